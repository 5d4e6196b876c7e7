"""Each profile's gradient, heat flux, Nu_x and shear at the wall.

The points nearest the wall seldom lie in the conductive sublayer, where θ is straight. So each form
starts straight and then bends, at a distance and by an amount that the points are left to find.
See docs/method.md, "The wall's gradient".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from correlations.checks import Array
from fitting.core.ragged import Mask
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.intervals import AMBIENT_TEMPERATURE, WALL_POSITION, WALL_TEMPERATURE
from fitting.profiles.fit.peak import LocalFit, fit_form
from fitting.profiles.fit.search import Search
from fitting.profiles.fit.wall import is_boundary_value, points_near_wall
from fitting.profiles.points import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.properties import with_properties
from fitting.profiles.traces import Traces
from fitting.text.messages import Message, message

_Bend = Callable[..., Array]

# With a larger relative σ the fit is no longer linear in its errors, and the σ no longer holds.
_LARGEST_ERROR = 0.15
# No figure or probe resolves less than this in θ or U/U_m.
_LEAST_NOISE = 3e-4
# The prior σ of the wall's position, in the window's length: as good as none, or all but exact.
_FREE_WALL, _EXACT_WALL = 0.5, 1e-6


def _sublayer(x: Array, log_s: Array, m: Array, q: float) -> Array:
    """[1 + (x/s)^q]^(−m/q): straight up to s, and then a power 1 − m of x."""
    return np.asarray((1 + (x / np.exp(log_s)) ** q) ** (-m / q))


def _wall_jet(x: Array, k: Array, r: Array) -> Array:
    """(1 + r x)^(−k/r): buoyancy curves U from the wall on. r = −k is a parabola."""
    r = np.where(np.abs(r) < 1e-9, 1e-9, r)
    return np.asarray(np.exp(-k * np.log1p(np.maximum(r * x, -0.999)) / r))


def _falling_shear(x: Array, k: Array, r: Array) -> Array:
    """The mean from 0 to x of `_wall_jet` with 2k: here it is dU/dy that has that shape."""
    spans = np.maximum(x, 1e-9)
    difference = np.where(np.abs(r - 2 * k) < 1e-9, 1e-9, r - 2 * k)
    integral = (_wall_jet(spans, 2 * k, r) * np.maximum(1 + r * spans, 1e-3) - 1) / difference
    return np.asarray(integral / spans)


@dataclass(frozen=True)
class _Family:
    """rise = G x bend(x, a, b), x = y − y0, with y over the window's length."""

    bends: tuple[_Bend, ...]
    prior: tuple[float, float]
    prior_sigma: tuple[float, float]
    largest_rise: float
    """The window ends there, or at the peak."""
    latest_start: float
    """Where the first point has risen further than this, the bend may lie wholly before it."""
    form_error: float
    """The relative error that remains on noise-free shapes of other families."""


# The priors are centred between laminar and turbulent layers, and cover both within one σ.
# benchmarks/coverage.py measures `form_error`, and tries the whole.
FORM_ERROR = 0.025
_FAMILIES = {
    TEMPERATURE: _Family(
        bends=tuple(partial(_sublayer, q=q) for q in (2, 3, 5)),
        prior=(np.log(0.5), 0.7),
        prior_sigma=(1.0, 0.3),
        largest_rise=0.67,
        latest_start=0.3,
        form_error=FORM_ERROR,
    ),
    VELOCITY: _Family(
        bends=(_wall_jet, _falling_shear),
        prior=(1.0, 0.0),
        prior_sigma=(1.5, 1.0),
        largest_rise=np.inf,
        latest_start=0.7,
        form_error=FORM_ERROR,
    ),
}


@dataclass(frozen=True)
class WallSlope:
    """Each is (profiles,)."""

    value: Array
    """|dθ/dy| or |dU/dy|, in the profile's own units; NaN where the points cannot fix it."""
    relative_sigma: Array
    relative_curvature: Array
    """How the slope changes with y there, over the slope."""
    has_points: Mask
    """Whether enough points lie near the wall to try."""


