"""Where a falling trace passes 1/e: y_e for temperature, y_n for velocity."""

import numpy as np

from correlations._checks import Array
from correlations.laws import LEVEL
from fitting.profiles.batched.segments import Index, Segments
from fitting.profiles.batched.traces import Traces

# The widest window, as ln(−ln value): from 0.62 down to 0.15.
_WINDOW = (-0.738, 0.640)
# Outside these values, ln(−ln value) is mostly noise.
_USABLE = (0.01, 0.97)
_ITERATIONS = 5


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


def find_crossing(traces: Traces, origin: Array, width: Array) -> Array:
    """The y where each trace passes 1/e, or NaN where no resolved points lie on both sides.

    Near the crossing, ln(−ln value) is fitted against ln(y − origin) by two lines that meet at
    zero. Their slopes are free, so neither an exponent nor a single zone is assumed. `width`
    is the share of the widest window to use.
    """
    runs = traces.runs
    if not len(traces.y):
        return np.full(len(runs), np.nan)
    smooth = traces.despiked()
    split = first_below(runs, smooth, LEVEL)
    start, stop = (first_below(runs, smooth, np.exp(-np.exp(end * width))) for end in _WINDOW)
    start = np.maximum(np.minimum(start, split - 2), runs.starts)
    stop = np.minimum(np.maximum(stop, split + 2), runs.stops)
    near = traces.sliced(start, stop)

    distance = near.y - near.runs.spread(origin)
    usable = (distance > 0) & (near.value > _USABLE[0]) & (near.value < _USABLE[1])
    inside = near.y < near.runs.spread(traces.y[np.minimum(split, len(traces.y) - 1)])
    inner_count = near.runs.count(usable & inside)
    window = near.runs.where(usable)
    found = (split < runs.stops) & (inner_count > 0) & (inner_count < window.counts)
    crossing = np.full(len(runs), np.nan)
    if found.any():
        keep = usable & near.runs.spread(found)
        value = near.value[keep]
        decay = -np.log(value)
        # (value × decay)² undoes the way that the double logarithm stretches the noise.
        weight = near.weight[keep] * (value * decay) ** 2
        crossing[found] = _hinge(
            Segments(window.counts[found]),
            inner_count[found],
            np.log(distance[keep]),
            np.log(decay),
            weight,
        )
    return np.asarray(origin + np.exp(crossing))


def _hinge(runs: Segments, inner_count: Index, t: Array, z: Array, weight: Array) -> Array:
    """The c that fits z = slope × (t − c) best, with one slope on each side of c."""
    after = runs.starts + inner_count
    before = after - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.clip(np.nan_to_num(z[before] / (z[before] - z[after])), 0, 1)
    interpolated = t[before] + share * (t[after] - t[before])
    t = t - runs.spread(interpolated)
    moments = (weight, weight * t, weight * t * t, weight * z, weight * t * z)
    totals = np.array([runs.sum(moment) for moment in moments])
    # The hinge stays where two points on each side can fix that side's slope.
    low, high = t[np.minimum(runs.starts + 1, before)], t[np.maximum(runs.stops - 2, after)]

    hinge, best, least = np.zeros(len(runs)), np.zeros(len(runs)), np.full(len(runs), np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_ITERATIONS + 1):
            left_count = runs.count(t < runs.spread(hinge))
            sides = Segments(np.column_stack([left_count, runs.counts - left_count]).ravel())
            left = np.array([sides.sum(moment)[::2] for moment in moments])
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
