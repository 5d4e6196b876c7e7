"""A profile that was not measured: from its scales, or from its conditions alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from correlations import laws, similarity
from correlations.checks import Array, positive, warn_range
from correlations.errors import InputError
from correlations.nusselt import free_plate
from fitting.profiles.heat.correlations import PowerLine, laminar_theory
from fitting.profiles.points.properties import Medium, Properties, properties
from fitting.profiles.results.curve import Curve
from fitting.text.messages import message, option

# Ra_x and Pr may lie this factor outside the fitted range, and still count as inside.
_RA_MARGIN, _PR_MARGIN = 1.01, 1.2


@dataclass(frozen=True)
class Layer:
    """The scales to draw a profile with, in the units of the result."""

    scales: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative half-width of each one's 95 % interval."""
    facts: dict[str, Any] = field(default_factory=dict)
    sources_heating: str | None = None


class Plate(NamedTuple):
    """The conditions to predict for."""

    height: float
    """In m."""
    wall: float
    """In K, as is `ambient`."""
    ambient: float
    medium: Medium
    heating: str


def state_of(plate: Plate) -> Properties:
    positive(option("--height"), plate.height)
    if plate.wall == plate.ambient or min(plate.wall, plate.ambient) <= 0:
        raise InputError(
            f"{option('--t-wall')} and {option('--t-ambient')} must differ, and lie above absolute "
            "zero."
        )
    state = properties(plate.medium, plate.wall, plate.ambient)
    if np.isnan(state.buoyancy):
        raise InputError(f"{message('density_maximum')} freeconv has no law that can predict it.")
    return state


def rayleigh_at(plate: Plate) -> float:
    """Ra_x = g β |ΔT| x³ Pr/ν²."""
    state = state_of(plate)
    with np.errstate(over="ignore"):
        grashof = state.buoyancy * np.float64(plate.height) ** 3 / state.nu**2
    return float(positive("Ra_x of these conditions", grashof * state.film_prandtl))


def covers(points: pd.DataFrame, plate: Plate) -> bool:
    """Whether the plate's Ra_x lies within the range of these points."""
    low, high = points["rayleigh"].min(), points["rayleigh"].max()
    return bool(low / _RA_MARGIN <= rayleigh_at(plate) <= high * _RA_MARGIN)


def from_conditions(lines: Mapping[str, PowerLine], plate: Plate, metres: float) -> Layer:
    """By one group's lines. `metres` is the size of the result's unit of y.

    q = Nu_film λ_film ΔT/x
    """
    state, difference, rayleigh = state_of(plate), plate.wall - plate.ambient, rayleigh_at(plate)
    points = pd.concat(line.points for line in lines.values())
    _check_range(rayleigh, state.film_prandtl, plate.heating, points)
    wanted, measured = (
        laminar_theory(state.film_prandtl, heating)
        for heating in (plate.heating, points["heating"].iloc[0])
    )
    numbers, errors = {}, {}
    for name, line in lines.items():
        numbers[name], errors[name] = (part.item() for part in line.band(rayleigh, of_new=True))
        if plate.heating != points["heating"].iloc[0]:
            numbers[name] *= wanted[name][0] / measured[name][0]
    sizes = dict.fromkeys(("y_e", "y_m", "y_n"), plate.height / metres)
    sizes["u_m"] = state.lift_sign * state.nu / plate.height
    scales = {name: float(numbers[name] * size) for name, size in sizes.items() if name in numbers}

    facts: dict[str, Any] = {
        "rayleigh": rayleigh,
        "prandtl": state.film_prandtl,
        "fluid": getattr(plate.medium.fluid, "name", plate.medium.fluid),
        "fluid_used": str(plate.medium),
        "heating": plate.heating,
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
    facts["free_plate_nusselt"] = free_plate.local_nusselt(
        rayleigh, state.film_prandtl, plate.heating
    )
    is_laminar = rayleigh < free_plate.TRANSITION_RAYLEIGH
    facts["free_plate"] = similarity.HEATINGS[plate.heating] if is_laminar else "Churchill and Chu"
    return Layer(scales, errors, facts, points["heating"].iloc[0])


def _check_range(rayleigh: float, prandtl: float, heating: str, points: pd.DataFrame) -> None:
    """The lines are power laws in Ra_x, for one fluid and one regime."""
    low, high = points["prandtl"].min(), points["prandtl"].max()
    if not low / _PR_MARGIN <= prandtl <= high * _PR_MARGIN:
        raise InputError(
            f"Pr = {prandtl:.3g} is outside the sources' range, {low:.3g} to {high:.3g}, and the "
            f"scales depend on Pr. Use profiles in that fluid. `freeconv laminar --pr "
            f"{prandtl:.3g}` gives the laminar theory's scales, and `freeconv published` gives Nu."
        )
    low, high = points["rayleigh"].min(), points["rayleigh"].max()
    regime, is_laminar = points["regime"].iloc[0], rayleigh < free_plate.TRANSITION_RAYLEIGH
    if heating != points["heating"].iloc[0] and (regime == "turbulent" or not is_laminar):
        raise InputError(
            f"The sources have another heating, and only a laminar layer can be converted. Use "
            f"profiles with that heating, or leave out {option('--heating')}."
        )
    if low / _RA_MARGIN <= rayleigh <= high * _RA_MARGIN:
        return
    outside = f"Ra_x = {rayleigh:.3g} is outside the fitted range, {low:.3g} to {high:.3g}"
    if regime not in ("laminar", "turbulent"):
        regime = "laminar" if np.clip(rayleigh, low, high) < free_plate.TRANSITION_RAYLEIGH else ""
    if is_laminar != (regime == "laminar"):
        others = "laminar profiles, such as pohlhausen-air" if is_laminar else "turbulent profiles"
        raise InputError(
            f"{outside}, and beyond the transition near 1e9. Use {others}. `freeconv published` "
            "gives a free plate's Nu."
        )
    warn_range(f"{outside}. The prediction is an extrapolation, whose error the band omits.")


def _change_of_heating(layer: Layer, y_star: Array, is_temperature: bool) -> Array | float:
    """How the laminar θ or U/U_m differs between the wanted heating and the sources'."""
    if layer.sources_heating in (None, layer.facts.get("heating")):
        return 0
    wanted, measured = (
        exact.scaled_temperature(y_star) if is_temperature else exact.scaled_velocity(y_star)
        for heating in (layer.facts["heating"], layer.sources_heating)
        for exact in [similarity.solve(float(f"{layer.facts['prandtl']:.3g}"), heating)]
    )
    return wanted - measured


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
        given = inputs(scales)
        shape = curve.value(given) + _change_of_heating(layer, given["y_star"], "y_e" in names)
        return scales.get("u_m", 1) * shape

    scales = {name: layer.scales[name] for name in names}
    middle = value(scales)
    square = (scales.get("u_m", 1) * curve.band(inputs(scales), of_points=True)) ** 2
    for name in (name for name in names if name in layer.errors):
        step = 1e-4
        slope = np.nan_to_num(value(scales | {name: scales[name] * (1 + step)}) - middle) / step
        square = square + (slope * layer.errors[name]) ** 2
    return middle, np.sqrt(square)
