"""A recipe: one TOML file that says how a dataset is read from its files. It runs no code."""

import hashlib
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import reduce
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from correlations.errors import InputError
from fitting.data import files, merging, stating, units
from fitting.data.conditions import CONDITIONS, FOR_ANY_SOURCE
from fitting.data.flags import flagged
from fitting.data.model import (
    DESCRIPTIVE,
    Coordinate,
    Dataset,
    Description,
    Method,
    Regime,
    SourceFile,
)
from fitting.data.readers.options import checked
from fitting.data.readers.read import read_file
from fitting.data.readers.table import label
from fitting.data.theta import reconciled
from fitting.messages import counted, spelling

_Amount = float | str | None
_Cell = int | float | str


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


_CONDITION_KEYS: Any = dict.fromkeys(CONDITIONS, (_Amount, None))
_Conditions: Any = create_model("_Conditions", __base__=_Strict, **_CONDITION_KEYS)


class _Options(_Conditions):  # type: ignore[misc]
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    where: dict[str, _Cell | list[_Cell]] | None = None
    ignore: list[str | int] | None = None
    columns: dict[str, str | int] | None = None
    quantity: Literal["theta", "T", "u", "temperature", "velocity"] | None = None
    coordinate: Coordinate | None = None
    select: str | list[str] | None = None
    regime: Regime | None = None
    method: Method | None = None
    y_unit: str | None = None
    t_unit: str | None = None
    u_unit: str | None = None
    wall_at: _Amount = None
    side: Literal["above", "below"] | None = None
    y_max: _Amount = None
    fluid: str | None = None


class File(_Options):
    path: str
    sha256: str | None = None


class _Flag(_Strict):
    y: float | str
    reason: str
    quantity: str | None = None


class _Profile(_Options):
    files: str | list[str] | None = None
    flags: list[_Flag] = Field(default_factory=list)


class _Contents(_Strict, Description):
    oddities: list[str] = []
    address: str = ""
    """Where the files are published. Only the catalogue's recipes are ever downloaded."""
    defaults: _Options = _Options()
    files: dict[str, File] = {}
    profiles: dict[str, _Profile] = {}


def _mistake(error: ValidationError) -> str:
    """The first mistake, by its dotted key."""
    errors = error.errors()
    first = next((own for own in errors if own["type"] == "extra_forbidden"), errors[0])
    # Pydantic appends the member of a union that it tried.
    kinds = ("str", "int", "float", "list[", "dict[", "literal[")
    path = [str(p) for p in first["loc"] if p not in kinds and not str(p).startswith(kinds[3:])]
    key = ".".join(path)
    if first["type"] == "extra_forbidden":
        model: Any = {"defaults": _Options, "files": File, "profiles": _Profile}.get(path[0])
        known = list((_Flag if "flags" in path[:-1] else model or _Contents).model_fields)
        close = get_close_matches(path[-1], known, 1)
        cure = f"Did you mean {close[0]}?" if close else f"The keys there are: {', '.join(known)}."
        if not model and path[0] in _Options.model_fields:
            cure = "Put it under [defaults]."
        return f"{key}: there is no such key. {cure}"
    if first["type"] == "missing":
        return f"{key}: this key is needed. Add it."
    return f"{key}: {first['msg'].lower()}, not {first['input']!r}."


