"""Adding profiles to the store, from the user's sources or from a publisher's files."""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, cast
from urllib.request import url2pathname

from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles import combining
from fitting.profiles.dataset import Dataset, Metadata, Profile
from fitting.profiles.reading.options import checked
from fitting.profiles.recipes import Recipe
from fitting.profiles.sources import Source, open_sources
from fitting.readers.files import StrPath
from fitting.store import package
from fitting.store import shelves as stores
from fitting.store.dataset import DESCRIPTIVE, of_kind
from fitting.store.shelves import Awaited, Shelf
from fitting.store.versions import Addition, commit, latest, own_shelf
from fitting.text.messages import option

_TIMEOUT = 30
# In seconds, before each further try at a server that is busy or has dropped the connection.
_PAUSES = (1.0, 4.0, 10.0)


def download(address: str, name: str, sha256: str | None, folder: str) -> None:
    import pooch

    def copy(source: str, target: str, _: Any) -> None:
        path = (
            url2pathname(source.removeprefix("file://")) if source.startswith("file://") else source
        )
        shutil.copyfile(Path(path).expanduser(), target)

    is_remote = address.startswith(("http://", "https://"))
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        # The files are small, and pooch leaves a streamed response open after an HTTP error.
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT, stream=False) if is_remote else copy
        for pause in (*_PAUSES, None):
            try:
                pooch.retrieve(address, f"sha256:{sha256}", name, folder, downloader=downloader)
                return
            except OSError as error:
                if pause is None or not (is_remote and _may_pass(error)):
                    raise
                time.sleep(pause)
    except OSError as error:
        raise InputError(
            f"Cannot download {name} from {address} ({type(error).__name__}: "
            f"{str(error)[:160]}). Nothing was stored. Check the connection and try again, or set "
            "FREECONV_MIRROR to a folder that holds NAME/FILE."
        ) from None
    except ValueError:
        raise InputError(
            f"{name} from {address} has the wrong checksum: it was cut short or changed. "
            "Nothing was stored. Try again, or set FREECONV_MIRROR to a true copy."
        ) from None
    finally:
        logger.setLevel(level)


def _may_pass(error: OSError) -> bool:
    """A busy server or a broken transfer may; a missing file will not."""
    response = getattr(error, "response", None)
    return response is None or response.status_code >= 500 or response.status_code in (408, 429)


def add_profiles(
    name: str,
    sources: Sequence[Source],
    append: bool,
    store: StrPath | None,
    progress: Callable[[float], None] | None,
    given: Mapping[str, Any],
) -> Addition[Dataset]:
    """`given` has the description and the reading options."""
    shelf = own_shelf(name, store)
    described = {key: given[key] for key in DESCRIPTIVE if given.get(key) is not None}
    options = {key: value for key, value in given.items() if key not in DESCRIPTIVE}
    named = [_as_meant(source, name, store) for source in sources]
    parts = open_sources(
        named, cast(ReadOptions, options), latest(shelf, Dataset, needed=append), progress=progress
    )
    summaries = tuple(part.summary for part in parts if part.summary)
    briefs = tuple(part.brief or part.summary for part in parts if part.summary)
    parts = [part for part in parts if part.names]
    if entry := stores.awaited(name):
        parts = [_credited(part, name, entry) for part in parts]
    stated = checked(options).keys() & {"regime", "method"}
    added = commit(
        shelf, Dataset, lambda old: _draft(parts, old, append, entry, described, stated), append
    )
    return replace(added, summaries=summaries, briefs=briefs)


def _as_meant(source: Source, name: str, store: StrPath | None) -> Source:
    if not isinstance(source, str):
        return source
    # No dataset is made from itself, so its name can only mean a folder or a file.
    if source == name and Path(source).exists():
        return Path(source)
    if store and stores.shelves(source.partition("@")[0], store):
        return of_kind(stores.load(source, store=store), Dataset)
    return source


def _credited(dataset: Dataset, name: str, entry: Awaited) -> Dataset:
    """The profiles with the regime of the catalogue entry whose name they will carry."""

    def credited(profile: Profile) -> Profile:
        if profile.method == "computed":
            raise InputError(
                f"{name} is for its authors' measurements, and {dataset.name} is computed. "
                "Store it under a name of its own."
            )
        regime: str = profile.regime
        if regime == "unknown" and len(entry.regimes) == 1:
            regime = entry.regimes[0]
        if regime not in entry.regimes:
            raise InputError(
                f"{name} holds {' and '.join(entry.regimes)} profiles, and {profile.name!r} is "
                f"{regime}. Give "
                f"{' or '.join(option('--regime', known) for known in entry.regimes)}."
            )
        method = "digitized" if profile.method == "unstated" else profile.method
        return profile.model_copy(update={"regime": regime, "method": method})

    profiles = tuple(map(credited, dataset.metadata.profiles))
    return replace(dataset, metadata=dataset.metadata.model_copy(update={"profiles": profiles}))


