"""Single points that lie far from the curve through their neighbours. A fit leaves them out."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from correlations.checks import Array
from fitting.core.ragged import Index, Mask, ranges
from fitting.core.regression import Regression
from fitting.profiles.points.noise import stencil_sizes
from fitting.profiles.points.traces import Traces

# A cubic through six neighbours has two to spare, which show how well it follows the profile.
_NEIGHBOURS, _TERMS = 6, 4
# A spike lies this many σ from that cubic. `python -m benchmarks.coverage notes` counts the clean
# profiles that lose a point, and `python -m benchmarks.free_plate` the spikes that are found.
_CLEAR = 6
# Under this share of the profile's size, it moves nothing.
_LEAST = 0.04
# On a coarse grid, the cubic itself errs by up to this share of the largest step between points.
_OF_STEP = 0.75


def spikes(traces: Traces, has_peak: bool, has_sigma: bool) -> Mask:
    runs, found = traces.runs, np.zeros(len(traces.y), dtype=bool)
    least = _LEAST * runs.spread(runs.max(np.abs(traces.despiked())))
    values = pd.Series(traces.value).groupby(runs.owners)
    bend = np.abs(traces.value - (values.shift(1) + values.shift(-1)).to_numpy() / 2)
    # Most points lie on the line between their neighbours, and need no cubic. An end has only one.
    bend = np.where(np.isnan(bend), np.fmax(values.diff().abs(), values.diff(-1).abs()) / 2, bend)
    suspects = np.flatnonzero((bend > least / 2) & runs.spread(runs.counts > _NEIGHBOURS))
    if not len(suspects):
        return found
    noise = _noise_without_itself(traces)
    if has_sigma:
        noise = np.maximum(noise, traces.weight**-0.5)
    miss, score, largest_step = _from_the_curve(traces, suspects, noise)
    is_far = (score > _CLEAR) & (
        np.abs(miss) > np.maximum(least[suspects], _OF_STEP * largest_step)
    )
    scores = np.zeros(len(found))
    scores[suspects] = is_far * score
    # θ may fall from the wall faster than a cubic can show, and U may rise so. A first point is
    # therefore judged only by how far it is out of order.
    first = runs.starts[runs.counts > _NEIGHBOURS]
    step, next_step = (
        np.diff(traces.value[first + np.arange(3)[:, None]], axis=0) * (-1) ** has_peak
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        score = step / (np.sqrt(2) * noise[first])
    scores[first] = np.where((score > _CLEAR) & (step > least[first]) & (next_step < 0), score, 0)
    # Of two neighbours that accuse each other, the further one is the spike.
    return np.asarray((scores > 0) & (scores == maximum_filter1d(scores, 3)))


def _noise_without_itself(traces: Traces) -> Array:
    """Each point's σ, which it cannot raise by being a spike; (points,).

    It is the larger of two estimates from `stencil_sizes`: the profile's median, which is 0.674 σ,
    and the rms of the nearest stencils that do not hold the point, since noise varies in a layer.
    """
    runs, share = traces.runs, 1 / traces.weight
    sizes = pd.Series(stencil_sizes(runs, traces.y, traces.value, share)).groupby(runs.owners)
    # The stencils that start from four places before a point up to it hold that point.
    beside = pd.concat([sizes.shift(lag) for lag in (8, 7, 6, 5, -1, -2, -3, -4)], axis=1)
    sigma = np.fmax(sizes.transform("median") / 0.674, np.sqrt((beside**2).mean(axis=1)))
    return np.asarray(sigma * np.sqrt(share))


def _from_the_curve(traces: Traces, suspects: Index, noise: Array) -> tuple[Array, Array, Array]:
    """How far each suspect lies from a cubic in √y through its neighbours, and that in σ.

        σ² = s² (1 + h)

    h is the cubic's own variance there, over a point's. s is the noise, or the neighbours' scatter
    about the cubic if that is larger. A spike's neighbours are thus not accused, since it scatters
    their cubics. The last result is the largest step between the neighbours.
    Each is (suspects,).
    """
    owners = traces.runs.owners[suspects]
    earliest, latest = traces.runs.starts[owners], traces.runs.stops[owners] - _NEIGHBOURS - 1
    start = np.clip(suspects - _NEIGHBOURS // 2, earliest, latest)
    windows, at = ranges(start, start + _NEIGHBOURS + 1)
    root = np.sqrt(traces.y)
    t = root[at] - windows.spread(root[suspects])
    t /= windows.spread(windows.max(np.abs(t)))
    weight = traces.weight[at] / windows.spread(traces.weight[suspects])
    is_neighbour = at != windows.spread(suspects)
    weight *= is_neighbour
    cubic = Regression.of(windows, [t**power for power in range(_TERMS)], traces.value[at], weight)
    miss = traces.value[suspects] - cubic.coefficients[:, 0]
    variance = np.maximum(noise[suspects] ** 2, cubic.misfit / (_NEIGHBOURS - _TERMS))
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.abs(miss) / np.sqrt(variance * (1 + cubic.unscaled_covariance[:, 0, 0]))
    neighbours = traces.value[at[is_neighbour]].reshape(-1, _NEIGHBOURS)
    # The step across the suspect spans two gaps.
    gaps = np.diff(at[is_neighbour].reshape(-1, _NEIGHBOURS))
    return miss, np.nan_to_num(score), np.abs(np.diff(neighbours) / gaps).max(axis=1)
