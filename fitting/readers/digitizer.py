"""WebPlotDigitizer's projects: the JSON alone, or the tar that holds it with the scans."""

import hashlib
import io
import json
import re
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from fitting.readers import files
from fitting.readers.table import Column, Table
from fitting.text.formatting import label
from fitting.text.messages import counted, listed

_PICTURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|%PDF-|RIFF.{4}WEBP|BM.{4}\0{4}", re.DOTALL
)
# Before June 2022 the writer kept one byte of each character.
_ENCODINGS = ("utf-8", "latin-1")
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{"])')


@dataclass(frozen=True)
class Clicks:
    name: str
    axes: dict[str, Any]
    pixels: Array
    values: Array
    """X and Y of each point."""
    notes: list[str]


@dataclass(frozen=True)
class Project:
    source: str
    curves: list[Clicks]
    others: list[str]
    """The datasets that are empty, or not on XY axes."""
    images: dict[str, bytes]

    def tables(self) -> list[Table]:
        tables = []
        for curve in self.curves:
            notes = ["WebPlotDigitizer project", *curve.notes]
            with _understood(self.source):
                steps = _one_pixel(curve)
            if steps is not None:
                notes.append("σ from one pixel")
            if self.others:
                notes.append(f"left out as empty or not XY: {listed(self.others)}")
            columns = [
                Column(
                    at + 1, name, curve.values[:, at], pixel=None if steps is None else steps[at]
                )
                for at, name in enumerate("XY")
            ]
            where, numbers = f"{self.source}, dataset {curve.name!r}", np.arange(len(curve.values))
            tables.append(
                Table(
                    where,
                    columns,
                    numbers + 1,
                    curve.name,
                    "point",
                    method="digitized",
                    notes=notes,
                )
            )
        return tables

    def record(self) -> dict[str, Any]:
        """What a dataset keeps of the scan."""
        keys = ("name", "isLogX", "isLogY", "noRotation", "calibrationPoints")
        axes = {curve.axes["name"]: curve.axes for curve in self.curves}.values()
        return {
            "calibration": [{key: pair[key] for key in keys if key in pair} for pair in axes],
            "images": {
                name: hashlib.sha256(data).hexdigest() for name, data in self.images.items()
            },
        }


@contextmanager
def _understood(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        EOFError,
        tarfile.TarError,
    ) as error:
        raise InputError(
            f"{source} is not a WebPlotDigitizer 4 or 5 project with calibrated values "
            f"({type(error).__name__}: {error}). Save it again, or export the data as CSV."
        ) from None


def open_project(source: str, data: bytes) -> Project | None:
    """None for a file that is neither JSON nor a tar."""
    if _PICTURE.match(data):
        raise InputError(
            f"{source} is a picture, not a table. Digitize it in WebPlotDigitizer, save the "
            "project as a .tar, and give that."
        )
    is_tar = data[257:262] == b"ustar"
    if not is_tar and not _JSON.match(data):
        return None
    with _understood(source):
        text, images = _unpacked(source, data) if is_tar else (data, {})
        decoded, _ = files.decode(source, text, None, _ENCODINGS)
        project = json.loads(decoded, parse_constant=lambda _: None, strict=False)
        planar = {axes["name"]: axes for axes in project["axesColl"] if axes["type"] == "XYAxes"}
        curves, others = [], []
        for curve in project["datasetColl"]:
            if curve["axesName"] in planar and curve["data"]:
                curves.append(_curve(curve, planar[curve["axesName"]]))
            else:
                others.append(label(curve["name"]))
    if not curves:
        raise InputError(f"{source} has no points on XY axes. Digitize the figure as a 2D plot.")
    return Project(source, curves, others, images)


def _unpacked(source: str, data: bytes) -> tuple[bytes, dict[str, bytes]]:
    """The project's JSON and its images. Nothing is written to disk.

    Members are known by their content and order, since the writer cuts their names at 100 bytes.
    """
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members = [item for item in archive if item.isfile()]
        files.check_size(source, sum(item.size for item in members), "unpacks to")
        contents = [
            (item.name, file.read()) for item in members if (file := archive.extractfile(item))
        ]
    texts = [content for _, content in contents if _JSON.match(content)]
    project = next((text for text in texts if b'"axesColl"' in text), None)
    index = next((text for text in texts if text is not project and b'"json"' in text), None)
    if project is None or index is None:
        raise LookupError("it has no info.json, or no project beside it")
    info = json.loads(files.decode(source, index, None, _ENCODINGS)[0], strict=False)
    pictures = [
        (PurePosixPath(name).name, content)
        for name, content in contents
        if not _JSON.match(content)
    ]
    names, by_name = info.get("images") or [info["image"]], dict(pictures)
    return project, {
        name: by_name.get(name) or pictures[place][1] for place, name in enumerate(names)
    }


def _curve(curve: dict[str, Any], axes: dict[str, Any]) -> Clicks:
    # With point groups, the first group holds the points and the others their error bars.
    points = [point for point in curve["data"] if not point.get("group")]
    values = np.array([point["value"][:2] for point in points], dtype=float).reshape(-1, 2)
    overridden = 0
    for row, point in enumerate(points):
        typed = (
            (point.get("metadata") or {}).get("overrides")
            if isinstance(point.get("metadata"), dict)
            else None
        )
        overridden += bool(typed)
        for axis, value in (typed or {}).items():
            if value not in (None, ""):
                values[row, "xy".index(axis)] = float(value)
    notes = []
    if ends := len(curve["data"]) - len(points):
        notes.append(f"{counted(ends, 'point')} of later groups, such as error bars, left out")
    if overridden:
        notes.append(f"{counted(overridden, 'point')} with the value typed over it")
    pixels = np.array([[point.get("x"), point.get("y")] for point in points], dtype=float)
    return Clicks(label(curve["name"]), axes, pixels, values, notes)


def _one_pixel(curve: Clicks) -> Array | None:
    """How far one pixel moves each point's X and Y, from the two marks on each axis."""
    marks = curve.axes.get("calibrationPoints") or []
    try:
        ends = np.array([[m["dx"] for m in marks[:2]], [m["dy"] for m in marks[2:]]], dtype=float)
    except ValueError:
        return None  # an axis of dates
    if ends.shape != (2, 2):
        return None
    at = np.array([[mark["px"], mark["py"]] for mark in marks], dtype=float)
    is_log = np.array([[bool(curve.axes.get(key))] for key in ("isLogX", "isLogY")])
    with np.errstate(all="ignore"):
        spans = np.diff(np.where(is_log, np.log(np.abs(ends)), ends))
        per_pixel = spans * np.linalg.inv(np.column_stack([at[1] - at[0], at[3] - at[2]]))
        steps = np.hypot(*per_pixel.T)[:, None] * np.where(is_log, np.abs(curve.values.T), 1)
    return np.asarray(steps) if ((steps > 0) & np.isfinite(steps)).all() else None
