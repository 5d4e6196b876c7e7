"""A laminar campaign against theory: its ratios, its virtual origin and its energy balance.

    ∫ ρ c_p U (T − T∞) dy + c_p ∫ (dT∞/dx) ∫ ρ U dy dx = ∫ q dx

In a uniform ambient the second term is zero, and the right side is (4/3) q x for an isothermal
plate and q x for a uniform flux. In a stratified one, both are summed over the heights.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import g
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from correlations import similarity
from correlations.checks import Array
from correlations.numerics import variable_properties
from correlations.nusselt.free_plate import TRANSITION_RAYLEIGH
from fitting.core.regression import NORMAL_95, LinearFit
from fitting.profiles.against_ra import PowerLine, laminar_theory, shared_moves
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.suspects import Note
from fitting.profiles.points import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.wall_values import FORM_ERROR
from fitting.text.messages import Message, message

RATIOS = ["regime", "group", "quantity", "ratio", "low", "high", "theory", "profiles", "method"]
# The transition varies from rig to rig, but no layer is laminar above the first of these Ra_x. No
# rig is turbulent whose heights all lie below the second.
_SURELY_TURBULENT, _SURELY_LAMINAR = 10 * TRANSITION_RAYLEIGH, TRANSITION_RAYLEIGH / 100
_FEWEST_HEIGHTS = 3
# An ambient that changes by this share of ΔT along the plate moves the balance by about as much.
_STRATIFIED = 0.02


def regime_notes(table: pd.DataFrame) -> Iterator[Note]:
    """Where Ra_x contradicts the stated regime. `table` has the profiles with their properties."""
    for (dataset, regime), rows in table.dropna(subset=["x", "rayleigh"]).groupby(
        ["dataset", "regime"], sort=False
    ):
        highest = rows["rayleigh"].max()
        if (regime == "laminar" and highest > _SURELY_TURBULENT) or (
            regime == "turbulent" and highest < _SURELY_LAMINAR
        ):
            odd = message("regime_at_odds", dataset=dataset, regime=regime, rayleigh=highest)
            yield Note(odd, tuple((str(dataset), name) for name in rows["profile"]))


def why_no_theory(rows: pd.DataFrame, confined: Collection[str]) -> Message | None:
    """What keeps some profiles of one regime from being a free laminar layer."""
    regime, highest = rows["regime"].iloc[0], rows["rayleigh"].max()
    limit = {"laminar": _SURELY_TURBULENT, "unknown": TRANSITION_RAYLEIGH}.get(regime, 0)
    if not highest < limit:
        return message("not_laminar")
    if rows["dataset"].isin(confined).any():
        return message("not_free")
    return None if rows["prandtl"].between(*similarity.PR_RANGE).all() else message("no_theory_pr")


def stratification(rows: pd.DataFrame) -> float:
    """dT∞/dx in K/m along the flow, or zero if the ambient does not clearly follow the height.

    `rows` has one dataset's profiles with their properties.
    """
    x, ambient = rows["x"].to_numpy(), rows["kelvin_ambient"].to_numpy()
    if rows["x"].nunique() < _FEWEST_HEIGHTS or not np.isfinite(x + ambient).all():
        return 0
    line = LinearFit.of(x[:, None], ambient)
    gradient = line.slopes.item()
    is_large = abs(gradient) * np.ptp(x) > _STRATIFIED * rows["delta_t"].abs().mean()
    return float(gradient) if is_large and abs(gradient) > line.slope_half_widths.item() else 0


def with_ratios(points: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The pure numbers of laminar layers, each with its `ratio` to the theory for its own heating.

    `table` has the profiles with their properties. The theory's Nu is on the film's λ.
    """
    points = points[points["quantity"] != "nusselt"]
    profiles = table.merge(points[["dataset", "profile"]].drop_duplicates()).to_dict("records")
    factors = {(row["dataset"], row["profile"]): _corrections(row) for row in profiles}
    ratios, exponents = [], []
    for row in points.to_dict("records"):
        coefficient, exponent = laminar_theory(row["prandtl"], row["heating"])[row["quantity"]]
        coefficient *= factors[row["dataset"], row["profile"]].get(row["quantity"], 1)
        ratios.append(row["value"] / (coefficient * row["rayleigh"] ** exponent))
        exponents.append(exponent)
    return points.assign(ratio=np.array(ratios), exponent=np.array(exponents))


def _corrections(row: dict[Any, Any]) -> dict[str, float]:
    """For a measured profile's varying properties. A computed one is taken to have none."""
    if (
        row["method"] == "computed"
        or not abs(row["wall_density"] - row["far_density"]) * row["buoyancy"] > 0
    ):
        return {}
    density, conductivity = (
        tuple(row[f"{at}_{name}"] for at in ("wall", "film", "far"))
        for name in ("density", "conductivity")
    )
    viscosity = row["wall_viscosity"], row["nu"] * row["film_density"], row["far_viscosity"]
    pr, lift = float(f"{row['prandtl']:.3g}"), row["buoyancy"] / g
    return _cached_corrections(pr, density, viscosity, conductivity, lift)


