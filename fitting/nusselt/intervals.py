"""The errors of a solution: its budget, what the rows cannot fix, and a bend that it misses.

Everything here is linear about the solution. A design is ∂ ln f/∂p, as (terms, rows).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from correlations.checks import Array
from fitting.core.budget import Budget, Error, Sensitivity, groups_factor, jackknife_steps
from fitting.core.ragged import Index, Mask, Segments
from fitting.core.regression import (
    NORMAL_95,
    apply_each,
    invert_each,
    is_singular,
    solve_each,
    student,
)
from fitting.nusselt import likelihood
from fitting.nusselt.formulas import Formula
from fitting.nusselt.solving import Solution, unexplained

RIGS, BEND = "disagreement between rigs", "curvature"
RANDOM = " (random)"
# These constants were chosen with benchmarks/nusselt.py.
# Each of two terms must be this sure before the rows count as curved.
_SURE = 0.995
# A bend in ln y under this matters to nobody, however sure it is.
_VISIBLE_BEND = 2e-3
# A cubic is too free to follow with fewer degrees of freedom.
_FREEDOM_FOR_CUBIC = 6
# Below this, a term's own part of a design with unit rows is that of the finite differences.
_DEPENDENT = 1e-6
# Two rigs give only an approximate interval. With many, the freedom that they lose does not show.
_FEW_RIGS = range(3, 16)


@dataclass(frozen=True)
class Misses:
    """What a solution leaves of the rows, sorted by rig. The arrays are (rows,)."""

    rigs: Segments
    x: Array
    """(factors, rows): where each row most likely lies, given its errors in the factors."""
    residual: Array
    random: dict[str, Array]
    """a_k of each stated error."""
    shared: dict[str, Array]
    shape: Array
    """b² of the scatter that no stated error explains."""

    @classmethod
    def of(cls, solution: Solution, rigs: Index) -> "Misses":
        points, residual, order = (
            solution.points,
            solution.residual,
            np.argsort(rigs, kind="stable"),
        )
        slopes = solution.law.local_slopes(points.x, solution.p)
        pulls = [m.x * m.across(slopes) for m in points.random.values() if m.x is not None]
        if points.scatter and points.scatter.x is not None:
            pulls.append(solution.scatter * points.scatter.x * points.scatter.across(slopes))
        likely = points.x - sum(pulls) * residual / solution.variance(solution.p)
        shape = np.broadcast_to(points.variances(solution.law, solution.p)[1], len(residual))
        random, shared = (
            {name: move.across(slopes)[order] for name, move in moves.items()}
            for moves in (points.random, points.shared)
        )
        runs = Segments(np.bincount(rigs))
        return cls(runs, likely[:, order], residual[order], random, shared, shape[order])


@dataclass(frozen=True)
class Linear:
    """A design that is fitted to the misses, with the budget of its terms."""

    design: Array
    weight: Array
    step: Array
    """(terms,): near zero for the law's own design."""
    hessians: Array
    """(rigs, terms, terms)."""
    offsets: Array
    """(rigs, terms): each rig's gradient for an offset of one in its own ln y."""
    budget: Budget
    as_one_rig: Budget
    """That of the plain regression, which takes all rows as independent."""

    @classmethod
    def of(cls, design: Array, misses: Misses) -> "Linear":
        """Weighted least squares of the misses r on the design J, which is (terms, rows).

            w = 1/(Σ a_k² + τ² b²)        step = (J W Jᵀ)⁻¹ J W r        influence = (J W Jᵀ)⁻¹ J W

        a_k is each stated random error, and τ b the scatter that they leave unexplained.
        """
        rigs, residual, shape = misses.rigs, misses.residual, misses.shape
        freedom = len(residual) - int(design.any(axis=1).sum())
        stated = sum((across**2 for across in misses.random.values()), 0 * residual)
        # The weights and the step depend on each other, but only a little.
        for _ in range(3 if misses.random else 1):
            weight = 1 / (stated + shape * unexplained(residual, stated, shape, freedom))
            weighted = design * weight
            step = solve_each(weighted @ design.T, weighted @ misses.residual)
            residual = misses.residual - step @ design
        weight = 1 / (stated + shape * unexplained(residual, stated, shape, freedom))
        weighted = design * weight
        hessians = rigs.products(list(weighted), list(design))
        gradients, *shifts = np.moveaxis(
            rigs.products(list(weighted), [residual, *misses.shared.values()]), -1, 0
        )
        inverse = invert_each(hessians.sum(axis=0))
        # H⁻¹ is the covariance from all random errors. Each stated one has its part of it.
        influence = inverse @ weighted
        parts = {name + RANDOM: influence * a for name, a in misses.random.items()}
        random = {name: part @ part.T for name, part in parts.items()}
        of_stated = sum(random.values(), 0 * inverse)
        # The scatter between rigs rests on few rigs, so only that within them counts as noise.
        own_freedom, within = freedom, residual
        if freedom > len(rigs) > 1:
            own_freedom = freedom - (len(rigs) - 1)
            within = residual - rigs.spread(rigs.sum(weight * residual) / rigs.sum(weight))
        noise = unexplained(within, stated, shape, own_freedom) * (influence * shape) @ influence.T
        budget = Budget.of(
            [Sensitivity(gradients, hessians, shifts)],
            [Error(name, None) for name in misses.shared],
            noise,
            np.full(len(rigs), own_freedom / len(rigs)),
            np.inf,
        )
        budget = replace(
            budget,
            by_source=budget.by_source | random,
            in_jackknife=budget.in_jackknife + of_stated,
            disagreement=RIGS,
        )
        as_one_rig = replace(
            budget,
            noise=inverse - of_stated,
            noise_freedom=np.full(len(rigs), freedom / len(rigs)),
            jackknife_steps=0 * budget.jackknife_steps,
        )
        return cls(design, weight, step, hessians, rigs.sum(weighted).T, budget, as_one_rig)

    def half_width(self, directions: Array, level: float = 0.95) -> Array:
        """Never narrower than the plain regression's. `directions` is (directions, terms)."""
        every_rig = np.ones(len(self.hessians), bool)
        half_width = self.budget.half_width(directions, every_rig, level)
        if len(every_rig) in _FEW_RIGS:
            usual = groups_factor(len(every_rig), level)
            factor = np.fmax(self._factor_for_rigs(directions, level), usual)
            more = (factor**2 - usual**2) * self.variances(directions)[RIGS]
            half_width = np.sqrt(half_width**2 + more)
        return np.maximum(half_width, self.as_one_rig.half_width(directions, every_rig, level))

    def _factor_for_rigs(self, directions: Array, level: float) -> Array:
        """Student's factor for the jackknife, if each rig has an offset of its own.

        The law absorbs some offsets: three rigs along a line leave one degree of freedom, not two.
        With offsets o, the jackknife's variance is oᵀBo, and the true one is v. So by
        Satterthwaite's rule the factor is t_K √(v/tr B), with K = (tr B)²/tr B².

        `directions` is (directions, terms), and the factors are (directions,).
        """
        count = len(self.hessians)
        # (rig with the offset, terms): how the fit moves.
        moves = solve_each(self.hessians.sum(axis=0), self.offsets)
        # (rig with the offset, rig, terms): every rig's gradient at that new fit.
        own_gradient = np.eye(count)[..., None] * self.offsets
        gradients = own_gradient - apply_each(self.hessians, moves[:, None])
        # (rig with the offset, rig left out, terms)
        steps = np.array([jackknife_steps(of_offset, self.hessians) for of_offset in gradients])
        centred = steps - steps.mean(axis=1, keepdims=True)
        # (direction, rig with the offset, rig left out)
        along = np.einsum("ort,dt->dor", centred, directions)
        # B, as (direction, rig with the offset, rig with the offset)
        form = np.einsum("dor,dpr->dop", along, along) * (count - 1) / count
        trace = np.trace(form, axis1=1, axis2=2)
        true = ((moves @ directions.T) ** 2).sum(axis=0)
        with np.errstate(all="ignore"):
            freedom = np.maximum(trace**2 / (form**2).sum(axis=(1, 2)), 1)
            return np.asarray(student(freedom, level) * np.sqrt(np.minimum(true / trace, 1)))

    def variances(self, directions: Array) -> dict[str, Array]:
        return self.budget.variances(directions, np.ones(len(self.hessians), bool))

    @cached_property
    def lost_with_a_rig(self) -> Mask:
        """The terms that have no value when one of several rigs is left out."""
        count, size = self.hessians.shape[:2]
        others = (np.delete(self.hessians, rig, axis=0).sum(axis=0) for rig in range(count))
        return (
            np.any([inseparable(of) for of in others], axis=0)
            if count > 1
            else np.zeros(size, bool)
        )

    def response(self, change: Array) -> Array:
        """How the terms move for a change of ln y, which is (rows,)."""
        inverse = invert_each(self.hessians.sum(axis=0))
        return apply_each(inverse, self.design @ (self.weight * change))


