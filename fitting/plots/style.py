"""The look that all figures share, set on each axes and never globally."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fitting.plots.saving import DPI

SIZE = (6.4, 4.2)
TALL = (6.4, 5.2)
WITH_RESIDUALS: dict[str, Any] = {"nrows": 2, "sharex": True, "height_ratios": (3, 1)}
# The colour-blind palette of seaborn, without its yellow, which vanishes on white. Nine colours and
# eight markers give 72 different pairs.
COLOURS = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4", "#949494"]
COLOURS += ["#56b4e9"]
MARKERS = "os^Dv<>p"
GUIDE: dict[str, Any] = {"color": "0.7", "linewidth": 0.7, "zorder": 0}


def new_figure(
    size: tuple[float, float] = SIZE,
    *,
    managed: bool = True,
    layout: Any = "constrained",
) -> Figure:
    """A figure that pyplot shows, or one that only gets saved and so needs no display."""
    if not managed:
        # Text that is measured at the saved resolution need not be laid out again.
        return FigureCanvasAgg(Figure(figsize=size, layout=layout, dpi=DPI)).figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout=layout)


def axes(ax: Axes | None) -> Axes:
    return new_figure().subplots() if ax is None else ax


def axes_with_residuals(ax: Axes | None, below: Axes | None) -> tuple[Axes, Axes | None]:
    if ax is None:
        ax, below = new_figure(TALL).subplots(**WITH_RESIDUALS)
    return ax, below


def marker(index: int, *, joined: bool = False, **more: Any) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "none",
        "markeredgewidth": 0.9,
        "linestyle": "-" if joined else "none",
        "linewidth": 1,
    } | more


def literal(text: str, width: int = 44) -> str:
    """A user's text for a label: shortened in the middle, and never read as mathematics."""
    if len(text) > width:
        text = f"{text[: width // 2 - 1]}…{text[-width // 2 :]}"
    return plain(text)


def source_label(name: object, methods: Iterable[str], width: int = 44) -> str:
    """A dataset's or profile's name, which says so if any of its points are computed."""
    return literal(str(name), width) + (" (computed)" if "computed" in set(methods) else "")


def finish(ax: Axes, x_label: str, y_label: str, *, legend: bool = True) -> Axes:
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        ax.legend(frameon=False, fontsize="small")
    return ax


def plain(text: str) -> str:
    """A user's text of any length, never read as mathematics."""
    return text.replace("$", r"\$")
