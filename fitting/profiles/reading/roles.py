"""The roles that a column can play, and finding the distance from the wall among the columns."""

from collections import defaultdict

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles.reading.meanings import (
    CLOCKS,
    DISTANCES,
    MEASURED,
    SPEEDS,
    meaning,
)
from fitting.readers.headers import TIME_UNITS, split_unit
from fitting.readers.table import UNCALCULATED, Column, Table
from fitting.text import units
from fitting.text.messages import listed, option
from fitting.text.units import SI

VALUES = ("theta", "T", "u")
SIGMAS = ("sigma_theta", "sigma_T", "sigma_u")
CONDITIONS = ("profile", "height", "regime", "t_wall", "t_ambient", "flag_reason")
TEXTS = ("profile", "regime", "flag_reason")
EXTRAS = ("theta_rms", "T_rms", "sigma", *SIGMAS)
ROLES = ("y", *VALUES, *EXTRAS, *CONDITIONS, *CLOCKS)
Kinds = dict[str | None, list[Column]]
Roles = dict[str, Column]


def kinds_of(table: Table, taken: list[Column], roles: Roles, options: ReadOptions) -> Kinds:
    """The other columns by their names. One whose unit or cells do not fit is left out."""
    kinds: Kinds = defaultdict(list)
    misfits: Kinds = defaultdict(list)
    for column in table.columns:
        if any(column is other for other in taken):
            continue
        kind = meaning(column.header).kind
        role = "u" if kind in SPEEDS else "T" if kind == "T_excess" else kind
        if (
            role is None
            or role in (*DISTANCES, *TEXTS, *CLOCKS)
            or (unit_fits(column, role) and (role in VALUES or not column.has_text()))
        ):
            kinds[kind].append(column)
        elif role in VALUES and meaning(column.header).unit not in TIME_UNITS:
            misfits[kind].append(column)
    # A column of text beside a real one is a remark. Alone, it is refused when it is read.
    if any(column.has_numbers() for kind in MEASURED for column in kinds[kind]):
        for kind in MEASURED:
            kinds[kind] = [
                c for c in kinds[kind] if c.has_numbers() or UNCALCULATED in c.labels()[1]
            ]
    is_bare = not roles.keys() & VALUES and not any(kinds[kind] for kind in MEASURED)
    for kind, columns in misfits.items():
        has_option = {"T": "t_unit", "theta": None}.get(str(kind), "u_unit") in options
        if not kinds[kind] and (
            has_option or (is_bare and "quantity" not in options) or (is_bare and not kinds[None])
        ):
            kinds[kind] = columns
    return kinds


def unit_texts(column: Column) -> list[str]:
    """The units that the header, the row of units and the cells state, apart from "none"."""
    in_header = "" if column.header_is_name else meaning(column.header).unit
    return [
        text
        for text in (in_header, column.unit, column.cell_unit)
        if text.lower() not in units.NO_UNIT
    ]


def unit_fits(column: Column, role: str) -> bool:
    """`U [mV]` is no speed, and `t [s]` no temperature. An uncertainty may be in per cent."""
    kinds = ["K", "m/s"] if role == "sigma" else [SI[role]] if role in SI else []
    return all(
        (text == "%" and role.startswith("sigma")) or any(units.unit_like(text, si) for si in kinds)
        for text in unit_texts(column)
    )


def only(table: Table, role: str, candidates: list[Column]) -> Column:
    """The one column for a role. One that bears the role's exact name wins."""
    exact = [column for column in candidates if split_unit(column.header)[0] == role]
    if len(candidates) > 1 and not (role in ("profile", "T") and len(exact) == 1):
        choices = " or ".join(
            option("--column", column.position, key=role) for column in candidates[:3]
        )
        raise InputError(
            f"{table.source}: {listed([c.header for c in candidates])} could each be {role}. "
            f"Choose one with {choices}."
        )
    return (exact or candidates)[0]


