"""The look that all figures share, and their legends. It follows the caller's theme."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter

from correlations.errors import InputError
from fitting.plots.figures import SMALLEST_TEXT, Canvas, text_size
from fitting.text.messages import option

# The colour-blind palette of seaborn, without its yellow, which vanishes on white. Nine colours and
# eight markers give 72 different pairs.
_COLOUR_BLIND = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4"]
_COLOUR_BLIND += ["#949494", "#56b4e9"]
MARKERS = "os^Dv<>p"


def colour(index: int) -> Any:
    """From the caller's colour cycle, if they have chosen one."""
    cycle = rcParams["axes.prop_cycle"]
    chosen = cycle.by_key().get("color") if cycle != rcParamsDefault["axes.prop_cycle"] else None
    colours = chosen or _COLOUR_BLIND
    return colours[index % len(colours)]


def palette(name: str | Sequence[str], count: int) -> list[Any]:
    """So many colours of one of seaborn's palettes."""
    import seaborn

    try:
        return list(seaborn.color_palette(name if isinstance(name, str) else list(name), count))
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"There is no palette {name!r}. Give {option('--palette')} one of seaborn's, such as "
            "colorblind, deep, viridis or crest."
        ) from None


def ink(strength: float = 1) -> str:
    """The theme's colour of text, or a share of it over the theme's background."""
    paper = "white" if rcParams["axes.facecolor"] == "none" else rcParams["axes.facecolor"]
    pairs = zip(to_rgb(rcParams["text.color"]), to_rgb(paper), strict=True)
    red, green, blue = (strength * text + (1 - strength) * back for text, back in pairs)
    return to_hex((red, green, blue))


def guide() -> dict[str, Any]:
    return {"color": ink(0.3), "linewidth": 0.7, "zorder": 0}


def marker(index: int, *, joined: bool = False, **more: Any) -> dict[str, Any]:
    return {
        "color": colour(index),
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "none",
        "markeredgewidth": 0.9,
        "linestyle": "-" if joined else "none",
        "linewidth": 1,
    } | more


def plain(text: str) -> str:
    """A user's text of any length, never read as mathematics."""
    return text.replace("$", r"\$")


def literal(text: str, width: int = 44) -> str:
    """A user's text for a label: shortened in the middle, and never read as mathematics."""
    if len(text) > width:
        text = f"{text[: width // 2 - 1]}…{text[-width // 2 :]}"
    return plain(text)


def source_label(name: object, methods: Iterable[str], width: int = 44) -> str:
    """A dataset's or profile's name, which says so if any of its points are computed."""
    return literal(str(name), width) + (" (computed)" if "computed" in set(methods) else "")


def with_unit(symbol: str, unit: str | None) -> str:
    return f"{symbol} [{unit}]" if unit else symbol


def set_title(ax: Axes, text: str, **more: Any) -> None:
    ax.set_title(text, fontsize=more.pop("fontsize", text_size(ax) + 1), pad=4, **more)


class _LogTicks(LogLocator):
    """On a short axis, matplotlib labels so many minor ticks that their labels overprint."""

    def tick_values(self, low: float, high: float) -> Any:
        low, high = sorted((low, high))
        decades = np.log10(high / low) if low > 0 else np.inf
        # A label such as 2×10¹⁰ is wider than matplotlib reckons.
        room = max(int(0.6 * self.axis.get_tick_space()), 2) if self.axis else 4
        if decades < 0.75:
            return MaxNLocator(min(room - 1, 4), steps=[1, 2, 5, 10]).tick_values(low, high)
        most = min(room, 5)
        self.set_params(
            subs=(1, 2, 5)
            if 3 * decades < most
            else (1, 3)
            if 2 * decades < most or decades < 1.5
            else (1,)
        )
        return super().tick_values(low, high)


class _LogLabels(Formatter):
    """20, 30 and 40 read better than their powers of ten."""

    def __call__(self, value: float, _: int | None = None) -> str:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (0, 0)
        if value <= 0 or (low >= 0.005 and high <= 1e4):
            return f"{value:.6g}"
        digits, power = f"{value:.4e}".split("e")
        factor = "" if float(digits) == 1 else rf"{float(digits):g}{{\times}}"
        return rf"$\mathdefault{{{factor}10^{{{int(power)}}}}}$"


def set_labels(ax: Axes, x_label: str, y_label: str) -> Axes:
    for axis in (axis for axis in (ax.xaxis, ax.yaxis) if axis.get_scale() == "log"):
        axis.set_major_locator(_LogTicks())
        axis.set_major_formatter(_LogLabels())
        axis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    if not rcParams["axes.grid"]:
        ax.spines[["top", "right"]].set_visible(False)
    return ax


_MOST_IN_A_COLUMN = 7
# A letter's mean width, over the size of the font.
_LETTER_WIDTH = 0.56
_TIGHT: dict[str, Any] = {"labelspacing": 0.3, "handletextpad": 0.5, "columnspacing": 0.8}


