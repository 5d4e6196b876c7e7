"""The joint fit: each profile's scales, fitted together with a law's parameters.

No profile's scales touch another's points, so they are eliminated profile by profile, and what is
left is a small problem in the parameters. The symbols are those of docs/method.md, "The joint fit".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from correlations.laws import DECAY_EXPONENT
from fitting.core.budget import Budget, Sensitivity
from fitting.core.ragged import Mask, Segments
from fitting.core.regression import apply_each, diagonals, invert_each, is_singular, solve_each
from fitting.profiles.fit.estimates import Estimate, Study, estimates_in
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.intervals import CHANGE_OVER_ERROR, SPACING, Shift, stated_shifts
from fitting.profiles.fit.law_fit import LawFit, failure
from fitting.profiles.laws import Candidate, Law
from fitting.profiles.points import Scales
from fitting.profiles.traces import Traces, freedom
from fitting.text.messages import Message, message

_MOST_STEPS, _MOST_HALVINGS = 60, 10
# Of the finite differences, in ln(scale) and in the internal parameters.
_DIFFERENCE = 1e-6
# One step may move ln(scale) and a parameter by no more, since the problem is far from linear.
_LARGEST_SCALE_STEP, _LARGEST_PARAMETER_STEP = 0.3, 0.5
# The relative gain at which the fit has settled, and one that still passes after the last step.
_SETTLED, _NEARLY_SETTLED = 1e-9, 1e-5
# A crossing is guessed only for a profile that ends between these values: a higher one says too
# little about where it would reach 1/e, and a lower one had another reason to have no crossing.
_GUESSED_BETWEEN = 0.25, 0.9
# And only if it has fallen by this much, which noise does not do.
_LEAST_FALL = 0.05


def extended_scales(group: Group) -> Scales:
    """The characteristic points, with the published law's guess for a crossing beyond the end."""
    search, name = group.search, group.quantity.crossing
    relative, runs = search.decay.relative, group.traces.runs
    last = np.maximum(runs.stops - 1, 0)
    value = np.where(runs.counts > 3, relative.value[last], np.nan)
    low, high = _GUESSED_BETWEEN
    is_falling = (value > low) & (value < high) & (runs.max(relative.value) > value + _LEAST_FALL)
    last_y_star = (-np.log(np.where(is_falling, value, np.nan))) ** (1 / DECAY_EXPONENT)
    guess = search.decay.origin + (relative.y[last] - search.decay.origin) / last_y_star
    return group.scales | {name: np.where(np.isnan(group.scales[name]), guess, group.scales[name])}


class Response(NamedTuple):
    """What residuals r ask of the fit."""

    gradients: Array
    """g_i = J̃_iᵀ W r_i, as (profiles, parameters)."""
    scale_steps: Array
    """(S_iᵀ W S_i)⁻¹ S_iᵀ W r_i, as (profiles, scales): if the parameters stood still."""


@dataclass(frozen=True)
class Linearized:
    """The problem about one set of scales and parameters. Plain arrays are (points,)."""

    runs: Segments
    residual: Array
    weight: Array
    scale_slopes: list[Array]
    """S: the curve's derivative by the logarithm of each scale."""
    reduced_slopes: list[Array]
    """J̃ = J − S F: its derivative by each parameter, less what the scales can make up for."""
    scale_covariance: Array
    """(S_iᵀ W S_i)⁻¹, as (profiles, scales, scales)."""
    compensation: Array
    """F_i = (S_iᵀ W S_i)⁻¹ S_iᵀ W J_i, as (profiles, scales, parameters)."""

    @cached_property
    def hessians(self) -> Array:
        """H_i = J̃_iᵀ W J̃_i, as (profiles, parameters, parameters)."""
        weighted = [self.weight * slope for slope in self.reduced_slopes]
        return self.runs.products(weighted, self.reduced_slopes)

    def response(self, residual: Array) -> Response:
        weighted = [self.weight * residual]
        on_scales = self.runs.products(self.scale_slopes, weighted)[..., 0]
        gradients = self.runs.products(self.reduced_slopes, weighted)[..., 0]
        return Response(gradients, apply_each(self.scale_covariance, on_scales))


