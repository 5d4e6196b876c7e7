"""Fluid properties, from CoolProp or from the user."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm
from scipy.optimize import brentq

from correlations.checks import Array, all_positive, between, in_range, in_si, positive, warn_range
from correlations.errors import InputError

__all__ = ["Fluid", "air", "air_viscosity"]

SUTHERLAND_CONSTANT = 110.4
_AIR_GAS_CONSTANT = 287.05
# Beyond this relative change of density, constant properties are a poor guess.
_LARGEST_EXPANSION = 0.3
# In kg/m³. No gas near ordinary pressures is denser, and no liquid but hydrogen and helium lighter.
_DENSEST_GAS = 200
PROPERTIES = ("mean", "ambient")
"""Whether a model's properties follow the fluid's temperature, or are the papers'."""
QUICK_START = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
"""With this variable set CoolProp loads seven times faster. Only our own command sets it."""


@cache
def _coolprop() -> Any:
    if QUICK_START not in os.environ or "CoolProp" in sys.modules:
        from CoolProp import CoolProp

        return CoolProp
    # Its C++ then announces the variable on standard output, which is for results alone.
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
            from CoolProp import CoolProp

            CoolProp.get_global_param_string("FluidsList")
    finally:
        os.dup2(kept, 1)
        os.close(kept)
    return CoolProp


@dataclass(frozen=True, kw_only=True)
class Fluid:
    """A fluid's constant properties. Give your own, or look them up with `Fluid.named`.

    Take a liquid's at the film temperature, halfway from the ambient to the wall.

    Parameters
    ----------
    density : float
        ρ, in kg/m³.
    viscosity : float
        The dynamic viscosity μ, in Pa s.
    conductivity : float
        λ, in W/(m K).
    heat_capacity : float
        c_p, in J/(kg K).
    expansion : float
        The expansion coefficient β, in 1/K.
    name : str, optional
        The name that results show.
    liquid : bool, optional
        Whether it is a liquid. `Fluid.named` sets this and the next two.
    boiling_point : float, optional
        In K.
    pressure : float, optional
        In Pa.

    Raises
    ------
    InputError
        If a property other than β is not above zero.

    Examples
    --------
    >>> air = Fluid(density=1.2, viscosity=1.8e-5, conductivity=0.0257, heat_capacity=1006,
    ...             expansion=1 / 293)
    >>> round(air.prandtl, 3)
    0.705
    """

    density: float
    viscosity: float
    conductivity: float
    heat_capacity: float
    expansion: float
    name: str = "given properties"
    liquid: bool = False
    boiling_point: float | None = None
    pressure: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, in_si(value))
        all_positive(
            density=self.density,
            viscosity=self.viscosity,
            conductivity=self.conductivity,
            heat_capacity=self.heat_capacity,
        )
        between("expansion", self.expansion, -1e20, 1e20)

    @property
    def kinematic_viscosity(self) -> float:
        """ν = μ/ρ, in m²/s."""
        return self.viscosity / self.density

    @property
    def prandtl(self) -> float:
        """Pr = μ c_p/λ."""
        return self.viscosity * self.heat_capacity / self.conductivity

    @classmethod
    @in_range
    def named(cls, name: str, temperature: float, pressure: float = atm) -> "Fluid":
        """Look up a fluid's properties in CoolProp.

        Parameters
        ----------
        name : str
            CoolProp's name, such as "water" or "INCOMP::T66".
        temperature : float
            The temperature, in K.
        pressure : float, default 101325
            The pressure of a named fluid, in Pa.

        Returns
        -------
        Fluid
            The properties at that temperature and pressure.

        Raises
        ------
        InputError
            If CoolProp does not know the fluid, or has no properties there.
        """
        all_positive(temperature=temperature, pressure=pressure)
        if _constant("Tmax", name) is None:
            name = _known_fluids().get(name.lower(), name)

        def look_up(key: str) -> float:
            return float(_coolprop().PropsSI(key, "T", temperature, "P", pressure, name))

        try:
            density = look_up("D")
            liquid, boiling_point = _phase(name, temperature, pressure, density)
            if liquid and "&" in name:
                raise InputError(
                    f"CoolProp has no sound viscosity for the liquid mixture {name}. Use one of "
                    f"its tabulated solutions, such as INCOMP::MMA-50% for methanol in water or "
                    "INCOMP::MEG-30% for glycol, by mass. Otherwise give the five properties."
                )
            return cls(
                density=density,
                viscosity=look_up("V"),
                conductivity=look_up("L"),
                heat_capacity=look_up("C"),
                expansion=-look_up("d(Dmass)/d(T)|P") / density,
                name=name,
                liquid=liquid,
                boiling_point=boiling_point,
                pressure=pressure,
            )
        except InputError:
            raise
        except ValueError as error:
            raise InputError(_why_not(name, temperature, pressure, error)) from None


