"""A log as steady states: where each one lies, and what is left of its settling.

All arrays are (rows,), in the order of time. The rise is the wall's temperature over the ambient.
docs/nusselt-method.md has the equations. The constants were chosen with benchmarks/states.py.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from correlations.checks import Array
from fitting.core.ragged import Index, Mask
from fitting.readers.records import correlation_time

FEWEST_ROWS = 4
# As shares of the power: a smaller change from row to row is never a step, and a larger one always.
_SMALL_STEP, _LARGE_STEP = 0.01, 0.1
# As shares of the rise: states differ by more than the first, and have settled within the second.
_SAME_STATE, _SETTLED = 0.05, 0.002
# A longer record is judged by the means of this many bins.
_MOST_BINS = 600
# The end of a settling may be this many times faster or slower than the whole of it.
_FASTEST, _SLOWEST = 0.5, 8
# A slope is real beyond this many σ.
_CLEAR = 2


@dataclass(frozen=True)
class State:
    held: slice
    """The rows from its step to the next."""
    settled: slice
    """The last of them, which are averaged."""
    correction: float
    """The steady rise, less the mean rise of the settled rows."""
    to_come: float
    """The part of that which lies beyond the last row."""
    sigma: float
    """Of the steady rise, from the noise."""
    slow_sigma: float
    """Of a settling that is too slow to show. It has the sign of the step."""


def _noise(values: Array) -> float:
    """One reading's σ, from second differences. Steps do not move their median."""
    return float(np.median(np.abs(np.diff(values, 2))) / 1.652) if len(values) > 2 else 0.0


def steps_in(values: Array) -> Mask:
    """The rows at which something that is set, such as the power, differs from the row before."""
    size = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    # Near zero, the noise is all that there is.
    size = np.maximum(size, 0.05 * size.max(initial=0))
    limit = np.clip(8 * _noise(values), _SMALL_STEP * size, _LARGE_STEP * size)
    return np.append(True, np.abs(np.diff(values)) > limit)


def glitches(values: Array, least: float) -> Mask:
    """Single readings that are far from their neighbours, while a step or a ramp is not."""
    usual = ndimage.median_filter(values, 5, mode="nearest")
    limit = np.maximum(0.25 * np.abs(usual), max(least, 8 * _noise(values)))
    return np.asarray(np.abs(values - usual) > limit)


def between(is_step: Mask) -> list[slice]:
    """The stretches between steps that are long enough to show a settling."""
    edges = np.append(np.flatnonzero(is_step), len(is_step))
    long = np.flatnonzero(np.diff(edges) >= FEWEST_ROWS)
    return [slice(int(edges[at]), int(edges[at + 1])) for at in long]


