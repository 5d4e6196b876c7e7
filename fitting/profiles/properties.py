"""What follows from each profile's conditions, in SI: the fluid's properties, Pr and Ra."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import g

from correlations import fluids
from correlations.checks import all_positive
from correlations.errors import InputError
from correlations.fluids import Fluid
from fitting.medium import Medium
from fitting.text.messages import message


class Properties(NamedTuple):
    """In SI. Those that name no place are at the film temperature, (Tw + T∞)/2."""

    wall_conductivity: float
    film_conductivity: float
    far_conductivity: float
    wall_density: float
    film_density: float
    far_density: float
    wall_viscosity: float
    far_viscosity: float
    nu: float
    film_heat_capacity: float
    film_prandtl: float
    buoyancy: float
    """g β |ΔT|, with β = 1/T∞ for a gas. It is NaN where the density has a maximum in between."""
    lift_sign: float
    """1 if the layer rises, and −1 if it sinks."""


@lru_cache(maxsize=4096)
def properties(medium: Medium, wall: float, ambient: float) -> Properties:
    """Between a wall and an ambient in K."""
    all_positive(t_wall=wall, t_ambient=ambient)
    at_wall, film, far = (medium.at(t) for t in (wall, (wall + ambient) / 2, ambient))
    if at_wall.liquid != far.liquid:
        raise InputError(f"Between the wall and the ambient, {medium} boils.")
    if isinstance(medium.fluid, Fluid):
        lift = far.expansion * (wall - ambient)
    elif at_wall.expansion * far.expansion < 0:
        lift = np.nan
    else:
        # A liquid's β may vary much, so its buoyancy comes from the densities themselves.
        lift = (far.density - at_wall.density) / film.density if far.liquid else wall / ambient - 1
    return Properties(
        *(at_wall.conductivity, film.conductivity, far.conductivity),
        *(at_wall.density, film.density, far.density),
        wall_viscosity=at_wall.viscosity,
        far_viscosity=far.viscosity,
        nu=film.kinematic_viscosity,
        film_heat_capacity=film.heat_capacity,
        film_prandtl=film.prandtl,
        buoyancy=g * abs(lift),
        lift_sign=float(np.sign(lift)),
    )


def with_properties(table: pd.DataFrame) -> pd.DataFrame:
    """With ΔT in K, the fluid's properties, Pr, Gr and Ra; `lacks` says what is missing."""
    wall, ambient = (
        table[key] * table["t_si"] + table["t_zero"] for key in ("t_wall", "t_ambient")
    )
    media = list(table["medium"])
    found, lacks = np.full((len(table), len(Properties._fields)), np.nan), []
    for row, (medium, *ends) in enumerate(zip(media, wall, ambient, strict=True)):
        missing = [] if isinstance(medium, Medium) else [medium]
        if np.isnan(sum(ends)):
            missing.append(message("no_wall_temperatures"))
        if not missing:
            try:
                found[row] = state = properties(medium, *ends)
                missing += [message("density_maximum")] if np.isnan(state.buoyancy) else []
            except InputError:
                missing.append(message("no_properties", fluid=str(medium)))
        lacks.append(missing)
    table = table.join(pd.DataFrame(found, table.index, list(Properties._fields)))
    x = (table["height"] * table["height_si"]).where(
        (table["height"] > 0) & ~table["height_is_reversed"]
    )
    # Air's Pr hardly depends on its temperature.
    usual = np.where(table["fluid"].str.lower() == "air", fluids.air(300).prandtl, np.nan)
    prandtl = table["prandtl"].fillna(table["film_prandtl"]).fillna(pd.Series(usual, table.index))
    rayleigh = table["rayleigh"].fillna(table["buoyancy"] * x**3 / table["nu"] ** 2 * prandtl)
    return table.assign(
        x=x,
        delta_t=wall - ambient,
        prandtl=prandtl,
        rayleigh=rayleigh,
        grashof=rayleigh / prandtl,
        kelvin_ambient=ambient,
        fluid_used=table["medium"].map(
            lambda medium: str(medium) if isinstance(medium, Medium) else None
        ),
        lacks=pd.Series(lacks, table.index, dtype=object),
    )
