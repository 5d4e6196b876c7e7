"""Rows from a rig's readings: power and temperatures become h, Nu and Ra."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from correlations import fluids
from correlations.checks import Array
from correlations.errors import InputError
from correlations.nusselt import reduce
from fitting.medium import Medium
from fitting.nusselt.columns import medium_of, with_role
from fitting.nusselt.rows import Moves, Rows
from fitting.nusselt.sources import Opened
from fitting.readers.named_columns import Uncertainty, name_of, unit_of, values_of
from fitting.readers.table import Column, find_column
from fitting.text import units
from fitting.text.messages import counted, listed, option

_T = "(t|temp|temperature)[ _]?"
# For each role: its SI unit, and the usual names of its column.
ROLES = {
    "power": (
        "W",
        "(?i:(heater|electric(al)?|input)?[ _]?power|[pq][ _]?(in|el|elec|heater))|P|Q|W",
    ),
    "voltage": ("V", "(?i:(heater[ _]?)?volt(s|age))|V|U|E"),
    "current": ("A", "(?i:(heater[ _]?)?(current|amps))|I"),
    "t_ambient": (
        "K",
        f"(?i:{_T}(a|amb|ambient|inf|∞|air|fluid|room)|(ambient|room|air)([ _]?{_T})?)",
    ),
    "t_surroundings": ("K", f"(?i:{_T}(surr|surroundings)|surroundings)"),
    "t_wall": (
        "K",
        rf"(?i:({_T}(w|wall|surf|surface|plate)|(wall|surface|plate)[ _]?{_T})[ _]?\d*)",
    ),
    "length": ("m", "(?i:length)"),
    "diameter": ("m", "(?i:diameter)"),
    "area": ("m^2", "(?i:area)"),
    "emissivity": ("dimensionless", "(?i:emissivity)|ε"),
    "loss": ("W/K", "(?i:loss)"),
}
CONSTANTS = ("length", "diameter", "area", "emissivity", "loss")
_ROUND = ("horizontal-cylinder", "sphere")
_MOVED = ["Ra", "Gr", "Pr", "Nu", "h", "rise"]
# An error's effect is found from a step of this share of its σ.
_STEP = 1e-4
# A power column and V I may differ by this much before we ask which is meant.
_SAME_POWER = 0.05

Readings = dict[str, Array]
"""Each role's values in SI, as (rows,)."""


def of_readings(opened: Opened, others: Mapping[str, Column], is_one_of_several: bool) -> Rows:
    """Ra, Gr, Pr, Nu, h and the shares of the corrections, and the `others` that a formula uses."""
    readings, written_in = _read(opened)
    stated = [opened.errors(key, "", _with_errors(readings)) for key in ("sigma", "shared")]
    more = {name: values_of(opened.table, column) for name, column in others.items()}
    sigmas = [error.sigma for errors in stated for error in errors.values()]
    complete = opened.complete(readings | more, sigmas)
    readings = {role: values[complete] for role, values in readings.items()}
    places = opened.places(is_one_of_several)[complete].reset_index(drop=True)

    def refuse_where(is_bad: Any, problem: str) -> None:
        if np.any(is_bad):
            rows = np.zeros(len(complete), dtype=bool)
            rows[complete] = is_bad
            raise InputError(f"{opened.name}, {opened.table.rows_named(rows)}: {problem}")

    refuse_where(
        readings["t_wall"] <= readings["t_ambient"],
        "the wall is not warmer than the ambient. Check that the two columns are not exchanged, "
        f"or leave out a row with the heater off, with {option('--where')}.",
    )
    refuse_where(
        _power(readings) <= 0, "the power is not above zero. Correct it, or remove the row."
    )
    values = _reduced(readings, opened.settings)
    refuse_where(
        values["h"] <= 0,
        "radiation and the other losses exceed the power, so no convection is left. Check "
        f"{option('--emissivity')}, {option('--loss')}, {option('--area')} and the power's unit.",
    )

    def moves_of(errors: Mapping[str, Uncertainty]) -> Moves:
        found = {}
        for role, error in errors.items():
            error = error._replace(sigma=np.broadcast_to(error.sigma, complete.shape)[complete])
            found[role] = _move(
                role, error, written_in.get(role), readings, values, opened.settings
            )
        return found

    values = values.assign(**{name: column[complete] for name, column in more.items()})
    rows = Rows(values, places, moves_of(stated[0]), moves_of(stated[1]))
    return Rows(values, places, rows.random, rows.shared, notes=_notes(rows, readings, opened))


def _with_errors(readings: Readings) -> list[str]:
    """What can have an error. An area from a diameter, or a loss of zero, still can."""
    return [role for role in ROLES if role in readings or role in ("power", "area", "loss")]


