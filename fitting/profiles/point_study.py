"""A study in which the scales are the characteristic points, and each law is fitted on its own."""

import numpy as np

from correlations._checks import Array
from fitting.profiles.fit import OK, LawFit
from fitting.profiles.groups import Group
from fitting.profiles.law import Candidate
from fitting.profiles.noise import freedom
from fitting.profiles.study import Estimate, SingleVariance, Study, estimates_in
from fitting.profiles.uncertainty import resampling
from fitting.profiles.uncertainty.budget import Budget, Sensitivity
from fitting.profiles.uncertainty.sources import Shift, shape_shifts, stated_shifts
from fitting.regression import apply_each, solve_each


def by_points(group: Group, candidates: list[Candidate], advance: resampling.Advance) -> Study:
    # The laws.
    laws = dict.fromkeys(law for candidate in candidates for law in candidate.laws)
    fits = {law: LawFit(group, law) for law in laws}
    free = [fit for fit in fits.values() if fit.status == OK and fit.law.free]

    # What noise does to them, and what one σ of each other error does.
    replicates = resampling.replicates_for(group)
    resamples = resampling.resample(group, free, advance)
    stated = stated_shifts(group) if group.has_scales else []
    of_shape = shape_shifts(group) if group.has_scales else []
    sensitivities = [_sensitivity(fit, stated, of_shape) for fit in free]
    shifts = stated + of_shape

    # Their intervals.
    estimates = {fit: Estimate(fit) for fit in fits.values()}
    if free:
        noise = resampling.covariance(np.hstack(resamples.pooled))
        noise_freedom = freedom(group.traces.runs)
        budget = Budget.of(sensitivities, shifts, noise, noise_freedom, replicates or np.inf)
        estimates |= estimates_in(budget, free)

    scale_shifts = [shift.of_scales() for shift in shifts]
    return Study(
        group,
        curves={c.name: [estimates[fits[law]] for law in c.laws] for c in candidates},
        scale_variance={
            name: resampling.variance(draws) + sum(shift[name] ** 2 for shift in scale_shifts)
            for name, draws in resamples.scales.items()
        },
        replicates=replicates,
        lost_share={
            name: np.isnan(draws).sum(axis=0) / max(replicates, 1)
            for name, draws in resamples.scales.items()
        },
        single_variance={
            fit.law.name: SingleVariance(resampling.variance(steps), _stated_variance(sensitivity))
            for fit, steps, sensitivity in zip(
                free, resamples.single_steps, sensitivities, strict=True
            )
        },
    )


def _sensitivity(fit: LawFit, stated: list[Shift], of_shape: list[Shift]) -> Sensitivity:
    """Δg_i = [g_i(+σ) − g_i(−σ)]/2. A stated error may be large, so it gets Newton's response."""
    group = fit.group

    def gradient_shift(shift: Shift) -> Array:
        samples = (group.sample(fit.law, group.scale(*side)) for side in (shift.up, shift.down))
        up, down = (sample.normal_equations(fit.internal).gradients for sample in samples)
        return np.asarray(np.nan_to_num(up - down) / 2)

    shifts = {s.name: apply_each(fit.newton_correction, gradient_shift(s)) for s in stated}
    shifts |= {shift.name: gradient_shift(shift) for shift in of_shape}
    return Sensitivity(fit.gradients, fit.hessians, shifts)


def _stated_variance(sensitivity: Sensitivity) -> Array:
    """Σ (H_i⁻¹ Δg_i)² over the sources: of each profile fitted alone."""
    shifts = sensitivity.gradient_shifts.values()
    return np.asarray(sum(solve_each(sensitivity.hessians, shift) ** 2 for shift in shifts))
