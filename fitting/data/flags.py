"""Flagging points, which are then kept and drawn but not fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.data import merging, units
from fitting.data.conditions import Amount
from fitting.data.model import Dataset, check_profiles
from fitting.data.readers.options import checked
from fitting.formatting import label
from fitting.messages import option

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
    column = checked({"quantity": quantity}).get("quantity")
    column = "theta" if column == "T" else column
    if column:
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
    if column and {"theta", "u"} <= set(points):
        # A flag covers a row, so the other quantity moves to a row of its own.
        of_quantity = points.columns.intersection(_COLUMNS[column])
        other = points.columns.intersection(_COLUMNS["u" if column == "theta" else "theta"])
        rest = points[rows].drop(columns=of_quantity).dropna(subset=list(other), how="all")
        points.loc[rows, other] = np.nan
        points.loc[rows, "flag_reason"] = reason and label(reason)
        points = pd.concat([points, rest]).sort_index(kind="stable")
    else:
        points.loc[rows, "flag_reason"] = reason and label(reason)
    return replace(dataset, points=merging.tidy(_rejoined(points, profile, nearest)), seal=None)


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
