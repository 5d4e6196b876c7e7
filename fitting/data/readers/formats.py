"""Telling formats apart, by content rather than by extension."""

import hashlib
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from correlations.errors import InputError
from fitting.data.readers import digitizer, exports, files, filters, rows, solvers, workbooks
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
        # A large file's checksum takes a third as long as parsing it, and can run beside that.
        with ThreadPoolExecutor(1) as pool:
            digest = pool.submit(hashlib.sha256, data)
            file = File(str(path), data, is_header, options)
            tables = next(read for fits, read in FORMATS.values() if fits(file))(file)
        checksum, scan = (
            digest.result().hexdigest(),
            file.project.record() if file.project else None,
        )
        contents = Contents(tables, label(path.name), checksum, path, scan)
    if not any(len(table.lines) for table in contents.tables):
        raise InputError(f"{contents.name} has no rows of numbers. Export the data again.")
    for table in contents.tables:
        table.decimal = options.get("decimal")
    filters.keep_where(contents.tables, options.get("where") or {})
    for table in contents.tables:
        filters.drop_columns(table, options.get("ignore") or ())
        rows.drop_non_points(table)
    if not (tables := [table for table in contents.tables if len(table.lines)]):
        raise InputError(f"{contents.name} has no measurements: {'; '.join(contents.notes())}.")
    return replace(contents, tables=tables)


@dataclass(frozen=True)
class File:
    source: str
    data: bytes
    is_header: IsHeader
    options: FileOptions

    @cached_property
    def _decoded(self) -> tuple[str, str]:
        # Titles and comments are not points; the exact count is checked once they are read.
        if (lines := files.count_newlines(self.data)) > files.MAX_POINTS + HEAD_ROWS:
            files.check_points(self.source, lines)
        return files.decode(self.source, self.data, self.options.get("encoding"))

    @property
    def text(self) -> str:
        return self._decoded[0]

    @cached_property
    def project(self) -> digitizer.Project | None:
        return digitizer.open_project(self.source, self.data)

    def delimited(self) -> list[Table]:
        delimiter, decimal = self.options.get("delimiter"), self.options.get("decimal")
        tables = read_delimited(self.source, self.text, self.is_header, delimiter, decimal)
        encoding, top = self._decoded[1], self.text[:20_000]
        # Whole words of accented letters are another alphabet's bytes.
        if encoding == "cp1252" and "encoding" not in self.options and re.search("[À-ÿ]{3}", top):
            encoding += " (the names look garbled: --encoding may be needed, such as cp1251)"
        for table in tables:
            table.decimal = decimal
            solvers.recognize(table, top)
        if tables and encoding != "utf-8":
            tables[0].notes.insert(0, encoding)
        return tables


# Each format: how to know it, and how to read it. The first that fits is taken.
FORMATS: dict[str, tuple[Callable[[File], object], Callable[[File], list[Table]]]] = {
    "workbook": (
        lambda file: file.data.startswith((workbooks.ZIP_SIGNATURE, workbooks.XLS_SIGNATURE)),
        lambda file: workbooks.read_workbook(
            file.source, file.data, file.is_header, file.options.get("sheet")
        ),
    ),
    "digitizer project": (
        lambda file: file.project,
        lambda file: file.project.tables() if file.project else [],
    ),
    "Fluent XY": (
        lambda file: exports.is_fluent(file.text),
        lambda file: exports.read_fluent(file.source, file.text),
    ),
    "Tecplot": (
        lambda file: exports.is_tecplot(file.text),
        lambda file: exports.read_tecplot(file.source, file.text),
    ),
    "delimited text": (lambda _: True, File.delimited),
}
