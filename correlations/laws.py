"""The profile laws, with free exponents that default to the published ones.

Source: "Velocity and temperature profiles in natural convection: a generalization of
experimental data" (in Russian), eqs. (3) to (7).
"""

import numpy as np
from numpy.typing import ArrayLike

from correlations.checks import Array, between, non_negative, positive
from correlations.errors import InputError

__all__ = [
    "temperature",
    "temperature_log",
    "temperature_rational",
    "temperature_wall",
    "velocity",
    "velocity_coordinate",
    "velocity_inner",
    "velocity_outer",
    "velocity_smooth",
]

LEVEL = float(np.exp(-1))
INNER_EXPONENT = 2.0
DECAY_EXPONENT = 1.25


def velocity_inner(y_star: ArrayLike, exponent: ArrayLike = INNER_EXPONENT) -> Array:
    """Compute U/U_m = 1 − (1 − y*)^p.

    At p = 2 this is y*(2 − y*).

    Parameters
    ----------
    y_star : array_like
        y/y_m, from 0 to 1.
    exponent : array_like, default 2
        The exponent p.

    Returns
    -------
    ndarray
        U/U_m.

    Examples
    --------
    >>> float(velocity_inner(0.5))
    0.75
    """
    return 1 - (1 - between("y_star", y_star, 0, 1)) ** positive("exponent", exponent)


def velocity_outer(y_star: ArrayLike, exponent: ArrayLike = DECAY_EXPONENT) -> Array:
    """Compute U/U_m = exp[−(y* − 1)^p], beyond the peak.

    Parameters
    ----------
    y_star : array_like
        1 + (y − y_m)/(y_n − y_m), from 1 up.
    exponent : array_like, default 1.25
        The exponent p.

    Returns
    -------
    ndarray
        U/U_m.

    Examples
    --------
    >>> round(float(velocity_outer(2)), 3)
    0.368
    """
    return temperature(between("y_star", y_star, 1, np.inf) - 1, exponent)


def velocity(
    y_star: ArrayLike, inner: ArrayLike = INNER_EXPONENT, outer: ArrayLike = DECAY_EXPONENT
) -> Array:
    """Compute the velocity law across both zones.

    Parameters
    ----------
    y_star : array_like
        The y* of the velocity laws, which is 1 at y_m and 2 at y_n.
    inner : array_like, default 2
        The exponent up to the peak.
    outer : array_like, default 1.25
        The exponent beyond the peak.

    Returns
    -------
    ndarray
        U/U_m.

    Examples
    --------
    >>> velocity([0.5, 1, 2]).round(3).tolist()
    [0.75, 1.0, 0.368]
    """
    y_star = non_negative("y_star", y_star)
    return velocity_inner(np.minimum(y_star, 1), inner) * velocity_outer(
        np.maximum(y_star, 1), outer
    )


def temperature(
    y_star: ArrayLike, exponent: ArrayLike = DECAY_EXPONENT, outer: ArrayLike | None = None
) -> Array:
    """Compute the law θ = exp(−y*^p).

    Its slope at the wall is zero or infinite, so it gives no heat flux.

    Parameters
    ----------
    y_star : array_like
        y* = y/y_e.
    exponent : array_like, default 1.25
        The exponent p.
    outer : array_like, optional
        Another exponent, for y* over 1.

    Returns
    -------
    ndarray
        θ, which is 1 at the wall and 0 in the ambient.

    Examples
    --------
    >>> temperature([0, 1, 4], outer=0.5).round(3).tolist()
    [1.0, 0.368, 0.135]
    """
    y_star = non_negative("y_star", y_star)
    power = positive("exponent", exponent)
    if outer is not None:
        power = np.where(y_star > 1, positive("outer", outer), power)
    # Far out the power overflows to infinity, which rightly gives θ = 0.
    with np.errstate(over="ignore"):
        return np.exp(-(y_star**power))


