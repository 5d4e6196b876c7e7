"""The best parameters of a law, for rows with errors in the factors as well as in y.

    minimize Σ r²/D,   r = ln y − ln f(x)
    D = τ² b² + Σ_k a_k²,   a_k = Δ_k ln y − Σ_j s_j Δ_k ln x_j

Δ_k is the move for one σ of the random error k, and s_j is the law's local slope in factor j. So
a_k is how far that error moves a row across the law. τ² is the scatter that no stated error
explains. For readings it lies in the wall's temperature, and b is the a_k of one kelvin there.
For a table b is 1. See docs/nusselt-method.md.
"""

import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import lmfit
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Index
from fitting.nusselt.formulas import Form, PowerLaw
from fitting.nusselt.rows import Moves, Rows
from fitting.text.messages import counted, option

# The starts are compared on at most so many rows.
_MOST_TRIED = 60
_MOST_ROUNDS = 10
# Exact data still need a variance to divide by.
_LEAST_SCATTER = 1e-26


class Move(NamedTuple):
    """One σ of an error, in logarithms."""

    x: Array | None
    """(factors, rows); None if it moves no factor."""
    y: Array

    def across(self, slopes: Array) -> Array:
        return self.y if self.x is None else self.y - (slopes * self.x).sum(axis=0)

    def only(self, chosen: Index) -> "Move":
        return Move(None if self.x is None else self.x[:, chosen], self.y[chosen])


@dataclass(frozen=True)
class Points:
    """Rows in logarithms: `x` is (factors, rows) and `y` is (rows,)."""

    x: Array
    y: Array
    random: dict[str, Move]
    shared: dict[str, Move]
    scatter: Move | None = None

    @classmethod
    def of(cls, rows: Rows, factors: list[str], y: str, law: Form) -> "Points":
        values = np.array([rows.values[name].to_numpy() for name in factors])
        # A move is in ln x, and a factor that has no logarithm needs it in x itself.
        per_logarithm = np.where(law.scales, law.coordinates(values), 1)

        def in_arrays(move: pd.DataFrame) -> Move:
            columns = move.reindex(columns=[*factors, y], fill_value=0.0).to_numpy().T
            return Move(columns[:-1] * per_logarithm if columns[:-1].any() else None, columns[-1])

        def of_kind(moves: Moves) -> dict[str, Move]:
            found = {name: in_arrays(move) for name, move in moves.items()}
            return {name: m for name, m in found.items() if m.x is not None or m.y.any()}

        return cls(
            x=law.coordinates(values),
            y=np.log(rows.values[y].to_numpy()),
            random=of_kind(rows.random),
            shared=of_kind(rows.shared),
            scatter=None if rows.scatter is None else in_arrays(rows.scatter),
        )

    def only(self, chosen: Index) -> "Points":
        """Without their errors."""
        return Points(self.x[:, chosen], self.y[chosen], {}, {})

    def variances(self, law: Form, p: Array) -> tuple[Array, Array | float]:
        """Σ_k a_k² and b² of each row."""
        moves = [*self.random.values(), *filter(None, [self.scatter])]
        slopes = law.local_slopes(self.x, p) if any(m.x is not None for m in moves) else self.x
        stated = sum((move.across(slopes) ** 2 for move in self.random.values()), 0 * self.y)
        return stated, self.scatter.across(slopes) ** 2 if self.scatter else 1.0


def unexplained(residual: Array, stated: Array, shape: Array | float, freedom: int) -> float:
    """The τ² at which Σ r²/(stated + τ² b²) equals the degrees of freedom, or else next to none."""
    squares, stated, freedom = residual**2 / shape, stated / shape, max(freedom, 1)
    most = max(float(squares.sum()) / freedom, _LEAST_SCATTER)

    def excess(log_scatter: float) -> float:
        return float((squares / (stated + np.exp(log_scatter))).sum()) / freedom - 1

    if not stated.any() or excess(np.log(most)) >= 0:
        return most
    if excess(np.log(_LEAST_SCATTER)) <= 0:
        return _LEAST_SCATTER
    return float(np.exp(brentq(excess, np.log(_LEAST_SCATTER), np.log(most), xtol=1e-4)))


