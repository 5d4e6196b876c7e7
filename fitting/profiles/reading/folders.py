"""A campaign's layouts as plain tables: a folder of files, and a rake with a column for each y."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import Formatter
from typing import Any

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles import labels
from fitting.profiles.reading.meanings import CLOCKS, DISTANCES, MEASURED, meaning, position_in
from fitting.profiles.reading.roles import VALUES, unit_fits, unit_texts
from fitting.readers import files
from fitting.readers.contents import Contents, read_tables
from fitting.readers.headers import split_unit
from fitting.readers.layout import IsHeader
from fitting.readers.rows import measurements
from fitting.readers.table import Column, FromName, Table, find_column
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, option
from fitting.text.units import SI

_LENGTH = r"[-+]?(?:\d+,\d+|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?: ?[^\W\d_]+?)??"
# Without a pattern, files of these kinds are passed over.
_NO_TABLES = {
    ".md",
    ".rst",
    ".toml",
    ".log",
    ".py",
    ".png",
    ".jpg",
    ".jpeg",
    ".pdf",
    ".svg",
    ".bib",
}
_BACKUP = re.compile(r".*(\.(bak|backup|old|orig|tmp|swp)|~)", re.IGNORECASE)


@dataclass(frozen=True)
class FileSet:
    """A folder's files, or files that were named together."""

    paths: tuple[Path, ...]
    name: str
    folder: Path | None = None
    progress: Callable[[float], None] | None = None

    @classmethod
    def in_folder(cls, folder: Path) -> "FileSet":
        try:
            shown = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
        except OSError as error:
            raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from None
        return cls(tuple(sorted(shown, key=_in_natural_order)), folder.resolve().name, folder)


def _in_natural_order(path: Path) -> list[Any]:
    """y2 before y10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", path.name)
    return [(float(part), part) if index % 2 else part for index, part in enumerate(parts)]


def _parts(flag: str, template: str) -> list[tuple[str, str | None]]:
    """Each stretch of plain text, with the field that follows it."""
    try:
        return [(text, field) for text, field, _, _ in Formatter().parse(template)]
    except ValueError:
        raise InputError(
            f"{option(flag)}: the braces of {template!r} do not pair up. Write a field as {{y}}."
        ) from None


def _fields_of(pattern: str) -> Callable[[Path], dict[str, str] | None]:
    parts = _parts("from_name", pattern)
    names = [field for _, field in parts if field]
    if len(set(names)) < len(names):
        raise InputError(f"{option('--from-name')} names a field twice. Write {{}} for the repeat.")
    for name in (name for name in names if name not in ("y", "height", "profile")):
        labels.checked_name(name)
    forms: dict[str | None, str] = {
        None: "",
        "": ".*?",
        "y": f"({_LENGTH})",
        "height": f"({_LENGTH})",
    }
    expression = re.compile(
        "".join(re.escape(text) + forms.get(field, "(.+?)") for text, field in parts)
    )

    def fields(path: Path) -> dict[str, str] | None:
        # In `y2.5`, what follows the point is no suffix.
        whole = path.suffix[1:2].isdecimal() and expression.fullmatch(path.name)
        match = whole or expression.fullmatch(path.stem)
        return dict(zip(names, map(label, match.groups()), strict=True)) if match else None

    return fields


def read_files(source: FileSet, is_header: IsHeader, options: ReadOptions) -> Contents:
    pattern = options.get("from_name")
    fields_of = (
        _fields_of(pattern)
        if pattern
        else lambda path: None if path.suffix.lower() in _NO_TABLES else {}
    )
    matched = {
        path: found
        for path in source.paths
        if not path.is_dir() and (found := fields_of(path)) is not None
    }
    originals = {path: found for path, found in matched.items() if not _BACKUP.fullmatch(path.name)}
    matched = originals or matched
    if not matched:
        if pattern and source.paths:
            raise InputError(
                f"No file's name in {source.name} matches {pattern!r}. It is matched against names "
                f"without their suffix, such as {source.paths[0].stem!r}. Correct "
                f"{option('--from-name')}."
            )
        raise InputError(f"{source.name} holds no files of points. Name the folder that does.")
    of_files: dict[Path, Contents] = {}
    for done, (path, fields) in enumerate(matched.items(), start=1):
        of_files[path] = read_tables(path, is_header, options)
        for table in of_files[path].tables:
            _take_fields(table, path, fields, source, options)
        if source.progress:
            source.progress(done / len(matched))
    if options.keys().isdisjoint(("columns", "quantity")):
        of_files = _without_other_fields(of_files)
    skipped = [path.name for path in source.paths if path not in of_files]
    read = [file for contents in of_files.values() for file in contents.files]
    tables = [table for contents in of_files.values() for table in contents.tables]
    files.check_points(source.name, sum(len(table.lines) for table in tables))
    tables = _joined_where_alike(tables)
    note = counted(len(of_files), "file")
    note += f" ({len(skipped):,} skipped: {listed(skipped, 2)})" if skipped else ""
    tables[0].notes.insert(0, note)
    checksum = hashlib.sha256(
        "".join(file.name + file.sha256 for file in read).encode()
    ).hexdigest()
    format = next(iter(of_files.values())).format
    return Contents(tables, label(source.name), checksum, source.folder, tuple(read), format)


def _without_other_fields(of_files: dict[Path, Contents]) -> dict[Path, Contents]:
    """Beside a solver's samples of T and U, those of other fields are not read."""
    measured = {
        path: contents
        for path, contents in of_files.items()
        if any(meaning(c.header).kind in MEASURED for t in contents.tables for c in t.columns)
    }
    is_computed = any(contents.tables[0].method == "computed" for contents in measured.values())
    return measured if is_computed else of_files


