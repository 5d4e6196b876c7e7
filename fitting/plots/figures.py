"""Making and saving figures. matplotlib's constrained layout places everything in them.

Without a width, the caller's settings give the size and the fonts. With one, the figure is made
for print at that width.
"""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from correlations.checks import between, one_of, warn_range
from correlations.errors import InputError
from fitting.options import Look, Width
from fitting.readers.files import StrPath
from fitting.text import units
from fitting.text.messages import option

if TYPE_CHECKING:
    from seaborn import FacetGrid

DPI = 300
"""Of a saved figure."""
SMALLEST_TEXT = 7.0
"""In points: the least that journals take."""
# In inches: under this width, a panel gets the smallest text.
_NARROW_PANEL = 4.5


IS_SHOWN: ContextVar[bool] = ContextVar("is_shown", default=True)
"""Whether pyplot manages new figures. One that is only saved needs no display."""


def new_figure(
    panels: int = 1,
    columns: int = 1,
    *,
    width: float | None = None,
    with_strip: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row.

    Parameters
    ----------
    panels, columns : how many axes, and how many of them side by side.
    width : in inches.
    with_strip : one panel, with a strip for residuals beneath it.
    """
    rows = int(np.ceil(panels / columns))
    size = size_of(rows, columns, width, with_strip)
    if IS_SHOWN.get():
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = FigureCanvasAgg(Figure(figsize=size, layout="constrained")).figure
    if with_strip:
        axes = list(figure.subplots(2, sharex=True, height_ratios=(4, 1)))
    else:
        axes = [figure.add_subplot(rows, columns, place + 1) for place in range(panels)]
    for ax in axes if width else ():
        set_text_size(ax, text_size_for(size[0] / columns))
    return figure, axes


def size_of(rows: int, columns: int, width: float | None, with_strip: bool) -> tuple[float, float]:
    usual_width, usual_height = rcParams["figure.figsize"]
    if rows == columns == 1 and width is None:
        return usual_width, usual_height
    # In a grid, each panel is about half of the caller's figure.
    # A theme for talks has larger text, which needs larger panels.
    zoom = 1 if width else max(rcParams["font.size"] / rcParamsDefault["font.size"], 1)
    width = width or zoom * usual_width * max(columns / 2, 1)
    panel_height = min(0.65 * width / columns, 3.3 * zoom) + 0.7 * zoom
    return width, rows * panel_height + (0.8 if with_strip else 0)


def text_size_for(panel_width: float) -> float:
    return SMALLEST_TEXT if panel_width < _NARROW_PANEL else 8.5


def set_text_size(ax: Axes, size: float) -> None:
    """Of the ticks, in points. The labels get one more."""
    ax.tick_params(labelsize=size, which="both")
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(size + 1)
        axis.labelpad = 2
        axis.offsetText.set_fontsize(size)


def text_size(ax: Axes) -> float:
    """That of the ticks, which legends and titles follow."""
    return float(ax.xaxis.offsetText.get_fontsize())


def axes(ax: Axes | None) -> Axes:
    return new_figure()[1][0] if ax is None else ax


def axes_with_strip(ax: Axes | None, strip: Axes | None) -> tuple[Axes, Axes | None]:
    if ax is None:
        ax, strip = new_figure(with_strip=True)[1]
    return ax, strip


def fix_layout(figure: Figure) -> None:
    """Lay out a finished figure for the last time, at the resolution of its file.

    While a figure has a layout engine, `savefig` draws it twice for each file.
    """
    figure.set_dpi(DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    # None means the engine of the caller's settings, so those must name none.
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def add_colour_bar(
    panels: list[Axes], colours: ScalarMappable, label: str, side: str = "bottom"
) -> None:
    """By default beneath the panels, so that they keep their width."""
    figure = panels[0].get_figure(root=True)
    assert figure is not None
    bar = figure.colorbar(colours, ax=panels, location=side, fraction=0.05, aspect=40, label=label)
    set_text_size(bar.ax, text_size(panels[0]))


@dataclass(frozen=True)
class Canvas:
    """Where one plot of a fit goes."""

    ax: Axes
    below: Axes | None = None
    is_whole_figure: bool = False
    """Whether we made the figure for this plot alone, so that its legend can stand outside."""
    remarks: list[str] = field(default_factory=list)
    """What the plot adds to its caption."""

    @property
    def figure(self) -> Figure:
        figure = self.ax.get_figure(root=True)
        assert figure is not None
        return figure

    @property
    def inches(self) -> tuple[float, float]:
        width, height = np.divide(self.ax.bbox.size, self.figure.dpi)
        return float(width), float(height)


FORMATS = ("png", "svg", "pdf")
_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from")


@contextmanager
def one_glyph_warning() -> Iterator[None]:
    """matplotlib warns of each missing letter in each figure. This warns once, of them all."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", _MISSING_GLYPH.pattern, UserWarning)
            yield
    finally:
        letters: dict[str, None] = {}
        for warning in caught:
            if missing := _MISSING_GLYPH.match(str(warning.message)):
                letters[chr(int(missing[1]))] = None
            else:
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
    if letters:
        warn_range(
            f"The figures' font lacks {''.join(letters)[:20]}, which are drawn as boxes. Set "
            "matplotlib's font.family to a font that has them.",
            UserWarning,
        )


