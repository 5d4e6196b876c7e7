"""Intervals that follow the likelihood, for a formula that is far from linear in a parameter.

An end is where the least χ² over the other parameters has risen by (half-width/σ)². For a parabola
that is the linear interval itself.
"""

import numpy as np
from scipy.optimize import least_squares

from correlations.checks import Array
from fitting.nusselt.solving import Solution

# A rise of χ² within this share of the parabola's counts as that.
_LIKE_A_PARABOLA = 0.1
# Each step outward is this many times the last. After so many, the parameter has no bound.
_GROWTH, _MOST_STEPS = 2, 10


def interval(solution: Solution, index: int, half_width: float, covariance: Array) -> Array:
    """The low and the high end of one parameter, or NaN if the rows do not bound it.

    `covariance` is (parameters, parameters), from the rows' scatter alone.
    """
    p, variance = solution.p, covariance[index, index]
    linear = np.array([p[index] - half_width, p[index] + half_width])
    scale = 1 if solution.law.is_log[index] else abs(p[index])
    if half_width < 1e-3 * scale or np.abs(solution.residual).max() < 1e-6:
        return linear
    if not (np.isfinite(half_width) and variance > 0):
        return np.full(2, np.nan)
    # How all parameters follow this one, while the formula is linear.
    following, wanted = covariance[index] / variance, half_width**2 / variance
    least = _chi_square(solution, p)
    rises = [_chi_square(solution, p + way * half_width * following) - least for way in (-1, 1)]
    if np.allclose(rises, wanted, rtol=_LIKE_A_PARABOLA, atol=0):
        return linear
    first_step, ends = min(half_width, max(scale, 0.1)) / 4, []
    for way in (-1, 1):
        ends.append(_end(solution, index, way * first_step, least, wanted))
        if np.isnan(ends[-1]):
            return np.full(2, np.nan)
    return np.array(ends)


def _misses(solution: Solution, p: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(solution.normalized(p), nan=1e15).clip(-1e15, 1e15)


def _chi_square(solution: Solution, p: Array) -> float:
    return float(np.sum(_misses(solution, p) ** 2))


def _best_with(solution: Solution, index: int, value: float, starts: list[Array]) -> Array:
    """The parameters with the least χ², where one of them has this value."""

    def misses(others: Array) -> Array:
        return _misses(solution, np.insert(others, index, value))

    # An exponent that has run away stands just before the overflow, so it may have to step back.
    starts = [
        *starts,
        np.where(~solution.law.is_log & (np.abs(starts[0]) > 20), starts[0] / 2, starts[0]),
    ]
    others = min(
        (np.delete(start, index) for start in starts), key=lambda at: np.sum(misses(at) ** 2)
    )
    if len(others):
        others = least_squares(misses, others, method="lm", ftol=1e-5, max_nfev=60 * len(others)).x
    return np.insert(others, index, value)


def _end(solution: Solution, index: int, step: float, least: float, wanted: float) -> float:
    """Step outward until χ² has risen enough, and then halve the last step twice."""
    inside, inside_rise, change = solution.p, 0.0, 0 * solution.p
    outside: tuple[float, float] | None = None
    halvings = 0
    for _ in range(_MOST_STEPS + 2):
        value = (inside[index] + outside[0]) / 2 if outside else inside[index] + step
        ahead = inside + change * (value - inside[index])
        trial = _best_with(solution, index, value, [inside, ahead])
        rise = _chi_square(solution, trial) - least
        # A better fit elsewhere, or the end of where the formula has a value, is no bound.
        if rise < -1 or rise > 1e20:
            break
        halvings += outside is not None
        if rise >= wanted:
            outside = value, rise
        else:
            change = (trial - inside) / (value - inside[index])
            inside, inside_rise, step = trial, max(rise, 0), step * _GROWTH
        if outside and halvings == 2:
            # √Δχ² is nearly straight over so short a step.
            roots = np.sqrt([inside_rise, outside[1]])
            return float(np.interp(np.sqrt(wanted), roots, [inside[index], outside[0]]))
    return np.nan
