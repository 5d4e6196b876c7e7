"""A furnace wall with vertical fins, behind a screen.

From the same paper as `correlations.tubes`. N channels of depth h share a wall of width B0. Each
is a tube of diameter d = 2hB0/(B0 + Nh), whose wall is at the mean of the furnace wall Tw and the
screen's inner face T1. At each height the screen, with outer face T2, balances (7):

    ε/(2 − ε) σ (Tw⁴ − T1⁴) − α (T1 − T) = (λs/δ)(T1 − T2) = α* (T2 − T0) + εσ(T2⁴ − T0⁴)

with α* L/λ = 0.47 Gr_L^(1/4), on T2 − T0. That is the paper's law for air, with the ambient's
properties. By default Gr_L Pr/0.71 takes the place of Gr_L, so that it holds for any fluid.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm, g, sigma
from scipy.integrate import solve_ivp

from correlations.checks import Array, all_positive, between, in_range, positive
from correlations.errors import ConvergenceError, InputError
from correlations.fluids import Fluid
from correlations.numerics.marching import LOG_SPEEDS, Duct, Nusselt, Transfer, developing_nusselt
from correlations.numerics.solvers import roots

__all__ = ["HeaterFlow", "rate"]

# After this many transfer units nothing changes along the channel any more.
_SATURATED = 60.0
_PAPERS_PR = 0.71


@dataclass(frozen=True, kw_only=True)
class HeaterFlow:
    """A heater at work. Each array has the shape of `channels`.

    Attributes
    ----------
    channels : ndarray
        The number of channels.
    diameter : ndarray
        A channel's hydraulic diameter, in m.
    speed : ndarray
        The mean speed at the inlet, in m/s.
    reynolds : ndarray
        Re on the diameter.
    outlet_temperature : ndarray
        In K.
    heat : ndarray
        All that the room gets, in W: `air_heat` plus `screen_heat`.
    air_heat : ndarray
        The heat that leaves with the air, in W.
    screen_heat : ndarray
        The heat that the screen's outer face gives off, in W.
    furnace_heat : ndarray
        What the wall and the fins give off, in W. It is integrated on its own, and must equal
        `heat`.
    heat_transfer_coefficient : ndarray
        α inside a channel, in W/(m² K).
    screen_inner_temperature : ndarray
        The screen's inner face at the top, in K.
    screen_outer_temperature : ndarray
        Its outer face at the top, in K.
    fluid : Fluid
        The properties that were used.
    """

    channels: np.ndarray
    diameter: Array
    speed: Array
    reynolds: Array
    outlet_temperature: Array
    heat: Array
    air_heat: Array
    screen_heat: Array
    furnace_heat: Array
    heat_transfer_coefficient: Array
    screen_inner_temperature: Array
    screen_outer_temperature: Array
    fluid: Fluid


@dataclass(frozen=True)
class _Heater:
    duct: Duct
    width: float
    depth: float
    resistance: float
    emissivity: float
    outer_convection: float
    """α* over (T2 − T0)^(1/4)."""

    def radiated(self, inner: Array) -> Array:
        return np.asarray(
            self.emissivity / (2 - self.emissivity) * sigma * (self.duct.wall**4 - inner**4)
        )

    def screen(self, air: Array, coefficient: Array) -> tuple[Array, Array, Array]:
        """T1, T2 and the flux through the screen, by Newton's method on T2.

        The balance is convex in T2, so from above the iteration cannot overshoot.
        """
        ambient, convection = self.duct.ambient, self.outer_convection
        radiation = self.emissivity * sigma
        # No more can leave the screen than is conducted to it from the wall's temperature.
        excess = self.duct.wall - ambient
        highest_rise = min((excess / self.resistance / convection) ** 0.8, excess)
        outer = np.full_like(air, ambient + highest_rise)
        for _ in range(200):
            rise = np.maximum(outer - ambient, 0)
            flux = convection * rise**1.25 + radiation * (outer**4 - ambient**4)
            growth = 1.25 * convection * rise**0.25 + 4 * radiation * outer**3
            inner = outer + self.resistance * flux
            surplus = self.radiated(inner) - coefficient * (inner - air) - flux
            inside = 4 * radiation / (2 - self.emissivity) * inner**3 + coefficient
            step = surplus / (inside * (1 + self.resistance * growth) + growth)
            if np.all(np.abs(step) < 1e-13 * outer):
                return inner, outer, flux
            outer = outer + step
        raise ConvergenceError("The screen's heat balance did not converge. Check its data.")

    def diameter(self, channels: Array) -> Array:
        return 2 * self.depth * self.width / (self.width + channels * self.depth)

    def transfer(self, speed: Array, channels: Array) -> Transfer:
        """A first estimate gives the screen's temperature, and so that of the channel's walls."""
        duct, diameter = self.duct, self.diameter(channels)
        excess = duct.wall - duct.ambient
        first = duct.transfer(speed, diameter, excess)
        middle = duct.ambient - excess * np.expm1(-first.units) / 2
        inner = self.screen(middle, first.coefficient)[0]
        return duct.transfer(speed, diameter, (duct.wall + inner) / 2 - duct.ambient)

    def along(self, speed: Array, channels: Array) -> Array:
        """The outlet's rise; the means of ν, the lift, and the screen's and furnace's flux."""
        duct = self.duct
        _, coefficient, units, heat_capacity = self.transfer(speed, channels)
        warming = np.minimum(units, _SATURATED)
        perimeters = 2 * (self.width + channels * self.depth) / self.width
        excess = duct.wall - duct.ambient

        def local(rise: Array) -> Array:
            air = duct.ambient + np.clip(rise, 0, excess)
            inner, _, flux = self.screen(air, coefficient)
            drive = (duct.wall + inner) / 2 - air
            # The channel's walls warm the air; all of them but the screen draw on the furnace.
            furnace = self.radiated(inner) + coefficient * (perimeters * drive - (inner - air))
            fluid = duct.medium(air - duct.ambient)
            heating = drive * warming * heat_capacity / fluid.heat_capacity
            return np.array([heating, fluid.viscosity / fluid.density, fluid.lift, flux, furnace])

        start = np.zeros((5, len(speed)))
        result = solve_ivp(
            lambda _, state: local(state[: len(speed)]).ravel(),
            (0, 1),
            start.ravel(),
            method="DOP853",
            rtol=1e-9,
            atol=1e-13,
        )
        if not result.success:
            raise ConvergenceError(
                f"The air's temperature could not be integrated: {result.message}"
            )
        end = result.y[:, -1].reshape(start.shape)
        share = warming / units
        end[1:] = share * end[1:] + (1 - share) * local(end[0])[1:]
        return np.asarray(end)

    def speed(self, channels: Array) -> Array:
        def imbalance(log_speed: Array, count: Array) -> Array:
            speed = np.exp(log_speed)
            return self.duct.imbalance(speed, self.diameter(count), *self.along(speed, count)[:3])

        return np.exp(roots("the air's speed", imbalance, *LOG_SPEEDS, channels))

    def flow(self, channels: np.ndarray) -> HeaterFlow:
        duct, count = self.duct, channels.ravel().astype(float)
        speed, diameter = self.speed(count), self.diameter(count)
        rise, _, _, flux, furnace = self.along(speed, count)
        coefficient = self.transfer(speed, count).coefficient
        inner, outer, _ = self.screen(duct.ambient + rise, coefficient)
        air_heat = duct.heat_per_section(speed, rise) * self.width * self.depth
        area = self.width * duct.length
        columns = {
            "diameter": diameter,
            "speed": speed,
            "reynolds": duct.reynolds(speed, diameter),
            "outlet_temperature": duct.ambient + rise,
            "heat": air_heat + area * flux,
            "air_heat": air_heat,
            "screen_heat": area * flux,
            "furnace_heat": area * furnace,
            "heat_transfer_coefficient": coefficient,
            "screen_inner_temperature": inner,
            "screen_outer_temperature": outer,
        }
        shaped = {name: column.reshape(channels.shape)[()] for name, column in columns.items()}
        return HeaterFlow(channels=channels[()], fluid=duct.fluid, **shaped)

    def best_count(self) -> np.ndarray:
        """The first maximum of the heat over N, narrowed down in rounds.

        Far beyond it the heat rises again, as hair-thin channels conduct like a solid wall.
        """
        most = int(min(1e4 * self.width / self.duct.length, 1e9)) + 16
        low, high = 1, most
        while True:
            spaced = np.geomspace(low, high, 48).round()
            counts = np.unique(spaced if high - low > 48 else np.arange(low, high + 1)).astype(int)
            best = int(np.argmax(np.diff(self.flow(counts).heat, append=-np.inf) < 0))
            if counts[best] == most:
                raise ConvergenceError(
                    f"The heat still rises at {most} channels. Give their number."
                )
            if len(counts) == high - low + 1:
                return np.asarray(counts[best])
            low, high = counts[max(best - 1, 0)], counts[min(best + 1, len(counts) - 1)]


