"""A source's tables. Its format is told by its content, and not by its extension."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from correlations.errors import InputError
from fitting.options import FileOptions
from fitting.readers import digitizer, exports, files, filters, rows, workbooks
from fitting.readers.delimited import read_delimited
from fitting.readers.files import StrPath
from fitting.readers.layout import IsHeader
from fitting.readers.named_columns import split_errors
from fitting.readers.options import given_options
from fitting.readers.table import Table, from_frame
from fitting.text.formatting import label
from fitting.text.messages import option


@dataclass(frozen=True)
class File:
    source: str
    data: bytes
    is_header: IsHeader
    options: FileOptions

    @cached_property
    def _decoded(self) -> tuple[str, str]:
        # Before anything is parsed, since that takes many times the file's size in memory.
        files.check_points(self.source, files.count_newlines(self.data) - 1)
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
        for table in tables:
            table.decimal = decimal
            exports.recognize(table, top)
        if tables and encoding == "cp1252" and "encoding" not in self.options:
            advice = f"if names look wrong, {option('--encoding')} may be needed, such as cp1251"
            tables[0].notes.insert(0, f"cp1252 ({advice})")
        elif tables and encoding != "utf-8":
            tables[0].details.insert(0, encoding)
        return tables


Format = tuple[Callable[[File], object], Callable[[File], list[Table]]]


def _refused(start: bytes, what: str) -> Format:
    """A format that is known by how it starts, only so that it can be named."""

    def refuse(file: File) -> list[Table]:
        raise InputError(f"{file.source} is {what}.")

    return lambda file: re.match(start, file.data[:20_000]), refuse


# Each format: how to know it, and how to read it. The first that fits is taken.
FORMATS: dict[str, Format] = {
    "workbook": (
        lambda file: file.data.startswith((workbooks.ZIP_SIGNATURE, workbooks.XLS_SIGNATURE)),
        lambda file: workbooks.read_workbook(
            file.source, file.data, file.is_header, file.options.get("sheet")
        ),
    ),
    "VTK": _refused(
        rb"\s*(# vtk DataFile|(<\?xml[^>]*>\s*)?<VTKFile)",
        "a VTK file. Sample a line in ParaView (Plot Over Line), and save that as CSV",
    ),
    "Grace": _refused(
        rb"(#.*\n)*(# Grace project|@ *(version|title|with|[xy]axis|s\d|type) )",
        "a Grace file. Export its sets as plain columns (Data, Export, ASCII), or sample with "
        "the format raw or csv",
    ),
    "LaTeX": _refused(
        rb"(?s).*\\begin\{(tabular|longtable)",
        "a LaTeX table, which is not read. Save its numbers as CSV, with 2.5e4 for a power of ten",
    ),
    "result": _refused(
        rb'\s*\{\s*"(freeconv|scores|runs|correlations)":',
        "a result of freeconv's, not data. Give the dataset or the files that it came from; "
        "`datasets export` writes a dataset as one file",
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
        lambda file: exports.read_tecplot(file.source, file.text, "where" in file.options),
    ),
    "CFD-Post": (
        lambda file: exports.is_cfd_post(file.text),
        lambda file: exports.read_cfd_post(file.source, file.text),
    ),
    "LabVIEW": (
        lambda file: file.text.startswith("LabVIEW Measurement"),
        lambda file: exports.read_labview(file.source, file.text),
    ),
    "delimited text": (lambda _: True, File.delimited),
}


class FileRead(NamedTuple):
    name: str
    sha256: str
    scan: dict[str, Any] | None


@dataclass(frozen=True)
class Contents:
    tables: list[Table]
    name: str
    """The file's name, or "DataFrame"."""
    sha256: str | None = None
    path: Path | None = None
    files: tuple[FileRead, ...] = ()
    format: str | None = None
    """Its key in `FORMATS`."""

    def notes(self, *, in_full: bool = True) -> list[str]:
        notes = [note for table in self.tables for note in table.details] if in_full else []
        return list(dict.fromkeys(notes + [note for table in self.tables for note in table.notes]))


def read_tables(
    source: StrPath | pd.DataFrame, is_header: IsHeader, options: FileOptions
) -> Contents:
    return filtered(all_tables(source, is_header, options), options)


def all_tables(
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
        file = File(str(path), data, is_header, options)
        format = next(name for name, (fits, _) in FORMATS.items() if fits(file))
        _, read = FORMATS[format]
        checksum = hashlib.sha256(data).hexdigest()
        tables, scan = read(file), file.project.record() if file.project else None
        contents = Contents(
            tables,
            label(path.name),
            checksum,
            path,
            (FileRead(label(path.name), checksum, scan),),
            format,
        )
    if not any(len(table.lines) for table in contents.tables):
        raise InputError(f"{contents.name} has no rows of numbers. Export the data again.")
    for table in contents.tables:
        table.decimal = options.get("decimal") or table.decimal
        split_errors(table)
    return contents


def filtered(contents: Contents, options: FileOptions) -> Contents:
    where = given_options({"where": options.get("where")}).get("where", {})
    filters.keep_where(contents.tables, where)
    for table in contents.tables:
        filters.drop_columns(table, options.get("ignore") or ())
        rows.drop_non_points(table, where)
    if not (tables := [table for table in contents.tables if len(table.lines)]):
        raise InputError(f"{contents.name} has no measurements: {'; '.join(contents.notes())}.")
    return replace(contents, tables=tables)
