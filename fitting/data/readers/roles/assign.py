"""Deciding which column of a table plays which part."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from correlations._checks import one_of
from correlations.errors import InputError
from fitting.data import labels, units
from fitting.data.readers.headers import (
    DISTANCES,
    height_in,
    is_average,
    is_no_profile,
    meaning,
    split_unit,
)
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.roles import distance
from fitting.data.readers.roles.choice import only, unit_fits
from fitting.data.readers.table import UNCALCULATED, Column, Table, find_column
from fitting.messages import option

VALUES = ("theta", "T", "u")
SIGMAS = ("sigma_theta", "sigma_T", "sigma_u")
CONDITIONS = ("profile", "height", "regime", "t_wall", "t_ambient", "flag_reason")
TEXTS = ("profile", "regime", "flag_reason")
_EXTRAS = ("theta_rms", "T_rms", "sigma", *SIGMAS)
ROLES = ("y", *VALUES, *_EXTRAS, *CONDITIONS)
# The kinds of column that can give the speed, from the best to the last resort.
_SPEEDS = ("u", "component", "u_ratio", "magnitude")
_MEASURED = ("theta", "T", *_SPEEDS)
# In a boundary layer the flow along the wall is far faster than the flow across it.
_DOMINANCE = 3
Kinds = dict[str | None, list[Column]]
Roles = dict[str, Column]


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
        roles[role] = find_column(table, wanted)
    if len({column.position for column in roles.values()}) < len(roles):
        raise InputError(
            f"{table.source}: {option('--column')} gives one column two roles. Give each its own."
        )
    labelled = _label_columns(table, options)
    kinds = _kinds(table, [*roles.values(), *labelled.values()], roles, options)
    _assign_coordinates(table, roles, kinds, options)
    if not any(kinds[kind] or kind in roles for kind in ("T", "theta")):
        kinds["T"] = [c for c in kinds["T_excess"] if distance.span_of(table.numbers(c))]
    found = _value_columns(table, roles, kinds, options)
    _assign_conditions(
        table,
        roles,
        kinds,
        options,
        has_t=any("T" in by_role for by_role in (roles, *found.values())),
    )
    if len(found) > 1 and (shared := roles.keys() & {"profile", *_EXTRAS}):
        column = roles[min(shared)]
        raise InputError(
            f"{table.source} has a column for each profile, so it is unclear which one "
            f"{column.title} belongs to. Use a long table, or give "
            f"{option('--ignore', column.position)}."
        )
    names = _series_names(table, kinds)
    each = {
        name: _with_extras(table, roles | by_role, kinds, names, name, len(found))
        for name, by_role in found.items()
    }
    used = {column.position for by_role in each.values() for column in by_role.values()}
    used |= {column.position for column in labelled.values()}
    ignored = [column for column in table.columns if column.position not in used]
    return [
        Series(table, by_role, name or table.series, ignored, labelled)
        for name, by_role in each.items()
    ]


def _kinds(table: Table, taken: list[Column], roles: Roles, options: ReadOptions) -> Kinds:
    """The other columns by their names. One whose unit or cells do not fit is left out."""
    kinds: Kinds = defaultdict(list)
    misfits: Kinds = defaultdict(list)
    for column in table.columns:
        if any(column is other for other in taken):
            continue
        kind = meaning(column.header).kind
        role = "u" if kind in _SPEEDS else "T" if kind == "T_excess" else kind
        if (
            role is None
            or role in (*DISTANCES, *TEXTS)
            or (unit_fits(column, role) and (role in VALUES or not column.has_text()))
        ):
            kinds[kind].append(column)
        elif role in VALUES and meaning(column.header).unit not in ("s", "sec", "ms", "min"):
            misfits[kind].append(column)
    # A column of text beside a real one is a remark. Alone, it is refused when it is read.
    if any(column.has_numbers() for kind in _MEASURED for column in kinds[kind]):
        for kind in _MEASURED:
            kinds[kind] = [
                c for c in kinds[kind] if c.has_numbers() or UNCALCULATED in c.labels()[1]
            ]
    is_bare = not roles.keys() & VALUES and not any(kinds[kind] for kind in _MEASURED)
    for kind, columns in misfits.items():
        has_option = {"T": "t_unit", "theta": None}.get(str(kind), "u_unit") in options
        if not kinds[kind] and (
            has_option or (is_bare and "quantity" not in options) or (is_bare and not kinds[None])
        ):
            kinds[kind] = columns
    return kinds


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


def _assign_coordinates(table: Table, roles: Roles, kinds: Kinds, options: ReadOptions) -> None:
    values = [*(roles[role] for role in VALUES if role in roles)]
    values += [column for kind in _MEASURED for column in kinds[kind]]
    # Fluent can write a coordinate twice.
    axes = {
        kind: alike[0]
        for kind in "yxz"
        if (alike := [column for column in kinds[kind] if column.has_numbers()])
        and all(np.array_equal(column.cells, alike[0].cells) for column in alike[1:])
    }
    if (
        "y" not in roles
        and axes.keys() == {"x", "y"}
        and not values
        and sum(c.has_numbers() for c in table.columns) == 2
    ):
        # A digitizer's X and Y are the figure's axes.
        roles["y"] = axes["x"]
        kinds[None] += kinds.pop("y")
        return
    # Beside a y, a z alone is more often a station's label than a coordinate.
    is_field = "x" in axes and len(axes) > 1
    if "y" not in roles and is_field and all(c.header == "arc_length" for c in kinds["distance"]):
        largest = max(values, key=lambda c: distance.span_of(table.numbers(c)), default=None)
        roles["y"] = _along_the_line(table, list(axes.values()), kinds, largest, options)
    elif "y" not in roles:
        roles["y"] = _named_distance(table, kinds, options)
    if "height" in roles or kinds["height"] or "y" in table.given:
        return
    others = [column for column in axes.values() if column is not roles["y"]]
    if len(others) == 2 and (len(axes) == 3 or meaning(roles["y"].header).kind in ("x", "y", "z")):
        kinds["height"] = [
            c for c in distance.varying(table, [*others, roles["y"]]) if c is not roles["y"]
        ][:1]
        if roles["y"].header == "arc_length":
            kinds["height"] = []
    elif roles["y"].header != "arc_length":
        is_x = meaning(roles["y"].header).kind == "x"
        kinds["height"] = [c for c in others if meaning(c.header).kind == ("y" if is_x else "x")]
    kinds["height"] = [c for c in kinds["height"] if unit_fits(c, "height") and not c.has_text()]
    if "y" in (options.get("columns") or {}):
        # Along a slanted line the other coordinates change too, and are no heights.
        kinds["height"] = [
            c for c in kinds["height"] if len(c.labels()[1]) <= max(len(c.cells) / 2, 1)
        ]


def _along_the_line(
    table: Table, axes: list[Column], kinds: Kinds, value: Column | None, options: ReadOptions
) -> Column:
    moving = distance.varying(
        table, [column for column in axes if column is axes[0] or not column.has_text()]
    )
    if arc := kinds["distance"]:
        is_from_wall = len(moving) == 1 and (
            "wall_at" in options or distance.starts_at_zero(table, moving[0])
        )
        return moving[0] if is_from_wall else arc[0]
    if len(moving) == 2:
        return distance.across_the_layer(table, moving[0], moving[1], value)
    if len(moving) > 2:
        raise InputError(
            f"{table.source} has x, y and z, and all of them vary. Export one line, or name the "
            "wall distance: "
            f"{' or '.join(option('--column', axis.position, key='y') for axis in moving)}."
        )
    return (moving or axes)[0]


def _named_distance(table: Table, kinds: Kinds, options: ReadOptions) -> Column:
    for kind in DISTANCES:
        found = kinds[kind] + (kinds["distance"] if kind == "y" else [])
        if len(found) > 1:
            # Of several, one that is constant, text or not a length is no distance.
            numeric = [
                c for c in found if c.has_numbers() and unit_fits(c, "y") and not c.has_text()
            ]
            found = (distance.varying(table, numeric) if numeric else []) or found
        if found:
            return only(table, "y", found)
    if not table.has_header and len(table.columns) == 2 and kinds[None]:
        return kinds[None].pop(0)
    raise InputError(
        f"{table.source}: none of the columns ({table.headers()}) is known as the wall distance. "
        f"Name it and the values by their header or number, as in {option('--column', 1, key='y')} "
        f"and {option('--column', options.get('quantity') or 'theta')}=2."
        f" If each file is one position, take y from the files' names with {option('--from-name')}."
    )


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


def _size(table: Table, column: Column) -> float:
    return float(np.fmax.reduce(np.abs(table.numbers(column)), initial=0))


def _series_names(table: Table, kinds: Kinds) -> dict[int, str]:
    """By position: the series in a column's header, or the label over it where headers repeat."""
    values = [column for kind in _MEASURED for column in kinds[kind]]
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


def _value_columns(
    table: Table, roles: Roles, kinds: Kinds, options: ReadOptions
) -> dict[str, Roles]:
    """For each series by name, its columns of θ, T and u."""
    names, found = _series_names(table, kinds), defaultdict[str, Roles](dict)
    kinds["u"] = next((kinds[kind] for kind in _SPEEDS if kinds[kind]), [])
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
        raise InputError(
            f"{table.source}: {columns[0].title} does not say what it holds. Give "
            f"{option('--quantity')} theta, T or u, or name the column, as in "
            f"{option('--column', columns[0].position, key='theta')}."
        )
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


def _with_extras(
    table: Table, columns: Roles, kinds: Kinds, names: dict[int, str], name: str, count: int
) -> Roles:
    """With the fluctuations and σ that clearly belong to this series."""
    values = [role for role in VALUES if role in columns]
    for role in (role for role in _EXTRAS if role not in columns):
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
