"""A recipe: a TOML file that says how to read several files as one dataset."""

import copy
import hashlib
import json
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import reduce
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_type_hints

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from correlations.errors import InputError
from fitting.options import CONDITIONS, FOR_ANY_SOURCE, ReadOptions, chosen, declared
from fitting.profiles import changes, combining
from fitting.profiles.changes import reconciled
from fitting.profiles.dataset import Dataset, doubts_of, with_doubts
from fitting.profiles.flags import flagged
from fitting.profiles.labels import as_list
from fitting.profiles.reading.options import checked
from fitting.profiles.reading.read import contents_of, dataset_of, unfiltered_contents
from fitting.readers import files, filters
from fitting.readers.contents import Contents, filtered
from fitting.readers.files import usable
from fitting.readers.headers import names_series
from fitting.readers.table import Column, find_column
from fitting.store.dataset import DESCRIPTIVE, Description, SourceFile
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import counted, message, spelling


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _key(name: str, hint: Any) -> tuple[Any, None]:
    """A reading option as a key. The choices of `quantity` have other words too."""
    choices = declared(ReadOptions)[name].choices
    return (Literal[choices] | None if choices and name != "quantity" else hint), None


# A recipe names its profiles by its own tables.
_KEYS: Any = {
    name: _key(name, hint)
    for name, hint in get_type_hints(ReadOptions).items()
    if name not in ("profile", "exclude")
}
_Keys: Any = create_model("_Keys", __base__=_Strict, **_KEYS)


class Options(_Keys):  # type: ignore[misc]
    pass


class File(Options):
    path: str
    sha256: str | None = None


class _Flag(_Strict):
    y: float | str
    reason: str
    quantity: str | None = None


class ProfileEntry(Options):
    files: str | list[str] | None = None
    flags: list[_Flag] = Field(default_factory=list)


class RecipeContents(_Strict, Description):
    oddities: list[str] = []
    confined: bool = False
    """Whether the layers run into one another, as in a narrow cavity."""
    address: str = ""
    """Where the files are published. Only the catalogue's recipes are ever downloaded."""
    defaults: Options = Options()
    files: dict[str, File] = {}
    profiles: dict[str, ProfileEntry] = {}


def first_mistake(error: ValidationError) -> str:
    """The first mistake, by its dotted key."""
    errors = error.errors()
    first = next((error for error in errors if error["type"] == "extra_forbidden"), errors[0])
    # Pydantic appends the member of a union that it tried.
    kinds = (
        "str",
        "int",
        "float",
        "list[",
        "dict[",
        "literal[",
        "is-instance[",
        "json-or-python[",
        "chain[",
        "function-",
    )
    path = [str(p) for p in first["loc"] if p not in kinds and not str(p).startswith(kinds[3:])]
    key = ".".join(path)
    if first["type"] == "extra_forbidden":
        model: Any = {"defaults": Options, "files": File, "profiles": ProfileEntry}.get(path[0])
        known = list((_Flag if "flags" in path[:-1] else model or RecipeContents).model_fields)
        close = get_close_matches(path[-1], known, 1)
        cure = f"Did you mean {close[0]}?" if close else f"The keys there are: {', '.join(known)}."
        if not model and path[0] in Options.model_fields:
            cure = "Put it under [defaults]."
        return f"{key}: there is no such key. {cure}"
    if first["type"] == "missing":
        return f"{key}: this key is needed. Add it."
    return f"{key}: {first['msg'].lower()}, not {first['input']!r}."


# What decides how a file's bytes become tables.
_OF_FORMAT = ("sheet", "encoding", "delimiter", "decimal", "columns")


class Wanted(NamedTuple):
    """One profile from one file."""

    name: str
    key: str
    file: File
    options: dict[str, Any]


