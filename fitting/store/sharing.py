"""Citing a dataset, and exporting one version as a file."""

import os
import re
import uuid
import zipfile
from pathlib import Path

from correlations.errors import InputError
from fitting.readers.files import StrPath
from fitting.store import package
from fitting.store import shelves as stores
from fitting.store.dataset import Stored
from fitting.text.formatting import as_latex
from fitting.text.messages import option

# Authors, "Title", and where it appeared.
_CITATION = re.compile(r'((?:(?:[A-Z]\. ?)+[\w-]+(?:, and |, | and )?)+), ["“](.+?)["”],? (.+)')
_YEAR = re.compile(r"\((1[89]\d\d|20\d\d)\)|, (1[89]\d\d|20\d\d)$")


def authors_and_year(dataset: Stored) -> str | None:
    """Such as "Betts and Bokhari (2000)", if the citation has the usual form."""
    citation = dataset.metadata.citation
    if not ((parts := _CITATION.fullmatch(citation)) and (year := _YEAR.search(citation))):
        return None
    first, *others = (
        name.split(".")[-1].strip() for name in re.split(r", and |, | and ", parts[1])
    )
    rest = " et al." if len(others) > 1 else "".join(f" and {name}" for name in others)
    return f"{first}{rest} ({year[1] or year[2]})"


def bibtex(dataset: Stored, key: str | None = None) -> str:
    metadata = dataset.metadata
    fields = {"title": metadata.title or dataset.name, "howpublished": metadata.citation}
    if parts := _CITATION.fullmatch(metadata.citation):
        authors = " and ".join(re.split(r", and |, | and ", parts[1]))
        fields = {"author": authors, "title": parts[2], "howpublished": parts[3]}
    if year := _YEAR.search(metadata.citation):
        fields["year"] = year[1] or year[2]
    kind = "Computed data" if "computed" in metadata.overview()["method"] else "Data"
    fields["note"] = f"{kind}: {dataset.label} in freeconv, fingerprint {dataset.fingerprint[:23]}"
    return entry_of(key or dataset.name, fields, metadata.doi)


def entry_of(key: str, fields: dict[str, str], doi: str = "") -> str:
    """A BibTeX entry from plain text."""
    key = re.sub(r"[^A-Za-z0-9_-]+", "-", key)
    texts = {name: as_latex(text) for name, text in fields.items() if text}
    if "title" in texts:
        texts["title"] = f"{{{texts['title']}}}"
    if doi:
        texts["doi"] = re.sub(r"[\s{}\\]", "", doi)
    if "author" not in texts:
        texts["key"] = as_latex(key)
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in texts.items())
    return f"@misc{{{key},\n{lines}}}\n"


def cite_dataset(name: str | Stored, *, store: StrPath | None = None) -> str:
    """Make a BibTeX entry that credits the source, and names the version and its fingerprint.

    Parameters
    ----------
    name : str or Dataset
        A dataset, or its name with or without @version.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    str
        The entry.

    Raises
    ------
    InputError
        If there is no such dataset.
    """
    return bibtex(stores.load(name, store=store) if isinstance(name, str) else name.snapshot())


def export_dataset(
    name: str, out: StrPath, *, force: bool = False, store: StrPath | None = None
) -> Path:
    """Write one version and its citation as a zip file, which freeconv can read as a source.

    Parameters
    ----------
    name : str
        A stored dataset, with or without @version.
    out : str or Path
        The file to write.
    force : bool, default False
        Replace a file that is there.
    store : str or Path, optional
        The folder of your own datasets.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If there is no such dataset, or if the file exists or cannot be written.
    """
    dataset, path = stores.load(name, store=store), Path(out)
    folder = stores.shelves(name.partition("@")[0], store)[0].folder / f"v{dataset.version}"
    taken = InputError(
        f"{path} exists. Choose another name, or replace it with {option('--force')}."
    )
    if path.exists() and not force:
        raise taken
    staging = path.parent / f".incomplete-{uuid.uuid4().hex}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with staging.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                for part in (package.DESCRIPTOR, package.table_file(dataset.kind)):
                    archive.writestr(part, (folder / part).read_bytes())
                archive.writestr("citation.bib", bibtex(dataset))
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not force:
            raise taken
        staging.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        if staging.exists():
            staging.unlink()
    return path