def _size(ax: Axes) -> float:
    """The caller's size for legends, if they set one and we did not size the text for print."""
    usual = FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
    if text_size(ax) != usual:
        return text_size(ax)
    is_set = rcParams["legend.fontsize"] != rcParamsDefault["legend.fontsize"]
    wanted = rcParams["legend.fontsize"] if is_set else "small"
    return max(float(FontProperties(size=wanted).get_size_in_points()), SMALLEST_TEXT)


def plain_legend(ax: Axes, **more: Any) -> None:
    """Where matplotlib finds most room. If it covers data even there, room is made above them."""
    settings = {"frameon": False, "fontsize": _size(ax)} | more
    legend = ax.legend(**settings)
    legend.set_in_layout(False)
    # The layout may still shrink the axes.
    box = legend.get_window_extent().expanded(1.1, 1.15)
    places = _drawn_places(ax)
    if not box.count_contains(places):
        return
    free = 0.94 - box.height / ax.bbox.height
    if free < 0.4:
        ax.legend(**settings | {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1})
        return
    ax.legend(**settings | {"loc": "upper center"}).set_in_layout(False)
    highest = (places[:, 1].max() - ax.bbox.y0) / ax.bbox.height
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    top = low + (high - low) * max(min(highest, 1) / free, 1)
    ax.set_ylim(*scale.inverted().transform(np.array([low, top])))


def _drawn_places(ax: Axes) -> Any:
    """Of all points and lines within the axes, in pixels, as (places, 2)."""
    ax.autoscale_view()
    data = [line.get_xydata() for line in ax.lines if line.get_transform() == ax.transData]
    data += [each.get_offsets() for each in ax.collections if isinstance(each, PathCollection)]
    with np.errstate(all="ignore"):
        places = ax.transData.transform(np.concatenate([np.empty((0, 2)), *data]))
    return places[((places >= ax.bbox.min) & (places <= ax.bbox.max)).all(axis=1)]


def finish(ax: Axes, x_label: str, y_label: str) -> Axes:
    """Labels, and a legend where matplotlib finds most room."""
    plain_legend(ax)
    return set_labels(ax, x_label, y_label)


def room_for_entries(canvas: Canvas) -> int:
    """About how many short entries a legend can hold beside the laws'."""
    width, height = canvas.inches
    return int(min(max(width / 0.7, 1) * max(height / 0.6, 1), 36))


def beneath(figure: Figure, axes: Iterable[Axes], only: Sequence[Artist] | None = None) -> Figure:
    """One legend for all panels, under them. The figure grows, unless the theme gave its size."""
    axes = list(axes)
    handles = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if only is not None:
        handles = {str(handle.get_label()): handle for handle in only}
    if handles:
        size = _size(axes[0])
        letters = figure.get_figwidth() * 72 / (_LETTER_WIDTH * size)
        labels = [_wrapped(label, int(letters) - 8) for label in handles]
        longest = max(_letters(line) for label in labels for line in label.split("\n"))
        legend = figure.legend(
            handles.values(),
            labels,
            loc="outside lower center" if figure.get_constrained_layout() else "lower center",
            ncols=max(int(letters / (longest + 7)), 1),
            frameon=False,
            fontsize=size,
            **_TIGHT,
        )
        is_callers_size = list(figure.get_size_inches()) == list(rcParams["figure.figsize"])
        if figure.get_constrained_layout() and not is_callers_size:
            height = legend.get_window_extent().height / figure.dpi
            figure.set_figheight(figure.get_figheight() + height)
    return figure


def place(canvas: Canvas, handles: Sequence[Artist]) -> None:
    """Under a figure of our own, where it covers nothing. On other axes, matplotlib finds room."""
    if canvas.is_whole_figure:
        beneath(canvas.figure, [canvas.ax], handles)
    elif handles:
        columns = 1 + len(handles) // _MOST_IN_A_COLUMN
        plain_legend(canvas.ax, handles=handles, loc="best", ncols=columns, **_TIGHT)


def _wrapped(label: str, letters: int) -> str:
    """Broken at spaces, but never inside mathematics."""
    lines = []
    for line in label.split("\n"):
        words = re.findall(r"(?:(?<!\\)\$[^$]*\$|\S)+", line)
        parts = [""]
        for word in words:
            if "$" not in word and len(word) > letters:
                word = literal(word, letters)
            if parts[-1] and _letters(parts[-1]) + _letters(word) >= letters:
                parts.append("")
            parts[-1] = f"{parts[-1]} {word}".strip()
        lines += parts
    return "\n".join(lines)


def _letters(text: str) -> int:
    """About how many are printed."""
    return len(re.sub(r"\\[a-z]+", "x", re.sub(r"[$^_{}]", "", text)))
