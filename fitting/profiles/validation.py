"""A simulation against a reference: the differences of its points and of its scales."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.profiles import differences
from fitting.profiles.dataset import Dataset
from fitting.profiles.differences import Pair, match
from fitting.profiles.fit.corrections import scaled_groups
from fitting.profiles.fit.estimates import by_points
from fitting.profiles.fit.groups import Group, Settings
from fitting.profiles.fit.peak import FEWEST_INSIDE_PEAK
from fitting.profiles.points import ProfileSet, conditions_of
from fitting.profiles.wall_values import wall_values
from fitting.text import units
from fitting.text.messages import Message, listed, message, option

SCALES = ("y_e", "y_m", "u_m", "y_n", "heat_flux")
COLUMNS = ["run", "profile", "scale", "measured", "sigma", "computed", "relative_error"]
COLUMNS += ["unit", "rough", "note"]
Row = dict[str, Any]


def scales_of(dataset: Dataset, like: Dataset, *, with_sigma: bool) -> dict[tuple[str, str], Row]:
    """For each profile and scale, in the units of `like`.

    The wall and the ambient stay as they were recorded, as they do where the points are compared.
    """
    profiles, groups = scaled_groups(
        ProfileSet.of([dataset]), Settings(fit_wall=False), fit_ambient=False
    )
    rows = [row for group in groups for row in _rows(group, with_sigma)]
    for row in rows:
        kind = "u" if row["scale"] == "u_m" else "y"
        source, target = (getattr(side.metadata.units, kind) for side in (dataset, like))
        factor = units.convert(1.0, source, target) if source and target else 1.0
        row |= {"value": row["value"] * factor, "sigma": row["sigma"] * factor, "unit": target}
    with_theta = {row["profile"] for row in rows if row["scale"] == "y_e"}
    wall = wall_values(profiles.table, groups)
    for name, flux, sigma, lacks in zip(
        dataset.names,
        wall.table["heat_flux"],
        wall.table["heat_flux_sigma"],
        wall.why_no_heat_flux,
        strict=True,
    ):
        if name in with_theta:
            row = {"profile": name, "scale": "heat_flux", "value": flux, "sigma": sigma}
            rows.append(row | {"unit": "W/m²", "lacks": lacks if np.isnan(flux) else ()})
    return {(row["profile"], row["scale"]): row for row in rows}


def _rows(group: Group, with_sigma: bool) -> Iterator[Row]:
    variances = by_points(group, [], lambda _: None).scale_variance if with_sigma else {}
    for place, name in enumerate(group.profiles["profile"]):
        values = {scale: float(found[place]) for scale, found in group.scales.items()}
        is_rough = group.quantity.has_peak and _has_coarse_peak(group, place, values["y_m"])
        if is_rough and np.isnan(values["y_m"]):
            values["y_m"], values["u_m"] = _largest_sample(group, place)
        for scale, value in values.items():
            has_sigma = scale in variances and not np.isnan(group.scales[scale][place])
            yield {
                "profile": name,
                "scale": scale,
                "value": value,
                "sigma": np.sqrt(variances[scale][place]) if has_sigma else np.nan,
                "direction": group.column("direction")[place],
                "rough": is_rough and scale == "y_m",
                "lacks": _lacks(group, place, scale) if np.isnan(value) else (),
            }


def _lacks(group: Group, place: int, scale: str) -> tuple[Message, ...]:
    thickness = group.quantity.thickness
    first_missing = thickness if np.isnan(group.scales[thickness][place]) else scale
    return (group.search.why_missing(first_missing, place),)


def _trace(group: Group, place: int) -> tuple[np.ndarray, np.ndarray]:
    trace = group.traces.only(np.array([place]))
    return trace.y, trace.value


def _largest_sample(group: Group, place: int) -> tuple[float, float]:
    """Its y and U, or NaN if it is the last, since the peak may then lie further out."""
    y, speed = _trace(group, place)
    if len(y) < 3 or (top := speed.argmax()) in (0, len(y) - 1):
        return np.nan, np.nan
    return float(y[top]), float(speed[top])


def _has_coarse_peak(group: Group, place: int, y_m: float) -> bool:
    y, _ = _trace(group, place)
    peak = _largest_sample(group, place)[0] if np.isnan(y_m) else y_m
    return bool(peak > 0 and np.count_nonzero((y > 0) & (y < peak)) < FEWEST_INSIDE_PEAK)


def errors_of(
    run: str,
    pairs: list[Pair],
    computed: dict[tuple[str, str], Row],
    measured: dict[tuple[str, str], Row],
) -> pd.DataFrame:
    """relative_error = computed/measured − 1. U_m is negative in a run that flows the other way."""
    rows = []
    for pair in pairs:
        for scale in SCALES:
            of_measured, of_run = (
                measured.get((pair.measured, scale)),
                computed.get((pair.computed, scale)),
            )
            if of_measured is None or of_run is None:
                continue
            sign = of_measured["direction"] * of_run["direction"] if scale == "u_m" else 1
            notes = []
            for side, row in (("the reference", of_measured), ("the run", of_run)):
                notes += [message("of_side", side=side, reason=lack) for lack in row["lacks"]]
                notes += [message("rough_peak", side=side)] if row.get("rough") else []
            rows.append(
                {"run": run, "profile": pair.measured, "scale": scale, "unit": of_measured["unit"]}
                | {"measured": of_measured["value"], "sigma": of_measured["sigma"]}
                | {"computed": sign * of_run["value"]}
                | {"relative_error": sign * of_run["value"] / of_measured["value"] - 1}
                | {"rough": bool(of_measured.get("rough") or of_run.get("rough"))}
                | {"note": " ".join(map(str, notes)) or None}
            )
    return pd.DataFrame(rows, columns=COLUMNS)


# A smaller difference of the walls' temperatures, as a share of ΔT, is the rounding of a setting.
_SAME_WALL = 0.005
_POINTS = ["run", "profile", "quantity", "y", "measured", "sigma", "computed", "difference"]
_POINTS += ["unit", "sigma_is_stated", "shared"]


@dataclass(frozen=True)
class Differences:
    """A difference is the run less the measurement, in the measurement's units."""

    runs: pd.DataFrame
    """A row for each run and quantity, over the points that all runs with that quantity share."""
    profiles: pd.DataFrame
    """A row for each run, measured profile and quantity, over the points that this run reaches."""
    scales: pd.DataFrame
    """y_e, y_m, U_m, y_n and the heat flux. `note` says why one is empty or rough."""
    points: pd.DataFrame
    """A row for each run and measured point. `computed` is empty beyond the run's samples."""
    unmatched: pd.DataFrame
    """The profiles without a partner. `side` is "run" or "measured"."""
    samples: pd.DataFrame
    """The runs' own points, under the measured profiles' names and in their units."""
    notes: list[str]
    """What a user must know before quoting the differences."""
    datasets: dict[str, Dataset]
    """The runs, by the name that the tables use."""
    against: Dataset
    """The measurements."""
    as_theta: bool
    """Whether θ was compared, since a source has no T."""


