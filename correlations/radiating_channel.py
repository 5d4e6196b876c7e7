"""Flow between plates that radiate weakly from their outer faces.

E. P. Zimin, "Heat transfer in a flat duct with weak radiation from its outer surfaces" (in
Russian, received 1963). The wall's θ and the fluid's T are over the inlet's temperature Ta:

    θ''/A − γ(θ⁴ − θs⁴) + T − θ = 0        T' = −B (T − θ)        (3)

with ξ = x/R, A = αR²/(λδ), B = 2α/(cρw) and γ = εσTa³/α. λ is the wall's conductivity.
θs is the surroundings' temperature over Ta. The paper has θs = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import sigma
from scipy.integrate import solve_bvp, solve_ivp

from correlations.checks import Array, all_positive, between, in_range, warn_range
from correlations.errors import ConvergenceError

__all__ = ["DuctSolution", "groups", "solve"]

_Slopes = Callable[[Array, Array], Array]
_State = Callable[[Array], Array]
# With inlet conditions, growth by more than this factor counts as running away.
_RUNAWAY = 10.0
_LARGEST = 100.0
_FIRST_ORDER_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class DuctSolution:
    """The temperatures along a radiating duct, each over the inlet's absolute temperature.

    They are NaN beyond the point where a solution ends.

    Attributes
    ----------
    xi : ndarray
        The positions ξ = x/R, where R is the gap.
    wall : ndarray
        The wall's θ, from the full equations.
    fluid : ndarray
        The fluid's T, from the full equations.
    wall_order0 : ndarray
        θ without radiation.
    fluid_order0 : ndarray
        T without radiation.
    wall_order1 : ndarray
        The coefficient of γ in θ.
    fluid_order1 : ndarray
        The coefficient of γ in T.
    gamma : float
        The strength of the radiation, γ = εσTa³/α.
    """

    xi: Array
    wall: Array
    fluid: Array
    wall_order0: Array
    fluid_order0: Array
    wall_order1: Array
    fluid_order1: Array
    gamma: float
    _limits: tuple[float, float] = field(default=(0, np.inf), repr=False)

    @property
    def wall_perturbation(self) -> Array:
        """The wall's θ to first order in γ. It is NaN where that passes the surroundings'."""
        return self._physical(self.wall_order0 + self.gamma * self.wall_order1)

    @property
    def fluid_perturbation(self) -> Array:
        """The fluid's T to first order in γ."""
        return self._physical(self.fluid_order0 + self.gamma * self.fluid_order1)

    @property
    def first_order_holds(self) -> bool:
        """Whether the first order has the wall's change from the inlet's temperature within 5 %."""
        known = ~np.isnan(self.wall)
        error = np.abs(self.wall_perturbation - self.wall)[known]
        return bool(
            (error <= _FIRST_ORDER_ERROR * np.abs(self.wall[known] - 1).max(initial=0)).all()
        )

    def _physical(self, temperature: Array) -> Array:
        low, high = self._limits
        return np.where((temperature > low) & (temperature < high), temperature, np.nan)


@in_range
def groups(
    *,
    gap: float,
    wall_thickness: float,
    wall_conductivity: float,
    heat_transfer_coefficient: float,
    speed: float,
    emissivity: float,
    inlet: float,
    density: float,
    heat_capacity: float,
) -> tuple[float, float, float]:
    """Compute the duct's dimensionless groups from SI values.

    Parameters
    ----------
    gap : float
        The distance between the walls, in m.
    wall_thickness : float
        The thickness of a wall, in m.
    wall_conductivity : float
        The wall's conductivity, in W/(m K).
    heat_transfer_coefficient : float
        α between the fluid and the wall, in W/(m² K).
    speed : float
        The fluid's mean speed, in m/s.
    emissivity : float
        The emissivity of the outer faces.
    inlet : float
        The fluid's temperature Ta at the inlet, in K.
    density : float
        The fluid's density, in kg/m³.
    heat_capacity : float
        The fluid's heat capacity, in J/(kg K).

    Returns
    -------
    tuple of float
        A, B and γ.
    """
    alpha = heat_transfer_coefficient
    all_positive(gap=gap, wall_thickness=wall_thickness, wall_conductivity=wall_conductivity)
    all_positive(heat_transfer_coefficient=alpha, speed=speed, inlet=inlet)
    all_positive(density=density, heat_capacity=heat_capacity)
    between("emissivity", emissivity, 0, 1)
    return (
        alpha * gap**2 / (wall_conductivity * wall_thickness),
        2 * alpha / (heat_capacity * density * speed),
        emissivity * sigma * inlet**3 / alpha,
    )


