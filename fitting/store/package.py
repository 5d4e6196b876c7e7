"""One dataset version on disk: a Frictionless Data Package."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from correlations.errors import InputError
from fitting.readers import files
from fitting.store.dataset import Account, Stored, kind_named
from fitting.text.formatting import EXACT_FLOATS, to_csv, unescaped

FORMAT_VERSION = 4
_SCHEMA = "https://datapackage.org/profiles/2.0/datapackage.json"
DESCRIPTOR = "datapackage.json"
_RESTORE = "Versions never change: restore it from a backup, and correct data with `datasets edit`."


class NewerFormatError(InputError):
    """Written by a later release: not damaged, so nothing may be built over it."""


def _sha256(data: bytes) -> str:
    # A Windows checkout or editor may turn LF into CRLF, which changes no number.
    return "sha256:" + hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _descriptor_checksum(descriptor: dict[str, Any]) -> str:
    content = {key: value for key, value in descriptor.items() if key != "checksum"}
    return _sha256(json.dumps(content, sort_keys=True).encode())


def table_file(kind: str) -> str:
    return f"{kind}.csv"


def write(folder: Path, name: str, version: int, dataset: Stored) -> None:
    metadata = dataset.metadata
    fields = dataset.stored_fields()
    table = to_csv(dataset.points[list(fields)]).encode()
    descriptor: dict[str, Any] = {
        "$schema": _SCHEMA,
        "name": name,
        "version": f"{version}.0.0",
        "title": metadata.title or name,
        "format_version": FORMAT_VERSION,
        "freeconv": metadata.as_stored(),
        "resources": [
            {
                "name": dataset.kind,
                "type": "table",
                "path": table_file(dataset.kind),
                "format": "csv",
                "encoding": "utf-8",
                "dialect": {"delimiter": ","},
                "hash": _sha256(table),
                "schema": {"fields": [{"name": key} | field for key, field in fields.items()]},
            }
        ],
    }
    descriptor["checksum"] = _descriptor_checksum(descriptor)
    text = json.dumps(descriptor, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    for file_name, content in ((table_file(dataset.kind), table), (DESCRIPTOR, text.encode())):
        with (folder / file_name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _descriptor(path: Path, get: Callable[[str], bytes]) -> tuple[dict[str, Any], Account]:
    try:
        descriptor = json.loads(get(DESCRIPTOR).decode("utf-8-sig"))
        if descriptor["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{path} has format version {descriptor['format_version']}, and this freeconv "
                f"reads up to {FORMAT_VERSION}. Upgrade freeconv to open it."
            )
        if descriptor["checksum"] != _descriptor_checksum(descriptor):
            raise InputError(f"{path} was edited: its checksum does not match. {_RESTORE}")
        kind = kind_named(descriptor["resources"][0]["name"])
        return descriptor, kind.account.from_stored(descriptor["freeconv"])
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path} is missing, damaged or not freeconv's ({error}). {_RESTORE}"
        ) from None


def _in_folder(folder: Path) -> Callable[[str], bytes]:
    return lambda name: (folder / name).read_bytes()


def describe(folder: Path) -> Account:
    return _descriptor(folder / DESCRIPTOR, _in_folder(folder))[1]


def _unpacked(place: Path, get: Callable[[str], bytes]) -> Stored:
    descriptor, metadata = _descriptor(place / DESCRIPTOR, get)
    (resource,) = descriptor["resources"]
    path, checksum = place / table_file(resource["name"]), resource["hash"]
    try:
        table = get(path.name)
    except (OSError, KeyError) as error:
        raise InputError(f"{path} cannot be read ({error}). {_RESTORE}") from None
    if _sha256(table) != checksum:
        raise InputError(f"{path} was edited: its checksum does not match. {_RESTORE}")
    is_text = {field["name"]: field["type"] == "string" for field in resource["schema"]["fields"]}
    points = pd.read_csv(
        io.BytesIO(table),
        header=0,
        names=list(is_text),
        dtype={name: str if is_text[name] else float for name in is_text},
        keep_default_na=False,
        na_values=[""],
        **EXACT_FLOATS,
    )
    for name in filter(is_text.get, is_text):
        points[name] = points[name].map({n: unescaped(n) for n in points[name].dropna().unique()})
    version = int(descriptor["version"].partition(".")[0])
    of_its_kind = kind_named(resource["name"])
    return of_its_kind(descriptor["name"], points, metadata, version, checksum).sealed()


def read(folder: Path, name: str, version: int, origin: Literal["bundled", "user"]) -> Stored:
    found = _unpacked(folder, _in_folder(folder))
    return replace(found, name=name, version=version, origin=origin)


def open_copy(path: Path) -> Stored | None:
    """A version outside any store: its folder, its descriptor or an export. Otherwise None."""
    folder = path.parent if files.usable(path).name == DESCRIPTOR else path
    if (folder / DESCRIPTOR).is_file():
        found = _unpacked(folder, _in_folder(folder))
    elif path.is_dir() and (inside := sorted(path.glob(f"v*/{DESCRIPTOR}"))):
        raise InputError(f"{path} holds several versions. Name one, such as {inside[-1].parent}.")
    elif path.is_file() and zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                entry = next((n for n in archive.namelist() if Path(n).name == DESCRIPTOR), None)
                if entry is None:
                    return None
                size = sum(item.file_size for item in archive.infolist())
                files.check_size(str(path), size, "unpacks to")
                prefix = entry.removesuffix(DESCRIPTOR)
                found = _unpacked(path, lambda name: archive.read(prefix + name))
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"{path} is damaged ({error}). Get or save it again.") from None
    else:
        return None
    return replace(
        found, origin="file", path=path, summary=f"{path.resolve().name}: a copy of {found.label}."
    )
