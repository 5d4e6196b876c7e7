"""Delimited tables whose layout shows the CFD code that wrote them. Their points are computed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from fitting.data.readers.headers import DISTANCES, meaning
from fitting.data.readers.table import Table

_KNOWN_FIELD = re.compile(
    r"(T|U|p|p_rgh|k|epsilon|omega|nut|alphat|rho|nuTilda|R)(Prime2Mean|Mean)?"
)


def _openfoam_headers(table: Table) -> list[str] | None:
    """A raw line sample has no header: `line_T_U.xy` holds the distance, T and U's three parts."""
    path = PurePath(table.source)
    if path.suffix != ".xy" or table.has_header:
        return None
    words = re.findall(r"p_rgh[^_]*|[^_]+", path.stem)
    readings = []
    # The set's own name may have underscores too, so each place for its end is tried.
    for fields in (words[start:] for start in range(1, len(words))):
        names = [name for field in fields for name in _components(field)]
        coordinates = {1: ["distance"], 3: ["x", "y", "z"]}.get(len(table.columns) - len(names))
        if coordinates and set(fields) & {"T", "U", "TMean", "UMean"}:
            strangers = sum(not _KNOWN_FIELD.fullmatch(field) for field in fields)
            readings.append(
                (strangers, len(coordinates), [f"{name} [m]" for name in coordinates] + names)
            )
    return min(readings)[2] if readings else None


def _components(field: str) -> list[str]:
    if field in ("U", "UMean"):
        return [f"{field}_{index} [m/s]" for index in range(3)]
    if field in ("UPrime2Mean", "R"):
        return [f"{field}_{index}" for index in range(6)]
    return [f"{field} [K]" if field in ("T", "TMean") else field]


def _name_openfoam_columns(table: Table, _: str) -> None:
    for column, header in zip(table.columns, _openfoam_headers(table) or (), strict=True):
        column.header = header


def _take_comsol_unit(table: Table, top: str) -> None:
    if stated := re.search(r'^%\s*Length unit[,:;]\s*"?([^\s,;"]+)', top, re.MULTILINE):
        for column in table.columns:
            if meaning(column.header).kind in DISTANCES and not meaning(column.header).unit:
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
        "OpenFOAM",
        _has(
            r"U(Mean)?_[0x]|p_rgh|TMean|alphat",
            r"U(Mean)?_[2z]|p_rgh|TMean|alphat",
            r"[xyz]|distance",
        ),
    ),
    Solver(
        "OpenFOAM, with fields from the file's name and SI units",
        lambda table, _: bool(_openfoam_headers(table)),
        _name_openfoam_columns,
    ),
)


def recognize(table: Table, top: str) -> None:
    for solver in (solver for solver in SOLVERS if solver.wrote(table, top)):
        solver.complete(table, top)
        table.method = "computed"
        table.notes.append(f"a simulation's layout ({solver.name})")
        return