def _unit_rows(design: Array) -> Array:
    size = np.linalg.norm(design, axis=1, keepdims=True)
    return np.asarray(design / np.where(size > 0, size, 1))


def independent(design: Array) -> Mask:
    """A largest set of terms of which none is a combination of the others."""
    triangle, order = qr(_unit_rows(design).T, mode="r", pivoting=True)
    return np.isin(np.arange(len(design)), order[: np.sum(np.abs(np.diag(triangle)) > _DEPENDENT)])


def inseparable(hessian: Array) -> Mask:
    """The terms that take part in a combination that changes nothing."""
    size = np.sqrt(np.abs(np.diag(hessian)))
    scale = np.where(size > 0, size, 1)
    strengths, combinations = np.linalg.eigh(hessian / np.outer(scale, scale))
    return np.asarray((np.abs(combinations[:, strengths < 10 * _DEPENDENT**2]) > 1e-3).any(axis=1))


@dataclass(frozen=True)
class Bend:
    """Powers of ln x that the rows need beside the law."""

    terms: tuple[tuple[int, int], ...]
    """The factor and the power of each."""
    centre: Array
    """(factors, 1)."""

    def design(self, x: Array) -> Array:
        return np.reshape(
            [(x[at] - self.centre[at]) ** power for at, power in self.terms], (-1, x.shape[1])
        )


