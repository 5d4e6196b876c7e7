"""Giving each column its role: a table becomes one or more series."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles import labels
from fitting.profiles.reading import roles as distance
from fitting.profiles.reading.meanings import (
    DISTANCES,
    MEASURED,
    SPEEDS,
    is_average,
    is_no_profile,
    meaning,
)
from fitting.profiles.reading.roles import (
    CONDITIONS,
    EXTRAS,
    ROLES,
    VALUES,
    Kinds,
    Roles,
    assign_coordinates,
    kinds_of,
    only,
    unit_fits,
    unit_texts,
)
from fitting.readers.clock import clock_columns
from fitting.readers.headers import height_in, split_unit
from fitting.readers.table import Column, Table, find_column
from fitting.text import units
from fitting.text.messages import option

# In a boundary layer the flow along the wall is far faster than the flow across it.
_DOMINANCE = 3


def _size(table: Table, column: Column) -> float:
    return float(np.fmax.reduce(np.abs(table.numbers(column)), initial=0))


def series_names(table: Table, kinds: Kinds) -> dict[int, str]:
    """By position: the series in a column's header, or the label over it where headers repeat."""
    values = [column for kind in MEASURED for column in kinds[kind]]
    repeats = max(Counter(column.header for column in values).values(), default=0) > 1
    has_height = any(height_in(column.above) for column in values)
    names, label = {}, ""
    for column in table.columns:
        # A merged cell's label stands over its first column only.
        label = column.above or label
        names[column.position] = meaning(column.header).series or (
            label if repeats or has_height else ""
        )
    return names


def value_columns(
    table: Table, roles: Roles, kinds: Kinds, options: ReadOptions
) -> dict[str, Roles]:
    """For each series by name, its columns of θ, T and u."""
    names, found = series_names(table, kinds), defaultdict[str, Roles](dict)
    kinds["u"] = next((kinds[kind] for kind in SPEEDS if kinds[kind]), [])
    for role in (role for role in VALUES if role not in roles):
        by_name = defaultdict(list)
        for column in _changing(table, kinds[role], names):
            by_name[names[column.position]].append(column)
        for name, columns in by_name.items():
            columns = [column for column in columns if is_average(column.header)] or columns
            found[name][role] = (
                _along_the_wall(table, columns) if role == "u" else only(table, role, columns)
            )
    if roles.keys() & VALUES or "" in found:
        # Beside a plain θ, a column such as T_old is not another profile.
        return {"": found.get("", {})}
    return found or _unlabelled_values(table, kinds[None], options)


def _changing(table: Table, columns: list[Column], names: dict[int, str]) -> list[Column]:
    """Beside profiles, a column that hardly changes, such as T_room, is not one."""
    if len({names[column.position] for column in columns}) < 2 or not all(
        names[c.position] for c in columns
    ):
        return columns
    spans = [distance.span_of(table.numbers(column)) for column in columns]
    is_placed = [
        bool(height_in(names[c.position], bare=True)) or "=" in names[c.position] for c in columns
    ]
    return [
        c
        for c, span, placed in zip(columns, spans, is_placed, strict=True)
        if span >= 0.05 * max(spans) or (placed and span)
    ] or columns


def _along_the_wall(table: Table, speeds: list[Column]) -> Column:
    if len(speeds) == 1 or len({column.header for column in speeds}) < len(speeds):
        return only(table, "u", speeds)
    sizes = [_size(table, column) for column in speeds]
    second, first = np.argsort(sizes)[-2:]
    return speeds[first] if sizes[first] > _DOMINANCE * sizes[second] else only(table, "u", speeds)


def _unlabelled_values(
    table: Table, unknown: list[Column], options: ReadOptions
) -> dict[str, Roles]:
    """Columns named only for their series, if at all: the quantity must come from elsewhere."""
    columns = [c for c in unknown if c.has_numbers() and (c.header or not table.has_header)]
    if not columns:
        raise InputError(
            f"{table.source} has no column of θ, T or u among {table.headers()}. Add one, or name "
            f"it with {option('--column')}, as in {option('--column', 2, key='theta')}."
        )
    if len(columns) > 1 and not table.has_header:
        raise InputError(
            f"{table.source} has no header. Name its columns by number, as in "
            f"{option('--column', 2, key='theta')}."
        )
    named = meaning(table.series)
    role = named.kind if named.kind in VALUES else options.get("quantity")
    if role is None:
        return {"": _by_their_units(table, columns, options)}
    found: dict[str, Roles] = defaultdict(dict)
    columns = [column for column in columns if _could_be_profile(table, column, role)] or columns[
        :1
    ]
    for column in columns:
        meant = meaning(column.header)
        name = meant.series or (split_unit(column.header)[0] if meant.unit else column.header)
        if (meant.unit and not units.is_profile_unit(meant.unit)) or name.replace(
            ".", ""
        ).isdecimal():
            name, column.header_is_name = column.header, True
        if len(columns) == 1 and (table.series or column.header.lower() == "y"):
            name = named.series if named.kind in VALUES else ""
        found[name][role] = only(table, role, [*found[name].values(), column])
    return found


