"""Figures of several panels: one for each group, or one for each coordinate."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from correlations import wall_laws
from correlations.checks import one_of
from correlations.errors import InputError
from fitting.options import Width
from fitting.plots import collapse, figures, style
from fitting.plots.figures import inches, new_figure, text_size
from fitting.plots.profiles import has_similarity, plot_profiles, plot_similarity
from fitting.plots.style import with_unit
from fitting.plots.view import Series, View
from fitting.profiles.collapse import WALL_UNITS
from fitting.profiles.points import quantity_named
from fitting.profiles.result import FitResult
from fitting.text.messages import option

MOST_PANELS = 120
_PLOTS = {"y_star": collapse.plot_collapse, "y": plot_profiles, "eta": plot_similarity}
# In inches: a narrower panel has no room for its legend.
_NARROWEST = 1.7


class _Grid(seaborn.FacetGrid):  # type: ignore[misc]
    """seaborn's `map` and `refline` would replace our layout, and take the panels' legends."""

    def tight_layout(self, *_: Any, **__: Any) -> "_Grid":
        return self

    def _update_legend_data(self, ax: Any) -> None:
        pass


def grid_of(names: list[str], width: float | None) -> seaborn.FacetGrid:
    """An empty panel for each name, sized and laid out as the figure factory does."""
    most = int(np.ceil(np.sqrt(1.2 * len(names)))) if len(names) > 3 else len(names)
    columns = max(min(most, int(width / _NARROWEST)) if width else most, 1)
    if width and len(names) <= 3:
        columns = columns if columns == len(names) and width > 5 else 1
    grid = _Grid(
        pd.DataFrame({"panel": names}),
        col="panel",
        col_wrap=columns,
        sharex=False,
        sharey=False,
        despine=False,
    )
    figure, rows = grid.figure, int(np.ceil(len(names) / columns))
    figure.set_layout_engine("constrained")
    figure.set_size_inches(figures.size_of(rows, columns, width, with_strip=False))
    for ax in grid.axes.flat:
        # seaborn labels only the outer panels, but these do not share their axes.
        ax.set_title("")
        ax.xaxis.label.set_visible(True)
        ax.yaxis.label.set_visible(True)
        if width:
            figures.set_text_size(ax, figures.text_size_for(width / columns))
    if not figures.IS_SHOWN.get():
        pyplot.close(figure)
    return grid


def plot_panels(
    fit: FitResult,
    quantity: str,
    col: str,
    x: str,
    regime: str | None,
    log: bool,
    width: Width,
    look: Mapping[str, Any],
) -> seaborn.FacetGrid:
    one_of("x", x, _PLOTS)
    one_of(option("--col"), col, fit._analysis.profiles.groupings)
    fit, name = fit._grouped_by(col), quantity_named(quantity).name
    regimes = [regime] if regime else fit.points["regime"][fit.points["quantity"] == name].unique()
    wholes = [
        View.of(fit, name, of_panel, log, look, of_collapse=x == "y_star")
        for of_panel in list(regimes) or [None]
    ]
    views = [whole.part(group) for whole in wholes for group in whole.points["group"].unique()]
    if x != "y":
        views = [
            v
            for v in views
            if (has_similarity(v) if x == "eta" else v.points["y_star"].notna().any())
        ] or views
    if len(views) > MOST_PANELS:
        raise InputError(
            f"{len(views):,} panels are more than {MOST_PANELS}. Choose another {option('--col')}, "
            f"or fewer profiles with {option('--select')}."
        )
    names = [
        view.points["group"].iloc[0] + (f", {view.regime}" if len(wholes) > 1 else "")
        for view in views
    ]
    grid = grid_of(names, inches(width))
    axes = list(grid.axes.flat)
    for view, ax in zip(views, axes, strict=True):
        _PLOTS[x](view, figures.Canvas(ax))
    if title := look.get("title"):
        grid.figure.suptitle(style.plain(title), fontsize=figures.text_size(axes[0]) + 2)
    if x == "y_star" and look.get("legend", True):
        style.beneath(grid.figure, axes, _shared_entries(views[0]))
    return grid


def _shared_entries(view: View) -> list[Line2D]:
    wanted, entries = view.look.get("curves"), []
    if (view.regime != "transition") if wanted is None else ("published" in wanted):
        label = collapse.published_label(view.quantity)
        entries.append(Line2D([], [], color=style.ink(), linestyle="--", linewidth=1, label=label))
    study = view.fit._analysis.study(view.quantity.name, view.regime, view.points["group"].iloc[0])
    if study.curves and (wanted is None or "fit" in wanted):
        entries.append(Line2D([], [], color=style.ink(), linewidth=1.2, label="each panel's fit"))
    return entries


# A panel's height is this share of its width, and so many inches for its title and labels.
_ASPECT, _LABELS = 0.33, 0.7
_MOST_SERIES = 9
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
) -> Figure:
    if regime not in fit.regimes and (regime is not None or len(fit.regimes) > 1):
        raise InputError(f"Name the regime: the fit has {', '.join(fit.regimes)}.")
    scores = fit.collapse[fit.collapse["regime"] == (regime or fit.regimes[0])]
    views = {
        name: View.of(fit, name, regime, log, look, of_collapse=False)
        for name in scores["quantity"].unique()
    }
    # A column for each quantity, and a row for each coordinate. One quantity fills both columns.
    by_quantity = scores.groupby("quantity", sort=False)
    places = (
        2 * by_quantity.cumcount() + by_quantity.ngroup()
        if len(views) > 1
        else by_quantity.cumcount()
    )
    rows = int(places.max()) // 2 + 1
    if figure is None:
        figure, grid = new_figure(2 * rows, 2, width=inches(width))
        figure.set_figheight(rows * (_LABELS + _ASPECT * figure.get_figwidth() / 2))
    else:
        grid = list(figure.subplots(rows, 2, squeeze=False).flat)
    axes = [grid[place] for place in places]
    for ax in (ax for ax in grid if ax not in axes):
        ax.remove()
    series, bar = next(iter(views.values())).series(_MOST_SERIES)
    for ax, score in zip(axes, scores.to_dict("records"), strict=True):
        _panel(ax, views[score["quantity"]], series, score)
    if bar:
        figures.add_colour_bar(axes, *bar)
    return style.beneath(figure, axes) if look.get("legend", True) else figure


def _panel(ax: Axes, view: View, series: list[Series], score: Mapping[Any, Any]) -> None:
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
    view.draw(ax, series, x, y, small=text_size(ax) <= figures.SMALLEST_TEXT)
    if name == WALL_UNITS and np.isfinite(x).any():
        grid = np.geomspace(np.nanmin(x), max(np.nanmax(x), 3), 100)
        ax.plot(
            grid,
            wall_laws.yuan(grid),
            "-",
            color=style.ink(),
            lw=1,
            label="Yuan et al. (second-hand)",
        )
        outer = grid[grid > 2]
        ax.plot(
            outer,
            wall_laws.holling_herwig(outer),
            "--",
            color=style.ink(),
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
            fontsize=text_size(ax),
            transform=ax.transAxes,
        )
        ax.tick_params(which="both", bottom=False, labelbottom=False, left=False, labelleft=False)
    elif not np.isnan(score["score"]):
        style.set_title(ax, f"rms {score['rms']:.3f}", fontsize=text_size(ax))
    is_bare = name == "eta" and view.fit._eta_lacks_its_constant(view.regime, view.quantity.name)
    style.set_labels(ax, "$y/x^{1/4}$" if is_bare else label, y_label)