def velocity_coordinate(y: ArrayLike, y_m: ArrayLike, y_n: ArrayLike) -> Array:
    """Compute the y* of the velocity laws, which is 0 at the wall, 1 at y_m and 2 at y_n.

    Parameters
    ----------
    y : array_like
        The distance from the wall, in any unit.
    y_m : array_like
        The distance of the peak, in that unit.
    y_n : array_like
        The distance at which U has fallen to U_m/e, in that unit.

    Returns
    -------
    ndarray
        y*.

    Raises
    ------
    InputError
        If y_n does not lie beyond y_m.

    Examples
    --------
    >>> velocity_coordinate([1, 2, 8], y_m=2, y_n=8).tolist()
    [0.5, 1.0, 2.0]
    """
    y, y_m, y_n = non_negative("y", y), positive("y_m", y_m), positive("y_n", y_n)
    if np.any(y_n <= y_m):
        raise InputError("y_n must lie beyond y_m: it is where U has fallen to U_m/e.")
    return np.where(y <= y_m, y / y_m, 1 + (y - y_m) / (y_n - y_m))


def temperature_wall(y_star: ArrayLike, p: ArrayLike) -> Array:
    """Compute θ = exp[−y* ((1 + y*)/2)^(p − 1)], whose slope at the wall is −2^(1 − p).

    Parameters
    ----------
    y_star : array_like
        y* = y/y_e.
    p : array_like
        The exponent far from the wall.

    Returns
    -------
    ndarray
        θ, which is 1 at the wall and 0 in the ambient.

    Examples
    --------
    >>> temperature_wall([0, 1], 1.5).round(3).tolist()
    [1.0, 0.368]
    """
    y_star = non_negative("y_star", y_star)
    with np.errstate(over="ignore"):
        return np.exp(-y_star * ((1 + y_star) / 2) ** (positive("p", p) - 1))


def temperature_rational(y_star: ArrayLike, p: ArrayLike) -> Array:
    """Compute θ = 1/(1 + (e − 1) y*^p), which has a slow tail.

    Parameters
    ----------
    y_star : array_like
        y* = y/y_e.
    p : array_like
        The exponent.

    Returns
    -------
    ndarray
        θ, which is 1 at the wall and 0 in the ambient.
    """
    with np.errstate(over="ignore"):
        return 1 / (1 + (np.e - 1) * non_negative("y_star", y_star) ** positive("p", p))


def temperature_log(y_star: ArrayLike, a: ArrayLike, b: ArrayLike) -> Array:
    """Compute θ = a − b ln y*, the form of the turbulent wall laws, for y* over 1.

    Parameters
    ----------
    y_star : array_like
        y* = y/y_e.
    a : array_like
        θ at y_e.
    b : array_like
        The fall of θ for each factor e in y.

    Returns
    -------
    ndarray
        θ, which is 1 at the wall and 0 in the ambient.
    """
    return np.asarray(np.asarray(a) - np.asarray(b) * np.log(positive("y_star", y_star)))


def velocity_smooth(y_over_y_m: ArrayLike, b: ArrayLike) -> Array:
    """Compute U/U_m = s exp[(1 − s^b)/b], which is one curve for both zones and needs no y_n.

    Parameters
    ----------
    y_over_y_m : array_like
        s = y/y_m.
    b : array_like
        How fast the speed falls beyond the peak.

    Returns
    -------
    ndarray
        U/U_m.

    Examples
    --------
    >>> velocity_smooth([0, 1], 1.27).tolist()
    [0.0, 1.0]
    """
    s, b = non_negative("y_over_y_m", y_over_y_m), positive("b", b)
    with np.errstate(over="ignore"):
        return np.asarray(s * np.exp((1 - s**b) / b))


def distance(y_star: ArrayLike, y_m: ArrayLike, y_n: ArrayLike) -> Array:
    """The inverse of `velocity_coordinate`.

    Parameters
    ----------
    y_star : the velocity laws' y*.
    y_m, y_n : the scales, in any one unit of length, which is the result's.
    """
    y_star, y_m = non_negative("y_star", y_star), np.asarray(y_m)
    beyond = y_m + (y_star - 1) * (np.asarray(y_n) - y_m)
    return np.asarray(np.where(y_star <= 1, y_star * y_m, beyond))
