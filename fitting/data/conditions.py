"""Changing the conditions of a dataset's profiles, and keeping θ in step with them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from correlations._checks import Array, non_negative, one_of, positive
from correlations.errors import InputError
from fitting.data import merging, units
from fitting.data.model import (
    METHODS,
    REGIMES,
    UNIT_OF,
    Dataset,
    Profile,
    Units,
    check_profiles,
    conditions_stated,
    doubts_of,
    with_doubts,
)
from fitting.data.readers.numbers import last_digit
from fitting.data.units import SI
from fitting.messages import counted, option

STATED = ("fluid", "prandtl", "rayleigh", "sigma_wall_at", "sigma_t_wall", "sigma_t_ambient")
"""The conditions that can be stated for any source, since no point depends on them."""
CONDITIONS = ("regime", "method", "height", "t_wall", "t_ambient", *STATED)
# θ runs from 1 to 0, and to −1 across a whole cavity.
LARGEST_THETA = 2
_CHOICES = {"regime": REGIMES, "method": METHODS}


def chosen(given: Any, name: str) -> Any:
    """An option's value for one profile. In a mapping, the key "" serves all others."""
    return given.get(name, given.get("")) if isinstance(given, Mapping) else given


def check_names(options: Mapping[str, Any], names: list[str]) -> None:
    for given in (options.get(key) for key in CONDITIONS):
        if isinstance(given, Mapping):
            check_profiles(sorted(given.keys() - {""}), names)


def with_conditions(dataset: Dataset, options: Mapping[str, Any]) -> Dataset:
    """The dataset with the conditions among `options`. The value "none" clears one."""
    given = {key: options[key] for key in CONDITIONS if options.get(key) is not None}
    if not given:
        return dataset
    unit = merging.units_in_use(dataset)
    profiles = []
    for profile in dataset.metadata.profiles:
        own = {key: chosen(value, profile.name) for key, value in given.items()}
        update = {key: _value(key, value, unit) for key, value in own.items() if value is not None}
        profiles.append(profile.model_copy(update=update))
    new_units = Units(**dataset.metadata.units.model_dump() | unit)
    changed = replace(dataset.described(profiles=tuple(profiles), units=new_units), seal=None)
    moved = [
        (old, new)
        for old, new in zip(dataset.metadata.profiles, profiles, strict=True)
        if (old.t_wall, old.t_ambient) != (new.t_wall, new.t_ambient)
    ]
    if not moved or "theta" not in dataset.points:
        return changed
    points = dataset.points.copy()
    for old, new in moved:
        _rescale(points, new, _ends(old))
    return replace(changed, points=points)


def _value(key: str, given: Any, unit: dict[str, str | None]) -> Any:
    """One condition in the dataset's unit, which the first value of its kind settles."""
    flag = option(key)
    if key in _CHOICES:
        one_of(flag, str(given).lower(), _CHOICES[key])
        return str(given).lower()
    if given == "none":
        return None
    if key == "fluid":
        return str(given)
    if key not in UNIT_OF:
        return float(positive(flag, given))
    dimension, is_sigma = UNIT_OF[key], key.startswith("sigma_")
    own = units.parse_quantity(given, SI[dimension], flag)[1]
    target = unit.setdefault(dimension, own or (unit["y"] if key == "height" else None))
    value = units.in_unit(given, target, SI[dimension], flag, is_sigma)
    return float(non_negative(flag, value)) if is_sigma else value


def _ends(profile: Profile) -> tuple[float, float] | None:
    """The ambient temperature, and the wall's excess over it."""
    if profile.t_wall is None or profile.t_ambient is None:
        return None
    return profile.t_ambient, profile.t_wall - profile.t_ambient


def _implied_ends(theta: Array, temperature: Array) -> tuple[float, float] | None:
    """The same from T against θ, by medians, which a few wrong points do not move."""
    known = ~np.isnan(theta + temperature)
    order = np.argsort(theta[known])
    theta, temperature, half = theta[known][order], temperature[known][order], known.sum() // 2
    run, rise = (values[half:][:half] - values[:half] for values in (theta, temperature))
    if not (run > 0).any() or not (span := float(np.median(rise[run > 0] / run[run > 0]))):
        return None
    return float(np.median(temperature - span * theta)), span


def _rescale(points: pd.DataFrame, profile: Profile, before: tuple[float, float] | None) -> None:
    """Recompute one profile's θ, its fluctuation and its σ in place, for its temperatures."""
    rows, after = points["profile"] == profile.name, _ends(profile)
    if after is None:
        return
    if after[1] == 0:
        raise InputError(
            f"The wall and ambient temperatures of {profile.name!r} are equal, so θ is undefined. "
            f"Check {option('--t-wall')} and {option('--t-ambient')}."
        )
    theta, temperature = points.loc[rows].reindex(columns=["theta", "T"]).to_numpy(dtype=float).T
    before = before or _implied_ends(theta, temperature) or after
    temperature = np.where(np.isnan(temperature), before[0] + before[1] * theta, temperature)
    theta = (temperature - after[0]) / after[1]
    if (np.abs(theta) > LARGEST_THETA).any():
        raise InputError(
            f"The temperatures of {profile.name!r} lie far outside the range from the ambient to "
            f"the wall. Check {option('--t-wall')} and {option('--t-ambient')}: a bare number is "
            "in the unit of T."
        )
    points.loc[rows, "theta"] = theta
    if not np.isclose(before[1], after[1], rtol=1e-6):
        for name in points.columns.intersection(["theta_rms", "sigma_theta"]):
            points.loc[rows, name] *= abs(before[1] / after[1])


