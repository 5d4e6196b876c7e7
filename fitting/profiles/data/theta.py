"""θ from T, and keeping the two in step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Segments
from fitting.profiles.data.model import Dataset, Profile
from fitting.profiles.data.tails import outermost, still_falls
from fitting.profiles.points.traces import Traces
from fitting.readers.numbers import last_digit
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
