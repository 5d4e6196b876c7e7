"""Changing a dataset's conditions, and keeping θ in step with T."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array, finite, non_negative, one_of, positive
from correlations.errors import InputError
from correlations.similarity import HEATINGS
from fitting.core.ragged import Segments
from fitting.options import CONDITIONS, PER_PROFILE, chosen
from fitting.profiles import combining
from fitting.profiles.dataset import (
    REGIMES,
    Dataset,
    Profile,
    Units,
    by_profile,
    check_profiles,
    conditions_stated,
    doubts_of,
    with_doubts,
)
from fitting.profiles.tails import outermost, still_falls
from fitting.profiles.traces import Traces
from fitting.readers.numbers import last_digit
from fitting.store.dataset import METHODS
from fitting.text import units
from fitting.text.messages import counted, listed, message, option

# θ runs from 1 to 0, and to −1 across a whole cavity.
LARGEST_THETA = 2
OUTERMOST = "outer"


def ambients_from_points(points: pd.DataFrame, walls: Mapping[str, float]) -> dict[str, float]:
    """Each profile's mean temperature far from the wall, unless they still fall there.

    `points` has `profile`, `y` and `T`, and `walls` each profile's wall temperature or NaN.
    """
    points = points.dropna(subset=["y", "T"]).sort_values(["profile", "y"], kind="stable")
    if points.empty:
        return {}
    counts = points.groupby("profile").size()
    runs, y, temperature = Segments(np.asarray(counts)), *points[["y", "T"]].to_numpy(float).T
    ambient = points["T"][outermost(runs, y)].groupby(points["profile"]).mean()
    wall = counts.index.map(walls).to_numpy(dtype=float)
    if (is_known := np.abs(wall - ambient.to_numpy()) > 0).any():
        rise = np.where(is_known, wall - ambient.to_numpy(), np.nan)
        theta = (temperature - runs.spread(ambient.to_numpy())) / runs.spread(rise)
        readings = Traces(runs, y, theta, np.ones(len(y)), np.zeros(len(y)))
        readings = readings.only(np.flatnonzero(is_known))
        traces = readings.merged(False, readings.places(thin=True))
        if (falls := still_falls(traces, np.zeros(is_known.sum(), dtype=np.intp))).any():
            raise InputError(
                f"{listed(list(counts.index[is_known][falls]))}: {message('still_falling')}"
            )
    return {str(name): float(value) for name, value in ambient.items()}


def theta_of(temperature: Array, wall: Array | float, ambient: Array | float) -> Array:
    """θ = (T − T∞)/(Tw − T∞), with all three in one unit."""
    return np.asarray((temperature - ambient) / (wall - ambient))


def spread_in_theta(spread: Array, wall: Array | float, ambient: Array | float) -> Array:
    """A σ or an rms of T, over |Tw − T∞|."""
    return np.asarray(spread / np.abs(wall - ambient))


def ends_of(profile: Profile) -> tuple[float, float] | None:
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


def rescale(points: pd.DataFrame, profile: Profile, before: tuple[float, float] | None) -> None:
    """Recompute one profile's θ, its fluctuation and its σ in place, for its temperatures."""
    rows, after = points["profile"] == profile.name, ends_of(profile)
    if after is None:
        return
    if after[1] == 0:
        raise InputError(
            f"The wall and ambient temperatures of {profile.name!r} are equal, so θ is undefined. "
            f"Check {option('--t-wall')} and {option('--t-ambient')}."
        )
    theta, temperature = points.loc[rows].reindex(columns=["theta", "T"]).to_numpy(dtype=float).T
    before = before or _implied_ends(theta, temperature)
    if before is None and np.isnan(temperature).all():
        return
    before = before or after
    temperature = np.where(np.isnan(temperature), before[0] + before[1] * theta, temperature)
    theta = theta_of(temperature, profile.t_wall or 0, profile.t_ambient or 0)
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
    y, all_theta, all_t = both[["y", "theta", "T"]].to_numpy().T
    rows = both.groupby("profile", sort=False).indices
    for profile in (profile for profile in dataset.metadata.profiles if profile.name in rows):
        theta, temperature = all_theta[rows[profile.name]], all_t[rows[profile.name]]
        stated = ends_of(profile)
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
            rescale(points, profile, None)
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
    note = f"θ disagreed with T at {counted(stale, 'point')}, and was recomputed from T."
    return replace(dataset, points=points).remarked(note)


