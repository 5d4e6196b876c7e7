"""The rival coordinates across a layer: raw y, the similarity coordinate η, y/y_m and y*."""

import numpy as np

from correlations import fluids, similarity
from correlations._checks import Array
from fitting.data import units
from fitting.profiles.batched.traces import Traces
from fitting.profiles.pool import Pool
from fitting.profiles.selection import Member

WITHOUT_CONSTANT = "y/x^(1/4): the constant C is taken as the same for all profiles"


def coordinates(pool: Pool, scaled: Traces, y_star: Array) -> dict[str, tuple[Array, str | None]]:
    """Each coordinate at each point (NaN where unknown), with a remark on what it lacks."""
    factors = {"y": _raw(pool.members), "eta": _eta(pool.members)}
    factors["y/y_m"] = (
        1 / pool.y_m,
        "needs each profile's y_m" if np.isnan(pool.y_m).any() else None,
    )
    found = {
        name: (scaled.y * scaled.runs.spread(factor), remark)
        for name, (factor, remark) in factors.items()
    }
    return found | {"y*": (y_star, None)}


def _metres(unit: str | None) -> float:
    return np.nan if unit is None else units.convert(1.0, unit, "m")


def _raw(members: list[Member]) -> tuple[Array, str | None]:
    """Factors from each profile's y to the first stated unit."""
    is_distance = np.array([member.profile.coordinate == "y" for member in members])
    size = np.array([_metres(member.units.y) for member in members])
    if np.isnan(size).all():
        size[:] = 1
    factor = np.where(is_distance, size / size[~np.isnan(size)][0], np.nan)
    return factor, "needs distances in known units" if np.isnan(factor).any() else None


def _eta(members: list[Member]) -> tuple[Array, str | None]:
    """Factors from each profile's y to η = C y/x^(1/4)."""
    exact = np.array([_air_factor(member) for member in members])
    heights = np.array([member.profile.height or np.nan for member in members])
    heights[heights < 0] = np.nan
    sizes = np.array([_metres(member.units.height) for member in members])
    rough = _raw(members)[0] / (heights * (1 if np.isnan(sizes).all() else sizes)) ** 0.25
    if np.isfinite(rough).sum() > np.isfinite(exact).sum():
        return rough, WITHOUT_CONSTANT
    return exact, "needs each profile's height" if np.isnan(exact).any() else None


def _air_factor(member: Member) -> float:
    profile, unit = member.profile, member.units
    if profile.coordinate == "eta":
        return 1.0
    wall, ambient, height = profile.t_wall, profile.t_ambient, profile.height
    if member.fluid.lower() != "air" or unit.T is None or wall is None or ambient is None:
        return np.nan
    if height is None or height <= 0 or wall == ambient:
        return np.nan
    wall, ambient = (units.convert(value, unit.T, "K") for value in (wall, ambient))
    constant = similarity.gas_constant(wall, ambient, fluids.air_kinematic_viscosity(wall))
    return float(constant * _metres(unit.y) / (height * _metres(unit.height)) ** 0.25)
