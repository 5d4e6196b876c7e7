"""Raw profiles and their collapse."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from correlations import eckert_jackson, laws
from correlations._checks import Array
from fitting.data import units
from fitting.data.rounding import with_interval
from fitting.plots import markers, style
from fitting.profiles.assess.prediction import curve
from fitting.profiles.selection import Member
from fitting.profiles.study import Study

_Y_STAR = {
    "temperature": "$y^* = y/y_e$",
    "velocity": "$y^*$:  $y/y_m$ up to the peak,  $1 + (y - y_m)/(y_n - y_m)$ beyond",
}
_SIDE = {"inner": "inside", "outer": "outside"}
_REGIME = {"laminar": "Laminar", "turbulent": "Turbulent", "unknown": "Regime not stated"}


def _titled(ax: Axes, study: Study, x_label: str, y_label: str) -> Axes:
    ax.set_title(_REGIME[study.pool.regime], loc="left", fontsize="medium")
    return style.finish(ax, x_label, y_label, legend=False)


def _common_unit(members: list[Member], field: str, symbol: str) -> tuple[Array, str]:
    """Factors to the first profile's unit, and the axis label that goes with them."""
    own = [getattr(member.units, field) for member in members]
    if None in own:
        return np.ones(len(own)), symbol + " (each in its own unit)" * (len(set(own)) > 1)
    return np.array([units.convert(1.0, unit, own[0]) for unit in own]), f"{symbol} [{own[0]}]"


def plot_profiles(study: Study, log: bool, ax: Axes | None) -> Axes:
    ax, pool = style.axes(ax), study.pool
    readings, scales = pool.readings, pool.scales
    coordinate = {member.profile.coordinate for member in pool.members}
    symbol = r"$\eta$" if coordinate == {"eta"} else "$y^*$" if coordinate == {"y_star"} else "$y$"
    length, x_label = _common_unit(pool.members, "y", symbol)
    if pool.quantity == "temperature":
        size, y_label = np.ones(len(length)), markers.SYMBOL["temperature"]
        marked = [("$y_e$", "X", scales["y_e"], laws.LEVEL * size)]
        ax.axhline(laws.LEVEL, **style.GUIDE)
    else:
        size, y_label = _common_unit(pool.members, "u", "$U$")
        peak = scales["u_m"] * pool.search.direction * size
        marked = [
            ("$y_m$, $U_m$", "*", scales["y_m"], peak),
            ("$y_n$", "X", scales["y_n"], laws.LEVEL * peak),
        ]
        ax.axhline(0, **style.GUIDE)
    x = readings.y * readings.runs.spread(length)
    handles = markers.draw(ax, pool, x, readings.value * readings.runs.spread(size), log)
    for label, shape, position, value in marked:
        look: dict[str, Any] = {
            "marker": shape,
            "markersize": 11 if shape == "*" else 8,
            "linestyle": "none",
        }
        look |= {"markeredgecolor": "black", "markeredgewidth": 0.6, "zorder": 4}
        for group in markers.groups(pool):
            at = group.runs
            ax.plot((position * length)[at], value[at], color=group.look["color"], **look)
        handles.append(Line2D([], [], color="white", label=label, **look))
    markers.frame_layer(ax, pool, x, log)
    style.legend(ax, handles, "best")
    return _titled(ax, study, x_label, y_label)


def plot_peak_scaled(study: Study, log: bool, ax: Axes | None) -> Axes:
    ax, pool = style.axes(ax), study.pool
    scaled = pool.scaled[1]
    x = scaled.y / scaled.runs.spread(pool.y_m)
    handles = markers.draw(ax, pool, x, scaled.value, log)
    inner = np.linspace(0.02 if log else 0, 1, 200)
    handles += ax.plot(
        inner, laws.velocity_inner(inner), "k--", lw=1.2, label="published inner law"
    )
    markers.frame_layer(ax, pool, x, log)
    style.legend(ax, handles, "best")
    return _titled(ax, study, "$y/y_m$", markers.SYMBOL["velocity"])


def plot_collapse(study: Study, log: bool, ax: Axes | None, below: Axes | None) -> Axes:
    ax, below = style.axes_with_residuals(ax, below)
    pool = study.pool
    y_star, scaled = pool.scaled
    handles = markers.draw(
        ax, pool, y_star, scaled.value, log, scaled.noise if pool.weighted else None
    )
    markers.frame_layer(ax, pool, y_star, log)
    ax.axvline(1, **style.GUIDE)
    handles = _draw_laws(ax, study, log) + handles
    style.legend(ax, handles, most_inside=0 if log else 10)
    if below is None:
        return _titled(ax, study, _Y_STAR[pool.quantity], markers.SYMBOL[pool.quantity])
    residual = scaled.value - curve(study, y_star)
    markers.draw(below, pool, y_star, np.where(y_star <= ax.get_xlim()[1], residual, np.nan), log)
    below.axhline(0, color="black", linewidth=0.8)
    below.set_xlim(ax.get_xlim())
    style.finish(below, _Y_STAR[pool.quantity], "data − refit", legend=False)
    return _titled(ax, study, "", markers.SYMBOL[pool.quantity])


def _draw_laws(ax: Axes, study: Study, log: bool) -> list[Line2D]:
    low, high = ax.get_xlim()
    ax.set_xlim(low, high)
    y_star = np.geomspace(low, high, 600) if log else np.linspace(0, 1, 600) ** 2 * high
    quantity, turbulent = study.pool.quantity, study.pool.regime == "turbulent"
    if quantity == "velocity":
        published, label = laws.velocity(y_star), "published: $p$ = 2 inside, 5/4 outside"
    else:
        published, label = laws.temperature(y_star), "published: $p$ = 5/4"
        if turbulent:
            published, label = (
                np.where(y_star <= 1, published, np.nan),
                label + " inside, open outside",
            )
    handles = ax.plot(y_star, published, "k--", linewidth=1.1, label=label, zorder=3)
    exponents = {
        study.fits[row["law"]].law.zone: with_interval(row["value"], row["low"], row["high"])
        for row in study.exponent_rows()
        if row["status"] == "ok"
    }
    if single := exponents.pop("all", None):
        line = laws.temperature(y_star, study.fits["temperature"].value)
        label = f"refit, one zone: $p$ = {single}"
        handles += ax.plot(y_star, line, "-.", color="0.45", linewidth=1, label=label, zorder=3)
    if exponents:
        parts = (f"{text} {_SIDE[zone]}" for zone, text in exponents.items())
        label = "refit: $p$ = " + ",\n".join(parts)
        handles += ax.plot(y_star, curve(study, y_star), "k", linewidth=1.3, label=label, zorder=3)
    if turbulent:
        rival = getattr(eckert_jackson, quantity)(y_star)
        handles += ax.plot(y_star, rival, ":", color="0.35", linewidth=1.3, label="Eckert–Jackson")
    return handles
