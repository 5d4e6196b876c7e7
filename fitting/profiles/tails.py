"""Where a temperature profile has ended, so that its points show the ambient.

A laminar layer fades, and its own decay shows where. A turbulent one ends abruptly, long before
its decay would, and that shows only in a level run of outer points. `python -m
benchmarks.free_plate` tries the constants.

The constants were chosen by trial, with benchmarks/free_plate.py.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.pooling import family_sums, pool
from fitting.core.ragged import Index, Mask, Segments
from fitting.core.regression import Regression
from fitting.profiles.traces import Traces

# The ambient is the mean over this outer share of a profile's span.
_OUTER_SHARE = 0.1
# The decay is measured between these θ: beyond the wall's influence, and above the noise.
_DECAY = 0.6, 0.04
# Distances count from the last point above this θ, so that a misplaced wall does not matter.
_NEAR_WALL = 0.9
# If more θ than this is left at the outermost points, it moves the outer exponent by over 0.03.
_STILL_FALLING = 0.005
# A run is level if its slope against ln y is within this many σ, over this factor in y.
_WITHIN, _LEVEL_SPAN = 2.5, 1.5
# A family's slope counts if it stands this many σ clear, and changes θ by more than the second.
_CLEAR, _LEAST_SLOPE = 3, 0.005
# One profile of many falls only if it does so by this many σ.
_CLEAR_ALONE = 4
# A higher level must be told from a tail that falls as 1/y, by this many σ.
_SMALL_LEVEL, _TOLD_APART = 0.015, 2
# No figure or probe resolves less than this in θ.
_LEAST_NOISE = 1e-4


class Slopes(NamedTuple):
    """θ = level + slope × (ln y − its mean) over some points. Each is (profiles,)."""

    level: Array
    slope: Array
    variance: Array
    """Of the slope; NaN under two points."""


def outermost(runs: Segments, y: Array) -> Mask:
    """The points far from the wall, in runs that are sorted by y."""
    return np.asarray(y >= (1 - _OUTER_SHARE) * runs.spread(runs.max(y)))


def remainder(runs: Segments, y: Array, theta: Array) -> Array:
    """What each profile's own decay would leave of θ at each point; NaN if it shows no decay.

        exp{−[(y − y₀)/δ]^p},   with δ and p from a straight line in ln(−ln θ)

    θ is first measured from its outermost points. The arrays are (points,), sorted by y.
    """
    level = runs.spread(runs.mean(theta, outermost(runs, y)))
    places = np.arange(len(y))
    with np.errstate(all="ignore"):
        above = (theta - level) / (1 - level)
        start = np.clip(runs.first(above < _NEAR_WALL) - 1, runs.starts, None)
        distance = y - runs.spread(y[np.minimum(start, len(y) - 1)])
        first, stop = (runs.spread(runs.first(above < end)) for end in _DECAY)
        used = (places >= first) & (places < stop) & (distance > 0) & (above < _NEAR_WALL)
        log, decays = np.log(distance), runs.where(used)
        z, ones = np.log(-np.log(above[used])), np.ones(np.count_nonzero(used))
        level, exponent = Regression.of(decays, [ones, log[used]], z, ones).coefficients.T
        spans = decays.max(log[used]) + decays.max(-log[used]) > 0
        exponent = np.where(spans & (exponent > 0), exponent, np.nan)
        return np.asarray(np.exp(-np.exp(runs.spread(level) + runs.spread(exponent) * log)))


def tail_weights(traces: Traces, families: Index, outer: Mask) -> Array:
    """1/σ² as (points,). No point counts as quieter than its family's `outer` points are."""
    runs = traces.runs
    with np.errstate(invalid="ignore"):
        typical = family_sums(families, runs.sum(outer * traces.noise**2)) / family_sums(
            families, runs.count(outer).astype(float)
        )
    return 1 / np.fmax(np.fmax(traces.noise**2, runs.spread(typical)), _LEAST_NOISE**2)


