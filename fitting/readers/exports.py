"""The exports of CFD codes and loggers, each known by its layout."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from correlations.errors import InputError
from fitting.readers import numbers
from fitting.readers.headers import split_unit
from fitting.readers.layout import Head, Layout, Row
from fitting.readers.table import Table
from fitting.text.formatting import label
from fitting.text.messages import option

_TECPLOT_KEY = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')


def is_tecplot(text: str) -> bool:
    start = r'^\s*(title\s*=\s*"[^"]*"\s*,?\s*)?variables\s*='
    return re.search(start, text[:20_000], re.IGNORECASE | re.MULTILINE) is not None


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


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number. PIV programs write the whole header on one, which is parted."""
    for number, line in enumerate(text.split("\n"), start=1):
        if number > 1 or not re.match(r"\s*(title|variables)", line, re.IGNORECASE):
            yield number, line
            continue
        keys = re.finditer(r'"[^"]*"|\b(variables|zone|datasetauxdata)\b', line, re.IGNORECASE)
        starts = [0, *(key.start() for key in keys if key[1]), len(line)]
        yield from ((number, line[start:stop]) for start, stop in pairwise(starts))


def read_tecplot(source: str, text: str, is_filtered: bool) -> list[Table]:
    """Ordered zones, packed by point or by block. A field needs a filter that picks its rows."""
    preamble, in_drawing = "", False
    zones: list[tuple[list[str], list[Row]]] = []
    for number, line in _records(text):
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
            points = _tecplot_points(source, keys, rows, len(headers), is_filtered)
            tables.append(_table(source, "Tecplot ASCII", headers, points, keys.get("T", "")))
    return tables


def _tecplot_points(
    source: str, keys: dict[str, str], rows: list[Row], width: int, is_filtered: bool
) -> list[Row]:
    where = f"{source}, line {rows[0].line}"
    extents = [int(keys[key]) for key in "IJK" if re.fullmatch(r"[0-9]{1,12}", keys.get(key, ""))]
    packing = keys.get("DATAPACKING", keys.get("F", "POINT")).upper()
    ordered = keys.get("ZONETYPE", "ORDERED").upper() == "ORDERED" and packing in ("POINT", "BLOCK")
    partial = (
        keys.keys() & {"VARSHARELIST", "PASSIVEVARLIST"}
        or "CELL" in keys.get("VARLOCATION", "").upper()
    )
    if not ordered or partial or (sum(extent > 1 for extent in extents) > 1 and not is_filtered):
        raise InputError(
            f"{where}: the zone is not a line of points with every variable. Extract a line "
            f"from the field, and export that; or pick one with {option('--where')}."
        )
    if packing == "POINT" and not extents and len(rows[0].cells) == width:
        return rows
    cells: Any = np.array([cell for row in rows for cell in row.cells], dtype=object)
    lines: Any = np.repeat([row.line for row in rows], [len(row.cells) for row in rows])
    count = math.prod(extents) if extents else len(cells) // width
    if len(cells) != count * width:
        raise InputError(
            f"{where}: the zone has {len(cells)} values, but {count} points of {width} variables "
            f"need {count * width}. Check that the file is whole."
        )
    order: Any = "F" if packing == "BLOCK" else "C"
    cells, lines = (array.reshape((count, width), order=order) for array in (cells, lines))
    return [Row(int(line[0]), list(point)) for line, point in zip(lines, cells, strict=True)]


def is_cfd_post(text: str) -> bool:
    return re.match(r"\s*\[Name\]\n.*\n\s*\[Data\]\n", text[:20_000]) is not None


def read_cfd_post(source: str, text: str) -> list[Table]:
    """Each series is a [Name] and a [Data] section. Other sections hold its mesh."""
    series: list[tuple[str, list[Row]]] = []
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if re.fullmatch(r"\[[\w ]+\]", line):
            section = line
        elif line and section == "[Name]":
            series.append((line, []))
        elif line and section == "[Data]" and series:
            cells = [cell.strip() for cell in line.removesuffix(",").split(",")]
            series[-1][1].append(Row(number, ["" if cell == "null" else cell for cell in cells]))
    tables = [
        _table(source, "CFD-Post", list(rows[0].cells), rows[1:], name if len(series) > 1 else "")
        for name, rows in series
        if len(rows) > 1
    ]
    for table in tables:
        table.method = "computed"
    return tables


