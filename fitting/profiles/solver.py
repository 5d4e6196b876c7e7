"""Any law's least-squares parameters for many sets of points at once."""

from dataclasses import dataclass, replace

import numpy as np

from correlations._checks import Array
from fitting.profiles.law import Law
from fitting.ragged import Mask, Segments
from fitting.regression import apply_each, diagonals, invert_each

_MOST_STEPS = 100


@dataclass(frozen=True)
class Sample:
    """The points that one law covers, in runs. Parameters are in the law's internal form."""

    law: Law
    runs: Segments
    inputs: dict[str, Array]
    value: Array
    weight: Array

    def only(self, chosen: Mask) -> "Sample":
        at = self.runs.spread(chosen)
        inputs = {name: own[at] for name, own in self.inputs.items()}
        return Sample(
            self.law, Segments(self.runs.counts[chosen]), inputs, self.value[at], self.weight[at]
        )

    def tiled(self, copies: int) -> "Sample":
        inputs = {name: np.tile(own, copies) for name, own in self.inputs.items()}
        value, weight = np.tile(self.value, copies), np.tile(self.weight, copies)
        return Sample(self.law, self.runs.tiled(copies), inputs, value, weight)

    def in_groups(self, groups: int) -> "Sample":
        """With consecutive runs joined into this many."""
        return replace(self, runs=Segments(self.runs.counts.reshape(groups, -1).sum(axis=1)))

    def misfit(self, parameters: Array, *, with_slopes: bool = True) -> tuple[Array, list[Array]]:
        """Residuals and the law's derivatives, for one set of parameters or a set for each run."""
        law, values = self.law, self.law.external(parameters)
        if not len(self.value):
            return self.value, [self.value] * len(law.free)
        if values.ndim == 2 and not law.takes_arrays:
            return self._misfit_singly(parameters)
        each = list(values) if values.ndim == 1 else [self.runs.spread(own) for own in values.T]
        base = law.evaluate(self.inputs, each)
        return self.value - base, law.slopes(self.inputs, each, base) if with_slopes else []

    def _misfit_singly(self, parameters: Array) -> tuple[Array, list[Array]]:
        found = np.full((1 + len(self.law.free), len(self.value)), np.nan)
        for own, start, stop in zip(parameters, self.runs.starts, self.runs.stops, strict=True):
            inputs = {name: values[start:stop] for name, values in self.inputs.items()}
            part = replace(self, inputs=inputs, value=self.value[start:stop])
            try:
                residual, slopes = part.misfit(own)
            except (ArithmeticError, ValueError):
                continue  # outside the model's domain: this run gets no parameters
            found[:, start:stop] = residual, *slopes
        return found[0], list(found[1:])

    def residuals(self, parameters: Array) -> Array:
        return self.misfit(parameters, with_slopes=False)[0]

    def normal_equations(self, parameters: Array) -> tuple[Array, Array]:
        """Each run's gradient and curvature."""
        residual, slopes = self.misfit(parameters)
        with np.errstate(all="ignore"):
            weighted = [self.weight * slope for slope in slopes]
            return self.runs.products(weighted, [residual])[..., 0], self.runs.products(
                weighted, slopes
            )

    def step(self, parameters: Array) -> Array:
        """Each run's Gauss–Newton step; NaN where its points say nothing."""
        gradient, curvature = self.normal_equations(parameters)
        informed = (diagonals(curvature) > 1e-200).all(axis=1, keepdims=True)
        return np.where(informed, apply_each(invert_each(curvature), gradient), np.nan)

    def solve(self, start: Array, reach: Array, tolerance: float = 1e-6) -> Array:
        """Each run's best parameters; NaN where they leave their bounds or do not settle.

        `reach` is the size of a large change in each parameter, and the tolerance's unit.
        """
        count = len(self.runs)
        found, at = np.full((count, len(start)), np.nan), np.tile(start, (count, 1))
        sample, pending, damping, previous = (
            self,
            np.arange(count),
            np.ones(count),
            np.zeros_like(at),
        )
        low, high = self.law.bounds
        for taken in range(_MOST_STEPS):
            step = sample.step(at if taken else start) / reach
            size = np.abs(step).max(axis=1, initial=0)
            step /= np.maximum(2 * size, 1)[:, None]
            # With large residuals Gauss–Newton can overshoot back and forth.
            damping[(step * previous).sum(axis=1) < -0.5 * (previous**2).sum(axis=1)] /= 2
            at, previous = at + damping[:, None] * step * reach, step
            inside = ((at > low) & (at < high)).all(axis=1)
            done = inside & (size < tolerance)
            found[pending[done]] = at[done]
            if not (moving := inside & ~done).any():
                break
            if not moving.all():
                sample, pending, at = sample.only(moving), pending[moving], at[moving]
                previous, damping = previous[moving], damping[moving]
        return found
