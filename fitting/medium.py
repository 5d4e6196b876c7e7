"""The fluid as a user states it: by its name and its pressure, or by its five properties.

Two conventions give its buoyancy, and each output names its own. A profile's Ra_x has β = 1/T∞ for
a gas, as in the paper on profiles. A mean Nu's Ra has β at the film temperature, as the published
correlations have it. For air at 60 and 20 °C the first is 7 % larger.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from scipy.constants import atm

from correlations import fluids
from correlations.checks import positive
from correlations.errors import InputError
from correlations.fluids import Fluid
from fitting.options import CONDITIONS, OWN_FLUID
from fitting.text import units
from fitting.text.messages import Message, message, option

# Where air's closed forms serve. CoolProp takes seconds to load.
_USUAL_AIR, _MOST_PRESSURE = (220, 450), 3 * atm
# CoolProp's water melts a little above 0 °C, so a wall of ice takes the triple point's properties.
_ICE, _TRIPLE_POINT = 273.1, 273.16


@dataclass(frozen=True)
class Medium:
    """A fluid by its name and its pressure in Pa, or by the properties that the user gave."""

    fluid: Fluid | str
    pressure: float = atm

    @classmethod
    def of(cls, conditions: Mapping[Any, Any]) -> "Medium | Message":
        """From options or a profile's conditions, in which None is not stated; or what they lack.

        The five properties go before a name. An amount is a number in SI, or text with its unit.
        """
        stated = {
            key: _in_si(key, conditions[key])
            for key in ("pressure", *OWN_FLUID)
            if conditions.get(key) is not None
        }
        pressure = stated.pop("pressure", atm)
        if len(stated) == len(OWN_FLUID):
            return cls(Fluid(**stated), pressure)  # type: ignore[arg-type]
        if stated or not conditions.get("fluid"):
            return message("some_properties" if stated else "no_fluid")
        return cls(conditions["fluid"], pressure)

    @classmethod
    def required(cls, conditions: Mapping[Any, Any]) -> "Medium":
        if isinstance(medium := cls.of(conditions), Message):
            raise InputError(str(medium))
        return medium

    def at(self, temperature: float) -> Fluid:
        if isinstance(self.fluid, Fluid):
            return self.fluid
        is_usual = _USUAL_AIR[0] <= temperature <= _USUAL_AIR[1] and self.pressure <= _MOST_PRESSURE
        if self.fluid.lower() == "air" and is_usual:
            air = fluids.air(temperature)
            return replace(air, density=air.density * self.pressure / atm)
        if self.fluid.lower() in ("water", "h2o") and temperature > _ICE:
            temperature = max(temperature, _TRIPLE_POINT)
        return Fluid.named(self.fluid, temperature, self.pressure)

    def __str__(self) -> str:
        if isinstance(self.fluid, Fluid):
            return "the five stated properties"
        return f"{self.fluid} at {self.pressure / 1e3:.4g} kPa"


def _in_si(key: str, given: float | str) -> float:
    si = str(CONDITIONS[key].si)
    value = given if isinstance(given, float) else units.in_unit(given, si, si, option(key))
    return float(positive(option(key), value))
