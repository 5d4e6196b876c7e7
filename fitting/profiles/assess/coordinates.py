"""The rivals of y* across a layer: raw y, the similarity coordinate η, and y/y_m."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from correlations import fluids, similarity
from correlations._checks import Array
from fitting.messages import Message, message

WITHOUT_CONSTANT = message("eta_without_constant")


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


def _eta(profiles: pd.DataFrame) -> Factor:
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
        _raw(profiles).of_y
        / (height if profiles["height_si"].isna().all() else metres).to_numpy() ** 0.25
    )
    if np.isfinite(rough).sum() > np.isfinite(exact).sum():
        return Factor(rough, WITHOUT_CONSTANT)
    return _checked(exact, "needs_heights")
