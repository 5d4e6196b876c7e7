"""One quantity along each of many profiles, sorted by y, with its noise."""

from dataclasses import dataclass, replace

import numpy as np

from correlations._checks import Array
from fitting.profiles.batched.segments import Index, Segments, ranges
from fitting.profiles.scales.noise import scatter


@dataclass(frozen=True)
class Traces:
    """Values at strictly rising y. Readings at one y are merged, and their weights added."""

    runs: Segments
    y: Array
    value: Array
    weight: Array
    noise: Array
    """The standard deviation of each value."""

    @classmethod
    def merged(cls, runs: Segments, y: Array, value: Array, sigma: Array | None) -> "Traces":
        """From readings sorted by y within runs, none of them empty."""
        fresh = np.ones(len(y), dtype=bool)
        fresh[1:] = y[1:] > y[:-1] * (1 + 1e-12)
        fresh[runs.starts] = True
        weight = np.ones(len(y)) if sigma is None else sigma**-2
        if not fresh.all():
            repeats = Segments(np.diff(np.flatnonzero(fresh), append=len(y)))
            total, weight = repeats.sum(weight * value), repeats.sum(weight)
            runs, y, value = runs.where(fresh), y[fresh], total / weight
        noise = scatter(runs, y, value)
        if sigma is not None:
            noise = np.maximum(noise, weight**-0.5)
        return cls(runs, y, value, weight, noise)

    def resampled(self, copies: int, random: np.random.Generator) -> "Traces":
        """`copies` of every trace, one whole set after another, each with fresh noise."""
        value = random.standard_normal((copies, len(self.y)))
        value *= self.noise
        value += self.value
        return Traces(
            Segments(np.tile(self.runs.counts, copies)),
            np.tile(self.y, copies),
            value.ravel(),
            np.tile(self.weight, copies),
            np.tile(self.noise, copies),
        )

    def sliced(self, starts: Index, stops: Index) -> "Traces":
        runs, at = ranges(starts, stops)
        return Traces(runs, self.y[at], self.value[at], self.weight[at], self.noise[at])

    def alternate(self, parity: int) -> "Traces":
        """Every second point of each trace."""
        at = (np.arange(len(self.y)) - self.runs.spread(self.runs.starts)) % 2 == parity
        runs = self.runs.where(at)
        return Traces(runs, self.y[at], self.value[at], self.weight[at], self.noise[at])

    def divided(self, scale: Array) -> "Traces":
        """Each trace over its own scale."""
        factor = self.runs.spread(scale)
        return replace(self, value=self.value / factor, noise=self.noise / np.abs(factor))

    def despiked(self) -> Array:
        """The median of each value and its two neighbours; monotone stretches do not change."""
        before, here, after = self.value[:-2], self.value[1:-1], self.value[2:]
        median = self.value.copy()
        median[1:-1] = np.maximum(
            np.minimum(before, here), np.minimum(np.maximum(before, here), after)
        )
        filled = self.runs.counts > 0
        ends = np.concatenate([self.runs.starts[filled], self.runs.stops[filled] - 1])
        median[ends] = self.value[ends]
        return median