class Solution(NamedTuple):
    scales: Scales
    parameters: Array
    linearized: Linearized


@dataclass(frozen=True)
class JointProblem:
    group: Group
    laws: tuple[Law, ...]
    covered: Mask
    """The points of the group's traces that are fitted. They stay while the scales move."""
    weight: Array
    """Of each of those points, for its residual in θ or U."""

    @classmethod
    def of(cls, group: Group, laws: tuple[Law, ...], scales: Scales) -> "JointProblem":
        scaled = group.scale(group.traces, scales)
        covered, weight = np.zeros(len(scaled.y_star), dtype=bool), np.zeros(len(scaled.y_star))
        for law in laws:
            of_law = group.covered(law, scaled)
            covered[of_law], weight[of_law] = True, group.weights(scaled, of_law, law.zone)
        runs = group.traces.runs
        weight /= runs.spread(group.quantity.amplitude(scales, len(runs))) ** 2
        return cls(group, laws, covered, weight[covered])

    @cached_property
    def traces(self) -> Traces:
        return self.group.traces.where(self.covered)

    def _is_outer(self, traces: Traces, scales: Scales) -> Mask:
        return ~(self.group.scale(traces, scales).y_star <= 1)

    def curve(
        self, traces: Traces, scales: Scales, parameters: Array, is_outer: Mask | None = None
    ) -> Array:
        """θ or U at each point. `is_outer` holds each point's zone still, for a derivative."""
        scaled = self.group.scale(traces, scales)
        is_outer = ~(scaled.y_star <= 1) if is_outer is None else is_outer
        value, first = np.zeros(len(is_outer)), 0
        for law in self.laws:
            zone = {"all": np.ones_like(is_outer), "inner": ~is_outer, "outer": is_outer}[law.zone]
            inputs = {name: column[zone] for name, column in self.group.inputs(law, scaled).items()}
            limits = {"all": (0, None), "inner": (0, 1), "outer": (1, None)}[law.zone]
            inputs["y_star"] = np.clip(np.nan_to_num(inputs["y_star"], nan=1), *limits)
            value[zone] = law.evaluate(inputs, law.external(parameters[first:][: len(law.free)]))
            first += len(law.free)
        return value * traces.runs.spread(self.group.quantity.amplitude(scales, len(traces.runs)))

    def linearized(self, scales: Scales, parameters: Array) -> Linearized:
        traces, runs = self.traces, self.traces.runs
        is_outer = self._is_outer(traces, scales)
        fitted = self.curve(traces, scales, parameters, is_outer)

        def slope(moved_scales: Scales, moved_parameters: Array) -> Array:
            moved = self.curve(traces, moved_scales, moved_parameters, is_outer)
            return np.asarray((moved - fitted) / _DIFFERENCE)

        scale_slopes = [
            slope(scales | {name: scale * (1 + _DIFFERENCE)}, parameters)
            for name, scale in scales.items()
        ]
        slopes = [
            slope(scales, parameters + step) for step in _DIFFERENCE * np.eye(len(parameters))
        ]
        weight = self.weight
        weighted = [weight * column for column in scale_slopes]
        scale_covariance = invert_each(runs.products(weighted, scale_slopes))
        compensation = scale_covariance @ runs.products(weighted, slopes)
        made_up = np.einsum("sn,nsk->kn", scale_slopes, compensation[runs.owners])
        reduced = [column - part for column, part in zip(slopes, made_up, strict=True)]
        residual = traces.value - fitted
        return Linearized(
            runs, residual, weight, scale_slopes, reduced, scale_covariance, compensation
        )

    def solve(self, scales: Scales, parameters: Array) -> Solution | None:
        """Gauss–Newton, halving a step that does harm. None if it does not settle."""
        low, high = np.hstack([law.bounds for law in self.laws])
        for _ in range(_MOST_STEPS):
            here = self.linearized(scales, parameters)
            gradients, scale_steps = here.response(here.residual)
            step = solve_each(here.hessians.sum(axis=0), gradients.sum(axis=0))
            scale_steps = scale_steps - apply_each(here.compensation, step)
            scale_steps = np.clip(scale_steps, -_LARGEST_SCALE_STEP, _LARGEST_SCALE_STEP)
            cost = here.weight @ here.residual**2
            if not np.isfinite(cost + step.sum() + scale_steps.sum()):
                return None
            step = np.clip(step, -_LARGEST_PARAMETER_STEP, _LARGEST_PARAMETER_STEP)
            for share in 0.5 ** np.arange(_MOST_HALVINGS):
                new_scales = self._moved(scales, share * scale_steps)
                new_parameters = np.clip(parameters + share * step, low, high)
                residual = self.traces.value - self.curve(self.traces, new_scales, new_parameters)
                if (gain := cost - here.weight @ residual**2) > 0:
                    break
            # The second term is for exact points, whose cost is only rounding.
            if not gain > _SETTLED * cost + 1e-24 * here.weight.sum():
                return Solution(scales, parameters, here)
            scales, parameters = new_scales, new_parameters
        return Solution(scales, parameters, here) if gain < _NEARLY_SETTLED * cost else None

    def residual_of(self, traces: Traces, solution: Solution) -> Array:
        """Of another version of the group's traces, at the solution."""
        fitted = traces.where(self.covered)
        return fitted.value - self.curve(fitted, solution.scales, solution.parameters)

    def _moved(self, scales: Scales, steps: Array) -> Scales:
        """Each scale times exp(step), with the crossing kept beyond the peak."""
        moved = {
            name: scales[name] * np.exp(step) for name, step in zip(scales, steps.T, strict=True)
        }
        name, origin = self.group.quantity.crossing, self.group.quantity.origin(moved, len(steps))
        return moved | {name: np.maximum(moved[name], 1.01 * origin)}