def rendered(figure: Figure, format: str, dpi: int = DPI) -> bytes:
    one_of("The figure's format", format, FORMATS)
    file = io.BytesIO()
    more = {"pil_kwargs": {"compress_level": 1}} if format == "png" else {}
    # Journals refuse the Type 3 fonts that matplotlib puts in a PDF by default.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "path", "savefig.bbox": None}):
        figure.savefig(file, format=format, dpi=dpi, **more)  # type: ignore[arg-type]
    return file.getvalue()


def save_figure(figure: "Figure | Axes | FacetGrid", path: StrPath, *, dpi: int = DPI) -> Path:
    """Save a figure at its own size, with no Type 3 fonts.

    Parameters
    ----------
    figure : Figure, Axes or seaborn.FacetGrid
        The figure, or a part of it.
    path : str or Path
        The file to write. It must end in .pdf, .svg or .png.
    dpi : int, default 300
        The dots per inch, for a PNG and for very dense points.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If the ending is not known, or if the file cannot be written.
    """
    path, whole = Path(path), figure.figure.get_figure(root=True)
    if whole is None:
        raise InputError("The axes belong to no figure.")
    with one_glyph_warning():
        data = rendered(whole, path.suffix[1:].lower(), dpi)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    return path


_COLUMNS = {"single": 3.5, "double": 7.2}
_INCH = 0.0254


def checked_look(look: Mapping[str, Any], allowed: Any = Look) -> Look:
    if unknown := look.keys() - allowed.__optional_keys__:
        known = ", ".join(sorted(allowed.__optional_keys__))
        raise InputError(f"A figure has no option {min(unknown)!r}. It has: {known}.")
    given = {key: value for key, value in look.items() if value is not None}
    for key in given.keys() & {"xlim", "ylim"}:
        ends = between(option(key), given[key], -1e100, 1e100)
        if ends.shape != (2,) or not np.ptp(ends):
            raise InputError(f"{option(key)} takes two different numbers.")
    if isinstance(given.get("curves"), str):
        given["curves"] = [given["curves"]]
    return cast(Look, given)


def inches(width: Width) -> float | None:
    width = units.as_text(width)
    if width is None or width in _COLUMNS:
        return None if width is None else _COLUMNS[str(width)]
    try:
        number, unit = units.parse_quantity(width, "m", option("--width"))
        size = units.convert(number, unit, "m") / _INCH if unit else number
    except InputError:
        size = np.nan
    if not 2.3 <= size <= 30:
        raise InputError(
            f"{option('--width')} is single, double, or a length from 60mm to 750mm, not {width!r}."
        )
    return size
