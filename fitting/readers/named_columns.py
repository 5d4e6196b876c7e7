"""A column's numbers as its header means them: in powers of ten, as logarithms, or as errors."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.readers.headers import logarithm_in, split_unit
from fitting.readers.numbers import PLUS_MINUS, SUPERSCRIPTS, is_value
from fitting.readers.rows import measurements
from fitting.readers.table import Column, Table
from fitting.text.formatting import label

_POWER = r"(?:10\s*(?:\^|\*\*)\s*\{?([-+]?\d{1,2})\}?|10([⁻⁰¹²³⁴-⁹]{1,3})|1[eE]([-+]?\d{1,2}))"
_WORDS = {"thousands": 3, "millions": 6, "billions": 9}
_EXPANDED = re.compile(r"95(?:[.,]\d+)? ?%?|k ?= ?2|2 ?(?:σ|sigma)|expanded", re.IGNORECASE)
_ONE_SIGMA = re.compile(r"68(?:[.,]\d+)? ?%?|k ?= ?1|1 ?(?:σ|sigma)", re.IGNORECASE)
_PER_CENT = re.compile(r"%|per ?cent|(?<![a-z])pct", re.IGNORECASE)
_RELATIVE = re.compile(r"(?<![a-z])(rel(ative)?|frac(tion(al)?)?)(?![a-z])", re.IGNORECASE)


def name_of(column: Column) -> str:
    """The header without its unit, its power of ten or its logarithm."""
    name = split_unit(logarithm_in(column.header)[1])[0]
    return re.sub(rf"\s*[/x×*·]\s*{_POWER}$", "", name) or f"column {column.position}"


def unit_of(column: Column) -> str:
    """From the cells, the row of units or the header. Cells tell theirs once they are parsed."""
    stated = column.cell_unit, column.unit, split_unit(logarithm_in(column.header)[1])[1]
    return next((unit for unit in stated if unit.strip("-–— ")), "")


def values_of(table: Table, column: Column) -> Array:
    """With NaN for a missing value. The table's notes say what was done to the numbers."""
    values = measurements(table, column)
    function, name = logarithm_in(column.header)
    if function == "log":
        raise InputError(
            f"{table.source}: {column.title} may hold natural or decimal logarithms. Change its "
            f"header to "
            f"'ln({name})' or 'log10({name})'."
        )
    if not function:
        return values * _multiplier(table, column)
    table.notes.append(f"{column.title} holds logarithms, and is turned back into {name}")
    logs = values * (1 if function == "ln" else np.log(10))
    table.refuse_where(
        column, np.abs(logs) > 300, "is too large for a logarithm. Check the header."
    )
    return np.exp(logs)


class Uncertainty(NamedTuple):
    sigma: Array | float
    is_relative: bool
    """Whether it is a fraction of the value. Otherwise it is in `unit`."""
    unit: str = ""


def uncertainty_in(table: Table, column: Column) -> Uncertainty:
    """The standard uncertainty that a column gives. The table's notes say how it was read."""
    values = values_of(table, column)
    table.refuse_where(
        column, values <= 0, "is not above zero, so it cannot be an uncertainty. Correct it."
    )
    words = _ONE_SIGMA.sub("", f"{column.header} {column.unit} {column.cell_unit}")
    words, is_expanded = _EXPANDED.subn("", words)
    in_per_cent = bool(_PER_CENT.search(words))
    is_relative = in_per_cent or column.is_ratio or bool(_RELATIVE.search(words))
    how = "in per cent" if in_per_cent else "as a fraction" if is_relative else "as absolute"
    kind = "an expanded uncertainty (2σ)" if is_expanded else "σ"
    table.notes.append(f"{column.title} is read as {kind}, {how}")
    sigma = values / (100 if in_per_cent else 1) / (2 if is_expanded else 1)
    unit = "" if is_relative else _ONE_SIGMA.sub("", _EXPANDED.sub("", unit_of(column)))
    return Uncertainty(sigma, is_relative, unit)


def split_errors(table: Table) -> None:
    """Cells such as 10.49 ± 0.31 become a column of values, and a column "± name" of their σ."""
    for column in list(table.columns):
        texts = (cell for cell in column.cells[:100] if isinstance(cell, str))
        if not any(PLUS_MINUS.search(text) and is_value(text) for text in texts):
            continue
        parts = pd.Series(column.cells).map(label).str.split(PLUS_MINUS, n=1, expand=True)
        column.cells, errors = parts.fillna("").to_numpy(dtype=object).T
        position = max(other.position for other in table.columns) + 1
        table.columns.append(Column(position, f"± {column.header}", errors, column.unit))


def _power_in(column: Column) -> tuple[int, bool]:
    """The power of ten in a header, and whether the column clearly counts in that."""
    text = f"{column.header} ({column.unit})".replace("−", "-")
    if word := re.search("|".join(_WORDS), text, re.IGNORECASE):
        return _WORDS[word[0].lower()], True
    if not (found := re.search(_POWER, text)):
        return 0, True
    # Authors write "Ra × 10^−6" for millions and for millionths alike.
    is_clear = bool(re.search(r"(/|[\[(]\s*[x×*·]?)\s*$", text[: found.start()]))
    return int(next(filter(None, found.groups())).translate(SUPERSCRIPTS)), is_clear


def refuse_unclear_power(table: Table, column: Column) -> None:
    power, is_clear = _power_in(column)
    if not is_clear:
        raise InputError(
            f"{table.source}: {column.title} is ambiguous, since authors write that for units of "
            f"1e{power} and of 1e{-power} alike. Write the header like '{name_of(column)}/10^6' "
            "for millions."
        )


def _multiplier(table: Table, column: Column) -> float:
    """The power of ten in which a header counts its column, as in `Ra (×10^6)` or `Ra/10^6`."""
    power, is_clear = _power_in(column)
    if not is_clear:
        table.notes.append(
            f"{column.title} is read as written, so C lacks its power of ten; to apply it, "
            "write the header like 'Ra/10^6'"
        )
    elif power:
        table.notes.append(
            f"{column.title} counts in units of 1e{power}, and is multiplied by that"
        )
    return 10.0**power if is_clear else 1
