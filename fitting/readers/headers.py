"""The parts of a header or a title: a name, a unit, and the height that starts a block."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fitting.text import units

SERIES = "(profile|series|run|case|station|curve|zone|traverse)(name|id|no|number)?|name|label"
NUMBER = r"[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
HEIGHT = re.compile(rf"(?<![^\W_])(?<!/)(?:x|height)\s*=\s*({NUMBER})\s*([^\W\d_]*)", re.I)
_BARE_HEIGHT = re.compile(rf"({NUMBER})\s*(mm|cm|m|in|ft)", re.IGNORECASE)
BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)")

# The names that profiles and readings share. They are matched against `squeezed` names.
TEMPERATURE = "(t|temp|temperature)"
MEAN = "(meanof|mean|avg|average|averaged)"
WALL = f"({TEMPERATURE}(w|wall|surf|surface|plate)|(wall|surface|plate){TEMPERATURE})"
AMBIENT = f"({TEMPERATURE}(a|amb|ambient|inf|infinity|∞|room)|(amb|ambient|room){TEMPERATURE}?)"
RISE = f"((δ|∆|d|delta|excess){TEMPERATURE}|{TEMPERATURE}(excess|rise|difference))"
TIME_UNITS = ("s", "sec", "ms", "min", "h")
_TIME = r"(date[&/]?|elapsed|rel(ative)?)?time(stamp)?(,.*)?|elapsed|seconds|clock"
_LOOKALIKES = str.maketrans("тух", "tyx")
# One letter after a name is mostly a subscript, as in T_a or Nu_w. Only these are units.
_LETTER_UNITS = re.compile(
    r"([vue]|.*volt.*) v|(i|.*current.*) a|([pq]|.*power.*|[pq].(in|el)) w|(heater|supply) [vaw]"
)


def squeezed(name: str) -> str:
    """In lower case, without spaces, underscores, hyphens and full stops."""
    return re.sub(r"[\s_\-.$\\{}]", "", name).lower().rstrip(":").translate(_LOOKALIKES)


def clock_kind(header: str) -> str | None:
    """ "time", "date" or None."""
    name, unit = split_unit(header)
    if squeezed(name) == "date":
        return "date"
    is_symbol = name.lower() in ("t", "τ", "zeit", "czas", "tiempo", "temps")
    is_time = re.fullmatch(_TIME, squeezed(name)) or (is_symbol and unit.lower() in TIME_UNITS)
    return "time" if is_time else None


def _is_unit_of(name: str, suffix: str) -> bool:
    if units.is_profile_unit(suffix) or (
        suffix.lower() in ("sec", "min") and squeezed(name) == "time"
    ):
        return True
    is_meant = len(suffix) > 1 or _LETTER_UNITS.fullmatch(f"{name} {suffix}".lower())
    return bool(is_meant and units.kind_of(suffix))


@dataclass(frozen=True)
class Height:
    value: float
    unit: str | None
    text: str


def height_in(text: str, bare: bool = False) -> Height | None:
    """The height in a name like `x = 7 cm`; with `bare`, in `7 cm` too."""
    match = HEIGHT.search(text) or (_BARE_HEIGHT.fullmatch(text) if bare else None)
    if match is None:
        return None
    unit = units.unit_like(match[2], "m") if match[2] else None
    if match[2] and unit is None:
        return None
    return Height(float(match[1].replace(",", ".").replace("−", "-")), unit, match[0].strip())


def split_unit(header: str) -> tuple[str, str]:
    """`y [mm]`, `y (mm)`, `y/mm`, `y_mm` or `y in mm` as a name and a unit."""
    for match in reversed(list(BRACKETED.finditer(header))):
        rest = (header[: match.start()] + header[match.end() :]).strip()
        # In (T − Ta)/(Tw − Ta) the brackets hold no unit.
        in_ratio = header[match.end() :].lstrip()[:1] in ("/", "*") or ")/(" in header
        if rest and not in_ratio:
            inside = (match[1] or match[2] or "").strip()
            # In `Temp, °C (S/N 1001)` the bracket holds a remark.
            name, comma, unit = (part.strip() for part in rest.rpartition(","))
            is_remark = comma and units.is_profile_unit(unit) and not units.is_profile_unit(inside)
            return (name, unit) if is_remark else (rest, inside)
    for match in re.finditer(r"\s+in\s+|\s*[,/_]\s*|\s+", header):
        unit = header[match.end() :]
        if match.start() and unit not in ("", "1") and _is_unit_of(header[: match.start()], unit):
            return header[: match.start()], unit
    return header, ""


def logarithm_in(header: str) -> tuple[str, str]:
    """`log10(Ra)` as ("log10", "Ra"). Any other header has no function: ("", header)."""
    found = re.fullmatch(r"(log_?(?:10|₁₀)?|lg|ln)(?:\s*\((.+)\)|[ _]+(.+))", header, re.IGNORECASE)
    return (found[1].lower(), found[2] or found[3]) if found else ("", header)


def names_series(header: str) -> bool:
    """Whether the column's cells are names, even if they look like numbers."""
    return re.fullmatch(SERIES, re.sub(r"[\s_\-.:]", "", split_unit(header)[0].lower())) is not None


def names_any(labels: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether a row of labels has one of the wanted names. A number names a position instead."""
    spellings = {
        form.lower()
        for text in labels
        for form in (text, split_unit(text)[0], logarithm_in(text)[1])
    }
    return any(name.lower() in spellings for name in wanted if not name.isdecimal())