def find_wall_slope(
    search: Search, is_computed: Mask, conductivities: Array | None = None
) -> WallSlope:
    """The wall's position is fitted too, unless a computed profile has its row at y = 0.

    For θ, `conductivities` is λ at the wall, in the film and far away, as (3, profiles).
    """
    quantity, family = search.quantity, _FAMILIES[search.quantity]
    end, runs = np.where(search.decay.origin > 0, search.decay.origin, np.inf), search.traces.runs
    near, _ = points_near_wall(quantity, search.decay.relative, end, family.largest_rise)
    is_exact = is_computed & (runs.count(is_boundary_value(quantity, search.decay.relative)) > 0)
    first_rise = -near.runs.max(-near.value)
    has_points = (near.runs.counts >= 3 - is_exact) & (
        (first_rise < family.latest_start) | is_exact
    )
    if conductivities is not None:
        near = _as_kirchhoffs(near, conductivities)
    slope, error, curvature = np.full((3, len(runs)), np.nan)
    for chosen, wall_sigma in ((~is_exact, _FREE_WALL), (is_exact, _EXACT_WALL)):
        if len(places := np.flatnonzero(chosen & has_points)):
            slope[places], error[places], curvature[places] = _weighed(
                near.only(places), family, wall_sigma
            )
    is_fixed = np.where(error < _LARGEST_ERROR, 1, np.nan)
    amplitude = quantity.amplitude(search.decay.peak, len(runs))
    return WallSlope(is_fixed * slope * amplitude, is_fixed * error, curvature, has_points)


def _as_kirchhoffs(near: Traces, conductivities: Array) -> Traces:
    """The rise r = 1 − θ as ∫ λ dr/λ_wall, which has the same slope at the wall.

    That variable is straight in the conductive sublayer, where θ is curved. λ/λ_wall is taken as
    1 + a r + b r², and as 1 where λ is not known.
    """
    _, film, far = np.nan_to_num(conductivities / conductivities[0], nan=1) - 1
    a, b, rise = near.runs.spread(4 * film - far), near.runs.spread(2 * far - 4 * film), near.value
    return replace(near, value=rise * (1 + a * rise / 2 + b * rise**2 / 3))


def _weighed(near: Traces, family: _Family, wall_sigma: float) -> tuple[Array, Array, Array]:
    """G, its relative σ and the relative curvature, over the family's forms by their likelihood."""
    runs = near.runs
    first, last = near.y[runs.starts], near.y[runs.stops - 1]
    first_rise, last_rise = near.value[runs.starts], near.value[runs.stops - 1]
    # Far from y = 0, the wall is first placed by a straight line.
    by_line = first - first_rise * (last - first) / np.maximum(last_rise - first_rise, 1e-3)
    origin = np.maximum(by_line, 0) if wall_sigma == _FREE_WALL else np.zeros(len(runs))
    length = last - origin
    scaled = replace(
        near,
        y=(near.y - runs.spread(origin)) / runs.spread(length),
        weight=np.maximum(near.noise, _LEAST_NOISE) ** -2,
    )
    prior = np.tile([0.0, 0.0, *family.prior], (len(runs), 1))
    prior[:, 0] = np.log(np.maximum(last_rise, 1e-3) / family.bends[0](np.ones(1), *family.prior))
    sigmas = [np.inf, wall_sigma, *family.prior_sigma]
    fits = [fit_form(scaled, partial(_rise, bend=bend), prior, sigmas) for bend in family.bends]

    # Misfit beyond the noise widens the errors, and softens the choice between the forms.
    freedom = np.maximum(runs.counts - 2, 1)
    excess = np.maximum(np.min([fit.chi_square for fit in fits], axis=0) / freedom, 1)
    weights = softmax([_log_likelihood(fit, excess) for fit in fits], axis=0)
    log_slopes = np.array([fit.parameters[:, 0] for fit in fits])
    variances = np.array([fit.covariance[:, 0, 0] for fit in fits]) * excess
    mean = (weights * log_slopes).sum(axis=0)
    variance = (weights * (variances + (log_slopes - mean) ** 2)).sum(axis=0)
    step = 1e-4
    bends = [
        bend(step, *fit.parameters.T[2:]) for bend, fit in zip(family.bends, fits, strict=True)
    ]
    curvature = 2 * ((weights * bends).sum(axis=0) - 1) / step
    return np.exp(mean) / length, np.sqrt(variance + family.form_error**2), curvature / length


def _rise(near: Traces, parameters: Array, bend: _Bend) -> Array:
    """`parameters` is (profiles, 4): ln G, y0, and the bend's a and b."""
    log_slope, wall, a, b = map(near.runs.spread, parameters.T)
    from_wall = near.y - wall
    return np.asarray(np.exp(log_slope) * from_wall * bend(np.abs(from_wall), a, b))


def _log_likelihood(fit: LocalFit, excess: Array) -> Array:
    """With the parameters integrated out, by Laplace's approximation."""
    return np.asarray(-fit.chi_square / (2 * excess) + np.linalg.slogdet(fit.covariance)[1] / 2)


_CONDITIONS = ["height", "height_unit", "delta_t", "prandtl", "grashof", "rayleigh"]
_CONDITIONS += ["fluid_used", "heating"]
# In the place of `has_points`.
_WITHHELD = -1
_NOT_OF_FLUX = {
    "no_speeds",
    "speed_withheld",
    "few_inside_peak",
    "shear_not_fixed",
    "no_u_unit",
    "no_height",
    "wrong_height",
    "density_maximum",
}


