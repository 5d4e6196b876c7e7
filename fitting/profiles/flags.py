"""Corrections to stored points: flags, which keep points out of fits, and the wall's position."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from correlations.checks import finite
from correlations.errors import InputError
from fitting.options import Amount, PerProfile, chosen
from fitting.profiles.dataset import Dataset, check_profiles, tidy
from fitting.profiles.reading.options import checked
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, option

_COLUMNS = {"theta": ["theta", "T", "theta_rms", "sigma_theta"], "u": ["u", "sigma_u"]}


def flagged(
    dataset: Dataset, profile: str, y: Amount, reason: str | None, quantity: str | None = None
) -> Dataset:
    """With the readings at `y` flagged, or unflagged if `reason` is None."""
    check_profiles([profile], dataset.names)
    if reason is not None and not label(reason):
        raise InputError(f"A flag needs its reason. Give {option('--reason')}.")
    points = dataset.points.copy()
    reasons = points["flag_reason"] if "flag_reason" in points else pd.Series(None, points.index)
    points["flag_reason"] = reasons.astype(object)
    rows = points["profile"] == profile
    if column := _column_of(quantity):
        rows &= points.reindex(columns=[column])[column].notna()
    at = units.in_unit(y, dataset.metadata.units.y, "m", "The flagged point's y")
    distance = (points["y"][rows] - at).abs()
    if distance.empty:
        raise InputError(f"{profile!r} has no {quantity} to flag.")
    nearest = points["y"][rows].iloc[int(distance.argmin())]
    # Four digits name a point, since that is how tables print it.
    if not np.isclose(nearest, at, rtol=1e-3, atol=0):
        raise InputError(f"{profile!r} has no point at y = {at:g}. The nearest is at {nearest:g}.")
    rows &= points["y"] == nearest
    if reason is None and points["flag_reason"][rows].isna().all():
        raise InputError(f"The point of {profile!r} at y = {at:g} has no flag to remove.")
    points, rest = _parted(points, rows, column)
    points.loc[rows, "flag_reason"] = reason and label(reason)
    points = pd.concat([points, rest]).sort_index(kind="stable")
    return replace(dataset, points=tidy(_rejoined(points, profile, nearest)), seal=None)


def with_wall_moved(
    dataset: Dataset, wall_at: PerProfile, names: set[str], quantity: str | None
) -> tuple[Dataset, tuple[str, ...]]:
    """With y measured from `wall_at` in these profiles, and the log's lines about that."""
    if isinstance(wall_at, Mapping):
        check_profiles(sorted(wall_at.keys() - {""}), dataset.names)
    points, unit, column = dataset.points.copy(), dataset.metadata.units.y, _column_of(quantity)
    offsets = {
        name: float(
            finite(option("--wall-at"), units.in_unit(given, unit, "m", option("--wall-at")))
        )
        for name in dataset.names
        if name in names and (given := chosen(wall_at, name)) is not None
    }
    offset = points["profile"].map(offsets).astype(float).fillna(0)
    theta, speed = points.reindex(columns=["theta", "u"]).to_numpy().T
    # A row that only restates the wall's own values was not measured, and stays at the wall.
    restates = (points["y"] == 0) & ~(np.abs(theta - 1) > 1e-12) & ~(np.abs(speed) > 0)
    rows = (offset != 0) & ~restates
    if column:
        if not (has_it := points.reindex(columns=[column])[column].notna()).any():
            raise InputError(f"{dataset.name} has no {quantity}. Leave out {option('--quantity')}.")
        rows &= has_it
    points, rest = _parted(points, rows, column)
    points.loc[rows, "y"] -= offset[rows]
    is_behind = points["y"] < 0
    points = pd.concat([points[~is_behind], rest]).sort_index(kind="stable")
    if emptied := [
        name for name in offsets if not (points["y"][points["profile"] == name] > 0).any()
    ]:
        raise InputError(
            f"All points of {listed(emptied)} would lie behind the wall. Check "
            f"{option('--wall-at')}: a bare number is in the unit of y."
        )
    of_what = {"theta": " for θ", "u": " for U"}.get(column or "", "")
    moves = tuple(
        f"moved the wall of {listed([n for n in offsets if offsets[n] == to])}{of_what} from y = 0 "
        f"to {to:g} {unit or ''}".rstrip()
        for to in dict.fromkeys(offsets.values())
        if to
    )
    summary = ""
    if is_behind.any():
        summary = (
            f"Left out {counted(int(is_behind.sum()), 'point')} behind the wall. The earlier "
            "version keeps all points."
        )
    return replace(dataset, points=tidy(points), seal=None, summary=summary), moves


def _column_of(quantity: str | None) -> str | None:
    column = checked({"quantity": quantity}).get("quantity")
    return "theta" if column == "T" else column


def _parted(
    points: pd.DataFrame, rows: pd.Series, column: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The points with only this quantity in these rows, and new rows for the other quantity."""
    if not column or not {"theta", "u"} <= set(points):
        return points, points[:0]
    of_quantity = points.columns.intersection(_COLUMNS[column])
    other = points.columns.intersection(_COLUMNS["u" if column == "theta" else "theta"])
    rest = points[rows].drop(columns=of_quantity).dropna(subset=list(other), how="all")
    points = points.copy()
    points.loc[rows, other] = np.nan
    return points, rest


def _rejoined(points: pd.DataFrame, profile: str, y: float) -> pd.DataFrame:
    """Where a flag had parted θ and U at this y and no longer does, they share a row again."""
    if not {"theta", "u"} <= set(points):
        return points
    points = points.reset_index(drop=True)
    here = points[(points["profile"] == profile) & (points["y"] == y)]
    first, second = here.iloc[0], here.iloc[-1]
    is_split = (
        len(here) == 2
        and here.index[1] == here.index[0] + 1
        and (here[["theta", "u"]].count() == 1).all()
    )
    if not is_split or label(first["flag_reason"]) != label(second["flag_reason"]):
        return points
    numbers = points.columns.intersection([*_COLUMNS["theta"], *_COLUMNS["u"]])
    points.loc[here.index[0], numbers] = here[numbers].max()
    return points.drop(index=here.index[1])
