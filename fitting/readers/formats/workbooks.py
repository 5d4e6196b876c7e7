"""xlsx and ods workbooks."""

import io
import zipfile

from correlations.errors import InputError
from fitting.readers import files
from fitting.readers.formats import sheets
from fitting.readers.formats.layout import IsHeader, Layout, Row
from fitting.readers.table import UNCALCULATED, Table
from fitting.text.messages import counted, listed, option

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
        broken = {row.line for row in rows if set(row.filled()) == {sheets.ERROR}}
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
        in_percent = sheets.percent_columns(zipfile.ZipFile(io.BytesIO(data)), candidates[0])
        for column in (column for table in tables for column in table.columns):
            column.is_ratio = column.position in in_percent
    return tables


def _grids(source: str, data: bytes, sheet: str | int | None) -> dict[str, list[Row]]:
    """The filled rows of the chosen sheet, or of every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP_SIGNATURE) else None
    if archive:
        files.check_size(source, sum(item.file_size for item in archive.infolist()), "unpacks to")
        sheets.check_ods(source, archive)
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
        unreadable = sheets.scan_xlsx(source, archive, name) if archive else {}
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
