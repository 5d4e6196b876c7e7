"""Least squares for many runs of points at once, by one damped Gauss–Newton loop.

    r = value − model(p),   J = ∂model/∂p,   g = JᵀW r,   H = JᵀW J,   Δp = H⁻¹ g

p is in the model's internal form: the logarithm of a positive parameter, else the parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np

from correlations.checks import Array
from fitting.core.model import Model
from fitting.core.ragged import Mask, Segments
from fitting.core.regression import diagonals, solve_each

# A run that has not settled by now is drifting along a valley.
_MOST_STEPS = 100
# No step exceeds this share of the parameters' typical change.
_LARGEST_STEP = 0.5
# A cost that rises by less than this share has not risen beyond its rounding.
_ROUNDING = 1e-10


class NormalEquations(NamedTuple):
    gradients: Array
    """g of each run, as (runs, parameters)."""
    hessians: Array
    """H of each run, as (runs, parameters, parameters)."""
    costs: Array
    """rᵀW r of each run."""

    @classmethod
    def of(cls, runs: Segments, weight: Array, residuals: Array, slopes: list[Array]) -> Self:
        """`weight`, `residuals` and each column of J in `slopes` are (points,)."""
        weighted = [weight * slope for slope in slopes]
        gradients = runs.products(weighted, [residuals])[..., 0]
        return cls(gradients, runs.products(weighted, slopes), runs.sum(weight * residuals**2))

    @property
    def steps(self) -> Array:
        """Δp of each run, as (runs, parameters); NaN where its points say nothing."""
        is_informed = (diagonals(self.hessians) > 1e-200).all(axis=1, keepdims=True)
        return np.where(is_informed, solve_each(self.hessians, self.gradients), np.nan)


class Problem(Protocol):
    def normal_equations(self, parameters: Array) -> NormalEquations:
        """`parameters` is (runs, parameters), or (parameters,) for all runs alike."""

    def only(self, chosen: Mask) -> Self:
        """Some of the runs."""


class Descent(NamedTuple):
    parameters: Array
    """The best that were found, as (runs, parameters)."""
    last_steps: Array
    """The small step that remains from there; NaN where a run has not settled."""


def descend(
    problem: Problem,
    start: Array,
    typical_change: Array | float,
    is_settled: Callable[[Array, Array], Mask],
) -> Descent:
    """Step each run until `is_settled`, which takes its steps and its gradients.

    A step that raises the cost is not taken, and the next is shorter. A run that has settled stops
    stepping, so its result does not depend on its companions.
    """
    with np.errstate(all="ignore"):
        here = problem.normal_equations(start)
        current = np.broadcast_to(start, here.gradients.shape).astype(float)
        found = Descent(current.copy(), np.full(current.shape, np.nan))
        pending, damping = np.arange(len(current)), np.ones(len(current))
        for _ in range(_MOST_STEPS):
            steps = damping[:, None] * here.steps
            settled = is_settled(steps, here.gradients)
            found.last_steps[pending[settled]] = steps[settled]
            if not (moves := ~settled & np.isfinite(steps).all(axis=1)).any():
                break
            if not moves.all():
                problem, here = problem.only(moves), NormalEquations(*(of[moves] for of in here))
                pending, current = pending[moves], current[moves]
                steps, damping = steps[moves], damping[moves]
            length = np.abs(steps / typical_change).max(axis=1) / (damping * _LARGEST_STEP)
            trial = current + steps / np.maximum(length, 1)[:, None]
            there = problem.normal_equations(trial)
            is_better = there.costs < here.costs * (1 + _ROUNDING)
            for old, new in zip((current, *here), (trial, *there), strict=True):
                old[is_better] = new[is_better]
            found.parameters[pending] = current
            damping = np.where(is_better, np.minimum(2 * damping, 1), damping / 4)
    return found


class Linearization(NamedTuple):
    residuals: Array
    """(points,)."""
    slopes: list[Array]
    """A column of J for each parameter."""


@dataclass(frozen=True)
class Sample:
    """The points that one model is fitted to, in runs. The arrays are (points,).

    `parameters` is (parameters,) for all runs alike, or (runs, parameters).
    """

    model: Model
    runs: Segments
    inputs: dict[str, Array]
    value: Array
    weight: Array

    def only(self, chosen: Mask) -> "Sample":
        at = self.runs.spread(chosen)
        inputs = {name: column[at] for name, column in self.inputs.items()}
        runs = Segments(self.runs.counts[chosen])
        return Sample(self.model, runs, inputs, self.value[at], self.weight[at])

    def tiled(self, copies: int) -> "Sample":
        inputs = {name: np.tile(column, copies) for name, column in self.inputs.items()}
        value, weight = np.tile(self.value, copies), np.tile(self.weight, copies)
        return Sample(self.model, self.runs.tiled(copies), inputs, value, weight)

    def in_groups(self, groups: int) -> "Sample":
        """With consecutive runs joined into this many."""
        return replace(self, runs=Segments(self.runs.counts.reshape(groups, -1).sum(axis=1)))

    def linearized(self, parameters: Array, *, with_slopes: bool = True) -> Linearization:
        model, values = self.model, self.model.external(parameters)
        if not len(self.value):
            return Linearization(self.value, [self.value] * len(model.free))
        if values.ndim == 2 and not model.takes_arrays:
            return self._linearized_run_by_run(parameters)
        at_points = list(values if values.ndim == 1 else map(self.runs.spread, values.T))
        fitted = model.evaluate(self.inputs, at_points)
        slopes = model.slopes(self.inputs, at_points, fitted) if with_slopes else []
        return Linearization(self.value - fitted, slopes)

    def _linearized_run_by_run(self, parameters: Array) -> Linearization:
        residuals = np.full(len(self.value), np.nan)
        slopes = np.full((len(self.model.free), len(self.value)), np.nan)
        for of_run, start, stop in zip(parameters, self.runs.starts, self.runs.stops, strict=True):
            inputs = {name: column[start:stop] for name, column in self.inputs.items()}
            run = replace(self, inputs=inputs, value=self.value[start:stop])
            try:
                residuals[start:stop], slopes[:, start:stop] = run.linearized(of_run)
            except (ArithmeticError, ValueError):
                continue  # outside the model's domain: this run gets no parameters
        return Linearization(residuals, list(slopes))

    def residuals(self, parameters: Array) -> Array:
        return self.linearized(parameters, with_slopes=False).residuals

    def normal_equations(self, parameters: Array) -> NormalEquations:
        with np.errstate(all="ignore"):
            return NormalEquations.of(self.runs, self.weight, *self.linearized(parameters))

    def step(self, parameters: Array) -> Array:
        return self.normal_equations(parameters).steps

    def solve(self, start: Array, typical_change: Array, tolerance: float = 1e-6) -> Array:
        """Each run's best p, as (runs, parameters); NaN where it leaves its bounds or drifts.

        Parameters
        ----------
        start, typical_change : (parameters,). No step exceeds half the typical change.
        tolerance : the last step, in units of the typical change.
        """

        def is_settled(steps: Array, _: Array) -> Mask:
            return np.asarray(np.abs(steps / typical_change).max(axis=1, initial=0) < tolerance)

        best, last_steps = descend(self, start, typical_change, is_settled)
        found, (low, high) = best + last_steps, self.model.bounds
        return np.where(((found > low) & (found < high)).all(axis=1, keepdims=True), found, np.nan)
