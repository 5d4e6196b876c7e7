"""Where a falling trace passes 1/e: y_e for temperature, y_n for velocity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import softmax

from correlations._checks import Array
from correlations.laws import LEVEL
from fitting.profiles.traces import Traces
from fitting.ragged import Index, Segments, ranges
from fitting.regression import Regression

# The widest window, as ln(−ln value): from 0.62 down to 0.15.
_WINDOW = (-0.738, 0.640)
# Outside these values, ln(−ln value) is mostly noise.
_USABLE = (0.01, 0.97)
_ITERATIONS = 5
_EACH_SIDE = 3
_CLOSER = 5
SHAPES = 3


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
    """ln(y − origin) where each trace passes 1/e, with a row for each shape that is fitted."""

    logs: Array
    influence: Array
    """How each point's value moves them."""
    evidence: Array
    """ln of each shape's likelihood over the best one's, by Akaike's criterion."""

    def blended(self, runs: Segments, shapes: Array) -> tuple[Array, Array]:
        """ln(y − origin) and the points' influence, with each run's weights of the shapes."""
        weights = shapes.T
        return (weights * self.logs).sum(axis=0), (weights[:, runs.owners] * self.influence).sum(
            axis=0
        )


def find_crossings(traces: Traces, origin: Array, width: Array) -> Crossings:
    """NaN where no resolved points lie on both sides. `width` is the share of the widest window.

    Near the crossing, ln(−ln value) is fitted against ln(y − origin) in three shapes: two lines
    that meet at zero, which is right for the laws in two zones; a cubic, which is right for a
    smooth profile; and the two lines with a curvature. None assumes an exponent.
    """
    count = len(traces.runs)
    found = Crossings(
        np.full((SHAPES, count), np.nan),
        np.zeros((SHAPES, len(traces.y))),
        np.zeros((SHAPES, count)),
    )
    beyond = traces.y >= traces.runs.spread(origin)
    tail = traces.where(beyond)
    if not len(tail.y):
        return found
    smooth = tail.despiked()
    split = first_below(tail.runs, smooth, LEVEL)
    start, stop = (first_below(tail.runs, smooth, np.exp(-np.exp(end * width))) for end in _WINDOW)
    near, at = ranges(
        np.maximum(np.minimum(start, split - _EACH_SIDE), tail.runs.starts),
        np.minimum(np.maximum(stop, split + _EACH_SIDE), tail.runs.stops),
    )
    distance, value = tail.y[at] - near.spread(origin), tail.value[at]
    usable = (distance > 0) & (value > _USABLE[0]) & (value < _USABLE[1])
    inner_count = near.count(usable & (at < near.spread(split)))
    crosses = (split < tail.runs.stops) & (inner_count > 0) & (inner_count < near.count(usable))
    if not crosses.any():
        return found

    keep = usable & near.spread(crosses)
    at, runs = at[keep], Segments(near.count(keep)[crosses])
    # The double logarithm stretches the noise by this factor.
    stretch = 1 / (value[keep] * np.log(value[keep]))
    t, z = np.log(distance[keep]), np.log(-np.log(value[keep]))
    weight = tail.weight[at] / stretch**2
    weight /= runs.spread(runs.max(weight))
    sharp = _sharp(runs, inner_count[crosses], t, z, weight)
    fits = sharp, _smooth(runs, sharp, t, z, weight), _curved(runs, sharp, t, z, weight)
    found.logs[:, crosses] = [fit.log for fit in fits]
    found.influence[:, np.flatnonzero(beyond)[at]] = [fit.influence * stretch for fit in fits]
    variance = runs.sum(weight * (tail.noise[at] * stretch) ** 2) / runs.counts
    found.evidence[:, crosses] = _evidence(runs, fits, variance)
    return found


@dataclass(frozen=True)
class _Fit:
    log: Array
    influence: Array
    misfit: Array
    terms: Array


def _sharp(runs: Segments, inner_count: Index, t: Array, z: Array, weight: Array) -> _Fit:
    """Two hinged lines; with a lone point on one side, the line through the nearest two."""
    log = _hinge(runs, inner_count, t, z, weight)
    offset = t - runs.spread(log)
    two_sided = runs.spread((inner_count >= 2) & (runs.counts - inner_count >= 2))
    place = np.arange(len(t)) - runs.spread(runs.starts + inner_count)
    used = np.where(two_sided | (place == 0) | (place == -1), weight, 0)
    left = (offset < 0) & two_sided
    sides = [np.where(left, offset, 0), np.where(left, 0, offset)]
    lines = Regression.of(runs, sides, z, used)
    slopes = lines.coefficients[runs.owners]
    moved = Regression.of(runs, [-np.where(left, slopes[:, 0], slopes[:, 1]), *sides], z, used)
    return _Fit(
        log, moved.influence[:, 0], runs.sum(weight * lines.residual**2), np.full(len(runs), 3.0)
    )


