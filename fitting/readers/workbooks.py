"""xlsx and ods workbooks, with what calamine does not tell of a sheet."""

import io
import re
import zipfile
from functools import cache
from pathlib import PurePosixPath
from xml.etree import ElementTree

from correlations.errors import InputError
from fitting.readers import files
from fitting.readers.layout import IsHeader, Layout, Row
from fitting.readers.table import UNCALCULATED, Table
from fitting.text.messages import counted, listed, option

ERROR = "#N/A"
# A sheet is loaded as a full grid, so one far cell can cost gigabytes.
_MOST_EMPTY_CELLS = 2_500_000
_CELL = re.compile(
    rb'<(?:\w+:)?c( [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^>]*)>")


def _check_span(source: str, width: int, height: int, filled: int, corner: str) -> None:
    if width * height > _MOST_EMPTY_CELLS + 4 * filled:
        raise InputError(
            f"{source} has a sheet that spans {width * height:,} mostly empty cells, out to "
            f"{corner}. Delete the stray cells, or save the table as CSV."
        )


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


def scan_xlsx(source: str, archive: zipfile.ZipFile, name: str) -> dict[tuple[int, int], str]:
    """By row and column from 1: the error cells, and the formulas that were never calculated."""
    if (part := _part_of(archive, name)) is None:
        return {}
    found, columns, height, filled = {}, dict[bytes, int](), 0, 0
    formulas = {}
    for cell in _CELL.finditer(archive.read(part)):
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
    return found


def percent_columns(archive: zipfile.ZipFile, name: str) -> set[int]:
    """The columns, from 1, whose numbers an xlsx sheet shows in per cent."""
    if "xl/styles.xml" not in archive.namelist() or (part := _part_of(archive, name)) is None:
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = (
        form for form in styles.iterfind(".//{*}numFmt") if form.get("formatCode", "")[-2:] == "0%"
    )
    # 9 and 10 are the built-in formats 0% and 0.00%.
    formats = {"9", "10", *(form.get("numFmtId") for form in own)}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    marks = [f' s="{at}"'.encode() for at, style in cell_styles if style.get("numFmtId") in formats]
    cells = _CELL.finditer(archive.read(part)) if marks else ()
    return {_column_number(cell[2]) for cell in cells if any(mark in cell[1] for mark in marks)}


@cache
def _column_number(letters: bytes) -> int:
    """The letters' value in base 26, with A as 1."""
    return int(sum((code - 64) * 26**place for place, code in enumerate(reversed(letters))))


def check_ods(source: str, archive: zipfile.ZipFile) -> None:
    """An ods file writes runs of rows and cells once, with their count."""
    if "content.xml" not in archive.namelist():
        return
    row = column = width = filled = 0
    for tag in _ODS_TAG.finditer(archive.read("content.xml")):
        repeats = re.search(rb'-repeated="(\d+)"', tag[2])
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"table":
            row = column = width = filled = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2]:
                width, filled = max(width, column), filled + 1
                _check_span(source, width, row, filled, f"row {row}, column {width}")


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
    for name, rows in grids.items():
        files.check_points(source, len(rows))
        layout = Layout(f"{source}, sheet {name!r}", is_header, "row", stray_cells=True)
        layout.notes.append(f"sheet {name!r}")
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
        name for name, rows in grids.items() if any(is_header(row.labels()) for row in rows[:100])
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
    if data.startswith(ZIP_SIGNATURE):
        in_percent = percent_columns(zipfile.ZipFile(io.BytesIO(data)), candidates[0])
        for column in (column for table in tables for column in table.columns):
            column.is_ratio = column.position in in_percent
    return tables


def _grids(source: str, data: bytes, sheet: str | int | None) -> dict[str, list[Row]]:
    """The filled rows of the chosen sheet, or of every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP_SIGNATURE) else None
    if archive:
        files.check_size(source, sum(item.file_size for item in archive.infolist()), "unpacks to")
        check_ods(source, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
    ]
    grids = {}
    for name in (
        (visible or book.sheet_names)
        if sheet is None
        else [_named(source, book.sheet_names, sheet)]
    ):
        unreadable = scan_xlsx(source, archive, name) if archive else {}
        grid = book.get_sheet_by_name(name, load_merged_cells=False).to_python(
            skip_empty_area=False
        )
        rows = {
            line: cells
            for line, cells in enumerate(grid, start=1)
            if any(cell != "" for cell in cells)
        }
        for (line, column), mark in unreadable.items():
            cells = rows.setdefault(line, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = mark
        grids[name] = [Row(line, rows[line]) for line in sorted(rows)]
    return grids


def _named(source: str, names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, str) and sheet in names:
        return sheet
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {sheet!r}. Give {option('--sheet')} one of {listed(names, 20)}, or "
        "its number from 1."
    )
