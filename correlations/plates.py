"""An array of isothermal vertical plates, and its best spacing.

"Analiza wymiany ciepła drogą swobodnej konwekcji w układzie równoległych płyt izotermicznych",
after Bodoia and Osterle (1962).

With spacing s and height L: Ra = Gr Pr = gβ(T − T0)s⁴ Pr/(ν²L) and Nu = αs/λ, where α is based
on the difference between the plates' temperature T and the ambient T0.

With Y = y/s, X = x/(L Gr) and U = u s²/(L ν Gr), the channel ends at X = 1/Gr. So each flow rate
gives one point of Nu(Ra).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm, g
from scipy.interpolate import CubicSpline

from correlations import fluids
from correlations.checks import (
    Array,
    all_positive,
    between,
    hotter,
    in_range,
    non_negative,
    one_of,
    positive,
    warn_range,
)
from correlations.errors import ConvergenceError, InputError
from correlations.fluids import Fluid
from correlations.numerics.marching import PR_RANGE, Channel, Gap, at_the_end, by_case
from correlations.numerics.solvers import log_maximum
from correlations.numerics.variable_properties import liquid_factor

__all__ = [
    "PUBLISHED_OPTIMUM",
    "HeatSink",
    "Optimum",
    "bar_cohen_rohsenow",
    "elenbaas",
    "marched",
    "optimum",
    "size",
]


def march(
    flows: Array, pr: float, inlet_defect: bool, refinement: float = 1
) -> tuple[Array, Array]:
    """Ra and Nu for each flow Q below 1/12."""
    channel = Channel(Gap(refinement, half=True, crowding=2.6), pr, fluxes=None)
    cases, rows = [], []
    for station in channel.march(flows, 1e-7 * min(pr, 1) * flows, float(inlet_defect), refinement):
        cases.append(station.case)
        rows.append(
            np.column_stack(
                [station.pressure, station.x, channel.gap.mean(station.speed * station.theta)]
            )
        )
    length, heat = np.transpose(
        [at_the_end(steps[:, 0], steps[:, 1:]) for steps in by_case(cases, rows)]
    )
    return pr / length, pr / length * heat / 2


Curve = Callable[[ArrayLike], Array]
CURVES = ("marched", "elenbaas", "bar-cohen-rohsenow")
LARGEST_RAYLEIGH = 1e5


@dataclass(frozen=True)
class Optimum:
    """Where the line Nu = C Ra^(1/2) touches a curve: the spacing that sheds the most heat.

    Attributes
    ----------
    rayleigh : float
        Ra on the gap, times the gap over the height.
    nusselt : float
        Nu on the gap.
    tangent_coefficient : float
        C.
    """

    rayleigh: float
    nusselt: float
    tangent_coefficient: float


PUBLISHED_OPTIMUM = Optimum(70.0, 1.55, 0.185)
"""The paper's values for Pr = 0.7, read with a ruler off Bodoia and Osterle's curve."""


def elenbaas(rayleigh: ArrayLike) -> Array:
    """Compute Nu = (Ra/24)[1 − exp(−35/Ra)]^(3/4), from experiments on parallel plates in air.

    Parameters
    ----------
    rayleigh : array_like
        Ra = gβΔT s⁴ Pr/(ν²L), with the gap s and the height L.

    Returns
    -------
    ndarray
        Nu on the gap.

    References
    ----------
    Elenbaas, Physica 9 (1942) 1. It is second-hand.

    Examples
    --------
    >>> round(float(elenbaas(45.89)), 3)
    1.194
    """
    rayleigh = positive("rayleigh", rayleigh)
    return np.asarray(rayleigh / 24 * (-np.expm1(-35 / rayleigh)) ** 0.75)


def bar_cohen_rohsenow(rayleigh: ArrayLike) -> Array:
    """Compute Nu = (576/Ra² + 2.873/Ra^(1/2))^(−1/2), for isothermal parallel plates.

    Parameters
    ----------
    rayleigh : array_like
        Ra = gβΔT s⁴ Pr/(ν²L), with the gap s and the height L.

    Returns
    -------
    ndarray
        Nu on the gap.

    References
    ----------
    Bar-Cohen and Rohsenow, J. Heat Transfer 106 (1984) 116. It is second-hand.

    Examples
    --------
    >>> round(float(bar_cohen_rohsenow(54.38)), 3)
    1.308
    """
    rayleigh = positive("rayleigh", rayleigh)
    return np.asarray((576 / rayleigh**2 + 2.873 / rayleigh**0.5) ** -0.5)


def marched(
    rayleigh: ArrayLike, pr: float, *, inlet_defect: bool = False, refinement: float = 1
) -> Array:
    """Compute the Nu of isothermal parallel plates by marching the boundary-layer equations.

    Parameters
    ----------
    rayleigh : array_like
        Ra = gβΔT s⁴ Pr/(ν²L), with the gap s and the height L.
    pr : float
        The Prandtl number, from 0.01 to 1000.
    inlet_defect : bool, default False
        March from an inlet pressure of −ρw²/2, and not from zero.
    refinement : float, default 1
        A factor on the numbers of cells and steps.

    Returns
    -------
    ndarray
        Nu on the gap.

    Raises
    ------
    InputError
        If Ra is over 1e5, or if Pr is outside its range.

    Examples
    --------
    >>> round(float(marched(0.1, 0.7) * 24), 2)
    0.1
    """
    rayleigh = between("rayleigh", positive("rayleigh", rayleigh), 0, LARGEST_RAYLEIGH)
    pr, refinement = (
        float(between("pr", pr, *PR_RANGE)),
        float(between("refinement", refinement, 0.25, 16)),
    )
    spline = _shortfall(pr, bool(inlet_defect), refinement)
    log = np.log(rayleigh)
    # In developed flow the shortfall from Ra/24 is proportional to Ra.
    shortfall = np.exp(spline(np.maximum(log, spline.x[0])) + np.minimum(log - spline.x[0], 0))
    return np.asarray(rayleigh / 24 / (1 + shortfall))


@lru_cache(maxsize=32)
def _shortfall(pr: float, inlet_defect: bool, refinement: float) -> CubicSpline:
    """ln(Ra/(24 Nu) − 1) against ln Ra, which is nearly straight."""
    flows = 1 / 12 / (1 + np.exp(np.linspace(-4, 7 - 0.6 * np.log(min(pr, 1)), 34)))
    rayleigh, nusselt = march(flows, pr, inlet_defect, refinement)
    used = np.searchsorted(np.maximum.accumulate(rayleigh), LARGEST_RAYLEIGH) + 1
    rayleigh, nusselt = rayleigh[:used], nusselt[:used]
    if rayleigh[-1] < LARGEST_RAYLEIGH or np.any(np.diff(rayleigh) <= 0):
        raise ConvergenceError(f"The march at Pr = {pr:g} did not give a curve up to Ra = 1e5.")
    return CubicSpline(np.log(rayleigh), np.log(rayleigh / 24 / nusselt - 1))


def curve_named(curve: str, pr: float, inlet_defect: bool = False) -> Curve:
    one_of("curve", curve, CURVES)
    positive("pr", pr)
    if curve == "marched":
        return partial(marched, pr=pr, inlet_defect=inlet_defect)
    if inlet_defect:
        raise InputError(f"inlet_defect applies to the marched curve only, not to {curve}.")
    if not 0.6 <= pr <= 1:
        warn_range(
            f"The {curve} curve is for air and ignores Pr = {pr:g}. The marched one does not."
        )
    return elenbaas if curve == "elenbaas" else bar_cohen_rohsenow


def tangent_point(nusselt: Curve) -> Optimum:
    def heat(rayleigh: Array) -> Array:
        return nusselt(rayleigh) / np.sqrt(rayleigh)

    best = log_maximum(
        "The curve has no best spacing. Choose another curve.", heat, 0.1, LARGEST_RAYLEIGH / 2
    )
    return Optimum(best, float(nusselt(best)), float(heat(np.asarray(best))))


def optimum(pr: float = 0.7, curve: str = "marched", *, inlet_defect: bool = False) -> Optimum:
    """Find the spacing at which thin plates transfer the most heat.

    Parameters
    ----------
    pr : float, default 0.7
        The Prandtl number.
    curve : {"marched", "elenbaas", "bar-cohen-rohsenow"}, default "marched"
        The curve Nu(Ra) to use.
    inlet_defect : bool, default False
        March from an inlet pressure of −ρw²/2, and not from zero.

    Returns
    -------
    Optimum
        Its Ra and Nu.

    Raises
    ------
    InputError
        If the curve is not known, or if Pr is outside its range.

    Examples
    --------
    >>> round(optimum(curve="elenbaas").rayleigh, 2)
    45.89
    """
    return tangent_point(curve_named(curve, pr, inlet_defect))


_LAMINAR_RAYLEIGH = 1e9
_MOST_PLATES = 1_000_000


@dataclass(frozen=True, kw_only=True)
class HeatSink:
    """A heat sink with the best whole number of plates.

    Attributes
    ----------
    plates : int
        The number of plates.
    spacing : float
        The gap between two plates, in m.
    rayleigh : float
        Ra on the gap, times the gap over the height.
    nusselt : float
        Nu on the gap.
    heat_transfer_coefficient : float
        α, in W/(m² K).
    heat : float
        The heat from the faces between the plates, in W.
    thin_plate_spacing : float
        The best gap without the plates' thickness or the need for a whole number, in m.
    curve : str
        The name of the curve Nu(Ra) that was used.
    fluid : Fluid
        The properties that were used.
    spacings : ndarray
        The gap for each number of plates that was tried, in m.
    heats : ndarray
        The heat for each of them, in W.
    """

    plates: int
    spacing: float
    rayleigh: float
    nusselt: float
    heat_transfer_coefficient: float
    heat: float
    thin_plate_spacing: float
    curve: str
    fluid: Fluid
    spacings: Array = field(repr=False)
    heats: Array = field(repr=False)


@in_range
def size(
    *,
    width: float,
    height: float,
    depth: float,
    wall: float,
    ambient: float,
    thickness: float = 0.0,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    curve: str = "marched",
    inlet_defect: bool = False,
    properties: str = "mean",
) -> HeatSink:
    """Find the heat sink that transfers the most heat.

    It has n plates and n − 1 gaps.

    Parameters
    ----------
    width : float
        The size across the plates, in m.
    height : float
        The size along the flow, in m.
    depth : float
        The third dimension, in m.
    wall : float
        The wall's temperature, in K.
    ambient : float
        The ambient temperature, in K.
    thickness : float, default 0
        The thickness of one plate, in m.
    fluid : Fluid or str, default "air"
        The fluid's properties, or its name in CoolProp.
    pressure : float, default 101325
        The pressure of a named fluid, in Pa.
    curve : {"marched", "elenbaas", "bar-cohen-rohsenow"}, default "marched"
        The curve Nu(Ra) to use.
    inlet_defect : bool, default False
        March from an inlet pressure of −ρw²/2, and not from zero.
    properties : {"mean", "ambient"}, default "mean"
        Take a named fluid's properties at the film temperature, or at the ambient.

    Returns
    -------
    HeatSink
        The number of plates, their spacing and their heat.

    Raises
    ------
    InputError
        If an argument is not physical, or if the fluid would boil, freeze or leave its data.

    Warns
    -----
    RangeWarning
        If the plates are few, if the gaps are not slender, or if the flow may not be laminar.
    """
    all_positive(width=width, height=height, depth=depth)
    non_negative("thickness", thickness)
    excess = hotter("wall", wall, ambient)
    if 2 * thickness >= width:
        raise InputError(
            f"Two plates of thickness {thickness:g} m leave no gap in width {width:g} m."
        )
    one_of("properties", properties, fluids.PROPERTIES)
    is_named = isinstance(fluid, str)
    fluid = fluid if properties == "mean" else fluids.buoyant(fluid, ambient, pressure)
    fluid = fluids.at_film_temperature(fluid, wall, ambient, pressure)
    if curve == "marched" and not PR_RANGE[0] <= fluid.prandtl <= PR_RANGE[1]:
        raise InputError(
            f"The fluid has Pr = {fluid.prandtl:.4g} between these temperatures, and the plates "
            f"are solved for Pr from 0.01 to 1000. Check the fluid and the temperatures."
        )
    nusselt = curve_named(curve, fluid.prandtl, inlet_defect)
    is_varying = is_named and fluid.liquid and properties == "mean"
    factor = liquid_factor(fluid, wall, ambient) if is_varying else 1.0
    buoyancy = g * fluid.expansion * excess * fluid.prandtl / fluid.kinematic_viscosity**2
    thin = (tangent_point(nusselt).rayleigh * height / buoyancy) ** 0.25

    most = int(width / (thin / 3 + thickness)) + 2
    if most > _MOST_PLATES:
        raise InputError(f"width ({width:g} m) would hold about {most:,} plates. Check its unit.")
    plates = np.arange(2, most + 1)
    spacings = (width - plates * thickness) / (plates - 1)
    rayleighs = buoyancy * spacings**4 / height
    covered = (spacings > 0) & (rayleighs <= LARGEST_RAYLEIGH)
    if not covered.any():
        raise InputError(
            f"With plates {thickness:g} m thick every gap that fits has Ra over 1e5, where the "
            "plates no longer act as an array. Check the thickness."
        )
    plates, spacings, rayleighs = plates[covered], spacings[covered], rayleighs[covered]
    coefficients = factor * nusselt(rayleighs) * fluid.conductivity / spacings
    heats = 2 * (plates - 1) * height * depth * coefficients * excess
    best = int(np.argmax(heats))

    if plates[best] < 4:
        warn_range(
            f"Only {plates[best]} plates fit. The model is for many, and omits the outer faces."
        )
    if height < 5 * spacings[best]:
        warn_range("The gaps are not slender (under 5 spacings high): the model needs that.")
    if buoyancy * height**3 > _LAMINAR_RAYLEIGH:
        warn_range("Ra on the plates' height is over 1e9, so the flow may not be laminar.")
    if not is_named:
        fluids.warn_if_properties_vary(fluid, excess)
    return HeatSink(
        plates=int(plates[best]),
        spacing=float(spacings[best]),
        rayleigh=float(rayleighs[best]),
        nusselt=float(factor * nusselt(rayleighs[best])),
        heat_transfer_coefficient=float(coefficients[best]),
        heat=float(heats[best]),
        thin_plate_spacing=float(thin),
        curve=curve,
        fluid=fluid,
        spacings=spacings,
        heats=heats,
    )