@in_range
def solve(
    a: float,
    b: float,
    gamma: float,
    length: float,
    *,
    wall_inlet: float | None = None,
    surroundings: float = 0.0,
    xi: ArrayLike | None = None,
) -> DuctSolution:
    """Solve for the temperatures in a radiating duct, in full and to orders zero and one in γ.

    By default the walls' edges are insulated: θ′(0) = θ′(L) = 0 and T(0) = 1.

    Parameters
    ----------
    a : float
        The group A, from `groups`.
    b : float
        The group B.
    gamma : float
        The group γ, which measures the radiation.
    length : float
        The duct's length L, in gaps.
    wall_inlet : float, optional
        The wall's temperature at the inlet, over Ta. With it the paper's conditions hold: θ =
        `wall_inlet`, θ′ = 0 and T = 1 at the inlet. That solution grows without bound.
    surroundings : float, default 0
        The temperature of the surroundings, over Ta. The paper has 0.
    xi : array_like, optional
        Where to give the solution, in gaps.

    Returns
    -------
    DuctSolution
        The wall's and the fluid's temperatures, over Ta.

    Warns
    -----
    RangeWarning
        If the solution with the paper's conditions runs away.

    Examples
    --------
    >>> round(float(solve(1, 0.5, 0.01, 10).fluid[-1]), 6)
    0.956227
    """
    all_positive(a=a, b=b, length=length)
    between("gamma", gamma, 0, 1e20)
    received = float(between("surroundings", surroundings, 0, _LARGEST)) ** 4
    # Fine at both ends, where conduction along the wall makes thin layers.
    ends = length * (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    xi = ends if xi is None else np.atleast_1d(between("xi", xi, 0, length))

    def full(_: Array, state: Array) -> Array:
        wall, slope, fluid = state
        # With its sign kept, the fourth power allows no solution below absolute zero.
        radiated = gamma * (wall * np.abs(wall) ** 3 - received)
        return np.array([slope, a * (radiated + wall - fluid), b * (wall - fluid)])

    def order0(at: Array) -> tuple[Array, Array]:
        return _order0(a, b, 1.0 if wall_inlet is None else wall_inlet, at)

    def order1(at: Array, state: Array) -> Array:
        wall, slope, fluid = state
        return np.array(
            [slope, a * (order0(at)[0] ** 4 - received + wall - fluid), b * (wall - fluid)]
        )

    if wall_inlet is None:
        cooling = surroundings + (1 - surroundings) * (1 + 3 * b * gamma * ends) ** (-1 / 3)
        exact = _insulated(full, ends, np.array([cooling, np.zeros_like(ends), cooling]))(xi)
        if not ((exact[[0, 2]] > 0) & (exact[[0, 2]] < max(1, surroundings) + 1e-6)).all():
            raise ConvergenceError(
                f"The duct's equations have no solution that can be resolved at A = {a:.3g}, "
                f"B = {b:.3g} and a length of {length:.3g} gaps. Check the inputs and their units."
            )
        first = _insulated(
            order1,
            ends,
            (1 - received) * np.array([-1 - b * ends, np.full_like(ends, -b), -b * ends]),
        )(xi)
    else:
        between("wall_inlet", wall_inlet, 1e-20, _LARGEST)
        exact, end = _from_inlet(
            full, [wall_inlet, 0, 1], length, xi, lambda _, s: s[0] * (_LARGEST - s[0])
        )
        first, _ = _from_inlet(order1, [0, 0, 0], end, xi, None)
        if gamma > 0 or wall_inlet != 1:
            _warn_if_running_away(_rates(a, b)[0], length, end)
    wall0, fluid0 = order0(np.where(np.isnan(exact[0]), np.nan, xi))
    # With insulated edges, every temperature lies between the inlet's and the surroundings'.
    limits = (surroundings, np.inf) if surroundings < 1 else (0, surroundings + 1e-9)
    return DuctSolution(
        xi=xi,
        wall=exact[0],
        fluid=exact[2],
        wall_order0=wall0,
        fluid_order0=fluid0,
        wall_order1=first[0],
        fluid_order1=first[2],
        gamma=gamma,
        _limits=limits if wall_inlet is None else (0, np.inf),
    )


def _rates(a: float, b: float) -> tuple[float, float]:
    """The growing and the decaying root of β² + Bβ − A = 0."""
    decaying = -(b + (b * b + 4 * a) ** 0.5) / 2
    return -a / decaying, decaying


def _order0(a: float, b: float, wall_inlet: float, xi: Array) -> tuple[Array, Array]:
    """θ0 = 1 + C1 exp(β1 ξ) + C2 exp(β2 ξ) and T0 = 1 + (B/A) θ0'."""
    if wall_inlet == 1:
        return np.where(np.isnan(xi), np.nan, 1), np.where(np.isnan(xi), np.nan, 1)
    up, down = _rates(a, b)
    growing = (wall_inlet - 1) * down / (down - up) * np.exp(up * xi)
    decaying = (wall_inlet - 1) * up / (up - down) * np.exp(down * xi)
    return 1 + growing + decaying, 1 + b / a * (up * growing + down * decaying)


def _insulated(slopes: _Slopes, mesh: Array, guess: Array) -> _State:
    def ends(inlet: Array, outlet: Array) -> Array:
        return np.array([inlet[1], outlet[1], inlet[2] - guess[2, 0]])

    result = solve_bvp(slopes, ends, mesh, guess, tol=1e-7, max_nodes=100_000)
    if not result.success:
        raise ConvergenceError(
            f"The duct's equations did not converge: {result.message} Check the inputs and their "
            "units."
        )
    return lambda xi: np.asarray(result.sol(xi))


def _from_inlet(
    slopes: _Slopes,
    start: list[float],
    length: float,
    xi: Array,
    stop: Callable[[Array, Array], Array] | None,
) -> tuple[Array, float]:
    """The states at `xi`, NaN from where `stop` reaches zero, and how far the solution got."""
    if stop:
        stop.terminal = True  # type: ignore[attr-defined]
    result = solve_ivp(
        slopes, (0, length), start, "DOP853", dense_output=True, events=stop, rtol=1e-11, atol=1e-13
    )
    if not result.success:
        raise ConvergenceError(f"The duct's equations could not be integrated: {result.message}")
    end = float(result.t[-1])
    return np.where(xi <= end, result.sol(np.minimum(xi, end)), np.nan), end


def _warn_if_running_away(rate: float, length: float, end: float) -> None:
    if end < length:
        fault = f"the wall's temperature leaves the physical range at ξ = {end:.3g}"
    elif rate * length > np.log(_RUNAWAY):
        fault = (
            f"any error in the inlet temperature grows e^{rate * length:.1f}-fold along the duct"
        )
    else:
        return
    warn_range(
        f"With the paper's inlet conditions the solution runs away: {fault}. Leave out the "
        "wall's inlet temperature to solve with insulated edges."
    )