def assign_coordinates(table: Table, roles: Roles, kinds: Kinds, options: ReadOptions) -> None:
    values = [*(roles[role] for role in VALUES if role in roles)]
    values += [column for kind in MEASURED for column in kinds[kind]]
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
    # Beside the coordinates, a solver's own distance is the length along its line.
    arcs = ("arc_length", "distance") if len(axes) == 3 else ("arc_length",)
    if "y" not in roles and is_field and all(c.header in arcs for c in kinds["distance"]):
        largest = max(values, key=lambda c: span_of(table.numbers(c)), default=None)
        roles["y"] = _along_the_line(table, list(axes.values()), kinds, largest, options)
    elif "y" not in roles:
        roles["y"] = _named_distance(table, kinds, options)
    if "height" in roles or kinds["height"] or "y" in table.given:
        return
    others = [column for column in axes.values() if column is not roles["y"]]
    if len(others) == 2 and (len(axes) == 3 or meaning(roles["y"].header).kind in ("x", "y", "z")):
        kinds["height"] = [c for c in varying(table, [*others, roles["y"]]) if c is not roles["y"]][
            :1
        ]
        if roles["y"].header in arcs:
            kinds["height"] = []
    elif roles["y"].header not in arcs:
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
    moving = varying(
        table, [column for column in axes if column is axes[0] or not column.has_text()]
    )
    if arc := kinds["distance"]:
        is_from_wall = len(moving) == 1 and (
            "wall_at" in options or starts_at_zero(table, moving[0])
        )
        return moving[0] if is_from_wall else arc[0]
    if len(moving) == 2:
        return across_the_layer(table, moving[0], moving[1], value)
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
            found = (varying(table, numeric) if numeric else []) or found
        if found:
            return only(table, "y", found)
    if not table.has_header and len(table.columns) == 2 and kinds[None]:
        return kinds[None].pop(0)
    raise InputError(
        f"{table.source}: none of the columns ({table.headers()}) is known as the wall distance. "
        f"Name it and the values by their header or number, as in {option('--column', 1, key='y')} "
        f"and {option('--column', options.get('quantity') or 'theta')}=2."
        f" If each file is one position, take y from the files' names with {option('--from-name')}."
        f" If each column is one, give {option('--average')} and "
        f"{option('--positions', '0.5mm', key='COLUMN')} for each."
    )


# Coordinates closer than this share of their size differ only by a solver's rounding.
_ROUNDING = 1e-5
# How much more the values must change along one coordinate than along the other.
_CLEARLY = 1.3


def without_rounding(values: Array, size: float | None = None) -> Array:
    """With values that differ only by rounding made equal."""
    distinct, codes = np.unique(values, return_inverse=True)
    size = float(np.nanmax(np.abs(distinct), initial=0)) if size is None else size
    fresh = ~(np.diff(distinct, prepend=-np.inf) <= _ROUNDING * size)
    if fresh.all():
        return values
    levels = np.array([float(f"{level:.7g}") for level in distinct[fresh]])
    return np.asarray(levels[np.cumsum(fresh) - 1][codes])


def varying(table: Table, axes: list[Column]) -> list[Column]:
    spans = [span_of(table.numbers(column)) for column in axes]
    sizes = (np.nanmax(np.abs(table.numbers(column)), initial=0) for column in axes)
    return [
        column
        for column, span, size in zip(axes, spans, sizes, strict=True)
        if span > min(_ROUNDING * max(size, *spans), 0.5 * max(spans))
    ]


def span_of(values: Array) -> float:
    return float(np.ptp(known)) if len(known := values[~np.isnan(values)]) else 0.0


def across_the_layer(table: Table, usual: Column, other: Column, value: Column | None) -> Column:
    """Of two coordinates that vary: the one along which the values go through their range."""
    first, second = (
        without_rounding(np.asarray(pd.Series(table.numbers(c)).ffill(), dtype=float))
        for c in (usual, other)
    )
    counts = [len(pd.unique(places)) for places in (first, second)]
    if counts[1] <= 2 or (counts[0] >= counts[1] and value is None):
        return usual
    if value is not None:
        groups = (pd.Series(table.numbers(value)).groupby(places) for places in (second, first))
        along_usual, along_other = ((grouped.max() - grouped.min()).mean() for grouped in groups)
        if along_other > _CLEARLY * along_usual and counts[1] >= 4:
            return other
        if along_usual > _CLEARLY * along_other or counts[0] >= counts[1]:
            return usual
    raise InputError(
        f"{table.source}: it is ambiguous whether {usual.title} or {other.title} is the distance "
        f"from the wall. Give {option('--column', usual.position, key='y')} or "
        f"{option('--column', other.position, key='y')}."
    )


def starts_at_zero(table: Table, column: Column) -> bool:
    values = table.numbers(column)
    return bool(0 <= np.nanmin(values) <= 0.05 * span_of(values))
