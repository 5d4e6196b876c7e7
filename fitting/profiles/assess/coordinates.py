"""The rivals of y* across a layer: raw y, the similarity coordinate η, and y/y_m."""

import numpy as np
import pandas as pd

from correlations import fluids, similarity
from correlations._checks import Array

WITHOUT_CONSTANT = "y/x^(1/4): the constant C is taken as the same for all profiles"
Factors = dict[str, tuple[Array, str | None]]
"""From each profile's y to each coordinate (NaN where unknown), with a remark on what it lacks."""


def factors_of(profiles: pd.DataFrame, y_m: Array) -> Factors:
    peak = 1 / y_m, "needs each profile's y_m" if np.isnan(y_m).any() else None
    return {"y": _raw(profiles), "eta": _eta(profiles), "y/y_m": peak}


def _raw(profiles: pd.DataFrame) -> tuple[Array, str | None]:
    """To the smallest unit that is stated."""
    size = profiles["y_si"].to_numpy(dtype=float)
    size = np.ones(len(size)) if np.isnan(size).all() else size / np.nanmin(size)
    factor = np.where(profiles["coordinate"] == "y", size, np.nan)
    return factor, "needs distances in known units" if np.isnan(factor).any() else None


def _eta(profiles: pd.DataFrame) -> tuple[Array, str | None]:
    """η = C y/x^(1/4), with C for air where its temperatures are known."""
    height = profiles["height"].where(profiles["height"] > 0)
    wall, ambient = (
        profiles[key] * profiles["t_si"] + profiles["t_zero"] for key in ("t_wall", "t_ambient")
    )
    is_air = (
        (profiles["fluid"].str.lower() == "air") & (wall > 0) & (ambient > 0) & (wall != ambient)
    )
    constant = np.full(len(profiles), np.nan)
    viscosity = fluids.air_kinematic_viscosity(wall[is_air])
    constant[is_air] = similarity.gas_constant(wall[is_air], ambient[is_air], viscosity)
    metres = height * profiles["height_si"]
    exact = np.where(profiles["coordinate"] == "eta", 1, constant * profiles["y_si"] / metres**0.25)
    rough = (
        _raw(profiles)[0]
        / (height if profiles["height_si"].isna().all() else metres).to_numpy() ** 0.25
    )
    if np.isfinite(rough).sum() > np.isfinite(exact).sum():
        return rough, WITHOUT_CONSTANT
    return exact, "needs each profile's height" if np.isnan(exact).any() else None
