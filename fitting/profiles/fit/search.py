"""The characteristic points of many profiles at once, and why some have none.

The constants were chosen by trial, with benchmarks/coverage.py.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from correlations.checks import Array
from correlations.laws import LEVEL
from fitting.core.ragged import Index, Mask
from fitting.profiles.fit.crossing import Crossings, find_crossings, shape_weights
from fitting.profiles.fit.peak import (
    Peak,
    SharpPeaks,
    find_peak,
    find_sharp_peaks,
    has_fine_top,
    stands_out,
)
from fitting.profiles.points import Quantity, Scales
from fitting.profiles.traces import Traces
from fitting.text.messages import Message, message

# From this relative noise up, the local fits use their widest windows. Below it, a window narrows
# as the noise's cube root, down to the share that follows. Both were chosen by trial.
_NOISY, _NARROWEST = 0.003, 0.2
# The noise that counts is that of the layer, where the value is over this share of its largest.
_LAYER_LEVEL = 0.2
# A linear response cannot be trusted beyond this change of ln(y − origin).
_LARGEST_MOVE = 2


@dataclass(frozen=True)
class Choices:
    """What the search settles for each profile once, and keeps for its resamples."""

    width: Array
    """Wide windows average noise away; narrow ones follow a smooth profile more closely."""
    has_peak: Mask
    has_fine_top: Mask
    sharpness: Array
    """The weight of the sharp peak, against the smooth one."""
    sharp_chance: Array
    """The chance that the peak is sharp, with any exponents."""
    crossing_shapes: Array
    """(profiles, shapes): the weight of each shape at the crossing."""

    def only(self, chosen: Index) -> "Choices":
        return Choices(*(getattr(self, choice.name)[chosen] for choice in fields(self)))


@dataclass(frozen=True)
class Peaks:
    """The first step: each trace's peak, found both as a smooth one and as a sharp one."""

    traces: Traces
    width: Array
    has_peak: Mask
    has_fine_top: Mask

    @cached_property
    def smooth(self) -> Peak:
        found = find_peak(self.traces, self.width, self.has_fine_top)
        return found._replace(logs=np.where(self.has_peak, found.logs, np.nan))

    @cached_property
    def sharp(self) -> SharpPeaks:
        return find_sharp_peaks(self.traces, *np.exp(self.smooth.logs))

    def sharpness(self, families: Index) -> tuple[Array, Array]:
        """The weight of the sharp peak, and the chance that the peak is sharp."""
        if not self.has_peak.any():
            return np.zeros(len(self.has_peak)), np.zeros(len(self.has_peak))
        published, free = (
            shape_weights(evidence, families)[:, 0] * self.sharp.is_tested
            for evidence in (self.sharp.evidence, self.sharp.free_evidence)
        )
        return published, np.maximum(published, free)

    def blended(self, sharpness: Array) -> Peak:
        """(1 − sharpness) × smooth + sharpness × sharp, in the logarithms."""
        smooth, sharp, of_points = self.smooth, self.sharp, self.traces.runs.spread(sharpness)
        return Peak(
            smooth.logs + sharpness * (sharp.logs - smooth.logs),
            smooth.influence + of_points * (sharp.influence - smooth.influence),
        )


def _as_scales(logs: Array) -> Scales:
    return dict(zip(("y_m", "u_m"), np.exp(logs), strict=True))


@dataclass(frozen=True)
class Decay:
    """The second step: the fall beyond the peak or the wall, and where each shape crosses 1/e."""

    quantity: Quantity
    peaks: Peaks
    sharpness: Array

    @cached_property
    def blended(self) -> Peak:
        return self.peaks.blended(self.sharpness)

    @cached_property
    def peak(self) -> Scales:
        return _as_scales(self.blended.logs) if self.quantity.has_peak else {}

    @cached_property
    def origin(self) -> Array:
        return self.quantity.origin(self.peak, len(self.sharpness))

    @cached_property
    def relative(self) -> Traces:
        """θ or U/U_m against y."""
        return self.peaks.traces.divided(self.quantity.amplitude(self.peak, len(self.sharpness)))

    @cached_property
    def crossings(self) -> Crossings:
        return find_crossings(self.relative, self.origin, self.peaks.width)


