"""Adding a table to the store, and correcting it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.nusselt.columns import GROUPS
from fitting.nusselt.dataset import TableDataset, TableMetadata
from fitting.nusselt.roles import CONSTANTS, ROLES, has_usual_name
from fitting.nusselt.sources import (
    FILE_COLUMN,
    OF_Y,
    Opened,
    Source,
    checked,
    open_tables,
    summary_of,
    updated,
)
from fitting.options import FileOptions, RigOptions
from fitting.readers.files import StrPath
from fitting.readers.filters import comparable
from fitting.readers.headers import logarithm_in, split_unit
from fitting.readers.named_columns import name_of, values_of
from fitting.readers.table import Column, Table, find_column
from fitting.store.dataset import DESCRIPTIVE, METHODS
from fitting.store.versions import Addition, commit, own_shelf
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, option

_GROUP = re.compile("|".join(GROUPS.values()))


def is_header(labels: Sequence[str]) -> bool:
    """Whether a row of labels could head a table of Nu or of readings."""
    names = [split_unit(text)[0] for text in labels if len(text) < 80]
    return any(_GROUP.fullmatch(name) or has_usual_name(name) for name in names)


def add_table(
    name: str,
    sources: Sequence[Source],
    append: bool,
    store: StrPath | None,
    options: Mapping[str, Any],
) -> Addition[TableDataset]:
    """With no sources, the rows stay. Whatever is not given carries over from the last version."""
    shelf = own_shelf(name, store)
    described = {
        k: v for k, v in options.items() if k in (*DESCRIPTIVE, "method") and v is not None
    }
    given = checked(
        {k: v for k, v in options.items() if k not in (*DESCRIPTIVE, "method")}, RigOptions
    )
    one_of(option("--method"), described.get("method", "unstated"), METHODS)
    reading = {key: given.pop(key) for key in FileOptions.__optional_keys__ & given.keys()}
    if reading and not sources:
        raise InputError(
            f"{option(min(reading))} is for reading a file. Give {option('--replace')} too."
        )
    tables = open_tables(sources, is_header, reading) if sources else []
    given = _by_names(given, tables)

    def draft(previous: TableDataset | None) -> TableDataset:
        fields = previous.metadata.model_dump() if previous else {}
        kept = [previous] if previous and (append or not sources) else []
        # An export or another dataset brings its own description and settings.
        fields |= (
            tables[0].dataset.metadata.model_dump(exclude_defaults=True)
            if tables and not kept
            else {}
        )
        datasets = [*kept, *(opened.dataset for opened in tables)]
        files = {file.sha256: file for dataset in datasets for file in dataset.metadata.sources}
        settings = updated(fields.get("settings", {}), given)
        fields |= described | {"settings": settings, "sources": tuple(files.values())}
        metadata = TableMetadata.model_validate(fields)
        frames = [_frame_of(opened, settings.get("rig")) for opened in tables]
        dataset = TableDataset(name, _joined(kept, frames), metadata)
        _check_settings(dataset)
        return dataset

    added = commit(shelf, TableDataset, draft, needed=append or not sources)
    for opened in tables:
        opened.table.notes.append(
            f"{counted(len(opened.table.lines), 'row')} of {opened.table.headers()}"
        )
    return replace(added, summaries=(summary_of(tables),) if tables else ())


def _by_names(given: dict[str, Any], tables: list[Opened]) -> dict[str, Any]:
    """With headers for the columns' numbers, since stored columns may stand elsewhere."""

    def header(text: str) -> str:
        if not (tables and str(text).isdecimal()):
            return text
        columns = [find_column(opened.table, text) for opened in tables]
        if len({_header_of(column).casefold() for column in columns}) > 1:
            raise InputError(f"Column {text} differs between the files. Name it by its header.")
        return _header_of(columns[0])

    found = given | ({"rig": header(given["rig"])} if "rig" in given else {})
    if "columns" in given:
        found["columns"] = {role: list(map(header, of)) for role, of in given["columns"].items()}
    for key in (key for key in ("sigma", "shared") if OF_Y in given.get(key, {})):
        found[key] = given[key] | {OF_Y: header(given[key][OF_Y])}
    return found