def continued(tables: list[Table]) -> list[Table]:
    """A logger writes its header again after a restart, and its table goes on."""
    has_clock = any(meaning(c.header).kind in CLOCKS or c.header == "t" for c in tables[0].columns)
    return _joined_where_alike(tables) if has_clock and not tables[0].from_name else tables


def _joined_where_alike(tables: list[Table]) -> list[Table]:
    alike: dict[object, list[Table]] = {}
    for table in tables:
        alike.setdefault(_layout_of(table), []).append(table)
    return [_joined(group) for group in alike.values()]


def _take_fields(
    table: Table, path: Path, fields: dict[str, str], source: FileSet, options: ReadOptions
) -> None:
    tags = {name: value for name, value in fields.items() if name not in ("y", "height", "profile")}
    height = fields.get("height")
    if height:
        number, unit = units.parse_quantity(
            height.replace(",", "."), "m", f"The height in {path.name}"
        )
    name_parts = [
        fields.get("profile"),
        height and f"x = {number:.10g} {unit or ''}".strip(),
        labels.as_name(tags),
    ]
    name = ", ".join(filter(None, name_parts))
    if template := options.get("profile"):
        name = _filled(template, fields) if "from_name" in options else template
    fallback = source.name if "y" in fields else table.sample_name or path.stem
    table.from_name = FromName(label(name or fallback), bool(name), height, tuple(tags.items()))
    if "y" in fields:
        y, y_unit = units.parse_quantity(
            fields["y"].replace(",", "."), "m", f"The y in {path.name}"
        )
        table.give(
            "y",
            Column(
                0, "y, in the name", np.full(len(table.lines), y), y_unit or "", header_is_name=True
            ),
        )


def _filled(template: str, fields: dict[str, str]) -> str:
    parts = _parts("profile", template)
    if unknown := [field for _, field in parts if field is not None and field not in fields]:
        raise InputError(
            f"{option('--profile')} has the field {{{unknown[0]}}}, which {option('--from-name')} "
            f"lacks. Its fields are: {', '.join(fields) or 'none'}."
        )
    return "".join(text + (fields[field] if field else "") for text, field in parts)


def _layout_of(table: Table) -> object:
    """Tables of one profile that agree in this are joined, so that it is read as a whole."""
    if any(column.pixel is not None for column in table.columns):
        return id(table)
    heads = tuple((c.position, _gist(c.header), c.unit, c.above) for c in table.columns)
    return table.from_name, table.series, table.method, table.comma_is_likely, heads


def _gist(header: str) -> object:
    """Its case and its remarks, such as a sensor's serial number, may differ from file to file."""
    meant = meaning(header)
    return (
        (split_unit(header)[0].lower(), meant.unit, meant.series) if meant.kind else header.lower()
    )


