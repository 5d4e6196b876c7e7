"""Every profile's scales and a curve's shared parameters, by one least-squares fit.

No profile's scales touch another's points, so they are eliminated profile by profile, and what is
left is a small problem in the parameters. Its errors follow from the same linear algebra.
"""

from dataclasses import dataclass, replace

import numpy as np

from correlations._checks import Array
from correlations.laws import DECAY_EXPONENT
from fitting.profiles.groups import Group
from fitting.profiles.law import Law
from fitting.profiles.quantities import Scales
from fitting.profiles.traces import Traces
from fitting.regression import apply_each, invert_each

_MOST_STEPS, _STEP = 60, 1e-6
# A profile that has not fallen below this says too little about where it would reach 1/e.
_LEAST_DECAY = 0.9


def extended_scales(group: Group) -> Scales:
    """The characteristic points, with a first guess for a crossing beyond the last point."""
    search, name = group.search, group.quantity.crossing
    relative, runs = search.relative, group.traces.runs
    last = np.maximum(runs.stops - 1, 0)
    value = np.where(runs.counts > 3, relative.value[last], np.nan)
    value = np.where(
        (value > 0.25) & (value < _LEAST_DECAY) & (runs.max(relative.value) > value + 0.05),
        value,
        np.nan,
    )
    guess = search.origin + (relative.y[last] - search.origin) / (-np.log(value)) ** (
        1 / DECAY_EXPONENT
    )
    return group.scales | {name: np.where(np.isnan(group.scales[name]), guess, group.scales[name])}


@dataclass(frozen=True)
class Linearized:
    residual: Array
    weight: Array
    by_scales: list[Array]
    """At each point, the curve's derivative by the logarithm of each scale."""
    by_parameters: list[Array]
    """Its derivative by each parameter, less what the scales can make up for."""
    scale_inverse: Array
    follow: Array
    """How each profile's scales give way to a change in the parameters."""


@dataclass(frozen=True)
class JointProblem:
    group: Group
    laws: tuple[Law, ...]
    traces: Traces
    """The points that are fitted. They stay the same while the scales move."""

    @classmethod
    def of(cls, group: Group, laws: tuple[Law, ...], scales: Scales) -> "JointProblem":
        return cls(group, laws, group.traces.where(cls.covered(group, laws, scales)))

    @staticmethod
    def covered(group: Group, laws: tuple[Law, ...], scales: Scales) -> np.ndarray:
        scaled = group.scale(group.traces, scales)
        return np.asarray(np.any([group.covered(law, scaled) for law in laws], axis=0))

    def curve(
        self, traces: Traces, scales: Scales, at: Array, outer: np.ndarray | None = None
    ) -> tuple[Array, np.ndarray]:
        """θ or U at each point, and its zone, which `outer` can hold still for a derivative."""
        scaled = self.group.scale(traces, scales)
        outer = ~(scaled.y_star <= 1) if outer is None else outer
        value, first = np.zeros(len(outer)), 0
        for law in self.laws:
            own = {"all": slice(None), "inner": ~outer, "outer": outer}[law.zone]
            inputs = {name: values[own] for name, values in self.group.inputs(law, scaled).items()}
            limits = {"all": (0, None), "inner": (0, 1), "outer": (1, None)}[law.zone]
            inputs["y_star"] = np.clip(np.nan_to_num(inputs["y_star"], nan=1), *limits)
            value[own] = law.evaluate(inputs, law.external(at[first : first + len(law.free)]))
            first += len(law.free)
        return value * traces.runs.spread(
            self.group.quantity.amplitude(scales, len(traces.runs))
        ), outer

    def linearized(self, scales: Scales, at: Array) -> Linearized:
        traces, runs = self.traces, self.traces.runs
        base, outer = self.curve(traces, scales, at)

        def slope(moved: Scales, parameters: Array) -> Array:
            return np.asarray((self.curve(traces, moved, parameters, outer)[0] - base) / _STEP)

        by_scales = [slope(scales | {name: own * (1 + _STEP)}, at) for name, own in scales.items()]
        by_parameters = [slope(scales, at + step) for step in _STEP * np.eye(len(at))]
        scaled = self.group.scale(traces, scales)
        size = runs.spread(self.group.quantity.amplitude(scales, len(runs)))
        weight = self.group.weights(scaled, np.ones(len(base), dtype=bool)) / size**2
        weighted = [weight * own for own in by_scales]
        scale_inverse = invert_each(runs.products(weighted, by_scales))
        follow = scale_inverse @ runs.products(weighted, by_parameters)
        made_up = np.einsum("sn,nsk->kn", by_scales, follow[runs.owners])
        reduced = [own - part for own, part in zip(by_parameters, made_up, strict=True)]
        return Linearized(traces.value - base, weight, by_scales, reduced, scale_inverse, follow)

    def pull(self, line: Linearized, residual: Array) -> tuple[Array, Array]:
        """Each profile's gradient in the parameters, and its scales' step if those stood still."""
        weighted = [line.weight * residual]
        on_scales = self.traces.runs.products(line.by_scales, weighted)[..., 0]
        return self.traces.runs.products(line.by_parameters, weighted)[..., 0], apply_each(
            line.scale_inverse, on_scales
        )

    def curvature(self, line: Linearized) -> Array:
        return self.traces.runs.products(
            [line.weight * own for own in line.by_parameters], line.by_parameters
        )

    def solve(self, scales: Scales, at: Array) -> tuple[Scales, Array, Linearized] | None:
        """Gauss–Newton, halving a step that does harm. None if it does not settle."""
        low, high = np.hstack([law.bounds for law in self.laws])
        for _ in range(_MOST_STEPS):
            line = self.linearized(scales, at)
            gradient, own_step = self.pull(line, line.residual)
            step = apply_each(invert_each(self.curvature(line).sum(axis=0)), gradient.sum(axis=0))
            scale_step = np.clip(own_step - apply_each(line.follow, step), -0.3, 0.3)
            cost = line.weight @ line.residual**2
            if not np.isfinite(cost + step.sum() + scale_step.sum()):
                return None
            for share in 0.5 ** np.arange(10):
                trial = _moved(self.group, scales, share * scale_step)
                trial_at = np.clip(at + share * np.clip(step, -0.5, 0.5), low, high)
                gain = (
                    cost
                    - line.weight
                    @ (self.traces.value - self.curve(self.traces, trial, trial_at)[0]) ** 2
                )
                if gain > 0:
                    break
            if not gain > 1e-9 * cost + 1e-24 * line.weight.sum():
                return scales, at, line
            scales, at = trial, trial_at
        return (scales, at, line) if gain < 1e-5 * cost else None

    def residual_shift(
        self, sides: list[tuple[Traces, Scales]], kept: np.ndarray, scales: Scales, at: Array
    ) -> Array:
        """Half the change in the residuals between two versions of the group's traces."""
        up, down = (own.where(kept) for own, _ in sides)
        moved = [
            replace(own, value=own.value - self.curve(own, scales, at)[0]) for own in (up, down)
        ]
        return np.asarray((moved[0].value - moved[1].value) / 2)


def _moved(group: Group, scales: Scales, step: Array) -> Scales:
    moved = {
        name: own * np.exp(column)
        for (name, own), column in zip(scales.items(), step.T, strict=True)
    }
    name, origin = group.quantity.crossing, group.quantity.origin(moved, len(step))
    return moved | {name: np.maximum(moved[name], 1.01 * origin)}
