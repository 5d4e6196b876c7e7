"""Telling formats apart, by content rather than by extension."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from correlations.errors import InputError
from fitting.data.readers import digitizer, exports, files, filters, workbooks
from fitting.data.readers.delimited import read_delimited
from fitting.data.readers.layout import HEAD_ROWS, IsHeader
from fitting.data.readers.options import FileOptions
from fitting.data.readers.table import Table, from_frame, label
from fitting.data.store import StrPath


@dataclass(frozen=True)
class Contents:
    tables: list[Table]
    name: str
    """The file's name, or "DataFrame"."""
    sha256: str | None = None
    path: Path | None = None
    scan: dict[str, Any] | None = None

    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for table in self.tables for note in table.notes))


def read_tables(
    source: StrPath | pd.DataFrame, is_header: IsHeader, options: FileOptions
) -> Contents:
    if isinstance(source, pd.DataFrame):
        files.check_points("The DataFrame", len(source))
        contents = Contents([from_frame(source)], "DataFrame")
    else:
        try:
            path = Path(source)
        except TypeError:
            kind = type(source).__name__
            raise InputError(f"A source is a file's path or a DataFrame, not a {kind}.") from None
        data = files.read_bytes(path)
        project = digitizer.open_project(str(path), data)
        tables = project.tables() if project else _tables(str(path), data, is_header, options)
        checksum, scan = hashlib.sha256(data).hexdigest(), project.record() if project else None
        contents = Contents(tables, label(path.name), checksum, path, scan)
    if not any(len(table.lines) for table in contents.tables):
        raise InputError(f"{contents.name} has no rows of numbers. Export the data again.")
    for table in contents.tables:
        table.decimal = options.get("decimal")
    filters.keep_where(contents.tables, options.get("where") or {})
    for table in contents.tables:
        filters.drop_columns(table, options.get("ignore") or ())
    return replace(contents, tables=[table for table in contents.tables if len(table.lines)])


def _tables(source: str, data: bytes, is_header: IsHeader, options: FileOptions) -> list[Table]:
    if data.startswith((workbooks.ZIP_SIGNATURE, workbooks.XLS_SIGNATURE)):
        return workbooks.read_workbook(source, data, is_header, options.get("sheet"))
    text, encoding = files.decode(source, data, options.get("encoding"))
    # Titles and comments are not points; the exact count is checked once they are read.
    lines = files.count_newlines(data)
    if lines > files.MAX_POINTS + HEAD_ROWS:
        files.check_points(source, lines)
    if exports.is_fluent(text):
        return exports.read_fluent(source, text)
    if exports.is_tecplot(text):
        return exports.read_tecplot(source, text)
    tables = read_delimited(
        source, text, is_header, options.get("delimiter"), options.get("decimal")
    )
    for table in tables[:1]:
        table.notes[:0] = [encoding] * (encoding != "utf-8")
        exports.name_openfoam_columns(table, source)
    return tables
