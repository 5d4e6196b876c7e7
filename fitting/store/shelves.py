"""Finding datasets by name: the user's own first, then the bundled ones."""

import os
import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import platformdirs
from pydantic import BaseModel

from correlations.errors import InputError
from fitting.readers.files import StrPath, usable
from fitting.store import package
from fitting.store.dataset import DESCRIPTIVE, Account, Stored

BUNDLED_PREFIX = "bundled:"
REMOVED = ".removed-through-"
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,63}")


class Awaited(BaseModel):
    """A catalogue entry for measurements whose points nobody has added yet."""

    title: str
    citation: str
    doi: str = ""
    geometry: str
    fluid: str
    regimes: tuple[str, ...]
    digitize: str

    def instructions(self, name: str) -> str:
        regime = " --regime laminar|turbulent" if len(self.regimes) > 1 else ""
        return (
            f"{name} has no points yet: it is awaiting digitization. Digitize {self.digitize} "
            f"Then run: freeconv datasets add {name} FILE --quantity theta|u{regime} "
            "(with --coordinate eta or y_star if the figure's distance is scaled)"
        )


@dataclass(frozen=True)
class Shelf:
    """The versions of one name in one folder."""

    folder: Path
    origin: Literal["bundled", "user"]

    def numbers(self) -> list[int]:
        """Every version that was ever stored, removed ones too. v20240503 is someone's backup."""
        matches = (re.fullmatch(r"v([1-9][0-9]*)", path.name) for path in self.folder.glob("v*"))
        found = {int(match[1]) for match in matches if match}
        return sorted(number for number in found if number < 1000 or number - 1 in found)

    def markers(self) -> dict[Path, int]:
        """Each removal, with the last version that it covers."""
        ends = {path: path.name.removeprefix(REMOVED) for path in self.folder.glob(REMOVED + "*")}
        return {path: int(end) for path, end in ends.items() if end.isdecimal()}

    def removed_through(self) -> int:
        return max(self.markers().values(), default=0)

    def versions(self) -> list[int]:
        removed = self.removed_through()
        return [number for number in self.numbers() if number > removed]

    def read(self, version: int) -> Stored:
        return package.read(self.folder / f"v{version}", self.folder.name, version, self.origin)

    def metadata(self) -> Account:
        return package.describe(self.folder / f"v{self.versions()[-1]}")


def bundled_folder() -> Path:
    """`fitting/bundled` in a wheel, `datasets` in a checkout."""
    package_folder = Path(__file__).resolve().parents[1]
    in_wheel = package_folder / "bundled"
    return in_wheel if in_wheel.is_dir() else package_folder.parent / "datasets"


def user_folder(store: StrPath | None = None) -> Path:
    chosen = store or os.environ.get("FREECONV_DATA")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("freeconv", False)


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a dataset. Use up to 64 lower-case letters, digits, hyphens "
            "and underscores, such as my-rig, and no name that Windows reserves (con, nul, ...)."
        )


def awaited(name: str) -> Awaited | None:
    path = bundled_folder() / name / "awaited.json"
    if not (_NAME.fullmatch(name) and path.is_file()):
        return None
    return Awaited.model_validate_json(path.read_bytes())


def recipe_path(name: str) -> Path | None:
    """The recipe of a dataset that its publisher holds."""
    path = bundled_folder() / name / "recipe.toml"
    return path if _NAME.fullmatch(name) and path.is_file() else None


def catalogue_entry(name: str) -> dict[str, Any]:
    """What the catalogue says of a dataset that has no points here yet; nothing for other names."""
    if entry := awaited(name):
        facts = {"status": "awaiting digitization"} | entry.model_dump(exclude={"digitize"})
        return facts | {"instructions": entry.instructions(name)}
    if not (path := recipe_path(name)):
        return {}
    recipe = tomllib.loads(path.read_text(encoding="utf-8"))
    return {
        "status": "not fetched",
        **{key: recipe[key] for key in DESCRIPTIVE if key in recipe},
        "regimes": [recipe["defaults"]["regime"]],
        "method": recipe["defaults"]["method"],
        "profiles": list(recipe["profiles"]),
        "instructions": f"{name} has not been downloaded. Run: freeconv datasets fetch {name}",
    }


def shelves(name: str, store: StrPath | None = None) -> list[Shelf]:
    """The places that hold versions of `name`. The first one decides what the name means."""
    bare = name.removeprefix(BUNDLED_PREFIX)
    if not _NAME.fullmatch(bare):
        return []
    places = [Shelf(user_folder(store) / bare, "user"), Shelf(bundled_folder() / bare, "bundled")]
    if bare != name or user_folder(store).resolve() == bundled_folder():
        del places[0]
    return [shelf for shelf in places if shelf.numbers() or shelf.markers()]


def names(store: StrPath | None = None) -> list[str]:
    folders = (*bundled_folder().glob("*"), *user_folder(store).glob("*"))
    return sorted({f.name for f in folders if shelves(f.name, store) or catalogue_entry(f.name)})


