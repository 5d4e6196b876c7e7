"""How well the profiles collapse in each coordinate, and where their fluctuations peak.

After J. Houdayer and A. K. Hartmann, Phys. Rev. B 70, 014418 (2004): each point is compared with
a straight line through the points of all other profiles that bracket it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import atm

from correlations import fluids, similarity
from correlations.checks import Array
from fitting.core.ragged import Mask, Segments
from fitting.profiles.fit.groups import Group, Scaled
from fitting.profiles.laws import LAYER_EDGE
from fitting.profiles.points import TEMPERATURE, ProfileSet
from fitting.profiles.properties import with_properties
from fitting.profiles.traces import Traces
from fitting.text.messages import Message, message

WITHOUT_CONSTANT = message("eta_without_constant")
# F' peaks at 0.58 for Pr = 0.01, and lower for any other.
_LARGEST_F_PRIME = 0.7


class Factor(NamedTuple):
    of_y: Array
    """(profiles,): the coordinate over y; NaN where it is unknown."""
    remark: Message | None
    """What it lacks."""


Factors = dict[str, Factor]


def factors_of(profiles: pd.DataFrame, y_m: Array) -> Factors:
    return {"y": _raw(profiles), "eta": _eta(profiles), "y/y_m": _checked(1 / y_m, "needs_peaks")}


def _checked(of_y: Array, code_if_missing: str) -> Factor:
    return Factor(of_y, message(code_if_missing) if np.isnan(of_y).any() else None)


def _raw(profiles: pd.DataFrame) -> Factor:
    """To the smallest unit that is stated."""
    size = profiles["y_si"].to_numpy(dtype=float)
    size = np.ones(len(size)) if np.isnan(size).all() else size / np.nanmin(size)
    factor = np.where(profiles["coordinate"] == "y", size, np.nan)
    return _checked(factor, "needs_distances")


def _similarity_constants(profiles: pd.DataFrame) -> tuple[Array, Array]:
    """C = [g β |ΔT|/(4ν²)]^(1/4) and ν, in SI. For air ν is the wall's, as in the paper."""
    table = with_properties(profiles)
    ambient = table["kelvin_ambient"]
    wall = ambient + table["delta_t"]
    is_air = (table["fluid"].str.lower() == "air") & (wall > 0) & (ambient > 0) & (wall != ambient)
    is_air &= table["density"].isna()
    viscosity = table["nu"].to_numpy(copy=True)
    constant = (table["buoyancy"].where(wall != ambient) / (4 * viscosity**2)).to_numpy() ** 0.25
    viscosity[is_air] = fluids.air_kinematic_viscosity(wall[is_air])
    viscosity[is_air] *= atm / table["pressure"][is_air].fillna(atm)
    constant[is_air] = similarity.gas_constant(wall[is_air], ambient[is_air], viscosity[is_air])
    return constant, viscosity


def _metres(profiles: pd.DataFrame) -> pd.Series:
    return profiles["height"].where(profiles["height"] > 0) * profiles["height_si"]


def to_eta(profiles: pd.DataFrame) -> Array:
    """η/y = C/x^(1/4), for each profile."""
    of_distance = _similarity_constants(profiles)[0] * profiles["y_si"] / _metres(profiles) ** 0.25
    return np.where(profiles["coordinate"] == "eta", 1, of_distance)


def to_f_prime(profiles: pd.DataFrame, u_m: Array) -> Array:
    """F'/U = 1/(4νC²√x). Against η, a speed without a unit is F' already, unless it is U/U_m."""
    constant, viscosity = _similarity_constants(profiles)
    of_speed = profiles["u_si"] / (4 * viscosity * constant**2 * _metres(profiles) ** 0.5)
    is_scaled = (
        (profiles["coordinate"] == "eta") & profiles["u_unit"].isna() & ~(u_m > _LARGEST_F_PRIME)
    )
    return np.where(is_scaled, 1, of_speed)


def _eta(profiles: pd.DataFrame) -> Factor:
    """With C where it is known, else y/x^(1/4)."""
    height, metres, exact = (
        profiles["height"].where(profiles["height"] > 0),
        _metres(profiles),
        to_eta(profiles),
    )
    rough = (
        _raw(profiles).of_y
        / (height if profiles["height_si"].isna().all() else metres).to_numpy() ** 0.25
    )
    if np.isfinite(rough).sum() > np.isfinite(exact).sum():
        return Factor(rough, WITHOUT_CONSTANT)
    return _checked(exact, "needs_heights")