def _known_fluids() -> dict[str, str]:
    """CoolProp's spelling of each name in lower case."""
    names = _coolprop().get_global_param_string("FluidsList").split(",")
    return {name.lower(): name for name in names}


def _constant(key: str, name: str) -> float | None:
    try:
        return float(_coolprop().PropsSI(key, name))
    except ValueError:
        return None


def _why_not(name: str, temperature: float, pressure: float, error: ValueError) -> str:
    cure = "give its five properties: density, viscosity, conductivity, heat capacity and expansion"
    if _constant("Tmax", name) is not None:
        return (
            f"CoolProp has no properties of {name} at {temperature:g} K and {pressure:g} Pa "
            f"({str(error).split(' : ')[0][:160]}). Check the temperature's unit, or {cure}."
        )
    close = get_close_matches(name.lower(), _known_fluids(), 1, 0.75)
    hint = "Names include air, water and nitrogen, and heat-transfer oils such as INCOMP::T66."
    return (
        f"There is no fluid {name!r} to look up. "
        f"{f'Did you mean {close[0]}?' if close else hint} For any other, {cure}."
    )


def _phase(
    name: str, temperature: float, pressure: float, density: float
) -> tuple[bool, float | None]:
    """Whether the fluid is a liquid, and the temperature at which it would boil."""
    look_up: Callable[..., float] = _coolprop().PropsSI
    if name.upper().startswith("INCOMP::"):
        if density < _DENSEST_GAS:
            return False, None

        # These have a vapour pressure, if at all, over only a part of their range.
        def excess(at: float) -> float:
            with suppress(ValueError):
                return look_up("P", "T", at, "Q", 0, name) - pressure
            return -pressure

        top = _constant("Tmax", name) or temperature
        return True, float(brentq(excess, temperature, top)) if excess(top) > 0 > excess(
            temperature
        ) else None
    critical, triple = _constant("pcrit", name), _constant("ptriple", name)
    if critical is not None and pressure >= critical:
        return temperature < (_constant("Tcrit", name) or 0), None
    if triple is not None and pressure <= triple:
        return False, None
    try:
        boiling_point = float(look_up("T", "P", pressure, "Q", 0, name))
    except ValueError:
        # A mixture may have no single critical or boiling point.
        return density > _DENSEST_GAS, None
    return (True, boiling_point) if temperature < boiling_point else (False, None)


def buoyant(fluid: Fluid | str, ambient: float, pressure: float) -> Fluid:
    """The fluid at the ambient temperature, refused unless heating makes it rise."""
    all_positive(ambient=ambient)
    found = Fluid.named(fluid, ambient, pressure) if isinstance(fluid, str) else fluid
    if found.expansion <= 0:
        raise InputError(
            f"The fluid's expansion β is {found.expansion:.3g} 1/K at {ambient:g} K, so heating "
            "does not make it rise. The model needs β > 0 (for water, above 4 °C)."
        )
    is_given = found.pressure is None
    # A gas has β = 1/T, or more.
    if is_given and (found.density > _DENSEST_GAS or found.expansion * ambient < 0.5):
        return replace(found, liquid=True)
    return found


def at_film_temperature(fluid: Fluid | str, wall: float, ambient: float, pressure: float) -> Fluid:
    """Properties midway between wall and ambient. A gas keeps the ambient's β."""
    cold = buoyant(fluid, ambient, pressure)
    check_one_phase(cold, ambient, wall)
    if not isinstance(fluid, str):
        return cold
    film = Fluid.named(fluid, (wall + ambient) / 2, pressure)
    return film if cold.liquid else replace(film, expansion=cold.expansion)


def looked_up(
    fluid: Fluid, temperatures: Array, keys: Sequence[str] = "DVLC", pressures: Array | None = None
) -> Array:
    """ρ, μ, λ and c_p of a named fluid at (n,) temperatures, as (4, n); or CoolProp's `keys`."""
    look_up, at = _coolprop().PropsSI, fluid.pressure if pressures is None else pressures
    found = np.array([look_up(k, "T", temperatures, "P", at, fluid.name) for k in keys])
    if not np.isfinite(found).all():
        raise InputError(
            f"CoolProp lacks properties of {fluid.name} between {temperatures.min():.1f} and "
            f"{temperatures.max():.1f} K. Give its five properties."
        )
    return found


