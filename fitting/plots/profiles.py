"""Profiles against y, y/y_m and η, and the laminar exponents against Pr."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from correlations import laws, similarity
from correlations.errors import InputError
from fitting.plots import figures, style
from fitting.plots.figures import SMALLEST_TEXT, Canvas, text_size
from fitting.plots.style import with_unit
from fitting.plots.view import View
from fitting.profiles.points import TEMPERATURE, VELOCITY


def plot_laminar_exponents(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the laminar exponents against Pr.

    Parameters
    ----------
    table : DataFrame
        What `laminar_exponents` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax, table = figures.axes(ax), table.sort_values("pr")
    names = {
        "velocity_inner": "$U$, inner",
        "velocity_outer": "$U$, outer",
        "temperature": r"$\theta$",
    }
    for index, (law, label) in enumerate(names.items()):
        look = style.marker(index, joined=True)
        ax.semilogx(table["pr"], table[law], label=f"{label} (computed)", **look)
    ax.axhline(2, color=style.ink(), linestyle="--", linewidth=0.9, label="published: 2 and 5/4")
    ax.axhline(1.25, color=style.ink(), linestyle="--", linewidth=0.9)
    return style.finish(ax, "Pr", "exponent $p$")


def plot_profiles(view: View, canvas: Canvas) -> Axes:
    ax, rows = canvas.ax, view.profiles
    series = view.series_on(canvas)
    symbol = {("eta",): r"$\eta$", ("y_star",): "$y^*$"}.get(tuple(set(rows["coordinate"])), "$y$")
    length, y_unit = view.common_unit("y_unit")
    if view.quantity is TEMPERATURE:
        size, peak, label = np.ones(len(rows)), np.ones(len(rows)), TEMPERATURE.tex
        marked = [("$y_e$", "X", rows["y_e"], laws.LEVEL * size)]
        ax.axhline(laws.LEVEL, **style.guide())
    else:
        size, u_unit = view.common_unit("u_unit")
        peak, label = rows["u_m"].to_numpy() * size, with_unit("$U$", u_unit)
        signed = peak * np.where(rows["flow"] == "down", -1, 1)
        marked = [
            ("$y_m$, $U_m$", "*", rows["y_m"], signed),
            ("$y_n$", "X", rows["y_n"], laws.LEVEL * signed),
        ]
        ax.axhline(0, **style.guide())
    x, y = view.column("y") * view.of_points(length), view.column("measured") * view.of_points(size)
    sigma = view.error_bars()
    small = text_size(canvas.ax) <= SMALLEST_TEXT
    handles = view.draw(
        ax, series, x, y, None if sigma is None else sigma * view.of_points(peak), small=small
    )
    for name, shape, position, value in marked:
        look: dict[str, Any] = {"marker": shape, "linestyle": "none", "zorder": 4}
        look |= {"markersize": (11 if shape == "*" else 8) * (0.7 if small else 1)}
        look |= {"markeredgecolor": style.ink(), "markeredgewidth": 0.6}
        for drawn in series:
            ax.plot(
                (position.to_numpy() * length)[drawn.places],
                value[drawn.places],
                color=drawn.look["color"],
                **look,
            )
        handles.append(Line2D([], [], color=style.ink(0), label=name, **look))
    return view.finish(canvas, handles, (with_unit(symbol, y_unit), label), x, view.frame(ax, x))


def plot_peak_scaled(view: View, canvas: Canvas) -> Axes:
    series = view.series_on(canvas)
    ax, x, y = canvas.ax, view.column("y_over_y_m"), view.column("value")
    handles = view.draw(
        ax, series, x, y, view.error_bars(), small=text_size(canvas.ax) <= SMALLEST_TEXT
    )
    inner = np.linspace(0.02 if view.log else 0, 1, 200)
    handles[:0] = ax.plot(
        inner,
        laws.velocity_inner(inner),
        "--",
        color=style.ink(),
        lw=1,
        label="published inner law",
    )
    return view.finish(canvas, handles, ("$y/y_m$", view.quantity.tex), x, view.frame(ax, x))


_AIR = 0.72


def _ordinate(view: View) -> str:
    return "f_prime" if view.quantity is VELOCITY else "value"


def has_similarity(view: View) -> bool:
    is_known = np.isfinite(view.column("eta") + view.column(_ordinate(view))).any()
    return bool(is_known) and not view.fit._eta_lacks_its_constant(view.regime, view.quantity.name)


def plot_similarity(view: View, canvas: Canvas) -> Axes:
    if not has_similarity(view):
        raise InputError(
            "η needs each profile's height, its wall and ambient temperatures and its fluid, with "
            "the units of y and U; or profiles that are given against η. Add those."
        )
    ax, series = canvas.ax, view.series_on(canvas)
    x, y = view.column("eta"), view.column(_ordinate(view))
    handles = view.draw(ax, series, x, y)
    hidden = view.frame(ax, x)
    low, high = view.look.get("xlim") or ax.get_xlim()
    eta, curves = np.linspace(max(low, 0), max(high, 0), 300), []
    known = view.points["prandtl"][np.isfinite(x + y)].dropna().drop_duplicates()
    known = known[known.between(*similarity.PR_RANGE)]
    # One curve for each fluid.
    prandtls = known.groupby(np.round(np.log2(known / _AIR))).median().tolist() or [_AIR]
    heatings = view.fit._analysis.profiles.table.merge(view.profiles[["dataset", "profile"]])
    cases = product(prandtls, heatings["heating"].unique())
    for (prandtl, heating), dashes in zip(cases, ("-", "--", ":"), strict=False):
        exact = similarity.solve(float(f"{prandtl:.2g}"), heating)
        # The axes are Pohlhausen's, in which Gr_x = 4 gives η x/y = 1 and U x/(ν F') = 4.
        own_eta = eta * exact.eta_per_height(4)
        speed = exact.velocity(own_eta) * exact.reynolds_per_velocity(4) / 4
        curve = speed if view.quantity is VELOCITY else exact.temperature(own_eta)
        label = f"{similarity.HEATINGS[heating]}, Pr = {exact.pr:g}"
        label += "" if len(known) else " (assumed)"
        curves += ax.plot(eta, curve, dashes, color=style.ink(), linewidth=1, label=label)
    ordinate = r"$U/(4\nu C^2\sqrt{x})$" if view.quantity is VELOCITY else view.quantity.tex
    return view.finish(canvas, curves + handles, (r"$\eta$", ordinate), x, hidden)