def _joined(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    columns = [
        replace(
            parts[0], cells=np.concatenate([np.asarray(part.cells) for part in parts]), values=None
        )
        for parts in zip(*(table.columns for table in tables), strict=True)
    ]
    return replace(
        tables[0],
        columns=columns,
        lines=np.concatenate([table.lines for table in tables]),
        row_files=pd.Categorical([t.source for t in tables]).repeat([len(t.lines) for t in tables]),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
    )


Probes = list[tuple[Column, float | str]]
"""Each column, with its position."""
# Programs that allow no full stop in a name write 0.5 mm as 0_5mm.
_SPLIT_NUMBER = re.compile(r"(?<![\d.])(\d+)_(\d+)(?=\s*(?:mm|cm|m|in)(?![a-z]))")


def unraked(table: Table, options: ReadOptions) -> list[Table]:
    """A table for each quantity of a rake. Any other table stays as it is."""
    probes = _probes(table, options)
    if not probes:
        return [table]
    if "average" not in options:
        raise InputError(
            f"{table.source} has a column for each position, and a row for each time. Give "
            f"{option('--average')} to make one point of each column."
        )
    taken = {column.position for column, _ in probes}
    others = [column for column in table.columns if column.position not in taken]
    by_role: dict[str, Probes] = {}
    for column, position in probes:
        by_role.setdefault(_role(table, column, options), []).append((column, position))
    table.notes.append(f"a rake of {counted(len(probes), 'probe')}")
    return [_stacked(table, others, role, of_role) for role, of_role in by_role.items()]


def _probes(table: Table, options: ReadOptions) -> Probes:
    given: Mapping[str, float | str] = options.get("positions") or {}
    if given:
        return [(find_column(table, name), position) for name, position in given.items()]
    kinds = {meaning(column.header).kind for column in table.columns}
    if "y" in table.given or "y" in (options.get("columns") or {}) or kinds & {*DISTANCES}:
        return []
    probes: Probes = [
        (replace(column, header=found[1]), found[0])
        for column, header in zip(table.columns, _with_decimal_points(table), strict=True)
        if (found := position_in(header))
    ]
    return probes if len(probes) > 1 else []


def _with_decimal_points(table: Table) -> list[str]:
    """The headers with T_1_5mm as T_1.5mm, unless each first number counts the probes."""
    headers = [column.header for column in table.columns]
    parts = [_SPLIT_NUMBER.search(header) for header in headers if position_in(header)]
    if parts and all(parts):
        numbers, positions = np.array([part.groups() for part in parts if part], dtype=int).T
        if (np.diff(numbers) == 1).all() and len(set(positions)) == len(parts):
            return headers
    return [_SPLIT_NUMBER.sub(r"\1.\2", header) for header in headers]


def _role(table: Table, column: Column, options: ReadOptions) -> str:
    """What a probe measures: by its header, by its unit, or by the options."""
    column = _with_bare_unit(column)
    kind = meaning(column.header).kind
    by_unit = [role for role in "Tu" if unit_texts(column) and unit_fits(column, role)]
    has_wall = "t_wall" in options or any(meaning(c.header).kind == "t_wall" for c in table.columns)
    for role in (kind, *by_unit, options.get("quantity"), has_wall and "T"):
        if role in VALUES:
            return str(role)
    raise InputError(
        f"{table.source}: the rake's columns do not say what they hold. Give "
        f"{option('--quantity')} theta, T or u."
    )


def _with_bare_unit(column: Column) -> Column:
    """Of `0.5 mm [C]`, only the unit is left."""
    is_unit = column.header[:1] in ("[", "(")
    return replace(column, header="", unit=column.header.strip("[]()")) if is_unit else column


def _stacked(table: Table, others: list[Column], role: str, probes: Probes) -> Table:
    """The probes' columns one beneath the other, with the other columns repeated beside them."""
    where = f"{table.source}, the rake's positions"
    y_unit = units.parse_quantity(probes[0][1], "m", where)[1]
    y = [units.in_unit(position, y_unit, "m", where) for _, position in probes]
    probes = [probes[index] for index in np.argsort(y)]
    readings = [measurements(table, column) for column, _ in probes]
    stated = [unit_texts(_with_bare_unit(column)) for column, _ in probes]
    symbols = [
        units.parse_unit(texts[0], SI[role], table.source) if texts and role in SI else None
        for texts in stated
    ]
    unit = next(filter(None, symbols), "")
    readings = [
        units.convert(values, symbol or unit, unit)
        for values, symbol in zip(readings, symbols, strict=True)
    ]
    rows = np.tile(np.arange(len(table.lines)), len(probes))
    stacked = replace(
        table,
        columns=[replace(column, cells=column.cells[rows], values=None) for column in others],
        lines=table.lines[rows],
        row_files=None if table.row_files is None else table.row_files[rows],
    )
    first = probes[0][0].position
    stacked.columns.append(Column(first, role, np.concatenate(readings), unit))
    stacked.given = {role: first}
    positions = np.repeat(np.sort(y), len(table.lines))
    stacked.give("y", Column(0, "the positions", positions, y_unit or "", header_is_name=True))
    return stacked