def _read(opened: Opened) -> tuple[Readings, dict[str, str]]:
    """The values of each role, and the unit in which its column is written."""
    table, settings = opened.table, opened.settings
    columns = _columns(opened)
    readings, written_in = {}, {}
    for role, of_role in columns.items():
        in_si = [_in_si(opened, role, column) for column in of_role]
        # A row in which one thermocouple is missing has no mean: the others' would be biased.
        readings[role], written_in[role] = np.mean([v for v, _ in in_si], axis=0), in_si[0][1]
        what = "is the mean of" if len(of_role) > 1 else "from"
        table.notes.append(
            f"{role} {what} {listed([column.header or str(column.position) for column in of_role])}"
        )
    for role in (role for role in CONSTANTS if role in settings and role not in columns):
        value = units.in_unit(settings[role], ROLES[role][0], ROLES[role][0], option(role))
        readings[role] = np.full(len(table.lines), value)
    if {"power", "voltage", "current"} <= readings.keys():
        product = readings.pop("voltage") * readings.pop("current")
        if (np.abs(product - readings["power"]) > _SAME_POWER * np.abs(product)).any():
            raise InputError(
                f"{opened.name}: {columns['power'][0].title} is not the voltage times the current. "
                f"Leave out what is not the heater's, with {option('--ignore')}."
            )
    return readings, written_in


def _columns(opened: Opened) -> dict[str, list[Column]]:
    table, settings = opened.table, opened.settings
    found: dict[str, list[Column]] = {}
    for role, (si, pattern) in ROLES.items():
        if role == "t_wall":
            of_role = _wall_columns(opened, [c.position for of in found.values() for c in of])
        elif role in settings:
            of_role = list(filter(None, [opened.column_named(str(settings[role]))]))
        else:
            column = with_role(opened, role, pattern)
            # P in Pa is a pressure, and U in m/s is a speed.
            is_named = role in settings.get("columns", {})
            is_other = (
                column
                and unit_of(column)
                and not is_named
                and not units.unit_like(unit_of(column), si)
            )
            of_role = [column] if column and not (is_other and role not in CONSTANTS) else []
        found |= {role: of_role} if of_role else {}
    lacking = [] if "power" in found else [r for r in ("voltage", "current") if r not in found]
    lacking = ["power"] if len(lacking) == 2 else lacking
    if lacking := lacking + [role for role in ("t_ambient", "t_wall") if role not in found]:
        example = "'T?' for T1, T2 and so on" if lacking[0] == "t_wall" else "a header or a number"
        raise InputError(
            f"{opened.name} was read as readings, and lacks {' and '.join(lacking)}. "
            f"Its columns are {table.headers()}. Give "
            f"{option('--column', 'NAME', key=lacking[0])}, "
            f"where NAME is {example}. A table of Ra and Nu needs those two headers, and no "
            f"constants."
        )
    return found


def _wall_columns(opened: Opened, taken: list[int]) -> list[Column]:
    free = [column for column in opened.table.columns if column.position not in taken]
    if not (named := opened.settings.get("columns", {}).get("t_wall")):
        return [column for column in free if re.fullmatch(ROLES["t_wall"][1], name_of(column))]
    found = []
    for name in named:
        matching = [column for column in free if fnmatchcase(name_of(column), name)] or [
            column for column in free if fnmatchcase(name_of(column).lower(), name.lower())
        ]
        found += matching or [find_column(opened.table, name)]
    return list({column.position: column for column in found}.values())


def _in_si(opened: Opened, role: str, column: Column) -> tuple[Array, str]:
    values, si = values_of(opened.table, column), ROLES[role][0]
    text = unit_of(column) or (opened.settings.get("t_unit", "") if si == "K" else "")
    unit = units.parse_unit(text, si, f"{opened.name}, {column.title}")
    if unit is None and si in ("K", "m", "m^2"):
        cure = f", or give {option('--t-unit')}" if si == "K" else ""
        raise InputError(
            f"{opened.name}: {column.title} has no unit. Write it in the header, as in "
            f"'{name_of(column)} [{'°C' if si == 'K' else si}]'{cure}."
        )
    if unit is None and role != "emissivity":
        opened.table.notes.append(f"{column.title} is taken to be in {si}")
    return units.convert(values, unit or si, si), unit or si


def _power(readings: Readings) -> Array:
    return readings["power"] if "power" in readings else readings["voltage"] * readings["current"]