def compare(runs: dict[str, Dataset], measured: Dataset) -> Differences:
    pairs = {name: _pairs(run, measured) for name, run in runs.items()}
    as_theta = not all(_both_have_t(runs[name], measured, pairs[name]) for name in runs)
    readings = differences.readings_of(measured, measured, as_theta=as_theta)
    targets = differences.measured_points(readings)
    samples = {name: _samples(runs[name], measured, pairs[name], as_theta) for name in runs}
    points = _stacked({name: _reached(name, targets, samples[name]) for name in runs})

    runs_with_quantity = points.groupby("quantity")["run"].transform("nunique")
    runs_at_point = points.groupby(["quantity", "profile", "y"])["computed"].transform("count")
    points = points.assign(
        shared=runs_at_point == runs_with_quantity,
        unit=points["quantity"].map(_units_of_differences(measured, as_theta)),
    )[_POINTS]
    of_runs = _sizes(points["difference"].where(points["shared"]), points, ["run", "quantity"])
    of_profiles = _sizes(points["difference"], points, ["run", "profile", "quantity"])

    errors = _scale_errors(runs, measured, pairs)
    unmatched = pd.DataFrame(
        [row for name in runs for row in _unmatched(name, runs[name], measured, pairs[name])],
        columns=["run", "side", "profile"],
    )
    notes = [note for name in runs for note in _on_pairs(name, runs[name], measured, pairs[name])]
    notes += _on_tables(points, errors, unmatched, as_theta)
    return Differences(
        of_runs.drop(columns="largest"),
        of_profiles,
        errors,
        points,
        unmatched,
        _stacked(samples)[["run", "profile", "quantity", "y", "value"]],
        _worded(notes),
        runs,
        measured,
        as_theta,
    )


def _pairs(run: Dataset, measured: Dataset) -> list[Pair]:
    differences.check_comparable(run, measured)
    if pairs := match(run, measured):
        return pairs
    raise InputError(
        f"No profile of {run.label} ({listed(run.names)}) matches one of {measured.label} "
        f"({listed(measured.names)}). Name them alike with {option('--profile')}, or give each "
        f"its {option('--height')} with a unit. A traverse from wall to wall needs "
        f"{option('--both-walls')}, and its cold wall's height {option('--cavity-height')}."
    )


def _both_have_t(run: Dataset, measured: Dataset, pairs: list[Pair]) -> bool:
    if not ("theta" in run.points and "theta" in measured.points):
        return True
    return (
        (run.metadata.units.T is None) == (measured.metadata.units.T is None)
        and differences.has_temperatures(run, [pair.computed for pair in pairs])
        and differences.has_temperatures(measured, [pair.measured for pair in pairs])
    )


