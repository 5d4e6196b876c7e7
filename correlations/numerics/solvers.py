"""scipy's solvers, raising where they would return a last guess."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_root

from correlations.checks import Array
from correlations.errors import ConvergenceError


def roots(
    what: str, function: Callable[..., Any], low: ArrayLike, high: ArrayLike, *args: ArrayLike
) -> Array:
    """The root of an elementwise function within each bracket."""
    result = find_root(function, (low, high), args=args, tolerances={"xatol": 1e-11, "xrtol": 0})
    if not np.all(result.success):
        raise ConvergenceError(
            f"No solution was found for {what}. Check the inputs and their units."
        )
    return np.asarray(result.x)


def log_maximum(failure: str, function: Callable[[Any], Any], low: float, high: float) -> float:
    """Where an elementwise function is largest, strictly between two positive limits.

    `failure` is the message if there is no such place.
    """
    grid = np.linspace(np.log(low), np.log(high), 61)
    best = int(np.argmax(function(np.exp(grid))))
    if 0 < best < len(grid) - 1:
        result = minimize_scalar(
            lambda log: -float(function(np.exp(log))),
            bounds=(grid[best - 1], grid[best + 1]),
            method="bounded",
            options={"xatol": 1e-8},
        )
        if result.success:
            return float(np.exp(result.x))
    raise ConvergenceError(failure)
