"""An open vertical tube with a hot wall.

Ul'ev, Andriyachuk and Korobanov, Heat/Mass Transfer MIF-96, vol. I, part 2 (Minsk, 1996).
Buoyancy pays for the entering fluid's kinetic energy, for its acceleration and for friction:

    G²/(2ρ0) + G² (1/ρ_L − 1/ρ0) + ∫ 32 ν G/d² dz = g ∫ (ρ0 − ρ) dz        (1)
    G S c_p dT/dz = α P (Tw − T)                                          (2)

G = ρ0 V is the mass flux, and ρ_L the outlet's density. The paper holds ρ, c_p and λ at their
ambient values, with β = 1/T and Sutherland's law for μ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.constants import atm

from correlations.checks import Array, all_positive, in_range, positive
from correlations.fluids import Fluid
from correlations.numerics.marching import (
    FRICTION,
    LOG_SPEEDS,
    Duct,
    Nusselt,
    developing_nusselt,
    least_units,
    plate_nusselt,
)
from correlations.numerics.solvers import log_maximum, roots

__all__ = ["TubeFlow", "developing_nusselt", "dimensionless_flow", "rate"]

# After this many transfer units the air is at the wall's temperature, to rounding.
_SATURATED = 36.0
_NODES, _WEIGHTS = leggauss(64)


@dataclass(frozen=True, kw_only=True)
class TubeFlow:
    """The flow through open tubes. Each array has the shape of `radius`.

    Attributes
    ----------
    radius : ndarray
        In m.
    speed : ndarray
        The mean speed at the inlet, in m/s.
    outlet_temperature : ndarray
        In K.
    heat : ndarray
        The heat of one tube, in W.
    heat_per_section : ndarray
        The heat over the tube's section, in W/m².
    wall_flux : ndarray
        The mean flux through the wall, in W/m².
    reynolds : ndarray
        Re on the diameter.
    nusselt : ndarray
        The mean αd/λ.
    fluid : Fluid
        The properties that were used.
    """

    radius: Array
    speed: Array
    outlet_temperature: Array
    heat: Array
    heat_per_section: Array
    wall_flux: Array
    reynolds: Array
    nusselt: Array
    fluid: Fluid


@in_range
def rate(
    *,
    length: float,
    wall: float,
    ambient: float,
    radius: ArrayLike | None = None,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    nusselt: Nusselt = developing_nusselt,
    properties: str = "mean",
    constant_properties: bool = False,
) -> TubeFlow:
    """Rate open vertical tubes, or find the radius with the most heat per unit of section.

    Parameters
    ----------
    length : float
        The tube's length, in m.
    wall : float
        The wall's temperature, in K.
    ambient : float
        The ambient temperature, in K.
    radius : array_like, optional
        One radius or several, in m. By default the best one is found.
    fluid : Fluid or str, default "air"
        The fluid's properties, or its name in CoolProp.
    pressure : float, default 101325
        The pressure of a named fluid, in Pa.
    nusselt : float or callable, optional
        The mean αd/λ, on the difference between the wall and the bulk. It is a number, or a
        function of the Graetz and Prandtl numbers. Only the default adds the wall's buoyant layer.
    properties : {"mean", "ambient"}, default "mean"
        A named fluid's properties follow its temperature, or are taken as in the paper.
    constant_properties : bool, default False
        Hold all properties at the ambient, μ and β too.

    Returns
    -------
    TubeFlow
        The flow and the heat.

    Raises
    ------
    InputError
        If an argument is not physical, or if the fluid would boil, freeze or leave its data.

    Warns
    -----
    RangeWarning
        If the flow is not laminar, or if the tube is not slender.
    """
    duct = Duct.of(length, wall, ambient, fluid, pressure, nusselt, properties, constant_properties)
    if radius is None:
        no_best = (
            f"The best radius is not under the tube's length, {length:g} m, so the model does not "
            "hold. Check the length's unit, or give the radius."
        )
        radius = log_maximum(
            no_best, lambda r: _flow(duct, r).heat_per_section, 1e-5 * length, length
        )
    all_positive(radius=radius)
    flow = _flow(duct, positive("radius", radius))
    duct.warn_outside_range(flow.speed, 2 * flow.radius, flow.outlet_temperature)
    return flow


def _flow(duct: Duct, radius: Array) -> TubeFlow:
    excess, fluid = duct.wall - duct.ambient, duct.fluid

    def imbalance(log_speed: Array, diameter: Array) -> Array:
        speed = np.exp(log_speed)
        units = duct.transfer(speed, diameter, excess).units
        warming = np.minimum(units, _SATURATED)
        along = -excess * np.expm1(-warming[..., None] * (_NODES + 1) / 2)
        share = warming / units
        means = (
            share * (term @ _WEIGHTS) / 2 + (1 - share) * hot
            for term, hot in zip(
                duct.local_terms(along), duct.local_terms(np.array(excess, float)), strict=True
            )
        )
        return duct.imbalance(speed, diameter, -excess * np.expm1(-units), *means)

    speed = np.exp(roots("the speed in the tube", imbalance, *LOG_SPEEDS, 2 * radius))
    transfer = duct.transfer(speed, 2 * radius, excess)
    rise = -excess * np.expm1(-transfer.units)
    per_section = duct.heat_per_section(speed, rise)
    return TubeFlow(
        radius=radius[()],
        speed=speed,
        outlet_temperature=duct.ambient + rise,
        heat=per_section * np.pi * radius**2,
        heat_per_section=per_section,
        wall_flux=per_section * radius / (2 * duct.length),
        reynolds=duct.reynolds(speed, 2 * radius),
        nusselt=transfer.nusselt[()],
        fluid=fluid,
    )


def dimensionless_flow(
    grashof: ArrayLike, length_ratio: ArrayLike, pr: float, nusselt: Nusselt = developing_nusselt
) -> tuple[Array, Array]:
    """Solve a tube's flow at constant properties, by equations (6) and (4) of the paper.

    With m = (αd/λ) χ0/(v Pr), they are::

        v² + 16 χ0 v = 2 Gr χ0 [1 − (1 − exp(−m))/m]        Θ = 1 − exp(−m)

    A long tube has v = Gr/8.

    Parameters
    ----------
    grashof : array_like
        Gr = gβ(Tw − T0)r³/ν², on the radius r.
    length_ratio : array_like
        χ0 = L/r.
    pr : float
        The Prandtl number.
    nusselt : float or callable, optional
        The mean αd/λ, on the difference between the wall and the bulk. It is a number, or a
        function of the Graetz and Prandtl numbers. Only the default adds the wall's buoyant layer.

    Returns
    -------
    tuple of ndarray
        The speed v = Vr/ν, and the outlet's Θ.

    Examples
    --------
    >>> round(float(dimensionless_flow(8, 1e6, 0.7)[0]), 4)
    1.0
    """
    grashof, length_ratio = positive("grashof", grashof), positive("length_ratio", length_ratio)
    positive("pr", pr)

    def transfer_units(v: Array, gr: Array, ratio: Array) -> Array:
        given = nusselt(4 * v * pr / ratio, pr) if callable(nusselt) else nusselt
        units = positive("nusselt", given) * ratio / (v * pr)
        if nusselt is not developing_nusselt:
            return units
        of_plate = 2 / pr * plate_nusselt(gr * pr * ratio**3, pr)
        return np.maximum(units, least_units(gr / 8, of_plate, v))

    def imbalance(log_v: Array, gr: Array, ratio: Array) -> Array:
        v = np.exp(log_v)
        m = transfer_units(v, gr, ratio)
        mean = np.where(m > 1e-5, 1 + np.expm1(-m) / m, m / 2 - m * m / 6)
        return np.asarray(np.log((v**2 + FRICTION / 4 * ratio * v) / (2 * gr * ratio * mean)))

    top = np.log(grashof / 4)
    v = np.exp(roots("the speed in the tube", imbalance, top - 60, top, grashof, length_ratio))
    return v, -np.expm1(-transfer_units(v, grashof, length_ratio))
