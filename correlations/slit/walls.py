"""The walls' temperatures: the fluid's linear rise plus Cess and Shaffer's forced-flow solution."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from correlations.checks import Array, between, non_negative, positive
from correlations.errors import InputError

_TERMS = 120
# Closer to the inlet than this s the series is unresolved, and Lévêque's s^(1/3) takes over.
_INLET = 1e-10
_BLOCK = 10_000


@cache
def modes(even: bool) -> tuple[Array, Array]:
    """Eigenvalues of ψ'' + λ²(1 − y²)ψ = 0, ψ'(±1) = 0, and each one's share of S or D.

    Galerkin's method on integrated Legendre polynomials makes the stiffness matrix the identity.
    The high modes are not the true ones, but their sum still resolves the thin inlet layer.
    """
    degrees = 2 * np.arange(_TERMS) + even
    y, weight = legendre.leggauss(2 * _TERMS + 4)
    weight = weight * (1 - y**2)
    slopes = np.eye(2 * _TERMS)[:, degrees] * np.sqrt(degrees + 0.5)
    basis = legendre.legval(np.append(y, 1), legendre.legint(slopes))
    basis -= (basis[:, :-1] @ weight / weight.sum())[:, None]
    inverse_squares, vectors = np.linalg.eigh((basis[:, :-1] * weight) @ basis[:, :-1].T)
    at_wall = basis[:, -1] @ vectors
    return np.abs(inverse_squares[::-1]) ** -0.5, at_wall[::-1] ** 2 / 2


def _response(s: Array, even: bool, mean: bool) -> Array:
    """S (even) or D (odd) at s = X/Pe, or its mean from the inlet to s."""
    eigenvalues, shares = modes(even)
    resolved = np.maximum(s, _INLET).ravel()
    result = np.empty_like(resolved)
    for start in range(0, len(resolved), _BLOCK):
        decay = np.outer(resolved[start : start + _BLOCK], 8 / 3 * eigenvalues**2)
        grown = -np.expm1(-decay)
        result[start : start + _BLOCK] = (1 - grown / decay if mean else grown) @ shares
    return np.asarray(result.reshape(s.shape) * np.cbrt(np.minimum(s / _INLET, 1)))


def nusselt(s: ArrayLike, kappa: ArrayLike = 1.0, *, mean: bool = False) -> Array:
    """Compute wall 1's Nu = αδ/λ from 1/Nu = (1 + κ) S + (1 − κ) D.

    This is Gdula's (32), corrected.
    Nu is negative where the other wall's heat makes the fluid warmer than this wall.

    Parameters
    ----------
    s : array_like
        X/Pe, the distance from the inlet in gaps over the Péclet number.
    kappa : array_like, default 1
        The ratio q2/q1.
    mean : bool, default False
        Give the harmonic mean from the inlet to s, which is his (41), corrected.

    Returns
    -------
    ndarray
        Nu on the gap.

    Examples
    --------
    >>> nusselt([1e-3, 1]).round(3).tolist()
    [11.924, 4.118]
    """
    s, kappa = positive("s", s), non_negative("kappa", kappa)
    return 1 / ((1 + kappa) * _response(s, True, mean) + (1 - kappa) * _response(s, False, mean))


def checked_fluxes(q1: ArrayLike, q2: ArrayLike) -> tuple[Array, Array]:
    q1, q2 = non_negative("q1", q1), non_negative("q2", q2)
    between("q1 and q2", np.maximum(q1, q2), 0, 1e20)
    if np.any(q1 + q2 == 0):
        raise InputError("q1 and q2 are both zero: without heat there is no flow.")
    return q1, q2


def wall_temperature_rise(
    fluid_rise: ArrayLike,
    q1: ArrayLike = 1.0,
    q2: ArrayLike = 1.0,
    position: ArrayLike = 1.0,
    *,
    mean: bool = False,
) -> tuple[Array, Array]:
    """Compute the rise of both walls, Θ = Θg X/H + S ± D (q1 − q2)/(q1 + q2).

    Parameters
    ----------
    fluid_rise : array_like
        The fluid's rise Θg at the outlet.
    q1 : array_like, default 1
        Wall 1's heat flux, in any unit. Only the ratio of the two fluxes matters.
    q2 : array_like, default 1
        Wall 2's heat flux, in the same unit. Either flux may be zero.
    position : array_like, default 1
        X/H, from 0 at the inlet to 1 at the top, where the walls are hottest.
    mean : bool, default False
        Give the mean from the inlet to that position.

    Returns
    -------
    tuple of ndarray
        Θ of wall 1 and of wall 2.

    Raises
    ------
    InputError
        If both fluxes are zero, or if an argument is outside its range.

    Examples
    --------
    >>> [round(float(wall), 3) for wall in wall_temperature_rise(0.3771, 80, 20)]
    [0.648, 0.349]
    """
    q1, q2 = checked_fluxes(q1, q2)
    s = np.asarray(positive("fluid_rise", fluid_rise) * between("position", position, 0, 1))
    shared = (s / 2 if mean else s) + _response(s, True, mean)
    difference = _response(s, False, mean) * (q1 - q2) / (q1 + q2)
    # An unheated wall near the inlet cancels to zero, give or take the rounding.
    return np.maximum(shared + difference, 0), np.maximum(shared - difference, 0)
