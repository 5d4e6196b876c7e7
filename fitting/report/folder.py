"""Writing results into a folder, without losing anything that freeconv did not write there."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from correlations.errors import InputError
from fitting.text.messages import listed, option

RECORD = ".freeconv.json"
"""Each file that freeconv wrote in the folder, with its command and checksums."""


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _document(path: Path) -> dict[str, object]:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _ours(folder: Path) -> dict[str, str]:
    """The files that freeconv wrote and nobody has changed, each with its command."""
    present = {
        path.name: path for path in folder.glob("*") if path.is_file() and not path.is_symlink()
    }
    return {
        name: str(entry[0])
        for name, entry in _document(folder / RECORD).items()
        if name in present
        and isinstance(entry, list)
        and _sha256(present[name].read_bytes()) in entry
    }


def write_folder(
    folder: Path,
    files: Mapping[str, bytes],
    command: str,
    *,
    force: bool,
    sources: Collection[Path] = (),
) -> list[Path]:
    """Write all of the files or none, and clear the results that were there before."""
    try:
        read = {path.resolve() for path in sources}
        for path in (folder / name for name in files if (folder / name).resolve() in read):
            raise InputError(
                f"The results would overwrite the source {path}. Choose another folder."
            )
        ours = _ours(folder)
        earlier = ours.get("result.json", command)
        if earlier != command and not force:
            raise InputError(
                f"{folder} holds the results of `{earlier.rpartition('.')[2].replace('_', '-')}`. "
                "Nothing was written. Choose another folder, or replace them with "
                f"{option('--force')}."
            )
        there = [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]
        if folders := [name for name in there if (folder / name).is_dir()]:
            raise InputError(
                f"{folder} has a folder named {listed(folders)}. Choose another place."
            )
        if (others := [name for name in there if name not in ours]) and not force:
            raise InputError(
                f"{folder} holds {listed(others)}, which freeconv did not write, or which was "
                "changed since. Nothing was written. Choose another folder, or replace it with "
                f"{option('--force')}."
            )
        before = {name: [by, _sha256((folder / name).read_bytes())] for name, by in ours.items()}
        after = {name: [command, _sha256(data)] for name, data in files.items()}
        stale = [name for name in ours if name not in files]
        stale = [name for name in stale if (folder / name).resolve() not in read]
        # Until the last file is in place, both its old and its new contents count as ours.
        meanwhile = before | {name: after[name] + before.get(name, [])[1:] for name in after}
        record = {name: entry for name, entry in (before | after).items() if name not in stale}
        writes = [(RECORD, json.dumps(meanwhile).encode()), *files.items()]
        with _staged(folder, [*writes, (RECORD, json.dumps(record, indent=1).encode())]) as staged:
            for staging, path in staged[:-1]:
                staging.replace(path)
            for name in stale:
                (folder / name).unlink()
            Path.replace(*staged[-1])
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. Choose a folder that you "
            "can write to and that has room, and close files that are open in another program."
        ) from None
    return [folder / name for name in files]


@contextmanager
def _staged(folder: Path, writes: list[tuple[str, bytes]]) -> Iterator[list[tuple[Path, Path]]]:
    """Each file under another name, with its place. A full disk then stops before any is moved."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    staged = [(folder / f".incomplete-{n}", folder / name) for n, (name, _) in enumerate(writes)]
    try:
        for (staging, _), (_, data) in zip(staged, writes, strict=True):
            staging.write_bytes(data)
        yield staged
    finally:
        for staging, _ in staged:
            staging.unlink(missing_ok=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
