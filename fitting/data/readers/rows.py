"""Rows and cells that are not measurements: summaries, masks, codes and filled-in values."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data.readers.numbers import last_digit
from fitting.data.readers.table import Column, Table
from fitting.messages import counted

_STATISTIC = (
    r"(sub|grand )?totals?|sum|means?|averages?|avg|ave|median|std|std\.? ?dev|st\.? ?dev(\.[ps])?|"
    r"s\.?d|standard (deviation|error)|deviation|variance|rms|min(imum)?|max(imum)?|count|range|"
    r"σ|ø|mittelwert|summe|moyenne|promedio|średnia|среднее|итого|сумма"
)
_SUMMARY = re.compile(
    rf"({_STATISTIC})([ _(].{{0,16}})?[.:=]?|.{{0,16}}[ _]({_STATISTIC})[.:]?", re.I
)
# What loggers write for no reading: a row of nines, or the end of an integer's or a float's range.
_NINES = re.compile(r"9{3,}|32767|32768|65535")
_HUGE = 1e29
_OVERFLOW = re.compile(r"1\.0000|9\.9|3\.40|1\.797")
_FEWEST_HELD = 4


def drop_non_points(table: Table) -> None:
    """Leave out the rows that the table itself marks as something else, and name them."""
    for position in range(len(table.columns)):
        column = table.columns[position]
        if column.header == "vtkValidPointMask":
            if (masked := table.numbers(column) == 0).any():
                table.notes.append(
                    f"{counted(int(masked.sum()), 'row')} left out as masked (vtkValidPointMask "
                    "is 0)"
                )
                table.keep_rows(~masked)
        elif column.cells.dtype.kind != "f" and (summary := _summaries(column)).any():
            table.notes.append(f"left out as a summary: {table.rows_named(summary, column.cells)}")
            table.keep_rows(~summary)
    if _ends_with_means(table):
        last = np.arange(len(table.lines)) == len(table.lines) - 1
        table.notes.append(
            f"left out as the mean or sum of the rows above: {table.rows_named(last)}"
        )
        table.keep_rows(~last)


def _summaries(column: Column) -> NDArray[np.bool_]:
    """A summary's label stands alone. On many rows, such a word is a profile's name or a remark."""
    codes, cells = pd.factorize(column.cells, use_na_sentinel=False)
    is_word = np.array(
        [
            isinstance(c, str) and c[:1] != "-" and bool(_SUMMARY.fullmatch(c.strip()))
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


def _ends_with_means(table: Table) -> bool:
    if not 5 <= len(table.lines) <= 10_000:
        return False
    columns = []
    for column in table.columns:
        try:
            values = table.numbers(column)
        except InputError:
            continue
        if (
            not np.isnan(values).any()
            and values.min() < values.max()
            and np.abs(values).max() < _HUGE
        ):
            columns.append(values)
    return len(columns) > 1 and any(
        all(abs(own[-1] - total(own[:-1])) <= 2e-3 * abs(own[-1]) for own in columns)
        and
        # Doubling steps also end near their sum.
        not all((np.diff(own) > 0).all() and own[-1] < 2.1 * own[-2] for own in columns)
        for total in (np.mean, np.sum)
    )


def measurements(table: Table, column: Column) -> Array:
    """The column's numbers, with an instrument's overload or dropout codes as missing values."""
    values = table.numbers(column)
    size = np.abs(values)
    if not (large := size >= 99).any():
        return values
    distinct = np.unique(size[large])
    near_nines = distinct[np.abs(np.log10(distinct) - np.round(np.log10(distinct))) < 0.005]
    suspects = [*near_nines[:1000], *distinct[np.isin(distinct, (32767, 32768, 65535))]]
    codes = [own for own in suspects if _NINES.fullmatch(f"{own:.10g}".replace(".", ""))]
    coded = np.isin(size, codes) | np.isin(
        size, [own for own in distinct[distinct > _HUGE][:1000] if _OVERFLOW.match(f"{own:.4e}")]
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


def held(y: Array, value: Array, resting: tuple[float, float]) -> tuple[NDArray[np.bool_], str]:
    """The repeats of one value at an end of a profile, as where a curve was extended to others' x.

    `resting` is what the value may rightly stay at, near the wall and far from it. A profile that
    creeps up to its last digit has not been held.
    """
    order = np.argsort(y, kind="stable")
    order = order[~np.isnan(value[order])]
    found = np.zeros(len(y), dtype=bool)
    steps = np.abs(np.diff(value[order]))
    if np.count_nonzero(steps) < 3 or len(np.unique(y[order])) < len(order):
        return found, ""
    texts = []
    for end, at, own, rest in (
        ("last", order[::-1], steps[::-1], resting[1]),
        ("first", order, steps, resting[0]),
    ):
        repeats = int(np.argmax(own > 0))
        digit = min(steps[steps > 0].min(), last_digit(value[order]))
        is_off_rest = abs(value[at[0]] - rest) > 0.02 * np.abs(value[order]).max()
        if (
            repeats + 1 >= _FEWEST_HELD
            and is_off_rest
            and own[repeats] > 5 * digit
            and own[repeats] > 1e-3 * steps.sum()
        ):
            found[at[:repeats]] = True
            texts.append(f"the {end} {repeats + 1} values are identical")
    return found, " and ".join(texts)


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