class WallValues(NamedTuple):
    table: pd.DataFrame
    lacks: list[tuple[Message, ...]]
    """For each profile, the codes behind its `wall_note`."""

    @property
    def why_no_heat_flux(self) -> list[tuple[Message, ...]]:
        return [tuple(lack for lack in row if lack.code not in _NOT_OF_FLUX) for row in self.lacks]


def wall_values(profiles: pd.DataFrame, groups: list[Group]) -> WallValues:
    """A row for each profile. With G = −dθ/dy and x the height:

    q = λ_wall G ΔT,   Nu = G x,   Nu_film = q x/(λ_film ΔT),   τ = μ_wall |dU/dy|
    """
    table = with_properties(profiles)
    theta, speed = (_slopes(groups, quantity, table) for quantity in (TEMPERATURE, VELOCITY))
    metres = table["y_si"].where(table["coordinate"] == "y")
    gradient = theta["slope"] / metres
    # θ has the error of ΔT, which cancels again in the flux.
    in_theta = np.hypot(theta["error"], theta["delta_t_error"])
    nusselt = gradient * table["x"]
    values = {
        "wall_gradient": (theta["slope"], in_theta),
        "heat_flux": (gradient * table["delta_t"] * table["wall_conductivity"], theta["error"]),
        "nusselt": (nusselt, in_theta),
        "nusselt_film": (
            nusselt * table["wall_conductivity"] / table["film_conductivity"],
            in_theta,
        ),
        "wall_shear": (
            speed["slope"] * table["u_si"] / metres * table["wall_viscosity"],
            speed["error"],
        ),
    }
    found = table[_CONDITIONS].copy()
    for name, (value, relative_sigma) in values.items():
        found[name], found[f"{name}_sigma"] = value, value.abs() * relative_sigma

    lacks = _lacks(table, theta, speed)
    worded = {messages: " ".join(map(str, messages)) or None for messages in set(lacks)}
    notes = pd.Series([worded[messages] for messages in lacks], table.index)
    return WallValues(found.assign(wall_note=notes), lacks)


def _lacks(
    table: pd.DataFrame, theta: pd.DataFrame, speed: pd.DataFrame
) -> list[tuple[Message, ...]]:
    has_theta, has_speed = theta["has_points"].notna(), speed["has_points"].notna()
    reasons = pd.DataFrame(
        {
            "no_temperatures": ~has_theta,
            "no_speeds": ~has_speed,
            "theta_withheld": theta["has_points"] == _WITHHELD,
            "speed_withheld": speed["has_points"] == _WITHHELD,
            "few_near_wall": theta["has_points"] == 0,
            "gradient_not_fixed": (theta["has_points"] == 1) & theta["slope"].isna(),
            "few_inside_peak": speed["has_points"] == 0,
            "shear_not_fixed": (speed["has_points"] == 1) & speed["slope"].isna(),
            "no_y_unit": table["y_si"].isna() | (table["coordinate"] != "y"),
            "no_u_unit": has_speed & table["u_si"].isna(),
            "no_height": table["x"].isna() & ~table["height_is_reversed"],
            "wrong_height": table["height_is_reversed"],
        }
    )
    return [
        (*map(message, reasons.columns[applies]), *of_fluid)
        for applies, of_fluid in zip(reasons.to_numpy(), table["lacks"], strict=True)
    ]


def _slopes(groups: list[Group], quantity: Quantity, profiles: pd.DataFrame) -> pd.DataFrame:
    """The errors are relative. Every column is NaN for a profile without the quantity."""
    table = pd.DataFrame(np.nan, profiles.index, ["slope", "error", "delta_t_error", "has_points"])
    for group in (group for group in groups if group.quantity is quantity):
        own = profiles.loc[group.profiles.index]
        conductivities = own[[f"{at}_conductivity" for at in ("wall", "film", "far")]].to_numpy().T
        slope = find_wall_slope(
            group.search,
            (own["method"] == "computed").to_numpy(),
            conductivities if quantity is TEMPERATURE else None,
        )
        ends = (np.nan_to_num(end.sigma(group)) for end in (WALL_TEMPERATURE, AMBIENT_TEMPERATURE))
        # The fit places the wall itself; a stated error of its position adds to that.
        moved = slope.relative_curvature * np.nan_to_num(group.column(WALL_POSITION.condition))
        columns = (
            np.where(group.has_sound_scales, slope.value, np.nan),
            np.hypot(slope.relative_sigma, moved),
            np.hypot(*ends),
            np.where(group.has_sound_scales, slope.has_points, _WITHHELD),
        )
        table.loc[group.profiles.index] = np.column_stack(columns)
    return table
