"""A real slit: from dimensions, fluxes and a fluid to speeds and temperatures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm, g

from correlations import fluids
from correlations._checks import (
    Array,
    all_positive,
    between,
    in_range,
    one_of,
    positive,
    warn_range,
)
from correlations.errors import InputError
from correlations.fluids import Fluid
from correlations.slit import flow, hottest, walls
from correlations.slit.marching import marched

SLENDER = 10.0
WIDE = 1e-4
_OVERSTATED = 1.15
MODELS = ("gdula", "marched")


@dataclass(frozen=True, kw_only=True)
class SlitRating:
    """A slit at work, in SI units. Rises are over the ambient; pairs are wall 1, then wall 2."""

    gap: float
    height: float
    q1: float
    q2: float
    ambient: float
    inlet_loss: float
    fluid: Fluid
    k: float
    h_over_k: float
    theta_g: float
    reynolds: float
    laminar: bool
    speed: float
    fluid_rise: float
    outlet_temperature: float
    wall_max_rise: tuple[float, float]
    wall_mean_rise: tuple[float, float]
    wall_max_temperature: tuple[float, float]
    bar_cohen_rohsenow_rise: float
    """The hotter wall's top by Bar-Cohen and Rohsenow's correlation, for comparison."""
    model: str = "gdula"
    closed_form_rise: float | None = None
    """The hotter wall's top by `hottest_wall_rise`, for comparison."""

    def rises(self, position: ArrayLike) -> tuple[Array, Array, Array]:
        """The rise in K of the fluid and of both walls at these shares of the height."""
        kelvins = self.fluid_rise / self.theta_g
        if self.model == "marched":
            found = marched(self.h_over_k, self.fluid.prandtl, self.q1, self.q2, self.inlet_loss)
            first, second = found.wall_rise(position)
        else:
            first, second = walls.wall_temperature_rise(self.theta_g, self.q1, self.q2, position)
        return self.fluid_rise * np.asarray(position), kelvins * first, kelvins * second


def bar_cohen_rohsenow_wall_rise(
    h_over_k: ArrayLike, pr: ArrayLike, kappa: ArrayLike = 1.0
) -> Array:
    """Θ at the top of the hotter wall, from Nu = (c/Ra* + 2.51/Ra*^0.4)^(−1/2).

    Ra* = gβq δ⁵ Pr/(λν²h). c is 48 for two equally heated walls (κ = 1) and 24 for one (κ = 0).
    In between we take 24(1 + κ), which the energy balance of developed flow gives.

    >>> round(float(bar_cohen_rohsenow_wall_rise(1e-3, 0.71)), 3)
    0.306
    """
    share = 1 / (1 + between("kappa", kappa, 0, 1))
    rayleigh = share * positive("pr", pr) / positive("h_over_k", h_over_k)
    return np.asarray(share * np.sqrt(24 / share / rayleigh + 2.51 / rayleigh**0.4))


def groups(gap: ArrayLike, flux: ArrayLike, fluid: Fluid) -> tuple[Array, Array]:
    """K, and the kelvins that Θ = 1 stands for. `flux` is q1 + q2."""
    kelvins = np.asarray(flux) * gap / fluid.conductivity
    return g * fluid.expansion * kelvins * np.power(gap, 3) / fluid.kinematic_viscosity**2, kelvins


def outlet_rises(
    model: str, h_over_k: ArrayLike, pr: float, q1: float, q2: float, inlet_loss: float
) -> tuple[Array, tuple[Array, Array], tuple[Array, Array]]:
    """Θg, and both walls' Θ at the top and as a mean."""
    one_of("model", model, MODELS)
    if model == "marched":
        found = marched(h_over_k, pr, q1, q2, inlet_loss)
        return found.fluid_rise, found.wall_max_rise, found.wall_mean_rise
    rise = flow.fluid_temperature_rise(h_over_k, pr, inlet_loss)
    return (
        rise,
        walls.wall_temperature_rise(rise, q1, q2),
        walls.wall_temperature_rise(rise, q1, q2, mean=True),
    )


