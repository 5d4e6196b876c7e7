"""The energy balance of a laminar layer: the heat that it carries, over what the wall has given.

    ∫ ρ c_p U (T − T∞) dy + c_p ∫ (dT∞/dx) ∫ ρ U dy dx = ∫ q dx

In a uniform ambient the second term is zero, and the right side is (4/3) q x for an isothermal
plate and q x for a uniform flux. In a stratified one, both are summed over the heights.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from correlations.checks import Array
from fitting.core.regression import NORMAL_95
from fitting.profiles.checks.notes import Note
from fitting.profiles.fit.groups import Group
from fitting.profiles.heat.theory import Origin, stratification, virtual_origin, why_no_theory
from fitting.profiles.points.quantities import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.scales.wall_slope import FORM_ERROR
from fitting.text.messages import Message, message

COLUMNS = ["dataset", "profile", "ratio", "sigma"]
# A traverse reaches the layer's edge if the flux of heat there is under this share of its peak.
_AT_THE_EDGE = 0.03
# A balance is open if it is off by this many σ, and by more than our properties and sums explain.
_CLEAR, _TOLERATED = 3, 0.1


class Balances(NamedTuple):
    table: pd.DataFrame
    reasons: list[Message]
    """Why profiles that have both U and T are left out."""


class _Traverse(NamedTuple):
    """One quantity of one profile. Each is (points,), without the wall."""

    y: Array
    value: Array
    noise: Array

    def at(self, y: Array, on_wall: float) -> Array:
        return np.asarray(
            PchipInterpolator(np.append(0, self.y), np.append(on_wall, self.value))(y)
        )


def _traverses(groups: list[Group], quantity: Quantity) -> dict[int, _Traverse]:
    found = {}
    for group in (group for group in groups if group.quantity is quantity):
        traces = group.traces
        for run in np.flatnonzero(group.is_sound):
            rows = np.arange(traces.runs.starts[run], traces.runs.stops[run])
            rows = rows[np.diff(traces.y[rows], prepend=0) > 0]
            if len(rows) > 2:
                columns = traces.y[rows], traces.value[rows], traces.noise[rows]
                found[group.profiles.index[int(run)]] = _Traverse(*columns)
    return found


class _Carried(NamedTuple):
    heat: float
    """∫ ρ U θ dy."""
    relative_sigma: float
    """Of `heat`, from noise."""
    mass: float
    """∫ ρ U dy."""


def _carried(theta: _Traverse, speed: _Traverse, densities: Array) -> _Carried | None:
    """None if the traverse ends too early. `densities` are at θ = 1, 1/2 and 0."""
    y = min(theta.y[-1], speed.y[-1]) * np.linspace(0, 1, 400) ** 2
    warm, moving = theta.at(y, 1), speed.at(y, 0)
    volume = np.polyval(np.polyfit([1, 0.5, 0], 1 / densities, 2), warm)
    flux = moving * warm
    if not abs(flux[-1]) < _AT_THE_EDGE * flux.max():
        return None
    variance = sum(
        np.nansum((own.noise * np.gradient(own.y) * np.interp(own.y, y, other, right=0)) ** 2)
        for own, other in ((theta, moving), (speed, warm))
    )
    return _Carried(
        heat=float(np.trapezoid(flux / volume, y)),
        relative_sigma=float(np.sqrt(variance) / np.trapezoid(flux, y)),
        mass=float(np.trapezoid(moving / volume, y)),
    )


def _along_the_plate(x: Array, values: Array, power: float) -> Array:
    """∫ values dx from the leading edge to each x, for values that go nearly as x^power.

    In s = x^(power + 1) the integrand is nearly constant. The arrays are (profiles,).
    """
    order = np.argsort(x)
    s, level = (x ** (power + 1))[order], (values / x**power)[order]
    sums = s[0] * level[0] + cumulative_trapezoid(level, s, initial=0)
    return np.asarray(sums[np.argsort(order)] / (power + 1))


def balances(
    table: pd.DataFrame, points: pd.DataFrame, groups: list[Group], confined: Collection[str]
) -> Balances:
    """`table` has the profiles with their properties, and `points` their pure numbers."""
    thetas, speeds = (_traverses(groups, quantity) for quantity in (TEMPERATURE, VELOCITY))
    of_film = points[points["quantity"] == "nusselt_film"].to_dict("records")
    nusselts = {(row["dataset"], row["profile"]): (row["value"], row["sigma"]) for row in of_film}
    rows: list[tuple[Any, ...]] = []
    reasons: list[Message] = []
    both = table[table.index.isin(thetas.keys() & speeds.keys())].dropna(subset="rayleigh")
    for (dataset, regime), profiles in both.groupby(["dataset", "regime"], sort=False):
        if reason := why_no_theory(profiles, confined):
            reasons.append(reason)
            continue
        gradient, origin = stratification(profiles), Origin(0, 0, 0)
        own = points[(points["dataset"] == dataset) & (points["regime"] == regime)]
        if not gradient and isinstance(found_origin := virtual_origin(own), Origin):
            origin = found_origin
        layers = []
        for place, row in zip(profiles.index, profiles.to_dict("records"), strict=True):
            key, length = (dataset, row["profile"]), row["x"] + origin.value
            densities = np.array([row[f"{at}_density"] for at in ("wall", "film", "far")])
            if key not in nusselts or not length * row["u_si"] > 0:
                reasons.append(message("no_flux_to_balance"))
            elif not (carried := _carried(thetas[place], speeds[place], densities)):
                reasons.append(message("short_traverse"))
            else:
                nusselt, nusselt_sigma = nusselts[key]
                of_origin = (origin.high - origin.value) / NORMAL_95 / length
                sigma = np.linalg.norm([carried.relative_sigma, nusselt_sigma, of_origin])
                more = {"length": length, "nusselt": nusselt, "sigma": sigma}
                layers.append(row | carried._asdict() | more)
        if layers:
            ratios = _ratios(pd.DataFrame(layers), gradient)
            rows += [
                (dataset, layer["profile"], ratio, ratio * layer["sigma"])
                for layer, ratio in zip(layers, ratios, strict=True)
            ]
    return Balances(pd.DataFrame(rows, columns=COLUMNS), list(dict.fromkeys(reasons)))


def _ratios(layers: pd.DataFrame, gradient: float) -> Array:
    """The left side of the balance over the right, for the layers of one plate."""
    to_watts = layers["film_heat_capacity"] * layers["u_si"] * layers["y_si"]
    carried = (layers["heat"] * to_watts * layers["delta_t"]).to_numpy()
    flux = (
        layers["nusselt"] * layers["film_conductivity"] * layers["delta_t"] / layers["x"]
    ).to_numpy()
    x, is_flux = layers["length"].to_numpy(), (layers["heating"] == "flux").to_numpy()
    if not gradient:
        return np.asarray(carried / (flux * x * np.where(is_flux, 1, 4 / 3)))
    # The powers are those of the similarity solutions.
    flux_power, mass_power = (0, 4 / 5) if is_flux[0] else (-1 / 4, 3 / 4)
    lifted = gradient * _along_the_plate(x, (layers["mass"] * to_watts).to_numpy(), mass_power)
    return np.asarray((carried + lifted) / _along_the_plate(x, flux, flux_power))


def balance_notes(table: pd.DataFrame) -> Iterator[Note]:
    """For a dataset whose profiles are off together, or else for single ones that are far off."""
    for dataset, rows in table.groupby("dataset", sort=False):
        error, sigma = np.log(rows["ratio"]), rows["sigma"] / rows["ratio"]
        mean = np.average(error, weights=sigma**-2)
        # The form of the wall's gradient has the same error in every profile.
        mean_sigma = np.hypot(np.sum(sigma**-2) ** -0.5, FORM_ERROR)
        if not abs(mean) > max(_CLEAR * mean_sigma, _TOLERATED):
            rows = rows[error.abs() > _CLEAR * sigma + _TOLERATED]
        if len(rows):
            unclosed = message("open_balance", ratio=float(rows["ratio"].median()))
            names = tuple(rows["profile"])
            yield Note(unclosed, tuple((str(dataset), name) for name in names), names)
