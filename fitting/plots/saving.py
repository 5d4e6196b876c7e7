"""Saving a figure as journals want it."""

import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from correlations._checks import one_of
from correlations.errors import InputError
from fitting.data.files import StrPath

FORMATS = ("png", "svg", "pdf")
DPI = 300


def rendered(figure: Figure, format: str, dpi: int = DPI) -> bytes:
    one_of("The figure's format", format, FORMATS)
    file = io.BytesIO()
    more = {"pil_kwargs": {"compress_level": 1}} if format == "png" else {}
    # Journals refuse the Type 3 fonts that matplotlib puts in a PDF by default.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "path", "savefig.bbox": None}):
        figure.savefig(file, format=format, dpi=dpi, **more)  # type: ignore[arg-type]
    return file.getvalue()


def save_figure(figure: Figure | Axes, path: StrPath, *, dpi: int = DPI) -> Path:
    """Save a figure at its own size, with no Type 3 fonts.

    Parameters
    ----------
    figure : a figure, or axes in it.
    path : ending in .pdf, .svg or .png.
    dpi : dots per inch, for a PNG and for very dense points.
    """
    path, whole = Path(path), figure.get_figure(root=True)
    if whole is None:
        raise InputError("The axes belong to no figure.")
    data = rendered(whole, path.suffix[1:].lower(), dpi)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    return path