def slopes_over(traces: Traces, chosen: Mask, weight: Array) -> Slopes:
    runs, log, weight = traces.runs.where(chosen), np.log(traces.y[chosen]), weight[chosen]
    with np.errstate(invalid="ignore"):
        centred = log - runs.spread(runs.sum(weight * log) / runs.sum(weight))
    line = Regression.of(runs, [np.ones(len(log)), centred], traces.value[chosen], weight)
    variance = line.unscaled_covariance[:, 1, 1]
    level, slope = line.coefficients.T
    return Slopes(level, slope, np.where((runs.counts > 1) & (variance > 0), variance, np.nan))


def is_level(slopes: Slopes, families: Index) -> Mask:
    """Whether neither a profile nor its family has a clear slope."""
    slope, sigma = _family_slope(slopes, families)
    falls_alone = np.abs(slopes.slope) > np.maximum(
        _CLEAR_ALONE * slopes.variance**0.5, _LEAST_SLOPE
    )
    return np.asarray((np.abs(slope) < np.maximum(_CLEAR * sigma, _LEAST_SLOPE)) & ~falls_alone)


def _family_slope(slopes: Slopes, families: Index) -> tuple[Array, Array]:
    pooled = pool(families, slopes.slope, slopes.variance)
    return pooled.of_family, pooled.family_sigma


def level_ends(traces: Traces, families: Index) -> Mask:
    """The points of an abrupt end that show the ambient: the outer half of each level run.

    It assumes no decay. One decision serves each family: most of its profiles must have a level
    run, and their ends together must have no slope.
    """
    runs, y = traces.runs, traces.y
    if not len(y):
        return np.zeros(0, dtype=bool)
    end, from_end = runs.spread(runs.max(y)), runs.spread(runs.stops) - np.arange(len(y))
    is_last = ((y >= end / _LEVEL_SPAN) | (from_end <= 3)) & (y > 0)
    weight = tail_weights(traces, families, is_last)
    start = _start_of_level_run(traces, weight, from_end)
    has_run = runs.max(y) >= _LEVEL_SPAN * start
    is_outer_half = y >= np.sqrt(runs.spread(np.where(has_run, start, np.nan)) * end)

    ends = slopes_over(traces, is_last | is_outer_half, weight)
    slope, sigma = _family_slope(ends, families)
    level = pool(families, ends.level, ends.variance).of_family
    # A tail that falls as 1/y has the slope −level.
    is_no_slow_tail = (level < _SMALL_LEVEL) | (slope + level > _TOLD_APART * sigma)
    have_runs = family_sums(families, np.where(has_run, 1.0, -1.0)) >= 0
    is_found = have_runs & is_level(ends, families) & is_no_slow_tail
    # A profile that misses its run by chance follows its family.
    is_end = is_outer_half | (runs.spread(~has_run) & outermost(runs, y))
    return np.asarray(is_end & runs.spread(is_found))


def _start_of_level_run(traces: Traces, weight: Array, from_end: Index) -> Array:
    """The y at which each profile's longest level run starts; infinite if it has none.

    Each point starts a run that reaches the last one. With t = ln y and sums over that run,

        slope = Σ w (t − t̄) θ / Σ w (t − t̄)²        σ² = 1/Σ w (t − t̄)²
    """
    runs, y = traces.runs, traces.y
    t = np.log(np.maximum(y / runs.spread(np.maximum(runs.max(y), 1e-300)), 1e-9))
    terms = pd.DataFrame(np.transpose([np.ones(len(t)), t, t * t, traces.value, t * traces.value]))
    outward_sums = terms.mul(weight, axis=0)[::-1].groupby(runs.owners[::-1]).cumsum()[::-1]
    w, wt, wtt, wv, wtv = outward_sums.to_numpy().T
    with np.errstate(all="ignore"):
        spread = wtt - wt**2 / w
        slope = (wtv - wt * wv / w) / spread
        is_start = np.abs(slope) < np.maximum(_WITHIN / np.sqrt(spread), _LEAST_SLOPE)
    return -runs.max(np.where(is_start & (from_end >= 3) & (y > 0), -y, -np.inf))


def still_falls(traces: Traces, families: Index) -> Mask:
    """Whether each profile stops before it has ended."""
    runs, y = traces.runs, traces.y
    has_not_faded = runs.mean(remainder(runs, y, traces.value), outermost(runs, y)) > _STILL_FALLING
    return np.asarray(has_not_faded & (runs.count(level_ends(traces, families)) == 0))
