"""Many files as one source. Their names may give y, the height, the profile and labels."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import Formatter
from typing import Any

import numpy as np

from correlations.errors import InputError
from fitting.data import files, labels, units
from fitting.data.readers.contents import Contents, FileRead, read_tables
from fitting.data.readers.formats.layout import IsHeader
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.table import Column, FromName, Table
from fitting.formatting import label
from fitting.messages import counted, listed, option

_LENGTH = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?: ?[^\W\d_]+?)??"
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
        match = expression.fullmatch(path.stem)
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
    skipped = [path.name for path in source.paths if path not in matched]
    if not matched:
        if pattern and skipped:
            raise InputError(
                f"No file's name in {source.name} matches {pattern!r}. It is matched against names "
                f"without their suffix, such as {Path(skipped[0]).stem!r}. Correct "
                f"{option('--from-name')}."
            )
        raise InputError(f"{source.name} holds no files of points. Name the folder that does.")
    alike: dict[object, list[Table]] = {}
    read: list[FileRead] = []
    for done, (path, fields) in enumerate(matched.items(), start=1):
        contents = read_tables(path, is_header, options)
        read += contents.files
        for table in contents.tables:
            _take_fields(table, path, fields, source, options)
            alike.setdefault(_layout_of(table), []).append(table)
        if source.progress:
            source.progress(done / len(matched))
    files.check_points(source.name, sum(len(t.lines) for group in alike.values() for t in group))
    tables = [_joined(group) for group in alike.values()]
    note = counted(len(matched), "file")
    note += f" ({len(skipped):,} skipped: {listed(skipped, 2)})" if skipped else ""
    tables[0].notes.insert(0, note)
    checksum = hashlib.sha256(
        "".join(file.name + file.sha256 for file in read).encode()
    ).hexdigest()
    return Contents(
        tables, label(source.name), checksum, source.folder, tuple(read), contents.format
    )


def _take_fields(
    table: Table, path: Path, fields: dict[str, str], source: FileSet, options: ReadOptions
) -> None:
    tags = {name: value for name, value in fields.items() if name not in ("y", "height", "profile")}
    height = fields.get("height")
    if height:
        number, unit = units.parse_quantity(height, "m", f"The height in {path.name}")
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
        y, y_unit = units.parse_quantity(fields["y"], "m", f"The y in {path.name}")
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
    heads = tuple((c.position, c.header, c.unit, c.above) for c in table.columns)
    return table.from_name, table.series, table.method, table.comma_is_likely, heads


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
        row_sources=np.repeat(
            np.array([t.source for t in tables], dtype=object), [len(t.lines) for t in tables]
        ),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
    )
