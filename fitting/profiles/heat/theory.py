"""A laminar campaign against the similarity solution: its ratios, and its virtual origin."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import g

from correlations import similarity
from correlations.nusselt import variable_properties
from correlations.nusselt.free_plate import TRANSITION_RAYLEIGH
from fitting.core.regression import LinearFit
from fitting.profiles.checks.notes import Note
from fitting.profiles.heat.correlations import PowerLine, laminar_theory
from fitting.profiles.heat.shared_errors import shared_moves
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
