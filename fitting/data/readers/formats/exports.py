"""Formats with a syntax of their own: Tecplot ASCII and Fluent's XY plots."""

import re
from typing import Any

import numpy as np

from correlations.errors import InputError
from fitting.data.readers import numbers
from fitting.data.readers.formats.layout import Head, Layout, Row
from fitting.data.readers.table import Table, label

_TECPLOT_KEY = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')


def is_tecplot(text: str) -> bool:
    return re.search(r"^\s*variables\s*=", text[:20_000], re.IGNORECASE | re.MULTILINE) is not None


def is_fluent(text: str) -> bool:
    return "((xy/key/label" in text[:20_000]


def _table(source: str, kind: str, headers: list[str], rows: list[Row], series: str) -> Table:
    layout = Layout(source, lambda _: False, strict_width=True, details=[kind])
    return layout.table(Head(Row(0, headers), series=label(series)), rows)


def read_fluent(source: str, text: str) -> list[Table]:
    labels = re.search(r'\(labels\s+"([^"]*)"\s+"([^"]*)"', text)
    headers = list(labels.groups()) if labels else ["Position", ""]
    curves: list[tuple[str, list[Row]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if opening := re.match(r'\s*\(\(xy/key/label\s+"(.*)"\)', line):
            curves.append((opening[1], []))
        elif (
            curves and line.strip() not in ("", ")") and not re.match(r"\s*\((title|labels)", line)
        ):
            curves[-1][1].append(Row(number, line.split()))
    tables = [_table(source, "Fluent XY", headers, rows, name) for name, rows in curves if rows]
    for table in tables:
        table.method = "computed"
    return tables


def read_tecplot(source: str, text: str) -> list[Table]:
    """Ordered zones, packed by point or by block."""
    preamble, in_drawing = "", False
    zones: list[tuple[list[str], list[Row]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip()
        # A drawing record's own lines of numbers run up to the next zone.
        if record := re.match(
            r"(zone|variables|text|geometry|customlabels)\b", line, re.IGNORECASE
        ):
            in_drawing = record[1].lower() not in ("zone", "variables")
        if in_drawing or not line or re.match(r"#|(dataset|var)?auxdata", line, re.IGNORECASE):
            continue
        cells = line.replace(",", " ").split() or [""]
        if re.match(r"zone\b", line, re.IGNORECASE):
            zones.append(([line], []))
        elif numbers.is_text(cells[0]) and not (zones and (zones[-1][1] or "=" not in line)):
            if zones:
                zones[-1][0].append(line)
            else:
                preamble += line + "\n"
        else:
            zones = zones or [([], [])]
            zones[-1][1].append(Row(number, cells))
    declared = re.search(r"variables\s*=(.*?)(?=^\w+\s*=|\Z)", preamble, re.I | re.S | re.M)
    found = re.findall(r'"([^"]*)"|([^\s,]+)', declared[1] if declared else "")
    headers = [quoted or bare for quoted, bare in found]
    tables = []
    for lines, rows in zones:
        keys = {k.upper(): v.strip('"') for k, v in _TECPLOT_KEY.findall(" ".join(lines))}
        if rows and headers:
            points = _tecplot_points(source, keys, rows, len(headers))
            tables.append(_table(source, "Tecplot ASCII", headers, points, keys.get("T", "")))
    return tables


def _tecplot_points(source: str, keys: dict[str, str], rows: list[Row], width: int) -> list[Row]:
    where = f"{source}, line {rows[0].line}"
    extents = [int(keys[key]) for key in "IJK" if re.fullmatch(r"[0-9]{1,12}", keys.get(key, ""))]
    packing = keys.get("DATAPACKING", keys.get("F", "POINT")).upper()
    ordered = keys.get("ZONETYPE", "ORDERED").upper() == "ORDERED" and packing in ("POINT", "BLOCK")
    partial = (
        keys.keys() & {"VARSHARELIST", "PASSIVEVARLIST"}
        or "CELL" in keys.get("VARLOCATION", "").upper()
    )
    if not ordered or partial or sum(extent > 1 for extent in extents) > 1:
        raise InputError(
            f"{where}: the zone is not a line of points with every variable. Extract a line "
            "from the field, and export that."
        )
    if packing == "POINT" and not extents and len(rows[0].cells) == width:
        return rows
    cells: Any = np.array([cell for row in rows for cell in row.cells], dtype=object)
    lines: Any = np.repeat([row.line for row in rows], [len(row.cells) for row in rows])
    count = max(extents, default=len(cells) // width)
    if len(cells) != count * width:
        raise InputError(
            f"{where}: the zone has {len(cells)} values, but {count} points of {width} variables "
            f"need {count * width}. Check that the file is whole."
        )
    order: Any = "F" if packing == "BLOCK" else "C"
    cells, lines = (array.reshape((count, width), order=order) for array in (cells, lines))
    return [Row(int(line[0]), list(point)) for line, point in zip(lines, cells, strict=True)]
