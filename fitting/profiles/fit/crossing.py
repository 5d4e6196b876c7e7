"""Where a falling trace passes 1/e: y_e for temperature, y_n for velocity.

With t = ln(y − origin) and z = ln(−ln value), the crossing is the t at which z = 0. A law
exp(−y*^p) is a straight line there, whatever p is. See docs/method.md, "Finding the scales".

The constants were chosen by trial, with benchmarks/free_plate.py and benchmarks/exponents.py.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import softmax

from correlations.checks import Array
from correlations.laws import LEVEL
from fitting.core.ragged import Index, Segments, ranges
from fitting.core.regression import Regression
from fitting.profiles.traces import Traces

SHAPES = 3
"""Hinged lines, a cubic, and hinged lines with a curvature, in this order."""
# The widest window in z: values from 0.62 down to 0.15. Chosen by trial, on ten shapes.
_WINDOW = (-0.738, 0.640)
# Outside these values, z is mostly noise.
_USABLE = (0.01, 0.97)
# However narrow the window, each side keeps enough points for a slope and a check of it.
_POINTS_EACH_SIDE = 3
# The root searches start within a point's spacing of the answer, and settle in fewer steps.
_STEPS = 6
# A fit that misses the points this many times less than their estimated noise shows that the
# estimate holds a bend rather than noise. Chosen by trial.
_FAR_CLOSER = 5
# The prior chance that one dataset's profiles do not share a shape. It only has to be small.
_MIXED_SHAPES = 0.05
# A shape is never ruled out by more than this in ln(likelihood), which keeps sums finite.
_LEAST_EVIDENCE = -30


def first_below(runs: Segments, values: Array, level: Array | float) -> Index:
    """The flat position where each run drops under `level` for good, or the run's stop.

    The running sum of (value − level) peaks where the best falling step function crosses the
    level, so several noisy crossings resolve into one.
    """
    excess = values - (runs.spread(level) if isinstance(level, np.ndarray) else level)
    if not len(excess):
        return runs.starts
    running = np.cumsum(excess)
    before = np.append(0, running)[runs.starts]
    return np.where(runs.max(running) > before, runs.argmax(running) + 1, runs.starts)


@dataclass(frozen=True)
class Crossings:
    """Each trace's crossing, as each shape places it."""

    log_distances: Array
    """(shapes, profiles): t at the crossing; NaN where no resolved points lie on both sides."""
    influence: Array
    """(shapes, points): ∂t/∂value."""
    evidence: Array
    """(shapes, profiles): ln of each shape's likelihood over the best one's."""

    def blended(self, runs: Segments, shape_weights: Array) -> tuple[Array, Array]:
        """t and the points' influence on it, for weights of the shape (profiles, shapes)."""
        weights = shape_weights.T
        log_distance = (weights * self.log_distances).sum(axis=0)
        return log_distance, (weights[:, runs.owners] * self.influence).sum(axis=0)


@dataclass(frozen=True)
class _Window:
    """The points near each crossing. The arrays are (points,), but for `inner_counts`."""

    runs: Segments
    t: Array
    z: Array
    weight: Array
    inner_counts: Index
    """How many of each run's points lie before the crossing."""

    @property
    def is_two_sided(self) -> np.ndarray:
        """Whether each side has the two points that fix its slope."""
        return (self.inner_counts >= 2) & (self.runs.counts - self.inner_counts >= 2)


@dataclass(frozen=True)
class _Shape:
    """One shape, fitted to each window."""

    log_distance: Array
    influence: Array
    """(points,): ∂t/∂z."""
    misfit: Array
    parameters: Array


