"""What a header means in a table of profiles: a quantity, its unit, and its series."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from fitting.readers.headers import (
    AMBIENT,
    BRACKETED,
    HEIGHT,
    MEAN,
    NUMBER,
    RISE,
    SERIES,
    TEMPERATURE,
    TIME_UNITS,
    WALL,
    clock_kind,
    split_unit,
    squeezed,
)

_SPEED = "(u|v|w|vel|velocity|speed)"
_AMBIENT = "t(a|amb|inf|∞)"
_SIGMA = "(sigma|σ|±|err|error|uncertainty)"
# Matched against a squeezed name.
_NAMES = {
    "profile": SERIES,
    "regime": "regime",
    "flag_reason": "flagreason",
    "y": r"y|ycoord(inate)?|points:?1|(position|centroid)\[y\]",
    "distance": r"(wall)?dist(ance)?(from(the)?wall)?y?|ywall|position|pos|arclength|cln\d+x",
    "x": r"x|xcoord(inate)?|points:?0|(position|centroid)\[x\]",
    "z": r"z|zcoord(inate)?|points:?2|(position|centroid)\[z\]",
    "height": "heightx?",
    "eta": "eta|η",
    "y_star": r"y\*|ystar",
    "y_ratio": r"y/(h|l|w|d|delta|δ|ym|ye)|y\+|yplus",
    "theta": "theta|θ|(dimensionless|normali[sz]ed)temperature"
    rf"|\(t{_AMBIENT}\)/(dt|δt|\(tw(all)?{_AMBIENT}\))",
    "T": f"{MEAN}?(static|air|fluid)?{TEMPERATURE}{MEAN}?",
    "T_excess": RISE,
    "u": f"{MEAN}?(vertical|axial|streamwise)?{MEAN}?{_SPEED}{MEAN}?",
    "magnitude": f"{MEAN}?{_SPEED}{MEAN}?:?mag(nitude)?|spfu",
    "u_ratio": r"[uv]/[uv](m|max|0|ref)|f'|f′",
    "component": rf"{MEAN}?{_SPEED}(mean)?(:?[xyz012]|(?<=velocity)[uvw]|\[[ijk]\])"
    rf"|{MEAN}?[xyz]velocity",
    "theta_rms": "(theta|θ)('|rms|'rms)",
    "T_rms": f"{TEMPERATURE}('|rms|'rms)",
    "sigma": _SIGMA,
    "sigma_theta": f"{_SIGMA}(theta|θ)|(theta|θ){_SIGMA}",
    "sigma_T": f"{_SIGMA}{TEMPERATURE}|{TEMPERATURE}{_SIGMA}",
    "sigma_u": f"{_SIGMA}{_SPEED}|{_SPEED}{_SIGMA}",
    "t_wall": f"{WALL}{MEAN}?",
    "t_ambient": f"{AMBIENT}{MEAN}?",
}
DISTANCES = ("y", "distance", "eta", "y_star", "y_ratio", "x", "z")
# The kinds of column that can give the speed, from the best to the last resort.
SPEEDS = ("u", "component", "u_ratio", "magnitude")
MEASURED = ("theta", "T", *SPEEDS)
CLOCKS = ("time", "date")
# A column that is named with one of these is a statistic, a model or a record, and never a profile.
_NOT_A_PROFILE = re.compile(
    r"(?<![a-z])(rms|std|stdev|stddev|sd|sem?|dev|deviation|var|variance|min|max|minimum|maximum|"
    r"median|skew(ness)?|kurt(osis)?|flatness|fluct\w*|prime2?(mean)?|err|errors?|sigma|σ|unc\w*|"
    r"ci|count|samples|range|resid\w*|diff|grad(ient)?|fit|fitted|theory|time|date|index|"
    r"pressure|voltage|humidity|rh)(?![a-z])|['′]|^(no|nr|id|n|p|#|№)\.?$",
    re.IGNORECASE,
)
QUANTITIES = ("theta", "T", "u", "u_ratio")
_POSITION = re.compile(
    rf"(?:(?<![^\W_])y\s*=?\s*|^|(?<=[^=\s])\s+|(?<=[_(@T]))({NUMBER}\s*(?:mm|cm|[µμu]m|m|in))"
    r"(?![^\W_]|/)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Meaning:
    kind: str | None
    unit: str = ""
    series: str = ""


def _kind(name: str) -> str | None:
    # In a wide table T_a may be the profile a, beside T_b.
    if re.fullmatch("T[ _][aA]", name):
        return None
    text = squeezed(name)
    return next((kind for kind, names in _NAMES.items() if re.fullmatch(names, text)), None)


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    text = unicodedata.normalize("NFKC", header.replace("º", "°")).strip()
    series = ""
    if solution := re.search(r"\s@\s*(?![xX]\s*=)(\w+\s*=.*)", text):
        # COMSOL's time or parameter.
        series, text = solution[1], text[: solution.start()]
    elif height := HEIGHT.search(text):
        series = height[0].strip()
        text = re.sub(r"\(\s*\)|\[\s*\]|\bat\b|@", "", text.replace(height[0], "")).strip(" ,;_:")
    text = re.sub(r"^T ?[-−] ?T_?(a|amb|inf|∞)(?![a-z])", "ΔT", text, flags=re.IGNORECASE)
    if kind := _kind(text):
        return Meaning(kind, "", series)
    suffixed = re.fullmatch(r"([^\W_]+)[ _](\d[\w.,]*(?: ?[a-z]{1,2})?)", text)
    if suffixed and (kind := _kind(suffixed[1])) in QUANTITIES:
        return Meaning(kind, "", series or suffixed[2])
    name, unit = split_unit(text)
    if clock := clock_kind(text):
        return Meaning(clock, unit)
    if (kind := _kind(name)) and not is_no_profile(unit):
        return Meaning(kind, unit, series)
    first, *rest = re.split(r"[ _]", name, maxsplit=1)
    if is_no_profile(name) or is_no_profile(unit):
        return Meaning(None, unit, series)
    if rest and (kind := _kind(first)) in QUANTITIES:
        return Meaning(kind, unit, series or rest[0])
    if series and (only_unit := BRACKETED.fullmatch(text)):
        unit = only_unit[1] or only_unit[2] or ""
    return Meaning(None, unit, series)


def position_in(header: str) -> tuple[str, str] | None:
    """A rake's header, as `T y=0.5mm [C]` or `0.5 mm`: the position, and the header without it."""
    if not (found := _POSITION.search(header)):
        return None
    rest = re.sub(r"\(\s*\)|\[\s*\]|\bat\b|@", "", header.replace(found[0], " "))
    return found[1].replace(",", "."), " ".join(rest.split()).strip(" ,;_:")


def is_no_profile(name: str) -> bool:
    return _NOT_A_PROFILE.search(name) is not None


def is_clock(header: str) -> bool:
    name, unit = split_unit(header)
    return unit in TIME_UNITS or re.search(r"time|sample|index|scan", name, re.I) is not None


def is_average(header: str) -> bool:
    return re.search("mean|avg|average", header, re.IGNORECASE) is not None


def has_distance(labels: Sequence[str]) -> bool:
    """Whether a row of labels could head a table of profiles."""
    return any(meaning(text).kind in DISTANCES for text in labels if 0 < len(text) < 80)
