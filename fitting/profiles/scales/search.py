"""The characteristic points of many profiles at once, and why some have none."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from correlations._checks import Array
from correlations.laws import LEVEL
from fitting.profiles.quantities import Quantity, Scales
from fitting.profiles.scales.crossing import SHAPES, Crossings, find_crossings, shape_weights
from fitting.profiles.traces import Traces
from fitting.ragged import Index, Mask

# From this relative noise up, the local fits use their widest windows.
_NOISY = 0.003
_NARROWEST = 0.2


@dataclass(frozen=True)
class Choices:
    """What the search settles for each profile once, and keeps for its resamples."""

    width: Array
    """Wide windows average noise away; narrow ones follow a smooth profile more closely."""
    has_peak: Mask
    shapes: Array
    """The weight of each shape at the crossing."""

    def only(self, chosen: Index) -> "Choices":
        return Choices(*(getattr(self, own.name)[chosen] for own in fields(self)))


@dataclass(frozen=True)
class Search:
    quantity: Quantity
    traces: Traces
    choices: Choices

    @classmethod
    def of(cls, quantity: Quantity, traces: Traces, families: Index) -> "Search":
        """`families` says which profiles are likely to share a shape."""
        runs, smooth = traces.runs, np.abs(traces.despiked())
        size = np.maximum(runs.max(smooth), np.finfo(float).tiny)
        noise = np.sqrt(
            np.nan_to_num(runs.mean(traces.noise**2, smooth >= 0.2 * runs.spread(size)))
        )
        width = np.clip((noise / size / _NOISY) ** (1 / 3), _NARROWEST, 1)
        has_peak = quantity.has_peak(traces, quantity.peak(traces, width), noise)
        search = cls(quantity, traces, Choices(width, has_peak, np.zeros((len(runs), SHAPES))))
        search.choices.shapes[:] = shape_weights(search.crossings.evidence, families)
        return search

    def _peak(self, traces: Traces, copies: int) -> Scales:
        found = self.quantity.peak(traces, np.tile(self.choices.width, copies))
        return {
            n: np.where(np.tile(self.choices.has_peak, copies), v, np.nan) for n, v in found.items()
        }

    @cached_property
    def peak(self) -> Scales:
        return self._peak(self.traces, 1)

    @cached_property
    def origin(self) -> Array:
        return self.quantity.origin(self.peak, len(self.traces.runs))

    @cached_property
    def relative(self) -> Traces:
        return self.traces.divided(self.quantity.size(self.peak, len(self.traces.runs)))

    @cached_property
    def crossings(self) -> Crossings:
        return find_crossings(self.relative, self.origin, self.choices.width)

    @cached_property
    def _blend(self) -> tuple[Array, Array]:
        return self.crossings.blended(self.traces.runs, self.choices.shapes)

    @cached_property
    def scales(self) -> Scales:
        return self.peak | {self.quantity.crossing: self.origin + np.exp(self._blend[0])}

    def again(self, traces: Traces) -> Scales:
        """The scales of whole sets of these traces with slightly different values.

        The peak is searched for anew. The crossing moves by each point's influence on it.
        """
        copies = len(traces.runs) // len(self.traces.runs)
        peak = self._peak(traces, copies)
        relative = traces.divided(self.quantity.size(peak, len(traces.runs))).value
        log, influence = self._blend
        change = (relative.reshape(copies, -1) - self.relative.value) * influence
        moved = np.clip(traces.runs.sum(change.ravel()), -2, 2).reshape(copies, -1)
        crossing = (self.origin + np.exp(log + moved)).ravel()
        crossing[~(crossing > self.quantity.origin(peak, len(crossing)))] = np.nan
        return peak | {self.quantity.crossing: crossing}

    @cached_property
    def shape_error(self) -> Array:
        """The σ of each crossing that comes of not knowing whether the profile bends there."""
        logs, log = self.crossings.logs, self._blend[0]
        spread = np.sqrt((self.choices.shapes.T * (logs - log) ** 2).sum(axis=0))
        return np.asarray(np.copysign(spread, logs[0] - logs[1]) * np.exp(log))

    @cached_property
    def grid_error(self) -> Scales:
        """Each scale's relative error from the points' spacing, which noise alone would not show.

        Half the points give about four times the error, so a third of the change estimates it.
        """
        twice = self.choices.only(np.tile(np.arange(len(self.traces.runs)), 2))
        halves = Search(self.quantity, self.traces.halves(), twice).scales
        errors = {}
        for name, scale in self.scales.items():
            change = np.nan_to_num(np.log(halves[name].reshape(2, -1) / scale))
            error = np.minimum(np.sqrt(np.mean(change**2, axis=0)) / 3, 0.1)
            # A missing scale must not appear by the luck of a resample.
            errors[name] = np.where(np.isnan(scale), np.nan, error)
        return errors

    def why_missing(self, scale: str, run: int) -> str:
        own = slice(self.traces.runs.starts[run], self.traces.runs.stops[run])
        y = self.traces.y[own]
        if scale != self.quantity.crossing:
            return _why_no_peak(y, self.traces.value[own])
        name, value = self.quantity.symbol, self.relative.value[own][y >= self.origin[run]]
        if len(value) == 0 or value.min() >= LEVEL:
            lowest = f" (its lowest is {value.min():.3g})" if len(value) else ""
            return f"no {scale}: the profile stops before {name} falls to 1/e{lowest}"
        if value.max() <= LEVEL:
            return (
                f"no {scale}: {name} is below 1/e from the first point on "
                f"({value.max():.3g} at most)"
            )
        if value[0] < LEVEL < value[-1]:
            return f"no {scale}: {name} rises with y; check the wall's position and temperature"
        return f"no {scale}: too few points lie where {name} falls through 1/e"


def _why_no_peak(y: Array, speed: Array) -> str:
    if len(y) < 4:
        return f"no velocity peak: {len(y)} distinct y are too few"
    off_wall = speed[y > 0]
    if off_wall.argmax() == 0 and off_wall[-1] < 0.5 * off_wall[0]:
        return (
            "no velocity peak: no point lies between the wall and the peak, so it cannot be "
            "placed. Add points nearer the wall"
        )
    return (
        "no velocity peak: the points must rise to a maximum and fall again by more than "
        "their noise"
    )
