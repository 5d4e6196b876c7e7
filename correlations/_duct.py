"""What the convection tube and the finned heater share: the draught through a heated duct."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from correlations import fluids
from correlations._checks import Array, all_positive, hotter, positive, warn_range
from correlations.errors import InputError
from correlations.fluids import Fluid

Nusselt = float | Callable[[Array, float], ArrayLike]
"""The mean αd/λ: a number, or a function of the Graetz number Re Pr d/L and Pr."""

FRICTION = 64.0
LOG_SPEEDS = (np.log(1e-14), np.log(1e3))
_LAMINAR_REYNOLDS = 2300


def developing_nusselt(graetz: ArrayLike, pr: ArrayLike) -> Array:
    """Baehr and Stephan's mean αd/λ for laminar pipe flow that develops from the inlet.

    The wall is isothermal, Gz = Re Pr d/L, and α is based on the wall-to-bulk difference.

    >>> round(float(developing_nusselt(11000, 1.1)), 2)
    72.65
    """
    graetz, pr = positive("graetz", graetz), positive("pr", pr)
    thermal = 3.657 / np.tanh(2.264 * graetz ** (-1 / 3) + 1.7 * graetz ** (-2 / 3))
    thermal = thermal + 0.0499 * graetz * np.tanh(1 / graetz)
    return np.asarray(thermal / np.tanh(2.432 * (pr / graetz) ** (1 / 6)))


@dataclass(frozen=True)
class Duct:
    length: float
    wall: float
    ambient: float
    fluid: Fluid
    nusselt: Nusselt
    constant_properties: bool

    def __post_init__(self) -> None:
        all_positive(length=self.length)
        hotter("wall", self.wall, self.ambient)
        if self.fluid.liquid and not self.is_constant:
            raise InputError(
                f"Sutherland's law and β = 1/T are for gases, and {self.fluid.name} is a liquid "
                "here. Ask for constant properties."
            )

    @property
    def is_constant(self) -> bool:
        """Nothing says how the given properties of a liquid would change."""
        return self.constant_properties or (self.fluid.liquid and self.fluid.pressure is None)

    def reynolds(self, speed: Array, diameter: Array) -> Array:
        return speed * diameter / self.fluid.kinematic_viscosity

    def transfer(self, speed: Array, diameter: Array) -> tuple[Array, Array]:
        """α, and the number of transfer units along the whole duct."""
        fluid = self.fluid
        graetz = self.reynolds(speed, diameter) * fluid.prandtl * diameter / self.length
        given = self.nusselt(graetz, fluid.prandtl) if callable(self.nusselt) else self.nusselt
        nusselt = positive("nusselt", given)
        return np.broadcast_to(
            nusselt * fluid.conductivity / diameter, np.shape(graetz)
        ), 4 * nusselt / graetz

    def local_terms(self, temperature: Array) -> tuple[Array, Array]:
        """μ and β(T − T0) where the fluid has this temperature."""
        rise = temperature - self.ambient
        if self.is_constant:
            return np.full_like(rise, self.fluid.viscosity), self.fluid.expansion * rise
        growth = fluids.air_viscosity(temperature) / fluids.air_viscosity(self.ambient)
        # A given β holds at the ambient, and falls as 1/T.
        stated = self.fluid.expansion * self.ambient if self.fluid.pressure is None else 1
        return self.fluid.viscosity * growth, stated * rise / temperature

    def imbalance(self, speed: Array, diameter: Array, viscosity: Array, lift: Array) -> Array:
        """ln(losses/buoyancy) of eq. (1), from the means of `local_terms` along the duct."""
        friction = FRICTION / 2 * viscosity * speed * self.length / diameter**2
        density = self.fluid.density
        return np.asarray(
            np.log((density * speed**2 / 2 + friction) / (density * g * lift * self.length))
        )

    def warn_outside_range(self, speed: Array, diameter: Array) -> None:
        if (reynolds := self.reynolds(speed, diameter).max()) > _LAMINAR_REYNOLDS:
            warn_range(f"Re reaches {reynolds:.0f}, over 2300: the model is for laminar flow.")
        if self.length < 5 * diameter.max():
            warn_range("The duct is not slender (under 5 diameters long): the model needs that.")
        fluids.warn_if_boiling(self.fluid, self.wall)
        fluids.warn_if_expansion_varies(self.fluid, self.ambient, self.wall)
