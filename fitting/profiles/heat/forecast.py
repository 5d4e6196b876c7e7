"""A profile that was not measured: from its scales, or from its conditions alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from correlations import laws
from correlations._checks import Array, positive, warn_range
from correlations.errors import InputError
from fitting.messages import option
from fitting.profiles.curve import Curve
from fitting.profiles.properties import properties
from fitting.regression import LinearFit

# Ra_x and Pr may lie this factor outside the fitted range without a warning.
_RA_MARGIN, _PR_MARGIN = 1.01, 1.2


@dataclass(frozen=True)
class Layer:
    """The scales to draw a profile with, in the units of the result."""

    scales: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative half-width of each one's 95 % interval."""
    facts: dict[str, Any] = field(default_factory=dict)


def from_conditions(
    lines: Mapping[str, LinearFit],
    points: pd.DataFrame,
    height: float,
    wall: float,
    ambient: float,
    fluid: str,
    metres: float,
) -> Layer:
    """From a height in m and temperatures in K. `metres` is the size of the result's unit of y."""
    positive(option("--height"), height)
    if wall == ambient or min(wall, ambient) <= 0:
        raise InputError(
            f"{option('--t-wall')} and {option('--t-ambient')} must differ, and lie above absolute "
            "zero."
        )
    state = properties(fluid, wall, ambient)
    nu, buoyancy, prandtl = state.nu, state.buoyancy, state.film_prandtl
    with np.errstate(over="ignore"):
        rayleigh = float(
            positive(
                "Ra_x of these conditions", buoyancy * np.float64(height) ** 3 / nu**2 * prandtl
            )
        )
    for name, value, margin in (
        ("rayleigh", rayleigh, _RA_MARGIN),
        ("prandtl", prandtl, _PR_MARGIN),
    ):
        low, high = points[name].min(), points[name].max()
        if not low / margin <= value <= high * margin:
            symbol = "Ra_x" if name == "rayleigh" else "Pr"
            warn_range(
                f"{symbol} = {value:.3g} is outside the fitted range, {low:.3g} to {high:.3g}. The "
                "prediction is an extrapolation, whose error the band does not hold."
            )
    log = np.log(rayleigh)
    numbers = {name: np.exp(line.at(log)).item() for name, line in lines.items()}
    errors = {name: line.half_width(log, of_new=True).item() for name, line in lines.items()}
    sizes = dict.fromkeys(("y_e", "y_m", "y_n"), height / metres) | {
        "u_m": np.sign(wall - ambient) * nu / height
    }
    scales = {name: float(numbers[name] * size) for name, size in sizes.items() if name in numbers}
    facts: dict[str, Any] = {"rayleigh": rayleigh, "prandtl": prandtl, "fluid": fluid}
    nusselt = numbers.get("nusselt", np.nan) * np.exp(
        np.array([0, -1, 1]) * errors.get("nusselt", np.nan)
    )
    flux = nusselt * state.wall_conductivity * (wall - ambient) / height
    facts |= {"nusselt": nusselt[0], "nusselt_low": nusselt[1], "nusselt_high": nusselt[2]}
    facts |= {
        "heat_flux": flux[0],
        "heat_flux_low": flux[1:].min(),
        "heat_flux_high": flux[1:].max(),
    }
    return Layer(scales, errors, facts)


def profile_of(y: Array, layer: Layer, curve: Curve, names: tuple[str, ...]) -> tuple[Array, Array]:
    """θ or U at y, and half its band, which holds the law's error and that of each scale."""

    def inputs(scales: Mapping[str, float]) -> dict[str, Array]:
        if "y_e" in names:
            found = {"y_star": y / positive("y_e", scales["y_e"])}
        else:
            y_star = laws.velocity_coordinate(y, scales["y_m"], scales["y_n"])
            found = {"y_star": y_star, "y_over_y_m": y / scales["y_m"]}
        if "prandtl" in layer.facts:
            found["prandtl"] = np.full(len(y), float(f"{layer.facts['prandtl']:.2g}"))
        return found

    def value(scales: Mapping[str, float]) -> Array:
        return scales.get("u_m", 1) * curve.value(inputs(scales))

    own = {name: layer.scales[name] for name in names}
    middle = value(own)
    square = (own.get("u_m", 1) * curve.band(inputs(own), of_points=True)) ** 2
    for name in (name for name in names if name in layer.errors):
        step = 1e-4
        slope = np.nan_to_num(value(own | {name: own[name] * (1 + step)}) - middle) / step
        square = square + (slope * layer.errors[name]) ** 2
    return middle, np.sqrt(square)
