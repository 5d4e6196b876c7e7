"""One file or DataFrame as a dataset."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.data import files, merging
from fitting.data.files import StrPath
from fitting.data.model import Dataset, Metadata, SourceFile, Units, matching, with_doubts
from fitting.data.readers.contents import Contents, read_tables
from fitting.data.readers.headers import has_distance, names_any
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.profiles.series import Part, read_series
from fitting.data.readers.roles.assign import VALUES, Series, assign
from fitting.data.readers.rows import is_interpolated
from fitting.data.readers.summary import gaps_in, summary_of
from fitting.data.readers.table import label
from fitting.messages import listed, message, option


def read_file(
    path_or_frame: StrPath | pd.DataFrame, options: ReadOptions, stored: Dataset | None = None
) -> Dataset:
    """It has no profiles if none was selected. `stored` lends the temperatures of its profiles."""
    named = [str(name) for name in (options.get("columns") or {}).values()]

    def is_header(labels: Sequence[str]) -> bool:
        return has_distance(labels) or names_any(labels, named)

    contents = read_tables(path_or_frame, is_header, options)
    all_series = [series for table in contents.tables for series in assign(table, options)]
    name = PurePath(contents.name).stem if contents.sha256 else "data"
    series_names = _names(all_series, label(options.get("profile") or name))
    parts = [
        read_series(series, series_name, options, stored)
        for series, series_name in zip(all_series, series_names, strict=True)
    ]
    dataset = _assembled(name, contents, parts, options)
    files.check_points(contents.name, len(dataset.points))
    summary, brief = (
        summary_of(contents, all_series, parts, dataset, options, in_full=in_full)
        for in_full in (True, False)
    )
    dataset = replace(dataset, summary=summary, brief=brief)
    return _with_source(_doubted(dataset, contents, all_series), contents, options)


def _doubted(dataset: Dataset, contents: Contents, all_series: list[Series]) -> Dataset:
    found = [doubt for series in all_series for doubt in series.table.doubts]
    found += [message("interpolated_curves")] if _are_interpolated(all_series) else []
    doubts = [message(doubt.code, file=contents.name, **doubt.fields) for doubt in found]
    if not doubts:
        return dataset
    profiles = tuple(with_doubts(profile, doubts) for profile in dataset.metadata.profiles)
    return dataset.described(profiles=profiles)


def _with_source(dataset: Dataset, contents: Contents, options: ReadOptions) -> Dataset:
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


def _are_interpolated(all_series: list[Series]) -> bool:
    """Curves that share one column of x may have been filled in at each other's points."""
    if len(all_series) < 2 or any(
        s.columns["y"] is not all_series[0].columns["y"] for s in all_series
    ):
        return False
    table = all_series[0].table
    curves = [
        table.numbers(s.columns[role]) for s in all_series for role in VALUES if role in s.columns
    ]
    y = table.numbers(all_series[0].columns["y"])
    has_its_names = (
        all(re.fullmatch(r"Curve\d+", s.name) for s in all_series) and not np.isnan(curves).any()
    )
    return has_its_names or any(is_interpolated(y, curve) for curve in curves)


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
            f"{f' ({gaps})' if (gaps := gaps_in(parts)) else ''}. Check the columns, "
            f"{option('--wall-at')} and {option('--y-max')}."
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
                f"{option('--profile')} names one profile, but {contents.name} has "
                f"{listed(found)}. Leave the option out, or pick one with {option('--select')}."
            )
        return merging.renamed(dataset, label(wanted))
    return dataset
