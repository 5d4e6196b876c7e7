"""Finding the header, the units and the blocks of data among the rows of a text or a sheet."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from correlations.errors import InputError
from fitting.readers.headers import height_in
from fitting.readers.numbers import is_blank, is_number, is_text, is_value
from fitting.readers.table import Column, Table
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, option

IsHeader = Callable[[Sequence[str]], bool]
"""Whether a row of labels names the columns that the caller is looking for."""

HEAD_ROWS = 500
_RULE = re.compile(r"[-=_+*~:|─═┼\s]*[-=_*~─═]{3}[-=_+*~:|─═┼\s]*")
# Rows of names, units and comments that may stand between a header and its data.
_MOST_HEADER_ROWS = 4


@dataclass(slots=True)
class Row:
    line: int
    cells: Sequence[Any]
    comment: bool = False

    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not is_blank(cell)]

    def labels(self) -> list[str]:
        return [label(cell) for cell in self.cells]

    def numbers(self) -> int:
        return sum(map(is_value, self.cells))

    def is_data(self) -> bool:
        """Two numbers, or a number first: `Pr, 0.71` above a table is a note, `0, abc` is not."""
        filled = self.filled()
        return not self.comment and bool(filled) and (is_value(filled[0]) or self.numbers() > 1)

    def is_rule(self) -> bool:
        """A line of dashes or the like, which only decorates."""
        first = self.cells[0] if len(self.cells) else None
        if not isinstance(first, str) or first.strip()[-1:].isalnum():
            return False
        return _RULE.fullmatch("".join(map(str, self.cells))) is not None

    def unit_count(self) -> int:
        return sum(
            text[0] + text[-1] in ("[]", "()") or units.is_profile_unit(text)
            for text in self.labels()
            if text
        )

    def is_units(self) -> bool:
        return not self.numbers() and self.unit_count() == len(list(filter(None, self.labels())))


@dataclass
class Head:
    """What stands above a block of data."""

    header: Row | None = None
    units: Row | None = None
    above: Row | None = None
    series: str = ""
    skipped: int = 0


@dataclass
class Layout:
    """How a format's rows behave."""

    source: str
    is_header: IsHeader
    line_word: str = "line"
    strict_width: bool = False
    """Cells are told apart by spaces alone, so a short row cannot be placed."""
    stray_cells: bool = False
    """A sheet may hold notes beside its table."""
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)

    def head(self, rows: list[Row]) -> tuple[Head, int]:
        """The head of the first block, and the index of its first row of data.

        Run 12, 3 May        a title
        x, 0.5               a note: the header of words below it wins
        y, T                 the header
        mm, degC             its units
        0.1, 58.2            the first row of data
        """
        top = rows[:HEAD_ROWS]
        if known := self._known_header(top):
            return self._head_at(top, *known), known[1]
        start = next((index for index, row in enumerate(top) if row.is_data()), None)
        if start is None:
            raise InputError(
                f"{self.source} has no rows of numbers. It needs a table with a column for each "
                f"quantity; if the cells were split wrongly, give {option('--delimiter')}."
            )
        if (index := _words_above(top, start)) is not None:
            return self._head_at(top, index, start), start
        return Head(skipped=start, series=_series(top[:start])), start

    def _known_header(self, rows: list[Row]) -> tuple[int, int] | None:
        """The indices of a row with a name that the caller looks for, and of its data.

        A header may hold numbers, as `y, 1, 7` does over a wide table. One of words alone wins.
        """
        with_numbers = None
        for index, row in enumerate(rows):
            if self._could_head(row) and (below := self._data_below(rows, index)) is not None:
                if not row.numbers():
                    return index, below
                with_numbers = with_numbers or (index, below)
            only_numbers = row.is_data() and not any(map(is_text, row.cells))
            if only_numbers and not self._labels_a_header(rows, index):
                break
        return with_numbers

    def _could_head(self, row: Row) -> bool:
        return len(row.filled()) > 1 and "=" not in row.cells and self.is_header(row.labels())

    def _labels_a_header(self, rows: list[Row], index: int) -> bool:
        """Whether a row of numbers names the series whose columns the next row repeats.

        7,  ,  15,           the series
        y, T,  y, T          the header
        """
        below = rows[index + 1].labels() if index + 1 < len(rows) else []
        return self.is_header(below) and len(set(filter(None, below))) < len(
            list(filter(None, below))
        )

    def _data_below(self, rows: list[Row], index: int) -> int | None:
        """Where the data under a would-be header start, if nothing else comes between.

        y, T                 no header, since another follows before any data
        y, T, u              the header
        # y from the wall    a comment, which changes nothing
        0.1, 58.2, 0.02
        """
        for start in range(index + 1, len(rows)):
            row = rows[start]
            if row.numbers() < 2 and row.unit_count() < 2 and self._could_head(row):
                if not rows[index].comment and row.comment:
                    continue
                return None
            if not row.comment and row.numbers() and len(row.cells) > 1:
                if rows[index].comment and len(rows[index].filled()) != len(row.filled()):
                    return start if len(rows[index].cells) == len(row.cells) else None
                return start
        return None

    def _head_at(self, rows: list[Row], index: int, start: int) -> Head:
        """The header at `index`, with what the rows around it add. The data begin at `start`.

        y,  T,    T          the header
          , hot,  cold       more of each column's name
        mm, degC, degC       the units, which may also stand above the header
        """
        between = rows[index + 1 : start]
        more = [row for row in between if not row.comment and len(row.cells) > 1]
        if len(more) > _MOST_HEADER_ROWS:
            raise InputError(
                f"{self.source}, {self.line_word} {more[0].line}: {more[0].labels()[0]!r} is text "
                "among the numbers. Correct the row, or make it a comment with #."
            )
        unit_row = next((row for row in between if row.is_units()), None)
        unit_row = unit_row or max(
            (row for row in more if row.unit_count()), key=Row.unit_count, default=None
        )
        names = [row for row in more if row is not unit_row and row.filled()]
        above = rows[index - 1] if index else None
        if (
            above
            and not unit_row
            and above.is_units()
            and len(above.cells) == len(rows[index].cells)
        ):
            unit_row, above = above, None
        if names:
            self.notes += [
                f"{self.line_word} {row.line} taken as part of the header" for row in names
            ]
            stacked = zip_longest(*(row.labels() for row in names), fillvalue="")
            above = Row(names[0].line, [" ".join(filter(None, parts)) for parts in stacked])
        titles = [
            row for row in (*rows[:index], *between) if not any(row is name for name in names)
        ]
        skipped = start - 1 - (unit_row is not None) - len(names)
        return Head(rows[index], unit_row, above, _series(titles), skipped)

    def tables(self, rows: list[Row]) -> list[Table]:
        rows = [row for row in rows if not all(map(is_blank, row.cells)) and not row.is_rule()]
        if self._lies_in_rows(rows):
            self.notes.append("the table lies in rows, and is read along them")
            self.line_word, columns = (
                "column",
                zip_longest(*(row.cells for row in rows), fillvalue=""),
            )
            rows = [Row(number, cells) for number, cells in enumerate(columns, start=1)]
        head, start = self.head(rows)
        self.note_head(head)
        # After a restart a logger writes its whole head again. Only the header counts then.
        titles = {
            tuple(r.cells) for r in rows[:start] if len(r.cells) > 1 and not self._is_title(r)
        }
        titles -= {tuple(row.cells) for row in (head.header, head.units) if row}
        body = [row for row in rows[start:] if row.comment or tuple(row.cells) not in titles]
        return [self.table(head, body) for head, body in self._blocks(head, body)]

    def _lies_in_rows(self, rows: list[Row]) -> bool:
        """Whether the first cells of the rows are a header, with only numbers beside them."""
        return (
            1 < len(rows) < min(len(rows[0].cells) - 1, HEAD_ROWS)
            and all(is_text(row.cells[0]) and not any(map(is_text, row.cells[1:])) for row in rows)
            and self.is_header([row.labels()[0] for row in rows])
        )

    def note_head(self, head: Head) -> None:
        place = f"header on {self.line_word} {head.header.line}" if head.header else "no header"
        skipped = f" ({counted(head.skipped, 'title or comment line')})" if head.skipped else ""
        self.details.append(place + skipped)

    def _blocks(self, head: Head, rows: list[Row]) -> Iterator[tuple[Head, list[Row]]]:
        """A repeated header, or a title with a height, starts a new block."""
        body: list[Row] = []
        passed = 0
        last_data = next((r.line for r in reversed(rows) if r.numbers() and not r.comment), 0)
        footer = False
        for before, row in zip([rows[0], *rows], rows, strict=False):
            is_repeat = head.header is not None and self._repeats(row, head.header)
            if not (row.comment or is_repeat or self._is_title(row)) and any(
                map(is_value, row.cells)
            ):
                body.append(row)
                continue
            footer = footer or (row.line > last_data and row.line > before.line + 1)
            is_units = not body and row.unit_count() > 1
            new_header = is_repeat or (self._could_head(row) and not is_units)
            if new_header and row.comment and head.header and head.header.comment:
                # Curves for gnuplot each have their header in a comment.
                new_header = len(row.cells) == len(head.header.cells) and not row.numbers()
                new_header &= row.labels()[0] == head.header.labels()[0]
            elif row.comment:
                new_header = False
            if new_header or self._is_title(row):
                if body:
                    yield head, body
                    head, body = replace(head, series=""), []
                if new_header and not (is_repeat or self._is_title(row)):
                    head = replace(head, header=row, units=None, above=None)
                head = replace(head, series=_series([row]) or head.series)
            elif not body and (is_units or row.is_units()):
                head = replace(head, units=row)
            elif row.comment or footer:
                self._check_comment(row, body or rows)
                passed += 1
            else:
                body.append(row)
        if passed:
            self.notes.append(f"{counted(passed, 'comment line')} among or below the data")
        if body:
            yield head, body

    def _repeats(self, row: Row, header: Row) -> bool:
        """On a sheet, the cells beyond an empty column may differ."""
        width = len(header.cells)
        if self.stray_cells and "" in header.cells[2:]:
            width = list(header.cells).index("", 2)
        return row.cells == header.cells or (
            self.stray_cells
            and any(header.cells[:width])
            and row.cells[:width] == header.cells[:width]
        )

    def _is_title(self, row: Row) -> bool:
        if row.comment or len(row.filled()) == 1:
            return bool(_series([row]))
        return self.strict_width and row.labels()[:2] in (["x", "="], ["X", "="])

    def _check_comment(self, row: Row, body: list[Row]) -> None:
        """`#2,0.5,0.3` under `#1,...` or `a,...` may be a point of a profile called #2."""
        sample = body[-1]
        same_shape = len(row.cells) == len(sample.cells) and row.numbers() >= max(
            sample.numbers(), 2
        )
        if row.comment and same_shape and is_text(sample.cells[0]):
            raise InputError(
                f"{self.source}, line {row.line}: this is either a comment, or a point whose "
                "profile name starts with a comment sign. Quote the name, or delete the line."
            )

    def table(self, head: Head, body: list[Row]) -> Table:
        if self.strict_width:
            self._check_width(head, body)
        cells = zip_longest(*(row.cells for row in body), fillvalue="")
        arrays = [np.fromiter(column, dtype=object, count=len(body)) for column in cells]
        return self.assemble(head, arrays, np.array([row.line for row in body]))

    def _check_width(self, head: Head, body: list[Row]) -> None:
        width = len((head.header or body[0]).cells)
        for row in body:
            if len(row.cells) != width:
                raise InputError(
                    f"{self.source}, line {row.line}: {counted(len(row.cells), 'cell')} where "
                    f"{width} are expected. Between spaces an empty cell cannot be placed: write "
                    "NaN for it, and put names with spaces in quotes."
                )

    def _beside(self, headers: list[str], arrays: list[Any]) -> set[int]:
        """The columns of notes that an empty column sets apart from the table."""
        names = [*headers, *[""] * len(arrays)][: len(arrays)]
        is_gap = [not name and _is_empty(cells) for name, cells in zip(names, arrays, strict=True)]
        islands = [
            list(run) for gap, run in groupby(range(len(arrays)), is_gap.__getitem__) if not gap
        ]
        found: set[int] = set()
        for island in islands if len(islands) > 1 else ():
            cells = [cell for index in island for cell in arrays[index] if label(cell)]
            is_sparse = len(cells) < 0.5 * len(island) * len(arrays[0])
            is_table = all(names[index] and not is_number(names[index]) for index in island)
            if (
                is_sparse
                and (any(map(is_text, cells)) or not is_table)
                and not self.is_header([names[i] for i in island])
            ):
                found.update(island)
        return found

    def assemble(self, head: Head, arrays: list[Any], lines: Any) -> Table:
        headers, unit_cells, above = (
            row.labels() if row else [] for row in (head.header, head.units, head.above)
        )
        table = Table(
            self.source,
            [],
            lines,
            head.series,
            self.line_word,
            notes=self.notes,
            details=self.details,
        )
        above = _rejoined(headers, above)
        beside = self._beside(headers, arrays)
        if beside:
            self.notes.append(
                f"the cells beside the table, from column {min(beside) + 1}, not read"
            )
        last_named = max((index for index, text in enumerate(headers) if text), default=len(arrays))
        for index, cells in enumerate(arrays):
            header, unit, over = ((row[index:] or [""])[0] for row in (headers, unit_cells, above))
            column = Column(index + 1, header, cells, unit.strip("[]()"), over)
            if index in beside or (not header and _is_empty(cells)):
                continue
            if index > last_named and not self.stray_cells:
                table.refuse_where(
                    column,
                    np.array([is_number(cell) and label(cell) != "" for cell in cells]),
                    f"lies beyond the header's {last_named + 1} columns. If commas are both the "
                    "separator and the decimal mark, save the file with semicolons or quoted "
                    "numbers; otherwise name the column.",
                )
            table.columns.append(column)
        return table


def _words_above(rows: list[Row], start: int) -> int | None:
    """The nearest row above the data that is as wide as they are, and has only words.

    Abstand, Messwert    this one, since a row of units has its header above it
    mm, degC
    0.1, 58.2
    """
    width = len(rows[start].filled())
    for index in reversed(range(start)):
        row = rows[index]
        is_words = not row.comment and len(row.filled()) >= width and not row.numbers()
        if is_words and not (index and row.is_units() and len(rows[index - 1].filled()) >= width):
            return index
    return None


def _is_empty(cells: Any) -> bool:
    return all(label(cell) == "" for cell in cells)


def _rejoined(headers: list[str], above: list[str]) -> list[str]:
    """WebPlotDigitizer does not quote its curves' names, so a comma in one shifts the rest."""
    pairs = len(headers) // 2
    names = [", ".join(run) for filled, run in groupby(above, bool) if filled]
    if headers != ["X", "Y"] * pairs or len(names) != pairs:
        return above
    return [cell for name in names for cell in (name, "")]


def _series(rows: list[Row]) -> str:
    """The last title that states a height, such as `x = 7 cm`."""
    titles = (" ".join(filter(None, row.labels())) for row in reversed(rows))
    return next((found.text for title in titles if (found := height_in(title))), "")
