"""Each profile's wall and ambient temperatures, and θ from them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Mask
from fitting.profiles.data.conditions import chosen
from fitting.profiles.data.model import Dataset
from fitting.profiles.data.theta import (
    LARGEST_THETA,
    OUTERMOST,
    ambients_from_points,
    spread_in_theta,
    theta_of,
)
from fitting.profiles.reading.meanings import meaning
from fitting.profiles.reading.options import ReadOptions
from fitting.profiles.reading.roles.assign import Series
from fitting.profiles.reading.steps import logged, per_profile
from fitting.profiles.reading.steps.rows import Rows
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
        values = per_profile.of_each_profile(series, rows, role, as_mean="average" in options)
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
        logged_ends.append(logged.at_each_reading(rows, role, mean, is_logged))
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
