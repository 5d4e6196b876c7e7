"""From whatever a user names as a source to tables, each with what is known about it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array, non_negative, one_of
from correlations.errors import InputError
from correlations.similarity import HEATINGS
from fitting.core.ragged import Index, Mask
from fitting.nusselt.dataset import TableDataset, TableMetadata
from fitting.options import Errors, FileOptions
from fitting.readers import filters
from fitting.readers.clock import clock_columns
from fitting.readers.contents import all_tables, filtered
from fitting.readers.files import StrPath
from fitting.readers.layout import IsHeader
from fitting.readers.named_columns import Uncertainty, uncertainty_in
from fitting.readers.options import given_options
from fitting.readers.table import Column, Table, find_column
from fitting.store import shelves
from fitting.store.dataset import SourceFile, Stored, of_kind
from fitting.text.formatting import label
from fitting.text.messages import counted, listed, option

FILE_COLUMN = "source file"
"""The last column of a table that was stored from several files."""
OF_Y = ""
"""The name of an error that names no column, and so is y's."""


def checked(options: Mapping[str, Any], allowed: Any) -> dict[str, Any]:
    """The options that were given, each in the one form in which it is also stored."""
    given: dict[str, Any] = given_options(options, allowed)
    for key in given.keys() & {"sigma", "shared"}:
        given[key] = _errors(key, given[key])
    if "columns" in given:
        given["columns"] = {
            role: [str(name) for name in (names if isinstance(names, list) else [names])]
            for role, names in given["columns"].items()
        }
    if "heating" in given:
        one_of(option("--heating"), given["heating"], HEATINGS)
    return given


def _errors(key: str, given: Errors | int) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {str(name): str(value) for name, value in given.items()}
    found = {}
    for text in [str(given)] if isinstance(given, str | int) else given:
        # A header such as "U (k=2)" has its equals sign inside brackets.
        parts = re.fullmatch(r"((?:[^=(\[]|\([^)]*\)|\[[^]]*\])*)=(.*)", text)
        name, value = (parts[1].strip(), parts[2].strip()) if parts else (OF_Y, text)
        if name in found:
            raise InputError(f"{option(key)} gives the error of {name or 'y'} twice. Give it once.")
        found[name] = value
    return found


