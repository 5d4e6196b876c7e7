"""Splitting the rows of a series into named profiles."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data.readers.roles.assign import Series
from fitting.data.readers.table import Column, Table
from fitting.messages import option

Codes = NDArray[np.intp]


def _filled_down(table: Table, column: Column, codes: Codes, blank: NDArray[np.bool_]) -> Codes:
    """A label written once above its rows, as merged cells leave it, holds for those rows."""
    if not blank.any():
        return codes
    written = codes[~blank]
    if blank[0] or len(np.unique(written)) < len(written):
        raise InputError(
            f"{table.place(column, int(np.argmax(blank)))} is empty, so the row belongs to no "
            "profile. Fill it in."
        )
    table.notes.append(f"{column.title} filled down")
    return np.asarray(written[np.cumsum(~blank) - 1])


def split(
    series: Series, heights: Array | None, height_unit: str | None
) -> tuple[Codes, list[str]]:
    """Each row's profile and the profiles' names. An unnamed series gives one empty name."""
    table = series.table
    codes, names = np.zeros(len(table.lines), dtype=np.intp), [series.name]
    column = series.columns.get("profile")
    if column is not None and (labelled := column.labels())[1] != [""]:
        codes, names = labelled
        codes = _filled_down(table, column, codes, np.array([not name for name in names])[codes])
    if heights is None or not (pd.Series(heights).groupby(codes).nunique() > 1).any():
        return codes, names
    height_codes, distinct = pd.factorize(heights)
    height_codes = _filled_down(table, series.columns["height"], height_codes, np.isnan(heights))
    codes, pairs = pd.factorize(codes * len(distinct) + height_codes)
    if len(pairs) > len(codes) / 2:
        raise InputError(
            f"{table.source}: {series.columns['height'].title} was taken as the height, but it "
            "changes from row to row. If it is the wall distance, give "
            f"{option('--column', series.columns['height'].position, key='y')}; if not, "
            f"{option('--ignore')} {series.columns['height'].position}."
        )
    labels = [f"x = {height:.10g} {height_unit or ''}".strip() for height in distinct]
    owners, levels = np.divmod(pairs, len(distinct))
    return codes, [
        ", ".join(filter(None, (names[owner], labels[level])))
        for owner, level in zip(owners, levels, strict=True)
    ]


def refuse_hidden_profiles(series: Series, y: Array) -> None:
    """An unread column that labels repeated sweeps of y would blend profiles into one."""
    for column in series.ignored:
        if not 2 <= len(pd.unique(column.cells)) <= len(y) / 4:
            continue
        codes, names = column.labels()
        if len(names) < 2 or "" in names:
            continue
        spans = pd.Series(y).groupby(codes).agg(["min", "max", "count"])
        shared = spans["max"].min() - spans["min"].max()
        in_blocks = np.count_nonzero(np.diff(codes)) == len(names) - 1
        same_grid = spans["count"].sum() >= 2 * len(np.unique(y))
        if shared > 0 and spans["count"].min() >= 4 and (in_blocks or same_grid):
            raise InputError(
                f"{series.table.source}: {column.title} seems to separate {len(names)} profiles. "
                f"Give {option('--column', column.position, key='profile')} if it does, or "
                f"{option('--ignore')} {column.position} to read all rows as one."
            )


def note_sweeps(table: Table, y: Array) -> None:
    """Repeated traverses are one profile, but so would unlabelled profiles be: say so."""
    y = y[~np.isnan(y)]
    steps = np.diff(y)
    if len(y) < 8:
        return
    back = steps * np.sign(np.median(steps)) < -0.5 * np.ptp(y)
    if 0 < back.sum() <= len(y) / 8:
        table.notes.append(f"y is swept {back.sum() + 1} times, all read as one profile")
