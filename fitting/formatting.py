"""Numbers and text as they are written out: rounded for people, or as CSV, JSON or LaTeX."""

import dataclasses
import math
import re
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


def with_sigma(value: float, sigma: float) -> str:
    if not math.isfinite(value + sigma):
        return number(value)
    decimals = _decimals(sigma, value)
    # An uncertainty too small to show is rounded up, so that it never reads as zero.
    return f"{value:.{decimals}f} ± {max(sigma, 10**-decimals):.{decimals}f}"


def with_interval(value: float, low: float, high: float) -> str:
    if not math.isfinite(value + low + high):
        return number(value)
    decimals = _decimals((high - low) / 2, value)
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


def plain(value: Any) -> Any:
    """Tables become lists of rows, and NaN and infinities become None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.generic):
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
    own = {
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "|": r"\textbar{}",
        "−": "$-$",
        "±": r"$\pm$",
    }
    own |= {sign: "\\" + sign for sign in "%_&#$"}
    return "".join(
        own.get(sign)
        or (sign if sign.isascii() and sign not in '\\^~<>"' else _encoder().unicode_to_latex(sign))
        for sign in " ".join(text.split())
    )