# A parameter that keeps less than this share of its information only rescales y or U.
_ABSORBED = 1e-8
# A scale with a larger variance of its logarithm is one that the curve hardly depends on.
_LARGEST_LOG_VARIANCE = 0.25


class _Outcome(NamedTuple):
    estimates: list[Estimate]
    group: Group
    """With the fitted scales."""
    scale_variance: Scales


def jointly(group: Group, candidates: list[Candidate]) -> Study:
    """The study's scales are those of its first candidate."""
    outcomes = {candidate.name: _fitted(group, candidate) for candidate in candidates}
    first = next(iter(outcomes.values()))
    curves = {name: outcome.estimates for name, outcome in outcomes.items()}
    return Study(first.group, curves, first.scale_variance)


def _fitted(group: Group, candidate: Candidate) -> _Outcome:
    no_variance = {name: np.full(len(scale), np.nan) for name, scale in group.scales.items()}

    def failed(status: Message) -> _Outcome:
        estimates = [Estimate(LawFit(group, law, status)) for law in candidate.laws]
        return _Outcome(estimates, group, no_variance)

    scales = extended_scales(group) if len(group.traces.y) else group.scales
    first_fits = [LawFit(replace(group, scales=scales), law) for law in candidate.laws]
    starts = [fit for fit in first_fits if fit.has_values]
    if not starts:
        return _Outcome([Estimate(fit) for fit in first_fits], group, no_variance)
    problem = JointProblem.of(group, tuple(fit.law for fit in starts), scales)
    try:
        solution = problem.solve(scales, np.concatenate([fit.internal for fit in starts]))
        if solution:
            # The points in the span, and their weights, follow the new scales.
            problem = JointProblem.of(group, problem.laws, solution.scales)
            solution = problem.solve(solution.scales, solution.parameters)
    except Exception as error:  # a user's model can raise anything
        return failed(failure(error))
    if solution is None:
        return failed(message("joint_unsettled"))
    hessian = solution.linearized.hessians.sum(axis=0)
    at_fixed_scales = np.concatenate([diagonals(fit.hessians).sum(axis=0) for fit in starts])
    if is_singular(hessian) or (np.diag(hessian) < _ABSORBED * at_fixed_scales).any():
        return failed(message("absorbed_by_scales"))

    budget, log_variance = _errors(problem, solution)
    # A scale that the curve does not depend on, or hardly, stays the characteristic point.
    is_fitted = diagonals(solution.linearized.scale_covariance) > 0
    is_fitted &= log_variance < _LARGEST_LOG_VARIANCE
    scales, variance = {}, {}
    for index, name in enumerate(group.scales):
        scales[name] = np.where(is_fitted[:, index], solution.scales[name], group.scales[name])
        variance[name] = (
            np.where(is_fitted[:, index], log_variance[:, index], np.nan) * scales[name] ** 2
        )
    # At these scales lmfit finds the joint parameters again, from the laws' own starting values.
    rescaled = replace(group, scales=scales)
    fits = {law: LawFit(rescaled, law) for law in problem.laws}
    found = estimates_in(budget, list(fits.values()))
    estimates = [found[fits[fit.law]] if fit.law in fits else Estimate(fit) for fit in first_fits]
    return _Outcome(estimates, rescaled, variance)


