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
from fitting.nusselt.readings import CONSTANTS, ROLES
from fitting.nusselt.sources import Source, checked, open_tables, summary_of, updated
from fitting.options import FileOptions, RigOptions
from fitting.readers.files import StrPath
from fitting.readers.headers import split_unit
from fitting.readers.table import Column, Table
from fitting.store.dataset import DESCRIPTIVE, METHODS
from fitting.store.versions import Addition, commit, own_shelf
from fitting.text import units
from fitting.text.messages import counted, listed, option

_USUAL_NAME = re.compile("|".join([*GROUPS.values(), *(names for _, names in ROLES.values())]))


def is_header(labels: Sequence[str]) -> bool:
    """Whether a row of labels could head a table of Nu or of readings."""
    return any(_USUAL_NAME.fullmatch(split_unit(text)[0]) for text in labels)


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
    frames = [_frame_of(opened.table) for opened in tables]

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
        dataset = TableDataset(name, _joined([d.points for d in kept], frames), metadata)
        _check_settings(dataset)
        return dataset

    added = commit(shelf, TableDataset, draft, needed=append or not sources)
    for opened in tables:
        opened.table.notes.append(
            f"{counted(len(opened.table.lines), 'row')} of {opened.table.headers()}"
        )
    return replace(added, summaries=(summary_of(tables),) if tables else ())


def _frame_of(table: Table) -> pd.DataFrame:
    """Every column, as numbers if all its cells are. Each header takes its column's unit."""
    columns = {}
    for column in table.columns:
        cells = _cells(table, column)
        unit = column.cell_unit or column.unit or ("relative" if column.is_ratio else "")
        header = column.header or f"column {column.position}"
        header += f" [{unit}]" if unit and unit != split_unit(header)[1] else ""
        if header in columns:
            raise InputError(
                f"{table.source} has two columns {header!r}. Give each its own header."
            )
        columns[header] = cells
    return pd.DataFrame(columns)


def _cells(table: Table, column: Column) -> Any:
    if column.cells.dtype.kind != "f":
        codes, labels = column.labels()
        # A name such as 007 is not the number 7.
        if column.has_text() or any(re.fullmatch(r"0\d+", text) for text in labels):
            return np.array([text or np.nan for text in labels], dtype=object)[codes]
    return table.numbers(column)


def _layout(frame: pd.DataFrame) -> set[tuple[str, bool]]:
    return {(header, frame[header].dtype.kind == "f") for header in frame.columns}


def _joined(kept: list[pd.DataFrame], new: list[pd.DataFrame]) -> pd.DataFrame:
    frames = [*kept, *new]
    for frame in frames[1:]:
        if odd := _layout(frame) ^ _layout(frames[0]):
            raise InputError(
                f"The tables differ in the columns "
                f"{listed(sorted({header for header, _ in odd}))}. Give them the same "
                "headers and units, or store them under different names."
            )
    # A table that is appended again adds nothing.
    fresh = [f for f in new if not kept or len(f.merge(kept[0].drop_duplicates())) < len(f)]
    return pd.concat([*kept, *fresh], ignore_index=True)


def _check_settings(dataset: TableDataset) -> None:
    """So that a slip is refused now, and not when the table is fitted."""
    (opened,) = open_tables([dataset], is_header, {})
    settings = dataset.settings
    for role in (role for role in CONSTANTS if role in settings):
        if opened.column_named(str(settings[role])) is None:
            units.parse_quantity(settings[role], ROLES[role][0], option(role))
    for key in ("sigma", "shared"):
        opened.errors(key, "y", [name or "y" for name in settings.get(key, {})])
    if "rig" in settings:
        opened.places(False)
