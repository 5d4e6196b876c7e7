"""Where the nearest points put the wall. No law is used."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import expit

from correlations._checks import Array
from fitting.profiles.quantities import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.scales.crossing import first_below
from fitting.profiles.scales.search import Search
from fitting.profiles.traces import Traces
from fitting.ragged import Mask
from fitting.regression import Regression

# The powers of y in a plain and a finer fit. At the wall θ'' and θ''' are zero.
_POWERS = {TEMPERATURE: ((1,), (1, 4)), VELOCITY: ((1, 2), (1, 2, 3))}
# Under this rise, a probe may be touching the wall or be below its own range.
_LEAST_RISE = {TEMPERATURE: 0.03, VELOCITY: 0.08}
# Up to this rise, those powers follow a laminar profile within about 1 %.
_LARGEST_RISE = {TEMPERATURE: 0.45, VELOCITY: 0.95}
# The first point must lie within this share of the way from the wall to the last one.
_NEAR_ENOUGH = 0.6


@dataclass(frozen=True)
class Wall:
    """For each profile; NaN where too few points lie near the wall."""

    offset: Array
    """The recorded y at which the wall really lies."""
    offset_sigma: Array


class _Root(NamedTuple):
    """Of one polynomial in each profile."""

    place: Array
    variance: Array
    slope: Array
    misfit: Array


def is_boundary_value(quantity: Quantity, traces: Traces) -> Mask:
    """A row that only restates the wall's own value at y = 0. No probe measured it."""
    return np.asarray((traces.y == 0) & (np.abs(traces.value - quantity.at_wall) < 1e-12))


def points_near_wall(search: Search, largest_rise: float) -> Traces:
    """Those before any peak, with their rise from the wall's value: 1 − θ, or U/U_m."""
    quantity, relative = search.quantity, search.relative
    end = np.where(search.origin > 0, search.origin, np.inf)
    near = relative.where((relative.y < relative.runs.spread(end)) & ~np.isnan(relative.value))
    near = near.where(~is_boundary_value(quantity, near))
    near = replace(near, value=near.value if quantity.has_peak else 1 - near.value)
    start = first_below(near.runs, -near.despiked(), -_LEAST_RISE[quantity])
    if np.isinf(largest_rise):
        return near.sliced(start, near.runs.stops)
    near = near.sliced(start, first_below(near.runs, -near.despiked(), -largest_rise))
    # θ that first rises has no conductive part to follow down to the wall.
    smooth, runs = relative.despiked(), relative.runs
    first = np.minimum(runs.starts, max(len(smooth) - 1, 0))
    margin = np.maximum(_LEAST_RISE[quantity] * 2, 5 * relative.noise[first]) if len(smooth) else 0
    falls = quantity.has_peak or not len(smooth) or runs.max(smooth) - smooth[first] < margin
    return near.where(near.runs.spread(np.broadcast_to(falls, len(runs))))


def find_wall(search: Search) -> Wall:
    """The root of a plain and of a finer polynomial, weighed by Akaike's criterion."""
    near = points_near_wall(search, _LARGEST_RISE[search.quantity])
    runs, (plain_powers, fine_powers) = near.runs, _POWERS[search.quantity]
    first, last = -runs.max(-near.y), runs.max(near.y)
    with np.errstate(all="ignore"):
        length = np.where(last > first, last - first, np.nan)

        def root_of(powers: tuple[int, ...], origin: Array) -> _Root:
            x = np.nan_to_num((near.y - runs.spread(origin)) / runs.spread(length))
            return _root(replace(near, y=x), powers, (first - origin) / length)

        # The powers count from the wall, which a first round places.
        origin = np.nan_to_num(root_of(plain_powers, np.zeros(len(runs))).place * length)
        plain, fine = root_of(plain_powers, origin), root_of(fine_powers, origin)
        spare_points = runs.counts - len(fine_powers) - 1
        fine = _Root(*np.where((spare_points >= 0) & ~np.isnan(fine.place), fine, plain))
        noise_variance = np.maximum(runs.sum(near.weight * near.noise**2) / runs.counts, 1e-30)
        share = expit((plain.misfit - fine.misfit) / (2 * noise_variance) - 1)
        mean = _Root(*share * np.array(fine) + (1 - share) * np.array(plain))
        variance = mean.variance + share * (1 - share) * (fine.place - plain.place) ** 2
        is_near = first - origin < _NEAR_ENOUGH * (last - origin)
        known = np.where((spare_points >= -1) & (mean.slope > 0) & is_near, 1, np.nan)
        return Wall(known * (origin + mean.place * length), known * np.sqrt(variance) * length)


def _root(near: Traces, powers: tuple[int, ...], start: Array) -> _Root:
    """Fit rise = c₀ + Σ c_k y^k, and find its root by Newton's method from `start`."""
    runs, powers = near.runs, (0, *powers)
    fit = Regression.of(runs, [near.y**power for power in powers], near.value, near.weight)
    coefficients, influence = np.zeros((5, len(runs))), np.zeros((5, len(near.y)))
    coefficients[list(powers)], influence[list(powers)] = fit.coefficients.T, fit.influence.T
    root, derivative = start, polyder(coefficients)
    for _ in range(6):
        slope = polyval(root, derivative, tensor=False)
        root = root - polyval(root, coefficients, tensor=False) / slope
    root = np.where(np.abs(polyval(root, coefficients, tensor=False)) < 1e-6, root, np.nan)
    slope = polyval(root, derivative, tensor=False)
    on_root = polyval(runs.spread(root), influence, tensor=False) / runs.spread(slope)
    return _Root(root, runs.sum((on_root * near.noise) ** 2), slope.astype(float), fit.misfit)
