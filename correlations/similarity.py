"""The similarity solutions for the laminar layer on a vertical plate.

Pohlhausen's isothermal plate has θ = 1 at the wall, η = C y/x^(1/4) and U = 4νC²√x F':

    F''' + 3 F F'' − 2 F'² + θ = 0        θ'' + 3 Pr F θ' = 0

Sparrow and Gregg's plate of uniform flux has θ' = −1 at the wall, and η = (y/x)(Gr*/5)^(1/5) with
Gr* = gβq x⁴/(λν²):

    F''' + 4 F F'' − 3 F'² + θ = 0        θ'' + Pr (4 F θ' − F' θ) = 0

Both have F = F' = 0 at the wall, and F' = θ = 0 far away.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

from correlations.checks import Array, between, non_negative, one_of, positive
from correlations.errors import ConvergenceError
from correlations.laws import LEVEL, distance

__all__ = ["SimilaritySolution", "gas_constant", "solve"]

PR_RANGE = (0.01, 1000.0)
HEATINGS = {"isothermal": "Pohlhausen", "flux": "Sparrow and Gregg"}
"""Each way to heat the plate, and who solved it."""


@dataclass(frozen=True)
class SimilaritySolution:
    """The laminar solution at one Prandtl number, with its characteristic points in η.

    Attributes
    ----------
    pr : float
        The Prandtl number.
    eta_m : float
        η at the velocity peak.
    velocity_m : float
        F′ at η_m.
    eta_n : float
        η beyond the peak, where U/U_m = 1/e.
    eta_e : float
        η where θ has fallen to 1/e of its value at the wall.
    wall_shear : float
        F″(0).
    wall_gradient : float
        −θ′(0)/θ(0).
    wall_temperature : float
        θ(0).
    heating : str
        "isothermal" or "flux".
    state : callable
        F, F′, F″, θ and θ′ at each η, as (5, points).
    """

    pr: float
    eta_m: float
    velocity_m: float
    eta_n: float
    eta_e: float
    wall_shear: float
    wall_gradient: float
    wall_temperature: float
    heating: str
    state: Callable[[Array], Array] = field(repr=False)

    def eta_per_height(self, grashof: ArrayLike) -> Array:
        """Compute η x/y.

        Parameters
        ----------
        grashof : array_like
            Gr_x, on the wall's own rise at that height.

        Returns
        -------
        ndarray
            η over y/x.
        """
        divisor = 4 if self.heating == "isothermal" else 5 * self.wall_temperature
        return np.asarray((positive("grashof", grashof) / divisor) ** 0.25)

    def reynolds_per_velocity(self, grashof: ArrayLike) -> Array:
        """Compute U x/(ν F′).

        Parameters
        ----------
        grashof : array_like
            Gr_x, on the wall's own rise at that height.

        Returns
        -------
        ndarray
            The local Reynolds number for F′ = 1.
        """
        return (4 if self.heating == "isothermal" else 5) * self.eta_per_height(grashof) ** 2

    def velocity(self, eta: ArrayLike) -> Array:
        """Compute the dimensionless speed against η.

        Parameters
        ----------
        eta : array_like
            The similarity coordinate η.

        Returns
        -------
        ndarray
            F′(η).
        """
        return np.asarray(self.state(non_negative("eta", eta))[1])

    def temperature(self, eta: ArrayLike) -> Array:
        """Compute θ against η.

        Parameters
        ----------
        eta : array_like
            The similarity coordinate η.

        Returns
        -------
        ndarray
            θ(η)/θ(0).
        """
        return np.asarray(self.state(non_negative("eta", eta))[3] / self.wall_temperature)

    def scaled_velocity(self, y_star: ArrayLike) -> Array:
        """Compute U/U_m against y*.

        Parameters
        ----------
        y_star : array_like
            The y* of the velocity laws, which is 1 at y_m and 2 at y_n.

        Returns
        -------
        ndarray
            U/U_m.
        """
        return self.velocity(distance(y_star, self.eta_m, self.eta_n)) / self.velocity_m

    def scaled_temperature(self, y_star: ArrayLike) -> Array:
        """Compute θ against y*.

        Parameters
        ----------
        y_star : array_like
            y* = y/y_e.

        Returns
        -------
        ndarray
            θ, which is 1 at the wall and 0 in the ambient.
        """
        return self.temperature(non_negative("y_star", y_star) * self.eta_e)


def gas_constant(t_wall: ArrayLike, t_ambient: ArrayLike, viscosity: ArrayLike) -> Array:
    """Compute the C that gives η = C y/x^(1/4) in a gas.

    It is ``C = [g |Tw − T∞|/(4ν²T∞)]^(1/4)``.

    Parameters
    ----------
    t_wall : array_like
        The wall's temperature, in K.
    t_ambient : array_like
        The ambient temperature, in K.
    viscosity : array_like
        The kinematic viscosity ν, in m²/s.

    Returns
    -------
    ndarray
        C, in m^(−3/4).

    Examples
    --------
    >>> round(float(gas_constant(338.15, 293.15, 1.95e-5)), 1)
    177.4
    """
    t_ambient = positive("t_ambient", t_ambient)
    buoyancy = g * np.abs(positive("t_wall", t_wall) - t_ambient) / t_ambient
    return np.asarray((buoyancy / (4 * positive("viscosity", viscosity) ** 2)) ** 0.25)


def solve(pr: float, heating: str = "isothermal") -> SimilaritySolution:
    """Solve the laminar boundary layer of a vertical plate.

    Parameters
    ----------
    pr : float
        The Prandtl number, from 0.01 to 1000.
    heating : {"isothermal", "flux"}, default "isothermal"
        The wall has a uniform temperature, or a uniform heat flux.

    Returns
    -------
    SimilaritySolution
        The profiles and their characteristic points.

    Raises
    ------
    InputError
        If Pr is outside that range, or if the heating is not known.

    References
    ----------
    Pohlhausen (1930) for the isothermal plate, and Sparrow and Gregg (1956) for the uniform flux.

    Examples
    --------
    >>> air = solve(0.72)
    >>> round(air.wall_gradient, 4), round(air.eta_m, 3)
    (0.5046, 0.961)
    """
    one_of("heating", heating, HEATINGS)
    return _solve(float(between("pr", pr, *PR_RANGE)), heating)


@lru_cache(maxsize=64)
def _solve(pr: float, heating: str) -> SimilaritySolution:
    flux = int(heating == "flux")
    # The thermal layer is the thick one at low Pr, the viscous one at high Pr.
    edge = 25 * max(pr**-0.5, pr**0.25)
    mesh = edge * np.linspace(0, 1, 400) ** 3

    def slopes(_: Array, state: Array) -> Array:
        stream, speed, shear, theta, gradient = state
        bend = (2 + flux) * speed**2 - (3 + flux) * stream * shear - theta
        curvature = pr * (flux * speed * theta - (3 + flux) * stream * gradient)
        return np.array([speed, shear, bend, gradient, curvature])

    def ends(wall: Array, far: Array) -> Array:
        return np.array([wall[0], wall[1], wall[4] + 1 if flux else wall[3] - 1, far[1], far[3]])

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
        eta_e=where(3, LEVEL * result.y[3, 0], 0, edge),
        wall_shear=float(result.y[2, 0]),
        wall_gradient=float(-result.y[4, 0] / result.y[3, 0]),
        wall_temperature=float(result.y[3, 0]),
        heating=heating,
        state=state,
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
