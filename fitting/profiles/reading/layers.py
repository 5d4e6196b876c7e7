"""From one series of columns to points with θ, and each profile's conditions."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Index, Mask
from fitting.options import ReadOptions, chosen
from fitting.profiles import labels
from fitting.profiles.changes import (
    LARGEST_THETA,
    OUTERMOST,
    ambients_from_points,
    spread_in_theta,
    theta_of,
)
from fitting.profiles.dataset import Dataset, Profile, matching, with_doubts
from fitting.profiles.reading import by_state, grouping, records
from fitting.profiles.reading.meanings import meaning
from fitting.profiles.reading.roles import SIGMAS, VALUES
from fitting.profiles.reading.rows import Rows, as_temperature, read_quantities
from fitting.profiles.reading.series import Series
from fitting.text import units
from fitting.text.messages import option


class Ends(NamedTuple):
    """Each is (profiles,), and NaN where it is not known."""

    t_wall: Array
    t_ambient: Array


def stated_ends(series: Series, rows: Rows, options: ReadOptions, stored: Dataset | None) -> Ends:
    """An option's temperatures, else a column's, else those of the stored profile."""
    ends = []
    for role in Ends._fields:
        values = grouping.of_each_profile(series, rows, role, as_mean="average" in options)
        known = {p.name: getattr(p, role) for p in stored.metadata.profiles} if stored else {}
        for index, name in enumerate(rows.names):
            given = chosen(options.get(role), name)
            if given == OUTERMOST and role == "t_ambient":
                values[index] = np.nan
            elif given is not None:
                values[index] = units.in_unit(given, rows.unit["T"], "K", option(role))
            elif stored and np.isnan(values[index]) and known.get(name) is not None:
                its_unit = stored.metadata.units.T or ""
                target = (its_unit and rows.unit["T"]) or its_unit
                values[index] = units.convert_setting(known[name], its_unit, target)
        ends.append(values)
    return Ends(*ends)


def from_excess(series: Series, rows: Rows, ends: Ends) -> Rows:
    """T from a column of T − T∞."""
    column, kept = series.columns.get("T"), rows.keep
    if column is None or meaning(column.header).kind != "T_excess":
        return rows
    excess = np.abs(rows.values["T"][kept][np.argsort(rows.values["y"][kept])])
    excess = excess[~np.isnan(excess)]
    if np.isnan(ends.t_ambient[rows.codes[kept]]).any() or (len(excess) and excess[0] < excess[-1]):
        raise InputError(
            f"{series.table.source}: {column.title} can be read only as T − T∞, which falls "
            f"away from the wall and needs a number for {option('--t-ambient')}. Give that, or "
            "add a column of T."
        )
    series.table.notes.append(f"{column.title} is read as T − T∞")
    return rows.with_values(T=rows.values["T"] + ends.t_ambient[rows.codes])


def with_outer_ambient(rows: Rows, ends: Ends, options: ReadOptions) -> Ends:
    """With the ambient from the outermost points, where the user asked for that."""
    is_asked = np.array(
        [chosen(options.get("t_ambient"), name) == OUTERMOST for name in rows.names]
    )
    if "T" not in rows.values or not is_asked.any():
        return ends
    columns = {"profile": np.array(rows.names, dtype=object)[rows.codes]}
    points = pd.DataFrame(columns | {role: rows.values[role] for role in ("y", "T")})
    walls = dict(zip(rows.names, ends.t_wall, strict=True))
    found = ambients_from_points(points[rows.keep & is_asked[rows.codes]], walls)
    outer = [found.get(name, np.nan) for name in rows.names]
    return Ends(ends.t_wall, np.where(is_asked, outer, ends.t_ambient))


def without_drift(series: Series, rows: Rows, ends: Ends, options: ReadOptions) -> Rows:
    """T as it would be if the logged wall and ambient had stayed at their means."""
    if "T" not in rows.values or rows.values.keys().isdisjoint(Ends._fields):
        return rows
    _check_ends(series, rows, rows.keep, ends)
    logged_ends, means = [], [mean[rows.codes] for mean in ends]
    for role, mean in ends._asdict().items():
        is_logged = np.array([chosen(options.get(role), name) is None for name in rows.names])
        logged_ends.append(records.at_each_reading(rows, role, mean, is_logged))
    if all((a == b)[rows.keep].all() for a, b in zip(logged_ends, means, strict=True)):
        return rows
    series.table.notes.append(
        "θ is formed at each reading from the logged temperatures, and T is stored as the mean "
        "ambient plus θ times the mean ΔT"
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        theta = theta_of(rows.values["T"], *logged_ends)
    return rows.with_values(T=means[1] + theta * (means[0] - means[1]))


def with_theta(series: Series, rows: Rows, ends: Ends) -> Rows:
    """With θ, its fluctuation and its σ from those of T, where the table lacks them."""
    for target, source in (("theta", "T"), ("theta_rms", "T_rms"), ("sigma_theta", "sigma_T")):
        if source not in rows.values:
            continue
        if "T" not in rows.values and np.isnan(ends).any():
            series.table.notes.append(
                f"{series.columns[source].title} not used without {option('--t-wall')} and "
                f"{option('--t-ambient')}"
            )
            continue
        known, values = rows.column(target), rows.values[source]
        needed = rows.keep & np.isnan(known) & ~np.isnan(values)
        _check_ends(series, rows, needed, ends)
        with np.errstate(divide="ignore", invalid="ignore"):
            convert = theta_of if target == "theta" else spread_in_theta
            scaled = convert(values, ends.t_wall[rows.codes], ends.t_ambient[rows.codes])
        if target == "theta":
            series.table.refuse_where(
                series.columns["T"],
                needed & ~(np.abs(scaled) <= LARGEST_THETA),
                "is far outside the range from the ambient to the wall. Check the value, and "
                f"{option('--t-wall')} and {option('--t-ambient')}: a bare number is in the unit "
                "of this column.",
            )
        rows = rows.with_values(**{target: np.where(needed, scaled, known)})
    return rows.without_values("T_rms", "sigma_T")


def _check_ends(series: Series, rows: Rows, needed: Mask, ends: Ends) -> None:
    source = series.table.source
    for index in pd.unique(rows.codes[needed]):
        name, wall, ambient = rows.names[index], ends.t_wall[index], ends.t_ambient[index]
        if np.isnan(wall) or np.isnan(ambient):
            raise InputError(
                f"{source}: turning T into θ for the profile {name!r} needs its "
                f"{'wall' if np.isnan(wall) else 'ambient'} temperature. Give {option('--t-wall')} "
                f"and {option('--t-ambient')} ({option('--t-ambient', OUTERMOST)} uses the "
                "outermost points), or add the columns t_wall and t_ambient. A traverse from wall "
                f"to wall has them at its ends: give {option('--both-walls')}."
            )
        if np.isclose(wall, ambient, rtol=1e-9, atol=0):
            raise InputError(
                f"{source}: the wall and ambient temperatures of the profile {name!r} are equal "
                f"({wall:g}), so θ is undefined. Check {option('--t-wall')} and "
                f"{option('--t-ambient')}."
            )


_KEPT = ("y", "theta", "T", "u", "theta_rms", "T_rms", "sigma_theta", "sigma_T", "sigma_u")


@dataclass(frozen=True)
class Part:
    """What one series adds to a dataset."""

    points: pd.DataFrame
    profiles: list[Profile]
    units: dict[str, str | None]
    """Only for the kinds of quantity that occur."""
    missing_values: int
    rows_left_out: Counter[str]
    """How many for each reason."""
    left_out: list[str]
    readings: Mapping[str, Index]


def read_series(series: Series, name: str, options: ReadOptions, stored: Dataset | None) -> Part:
    """`name` is for rows that nothing else names. `stored` lends missing temperatures.

    With `both_walls` the points are whole traverses still: y is the position, and T has no θ yet.
    """
    unit, values = read_quantities(series, options)
    split = grouping.split(series, values.get("height"), unit.get("height"))
    names = _names(series, split, name, values["y"], options)
    rows = Rows(values, unit, split.codes, names, np.ones(len(split.codes), dtype=bool))
    parents = list(range(len(names)))
    if "average" in options and "both_walls" not in options:
        rows, parents = by_state.split(series.table, rows)
        names = rows.names
    missing = _count_missing(rows, is_logged="average" in options)
    selected = matching(options.get("select") or ["*"], names) - set(options.get("exclude") or ())
    left_out = [profile for profile in names if profile not in selected]
    # A profile that is left out early cannot stop the read. The exact selection comes later.
    # A logger's empty rows stay for now, since they say when it took its readings.
    is_kept = _is_filled(rows) | (~np.isnan(values["y"]) & ("average" in options))
    rows = replace(rows, keep=rows.keep & is_kept).without(np.isnan(values["y"]), "without y")
    rows = rows.without(np.isin(names, left_out)[rows.codes], "not selected")
    if "average" in options:
        rows = records.without_lost_positions(series.table, rows)
        rows = records.without_repeats(series.table, rows)
    ends: dict[str, Array]
    if "both_walls" in options:
        rows, ends = _as_traverses(series, rows, options), {}
    else:
        rows, ends = _as_layers(series, _from_the_wall(series, rows, options), options, stored)
    rows = replace(rows, keep=rows.keep & _is_filled(rows))
    _check_values(series, rows)
    of_columns = [split.labels[parent] for parent in parents]
    profiles, height_unit = _profiles(series, rows, of_columns, ends, options)
    used = {"y": unit["y"], "T": unit["T"], "u": unit["u"], "height": height_unit}
    counts = +Counter(rows.left_out)
    return Part(_points(series, rows), profiles, used, missing, counts, left_out, rows.readings)


def _as_layers(
    series: Series, rows: Rows, options: ReadOptions, stored: Dataset | None
) -> tuple[Rows, dict[str, Array]]:
    """The rows with θ, and the temperatures that become each profile's conditions."""
    table, is_logged = series.table, "average" in options and rows.keep.any()
    ends = stated_ends(series, rows, options, stored)
    rows = from_excess(series, rows, ends)
    if is_logged:
        found = records.Records.of(rows)
        stated = [end for role, end in ends._asdict().items() if role in options]
        rows = _without_dropouts(series, rows, found, np.ravel(stated))
        ends = stated_ends(series, rows, options, stored)
    ends = with_outer_ambient(rows, ends, options)
    if is_logged:
        rows = without_drift(series, rows, ends, options)
        rows = records.averaged(table, records.settled(table, rows, found), found)
    rows = with_theta(series, rows, ends)
    if "theta" in rows.values:
        return rows, ends._asdict()
    # Beside speeds alone, a bare temperature has no column to take its unit from. And the means
    # that count are those that θ was formed with, which may be in another file.
    is_stated = rows.unit["T"] and (not stored or "t_wall" in options)
    is_mean = is_logged and not rows.values.keys().isdisjoint(ends._fields)
    return rows, ends._asdict() if is_stated and not is_mean else {}


