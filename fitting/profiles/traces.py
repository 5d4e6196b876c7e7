"""One quantity along each of many profiles, with its noise and its spikes.

The constants were chosen by trial, with benchmarks/free_plate.py and benchmarks/coverage.py.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from correlations.checks import Array
from fitting.core.ragged import Index, Mask, Segments, ranges
from fitting.core.regression import Regression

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


# A trace with more points than this is averaged over bins, which keeps resampling cheap.
_DENSE = 200
# The bins' relative width. By trial, it moves y_e and the exponents by under 0.05 %.
_BIN_WIDTH = 0.06
# Values of y closer than this, relatively, are one place.
_SAME_PLACE = 1e-12
# So are two that lie this much closer than the points on both sides of them, and within the second
# share of y. Their difference alone would otherwise decide the noise of all around them.
_HUDDLED, _NEARBY = 0.15, 0.05


@dataclass(frozen=True)
class Traces:
    """`runs` has a run for each profile. The arrays are (points,)."""

    runs: Segments
    y: Array
    value: Array
    weight: Array
    noise: Array
    """The standard deviation of each value."""

    def places(self, *, thin: bool) -> Segments:
        """The readings that make each point: those at one y, or with `thin` close together."""
        return Segments(np.diff(np.flatnonzero(self._starts_of_points(thin)), append=len(self.y)))

    def merged(self, has_sigma: bool, places: Segments) -> "Traces":
        """The readings of each place as one point, with its noise."""
        runs, y, value, weight = self.runs, self.y, self.value, self.weight
        if len(places) < len(y):
            runs, weight = places.runs_within(runs), places.sum(self.weight)
            y, value = (places.sum(self.weight * column) / weight for column in (y, value))
        # A mean of many readings is quieter than its neighbours, whatever σ was stated.
        noise = scatter(runs, y, value, 1 / places.counts)
        return Traces(
            runs, y, value, weight, np.maximum(noise, weight**-0.5) if has_sigma else noise
        )

    def _starts_of_points(self, thin: bool) -> Mask:
        """Whether each reading starts a new point, rather than joining the one before."""
        runs, y = self.runs, self.y
        is_new = np.ones(len(y), dtype=bool)
        is_new[1:] = y[1:] > y[:-1] * (1 + _SAME_PLACE)
        is_new[1:] &= ~self._are_huddled()
        if thin and (runs.counts > _DENSE).any():
            # Bins start from the first point, so that neither the unit nor the origin matters.
            first, last = (y[np.clip(at, 0, len(y) - 1)] for at in (runs.starts, runs.stops - 1))
            share = (y - runs.spread(first)) / runs.spread(np.where(last > first, last - first, 1))
            bins = (np.log(share + 1e-6) / _BIN_WIDTH).astype(np.int32)
            is_new[1:] &= (bins[1:] != bins[:-1]) | runs.spread(runs.counts <= _DENSE)[1:]
        is_new[runs.starts[runs.counts > 0]] = True
        return is_new

    def _are_huddled(self) -> Mask:
        """For each gap between neighbours: whether it is tiny beside the three on each side."""
        gaps = np.diff(self.y)
        if not (is_near := (gaps > 0) & (gaps < _NEARBY * self.y[1:])).any():
            return is_near
        # Past a run's end the gap is negative, or padded: that side then has no say.
        padded = np.pad(np.where(gaps < 0, np.inf, gaps), 3, constant_values=np.inf)
        widest = np.maximum(np.maximum(padded[:-2], padded[1:-1]), padded[2:])
        around = np.minimum(widest[: len(gaps)], widest[4:])
        return np.asarray(is_near & (gaps < _HUDDLED * around) & np.isfinite(around))

    def tiled(self, copies: int) -> "Traces":
        arrays = (
            np.tile(column, copies) for column in (self.y, self.value, self.weight, self.noise)
        )
        return Traces(self.runs.tiled(copies), *arrays)

    def where(self, kept: Mask) -> "Traces":
        return self if kept.all() else self._at(self.runs.where(kept), kept)

    def sliced(self, starts: Index, stops: Index) -> "Traces":
        return self._at(*ranges(starts, stops))

    def only(self, chosen: Index) -> "Traces":
        return self.sliced(self.runs.starts[chosen], self.runs.stops[chosen])

    def _at(self, runs: Segments, at: Index | Mask) -> "Traces":
        return Traces(runs, self.y[at], self.value[at], self.weight[at], self.noise[at])

    def halves(self) -> tuple["Traces", "Traces"]:
        """The even points of every trace, and the odd ones. Each point stands for two."""
        odd = (np.arange(len(self.y)) - self.runs.spread(self.runs.starts)) % 2 == 1
        doubled = replace(self, weight=2 * self.weight)
        return doubled.where(~odd), doubled.where(odd)

    def divided(self, scale: Array) -> "Traces":
        """Each trace over its own scale."""
        if (scale == 1).all():
            return self
        factor = self.runs.spread(scale)
        return replace(self, value=self.value / factor, noise=self.noise / np.abs(factor))

    def despiked(self) -> Array:
        """The median of each value and its two neighbours; monotone stretches do not change."""
        before, here, after = self.value[:-2], self.value[1:-1], self.value[2:]
        median = self.value.copy()
        median[1:-1] = np.clip(after, np.minimum(before, here), np.maximum(before, here))
        filled = self.runs.counts > 0
        ends = np.concatenate([self.runs.starts[filled], self.runs.stops[filled] - 1])
        median[ends] = self.value[ends]
        return median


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