def _bins(count: int) -> Index:
    """The first row of each bin."""
    return np.arange(0, count, -(-count // _MOST_BINS))


def _binned(values: Array) -> Array:
    starts = _bins(len(values))
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


def plateaus(rise: Array) -> list[slice]:
    """The stretches in which the rise is level, for a log that does not have the power.

    Each is sought from its end backward, since it has settled best there.
    """
    edges = np.append(_bins(len(rise)), len(rise))
    smooth = ndimage.median_filter(_binned(rise), 5, mode="nearest")
    shortest = max(10, len(smooth) // 20)
    if len(smooth) < 2 * shortest:
        return [slice(0, len(rise))]
    # The lower quartile, since steps and settlings fill the rest. For normal noise it is 0.45 σ.
    wander = np.quantile(np.abs(smooth[shortest:] - smooth[:-shortest]), 0.25) / 0.45
    found: list[tuple[int, int, float]] = []
    stop = len(smooth)
    while stop >= shortest:
        level = float(np.median(smooth[stop - 5 : stop]))
        limit = max(_SAME_STATE * abs(level), 8 * min(wander, 4 * _noise(_binned(rise))))
        start = int(np.flatnonzero(np.abs(smooth[:stop] - level) > limit).max(initial=-1)) + 1
        if stop - start >= shortest:
            _, middle, last = map(np.median, np.array_split(smooth[start:stop], 3))
            level = float(middle)
            # A burst ends at the level at which it began.
            if found and abs(level - found[-1][2]) < limit:
                found[-1] = (start, *found[-1][1:])
            elif abs(last - middle) < limit / 4:
                found.append((start, stop, level))
        stop = min(start, stop - 1)
    return [slice(int(edges[start]), int(edges[stop])) for start, stop, _ in reversed(found)]


def time_constant(time: Array, rise: Array, holds: list[slice]) -> float:
    """τ = ∫ (end − rise) dt/(end − start), as the median of the holds; NaN if none shows it."""
    found, noise = [], _noise(rise)
    for hold in holds:
        # The row before a step still has the state from which it starts.
        rows = slice(max(hold.start - 1, 0), hold.stop)
        t, values = time[rows], rise[rows]
        end = values[-max(len(values) // 10, 1) :].mean()
        is_pause = t[1] - t[0] > 5 * (t[-1] - t[1]) / (len(t) - 2)
        t, values = (t[1:], values[1:]) if is_pause else (t, values)
        if abs(end - values[0]) > max(6 * noise, _SETTLED * abs(end)):
            found.append(np.trapezoid(end - values, t) / (end - values[0]))
    return max(float(np.median(found)), 0) if found else np.nan


def lagged(time: Array, ambient: Array, tau: float) -> Array:
    """The ambient as a wall with this time constant follows it: τ dT/dt = T∞ − T."""
    if not tau > 0:
        return ambient
    from scipy import signal

    grid, step = np.linspace(time[0], time[-1], 10 * _MOST_BINS, retstep=True)
    even, kept = np.interp(grid, _binned(time), _binned(ambient)), np.exp(-step / tau)
    start = even[grid <= grid[0] + tau / 2].mean()
    followed = start + signal.lfilter([1 - kept], [1, -kept], even - start)
    return np.asarray(np.interp(time, grid, followed))


def state_of(time: Array, rise: Array, hold: slice, tau: float) -> State:
    """`tau` is the rig's time constant, or NaN."""
    t, values = _binned(time[hold]), _binned(rise[hold])
    count, mean = len(values), float(rise[hold].mean())
    first, later = values[: max(count // 5, 1)], values[count // 2 :]
    noise = _noise(values) * np.sqrt(1 / len(first) + 1 / len(later))
    is_level = abs(first.mean() - later.mean()) <= max(3 * noise, _SETTLED * abs(mean))
    if is_level and not t[-1] - t[0] < 3 * tau:
        variance = values.var(ddof=1) * correlation_time(values - values.mean()) / count
        return State(hold, hold, 0, 0, float(np.sqrt(variance)), 0)
    start = min(int(np.searchsorted(t, (t[0] + t[-1]) / 2)), max(count - 6, 0))
    tau = tau if tau > 0 else (t[-1] - t[0]) / 4
    taus = np.geomspace(_FASTEST * tau, max(_SLOWEST * tau, t[-1] - t[0]), 200)
    steady, sigma, curve, clearness = _extrapolated(t[start:], values[start:], taus)
    # A slope that is mostly noise is not carried on. What it may hide becomes an error instead.
    trust, mean = max(1 - (_CLEAR / clearness) ** 2, 0), values[start:].mean()
    steady, curve = mean + trust * (steady - mean), mean + trust * (curve - mean)
    to_come, of_mean = (
        steady - curve[-1],
        (values[start:] - curve).std(ddof=1) / np.sqrt(len(curve)),
    )
    is_near = np.abs(curve - steady) <= _SETTLED * abs(steady)
    start = min(count - int(is_near.sum()), count - max(count // 5, 2))
    settled = slice(hold.start + int(_bins(hold.stop - hold.start)[start]), hold.stop)
    return State(
        held=hold,
        settled=settled,
        correction=steady - rise[settled].mean(),
        to_come=to_come,
        sigma=float(np.hypot(of_mean, trust * sigma)),
        slow_sigma=np.copysign(np.hypot(to_come, (1 - trust) * sigma), later.mean() - first.mean()),
    )


def _extrapolated(time: Array, rise: Array, taus: Array) -> tuple[float, float, Array, float]:
    """Fit rise = steady + B exp(−t/τ). It gives the steady rise, its σ, the curve, and B/σ_B.

    Each τ gives a straight-line fit, and counts by its likelihood, (Σ r²)^(−ν/2). The prior
    is even in τ and not in ln τ, since what is left late in a hold is mostly its slowest part.
    """
    decay = np.exp(-(time - time[0]) / taus[:, None])  # (taus, rows)
    centred = decay - decay.mean(axis=1, keepdims=True)
    spread = (centred**2).sum(axis=1)
    amplitude = centred @ rise / spread
    steady = rise.mean() - amplitude * decay.mean(axis=1)
    curves = steady[:, None] + amplitude[:, None] * decay
    squares = ((rise - curves) ** 2).sum(axis=1) + 1e-20
    # Correlated readings say less than their number.
    memory = correlation_time(rise - curves[squares.argmin()]) if len(rise) >= 10 else 1
    freedom = max((len(rise) - 2) / memory, 1)
    weight = taus * (squares / squares.min()) ** (-freedom / 2)
    weight /= weight.sum()
    of_noise = squares / freedom * (1 / len(rise) + decay.mean(axis=1) ** 2 / spread)
    best = float(weight @ steady)
    sigma = float(np.sqrt(weight @ (of_noise + (steady - best) ** 2)))
    clearness = float(weight @ (np.abs(amplitude) * np.sqrt(spread * freedom / squares)))
    return best, sigma, weight @ curves, max(clearness, 1e-9)
