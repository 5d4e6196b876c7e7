"""Deciding which column of a table plays which part."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from correlations._checks import one_of
from correlations.errors import InputError
from fitting.data import units
from fitting.data.readers.headers import DISTANCES, QUANTITIES, meaning, split_unit
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.table import Column, Table
from fitting.data.text import listed

VALUES = ("theta", "T", "u")
SIGMAS = ("sigma_theta", "sigma_T", "sigma_u")
CONDITIONS = ("profile", "height", "regime", "t_wall", "t_ambient", "flag_reason")
_EXTRAS = ("theta_rms", "T_rms", "sigma", *SIGMAS)
ROLES = ("y", *VALUES, *_EXTRAS, *CONDITIONS)
# In a boundary layer the flow along the wall is far faster than the flow across it.
_DOMINANCE = 3


@dataclass
class Series:
    """Columns that are read together. A wide table has one series for each profile."""

    table: Table
    columns: dict[str, Column]
    name: str = ""
    ignored: list[Column] = field(default_factory=list)


def unit_texts(column: Column) -> list[str]:
    """The units that the header and the row of units state, apart from "none"."""
    in_header = "" if column.header_is_name else meaning(column.header).unit
    return [text for text in (in_header, column.unit) if text.lower() not in units.NO_UNIT]


def _kind(column: Column) -> str | None:
    kind = meaning(column.header).kind
    # A column t in seconds is the time.
    return None if kind == "T" and {"s", "sec", "ms", "min"} & {*unit_texts(column)} else kind


def find_column(table: Table, wanted: str | int) -> Column:
    """A column by its header, with or without the unit and in any case, or by its number."""
    text = str(wanted).strip()
    tests = (
        lambda c: c.header == text,
        lambda c: split_unit(c.header)[0] == text,
        lambda c: text.lower() in (c.header.lower(), split_unit(c.header)[0].lower()),
        lambda c: str(c.position) == text,
    )
    for test in tests[3:] if isinstance(wanted, int) else tests:
        found = list(filter(test, table.columns))
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{table.source} has {len(found)} columns {text!r}. Name one by its number."
            )
    raise InputError(f"{table.source} has no column {text!r}. Its columns are {table.headers()}.")


def assign(table: Table, options: ReadOptions) -> list[Series]:
    """The series in a table."""
    groups = _side_by_side(table)
    if len(groups) > 1 and "y" not in (options.get("columns") or {}):
        return [series for group in groups for series in assign(group, options)]
    roles = {}
    for role, wanted in (options.get("columns") or {}).items():
        one_of("The role in --column ROLE=NAME", role, ROLES)
        roles[role] = find_column(table, wanted)
    kinds: dict[str | None, list[Column]] = defaultdict(list)
    for column in table.columns:
        if not any(column is taken for taken in roles.values()):
            kinds[_kind(column)].append(column)
    _assign_coordinates(table, roles, kinds, options)
    for role in (*CONDITIONS, *_EXTRAS):
        if role not in roles and kinds[role]:
            roles[role] = _only(table, role, kinds[role])
    found = _value_columns(table, roles, kinds, options)
    used = [*roles.values(), *(column for values in found.values() for column in values.values())]
    ignored = [column for column in table.columns if not any(column is c for c in used)]
    if len(found) > 1 and (shared := roles.keys() & {"profile", *_EXTRAS}):
        raise InputError(
            f"{table.source} has a column for each profile, so it is unclear which one "
            f"{roles[min(shared)].title} belongs to. Use a long table, or name the value's column "
            "with --column, as in --column theta=NAME."
        )
    return [
        Series(table, _with_sigma(table, roles | values), name or table.series, ignored)
        for name, values in found.items()
    ]


def _side_by_side(table: Table) -> list[Table]:
    """Tables that stand next to each other, each starting with the same distance column."""
    first = next((c for c in table.columns if _kind(c) in DISTANCES), None)
    starts = [
        index
        for index, column in enumerate(table.columns)
        if first and _kind(column) == _kind(first) and column.header
    ]
    if len(starts) < 2 or starts[0] > 0:
        return [table]
    groups = [table.columns[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    # WebPlotDigitizer heads every curve with X and Y.
    digitized = all([column.header for column in group] == ["X", "Y"] for group in groups)
    return [
        replace(
            table,
            columns=group,
            series=next((c.above for c in group if c.above), ""),
            method="digitized" if digitized else table.method,
        )
        for group in groups
    ]


def _only(table: Table, role: str, candidates: list[Column]) -> Column:
    exact = [column for column in candidates if split_unit(column.header)[0] == role]
    if len(candidates) > 1 and not (role == "profile" and len(exact) == 1):
        raise InputError(
            f"{table.source}: {listed([c.header for c in candidates])} could each be {role}. "
            f"Choose one with --column {role}=NAME."
        )
    return (exact or candidates)[0]


def _varies(table: Table, column: Column) -> bool:
    values = table.numbers(column)
    return len(np.unique(values[~np.isnan(values)])) > 1


def _assign_coordinates(
    table: Table,
    roles: dict[str, Column],
    kinds: dict[str | None, list[Column]],
    options: ReadOptions,
) -> None:
    if "y" not in roles:
        has_values = (
            any(kinds[kind] for kind in (*QUANTITIES, "component")) or roles.keys() & VALUES
        )
        if (
            kinds["x"]
            and kinds["y"]
            and not has_values
            and sum(c.has_numbers() for c in table.columns) == 2
        ):
            # A digitizer's X and Y are the figure's axes.
            roles["y"] = kinds.pop("x")[0]
            kinds[None] += kinds.pop("y")
        elif all(kinds[axis] for axis in "xyz") and not kinds["distance"]:
            # A CFD line sample runs along one of its three coordinates.
            axes = [kinds.pop(axis)[0] for axis in "xyz"]
            moving = [column for column in axes if _varies(table, column)]
            if len(moving) != 1:
                raise InputError(
                    f"{table.source} has x, y and z, and {len(moving)} of them vary. Name the "
                    "wall distance with --column y=NAME, and any height with --column height=NAME."
                )
            roles["y"] = moving[0]
        elif kind := next((kind for kind in DISTANCES if kinds[kind]), None):
            roles["y"] = _only(table, "y", kinds.pop(kind) + kinds["distance"] * (kind == "y"))
        elif not table.has_header and len(table.columns) == 2:
            roles["y"] = kinds[None].pop(0)
        else:
            raise InputError(
                f"{table.source}: none of the columns ({table.headers()}) is known as the wall "
                "distance. Name it with --column y=NAME, by its header or number, and the values "
                f"likewise (--column {options.get('quantity') or 'theta'}=2)."
            )
    if "height" not in roles and not kinds["height"]:
        kinds["height"] = kinds.pop("x", [])


def _value_columns(
    table: Table,
    roles: dict[str, Column],
    kinds: dict[str | None, list[Column]],
    options: ReadOptions,
) -> dict[str, dict[str, Column]]:
    """For each series by name, its columns of θ, T and u."""
    kinds["u"] = kinds["u"] or kinds["u_ratio"]
    plain_speeds = [c for c in kinds["u"] if not meaning(c.header).series]
    speeds = plain_speeds or kinds["component"]
    if "u" not in roles and speeds and len({column.header for column in speeds}) == len(speeds):
        kinds["u"] = [_along_the_wall(table, speeds)]
    found: dict[str, dict[str, Column]] = defaultdict(dict)
    for role in VALUES:
        candidates = [] if role in roles else kinds[role]
        plain = [column for column in candidates if not meaning(column.header).series]
        if len(plain) > 1 and all(column.above for column in plain):
            named = [(column.above, column) for column in plain]
        elif plain:
            named = [("", _only(table, role, plain))]
        else:
            named = [(meaning(column.header).series, column) for column in candidates]
        for name, column in named:
            _add(table, found, name, role, column)
    if roles.keys() & VALUES:
        return {"": found.get("", {})}
    if "" in found and len(found) > 1:
        # Beside a plain θ, a column such as u_rms or T_old is not another profile.
        return {"": found[""]}
    return found or _unlabelled_values(table, kinds[None], options)


def _add(
    table: Table, found: dict[str, dict[str, Column]], name: str, role: str, column: Column
) -> None:
    if role in found[name]:
        _only(table, role, [found[name][role], column])
    found[name][role] = column


def _along_the_wall(table: Table, speeds: list[Column]) -> Column:
    if len(speeds) == 1:
        return speeds[0]
    sizes = [np.nanmax(np.abs(table.numbers(column)), initial=0) for column in speeds]
    second, first = np.argsort(sizes)[-2:]
    return speeds[first] if sizes[first] > _DOMINANCE * sizes[second] else _only(table, "u", speeds)


def _unlabelled_values(
    table: Table, unknown: list[Column], options: ReadOptions
) -> dict[str, dict[str, Column]]:
    """Columns named only for their series, if at all: the quantity must come from elsewhere."""
    columns = [c for c in unknown if c.has_numbers() and (c.header or not table.has_header)]
    if not columns:
        raise InputError(
            f"{table.source} has no column of θ, T or u among {table.headers()}. Add one, or name "
            "it with --column, as in --column theta=NAME."
        )
    if len(columns) > 1 and not table.has_header:
        raise InputError(
            f"{table.source} has no header. Name its columns by number, as in --column theta=2."
        )
    named = meaning(table.series)
    found: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in columns:
        role = named.kind if named.kind in VALUES else options.get("quantity")
        if role is None:
            raise InputError(
                f"{table.source}: {column.title} does not say what it holds. Give --quantity "
                "theta, T or u, or name the column with --column, as in --column theta=NAME."
            )
        own = meaning(column.header)
        name = own.series or (split_unit(column.header)[0] if own.unit else column.header)
        if (own.unit and not units.is_profile_unit(own.unit)) or name.replace(".", "").isdecimal():
            name, column.header_is_name = column.header, True
        if len(columns) == 1 and (table.series or column.header.lower() == "y"):
            name = named.series if named.kind in VALUES else ""
        _add(table, found, name, role, column)
    return found


def _with_sigma(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """A bare σ column belongs to the one quantity that there is."""
    if "sigma" not in columns:
        return columns
    values = [role for role in VALUES if role in columns]
    if len(values) > 1:
        raise InputError(
            f"{table.source}: {columns['sigma'].title} could belong to {' or '.join(values)}. "
            f"Rename it, or give --column sigma_{values[0]}={columns['sigma'].header}."
        )
    return {f"sigma_{values[0]}" if role == "sigma" else role: c for role, c in columns.items()}
