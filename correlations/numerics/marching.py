"""Marching the boundary-layer equations up a channel: a gap between plates, or a round duct.

    U U_X + V U_Y = U_YY − P' + θ        U θ_X + V θ_Y = θ_YY/Pr        U_X + V_Y = 0

Y runs across the gap from 0 to 1. The fluid enters at a uniform speed Q with θ = 0, and the channel
ends where the pressure defect P is back at zero. So each Q gives one channel's length.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import g
from scipy.linalg import solve_banded

from correlations import fluids
from correlations.checks import Array, all_positive, hotter, one_of, positive, warn_range
from correlations.errors import ConvergenceError
from correlations.fluids import Fluid
from correlations.numerics import media
from correlations.numerics.media import Medium
from correlations.numerics.variable_properties import liquid_factor

PR_RANGE = (0.01, 1000.0)
_CELLS_TO_THE_MIDDLE = 48
_STEPS_PER_E_FOLD = 16
_SWEEPS = 3


class Gap:
    """Finite volumes that are finest at the walls. A symmetric flow needs only half of them."""

    def __init__(self, refinement: float, *, half: bool, crowding: float) -> None:
        steps = np.linspace(1, 0, round(_CELLS_TO_THE_MIDDLE * refinement) + 1)
        faces = 0.5 * (1 - np.tanh(crowding * steps) / np.tanh(crowding))
        faces = faces if half else np.concatenate([faces, 1 - faces[-2::-1]])
        self.width, self.half = np.diff(faces), half
        # From centre to centre across each face, and to the wall at both ends.
        self.distance = np.diff((faces[1:] + faces[:-1]) / 2, prepend=0, append=faces[-1])

    def mean(self, values: Array) -> Array:
        return np.asarray(values @ self.width / self.width.sum())

    def solve(
        self,
        inertia: Array,
        cross: Array,
        diffusivity: float,
        sources: Array,
        *,
        zero_at_walls: bool,
    ) -> Array:
        """Each f of inertia f + V f_Y − diffusivity f_YY = source; f or f_Y is 0 at the walls."""
        conductance = diffusivity / self.distance
        # Exponential fitting: central differences where diffusion rules, upwind where it does not.
        peclet = cross / conductance / 2 + 1e-12
        blended = conductance * peclet / np.tanh(peclet)
        lower, upper = (blended + cross / 2)[:, :-1], (blended - cross / 2)[:, 1:]
        if not zero_at_walls:
            lower[:, 0] = 0
        if self.half or not zero_at_walls:
            upper[:, -1] = 0
        # All flow rates share one banded system, in which their blocks do not touch.
        bands = np.zeros((3, inertia.size))
        bands[1] = (inertia * self.width + lower + upper).ravel()
        lower[:, 0] = upper[:, -1] = 0
        bands[0, 1:], bands[2, :-1] = -upper.ravel()[:-1], -lower.ravel()[1:]
        right = (sources * self.width).reshape(len(sources), -1).T
        solution = solve_banded((1, 1), bands, right, check_finite=False)
        return np.asarray(solution.T.reshape(sources.shape))


@dataclass(frozen=True)
class Station:
    """The flow at one X for each flow rate that is still marching, a row for each."""

    case: NDArray[np.intp]
    flow: Array
    x: Array
    pressure: Array
    speed: Array
    theta: Array
    cross: Array
    """V at each face."""

    def only(self, kept: NDArray[np.bool_]) -> "Station":
        return Station(*(getattr(self, column.name)[kept] for column in fields(self)))


@dataclass(frozen=True)
class Channel:
    gap: Gap
    pr: float
    fluxes: tuple[float, float] | None
    """The gradient of θ out of each wall. None is for walls at θ = 1."""

    def temperature(self, inertia: Array, cross: Array, carried: Array) -> Array:
        """The energy equation. `carried` is what the flow brings from upstream."""
        if self.fluxes is None:
            sources = (inertia - carried)[None]
            return np.asarray(
                1 - self.gap.solve(inertia, cross, 1 / self.pr, sources, zero_at_walls=True)[0]
            )
        sources = carried.copy()
        sources[:, [0, -1]] += np.array(self.fluxes) / self.pr / self.gap.width[[0, -1]]
        return np.asarray(
            self.gap.solve(inertia, cross, 1 / self.pr, sources[None], zero_at_walls=False)[0]
        )

    def speed(
        self, inertia: Array, cross: Array, driving: Array, flow: Array
    ) -> tuple[Array, Array]:
        """The momentum equation, with the one P' that keeps the flow rate. It is linear in P'."""
        sources = np.array([driving, -np.ones_like(driving)])
        driven, response = self.gap.solve(inertia, cross, 1, sources, zero_at_walls=True)
        gradient = (flow - self.gap.mean(driven)) / self.gap.mean(response)
        return driven + gradient[:, None] * response, gradient

    def advance(self, last: Station, before: Station, ratio: float) -> Station:
        """One step to `ratio` times X, by second-order backward differences."""
        step = last.x * (ratio - 1)
        weight = (1 + 2 * ratio) / (1 + ratio) / step

        def upstream(name: str) -> Array:
            """The part of a derivative by X that the two earlier stations give."""
            known = (1 + ratio) * getattr(last, name) - ratio**2 / (1 + ratio) * getattr(
                before, name
            )
            return np.asarray((known.T / step).T)

        old_speed, old_theta = upstream("speed"), upstream("theta")
        # V starts from the last step's: at high Pr the sweeps alone would never catch it up.
        speed, cross = last.speed, last.cross
        for _ in range(_SWEEPS):
            moving = np.maximum(speed, 0)
            inertia = moving * weight[:, None]
            theta = self.temperature(inertia, cross, moving * old_theta)
            speed, gradient = self.speed(inertia, cross, moving * old_speed + theta, last.flow)
            gain = (speed * weight[:, None] - old_speed) * self.gap.width
            cross = np.pad(-np.cumsum(gain, axis=1), ((0, 0), (1, 0)))
        pressure = (gradient + upstream("pressure")) / weight
        return Station(last.case, last.flow, last.x + step, pressure, speed, theta, cross)

    def march(
        self, flows: Array, first_x: Array, inlet_loss: float, refinement: float
    ) -> Iterator[Station]:
        """Every station of each flow rate, up to the first beyond its channel's end.

        The inlet's pressure is −inlet_loss Q²/2. Between walls of given flux, a case also ends
        where its flow reverses, since a march cannot go on against the flow.
        """
        ratio = float(np.exp(1 / (_STEPS_PER_E_FOLD * refinement)))
        speed = np.outer(flows, np.ones(len(self.gap.width)))
        cross = np.zeros((len(flows), len(self.gap.distance)))
        last = before = Station(
            np.arange(len(flows)),
            flows,
            first_x,
            -inlet_loss * flows**2 / 2,
            speed,
            np.zeros_like(speed),
            cross,
        )
        while len(last.case):
            station = self.advance(last, before, ratio)
            if not np.isfinite(station.pressure).all() or station.x.max() > 1e12:
                raise ConvergenceError(
                    f"The march at Pr = {self.pr:g} did not reach the channel's end."
                )
            yield station
            going = (station.pressure < 0) | (last.pressure >= 0)
            if self.fluxes is not None:
                going &= station.speed.min(axis=1) >= 0
            last, before = (
                (station, last) if going.all() else (station.only(going), last.only(going))
            )


def at_the_end(pressure: Array, values: Array) -> Array:
    """Between the last two stations of one case, where P is zero."""
    share = pressure[-2] / (pressure[-2] - pressure[-1])
    return np.asarray(values[-2] + share * (values[-1] - values[-2]))


def by_case(cases: list[NDArray[np.intp]], rows: list[Array]) -> list[Array]:
    """What was noted at each station, as a table for each flow rate."""
    case, table = np.concatenate(cases), np.concatenate(rows)
    return np.split(table[np.argsort(case, kind="stable")], np.cumsum(np.bincount(case))[:-1])


Nusselt = float | Callable[[Array, Any], ArrayLike]
"""The mean αd/λ: a number, or a function of the Graetz number Re Pr d/L and Pr."""

FRICTION = 64.0
LOG_SPEEDS = (np.log(1e-14), np.log(1e3))
_LAMINAR_REYNOLDS = 2300
_MOST_ROUNDS = 200
_ALL_BUT_SATURATED = 0.99


def developing_nusselt(graetz: ArrayLike, pr: ArrayLike) -> Array:
    """Compute the mean Nu of laminar flow that develops from the inlet of an isothermal tube.

    Parameters
    ----------
    graetz : array_like
        Gz = Re Pr d/L.
    pr : array_like
        The Prandtl number.

    Returns
    -------
    ndarray
        αd/λ, where α is based on the difference between the wall and the bulk.

    References
    ----------
    Baehr and Stephan, Heat and Mass Transfer. It is second-hand.

    Examples
    --------
    >>> round(float(developing_nusselt(11000, 1.1)), 2)
    72.65
    """
    graetz, pr = positive("graetz", graetz), positive("pr", pr)
    thermal = 3.657 / np.tanh(2.264 * graetz ** (-1 / 3) + 1.7 * graetz ** (-2 / 3))
    thermal = thermal + 0.0499 * graetz * np.tanh(1 / graetz)
    return np.asarray(thermal / np.tanh(2.432 * (pr / graetz) ** (1 / 6)))


def plate_nusselt(rayleigh: ArrayLike, pr: ArrayLike) -> Array:
    """The mean Nu of a laminar isothermal plate: LeFevre's closed form of Pohlhausen's solution."""
    pr = np.asarray(pr)
    return np.asarray((rayleigh * pr / (2.435 + 4.884 * np.sqrt(pr) + 4.953 * pr)) ** 0.25)


def least_units(developed: ArrayLike, of_plate: ArrayLike, capacity: Array) -> Array:
    """The transfer units that the buoyant layer at the wall gives, which forced flow lacks.

    A narrow duct has the heat of developed flow, and a wide one that of its unrolled wall:

        1/Q = 1/Q_developed + 1/Q_plate        units = −ln(1 − Q/capacity)

    `capacity` is the heat that would bring the flow to the wall's temperature, in the same unit.
    benchmarks/tubes.py checks this against the full equations.
    """
    heat = 1 / (np.reciprocal(developed) + np.reciprocal(of_plate))
    return np.asarray(-np.log1p(-np.minimum(heat / capacity, _ALL_BUT_SATURATED)))


class Transfer(NamedTuple):
    nusselt: Array
    coefficient: Array
    """α."""
    units: Array
    """The number of transfer units along the whole duct, with this heat capacity."""
    heat_capacity: Array


def _plate_coefficient(medium: Medium, length: float, excess: float) -> float:
    """With the properties of the film, and its β from the densities at its two ends."""
    film, hot = medium(np.array(excess / 2)), medium(np.array(excess))
    pr = film.viscosity * film.heat_capacity / film.conductivity
    lift = hot.lift * medium(np.array(0.0)).density / film.density
    rayleigh = g * lift * length**3 * pr * (film.density / film.viscosity) ** 2
    return float(plate_nusselt(rayleigh, pr) * film.conductivity / length)


@dataclass(frozen=True)
class Duct:
    """Its speed V is the inlet's, so its mass flux is ρ0 V."""

    length: float
    wall: float
    ambient: float
    fluid: Fluid
    """At the ambient temperature."""
    medium: Medium
    nusselt: Nusselt
    plate_coefficient: float
    """α of a free plate of this length, at the wall's temperature."""

    @classmethod
    def of(
        cls,
        length: float,
        wall: float,
        ambient: float,
        given: Fluid | str,
        pressure: float,
        nusselt: Nusselt,
        properties: str,
        constant_properties: bool,
    ) -> "Duct":
        all_positive(length=length)
        one_of("properties", properties, fluids.PROPERTIES)
        excess, fluid = hotter("wall", wall, ambient), fluids.buoyant(given, ambient, pressure)
        fluids.check_one_phase(fluid, ambient, wall)
        is_tabulated = properties == "mean" and isinstance(given, str) and not constant_properties
        if is_tabulated:
            medium = media.tabulated(fluid, ambient, excess)
        elif constant_properties or fluid.liquid:
            medium = media.constant(fluid)
        else:
            gas = media.ideal_gas if properties == "mean" else media.papers_gas
            medium = gas(fluid, ambient)
        plate = _plate_coefficient(medium, length, excess)
        if is_tabulated and fluid.liquid:
            plate *= liquid_factor(fluid, wall, ambient)
        return cls(length, wall, ambient, fluid, medium, nusselt, plate)

    def reynolds(self, speed: Array, diameter: Array) -> Array:
        """At the inlet."""
        return speed * diameter / self.fluid.kinematic_viscosity

    def _limits_of_heat(self, diameter: Array, excess: Array) -> tuple[Array, Array]:
        """Per section: that of developed flow at the wall's temperature, and that of a plate."""
        hot = self.medium(excess)
        pressure_slope = g * self.fluid.density * hot.lift
        mass_flux = hot.density * pressure_slope * diameter**2 / (FRICTION / 2 * hot.viscosity)
        coefficient = self.plate_coefficient * (excess / (self.wall - self.ambient)) ** 0.25
        of_plate = coefficient * excess * 4 * self.length / diameter
        return mass_flux * media.enthalpy_rise(self.medium, excess), of_plate

    def transfer(self, speed: Array, diameter: Array, excess: Array | float) -> Transfer:
        """With the properties at the mean of inlet and outlet, for a wall `excess` over T0."""
        units = np.ones(np.broadcast(speed, diameter).shape)
        limits = self._limits_of_heat(diameter, np.asarray(excess))
        for _ in range(_MOST_ROUNDS):
            mean = self.medium(-excess * np.expm1(-units) / 2)
            pr = mean.viscosity * mean.heat_capacity / mean.conductivity
            capacity = self.fluid.density * speed * mean.heat_capacity
            graetz = capacity * diameter**2 / (mean.conductivity * self.length)
            given = self.nusselt(graetz, pr) if callable(self.nusselt) else self.nusselt
            nusselt = np.broadcast_to(positive("nusselt", given), units.shape)
            # A Nu that the user gave is taken as it is.
            if self.nusselt is developing_nusselt:
                nusselt = np.maximum(nusselt, least_units(*limits, capacity * excess) * graetz / 4)
            units, before = 4 * nusselt / graetz, units
            if (np.abs(units / before - 1) < 1e-10).all():
                coefficient = nusselt * mean.conductivity / diameter
                return Transfer(nusselt, coefficient, units, mean.heat_capacity)
        raise ConvergenceError("The fluid's properties vary too sharply to find its heat transfer.")

    def local_terms(self, rise: Array) -> tuple[Array, Array]:
        """ν and the lift, where the fluid has warmed by `rise`."""
        local = self.medium(rise)
        return local.viscosity / local.density, local.lift

    def imbalance(
        self, speed: Array, diameter: Array, outlet_rise: Array, nu: Array, lift: Array
    ) -> Array:
        """ln(losses/buoyancy) of eq. (1), from the means of `local_terms` along the duct."""
        swelling = self.fluid.density / self.medium(outlet_rise).density
        friction = FRICTION / 2 * nu * speed * self.length / diameter**2
        return np.asarray(
            np.log((speed**2 * (swelling - 0.5) + friction) / (g * lift * self.length))
        )

    def heat_per_section(self, speed: Array, outlet_rise: Array) -> Array:
        return self.fluid.density * speed * media.enthalpy_rise(self.medium, outlet_rise)

    def warn_outside_range(self, speed: Array, diameter: Array, outlet: Array) -> None:
        # A liquid's Re grows as it warms.
        thinning = self.fluid.viscosity / self.medium(np.asarray(outlet - self.ambient)).viscosity
        reynolds = np.max(self.reynolds(speed, diameter) * np.maximum(thinning, 1))
        if reynolds > _LAMINAR_REYNOLDS:
            warn_range(f"Re reaches {reynolds:.0f}, over 2300: the model is for laminar flow.")
        if self.length < 5 * diameter.max():
            warn_range("The duct is not slender (under 5 diameters long): the model needs that.")
