"""From one series of columns to points and conditions."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data import units
from fitting.data.conditions import chosen
from fitting.data.model import Dataset, Profile, matching
from fitting.data.readers import rows as screening
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.profiles import grouping, per_profile
from fitting.data.readers.profiles.values import as_temperature, read_quantities
from fitting.data.readers.roles.assign import SIGMAS, VALUES, Series
from fitting.data.theta import LARGEST_THETA, spread_in_theta, theta_of
from fitting.messages import message, option


@dataclass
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


def read_series(series: Series, name: str, options: ReadOptions, stored: Dataset | None) -> Part:
    """`name` is for rows that nothing else names. `stored` lends missing temperatures."""
    table, tally = series.table, Counter[str]()
    unit, values = read_quantities(series, options)
    codes, names = grouping.split(series, values.get("height"), unit.get("height"))
    if len(names) == 1:
        if "profile" not in options and "profile" not in series.columns:
            grouping.refuse_hidden_profiles(series, values["y"])
        grouping.note_sweeps(table, values["y"])
        names = [names[0] or name]

    measured = [role for role in VALUES if role in values]
    has_value = ~np.isnan([values[role] for role in measured]).all(axis=0)
    has_y = ~np.isnan(values["y"])
    missing = sum(int(np.isnan(values[role][has_y]).sum()) for role in measured)
    tally["without y"] = int((has_value & ~has_y).sum())
    if "theta_rms" in values or "T_rms" in values:
        has_value |= ~np.isnan(values.get("theta_rms", values.get("T_rms", 0.0)))
    keep = has_value & has_y
    left_out = [own for own in names if not _may_be_wanted(own, options)]
    if left_out:
        wanted = ~np.isin(names, left_out)[codes]
        tally["not selected"] = int((keep & ~wanted).sum())
        keep &= wanted
    values["y"], keep = _cut(series, values["y"], unit["y"], keep, options, tally)

    def each(role: str) -> Array:
        if role not in values:
            return np.full(len(names), np.nan)
        return per_profile.one_value_each(series, role, values[role], codes, len(names))

    wall, ambient = (
        per_profile.temperatures(role, each(role), names, unit["T"], options, stored)
        for role in ("t_wall", "t_ambient")
    )
    _add_theta(series, values, keep, codes, names, wall, ambient, options)
    _check_values(series, values, keep)
    held = _held_values(series, values, keep, codes, names)

    heights, regimes = each("height"), per_profile.regimes(series, codes, len(names), options)
    coordinate = per_profile.coordinate(series, unit["y"], options)
    profiles = []
    for index in pd.unique(codes[keep]):
        own: dict[str, Any] = {}
        # Beside speeds alone, a bare temperature has no column to take its unit from.
        if "theta" in values or (unit["T"] and (not stored or "t_wall" in options)):
            own = {"t_wall": wall[index], "t_ambient": ambient[index]}
        found = per_profile.height(
            names[index], heights[index], unit.get("height"), unit["y"], options
        )
        if found:
            own["height"] = _height_in_shared_unit(table.source, *found, unit)
        own = {key: float(value) for key, value in own.items() if not np.isnan(value)}
        profiles.append(
            Profile(
                name=names[index],
                regime=regimes[index],
                method=options.get("method") or table.method,  # type: ignore[arg-type]
                coordinate=coordinate,
                **own,
            )
        )
    kept = ("y", "theta", "T", "u", "theta_rms", "sigma_theta", "sigma_u")
    rows = slice(None) if keep.all() else keep
    columns = {role: values[role][rows].copy() for role in kept if role in values}
    points = pd.DataFrame({"profile": pd.Series(names).array[codes[rows]]} | columns, copy=False)
    if "flag_reason" in series.columns:
        reasons, texts = series.columns["flag_reason"].labels()
        points["flag_reason"] = pd.Series([text or None for text in texts]).array[reasons[rows]]
    if held.any():
        stated = points["flag_reason"] if "flag_reason" in points else pd.Series(None, points.index)
        points["flag_reason"] = stated.astype(object).mask(held[rows], "repeats one value")
    used = {"y": unit["y"], "T": unit["T"], "u": unit["u"], "height": unit.get("shared height")}
    return Part(points, profiles, used, missing, tally, left_out)


def _held_values(
    series: Series,
    values: dict[str, Array],
    keep: NDArray[np.bool_],
    codes: grouping.Codes,
    names: list[str],
) -> NDArray[np.bool_]:
    """The rows to flag. A flag covers a row, so beside another quantity they are only named."""
    table, found = series.table, np.zeros(len(keep), dtype=bool)
    quantities = {
        role: resting for role, resting in (("theta", (1, 0)), ("u", (0, 0))) if role in values
    }
    for role, resting in quantities.items():
        # Only a profile in which neighbouring rows repeat a value three times needs a look.
        same = (values[role][1:] == values[role][:-1]) & keep[1:]
        for code in np.unique(codes[3:][same[:-2] & same[1:-1] & same[2:]]):
            rows = np.flatnonzero(keep & (codes == code))
            repeats, text = screening.held(values["y"][rows], values[role][rows], resting)
            if text and len(quantities) == 1:
                found[rows[repeats]] = True
                table.notes.append(
                    f"in {names[code]!r} {text}, so the repeats are flagged and not fitted; "
                    f"delete them, or cut them with {option('--y-max')}"
                )
            elif text:
                table.doubts.append(
                    message("held_values", column=role, profile=names[code], ends=text)
                )
    return found


def _may_be_wanted(name: str, options: ReadOptions) -> bool:
    """A profile that is left out early cannot stop the read. The exact selection comes later."""
    selected = matching(options.get("select") or ["*"], [name])
    return bool(selected) and name not in (options.get("exclude") or ())


def _height_in_shared_unit(
    source: str, value: float, own: str | None, unit: dict[str, str | None]
) -> float:
    shared = unit.setdefault("shared height", own)
    if (own is None) != (shared is None):
        raise InputError(f"{source}: some heights have a unit and some have none. Give all one.")
    return units.convert_setting(value, own, shared) if own and shared else value


def _cut(
    series: Series,
    y: Array,
    unit: str | None,
    keep: NDArray[np.bool_],
    options: ReadOptions,
    tally: Counter[str],
) -> tuple[Array, NDArray[np.bool_]]:
    """The distance from the chosen wall, and the rows within its layer."""
    if (wall_at := options.get("wall_at")) is not None:
        offset = y - units.in_unit(wall_at, unit, "m", option("--wall-at"))
        above, below = (int((keep & side).sum()) for side in (offset > 0, offset < 0))
        if "side" not in options and min(above, below) > 0.1 * (above + below):
            raise InputError(
                f"{series.table.source}: {above} points lie above {option('--wall-at', wall_at)} "
                f"and {below} below it. Check its unit, or choose the fluid's side with "
                f"{option('--side', 'above')} or below."
            )
        is_above = options.get("side", "above" if above >= below else "below") == "above"
        y = np.abs(offset)
        behind = offset < 0 if is_above else offset > 0
        tally["behind the wall"] = int((keep & behind).sum())
        keep = keep & ~behind
    series.table.refuse_where(
        series.columns["y"],
        keep & (y < 0),
        f"is a negative distance. Give the wall's position with {option('--wall-at')}; "
        f"{option('--wall-at', 0)} leaves out points behind the wall.",
    )
    if (y_max := options.get("y_max")) is not None:
        # The margin keeps a point at y_max whose distance was rounded in the subtraction.
        beyond = y > units.in_unit(y_max, unit, "m", option("--y-max")) * (1 + 1e-12)
        tally[f"beyond {option('--y-max')}"] = int((keep & beyond).sum())
        keep = keep & ~beyond
    return y, keep


def _add_theta(
    series: Series,
    values: dict[str, Array],
    keep: NDArray[np.bool_],
    codes: grouping.Codes,
    names: list[str],
    wall: Array,
    ambient: Array,
    options: ReadOptions,
) -> None:
    """Fill θ, its fluctuation and its σ from temperatures, where the table lacks them."""
    if "T" in values:
        outer = [chosen(options.get("t_ambient"), n) == per_profile.OUTERMOST for n in names]
        if any(outer):
            far = per_profile.outermost(
                values["y"][keep], values["T"][keep], codes[keep], len(names)
            )
            ambient[outer] = far[outer]
    for target, source in (("theta", "T"), ("theta_rms", "T_rms"), ("sigma_theta", "sigma_T")):
        if source not in values:
            continue
        if target != "theta" and "T" not in values and np.isnan(wall + ambient).any():
            series.table.notes.append(
                f"{series.columns[source].title} not used without {option('--t-wall')} and "
                f"{option('--t-ambient')}"
            )
            continue
        known = values.get(target, np.full(len(keep), np.nan))
        needed = keep & np.isnan(known) & ~np.isnan(values[source])
        for index in np.unique(codes[needed]):
            per_profile.check_temperatures(
                series.table.source, names[index], wall[index], ambient[index]
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            convert = theta_of if target == "theta" else spread_in_theta
            scaled = convert(values[source], wall[codes], ambient[codes])
        values[target] = np.where(needed, scaled, known)
        if target == "theta":
            series.table.refuse_where(
                series.columns["T"],
                needed & (np.abs(scaled) > LARGEST_THETA),
                "is far outside the range from the ambient to the wall. Check the value, and "
                f"{option('--t-wall')} and {option('--t-ambient')}: a bare number is in the unit "
                "of this column.",
            )


def _check_values(series: Series, values: dict[str, Array], keep: NDArray[np.bool_]) -> None:
    table, columns = series.table, series.columns
    if "theta" in columns:
        table.refuse_where(
            columns["theta"],
            keep & (np.abs(values["theta"]) > LARGEST_THETA),
            "is too large for θ, which runs from 1 to 0. If it is a temperature T, give "
            f"{as_temperature(columns['theta'])} with {option('--t-wall')} and "
            f"{option('--t-ambient')}.",
        )
    for role in columns.keys() & values.keys() & set(SIGMAS):
        table.refuse_where(
            columns[role],
            keep & (values[role] <= 0),
            "cannot be an uncertainty, which is above zero. Leave the cell empty if it is unknown, "
            f"or give {option('--ignore', columns[role].position)}.",
        )
