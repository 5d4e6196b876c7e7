"""Joining the sources of error into an interval, and ranking laws by their held-out errors.

A group is a profile or a rig. A source of error moves the data. Groups are left out in turn.
The symbols are those of docs/method.md, "Intervals".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from correlations.checks import Array
from fitting.core.ragged import Index, Mask
from fitting.core.regression import solve_each, student
from fitting.core.solver import Sample

NOISE = "noise"
# Student's t for two groups is 12.7, which makes any interval useless. This is its 80 % value.
_TWO_GROUP_FACTOR = 3.0


def groups_factor(groups: int, level: float = 0.95) -> float:
    """Student's t for a spread that is measured on this many groups."""
    if groups == 2:
        return _TWO_GROUP_FACTOR * float(student(2, level) / student(2))
    return float(student(max(groups - 1, 1), level))


def jackknife_steps(gradients: Array, hessians: Array) -> Array:
    """How the parameters move when each group is left out, by one Gauss–Newton step.

        Δp_i = (H − H_i)⁻¹ (g − g_i)

    Parameters
    ----------
    gradients : (groups, parameters); g_i = J_iᵀ W r_i at the pooled fit.
    hessians : (groups, parameters, parameters); H_i = J_iᵀ W J_i.
    """
    hessian_of_others = hessians.sum(axis=0) - hessians
    gradient_of_others = gradients.sum(axis=0) - gradients
    return np.nan_to_num(solve_each(hessian_of_others, gradient_of_others))


def jackknife_covariance(steps: Array) -> Array:
    """V = (n − 1)/n Σ (Δp_i − mean)(Δp_i − mean)ᵀ, from steps of the shape (n, parameters)."""
    count = max(len(steps), 1)
    centred = steps - steps.sum(axis=0) / count
    return np.asarray(centred.T @ centred * (count - 1) / count)


@dataclass(frozen=True)
class Error:
    """A source of error. Errors of one name add their variances."""

    name: str
    shared_by: Index | None
    """A number for each set of groups that share the error; None if each has its own."""
    is_noisy: bool = field(default=False, kw_only=True)
    """Whether only its mean over the groups is an error, and the rest is noise."""


@dataclass(frozen=True)
class Sensitivity:
    """How parameters that are fitted together depend on each group."""

    gradients: Array
    """g_i, as (groups, parameters)."""
    hessians: Array
    """H_i, as (groups, parameters, parameters)."""
    gradient_shifts: list[Array]
    """Δg_i for one σ of each shift, as (groups, parameters)."""

    def response(self, shift: int) -> Array:
        """δ_i = H⁻¹ Δg_i: the pooled parameters' move for one σ of error in group i alone."""
        return solve_each(self.hessians.sum(axis=0), self.gradient_shifts[shift])


