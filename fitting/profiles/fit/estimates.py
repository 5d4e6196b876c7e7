"""A group with its laws fitted to the characteristic points, and their errors."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from fitting.core.budget import Budget, Sensitivity
from fitting.core.regression import solve_each
from fitting.profiles.fit import intervals
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.intervals import (
    ErrorSource,
    Perturbed,
    Shift,
    bias_shifts,
    omitted_sources,
    shape_shifts,
    spacing_shifts,
    stated_shifts,
)
from fitting.profiles.fit.law_fit import OK, LawFit
from fitting.profiles.laws import Candidate
from fitting.profiles.points import Scales
from fitting.profiles.traces import freedom


class Interval(NamedTuple):
    low: Array
    high: Array


@dataclass(frozen=True)
class Estimate:
    """A law's fit, and where its parameters stand in a budget that it shares with other laws."""

    fit: LawFit
    budget: Budget | None = None
    directions: Array = field(default_factory=lambda: np.empty((0, 0)))
    """(its parameters, the budget's parameters)."""

    def half_width(self, combinations: Array, level: float = 0.95) -> Array:
        """Of each row of `combinations`, which weighs its internal parameters."""
        if self.budget is None:
            return np.full(len(combinations), np.nan if self.fit.law.free else 0.0)
        return self.budget.half_width(combinations @ self.directions, self.fit.contributing, level)

    def interval(self) -> Interval:
        """95 %, for each parameter, within its bounds."""
        law, centre = self.fit.law, self.fit.internal
        half = self.half_width(np.eye(len(centre)))
        return Interval(
            *(law.external(np.clip(end, *law.bounds)) for end in (centre - half, centre + half))
        )

    @property
    def is_approximate(self) -> bool:
        """One profile cannot show an error that all its points share, and two can only roughly."""
        return self.budget is not None and int(self.fit.contributing.sum()) < 3

    @property
    def omitted(self) -> list[ErrorSource]:
        """The unstated errors that could dominate its interval."""
        return omitted_sources(self.fit.group, self.fit.contributing) if self.budget else []


class SingleVariance(NamedTuple):
    """Of each profile's own internal parameters, as (profiles, parameters)."""

    noise: Array
    stated: Array


@dataclass(frozen=True)
class Study:
    group: Group
    curves: dict[str, list[Estimate]]
    """The laws of each candidate. The first candidate is the one to draw and predict with."""
    scale_variance: Scales
    replicates: int = 0
    lost_share: Scales = field(default_factory=dict)
    """The share of the resamples in which each scale was not found."""
    single_variance: dict[str, SingleVariance] = field(default_factory=dict)
    """By the law's name."""

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The laws that were asked for, in their order."""
        found = {e.fit.law: e for curve in reversed(self.curves.values()) for e in curve}
        return {law.name: found[law] for law in self.group.settings.chosen if law in found}

    def candidates_with(self, law: str | None) -> list[str]:
        """Those of this name, or that hold a law of this name."""
        return [name for name in self.curves if law in (name, *name.split("+"))]


def estimates_in(budget: Budget, fits: list[LawFit]) -> dict[LawFit, Estimate]:
    """The estimates of laws whose parameters stand one after another in the budget."""
    ends = np.cumsum([len(fit.internal) for fit in fits])
    directions = np.split(np.eye(len(budget.noise)), ends[:-1])
    return {
        fit: Estimate(fit, budget, rows) if fit.status == OK and len(rows) else Estimate(fit)
        for fit, rows in zip(fits, directions, strict=True)
    }


# Without resampling, so many points are not searched again for the error of their spacing.
_MANY_POINTS = 20_000


def by_points(group: Group, candidates: list[Candidate], advance: intervals.Advance) -> Study:
    # The laws.
    laws = dict.fromkeys(law for candidate in candidates for law in candidate.laws)
    fits = {law: LawFit(group, law) for law in laws}
    free = [fit for fit in fits.values() if fit.status == OK and fit.law.free]

    # What noise does to them, and what one σ of each other error does.
    replicates = intervals.replicates_for(group)
    resamples = intervals.resample(group, free, advance)
    shifts = []
    if group.has_scales:
        stated = stated_shifts(group, wall_follows_noise=replicates > 0)
        shifts = [*stated, *shape_shifts(group)]
        shifts += spacing_shifts(group) if replicates or len(group.traces.y) < _MANY_POINTS else []
        shifts += bias_shifts(group) if replicates and free and len(group.profiles) > 1 else []
    sensitivities = [_sensitivity(fit, shifts) for fit in free]

    # Their intervals.
    estimates = {fit: Estimate(fit) for fit in fits.values()}
    if free:
        noise = intervals.covariance(np.hstack(resamples.pooled))
        noise_freedom = freedom(group.traces.runs)
        budget = Budget.of(sensitivities, shifts, noise, noise_freedom, replicates or np.inf)
        estimates |= estimates_in(budget, free)

    return Study(
        group,
        curves={c.name: [estimates[fits[law]] for law in c.laws] for c in candidates},
        scale_variance={
            name: intervals.variance(draws) + _scale_variance(name, shifts)
            for name, draws in resamples.scales.items()
        },
        replicates=replicates,
        lost_share={
            name: np.isnan(draws).sum(axis=0) / max(replicates, 1)
            for name, draws in resamples.scales.items()
        },
        single_variance={
            fit.law.name: SingleVariance(
                intervals.variance(steps), _stated_variance(sensitivity, shifts)
            )
            for fit, steps, sensitivity in zip(
                free, resamples.single_steps, sensitivities, strict=True
            )
        },
    )


def _sensitivity(fit: LawFit, shifts: list[Shift]) -> Sensitivity:
    """Δg_i = [g_i(+σ) − g_i(−σ)]/2."""
    group = fit.group

    def gradients(version: Perturbed) -> Array:
        sample = group.sample(fit.law, group.scale(*version))
        return sample.normal_equations(fit.internal).gradients

    return Sensitivity(fit.gradients, fit.hessians, [shift.of(gradients) for shift in shifts])


def _stated_variance(sensitivity: Sensitivity, shifts: list[Shift]) -> Array:
    """Σ (H_i⁻¹ Δg_i)² over the sources: of each profile fitted alone."""
    pairs = zip(sensitivity.gradient_shifts, shifts, strict=True)
    changes = (change for change, shift in pairs if not shift.is_noisy)
    return np.asarray(sum(solve_each(sensitivity.hessians, change) ** 2 for change in changes))


def _scale_variance(name: str, shifts: list[Shift]) -> Array:
    changes = (s.of(lambda version: version.scales[name]) for s in shifts if not s.is_noisy)
    return np.asarray(sum(change**2 for change in changes))