def _outer_convection(duct: Duct, *, as_printed: bool) -> float:
    """α* over (T2 − T0)^(1/4). The film is that of a screen halfway from ambient to furnace."""
    film = np.array(0 if as_printed else (duct.wall - duct.ambient) / 4)
    density, viscosity, conductivity, heat_capacity, lift = duct.medium(film)
    expansion = lift / film if duct.fluid.liquid and film else duct.fluid.expansion
    of_pr = 1 if as_printed else viscosity * heat_capacity / conductivity / _PAPERS_PR
    buoyancy = g * expansion * of_pr * (density / viscosity) ** 2 / duct.length
    return float(0.47 * conductivity * buoyancy**0.25)


@in_range
def rate(
    *,
    wall: float,
    ambient: float,
    channels: ArrayLike | None = None,
    width: float = 0.2,
    depth: float = 0.03,
    length: float = 0.7,
    screen_thickness: float = 1e-3,
    screen_conductivity: float = 45.0,
    emissivity: float = 0.8,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    nusselt: Nusselt = developing_nusselt,
    properties: str = "mean",
    constant_properties: bool = False,
) -> HeaterFlow:
    """Rate a finned heater, or find the number of channels that gives the most heat.

    The default dimensions are those of the paper. The default screen, 1 mm of steel, is an example.

    Parameters
    ----------
    wall : float
        The wall's temperature, in K.
    ambient : float
        The ambient temperature, in K.
    channels : array_like, optional
        The number of channels, or several numbers. By default the best one is found.
    width : float, default 0.2
        The wall's width, in m.
    depth : float, default 0.03
        The distance from the wall to the screen, in m.
    length : float, default 0.7
        The wall's height, in m.
    screen_thickness : float, default 0.001
        The screen's thickness, in m.
    screen_conductivity : float, default 45
        The screen's conductivity, in W/(m K).
    emissivity : float, default 0.8
        The emissivity of the wall and of the screen.
    fluid : Fluid or str, default "air"
        The fluid's properties, or its name in CoolProp.
    pressure : float, default 101325
        The pressure of a named fluid, in Pa.
    nusselt : float or callable, optional
        The mean αd/λ, on the difference between the wall and the bulk. It is a number, or a
        function of the Graetz and Prandtl numbers.
    properties : {"mean", "ambient"}, default "mean"
        A named fluid's properties follow its temperature, or are taken as in the paper.
    constant_properties : bool, default False
        Hold all properties at the ambient, μ and β too.

    Returns
    -------
    HeaterFlow
        The flow and the heat.

    Raises
    ------
    InputError
        If an argument is not physical, or if the fluid would boil, freeze or leave its data.

    Warns
    -----
    RangeWarning
        If the flow is not laminar, or if the channels are not slender.
    """
    all_positive(
        width=width,
        depth=depth,
        screen_thickness=screen_thickness,
        screen_conductivity=screen_conductivity,
    )
    between("emissivity", emissivity, 0, 1)
    duct = Duct.of(length, wall, ambient, fluid, pressure, nusselt, properties, constant_properties)
    outside = _outer_convection(duct, as_printed=properties == "ambient" or constant_properties)
    heater = _Heater(
        duct, width, depth, screen_thickness / screen_conductivity, emissivity, outside
    )
    counts = (
        heater.best_count()
        if channels is None
        else between("channels", positive("channels", channels), 0, 1e9)
    )
    if np.any(counts % 1):
        raise InputError(f"channels must be whole numbers, not {channels!r}.")
    flow = heater.flow(counts.astype(int))
    duct.warn_outside_range(flow.speed, flow.diameter, flow.outlet_temperature)
    return flow
