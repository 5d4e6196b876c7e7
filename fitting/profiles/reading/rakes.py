"""A rake's table, with a column for each position, as a table with a row for each reading."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from correlations.errors import InputError
from fitting.profiles.reading.meanings import DISTANCES, meaning, position_in
from fitting.profiles.reading.options import ReadOptions
from fitting.profiles.reading.roles.choice import unit_fits, unit_texts
from fitting.profiles.reading.roles.kinds import VALUES
from fitting.readers.rows import measurements
from fitting.readers.table import Column, Table, find_column
from fitting.text import units
from fitting.text.messages import counted, option
from fitting.text.units import SI

Probes = list[tuple[Column, float | str]]
"""Each column, with its position."""
# Programs that allow no full stop in a name write 0.5 mm as 0_5mm.
_SPLIT_NUMBER = re.compile(r"(?<![\d.])(\d+)_(\d+)(?=\s*(?:mm|cm|m|in)(?![a-z]))")


def unraked(table: Table, options: ReadOptions) -> list[Table]:
    """A table for each quantity of a rake. Any other table stays as it is."""
    probes = _probes(table, options)
    if not probes:
        return [table]
    if "average" not in options:
        raise InputError(
            f"{table.source} has a column for each position, and a row for each time. Give "
            f"{option('--average')} to make one point of each column."
        )
    taken = {column.position for column, _ in probes}
    others = [column for column in table.columns if column.position not in taken]
    by_role: dict[str, Probes] = {}
    for column, position in probes:
        by_role.setdefault(_role(table, column, options), []).append((column, position))
    table.notes.append(f"a rake of {counted(len(probes), 'probe')}")
    return [_stacked(table, others, role, of_role) for role, of_role in by_role.items()]


def _probes(table: Table, options: ReadOptions) -> Probes:
    given: Mapping[str, float | str] = options.get("positions") or {}
    if given:
        return [(find_column(table, name), position) for name, position in given.items()]
    kinds = {meaning(column.header).kind for column in table.columns}
    if "y" in table.given or "y" in (options.get("columns") or {}) or kinds & {*DISTANCES}:
        return []
    probes: Probes = [
        (replace(column, header=found[1]), found[0])
        for column, header in zip(table.columns, _with_decimal_points(table), strict=True)
        if (found := position_in(header))
    ]
    return probes if len(probes) > 1 else []


def _with_decimal_points(table: Table) -> list[str]:
    """The headers with T_1_5mm as T_1.5mm, unless each first number counts the probes."""
    headers = [column.header for column in table.columns]
    parts = [_SPLIT_NUMBER.search(header) for header in headers if position_in(header)]
    if parts and all(parts):
        numbers, positions = np.array([part.groups() for part in parts if part], dtype=int).T
        if (np.diff(numbers) == 1).all() and len(set(positions)) == len(parts):
            return headers
    return [_SPLIT_NUMBER.sub(r"\1.\2", header) for header in headers]


def _role(table: Table, column: Column, options: ReadOptions) -> str:
    """What a probe measures: by its header, by its unit, or by the options."""
    column = _with_bare_unit(column)
    kind = meaning(column.header).kind
    by_unit = [role for role in "Tu" if unit_texts(column) and unit_fits(column, role)]
    has_wall = "t_wall" in options or any(meaning(c.header).kind == "t_wall" for c in table.columns)
    for role in (kind, *by_unit, options.get("quantity"), has_wall and "T"):
        if role in VALUES:
            return str(role)
    raise InputError(
        f"{table.source}: the rake's columns do not say what they hold. Give "
        f"{option('--quantity')} theta, T or u."
    )


def _with_bare_unit(column: Column) -> Column:
    """Of `0.5 mm [C]`, only the unit is left."""
    is_unit = column.header[:1] in ("[", "(")
    return replace(column, header="", unit=column.header.strip("[]()")) if is_unit else column


def _stacked(table: Table, others: list[Column], role: str, probes: Probes) -> Table:
    """The probes' columns one beneath the other, with the other columns repeated beside them."""
    where = f"{table.source}, the rake's positions"
    y_unit = units.parse_quantity(probes[0][1], "m", where)[1]
    y = [units.in_unit(position, y_unit, "m", where) for _, position in probes]
    probes = [probes[index] for index in np.argsort(y)]
    readings = [measurements(table, column) for column, _ in probes]
    stated = [unit_texts(_with_bare_unit(column)) for column, _ in probes]
    symbols = [
        units.parse_unit(texts[0], SI[role], table.source) if texts and role in SI else None
        for texts in stated
    ]
    unit = next(filter(None, symbols), "")
    readings = [
        units.convert(values, symbol or unit, unit)
        for values, symbol in zip(readings, symbols, strict=True)
    ]
    rows = np.tile(np.arange(len(table.lines)), len(probes))
    stacked = replace(
        table,
        columns=[replace(column, cells=column.cells[rows], values=None) for column in others],
        lines=table.lines[rows],
        row_files=None if table.row_files is None else table.row_files[rows],
    )
    first = probes[0][0].position
    stacked.columns.append(Column(first, role, np.concatenate(readings), unit))
    stacked.given = {role: first}
    positions = np.repeat(np.sort(y), len(table.lines))
    stacked.give("y", Column(0, "the positions", positions, y_unit or "", header_is_name=True))
    return stacked