def _samples(run: Dataset, measured: Dataset, pairs: list[Pair], as_theta: bool) -> pd.DataFrame:
    readings = differences.readings_of(run, measured, as_theta=as_theta)
    names = {pair.computed: pair.measured for pair in pairs}
    return readings.assign(profile=readings["profile"].map(names)).dropna(subset="profile")


def _reached(name: str, targets: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    points = differences.interpolated(targets, samples)
    if points.empty:
        raise InputError(
            f"{name} and the reference have no quantity in common. Give a run with the "
            "temperatures or speeds that the reference has."
        )
    if points["computed"].isna().all():
        raise InputError(
            f"The samples of {name} reach none of the reference points. Check {option('--y-unit')} "
            f"and {option('--wall-at')}."
        )
    return points


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table.assign(run=name) for name, table in tables.items()], ignore_index=True)


def _units_of_differences(measured: Dataset, as_theta: bool) -> dict[str, str | None]:
    unit = measured.metadata.units
    return {
        "temperature": None if as_theta else "K" if unit.T == "degC" else unit.T,
        "velocity": unit.u,
    }


def _sizes(difference: pd.Series, points: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    table = differences.sizes(difference, points[keys])
    return table.merge(points[["quantity", "unit"]].drop_duplicates(), how="left")


def _scale_errors(
    runs: dict[str, Dataset], measured: Dataset, pairs: dict[str, list[Pair]]
) -> pd.DataFrame:
    of_measured, parts = scales_of(measured, measured, with_sigma=True), []
    for name, run in runs.items():
        # The flux needs a conductivity, and a run that names no fluid is of the experiment's.
        run = run.described(fluid=run.metadata.fluid or measured.metadata.fluid)
        of_run = scales_of(run, measured, with_sigma=False)
        parts.append(errors_of(name, pairs[name], of_run, of_measured))
    return pd.concat(parts, ignore_index=True)


def _unmatched(
    name: str, run: Dataset, measured: Dataset, pairs: list[Pair]
) -> Iterator[tuple[str, str, str]]:
    for side, dataset, paired in (
        ("run", run, {pair.computed for pair in pairs}),
        ("measured", measured, {pair.measured for pair in pairs}),
    ):
        yield from ((name, side, profile) for profile in dataset.names if profile not in paired)


Note = tuple[str | None, Message]
"""The run that it concerns, and what it says."""


def _on_pairs(name: str, run: Dataset, measured: Dataset, pairs: list[Pair]) -> Iterator[Note]:
    if guessed := [f"{p.computed} → {p.measured}" for p in pairs if p.by == "elimination"]:
        yield name, message("only_pairing", pairs=guessed)
    if at_odds := [pair.measured for pair in pairs if pair.is_at_odds]:
        yield name, message("names_at_odds", profiles=at_odds)
    source, target = run.metadata.units.T, measured.metadata.units.T
    if (source is None) != (target is None):
        return
    of_run, of_measured = (
        conditions_of({"": side}).set_index("profile") for side in (run, measured)
    )
    walls = of_run.loc[[pair.computed for pair in pairs], "t_wall"].to_numpy()
    walls = units.convert(walls, source, target) if source and target else walls
    of_measured = of_measured.loc[[pair.measured for pair in pairs]]
    excess = (of_measured["t_wall"] - of_measured["t_ambient"]).abs().to_numpy()
    differs = np.abs(walls - of_measured["t_wall"].to_numpy()) > _SAME_WALL * excess
    texts = dict.fromkeys(
        f"{computed:.5g} for {stated:.5g} {units.display(target)}".strip()
        for computed, stated in zip(walls[differs], of_measured["t_wall"][differs], strict=True)
    )
    if texts:
        yield name, message("walls_differ", walls=", ".join(list(texts)[:4]))


def _on_tables(
    points: pd.DataFrame, errors: pd.DataFrame, unmatched: pd.DataFrame, as_theta: bool
) -> Iterator[Note]:
    for (run, side), rows in unmatched.groupby(["run", "side"], sort=False):
        yield str(run), message(f"unmatched_{side}", profiles=list(rows["profile"]))
    for run, count in points["computed"].isna().groupby(points["run"], sort=False).sum().items():
        if count:
            yield str(run), message("beyond_the_run", count=int(count))
    is_reversed = (errors["scale"] == "u_m") & (errors["computed"] < 0)
    for run, rows in errors[is_reversed].groupby("run", sort=False):
        yield str(run), message("flow_reversed", profiles=list(rows["profile"]))
    if unshared := int((points["computed"].notna() & ~points["shared"]).sum()):
        yield None, message("not_shared", count=unshared)
    if as_theta:
        yield None, message("theta_compared")


def _worded(notes: list[Note]) -> list[str]:
    """What holds for several runs is said once."""
    runs_of: dict[str, list[str]] = {}
    for run, note in notes:
        runs_of.setdefault(str(note), []).extend([run] if run else [])
    return [f"{', '.join(runs)}: {text}" if runs else text for text, runs in runs_of.items()]
