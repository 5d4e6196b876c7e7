"""Numbers as people, spreadsheets and Fortran write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from correlations.checks import Array
from fitting.text import units

MISSING = {"", "-", "--", "---", "----", "—", "nan", "-nan", "na", "n/a", "#n/a", "<na>"}
MISSING |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_GROUP = {".": r"[, ']", ",": r"[. ']"}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in _GROUP.items()
}
# Fortran drops the E to make room for an exponent of three digits.
_WIDE_EXPONENT = re.compile(r"([-+]?\d?\.\d+)([-+]\d{3})")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\W\d_]\S{0,5}|°\s?\w|%)")
_TIMES_TEN = re.compile(
    r"(?:([-+]?[\d.,]+) ?[x×*·⋅] ?)?10(?:(?:\^|\*\*)[({]?([-+−]?\d+)[)}]?|([⁻⁺⁰¹²³⁴-⁹]+))"
)
PLUS_MINUS = re.compile(r"±|\+/-")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−", "0123456789+--")
_DASHES = str.maketrans("−–‐‑", "----")
_PLAIN = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}


def clean(cell: str) -> str:
    if "10" in cell and (parts := _TIMES_TEN.fullmatch(cell.strip())):
        return f"{parts[1] or 1}e{(parts[2] or parts[3]).translate(SUPERSCRIPTS)}"
    if cell.isascii():
        cell = cell.strip()
        # Some loggers put the sign into a column of its own, as in `+ 45.7`.
        if cell[:2] in ("+ ", "- "):
            cell = cell[0] + cell[1:].lstrip()
        wide = cell[-4:-3] in ("-", "+") and _WIDE_EXPONENT.fullmatch(cell)
        return f"{wide[1]}e{wide[2]}" if wide else cell
    # NFKC would turn 10² into 102, so superscripts are left to fail as text.
    if re.search("[²³¹⁰-₟]", cell) is None:
        cell = unicodedata.normalize("NFKC", cell)
    return cell.translate(_DASHES).replace("\u200b", "").strip()


def parse(text: str, mark: str) -> float | None:
    """The value of cleaned text with this decimal mark: NaN if missing, None if not a number."""
    if _FORMS[mark].fullmatch(text):
        return float(text.translate(_PLAIN[mark]))
    return math.nan if text.lower() in MISSING else None


# Finding the separator, the header and the decimal mark each ask this of the same first cells.
@lru_cache(maxsize=2048)
def _reads_as_number(cell: str) -> bool:
    text = clean(cell)
    return any(form.fullmatch(text) for form in _FORMS.values())


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return _reads_as_number(cell)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def split_unit(text: str) -> tuple[str, str]:
    """`3 mm` as its number and its unit. Any other text has no unit."""
    match = _WITH_UNIT.fullmatch(text)
    if not (match and is_number(match[1])):
        return text, ""
    # Without a space, 1a and 2v are names.
    is_of_rig = " " in text and units.kind_of(match[2])
    return (match[1], match[2]) if is_of_rig or units.is_profile_unit(match[2]) else (text, "")


def is_value(cell: object) -> bool:
    """Whether a cell is a number, with or without a unit or an error."""
    if is_number(cell) or not isinstance(cell, str):
        return is_number(cell)
    return is_number(PLUS_MINUS.split(cell)[0]) or bool(split_unit(clean(cell))[1])


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_text(cell: object) -> bool:
    """Whether a cell is neither a number nor a missing value."""
    return not is_value(cell) and not (isinstance(cell, str) and clean(cell).lower() in MISSING)


def is_ambiguous(text: str) -> bool:
    """Whether, like 1,234, the text is a different number under each decimal mark."""
    return ("," in text or "." in text) and all(form.fullmatch(text) for form in _FORMS.values())


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first text that can be read in one way only."""
    for text in texts:
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            return fitting[0]
    return None


def last_digit(values: Array) -> float:
    """The step to which a column was rounded."""
    values = values[np.abs(values) < 1e15]
    exact = (d for d in range(10) if np.allclose(values, values.round(d), rtol=0, atol=1e-11))
    return 10.0 ** -next(exact, 9)
