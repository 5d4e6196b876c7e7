"""Notes, statuses and doubts as codes with fields, which are worded only when they are shown.

{name} is a field, and {--flag} or {--flag:value} is an option.

`sentences` has each code's words. An option is spelled as a flag on the command line, and as a
keyword in Python and in recipes.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, NamedTuple

from fitting.options import EVERY_OPTION


class Sentence(NamedTuple):
    cause: str
    cure: str = ""


_DOUBTS = {
    "series_drifts": Sentence(
        "{symbol} drifts during its series at y = {y}, so the mean depends on when it was taken.",
        "Let the rig settle, or log the wall and ambient temperatures beside it.",
    ),
    "series_short": Sentence(
        "the series of {symbol} at y = {y} is too short for its correlation time, so the σ of "
        "its mean may be too small.",
        "Log at least 20 correlation times.",
    ),
    "interpolated_curves": Sentence(
        "{file}: the curves seem to be filled in at each other's x.",
        "Engauge's default export interpolates and extrapolates, which makes points that nobody "
        "measured. Export raw points instead (Export Format: raw Xs and Ys).",
    ),
    "confined": Sentence(
        "the dataset states that its layers meet.",
        "Its temperature exponents describe layer and core together, so they get no verdict.",
    ),
    # Formats 1 and 2 stored the sentence itself.
    "earlier_doubt": Sentence("{text}"),
    "store_again": Sentence("Then store it with `datasets edit --replace`."),
}

_FLAG_IT = "If it is not a measurement, delete it, or flag it with `datasets edit --flag`."
_FAULTS = {
    "two_layers": Sentence(
        "the traverse seems to hold two layers, and to reach the opposite wall.",
        "Read it with {--both-walls}, or cut it at the middle with {--y-max}.",
    ),
    "spike": Sentence("{symbol} at y = {y} lies far from its neighbours, so it is not fitted."),
    "mean_row": Sentence(
        "the point at y = {y} equals the mean of the others, so it may be a summary row.", _FLAG_IT
    ),
    "impossible": Sentence(
        "{symbol} at y = {y} cannot belong to this layer.",
        "Check the point, {--t-wall} and {--t-ambient}. You can also flag it, or cut it off with "
        "{--y-max}.",
    ),
    "rises_from_wall": Sentence(
        "θ rises from the wall, at y = {y}, so the wall gradient is not known.",
        "Check {--wall-at} and {--t-wall}, and which end of the traverse is the wall.",
    ),
    "level_end": Sentence(
        "{symbol} stays exactly the same from y = {y} to an end of the profile.",
        "If that is the ambient, check {--t-ambient}. If a curve was extended there, delete "
        "those points, or cut them off with {--y-max}.",
    ),
    "sigma_needs_temperatures": Sentence(
        "the σ of the {source} is not used, since θ was given without ΔT.",
        "Give {--t-wall} and {--t-ambient} too. For a stored dataset, use `datasets edit`.",
    ),
    "wall_elsewhere": Sentence(
        "the wall seems to be at {where}, not at 0.",
        "Give its position with {--wall-at}. For a stored dataset, use `datasets edit`.",
    ),
    "wall_offset": Sentence(
        "{symbol} puts the wall at y = {where}, not at 0.", "{--fit-wall} corrects such an offset."
    ),
    "wall_behind": Sentence(
        "θ is well below 1 at y = 0, and would reach it only at y = {where}.",
        "Check {--t-wall}. If that is right, give the wall's position with {--wall-at}.",
    ),
    "wall_beyond_sigma": Sentence(
        "θ puts the wall at y = {where}, far beyond its stated σ. A wall temperature {wall} would "
        "explain that.",
        "Check {--t-wall} and {--sigma-wall-at}.",
    ),
    "wall_value": Sentence(
        "θ is not near 1 at the wall.", "Check the wall's position and temperature."
    ),
    "levels_off": Sentence(
        "θ levels off near {level}, not 0, which means a wrong ambient.", "Correct {--t-ambient}."
    ),
    "levels_off_at": Sentence(
        "θ levels off near {level}, not 0, which means an ambient near {ambient}.",
        "Correct {--t-ambient}.",
    ),
    "still_falling": Sentence(
        "T is still falling toward the ambient at the outermost points, so they do not give it.",
        "State the true {--t-ambient}.",
    ),
    "layers_meet": Sentence(
        "In {dataset}, θ is still falling where it reaches the ambient, as where two layers meet.",
        "Its exponents describe layer and core together, so they get no verdict. If the layer is "
        "free, correct {--t-ambient}.",
    ),
    "coarse_peak": Sentence(
        "only two points lie between the wall and the peak, so y_m may be off by 5 %."
    ),
    "lone_inside_peak": Sentence(
        "only one point lies between the wall and the peak, so y_m could be off by 30 %.",
        "Add points nearer the wall.",
    ),
    "flat_peak": Sentence(
        "the peak is very flat for the points' noise and spacing, so y_m may be off by 15 %."
    ),
    "bare_distance": Sentence(
        "y has no unit, and the comparison with η takes it as a distance.",
        "If it is scaled already, read it with {--coordinate:eta} or y_star; if not, with "
        "{--y-unit}.",
    ),
    "height_reversed": Sentence(
        "the layer thins as the height grows, so the height seems to run against the flow.",
        "Measure {--height} from the leading edge, which on a cold wall is the top.",
    ),
}

_CAVEATS = {
    "scale_lost": Sentence(
        "{scale} could not be found in over a tenth of the resamples, so its uncertainty is too "
        "small."
    ),
    "law_not_fitted": Sentence("{law}{where}: {status}."),
    "wrong_form": Sentence(
        "The form of {laws}{where} differs from the points by far more than their noise.",
        "The fit then depends on where the points lie, which its interval does not include.",
    ),
    "short_span": Sentence(
        "The {quantity} points{where} cover only y* = {first:.2g} to {last:.2g}, of {low:g} to "
        "{high:g}.",
        "Compare only fits over the same y*.",
    ),
    "law_unused": Sentence("{laws} could not be fitted, since the profiles have no {quantity}."),
    "some_sigmas": Sentence(
        "Only some {quantity} points{where} have a σ, so none was used.",
        "Give one for every point.",
    ),
    "computed_pooled": Sentence("The {quantity} fits{where} pool computed profiles with others."),
    "datasets_disagree": Sentence(
        "The datasets disagree on {law}: {values}.",
        "The pooled value describes none of them. Use {--by:dataset}.",
    ),
}

_OF_COLLAPSE = {
    "eta_without_constant": Sentence(
        "y/x^(1/4): the constant C is taken as the same for all profiles"
    ),
    "needs_peaks": Sentence("needs each profile's y_m"),
    "needs_distances": Sentence("needs distances in known units"),
    "needs_heights": Sentence("needs each profile's height"),
    "needs_heat_flux": Sentence("needs each profile's heat flux"),
    "needs_two_profiles": Sentence("a collapse needs two profiles"),
    "no_overlap": Sentence("the profiles do not overlap"),
}

_OF_WALL_VALUES = {
    "no_temperatures": Sentence("No temperatures were given, so there is no heat flux."),
    "no_speeds": Sentence("No speeds were given, so there is no shear."),
    "theta_withheld": Sentence("The temperatures have a fault, which a note names."),
    "speed_withheld": Sentence("The speeds have a fault, which a note names."),
    "wrong_height": Sentence(
        "The heights seem to run against the flow, so they give no Ra_x.",
        "Measure {--height} from the leading edge, which on a cold wall is the top.",
    ),
    "few_near_wall": Sentence(
        "Too few points lie near the wall for its gradient.",
        "Three points must lie above θ = 0.33, and the first of them above 0.7.",
    ),
    "gradient_not_fixed": Sentence(
        "The points do not determine the wall's gradient within 15 %.",
        "Add points nearer the wall.",
    ),
    "few_inside_peak": Sentence(
        "Too few speeds lie between the wall and the peak for the shear.",
        "Three are needed, and the first of them must be under 0.7 U_m.",
    ),
    "shear_not_fixed": Sentence(
        "The speeds do not determine the shear within 15 %.", "Add points nearer the wall."
    ),
    "no_y_unit": Sentence("The heat flux, Nu and the shear need y in a unit of length."),
    "no_u_unit": Sentence("The speeds have no unit, so there is no shear.", "Give {--u-unit}."),
    "no_height": Sentence(
        "No height with a unit was given, so there is no Nu or Ra.", "Give {--height}."
    ),
    "no_fluid": Sentence("No fluid was given, so there is no flux or shear.", "Give {--fluid}."),
    "no_wall_temperatures": Sentence(
        "The wall and ambient temperatures are not given with their unit, so the fluid's "
        "properties are unknown."
    ),
    "no_properties": Sentence(
        "Between those temperatures, {fluid} has no known properties in one phase.",
        "Check the fluid's name, or give its five properties.",
    ),
    "some_properties": Sentence(
        "Only some of the fluid's properties were given.",
        "Give all of {--density}, {--viscosity}, {--conductivity}, {--heat-capacity} and "
        "{--expansion}.",
    ),
    "density_maximum": Sentence(
        "The fluid is densest between the wall and the ambient, as water is at 4 °C. The layer "
        "then flows both ways, so it has no Ra."
    ),
}

_OF_CORRELATIONS = {
    "y_is_scaled": Sentence(
        "y is η or y* already, which does not show how the layer grows.",
        "Give the profiles against the distance itself.",
    ),
    "give_y_unit": Sentence("y has no unit.", "Give {--y-unit}."),
    "not_correlated": Sentence(
        "Ra_x is not known at several heights for {datasets}, so no correlation is given. Give "
        "{--height}."
    ),
    "rigs_pooled": Sentence(
        "The {group} correlations pool several rigs, whose layers need not grow alike."
    ),
    "prandtls_pooled": Sentence(
        "The {group} correlations pool different Pr, though C depends on Pr."
    ),
    "delta_t_varies": Sentence(
        "In {dataset}, ΔT changes with the height, from {low:.3g} to {high:.3g} K.",
        "Ra_x includes that change, so n is not the layer's own growth.",
    ),
    "computed_band": Sentence(
        "The {group} profiles are computed, so the intervals and bands show only how well they "
        "are followed.",
        "They omit the computation's own error, and that of the fluid's properties.",
    ),
    "regime_at_odds": Sentence(
        "{dataset} is called {regime}, but its largest Ra_x is {rayleigh:.1e}, and the transition "
        "lies near 1e9.",
        "Check the unit of {--height}, and {--regime}.",
    ),
    "open_balance": Sentence(
        "the layer carries {ratio:.2f} times the heat that the wall has given, so the energy "
        "balance does not close.",
        "Check the calibration of the speeds, the units, {--height} and {--heating}.",
    ),
    "left_out_for": Sentence("{what} is left out: {reason}"),
    "not_laminar": Sentence("it is for laminar flow."),
    "not_free": Sentence("it is for a free layer, and these layers meet."),
    "stratified": Sentence(
        "it is for a uniform ambient, and this one changes by {gradient:.2g} K for each metre of "
        "height.",
        "The energy balance takes that as a stratified room, and not as a drift in time.",
    ),
    "no_theory_pr": Sentence("the theory is solved for Pr from 0.01 to 1000."),
    "few_heights": Sentence("it needs y_e at three heights."),
    "no_growth": Sentence("y_e does not grow clearly with the height."),
    "several_origins": Sentence("each dataset has its own.", "Correlate them one by one."),
    "no_flux_to_balance": Sentence("some profiles have no heat flux, or no unit of speed."),
    "short_traverse": Sentence("some traverses end before the edge of the layer."),
    "nothing_to_balance": Sentence("it needs profiles that have both U and T."),
    "carried_over": Sentence(
        "The sources have another heating. They were converted by the ratio of the two laminar "
        "theories."
    ),
    "unlike_free_plate": Sentence(
        "Nu_x is {ratio:.2f} times a free plate's by {law}. The sources' geometry is: {geometry}.",
        "Use this prediction only for that geometry and regime.",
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
    "withheld_for": Sentence("its numbers are withheld, because {fault}"),
    "few_near_peak": Sentence(
        "no velocity peak: too few points lie near the peak to place it.", "Add points around it"
    ),
    "no_peak": Sentence(
        "no velocity peak: the points must rise to a maximum and fall again by more than their "
        "noise"
    ),
}

_STATUSES = {
    "ok": Sentence("ok"),
    "at_bound": Sentence("at a bound"),
    "withheld": Sentence("withheld: see the note"),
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
    "none_to_hold_out": Sentence("a zone rests on one profile, so none can be held out"),
    "failed": Sentence("failed: {problem}"),
}

_OF_VALIDATION = {
    "unmatched_run": Sentence("the reference has no profile for {profiles:listed}."),
    "unmatched_measured": Sentence("no profile matches the reference's {profiles:listed}."),
    "only_pairing": Sentence("{pairs:listed} were paired, since no other pairing was possible."),
    "names_at_odds": Sentence(
        "{profiles:listed} matched by name, but the wall or the height differs.",
        "Check the names, {--height} and {--t-wall}.",
    ),
    "walls_differ": Sentence("the walls' temperatures differ from the reference's: {walls}."),
    "beyond_the_run": Sentence("reference points beyond its samples are left out ({count})."),
    "flow_reversed": Sentence(
        "the flow of {profiles:listed} runs against that of the reference.", "U is positive upward."
    ),
    "not_shared": Sentence(
        "The runs are ranked on the points that all reach. Their other differences ({count}) count "
        "only in the table of profiles."
    ),
    "theta_compared": Sentence(
        "θ is compared, since not every source has T with a unit.",
        "For T, give {--t-wall} and {--t-ambient} with their unit.",
    ),
    "of_side": Sentence("In {side}: {reason}"),
    "rough_peak": Sentence("In {side}, under three points lie inside the peak, so y_m is rough."),
}

SENTENCES = (
    _STATUSES
    | _DOUBTS
    | _FAULTS
    | _CAVEATS
    | _OF_CORRELATIONS
    | _OF_WALL_VALUES
    | _OF_COLLAPSE
    | _MISSING_SCALES
    | _OF_VALIDATION
)


_ON_COMMAND_LINE: ContextVar[bool] = ContextVar("on_command_line", default=False)
# The flags whose keyword is not just their own name.
_KEYWORDS = {about.flag: name for name, about in EVERY_OPTION.items() if about.flag}


@contextmanager
def spelling(*, flags: bool) -> Iterator[None]:
    """Within this block, options are spelled as flags, or else as keywords."""
    token = _ON_COMMAND_LINE.set(flags)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def flag_of(name: str) -> str:
    """The command line's spelling of an argument: t_wall is --t-wall."""
    return "--" + name.removeprefix("--").replace("_", "-")