def is_dataset(source: str) -> bool:
    name = re.sub(r"@v?\d+$", "", source)
    return bool(shelves(name) or catalogue_entry(name.removeprefix(BUNDLED_PREFIX)))


def load(name: str, version: int | None = None, *, store: StrPath | None = None) -> Any:
    """Load a stored dataset.

    A name of your own hides a bundled dataset of that name, which stays available as
    "bundled:name".

    Parameters
    ----------
    name : str
        The dataset's name, with or without @version.
    version : int, optional
        The version's number, from 1. By default it is the latest.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    Dataset or TableDataset
        Profiles, or a table.

    Raises
    ------
    InputError
        If there is no such dataset or version, or if its files were edited.

    Examples
    --------
    >>> load("pohlhausen-air@1")
    <Dataset pohlhausen-air@1: 6 profiles, 246 points; regime laminar; method computed>
    """
    if match := re.fullmatch(r"(.+)@v?(\d+)", name):
        if version not in (None, int(match[2])):
            raise InputError(f"{name} and version={version} disagree. Give the version once.")
        name, version = match[1], int(match[2])
    found = shelves(name, store)
    if not found:
        bare = name.removeprefix(BUNDLED_PREFIX)
        if entry := catalogue_entry(bare):
            raise InputError(entry["instructions"])
        raise InputError(f"There is no dataset {name!r}. There are: {', '.join(names(store))}.")
    versions = found[0].versions()
    if not versions or 0 < (version or 0) <= found[0].removed_through():
        label = f"{name}@{version}" if version else name
        raise InputError(f"{label} was removed. To get it back: freeconv datasets restore {name}")
    if version is not None and version not in versions:
        raise InputError(
            f"{name} has no version {version!r}. It has: {', '.join(map(str, versions))}."
        )
    dataset = found[0].read(version or versions[-1])
    if len(found) > 1:
        note = f"{name} is your own dataset; the bundled one is {BUNDLED_PREFIX}{name}."
        return replace(dataset, summary=note)
    return dataset


def located(source: StrPath) -> Stored | Path:
    """The dataset that a name or a path stands for; otherwise the path of a file to read."""
    path = usable(Path(source))
    if isinstance(source, str) and is_dataset(source):
        if path.exists():
            kind = "folder" if path.is_dir() else "file"
            raise InputError(
                f"{source} is both a dataset and a {kind} here. Write ./{source} for the {kind}, "
                f"or {source}@1 (with its version) for the dataset."
            )
        dataset: Stored = load(source)
        return dataset
    if isinstance(source, str) and not path.exists() and not path.suffix:
        known = ", ".join(names())
        raise InputError(f"There is no file or dataset {source!r}. The datasets are: {known}.")
    return package.open_copy(path) or path


def list_datasets(*, store: StrPath | None = None) -> pd.DataFrame:
    """List the bundled datasets and your own.

    Parameters
    ----------
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    DataFrame
        A row for each: `name`, `origin`, `status`, `versions`, `regime`, `method`, `profiles` and
        `title`.
    """
    rows: list[dict[str, Any]] = []
    for name in names(store):
        found = shelves(name, store)
        for hidden, shelf in enumerate(found):
            row = {"name": BUNDLED_PREFIX * hidden + name, "origin": shelf.origin}
            rows.append(row | {"versions": shelf.versions()} | _overview(shelf))
        if not found and (entry := catalogue_entry(name)):
            rows.append(
                entry
                | {"name": name, "origin": "bundled", "versions": []}
                | {
                    "regime": ", ".join(entry["regimes"]),
                    "profiles": len(entry.get("profiles", ())),
                }
            )
    columns = ["name", "origin", "status", "versions", "regime", "method", "profiles", "title"]
    return pd.DataFrame(rows, columns=columns)


def _overview(shelf: Shelf) -> dict[str, Any]:
    if not shelf.versions():
        return {"status": "removed", "profiles": 0}
    try:
        metadata = shelf.metadata()
    except InputError as error:
        return {"status": "unreadable", "profiles": 0, "title": str(error)}
    return {"status": "ready", "profiles": 0, "title": metadata.title} | metadata.overview()


def verify_datasets(*chosen: str, store: StrPath | None = None) -> pd.DataFrame:
    """Check every stored version against its checksums.

    Parameters
    ----------
    *chosen : str
        The names of the datasets to check. By default all are checked.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    DataFrame
        A row for each version: `name`, `origin`, `version`, `ok` and `problem`.

    Raises
    ------
    InputError
        If a name is not that of a dataset.
    """
    rows = []
    for name in chosen or names(store):
        found = shelves(name, store)
        if chosen and not found:
            load(name, store=store)
            raise InputError(f"verify checks all versions: give {name!r} without its version.")
        for shelf in found:
            for version in range(shelf.removed_through() + 1, max(shelf.numbers(), default=0) + 1):
                try:
                    shelf.read(version)
                    problem = None
                except InputError as error:
                    problem = str(error)
                rows.append((name, shelf.origin, version, problem is None, problem))
    return pd.DataFrame(rows, columns=["name", "origin", "version", "ok", "problem"])