def reconciled(dataset: Dataset) -> Dataset:
    """Where a table has both θ and T and they disagree, T is the measurement and wins."""
    if not {"theta", "T"} <= set(dataset.points):
        return dataset
    points, stale = dataset.points.copy(), 0
    both = points.dropna(subset=["theta", "T"])
    rows = both.groupby("profile", sort=False).indices
    y, all_theta, all_t = both[["y", "theta", "T"]].to_numpy().T
    for profile in (profile for profile in dataset.metadata.profiles if profile.name in rows):
        theta, temperature = all_theta[rows[profile.name]], all_t[rows[profile.name]]
        stated = _ends(profile)
        ends = stated or _implied_ends(theta, temperature)
        if ends is None:
            continue
        miss = np.abs(ends[0] + ends[1] * theta - temperature)
        if stated and (miss <= 1e-9 * abs(ends[1])).all():
            continue
        # Whole degrees are more often exact than rounded.
        rounding = min(last_digit(theta), 0.01) * abs(ends[1]) + min(last_digit(temperature), 0.1)
        wrong = miss > (0.51 if stated else 2) * rounding
        if stated and wrong.any():
            _rescale(points, profile, None)
            stale += int(wrong.sum())
        elif not stated and 0 < wrong.mean() < 0.3:
            raise InputError(
                f"{dataset.name}: θ and T disagree at y = {y[rows[profile.name]][wrong][0]:g} of "
                f"{profile.name!r}. If T is right, give {option('--t-wall')} and "
                f"{option('--t-ambient')} (the other points imply {sum(ends):.5g} and "
                f"{ends[0]:.5g}); if θ is, give {option('--ignore', 'T')}."
            )
        elif profile.t_wall is not None or profile.t_ambient is not None:
            # One end is stated, and the table implies the other.
            ambient = ends[0] if profile.t_ambient is None else profile.t_ambient
            wall = sum(ends) if profile.t_wall is None else profile.t_wall
            if max(abs(wall - sum(ends)), abs(ambient - ends[0])) > 2 * rounding:
                raise InputError(
                    f"{dataset.name}: θ of {profile.name!r} implies a wall at {sum(ends):.5g} and "
                    f"an ambient at {ends[0]:.5g}. To recompute it from T, give both "
                    f"{option('--t-wall')} and {option('--t-ambient')}."
                )
    if not stale:
        return dataset
    note = f" θ disagreed with T at {counted(stale, 'point')}, and was recomputed from T."
    return replace(dataset, points=points, summary=dataset.summary + note)


def inheriting(dataset: Dataset, previous: Dataset) -> Dataset:
    """A corrected copy of stored profiles takes the units and conditions that it does not state."""
    before, copies = merging.by_profile(previous), {}
    for name, points in merging.by_profile(dataset).items():
        shared = points.columns.intersection(
            ["y", "T", "u"] if "T" in points else ["y", "theta", "u"]
        )
        if name in before and set(shared) <= set(before[name]):
            same = points[shared].round(6).merge(before[name][shared].round(6).drop_duplicates())
            if 2 * len(same) >= len(points):
                copies[name] = points, len(same) == len(points)
    own, stored = merging.units_in_use(dataset), merging.units_in_use(previous)
    if not copies or any(unit and unit != stored.get(key, unit) for key, unit in own.items()):
        return dataset
    earlier = {profile.name: profile for profile in previous.metadata.profiles}
    profiles = []
    for profile in dataset.metadata.profiles:
        if profile.name in copies:
            old = earlier[profile.name]
            merged = old.model_copy(update=conditions_stated(profile))
            profile = with_doubts(merged, doubts_of(profile))
            points, unchanged = copies[profile.name]
            if unchanged and _ends(old) and _ends(old) == _ends(profile):
                _refuse_lone_theta(profile.name, points, before[profile.name])
        profiles.append(profile)
    known = {key: unit for key, unit in own.items() if unit}
    return dataset.described(profiles=tuple(profiles), units=Units(**stored | known))


def _refuse_lone_theta(name: str, points: pd.DataFrame, stored: pd.DataFrame) -> None:
    if {"theta", "T"} <= set(points) and len(points) == len(stored):
        new, old = (np.sort(table["theta"]) for table in (points, stored))
        if not np.allclose(new, old, rtol=0, atol=1e-3, equal_nan=True):
            raise InputError(
                f"θ of {name!r} was changed but its T was not, and θ follows from T. Correct T "
                f"instead, or give {option('--ignore', 'T')}."
            )