def _header_of(column: Column) -> str:
    """With the column's unit."""
    unit = column.cell_unit or column.unit or ("relative" if column.is_ratio else "")
    header = column.header or f"column {column.position}"
    return header + (f" [{unit}]" if unit and unit != split_unit(header)[1] else "")


def _frame_of(opened: Opened, rig: str | None) -> pd.DataFrame:
    """Every column, and last the file's name."""
    table, columns = opened.table, {}
    for column in table.columns:
        cells = _cells(table, column, is_rig=(rig or "").casefold() == column.header.casefold())
        if (header := _header_of(column)) in columns:
            raise InputError(
                f"{table.source} has two columns {header!r}. Give each its own header."
            )
        columns[header] = cells
    is_stored = opened.dataset.points.columns[-1:].tolist() == [FILE_COLUMN]
    return pd.DataFrame(columns | {FILE_COLUMN: table.series if is_stored else opened.name})


def _cells(table: Table, column: Column, is_rig: bool) -> Any:
    """Numbers, unless the cells are labels. What no fit could read is refused now."""
    name = name_of(column)
    is_group = bool(_GROUP.fullmatch(name))
    if column.cells.dtype.kind != "f" and not (
        (is_group or has_usual_name(name)) and column.has_numbers()
    ):
        codes, labels = column.labels()
        # 007 is not the number 7, and the rig 1.10 is not the rig 1.1.
        is_repeated = len(set(map(comparable, labels))) < len(labels) <= len(codes) / 2
        is_text = column.has_text() and not any(
            re.fullmatch(r"(?i)[-+]?inf(inity)?", t) for t in labels
        )
        if is_rig or is_repeated or is_text or any(re.fullmatch(r"0\d+", text) for text in labels):
            return np.array([text or np.nan for text in labels], dtype=object)[codes]
    if is_group and not logarithm_in(column.header)[0]:
        is_bad = values_of(table, column) <= 0
        table.refuse_where(column, is_bad, "is not above zero. Correct it, or remove the row.")
    return table.numbers(column)


def _joined(kept: list[TableDataset], new: list[pd.DataFrame]) -> pd.DataFrame:
    """Each file stays a rig of its own. Rows that are stored already are not added again."""
    frames = [dataset.points for dataset in kept]
    if not new:
        return frames[0]
    if kept and FILE_COLUMN not in frames[0]:
        files = [file.name for file in kept[0].metadata.sources]
        frames = [frames[0].assign(**{FILE_COLUMN: files[0] if files else kept[0].name})]
    headers = [*frames, *new][0].columns
    spelling = {header.casefold(): header for header in headers}
    for frame in new:
        frame = frame.rename(columns=lambda h: h if h in headers else spelling.get(h.casefold(), h))
        if odd := set(frame.columns) ^ set(headers):
            raise InputError(
                f"The tables differ in the columns {listed(sorted(odd))}. Give them the same "
                "headers and units, or store them under different names."
            )
        frames.append(frame[headers])
    whole = pd.concat(frames, ignore_index=True)
    for header in (h for h in headers if len({frame[h].dtype.kind == "f" for frame in frames}) > 1):
        whole[header] = whole[header].map(label, na_action="ignore")
    if kept:
        copies = whole.groupby(list(headers[:-1]), dropna=False).ngroup()
        stored = len(frames[0])
        whole = whole[(whole.index < stored) | ~copies.isin(copies[:stored])].reset_index(drop=True)
    return whole if whole[FILE_COLUMN].nunique() > 1 else whole.drop(columns=FILE_COLUMN)


def _check_settings(dataset: TableDataset) -> None:
    """So that a slip is refused now, and not when the table is fitted."""
    opened, *_ = open_tables([dataset], is_header, {})
    settings = dataset.settings
    for role in (role for role in CONSTANTS if role in settings):
        if opened.column_named(str(settings[role])) is None:
            units.parse_quantity(settings[role], ROLES[role][0], option(role))
    for key in ("sigma", "shared"):
        opened.errors(key, "y", [name or "y" for name in settings.get(key, {})])
    if "rig" in settings:
        opened.rigs()