class Library:
    def __init__(self, folder: Path) -> None:
        self._folder, self._read = folder, dict[str, Contents]()

    def _contents(self, file: File, options: ReadOptions) -> Contents:
        path = self._folder / file.path
        if "from_name" in options or usable(path).is_dir():
            contents = contents_of(path, options)
        else:
            key = json.dumps([file.path, "where" in options, *map(options.get, _OF_FORMAT)])
            if key not in self._read:
                self._read[key] = unfiltered_contents(path, options)
            whole = self._read[key]
            tables = [
                replace(table, columns=list(map(copy.copy, table.columns)), notes=list(table.notes))
                for table in whole.tables
            ]
            contents = filtered(replace(whole, tables=tables), options)
        if file.sha256 and file.sha256.removeprefix("sha256:") != contents.sha256:
            raise InputError(f"{file.path} does not have this sha256. Get the file that it names.")
        return contents

    def read(self, file: File, given: dict[str, Any]) -> Dataset:
        options = checked(given)
        part = reconciled(dataset_of(self._contents(file, options), options))
        if not part.names:
            raise InputError(f"select matches none of {', '.join(part.left_out)}. Correct it.")
        return part

    def together(self, wanted: list[Wanted]) -> tuple[list[Dataset], set[str]]:
        """Profiles that differ only in their rows and conditions, in one pass; and their names.

        What does not come out as asked is left to `read`, which also says what is wrong.
        """
        batches: dict[str, list[Wanted]] = {}
        for one in wanted:
            shared = {key: value for key, value in one.options.items() if key not in CONDITIONS}
            if picked := _picked_by(one.options):
                kind, column, _ = picked
                batches.setdefault(json.dumps([one.key, column, shared | {kind: None}]), []).append(
                    one
                )
        parts, done = [], set[str]()
        for batch in (batch for batch in batches.values() if len(batch) > 1):
            with suppress(InputError):
                if part := self._batch(batch):
                    parts.append(part)
                    done |= {one.name for one in batch}
        return parts, done

    def _batch(self, batch: list[Wanted]) -> Dataset | None:
        picks = [pick for one in batch if (pick := _picked_by(one.options))]
        (kind, column, _), names = picks[0], [label(one.name) for one in batch]
        values = [value for _, _, value in picks]
        if len(set(map(filters.comparable, values))) < len(batch):
            return None

        def conditions(keys: list[str]) -> dict[str, Any]:
            found: dict[str, Any] = {}
            for key, one in zip(keys, batch, strict=True):
                for condition in one.options.keys() & CONDITIONS.keys():
                    found.setdefault(condition, {})[key] = one.options[condition]
            return found

        shared = {key: value for key, value in batch[0].options.items() if key not in CONDITIONS}
        in_file = values if kind == "select" else names
        options = checked(
            shared | conditions(in_file) | {kind: {column: values} if column else values}
        )
        contents = self._contents(batch[0].file, options)
        if column and not _name_rows(
            contents, column, dict(zip(map(filters.comparable, values), names, strict=True))
        ):
            return None
        part = reconciled(dataset_of(contents, options))
        if sorted(part.names) != sorted(in_file):
            return None
        new_names = dict(zip(in_file, names, strict=True))
        profiles = tuple(
            p.model_copy(update={"name": new_names[p.name]}) for p in part.metadata.profiles
        )
        sources = tuple(
            s.model_copy(update={"options": conditions(names)}) for s in part.metadata.sources
        )
        points = part.points.assign(profile=part.points["profile"].map(new_names))
        part = replace(part.described(profiles=profiles, sources=sources), points=points)
        stated = shared | conditions(names)
        return changes.with_conditions(part, {key: stated.get(key) for key in FOR_ANY_SOURCE})


def _picked_by(options: dict[str, Any]) -> tuple[str, str, str] | None:
    """The option, its column if any, and the one value that picks a profile's rows."""
    select, where = options.get("select"), options.get("where") or {}
    if options.keys() & {"both_walls", "from_name"}:
        return None
    if select:
        names = [select] if isinstance(select, str) else select
        return ("select", "", names[0]) if len(names) == 1 else None
    if len(where) == 1 and not isinstance(value := next(iter(where.values())), list):
        return "where", next(iter(where)), label(value)
    return None


