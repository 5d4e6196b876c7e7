"""Text whose cells are split by commas, semicolons, tabs or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.readers import files, numbers
from fitting.readers.headers import names_series
from fitting.readers.layout import HEAD_ROWS, IsHeader, Layout, Row
from fitting.readers.table import Table
from fitting.text.formatting import EXACT_FLOATS
from fitting.text.messages import option

_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", " ": "space", "|": "bar"}
# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])#*|%+|//+|!+|```)")
# A word or a quoted name, with the unit in brackets that may follow it.
_WORD = re.compile(
    r'"([^"]*)"|((?:[\[(][^\])]*[\])]|\S)+(?:\s[\[(][^\])]*[\])](?!\S))?(?:\s@\s\S+(?:(?<=[,;])\s\S+=\S+)*)?)'
)
_DIGITS_AND_COMMAS = re.compile(r"[-+eE, ]*\d[-+\deE, ]*")
_DATE_OR_CLOCK = re.compile(r"\w+[./ -]\w+,?[./ -]\d+( [\d:.,]+)?( [AP]M)?|\d+:\d\d[\d:.,]*")
_TOP_CHARACTERS, _TOP_LINES = 500_000, 4 * HEAD_ROWS
_BODY_SAMPLE = 30


def read_delimited(
    source: str, text: str, is_header: IsHeader, delimiter: str | None, decimal: str | None
) -> list[Table]:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    top = text[:_TOP_CHARACTERS].split("\n", _TOP_LINES)[:_TOP_LINES]
    long = len(top) > 2 * HEAD_ROWS or (len(text) > _TOP_CHARACTERS and len(top) > HEAD_ROWS)
    separator = _chosen(delimiter) if delimiter else _sniffed(top)
    if separator in ", " and _has_both_commas(top[:HEAD_ROWS]):
        if decimal is None and separator == ",":
            raise InputError(
                f"{source}: commas seem to be both the separator and the decimal mark. Give "
                f"{option('--decimal', ',')} if they are, or {option('--decimal', '.')} if not."
            )
        if decimal != ".":
            return read_delimited(source, re.sub(", +", ";", text), is_header, ";", decimal)

    def read(separator: str) -> list[Table]:
        layout = Layout(source, is_header, strict_width=separator == " ")
        layout.details.append(f"{_NAMES.get(separator, repr(separator))}-separated")
        quick = _read_regular(layout, top, text, separator, decimal) if long else None
        tables = quick or layout.tables(list(_rows(source, text.split("\n"), separator)))
        if (
            decimal == ","
            and separator == ","
            and '"' not in text
            and len(tables[0].columns) > 2
            and not tables[0].has_header
        ):
            raise InputError(
                f"{source}: with {option('--decimal', ',')} the commas cannot also separate the "
                f"cells. "
                "Save the file with semicolons."
            )
        for table in tables:
            table.comma_is_likely = separator == ";"
        return tables

    try:
        return read(separator)
    except InputError as error:
        # Columns lined up with several tabs look like empty cells.
        if separator != "\t" or delimiter:
            raise
        try:
            return read(" ")
        except InputError:
            raise error from None


def _has_both_commas(lines: list[str]) -> bool:
    """As in `0,5, 1,25`: a comma and a space part the cells, and a bare comma is a decimal mark."""
    rows = list(filter(_DIGITS_AND_COMMAS.fullmatch, lines))
    spaced = [row for row in rows if re.search(r"\d, +[-+\d]", row)]
    return 0 < len(spaced) == len(rows) and 2 * sum(
        bool(re.search(r"\d,\d", row)) for row in rows
    ) >= len(rows)


def _chosen(delimiter: str) -> str:
    separator = {name: char for char, name in _NAMES.items()}.get(delimiter, delimiter)
    separator = separator.replace("\\t", "\t")
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError(
            f"{option('--delimiter')} takes one character, or {', '.join(_NAMES.values())}."
        )
    return separator


def _sniffed(lines: list[str]) -> str:
    """The separator that leaves the largest share of cells as numbers."""
    lines = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    sample = lines[:: max(len(lines) // 60, 1)]

    def score(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = _split(line, separator)
            filled = [cell for cell in cells if cell.strip()]
            if len(cells) > 1 and (found := sum(map(numbers.is_value, filled))):
                # Spaces and commas also occur inside cells; tabs and semicolons hardly do.
                found += sum(
                    bool(_DATE_OR_CLOCK.fullmatch(cell)) and not numbers.is_value(cell)
                    for cell in filled
                )
                is_padding = separator == "\t" and any(cell.strip()[-1] == "," for cell in filled)
                is_sure = separator in "\t;|" and found > 1 and not is_padding
                total += found / len(filled) + is_sure
        return total

    scores = {
        separator: score(separator)
        for separator in _NAMES
        if re.search(r"\s" if separator == " " else re.escape(separator), "".join(sample))
    }
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if not re.search(r'["\[(@]', line):
            return line.split()
        if re.fullmatch(r"(\s*[\[(][^\])]*[\])])+\s*", line):
            return re.findall(r"[\[(][^\])]*[\])]", line)
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _rows(source: str, lines: list[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if comment := _COMMENT.match(line):
            yield Row(number, _split(line[comment.end() :].strip(" "), separator), comment=True)
            continue
        # A quoted cell may hold line breaks.
        while line.count('"') % 2 and re.search(rf'(^|{re.escape(separator)})\s*"[^"]*$', line):
            following = next(numbered, None)
            if following is None or following[0] > number + 20:
                raise InputError(f"{source}, line {number}: a quote is never closed. Close it.")
            line += " " + following[1]
        if separator == " ":
            line = line.partition(" #")[0]
        yield Row(number, _split(line, separator))


def _read_regular(
    layout: Layout, top: list[str], text: str, separator: str, decimal: str | None
) -> list[Table] | None:
    """A long, plain table through pandas' fast parser. Anything unusual returns None."""
    rows: list[Row] = []
    for row in _rows(layout.source, top[:HEAD_ROWS], separator):
        rows += [row] if row.filled() and not row.is_rule() else []
        # The head is over once this many rows in a row have been data.
        if (
            len(rows) % _BODY_SAMPLE == 0
            and rows
            and all(r.is_data() for r in rows[-_BODY_SAMPLE:])
        ):
            break
    head, start = layout.head(rows)
    first = rows[start]
    # The body is searched and parsed in place: each copy of it costs as much as the parsing.
    encoded, offset = text.encode(), sum(len(line.encode()) + 1 for line in top[: first.line - 1])

    def in_body(sign: str) -> bool:
        return encoded.find(sign.encode(), offset) >= 0

    if any(map(in_body, "#%!`")) or (in_body("/") and in_body("//")):
        return None
    cells = [numbers.clean(cell) for row in rows[start:] for cell in row.cells]
    mark = decimal or numbers.proven_mark(cells) or ("." if separator == "," else None)
    if mark is None or (mark == "," and (separator == "," or in_body("."))):
        return None
    # Whole numbers may be names, in which 01 is not 1, so only fractions are read as floats.
    fractional = {
        index
        for row in rows[start:]
        for index, cell in enumerate(row.cells)
        if numbers.is_number(cell) and mark in cell
    }
    # But a column that only counts up is a clock or a counter, whose every cell would be a name.
    kinds: dict[int, Any] = dict.fromkeys(range(len(first.cells)), "category")
    for index, sample in enumerate(zip(*(row.cells for row in rows[start:]), strict=False)):
        if ":" in sample[0]:
            kinds[index] = object
        if all(re.fullmatch(r"0|[1-9]\d*", cell.strip()) for cell in sample):
            fractional |= {index} if (np.diff(np.array(sample, float)) > 0).all() else set()
    if head.header:
        fractional -= {i for i, name in enumerate(head.header.labels()) if names_series(name)}
    missing: Any = {index: ["", "nan", "NaN"] for index in fractional}
    body = io.BytesIO(encoded)
    body.seek(offset)
    try:
        frame: Any = pd.read_csv(
            body,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            decimal=mark,
            dtype=kinds | dict.fromkeys(fractional, float),
            keep_default_na=False,
            na_values=missing,
            skipinitialspace=True,
            **EXACT_FLOATS,
        )
    except ValueError:
        return None
    gaps = np.array([np.isnan(frame[index].to_numpy()) for index in fractional])
    closing = len(text[-1000:]) - len(text[-1000:].rstrip("\n"))
    lines = files.count_newlines(encoded, offset) - closing + 1
    if len(frame) != lines or gaps.all(axis=0).any():
        return None
    if separator == " ":
        width = len((head.header or first).cells)
        if frame.shape[1] != width or gaps.any() or (frame[width - 1] == "").any():
            return None
    layout.note_head(head)
    arrays = [
        column.array if column.dtype == "category" else column.to_numpy()
        for _, column in frame.items()
    ]
    return [layout.assemble(head, arrays, first.line + np.arange(len(frame)))]
