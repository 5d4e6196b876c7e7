"""Figures of scales against Ra, of predictions, and of comparisons."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from correlations import similarity
from correlations.errors import InputError
from correlations.nusselt import free_plate
from fitting.core.regression import NORMAL_95
from fitting.options import Width
from fitting.plots import style
from fitting.plots.figures import inches, new_figure
from fitting.plots.style import with_unit
from fitting.profiles.against_ra import LineKey, lines_of
from fitting.profiles.points import quantity_named
from fitting.text import units

_SYMBOLS = {
    "y_e": "$y_e/x$",
    "y_m": "$y_m/x$",
    "y_n": "$y_n/x$",
    "u_m": r"$U_m x/\nu$",
    "nusselt": r"Nu$_x$, on the wall's $\lambda$",
    "nusselt_film": r"Nu$_x$, on the film's $\lambda$",
}


def _grid(panels: int, width: Width, most: int = 3) -> tuple[Figure, list[Axes]]:
    size = inches(width)
    columns = min(panels, most if size is None or size > 5 else 2 if panels > 2 else 1)
    return new_figure(panels, columns, width=size)


def _by_dataset(ax: Axes, rows: pd.DataFrame, names: list[str], x: str) -> None:
    for name, part in rows.groupby("dataset", sort=False):
        label = style.source_label(name, part["method"], 28)
        look = style.marker(names.index(str(name)), markersize=3.5)
        ax.plot(part[x], part["value"], label=label, **look)
        ax.vlines(part[x], part["low"], part["high"], color=look["color"], linewidth=0.6)


def _log_ticks(ax: Axes) -> None:
    """Plain numbers, and enough of them on an axis that spans little."""
    for axis in (axis for axis in (ax.xaxis, ax.yaxis) if axis.get_scale() == "log"):
        low, high = axis.get_view_interval()
        axis.set_minor_formatter("")
        if high / low < 30 and low > 1e-4 and high < 1e5:
            axis.get_major_locator().set_params(
                subs=(1, 2, 5) if high / low > 3 else np.arange(1, 10)
            )  # type: ignore[call-arg]
            axis.set_major_formatter("{x:g}")


def _draw_lines(
    ax: Axes, points: pd.DataFrame, table: pd.DataFrame, quantity: str
) -> list[tuple[dict[Any, Any], Line2D]]:
    """One quantity's points, and each group's line with its band."""
    names, rows = list(points["dataset"].unique()), points[points["quantity"] == quantity]
    half = NORMAL_95 * rows["sigma"]
    _by_dataset(
        ax,
        rows.assign(low=rows["value"] / np.exp(half), high=rows["value"] * np.exp(half)),
        names,
        "rayleigh",
    )
    fixed = dict(table[table["low"].isna()][["quantity", "exponent"]].to_numpy())
    lines, drawn = lines_of(points, fixed), []
    for row in table[table["quantity"] == quantity].to_dict("records"):
        grid = np.geomspace(row["rayleigh_min"], row["rayleigh_max"], 50)
        middle, half_width = lines[LineKey(row["regime"], row["group"], quantity)].band(grid)
        ends = middle * np.exp(-half_width), middle * np.exp(half_width)
        ax.fill_between(grid, *ends, color=style.ink(0.15), linewidth=0, zorder=0)
        (line,) = ax.loglog(
            grid, middle, color=style.ink(), linewidth=1, label="fit, with its 95 % band"
        )
        drawn.append((row, line))
    return drawn


def plot_correlations(points: pd.DataFrame, table: pd.DataFrame, width: Width) -> Figure:
    quantities = list(table["quantity"].unique())
    figure, axes = _grid(len(quantities), width)
    for ax, quantity in zip(axes, quantities, strict=True):
        rows = [row for row, _ in _draw_lines(ax, points, table, quantity)]
        for row in rows if quantity != "nusselt" else ():
            ends = np.array([row["rayleigh_min"], row["rayleigh_max"]])
            theory = row["laminar_coefficient"] * ends ** row["laminar_exponent"]
            ax.plot(ends, theory, "--", color=style.ink(0.6), linewidth=1, label="laminar theory")
        style.set_title(ax, "$n$ = " + "; ".join(f"{row['exponent']:.3f}" for row in rows[:3]))
        _log_ticks(ax)
        style.set_labels(ax, "Ra$_x$", _SYMBOLS[quantity])
    return style.beneath(figure, axes)


def plot_nusselt(points: pd.DataFrame, table: pd.DataFrame, width: Width) -> Figure:
    if not (table["quantity"] == "nusselt_film").any():
        raise InputError(
            "No group has Nu_x at more than one height. `wall_note` in the scales says why."
        )
    figure, (ax,) = new_figure(width=inches(width))
    for row, line in _draw_lines(ax, points, table, "nusselt_film"):
        law = f"{row['coefficient']:.3g} Ra$_x^{{{row['exponent']:.3f}}}$"
        line.set_label(f"{style.literal(row['group'], 28)}: {law}")
    rows = points[points["quantity"] == "nusselt_film"]
    fluids = rows.groupby("group")["prandtl"].transform("median").round(1)
    for (_, heating), of_fluid in rows.groupby([fluids, "heating"]):
        grid = np.geomspace(of_fluid["rayleigh"].min() / 2, 2 * of_fluid["rayleigh"].max(), 50)
        pr = float(of_fluid["prandtl"].median())
        look: dict[str, Any] = {"color": style.ink(0.6), "linewidth": 1}
        nusselt = np.array([free_plate.local_nusselt(ra, pr, str(heating)) for ra in grid])
        is_laminar = grid < free_plate.TRANSITION_RAYLEIGH
        for at, dashes, name in (
            (is_laminar, "--", f"laminar: {similarity.HEATINGS[str(heating)]}"),
            (~is_laminar, ":", "turbulent: Churchill and Chu"),
        ):
            if at.any():
                ax.plot(grid[at], nusselt[at], dashes, label=f"free plate, {name}", **look)
    _log_ticks(ax)
    style.set_labels(ax, "Ra$_x$", _SYMBOLS["nusselt_film"])
    return style.beneath(figure, [ax])


def plot_theory(points: pd.DataFrame, ratios: pd.DataFrame, width: Width) -> Figure:
    if ratios.empty:
        raise InputError("No profile was compared with theory. The notes say why.")
    points = points.dropna(subset="over_theory")
    half, names = np.exp(NORMAL_95 * points["sigma"]), list(points["dataset"].unique())
    ratio = points["over_theory"]
    points = points.assign(value=ratio, low=ratio / half, high=ratio * half)
    figure, axes = _grid(points["quantity"].nunique(), width)
    theories = " or ".join(ratios["theory"].unique())
    for ax, (quantity, rows) in zip(axes, points.groupby("quantity", sort=False), strict=True):
        _by_dataset(ax, rows, names, "height_m")
        ax.axhline(1, linestyle="--", color=style.ink(0.6), linewidth=1, label=theories)
        ax.set_xlim(left=0)
        style.set_title(ax, _SYMBOLS[str(quantity)])
        style.set_labels(ax, "height $x$ [m]", "ratio to theory")
    return style.beneath(figure, axes)


def plot_trends(exponents: pd.DataFrame, width: Width) -> Figure:
    groups, names = (
        exponents.groupby(["law", "parameter"], sort=False),
        list(exponents["dataset"].unique()),
    )
    figure, axes = _grid(2 * max(groups.ngroups, 1), width, most=4)
    for index, ((law, parameter), rows) in enumerate(groups):
        on_gap = (rows["height"].isna() & rows["rayleigh"].notna()).any()
        labels = {"rayleigh": "Ra$_x$, or Ra on the gap" if on_gap else "Ra$_x$", "prandtl": "Pr"}
        for ax, (against, label) in zip(axes[2 * index :], labels.items(), strict=False):
            _by_dataset(ax, rows, names, against)
            if rows[[against, "value"]].notna().all(axis=1).any():
                ax.set_xscale("log")
                ax.set_xlim(rows[against].min() / 2, rows[against].max() * 2)
                _log_ticks(ax)
            style.set_title(ax, style.literal(str(law), 24))
            style.set_labels(
                ax, label, "$p$" if parameter == "exponent" else style.literal(str(parameter))
            )
    return style.beneath(figure, axes)


def plot_prediction(table: pd.DataFrame, *, width: Width = None) -> Figure:
    """Draw the predicted T or θ, and U, against y, with their bands.

    Parameters
    ----------
    table : DataFrame
        What `ProfileFit.predict` returned.
    width : str or float, optional
        The width of a new figure for print: "single", "double", a length such as "90mm", or a
        number of inches.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each quantity.
    """
    unit, table = table.attrs.get("units", {}), table.sort_values("y")
    symbols = (
        {"T": with_unit("$T$", units.display(unit.get("T")))}
        if "T" in table
        else {"theta": r"$\theta$"}
    )
    symbols = {
        name: label
        for name, label in (symbols | {"u": with_unit("$U$", unit.get("u"))}).items()
        if name in table
    }
    figure, axes = _grid(len(symbols), width)
    for ax, (name, label) in zip(axes, symbols.items(), strict=True):
        ax.plot(
            table["y"],
            table[name],
            color=style.ink(),
            marker="." if len(table) < 10 else "",
            linewidth=1.2,
            label="predicted",
        )
        ax.fill_between(
            table["y"],
            table[f"{name}_low"],
            table[f"{name}_high"],
            color=style.ink(0.15),
            linewidth=0,
            label="95 % of new points",
        )
        style.set_labels(ax, with_unit("$y$", unit.get("y")), label)
    return style.beneath(figure, axes)


def plot_comparison(points: pd.DataFrame, *, width: Width = None) -> Figure:
    """Draw other profiles over a fit's curve and its band.

    Parameters
    ----------
    points : DataFrame
        What `ProfileFit.compare_points` returned.
    width : str or float, optional
        The width of a new figure for print: "single", "double", a length such as "90mm", or a
        number of inches.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each quantity.
    """
    groups = points.dropna(subset="expected").groupby(["quantity", "against"], sort=False)
    keys = points[["dataset", "profile"]].drop_duplicates()
    by = "profile" if len(keys) <= 8 and keys["profile"].is_unique else "dataset"
    names = list(points[by].unique())
    figure, axes = _grid(max(groups.ngroups, 1), width, most=2)
    for ax, ((name, regime), rows) in zip(axes, groups, strict=False):
        rows = rows[~(rows["y_star"] > 5)].sort_values("y_star")
        ax.plot(
            rows["y_star"],
            rows["expected"],
            color=style.ink(),
            linewidth=1.2,
            zorder=3,
            label="the fit",
        )
        ends: Any = (rows["expected"] + sign * rows["half_band"] for sign in (-1, 1))
        ax.fill_between(
            rows["y_star"], *ends, color=style.ink(0.15), linewidth=0, label="95 % of new points"
        )
        for source, part in rows.groupby(by, sort=False):
            label = style.source_label(source, part["method"], 28)
            look = style.marker(names.index(source), markersize=3.2, rasterized=len(rows) > 3000)
            ax.plot(part["y_star"], part["value"], label=label, **look)
        quantity = quantity_named(str(name))
        style.set_title(ax, f"against the {regime} fit")
        style.set_labels(ax, quantity.y_star_tex, quantity.tex)
    return style.beneath(figure, axes)