_cached_corrections = lru_cache(maxsize=256)(variable_properties.corrections)


def ratio_rows(points: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The geometric mean of measured over theory, from `with_ratios`, with its 95 % interval."""
    for key, rows in points.groupby(RATIOS[:3], sort=False):
        _, (half,) = PowerLine.through(rows, rows["exponent"].iloc[0]).band(1)
        ratio = float(np.exp(np.log(rows["ratio"]).mean()))
        yield dict(zip(RATIOS, key, strict=False)) | {
            "ratio": ratio,
            "low": ratio * np.exp(-half),
            "high": ratio * np.exp(half),
            "theory": similarity.HEATINGS[rows["heating"].iloc[0]],
            "profiles": len(rows),
            "method": ", ".join(sorted(set(rows["method"]))),
        }


class Origin(NamedTuple):
    """What to add to the stated heights, in m, with its 95 % interval."""

    value: float
    low: float
    high: float


def virtual_origin(points: pd.DataFrame) -> Origin | Message:
    """From one dataset's pure numbers. For either heating, z = y_e⁴ Ra_x/x³ is a line in x."""
    rows = points[points["quantity"] == "y_e"]
    if rows["height_m"].round(6).nunique() < _FEWEST_HEIGHTS:
        return message("few_heights")
    x = rows["height_m"].to_numpy()
    z = (rows["value"] ** 4 * rows["rayleigh"]).to_numpy() * x
    # The errors of y_e are relative, and z has four times as much.
    stated = 16 * float(np.nan_to_num(np.mean(rows["own_sigma"] ** 2)))
    shared = 4 * shared_moves(rows, -0.25) * z
    line = LinearFit.of(x[:, None], z, z**-2, stated, shared)
    slope = line.slopes.item()
    if not slope > line.slope_half_widths.item():
        return message("no_growth")
    root = line.centre.item() - line.at(line.centre).item() / slope
    half = line.half_width([root]).item() / slope
    return Origin(-root, -root - half, -root + half)


COLUMNS = ["dataset", "profile", "ratio", "sigma"]
# A traverse reaches the layer's edge if the flux of heat there is under this share of its peak.
_AT_THE_EDGE = 0.03
# A balance is open if it is off by this many σ, and by more than our properties and sums explain.
_CLEAR, _TOLERATED = 3, 0.1


class Balances(NamedTuple):
    table: pd.DataFrame
    reasons: list[Message]
    """Why profiles that have both U and T are left out."""


class _Traverse(NamedTuple):
    """One quantity of one profile. Each is (points,), without the wall."""

    y: Array
    value: Array
    noise: Array

    def at(self, y: Array, on_wall: float) -> Array:
        return np.asarray(
            PchipInterpolator(np.append(0, self.y), np.append(on_wall, self.value))(y)
        )


def _traverses(groups: list[Group], quantity: Quantity) -> dict[int, _Traverse]:
    found = {}
    for group in (group for group in groups if group.quantity is quantity):
        traces = group.traces
        for run in np.flatnonzero(group.is_sound):
            rows = np.arange(traces.runs.starts[run], traces.runs.stops[run])
            rows = rows[np.diff(traces.y[rows], prepend=0) > 0]
            if len(rows) > 2:
                columns = traces.y[rows], traces.value[rows], traces.noise[rows]
                found[group.profiles.index[int(run)]] = _Traverse(*columns)
    return found


class _Carried(NamedTuple):
    heat: float
    """∫ ρ U θ dy."""
    relative_sigma: float
    """Of `heat`, from noise."""
    mass: float
    """∫ ρ U dy."""


def _carried(theta: _Traverse, speed: _Traverse, densities: Array) -> _Carried | None:
    """None if the traverse ends too early. `densities` are at θ = 1, 1/2 and 0."""
    y = min(theta.y[-1], speed.y[-1]) * np.linspace(0, 1, 400) ** 2
    warm, moving = theta.at(y, 1), speed.at(y, 0)
    volume = np.polyval(np.polyfit([1, 0.5, 0], 1 / densities, 2), warm)
    flux = moving * warm
    if not abs(flux[-1]) < _AT_THE_EDGE * flux.max():
        return None
    variance = sum(
        np.nansum((own.noise * np.gradient(own.y) * np.interp(own.y, y, other, right=0)) ** 2)
        for own, other in ((theta, moving), (speed, warm))
    )
    return _Carried(
        heat=float(np.trapezoid(flux / volume, y)),
        relative_sigma=float(np.sqrt(variance) / np.trapezoid(flux, y)),
        mass=float(np.trapezoid(moving / volume, y)),
    )


def _along_the_plate(x: Array, values: Array, power: float) -> Array:
    """∫ values dx from the leading edge to each x, for values that go nearly as x^power.

    In s = x^(power + 1) the integrand is nearly constant. The arrays are (profiles,).
    """
    order = np.argsort(x)
    s, level = (x ** (power + 1))[order], (values / x**power)[order]
    sums = s[0] * level[0] + cumulative_trapezoid(level, s, initial=0)
    return np.asarray(sums[np.argsort(order)] / (power + 1))


def balances(
    table: pd.DataFrame, points: pd.DataFrame, groups: list[Group], confined: Collection[str]
) -> Balances:
    """`table` has the profiles with their properties, and `points` their pure numbers."""
    thetas, speeds = (_traverses(groups, quantity) for quantity in (TEMPERATURE, VELOCITY))
    of_film = points[points["quantity"] == "nusselt_film"].to_dict("records")
    nusselts = {(row["dataset"], row["profile"]): (row["value"], row["sigma"]) for row in of_film}
    rows: list[tuple[Any, ...]] = []
    reasons: list[Message] = []
    both = table[table.index.isin(thetas.keys() & speeds.keys())].dropna(subset="rayleigh")
    for (dataset, regime), profiles in both.groupby(["dataset", "regime"], sort=False):
        if reason := why_no_theory(profiles, confined):
            reasons.append(reason)
            continue
        gradient, origin = stratification(profiles), Origin(0, 0, 0)
        own = points[(points["dataset"] == dataset) & (points["regime"] == regime)]
        if not gradient and isinstance(found_origin := virtual_origin(own), Origin):
            origin = found_origin
        layers = []
        for place, row in zip(profiles.index, profiles.to_dict("records"), strict=True):
            key, length = (dataset, row["profile"]), row["x"] + origin.value
            densities = np.array([row[f"{at}_density"] for at in ("wall", "film", "far")])
            if key not in nusselts or not length * row["u_si"] > 0:
                reasons.append(message("no_flux_to_balance"))
            elif not (carried := _carried(thetas[place], speeds[place], densities)):
                reasons.append(message("short_traverse"))
            else:
                nusselt, nusselt_sigma = nusselts[key]
                of_origin = (origin.high - origin.value) / NORMAL_95 / length
                sigma = np.linalg.norm([carried.relative_sigma, nusselt_sigma, of_origin])
                more = {"length": length, "nusselt": nusselt, "sigma": sigma}
                layers.append(row | carried._asdict() | more)
        if layers:
            ratios = _ratios(pd.DataFrame(layers), gradient)
            rows += [
                (dataset, layer["profile"], ratio, ratio * layer["sigma"])
                for layer, ratio in zip(layers, ratios, strict=True)
            ]
    return Balances(pd.DataFrame(rows, columns=COLUMNS), list(dict.fromkeys(reasons)))


def _ratios(layers: pd.DataFrame, gradient: float) -> Array:
    """The left side of the balance over the right, for the layers of one plate."""
    to_watts = layers["film_heat_capacity"] * layers["u_si"] * layers["y_si"]
    carried = (layers["heat"] * to_watts * layers["delta_t"]).to_numpy()
    flux = (
        layers["nusselt"] * layers["film_conductivity"] * layers["delta_t"] / layers["x"]
    ).to_numpy()
    x, is_flux = layers["length"].to_numpy(), (layers["heating"] == "flux").to_numpy()
    if not gradient:
        return np.asarray(carried / (flux * x * np.where(is_flux, 1, 4 / 3)))
    # The powers are those of the similarity solutions.
    flux_power, mass_power = (0, 4 / 5) if is_flux[0] else (-1 / 4, 3 / 4)
    lifted = gradient * _along_the_plate(x, (layers["mass"] * to_watts).to_numpy(), mass_power)
    return np.asarray((carried + lifted) / _along_the_plate(x, flux, flux_power))


def balance_notes(table: pd.DataFrame) -> Iterator[Note]:
    """For a dataset whose profiles are off together, or else for single ones that are far off."""
    for dataset, rows in table.groupby("dataset", sort=False):
        error, sigma = np.log(rows["ratio"]), rows["sigma"] / rows["ratio"]
        mean = np.average(error, weights=sigma**-2)
        # The form of the wall's gradient has the same error in every profile.
        mean_sigma = np.hypot(np.sum(sigma**-2) ** -0.5, FORM_ERROR)
        if not abs(mean) > max(_CLEAR * mean_sigma, _TOLERATED):
            rows = rows[error.abs() > _CLEAR * sigma + _TOLERATED]
        if len(rows):
            unclosed = message("open_balance", ratio=float(rows["ratio"].median()))
            names = tuple(rows["profile"])
            yield Note(unclosed, tuple((str(dataset), name) for name in names), names)