def _by_their_units(table: Table, columns: list[Column], options: ReadOptions) -> Roles:
    """The one column in °C is T, whatever its name is, and the one in m/s is u."""
    likely = [c for c in columns if not is_no_profile(split_unit(c.header)[0])] or columns
    by_unit = {role: [c for c in likely if unit_texts(c) and unit_fits(c, role)] for role in "Tu"}
    if any(by_unit.values()) and all(len(found) < 2 for found in by_unit.values()):
        return {role: found[0] for role, found in by_unit.items() if found}
    is_t = by_unit["T"] or "t_wall" in options
    role, column = "T" if is_t else "theta", (by_unit["T"] or likely)[0]
    raise InputError(
        f"{table.source}: {column.title} does not say what it holds. Name the column, as in "
        f"{option('--column', column.position, key=role)}. If each column is a profile, give "
        f"{option('--quantity')} theta, T or u."
    )


def _could_be_profile(table: Table, column: Column, role: str) -> bool:
    if height_in(column.header, bare=True) and not is_no_profile(column.header):
        return True
    name, unit = split_unit(column.header)
    if is_no_profile(name) or name.lower() in ("mean", "avg", "average", "total", "sum"):
        return False
    # A bracket may hold part of a name, as in "Warner (1966)".
    is_unit = unit and (units.is_profile_unit(unit) or "[" in column.header)
    if (is_unit or column.unit) and not unit_fits(column, role):
        return False
    if column.has_text():
        return True
    steps = np.diff(table.numbers(column))
    return len(steps) < 3 or not ((steps == 1).all() or (steps == 0).all())


def with_extras(
    table: Table, columns: Roles, kinds: Kinds, names: dict[int, str], name: str, count: int
) -> Roles:
    """With the fluctuations and σ that clearly belong to this series."""
    values = [role for role in VALUES if role in columns]
    for role in (role for role in EXTRAS if role not in columns):
        partners = [
            c
            for c in kinds[role]
            if names[c.position] == name or (count == 1 and not names[c.position])
        ]
        if len(partners) == 1 and partners[0].has_numbers():
            columns = columns | {role: partners[0]}
    if "sigma" in columns:
        sigma = columns.pop("sigma")
        if len(values) == 1 and unit_fits(sigma, f"sigma_{values[0]}"):
            columns.setdefault(f"sigma_{values[0]}", sigma)
    temperature = {"T", "theta"}
    needs = {
        "sigma_u": {"u"},
        "sigma_T": temperature,
        "sigma_theta": temperature,
        "T_rms": temperature,
    }
    return {
        role: c for role, c in columns.items() if role not in needs or needs[role] & set(values)
    }


@dataclass
class Series:
    """Columns that are read together. A wide table has one series for each profile."""

    table: Table
    columns: Roles
    name: str = ""
    ignored: list[Column] = field(default_factory=list)
    labels: dict[str, Column] = field(default_factory=dict)