def _errors(problem: JointProblem, solution: Solution) -> tuple[Budget, Array]:
    """The parameters' budget, and the variance of each ln(scale), as (profiles, scales)."""
    group, here = problem.group, solution.linearized
    shifts = list(stated_shifts(group, wall_follows_noise=False))
    changes = [s.of(lambda version: problem.residual_of(version.traces, solution)) for s in shifts]
    # Dropping every second point doubles the others' weights.
    shifts.append(Shift(SPACING, group.datasets, []))
    changes.append(here.residual * (-1) ** np.arange(len(here.residual)) / CHANGE_OVER_ERROR)
    responses = list(map(here.response, changes))
    gradient_shifts = [response.gradients for response in responses]
    sensitivity = Sensitivity(
        here.response(here.residual).gradients, here.hessians, gradient_shifts
    )

    noise, log_variance = _propagated_noise(here, problem.traces.noise)
    for index, shift in enumerate(shifts):
        parameter_moves = sensitivity.response(index)
        if (sets := shift.shared_by) is not None:
            parameter_moves = (sets[:, None] == np.unique(sets)) @ (
                (np.unique(sets)[:, None] == sets) @ parameter_moves
            )
        given_way = apply_each(here.compensation, parameter_moves)
        log_variance += (responses[index].scale_steps - given_way) ** 2
    budget = Budget.of([sensitivity], shifts, noise, freedom(group.traces.runs), np.inf)
    return budget, log_variance


def _propagated_noise(here: Linearized, noise: Array) -> tuple[Array, Array]:
    """V_noise = H⁻¹ (Σ J̃ᵀ W σ² W J̃) H⁻¹, and likewise the variance of each ln(scale)."""
    runs, strength = here.runs, here.weight * noise
    on_parameters = [strength * slope for slope in here.reduced_slopes]
    on_scales = [strength * slope for slope in here.scale_slopes]
    inverse = invert_each(here.hessians.sum(axis=0))
    covariance = inverse @ runs.products(on_parameters, on_parameters).sum(axis=0) @ inverse
    direct = here.scale_covariance @ runs.products(on_scales, on_scales) @ here.scale_covariance
    by_parameters = here.compensation @ covariance @ here.compensation.transpose(0, 2, 1)
    return covariance, diagonals(direct + by_parameters)