def find_crossings(traces: Traces, origin: Array, width: Array) -> Crossings:
    """Fit three shapes near each crossing. None assumes an exponent.

    Two lines that meet at z = 0 are right for the laws in two zones, and a cubic is right for a
    smooth profile. The third is the two lines with one curvature.

    Parameters
    ----------
    traces : θ or U/U_m.
    origin : (profiles,); the y at which the decay starts.
    width : (profiles,); the share of the widest window to use.
    """
    profiles = len(traces.runs)
    found = Crossings(
        np.full((SHAPES, profiles), np.nan),
        np.zeros((SHAPES, len(traces.y))),
        np.zeros((SHAPES, profiles)),
    )
    beyond = traces.y >= traces.runs.spread(origin)
    tail = traces.where(beyond)
    if not len(tail.y):
        return found
    smooth = tail.despiked()
    split = first_below(tail.runs, smooth, LEVEL)
    start, stop = (first_below(tail.runs, smooth, np.exp(-np.exp(end * width))) for end in _WINDOW)
    near, at = ranges(
        np.maximum(np.minimum(start, split - _POINTS_EACH_SIDE), tail.runs.starts),
        np.minimum(np.maximum(stop, split + _POINTS_EACH_SIDE), tail.runs.stops),
    )
    distance, value = tail.y[at] - near.spread(origin), tail.value[at]
    usable = (distance > 0) & (value > _USABLE[0]) & (value < _USABLE[1])
    inner_counts = near.count(usable & (at < near.spread(split)))
    crosses = (split < tail.runs.stops) & (inner_counts > 0) & (inner_counts < near.count(usable))
    if not crosses.any():
        return found

    kept = usable & near.spread(crosses)
    at, distance, value = at[kept], distance[kept], value[kept]
    runs = Segments(near.count(kept)[crosses])
    dz_dvalue = 1 / (value * np.log(value))
    weight = tail.weight[at] / dz_dvalue**2
    weight /= runs.spread(runs.max(weight))
    window = _Window(runs, np.log(distance), np.log(-np.log(value)), weight, inner_counts[crosses])

    hinged = _hinged(window)
    cubic = _cubic(window, hinged)
    shapes = hinged, cubic, _hinged_and_curved(window, hinged)
    noise_variance = runs.sum(weight * (tail.noise[at] * dz_dvalue) ** 2) / runs.counts
    found.log_distances[:, crosses] = [shape.log_distance for shape in shapes]
    found.influence[:, np.flatnonzero(beyond)[at]] = [s.influence * dz_dvalue for s in shapes]
    found.evidence[:, crosses] = akaike_evidence(
        np.array([shape.misfit for shape in shapes]),
        np.array([shape.parameters for shape in shapes]),
        noise_variance,
        runs.counts - cubic.parameters,
    )
    return found


def _hinged(window: _Window) -> _Shape:
    """z = slope × (t − c), a slope on each side; or the line through the nearest two points."""
    runs, z = window.runs, window.z
    hinge = _best_hinge(window)
    offset = window.t - runs.spread(hinge)
    two_sided = runs.spread(window.is_two_sided)
    place = np.arange(len(z)) - runs.spread(runs.starts + window.inner_counts)
    weight = np.where(two_sided | (place == 0) | (place == -1), window.weight, 0)
    is_left = (offset < 0) & two_sided
    sides = [np.where(is_left, offset, 0), np.where(is_left, 0, offset)]
    lines = Regression.of(runs, sides, z, weight)
    left_slope, right_slope = lines.coefficients[runs.owners].T
    dz_dhinge = -np.where(is_left, left_slope, right_slope)
    influence = Regression.of(runs, [dz_dhinge, *sides], z, weight).influence[:, 0]
    misfit = runs.sum(window.weight * lines.residual**2)
    return _Shape(hinge, influence, misfit, np.full(len(runs), 3.0))


def _cubic(window: _Window, hinged: _Shape) -> _Shape:
    """A cubic in t, or a lower power where points are few. Where it has no root, `hinged`."""
    runs = window.runs
    offset = window.t - runs.spread(hinged.log_distance)
    degree = np.clip(runs.counts - 3, np.minimum(runs.counts - 1, 2), 3)
    terms = [np.where(runs.spread(degree) >= power, offset**power, 0) for power in range(4)]
    cubic = Regression.of(runs, terms, window.z, window.weight)
    coefficients, root = cubic.coefficients.T, np.zeros(len(runs))
    derivative = polyder(coefficients)
    low, high = offset[runs.starts], offset[runs.stops - 1]
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            slope = polyval(root, derivative, tensor=False)
            root = np.clip(root - polyval(root, coefficients, tensor=False) / slope, low, high)
        has_root = (slope > 0) & (np.abs(polyval(root, coefficients, tensor=False)) < 1e-6)
        on_curve = polyval(runs.spread(root), cubic.influence.T, tensor=False)
        influence = -on_curve / runs.spread(slope)
    return _Shape(
        hinged.log_distance + np.where(has_root, root, 0),
        np.where(runs.spread(has_root), influence, hinged.influence),
        cubic.misfit,
        np.asarray(degree + 1, dtype=float),
    )


def _hinged_and_curved(window: _Window, hinged: _Shape) -> _Shape:
    """The hinged lines plus k (t − c)², by three Gauss–Newton steps. It needs six points."""
    runs, z, weight = window.runs, window.z, window.weight
    hinge, step, coefficients = hinged.log_distance, np.zeros(len(runs)), None
    for _ in range(3):
        hinge = hinge + step
        offset = window.t - runs.spread(hinge)
        is_left = offset < 0
        terms = [np.where(is_left, offset, 0), np.where(is_left, 0, offset), offset**2]
        if coefficients is None:
            coefficients = Regression.of(runs, terms, z, weight).coefficients
        left_slope, right_slope, curvature = coefficients[runs.owners].T
        dz_dhinge = -np.where(is_left, left_slope, right_slope) - 2 * curvature * offset
        fit = Regression.of(runs, [dz_dhinge, *terms], z, weight)
        step, coefficients = np.clip(fit.coefficients[:, 0], -0.1, 0.1), fit.coefficients[:, 1:]
    enough = (runs.counts >= 6) & (np.minimum(runs.count(is_left), runs.count(~is_left)) >= 2)
    return _Shape(
        # Steps may swing back and forth about a point, so the last one is halved.
        np.where(enough, hinge + step / 2, hinged.log_distance),
        np.where(runs.spread(enough), fit.influence[:, 0], hinged.influence),
        np.where(enough, fit.misfit, hinged.misfit),
        # It has both the others' features, so it counts one more, to serve only where they fail.
        np.full(len(runs), 5.0),
    )