def _as_traverses(series: Series, rows: Rows, options: ReadOptions) -> Rows:
    """A traverse has its temperatures at its ends, so their columns are not used."""
    rows = rows.without_values("t_wall", "t_ambient")
    unused = ("theta", "theta_rms", "sigma_theta") if "T" in rows.values else ("T_rms", "sigma_T")
    rows = rows.without_values(*unused)
    if "average" not in options or not rows.keep.any():
        return rows
    found = records.Records.of(rows)
    rows = _without_dropouts(series, rows, found, np.empty(0))
    return records.averaged(series.table, records.settled(series.table, rows, found), found)


def _without_dropouts(series: Series, rows: Rows, found: records.Records, stated: Array) -> Rows:
    """`stated` has the wall and ambient temperatures that the options give."""
    if "T" in rows.values:
        # θ is formed from each reading of T.
        rows = rows.without_values("theta")
    for roles, ends in (
        (("T", "t_wall", "t_ambient"), stated),
        (("theta",), np.array([0.0, 1.0])),
        (("u",), np.zeros(1)),
    ):
        rows = records.without_dropouts(series.table, rows, found, roles, ends)
    return rows


def _names(
    series: Series, split: grouping.Split, default: str, y: Array, options: ReadOptions
) -> list[str]:
    table, is_averaged = series.table, "average" in options
    if len(split.names) == 1:
        if "profile" not in options and "profile" not in series.columns:
            grouping.refuse_hidden_profiles(series, y, is_averaged)
        if not is_averaged:
            grouping.note_sweeps(table, y)
    if not is_averaged:
        grouping.note_repeats(table, y, split.codes)
    grouping.note_unread_labels(series, split)
    names = [split.names[0] or default] if len(split.names) == 1 else split.names
    if (of_file := table.from_name) and of_file.is_stated:
        if "profile" in options and len(names) == 1:
            return [of_file.profile]
        return [name if name == of_file.profile else f"{of_file.profile}, {name}" for name in names]
    return names