def option(name: str, value: object = None, *, key: str | None = None) -> str:
    """An option as the user would type it, given as a flag or as a keyword.

    >>> option("--wall-at", 0), option("--column", 2, key="y")
    ('wall_at=0', "columns={'y': 2}")
    >>> option("--t-wall"), option("--shared")
    ('t_wall', '`shared`')
    >>> with spelling(flags=True):
    ...     option("t_wall"), option("--column", 2, key="y")
    ('--t-wall', '--column y=2')
    """
    flag = flag_of(name)
    if _ON_COMMAND_LINE.get():
        return flag if value is None else f"{flag} {value if key is None else f'{key}={value}'}"
    keyword = _KEYWORDS.get(flag[2:], flag[2:].replace("-", "_"))
    if value is not None:
        return f"{keyword}={value if key is None else {key: value}!r}"
    # A bare word such as `shared` would read as a part of the sentence.
    return keyword if "_" in keyword else f"`{keyword}`"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_words(parts: Sequence[str]) -> str:
    """Such as: a, b and c."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def listed(names: Sequence[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name) for name in names[:most]) + rest


class _Wording(Formatter):
    """`str.format`, with {--flag} and {--flag:value} for options, and {names:listed}."""

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if field_name.startswith("--"):
            return _Option(field_name), field_name
        return super().get_field(field_name, args, kwargs)

    def format_field(self, value: Any, format_spec: str) -> Any:
        if isinstance(value, _Option):
            return option(value.flag, format_spec or None)
        return listed(value) if format_spec == "listed" else format(value, format_spec)


@dataclass(frozen=True)
class _Option:
    flag: str


@dataclass(frozen=True)
class Message:
    """Something to tell the user. Logic reads `code` and `fields`; `str` gives the sentence.

    >>> str(message("levels_off", level=0.05))
    'θ levels off near 0.05, not 0, which means a wrong ambient. Correct t_ambient.'
    """

    code: str
    fields: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def cause(self) -> str:
        """The sentence without its cure."""
        return _Wording().format(SENTENCES[self.code].cause, **self.fields)

    def __str__(self) -> str:
        cure = _Wording().format(SENTENCES[self.code].cure, **self.fields)
        return f"{self.cause} {cure}" if cure else self.cause


def message(code: str, **fields: Any) -> Message:
    return Message(code, fields)
