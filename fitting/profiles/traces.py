"""One quantity along each of many profiles, sorted by y, with its noise."""

from dataclasses import dataclass, replace

import numpy as np

from correlations._checks import Array
from fitting.profiles.noise import scatter
from fitting.ragged import Index, Mask, Segments, ranges

# A dense trace is averaged over bins of this relative width, which changes no scale visibly.
_DENSE, _BIN = 200, 0.06


@dataclass(frozen=True)
class Traces:
    runs: Segments
    y: Array
    value: Array
    weight: Array
    noise: Array
    """The standard deviation of each value."""

    def merged(self, has_sigma: bool, *, thin: bool) -> "Traces":
        """Readings at one y, or with `thin` close together, as one point, with its noise."""
        runs, y, value, weight = self.runs, self.y, self.value, self.weight
        fresh = np.ones(len(y), dtype=bool)
        fresh[1:] = y[1:] > y[:-1] * (1 + 1e-12)
        if thin and (runs.counts > _DENSE).any():
            # Bins start from the first point, so that neither the unit nor the origin matters.
            first, last = (y[np.clip(at, 0, len(y) - 1)] for at in (runs.starts, runs.stops - 1))
            share = (y - runs.spread(first)) / runs.spread(np.where(last > first, last - first, 1))
            bins = (np.log(share + 1e-6) / _BIN).astype(np.int32)
            fresh[1:] &= (bins[1:] != bins[:-1]) | runs.spread(runs.counts <= _DENSE)[1:]
        fresh[runs.starts[runs.counts > 0]] = True
        if not fresh.all():
            together = Segments(np.diff(np.flatnonzero(fresh), append=len(y)))
            runs, weight = runs.where(fresh), together.sum(self.weight)
            y, value = (together.sum(self.weight * own) / weight for own in (y, value))
        # A mean of many readings is quieter than its neighbours, whatever σ was stated.
        counts = np.ones(len(y)) if fresh.all() else together.counts
        noise = scatter(runs, y, value, 1 / counts)
        return Traces(
            runs, y, value, weight, np.maximum(noise, weight**-0.5) if has_sigma else noise
        )

    def tiled(self, copies: int) -> "Traces":
        arrays = (np.tile(own, copies) for own in (self.y, self.value, self.weight, self.noise))
        return Traces(self.runs.tiled(copies), *arrays)

    def where(self, kept: Mask) -> "Traces":
        return self if kept.all() else self._at(self.runs.where(kept), kept)

    def sliced(self, starts: Index, stops: Index) -> "Traces":
        return self._at(*ranges(starts, stops))

    def only(self, chosen: Index) -> "Traces":
        return self.sliced(self.runs.starts[chosen], self.runs.stops[chosen])

    def _at(self, runs: Segments, at: Index | Mask) -> "Traces":
        return Traces(runs, self.y[at], self.value[at], self.weight[at], self.noise[at])

    def halves(self) -> "Traces":
        """The even points of every trace, and then the odd ones."""
        odd = (np.arange(len(self.y)) - self.runs.spread(self.runs.starts)) % 2 == 1
        return self.tiled(2).where(np.concatenate([~odd, odd]))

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
