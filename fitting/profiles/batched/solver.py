"""Least-squares exponents for many sets of points at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from correlations._checks import Array
from fitting.profiles.batched.segments import BLOCK, Mask, Segments
from fitting.profiles.batched.traces import Traces
from fitting.profiles.laws import LAYER_EDGE, Law

BOUNDS = (0.05, 20.0)
_LARGEST_STEP = 0.5
_FEWEST_POINTS = 3
# A point tells something about the exponent if doubling it moves the law by about this much.
_SENSITIVE = 1e-3


@dataclass(frozen=True)
class Sample:
    """The points that one law covers. Each run gets an exponent of its own."""

    law: Law
    runs: Segments
    log_base: Array
    value: Array
    weight: Array

    @classmethod
    def of(
        cls, law: Law, y_star: Array, scaled: Traces, limit: float | None, equal_weight: bool
    ) -> "Sample":
        covered = law.covers(y_star, limit)
        runs, y_star, weight = scaled.runs.where(covered), y_star[covered], scaled.weight[covered]
        if equal_weight:
            inside = runs.sum(weight * (y_star <= LAYER_EDGE))
            weight = weight / runs.spread(np.where(inside > 0, inside, runs.sum(weight)))
        log_base = np.maximum(law.base(y_star), 1e-100)
        np.log(log_base, out=log_base)
        return cls(law, runs, log_base, scaled.value[covered], weight)

    def only(self, chosen: Mask) -> "Sample":
        at = self.runs.spread(chosen)
        runs = Segments(self.runs.counts[chosen])
        return Sample(self.law, runs, self.log_base[at], self.value[at], self.weight[at])

    def first_guess(self) -> float:
        """Where the pooled search starts. On very many points, a fit to a few saves passes."""
        stride = len(self.value) // BLOCK
        if stride < 2:
            return self.law.start
        few = [array[::stride] for array in (self.log_base, self.value, self.weight)]
        thinned = Sample(self.law, Segments(np.array([len(few[0])])), *few)
        return float(np.nan_to_num(thinned.solve(self.law.start, 1, 1e-4)[0], nan=self.law.start))

    def misfit(self, exponent: Array) -> tuple[Array, Array]:
        """Each point's residual, and the law's derivative with respect to ln(exponent)."""
        # In place: this is the inner loop of resampling.
        slope = self.runs.spread(exponent)
        slope *= self.log_base
        power = np.exp(np.minimum(slope, 5.0))
        np.negative(power, out=power)
        slope *= power
        if not self.law.is_decay:
            return self.value - 1 - power, slope
        model = np.exp(power, out=power)
        slope *= model
        return np.subtract(self.value, model, out=model), slope

    def sums(
        self, exponent: Array, terms: Callable[[Array, Array, Array], Iterable[Array]]
    ) -> Array:
        """Each run's sum of each of `terms(residual, slope, weight)`, a block of runs at a time."""
        found, first = [], 0
        for runs, at in self.runs.blocks():
            block = Sample(self.law, runs, self.log_base[at], self.value[at], self.weight[at])
            residual, slope = block.misfit(exponent[first : first + len(runs)])
            found.append([runs.sum(term) for term in terms(residual, slope, block.weight)])
            first += len(runs)
        return np.concatenate(found, axis=1)

    def pull(self, exponent: Array) -> Array:
        """Each run's gradient and curvature with respect to ln(exponent)."""
        return self.sums(exponent, lambda residual, slope, w: (w * slope * residual, w * slope**2))

    def step(self, exponent: Array) -> Array:
        """The Gauss–Newton step in ln(exponent) for groups of consecutive runs, one to an exponent.

        It is NaN where the points say nothing.
        """
        each = np.repeat(exponent, len(self.runs) // len(exponent))
        gradient, curvature = self.pull(each).reshape(2, len(exponent), -1).sum(axis=2)
        ratio = gradient / np.where(curvature > 1e-200, curvature, np.nan)
        return np.asarray(np.clip(ratio, -_LARGEST_STEP, _LARGEST_STEP))

    def solve(self, start: float, groups: int, tolerance: float = 1e-6) -> Array:
        """The best exponent for each of `groups` equal groups of runs; NaN if none is in bounds."""
        found, exponent = np.full(groups, np.nan), np.full(groups, float(start))
        sample, pending = self, np.arange(groups)
        previous, damping = np.zeros(groups), np.ones(groups)
        for _ in range(100):
            step = sample.step(exponent)
            # With large residuals Gauss–Newton can overshoot back and forth.
            damping[step * previous < -0.5 * previous**2] /= 2
            exponent, previous = np.clip(exponent * np.exp(damping * step), *BOUNDS), step
            inside = (exponent > BOUNDS[0]) & (exponent < BOUNDS[1])
            done = inside & (np.abs(step) < tolerance)
            found[pending[done]] = exponent[done]
            moving = inside & ~done
            if not moving.any():
                break
            if moving.mean() < 0.5:
                sample = sample.only(np.repeat(moving, len(self.runs) // groups))
                pending, exponent = pending[moving], exponent[moving]
                previous, damping = previous[moving], damping[moving]
        return found

    def estimate(self, start: float, groups: int) -> "Estimate":
        """Like `solve`, but an exponent that the points cannot fix is withheld."""

        def terms(residual: Array, slope: Array, weight: Array) -> tuple[Array, ...]:
            weighted, square = weight * slope, residual**2
            telling = (np.abs(slope) > _SENSITIVE).astype(float)
            return weighted * residual, weighted * slope, weight * square, square, telling

        exponent = self.solve(start, groups)
        each = np.repeat(np.where(np.isnan(exponent), start, exponent), len(self.runs) // groups)
        by_run = np.vstack([self.sums(each, terms), self.runs.counts])
        _, curvature, chi_square, squares, telling, points = by_run.reshape(6, groups, -1).sum(
            axis=2
        )
        variance = chi_square / np.maximum(points - 1, 1)
        # Undetermined: the standard error is over half the exponent itself.
        vague = np.isnan(exponent) | (variance > 0.25 * curvature)
        status = np.select(
            [telling < _FEWEST_POINTS, vague], ["too few points", "not determined"], "ok"
        )
        ok = np.where(status == "ok", 1.0, np.nan)
        rmse = np.sqrt(squares / (points * ok))
        return Estimate(exponent * ok, status, rmse, variance, by_run[0], by_run[1])


@dataclass(frozen=True)
class Estimate:
    """For each group. The exponent and its error are NaN unless the status is "ok"."""

    exponent: Array
    status: np.ndarray
    rmse: Array
    reduced_chi_square: Array
    gradient: Array
    """For each run, as is `curvature`."""
    curvature: Array
