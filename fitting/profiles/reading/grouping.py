"""Splitting the rows of a series into named profiles, each with its conditions."""

from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations.checks import Array
from correlations.errors import InputError
from fitting.options import ReadOptions, chosen
from fitting.profiles.dataset import REGIMES, Coordinate
from fitting.profiles.labels import as_name
from fitting.profiles.reading.meanings import is_clock, is_no_profile, meaning
from fitting.profiles.reading.rows import Rows
from fitting.profiles.reading.series import Series
from fitting.readers.headers import height_in
from fitting.readers.table import Column, Table
from fitting.text import units
from fitting.text.messages import option

Codes = NDArray[np.intp]
# With this many readings at each y, they are a series in time rather than a repeated traverse.
_MANY_READINGS = 5
_MOST_LABELS = 20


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


class Split(NamedTuple):
    codes: Codes
    """Each row's profile."""
    names: list[str]
    """An unnamed series gives one empty name."""
    labels: list[dict[str, str]]


def split(series: Series, heights: Array | None, height_unit: str | None) -> Split:
    """By the profile's column, then by the height and by each label where they vary within it."""
    table = series.table
    codes, names = np.zeros(len(table.lines), dtype=np.intp), [series.name]
    column = series.columns.get("profile")
    if column is not None and column.labels()[1] != [""]:
        codes, names = _text_of(table, column)
    if heights is not None and _varies(heights, codes):
        column = series.columns["height"]
        height_codes, distinct = pd.factorize(heights)
        height_codes = _filled_down(table, column, height_codes, np.isnan(heights))
        texts = [f"x = {height:.10g} {height_unit or ''}".strip() for height in distinct]
        codes, names = _subdivided(codes, names, height_codes, texts)
        if len(names) > len(codes) / 2:
            raise InputError(
                f"{table.source}: {column.title} was taken as the height, but it changes from row "
                "to row. If it is the wall distance, give "
                f"{option('--column', column.position, key='y')}; if not, "
                f"{option('--ignore', column.position)}."
            )
    values = {name: _text_of(table, column) for name, column in series.labels.items()}
    for name, (label_codes, texts) in values.items():
        if _varies(label_codes, codes):
            codes, names = _subdivided(
                codes, names, label_codes, [as_name({name: text}) for text in texts]
            )
    first_rows = np.zeros(len(names), dtype=np.intp)
    first_rows[codes[::-1]] = np.arange(len(codes))[::-1]
    labels = [
        {name: texts[of_rows[row]] for name, (of_rows, texts) in values.items()}
        for row in first_rows
    ]
    return Split(codes, names, labels)


def _text_of(table: Table, column: Column) -> tuple[Codes, list[str]]:
    codes, names = table.names(column)
    return _filled_down(table, column, codes, np.array([not name for name in names])[codes]), names


def _varies(values: NDArray[Any], codes: Codes) -> bool:
    return bool((pd.Series(values).groupby(codes).nunique() > 1).any())


