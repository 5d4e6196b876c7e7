"""Telling formats apart, by content rather than by extension."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from fitting.data import files
from fitting.data.readers.formats import digitizer, exports, solvers, workbooks
from fitting.data.readers.formats.delimited import read_delimited
from fitting.data.readers.formats.layout import HEAD_ROWS, IsHeader
from fitting.data.readers.options import FileOptions
from fitting.data.readers.table import Table
from fitting.messages import option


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
            encoding += (
                f" (the names look garbled: {option('--encoding')} may be needed, such as cp1251)"
            )
        for table in tables:
            table.decimal = decimal
            solvers.recognize(table, top)
        if tables and encoding != "utf-8":
            (tables[0].details if encoding == self._decoded[1] else tables[0].notes).insert(
                0, encoding
            )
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