def _count_missing(rows: Rows, *, is_logged: bool) -> int:
    """The values that are missing beside a y. A logger may read T and U at different rates."""
    gaps = np.isnan([rows.values[role] for role in VALUES if role in rows.values])
    missing = gaps.all(axis=0) if is_logged else gaps
    return int(np.count_nonzero(missing & ~np.isnan(rows.values["y"])))


def _is_filled(rows: Rows) -> Mask:
    measured = [rows.values[r] for r in (*VALUES, "theta_rms", "T_rms") if r in rows.values]
    return np.asarray(~np.isnan(measured).all(axis=0))


def _from_the_wall(series: Series, rows: Rows, options: ReadOptions) -> Rows:
    """With y measured from the chosen wall, and only the rows within its layer."""
    y, unit = rows.values["y"], rows.unit["y"]
    if (wall_at := chosen(options.get("wall_at"), "")) is not None:
        offset = y - units.in_unit(wall_at, unit, "m", option("--wall-at"))
        above, below = (int((rows.keep & side).sum()) for side in (offset > 0, offset < 0))
        # A few points may lie behind the wall; more mean that it is somewhere else.
        if "side" not in options and min(above, below) > 0.1 * (above + below):
            raise InputError(
                f"{series.table.source}: {above} points lie above {option('--wall-at', wall_at)} "
                f"and {below} below it. Check its unit, or choose the fluid's side with "
                f"{option('--side', 'above')} or below."
            )
        is_above = options.get("side", "above" if above >= below else "below") == "above"
        y = np.abs(offset)
        rows = rows.with_values(y=y).without(
            offset < 0 if is_above else offset > 0, "behind the wall"
        )
    series.table.refuse_where(
        series.columns["y"],
        rows.keep & (y < 0),
        f"is a negative distance. Give the wall's position with {option('--wall-at')}; "
        f"{option('--wall-at', 0)} leaves out points behind the wall. For a traverse from wall to "
        f"wall, give {option('--both-walls')}.",
    )
    if (y_max := options.get("y_max")) is not None:
        rows = rows.without(is_beyond(y, y_max, unit), f"beyond {option('--y-max')}")
    return rows


