"""What the store needs to know of a dataset, whatever kind of data it holds."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from correlations.errors import InputError
from fitting.options import DescriptionOptions, declared

Method = Literal["tabulated", "digitized", "computed", "unstated"]
METHODS: tuple[Method, ...] = get_args(Method)
ROUNDING = 1e-10
"""Relative differences under this come from the order of the arithmetic, not from the data."""
# Where each kind's class is. It loads when a dataset of that kind is first opened.
KINDS = {
    "profiles": "fitting.profiles.dataset:Dataset",
    "table": "fitting.nusselt.dataset:TableDataset",
}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class SourceFile(Record):
    name: str
    sha256: str
    options: dict[str, Any] = {}
    scan: dict[str, Any] | None = None
    """A digitizer project's calibration, and its images' checksums."""


class Description(BaseModel):
    """The texts that a dataset and a recipe both have."""

    title: str = ""
    description: str = ""
    citation: str = ""
    doi: str = ""
    terms: str = ""
    geometry: str = ""
    fluid: str = ""


DESCRIPTIVE = tuple(declared(DescriptionOptions))


class Account(Record, Description):
    """The metadata that every kind has."""

    oddities: tuple[str, ...] = ()
    sources: tuple[SourceFile, ...] = ()
    changes: tuple[str, ...] = ()
    """How this version differs from the one before."""

    def as_stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        return cls.model_validate(stored)

    @abstractmethod
    def overview(self) -> dict[str, Any]:
        """For a list of datasets: the `method`, and what else the kind can say in a word."""


@dataclass(frozen=True, repr=False, eq=False)
class Stored(ABC):
    """A table with its metadata, from the store (with a version) or from a file (without one)."""

    kind: ClassVar[str]
    holds: ClassVar[str]
    """In words, for messages."""
    command: ClassVar[str]
    """The command that fits it."""
    account: ClassVar[type[Account]]

    name: str
    """The name in the store, or the file's name."""
    points: pd.DataFrame
    """A row for each point."""
    metadata: Account
    version: int | None = None
    """The version's number. A dataset from a file has none."""
    checksum: str | None = None
    """SHA-256 of the stored table, or of the file that was read."""
    summary: str = ""
    """How the source was understood."""
    origin: Literal["bundled", "user", "file", "frame"] = "frame"
    path: Path | None = None
    """The file that was read."""
    second_path: Path | None = None
    """A file that was read with it, and that has its other quantity."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """What it was opened with."""
    left_out: tuple[str, ...] = ()
    """The parts that a selection left out."""
    seal: str | None = None
    """The fingerprint when it was opened, which shows a later edit of `points`."""
    brief: str = ""
    """The summary without the file's layout: what was read, and all that was left out."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """SHA-256 of the numbers and of all that they mean, whatever the format."""

    @abstractmethod
    def stored_fields(self) -> dict[str, dict[str, str]]:
        """For each column to be stored, in order: its type, and any description and unit."""

    @abstractmethod
    def changes_since(self, old: Self) -> list[str]:
        """What changed from one version to the next, for the log."""

    @abstractmethod
    def differences_from(self, old: Self) -> Iterable["Difference"]:
        """The same down to the point, apart from the description."""

    @property
    def names(self) -> list[str]:
        """The names of its parts, if it has any."""
        return []

    @property
    def label(self) -> str:
        """The name with the version, such as my-rig@2."""
        return self.name if self.version is None else f"{self.name}@{self.version}"

    def sealed(self) -> Self:
        return replace(self, seal=self.fingerprint)

    def snapshot(self) -> Self:
        """A copy that later edits cannot reach. Once edited, it no longer cites its source."""
        if self.seal is None:
            return replace(self, points=self.points.copy(deep=self.origin == "frame"))
        copy = replace(self, points=self.points.copy())
        if self.seal == self.fingerprint:
            return copy
        summary = f"{self.label} was edited in memory, so its version and checksum are not cited."
        return type(self)(self.name, copy.points, self.metadata, summary=summary)

    def described(self, **fields: Any) -> Self:
        """The same points, with these fields of the metadata replaced."""
        return replace(self, metadata=self.metadata.model_copy(update=fields))

    def remarked(self, text: str) -> Self:
        """With one more sentence in the summary and in the brief."""
        summary, brief = (
            f"{old} {text}".strip() for old in (self.summary, self.brief or self.summary)
        )
        return replace(self, summary=summary, brief=brief)

    def provenance(self) -> dict[str, Any]:
        """What a result records of this source."""
        return (
            {"version": self.version, "checksum": self.checksum}
            | {"fingerprint": self.fingerprint, "left_out": self.left_out}
            | {"origin": self.origin, "method": self.metadata.overview()["method"]}
            | self.metadata.model_dump(include={"citation", "doi"})
            | {"files": [source.model_dump() for source in self.metadata.sources]}
        )


class Difference(NamedTuple):
    """One row of `diff_datasets`."""

    profile: str | None
    field: str
    y: float | None
    """Where a point is: its distance from the wall, or its row in a table."""
    before: Any
    after: Any


def kind_named(name: str) -> type[Stored]:
    found: type[Stored] = resolve_name(KINDS[name])
    return found


Wanted = TypeVar("Wanted", bound=Stored)


def of_kind(dataset: Stored, wanted: type[Wanted]) -> Wanted:
    if isinstance(dataset, wanted):
        return dataset
    raise InputError(
        f"{dataset.label} holds {dataset.holds}, not {wanted.holds}. To fit it, run: "
        f"freeconv {dataset.command} {dataset.path or dataset.label}"
    )


def fingerprint_of(context: Any, points: pd.DataFrame, texts: Collection[str]) -> str:
    """SHA-256 of the context, which JSON can hold, and of each column in turn."""
    digest = hashlib.sha256(json.dumps(context, sort_keys=True).encode())
    for name, column in points.items():
        if name in texts:
            codes, distinct = pd.factorize(column)
            values, head = codes.astype(float), [name, *map(str, distinct)]
        else:
            values, head = column.to_numpy(dtype=float), [name]
        digest.update(json.dumps(head).encode())
        # NaN has many bit patterns.
        digest.update(np.where(np.isnan(values), np.inf, values).astype("<f8").tobytes())
    return "sha256:" + digest.hexdigest()


def changed_facts(
    part: str | None, old: Mapping[str, Any], new: Mapping[str, Any]
) -> Iterator[Difference]:
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        is_rounding = (
            isinstance(before, float)
            and isinstance(after, float)
            and math.isclose(before, after, rel_tol=ROUNDING, abs_tol=ROUNDING**2)
        )
        if before != after and not is_rounding:
            yield Difference(part, key, None, before, after)


def changed_cells(part: str | None, column: str, pairs: pd.DataFrame) -> Iterator[Difference]:
    """`pairs` has three columns: each point's place, its old cell and its new one."""
    if all(dtype.kind in "fi" for dtype in pairs.dtypes):
        _, before, after = pairs.to_numpy(dtype=float).T
        size = np.fmax.reduce(np.abs(before), initial=0)
        pairs = pairs[
            ~(np.abs(after - before) <= ROUNDING * np.maximum(np.abs(before), 1e-3 * size))
        ]
    cells = pairs.astype(object).where(pairs.notna(), None).to_numpy()
    return (Difference(part, column, place, old, new) for place, old, new in cells if old != new)