@in_range
def rate(
    *,
    gap: float,
    height: float,
    q1: float,
    q2: float,
    ambient: float,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    inlet_loss: float = flow.INLET_LOSS,
    model: str = "gdula",
) -> SlitRating:
    """Rate a slit. Outside the model's range the result comes with a `RangeWarning`.

    Parameters
    ----------
    gap, height : in m.
    q1, q2 : the walls' heat fluxes, in W/m².
    ambient : in K.
    fluid : a `Fluid`, or CoolProp's name for one, which then has its properties at the ambient.
    pressure : of a named fluid, in Pa.
    inlet_loss : ξ.
    model : "gdula" for developed flow, or "marched" for the boundary-layer equations.
    """
    all_positive(gap=gap, height=height)
    walls.checked_fluxes(q1, q2)
    if height <= gap:
        raise InputError(
            f"gap ({gap:g} m) must be smaller than height ({height:g} m): this is no slit. "
            "Check their units."
        )
    fluid = fluids.buoyant(fluid, ambient, pressure)
    k, kelvins = map(float, groups(gap, q1 + q2, fluid))
    h_over_k = height / gap / k
    rise, *of_walls = outlet_rises(model, h_over_k, fluid.prandtl, q1, q2, inlet_loss)
    theta_g, kappa = float(rise), min(q1, q2) / max(q1, q2)
    reynolds = height / gap / (theta_g * fluid.prandtl)
    top, mean = ((kelvins * float(first), kelvins * float(second)) for first, second in of_walls)
    compared = bar_cohen_rohsenow_wall_rise(h_over_k, fluid.prandtl, kappa)
    rating = SlitRating(
        gap=gap,
        height=height,
        q1=q1,
        q2=q2,
        ambient=ambient,
        inlet_loss=inlet_loss,
        fluid=fluid,
        k=k,
        h_over_k=h_over_k,
        theta_g=theta_g,
        reynolds=reynolds,
        laminar=reynolds < flow.LAMINAR_REYNOLDS,
        speed=reynolds * fluid.kinematic_viscosity / gap,
        fluid_rise=kelvins * theta_g,
        outlet_temperature=ambient + kelvins * theta_g,
        wall_max_rise=top,
        wall_mean_rise=mean,
        wall_max_temperature=(ambient + top[0], ambient + top[1]),
        bar_cohen_rohsenow_rise=kelvins * float(compared),
        model=model,
        closed_form_rise=kelvins * float(hottest.hottest_wall_rise(h_over_k, fluid.prandtl, kappa)),
    )
    _warn_outside_range(rating)
    return rating


def _warn_outside_range(rating: SlitRating) -> None:
    rise = max(rating.wall_max_rise)
    if not rating.laminar:
        warn_range(f"Re = {rating.reynolds:.0f} is not below 1100: the model is for laminar flow.")
    if (slenderness := rating.height / rating.gap) < SLENDER * (1 - 1e-9):
        warn_range(
            f"The slit is not slender (height/gap = {slenderness:.3g}, under {SLENDER:g}), and the "
            "model needs that."
        )
    if rating.model == "gdula" and rating.h_over_k < WIDE:
        warn_range(
            f"The slit is wide (H/K = {rating.h_over_k:.2g}, under {WIDE:g}), where the model "
            f"overstates the wall's rise: it gives {rise:.4g} K, and Bar-Cohen and Rohsenow's "
            f"correlation {rating.bar_cohen_rohsenow_rise:.4g} K. Use the marched model."
        )
    elif rating.model == "gdula" and rise > _OVERSTATED * (rating.closed_form_rise or np.inf):
        warn_range(
            "The flow is not developed, so the model overstates the wall's rise: it gives "
            f"{rise:.4g} K for about {rating.closed_form_rise:.3g} K. Use the marched model."
        )
    fluids.warn_if_boiling(rating.fluid, rating.ambient + rise)
    fluids.warn_if_properties_vary(rating.fluid, rise)
    fluids.warn_if_expansion_varies(rating.fluid, rating.ambient, rating.ambient + rise)
