"""One file or DataFrame as a dataset."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from correlations.errors import InputError, worded
from fitting.data import files, merging, units
from fitting.data.files import StrPath
from fitting.data.model import Dataset, Metadata, SourceFile, Units, matching
from fitting.data.readers.contents import Contents, read_tables
from fitting.data.readers.headers import has_distance, names_any
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.profiles.series import Part, read_series
from fitting.data.readers.roles.assign import VALUES, Series, assign
from fitting.data.readers.rows import is_interpolated
from fitting.data.readers.table import label
from fitting.messages import counted, flag_of, listed


def read_file(
    path_or_frame: StrPath | pd.DataFrame, options: ReadOptions, stored: Dataset | None = None
) -> Dataset:
    """It has no profiles if none was selected. `stored` lends the temperatures of its profiles."""
    named = [str(name) for name in (options.get("columns") or {}).values()]

    def is_header(labels: Sequence[str]) -> bool:
        return has_distance(labels) or names_any(labels, named)

    contents = read_tables(path_or_frame, is_header, options)
    name = PurePath(contents.name).stem if contents.sha256 else "data"
    all_series = [series for table in contents.tables for series in assign(table, options)]
    default = label(options.get("profile") or name)
    parts = [
        read_series(series, own, options, stored)
        for series, own in zip(all_series, _names(all_series, default), strict=True)
    ]
    dataset = _assembled(name, contents, parts, options)
    files.check_points(contents.name, len(dataset.points))
    summary = _summary(contents, all_series, parts, dataset)
    if idle := list(_idle_options(options, all_series, dataset)):
        summary += f" No effect here: {', '.join(map(flag_of, idle))}."
    found = [
        *(own for series in all_series for own in series.table.doubts),
        *_interpolation(all_series),
    ]
    doubts = tuple(worded(f"{contents.name}: {own}") for own in dict.fromkeys(found))
    if doubts:
        doubted = (own.model_copy(update={"doubts": doubts}) for own in dataset.metadata.profiles)
        dataset = dataset.described(profiles=tuple(doubted))
    dataset = replace(dataset, summary="\n".join([worded(summary), *doubts]))
    if contents.sha256 is None:
        return dataset
    recorded = json.loads(json.dumps(options, default=str))
    source = SourceFile(
        name=contents.name, sha256=contents.sha256, options=recorded, scan=contents.scan
    )
    return replace(
        dataset.described(sources=(source,)),
        checksum=f"sha256:{contents.sha256}",
        origin="file",
        path=contents.path,
    )


def _interpolation(all_series: list[Series]) -> Iterator[str]:
    """Curves that share one column of x may have been filled in at each other's points."""
    if len(all_series) < 2 or any(
        s.columns["y"] is not all_series[0].columns["y"] for s in all_series
    ):
        return
    table = all_series[0].table
    curves = [
        table.numbers(s.columns[role]) for s in all_series for role in VALUES if role in s.columns
    ]
    y = table.numbers(all_series[0].columns["y"])
    has_its_names = (
        all(re.fullmatch(r"Curve\d+", s.name) for s in all_series) and not np.isnan(curves).any()
    )
    if has_its_names or any(is_interpolated(y, curve) for curve in curves):
        yield (
            "the curves seem to be filled in at each other's x. Engauge's default export "
            "interpolates and extrapolates, which makes points that nobody measured. Export "
            "raw points instead (Export Format: raw Xs and Ys)."
        )


def _idle_options(
    options: ReadOptions, all_series: list[Series], dataset: Dataset
) -> Iterator[str]:
    """Options that this source has no use for. Another source may, so they are not refused."""
    notes = " ".join(note for series in all_series for note in series.table.notes)
    profiles, points = dataset.metadata.profiles, dataset.points
    used = {
        "sheet": "sheet '" in notes,
        "delimiter": "-separated" in notes,
        "encoding": "sheet '" not in notes and all_series[0].table.source != "DataFrame",
        "quantity": any(options.get("quantity") in series.columns for series in all_series),
        "t_wall": any(profile.t_wall is not None for profile in profiles),
        "t_ambient": any(profile.t_ambient is not None for profile in profiles),
        "t_unit": "T" in points or any(profile.t_wall is not None for profile in profiles),
        "u_unit": "u" in points,
    }
    return (key for key, is_used in used.items() if key in options and not is_used)