@dataclass(frozen=True)
class Intervals:
    solution: Solution
    misses: Misses

    @cached_property
    def _whole_design(self) -> Array:
        return self._slopes(self.misses.x)

    def _slopes(self, x: Array) -> Array:
        """A formula may have no value just beside its solution."""
        with np.errstate(all="ignore"):
            slopes = self.solution.law.by_parameters(x, self.solution.p)
        return np.where(np.abs(slopes) < 1e100, slopes, 0)

    @cached_property
    def _is_used(self) -> Mask:
        """Of parameters that cannot be told apart, enough are held for the rest to have a fit."""
        return independent(self._whole_design)

    def design(self, x: Array) -> Array:
        return np.asarray(self._slopes(x) * self._is_used[:, None])

    @cached_property
    def _straight(self) -> Linear:
        return Linear.of(self._whole_design * self._is_used[:, None], self.misses)

    @cached_property
    def inseparable(self) -> Mask:
        return inseparable(self._whole_design @ self._whole_design.T)

    @cached_property
    def from_one_rig(self) -> Mask:
        """The parameters that the other rigs cannot fix without one of them.

        That rig's own offset goes whole into such a parameter, and nothing shows its size.
        """
        return np.asarray(self._straight.lost_with_a_rig & ~self.inseparable)

    @cached_property
    def centre(self) -> Array:
        """(factors, 1): ln of the factors' geometric means."""
        return np.asarray(self.solution.points.x.mean(axis=1, keepdims=True))

    def _bent_by(self, *terms: tuple[int, int]) -> Linear | None:
        """None if the rows cannot tell these terms from the law's own."""
        design = np.vstack([self._straight.design, Bend(terms, self.centre).design(self.misses.x)])
        used = design[design.any(axis=1)]
        if not design[-1].any() or design.shape[1] - len(used) < 2 or is_singular(used @ used.T):
            return None
        return Linear.of(design, self.misses)

    def _is_needed(self, factor: int, power: int) -> bool:
        """Whether the term lies outside its own interval, with shared errors and rigs counted."""
        if (bent := self._bent_by((factor, power))) is None:
            return False
        # A bend that needs every one of the rigs may be nothing but their offsets.
        without_each = bent.step[-1] + bent.budget.jackknife_steps[:, -1]
        if bent.lost_with_a_rig[-1] or (np.abs(without_each) < abs(bent.step[-1]) / 2).any():
            return False
        half_width = bent.half_width(np.eye(len(bent.step))[-1:], _SURE).item()
        return bool(
            abs(bent.step[-1]) > half_width
            and np.abs(bent.step @ bent.design).max() > _VISIBLE_BEND
        )

    @cached_property
    def curved(self) -> list[int]:
        """The factors against which the residuals are curved."""
        return [
            at for at in range(len(self.centre)) if self._is_needed(at, 2) or self._is_needed(at, 3)
        ]

    @cached_property
    def _bent(self) -> tuple[Bend, Linear]:
        """The law with every power that the rows can bear, in each curved factor."""
        terms, best = (), self._straight
        freedom = len(self.misses.residual) - len(best.step)
        for term in ((factor, power) for power in (2, 3, 1) for factor in self.curved):
            is_too_free = term[1] == 3 and freedom < _FREEDOM_FOR_CUBIC + 2 and bool(terms)
            if not is_too_free and (wider := self._bent_by(*terms, term)):
                terms, best = (*terms, term), wider  # type: ignore[assignment]
        return Bend(terms, self.centre), best

    def _bent_design(self, x: Array) -> Array:
        return np.vstack([self.design(x), self._bent[0].design(x)])

    def band(self, x: Array) -> Array:
        """Half the width of the 95 % band in ln y. Where the rows are curved, it holds the bend."""
        if self.is_unknown:
            return np.full(x.shape[1], np.nan)
        (bend, bent), design = self._bent, self._bent_design(x)
        return bent.half_width(design.T) + (np.abs(bent.step @ design) if bend.terms else 0)

    def slopes_along(self, factor: int) -> tuple[Array, Array]:
        """The rows' local slope across a factor's range, and the law's. Each is (places,)."""
        logs = self.solution.points.x[factor]
        x = np.repeat(self.centre, 101, axis=1)
        x[factor] = np.linspace(logs.min(), logs.max(), 101)
        of_law = self.solution.law.local_slopes(x, self.solution.p)[factor]
        return of_law + np.gradient(self._bent[1].step @ self._bent_design(x), x[factor]), of_law

    @cached_property
    def linear(self) -> Linear:
        """With a bend as one more error: a tilt as large as the law's worst miss of the slope."""
        straight = self._straight
        tilts = [
            np.abs(np.subtract(*self.slopes_along(at))).max()
            / NORMAL_95
            * (self.misses.x[at] - self.centre[at])
            for at in self.curved
        ]
        if not tilts:
            return straight
        moves = np.array([straight.response(tilt) for tilt in tilts])
        by_source = straight.budget.by_source | {BEND: moves.T @ moves}
        return replace(straight, budget=replace(straight.budget, by_source=by_source))

    @cached_property
    def half_widths(self) -> Array:
        """Of each parameter, or of its logarithm, if the law is linear in it."""
        return self.linear.half_width(np.eye(len(self.solution.p)))

    @cached_property
    def is_unknown(self) -> bool:
        """Whether nothing shows an error: the law passes through every row, and none is stated."""
        points = self.solution.points
        return len(points.y) == len(self.solution.p) and not (points.random or points.shared)

    @cached_property
    def ends(self) -> Array:
        """Of the 95 % intervals, as (parameters, 2). They are NaN where the rows give none."""
        solution, half_widths = self.solution, self.half_widths
        ends = solution.p[:, None] + np.outer(half_widths, [-1, 1])
        has_none = self.inseparable | self.from_one_rig | self.is_unknown
        if isinstance(solution.law, Formula):
            covariance = invert_each(self._straight.hessians.sum(axis=0))
            for index in np.flatnonzero(~has_none).tolist():
                ends[index] = likelihood.interval(solution, index, half_widths[index], covariance)
        return np.where(has_none[:, None], np.nan, ends)