@dataclass(frozen=True)
class Budget:
    """The covariances of a vector of parameters, each (parameters, parameters).

    A direction is a linear combination of the parameters: a row of (directions, parameters).
    """

    noise: Array
    """V_noise; NaN without resampling."""
    noise_freedom: Array
    """(groups,): the degrees of freedom behind each group's noise."""
    jackknife_steps: Array
    """Δp_i, as (groups, parameters)."""
    by_source: dict[str, Array]
    """V_k of each source."""
    in_jackknife: Array
    """V_seen: the part of those that the jackknife finds again."""
    resamples: float
    disagreement: str = "disagreement between profiles"
    """The name of what the groups differ by, beyond all known errors."""

    @classmethod
    def of(
        cls,
        fits: list[Sensitivity],
        shifts: Sequence[Error],
        noise: Array,
        noise_freedom: Array,
        resamples: float,
    ) -> "Budget":
        """The parameters of `fits` stand one after another."""

        def steps_for(gradients: list[Array]) -> Array:
            pairs = zip(gradients, fits, strict=True)
            return np.hstack([jackknife_steps(of_fit, fit.hessians) for of_fit, fit in pairs])

        by_source = {shift.name: np.zeros_like(noise) for shift in shifts}
        in_jackknife = np.zeros_like(noise)
        for index, shift in enumerate(shifts):
            responses = np.hstack([fit.response(index) for fit in fits])
            if shift.shared_by is None:
                by_source[shift.name] += responses.T @ responses
                in_jackknife += responses.T @ responses
                continue
            # Groups that share an error move the parameters together.
            of_sets = np.zeros((shift.shared_by.max() + 1, len(noise)))
            np.add.at(of_sets, shift.shared_by, responses)
            by_source[shift.name] += of_sets.T @ of_sets
            if shift.is_noisy:
                # Less what the scatter of the groups' responses gives by chance.
                by_source[shift.name] -= len(responses) * np.cov(responses.T)
                continue
            for number in np.flatnonzero(np.abs(of_sets).sum(axis=1) > 0):
                members = (shift.shared_by == number)[:, None]
                steps = steps_for([fit.gradient_shifts[index] * members for fit in fits])
                in_jackknife += jackknife_covariance(steps)
        steps = steps_for([fit.gradients for fit in fits])
        return cls(noise, noise_freedom, steps, by_source, in_jackknife, resamples)

    def variances(self, directions: Array, used: Mask) -> dict[str, Array]:
        """Each source's variance along each direction, for a fit to the `used` groups.

        V_disagreement = max(V_jackknife − V_noise − V_seen, 0)
        """

        def along(covariance: Array) -> Array:
            # A parameter that has no error estimate must not spoil those of others.
            known = np.einsum("mi,ij,mj->m", directions, np.nan_to_num(covariance), directions)
            is_unknown = (directions[:, np.isnan(np.diag(covariance))] != 0).any(axis=1)
            return np.where(is_unknown, np.nan, np.maximum(known, 0))

        noise = along(self.noise)
        jackknife = along(jackknife_covariance(self.jackknife_steps[used]))
        excess = jackknife - np.nan_to_num(noise) - along(self.in_jackknife)
        found = {NOISE: noise, self.disagreement: np.maximum(excess, 0)}
        return found | {source: along(covariance) for source, covariance in self.by_source.items()}

    def half_width(self, directions: Array, used: Mask, level: float = 0.95) -> Array:
        """Each part gets the Student factor that its own degrees of freedom earn.

        h² = t_ν² V_noise + t_(n−1)² V_disagreement + z² Σ V_k
        """
        variances, groups = self.variances(directions, used), int(used.sum())
        noise, disagreement = variances.pop(NOISE), variances.pop(self.disagreement)
        if groups > 2:
            # Without resampling, the jackknife holds the noise.
            noise = np.nan_to_num(noise)
        freedom = max(min(float(self.noise_freedom[used].sum()), self.resamples - 1), 1)
        estimated = (
            student(freedom, level) ** 2 * noise + groups_factor(groups, level) ** 2 * disagreement
        )
        stated = ndtri((1 + level) / 2) ** 2 * sum(variances.values())
        return np.asarray(np.sqrt(estimated + stated))


# With more points than this in all the refits, one Gauss–Newton step stands for each.
_MOST_REFITTED = 300_000


def is_worse(squares: Array, others: Array, weight: Array, groups: Index | None) -> bool:
    """A paired t-test of two sets of squared errors: over the groups, or else over the points.

    All are (points,). The weights sum to 1.
    """
    excess = squares - others
    if groups is not None:
        # In squares, a model that is far worse on every group could pass for being unsteady.
        first, second = (np.bincount(groups, weight * each) for each in (squares, others))
        weight = np.asarray(np.bincount(groups, weight), dtype=float)
        excess = (np.sqrt(first) - np.sqrt(second)) / np.sqrt(np.where(weight > 0, weight, 1))
    count, mean = int(np.count_nonzero(weight)), weight @ excess
    error = np.sqrt(np.sum((weight * (excess - mean)) ** 2) * count / max(count - 1, 1))
    return bool(mean >= groups_factor(count) * error)


def held_out_residuals(sample: Sample, best: Array, typical_change: Array, folds: Index) -> Array:
    """Each point's residual from the fit without its fold. `best` is the fit to all of them."""
    names, folds = np.unique(folds, return_inverse=True)
    count, size = len(names), len(folds)
    is_by_run = np.array_equal(folds, np.unique(sample.runs.owners, return_inverse=True)[1])
    if count * size > _MOST_REFITTED and is_by_run and count > 5:
        gradients, hessians, _ = sample.normal_equations(best)
        return sample.residuals(best + jackknife_steps(gradients, hessians))
    found = np.empty(size)
    # All refits at once while they are small, else one at a time.
    for batch in np.array_split(np.arange(count), 1 if count * size <= _MOST_REFITTED else count):
        held = (folds == batch[:, None]).ravel()
        refits = sample.in_groups(1).tiled(len(batch))
        refits = replace(refits, weight=np.where(held, 0, refits.weight))
        at = refits.solve(best, typical_change, 1e-4)
        if count > 1:
            # A refit that runs away is taken one step from the whole fit instead.
            at = np.where(
                np.isnan(at),
                np.clip(best + np.nan_to_num(refits.step(best)), *sample.model.bounds),
                at,
            )
        of_fold = refits.residuals(np.where(np.isnan(at), best, at))[held]
        found[np.flatnonzero(held) % size] = of_fold if count > 1 else np.nan
    return found
