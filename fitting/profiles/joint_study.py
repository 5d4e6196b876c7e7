"""A study in which each candidate's scales and parameters are fitted together."""

from dataclasses import replace

import numpy as np

from correlations._checks import Array
from fitting.profiles.fit import TANGLED, LawFit
from fitting.profiles.groups import Group
from fitting.profiles.joint import JointProblem, Linearized, extended_scales
from fitting.profiles.law import Candidate
from fitting.profiles.noise import freedom
from fitting.profiles.quantities import Scales
from fitting.profiles.study import Estimate, Study, placed
from fitting.profiles.uncertainty import sources as stated
from fitting.profiles.uncertainty.budget import Errors, Pulls
from fitting.regression import apply_each, diagonals, invert_each, is_singular


def jointly(group: Group, candidates: list[Candidate]) -> Study:
    """The study's scales are those of its first candidate."""
    found = {candidate.name: _fitted(group, candidate) for candidate in candidates}
    _, own_group, variance = next(iter(found.values()))
    return Study(own_group, {name: own[0] for name, own in found.items()}, variance)


def _fitted(group: Group, candidate: Candidate) -> tuple[list[Estimate], Group, Scales]:
    unknown = {name: np.full(len(own), np.nan) for name, own in group.scales.items()}

    def without(status: str) -> tuple[list[Estimate], Group, Scales]:
        return [Estimate(LawFit(group, law, status)) for law in candidate.laws], group, unknown

    scales = extended_scales(group) if group.has_scales or len(group.traces.y) else group.scales
    first = [LawFit(replace(group, scales=scales), law) for law in candidate.laws]
    laws = tuple(fit.law for fit in first if fit.has_values)
    if not laws:
        return [Estimate(fit) for fit in first], group, unknown
    problem = JointProblem.of(group, laws, scales)
    kept = problem.covered(group, laws, scales)
    try:
        solved = problem.solve(scales, np.concatenate([fit.at for fit in first if fit.has_values]))
    except Exception as error:  # a user's model can raise anything
        return without(f"failed: {type(error).__name__}: {error}")
    if solved is None:
        return without("failed: the joint fit does not settle")
    scales, at, line = solved
    curvature = problem.curvature(line)
    alone = np.concatenate([np.einsum("rii->i", fit.curvature) for fit in first if fit.has_values])
    if is_singular(curvature.sum(axis=0)) or (np.einsum("rii->i", curvature) < 1e-8 * alone).any():
        return without(f"{TANGLED} from the scales")

    sources = list(stated.sources(group))
    shifts = {
        s.name: problem.pull(line, problem.residual_shift(s.sides, kept, scales, at))
        for s in sources
    }
    pulls = Pulls(
        problem.pull(line, line.residual)[0], curvature, {n: own[0] for n, own in shifts.items()}
    )
    noise, variance = _noise(problem, line, curvature)
    for source in sources:
        moved = pulls.moved(source.name)
        if source.shared_by is not None:
            moved = np.array(
                [moved[source.shared_by == own].sum(axis=0) for own in source.shared_by]
            )
        variance += (shifts[source.name][1] - apply_each(line.follow, moved)) ** 2
    sharing = {source.name: source.shared_by for source in sources}
    errors = Errors.of([pulls], noise, freedom(group.traces.runs), sharing, np.inf)

    # A scale that the curve does not depend on, or hardly, stays the characteristic point.
    moves = (diagonals(line.scale_inverse) > 0) & (variance < 0.25)
    final = {n: np.where(moves[:, i], scales[n], group.scales[n]) for i, n in enumerate(scales)}
    spread = {
        n: np.where(moves[:, i], variance[:, i], np.nan) * final[n] ** 2
        for i, n in enumerate(scales)
    }
    own_group = replace(group, scales=final)
    # At these scales lmfit finds the joint parameters again, from the laws' own starting values.
    fits = {law: LawFit(own_group, law) for law in laws}
    estimates = placed(list(fits.values()), errors)
    found = [estimates[fits[fit.law]] if fit.law in fits else Estimate(fit) for fit in first]
    return found, own_group, spread


def _noise(problem: JointProblem, line: Linearized, curvature: Array) -> tuple[Array, Array]:
    """The noise's covariance of the parameters, and its variance of each ln(scale)."""
    runs, strength = problem.traces.runs, line.weight * problem.traces.noise
    on_parameters, on_scales = (
        [strength * own for own in terms] for terms in (line.by_parameters, line.by_scales)
    )
    spread = invert_each(curvature.sum(axis=0))
    covariance = spread @ runs.products(on_parameters, on_parameters).sum(axis=0) @ spread
    own = line.scale_inverse @ runs.products(on_scales, on_scales) @ line.scale_inverse
    shared = line.follow @ covariance @ line.follow.transpose(0, 2, 1)
    return covariance, np.asarray(diagonals(own + shared))
