"""Rows and cells that a file itself says are no measurements: masks, summaries, overload codes.

Nothing is left out on a guess. What is merely suspicious stays, and the fit names it.
"""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations.checks import Array
from correlations.errors import InputError
from fitting.readers.numbers import last_digit, parse
from fitting.readers.table import Column, Table
from fitting.text.messages import counted, option

_STATISTIC = (
    r"(sub|grand )?totals?|sum|means?|averages?|avg|ave|median|std|std\.? ?dev|st\.? ?dev(\.[ps])?|"
    r"s\.?d|standard (deviation|error)|deviation|variance|rms|min(imum)?|max(imum)?|count|range|"
    r"σ|ø|mittelwert|summe|moyenne|promedio|średnia|среднее|итого|сумма"
)
_SUMMARY = re.compile(rf"({_STATISTIC})[.:=]?", re.IGNORECASE)
# What loggers write for no reading: a row of nines, or the end of a number's range.
_ENDS = (6999, 7999, 32767, 32768, 65535)
_NINES = re.compile("|".join(["9{3,}", *map(str, _ENDS)]))
_HUGE = 1e29
_OVERFLOW = re.compile(r"1\.0000|9\.9|3\.40|1\.797")
# Columns that say whether a row is valid. TSI's CHC is above zero for a good vector.
_VALID = re.compile(r"vtkValidPointMask|(is[ _]?)?valid(ity)?|CHC", re.IGNORECASE)
_INVALID = re.compile(r"(is[ _]?)?(masked|invalid)", re.IGNORECASE)


def drop_non_points(table: Table, chosen_by: Collection[str]) -> None:
    """Leave out the rows that the table itself marks as something else, and name them.

    `chosen_by` has the columns by which the user has chosen the rows already.
    """
    for position in range(len(table.columns)):
        column = table.columns[position]
        if column.header not in chosen_by and (masked := _masked(table, column)).any():
            table.notes.append(
                f"{counted(int(masked.sum()), 'row')} left out as masked by {column.title}"
            )
            table.keep_rows(~masked)
        elif column.cells.dtype.kind != "f" and (summary := _summaries(column)).any():
            table.notes.append(f"left out as a summary: {table.rows_named(summary, column.cells)}")
            table.keep_rows(~summary)


def _masked(table: Table, column: Column) -> NDArray[np.bool_]:
    nothing, header = np.zeros(len(table.lines), dtype=bool), column.header.lower()
    says_valid, says_invalid = _VALID.fullmatch(header), _INVALID.fullmatch(header)
    if not (says_valid or says_invalid or header in ("mask", "flags")):
        return nothing
    codes, texts = column.labels()
    words = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
    parsed = [words.get(text.lower(), parse(text.replace(",", "."), ".")) for text in texts]
    if None in parsed:
        return nothing
    values = np.array(parsed, dtype=float)[codes]
    # OpenPIV writes both columns, with 1 for a vector that is masked or was replaced.
    is_openpiv = {"flags", "mask"} <= {other.header.lower() for other in table.columns}
    if says_valid or says_invalid or is_openpiv:
        return np.asarray(values <= 0 if says_valid else values > 0)
    if header == "mask" and set(values) == {0, 1}:
        raise InputError(
            f"{table.source}: {column.title} may mark the good rows with 0 or with 1. Say which to "
            f"read, as in {option('--where', 0, key=column.header)}, or give "
            f"{option('--ignore', column.position)}."
        )
    return nothing


def _summaries(column: Column) -> NDArray[np.bool_]:
    """A summary's label stands alone. On many rows, such a word is a profile's name or a remark."""
    codes, cells = pd.factorize(column.cells, use_na_sentinel=False)
    is_word = np.array(
        [
            isinstance(c, str)
            and c[:1] not in "-0123456789"
            and bool(_SUMMARY.fullmatch(c.strip()))
            for c in cells
        ],
        dtype=bool,
    )
    if not is_word.any():
        return np.zeros(len(codes), dtype=bool)
    alone = (np.diff(codes, prepend=-1) != 0) & (np.diff(codes, append=-1) != 0)
    is_word &= np.bincount(codes, ~alone) == 0
    is_word &= np.bincount(codes) <= max(len(codes) / 4, 1)
    return np.asarray(is_word[codes] & (not is_word.all()))


def measurements(table: Table, column: Column) -> Array:
    """The column's numbers, with an instrument's overload or dropout codes as missing values."""
    values = table.numbers(column)
    size = np.abs(values)
    if not (large := size >= 99).any():
        return values
    distinct = np.unique(size[large])
    near_nines = distinct[np.abs(np.log10(distinct) - np.round(np.log10(distinct))) < 0.005]
    suspects = [*near_nines[:1000], *distinct[np.isin(distinct, _ENDS)]]
    codes = [code for code in suspects if _NINES.fullmatch(f"{code:.10g}".replace(".", ""))]
    coded = np.isin(size, codes) | np.isin(
        size, [huge for huge in distinct[distinct > _HUGE][:1000] if _OVERFLOW.match(f"{huge:.4e}")]
    )
    rest = values[~coded & ~np.isnan(values)]
    if not coded.any() or len(np.unique(rest)) < 3:
        return values
    # Among readings of its own size, 999 is a reading.
    with np.errstate(over="ignore"):
        coded &= np.abs(values - rest.mean()) > 3 * np.ptp(rest)
    if coded.any():
        table.notes.append(
            f"left out as an overload or dropout code: {table.rows_named(coded, column.cells)}"
        )
    return np.where(coded, np.nan, values)


def is_interpolated(y: Array, value: Array) -> bool:
    """Whether many points lie on the straight line through their neighbours, to five digits."""
    known = ~np.isnan(y + value)
    y, value = y[known], value[known]
    if len(y) < 8 or not (np.diff(y) > 0).all() or last_digit(value) > 1e-3 * np.ptp(value):
        return False
    line = value[:-2] + (value[2:] - value[:-2]) * (y[1:-1] - y[:-2]) / (y[2:] - y[:-2])
    miss = np.abs(value[1:-1] - line) / np.ptp(value)
    sloping = np.abs(value[2:] - value[:-2]) > 0.01 * np.ptp(value)
    return bool(np.mean((miss < 3e-5) & sloping) > 0.3 and miss.max() > 1e-3)
