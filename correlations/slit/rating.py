"""A real slit: from dimensions, fluxes and a fluid to speeds and temperatures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm, g
from scipy.optimize import brentq

from correlations import fluids
from correlations.checks import (
    Array,
    all_positive,
    between,
    in_range,
    non_negative,
    one_of,
    positive,
    warn_range,
)
from correlations.errors import InputError
from correlations.fluids import Fluid
from correlations.numerics import media
from correlations.slit import flow, walls
from correlations.slit.marching import marched
from correlations.slit.models import MODELS, Problem

SLENDER = 10.0
# A Gdula's rise that is further from the march's gets a warning.
_FAR_OFF = 0.1
# Ra* = gβq h⁴ Pr/(λν²) from which a heated plate's layer may be turbulent.
_TRANSITION = 1e12
_REVERSED = (
    "The flow reverses inside the slit, so the march is not valid. The hotter wall's top is from a "
    "closed form, and the flow and the other temperatures cannot be known."
)


@dataclass(frozen=True, kw_only=True)
class SlitRating:
    """A slit at work. Rises are over the ambient, and a pair is wall 1, then wall 2.

    What the model cannot know is NaN, and `reason` says why.

    Attributes
    ----------
    gap : float
        δ, in m.
    height : float
        h, in m.
    q1 : float
        Wall 1's convective flux, in W/m².
    q2 : float
        Wall 2's convective flux, in W/m².
    ambient : float
        In K.
    inlet_loss : float
        The inlet's loss coefficient ξ.
    fluid : Fluid
        The properties that were used.
    k : float
        K = gβ(q1 + q2)δ⁴/(λν²).
    h_over_k : float
        H/K, with H = h/δ.
    theta_g : float
        The outlet's rise as Θg = (t − t0)λ/((q1 + q2)δ).
    reynolds : float
        Re on the gap.
    laminar : bool or None
        Whether Re is under 1100. It is None if the flow is not known.
    speed : float
        The mean speed, in m/s.
    fluid_rise : float
        The fluid's mean rise at the outlet, in K.
    outlet_temperature : float
        In K.
    wall_max_rise : tuple of float
        Each wall's rise at its top, in K.
    wall_mean_rise : tuple of float
        Each wall's mean rise, in K.
    wall_max_temperature : tuple of float
        Each wall's temperature at its top, in K.
    bar_cohen_rohsenow_rise : float
        The hotter wall's rise by Bar-Cohen and Rohsenow's correlation, in K, for comparison.
    closed_form_rise : float
        The hotter wall's rise by `hottest_wall_rise`, in K, for comparison.
    model : str
        "marched", "gdula" or "closed form".
    properties : str
        "mean" or "ambient", or "given" for a `Fluid`.
    reason : str
        Why a value is NaN.
    """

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
    laminar: bool | None
    speed: float
    fluid_rise: float
    outlet_temperature: float
    wall_max_rise: tuple[float, float]
    wall_mean_rise: tuple[float, float]
    wall_max_temperature: tuple[float, float]
    bar_cohen_rohsenow_rise: float
    closed_form_rise: float
    model: str
    properties: str
    reason: str = ""

    def rises(self, position: ArrayLike) -> tuple[Array, Array, Array]:
        """Compute the temperatures along the height.

        Parameters
        ----------
        position : array_like
            The share of the height, from 0 at the inlet to 1 at the top.

        Returns
        -------
        tuple of ndarray
            The rises of the fluid, of wall 1 and of wall 2 over the ambient, in K.
        """
        position, fluxes = between("position", position, 0, 1), (self.q1, self.q2)
        if self.model == "gdula":
            along = np.array(walls.wall_temperature_rise(self.theta_g, *fluxes, position))
            along *= self.fluid_rise / self.theta_g
        elif self.model == "marched":
            problem = Problem(
                self.fluid.prandtl, *fluxes, self.inlet_loss, self.properties == "mean"
            )
            found = marched(self.h_over_k, problem.marched_pr, *fluxes, self.inlet_loss)
            along = np.array(found.wall_rise(position))
            along *= max(self.wall_max_rise) / max(found.wall_max_rise)
        else:
            # A single plate's rise grows as x^(1/5).
            along = np.multiply.outer(self.wall_max_rise, position**0.2)
        return self.fluid_rise * position, along[0], along[1]


def bar_cohen_rohsenow_wall_rise(
    h_over_k: ArrayLike, pr: ArrayLike, kappa: ArrayLike = 1.0
) -> Array:
    """Compute the hottest wall's rise from Nu = (c/Ra* + 2.51/Ra*^0.4)^(−1/2).

    Ra* = gβq δ⁵ Pr/(λν²h). c is 48 for two equally heated walls, and 24 for one. In between we take
    24(1 + κ), which the energy balance of developed flow gives.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    kappa : array_like, default 1
        The smaller flux over the larger one, from 0 to 1.

    Returns
    -------
    ndarray
        Θ at the top of the hotter wall.

    References
    ----------
    Bar-Cohen and Rohsenow, J. Heat Transfer 106 (1984) 116. It is second-hand.

    Examples
    --------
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