# Computed profiles have no noise to divide by. No figure or probe resolves less than this.
NOISE_FLOOR = 1e-3


def master_curve(runs: Segments, x: Array, value: Array, variance: Array) -> tuple[Array, Array]:
    """At each point, the other profiles' line and its variance; NaN where none brackets it.

    Each pair of neighbouring points adds its sums to every x that it spans. A running total over
    all points in order of x then gives each line at once, whatever the number of profiles.
    """
    last = np.zeros(len(x), dtype=bool)
    last[runs.stops[runs.counts > 0] - 1] = True
    first = np.roll(last, 1)
    levels, rank = np.unique(x, return_inverse=True)
    # A profile's last pair holds its right end too, so identical grids overlap completely.
    leaves = np.roll(rank + last, -1)
    sums = []
    for term in (np.ones(len(x)), x, x * x, value, x * value, variance):
        pair = np.where(last, 0, term + np.roll(term, -1))
        change = np.bincount(rank, pair, len(levels) + 1) - np.bincount(
            leaves, pair, len(levels) + 1
        )
        of_itself = np.where(last & ~first, np.roll(pair, 1), pair)
        sums.append(np.cumsum(change)[rank] - of_itself)
    count, sum_x, sum_xx, sum_v, sum_xv, sum_variance = sums
    count = np.where(count > 0.5, count, np.nan)
    mean_x, mean_v = sum_x / count, sum_v / count
    spread = sum_xx - sum_x * mean_x
    # Brackets too narrow for the running totals to resolve are given no slope.
    spread = np.where(spread > 1e-10 * sum_xx, spread, np.inf)
    offset = x - mean_x
    line = mean_v + offset * (sum_xv - sum_x * mean_v) / spread
    return line, sum_variance / count * (1 / count + offset**2 / spread)


def scored_points(group: Group) -> Scaled:
    sound = group.used.where(group.used.runs.spread(group.is_sound))
    return group.scale(sound.merged(group.has_sigma, sound.places(thin=False)))


@dataclass(frozen=True)
class Collapse:
    """One regime's points of one quantity, under one coordinate. The arrays are (points,)."""

    regime: str
    quantity: str
    coordinate: str
    method: str
    profiles: int
    remark: Message | None
    y_star: Array
    is_scorable: Mask
    """Within the layer, and within the range that is fitted."""
    squares: Array
    """Of each point's distance from the other profiles' line; NaN where there is none."""
    squares_over_noise: Array

    def scored(self, zone: str = "all") -> Mask:
        in_zone = {"all": self.is_scorable, "inner": self.y_star <= 1, "outer": self.y_star > 1}[
            zone
        ]
        return np.asarray(self.is_scorable & ~np.isnan(self.squares) & in_zone)

    def rms(self, zone: str = "all") -> float:
        return float(np.sqrt(_mean(self.squares[self.scored(zone)])))

    def as_row(self) -> dict[str, Any]:
        scored, remark = self.scored(), self.remark
        if not remark and not scored.any():
            remark = message("no_overlap" if self.profiles > 1 else "needs_two_profiles")
        return {
            "regime": self.regime,
            "quantity": self.quantity,
            "coordinate": self.coordinate,
            "score": _mean(self.squares_over_noise[scored]),
            "rms": self.rms(),
            "rms_inner": self.rms("inner"),
            "rms_outer": self.rms("outer"),
            "overlap": _mean(scored[self.is_scorable]) if self.profiles > 1 else np.nan,
            "profiles": self.profiles,
            "method": self.method,
            "note": remark and str(remark),
        }


def collapses_of(group: Group, points: Scaled, factors: Factors) -> Iterator[Collapse]:
    """Under each coordinate. All of them score the same points: those within the layer."""
    for name, (of_y, remark) in factors.items():
        x = points.traces.y * points.traces.runs.spread(of_y)
        yield collapse_under(group, points, name, x, remark)
    yield collapse_under(group, points, "y*", points.y_star, None)


