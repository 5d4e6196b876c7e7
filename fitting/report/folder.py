"""Writing results into a folder, without losing anything that freeconv did not write there."""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from correlations.errors import InputError
from fitting.messages import listed, option

RECORD = ".freeconv.json"
"""Each file that freeconv wrote in the folder, with its command and checksums."""
# Release 1 kept no record. Its tables are known by their headers, and its figures by their names.
_IDENTITY = "dataset,profile,regime,method,"
_OLD_TABLES = {
    "scales.csv": _IDENTITY + "y_unit,u_unit,y_e,",
    "points.csv": _IDENTITY + "quantity,y,y_star,",
    "profile_exponents.csv": _IDENTITY + "law,value,",
    "skipped.csv": _IDENTITY + "left_out_of,",
    "exponents.csv": "regime,law,value,low,high,published,",
    "collapse.csv": "regime,quantity,coordinate,score,",
    "verdicts.csv": "regime,claim,subject,answer,",
}
_OLD_FIGURE = re.compile(
    r"(laminar|turbulent|unknown)_(coordinates|(temperature|velocity)_(collapse|profiles|peak_scaled))"
    r"\.(png|svg|pdf)"
)
# One key of each other command's result.json, beside "warnings".
_OLD_KEYS = {
    "exponents",
    "refits",
    "reynolds",
    "tangent_coefficient",
    "heat",
    "wall_outlet",
    "fits",
    "rating",
}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _document(path: Path) -> dict[str, object]:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _ours(folder: Path, command: str, writing: Collection[str]) -> dict[str, str]:
    """The files that freeconv wrote and nobody has changed, each with its command."""
    present = {
        path.name: path for path in folder.glob("*") if path.is_file() and not path.is_symlink()
    }
    if (folder / RECORD).exists():
        return {
            name: str(entry[0])
            for name, entry in _document(folder / RECORD).items()
            if name in present
            and isinstance(entry, list)
            and _sha256(present[name].read_bytes()) in entry
        }
    result = _document(folder / "result.json")
    if {"freeconv", "sources", "exponents", "verdicts"} <= result.keys():
        names = ["result.json", *(name for name in present if _OLD_FIGURE.fullmatch(name))]
        for name in present.keys() & {*_OLD_TABLES, "report.html"}:
            text = present[name].read_bytes()[:400].decode("utf-8-sig", "replace")
            is_report = name == "report.html" and ("<title>freeconv" in text or not text.strip())
            names += [name] if is_report or text.startswith(_OLD_TABLES.get(name, "\0")) else []
        return dict.fromkeys(names, "fit")
    if isinstance(result.get("warnings"), list) and result.keys() & _OLD_KEYS:
        figures = (name for name in writing if name.endswith((".png", ".svg", ".pdf")))
        return dict.fromkeys(present.keys() & {"result.json", *figures}, command)
    return {}


def write_folder(
    folder: Path,
    files: Mapping[str, bytes],
    command: str,
    *,
    force: bool,
    sources: Collection[Path] = (),
) -> list[Path]:
    """Write all of the files or none, and clear what the same command wrote there before."""
    try:
        read = {path.resolve() for path in sources}
        for path in (folder / name for name in files if (folder / name).resolve() in read):
            raise InputError(
                f"The results would overwrite the source {path}. Choose another folder."
            )
        ours = _ours(folder, command, files)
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
        stale = [name for name, by in ours.items() if by == command and name not in files]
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
