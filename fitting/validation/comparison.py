"""The steps of a validation: match, interpolate, take differences, and compare the scales."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.profiles.data.model import Dataset
from fitting.profiles.points.profile_set import conditions_of
from fitting.text import units
from fitting.text.messages import Message, listed, message, option
from fitting.validation import differences, scales
from fitting.validation.matching import Pair, match

# A smaller difference of the walls' temperatures, as a share of ΔT, is the rounding of a setting.
_SAME_WALL = 0.005
_POINTS = ["run", "profile", "quantity", "y", "measured", "sigma", "computed", "difference"]
_POINTS += ["unit", "sigma_is_stated", "shared"]


@dataclass(frozen=True)
class Comparison:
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


def compare(runs: dict[str, Dataset], measured: Dataset) -> Comparison:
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
    return Comparison(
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
    of_measured, parts = scales.scales_of(measured, measured, with_sigma=True), []
    for name, run in runs.items():
        # The flux needs a conductivity, and a run that names no fluid is of the experiment's.
        run = run.described(fluid=run.metadata.fluid or measured.metadata.fluid)
        of_run = scales.scales_of(run, measured, with_sigma=False)
        parts.append(scales.errors_of(name, pairs[name], of_run, of_measured))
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
