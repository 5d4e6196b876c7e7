"""Each scale and Nu_x as C Ra_x^n, and the laws' exponents against Ra and Pr."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from correlations import similarity
from correlations._checks import Array
from correlations.errors import InputError
from fitting.messages import option
from fitting.profiles.profile_set import IDENTITY
from fitting.profiles.properties import with_properties
from fitting.regression import LinearFit

GROUPS = {"y_e": "y_e/x", "y_m": "y_m/x", "y_n": "y_n/x", "u_m": "U_m x/ν", "nusselt": "Nu_x"}
"""The pure number that is correlated for each quantity."""


def line_through(x: Array, y: Array, sigma: Array) -> LinearFit:
    """With equal weights, since real scatter between heights mostly exceeds the points' σ."""
    stated = float(np.mean(sigma**2))
    # Two points show no scatter, so without their σ they give no interval.
    return LinearFit.of(x[:, None], y, None, float(np.nan_to_num(stated)) if len(x) > 2 else stated)


def pure_numbers(profiles: pd.DataFrame, scales: pd.DataFrame) -> pd.DataFrame:
    """A row for each profile and quantity, with Ra_x. `sigma` is relative."""
    table = with_properties(profiles)
    length = table["y_si"].where(table["coordinate"] == "y") / table["x"]
    factors = dict.fromkeys(("y_e", "y_m", "y_n"), length)
    factors |= {
        "u_m": table["u_si"] * table["x"] / table["nu"],
        "nusselt": pd.Series(1.0, table.index),
    }
    parts = [
        table[[*IDENTITY, "x", "rayleigh", "prandtl"]].assign(
            quantity=name, value=scales[name] * factor, sigma=scales[f"{name}_sigma"] / scales[name]
        )
        for name, factor in factors.items()
    ]
    points = pd.concat(parts, ignore_index=True).rename(columns={"x": "height_m"})
    return points.dropna(subset=["value", "rayleigh", "height_m"]).reset_index(drop=True)


def lines_of(points: pd.DataFrame) -> dict[tuple[str, str, str], LinearFit]:
    """By regime, group and quantity, wherever two heights or more are known."""
    lines = {}
    for (regime, group, quantity), rows in points.groupby(
        ["regime", "group", "quantity"], sort=False
    ):
        if (
            np.ptp(np.log(rows["height_m"].to_numpy())) > 0.01
            and np.ptp(np.log(rows["rayleigh"].to_numpy())) > 0.01
        ):
            x, y, sigma = (
                rows.sort_values(["rayleigh", "value"])[["rayleigh", "value", "sigma"]].to_numpy().T
            )
            lines[str(regime), str(group), str(quantity)] = line_through(
                np.log(x), np.log(y), sigma
            )
    return lines


def why_no_lines(profiles: pd.DataFrame) -> InputError:
    table = with_properties(profiles)
    if table["x"].count() and (table.groupby("regime")["x"].nunique() < 2).all():
        return InputError(
            "The profiles stand at one height alone, which cannot show how a layer grows "
            "with Ra_x. "
            "Add profiles at other heights."
        )
    lacks = {text for own in table["lacks"] for text in own}
    lacks |= (
        {f"heights with their unit ({option('--height')})"} if table["x"].count() < 2 else set()
    )
    lacks |= {f"the unit of y ({option('--y-unit')})"} if table["y_si"].isna().any() else set()
    return InputError(
        "No group has scales and Ra_x at more than one height. It needs "
        f"{'; '.join(sorted(lacks)) or 'profiles at other heights'}."
    )


def laminar_theory(prandtl: float) -> dict[str, tuple[float, float]]:
    """C and n of each quantity in the similarity solution; NaN outside its range of Pr."""
    if not similarity.PR_RANGE[0] <= prandtl <= similarity.PR_RANGE[1]:
        return dict.fromkeys(GROUPS, (np.nan, np.nan))
    exact, root = similarity.solve(round(prandtl, 3)), (4 * prandtl) ** 0.25
    return {
        "y_e": (exact.eta_e * root, -0.25),
        "y_m": (exact.eta_m * root, -0.25),
        "y_n": (exact.eta_n * root, -0.25),
        "u_m": (2 * exact.velocity_m / prandtl**0.5, 0.5),
        "nusselt": (exact.wall_gradient / root, 0.25),
    }


def correlation_rows(points: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (regime, group, quantity), line in lines_of(points).items():
        rows = points[
            (points[["regime", "group", "quantity"]] == [regime, group, quantity]).all(axis=1)
        ]
        theory = laminar_theory(float(rows["prandtl"].median()))[quantity]
        level, half = line.at(0).item(), line.half_width(0).item()
        slope, slope_half = line.slopes.item(), line.slope_half_widths.item()
        yield {
            "regime": regime,
            "group": group,
            "quantity": quantity,
            "correlated": GROUPS[quantity],
            "coefficient": float(np.exp(level)),
            "exponent": slope,
            "low": slope - slope_half,
            "high": slope + slope_half,
            "coefficient_low": float(np.exp(max(level - half, -700))),
            "coefficient_high": float(np.exp(min(level + half, 700))),
            "rms_relative_error": line.variance**0.5,
            "profiles": len(rows),
            "rayleigh_min": rows["rayleigh"].min(),
            "rayleigh_max": rows["rayleigh"].max(),
            "laminar_coefficient": theory[0],
            "laminar_exponent": theory[1],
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
            if len(rows) > 2 and np.ptp(x) > 0.3:
                line = line_through(x, rows["value"].to_numpy(), np.zeros(len(x)))
                slope, half = line.slopes.item(), line.slope_half_widths.item()
                yield {"regime": regime, "law": law, "parameter": parameter, "against": against} | {
                    "per_decade": slope,
                    "low": slope - half,
                    "high": slope + half,
                    "profiles": len(rows),
                    "datasets": rows["dataset"].nunique(),
                    "method": ", ".join(sorted(set(rows["method"]))),
                }
