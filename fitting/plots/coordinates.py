"""The same profiles under each rival coordinate, side by side."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from correlations import wall_laws
from correlations.errors import InputError
from fitting.look import Width, inches
from fitting.plots import style
from fitting.plots.canvas import SMALLEST_TEXT, panels
from fitting.plots.profiles import with_unit
from fitting.plots.view import Series, View
from fitting.profiles.heat.wall_units import WALL_UNITS
from fitting.profiles.result import FitResult

_WIDTH = 10.5
_AXES = {
    "y": ("y", "$y$"),
    "eta": ("eta", r"$\eta$"),
    "y/y_m": ("y_over_y_m", "$y/y_m$"),
    "y*": ("y_star", "$y^*$"),
}


def plot_coordinates(
    fit: FitResult,
    regime: str | None,
    log: bool,
    look: Mapping[str, Any],
    figure: Figure | None,
    width: Width,
    *,
    managed: bool,
) -> Figure:
    if regime not in fit.regimes and (regime is not None or len(fit.regimes) > 1):
        raise InputError(f"Name the regime: the fit has {', '.join(fit.regimes)}.")
    scores = fit.collapse[fit.collapse["regime"] == (regime or fit.regimes[0])]
    views = {
        name: View.of(fit, name, regime, log, look, of_collapse=False)
        for name in scores["quantity"].unique()
    }
    size = inches(width) or (figure.get_figwidth() if figure else _WIDTH)
    first = next(iter(views.values()))
    # A wide figure has a row for each quantity. The temperature may have a panel more.
    counts = scores.groupby("quantity", sort=False).size()
    columns = int(counts.max()) if size > 8 else 2 if size < 6 else 3 if len(scores) % 3 == 0 else 4
    series, bar = first.series(3 * columns)
    labels = [own.label for own in series if own.label] + ["Hölling and Herwig (second-hand)"] * (
        WALL_UNITS in set(scores["coordinate"])
    )
    across = max(int(size * 72 / (0.6 * SMALLEST_TEXT) / (max(map(len, labels)) + 6)), 1)
    footer = 0.14 * np.ceil((len(labels) + 2) / across) + 0.12
    shape = int(np.ceil(len(scores) / columns)), columns
    is_ours = figure is None
    if figure is None:
        figure, axes = panels(*shape, size, managed=managed, below=footer + (0.55 if bar else 0))
    else:
        axes = list(figure.subplots(*shape, squeeze=False).flat)
    if size > 8 and counts.iloc[0] < columns:
        axes.pop(counts.iloc[0]).remove()
    handles: dict[str, Any] = {}
    for ax, score in zip(axes, scores.to_dict("records"), strict=False):
        drawn = _panel(ax, views[score["quantity"]], series, score)
        handles |= {str(handle.get_label()): handle for handle in drawn}
    for ax in axes[len(scores) :]:
        ax.remove()
    if bar:
        tall = figure.get_figheight()
        place: dict[str, Any] = (
            {"cax": figure.add_axes((0.2, (footer + 0.4) / tall, 0.6, 0.07 / tall))}
            if is_ours
            else {"ax": axes[: len(scores)]}
        )
        colours = figure.colorbar(bar[0], orientation="horizontal", **place)
        colours.set_label(bar[1], fontsize=SMALLEST_TEXT + 1)
        colours.ax.tick_params(labelsize=SMALLEST_TEXT)
    if handles and look.get("legend", True):
        figure.legend(
            handles.values(),
            handles.keys(),
            loc="outside lower center" if figure.get_constrained_layout() else "lower center",
            ncols=across,
            frameon=False,
            fontsize=SMALLEST_TEXT,
            labelspacing=0.3,
        )
    return figure


def _panel(ax: Axes, view: View, series: list[Series], score: Mapping[Any, Any]) -> list[Any]:
    name, y_label = score["coordinate"], view.quantity.tex
    if name == WALL_UNITS:
        x, y, label, y_label = (
            view.column("y_wall_units"),
            view.column("t_wall_units"),
            "$Y$, in wall units",
            "$T^*$",
        )
        x = np.where(x > 0, x, np.nan)
    else:
        x, y, label = view.column(_AXES[name][0]), view.column("value"), _AXES[name][1]
    if name == "y":
        factor, unit = view.common_unit("y_unit")
        x, label = x * view.of_points(factor), with_unit(label, unit)
    handles = view.draw(ax, series, x, y, small=True)
    if name == WALL_UNITS and np.isfinite(x).any():
        grid = np.geomspace(np.nanmin(x), max(np.nanmax(x), 3), 100)
        handles += ax.plot(
            grid, wall_laws.yuan(grid), "k-", lw=1, label="Yuan et al. (second-hand)"
        )
        outer = grid[grid > 2]
        handles += ax.plot(
            outer,
            wall_laws.holling_herwig(outer),
            "k--",
            lw=1,
            label="Hölling and Herwig (second-hand)",
        )
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.minorticks_off()
    else:
        view.frame(ax, x)
    if not np.isfinite(x + y).any():
        remark = textwrap.fill(score["note"] if isinstance(score["note"], str) else "no scales", 18)
        ax.text(
            0.5,
            0.5,
            remark,
            ha="center",
            va="center",
            fontsize=SMALLEST_TEXT,
            transform=ax.transAxes,
        )
        ax.tick_params(which="both", bottom=False, labelbottom=False, left=False, labelleft=False)
    elif not np.isnan(score["score"]):
        ax.set_title(
            f"rms {score['rms']:.3f}, score {score['score']:,.0f}",
            fontsize=SMALLEST_TEXT,
            pad=3,
            y=1,
        )
    is_bare = name == "eta" and view.fit._eta_lacks_its_constant(view.regime, view.quantity.name)
    style.finish(ax, "$y/x^{1/4}$" if is_bare else label, y_label, legend=False)
    return handles
