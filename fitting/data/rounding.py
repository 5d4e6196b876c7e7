"""Numbers for people, rounded to their uncertainty."""

import math

import numpy as np

from correlations._checks import Array

NOTHING = "–"


def _decimals(uncertainty: float, value: float) -> int:
    """Two digits of the uncertainty, but at most four of the value."""
    most = 3 - math.floor(math.log10(abs(value))) if value else 4
    wanted = 1 - math.floor(math.log10(uncertainty)) if uncertainty > 0 else most
    return max(min(wanted, most), 0)


def last_digit(values: Array) -> float:
    """The step to which a column was rounded."""
    values = values[np.abs(values) < 1e15]
    exact = (d for d in range(10) if np.allclose(values, values.round(d), rtol=0, atol=1e-11))
    return 10.0 ** -next(exact, 9)


def number(value: float | None, form: str = ".4g") -> str:
    return NOTHING if value is None or not math.isfinite(value) else format(value, form)


def with_sigma(value: float, sigma: float) -> str:
    if not math.isfinite(value + sigma):
        return number(value)
    decimals = _decimals(sigma, value)
    # An uncertainty too small to show is rounded up, so that it never reads as zero.
    return f"{value:.{decimals}f} ± {max(sigma, 10**-decimals):.{decimals}f}"


def with_interval(value: float, low: float, high: float) -> str:
    if not math.isfinite(value + low + high):
        return number(value)
    decimals = _decimals((high - low) / 2, value)
    return f"{value:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"
