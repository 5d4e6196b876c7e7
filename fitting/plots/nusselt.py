"""Figures of a law through a table: the law itself, its compensated form, and parity."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from correlations.checks import Array, one_of
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.logs import Log
from fitting.nusselt.result import TableResult
from fitting.options import TableLook, Width
from fitting.plots import figures, style
from fitting.plots.figures import checked_look, inches
from fitting.text.formatting import short

KINDS = ("law", "compensated", "parity")
# Beyond these counts, points are drawn as an image without error bars, and rigs get no legend.
_MOST_VECTOR_POINTS, _MOST_NAMED_RIGS = 2000, 12
# Of more rows, an even sample is drawn.
_MOST_DRAWN = 10_000
# The published curves reach this factor beyond the rows.
_MARGIN = 1.5
# Where the rows' Pr spans more than this factor, a published curve is drawn for each end.
_ONE_PRANDTL = 1.2
_DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def plot_power_law(
    fit: TableResult, *, ax: Axes | None = None, residual_ax: Axes | None = None
) -> Axes:
    """Draw y against the first factor, with the law, its 95 % band and the residuals.

    Parameters
    ----------
    fit : PowerLawFit
        From `fit_power_law` or `fit_nusselt`. The law carries each row to the centre of any other
        factor.
    ax, residual_ax : matplotlib.axes.Axes, optional
        The axes for the law and for the residuals. By default a new figure has both.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the law.
    """
    ax, below = figures.axes_with_strip(ax, residual_ax)
    _law(fit, ax, below, 0, {})
    style.plain_legend(ax)
    return ax


def plot_parity(fit: TableResult, *, ax: Axes | None = None) -> Axes:
    """Draw the measured values against the fitted ones, with lines at ±10 % and ±20 %.

    Parameters
    ----------
    fit : PowerLawFit
        From `fit_power_law` or `fit_nusselt`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw(fit, "parity", ax, None, {})[1]


def draw(
    fit: TableResult,
    kind: str,
    ax: Axes | None,
    width: Width,
    look: Mapping[str, Any],
) -> tuple[Figure, Axes]:
    one_of("The kind of figure", kind, KINDS)
    look, below, is_ours = checked_look(look, TableLook), None, ax is None
    for name in look.get("rename") or ():
        one_of("The name to replace", name, set(fit.rows["rig"]))
    if ax is None:
        with_strip = kind == "law" and look.get("residuals") is not False and bool(fit._law)
        _, (ax, *strips) = figures.new_figure(width=inches(width), with_strip=with_strip)
        below = strips[0] if strips else None
    if kind == "parity":
        _parity(fit, ax, look)
    else:
        _law(fit, ax, below, slope_at_centre(fit) if kind == "compensated" else 0, look)
    ax.set(**{key: look[key] for key in ("xlim", "ylim") if key in look})
    if title := look.get("title"):
        style.set_title(ax, style.plain(title))
    figure = figures.Canvas(ax).figure
    if look.get("legend", True):
        style.beneath(figure, [ax]) if is_ours else style.plain_legend(ax)
    return figure, ax


def slope_at_centre(fit: TableResult) -> float:
    """In the first factor, rounded as the axis shows it."""
    (first, middle), *_ = fit.centre["x"].items()
    low, high = fit.band(fit.centre["x"] | {first: middle * np.exp([-0.01, 0.01])})[0]
    return round(float(np.log(high / low)) / 0.02, 3)


def _law(
    fit: TableResult, ax: Axes, below: Axes | None, power: float, look: Mapping[str, Any]
) -> None:
    """y/x^power against the first factor x."""
    (first, x), *others = fit.factors.items()
    centre, is_logarithmic = fit.centre["x"] if fit._law else {}, x.min() > 0
    to_centre = fit.value(centre | {first: x}) / fit.fitted if others else 1
    y = fit.measured * to_centre / x**power
    _points(fit, ax, x, y, look, np.abs(fit.rows[f"{first}_sigma"].to_numpy()), power)
    if fit._law:
        grid = (np.geomspace if is_logarithmic else np.linspace)(x.min(), x.max(), 200)
        value, factor = fit.band(centre | {first: grid})
        value = value / grid**power
        ax.plot(grid, value, color=style.ink(), linewidth=1.1, label="fit")
        if look.get("band", True):
            shade = {"color": style.ink(0.15), "linewidth": 0, "zorder": 0, "label": "95 % band"}
            # A band that has no bound must not set the scale.
            factor = np.minimum(factor, 1e3)
            ax.fill_between(grid, value / factor, value * factor, **shade)  # type: ignore[arg-type]
    if isinstance(fit, NusseltResult):
        _published(fit, ax, power)
    if not power and len(fit.left_out):
        ax.plot(
            fit.left_out[first], fit.left_out[fit.y], "x", color=style.ink(0.6), label="left out"
        )
    ax.set(xscale="log" if is_logarithmic else "linear", yscale="linear" if power else "log")
    x_label, y_label = (style.literal(fit.labels[name]) for name in (first, fit.y))
    y_label += f" / {x_label}$^{{{power:.3f}}}$" if power else ""
    y_label += "".join(
        f", at {style.literal(fit.labels[name])} = {short(centre[name])}" for name, _ in others
    )
    style.set_labels(ax, "" if below else x_label, y_label)
    if below is not None:
        below.axhline(0, **style.guide())
        # Over the measured value, as the printed errors are.
        bare = {**look, "error_bars": False, "legend": False}
        _points(fit, below, x, 100 * (1 - fit.fitted / fit.measured), bare)
        below.margins(y=0.25)
        style.set_labels(below, x_label, "residual [%]")