def read_labview(source: str, text: str) -> list[Table]:
    """A measurement file's segments, each under a header of its own, as one table."""
    separator = "," if re.search(r"^Separator.Comma", text[:2000], re.MULTILINE) else "\t"
    head, rows, in_data = Head(), list[Row](), False
    in_remark = False
    for number, line in enumerate(text.split("\n"), start=1):
        first, *others = cells = line.split(separator)
        if in_remark or first == "***Start_Special***":
            in_remark = first != "***End_Special***"
        elif first == "Y_Unit_Label":
            if head.units and head.units.cells[1:] != others:
                raise InputError(
                    f"{source}, line {number}: this segment has other units than the first. "
                    "Save it as a file of its own."
                )
            head.units = Row(number, ["", *others])
        elif first == "X_Value":
            names = ["time", *("time" if name == "X_Value" else name for name in others)]
            if head.header and head.header.cells != names:
                raise InputError(
                    f"{source}, line {number}: this segment has other channels than the first. "
                    "Save it as a file of its own."
                )
            head.header, in_data = Row(number, names), True
        elif first in ("Channels", "Notes"):
            in_data = False
        elif in_data and any(map(str.strip, cells)):
            rows.append(Row(number, cells))
    if not rows:
        return []
    table = Layout(source, lambda _: False, details=["LabVIEW"]).table(head, rows)
    if mark := re.search(r"^Decimal_Separator.([.,])", text[:2000], re.MULTILINE):
        table.decimal = mark[1]
    return [table]


_MOMENT = "(Prime2Mean|Mean)?"
_SCALAR = re.compile(
    f"(T|p|p_rgh|k|epsilon|omega|nut|alphat|rho|nuTilda|wallHeatFlux|yPlus){_MOMENT}"
)
_VECTORS = ("U", "UMean", "vorticity", "wallShearStress", "grad(T)", "grad(p)")
_TENSORS = ("UPrime2Mean", "R")
_SI_UNITS = {"[xyz]|distance": "m", "T|TMean": "K", "U(Mean)?_[012xyz]": "m/s"}
# A colder T is not in kelvins.
_COLDEST = 150


class _Sample(NamedTuple):
    """One way to read a raw line sample of OpenFOAM's, which has no header."""

    strangers: int
    name: str
    headers: list[str]


def _widths(field: str) -> tuple[int, ...]:
    if field in _VECTORS or field in _TENSORS:
        return (3,) if field in _VECTORS else (6,)
    return (1,) if _SCALAR.fullmatch(field) else (1, 3)


def _openfoam_samples(table: Table) -> list[_Sample]:
    """`line_T_U.xy` holds the distance, T and U's three parts. Those with fewest unknown fields."""
    path = PurePath(table.source)
    if path.suffix != ".xy" or table.has_header:
        return []
    words, samples = re.findall(r"p_rgh[^_]*|[^_]+", path.stem), []
    # The set's own name may have underscores too, so each place for its end is tried.
    for start in range(max(1, len(words) - 12), len(words)):
        fields = words[start:]
        for widths in (
            product(*map(_widths, fields)) if {"T", "U", "TMean", "UMean"} & set(fields) else ()
        ):
            coordinates = {1: ["distance"], 3: ["x", "y", "z"]}.get(
                len(table.columns) - sum(widths)
            )
            if coordinates and (len(coordinates) == 1 or _is_a_line(table)):
                headers = [f"{name} [m]" for name in coordinates]
                headers += [
                    name for pair in zip(fields, widths, strict=True) for name in _components(*pair)
                ]
                # An unknown field is unlikely, and so is a known one within the set's name.
                strangers = sum(len(_widths(field)) > 1 for field in fields)
                strangers += sum(len(_widths(word)) == 1 for word in words[1:start])
                samples.append(_Sample(strangers, "_".join(words[:start]), headers))
    return [sample for sample in samples if sample.strangers == min(samples).strangers]


def _is_a_line(table: Table) -> bool:
    """Whether the first three columns could be points along a straight line."""
    places = np.column_stack([table.numbers(column) for column in table.columns[:3]])
    places = places[~np.isnan(places).any(axis=1)]
    if not len(places):
        return True
    # Each column counts alike, or a field of 40 K would hide the bend beside 0.04 m.
    spans = np.ptp(places, axis=0)
    moves = spans > np.maximum(1e-3 * np.abs(places).max(axis=0), 1e-9)
    scaled = (places - places[0]) / np.where(moves, spans, np.inf)
    longest, *others = np.linalg.svd(scaled, compute_uv=False)
    return bool(max(others, default=0) <= 1e-2 * longest)


def _components(field: str, width: int) -> list[str]:
    unit = {"U": " [m/s]", "UMean": " [m/s]", "T": " [K]", "TMean": " [K]"}.get(field, "")
    return [field + unit] if width == 1 else [f"{field}_{index}{unit}" for index in range(width)]


