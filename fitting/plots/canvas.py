"""Axes at a printed size, and a legend that fits the room that they have.

Margins are set in inches, so a figure is laid out once and its text keeps its size.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import AutoLocator, FixedLocator

from correlations._checks import Array
from fitting.plots import style

SMALLEST_TEXT = 7.0
"""In points."""
# The share of the axes' height that a legend may take from the data.
_MOST_HEADROOM = 0.55


def text_size(width: float) -> float:
    """Of ticks and legends, in points. Labels are one more."""
    return SMALLEST_TEXT if width < 5 else 8.5


def set_text(ax: Axes, size: float) -> None:
    ax.tick_params(labelsize=size, which="both", pad=3)
    ax.tick_params(length=3)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(size + 1)
        axis.labelpad = 2
        axis.offsetText.set_fontsize(size)


class _VisibleTicks(AutoLocator):
    """Matplotlib builds a tick beyond each end too, and ticks are most of a figure's time."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = np.asarray(super().tick_values(vmin, vmax))
        return ticks[np.abs(2 * ticks - vmin - vmax) <= abs(vmax - vmin) * (1 + 1e-9)]


def _new_axes(
    figure: Figure, box: tuple[float, float, float, float], size: float, sharex: Axes | None = None
) -> Axes:
    ax = figure.add_axes(box, sharex=sharex)
    set_text(ax, size)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(_VisibleTicks())
    return ax


def panels(
    rows: int, columns: int, width: float, *, managed: bool, below: float = 0
) -> tuple[Figure, list[Axes]]:
    """A grid of small axes, each with room for its labels and title, over `below` free inches."""
    size = SMALLEST_TEXT if width / columns < 2.4 else 8.5
    left, bottom, top, right = (size * own / 7 for own in (0.55, 0.38, 0.22, 0.1))
    cell = width / columns
    tall = min(0.75 * (cell - left - right) + 0.15, 2.2) + bottom + top
    figure = style.new_figure((width, rows * tall + below), managed=managed, layout="none")
    height, axes = figure.get_figheight(), []
    for row, column in np.ndindex(rows, columns):
        corner = (column * cell + left) / width, (below + (rows - 1 - row) * tall + bottom) / height
        box = (*corner, (cell - left - right) / width, (tall - bottom - top) / height)
        axes.append(_new_axes(figure, box, size))
        # With the labels placed, drawing need not measure every tick.
        axes[-1].xaxis.set_label_coords(0.5, -0.5 * bottom / (tall - bottom - top))
        axes[-1].yaxis.set_label_coords(-0.68 * left / (cell - left - right), 0.5)
        axes[-1].locator_params(nbins=4)
    return figure, axes


