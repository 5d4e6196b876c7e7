"""A rig's readings from their table: in SI, with one wall temperature, and a row for each state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Index, Mask
from fitting.nusselt import logs, probes
from fitting.nusselt.logs import Log, Readings
from fitting.nusselt.roles import CONSTANTS, ROLES, Roles, roles_of
from fitting.nusselt.sources import Opened
from fitting.readers import states
from fitting.readers.clock import clock_columns, times_of
from fitting.readers.headers import height_in
from fitting.readers.named_columns import name_of, unit_of, values_of
from fitting.readers.table import Column
from fitting.text import units
from fitting.text.messages import counted, listed, option

# A power column and V I may differ by this much before we ask which is meant.
_SAME_POWER = 0.05
# In K. Two probes of the ambient may differ by this, or by a quarter of the rise.
_SAME_AMBIENT = 2.0
_FOR_STATES = ("t_wall", "t_ambient", "t_surroundings", "power", "voltage", "current")


@dataclass(frozen=True)
class Read:
    opened: Opened
    values: Readings
    rows: Index
    """The table's row of each reading."""
    written_in: dict[str, str]
    """The unit of each role's column."""
    notes: tuple[str, ...] = ()
    log: Log | None = None

    def only(self, kept: Mask | Index) -> "Read":
        values = {role: column[kept] for role, column in self.values.items()}
        return replace(self, values=values, rows=self.rows[kept])

    def named(self, chosen: Any) -> str:
        """Such as: line 5, line 9."""
        is_chosen = np.zeros(len(self.opened.table.lines), dtype=bool)
        is_chosen[self.rows[chosen]] = True
        return self.opened.table.rows_named(is_chosen)

    def refuse_where(self, is_bad: Any, problem: str) -> None:
        if np.any(is_bad):
            raise InputError(f"{self.opened.name}, {self.named(np.asarray(is_bad))}: {problem}")


def power_of(readings: Readings) -> Array:
    return readings["power"] if "power" in readings else readings["voltage"] * readings["current"]


def read(opened: Opened, others: Mapping[str, Column], sigma_columns: list[Column]) -> Read:
    """`others` has the further columns that a formula uses."""
    table, settings = opened.table, opened.settings
    roles = roles_of(opened, [*others.values(), *sigma_columns])
    opened.used.update(column.position for columns in roles.values() for column in columns)
    probed, written_in = {}, {}
    for role, columns in roles.items():
        in_si = [_in_si(opened, role, column) for column in columns]
        probed[role], written_in[role] = np.column_stack([v for v, _ in in_si]), in_si[0][1]
        what = "is the mean of" if len(columns) > 1 else "from"
        headers = [column.header or str(column.position) for column in columns]
        table.notes.append(f"{role} {what} {listed(headers)}")
    # A row in which one thermocouple is missing has no mean: the others' would be biased.
    values = {role: columns.mean(axis=1) for role, columns in probed.items()}
    for role in (role for role in CONSTANTS if role in settings and role not in roles):
        value = units.in_unit(settings[role], ROLES[role][0], ROLES[role][0], option(role))
        values[role] = np.full(len(table.lines), value)
    values |= {name: values_of(table, c) for name, c in others.items() if name not in roles}
    complete = opened.complete(values, [values_of(table, column) for column in sigma_columns])
    found = Read(opened, values, np.arange(len(complete)), written_in).only(complete)
    if "rise" in roles:
        found.values["t_wall"] = found.values["t_ambient"] + found.values.pop("rise")
        written_in["t_wall"] = written_in["rise"]
    _check_power(found, roles)
    _check_ambients(found, probed["t_ambient"][complete], roles["t_ambient"])
    if len(roles.get("t_wall", ())) > 1:
        found = _with_checked_wall(found, probed["t_wall"][complete], roles["t_wall"])
    return _by_states(found)


def _in_si(opened: Opened, role: str, column: Column) -> tuple[Array, str]:
    values, si = values_of(opened.table, column), ROLES[role][0]
    text = unit_of(column) or (opened.settings.get("t_unit", "") if si == "K" else "")
    unit = units.parse_unit(text, si, f"{opened.name}, {column.title}")
    if unit is None and si in ("K", "m", "m^2", "Pa"):
        cure = f", or give {option('--t-unit')}" if si == "K" else ""
        raise InputError(
            f"{opened.name}: {column.title} has no unit. Write it in the header, as in "
            f"'{name_of(column)} [{'°C' if si == 'K' else si}]'{cure}."
        )
    if unit is None and role != "emissivity":
        opened.table.notes.append(f"{column.title} is taken to be in {si}")
    convert = units.convert_difference if role == "rise" else units.convert
    return convert(values, unit or si, si), unit or si


def _check_power(found: Read, roles: Roles) -> None:
    if {"power", "voltage", "current"} <= roles.keys():
        power = found.values["power"]
        product = found.values.pop("voltage") * found.values.pop("current")
        if (np.abs(product - power) > _SAME_POWER * (np.abs(product) + 0.1 * product.max())).any():
            raise InputError(
                f"{found.opened.name}: {roles['power'][0].title} is not the voltage times the "
                f"current. Leave out what is not the heater's, with {option('--ignore')}."
            )


