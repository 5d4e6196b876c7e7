"""Pohlhausen's similarity solution for the laminar layer on an isothermal vertical plate.

    F''' + 3 F F'' − 2 F'² + θ = 0        θ'' + 3 Pr F θ' = 0

with F = F' = 0, θ = 1 at the wall and F' = θ = 0 far away. η = C y/x^(1/4) and U = 4νC²√x F'.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

from correlations._checks import Array, between, non_negative, positive
from correlations.errors import ConvergenceError
from correlations.laws import LEVEL, distance

__all__ = ["SimilaritySolution", "gas_constant", "solve"]

PR_RANGE = (0.01, 1000.0)


@dataclass(frozen=True)
class SimilaritySolution:
    """The solution at one Prandtl number, with its characteristic points in η."""

    pr: float
    eta_m: float
    velocity_m: float
    """F' at η_m."""
    eta_n: float
    eta_e: float
    wall_shear: float
    """F''(0)."""
    wall_gradient: float
    """−θ'(0)."""
    _state: Callable[[Array], Array] = field(repr=False)

    def velocity(self, eta: ArrayLike) -> Array:
        """F'(η)."""
        return np.asarray(self._state(non_negative("eta", eta))[1])

    def temperature(self, eta: ArrayLike) -> Array:
        """θ(η)."""
        return np.asarray(self._state(non_negative("eta", eta))[3])

    def scaled_velocity(self, y_star: ArrayLike) -> Array:
        """U/U_m against the velocity laws' y*."""
        return self.velocity(distance(y_star, self.eta_m, self.eta_n)) / self.velocity_m

    def scaled_temperature(self, y_star: ArrayLike) -> Array:
        """θ against y* = y/y_e."""
        return self.temperature(non_negative("y_star", y_star) * self.eta_e)


def gas_constant(t_wall: ArrayLike, t_ambient: ArrayLike, viscosity: ArrayLike) -> Array:
    """C = [g |Tw − T∞|/(4ν²T∞)]^(1/4) in m^(−3/4), from kelvins and ν in m²/s.

    >>> round(float(gas_constant(338.15, 293.15, 1.95e-5)), 1)
    177.4
    """
    t_ambient = positive("t_ambient", t_ambient)
    buoyancy = g * np.abs(positive("t_wall", t_wall) - t_ambient) / t_ambient
    return np.asarray((buoyancy / (4 * positive("viscosity", viscosity) ** 2)) ** 0.25)


def solve(pr: float) -> SimilaritySolution:
    """The solution for a Prandtl number from 0.01 to 1000.

    >>> air = solve(0.72)
    >>> round(air.wall_gradient, 4), round(air.eta_m, 3)
    (0.5046, 0.961)
    """
    return _solve(float(between("pr", pr, *PR_RANGE)))


@lru_cache(maxsize=64)
def _solve(pr: float) -> SimilaritySolution:
    # The thermal layer is the thick one at low Pr, the viscous one at high Pr.
    edge = 25 * max(pr**-0.5, pr**0.25)
    mesh = edge * np.linspace(0, 1, 400) ** 3

    def slopes(_: Array, state: Array) -> Array:
        stream, speed, shear, theta, gradient = state
        bend = 2 * speed**2 - 3 * stream * shear - theta
        return np.array([speed, shear, bend, gradient, -3 * pr * stream * gradient])

    def ends(wall: Array, far: Array) -> Array:
        return np.array([wall[0], wall[1], wall[3] - 1, far[1], far[3]])

    result = solve_bvp(slopes, ends, mesh, _first_guess(mesh, pr), tol=1e-8, max_nodes=50_000)
    if not result.success:
        raise ConvergenceError(f"The similarity solution failed at Pr = {pr:g}: {result.message}")

    def state(eta: Array) -> Array:
        return np.asarray(result.sol(np.minimum(eta, edge)))

    def where(row: int, level: float, start: float, stop: float) -> float:
        return float(brentq(lambda eta: state(eta)[row] - level, start, stop, xtol=1e-13))

    top = int(np.argmax(result.y[1]))
    eta_m = where(2, 0, result.x[top - 1], result.x[top + 1])
    velocity_m = float(result.sol(eta_m)[1])
    return SimilaritySolution(
        pr=pr,
        eta_m=eta_m,
        velocity_m=velocity_m,
        eta_n=where(1, LEVEL * velocity_m, eta_m, edge),
        eta_e=where(3, LEVEL, 0, edge),
        wall_shear=float(result.y[2, 0]),
        wall_gradient=float(-result.y[4, 0]),
        _state=state,
    )


def _first_guess(eta: Array, pr: float) -> Array:
    """Exponential profiles of about the right thickness, which keep Newton on the true branch."""
    thermal = ((1 + pr) / pr**2) ** 0.25
    outer, inner = 1.2 * max(thermal, pr**0.25), 0.5 * min(thermal, 1)
    amplitude = 0.7 / (1 + pr) ** 0.5
    slow, fast, theta = np.exp(-eta / outer), np.exp(-eta / inner), np.exp(-eta / thermal)
    return np.array(
        [
            amplitude * (outer * (1 - slow) - inner * (1 - fast)),
            amplitude * (slow - fast),
            amplitude * (fast / inner - slow / outer),
            theta,
            -theta / thermal,
        ]
    )