def _subdivided(
    codes: Codes, names: list[str], part_codes: Codes, parts: list[str]
) -> tuple[Codes, list[str]]:
    codes, pairs = pd.factorize(codes * len(parts) + part_codes)
    named = (filter(None, (names[pair // len(parts)], parts[pair % len(parts)])) for pair in pairs)
    return codes, [", ".join(pieces) for pieces in named]


def refuse_hidden_profiles(series: Series, y: Array, is_averaged: bool) -> None:
    """An unread column that labels repeated sweeps of y would blend profiles into one."""
    for column in series.ignored:
        if (is_averaged and is_clock(column.header)) or not 2 <= len(
            pd.unique(column.cells)
        ) <= len(y) / 4:
            continue
        codes, names = column.labels()
        if len(names) < 2 or "" in names:
            continue
        spans = pd.Series(y).groupby(codes).agg(["min", "max", "count", "nunique"])
        shared = spans["max"].min() - spans["min"].max()
        in_blocks = np.count_nonzero(np.diff(codes)) == len(names) - 1
        same_grid = spans["count"].sum() >= 2 * len(np.unique(y))
        # What is logged beside a series has many values; what separates series has few.
        if is_averaged and not (in_blocks or (len(names) <= _MOST_LABELS and column.has_text())):
            continue
        if is_averaged and (spans["count"] == spans["nunique"]).all():
            continue
        if shared > 0 and spans["count"].min() >= 4 and (in_blocks or same_grid):
            raise InputError(
                f"{series.table.source}: {column.title} seems to separate {len(names)} profiles. "
                f"Give {option('--label', column.header or column.position)} or "
                f"{option('--column', column.position, key='profile')} if it does, or "
                f"{option('--ignore', column.position)} to read all rows as one."
                + (
                    ""
                    if is_averaged
                    else f" If it counts repeated readings, give {option('--average')}."
                )
            )


def note_unread_labels(series: Series, split: Split) -> None:
    """A column of words or whole numbers that has one value in each profile."""
    for column in series.ignored:
        if not column.header or meaning(column.header).kind or is_no_profile(column.header):
            continue
        if len(pd.unique(column.cells)) > len(split.names):
            continue
        codes, texts = column.labels()
        is_word = column.has_text() or (len(texts) > 1 and all(text.isdecimal() for text in texts))
        if is_word and "" not in texts and not _varies(codes, split.codes):
            series.table.notes.append(
                f"{column.title} looks like a label, which {option('--label', column.header)} keeps"
            )


def note_repeats(table: Table, y: Array, codes: Codes) -> None:
    sweeps = 1 + np.count_nonzero((codes[1:] != codes[:-1]) | ~(y[1:] > y[:-1]))
    # One rising sweep for each profile repeats no y, which spares a large file the count.
    if sweeps == np.count_nonzero(np.bincount(codes)):
        return
    places = len(pd.unique(codes + 1j * y))
    if len(y) >= _MANY_READINGS * places:
        table.notes.append(
            f"each y has about {len(y) // places:,} readings, which {option('--average')} makes "
            "one point with its σ"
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


def one_value_each(series: Series, role: str, values: Array, codes: Codes, count: int) -> Array:
    """A condition's value for each profile, which its rows must agree on."""
    first = pd.Series(values).groupby(codes).first().reindex(range(count)).to_numpy()
    series.table.refuse_where(
        series.columns[role],
        (values != first[codes]) & ~np.isnan(values),
        f"differs from the profile's other rows. Add a profile column, or give {option(role)} "
        f"with {option('--ignore', series.columns[role].position)}."
        + (
            f" If it was logged with each reading, give {option('--average')}."
            if role.startswith("t_")
            else ""
        ),
    )
    return np.asarray(first)


def of_each_profile(series: Series, rows: Rows, role: str, *, as_mean: bool = False) -> Array:
    """A condition's column as (profiles,). One that was logged may differ from row to row."""
    if role not in rows.values:
        return np.full(len(rows.names), np.nan)
    if not as_mean:
        return one_value_each(series, role, rows.values[role], rows.codes, len(rows.names)).copy()
    logged = pd.Series(rows.values[role]).groupby(rows.codes)
    # A constant stays exactly what it is.
    means = logged.mean().where(logged.max() > logged.min(), logged.first())
    return np.array(means.reindex(range(len(rows.names))), dtype=float)


def regimes(series: Series, codes: Codes, count: int, options: ReadOptions) -> list[Any]:
    stated = options.get("regime")
    if "regime" not in series.columns:
        return [stated or "unknown"] * count
    column = series.columns["regime"]
    labels, names = column.labels()
    known: dict[str, float] = {"": np.nan} | {name: i for i, name in enumerate(REGIMES)}
    values = np.array([known.get(name.lower(), -1) for name in names])[labels]
    series.table.refuse_where(
        column,
        values < 0,
        f"is not a regime. Use {', '.join(REGIMES)}, or give "
        f"{option('--ignore', column.position)}.",
    )
    if stated:
        contradicts = ~np.isin(values, [known[stated], known["unknown"]]) & ~np.isnan(values)
        series.table.refuse_where(
            column, contradicts, f"contradicts {option('--regime')}. Leave the option out."
        )
    each = one_value_each(series, "regime", values, codes, count)
    found = ["unknown" if np.isnan(index) else REGIMES[int(index)] for index in each]
    return [stated or regime for regime in found]


def coordinate(series: Series, y_unit: str | None, options: ReadOptions) -> Coordinate:
    """Whether y is a distance, or η or y* already."""
    column = series.columns["y"]
    kind = meaning(column.header).kind
    named = kind if kind in ("eta", "y_star") else None
    stated = options.get("coordinate")
    if stated and (named not in (None, stated) or (y_unit and stated != "y")):
        raise InputError(
            f"{series.table.source}: {column.title} is {named or f'a distance in {y_unit}'}, but "
            f"{option('--coordinate')} says {stated}. Leave the option out, or correct the header "
            "or the unit."
        )
    return cast(Coordinate, stated or named or "y")


def height(
    name: str,
    from_column: float,
    column_unit: str | None,
    y_unit: str | None,
    options: ReadOptions,
    from_name: str | None,
) -> tuple[float, str | None] | None:
    """With its unit: the option's or file name's, else the column's, else the profile name's."""
    if (given := chosen(options.get("height", from_name), name)) is not None:
        value, unit = units.parse_quantity(given, "m", option("--height"))
        return value, unit or column_unit or y_unit
    if not np.isnan(from_column):
        return from_column, column_unit
    named = height_in(name, bare=True)
    return (named.value, named.unit) if named else None
