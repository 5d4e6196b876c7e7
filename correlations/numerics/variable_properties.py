"""How much a fluid's varying properties change Pohlhausen's layer.

With Howarth's variable dζ = ρ dη, and with ρ, μ and λ over their values in the film:

    (ρ μ F'')' + 3 F F'' − 2 F'² + (ρ∞/ρ − 1)/(β ΔT) = 0        (ρ λ θ')' + 3 Pr F θ' = 0
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid, solve_bvp

from correlations import fluids, similarity
from correlations.checks import Array
from correlations.errors import ConvergenceError
from correlations.fluids import Fluid
from correlations.laws import LEVEL

_THETAS = (1, 0.5, 0)


def corrections(
    pr: float, density: ArrayLike, viscosity: ArrayLike, conductivity: ArrayLike, lift: float
) -> dict[str, float]:
    """y_e, y_m, y_n, U_m and Nu, over those of the solution with the film's constant properties.

    Each property is given at the wall, in the film and far away. `lift` is the β |ΔT| of Gr.
    """
    plain = similarity.solve(pr)
    # Quadratics in θ: of the volume, which is linear for a gas, and of ln μ and ln λ.
    volume, log_mu, log_lambda = (
        np.polynomial.Polynomial.fit(_THETAS, values, 2)
        for values in (
            np.divide(np.take(density, 1), density),
            np.log(np.divide(viscosity, np.take(viscosity, 1))),
            np.log(np.divide(conductivity, np.take(conductivity, 1))),
        )
    )

    def slopes(_: Array, state: Array) -> Array:
        stream, speed, stress, theta, flux = state
        inside = theta.clip(0, 1)
        shear = stress * volume(inside) / np.exp(log_mu(inside))
        gradient = flux * volume(inside) / np.exp(log_lambda(inside))
        buoyancy = (volume(theta) / volume(0) - 1) * np.sign(volume(1) - volume(0)) / lift
        bend = 2 * speed**2 - 3 * stream * shear - buoyancy
        return np.array([speed, shear, bend, gradient, -3 * pr * stream * gradient])

    def ends(wall: Array, far: Array) -> Array:
        return np.array([wall[0], wall[1], wall[3] - 1, far[1], far[3]])

    zeta = 6 * max(plain.eta_n, plain.eta_e) * np.linspace(0, 1, 2000) ** 2
    result = solve_bvp(slopes, ends, zeta[::10], plain.state(zeta[::10]), tol=1e-5)
    if not result.success:
        raise ConvergenceError("The fluid's properties vary too much for the laminar theory.")
    _, speed, stress, theta, flux = result.sol(zeta)
    eta, peak = cumulative_trapezoid(volume(theta), zeta, initial=0), int(speed.argmax())
    around = slice(peak - 3, peak + 4)
    return {
        "y_e": np.interp(-LEVEL, -theta, eta) / plain.eta_e,
        "y_m": np.interp(0, -stress[around], eta[around]) / plain.eta_m,
        "y_n": np.interp(-LEVEL * speed[peak], -speed[peak:], eta[peak:]) / plain.eta_n,
        "u_m": speed[peak] / plain.velocity_m,
        "nusselt_film": -flux[0] / plain.wall_gradient,
    }


def liquid_factor(fluid: Fluid, wall: float, ambient: float) -> float:
    """A named liquid's Nu on a plate over that with the film's constant properties.

    An oil is far thinner at a hot wall than in the film, so it gives more heat.
    """
    temperatures = np.array([wall, (wall + ambient) / 2, ambient])
    density, viscosity, conductivity, capacity = fluids.looked_up(fluid, temperatures)
    # The factor hardly depends on Pr beyond the range of the similarity solution.
    pr = np.clip(viscosity[1] * capacity[1] / conductivity[1], *similarity.PR_RANGE)
    lift = density[1] * (1 / density[0] - 1 / density[2])
    return float(corrections(float(pr), density, viscosity, conductivity, lift)["nusselt_film"])
