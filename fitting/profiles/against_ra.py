"""The scales and Nu_x as powers of Ra_x, with the errors that the profiles share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations import similarity
from correlations.checks import Array, finite, one_of
from correlations.errors import InputError
from fitting.core.regression import LinearFit
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.intervals import AMBIENT_TEMPERATURE, SOURCES, WALL_TEMPERATURE
from fitting.profiles.points import IDENTITY, TEMPERATURE
from fitting.profiles.properties import with_properties
from fitting.profiles.wall_values import FORM_ERROR
from fitting.text.messages import Message, message, option

_OF_DELTA_T = {WALL_TEMPERATURE.name: 1, AMBIENT_TEMPERATURE.name: -1}
_GRADIENT = "form of the wall's gradient"
NAMES = [*(source.name for source in SOURCES), _GRADIENT]


def shifts_of(groups: list[Group], index: pd.Index) -> dict[str, pd.DataFrame]:
    """For each scale, Nu and Ra: the change of its logarithm for one σ of each error in `NAMES`."""
    names = ("y_e", "y_m", "y_n", "u_m", "nusselt", "rayleigh")
    shifts = {name: pd.DataFrame(0.0, index, NAMES) for name in names}
    shifts["nusselt"][_GRADIENT] = FORM_ERROR
    for group in groups:
        at = group.profiles.index
        for source in (source for source in SOURCES if group.quantity in source.quantities):
            if not (sigma := np.nan_to_num(source.sigma(group))).any():
                continue
            for name, moved in source.perturb(group, sigma).scales.items():
                shifts[name].loc[at, source.name] = np.nan_to_num(moved / group.scales[name] - 1)
            if group.quantity is TEMPERATURE and (sign := _OF_DELTA_T.get(source.name)):
                shifts["rayleigh"].loc[at, source.name] = sign * sigma
                shifts["nusselt"].loc[at, source.name] = -sign * sigma
    return shifts | {"nusselt_film": shifts["nusselt"]}


def shared_moves(points: pd.DataFrame, exponent: float) -> Array:
    """How ln(value/Ra^exponent) moves, as (datasets × errors, points)."""
    of_value, of_rayleigh = (np.array(points[name].tolist()) for name in ("shifts", "ra_shifts"))
    in_dataset = pd.get_dummies(points["dataset"]).to_numpy(dtype=float).T
    moves = in_dataset[:, None, :] * (of_value - exponent * of_rayleigh).T
    return np.asarray(moves.reshape(-1, len(points)))


GROUPS = {
    "y_e": "y_e/x",
    "y_m": "y_m/x",
    "y_n": "y_n/x",
    "u_m": "U_m x/ν",
    "nusselt": "Nu_x, wall's λ",
    "nusselt_film": "Nu_x, film's λ",
}
"""The pure number that is correlated for each quantity."""


NUSSELTS = ("nusselt", "nusselt_film")
# C depends on Pr, so fluids whose Pr differ by more than this factor get lines of their own.
_SAME_FLUID = 1.5
# Heights and Ra_x that span less than this in their logarithm are one place.
_LEAST_SPAN = 0.01
# A change of Pr or ΔT by less than this factor moves no line by more than its usual scatter.
_NOTICEABLE = 1.1
# A trend needs a span of a factor of two.
_LEAST_DECADES = 0.3


@dataclass(frozen=True)
class PowerLine:
    """ln(value) against ln Ra_x. The weights are equal, since real scatter mostly exceeds σ."""

    points: pd.DataFrame
    fit: LinearFit
    """Of what is left after the fixed exponent, if there is one."""
    fixed: float | None

    @classmethod
    def through(cls, points: pd.DataFrame, fixed: float | None = None) -> "PowerLine":
        ordered = points.sort_values(["rayleigh", "value"])
        rayleigh, value, sigma = ordered[["rayleigh", "value", "own_sigma"]].to_numpy().T
        x, y, stated = np.log(rayleigh)[:, None], np.log(value), float(np.mean(sigma**2))
        if fixed is not None:
            x, y = x[:, :0], y - fixed * x[:, 0]
        # Points that show no scatter give no interval without their σ.
        stated = float(np.nan_to_num(stated)) if len(y) > 1 + x.shape[1] else stated
        exponent = LinearFit.of(x, y).slopes.item() if fixed is None else fixed
        return cls(points, LinearFit.of(x, y, None, stated, shared_moves(ordered, exponent)), fixed)

    @property
    def exponent(self) -> float:
        return self.fit.slopes.item() if self.fixed is None else self.fixed

    @property
    def exponent_half_width(self) -> float:
        return self.fit.slope_half_widths.item() if self.fixed is None else np.nan

    def band(self, rayleigh: ArrayLike, *, of_new: bool = False) -> tuple[Array, Array]:
        """The value, and the half-width of its logarithm: of the line, or of a new profile."""
        log = np.log(np.atleast_1d(np.asarray(rayleigh, dtype=float)))
        x = log[:, None][:, : len(self.fit.slopes)]
        value = np.exp(self.fit.at(x) + (self.fixed or 0) * log)
        return value, self.fit.half_width(x, of_new=of_new)


class LineKey(NamedTuple):
    regime: str
    group: str
    quantity: str


def pure_numbers(profiles: pd.DataFrame, scales: pd.DataFrame, groups: list[Group]) -> pd.DataFrame:
    """A row for each profile and quantity, with Ra_x.

    `sigma` is relative, and `own_sigma` is its part that no other profile shares. `shifts` and
    `ra_shifts` are those of `shifts_of`. A `group` is that of `profiles`, or one fluid or heating
    of it where it has several.
    """
    table, shifts = with_properties(profiles), shifts_of(groups, profiles.index)
    length = table["y_si"].where(table["coordinate"] == "y") / table["x"]
    factors = dict.fromkeys(("y_e", "y_m", "y_n"), length)
    factors |= {
        "u_m": table["u_si"] * table["x"] / table["nu"],
        **dict.fromkeys(NUSSELTS, pd.Series(1.0, table.index)),
    }
    parts = [
        table[[*IDENTITY, "x", "rayleigh", "prandtl", "heating", "fluid_used"]].assign(
            quantity=name,
            value=scales[name] * factor,
            sigma=sigma,
            own_sigma=np.sqrt((sigma**2 - (shifts[name] ** 2).sum(axis=1)).clip(lower=0)),
            shifts=shifts[name].to_numpy().tolist(),
            ra_shifts=shifts["rayleigh"].to_numpy().tolist(),
        )
        for name, factor in factors.items()
        for sigma in [scales[f"{name}_sigma"] / scales[name]]
    ]
    points = pd.concat(parts, ignore_index=True).rename(columns={"x": "height_m"})
    points = points.assign(
        group=np.tile(table["group"], len(parts)), delta_t=np.tile(table["delta_t"], len(parts))
    )
    points = points.dropna(subset=["value", "rayleigh", "height_m"]).reset_index(drop=True)
    points["pooled_as"] = points["group"]
    for _, rows in points.groupby(["regime", "pooled_as"]):
        fluids = _fluids(rows["prandtl"])
        if fluids.nunique() > 1:
            typical = rows["prandtl"].groupby(fluids).transform("median")
            points.loc[rows.index, "group"] += typical.map(", Pr = {:.2g}".format)
        if rows["heating"].nunique() > 1:
            points.loc[rows.index[rows["heating"] == "flux"], "group"] += ", uniform flux"
    return points


def _fluids(prandtl: pd.Series) -> pd.Series:
    """A number for each set of Pr that lie within a factor `_SAME_FLUID` of its lowest."""
    lowest: list[float] = []
    for value in np.unique(prandtl.dropna()):
        if not lowest or value > _SAME_FLUID * lowest[-1]:
            lowest.append(value)
    return pd.Series(np.searchsorted(lowest, prandtl, side="right"), prandtl.index)


def lines_of(
    points: pd.DataFrame, fixed: Mapping[str, float] | None = None
) -> dict[LineKey, PowerLine]:
    """Wherever two heights or more are known. A fixed `nusselt` holds for both forms of Nu."""
    exponents = {name: float(finite(name, value)) for name, value in (fixed or {}).items()}
    for name in list(exponents):
        one_of(f"The quantity in {option('--fix')}", name, GROUPS)
        exponents = dict.fromkeys(NUSSELTS if name in NUSSELTS else (), exponents[name]) | exponents
    lines = {}
    for key, rows in points.groupby(list(LineKey._fields), sort=False):
        if (np.ptp(np.log(rows[["height_m", "rayleigh"]].to_numpy()), axis=0) > _LEAST_SPAN).all():
            named = LineKey(*map(str, key))
            lines[named] = PowerLine.through(rows, exponents.get(named.quantity))
    return lines


def why_no_lines(profiles: pd.DataFrame) -> InputError:
    table = with_properties(profiles)
    if table["height_is_reversed"].any():
        return InputError(str(message("wrong_height")))
    if table["x"].count() and (table.groupby("regime")["x"].nunique() < 2).all():
        return InputError(
            "The profiles are all at one height, which cannot show how a layer grows with "
            "Ra_x. Add profiles at other heights."
        )
    is_scaled = table["coordinate"] != "y"
    lacks = [lack for of_profile in table["lacks"] for lack in of_profile]
    lacks += [message("no_height")] if table["x"].count() < 2 else []
    lacks += [message("y_is_scaled")] if is_scaled.any() else []
    lacks += [message("give_y_unit")] if table["y_si"][~is_scaled].isna().any() else []
    reasons = (
        " ".join(map(str, dict.fromkeys(lacks))) or "Add profiles of one fluid at other heights."
    )
    return InputError(f"No group has scales and Ra_x at more than one height. {reasons}")


def cautions(points: pd.DataFrame) -> Iterator[Message]:
    """What the lines through one group's points must not be taken to mean."""
    group = points["group"].iloc[0]
    if points["dataset"].nunique() > 1:
        yield message("rigs_pooled", group=group)
    if points["prandtl"].max() > _NOTICEABLE * points["prandtl"].min():
        yield message("prandtls_pooled", group=group)
    isothermal = points[points["heating"] == "isothermal"].dropna(subset="delta_t")
    for dataset, rows in isothermal.groupby("dataset", sort=False):
        log_height, difference = (
            np.log(rows["height_m"].to_numpy()),
            rows["delta_t"].abs().to_numpy(),
        )
        if np.ptp(log_height) > _LEAST_SPAN:
            slope = LinearFit.of(log_height[:, None], np.log(difference)).slopes.item()
            if abs(slope) * np.ptp(log_height) > np.log(_NOTICEABLE):
                yield message(
                    "delta_t_varies", dataset=dataset, low=difference.min(), high=difference.max()
                )
    if set(points["method"]) == {"computed"}:
        yield message("computed_band", group=group)