def akaike_evidence(
    misfits: Array, parameters: Array, noise_variance: Array, freedom: Array | Index
) -> Array:
    """−misfit/(2σ²) − parameters for each shape, less the best one's; (shapes, profiles).

    `noise_variance` is σ² at unit weight, and `freedom` that of the most flexible shape.
    """
    closest = misfits.min(axis=0) / np.maximum(freedom, 1)
    variance = np.maximum(np.minimum(noise_variance, _FAR_CLOSER**2 * closest), 1e-18)
    evidence = -misfits / (2 * variance) - parameters
    return np.where(freedom > 0, np.maximum(evidence - evidence.max(axis=0), _LEAST_EVIDENCE), 0)


def shape_weights(evidence: Array, families: Index) -> Array:
    """The chance of each shape, as (profiles, shapes), given the evidence of the whole family.

    One profile seldom tells. A family's profiles mostly share one shape, but may be a mixture.

    Parameters
    ----------
    evidence : (shapes, profiles); ln of each likelihood.
    families : (profiles,); a number for each set of profiles that are likely to be alike.
    """
    count = len(evidence)
    # A row for each hypothesis about the family: all of one shape, or an even mixture.
    hypotheses = np.vstack([np.eye(count), np.full(count, 1 / count)])
    prior = np.append(np.full(count, (1 - _MIXED_SHAPES) / count), _MIXED_SHAPES)
    joint = np.exp(evidence.T)[:, None, :] * hypotheses
    likelihood = joint.sum(axis=2)
    support = pd.DataFrame(np.log(likelihood)).groupby(families).transform("sum").to_numpy()
    posterior = softmax(support + np.log(prior), axis=1)
    return np.asarray(np.einsum("ph,phs->ps", posterior / likelihood, joint))


def _best_hinge(window: _Window) -> Array:
    """The c that minimizes Σ w [z − slope × (t − c)]², with one slope on each side of c.

    The search starts where the line through the two nearest points crosses z = 0.
    """
    runs, z = window.runs, window.z
    after = runs.starts + window.inner_counts
    before = after - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.clip(np.nan_to_num(z[before] / (z[before] - z[after])), 0, 1)
    start = window.t[before] + share * (window.t[after] - window.t[before])
    t = window.t - runs.spread(start)
    # The hinge stays where two points on each side can fix that side's slope.
    low, high = t[np.minimum(runs.starts + 1, before)], t[np.maximum(runs.stops - 2, after)]
    products = window.weight * np.array([np.ones(len(t)), t, t * t, z, t * z])
    hinge, best, least_cost = np.zeros(len(runs)), np.zeros(len(runs)), np.full(len(runs), np.inf)
    for _ in range(_STEPS):
        left_counts = runs.count(t < runs.spread(hinge))
        sides = Segments(np.column_stack([left_counts, runs.counts - left_counts]).ravel())
        cost, step = _cost_and_step(sides.sum(products).reshape(len(products), -1, 2), hinge)
        best, least_cost = np.where(cost < least_cost, hinge, best), np.fmin(cost, least_cost)
        # The cost has a kink at every point, so a step can overshoot. Then go back half way.
        hinge = np.clip(np.where(cost > least_cost, (hinge + best) / 2, hinge + step), low, high)
    return np.asarray(start + np.where(window.is_two_sided, best, 0))


def _cost_and_step(sums: Array, hinge: Array) -> tuple[Array, Array]:
    """The cost at c = `hinge`, less the constant Σwz², and the Gauss–Newton step in c.

    `sums` is (5, runs, 2 sides): Σw, Σwt, Σwt², Σwz and Σwtz. On each side, with d = t − c:

        slope = Σwdz / Σwd²                          cost = −slope² Σwd²
        gradient = slope (Σwz − slope Σwd)           hessian = slope² (Σw − (Σwd)² / Σwd²)
    """
    sum_w, sum_wt, sum_wtt, sum_wz, sum_wtz = sums
    c = hinge[:, None]
    sum_wd = sum_wt - c * sum_w
    sum_wdd = sum_wtt - 2 * c * sum_wt + c**2 * sum_w
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (sum_wtz - c * sum_wz) / sum_wdd
        cost = -(slope**2 * sum_wdd).sum(axis=1)
        gradient = (slope * (sum_wz - slope * sum_wd)).sum(axis=1)
        hessian = (slope**2 * (sum_w - sum_wd**2 / sum_wdd)).sum(axis=1)
        return cost, np.nan_to_num(-gradient / hessian, posinf=0, neginf=0)