def _smooth(runs: Segments, sharp: _Fit, t: Array, z: Array, weight: Array) -> _Fit:
    """A cubic, or a lower power where points are few. Where it has no root, the sharp fit."""
    offset = t - runs.spread(sharp.log)
    degree = np.clip(runs.counts - 3, np.minimum(runs.counts - 1, 2), 3)
    terms = [np.where(runs.spread(degree) >= power, offset**power, 0) for power in range(4)]
    cubic = Regression.of(runs, terms, z, weight)
    coefficients, root = cubic.coefficients.T, np.zeros(len(runs))
    derivative = polyder(coefficients)
    low, high = offset[runs.starts], offset[runs.stops - 1]
    with np.errstate(all="ignore"):
        for _ in range(6):
            slope = polyval(root, derivative, tensor=False)
            root = np.clip(root - polyval(root, coefficients, tensor=False) / slope, low, high)
        sound = (slope > 0) & (np.abs(polyval(root, coefficients, tensor=False)) < 1e-6)
        influence = -polyval(runs.spread(root), cubic.influence.T, tensor=False) / runs.spread(
            slope
        )
    return _Fit(
        sharp.log + np.where(sound, root, 0),
        np.where(runs.spread(sound), influence, sharp.influence),
        runs.sum(weight * cubic.residual**2),
        np.asarray(degree + 1, dtype=float),
    )


def _curved(runs: Segments, sharp: _Fit, t: Array, z: Array, weight: Array) -> _Fit:
    """Two hinged lines and one curvature. Where points are too few for that, the sharp fit."""
    log, step, slopes = sharp.log, np.zeros(len(runs)), None
    for _ in range(3):
        log = log + step
        offset = t - runs.spread(log)
        left = offset < 0
        terms = [np.where(left, offset, 0), np.where(left, 0, offset), offset**2]
        if slopes is None:
            slopes = Regression.of(runs, terms, z, weight).coefficients
        inner, outer, bend = slopes[runs.owners].T
        fit = Regression.of(
            runs, [-np.where(left, inner, outer) - 2 * bend * offset, *terms], z, weight
        )
        step, slopes = np.clip(fit.coefficients[:, 0], -0.1, 0.1), fit.coefficients[:, 1:]
    sound = (runs.counts >= 6) & (np.minimum(runs.count(left), runs.count(~left)) >= 2)
    return _Fit(
        np.where(sound, log + step / 2, sharp.log),
        np.where(runs.spread(sound), fit.influence[:, 0], sharp.influence),
        np.where(sound, runs.sum(weight * fit.residual**2), sharp.misfit),
        # It has both the others' features, so it counts a term more, to serve only where they fail.
        np.full(len(runs), 5.0),
    )


def _evidence(runs: Segments, fits: Sequence[_Fit], variance: Array) -> Array:
    misfits, terms = np.array([fit.misfit for fit in fits]), np.array([fit.terms for fit in fits])
    freedom = runs.counts - terms[1]
    # A bend counts as noise in its estimate, so a fit that is far closer than that sets the noise.
    closest = misfits.min(axis=0) / np.maximum(freedom, 1)
    variance = np.maximum(np.minimum(variance, _CLOSER**2 * closest), 1e-18)
    evidence = -misfits / (2 * variance) - terms
    return np.where(freedom > 0, np.maximum(evidence - evidence.max(axis=0), -30), 0)


def shape_weights(evidence: Array, families: Index) -> Array:
    """For each profile, the chance of each shape, given its family's evidence too.

    One profile seldom tells. A family's profiles mostly share one shape, but may be a mixture.
    """
    mixtures = np.vstack([np.eye(SHAPES), np.full(SHAPES, 1 / SHAPES)])
    prior = np.append(np.full(SHAPES, 0.95 / SHAPES), 0.05)
    joint = np.exp(evidence.T)[:, None, :] * mixtures
    likelihood = joint.sum(axis=2)
    support = pd.DataFrame(np.log(likelihood)).groupby(families).transform("sum").to_numpy()
    chance = softmax(support + np.log(prior), axis=1)
    return np.asarray(np.einsum("pm,pms->ps", chance / likelihood, joint))


def _hinge(runs: Segments, inner_count: Index, t: Array, z: Array, weight: Array) -> Array:
    """The c that fits z = slope × (t − c) best, with one slope on each side of c."""
    after = runs.starts + inner_count
    before = after - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.clip(np.nan_to_num(z[before] / (z[before] - z[after])), 0, 1)
    interpolated = t[before] + share * (t[after] - t[before])
    t = t - runs.spread(interpolated)
    moments = weight * np.array([np.ones(len(t)), t, t * t, z, t * z])
    totals = runs.sum(moments)
    # The hinge stays where two points on each side can fix that side's slope.
    low, high = t[np.minimum(runs.starts + 1, before)], t[np.maximum(runs.stops - 2, after)]

    hinge, best, least = np.zeros(len(runs)), np.zeros(len(runs)), np.full(len(runs), np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_ITERATIONS + 1):
            left_count = runs.count(t < runs.spread(hinge))
            sides = Segments(np.column_stack([left_count, runs.counts - left_count]).ravel())
            left = sides.sum(moments)[:, ::2]
            w, wt, wtt, wz, wtz = np.stack([left, totals - left], axis=1)
            lever, spread, moment = wt - hinge * w, wtt - hinge * (2 * wt - hinge * w), wtz
            slope = (moment - hinge * wz) / spread
            # The cost has a kink at every point, where Gauss–Newton can cycle: keep the best.
            cost = -(slope**2 * spread).sum(axis=0)
            best, least = np.where(cost < least, hinge, best), np.fmin(cost, least)
            pull = (slope * (wz - slope * lever)).sum(axis=0)
            stiffness = (slope**2 * (w - lever**2 / spread)).sum(axis=0)
            step = np.nan_to_num(-pull / stiffness, posinf=0, neginf=0)
            hinge = np.clip(np.where(cost > least, (hinge + best) / 2, hinge + step), low, high)
    two_sided = (inner_count >= 2) & (runs.counts - inner_count >= 2)
    return np.asarray(interpolated + np.where(two_sided, best, 0))
