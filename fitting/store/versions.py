"""A dataset's versions: adding one, comparing two, and removing them."""

import shutil
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import pandas as pd

from correlations.errors import InputError
from fitting.readers.files import StrPath
from fitting.store import package
from fitting.store import shelves as stores
from fitting.store.dataset import (
    DESCRIPTIVE,
    KINDS,
    Difference,
    Stored,
    Wanted,
    changed_facts,
    of_kind,
)
from fitting.store.shelves import Shelf
from fitting.text.messages import option


@dataclass(frozen=True)
class Addition(Generic[Wanted]):
    """What `add_dataset`, `edit_dataset` or `fetch_dataset` did.

    Attributes
    ----------
    dataset : Dataset or TableDataset
        The new version. If nothing changed, it is the one that was there.
    created : bool
        Whether a new version was stored.
    changes : tuple of str
        How it differs from the version before.
    summaries : tuple of str
        How each source was understood.
    removed : tuple of str
        The profiles of the version before that this one lacks.
    briefs : tuple of str
        The summaries without the files' layout.
    """

    dataset: Wanted
    created: bool
    changes: tuple[str, ...]
    summaries: tuple[str, ...]
    removed: tuple[str, ...] = ()
    briefs: tuple[str, ...] = ()


def own_shelf(name: str, store: StrPath | None) -> Shelf:
    stores.check_name(name)
    shelf = Shelf(stores.user_folder(store) / name, "user")
    # A folder that already holds the name, such as a checkout, may extend it.
    if not shelf.numbers() and stores.shelves(stores.BUNDLED_PREFIX + name):
        raise InputError(
            f"{name} is a bundled dataset, which cannot change. Use another name; to start from a "
            f"copy: freeconv datasets add my-copy {name}"
        )
    return shelf


def kind_on(shelf: Shelf) -> str | None:
    """The kind of the shelf's last version that is whole, if it has one."""
    for version in reversed(shelf.versions()):
        for kind in KINDS:
            if (shelf.folder / f"v{version}" / package.table_file(kind)).is_file():
                return kind
    return None


def latest(shelf: Shelf, kind: type[Wanted], needed: bool) -> Wanted | None:
    """The last version that can be read. If its points are `needed`, that must be the newest."""
    name, damage = shelf.folder.name, None
    for version in reversed(shelf.versions()):
        try:
            found = shelf.read(version)
        except package.NewerFormatError:
            raise
        except InputError:
            damage = damage or f"{name}@{version} is damaged, so nothing can be built on it."
            continue
        if not isinstance(found, kind):
            raise InputError(
                f"{name} holds {found.holds}, and all its versions must. Store "
                f"{kind.holds} under another name."
            )
        if damage and needed:
            raise InputError(
                f"{damage} Restore it from a backup, or first go back to the last whole version: "
                f"freeconv datasets add {name} {found.label}"
            )
        return found
    if damage and needed:
        raise InputError(
            f"{damage} Restore it, or add all its files again without {option('--append')}."
        )
    return None


def commit(
    shelf: Shelf,
    kind: type[Wanted],
    draft_from: Callable[[Wanted | None], Wanted],
    needed: bool,
    details: Sequence[str] = (),
) -> Addition[Wanted]:
    """Store the next version. If another process takes its number first, build on that one.

    `details` join the log's changes, if there are any.
    """
    while True:
        version = max([*shelf.numbers(), shelf.removed_through()]) + 1
        previous = latest(shelf, kind, needed)
        draft = draft_from(previous)
        changes = draft.changes_since(previous) if previous else ["first version"]
        changes += details if changes else ()
        if previous and not changes:
            if (previous.version or 0) >= version - 1:
                return Addition(previous, False, (), ())
            changes = [f"went back to version {previous.version}"]
        if _publish(shelf, version, draft.described(changes=tuple(changes))):
            removed = (
                [name for name in previous.names if name not in draft.names] if previous else []
            )
            stored = of_kind(shelf.read(version), kind)
            return Addition(stored, True, tuple(changes), (), tuple(removed))


