"""A table as any format yields it: headers over cells that know where they came from."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from correlations.checks import Array, nearest
from correlations.errors import InputError
from fitting.readers import numbers
from fitting.readers.headers import logarithm_in, split_unit
from fitting.text.formatting import label
from fitting.text.messages import listed, option

# Beside a letter. Between digits it is a part of a number.
_PUNCTUATION = re.compile(
    r"(?<=[^\W\d_])[ _.-]+(?=[^\W_])|(?<=\d)[ _.-]+(?=[^\W\d_])|(?<=[^\W\d])\.$"
)
UNCALCULATED = "=formula"
Cells = Any
"""An array of floats or of objects, or a Categorical of text."""


@dataclass
class Column:
    position: int
    """Counted from 1, as the user would."""
    header: str
    cells: Cells
    unit: str = ""
    """From a row of units."""
    above: str = ""
    """The label in the row above the header."""
    header_is_name: bool = False
    """The header names a profile, so its brackets hold no unit."""
    cell_unit: str = ""
    values: Array | None = None
    """The cells as numbers, once they have been parsed."""
    pixel: Array | None = None
    """For digitized points, how much one pixel changes each value."""
    is_ratio: bool = False
    """A spreadsheet shows its cells in per cent."""

    @property
    def title(self) -> str:
        return repr(self.header) if self.header else f"column {self.position}"

    def has_numbers(self) -> bool:
        if self.cells.dtype.kind == "f":
            return not np.isnan(self.cells).all()
        return any(map(numbers.is_value, pd.unique(self.cells)))

    def has_text(self) -> bool:
        if self.cells.dtype.kind == "f":
            return False
        return any(numbers.is_text(cell) and label(cell) != "" for cell in pd.unique(self.cells))

    def labels(self) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each cell, and the names that the codes stand for."""
        codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        merged, names = pd.factorize(np.array([label(cell) for cell in distinct], dtype=object))
        return merged[codes], list(names)


@dataclass(frozen=True)
class FromName:
    """What the name of a file in a folder says of its profiles."""

    profile: str
    is_stated: bool
    """Whether a pattern or an option gave the name, rather than the file's own."""
    height: str | None = None
    labels: tuple[tuple[str, str], ...] = ()