@dataclass(frozen=True)
class Search:
    """The last step: the scales, with the shapes at the crossing blended by `choices`."""

    decay: Decay
    choices: Choices

    @classmethod
    def of(cls, quantity: Quantity, traces: Traces, families: Index) -> "Search":
        """`families` says which profiles are likely to share a shape."""
        runs, smooth = traces.runs, np.abs(traces.despiked())
        largest = np.maximum(runs.max(smooth), np.finfo(float).tiny)
        in_layer = smooth >= _LAYER_LEVEL * runs.spread(largest)
        noise = np.sqrt(np.nan_to_num(runs.mean(traces.noise**2, in_layer)))
        width = np.clip((noise / largest / _NOISY) ** (1 / 3), _NARROWEST, 1)
        has_peak = is_fine = np.zeros(len(runs), dtype=bool)
        if quantity.has_peak:
            is_fine = has_fine_top(traces, width)
            y_m, u_m = np.exp(find_peak(traces, width, is_fine).logs)
            has_peak = stands_out(traces, y_m, u_m, noise)
        peaks = Peaks(traces, width, has_peak, is_fine)
        sharpness, sharp_chance = peaks.sharpness(families)
        decay = Decay(quantity, peaks, sharpness)
        shapes = shape_weights(decay.crossings.evidence, families)
        return cls(decay, Choices(width, has_peak, is_fine, sharpness, sharp_chance, shapes))

    @classmethod
    def repeated(cls, quantity: Quantity, traces: Traces, choices: Choices) -> "Search":
        """With the choices of an earlier search."""
        peaks = Peaks(traces, choices.width, choices.has_peak, choices.has_fine_top)
        return cls(Decay(quantity, peaks, choices.sharpness), choices)

    @property
    def quantity(self) -> Quantity:
        return self.decay.quantity

    @property
    def traces(self) -> Traces:
        return self.decay.peaks.traces

    @cached_property
    def peak_shape_error(self) -> Scales:
        """The σ of y_m and U_m that comes of not knowing whether the peak is sharp, with a sign."""
        weight, chance = self.choices.sharpness, self.choices.sharp_chance
        share = np.sqrt(np.abs(chance * (1 - weight) ** 2 + (1 - chance) * weight**2))
        gaps = np.exp(self.decay.peaks.sharp.logs) - np.exp(self.decay.peaks.smooth.logs)
        return dict(zip(("y_m", "u_m"), share * gaps, strict=True))

    @cached_property
    def _crossing(self) -> tuple[Array, Array]:
        return self.decay.crossings.blended(self.traces.runs, self.choices.crossing_shapes)

    @cached_property
    def scales(self) -> Scales:
        log_distance, _ = self._crossing
        return self.decay.peak | {self.quantity.crossing: self.decay.origin + np.exp(log_distance)}

    def scales_of(self, perturbed: Traces) -> Scales:
        """The scales of whole copies of these traces, with slightly different values.

        Each moves by the points' influence on it: Δ ln(scale) = Σ influence × Δvalue.
        """
        copies = len(perturbed.runs) // len(self.traces.runs)
        peak: Scales = {}
        if self.quantity.has_peak:
            logs, influence = (np.tile(each, copies) for each in self.decay.blended)
            change = perturbed.value - np.tile(self.traces.value, copies)
            move = np.clip(perturbed.runs.sum(influence * change), -_LARGEST_MOVE, _LARGEST_MOVE)
            peak = _as_scales(logs + move)
        relative = perturbed.divided(self.quantity.amplitude(peak, len(perturbed.runs))).value
        log_distance, influence = self._crossing
        moves = (relative.reshape(copies, -1) - self.decay.relative.value) * influence
        move = np.clip(perturbed.runs.sum(moves.ravel()), -_LARGEST_MOVE, _LARGEST_MOVE)
        crossing = (self.decay.origin + np.exp(log_distance + move.reshape(copies, -1))).ravel()
        crossing[~(crossing > self.quantity.origin(peak, len(crossing)))] = np.nan
        return peak | {self.quantity.crossing: crossing}

    @cached_property
    def crossing_shape_error(self) -> Array:
        """The σ of each crossing that comes of not knowing whether the profile bends there.

        Its sign is that of the hinged shape's crossing less the cubic's, so that it is the same
        error in all of a dataset's profiles.
        """
        by_shape, (blended, _) = self.decay.crossings.log_distances, self._crossing
        spread = np.sqrt((self.choices.crossing_shapes.T * (by_shape - blended) ** 2).sum(axis=0))
        hinged, cubic, _ = by_shape
        return np.asarray(np.copysign(spread, hinged - cubic) * np.exp(blended))

    def why_missing(self, scale: str, run: int) -> Message:
        points = slice(self.traces.runs.starts[run], self.traces.runs.stops[run])
        y = self.traces.y[points]
        if scale != self.quantity.crossing:
            return _why_no_peak(y, self.traces.value[points])
        value = self.decay.relative.value[points][y >= self.decay.origin[run]]
        names = {"scale": scale, "symbol": self.quantity.symbol}
        if len(value) == 0 or value.min() >= LEVEL:
            return message("stops_early", lowest=float(value.min(initial=1)), **names)
        if value.max() <= LEVEL:
            return message("starts_late", highest=float(value.max()), **names)
        return message("rises" if value[0] < LEVEL < value[-1] else "crossing_unresolved", **names)


def _why_no_peak(y: Array, speed: Array) -> Message:
    if len(y) < 4:
        return message("too_few_speeds", count=len(y))
    off_wall = speed[y > 0]
    if off_wall.argmax() == 0 and off_wall[-1] < 0.5 * off_wall[0]:
        return message("nothing_inside_peak")
    if 0 < speed.argmax() < len(y) - 1 and np.count_nonzero(speed > 0.5 * speed.max()) < 3:
        return message("few_near_peak")
    return message("no_peak")
