"""Numbers and text as they are written out: rounded for people, or as CSV, JSON or LaTeX."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

NOTHING = "–"


def _decimals(uncertainty: float, value: float) -> int:
    """Two digits of the uncertainty, but at most four of the value."""
    most = 3 - math.floor(math.log10(abs(value))) if value else 4
    wanted = 1 - math.floor(math.log10(uncertainty)) if uncertainty > 0 else most
    return max(min(wanted, most), 0)


def number(value: float | None, form: str = ".4g") -> str:
    return NOTHING if value is None or not math.isfinite(value) else format(value, form)


def marks_of(row: Mapping[Any, Any]) -> str:
    """After an interval: ~ if it is approximate, and † if it omits an unstated error."""
    if pd.isna(row["low"]):
        return ""
    return "~" * bool(row.get("approximate")) + "†" * isinstance(row.get("interval_lacks"), str)


def with_sigma(value: float, sigma: float) -> str:
    if not math.isfinite(value + sigma):
        return number(value)
    decimals = _decimals(sigma, value)
    # An uncertainty too small to show is rounded up, so that it never reads as zero.
    return f"{value:.{decimals}f} ± {max(sigma, 10**-decimals):.{decimals}f}"


def short(value: float, digits: int = 3) -> str:
    """With so many digits, and an exponent as people write it.

    >>> short(5.02e7, 2), short(0.59), short(5.4e-5, 2)
    ('5.0e7', '0.590', '5.4e-5')
    """
    return re.sub(r"\.?e\+?(-?)0?", r"e\1", number(value, f"#.{digits}g")).rstrip(".")


def with_interval(value: float, low: float, high: float) -> str:
    if not math.isfinite(value + low + high):
        return number(value)
    # Decimals would show these as zeros.
    if low > 0 and (high > 10 * low or value < 1e-3):
        digits = 2 if high > 1.5 * low else 4
        return f"{short(value, digits)} ({short(low, digits)} to {short(high, digits)})"
    decimals = _decimals((high - low) / 2, value)
    if low < high and round(low, decimals) == round(high, decimals):
        # An interval too narrow to show is rounded outward, so that it never reads as exact.
        low, high = math.floor(low * 10**decimals), math.ceil(high * 10**decimals)
        low, high = low / 10**decimals, high / 10**decimals
    return f"{value:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"


# Before 3.1, pandas can misread a float's last digit unless asked. Now asking is deprecated.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
EXACT_FLOATS: dict[str, Any] = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}
# Spreadsheets run a cell that starts with one of these. The apostrophe makes escaping reversible.
_FORMULA = re.compile(r"[=+\-@\t\r']")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def to_csv(table: pd.DataFrame) -> str:
    """CSV with LF line ends and every digit, in which no text can run as a formula."""
    safe = table.rename(columns=_inert)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(_inert)
    return safe.to_csv(index=False, lineterminator="\n")


def _plain_column(column: "pd.Series[Any]") -> list[Any]:
    if column.dtype.kind == "f":
        return list(np.where(np.isfinite(column), column.to_numpy(dtype=object), np.array(None)))
    return column.tolist() if column.dtype.kind in "iub" else list(map(plain, column))


def plain(value: Any) -> Any:
    """Tables become lists of rows, and NaN and infinities become None."""
    if isinstance(value, pd.DataFrame):
        columns = (_plain_column(column) for _, column in value.items())
        return [
            dict(zip(map(str, value.columns), row, strict=True))
            for row in zip(*columns, strict=True)
        ]
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field.name for field in dataclasses.fields(value) if field.repr)
        value = {name: getattr(value, name) for name in fields}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def _encoder() -> Any:
    from pylatexenc.latexencode import UnicodeToLatexEncoder

    return UnicodeToLatexEncoder(
        replacement_latex_protection="braces-all",
        unknown_char_policy="keep",
        unknown_char_warning=False,
    )


def as_latex(text: str) -> str:
    r"""The text on one line, with nothing in it that LaTeX or BibTeX would act on.

    >>> print(as_latex("5 % of a_b"))
    5 \% of a\_b
    """
    # BibTeX counts braces even after a backslash, and the default font has no bar.
    special = {"{": r"\textbraceleft{}", "}": r"\textbraceright{}", "|": r"\textbar{}"}
    special |= {"−": "$-$", "±": r"$\pm$"} | {sign: "\\" + sign for sign in "%_&#$"}

    def spelled(sign: str) -> str:
        if sign in special or (sign.isascii() and sign not in '\\^~<>"'):
            return special.get(sign, sign)
        command = str(_encoder().unicode_to_latex(sign))
        # LaTeX's default encoding has no Cyrillic, and no ogonek or thorn either.
        if "\u0400" <= sign <= "\u04ff":
            return rf"{{\fontencoding{{T2A}}\selectfont{command}}}"
        if sign in "ąęĄĘįĮųŲǫǪðÐþÞđĐŋŊ«»„‚":
            return rf"{{\fontencoding{{T1}}\selectfont{command}}}"
        return command

    latex = "".join(map(spelled, " ".join(text.split())))
    # One group for a whole word keeps its kerning.
    return re.sub(r"(\\(?:cyr|CYR)\w+\})\}\{\\fontencoding\{T2A\}\\selectfont", r"\1", latex)


_MATHEMATICS = {"θ": r"\theta ", "δ": r"\delta ", "∝": r"\propto ", "−": "-", "²": "^2", "⁴": "^4"}
_MATHEMATICS |= {"y*": "{y^*}", "exp": r"\exp", "ln": r"\ln", ", ": r",\ "}


def as_mathematics(formula: str) -> str:
    r"""One of our own formulas between dollars, for LaTeX and for matplotlib.

    >>> print(as_mathematics("θ = exp[−y*^(p − 1)]"))
    $\theta  = \exp[-{y^*}^{p - 1}]$
    """
    text = re.sub(r"\^\(([^()]*)\)", r"^{\1}", formula)
    for plain_sign, command in _MATHEMATICS.items():
        text = text.replace(plain_sign, command)
    return f"${text}$"


def latex_packages(latex: str) -> str:
    """A comment that names what this output of `as_latex` needs."""
    needs = [r"\usepackage{booktabs}"]
    needs += [r"\usepackage[T2A,T1]{fontenc}, for Cyrillic"] if "{T2A}" in latex else []
    needs += [] if latex.isascii() else ["XeLaTeX or LuaLaTeX with a font that has every letter"]
    return f"% Needs {' and '.join(needs)}."


def label(cell: object) -> str:
    """A cell as a name: on one line, without control characters, and 7.0 as 7."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    if cell is None or cell is pd.NA:
        return ""
    text = unicodedata.normalize("NFC", str(cell))
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
