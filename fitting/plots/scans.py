"""A digitizer's points over the scan that they were taken from."""

import io
import math
import warnings
from pathlib import Path

from matplotlib.axes import Axes
from PIL import Image

from correlations.errors import InputError
from fitting.plots import figures, style
from fitting.readers import digitizer, files
from fitting.readers.files import StrPath

# Decoding takes up to 8 bytes a pixel, so this many stay under 1 GB.
_MOST_PIXELS = 80_000_000
# matplotlib needs some 60 bytes a pixel, and the figure shows no more than this on a side.
_SHOWN = 2000


def _reduced(data: bytes, where: str) -> tuple[Image.Image, tuple[int, int]]:
    """The image as it is drawn, and its true size in pixels."""
    too_large = InputError(
        f"{where} has over {_MOST_PIXELS // 10**6} million pixels. Digitize a smaller scan."
    )
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            scan = Image.open(io.BytesIO(data))
        if scan.width * scan.height <= _MOST_PIXELS:
            image = scan.convert("RGBA")
            # Each band alone, since RGBA would be copied once more to weigh it by its alpha.
            factor = math.ceil(max(scan.size) / _SHOWN)
            bands = [image.getchannel(band).reduce(factor) for band in "RGBA"]
            return Image.merge("RGBA", bands), scan.size
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{where} cannot be drawn. Digitize a PNG of it.") from None
    raise too_large


def plot_scan(project: StrPath, *, ax: Axes | None = None) -> Axes:
    """Draw the digitized points and the calibration marks over the scan.

    Parameters
    ----------
    project : str or Path
        A WebPlotDigitizer project that was saved as .tar, with one image.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the project has no single image that can be drawn.
    """
    found = digitizer.open_project(str(project), files.read_bytes(Path(project)))
    if found is None or len(found.images) != 1:
        raise InputError(
            f"{project} does not hold exactly one scan. In WebPlotDigitizer, save each figure's "
            "project as .tar, not as JSON."
        )
    ((name, data),) = found.images.items()
    image, (width, height) = _reduced(data, f"{project}: {name!r}")
    ax = figures.axes(ax)
    # The digitizer counts from the corner of the first pixel, not from its centre.
    ax.imshow(image, extent=(0, width, height, 0))
    for index, curve in enumerate(found.curves):
        (points,) = ax.plot(*curve.pixels.T, label=style.literal(curve.name), **style.marker(index))
        points.set_markersize(8)
    for axes in found.record()["calibration"]:
        for index, mark in enumerate(axes.get("calibrationPoints", [])):
            axis, at = "x" if index < 2 else "y", (float(mark["px"]), float(mark["py"]))
            ax.plot(*at, "+", color="crimson", markersize=12)
            ax.annotate(
                style.literal(f"{axis.upper()} = {mark['d' + axis]}"),
                at,
                (5, 4 if index < 2 else 14),
                textcoords="offset points",
                color="crimson",
                fontsize="small",
            )
    ax.set_axis_off()
    style.plain_legend(ax, loc="upper right")
    return ax