def upper_limit(fluid: Fluid) -> tuple[float, str]:
    """The highest temperature at which the fluid stays as it is, and what happens there."""
    if fluid.boiling_point is not None:
        return fluid.boiling_point, f"{fluid.name} boils"
    return (
        fluid.pressure and _constant("Tmax", fluid.name)
    ) or np.inf, f"the data of {fluid.name} end"


def _lower_limit(fluid: Fluid) -> tuple[float, str]:
    if fluid.pressure is None:
        return 0, ""
    if not fluid.liquid:
        with suppress(ValueError):
            dew_point = _coolprop().PropsSI("T", "P", fluid.pressure, "Q", 1, fluid.name)
            return float(dew_point), f"{fluid.name} condenses"
    lowest = max(_constant(key, fluid.name) or 0 for key in ("Tmin", "T_freeze"))
    return lowest, f"{fluid.name} freezes, or its data end"


def check_one_phase(fluid: Fluid, start: float, reached: float) -> None:
    """Refuse a fluid that would boil, freeze, condense or leave its data on its way, in K."""
    limit, event = upper_limit(fluid) if reached > start else _lower_limit(fluid)
    if (reached - limit) * (reached - start) >= 0 and reached != start:
        cure = "Heat it less, or raise the pressure" if reached > start else "Cool it less"
        raise InputError(
            f"The temperature would pass {limit:.1f} K, where {event}. The model is for one phase "
            f"with known properties. {cure}."
        )


def warn_if_properties_vary(fluid: Fluid, rise: float) -> None:
    """For properties that the user gave, of which we cannot know how they change."""
    if fluid.expansion * rise > _LARGEST_EXPANSION:
        warn_range(
            f"The wall is {rise:.0f} K above the ambient (βΔT = {fluid.expansion * rise:.2f}), "
            "too much for constant properties. Give the fluid by its name."
        )


def air_viscosity(temperature: ArrayLike) -> Array:
    """Compute the dynamic viscosity of air by Sutherland's law.

    Parameters
    ----------
    temperature : array_like
        The temperature, in K.

    Returns
    -------
    ndarray
        μ, in Pa s.

    Examples
    --------
    >>> float(air_viscosity(273.2))
    1.716e-05
    """
    temperature = positive("temperature", temperature)
    correction = (273.2 + SUTHERLAND_CONSTANT) / (temperature + SUTHERLAND_CONSTANT)
    return np.asarray(1.716e-5 * correction * (temperature / 273.2) ** 1.5)


def air_kinematic_viscosity(temperature: ArrayLike) -> Array:
    """ν in m²/s of air as an ideal gas at 1 atm."""
    return np.asarray(
        air_viscosity(temperature) * _AIR_GAS_CONSTANT * np.asarray(temperature) / atm
    )


@in_range
def air(temperature: float) -> Fluid:
    """Compute the properties of dry air at 1 atm from closed forms.

    Parameters
    ----------
    temperature : float
        The temperature, in K.

    Returns
    -------
    Fluid
        The properties. They are within 2.5 % of CoolProp's from 220 to 450 K.

    References
    ----------
    The viscosity is Sutherland's, and the conductivity is the U.S. Standard Atmosphere's (1976).

    Examples
    --------
    >>> round(air(300).prandtl, 2)
    0.71
    """
    viscosity = float(air_viscosity(temperature))
    # The conductivity is the U.S. Standard Atmosphere's (1976).
    damping = temperature + 245.4 * 10 ** (-12 / temperature)
    # An ideal diatomic gas, with Einstein's term for the vibration of N2 and O2.
    ratios = np.minimum(np.array([3353.0, 2239.0]) / temperature, 500)
    vibration = np.dot([0.78, 0.21], (ratios / 2 / np.sinh(ratios / 2)) ** 2)
    return Fluid(
        density=atm / (_AIR_GAS_CONSTANT * temperature),
        viscosity=viscosity,
        conductivity=2.64638e-3 * temperature**1.5 / damping,
        heat_capacity=_AIR_GAS_CONSTANT * (3.5 + float(vibration)),
        expansion=1 / temperature,
        name="air",
    )
