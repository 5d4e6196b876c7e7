"""From a heated surface's power and temperatures to h, Nu and Ra."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Stefan_Boltzmann, atm, g
from scipy.interpolate import CubicSpline

from correlations import fluids
from correlations.checks import Array, between, non_negative, positive
from correlations.errors import InputError
from correlations.fluids import Fluid

# With more film temperatures than this, the properties are interpolated between so many.
_MOST_LOOKUPS = 200


@dataclass(frozen=True)
class Reduction:
    """What `reduce` returns. Each array has the shape of the readings.

    Attributes
    ----------
    rise : ndarray
        ΔT = Tw − T∞, in K.
    heat_flux : ndarray
        The convective flux q, in W/m². It is negative where the corrections exceed the power.
    h : ndarray
        The heat-transfer coefficient, in W/(m² K).
    nusselt : ndarray
        Nu on the characteristic length.
    rayleigh : ndarray
        Ra on the characteristic length. For a uniform flux, Ra* is `rayleigh * nusselt`.
    prandtl : ndarray
        Pr at the film temperature.
    radiation_share : ndarray
        The share of the power that is radiated.
    loss_share : ndarray
        The share of the power that the other losses take.
    conductivity : ndarray
        λ at the film temperature, in W/(m K).
    kinematic_viscosity : ndarray
        ν there, in m²/s.
    expansion : ndarray
        β there, in 1/K.
    """

    rise: Array
    heat_flux: Array
    h: Array
    nusselt: Array
    rayleigh: Array
    prandtl: Array
    radiation_share: Array
    loss_share: Array
    conductivity: Array
    kinematic_viscosity: Array
    expansion: Array


def reduce(
    power: ArrayLike,
    t_wall: ArrayLike,
    t_ambient: ArrayLike,
    *,
    length: ArrayLike,
    area: ArrayLike,
    fluid: Fluid | str = "air",
    emissivity: ArrayLike | None = None,
    loss: ArrayLike = 0,
    t_surroundings: ArrayLike | None = None,
    pressure: ArrayLike = atm,
) -> Reduction:
    """Reduce the readings of a heated surface to h, Nu and Ra.

    The properties λ, ν, β and Pr are those at the film temperature, (Tw + T∞)/2::

        q = (P − G ΔT)/A − ε σ (Tw⁴ − Ts⁴)      h = q/ΔT
        Nu = h L/λ                              Ra = g β ΔT L³ Pr/ν²

    For a cooled wall, P is the heat that is removed, and each term counts by its size.

    Parameters
    ----------
    power : array_like
        The heater's power P, in W.
    t_wall, t_ambient : array_like
        The mean temperature Tw of the surface, and the fluid's T∞ far from it, in K.
    length : array_like
        The characteristic length L, in m.
    area : array_like
        The heated area A, in m².
    fluid : Fluid or str, default "air"
        A name that CoolProp knows, or constant properties.
    emissivity : array_like, optional
        The surface's ε, from 0 to 1. A gas needs it. A liquid takes no radiation.
    loss : array_like, default 0
        The conductance G of the other losses, through insulation and leads, in W/K.
    t_surroundings : array_like, optional
        The temperature Ts of what the surface radiates to, in K. It is T∞ by default.
    pressure : array_like, default 101325
        The fluid's pressure, in Pa.

    Returns
    -------
    Reduction
        The arrays `h`, `nusselt`, `rayleigh` and `prandtl`, and the shares of the corrections.

    Raises
    ------
    InputError
        If a rise is zero, if a gas has no emissivity, or if the fluid would boil.

    Examples
    --------
    >>> row = reduce(11.34, 324.15, 294.15, length=0.3, area=0.06, emissivity=0.1, loss=0.05)
    >>> round(float(row.h), 1), round(float(row.nusselt), 1)
    (4.8, 53.2)
    """
    power, length, area = (
        positive("power", power),
        positive("length", length),
        positive("area", area),
    )
    wall, ambient = positive("t_wall", t_wall), positive("t_ambient", t_ambient)
    rise, pressure = wall - ambient, positive("pressure", pressure)
    size = positive("The size of t_wall − t_ambient", np.abs(rise))
    far = fluids.buoyant(fluid, float(ambient.min()), float(pressure.min()))
    for reached in (float(wall.max()), float(wall.min())):
        fluids.check_one_phase(far, float(ambient.min()), reached)
    if far.liquid and far.pressure and rise.min() < 0:
        fluids.buoyant(fluid, float(wall.min()), far.pressure)
    if emissivity is None and not far.liquid:
        raise InputError("A surface in a gas radiates, so give its emissivity. It may be 0.")
    emissivity = between("emissivity", 0 if far.liquid or emissivity is None else emissivity, 0, 1)
    surroundings = ambient if t_surroundings is None else positive("t_surroundings", t_surroundings)

    radiated = emissivity * Stefan_Boltzmann * (wall**4 - surroundings**4) * area * np.sign(rise)
    lost = non_negative("loss", loss) * size
    heat_flux = (power - lost - radiated) / area
    film, pressure = np.broadcast_arrays((wall + ambient) / 2, pressure)
    conductivity, nu, expansion, prandtl = _film_properties(far, film, pressure)
    h = heat_flux / size
    nusselt = h * length / conductivity
    rayleigh = g * expansion * size * length**3 * prandtl / nu**2
    found = rise, heat_flux, h, nusselt, rayleigh, prandtl, radiated / power, lost / power
    return Reduction(*np.broadcast_arrays(*found, conductivity, nu, expansion))


def _film_properties(fluid: Fluid, film: Array, pressure: Array) -> tuple[Array, ...]:
    """λ, ν, β and Pr, each in the shape of `film`. Properties that the user gave are constant."""
    if fluid.pressure is None:
        constants = fluid.conductivity, fluid.kinematic_viscosity, fluid.expansion, fluid.prandtl
        return tuple(np.full(film.shape, constant) for constant in constants)
    keys = ("D", "V", "L", "C", "d(Dmass)/d(T)|P")
    if film.size > _MOST_LOOKUPS and np.ptp(film) > 1e-3 and not np.ptp(pressure):
        nodes = np.linspace(film.min(), film.max(), _MOST_LOOKUPS)
        found = CubicSpline(nodes, fluids.looked_up(fluid, nodes, keys), axis=1)(film)
    else:
        found = fluids.looked_up(fluid, film.ravel(), keys, pressure.ravel()).reshape(
            5, *film.shape
        )
    density, viscosity, conductivity, heat_capacity, slope = found
    prandtl = viscosity * heat_capacity / conductivity
    return conductivity, viscosity / density, -slope / density, prandtl