def _names(all_series: list[Series], default: str) -> list[str]:
    """A name for each series. Two that share a name and a quantity are numbered, not blended."""

    def key(series: Series) -> tuple[str, bool]:
        return series.name, series.columns.keys().isdisjoint({"theta", "T"})

    totals, seen = Counter(map(key, all_series)), Counter[tuple[str, bool]]()
    for series in all_series:
        own = key(series)
        seen[own] += 1
        if totals[own] > 1 and series.columns.keys().isdisjoint({"profile", "height"}):
            series.name = f"{series.name or default} ({seen[own]})"
    return [series.name or default for series in all_series]


def _assembled(name: str, contents: Contents, parts: list[Part], options: ReadOptions) -> Dataset:
    found = [profile.name for part in parts for profile in part.profiles]
    left_out = tuple(dict.fromkeys(own for part in parts for own in part.left_out))
    if left_out and not found:
        return Dataset(name, parts[0].points, Metadata(), left_out=left_out)
    if not found:
        raise InputError(
            f"{contents.name} has no point with both a distance and a value"
            f"{_tally(parts, ' (', ')')}. Check the columns, --wall-at and --y-max."
        )
    datasets = [
        Dataset(
            name,
            merging.tidy(part.points),
            Metadata(units=Units(**part.units), profiles=tuple(part.profiles)),
        )
        for part in parts
        if part.profiles
    ]
    dataset = replace(merging.pooled(datasets), left_out=left_out)
    if patterns := options.get("select"):
        dataset = dataset.only(matching(patterns, found))
    if (wanted := options.get("profile")) and found != [label(wanted)] * len(found):
        if len(dataset.metadata.profiles) > 1:
            raise InputError(
                f"--profile names one profile, but {contents.name} has {listed(found)}. Leave the "
                "option out, or pick one with --select."
            )
        return merging.renamed(dataset, label(wanted))
    return dataset


def _tally(parts: list[Part], before: str, after: str = "") -> str:
    total = sum((part.tally for part in parts), Counter[str]())
    phrases = [
        counted(count, "row") + what[3:] + " left out"
        if what.startswith("row")
        else counted(count, what)
        for what, count in total.items()
    ]
    return before + ", ".join(phrases) + after if phrases else ""


def _summary(
    contents: Contents, all_series: list[Series], parts: list[Part], dataset: Dataset
) -> str:
    roles: dict[str, dict[str, None]] = {}
    for series in all_series:
        for role, column in series.columns.items():
            roles.setdefault(role, {})[column.title] = None
    read = []
    for role, titles in roles.items():
        unit = units.display(getattr(dataset.metadata.units, role, None))
        origin = ", ".join(titles) if len(titles) <= 6 else counted(len(titles), "column")
        read.append(f"{role}{f' in {unit}' if unit else ''} from {origin}")
    unread = dict.fromkeys(c.header or str(c.position) for s in all_series for c in s.ignored)
    phrases = [
        ", ".join(contents.notes()),
        ", ".join(read),
        f"not read: {listed(list(unread), 12)}" if unread else "",
    ]
    profiles = dataset.metadata.profiles
    if "T" in roles and len(pairs := {(p.t_wall, p.t_ambient) for p in profiles}) == 1:
        wall, ambient = pairs.pop()
        if wall is not None and ambient is not None:
            phrases.append(f"wall at {wall:g}, ambient at {ambient:g}")
    return (
        f"{contents.name}: {'; '.join(filter(None, phrases))}. "
        f"{counted(len(dataset.points), 'point')} in {counted(len(profiles), 'profile')}"
        f"{_tally(parts, '; ')}."
    )