def _name_rows(contents: Contents, header: str, names: dict[str | float, str]) -> bool:
    """Give each row the name that its value in this column stands for, unless it has another."""
    for table in contents.tables:
        column = find_column(table, header)
        if any(names_series(other.header) for other in table.columns if other is not column):
            return False
        codes, texts = column.labels()
        named = np.array([names[filters.comparable(text)] for text in texts], dtype=object)
        table.give("profile", Column(0, "the recipe's names", named[codes]))
    return True


@dataclass(frozen=True)
class Recipe:
    path: Path
    sha256: str
    contents: RecipeContents

    @classmethod
    def read(cls, path: Path) -> "Recipe":
        data = files.read_bytes(path)
        try:
            contents = RecipeContents.model_validate(
                tomllib.loads(files.decode(str(path), data, None)[0])
            )
        except ValidationError as error:
            raise InputError(f"{path}, {first_mistake(error)}") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
        if not contents.files and not contents.profiles:
            raise InputError(f"{path} names no files. Add a table [files.NAME] with a path.")
        recipe = cls(path, hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest(), contents)
        recipe._check_amounts()
        return recipe

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            with spelling(flags=False):
                yield
        except InputError as error:
            raise InputError(f"{self.path}, {key}: {error}") from None

    def _check_amounts(self) -> None:
        tables: dict[str, Options] = {"defaults": self.contents.defaults}
        tables |= {f"files.{name}": file for name, file in self.contents.files.items()}
        tables |= {f"profiles.{name}": entry for name, entry in self.contents.profiles.items()}
        kinds = {name: kind.si for name, kind in CONDITIONS.items() if kind.si}
        kinds |= dict.fromkeys(("wall_at", "y_max", "cavity_height"), "m")
        for place, table in tables.items():
            for key, given in table.model_dump(include=set(kinds), exclude_none=True).items():
                for value in given.values() if isinstance(given, dict) else [given]:
                    if (key, value) != ("t_ambient", "outer"):
                        units.parse_quantity(value, kinds[key], f"{self.path}, {place}.{key}")

    def dataset(self, folder: Path | None = None, *, in_detail: bool = True) -> Dataset:
        """The dataset, from the files in `folder`, or beside the recipe.

        With `in_detail`, its summary also says how each file was read.
        """
        folder, listed = folder or self.path.parent, self.contents.files
        library, entries = Library(folder), self.contents.profiles
        keys_of = {name: self._file_keys(folder, name, entry) for name, entry in entries.items()}
        if entries and (unused := set(listed) - {key for keys in keys_of.values() for key in keys}):
            raise InputError(
                f"{self.path}, files.{min(unused)}: no profile uses it. Use or delete it."
            )
        wanted = [
            Wanted(name, key, file, self._options(file, entries[name]))
            for name, keys in keys_of.items()
            for key in keys
            for file in [listed.get(key) or File(path=key)]
        ]
        with spelling(flags=False):
            readings, done = library.together(
                [one for one in wanted if len(keys_of[one.name]) == 1]
            )
        parts = list(readings)
        for name, group in groupby(
            (one for one in wanted if one.name not in done), lambda one: one.name
        ):
            of_profile = []
            for one in group:
                with self._at(f"profiles.{name} with files.{one.key}"):
                    of_profile.append(library.read(one.file, one.options | {"profile": name}))
            with self._at(f"profiles.{name}"):
                layers = (*map(listed.get, keys_of[name]), entries[name])
                parts.append(self._stating(reduce(combining.joined, of_profile), *layers))
            readings += of_profile
        for key, file in listed.items() if not entries else ():
            with self._at(f"files.{key}"):
                parts.append(self._stating(library.read(file, self._options(file)), file))
        with self._at("profiles"):
            whole = _in_order(parts, wanted) if entries else reduce(combining.joined, parts)
        for name, entry in entries.items():
            for index, flag in enumerate(entry.flags):
                with self._at(f"profiles.{name}.flags.{index}"):
                    whole = flagged(whole, label(name), flag.y, flag.reason, flag.quantity)
        return self._whole(whole, readings or parts, in_detail)

    def _file_keys(self, folder: Path, name: str, entry: ProfileEntry) -> list[str]:
        listed = self.contents.files
        keys = [entry.files] if isinstance(entry.files, str) else entry.files or [*listed]
        if not keys or not label(name):
            raise InputError(f"{self.path}, profiles.{name}: give it a name and its files.")
        for key in keys:
            if key not in listed and not os.path.exists(folder / key):  # noqa: PTH110
                raise InputError(
                    f"{self.path}, profiles.{name}.files: {key!r} is neither a key under [files] "
                    "nor a file beside the recipe. Correct it."
                )
        return keys

    def _options(self, *layers: Options | None) -> dict[str, Any]:
        """The defaults, then each layer over them. Columns, row filters and labels add up."""
        options: dict[str, Any] = {}
        for layer in filter(None, (self.contents.defaults, *layers)):
            for key in (key for key in Options.model_fields if key in layer.model_fields_set):
                value, before = getattr(layer, key), options.get(key)
                if key == "labels":
                    value = [*(before or []), *as_list(value)]
                both_dicts = isinstance(value, dict) and isinstance(before, dict)
                options[key] = before | value if both_dicts else value
        return options

    def _stating(self, dataset: Dataset, *layers: Options | None) -> Dataset:
        options = self._options(*layers)
        return changes.with_conditions(dataset, {k: options.get(k) for k in FOR_ANY_SOURCE})

    def _whole(self, joined: Dataset, parts: list[Dataset], in_detail: bool) -> Dataset:
        """`parts` has each reading of a file, since joining keeps only the first summary."""
        read = {
            (s.name, s.sha256): s.model_copy(update={"options": {}})
            for s in joined.metadata.sources
        }
        # The fit checks an ambient that was taken from the points, so that choice is recorded.
        outer = {
            name: "outer"
            for part in parts
            for name in part.names
            if chosen(part.metadata.sources[0].options.get("t_ambient"), name) == "outer"
        }
        options = {"t_ambient": outer} if outer else {}
        itself = SourceFile(name=self.path.name, sha256=self.sha256, options=options)
        described = self.contents.model_dump(include=set(DESCRIPTIVE))
        described |= {
            "oddities": tuple(self.contents.oddities),
            "sources": (itself, *read.values()),
        }
        if self.contents.confined:
            described["profiles"] = tuple(
                with_doubts(profile, (*doubts_of(profile), message("confined")))
                for profile in joined.metadata.profiles
            )
        summary = (
            f"{self.path.name}: {counted(len(joined.points), 'point')} in "
            f"{counted(len(joined.names), 'profile')}, from {counted(len(read), 'file')}."
        )
        briefs = dict.fromkeys(part.brief for part in parts if in_detail)
        details = dict.fromkeys(part.summary for part in parts if in_detail)
        return replace(
            joined.described(**described),
            name=self.path.stem,
            checksum=f"sha256:{self.sha256}",
            summary="\n  ".join([summary, *details]),
            brief="\n  ".join([summary, *briefs]),
            path=self.path,
            left_out=(),
        )


def _in_order(parts: list[Dataset], wanted: list[Wanted]) -> Dataset:
    """As one dataset, with the profiles, their units and their files in the recipe's order."""
    places = {
        label(name): place for place, name in enumerate(dict.fromkeys(w.name for w in wanted))
    }
    parts = sorted(parts, key=lambda part: min(map(places.__getitem__, part.names)))
    whole = combining.pooled(parts)
    order = np.argsort(whole.points["profile"].map(places).to_numpy(), kind="stable")
    profiles = tuple(sorted(whole.metadata.profiles, key=lambda profile: places[profile.name]))
    sources = tuple(source for part in parts for source in part.metadata.sources)
    whole = whole.described(profiles=profiles, sources=sources)
    return replace(whole, points=whole.points.iloc[order].reset_index(drop=True), origin="file")
