"""Fitting a formula to an exact curve. There is no noise, so there are errors but no intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import lmfit
import numpy as np

from correlations._checks import Array, between, one_of, positive
from correlations.errors import ConvergenceError, InputError

METHODS = ("log", "minimax")
SAMPLES = 2001


@dataclass(frozen=True, kw_only=True)
class Approximation:
    """Relative errors of a formula against the exact curve, as fractions."""

    method: str
    max_relative_error: float
    rms_relative_error: float
    error_range: tuple[float, float]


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

    def residual(parameters: lmfit.Parameters) -> Array:
        return log_error(**parameters.valuesdict()).ravel()

    result = lmfit.minimize(residual, lmfit.create_params(**start), calc_covar=False)
    settled, worst = result.success and method == "log", np.inf
    # The simplex can stall on a kink of the worst error, so it restarts until nothing is gained.
    for _ in range(0 if method == "log" else 30):
        result = lmfit.minimize(
            lambda parameters: np.abs(residual(parameters)).max(),
            result.params,
            method="nelder",
            calc_covar=False,
            options={"xatol": 1e-9, "fatol": 1e-11},
        )
        previous, worst = worst, np.abs(residual(result.params)).max()
        if settled := worst > previous - 1e-9:
            break
    if not settled:
        raise ConvergenceError(f"The {method} fit did not converge. Try a narrower range.")
    return [float(result.params[name].value) for name in start]


def power_law(method: str, exact: Array, *factors: Array) -> tuple[float, list[float], Array]:
    """C, the exponents, and formula over exact, for exact ≈ C × the product of factors' powers."""
    logs = np.log([np.broadcast_to(factor, exact.shape).ravel() for factor in factors])
    # About the middle of the range, the level and the exponents do not pull on each other.
    middle = logs.mean(axis=1)
    centred, target = logs - middle[:, None], np.log(exact).ravel()

    def log_error(level: float, **exponents: float) -> Array:
        return np.asarray(level + np.array(list(exponents.values())) @ centred - target)

    names = [f"n{index}" for index in range(len(factors))]
    level, *exponents = approximate(log_error, method, level=1.0, **dict.fromkeys(names, 0.5))
    ratio = np.exp(log_error(level, **dict(zip(names, exponents, strict=True))))
    return float(np.exp(level - middle @ exponents)), exponents, ratio
