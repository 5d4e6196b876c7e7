"""A series' rows with their values in one unit, while they are turned into points."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Index, Mask
from fitting.options import ReadOptions
from fitting.profiles.reading.meanings import CLOCKS, meaning
from fitting.profiles.reading.roles import SIGMAS, TEXTS, VALUES, unit_texts, without_rounding
from fitting.profiles.reading.series import Series
from fitting.readers.clock import times_of
from fitting.readers.rows import measurements
from fitting.readers.table import Column
from fitting.text import units
from fitting.text.messages import Message, option
from fitting.text.units import SI


@dataclass(frozen=True)
class Rows:
    """The arrays keep the table's length, so that a refusal can still name a row's line."""

    values: Mapping[str, Array]
    """By role."""
    unit: Mapping[str, str | None]
    codes: Index
    """Each row's place in `names`."""
    names: list[str]
    keep: Mask
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many rows, for each reason."""
    readings: Mapping[str, Index] = field(default_factory=dict)
    """For each quantity that was averaged, how many went into each point."""
    doubts: tuple[tuple[int, Message], ...] = ()
    """Each with its profile."""

    def without(self, rows: Mask, reason: str) -> "Rows":
        count = self.left_out.get(reason, 0) + int((self.keep & rows).sum())
        return replace(self, keep=self.keep & ~rows, left_out={**self.left_out, reason: count})

    def with_values(self, **columns: Array) -> "Rows":
        return replace(self, values={**self.values, **columns})

    def without_values(self, *roles: str) -> "Rows":
        return replace(self, values={k: v for k, v in self.values.items() if k not in roles})

    def column(self, role: str) -> Array:
        """All NaN if the table lacks it."""
        return self.values[role] if role in self.values else np.full(len(self.keep), np.nan)


_FOLLOWS = {"sigma_u": "u", "T_rms": "T", "sigma_T": "T", "t_wall": "T", "t_ambient": "T"}
_UNIT_OPTION = {"y": "y_unit", "T": "t_unit", "u": "u_unit"}


def as_temperature(column: Column) -> str:
    """The option that reads a column of θ as T instead."""
    return (
        option("--quantity", "T")
        if meaning(column.header).kind != "theta"
        else option("--column", column.position, key="T")
    )


def read_quantities(
    series: Series, options: ReadOptions
) -> tuple[dict[str, str | None], dict[str, Array]]:
    """Each role's unit and numbers. Uncertainties and conditions take their quantity's unit."""
    table = series.table
    unit: dict[str, str | None] = {"y": None, "T": None, "u": None}
    values, relative = {}, []
    for role, column in series.columns.items():
        if role == "time":
            values[role] = times_of(table, column, series.columns.get("date"))
        if role in (*TEXTS, *CLOCKS):
            continue
        values[role] = (
            table.numbers(column) if role in ("y", "height") else measurements(table, column)
        )
        if column.pixel is not None and role in VALUES:
            values[f"sigma_{role}"], unit[f"sigma_{role}"] = column.pixel, None
        if role in SIGMAS and unit_texts(column) == ["%"]:
            relative.append(role)
        unit[role] = None if role in relative else _unit(series, role, options)
    for role, key in _UNIT_OPTION.items():
        if (given := options.get(key)) is not None:
            unit[role] = units.parse_unit(str(given), SI[role], option(key))
    if "height" in values:
        values["height"] = without_rounding(values["height"])
    for role in relative:
        if (measured := values.get(role.removeprefix("sigma_"))) is None:
            del values[role]
            continue
        sigma = np.abs(measured) * values[role] / 100
        # A share of zero would weigh infinitely.
        values[role] = (
            np.where(sigma == 0, sigma[sigma > 0].min(initial=np.inf), sigma)
            if (sigma > 0).any()
            else sigma * np.nan
        )
    if "T" not in values and unit["T"] is None:
        unit["T"] = _unit_of_conditions(unit, options)
    for role in ("y", "u"):
        read = series.columns.get(role)
        if read and not unit[role] and re.search(r"\b(px|pixels?)\b", f"{read.header} {read.unit}"):
            table.notes.append(f"{read.title} is in pixels, so it is read without a unit")
    for role in _FOLLOWS.keys() & values.keys():
        stated, target = unit[role], unit[_FOLLOWS[role]]
        if stated and not target and _FOLLOWS[role] in values:
            raise InputError(
                f"{table.source}: {series.columns[role].title} has a unit, but "
                f"{series.columns[_FOLLOWS[role]].title} has none. Give "
                f"{option(_UNIT_OPTION[_FOLLOWS[role]])}."
            )
        if stated and target:
            convert = units.convert if role.startswith("t_") else units.convert_difference
            values[role] = convert(values[role], stated, target)
    return unit, values


def _unit(series: Series, role: str, options: ReadOptions) -> str | None:
    """The unit that the table states. An option overrides it, and the summary says so."""
    column = series.columns[role]
    where, texts = f"{series.table.source}, {column.title}", unit_texts(column)
    if texts and role not in SI:
        raise InputError(
            f"{where}: {role} is a pure number, but its unit is {texts[0]!r}. If it is a "
            f"temperature, give {as_temperature(column)}."
        )
    key = _UNIT_OPTION.get(role)
    if key and (given := options.get(key)) is not None:
        if texts and units.unit_like(texts[0], SI[role]) != units.unit_like(str(given), SI[role]):
            series.table.notes.append(f"{option(key)} {given} overrides the unit of {column.title}")
        return None
    cure = f" If the header is wrong, give {option(key)}." if key else ""
    try:
        found = {units.parse_unit(text, SI[role], where) for text in texts}
    except InputError as error:
        raise InputError(f"{error}{cure}") from None
    if len(found) > 1:
        raise InputError(
            f"{where}: the row of units says {texts[1]}. Correct one of the two.{cure}"
        )
    return next(iter(found), None)


def _unit_of_conditions(unit: dict[str, str | None], options: ReadOptions) -> str | None:
    """Without a column of T, the wall temperature's own unit serves."""
    given = options.get("t_wall")
    given = next(iter(given.values()), None) if isinstance(given, Mapping) else given
    if isinstance(given, str):
        return units.parse_quantity(given, "K", option("--t-wall"))[1]
    return unit.get("t_wall")
