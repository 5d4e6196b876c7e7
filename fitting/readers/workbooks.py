"""xlsx and ods workbooks, with what calamine does not tell of a sheet."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from correlations.errors import InputError
from fitting.readers import files
from fitting.readers.headers import split_unit
from fitting.readers.layout import IsHeader, Layout, Row
from fitting.readers.numbers import is_value
from fitting.readers.table import UNCALCULATED, Table
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, option

ERROR = "#N/A"
# A sheet is loaded as a full grid, so one far cell can cost gigabytes.
_MOST_EMPTY_CELLS = 2_500_000
_CELL = re.compile(
    rb'<(?:\w+:)?c( [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]*? r="(\d+)"')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^>]*)>")


def _check_span(source: str, width: int, height: int, filled: int, corner: str) -> None:
    if width * height > _MOST_EMPTY_CELLS + 4 * filled:
        raise InputError(
            f"{source} has a sheet that spans {width * height:,} mostly empty cells, out to "
            f"{corner}. Delete the stray cells, or save the table as CSV."
        )


@dataclass
class Shown:
    """How a sheet shows its cells. Rows and columns count from 1."""

    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    """The error cells, and the formulas that were never calculated."""
    hidden_rows: set[int] = field(default_factory=set)
    percent_columns: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    """The rows and the columns of each merged cell."""


def _part_of(archive: zipfile.ZipFile, name: str) -> str | None:
    if "xl/workbook.xml" not in archive.namelist():
        return None
    book, links = (
        ElementTree.fromstring(archive.read(part))
        for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(element for element in book.iterfind(".//{*}sheet") if element.get("name") == name)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(element.get("Target", "") for element in links if element.get("Id") == link)
    return str(PurePosixPath("/xl") / target).lstrip("/")


def _scan_xlsx(source: str, archive: zipfile.ZipFile, name: str) -> Shown:
    if (part := _part_of(archive, name)) is None:
        return Shown()
    text = archive.read(part)
    found, columns, height, filled = {}, dict[bytes, int](), 0, 0
    formulas = {}
    for cell in _CELL.finditer(text):
        attributes, letters, row, content = cell.groups()
        columns[letters] = _column_number(letters)
        height, filled = max(height, int(row)), filled + 1
        if b't="e"' in attributes:
            found[int(row), columns[letters]] = ERROR
        elif re.search(rb"<(\w+:)?f[ >/]", content):
            value = re.search(rb"v>([^<]+)", content)
            is_text = b't="str"' in attributes
            formulas[int(row), columns[letters]] = (
                value[1] if value else b"text" if is_text else b""
            )
    # Programs that do not calculate write no value, or a zero for every formula.
    only_zeros = len(formulas) > 2 and set(formulas.values()) == {b"0"}
    found |= {at: UNCALCULATED for at, value in formulas.items() if only_zeros or not value}
    last = max(columns, key=columns.__getitem__, default=b"")
    _check_span(source, columns.get(last, 0), height, filled, f"{last.decode()}{height}")
    hidden = set(map(int, _HIDDEN_ROW.findall(text)))
    return Shown(found, hidden, _percent_columns(archive, text))


def _percent_columns(archive: zipfile.ZipFile, sheet: bytes) -> set[int]:
    """The columns, from 1, whose numbers an xlsx sheet shows in per cent."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    # A per cent sign in quotes or after a backslash is only text, and scales nothing.
    own = (
        form
        for form in styles.iterfind(".//{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", form.get("formatCode", ""))
    )
    # 9 and 10 are the built-in formats 0% and 0.00%.
    formats = {"9", "10", *(form.get("numFmtId") for form in own)}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    marks = [f' s="{at}"'.encode() for at, style in cell_styles if style.get("numFmtId") in formats]
    cells = _CELL.finditer(sheet) if marks else ()
    return {_column_number(cell[2]) for cell in cells if any(mark in cell[1] for mark in marks)}


@cache
def _column_number(letters: bytes) -> int:
    """The letters' value in base 26, with A as 1."""
    return int(sum((code - 64) * 26**place for place, code in enumerate(reversed(letters))))