def _size(readings: Readings, geometry: str) -> tuple[Array, Array]:
    """The characteristic length and the heated area. A cylinder's ends do not count."""
    if geometry == "parallel-plates":
        raise InputError(
            "Readings of parallel plates cannot be reduced here, since their Ra needs both the gap "
            "and the height. Give a table of Ra and Nu."
        )
    length, diameter, area = (readings.get(role) for role in ("length", "diameter", "area"))
    if area is None and diameter is not None:
        if geometry == "sphere":
            area = np.pi * diameter**2
        elif geometry.endswith("cylinder") and length is not None:
            area = np.pi * diameter * length
    characteristic = diameter if geometry in _ROUND else length
    if characteristic is None or area is None:
        needs = (
            ("length", "area")
            if "plate" in geometry or "layer" in geometry
            else ("diameter", "length")
        )
        needs = needs[:1] if geometry == "sphere" else needs  # type: ignore[assignment]
        raise InputError(f"Readings of a {geometry} need {' and '.join(map(option, needs))}.")
    return characteristic, area


def _reduced(readings: Readings, settings: Mapping[str, Any]) -> pd.DataFrame:
    if (medium := medium_of(settings)) is None:
        raise InputError(
            f"Readings need the fluid. Give {option('--fluid', 'air')}, or another name."
        )
    length, area = _size(readings, settings["geometry"])
    if "emissivity" not in readings and not _is_liquid(readings, settings):
        raise InputError(
            f"A surface in a gas radiates, so give {option('--emissivity')}: about 0.9 for paint, "
            "0.05 for polished metal, or 0 for no correction."
        )
    found = reduce(
        _power(readings),
        readings["t_wall"],
        readings["t_ambient"],
        length=length,
        area=area,
        fluid=medium.fluid,
        emissivity=readings.get("emissivity"),
        loss=readings.get("loss", 0),
        t_surroundings=readings.get("t_surroundings"),
        pressure=medium.pressure,
    )
    rayleigh = found.rayleigh * (found.nusselt if settings.get("heating") == "flux" else 1)
    groups = {
        "Ra": rayleigh,
        "Gr": rayleigh / found.prandtl,
        "Pr": found.prandtl,
        "Nu": found.nusselt,
    }
    shares = {"radiation_share": found.radiation_share, "loss_share": found.loss_share}
    return pd.DataFrame(groups | {"h": found.h, "rise": found.rise} | shares)


def _is_liquid(readings: Readings, settings: Mapping[str, Any]) -> bool:
    ambient = float(readings["t_ambient"].min())
    medium = Medium.required(settings)
    return fluids.buoyant(medium.fluid, ambient, medium.pressure).liquid


def _move(
    role: str,
    error: Uncertainty,
    written_in: str | None,
    readings: Readings,
    values: pd.DataFrame,
    settings: Mapping[str, Any],
) -> pd.DataFrame:
    """Δ ln(value) = σ ∂ln(value)/∂reading, through the whole reduction."""
    si = ROLES[role][0]
    derived = {"power": _power(readings), "area": _size(readings, settings["geometry"])[1]}
    reading = (derived | readings).get(role, np.zeros(len(values)))
    if error.is_relative and si == "K":
        raise InputError(f"The error of {role} needs a unit such as K, and cannot be in per cent.")
    # A bare number is in the unit of the column.
    unit = units.parse_unit(error.unit, si, f"The error of {role}") or written_in or si
    sigma = (
        error.sigma * reading
        if error.is_relative
        else units.convert_difference(np.asarray(error.sigma), unit, si)
    )
    # The step goes toward the middle, since an emissivity may be just 0 or 1.
    step = np.where(reading > 0.5, -_STEP, _STEP) if role == "emissivity" else np.array([_STEP])
    moved = _reduced(readings | {role: reading + step * sigma}, settings)
    return (moved[_MOVED] / values[_MOVED] - 1).div(np.broadcast_to(step, len(values)), axis=0)


def _notes(rows: Rows, readings: Readings, opened: Opened) -> tuple[str, ...]:
    values, notes = rows.values, []
    if small := int((values["rise"] < 10 * rows.sigma("rise")).sum()):
        notes.append(
            f"The wall's rise is under ten times its σ in {counted(small, 'row')}. Such rows say "
            "little, so heat the wall more."
        )
    if large := int((values["radiation_share"] + values["loss_share"] > 0.5).sum()):
        notes.append(
            f"Radiation and the other losses take over half of the power in {counted(large, 'row')}"
            ", so Nu depends much on the emissivity and the loss."
        )
    if np.any(readings.get("emissivity")) and _is_liquid(readings, opened.settings):
        notes.append("A liquid absorbs the wall's radiation, so the emissivity was not used.")
    is_vertical = opened.settings["geometry"] == "vertical-cylinder" and "diameter" in readings
    if (
        is_vertical
        and (readings["diameter"] / readings["length"] < 35 / values["Gr"] ** 0.25).any()
    ):
        notes.append(
            "The cylinder is slender, with D/L under 35/Gr^(1/4), so its Nu should lie above the "
            "published correlations, which are for thick cylinders."
        )
    return tuple(notes)
