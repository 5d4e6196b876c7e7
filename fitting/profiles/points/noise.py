"""The noise of a profile, from its own points and without a model of its shape."""

from functools import reduce

import numpy as np

from correlations.checks import Array
from fitting.core.ragged import Segments, ranges

# Differences of this order cancel a cubic, so what is left is noise rather than shape.
_ORDER = 4
# Noise varies across a layer, so each point's is the mean over this many differences around it.
_WINDOW = 13
# Overlapping differences are correlated: each is worth about this share of a degree of freedom.
# It and the next were chosen by trial, on the coverage of one profile's intervals.
_FREEDOM_PER_DIFFERENCE = 0.4
# A scale rests on the few points near it, so more points than that add no freedom.
_MOST_FREEDOM = 12


def freedom(runs: Segments) -> Array:
    """The degrees of freedom behind each run's noise."""
    return np.clip(_FREEDOM_PER_DIFFERENCE * (runs.counts - _ORDER), 1, _MOST_FREEDOM)


def scatter(runs: Segments, y: Array, value: Array, share: Array) -> Array:
    """Each point's standard deviation; zero in a run that is too short to tell.

        σ² ≈ (Σ c_k v_k)² / Σ c_k²,   c_k = 1/Π (y_k − y_j), over five neighbouring points

    `y`, `value` and `share` are (points,). `share` is a point's variance over one reading's.
    """
    noise = np.zeros(len(y))
    for part, at in runs.blocks():
        if part.counts.max() > _ORDER:
            noise[at] = _block_scatter(part, y[at], value[at], share[at])
    return noise * np.sqrt(share)


def stencil_sizes(runs: Segments, y: Array, value: Array, share: Array) -> Array:
    """|Σ c_k v_k|/√(Σ c_k²) of the stencil that starts at each point; NaN near a run's end."""
    sizes, (_, firsts) = np.full(len(y), np.nan), ranges(runs.starts, runs.stops - _ORDER)
    sizes[firsts] = np.sqrt(_stencil_variances(y, value, share)[firsts])
    return sizes


def _block_scatter(runs: Segments, y: Array, value: Array, share: Array) -> Array:
    """The root of the mean variance over the stencils around each point.

    A stencil is five neighbouring points, so a run of n points has n − 4 of them.
    """
    stencils, first_points = ranges(runs.starts, runs.stops - _ORDER)
    variance = _stencil_variances(y, value, share)[first_points]
    # Each point's window of stencils is centred on it, and slides inward at the run's ends.
    size = runs.spread(np.minimum(_WINDOW, stencils.counts))
    place_in_run = np.arange(len(y)) - runs.spread(runs.starts)
    latest_start = runs.spread(stencils.counts) - size
    start_in_run = np.clip(place_in_run - (_ORDER + _WINDOW) // 2, 0, latest_start)
    start = runs.spread(stencils.starts) + start_in_run
    # One running sum serves all windows. Each run adds 1 to it, so none swamps a quieter one.
    total = np.maximum(stencils.sum(variance), np.finfo(float).tiny)
    running = np.append(0, np.cumsum(variance / stencils.spread(total)))
    in_window = (running[start + size] - running[start]) * runs.spread(total)
    return np.asarray(np.sqrt(in_window / np.maximum(size, 1)))


def _stencil_variances(y: Array, value: Array, share: Array) -> Array:
    """(Σ c_k v_k)² / Σ c_k² share_k, for the stencil that starts at each point; (points − 4,)."""
    count = len(y) - _ORDER
    # For each of a stencil's five places, that point of every stencil.
    places = [slice(k, k + count) for k in range(_ORDER + 1)]
    difference, norm = np.zeros(count), np.zeros(count)
    # Stencils that straddle two runs may divide by zero; the caller leaves them out.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for place in places:
            gaps = (y[place] - y[other] for other in places if other != place)
            coefficient = 1 / reduce(np.multiply, gaps)
            difference += coefficient * value[place]
            norm += coefficient**2 * share[place]
        return difference**2 / norm
