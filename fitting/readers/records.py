"""One probe's readings in time: their weights, their dropouts, and the probe's settling.

Each function takes one record as (readings,), in the order of time. docs/reading-files.md gives
the rules, and docs/performance.md says how well they do.
"""

import numpy as np
from scipy import fft, ndimage, special

from correlations.checks import Array
from fitting.core.ragged import Mask

# A step in time that is this many times longer than both of its neighbours is a pause.
_PAUSE = 5
# As shares of the layer's range: a smaller jump is never a dropout, and a larger one is no eddy.
_SMALL_JUMP, _LARGE_JUMP = 0.05, 0.25
# How often a stationary record may be taken for one that settles.
_FALSE_SETTLING = 1e-5
SHORTEST_SETTLED = 10
"""The readings that must remain after a settling."""


def time_weights(time: Array) -> Array | None:
    """The time that each reading stands for: the mean of the steps before and after it.

    A pause and a restart of the clock count as a usual step, whose weight is 1. So does each
    end, unless the step beside it is shorter. A clock coarser than the readings gives None.
    """
    steps = np.diff(time)
    if not (steps > 0).any() or np.mean(steps == 0) > 0.1:
        return None
    steps = np.pad(np.where(steps > 0, steps, np.nan), 1, constant_values=np.nan)
    usual = np.nanmedian(steps)
    beside = np.fmax(np.roll(steps, 1), np.roll(steps, -1))
    steps = np.where(steps <= _PAUSE * np.fmax(beside, usual), steps, usual)
    steps[[0, -1]] = np.minimum(steps[[1, -2]], usual)
    return np.asarray(((steps[:-1] + steps[1:]) / (2 * usual)).round(6))


def dropouts(readings: Array, low: float, high: float, span: float) -> Mask:
    """The readings that neither their neighbours in time nor the flow can explain.

    A suspect lies at least twice as far from its neighbours' median as any ordinary reading does.
    Turbulence makes suspects too, so a suspect is a dropout only if it lies outside the range from
    `low` to `high` that the flow can bring to the probe, or if it is a code. `span` is the range
    of the quantity across the layer.
    """
    count, nothing = len(readings), np.zeros(len(readings), dtype=bool)
    if count < 3 or np.ptp(readings) <= _SMALL_JUMP * span:
        return nothing
    window = int(np.clip(count // 5, 11, 101)) | 1
    local = (
        ndimage.median_filter(readings, window, mode="mirror")
        if count > window
        else np.median(readings)
    )
    miss = np.abs(readings - np.clip(local, low, high))
    larger_half = np.sort(miss)[(count - 1) // 2 :]
    is_gap = larger_half[1:] > np.maximum(2 * larger_half[:-1], 10 * larger_half[0])
    is_gap &= np.diff(larger_half) > _SMALL_JUMP * span
    if not is_gap.any():
        return nothing
    suspect = miss > larger_half[np.argmax(is_gap)]
    impossible = suspect & ((readings < low) | (readings > high))
    possible = suspect & ~impossible
    return np.asarray(
        suspect if _is_a_code(readings, possible, miss, ~suspect, span) else impossible
    )


def _is_a_code(readings: Array, chosen: Mask, miss: Array, ordinary: Mask, span: float) -> bool:
    """Bursts differ from each other. A code is one value, which recurs or is a hundred σ off."""
    if len(np.unique(readings[chosen])) != 1 or not np.ptp(readings[ordinary]):
        return False
    occasions = np.count_nonzero(np.diff(chosen.astype(int), prepend=0) == 1)
    is_far = miss[chosen].min() > max(100 * miss[ordinary].max(), _LARGE_JUMP * span)
    return bool(occasions >= 3 or is_far)


def correlation_time(fluctuation: Array) -> float:
    """τ = 1 + 2 Σ ρ_k, in readings, so that the mean of n has the variance s² τ/n.

    The sum stops before the first pair of lags whose ρ add up to less than zero, where noise takes
    over. Removing the mean lowers each ρ by about τ/n, which the last factor puts back.
    """
    count = len(fluctuation)
    size = fft.next_fast_len(2 * count, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(fluctuation, size)) ** 2, size)[: count - count % 2]
    if not covariance[0] > 0:
        return 1
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    used = int(np.argmax(np.append(pairs, 0) <= 0))
    lags = min(4 * used - 1, count / 2)
    return float(max((2 * pairs[:used].sum() - 1) / (1 - lags / count), 1))


def settling(readings: Array) -> int:
    """How many readings at the start belong to the probe's settling. Mostly there are none.

    The marginal standard error rule (MSER; White, Simulation 69 (1997) 323) gives the d that
    minimizes var(readings[d:])/(n − d). It cuts stationary records too, so the cut is made only if
    the start stands clear of the rest, and approaches it as a settling does.
    """
    count = len(readings)
    latest = count - max(SHORTEST_SETTLED, count // 4)
    if latest < 4:
        return 0
    from_the_end, left = readings[::-1] - readings[-1], np.arange(1, count + 1)
    variance = np.cumsum(from_the_end**2) / left - (np.cumsum(from_the_end) / left) ** 2
    cut = int(np.argmin((variance / left)[::-1][:latest]))
    if not 3 <= cut < latest - 1 or not _is_a_settling(readings[:cut], readings[cut:]):
        return 0
    # MSER stops where the settling sinks into the noise. What is left of it would still bias the
    # mean by about one σ, and has decayed after as long again.
    return min(2 * cut, latest)


def _is_a_settling(start: Array, rest: Array) -> bool:
    fluctuation = rest - rest.mean()
    # Medians, which a few bursts do not move.
    first, middle, last = (np.median(third) - np.median(rest) for third in np.array_split(start, 3))
    # A settling fades. A burst stays as it is, and then ends at once.
    if first == 0 or not (0.03 < middle / first < 0.8 and abs(last / first) < 0.5):
        return False
    # A drift goes on in the rest at the same pace.
    time = np.arange(len(rest)) - (len(rest) - 1) / 2
    slope = time @ fluctuation / (time @ time)
    if -slope * np.sign(first) * (len(rest) / 2 + len(start)) > 0.5 * abs(first):
        return False
    tau, block = correlation_time(fluctuation), -(-len(start) // 3)
    sigma = fluctuation.std() * np.sqrt(min(tau / block, 1) + tau / len(rest))
    student = -special.stdtrit(max(len(rest) / tau - 1, 2), _FALSE_SETTLING / 2)
    # Skewed noise has rare large excursions, which the rest of the record shows too.
    largest = np.abs(ndimage.uniform_filter1d(fluctuation, block)).max()
    return bool(abs(first) > max(student * sigma, 2 * largest))
