"""A profile that was not measured: from its scales, or from its conditions alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from correlations import free_plate, laws, similarity
from correlations._checks import Array, positive, warn_range
from correlations.errors import InputError
from fitting.messages import option
from fitting.profiles.curve import Curve
from fitting.profiles.heat.correlations import PowerLine
from fitting.profiles.properties import Properties, properties

# Ra_x and Pr may lie this factor outside the fitted range without a warning.
_RA_MARGIN, _PR_MARGIN = 1.01, 1.2


@dataclass(frozen=True)
class Layer:
    """The scales to draw a profile with, in the units of the result."""

    scales: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative half-width of each one's 95 % interval."""
    facts: dict[str, Any] = field(default_factory=dict)


class Plate(NamedTuple):
    """The conditions to predict for."""

    height: float
    """In m."""
    wall: float
    """In K, as is `ambient`."""
    ambient: float
    fluid: str


def state_of(plate: Plate) -> Properties:
    positive(option("--height"), plate.height)
    if plate.wall == plate.ambient or min(plate.wall, plate.ambient) <= 0:
        raise InputError(
            f"{option('--t-wall')} and {option('--t-ambient')} must differ, and lie above absolute "
            "zero."
        )
    return properties(plate.fluid, plate.wall, plate.ambient)


def from_conditions(lines: Mapping[str, PowerLine], plate: Plate, metres: float) -> Layer:
    """By one group's lines. `metres` is the size of the result's unit of y.

    Ra_x = g β |ΔT| x³ Pr/ν²,   q = Nu_film λ_film ΔT/x
    """
    state, difference = state_of(plate), plate.wall - plate.ambient
    with np.errstate(over="ignore"):
        grashof = state.buoyancy * np.float64(plate.height) ** 3 / state.nu**2
    rayleigh = float(positive("Ra_x of these conditions", grashof * state.film_prandtl))
    points = pd.concat(line.points for line in lines.values())
    _warn_if_outside("Ra_x", rayleigh, points["rayleigh"], _RA_MARGIN)
    _warn_if_outside("Pr", state.film_prandtl, points["prandtl"], _PR_MARGIN)
    numbers, errors = {}, {}
    for name, line in lines.items():
        numbers[name], errors[name] = (part.item() for part in line.band(rayleigh, of_new=True))
    sizes = dict.fromkeys(("y_e", "y_m", "y_n"), plate.height / metres)
    sizes["u_m"] = np.sign(difference) * state.nu / plate.height
    scales = {name: float(numbers[name] * size) for name, size in sizes.items() if name in numbers}

    facts: dict[str, Any] = {
        "rayleigh": rayleigh,
        "prandtl": state.film_prandtl,
        "fluid": plate.fluid,
    }
    # A source that states its Ra but no fluid has no Nu on the film's λ; the wall's then serves.
    basis = "nusselt_film" if "nusselt_film" in numbers else "nusselt"
    film = numbers.get(basis, np.nan) * np.exp(np.array([0, -1, 1]) * errors.get(basis, np.nan))
    film[0] = numbers.get(basis, np.nan)
    for name, (value, *ends) in {
        "nusselt": film * state.film_conductivity / state.wall_conductivity,
        "nusselt_film": film,
        "heat_flux": film * state.film_conductivity * difference / plate.height,
    }.items():
        facts |= {name: value, f"{name}_low": np.min(ends), f"{name}_high": np.max(ends)}
    facts["free_plate_nusselt"] = free_plate_nusselt(
        points["regime"].iloc[0], rayleigh, state.film_prandtl
    )
    return Layer(scales, errors, facts)


def free_plate_nusselt(regime: str, rayleigh: float, prandtl: float) -> float:
    """Nu_x on the film's λ. For sources that are neither laminar nor turbulent, Ra_x decides."""
    is_laminar = regime == "laminar" or (
        regime != "turbulent" and rayleigh < free_plate.TRANSITION_RAYLEIGH
    )
    lowest, highest = similarity.PR_RANGE
    if is_laminar and lowest <= prandtl <= highest:
        return float(free_plate.laminar_nusselt(rayleigh, prandtl))
    return float(free_plate.churchill_chu_nusselt(rayleigh, prandtl))


def _warn_if_outside(symbol: str, value: float, fitted: pd.Series, margin: float) -> None:
    low, high = fitted.min(), fitted.max()
    if not low / margin <= value <= high * margin:
        warn_range(
            f"{symbol} = {value:.3g} is outside the fitted range, {low:.3g} to {high:.3g}. The "
            "prediction is an extrapolation, whose error the band omits."
        )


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

    scales = {name: layer.scales[name] for name in names}
    middle = value(scales)
    square = (scales.get("u_m", 1) * curve.band(inputs(scales), of_points=True)) ** 2
    for name in (name for name in names if name in layer.errors):
        step = 1e-4
        slope = np.nan_to_num(value(scales | {name: scales[name] * (1 + step)}) - middle) / step
        square = square + (slope * layer.errors[name]) ** 2
    return middle, np.sqrt(square)