def _draft(
    parts: list[Dataset],
    previous: Dataset | None,
    append: bool,
    entry: Awaited | None,
    described: dict[str, Any],
    stated: set[str],
) -> Dataset:
    if previous:
        parts = [combining.with_known_name(part, previous) for part in parts]
    draft = reduce(combining.joined, [previous, *parts] if previous and append else parts)
    inherited = previous.metadata if previous else entry or draft.metadata
    fields = draft.metadata.model_dump() | inherited.model_dump(include=set(DESCRIPTIVE))
    if not (previous and append):
        # A recipe or an export brings its own description.
        fields |= parts[0].metadata.model_dump(include=set(DESCRIPTIVE), exclude_defaults=True)
    if previous and parts[0].version is None:
        kept = {"regime", "method"} - stated
        fields["profiles"] = _with_earlier_labels(draft, previous.metadata, kept)
    return replace(draft, metadata=Metadata.model_validate(fields | described))


def _with_earlier_labels(draft: Dataset, earlier: Metadata, kept: set[str]) -> list[Profile]:
    """A profile that is added again keeps its regime and method unless new ones are stated."""
    labels = {profile.name: profile.model_dump(include=kept) for profile in earlier.profiles}
    return [
        Profile(**(labels.get(profile.name, {}) | profile.model_dump(exclude_defaults=True)))
        for profile in draft.metadata.profiles
    ]


def fetchable() -> list[str]:
    return sorted(path.parent.name for path in stores.bundled_folder().glob("*/recipe.toml"))


def recipe_of(name: str) -> Recipe:
    if not (path := stores.recipe_path(name)):
        raise InputError(
            f"{name!r} is not a dataset to fetch. Those are: {', '.join(fetchable())}."
        )
    return Recipe.read(path)


def fetch_dataset(
    name: str, *, store: StrPath | None = None, progress: Callable[[float], None] | None = None
) -> Addition[Dataset]:
    """Download a dataset of the catalogue, check it and store it, unless it is there already.

    The variable FREECONV_MIRROR replaces the publisher's address. It names a folder or an address
    that holds NAME/FILE.

    Parameters
    ----------
    name : str
        A dataset that `list_datasets` shows as "not fetched".
    store : str or Path, optional
        The folder of your own datasets.
    progress : callable, optional
        It is called with the share of the files that has arrived, from 0 to 1.

    Returns
    -------
    Addition
        The stored `dataset`. Its terms of use are in `dataset.metadata.terms`.

    Raises
    ------
    InputError
        If the download fails or has the wrong checksum. Nothing is stored then.
    """
    recipe, shelf = recipe_of(name), own_shelf(name, store)
    if there := _already_fetched(shelf, recipe):
        return Addition(there, False, (), ())
    wanted = list(recipe.contents.files.values())
    mirror = os.environ.get("FREECONV_MIRROR")
    address = f"{mirror.rstrip('/')}/{name}" if mirror else recipe.contents.address
    with tempfile.TemporaryDirectory() as folder:
        for done, file in enumerate(wanted, start=1):
            download(f"{address}/{file.path}", file.path, file.sha256, folder)
            if progress:
                progress(done / len(wanted))
        # These files are pinned, and their oddities are in the description.
        dataset = recipe.dataset(Path(folder), in_detail=False)
    added = commit(
        shelf, Dataset, lambda _: _already_fetched(shelf, recipe) or dataset, needed=False
    )
    return replace(added, summaries=(dataset.summary,))


def _already_fetched(shelf: Shelf, recipe: Recipe) -> Dataset | None:
    """The latest version, if the shelf holds this download. Someone's own data are refused."""
    found = latest(shelf, Dataset, needed=False)
    if found is None:
        return None
    pinned = {file.sha256 for file in recipe.contents.files.values()}
    for version in shelf.versions():
        try:
            sources = package.describe(shelf.folder / f"v{version}").sources
        except InputError:
            continue
        if (
            sources
            and sources[0].name == recipe.path.name
            and pinned <= {s.sha256 for s in sources}
        ):
            return found
    raise InputError(
        f"You have a dataset of your own named {found.name}, and it keeps that name. Fetch into "
        f"another folder with {option('--store')}, or copy yours to a new name and remove it."
    )
