"""Pairing a run's profiles with the reference's, and their differences point by point."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Mask, Segments
from fitting.profiles.dataset import Dataset
from fitting.profiles.points import conditions_of
from fitting.profiles.traces import scatter
from fitting.text import units
from fitting.text.messages import option

HEIGHT_TOLERANCE = 0.02


@dataclass(frozen=True)
class Pair:
    measured: str
    computed: str
    by: str
    """"name", "height" or "elimination"."""
    is_at_odds: bool
    """The names agree, but the walls or the heights do not."""


def match(run: Dataset, measured: Dataset) -> list[Pair]:
    """By name, else by wall and height, else where only one pairing is possible at all.

    Each mask below is (measured profiles, run's profiles).
    """
    of_measured, of_run = (conditions_of({"": dataset}) for dataset in (measured, run))
    same_name = np.equal.outer(*(np.array(d.names, dtype=object) for d in (measured, run)))
    other_wall = np.multiply.outer(_walls(of_measured), _walls(of_run)) < 0
    gap = _height_gaps(of_measured, of_run)
    is_possible = ~other_wall & ~(gap > HEIGHT_TOLERANCE + 1e-12)
    rules = {
        "name": same_name,
        "height": is_possible & ~np.isnan(gap),
        "elimination": _alone(is_possible),
    }
    pairs, is_free = {}, np.ones(same_name.shape, dtype=bool)
    for by, candidates in rules.items():
        for row, column in np.argwhere(_alone(candidates & is_free)):
            is_free[row, :] = is_free[:, column] = False
            names = measured.names[row], run.names[column]
            pairs[row] = Pair(*names, by, not is_possible[row, column])
    return [pairs[row] for row in sorted(pairs)]


def _alone(candidates: Mask) -> Mask:
    """Those that have no rival in their row or their column."""
    in_row, in_column = (candidates.sum(axis=axis, keepdims=True) for axis in (1, 0))
    return np.asarray(candidates & (in_row == 1) & (in_column == 1))


def _walls(profiles: pd.DataFrame) -> Array:
    """1 for a hot wall, −1 for a cold one, and 0 where neither temperatures nor name tell."""
    by_name = profiles["profile"].str.partition("-")[0].map({"hot": 1.0, "cold": -1.0})
    by_temperatures = pd.Series(np.sign(profiles["t_wall"] - profiles["t_ambient"]))
    return by_temperatures.fillna(by_name).fillna(0).to_numpy(dtype=float)


def _height_gaps(measured: pd.DataFrame, run: pd.DataFrame) -> Array:
    """Relative to the measured height. NaN where one is unknown, or only one has a unit."""
    is_bare = measured["height_si"].isna().all() and run["height_si"].isna().all()
    measured_heights, run_heights = (
        (side["height"] * (1 if is_bare else side["height_si"])).to_numpy()
        for side in (measured, run)
    )
    return np.asarray(np.abs(run_heights / measured_heights[:, None] - 1))


# A change of unit may put the run's last sample a rounding error short of a measured point.
_ROUNDING = 1e-9


def check_comparable(run: Dataset, measured: Dataset) -> None:
    coordinates = {p.coordinate for side in (run, measured) for p in side.metadata.profiles}
    if len(coordinates) > 1:
        raise InputError(
            f"{run.label} and {measured.label} are given against different coordinates "
            f"({', '.join(sorted(coordinates))}). Give both against y, or judge the shape alone "
            "with `compare`."
        )
    for column, noun, example in (("y", "lengths", "m"), ("u", "speeds", "m/s")):
        flag = f"{column}_unit"
        has_unit = [getattr(side.metadata.units, column) is not None for side in (run, measured)]
        if has_unit[0] != has_unit[1] and column in run.points and column in measured.points:
            bare, other = (measured, run) if has_unit[0] else (run, measured)
            cure = f"Give it with {option(flag, example)}"
            if bare is measured or bare.version is not None:
                cure = f"Store it with `datasets add` and {option(flag, example)}"
            raise InputError(
                f"The {noun} of {other.label} have a unit, but those of {bare.label} have none. "
                f"{cure}, or the unit that they are in. Pure numbers must be scaled first."
            )


def has_temperatures(dataset: Dataset, names: Sequence[str]) -> bool:
    """Whether every θ of these profiles stands for a known T."""
    points = dataset.points[dataset.points["profile"].isin(names)]
    return not (points.reindex(columns=["theta"])["theta"].notna() & _t_of(dataset).isna()).any()


def _t_of(dataset: Dataset) -> pd.Series:
    """T as it was given, or else T∞ + θ (Tw − T∞)."""
    points = dataset.points.reindex(columns=["theta", "T"])
    wall, ambient = _wall_and_ambient(dataset)
    return points["T"].fillna(ambient + points["theta"] * (wall - ambient))


def _wall_and_ambient(dataset: Dataset) -> tuple[pd.Series, pd.Series]:
    """Tw and T∞ of each point's profile."""
    conditions = conditions_of({"": dataset}).set_index("profile")
    names = dataset.points["profile"].astype(object)
    return names.map(conditions["t_wall"]), names.map(conditions["t_ambient"])


def readings_of(dataset: Dataset, like: Dataset, *, as_theta: bool) -> pd.DataFrame:
    """A row for each profile, quantity and y, in the units of `like`, without flagged points.

    Readings at one y are averaged. `restates_wall` marks θ = 1 or U = 0 at y = 0.
    """
    points = dataset.points.reindex(
        columns=["profile", "y", "theta", "u", "sigma_theta", "sigma_u", "flag_reason"]
    )

    def converted(values: pd.Series, kind: str) -> pd.Series:
        source, target = (getattr(side.metadata.units, kind) for side in (dataset, like))
        numbers = values.to_numpy(dtype=float)
        return pd.Series(
            units.convert(numbers, source, target) if source and target else numbers, values.index
        )

    temperature, sigma = points["theta"], points["sigma_theta"]
    if not as_theta:
        wall, ambient = (converted(given, "T") for given in _wall_and_ambient(dataset))
        temperature, sigma = converted(_t_of(dataset), "T"), sigma * (wall - ambient).abs()
    shared = points[["profile"]].assign(y=converted(points["y"], "y"))
    at_wall = points["y"] == 0
    of_temperature = shared.assign(
        quantity="temperature",
        value=temperature,
        sigma=sigma,
        restates_wall=at_wall & np.isclose(points["theta"], 1, rtol=1e-6),
    )
    of_velocity = shared.assign(
        quantity="velocity",
        value=converted(points["u"], "u"),
        sigma=converted(points["sigma_u"], "u"),
        restates_wall=at_wall & (points["u"] == 0),
    )
    is_used = points["flag_reason"].isna()
    rows = pd.concat([of_temperature[is_used], of_velocity[is_used]]).dropna(subset="value")
    places = rows.groupby(["quantity", "profile", "y"])
    means = places.agg({"value": "mean", "sigma": "mean", "restates_wall": "all"})
    return means.assign(sigma=means["sigma"] / places.size() ** 0.5).reset_index()


def measured_points(readings: pd.DataFrame) -> pd.DataFrame:
    """Those that a run is held against. Where no σ is stated, it is the points' own scatter."""
    points = readings[~readings["restates_wall"]].drop(columns="restates_wall")
    runs = Segments(np.bincount(points.groupby(["quantity", "profile"]).ngroup()))
    y, value = points["y"].to_numpy(), points["value"].to_numpy()
    estimated = pd.Series(scatter(runs, y, value, np.ones(len(y))), points.index)
    return points.assign(
        sigma=points["sigma"].fillna(estimated), sigma_is_stated=points["sigma"].notna()
    ).rename(columns={"value": "measured"})


def interpolated(points: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """The points of the profiles that a run has, with its value: NaN beyond its samples."""
    lines, parts = dict(list(samples.groupby(["quantity", "profile"]))), []
    for key, rows in points.groupby(["quantity", "profile"]):
        if key in lines:
            y, (first, last) = rows["y"], lines[key]["y"].iloc[[0, -1]]
            computed = np.interp(y, lines[key]["y"], lines[key]["value"])
            is_within = y.between(first * (1 - _ROUNDING), last * (1 + _ROUNDING))
            parts.append(rows.assign(computed=np.where(is_within, computed, np.nan)))
    found = pd.concat(parts) if parts else points.iloc[:0].assign(computed=np.nan)
    return found.assign(difference=found["computed"] - found["measured"])


def sizes(differences: pd.Series, keys: pd.DataFrame) -> pd.DataFrame:
    """For each group: rms = √(mean d²), bias = mean d, and the d of the largest size, signed."""
    by = [keys[name] for name in keys]
    groups = differences.groupby(by, sort=False)
    low, high = groups.min(), groups.max()
    return pd.DataFrame(
        {
            "points": groups.count(),
            "rms": (differences**2).groupby(by, sort=False).mean() ** 0.5,
            "bias": groups.mean(),
            "largest": high.where(high >= -low, low),
        }
    ).reset_index()