def is_beyond(y: Array, y_max: float | str, unit: str | None) -> NDArray[np.bool_]:
    # The margin keeps a point at y_max whose distance was rounded in the subtraction.
    return y > units.in_unit(y_max, unit, "m", option("--y-max")) * (1 + 1e-12)


def _check_values(series: Series, rows: Rows) -> None:
    table, columns, values = series.table, series.columns, rows.values
    if "theta" in columns and "theta" in values:
        table.refuse_where(
            columns["theta"],
            rows.keep & (np.abs(values["theta"]) > LARGEST_THETA),
            "is too large for θ, which runs from 1 to 0. If it is a temperature T, give "
            f"{as_temperature(columns['theta'])} with {option('--t-wall')} and "
            f"{option('--t-ambient')}.",
        )
    for role in columns.keys() & values.keys() & set(SIGMAS):
        table.refuse_where(
            columns[role],
            rows.keep & (values[role] <= 0),
            "cannot be an uncertainty, which is above zero. Leave the cell empty if it is "
            f"unknown, or give {option('--ignore', columns[role].position)}.",
        )


def _profiles(
    series: Series,
    rows: Rows,
    of_columns: list[dict[str, str]],
    ends: dict[str, Array],
    options: ReadOptions,
) -> tuple[list[Profile], str | None]:
    """The profiles that have points, and the unit of their heights: that of the first one."""
    table, unit, height_units = series.table, rows.unit, []
    heights = grouping.of_each_profile(series, rows, "height")
    regimes = grouping.regimes(series, rows.codes, len(rows.names), options)
    coordinate = grouping.coordinate(series, unit["y"], options)
    named_height = table.from_name.height if table.from_name else None
    shared_labels = dict(table.from_name.labels if table.from_name else ())
    stated_labels = labels.parsed(options.get("labels")).items()
    shared_labels |= {labels.checked_name(name): value for name, value in stated_labels if value}
    if "height" in series.columns and ("height" in options or named_height):
        source = option("--height") if "height" in options else "the height in the name"
        table.notes.append(f"{source} overrides {series.columns['height'].title}")
    profiles = []
    for index in map(int, pd.unique(rows.codes[rows.keep])):
        name, conditions = rows.names[index], {role: values[index] for role, values in ends.items()}
        if height := grouping.height(
            name, heights[index], unit.get("height"), unit["y"], options, named_height
        ):
            height_units.append(height[1])
            conditions["height"] = _height_in(table.source, *height, height_units[0])
        fields: dict[str, Any] = {
            key: float(value) for key, value in conditions.items() if not np.isnan(value)
        }
        fields |= {"name": name, "regime": regimes[index], "coordinate": coordinate}
        fields |= {"method": options.get("method") or table.method}
        profile = Profile(labels=of_columns[index] | shared_labels, **fields)
        doubts = [doubt for owner, doubt in rows.doubts if owner == index]
        profiles.append(with_doubts(profile, doubts) if doubts else profile)
    return profiles, next(iter(height_units), None)


def _height_in(source: str, value: float, its_unit: str | None, shared: str | None) -> float:
    if (its_unit is None) != (shared is None):
        raise InputError(
            f"{source}: some heights have a unit and some have none. Give a unit for all of them."
        )
    return units.convert_setting(value, its_unit, shared) if its_unit and shared else value


def _points(series: Series, rows: Rows) -> pd.DataFrame:
    kept = slice(None) if rows.keep.all() else rows.keep
    columns = {role: rows.values[role][kept].copy() for role in _KEPT if role in rows.values}
    points = pd.DataFrame(
        {"profile": pd.Series(rows.names).array[rows.codes[kept]]} | columns, copy=False
    )
    if "flag_reason" in series.columns:
        reasons, texts = series.columns["flag_reason"].labels()
        points["flag_reason"] = pd.Series([text or None for text in texts]).array[reasons[kept]]
    return points
