"""Fluid properties, from CoolProp or from the user."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm

from correlations._checks import Array, all_positive, positive, warn_range
from correlations.errors import InputError

__all__ = ["Fluid", "air", "air_viscosity"]

SUTHERLAND_CONSTANT = 110.4
_AIR_GAS_CONSTANT = 287.05
# Beyond this relative change of density, constant properties are a poor guess.
_LARGEST_EXPANSION = 0.3


@dataclass(frozen=True, kw_only=True)
class Fluid:
    """Constant properties in SI units. `viscosity` is the dynamic one, `expansion` is β.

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

    def __post_init__(self) -> None:
        all_positive(
            density=self.density,
            viscosity=self.viscosity,
            conductivity=self.conductivity,
            heat_capacity=self.heat_capacity,
        )
        if not np.isfinite(self.expansion):
            raise InputError(f"expansion must be finite, not {self.expansion}.")

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity / self.density

    @property
    def prandtl(self) -> float:
        return self.viscosity * self.heat_capacity / self.conductivity

    @classmethod
    def named(cls, name: str, temperature: float, pressure: float = atm) -> "Fluid":
        """CoolProp's properties of `name` at a temperature in K and a pressure in Pa."""
        from CoolProp.CoolProp import PropsSI  # takes seconds to import

        all_positive(temperature=temperature, pressure=pressure)

        def look_up(key: str) -> float:
            return float(PropsSI(key, "T", temperature, "P", pressure, name))

        try:
            density = look_up("D")
            liquid, boiling_point = _phase(name, temperature, pressure)
            return cls(
                density=density,
                viscosity=look_up("V"),
                conductivity=look_up("L"),
                heat_capacity=look_up("C"),
                expansion=-look_up("d(Dmass)/d(T)|P") / density,
                name=name,
                liquid=liquid,
                boiling_point=boiling_point,
            )
        except ValueError as error:
            raise InputError(
                f"CoolProp has no properties for the fluid {name!r} at {temperature:g} K and "
                f"{pressure:g} Pa ({str(error).split(' : ')[0][:160]}). Check the name (air, "
                "water, nitrogen, ...) and the temperature's unit, or give the properties yourself."
            ) from None


def _phase(name: str, temperature: float, pressure: float) -> tuple[bool, float | None]:
    """Whether the fluid is a liquid, and the temperature at which it would boil."""
    from CoolProp.CoolProp import PropsSI

    if name.startswith("INCOMP::"):
        return True, None
    if pressure >= PropsSI("pcrit", name):
        return bool(temperature < PropsSI("Tcrit", name)), None
    if pressure <= PropsSI("ptriple", name):
        return False, None
    boiling_point = float(PropsSI("T", "P", pressure, "Q", 0, name))
    return (True, boiling_point) if temperature < boiling_point else (False, None)


def buoyant(fluid: Fluid | str, ambient: float, pressure: float) -> Fluid:
    """The fluid at the ambient temperature, refused unless heating makes it rise."""
    positive("ambient", ambient)
    found = Fluid.named(fluid, ambient, pressure) if isinstance(fluid, str) else fluid
    if found.expansion <= 0:
        raise InputError(
            f"The fluid's expansion β is {found.expansion:.3g} 1/K at {ambient:g} K, so heating "
            "does not make it rise. The model needs β > 0 (for water, above 4 °C)."
        )
    return found


def at_film_temperature(fluid: Fluid | str, wall: float, ambient: float, pressure: float) -> Fluid:
    """Properties midway between wall and ambient. A gas keeps the ambient's β."""
    cold = buoyant(fluid, ambient, pressure)
    if not isinstance(fluid, str):
        return cold
    film = Fluid.named(fluid, (wall + ambient) / 2, pressure)
    if cold.liquid and not film.liquid:
        raise InputError(
            f"{fluid} would boil between the ambient and a wall at {wall:g} K, and the model is "
            "for one phase. Lower the wall temperature or raise the pressure."
        )
    return film if cold.liquid else replace(film, expansion=cold.expansion)


def warn_if_boiling(fluid: Fluid, wall: float) -> None:
    if fluid.boiling_point is not None and wall >= fluid.boiling_point:
        warn_range(
            f"The wall reaches {wall:.1f} K and {fluid.name} boils at {fluid.boiling_point:.1f} K. "
            "The model is for one phase."
        )


def warn_if_properties_vary(fluid: Fluid, rise: float) -> None:
    if fluid.expansion * rise > _LARGEST_EXPANSION:
        warn_range(
            f"The wall is {rise:.0f} K above the ambient (βΔT = {fluid.expansion * rise:.2f}), "
            "too much for the model's constant properties."
        )


def air_viscosity(temperature: ArrayLike) -> Array:
    """Sutherland's law for air: μ in Pa s from T in K.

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


def air(temperature: float) -> Fluid:
    """Dry air at 1 atm from closed forms, within 2.5 % of CoolProp from 220 to 450 K.

    Parameters
    ----------
    temperature : in K.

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
