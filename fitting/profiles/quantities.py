"""Temperature and velocity: what differs between them. Each is one object with the same methods."""

import numpy as np

from correlations._checks import Array
from correlations.errors import InputError
from fitting.profiles.scales import peak
from fitting.profiles.traces import Traces
from fitting.ragged import Mask, Segments

Scales = dict[str, Array]
"""Each scale of each profile; NaN where it has none."""


class Quantity:
    """θ falls from 1 at the wall, through 1/e at y_e."""

    name, column, symbol, tex = "temperature", "theta", "θ", r"$\theta$"
    y_star_tex = "$y^* = y/y_e$"
    scales: tuple[str, ...] = ("y_e",)
    thickness, crossing = "y_e", "y_e"
    """The scale of the inner zone, and the one where the value has fallen to 1/e."""
    at_wall = 1.0
    wall_powers = (1,), (1, 4)
    """The powers of y in a plain and a finer fit at the wall, where θ'' and θ''' are zero."""
    wall_range = 0.97, 0.55
    """The values between which that fit is made."""
    follows_temperatures = True

    def direction(self, traces: Traces) -> Array:
        return np.ones(len(traces.runs))

    def peak(self, traces: Traces, width: Array) -> Scales:
        return {}

    def has_peak(self, traces: Traces, scales: Scales, noise: Array) -> Mask:
        return np.ones(len(noise), dtype=bool)

    def origin(self, scales: Scales, count: int) -> Array:
        """Where the decay starts."""
        return scales.get("y_m", np.zeros(count))

    def size(self, scales: Scales, count: int) -> Array:
        """The value there."""
        return scales.get("u_m", np.ones(count))

    def coordinates(self, runs: Segments, y: Array, scales: Scales) -> dict[str, Array]:
        """y* at each point; NaN where a scale that it needs is missing."""
        return {"y_star": y / runs.spread(scales["y_e"])}


class Velocity(Quantity):
    """U rises from 0 to U_m at y_m, and falls through U_m/e at y_n."""

    name, column, symbol, tex = "velocity", "u", "U/U_m", "$U/U_m$"
    y_star_tex = "$y^*$ (1 at $y_m$, 2 at $y_n$)"
    scales = ("y_m", "u_m", "y_n")
    thickness, crossing = "y_m", "y_n"
    at_wall = 0.0
    wall_powers = (1, 2), (1, 2, 3)  # type: ignore[assignment]
    wall_range = 0.08, 0.95
    follows_temperatures = False

    def direction(self, traces: Traces) -> Array:
        return peak.flow_direction(traces)

    def peak(self, traces: Traces, width: Array) -> Scales:
        y_m, u_m = peak.find_peak(traces, width)
        return {"y_m": np.where(u_m > 0, y_m, np.nan), "u_m": np.where(u_m > 0, u_m, np.nan)}

    def has_peak(self, traces: Traces, scales: Scales, noise: Array) -> Mask:
        return peak.stands_out(traces, scales["y_m"], scales["u_m"], noise)

    def coordinates(self, runs: Segments, y: Array, scales: Scales) -> dict[str, Array]:
        ratio = y / runs.spread(scales["y_m"])
        outer = 1 + (ratio - 1) * runs.spread(scales["y_m"] / (scales["y_n"] - scales["y_m"]))
        return {"y_star": np.where(ratio <= 1, ratio, outer), "y_over_y_m": ratio}


VELOCITY, TEMPERATURE = QUANTITIES = Velocity(), Quantity()


def quantity_named(name: str) -> Quantity:
    """By the fit's word for it, or by the readers'."""
    words = {"t": TEMPERATURE, "θ": TEMPERATURE}
    words |= {
        word: quantity for quantity in QUANTITIES for word in (quantity.name, quantity.column)
    }
    if str(name).lower() not in words:
        raise InputError(f"The quantity is temperature (theta, T) or velocity (u), not {name!r}.")
    return words[name.lower()]