def _publish(shelf: Shelf, version: int, dataset: Stored) -> bool:
    """Write a hidden folder, then rename it: a version is there whole or not at all."""
    target = shelf.folder / f"v{version}"
    staging = shelf.folder / f".incomplete-{uuid.uuid4().hex}"
    try:
        staging.mkdir(parents=True)
        package.write(staging, shelf.folder.name, version, dataset)
        staging.rename(target)
    except OSError as error:
        if target.exists():
            return False
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. Nothing was changed. Free some "
            "space, or point FREECONV_DATA at a folder that you can write to."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return True


def _shelf(name: str, store: StrPath | None) -> Shelf:
    found = stores.shelves(name, store)
    if not found:
        stores.load(name, store=store)
        raise InputError(f"This concerns all versions: give {name!r} without its version.")
    return found[0]


def dataset_log(name: str, *, store: StrPath | None = None) -> pd.DataFrame:
    """List a dataset's versions, and what each changed.

    Parameters
    ----------
    name : str
        A stored dataset, without a version.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    DataFrame
        A row for each version: `version`, `status`, `profiles`, `points`, `changes` and
        `fingerprint`.

    Raises
    ------
    InputError
        If there is no such dataset.
    """
    shelf = _shelf(name, store)
    rows: list[tuple[Any, ...]] = []
    for version in shelf.numbers():
        try:
            found = shelf.read(version)
        except InputError as error:
            rows.append((version, "unreadable", 0, 0, [str(error)], None))
            continue
        status = "removed" if version <= shelf.removed_through() else "ready"
        changes = list(found.metadata.changes)
        rows.append(
            (version, status, len(found.names), len(found.points), changes, found.fingerprint)
        )
    columns = ["version", "status", "profiles", "points", "changes", "fingerprint"]
    return pd.DataFrame(rows, columns=columns)


def diff_datasets(
    old: str | Stored, new: str | Stored, *, store: StrPath | None = None
) -> pd.DataFrame:
    """Compare two datasets, down to the point.

    A difference of under one part in 10¹⁰ counts as rounding, and is not listed.

    Parameters
    ----------
    old : str or Dataset
        A dataset, or a name such as "rig@1".
    new : str or Dataset
        The dataset to compare it with.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    DataFrame
        A row for each difference: `profile`, `field`, `y`, `before` and `after`. For a table, `y`
        is the row's number.

    Raises
    ------
    InputError
        If one of them is missing, or if they are of different kinds.
    """
    first, second = (stores.load(d, store=store) if isinstance(d, str) else d for d in (old, new))
    described = [side.metadata.model_dump(include=set(DESCRIPTIVE)) for side in (first, second)]
    in_detail = of_kind(second, type(first)).differences_from(first)
    rows = [*changed_facts(None, *described), *in_detail]
    return pd.DataFrame(rows, columns=list(Difference._fields), dtype=object)


def remove_dataset(name: str, *, store: StrPath | None = None) -> list[int]:
    """Hide all versions of one of your datasets.

    No file is deleted. The versions' numbers are never used again, and `restore_dataset` brings the
    versions back.

    Parameters
    ----------
    name : str
        One of your own datasets.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    list of int
        The versions that were hidden.

    Raises
    ------
    InputError
        If there is no such dataset, or if it is bundled.
    """
    shelf = removable(name, store)
    versions = shelf.versions()
    try:
        (shelf.folder / f"{stores.REMOVED}{versions[-1]}").touch()
    except OSError as error:
        raise InputError(f"Cannot write in {shelf.folder}: {error.strerror}.") from None
    return versions


def removable(name: str, store: StrPath | None) -> Shelf:
    shelf = _shelf(name, store)
    if shelf.origin == "bundled":
        raise InputError(f"{name} is bundled with freeconv. Only your own datasets can be removed.")
    if not shelf.versions():
        stores.load(name, store=store)
    return shelf


def restore_dataset(name: str, *, store: StrPath | None = None) -> list[int]:
    """Bring back the removed versions of a dataset.

    Parameters
    ----------
    name : str
        A dataset that was removed.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    list of int
        The versions that it now has.

    Raises
    ------
    InputError
        If it has no removed versions.
    """
    shelf = _shelf(name, store)
    if not shelf.markers():
        raise InputError(f"{name} has no removed versions, so there is nothing to restore.")
    try:
        # The highest goes last, so that a kill leaves the dataset as it was.
        for path, _ in sorted(shelf.markers().items(), key=lambda item: item[1]):
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write in {shelf.folder}: {error.strerror}.") from None
    return shelf.versions()
