"""One file, folder or DataFrame as a dataset, with a summary of how it was understood."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles import combining
from fitting.profiles.dataset import (
    Dataset,
    Metadata,
    Units,
    doubts_of,
    matching,
    tidy,
    with_doubts,
)
from fitting.profiles.reading.both_walls import split_traverses
from fitting.profiles.reading.folders import FileSet, continued, read_files, unraked
from fitting.profiles.reading.layers import Part, read_series
from fitting.profiles.reading.meanings import has_distance, meaning, position_in
from fitting.profiles.reading.roles import VALUES
from fitting.profiles.reading.series import Series, assign
from fitting.readers import files
from fitting.readers.contents import Contents, all_tables, read_tables
from fitting.readers.files import StrPath
from fitting.readers.headers import names_any, split_unit
from fitting.readers.layout import IsHeader
from fitting.readers.rows import is_interpolated
from fitting.store.dataset import SourceFile
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, message, option


def summary_of(
    contents: Contents,
    all_series: list[Series],
    parts: list[Part],
    dataset: Dataset,
    options: ReadOptions,
    *,
    in_full: bool,
) -> str:
    roles: dict[str, dict[str, None]] = {}
    for series in all_series:
        for role, column in (series.columns | series.labels).items():
            roles.setdefault(role, {})[column.title] = None
    read = []
    for role, titles in roles.items():
        unit = units.display(getattr(dataset.metadata.units, role, None))
        origin = ", ".join(titles) if len(titles) <= 6 else counted(len(titles), "column")
        is_plain = not in_full and [split_unit(title.strip("'"))[0] for title in titles] == [role]
        read.append(
            role + (f" in {unit}" if unit else "") + ("" if is_plain else f" from {origin}")
        )
    unread = dict.fromkeys(c.header or str(c.position) for s in all_series for c in s.ignored)
    phrases = [
        ", ".join(contents.notes(in_full=in_full)),
        ", ".join(read),
        f"not read: {listed(list(unread), 12)}" if unread else "",
    ]
    phrases += _readings(parts)
    profiles = dataset.metadata.profiles
    if "T" in roles and len(pairs := {(p.t_wall, p.t_ambient) for p in profiles}) == 1:
        wall, ambient = pairs.pop()
        if wall is not None and ambient is not None:
            phrases.append(f"wall at {wall:g}, ambient at {ambient:g}")
    idle = ", ".join(map(option, _idle_options(contents, all_series, dataset, options)))
    return (
        f"{contents.name}: {'; '.join(filter(None, phrases))}. "
        f"{counted(len(dataset.points), 'point')} in {counted(len(profiles), 'profile')}"
        f"{f'; {gaps}' if (gaps := gaps_in(parts)) else ''}."
        + (f" No effect here: {idle}." if idle else "")
    )


def _readings(parts: list[Part]) -> list[str]:
    phrases = []
    for symbol in dict.fromkeys(symbol for part in parts for symbol in part.readings):
        counts = np.concatenate(
            [part.readings[symbol] for part in parts if symbol in part.readings]
        )
        span = " to ".join(dict.fromkeys(f"{end(counts, default=0):,}" for end in (min, max)))
        phrases.append(f"{span} readings of {symbol} for each point")
    return phrases


def gaps_in(parts: list[Part]) -> str:
    """Such as: 2 missing values, 1 row without y left out."""
    missing = sum(part.missing_values for part in parts)
    rows = sum((part.rows_left_out for part in parts), Counter[str]())
    phrases = [counted(missing, "missing value")] if missing else []
    phrases += [f"{counted(count, 'row')} {reason} left out" for reason, count in rows.items()]
    return ", ".join(phrases)


def _idle_options(
    contents: Contents, all_series: list[Series], dataset: Dataset, options: ReadOptions
) -> Iterator[str]:
    """Options that this source has no use for. Another source may, so they are not refused."""
    profiles, points = dataset.metadata.profiles, dataset.points
    used = {
        "sheet": contents.format == "workbook",
        "delimiter": contents.format == "delimited text",
        "encoding": contents.format not in ("workbook", None),
        "quantity": any(options.get("quantity") in series.columns for series in all_series),
        "t_wall": any(profile.t_wall is not None for profile in profiles),
        "from_name": bool(contents.files),
        "t_ambient": any(profile.t_ambient is not None for profile in profiles),
        "t_unit": "T" in points or any(profile.t_wall is not None for profile in profiles),
        "u_unit": "u" in points,
    }
    return (key for key, is_used in used.items() if key in options and not is_used)


class NamedFrame(NamedTuple):
    name: str
    rows: pd.DataFrame


Readable = StrPath | pd.DataFrame | FileSet | NamedFrame


def read_file(source: Readable, options: ReadOptions, stored: Dataset | None = None) -> Dataset:
    """It has no profiles if none was selected. `stored` lends the temperatures of its profiles."""
    dataset = dataset_of(contents_of(source, options), options, stored)
    return replace(dataset, name=source.name) if isinstance(source, NamedFrame) else dataset


def _header_test(options: ReadOptions) -> IsHeader:
    named = [str(name) for name in (options.get("columns") or {}).values()]
    named += list(options.get("positions") or ())
    is_logged = "average" in options or "{y}" in (options.get("from_name") or "")

    def is_header(labels: Sequence[str]) -> bool:
        if has_distance(labels) or names_any(labels, named):
            return True
        # A file that is one position, or a rake, has no column of distances.
        kinds = {meaning(text).kind for text in labels if len(text) < 80}
        is_rake = all(map(position_in, labels))
        return is_logged and (is_rake or not kinds.isdisjoint(("time", "date", *VALUES)))

    return is_header


def unfiltered_contents(path: Path, options: ReadOptions) -> Contents:
    return all_tables(path, _header_test(options), options)


def contents_of(source: Readable, options: ReadOptions) -> Contents:
    is_header = _header_test(options)
    if isinstance(source, str | os.PathLike):
        if (path := files.usable(Path(source))).is_dir():
            source = FileSet.in_folder(path)
        elif "from_name" in options:
            return replace(read_files(FileSet((path,), path.stem), is_header, options), path=path)
    if isinstance(source, FileSet):
        return read_files(source, is_header, options)
    return read_tables(
        source.rows if isinstance(source, NamedFrame) else source, is_header, options
    )


def dataset_of(contents: Contents, options: ReadOptions, stored: Dataset | None = None) -> Dataset:
    """Tables → column roles → profiles → one dataset."""
    is_set = contents.tables[0].from_name is not None
    name = contents.name if is_set else PurePath(contents.name).stem if contents.sha256 else "data"
    of_series = options
    if "both_walls" in options:
        # The names that they select are those of the halves.
        of_series = cast(
            ReadOptions, {k: v for k, v in options.items() if k not in ("select", "exclude")}
        )
    tables = continued(contents.tables) if "average" in options else contents.tables
    tables = [part for table in tables for part in unraked(table, options)]
    all_series = [series for table in tables for series in assign(table, options)]
    series_names = _names(all_series, label(options.get("profile") or name))
    parts = [
        read_series(series, series_name, of_series, stored)
        for series, series_name in zip(all_series, series_names, strict=True)
    ]
    dataset, walls = _assembled(name, contents, parts, of_series, is_set), ""
    if "both_walls" in options:
        of_file = contents.tables[0].from_name
        unnamed = [of_file.profile if of_file and not of_file.is_stated else name]
        are_named = "profile" in options or dataset.names != unnamed
        dataset, taken = split_traverses(dataset, options, are_named=are_named)
        walls = f" {taken}"
        dataset = dataset.only(matching(options.get("select") or ["*"], dataset.names))
    files.check_points(contents.name, len(dataset.points))
    summary, brief = (
        summary_of(contents, all_series, parts, dataset, options, in_full=in_full) + walls
        for in_full in (True, False)
    )
    dataset = replace(dataset, summary=summary, brief=brief)
    return _with_sources(_doubted(dataset, contents, all_series), contents, options)


def _doubted(dataset: Dataset, contents: Contents, all_series: list[Series]) -> Dataset:
    # A simulation is sampled by interpolation too, and none of its points were measured.
    if dataset.metadata.method == "computed" or not _are_interpolated(all_series):
        return dataset
    doubt = message("interpolated_curves", file=contents.name)
    profiles = (
        with_doubts(profile, [*doubts_of(profile), doubt]) for profile in dataset.metadata.profiles
    )
    return dataset.described(profiles=tuple(profiles))


def _with_sources(dataset: Dataset, contents: Contents, options: ReadOptions) -> Dataset:
    if contents.sha256 is None:
        return dataset
    recorded = json.loads(json.dumps(options, default=str))
    sources = tuple(SourceFile(options=recorded, **file._asdict()) for file in contents.files)
    checksum = f"sha256:{contents.sha256}"
    return replace(
        dataset.described(sources=sources), checksum=checksum, origin="file", path=contents.path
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
    """A name for each series. Two in one file that share a name and a quantity are numbered."""

    def key(series: Series) -> tuple[str, str, bool]:
        file = series.table.source if series.table.from_name else ""
        return file, series.name, series.columns.keys().isdisjoint({"theta", "T"})

    totals, seen, names = Counter(map(key, all_series)), Counter[object](), []
    for series in all_series:
        alike, of_file = key(series), series.table.from_name
        seen[alike] += 1
        fallback = of_file.profile if of_file else default
        if totals[alike] > 1 and series.columns.keys().isdisjoint({"profile", "height"}):
            series.name = f"{series.name or fallback} ({seen[alike]})"
        names.append(series.name or fallback)
    return names


def _assembled(
    name: str, contents: Contents, parts: list[Part], options: ReadOptions, is_set: bool
) -> Dataset:
    found = [profile.name for part in parts for profile in part.profiles]
    left_out = tuple(dict.fromkeys(name for part in parts for name in part.left_out))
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
            tidy(part.points),
            Metadata(units=Units(**part.units), profiles=tuple(part.profiles)),
        )
        for part in parts
        if part.profiles
    ]
    dataset = replace(combining.pooled(datasets), left_out=left_out)
    if patterns := options.get("select"):
        dataset = dataset.only(matching(patterns, found))
    if (wanted := options.get("profile")) and not is_set and found != [label(wanted)] * len(found):
        if len(dataset.metadata.profiles) > 1:
            raise InputError(
                f"{option('--profile')} names one profile, but {contents.name} has "
                f"{listed(found)}. Leave the option out, or pick one with {option('--select')}."
            )
        return combining.renamed(dataset, label(wanted))
    return dataset
