"""The five laws, and the part of a profile that each describes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from correlations import laws
from correlations._checks import Array
from fitting.profiles.batched.segments import Mask
from fitting.profiles.scales.search import Quantity

LAYER_EDGE = 4.0
"""The y* beyond which the laws are near zero. Points out there would dilute any scatter."""


@dataclass(frozen=True)
class Law:
    name: str
    quantity: Quantity
    zone: Literal["inner", "outer", "all"]
    formula: str
    function: Callable[..., Array]
    start: float
    """The exponent that the paper gives for laminar flow."""

    def published(self, regime: str) -> float | None:
        left_open = self.name == "temperature_outer" and regime == "turbulent"
        return None if left_open else self.start

    def covers(self, y_star: Array, limit: float | None = None) -> Mask:
        top = min(1.0 if self.zone == "inner" else np.inf, limit or np.inf)
        return (y_star <= top) & (y_star > 1) if self.zone == "outer" else y_star <= top

    @property
    def is_decay(self) -> bool:
        """exp(−x^p) rather than 1 − x^p."""
        return self.name != "velocity_inner"

    def base(self, y_star: Array) -> Array:
        """The x that the law raises to its exponent."""
        return np.abs(y_star - 1) if self.quantity == "velocity" else y_star


def _temperature(y_star: Array, exponent: float) -> Array:
    """Without the `outer` argument, which lmfit would take for a parameter."""
    return laws.temperature(y_star, exponent)


_INNER, _DECAY = laws.INNER_EXPONENT, laws.DECAY_EXPONENT
LAWS = {
    law.name: law
    for law in (
        Law("velocity_inner", "velocity", "inner", "1 − (1 − y*)^p", laws.velocity_inner, _INNER),
        Law("velocity_outer", "velocity", "outer", "exp[−(y* − 1)^p]", laws.velocity_outer, _DECAY),
        Law("temperature", "temperature", "all", "exp(−y*^p)", _temperature, _DECAY),
        Law("temperature_inner", "temperature", "inner", "exp(−y*^p)", _temperature, _DECAY),
        Law("temperature_outer", "temperature", "outer", "exp(−y*^p)", _temperature, _DECAY),
    )
}


def laws_of(quantity: str) -> list[Law]:
    return [law for law in LAWS.values() if law.quantity == quantity]
