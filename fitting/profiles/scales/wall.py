"""The wall as the nearest points show it: where it lies, and the gradient there. No law is used."""

from dataclasses import dataclass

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
# The values between which that fit is made.
_RANGE = {TEMPERATURE: (0.97, 0.55), VELOCITY: (0.08, 0.95)}


@dataclass(frozen=True)
class Wall:
    """For each profile; NaN where too few points lie near the wall."""

    offset: Array
    """The recorded y at which the wall really lies."""
    offset_sigma: Array
    slope: Array
    """|dθ/dy| or |dU/dy| there, in the profile's own units."""
    slope_sigma: Array
    bend: Array
    """How the slope changes with y there."""


def is_boundary_value(quantity: Quantity, traces: Traces) -> Mask:
    """A row that only restates the wall's own value at y = 0. No probe measured it."""
    return np.asarray((traces.y == 0) & (np.abs(traces.value - quantity.at_wall) < 1e-12))


def find_wall(search: Search) -> Wall:
    """A plain and a finer polynomial with a free intercept, weighed by Akaike's criterion."""
    quantity, relative = search.quantity, search.relative
    rising = np.where(search.origin > 0, search.origin, np.inf)
    near = relative.where((relative.y < relative.runs.spread(rising)) & ~np.isnan(relative.value))
    near = near.where(~is_boundary_value(quantity, near))
    # How far the value has come from the wall's, which rises with y for both quantities.
    sign = 1 - 2 * quantity.at_wall
    start, stop = (
        first_below(near.runs, -sign * near.despiked(), -sign * end) for end in _RANGE[quantity]
    )
    near = near.sliced(start, stop)
    runs, rise = near.runs, sign * (near.value - quantity.at_wall)
    reach = runs.max(near.y)
    first = -runs.max(-near.y)
    fits = []
    with np.errstate(all="ignore"):
        origin, length = np.zeros(len(runs)), np.where(reach > first, reach - first, np.nan)
        for powers in (_POWERS[quantity][0], *_POWERS[quantity]):
            # The powers count from the wall, which the first round places.
            x = np.nan_to_num((near.y - runs.spread(origin)) / runs.spread(length))
            fits.append(_polynomial(near, x, rise, powers, (first - origin) / length))
            if len(fits) == 1:
                origin = np.nan_to_num(fits[0][0] * length)
        plain, fine = fits[1:]
        variance = np.maximum(runs.sum(near.weight * near.noise**2) / runs.counts, 1e-30)
        spare = runs.counts - len(_POWERS[quantity][1]) - 1
        has_fine = (spare >= 0) & ~np.isnan(fine[0])
        fine = np.where(has_fine, fine, plain)
        share = expit((plain[5] - fine[5]) / (2 * variance) - 1)
        mean = share * fine + (1 - share) * plain
        gap = share * (1 - share) * (fine - plain) ** 2
        # The points must show the wall from nearby, and fix the plain fit.
        known = np.where(
            (spare >= -1) & (mean[1] > 0) & (first - origin < 0.6 * (reach - origin)), 1, np.nan
        )
        size = known * quantity.amplitude(search.peak, len(runs))
        return Wall(
            offset=known * (origin + mean[0] * length),
            offset_sigma=known * np.sqrt(mean[3] + gap[0]) * length,
            slope=size * mean[1] / length,
            slope_sigma=size * np.sqrt(mean[4] + gap[1]) / length,
            bend=size * mean[2] / length**2,
        )


def _polynomial(
    near: Traces, x: Array, rise: Array, powers: tuple[int, ...], start: Array
) -> Array:
    """Rows of its root, its slope and bend there, the first two's variances, and its misfit."""
    runs, powers = near.runs, (0, *powers)
    fit = Regression.of(runs, [x**power for power in powers], rise, near.weight)
    coefficients, influence = np.zeros((5, len(runs))), np.zeros((5, len(x)))
    coefficients[list(powers)], influence[list(powers)] = fit.coefficients.T, fit.influence.T

    def at(x: Array, own: Array, order: int = 0) -> Array:
        return np.asarray(polyval(x, polyder(own, order) if order else own, tensor=False))

    root, derivative = start, np.asarray(polyder(coefficients), dtype=float)
    for _ in range(6):
        root = root - at(root, coefficients) / at(root, derivative)
    root = np.where(np.abs(at(root, coefficients)) < 1e-6, root, np.nan)
    slope, bend = at(root, coefficients, 1), at(root, coefficients, 2)
    on_root = -at(runs.spread(root), influence) / runs.spread(slope)
    on_slope = at(runs.spread(root), influence, 1) + runs.spread(bend) * on_root
    variances = (runs.sum((own * near.noise) ** 2) for own in (on_root, on_slope))
    return np.array([root, slope, bend, *variances, runs.sum(near.weight * fit.residual**2)])