def _published(fit: NusseltResult, ax: Axes, power: float) -> None:
    (low, high), pr = fit.ranges["Ra"], fit.rows["Pr"]
    slenderness = fit.rows["slenderness"].median() if "slenderness" in fit.rows else np.nan
    is_wide = pr.max() > _ONE_PRANDTL * pr.min() and "Pr" not in fit.factors
    prandtls = (
        [pr.min(), pr.max()]
        if is_wide
        else [fit.centre["x"]["Pr"] if "Pr" in fit.factors else pr.median()]
    )
    for index, (correlation, dashes) in enumerate(zip(fit.correlations, cycle(_DASHES))):
        ends = np.clip([low / _MARGIN, high * _MARGIN], *correlation.ra_range)
        grid = np.geomspace(ends[0], ends[1], 200)
        for order, prandtl in enumerate(prandtls if correlation.needs_pr else prandtls[:1]):
            curve = correlation.in_range(grid, prandtl, slenderness) / grid**power
            label = correlation.name.title().replace("Mca", "McA").replace("-", "–")
            label += f", Pr = {prandtl:.3g}" if is_wide and correlation.needs_pr else ""
            if ends[0] < ends[1] and not np.isnan(curve).all():
                colour = style.ink(0.75 - 0.35 * order) if fit.rigs > 1 else style.colour(1 + index)
                ax.plot(
                    grid,
                    curve,
                    linestyle=dashes,
                    color=colour,
                    linewidth=1,
                    alpha=1 - 0.4 * order,
                    label=label,
                )


def _parity(fit: TableResult, ax: Axes, look: Mapping[str, Any]) -> None:
    _points(fit, ax, fit.fitted, fit.measured, look)
    both = np.append(fit.fitted, fit.measured)
    ends = np.array([both.min() / 1.1, both.max() * 1.1])
    ax.loglog(ends, ends, color=style.ink(), linewidth=1)
    for share, dashes in ((0.1, "--"), (0.2, ":")):
        line: dict[str, Any] = {"color": style.ink(0.6), "linewidth": 0.8, "linestyle": dashes}
        ax.plot(ends, ends * (1 + share), label=f"±{100 * share:.0f} %", **line)
        ax.plot(ends, ends * (1 - share), **line)
    name = style.literal(fit.labels[fit.y])
    style.set_labels(ax, f"fitted {name}", f"measured {name}")


def _points(
    fit: TableResult,
    ax: Axes,
    x: Array,
    y: Array,
    look: Mapping[str, Any],
    x_error: Array | None = None,
    power: float = 0,
) -> None:
    """A marker for each rig. `x_error` is σ of x, and y is a measured value over x^power."""
    codes, rigs = pd.factorize(fit.rows["rig"])
    chosen = look.get("palette")
    colours = (
        style.palette(chosen, len(rigs)) if chosen else [style.colour(n) for n in range(len(rigs))]
    )
    is_dense = len(x) > _MOST_VECTOR_POINTS
    is_drawn = np.arange(len(x)) % (1 + len(x) // _MOST_DRAWN) == 0
    y_error = fit.relative_sigma(power) * y
    for code, (rig, colour, marker) in enumerate(zip(rigs, colours, cycle(style.MARKERS))):
        own = (codes == code) & is_drawn
        if not own.any():
            continue
        if look.get("error_bars", not is_dense) and not np.isnan(y_error[own]).all():
            across = None if x_error is None else np.nan_to_num(x_error)[own]
            ax.errorbar(
                x[own], y[own], y_error[own], across, fmt="none", ecolor=colour, elinewidth=0.6
            )
        name = (look.get("rename") or {}).get(rig, rig if len(rigs) > 1 else "data")
        methods = fit.methods[fit.rows["source"][own].iloc[0]]
        seaborn.scatterplot(
            x=x[own],
            y=y[own],
            marker=marker,
            facecolor="none",
            edgecolor=colour,
            linewidth=0.9,
            s=4 if is_dense else 22,
            rasterized=is_dense,
            zorder=3,
            label=style.source_label(name, [methods]).lstrip("_")
            if len(rigs) <= _MOST_NAMED_RIGS
            else None,
            legend=False,
            ax=ax,
        )


def draw_log(log: Log, width: Width) -> Figure:
    """The rise against time with its averaged parts, and the power beneath."""
    figure, (ax, below) = figures.new_figure(width=inches(width), with_strip=True)
    trace = log.trace.iloc[:: 1 + len(log.trace) // 4000]
    ax.plot(trace["time"], trace["rise"], color=style.ink(0.6), linewidth=0.8, label="log")
    averaged = trace["rise"].where(trace["is_averaged"])
    ax.plot(trace["time"], averaged, color=style.colour(0), linewidth=3, label="averaged")
    below.plot(trace["time"], trace["power"], color=style.ink(0.6), linewidth=0.8)
    style.set_labels(ax, "", "wall over the ambient [K]")
    style.set_labels(below, f"{style.literal(log.trace.attrs['label'])}, from the start", "P [W]")
    return style.beneath(figure, [ax])