def _name_openfoam_columns(table: Table, _: str) -> None:
    samples = _openfoam_samples(table)
    # Three columns that lie on a line are coordinates: a field does not do that by chance.
    samples = [sample for sample in samples if sample.headers[0] == "x [m]"] or samples
    if len({tuple(h if "[" in h else "" for h in sample.headers) for sample in samples}) > 1:
        raise InputError(
            f"{table.source}: the columns are ambiguous, since its name has fields that may be "
            "scalars or vectors. Sample T and U into files of their own, or add a header."
        )
    table.sample_name = samples[0].name
    for column, header in zip(table.columns, samples[0].headers, strict=True):
        column.header = header


def _is_openfoam_table(table: Table, top: str) -> bool:
    """A sample with a header: in a comment, as OpenFOAM.org writes it, or in a CSV."""
    is_raw = PurePath(table.source).suffix in (".xy", ".raw")
    if is_raw and re.match(r"(#.*_DATA.*\n)?#\s+(distance|[xyz])\s", top):
        return True
    own_names = "|p_rgh|TMean|alphat"
    return _has(f"U(Mean)?_[0x]{own_names}", f"U(Mean)?_[2z]{own_names}", "[xyz]|distance")(
        table, top
    )


def _give_si_units(table: Table, _: str) -> None:
    """Unless the table shows other units, as a person's own table with such headers may."""
    temperatures = [column for column in table.columns if column.header in ("T", "TMean")]
    if any(c.unit or split_unit(c.header)[1] for c in table.columns) or not all(
        np.nanmin(table.numbers(column), initial=np.inf) > _COLDEST for column in temperatures
    ):
        return
    for column in table.columns:
        kinds = (unit for names, unit in _SI_UNITS.items() if re.fullmatch(names, column.header))
        column.unit = next(kinds, "")
    table.notes.append("SI units")


def _name_star_columns(table: Table, _: str) -> None:
    """A plot's export heads each column with its probe, as in `Probe: Temperature (K)`."""
    for column in table.columns:
        column.above, _, name = column.header.partition(": ")
        column.header = re.sub(r"^Direction \[[^\]]*\]", "distance", name)


def _take_comsol_unit(table: Table, top: str) -> None:
    if [column.header for column in table.columns[:2]] == ["r", "z"]:
        # An axisymmetric model's two coordinates.
        table.columns[0].header, table.columns[1].header = "x", "y"
        table.details.append("r and z read as x and y")
    if stated := re.search(r'^%\s*Length unit[,:;]\s*"?([^\s,;"]+)', top, re.MULTILINE):
        for column in table.columns:
            if re.fullmatch(r"[xyz]|cln\d+x|arc length|distance", column.header, re.IGNORECASE):
                column.unit = stated[1]


def _has(*patterns: str) -> Callable[[Table, str], bool]:
    """Whether each pattern matches some header."""
    return lambda table, _: all(
        any(re.fullmatch(p, c.header) for c in table.columns) for p in patterns
    )


@dataclass(frozen=True)
class Solver:
    name: str
    wrote: Callable[[Table, str], bool]
    """From the table and the top of its text."""
    complete: Callable[[Table, str], None] = lambda _table, _top: None


SOLVERS = (
    Solver(
        "COMSOL",
        lambda _, top: bool(re.search(r"^%.*COMSOL|^% Model\W.*\.mph", top, re.M)),
        _take_comsol_unit,
    ),
    Solver("ParaView", _has(r"vtkValidPointMask|Points[:_]0")),
    Solver("Fluent ASCII", _has(r"(node|cell)number")),
    Solver(
        "STAR-CCM+",
        _has(
            r"(X|(Position|Centroid)\[[XYZ]\]) \(\w+\)",
            r"Z \(\w+\)|(Position|Centroid)\[[XYZ]\] .*",
            r"(Mean of )?(Temperature|Velocity\[[ijk]\]|Velocity: Magnitude) \(.*",
        ),
    ),
    Solver(
        "STAR-CCM+ plot",
        lambda table, top: (
            _has(r".+: (Direction \[.*\]|Position\[[XYZ]\]) \(\w+\)")(table, top)
            and all(": " in column.header for column in table.columns)
        ),
        _name_star_columns,
    ),
    Solver("OpenFOAM", _is_openfoam_table, _give_si_units),
    Solver(
        "OpenFOAM, with fields from the file's name and SI units",
        lambda table, _: bool(_openfoam_samples(table)),
        _name_openfoam_columns,
    ),
)


def recognize(table: Table, top: str) -> None:
    for solver in (solver for solver in SOLVERS if solver.wrote(table, top)):
        table.method = "computed"
        table.notes.append(f"a simulation's layout ({solver.name})")
        solver.complete(table, top)
        return