def assign(table: Table, options: ReadOptions) -> list[Series]:
    """The series in a table."""
    groups = _side_by_side(table)
    if len(groups) > 1 and "y" not in table.given and "y" not in (options.get("columns") or {}):
        return [series for group in groups for series in assign(group, options)]
    roles = {role: find_column(table, position) for role, position in table.given.items()}
    for role, wanted in (options.get("columns") or {}).items():
        one_of(f"The role in {option('--column')}", role, ROLES)
        if not isinstance(wanted, str | int):
            raise InputError(
                f"A profile has one column for {role}. Name one, or read them in turn."
            )
        roles[role] = find_column(table, wanted)
    if len({column.position for column in roles.values()}) < len(roles):
        raise InputError(
            f"{table.source}: {option('--column')} gives one column two roles. Give each its own."
        )
    labelled = _label_columns(table, options)
    kinds = kinds_of(table, [*roles.values(), *labelled.values()], roles, options)
    assign_coordinates(table, roles, kinds, options)
    _assign_clock(table, roles, kinds, options)
    if not any(kinds[kind] or kind in roles for kind in ("T", "theta")):
        kinds["T"] = [c for c in kinds["T_excess"] if distance.span_of(table.numbers(c))]
    found = value_columns(table, roles, kinds, options)
    _assign_conditions(
        table,
        roles,
        kinds,
        options,
        has_t=any("T" in by_role for by_role in (roles, *found.values())),
    )
    if len(found) > 1 and (shared := roles.keys() & {"profile", *EXTRAS}):
        column = roles[min(shared)]
        raise InputError(
            f"{table.source} has a column for each profile, so it is unclear which one "
            f"{column.title} belongs to. Use a long table, or give "
            f"{option('--ignore', column.position)}."
        )
    names = series_names(table, kinds)
    each = {
        name: with_extras(table, roles | by_role, kinds, names, name, len(found))
        for name, by_role in found.items()
    }
    used = {column.position for by_role in each.values() for column in by_role.values()}
    used |= {column.position for column in labelled.values()}
    ignored = [column for column in table.columns if column.position not in used]
    return [
        Series(table, by_role, name or table.series, ignored, labelled)
        for name, by_role in each.items()
    ]


def _label_columns(table: Table, options: ReadOptions) -> dict[str, Column]:
    """By the label's name, which is the column's header."""
    wanted = [name for name, value in labels.parsed(options.get("labels")).items() if value is None]
    columns = {name: find_column(table, name) for name in wanted}
    return {
        labels.checked_name(
            (column.header or f"column {name}") if name.isdecimal() else name
        ): column
        for name, column in columns.items()
    }


def _side_by_side(table: Table) -> list[Table]:
    """Tables that stand next to each other, each starting with the same distance column."""
    kinds = [meaning(column.header).kind for column in table.columns]
    starts = [index for index, kind in enumerate(kinds) if kind in DISTANCES and kind == kinds[0]]
    groups = [table.columns[a:b] for a, b in zip(starts, [*starts[1:], None], strict=False)]
    if len(starts) < 2 or min(map(len, groups)) < 2:
        return [table]
    # WebPlotDigitizer heads every curve with X and Y.
    digitized = all([column.header for column in group] == ["X", "Y"] for group in groups)
    method = "digitized" if digitized else table.method

    def name(group: list[Column]) -> str:
        labels = [column.above for column in group if column.above]
        return next(
            (text for text in labels if height_in(text, bare=True)), labels[-1] if labels else ""
        )

    return [
        replace(
            table, columns=[replace(c, above="") for c in group], series=name(group), method=method
        )
        for group in groups
    ]


def _assign_clock(table: Table, roles: Roles, kinds: Kinds, options: ReadOptions) -> None:
    """A column `t` is the time if it rises from each reading to the next at one position."""
    for column in [c for c in kinds["T"] if c.header == "t" and not unit_texts(c)]:
        in_record = np.diff(table.numbers(roles["y"])) == 0
        if table.row_files is not None:
            in_record &= np.diff(table.row_files.codes) == 0
        if column.has_text() or (
            in_record.mean() > 0.5 and (np.diff(table.numbers(column))[in_record] > 0).mean() > 0.95
        ):
            kinds["T"] = [other for other in kinds["T"] if other is not column]
            kinds["time"].append(column)
    if "average" in options and "time" not in roles:
        clocks = clock_columns([*kinds["time"], *kinds["date"], *kinds[None]])
        if kinds["time"]:
            clocks["time"] = kinds["time"][0]
        roles.update(clocks | roles)


def _assign_conditions(
    table: Table, roles: Roles, kinds: Kinds, options: ReadOptions, has_t: bool
) -> None:
    for role in (role for role in CONDITIONS if role not in roles):
        found = kinds[role]
        if role == "profile":
            # A label that no two rows share names points, not profiles.
            found = [
                c
                for c in found
                if c.header.lower() == role or len(c.labels()[1]) < max(len(c.cells), 4)
            ]
        elif role in ("t_wall", "t_ambient") and (role in options or not has_t):
            # A logged temperature that drifts is no obstacle where it is not needed.
            found = [c for c in found if _is_steady(table, c, roles)]
        if found:
            roles[role] = only(table, role, found)


def _is_steady(table: Table, column: Column, roles: Roles) -> bool:
    """Whether it has one value, or seems to have one for each profile."""
    values = table.numbers(column)
    changes = int(np.count_nonzero(np.diff(values[~np.isnan(values)])))
    return changes < max(
        (len(roles[key].labels()[1]) for key in ("profile", "height") if key in roles), default=1
    )