@dataclass
class Table:
    source: str
    columns: list[Column]
    lines: NDArray[np.intp]
    series: str = ""
    """The name of a zone, curve or block."""
    line_word: str = "line"
    decimal: str | None = None
    """The decimal mark, if the user gave it."""
    comma_is_likely: bool = False
    """Semicolons go with decimal commas, so there 1.234 may be over a thousand."""
    method: Literal["digitized", "computed", "unstated"] = "unstated"
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    """Like `notes`, but of the layout alone, so that they change no number."""
    sample_name: str = ""
    """Of a solver's line sample, which the files of its several fields share."""
    from_name: FromName | None = None
    given: dict[str, int] = field(default_factory=dict)
    """For a role, the position of a column that was added to play it."""
    row_files: "pd.Categorical[Any] | None" = None
    """Each row's file, if several were joined."""

    @property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    def rows_named(self, rows: NDArray[np.bool_], cells: Cells | None = None) -> str:
        """Such as: line 5 ('Mean'), line 9 ('Mean')."""
        at = self._once_each(rows)
        named = [
            ("" if self.row_files is None else f"{PurePath(self.row_files[row]).name} ")
            + f"{self.line_word} {self.lines[row]}"
            + ("" if cells is None else f" ({label(cells[row])})")
            for row in at[:4]
        ]
        return ", ".join(named) + (f" and {len(at) - 4:,} more" if len(at) > 4 else "")

    def count_rows(self, rows: NDArray[np.bool_]) -> int:
        return len(self._once_each(rows))

    def _once_each(self, rows: NDArray[np.bool_]) -> NDArray[np.intp]:
        """A rake's line has become a row for each position."""
        at = np.flatnonzero(rows)
        files = 0 if self.row_files is None else self.row_files.codes[at]
        places = pd.DataFrame({"line": self.lines[at], "file": files})
        return np.asarray(at[~places.duplicated()])

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        self.lines = self.lines[kept]
        self.row_files = None if self.row_files is None else self.row_files[kept]
        self.columns = [
            replace(
                c,
                cells=c.cells[kept],
                values=None,
                pixel=None if c.pixel is None else c.pixel[kept],
            )
            for c in self.columns
        ]

    def give(self, role: str, column: Column) -> None:
        """Add a column that the file does not have, to play this role."""
        position = max(existing.position for existing in self.columns) + 1
        self.columns = [*self.columns, replace(column, position=position)]
        self.given = self.given | {role: position}

    def names(self, column: Column) -> tuple[NDArray[np.intp], list[str]]:
        """As `Column.labels`. Names that differ only in case or punctuation are one."""
        codes, labels = column.labels()
        keys = [_PUNCTUATION.sub("", text).casefold() for text in labels]
        merged, _ = pd.factorize(np.array(keys, dtype=object))
        # The commonest spelling is kept.
        names = pd.Series(np.bincount(codes), labels).groupby(merged).idxmax().tolist()
        for text, code in zip(labels, merged, strict=True):
            if text != names[code]:
                self.notes.append(f"{text!r} in {column.title} is taken for {names[code]!r}")
        return merged[codes], names

    def headers(self) -> str:
        return listed([c.header or str(c.position) for c in self.columns], most=12)

    def place(self, column: Column, row: int) -> str:
        named = f" ({column.header})" if column.header else ""
        source = self.source if self.row_files is None else self.row_files[row]
        return f"{source}, {self.line_word} {self.lines[row]}, cell {column.position}{named}"

    def refuse_where(self, column: Column, bad: NDArray[np.bool_], problem: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(f"{self.place(column, row)}: {label(column.cells[row])!r} {problem}")

    def numbers(self, column: Column) -> Array:
        """The column as floats, with NaN for missing values. Anything doubtful is refused."""
        if column.values is None:
            column.values = column.cells if column.cells.dtype.kind == "f" else self._parsed(column)
        values = column.values
        self.refuse_where(
            column,
            np.isinf(values),
            "is not finite. Correct it, or empty the cell to leave it out.",
        )
        return np.asarray(values, dtype=float)

    def _parsed(self, column: Column) -> Array:
        """Each distinct cell is parsed once."""
        codes, cells = pd.factorize(column.cells, use_na_sentinel=False)
        texts = [numbers.clean(cell) if isinstance(cell, str) else "" for cell in cells]
        texts = self._without_units(column, texts, codes)
        proven = self.decimal or numbers.proven_mark(texts) or self._mark_elsewhere()
        mark = proven or "."
        if not self.decimal:
            doubtful = [
                (mark not in text or (self.comma_is_likely and not proven))
                and numbers.is_ambiguous(text)
                for text in texts
            ]
            self.refuse_where(
                column,
                np.array(doubtful, dtype=bool)[codes],
                "may have a decimal mark or a thousands separator. Say which with "
                f"{option('--decimal', ',')} or {option('--decimal', '.')}",
            )
        values = [
            numbers.parse(text, mark) if isinstance(cell, str) else _native(cell)
            for cell, text in zip(cells, texts, strict=True)
        ]
        if None in values:
            text = texts[values.index(None)]
            problem = "is not a number. Correct it, or empty the cell to leave it out."
            if numbers.is_number(text):
                problem = f"does not use the decimal mark {mark!r}. Use one mark throughout."
            elif text == UNCALCULATED:
                problem = (
                    "is a formula with no saved value. Open the workbook in a spreadsheet, and "
                    "save it again."
                )
            elif text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
                problem = "is not finite. Correct it, or empty the cell to leave it out."
            self.refuse_where(column, codes == values.index(None), problem)
        return np.asarray(np.array(values, dtype=float)[codes])

    def _without_units(
        self, column: Column, texts: list[str], codes: NDArray[np.intp]
    ) -> list[str]:
        """A unit that is written in the cells becomes the column's."""
        parts = [numbers.split_unit(text) for text in texts]
        if not (unit := next((unit for _, unit in parts if unit), "")):
            return texts
        differs = [
            its != unit and numbers.is_value(text)
            for (_, its), text in zip(parts, texts, strict=True)
        ]
        self.refuse_where(
            column, np.array(differs)[codes], f"is not in {unit}, as others are. Use one unit."
        )
        column.cell_unit = unit
        return [number for number, _ in parts]

    def _mark_elsewhere(self) -> str | None:
        """The decimal mark that the other columns prove, if they agree."""
        marks = {
            numbers.proven_mark(numbers.clean(c) for c in column.cells[:1000] if isinstance(c, str))
            for column in self.columns
        } - {None}
        return marks.pop() if len(marks) == 1 else None


def _native(cell: Any) -> float | None:
    if cell is None or cell is pd.NA:
        return np.nan
    is_real = numbers.is_number(cell) or isinstance(cell, np.integer | np.floating)
    return float(cell) if is_real else None


def from_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for position, (header, series) in enumerate(frame.items(), start=1):
        cells = (
            series.to_numpy(dtype=float, na_value=np.nan)
            if series.dtype.kind in "fiu"
            else series.to_numpy(dtype=object)
        )
        unnamed = isinstance(frame.columns, pd.RangeIndex)
        columns.append(Column(position, "" if unnamed else label(header), cells))
    return Table("DataFrame", columns, np.arange(1, len(frame) + 1), line_word="row")


def find_column(table: Table, wanted: str | int) -> Column:
    """A column by its header, with or without the unit and in any case, or by its number."""
    text = str(wanted).strip()
    tests = (
        lambda c: c.header == text,
        lambda c: split_unit(c.header)[0] == text,
        lambda c: text.lower() in (c.header.lower(), split_unit(c.header)[0].lower()),
        lambda c: re.fullmatch(rf"{re.escape(text)}\s*[/x×*·]\s*1[0eE].*", c.header) is not None,
        lambda c: logarithm_in(c.header)[1].lower() == text.lower(),
        lambda c: str(c.position) == text,
    )
    for test in tests[-1:] if isinstance(wanted, int) else tests:
        found = list(filter(test, table.columns))
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{table.source} has {len(found)} columns {text!r}. Name one by its number: "
                f"{' or '.join(str(column.position) for column in found)}."
            )
    close = nearest(text, [split_unit(column.header)[0] for column in table.columns])
    raise InputError(
        f"{table.source} has no column {text!r}. Its columns are {table.headers()}.{close}"
    )