@dataclass
class Canvas:
    ax: Axes
    below: Axes | None
    is_ours: bool
    """Our own figure can grow; the caller's keeps its size and its fonts."""
    main_height: float = 0
    bar: Axes | None = None
    tick_letters: int = 4

    @classmethod
    def new(cls, width: float | None, *, with_residuals: bool, managed: bool) -> "Canvas":
        width = width or style.SIZE[0]
        figure = style.new_figure((width, 3), managed=managed, layout="none")
        box, size = (0, 0, 1, 1), text_size(width)
        ax = _new_axes(figure, box, size)
        canvas = cls(ax, _new_axes(figure, box, size, ax) if with_residuals else None, True)
        ax.tick_params(labelbottom=not with_residuals)
        canvas.main_height = min(0.62 * width, 3.3)
        canvas._arrange()
        return canvas

    @property
    def figure(self) -> Figure:
        figure = self.ax.get_figure(root=True)
        assert figure is not None
        return figure

    @property
    def size(self) -> float:
        return text_size(self.figure.get_figwidth() if self.is_ours else self._inches[0] + 0.7)

    @property
    def _inches(self) -> Array:
        return np.divide(self.ax.bbox.size, self.figure.dpi, dtype=float)

    def _arrange(self) -> None:
        unit, width = self.size / 7, self.figure.get_figwidth()
        left, right, stack, y = (
            (0.32 + 0.06 * self.tick_letters) * unit,
            0.14 * unit,
            [],
            0.38 * unit,
        )
        if self.bar:
            stack.append((self.bar, y, 0.07))
            y += 0.07 + 0.42 * unit
        if self.below:
            stack.append((self.below, y, 0.62 * unit))
            y += 0.62 * unit + 0.1
        stack.append((self.ax, y, self.main_height))
        height = y + self.main_height + 0.22 * unit
        self.figure.set_size_inches(width, height)
        for ax, bottom, tall in stack:
            ax.set_position(
                (left / width, bottom / height, 1 - (left + right) / width, tall / height)
            )
            if ax is not self.bar:
                # With the labels placed, drawing need not measure every tick.
                ax.xaxis.set_label_coords(0.5, -0.19 * unit / tall)
                ax.yaxis.set_label_coords((0.17 * unit - left) / (width - left - right), 0.5)

    def make_room_for_ticks(self) -> None:
        if self.is_ours:
            axes = (own.yaxis for own in (self.ax, self.below) if own)
            labels = (
                axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
                for axis in axes
            )
            self.tick_letters = max(len(label) for own in labels for label in own)
            self._arrange()

    def colour_bar(self, colours: ScalarMappable, label: str) -> None:
        if self.is_ours:
            self.bar = self.figure.add_axes((0, 0, 1, 1))
            self._arrange()
            bar = self.figure.colorbar(colours, cax=self.bar, orientation="horizontal")
        else:
            host = self.below or self.ax
            pad = (
                0.02
                if self.figure.get_constrained_layout()
                else min(0.5 * self.figure.dpi / host.bbox.height, 0.5)
            )
            bar = self.figure.colorbar(
                colours, ax=host, location="bottom", pad=pad, fraction=0.05, aspect=35
            )
        set_text(bar.ax, self.size)
        bar.set_label(label, fontsize=self.size + 1)

    def room_for_entries(self) -> int:
        """About how many short entries a legend can hold beside the laws'."""
        width, height = self._inches
        return int(min(max(width / 0.75, 1) * max(height / 0.6, 1), 36))

    def legend(self, handles: Sequence[Artist], x: Array, y: Array, *, keep_limits: bool) -> None:
        """In the upper right corner. If it would hide a point of (x, y), the axis grows upward."""
        if not handles:
            return
        legend = self._fitted_legend(handles)
        pad = 3 * self.figure.dpi / 72
        box = legend.get_window_extent().padded(pad).transformed(self.ax.transAxes.inverted())
        with np.errstate(all="ignore"):
            at = (self.ax.transData + self.ax.transAxes.inverted()).transform(
                np.column_stack([x, y])
            )
        beneath = at[(at[:, 0] > box.x0) & (at[:, 0] <= 1) & (at[:, 1] <= 1), 1]
        if keep_limits or not len(beneath) or beneath.max() < box.y0:
            return
        if self.is_ours:
            growth = 1 + beneath.max() - box.y0
            self.main_height *= growth
            self._arrange()
        else:
            # The caller's layout may still shrink the axes a little.
            growth = beneath.max() / max(1 - 1.12 * (1 - box.y0), 0.2)
        low, high = self.ax.get_ylim()
        ticks = self.ax.get_yticks()
        self.ax.yaxis.set_major_locator(FixedLocator(list(ticks[(ticks >= low) & (ticks <= high)])))
        self.ax.set_ylim(low, low + growth * (high - low))

    def _fitted_legend(self, handles: Sequence[Artist]) -> Legend:
        """The first arrangement that fits: long labels are wrapped, then last entries dropped."""
        width, height = self._inches * (1 if self.is_ours else 0.92)
        letters = max(int(width * 72 / (0.56 * self.size)) - 6, 10)
        kept, most = list(handles), height * (1.2 if self.is_ours else _MOST_HEADROOM)
        while True:
            labels = [_wrapped(str(handle.get_label()), letters) for handle in kept]
            if len(kept) < len(handles):
                labels[-1] += f"\nand {len(handles) - len(kept)} more"
            lines = sum(label.count("\n") + 1 for label in labels)
            longest = max(_letters(line) for label in labels for line in label.split("\n"))
            columns = int(np.clip(np.ceil(lines / 9), 1, max(letters // (longest * 0.75 + 5), 1)))
            while True:
                legend = self.ax.legend(
                    kept,
                    labels,
                    loc="upper right",
                    ncols=columns,
                    fontsize=self.size,
                    frameon=False,
                    borderaxespad=0.2,
                    borderpad=0.1,
                    labelspacing=0.3,
                    handlelength=1.8,
                    handletextpad=0.5,
                    columnspacing=0.8,
                )
                legend.set_in_layout(False)
                wide, tall = np.asarray(legend.get_window_extent().size) / self.figure.dpi
                if wide <= 0.98 * width or columns == 1:
                    break
                columns -= 1
            if wide > 0.98 * width and letters > 10:
                letters = max(int(min(letters, longest) * 0.9), 10)
            elif tall > most and len(kept) > 1:
                del kept[max(min(len(kept) - 1, int(len(kept) * most / tall) + 1), 1) :]
            else:
                return legend


def _wrapped(label: str, letters: int) -> str:
    """Broken at spaces, but never inside mathematics."""
    lines = []
    for line in label.split("\n"):
        words = re.findall(r"(?:(?<!\\)\$[^$]*\$|\S)+", line)
        own = [""]
        for word in words:
            if "$" not in word and len(word) > letters:
                word = style.literal(word, letters)
            if own[-1] and _letters(own[-1]) + _letters(word) >= letters:
                own.append("")
            own[-1] = f"{own[-1]} {word}".strip()
        lines += own
    return "\n".join(lines)


def _letters(text: str) -> int:
    """About how many are printed."""
    return len(re.sub(r"\\[a-z]+", "x", re.sub(r"[$^_{}]", "", text)))
