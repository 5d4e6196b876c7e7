"""The words of every message, by its code. Stored datasets and `findings` hold the codes.

{name} is a field, and {--flag} or {--flag:value} is an option.
"""

from typing import NamedTuple


class Sentence(NamedTuple):
    cause: str
    cure: str = ""


_DOUBTS = {
    "held_values": Sentence(
        "{file}: In {column} of {profile!r} {ends}, as if held.",
        "Empty those cells, or use {--y-max}.",
    ),
    "interpolated_curves": Sentence(
        "{file}: the curves seem to be filled in at each other's x.",
        "Engauge's default export interpolates and extrapolates, which makes points that nobody "
        "measured. Export raw points instead (Export Format: raw Xs and Ys).",
    ),
    # Formats 1 and 2 stored the sentence itself.
    "earlier_doubt": Sentence("{text}"),
}

_FAULTS = {
    "no_fitted_wall": Sentence(
        "too few points of {symbol} lie near the wall for {--fit-wall}, so its y is as recorded."
    ),
}

_MISSING_SCALES = {
    "stops_early": Sentence(
        "no {scale}: the profile stops before {symbol} falls to 1/e (its lowest is {lowest:.3g})"
    ),
    "try_joint": Sentence("{reason}; {--scales:joint} may still use it"),
    "starts_late": Sentence(
        "no {scale}: {symbol} is below 1/e from the first point on ({highest:.3g} at most)"
    ),
    "rises": Sentence(
        "no {scale}: {symbol} rises with y; check the wall's position and temperature"
    ),
    "crossing_unresolved": Sentence(
        "no {scale}: too few points lie where {symbol} falls through 1/e"
    ),
    "too_few_speeds": Sentence("no velocity peak: {count} distinct y are too few"),
    "nothing_inside_peak": Sentence(
        "no velocity peak: no point lies between the wall and the peak, so it cannot be placed.",
        "Add points nearer the wall",
    ),
    "no_peak": Sentence(
        "no velocity peak: the points must rise to a maximum and fall again by more than their "
        "noise"
    ),
}

_STATUSES = {
    "ok": Sentence("ok"),
    "at_bound": Sentence("at a bound"),
    "too_few_points": Sentence("too few points"),
    "not_determined": Sentence("not determined"),
    "indistinguishable": Sentence("parameters cannot be told apart"),
    "absorbed_by_scales": Sentence("parameters cannot be told apart from the scales"),
    "needs_prandtl": Sentence("needs each profile's Pr, from 0.01 to 1000"),
    "not_finite_at_start": Sentence(
        "failed: the model returns NaN or infinity at its starting values"
    ),
    "not_finite": Sentence("failed: the model returns NaN or infinity"),
    "joint_unsettled": Sentence("failed: the joint fit does not settle"),
    "failed": Sentence("failed: {problem}"),
}

SENTENCES = _STATUSES | _DOUBTS | _FAULTS | _MISSING_SCALES