@dataclass(frozen=True)
class Setting:
    """All of a slit but its gap and its fluxes."""

    height: float
    ambient: float
    cold: Fluid
    """At the ambient temperature."""
    properties: str
    inlet_loss: float
    model: str | None

    @classmethod
    def of(
        cls,
        height: float,
        ambient: float,
        fluid: Fluid | str,
        pressure: float,
        properties: str,
        inlet_loss: float,
        model: str | None,
    ) -> "Setting":
        all_positive(height=height)
        non_negative("inlet_loss", inlet_loss)
        one_of("properties", properties, fluids.PROPERTIES)
        one_of("model", model or MODELS[0], MODELS)
        properties = properties if isinstance(fluid, str) else "given"
        cold = fluids.buoyant(fluid, ambient, pressure)
        return cls(height, ambient, cold, properties, inlet_loss, model)

    def fluid(self, warming: float) -> Fluid:
        """The properties that the model uses, if they are to follow this rise."""
        is_mean = self.properties == "mean"
        return media.mean_over(self.cold, self.ambient, warming) if is_mean else self.cold

    def problem(self, fluid: Fluid, q1: float, q2: float) -> Problem:
        return Problem(fluid.prandtl, q1, q2, self.inlet_loss, self.properties == "mean")

    def in_kelvins(
        self, gap: float, q1: float, q2: float, fluid: Fluid, *, roughly: bool = False
    ) -> tuple[float, float]:
        """The rises of the outlet and of the hottest wall. The closed forms give them roughly."""
        k, kelvins = groups(gap, q1 + q2, fluid)
        problem, h_over_k = self.problem(fluid, q1, q2), np.atleast_1d(self.height / gap / k)
        outlet, wall = problem.rough_rises(h_over_k[0])
        if not roughly:
            rises = problem.rises(self.model or problem.valid_model(h_over_k[0]), h_over_k)
            outlet, wall = np.nan_to_num(rises.fluid[0], nan=outlet), np.nanmax(rises.tops)
        return float(kelvins * outlet), float(kelvins * wall)


def warming_of(outlet: float, wall: float) -> float:
    """The rise over which the properties are averaged, from those of the outlet and the wall.

    In a narrow slit it is the outlet's. In a wide one the heat stays in the walls' layers, and it
    nears the wall's, whose mean is the usual film temperature.
    """
    return outlet + (wall - outlet) * max(1 - outlet / wall, 0) ** 2


def _own_warming(setting: Setting, gap: float, q1: float, q2: float) -> float:
    """The smallest rise whose mean properties give that rise again."""

    def surplus(warming: float, roughly: bool) -> float:
        rises = setting.in_kelvins(gap, q1, q2, setting.fluid(warming), roughly=roughly)
        return warming_of(*rises) - warming

    most = 0.9999 * min(fluids.upper_limit(setting.cold)[0] - setting.ambient, 1e4)
    # The closed forms come close first, so that few marches are needed.
    rough = _first_root(lambda warming: surplus(warming, True), most / 1e3, most, 1.5)
    found = _first_root(lambda warming: surplus(warming, False), rough, most, 1.05)
    if found == most:
        fluids.check_one_phase(setting.cold, setting.ambient, np.inf)
    return found


def _first_root(falling: Callable[[float], float], start: float, most: float, step: float) -> float:
    """The root that steps by this factor meet first, or `most` if there is none below it."""
    is_below = falling(start) > 0
    while True:
        other = min(start * step, most) if is_below else start / step
        if (falling(other) > 0) != is_below:
            return float(brentq(falling, start, other, rtol=1e-9))
        if other == most:
            return most
        start = other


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
    model: str | None = None,
    properties: str = "mean",
) -> SlitRating:
    """Compute a slit's flow and temperatures from its size and its heat fluxes.

    Parameters
    ----------
    gap : float
        The gap, in m.
    height : float
        The slit's height, in m.
    q1 : float
        Wall 1's convective heat flux, in W/m². Subtract what the wall radiates or conducts away.
    q2 : float
        Wall 2's convective heat flux, in W/m². It may be zero.
    ambient : float
        The ambient temperature, in K.
    fluid : Fluid or str, default "air"
        The fluid's properties, or its name in CoolProp.
    pressure : float, default 101325
        The pressure of a named fluid, in Pa.
    inlet_loss : float, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.
    model : {"gdula", "marched"}, optional
        Gdula's developed flow, or the full equations. By default the valid one is used, or a closed
        form where the flow reverses.
    properties : {"mean", "ambient"}, default "mean"
        A named fluid's properties follow its temperature, or are taken as in the paper.

    Returns
    -------
    SlitRating
        The flow, the temperatures, and the model that gave them.

    Raises
    ------
    InputError
        If an argument is not physical, or if the fluid would boil, freeze or leave its data.

    Warns
    -----
    RangeWarning
        If the flow may not be laminar, if the slit is not slender, or if the model is far off.
    """
    setting = Setting.of(height, ambient, fluid, pressure, properties, inlet_loss, model)
    return rating_of(setting, gap, q1, q2)