_CHOICES = {"regime": REGIMES, "method": METHODS, "heating": tuple(HEATINGS)}
_SIGN_CHECKS = {"any": finite, "positive": positive, "non_negative": non_negative}


def check_names(options: Mapping[str, Any], names: list[str]) -> None:
    for given in (options.get(key) for key in PER_PROFILE):
        if isinstance(given, Mapping):
            check_profiles(sorted(given.keys() - {""}), names)


def with_conditions(
    dataset: Dataset, options: Mapping[str, Any], *, keep_theta: bool = False
) -> Dataset:
    """The dataset with the conditions among `options`. The value "none" clears one."""
    given = {key: options[key] for key in PER_PROFILE if options.get(key) is not None}
    if not given:
        return dataset
    unit = combining.units_in_use(dataset)
    profiles = []
    for profile in dataset.metadata.profiles:
        wanted = {key: chosen(value, profile.name) for key, value in given.items()}
        update = {
            key: _value(key, value, unit) for key, value in wanted.items() if value is not None
        }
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
    with_t = set(points["profile"][points["T"].notna()]) if "T" in points else set()
    for old, new in moved:
        if keep_theta and new.name in with_t:
            raise InputError(
                f"{new.name!r} has T, from which θ follows, so θ cannot stay. Leave out "
                f"{option('--keep-theta')}."
            )
        if keep_theta:
            continue
        rescale(points, new, ends_of(old))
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
    condition, number = CONDITIONS[key], given
    if condition.si:
        target: str | None = condition.si
        if condition.unit_of:
            its_unit = units.parse_quantity(given, condition.si, flag)[1]
            usual = unit["y"] if key == "height" else None
            target = unit.setdefault(condition.unit_of, its_unit or usual)
        number = units.in_unit(given, target, condition.si, flag, condition.is_difference)
    return float(_SIGN_CHECKS[condition.sign](flag, number))


def inheriting(dataset: Dataset, previous: Dataset) -> Dataset:
    """A corrected copy of stored profiles takes the units and conditions that it does not state."""
    before, copies = by_profile(previous), {}
    for name, points in by_profile(dataset).items():
        shared = points.columns.intersection(
            ["y", "T", "u"] if "T" in points else ["y", "theta", "u"]
        )
        if name in before and set(shared) <= set(before[name]):
            same = points[shared].round(6).merge(before[name][shared].round(6).drop_duplicates())
            if 2 * len(same) >= len(points):
                copies[name] = points, len(same) == len(points)
    in_use, stored = combining.units_in_use(dataset), combining.units_in_use(previous)
    if not copies or any(unit and unit != stored.get(key, unit) for key, unit in in_use.items()):
        return dataset
    earlier = {profile.name: profile for profile in previous.metadata.profiles}
    profiles = []
    for profile in dataset.metadata.profiles:
        if profile.name in copies:
            old = earlier[profile.name]
            labels = {"labels": old.labels | profile.labels}
            merged = old.model_copy(update=conditions_stated(profile) | labels)
            profile = with_doubts(merged, doubts_of(profile))
            points, unchanged = copies[profile.name]
            if unchanged and ends_of(old) and ends_of(old) == ends_of(profile):
                _refuse_lone_theta(profile.name, points, before[profile.name])
        profiles.append(profile)
    known = {key: unit for key, unit in in_use.items() if unit}
    return dataset.described(profiles=tuple(profiles), units=Units(**stored | known))


def _refuse_lone_theta(name: str, points: pd.DataFrame, stored: pd.DataFrame) -> None:
    if {"theta", "T"} <= set(points) and len(points) == len(stored):
        new, old = (np.sort(table["theta"]) for table in (points, stored))
        if not np.allclose(new, old, rtol=0, atol=1e-3, equal_nan=True):
            raise InputError(
                f"θ of {name!r} was changed but its T was not, and θ follows from T. Correct T "
                f"instead, or give {option('--ignore', 'T')}."
            )