@dataclass(frozen=True)
class Recipe:
    path: Path
    sha256: str
    contents: _Contents

    @classmethod
    def read(cls, path: Path) -> "Recipe":
        data = files.read_bytes(path)
        try:
            contents = _Contents.model_validate(
                tomllib.loads(files.decode(str(path), data, None)[0])
            )
        except ValidationError as error:
            raise InputError(f"{path}, {_mistake(error)}") from None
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
        tables: dict[str, _Options] = {"defaults": self.contents.defaults}
        tables |= {f"files.{name}": own for name, own in self.contents.files.items()}
        tables |= {f"profiles.{name}": own for name, own in self.contents.profiles.items()}
        kinds = {name: kind.si for name, kind in CONDITIONS.items() if kind.si}
        kinds |= {"wall_at": "m", "y_max": "m"}
        for place, table in tables.items():
            for key, value in table.model_dump(include=set(kinds), exclude_none=True).items():
                if (key, value) != ("t_ambient", "outer"):
                    units.parse_quantity(value, kinds[key], f"{self.path}, {place}.{key}")

    def dataset(self, folder: Path | None = None, *, in_detail: bool = True) -> Dataset:
        """The dataset, from the files in `folder`, or beside the recipe.

        With `in_detail`, its summary also says how each file was read.
        """
        folder, listed = folder or self.path.parent, self.contents.files
        parts, readings, unused = [], [], set(listed)
        for name, profile in self.contents.profiles.items():
            keys = [profile.files] if isinstance(profile.files, str) else profile.files or [*listed]
            if not keys or not label(name):
                raise InputError(f"{self.path}, profiles.{name}: give it a name and its files.")
            own = []
            for key in keys:
                if key not in listed and not os.path.isfile(folder / key):  # noqa: PTH113
                    raise InputError(
                        f"{self.path}, profiles.{name}.files: {key!r} is neither a key under "
                        "[files] nor a file beside the recipe. Correct it."
                    )
                with self._at(f"profiles.{name} with files.{key}"):
                    own.append(self._part(folder, listed.get(key) or File(path=key), name, profile))
            with self._at(f"profiles.{name}"):
                part = self._stating(
                    reduce(merging.joined, own), *(listed.get(k) for k in keys), profile
                )
            for index, flag in enumerate(profile.flags):
                with self._at(f"profiles.{name}.flags.{index}"):
                    part = flagged(part, label(name), flag.y, flag.reason, flag.quantity)
            parts.append(part)
            readings += own
            unused -= set(keys)
        if parts and unused:
            raise InputError(
                f"{self.path}, files.{min(unused)}: no profile uses it. Use or delete it."
            )
        for key, file in listed.items() if not parts else ():
            with self._at(f"files.{key}"):
                parts.append(self._stating(self._part(folder, file, None, None), file))
        with self._at("profiles"):
            return self._whole(reduce(merging.joined, parts), readings or parts, in_detail)

    def _options(self, *layers: _Options | None) -> dict[str, Any]:
        """The defaults, then each layer over them. Columns and row filters add up."""
        options: dict[str, Any] = {}
        for layer in filter(None, (self.contents.defaults, *layers)):
            own = layer.model_dump(include=set(_Options.model_fields), exclude_none=True)
            for key, value in own.items():
                options[key] = options.get(key, {}) | value if isinstance(value, dict) else value
        return options

    def _stating(self, dataset: Dataset, *layers: _Options | None) -> Dataset:
        options = self._options(*layers)
        return stating.with_conditions(dataset, {k: options.get(k) for k in FOR_ANY_SOURCE})

    def _part(
        self, folder: Path, file: File, name: str | None, profile: _Profile | None
    ) -> Dataset:
        options = checked(self._options(file, profile) | {"profile": name})
        part = reconciled(read_file(folder / file.path, options))
        if not part.names:
            raise InputError(f"select matches none of {', '.join(part.left_out)}. Correct it.")
        if file.sha256 and file.sha256.removeprefix("sha256:") != part.metadata.sources[0].sha256:
            raise InputError(f"{file.path} does not have this sha256. Get the file that it names.")
        return part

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
            if any(s.options.get("t_ambient") == "outer" for s in part.metadata.sources)
        }
        options = {"t_ambient": outer} if outer else {}
        own = SourceFile(name=self.path.name, sha256=self.sha256, options=options)
        described = self.contents.model_dump(include=set(DESCRIPTIVE))
        described |= {"oddities": tuple(self.contents.oddities), "sources": (own, *read.values())}
        summary = (
            f"{self.path.name}: {counted(len(joined.points), 'point')} in "
            f"{counted(len(joined.names), 'profile')}, from {counted(len(read), 'file')}."
        )
        details = dict.fromkeys(part.summary for part in parts if in_detail)
        return replace(
            joined.described(**described),
            name=self.path.stem,
            checksum=f"sha256:{self.sha256}",
            summary="\n  ".join([summary, *details]),
            brief="",
            path=self.path,
            left_out=(),
        )
