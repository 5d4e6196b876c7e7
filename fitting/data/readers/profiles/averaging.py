"""A series of readings in time as its mean, its rms fluctuation and the σ of the mean.

The readings are taken to be evenly spaced in time, and in their order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from correlations._checks import Array
from fitting.ragged import Segments

# Fewer readings cannot show a correlation, and are taken as independent.
_FEWEST_FOR_CORRELATION = 10
# With fewer independent readings than this, the σ of the mean is itself off by over a third.
_FEWEST_INDEPENDENT = 20
# A drift must stand this many σ clear, since a campaign has hundreds of series; and it must be at
# least this share of the rms about it, or it moves nothing.
_CLEAR, _LEAST_DRIFT = 5, 0.5


class Averages(NamedTuple):
    """Each is (places,)."""

    mean: Array
    rms: Array
    sigma: Array
    readings: NDArray[np.intp]
    drifts: NDArray[np.bool_]
    is_short: NDArray[np.bool_]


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


def averages(values: Array, places: NDArray[np.intp], count: int) -> Averages:
    """Of the readings at each of `count` places. `values` and `places` are (readings,)."""
    known = ~np.isnan(values)
    series = values[known][np.argsort(places[known], kind="stable")]
    runs = Segments(np.bincount(places[known], minlength=count))
    readings = np.where(runs.counts > 0, runs.counts, np.nan)
    mean = runs.sum(series) / readings
    fluctuation = series - runs.spread(mean)
    rms = np.sqrt(runs.sum(fluctuation**2) / np.where(readings > 1, readings - 1, np.nan))
    # What is left of a constant is only the mean's rounding.
    rms[rms < 1e-12 * np.abs(mean)] = 0
    tau, drifts = np.ones(count), np.zeros(count, dtype=bool)
    for place in np.flatnonzero((runs.counts >= _FEWEST_FOR_CORRELATION) & (rms > 0)):
        one = fluctuation[runs.starts[place] : runs.stops[place]]
        tau[place], drifts[place] = correlation_time(one), _drifts(one)
    is_short = (readings / tau < _FEWEST_INDEPENDENT) & (rms > 0) & ~drifts
    return Averages(mean, rms, rms * np.sqrt(tau / readings), runs.counts, drifts, is_short)


def _drifts(fluctuation: Array) -> bool:
    """By the slope of a straight line, against the correlated scatter about it."""
    time = np.linspace(-0.5, 0.5, len(fluctuation))
    change = time @ fluctuation / (time @ time)
    rest = fluctuation - change * time
    tau = correlation_time(rest)
    sigma = rest.std() * np.sqrt(tau / (time @ time))
    # A short series cannot tell a drift from a slow fluctuation, and has its own note.
    is_long = len(rest) / tau >= _FEWEST_FOR_CORRELATION
    return bool(is_long and abs(change) > max(_CLEAR * sigma, _LEAST_DRIFT * rest.std()))
