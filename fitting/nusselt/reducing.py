"""Rows from a rig's readings: power and temperatures become h, Nu and Ra, with their errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from correlations import fluids
from correlations.checks import Array
from correlations.errors import InputError
from correlations.nusselt import reduce
from fitting.medium import Medium
from fitting.nusselt.columns import medium_of
from fitting.nusselt.logs import Readings
from fitting.nusselt.readings import Read, power_of, read
from fitting.nusselt.roles import ROLES
from fitting.nusselt.rows import Moves, Rows
from fitting.nusselt.sources import Opened
from fitting.readers.named_columns import Uncertainty
from fitting.readers.table import Column
from fitting.text import units
from fitting.text.messages import counted, option

_ROUND = ("horizontal-cylinder", "sphere")
_MOVED = ["Ra", "Gr", "Pr", "Nu", "h", "rise"]
# An error's effect is found from a step of this share of its σ.
_STEP = 1e-4
# The power of each property in Gr = gβΔT L³ρ²/μ², in Pr = μ c_p/λ and in Nu = hL/λ.
_POWERS = {
    "density": (2, 0, 0),
    "viscosity": (-2, 1, 0),
    "conductivity": (0, -1, -1),
    "heat_capacity": (0, 1, 0),
    "expansion": (1, 0, 0),
}
WITH_ERRORS = (*ROLES, *_POWERS)


def of_readings(opened: Opened, others: Mapping[str, Column]) -> Rows:
    """Ra, Gr, Pr, Nu, h and what they come from, and the `others` that a formula uses."""
    found = read(opened, others, opened.columns_of_errors())
    readings, settings = found.values, opened.settings
    _check_signs(found)
    values = _reduced(readings, settings)
    found.refuse_where(
        values["h"] <= 0,
        "radiation and the other losses exceed the power, so no convection is left. Check "
        f"{option('--emissivity')}, {option('--loss')}, {option('--area')} and the power's unit.",
    )

    def move(role: str, error: Uncertainty) -> pd.DataFrame:
        return _move(role, error, found.written_in.get(role), readings, values, settings)

    # A σ of one kelvin in the wall's temperature.
    of_wall = move("t_wall", Uncertainty(1.0, False, "K"))
    moves: list[Moves] = []
    # An area from a diameter, or a loss of zero, can have an error too.
    names = [
        n
        for n in WITH_ERRORS
        if n in readings or n in ("power", "area", "loss", "rise", "pressure", *_POWERS)
    ]
    for key in ("sigma", "shared"):
        moves.append({})
        for role, error in opened.errors(key, "", names).items():
            sigma = np.broadcast_to(error.sigma, len(opened.table.lines))[found.rows]
            moves[-1][role] = move(role.replace("rise", "t_wall"), error._replace(sigma=sigma))
    if found.log:
        for of_kind, sigmas in zip(moves, (found.log.random, found.log.shared), strict=True):
            of_kind |= {name: of_wall.mul(sigma, axis=0) for name, sigma in sigmas.items()}
    values = values.assign(**{name: readings[name] for name in others})
    places = opened.places(found.rows)
    logs = (found.log,) if found.log else ()
    rows = Rows(values, places, moves[0], moves[1], scatter=of_wall, logs=logs)
    return rows.with_notes(*found.notes, *_notes(rows, readings, settings))


def _check_signs(found: Read) -> None:
    """The wall is warmer than the ambient in every row, or it is cooled in every row."""
    wall, ambient = found.values["t_wall"], found.values["t_ambient"]
    # In a real rig it is the wall whose temperature changes.
    is_cooled = np.median(wall - ambient) < 0 and np.ptp(wall) >= np.ptp(ambient)
    found.refuse_where(
        wall >= ambient if is_cooled else wall <= ambient,
        f"the wall is not {'cooler' if is_cooled else 'warmer'} than the ambient. Check that the "
        "two columns are not exchanged, or leave out a row with the heater off, with "
        f"{option('--where')}.",
    )
    power = power_of(found.values)
    found.refuse_where(
        power == 0 if is_cooled else power <= 0,
        "the power is not above zero. Correct it, or remove the row.",
    )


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
        needs = ["diameter", "length"] if geometry.endswith("cylinder") else ["length", "area"]
        needs = ["diameter"] if geometry == "sphere" else needs
        raise InputError(f"Readings of a {geometry} need {' and '.join(map(option, needs))}.")
    # Of all shapes, a disc has the largest area over perimeter.
    if (
        geometry.startswith("hot-plate")
        and (characteristic > 1.02 * np.sqrt(area / 4 / np.pi)).any()
    ):
        raise InputError(
            f"The length of a horizontal plate is its area over its perimeter, which cannot exceed "
            f"{np.sqrt(area.max() / 4 / np.pi):.3g} m for this area. For a square, give "
            f"{option('--length', f'{np.sqrt(area.max()) / 4:.3g}m')}."
        )
    return characteristic, area


def _reduced(readings: Readings, settings: Mapping[str, Any]) -> pd.DataFrame:
    if (medium := medium_of(settings)) is None:
        raise InputError(
            f"Readings need the fluid. Give {option('--fluid', 'air')}, or another name."
        )
    length, area = _size(readings, settings["geometry"])
    is_radiating = "emissivity" not in readings or readings["emissivity"].any()
    if is_radiating and not _is_liquid(readings, settings):
        if settings["geometry"] == "horizontal-layer":
            raise InputError(
                "Radiation across a layer depends on both of its walls, and cannot be corrected "
                f"here. Subtract it from the power, and give {option('--emissivity', 0)}."
            )
        if "emissivity" not in readings:
            raise InputError(
                f"A surface in a gas radiates, so give {option('--emissivity')}: about 0.9 for "
                "paint, 0.05 for polished metal, or 0 for no correction."
            )
    given: dict[str, Any] = {
        "power": np.abs(power_of(readings)),
        "t_wall": readings["t_wall"],
        "t_ambient": readings["t_ambient"],
        "pressure": readings.get("pressure", medium.pressure),
    }
    found = reduce(
        **given,
        length=length,
        area=area,
        fluid=medium.fluid,
        emissivity=readings.get("emissivity"),
        loss=readings.get("loss", 0),
        t_surroundings=readings.get("t_surroundings"),
    )
    rayleigh = found.rayleigh * (found.nusselt if settings.get("heating") == "flux" else 1)
    columns = {"Ra": rayleigh, "Gr": rayleigh / found.prandtl, "Pr": found.prandtl}
    columns |= {"Nu": found.nusselt, "h": found.h, "rise": found.rise}
    columns |= {"radiation_share": found.radiation_share, "loss_share": found.loss_share}
    columns |= given | {
        "conductivity": found.conductivity,
        "kinematic_viscosity": found.kinematic_viscosity,
        "expansion": found.expansion,
    }
    if settings["geometry"] == "vertical-cylinder" and "diameter" in readings:
        columns["slenderness"] = length / readings["diameter"]
    return pd.DataFrame(columns, copy=False)


def _is_liquid(readings: Readings, settings: Mapping[str, Any]) -> bool:
    medium = Medium.required(settings)
    pressure = float(np.min(readings.get("pressure", medium.pressure)))
    return fluids.buoyant(medium.fluid, float(readings["t_ambient"].min()), pressure).liquid


def _move(
    role: str,
    error: Uncertainty,
    written_in: str | None,
    readings: Readings,
    values: pd.DataFrame,
    settings: Mapping[str, Any],
) -> pd.DataFrame:
    """Δ ln(value) = σ ∂ln(value)/∂reading, through the whole reduction."""
    if role in _POWERS:
        if not error.is_relative:
            raise InputError(f"Give the error of the fluid's {role} in per cent, as in 2%.")
        grashof, prandtl, nusselt = _POWERS[role]
        grashof += nusselt if settings.get("heating") == "flux" else 0
        powers = [grashof + prandtl, grashof, prandtl, nusselt, 0, 0]
        return pd.DataFrame(np.outer(error.sigma, powers), columns=_MOVED)
    si = ROLES[role][0]
    derived = {"power": power_of(readings), "area": _size(readings, settings["geometry"])[1]}
    derived["pressure"] = values["pressure"].to_numpy()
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


def _notes(rows: Rows, readings: Readings, settings: Mapping[str, Any]) -> list[str]:
    values, notes = rows.values, []
    if small := int((values["rise"].abs() < 10 * np.abs(rows.sigma("rise"))).sum()):
        notes.append(
            f"The wall's rise is under ten times its σ in {counted(small, 'row')}. Such rows say "
            "little, so heat the wall more."
        )
    if large := int((values["radiation_share"] + values["loss_share"] > 0.5).sum()):
        notes.append(
            f"Radiation and the other losses take over half of the power in {counted(large, 'row')}"
            ", so Nu depends much on the emissivity and the loss."
        )
    if np.any(readings.get("emissivity")) and _is_liquid(readings, settings):
        notes.append("A liquid absorbs the wall's radiation, so the emissivity was not used.")
    return notes