def collapse_under(
    group: Group,
    points: Scaled,
    name: str,
    x: Array,
    remark: Message | None,
    stretch: Array | None = None,
) -> Collapse:
    """With `stretch`, the ordinate is (1 − value) times that; the rms is still in the value."""
    y_star, traces = points.y_star, points.traces
    known = ~np.isnan(x) & ~np.isnan(y_star)
    runs = traces.runs.where(known)
    profiles = int(np.count_nonzero(runs.counts))
    squares, squares_over_noise = np.full((2, len(x)), np.nan)
    if profiles > 1:
        size = 1.0 if stretch is None else stretch[known]
        value = (1 - traces.value[known]) * size
        variance = (np.maximum(traces.noise[known], NOISE_FLOOR) * size) ** 2
        line, line_variance = master_curve(runs, x[known], value, variance)
        squares[known] = ((value - line) / size) ** 2
        squares_over_noise[known] = (value - line) ** 2 / (variance + line_variance)
    is_scorable = known & (y_star <= LAYER_EDGE) & group.settings.in_range(y_star)
    identity = group.regime, group.quantity.name, name, group.methods, profiles, remark
    return Collapse(*identity, y_star, is_scorable, squares, squares_over_noise)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


# Two noisy values differ by under this many σ of one in 97 % of cases.
_WITHIN_NOISE = 3


def fluctuation_peaks(profiles: ProfileSet) -> pd.DataFrame:
    """The y of each profile's largest fluctuation, and the range in which the true peak lies."""
    columns = ["y_rms_peak", "y_rms_low", "y_rms_high"]
    if "theta_rms" not in profiles.columns:
        return pd.DataFrame(columns=columns, dtype=float)
    known = ~np.isnan(profiles.columns["theta_rms"])
    if profiles.flags is not None:
        known &= pd.isna(profiles.flags)
    counts = profiles.runs.count(known)
    places = np.flatnonzero(counts)
    y, rms = profiles.columns["y"][known], profiles.columns["theta_rms"][known]
    readings = Traces(Segments(counts[places]), y, rms, np.ones(len(y)), np.zeros(len(y)))
    traces = readings.merged(False, readings.places(thin=False))
    runs = traces.runs
    top = runs.argmax(traces.value)
    # Any point within the noise of the highest could be the top; the next ones bound it.
    level = runs.spread(traces.value[top] - _WITHIN_NOISE * traces.noise[top])
    rivals = traces.value >= level
    low = np.maximum(runs.first(rivals) - 1, runs.starts)
    high = runs.max(np.where(rivals, np.arange(len(rivals)), -1.0)).astype(int) + 1
    high = np.minimum(high, runs.stops - 1)
    table = pd.DataFrame(traces.y[np.column_stack([top, low, high])], places, columns)
    return table[(top > runs.starts) & (top < runs.stops - 1)]


WALL_UNITS = "wall units"


def _factors(profiles: pd.DataFrame, scales: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """From y to Y, and from 1 − θ to T*.

    With G = −dθ/dy at the wall, q = aGΔT, so u_q/a = (G gβΔT/a²)^(1/4) and T* = (1 − θ) u_q/(aG).
    """
    table = with_properties(profiles)
    gradient = scales["wall_gradient"].loc[table.index].where(table["coordinate"] == "y")
    lift = table["buoyancy"] * (table["prandtl"] / table["nu"]) ** 2 * table["y_si"] ** 3
    per_y = (gradient * lift) ** 0.25
    return per_y, per_y / gradient


def wall_unit_columns(
    points: pd.DataFrame, profiles: pd.DataFrame, scales: pd.DataFrame
) -> pd.DataFrame:
    """`points`, indexed by profile, with `y_wall_units` and `t_wall_units`."""
    is_temperature = np.where(points["quantity"] == TEMPERATURE.name, 1, np.nan)
    per_y, per_theta = (
        factor.to_numpy()[points.index] * is_temperature for factor in _factors(profiles, scales)
    )
    return points.assign(
        y_wall_units=points["y"] * per_y, t_wall_units=(1 - points["value"]) * per_theta
    )


def wall_unit_collapse(group: Group, points: Scaled, scales: pd.DataFrame) -> Iterator[Collapse]:
    """The collapse of T* against Y, with its scatter turned back into θ for comparison."""
    if group.quantity is not TEMPERATURE:
        return
    per_y, per_theta = (factor.to_numpy() for factor in _factors(group.profiles, scales))
    if np.isfinite(per_y).any():
        remark = message("needs_heat_flux") if np.isnan(per_y).any() else None
        runs = points.traces.runs
        x = points.traces.y * runs.spread(per_y)
        yield collapse_under(group, points, WALL_UNITS, x, remark, runs.spread(per_theta))
