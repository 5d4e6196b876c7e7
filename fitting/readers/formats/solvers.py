"""Delimited tables whose layout shows the CFD code that wrote them. Their points are computed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from correlations.errors import InputError
from fitting.readers.headers import split_unit
from fitting.readers.table import Table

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
