"""A digitizer's points over the scan that they were taken from."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from PIL import Image

from correlations.errors import InputError
from fitting.data import files
from fitting.data.files import StrPath
from fitting.data.readers.formats import digitizer
from fitting.plots import figures, legends, style


def plot_scan(project: StrPath, *, ax: Axes | None = None) -> Axes:
    """The clicked points and the calibration marks, with their values, over the scan.

    Parameters
    ----------
    project : a WebPlotDigitizer project, saved as .tar with one image.
    ax : the axes to draw on; a new figure by default.
    """
    found = digitizer.open_project(str(project), files.read_bytes(Path(project)))
    if found is None or len(found.images) != 1:
        raise InputError(
            f"{project} does not hold exactly one scan. In WebPlotDigitizer, save each figure's "
            "project as .tar, not as JSON."
        )
    ((name, data),) = found.images.items()
    try:
        image = Image.open(io.BytesIO(data)).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{project}: {name!r} cannot be drawn. Digitize a PNG of it.") from None
    ax = figures.axes(ax)
    # The digitizer counts from the corner of the first pixel, not from its centre.
    ax.imshow(image, extent=(0, image.width, image.height, 0))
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
    legends.plain_legend(ax, loc="upper right")
    return ax