def _check_ambients(found: Read, ambients: Array, columns: list[Column]) -> None:
    rise = np.abs(found.values["t_wall"] - found.values["t_ambient"])
    if len(columns) > 1:
        found.refuse_where(
            np.ptp(ambients, axis=1) > np.maximum(_SAME_AMBIENT, rise / 4),
            f"the ambient's probes {listed([c.header for c in columns])} disagree. Correct the "
            f"cell, or leave out the wrong probe with {option('--ignore')}.",
        )


def _with_checked_wall(found: Read, walls: Array, columns: list[Column]) -> Read:
    """`walls` is (rows, probes)."""
    ambient, name = found.values["t_ambient"], found.opened.name
    checked, notes = probes.checked(walls - ambient[:, None]), []
    headers, kept = np.array([column.header for column in columns]), ~checked.bad_probes
    if checked.bad_rows.all() or not kept.any():
        raise InputError(
            f"{name}: the wall's probes disagree in every row. Leave out the wrong ones with "
            f"{option('--ignore')}."
        )
    if not kept.all():
        notes.append(
            f"Left out of the wall's mean in {name}: {listed(headers[~kept].tolist())}. Its rise "
            "does not follow that of the other probes, so check whether it is loose or broken."
        )
    notes += [
        f"The reading of {header!r} in {name}, {found.named(cells)}, is impossible beside the "
        "other probes, and is left out. The probe's usual share of the rise stands for it."
        for header, cells in zip(headers.tolist(), checked.bad_cells.T, strict=True)
        if cells.any()
    ]
    if checked.bad_rows.any():
        notes.append(
            f"Left out, since the wall's probes disagree there: {name}, "
            f"{found.named(checked.bad_rows)}. Check {listed(headers[kept].tolist())}."
        )
    weights = _weights(found, [column for column, keep in zip(columns, kept, strict=True) if keep])
    values = found.values | {"t_wall": ambient + checked.rises[:, kept] @ weights}
    return replace(found, values=values, notes=tuple(notes)).only(~checked.bad_rows)


def _weights(found: Read, columns: list[Column]) -> Array:
    heights = [height for column in columns if (height := height_in(column.header))]
    if len(heights) < len(columns) or len({bool(height.unit) for height in heights}) > 1:
        return np.full(len(columns), 1 / len(columns))
    geometry, length = found.opened.settings["geometry"], None
    if (
        heights[0].unit
        and "length" in found.values
        and geometry.startswith(("vertical", "horizontal-c"))
    ):
        length = float(found.values["length"].max())
    found.opened.table.notes.append("each probe counts for the length that it stands for")
    positions = [units.convert(height.value, height.unit or "m", "m") for height in heights]
    return probes.length_weights(np.array(positions), length)


def _by_states(found: Read) -> Read:
    """A log gives a row for each steady state. A table of runs stays as it is."""
    table = found.opened.table
    clocks = clock_columns(table.columns)
    holds = _holds(found, "time" in clocks)
    if "time" not in clocks:
        # The runs of a long table may differ only a little from one to the next.
        power = power_of(found.values)
        is_held = all(logs.is_held(power[hold]) for hold in holds[1:] or holds)
        holds = holds if is_held else []
    if not holds:
        return found
    time = times_of(table, **clocks)[found.rows] if clocks else found.rows.astype(float)
    if np.median(np.diff(time)) < 0:
        found, time = found.only(np.arange(len(time))[::-1]), time[::-1]
    time = _rising(time)
    power, rise = power_of(found.values), found.values["t_wall"] - found.values["t_ambient"]
    is_lost = states.glitches(power, 0.01 * np.abs(power).max()) | states.glitches(rise, 1.0)
    if is_lost.any():
        table.notes.append(f"left out as a dropout: {found.named(is_lost)}")
        found, time = found.only(~is_lost), time[~is_lost]

    def named(rows: slice) -> str:
        first, last = sorted(table.lines[found.rows[rows][[0, -1]]])
        return f"{table.line_word}s {first} to {last}"

    holds = _holds(found, has_clock=True) or [slice(0, len(time))]
    log = logs.as_states(
        found.opened.name, found.values, power_of(found.values), time, holds, named
    )
    is_number = bool(clocks) and not clocks["time"].has_text()
    log.trace.attrs["label"] = (
        clocks["time"].header if is_number else "time [s]" if clocks else "row"
    )
    table.notes.append(f"{counted(len(log.rows), 'steady state')} in {len(time):,} rows")
    notes = (*found.notes, *log.notes)
    return replace(found, values=log.readings, rows=found.rows[log.rows], notes=notes, log=log)


def _holds(found: Read, has_clock: bool) -> list[slice]:
    """A new setting is another power, rig, pressure or constant."""
    values = found.values
    is_step = states.steps_in(power_of(values))
    for role in (r for r in values if r not in _FOR_STATES and np.ptp(values[r]) > 0):
        is_step |= states.steps_in(values[role])
    is_step[1:] |= np.diff(found.opened.rigs()[0][found.rows]) != 0
    return logs.holds_of(is_step, values["t_wall"] - values["t_ambient"], has_clock)


def _rising(time: Array) -> Array:
    """From zero. A restart of the clock, or a clock coarser than the readings, is a usual step."""
    steps = np.diff(time)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1
    is_coarse = np.mean(steps == 0) > 0.1
    steps = np.full(len(steps), usual * np.mean(steps > 0) or 1) if is_coarse else steps
    return np.append(0, np.cumsum(np.where(steps > 0, steps, usual)))