def laminar_theory(prandtl: float, heating: str) -> dict[str, tuple[float, float]]:
    """C and n of each quantity in the similarity solution; NaN outside its range of Pr."""
    if not similarity.PR_RANGE[0] <= prandtl <= similarity.PR_RANGE[1]:
        return dict.fromkeys(GROUPS, (np.nan, np.nan))
    exact = similarity.solve(float(f"{prandtl:.3g}"), heating)
    root = 1 / float(exact.eta_per_height(1 / prandtl))
    return {
        "y_e": (exact.eta_e * root, -0.25),
        "y_m": (exact.eta_m * root, -0.25),
        "y_n": (exact.eta_n * root, -0.25),
        "u_m": (exact.velocity_m * float(exact.reynolds_per_velocity(1 / prandtl)), 0.5),
        **dict.fromkeys(NUSSELTS, (exact.wall_gradient / root, 0.25)),
    }


def correlation_rows(lines: Mapping[LineKey, PowerLine]) -> Iterator[dict[str, Any]]:
    for key, line in lines.items():
        rows = line.points
        theory = laminar_theory(float(rows["prandtl"].median()), rows["heating"].iloc[0])
        theory_coefficient, theory_exponent = theory[key.quantity]
        centre = float(np.exp(np.log(rows["rayleigh"]).mean()))
        (at_centre,), (centre_half,) = line.band(centre)
        (coefficient,), (half,) = line.band(1)
        with np.errstate(over="ignore"):
            low, high = coefficient * np.exp([-half, half])
        yield key._asdict() | {
            "correlated": GROUPS[key.quantity],
            "coefficient": coefficient,
            "exponent": line.exponent,
            "low": line.exponent - line.exponent_half_width,
            "high": line.exponent + line.exponent_half_width,
            "coefficient_low": low,
            "coefficient_high": high,
            "centre_rayleigh": centre,
            "centre": at_centre,
            "centre_low": at_centre * np.exp(-centre_half),
            "centre_high": at_centre * np.exp(centre_half),
            "fluid_used": ", ".join(rows["fluid_used"].dropna().unique()),
            "rms_relative_error": line.fit.variance**0.5,
            "profiles": len(rows),
            "rayleigh_min": rows["rayleigh"].min(),
            "rayleigh_max": rows["rayleigh"].max(),
            "laminar_coefficient": theory_coefficient,
            "laminar_exponent": theory_exponent,
            "method": ", ".join(sorted(set(rows["method"]))),
        }


def trend_rows(exponents: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The change of each parameter for a factor of ten in Ra_x or Pr, across all datasets."""
    for (regime, law, parameter), all_rows in exponents.groupby(
        ["regime", "law", "parameter"], sort=False
    ):
        for against in ("rayleigh", "prandtl"):
            # Ra on a gap is another number than Ra on a height.
            rows = all_rows.dropna(
                subset=["value", against, *(["height"] if against == "rayleigh" else [])]
            )
            x = np.log10(rows[against].to_numpy(dtype=float))
            if len(rows) > 2 and np.ptp(x) > _LEAST_DECADES:
                line = LinearFit.of(x[:, None], rows["value"].to_numpy())
                slope, half = line.slopes.item(), line.slope_half_widths.item()
                yield {"regime": regime, "law": law, "parameter": parameter, "against": against} | {
                    "per_decade": slope,
                    "low": slope - half,
                    "high": slope + half,
                    "profiles": len(rows),
                    "datasets": rows["dataset"].nunique(),
                    "method": ", ".join(sorted(set(rows["method"]))),
                }
