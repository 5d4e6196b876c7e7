"""Fitting a formula to an exact curve. There is no noise, so there are errors but no intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import optimize

from correlations.checks import Array, between, one_of, positive
from correlations.errors import ConvergenceError, InputError
from fitting.results import Result

if TYPE_CHECKING:
    from fitting.report.base import Report

METHODS = ("log", "minimax")
SAMPLES = 2001


@dataclass(frozen=True, kw_only=True, repr=False)
class Approximation(Result):
    """Relative errors of a formula against the exact curve, as fractions."""

    method: str
    """"log" for least squares in logarithms, or "minimax" for the smallest worst error."""
    max_relative_error: float
    """The largest size of formula/exact − 1."""
    rms_relative_error: float
    """The rms of formula/exact − 1."""
    error_range: tuple[float, float]
    """The lowest and the highest value of formula/exact − 1."""

    def _report(self) -> "Report":
        from fitting.report.channels import of_one_refit

        return of_one_refit(self)


def error_range(ratio: Array) -> tuple[float, float]:
    return float(ratio.min() - 1), float(ratio.max() - 1)


def errors(method: str, ratio: Array) -> dict[str, Any]:
    """The fields of `Approximation`, from formula over exact."""
    error = ratio - 1
    return {
        "method": method,
        "max_relative_error": float(np.abs(error).max()),
        "rms_relative_error": float(np.sqrt(np.mean(error**2))),
        "error_range": error_range(ratio),
    }


def log_samples(name: str, span: tuple[float, float], count: int = SAMPLES) -> Array:
    ends = between(name, positive(name, span), 1e-30, 1e30)
    if ends.shape != (2,) or ends[1] < 1.01 * ends[0]:
        raise InputError(f"{name} must be a low and a higher limit, not {span!r}.")
    return np.geomspace(ends[0], ends[1], count)


def approximate(log_error: Callable[..., Array], method: str, **start: float) -> list[float]:
    """The parameters that minimize ln(formula/exact): its squares ("log") or its worst."""
    one_of("method", method, METHODS)

    def residual(values: Array) -> Array:
        return log_error(**dict(zip(start, values, strict=True))).ravel()

    result = optimize.least_squares(residual, list(start.values()), x_scale="jac", xtol=1e-12)
    values = result.x
    if method == "minimax":
        # The last unknown is a bound on all errors, which is made as small as it can be.
        def slack(unknowns: Array) -> Array:
            found = residual(unknowns[:-1])
            return np.asarray(unknowns[-1] + np.concatenate([found, -found]))

        result = optimize.minimize(
            lambda unknowns: unknowns[-1],
            [*values, np.abs(result.fun).max()],
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-11, "maxiter": 300},
        )
        values = result.x[:-1]
    if not result.success:
        raise ConvergenceError(f"The {method} fit did not converge. Try a narrower range.")
    return [float(value) for value in values]


def power_law(method: str, exact: Array, *factors: Array) -> tuple[float, list[float], Array]:
    """C, the exponents, and formula over exact, for exact ≈ C × the product of factors' powers."""
    one_of("method", method, METHODS)
    logs = np.log([np.broadcast_to(factor, exact.shape).ravel() for factor in factors])
    design, target = np.column_stack([np.ones(exact.size), *logs]), np.log(exact).ravel()
    if method == "log":
        found = np.linalg.lstsq(design, target)[0]
    else:
        # The last unknown is a bound on all errors, which is made as small as it can be.
        bounded = np.column_stack([np.vstack([design, -design]), -np.ones(2 * exact.size)])
        cost, limits = np.eye(bounded.shape[1])[-1], np.concatenate([target, -target])
        found = optimize.linprog(cost, bounded, limits, bounds=(None, None)).x[:-1]
    return float(np.exp(found[0])), found[1:].tolist(), np.exp(design @ found - target)