def _scan_ods(source: str, archive: zipfile.ZipFile) -> list[Shown]:
    """For each sheet. An ods file writes runs of rows and cells once, with their count."""
    sheets: list[Shown] = []
    row = column = width = filled = 0
    for tag in _ODS_TAG.finditer(archive.read("content.xml")):
        counts = dict(re.findall(rb'number-(\w+-\w+)="(\d+)"', tag[2]))
        count = int(counts.get(b"rows-repeated") or counts.get(b"columns-repeated") or 1)
        if tag[1] == b"table":
            sheets.append(Shown())
            row = column = width = filled = 0
        elif tag[1] == b"table-row":
            if re.search(rb'visibility="(collapse|filter)"', tag[2]):
                sheets[-1].hidden_rows.update(range(row + 1, row + 1 + min(count, 2**20)))
            row, column = row + count, 0
        else:
            first, column = column + 1, column + count
            if b"value-type" not in tag[2]:
                continue
            width, filled = max(width, column), filled + 1
            _check_span(source, width, row, filled, f"row {row}, column {width}")
            if b'value-type="percentage"' in tag[2]:
                sheets[-1].percent_columns.update(range(first, column + 1))
            down, across = (int(counts.get(of + b"-spanned", 1)) for of in (b"rows", b"columns"))
            if down * across > 1:
                sheets[-1].merged.append((range(row, row + down), range(first, first + across)))
    return sheets


ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_workbook(
    source: str, data: bytes, is_header: IsHeader, sheet: str | int | None
) -> list[Table]:
    try:
        grids = _grids(source, data, sheet)
    except (InputError, Warning, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{source} is not a workbook that can be opened ({error}). Save it again as xlsx, "
            "ods or CSV, without a password."
        ) from None

    found, problems = {}, dict[str, InputError]()
    for name, (rows, shown) in grids.items():
        files.check_points(source, len(rows))
        layout = Layout(f"{source}, sheet {name!r}", is_header, "row", stray_cells=True)
        layout.notes.append(f"sheet {name!r}")
        if hidden := sum(row.line in shown.hidden_rows for row in rows):
            layout.notes.append(f"{counted(hidden, 'hidden row')} left out")
            rows = [row for row in rows if row.line not in shown.hidden_rows]
        broken = {row.line for row in rows if set(row.filled()) == {ERROR}}
        if broken:
            layout.notes.append(
                f"{counted(len(broken), 'row')} of error cells left out, from row {min(broken)}"
            )
        try:
            found[name] = layout.tables([row for row in rows if row.line not in broken])
        except InputError as error:
            has_formulas = any(UNCALCULATED in row.cells for row in rows)
            cure = (
                " Its formulas have no saved values: open it in a spreadsheet, and save it again."
            )
            problems[name] = InputError(f"{error}{cure}") if has_formulas else error
    recognized = [
        name
        for name, (rows, _) in grids.items()
        if any(is_header(row.labels()) for row in rows[:100])
    ]
    candidates = recognized or list(found)
    if len(candidates) > 1:
        raise InputError(
            f"{source} has tables on the sheets {listed(candidates)}. Choose one with "
            f"{option('--sheet')}."
        )
    if not candidates or candidates[0] not in found:
        of_sheet = (
            error for name, error in problems.items() if name in candidates or not candidates
        )
        raise next(of_sheet, InputError(f"{source} has no sheets. Save it again."))
    tables = found[candidates[0]]
    for column in (column for table in tables for column in table.columns):
        column.is_ratio = column.position in grids[candidates[0]][1].percent_columns
    return tables


def _grids(source: str, data: bytes, sheet: str | int | None) -> dict[str, tuple[list[Row], Shown]]:
    """The filled rows of the chosen sheet, or of every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP_SIGNATURE) else None
    if archive:
        files.check_size(source, sum(item.file_size for item in archive.infolist()), "unpacks to")
    of_ods = _scan_ods(source, archive) if archive and "content.xml" in archive.namelist() else []
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
    ]
    chosen = [_named(source, book.sheet_names, sheet)] if sheet is not None else visible
    grids = {}
    for name in chosen or book.sheet_names:
        shown = _scan_xlsx(source, archive, name) if archive else Shown()
        shown = of_ods[book.sheet_names.index(name)] if of_ods else shown
        read = book.get_sheet_by_name(name, load_merged_cells=not of_ods)
        for (top, left), (bottom, right) in [] if of_ods else read.merged_cell_ranges or []:
            shown.merged.append((range(top + 1, bottom + 2), range(left + 1, right + 2)))
        grid = read.to_python(skip_empty_area=False)
        _fill_merged(grid, shown.merged)
        rows = {
            line: cells
            for line, cells in enumerate(grid, start=1)
            if any(cell != "" for cell in cells)
        }
        for (line, column), mark in shown.unreadable.items():
            cells = rows.setdefault(line, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = mark
        grids[name] = [Row(line, rows[line]) for line in sorted(rows)], shown
    return grids


def _fill_merged(grid: list[list[Any]], merged: list[tuple[range, range]]) -> None:
    """A merged cell fills its range. A header of two rows becomes one, in the lower row.

    Voltage (V)   Surface (°C)                Voltage (V)   Surface T1 [°C]   Surface T2 [°C]
                  T1     T2            →
    """
    two_rows = {rows.start for rows, _ in merged if len(rows) == 2}
    headers = set()
    for rows, columns in merged:
        top, within = rows.start - 1, slice(columns.start - 1, columns.stop - 1)
        if top >= len(grid) or not grid[top][within]:
            continue
        value = grid[top][within][0]
        is_text = isinstance(value, str) and not is_value(value)
        if is_text and len(rows) == 1 and rows.start in two_rows and top + 1 < len(grid):
            (name, unit), below = split_unit(value), grid[top + 1]
            unit = f" [{unit}]" if unit else ""
            below[within] = [f"{name} {label(cell)}{unit}" for cell in below[within]]
            headers.add(top)
        # A title stands alone in its row, and names no column.
        elif not is_text or len(columns) == 1 or sum(cell != "" for cell in grid[top]) > 1:
            for cells in grid[top : rows.stop - 1]:
                cells[within] = [value] * len(cells[within])
    for top in headers:
        grid[top + 1] = [low or high for high, low in zip(grid[top], grid[top + 1], strict=True)]
        grid[top] = []


def _named(source: str, names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, str) and sheet in names:
        return sheet
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {sheet!r}. Give {option('--sheet')} one of {listed(names, 20)}, or "
        "its number from 1."
    )