@dataclass(frozen=True)
class Solution:
    law: Form
    points: Points
    p: Array
    scatter: float
    """τ²."""

    @property
    def residual(self) -> Array:
        return self.points.y - self.law.log(self.points.x, self.p)

    def variance(self, p: Array) -> Array:
        """D of each row."""
        stated, shape = self.points.variances(self.law, p)
        return stated + self.scatter * shape

    def normalized(self, p: Array) -> Array:
        """r/√D. D depends on p, and must: held fixed, it would flatten the slope."""
        misses = self.points.y - self.law.log(self.points.x, p)
        return np.asarray(misses / np.sqrt(self.variance(p)))

    def minimized(self, most_calls: int) -> "Solution":
        def objective(parameters: lmfit.Parameters) -> Array:
            misses = self.normalized(np.array(list(parameters.valuesdict().values())))
            return np.nan_to_num(misses, nan=1e30, posinf=1e30, neginf=-1e30)

        start = lmfit.create_params(**{f"p{index}": value for index, value in enumerate(self.p)})
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            best = lmfit.minimize(objective, start, max_nfev=most_calls, ftol=1e-12, xtol=1e-10)
        return replace(self, p=np.array(list(best.params.valuesdict().values())))


def solve(law: Form, points: Points, absolute: str | None = None) -> Solution:
    """`absolute` names the random error of y that was stated in y's own unit, if any was."""
    count, size = len(points.y), len(law.free)
    # One row gives a level, whose error is then the stated one.
    if count <= size and not (size == 1 and isinstance(law, PowerLaw)):
        raise InputError(
            f"{counted(count, 'row')} cannot give {counted(size, 'parameter')} with intervals. "
            f"Give at least {size + 1}, or hold a parameter with {option('--fix')}."
        )
    found = _first_guess(law, points)
    if isinstance(law, PowerLaw) and not points.random and not points.scatter:
        return replace(found, scatter=unexplained(found.residual, 0 * points.y, 1, count - size))
    _check_finite(found)
    for _ in range(_MOST_ROUNDS):
        residual, earlier = found.residual, found.p
        if absolute in points.random:
            # A row that fell high would weigh more by its own y, so σ goes over the fitted y.
            move = points.random[absolute]
            random = points.random | {absolute: move._replace(y=move.y * np.exp(residual))}
            found = replace(found, points=replace(points, random=random))
        variances = found.points.variances(found.law, found.p)
        found = replace(found, scatter=unexplained(residual, *variances, count - size))
        found = found.minimized(300 * size)
        _check_finite(found)
        if np.allclose(found.p, earlier, rtol=1e-5, atol=1e-7):
            break
    return found


def _check_finite(found: Solution) -> None:
    if not np.isfinite(found.residual).all():
        raise InputError(
            "The formula is not finite and above zero on all the rows. Check it, or give "
            f"{option('--start')}."
        )


def _first_guess(law: Form, points: Points) -> Solution:
    if isinstance(law, PowerLaw):
        ((_, p),) = law.starts(points.x, points.y)
        return Solution(law, points, p, 1)
    # Evenly along the first factor, and with the rows at both ends of every factor.
    spread = np.linspace(0, len(points.y) - 1, _MOST_TRIED).astype(int)
    chosen = [np.argsort(points.x[0])[spread], points.x.argmin(axis=1), points.x.argmax(axis=1)]
    few = points.only(np.unique(np.concatenate(chosen)))
    tried = [
        Solution(form, few, p, 1).minimized(60 * len(p)) for form, p in law.starts(few.x, few.y)
    ]
    costs = np.nan_to_num([np.sum(each.residual**2) for each in tried], nan=np.inf)
    # Of starts that lead to the same minimum, the one with the most logarithms is the most linear.
    best = (
        each
        for each, cost in zip(tried, costs, strict=True)
        if cost <= costs.min() * 1.0001 + 1e-20
    )
    return replace(max(best, key=lambda each: int(each.law.is_log.sum())), points=points)