def updated(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """New options over stored ones. Errors and columns go name by name; "none" clears one."""
    merged = {
        key: updated(stored.get(key, {}), value) if isinstance(value, Mapping) else value
        for key, value in given.items()
    }
    return {k: v for k, v in {**stored, **merged}.items() if v not in ("none", ["none"], {})}


Source = TableDataset | pd.DataFrame | StrPath
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?")


@dataclass(frozen=True)
class Opened:
    """One table of a source. A file with several blocks has one for each."""

    name: str
    table: Table
    dataset: TableDataset
    """Where it came from. For a file, this has the file's checksum and no rows."""
    settings: dict[str, Any]
    """What was stored with it, and over that what the user gave now."""
    rig: str = ""
    """Its name as one rig of several sources or files. It is empty if it is the only one."""
    used: set[int] = field(default_factory=set)
    """The positions of the columns that have been given a purpose."""

    def column(self, wanted: str) -> Column:
        column = find_column(self.table, wanted)
        self.used.add(column.position)
        return column

    def column_named(self, text: str) -> Column | None:
        """A column by its header. A number is an amount here, and not a column's position."""
        if _AMOUNT.fullmatch(text) and text not in (c.header for c in self.table.columns):
            return None
        return self.column(text)

    def _column_of_error(self, name: str, text: str) -> Column | None:
        return self.column(text) if name == OF_Y and text.isdecimal() else self.column_named(text)

    def columns_of_errors(self) -> list[Column]:
        stated = (
            item for key in ("sigma", "shared") for item in self.settings.get(key, {}).items()
        )
        return list(filter(None, (self._column_of_error(*item) for item in stated)))

    def errors(self, key: str, y: str, names: Sequence[str]) -> dict[str, Uncertainty]:
        """The errors of `sigma` or of `shared`. Each must be of one of these names."""
        found = {}
        spellings = {name.lower(): name for name in names} | {name: name for name in names}
        for given, text in self.settings.get(key, {}).items():
            name = y if given == OF_Y else spellings.get(given, spellings.get(given.lower(), given))
            one_of(f"The name in {option(key)}", name, names)
            if column := self._column_of_error(given, text):
                found[name] = uncertainty_in(self.table, column)
                continue
            ((number, unit),) = _AMOUNT.findall(text)
            sigma = float(non_negative(option(key, text, key=name), number))
            found[name] = (
                Uncertainty(sigma / 100, True) if unit == "%" else Uncertainty(sigma, False, unit)
            )
            self.table.notes.append(
                f"{name} has a {'random' if key == 'sigma' else key} σ of {text}"
            )
        return found

    def complete(self, values: Mapping[str, Array], sigmas: Sequence[Array | float]) -> Mask:
        """The rows that have all of these values. The table's notes count the others."""
        missing = np.zeros(len(self.table.lines), dtype=bool)
        for array in (*values.values(), *sigmas):
            missing |= np.isnan(array)
        if missing.all():
            lacking = [name for name, array in values.items() if np.isnan(array).any()]
            raise InputError(
                f"{self.name}: every row lacks a value of {' or '.join(lacking) or 'a σ'}. Fill "
                f"the cells, or leave out an empty column with {option('--ignore')}."
            )
        if missing.any():
            self.table.notes.append(
                f"{counted(int(missing.sum()), 'row')} with a missing value left out"
            )
        return ~missing

    def rigs(self) -> tuple[Index, list[str]]:
        """Each row's rig, and their names."""
        if "rig" not in self.settings:
            return np.zeros(len(self.table.lines), dtype=np.intp), [self.rig or self.name]
        column = self.column(self.settings["rig"])
        codes, rigs = self.table.names(column)
        is_blank = np.array([not rig for rig in rigs])[codes]
        self.table.refuse_where(column, is_blank, "names no rig. Write the rig in every row.")
        return codes, [f"{self.rig}: {rig}" for rig in rigs] if self.rig else rigs

    def places(self, rows: Index | slice = slice(None)) -> pd.DataFrame:
        """Each row's source, line and rig."""
        codes, rigs = self.rigs()
        source = pd.Categorical.from_codes(0 * codes[rows], pd.Index([self.name]))
        rig = pd.Categorical.from_codes(codes[rows], pd.Index(rigs))
        return pd.DataFrame({"source": source, "line": self.table.lines[rows], "rig": rig})

    def unused(self) -> list[Column]:
        clocks = [column.position for column in clock_columns(self.table.columns).values()]
        return [c for c in self.table.columns if c.position not in (*self.used, *clocks)]

    def whole_rows(self, lines: Index) -> Index:
        """A number for each of these rows, which is the same for rows that are the same."""
        rows, found = np.searchsorted(self.table.lines, lines), np.zeros(len(lines), np.uint64)
        for column in self.unused() + list(clock_columns(self.table.columns).values()):
            codes, texts = replace(column, cells=column.cells[rows]).labels()
            cells = [f"{column.header.casefold()} {filters.comparable(text)}" for text in texts]
            found += pd.util.hash_array(np.array(cells, dtype=object))[codes]
        if "rig" in self.settings:
            codes, rigs = self.table.names(self.column(self.settings["rig"]))
            found += pd.util.hash_array(np.array(rigs, dtype=object))[codes[rows]]
        return found.astype(np.intp)


def open_tables(
    sources: Sequence[Source], is_header: IsHeader, options: Mapping[str, Any]
) -> list[Opened]:
    if not sources:
        raise InputError("Give at least one file, dataset or DataFrame.")
    reading: Any = {key: options[key] for key in options if key in FileOptions.__optional_keys__}
    given = {key: value for key, value in options.items() if key not in reading}
    found: list[Opened] = []
    for source in sources:
        is_in_memory = isinstance(source, Stored | pd.DataFrame)
        located: Any = source if is_in_memory else shelves.located(source)  # type: ignore[arg-type]
        stored = of_kind(located, TableDataset).snapshot() if isinstance(located, Stored) else None
        contents = all_tables(stored.points if stored else located, is_header, reading)
        files = tuple(
            SourceFile(name=file.name, sha256=file.sha256, options=reading)
            for file in contents.files
        )
        metadata = TableMetadata(sources=files)
        origin: Any = "file" if files else "frame"
        dataset = stored or TableDataset(
            contents.name,
            pd.DataFrame(),
            metadata,
            None,
            contents.sha256,
            "",
            origin,
            contents.path,
        )
        name = _distinct(dataset, found)
        if stored:
            tables = _by_file(replace(contents.tables[0], source=name))
            contents = replace(contents, name=name, tables=tables)
        settings = updated(dataset.settings, given)
        for table in filtered(contents, reading).tables:
            is_of_a_file = bool(stored and table.series)
            rig = f"{name}: {table.series}" if is_of_a_file else name
            is_alone = len(sources) == 1 and not is_of_a_file
            found.append(Opened(name, table, dataset, settings, "" if is_alone else rig))
    return found


def _by_file(table: Table) -> list[Table]:
    """A stored table's rows, as they were in each of its files."""
    if table.columns[-1].header != FILE_COLUMN:
        return [table]
    codes, files = table.columns[-1].labels()
    parts = [replace(table, columns=table.columns[:-1], series=file) for file in files]
    for code, part in enumerate(parts):
        part.keep_rows(codes == code)
    return parts


def _distinct(dataset: TableDataset, earlier: Sequence[Opened]) -> str:
    """Files of one name are told apart by their folders, and DataFrames by their order."""
    if dataset.checksum and dataset.checksum in (other.dataset.checksum for other in earlier):
        raise InputError(f"{dataset.label} has the same rows as another source. Give them once.")
    taken = {other.name for other in earlier}
    folder = label(Path(dataset.path or "").parent.name)
    names = (
        dataset.label,
        f"{folder}/{dataset.label}".lstrip("/"),
        f"{dataset.label} {len(taken) + 1}",
    )
    return next(name for name in names if name not in taken)


def split_limits(
    options: Mapping[str, Any], derived: Sequence[str]
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The options without the limits on values that are computed later, and those limits."""
    where = {name: filters.as_texts(wanted) for name, wanted in options.get("where", {}).items()}
    later = {
        name: texts
        for name, texts in where.items()
        if name in derived and filters.are_limits(texts)
    }
    return {**options, "where": {name: where[name] for name in where if name not in later}}, later


def summary_of(tables: Sequence[Opened]) -> str:
    """How each source was understood."""
    notes: dict[str, list[str]] = {}
    for opened in tables:
        unused = listed([column.header or str(column.position) for column in opened.unused()], 12)
        of_unused = [f"not used: {unused}"] if unused and opened.used else []
        notes.setdefault(opened.name, []).extend([*opened.table.notes, *of_unused])
    return "\n".join(f"{name}: {'; '.join(dict.fromkeys(of))}." for name, of in notes.items())
