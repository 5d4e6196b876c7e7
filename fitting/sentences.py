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

SENTENCES = _DOUBTS | _FAULTS