def rating_of(setting: Setting, gap: float, q1: float, q2: float) -> SlitRating:
    all_positive(gap=gap)
    walls.checked_fluxes(q1, q2)
    height, ambient = setting.height, setting.ambient
    if height <= gap:
        raise InputError(
            f"gap ({gap:g} m) must be smaller than height ({height:g} m): otherwise it is not a "
            f"slit. "
            "Check their units."
        )
    fluid = setting.fluid(_own_warming(setting, gap, q1, q2) if setting.properties == "mean" else 0)
    k, kelvins = map(float, groups(gap, q1 + q2, fluid))
    problem, h_over_k = setting.problem(fluid, q1, q2), height / gap / k
    model = setting.model or problem.valid_model(h_over_k)
    if model == "gdula" and not setting.model:
        problem.check_developed(h_over_k)
    rises = problem.rises(model, np.array([h_over_k]))
    theta_g = float(rises.fluid[0])
    reynolds = height / gap / (theta_g * fluid.prandtl)
    top, mean = ((kelvins * pair[:, 0]).tolist() for pair in (rises.tops, rises.means))
    fluids.check_one_phase(setting.cold, ambient, ambient + np.nanmax(top))
    compared = bar_cohen_rohsenow_wall_rise(h_over_k, fluid.prandtl, problem.kappa)
    rating = SlitRating(
        gap=gap,
        height=height,
        q1=q1,
        q2=q2,
        ambient=ambient,
        inlet_loss=setting.inlet_loss,
        fluid=fluid,
        k=k,
        h_over_k=h_over_k,
        theta_g=theta_g,
        reynolds=reynolds,
        laminar=None if np.isnan(reynolds) else reynolds < flow.LAMINAR_REYNOLDS,
        speed=reynolds * fluid.kinematic_viscosity / gap,
        fluid_rise=kelvins * theta_g,
        outlet_temperature=ambient + kelvins * theta_g,
        wall_max_rise=(top[0], top[1]),
        wall_mean_rise=(mean[0], mean[1]),
        wall_max_temperature=(ambient + top[0], ambient + top[1]),
        bar_cohen_rohsenow_rise=kelvins * float(compared),
        closed_form_rise=kelvins * float(problem.estimates(np.array(h_over_k), problem.pr)[1]),
        model=model,
        properties=setting.properties,
        reason=_REVERSED if model == "closed form" else "",
    )
    _warn_outside_range(rating)
    if setting.model == "gdula":
        _warn_if_gdula_is_off(problem, h_over_k)
    return rating


def _warn_outside_range(rating: SlitRating) -> None:
    slenderness = rating.height / rating.gap
    rayleigh = rating.k * slenderness**4 * rating.fluid.prandtl
    if rating.laminar is False:
        warn_range(f"Re = {rating.reynolds:.0f} is not below 1100: the model is for laminar flow.")
    elif rating.laminar is None and rayleigh > _TRANSITION:
        warn_range(f"Ra* on the height is {rayleigh:.1e}, so the flow may not be laminar.")
    # A single plate does not feel the other wall.
    if slenderness < SLENDER * (1 - 1e-9) and rating.model != "closed form":
        warn_range(
            f"The slit is not slender (height/gap = {slenderness:.3g}, under {SLENDER:g}), and the "
            "model needs that."
        )
    if rating.properties == "given":
        fluids.warn_if_properties_vary(rating.fluid, np.nanmax(rating.wall_max_rise))


def _warn_if_gdula_is_off(problem: Problem, h_over_k: float) -> None:
    at, valid = np.array([h_over_k]), problem.valid_model(h_over_k)
    if valid == "gdula":
        if not problem.is_developed(at):
            warn_range("The flow is not developed, so Gdula's model may be far off.")
        return
    his, true = problem.gdula(at), problem.rises(valid, at)
    outlet, wall = (his.fluid / true.fluid).item() - 1, his.tops.max() / np.nanmax(true.tops) - 1
    of_outlet = "the flow reverses" if np.isnan(outlet) else f"the outlet's by {outlet:+.0%}"
    if not max(abs(outlet), abs(wall)) <= _FAR_OFF:
        warn_range(
            f"The flow is not developed, so Gdula's model is off: the hotter wall's rise by "
            f"{wall:+.0%}, and {of_outlet}. The default is the marched model.".replace("%", " %")
        )
