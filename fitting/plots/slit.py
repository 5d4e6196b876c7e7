"""Figures of Gdula's slit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from correlations import slit
from correlations.checks import Array
from correlations.errors import InputError
from correlations.slit.flow import PRINTED_POWER_LAW, PRINTED_PR, PRINTED_RANGE, without_prandtl
from fitting.channels.slit import SlitRefit, fluid_rise, is_printed_pr, valid_range
from fitting.plots import figures, style

_MODELS = {"gdula": "(17)", "marched": "the full equations"}


def _marched(fit: SlitRefit, count: int) -> tuple[Array, Array] | None:
    """H/K and Θg over the part of the fit's range in which a march is valid, if any."""
    try:
        ratios = np.geomspace(
            *valid_range("marched", fit.h_over_k, [fit.pr], fit.inlet_loss), count
        )
    except InputError:
        return None
    return ratios, fluid_rise("marched", ratios, fit.pr, fit.inlet_loss)


def plot_slit_refit(
    fits: Sequence[SlitRefit], *, ax: Axes | None = None, residual_ax: Axes | None = None
) -> Axes:
    """Draw the root of Gdula's (17), the march, the refits and the printed (19).

    Parameters
    ----------
    fits : list of SlitRefit
        What `refit_slit` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.
    residual_ax : matplotlib.axes.Axes, optional
        Your own axes for the errors of the refits.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax, below = figures.axes_with_strip(ax, residual_ax)
    keys: dict[str, Any] = {"root of (17)": {"linewidth": 1}}
    handles = []
    for index, fit in enumerate(fits):
        colour, ratios = style.marker(index)["color"], np.geomspace(*fit.h_over_k, 200)
        ax.loglog(
            ratios, fluid_rise("gdula", ratios, fit.pr, fit.inlet_loss), color=colour, linewidth=1
        )
        if marched := _marched(fit, 14):
            keys["full equations"] = {
                "marker": "o",
                "markersize": 3.5,
                "markerfacecolor": "none",
                "linestyle": "none",
            }
            ax.loglog(*marched, color=colour, **keys["full equations"])
        refitted = fit.coefficient * ratios**fit.exponent
        label = (
            f"Pr = {fit.pr:.4g}, refit to {_MODELS[fit.model]}: {fit.coefficient:.4g} "
            f"$(H/K)^{{{fit.exponent:.4f}}}$"
        )
        handles += ax.loglog(ratios, refitted, "--", color=colour, linewidth=1, label=label)
        if below:
            error = refitted / fluid_rise(fit.model, ratios, fit.pr, fit.inlet_loss) - 1
            below.semilogx(ratios, 100 * error, "--", color=colour, linewidth=1)
            if marched:
                error = fit.predict(marched[0]) / marched[1] - 1
                below.semilogx(marched[0], 100 * error, color=colour, **keys["full equations"])
    label = f"(19) as printed for Pr = {PRINTED_PR}"
    if any(is_printed_pr(fit.pr) for fit in fits):
        handles += ax.loglog(
            ratios, slit.printed_temperature_rise(ratios), ":", color=style.ink(), label=label
        )
    handles[:0] = [
        Line2D([], [], color=style.ink(0.7), label=f"{name}, in its Pr's colour", **look)
        for name, look in keys.items()
    ]
    # Room above the curves for the legend.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high * (high / low) ** (0.07 * len(handles)))
    style.plain_legend(ax, handles=handles, loc="upper left", labelspacing=0.2)
    if below:
        below.axhline(0, **style.guide())
        style.set_labels(below, "$H/K$", "error [%]")
    return style.set_labels(ax, "" if below else "$H/K$", r"$\Theta_g$")


def plot_slit_constants(
    fits: Sequence[SlitRefit], *, ax: Axes | None = None, exponent_ax: Axes | None = None
) -> Axes:
    """Draw C of Θg = C (H/K)^n against Pr, and n beneath it, for each model and as printed.

    Parameters
    ----------
    fits : list of SlitRefit
        What `refit_slit` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.
    exponent_ax : matplotlib.axes.Axes, optional
        Your own axes for n.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax, below = figures.axes_with_strip(ax, exponent_ax)
    rows = {
        f"refit to {name}": sorted(
            (fit.pr, fit.coefficient, fit.exponent) for fit in fits if fit.model == model
        )
        for model, name in _MODELS.items()
    }
    for index, (label, constants) in enumerate(
        (rows | {"(19) as printed": [(PRINTED_PR, *PRINTED_POWER_LAW)]}).items()
    ):
        if constants:
            prandtls, coefficients, exponents = np.transpose(constants)
            look = style.marker(index, joined=len(constants) > 1)
            ax.loglog(prandtls, coefficients, label=label, **look)
            if below:
                below.semilogx(prandtls, exponents, **look)
    if below:
        style.set_labels(below, "Pr", "$n$")
    return style.finish(ax, "" if below else "Pr", r"$C$ of $\Theta_g = C\,(H/K)^n$")


def plot_slit_collapse(fits: Sequence[SlitRefit], *, ax: Axes | None = None) -> Axes:
    """Draw the curve φ(z) of Gdula's (17), the march at each fit's Pr, and the printed (19).

    Parameters
    ----------
    fits : list of SlitRefit
        What `refit_slit` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    reached = []
    for index, fit in enumerate(fits):
        reached += list(without_prandtl(fit.h_over_k, fit.pr, fit.inlet_loss)[0])
        if marched := _marched(fit, 13):
            z, scale = without_prandtl(marched[0], fit.pr, fit.inlet_loss)
            ax.loglog(
                z,
                marched[1] / scale,
                label=f"full equations, Pr = {fit.pr:.4g}",
                **style.marker(index),
            )
    z = np.geomspace(min(reached), max(reached), 200)
    ax.loglog(
        z,
        24 * slit.fluid_temperature_rise(z / 24**3, 1, 0),
        color=style.ink(),
        linewidth=1,
        label="root of (17), for every Pr",
    )
    z, scale = without_prandtl(PRINTED_RANGE, PRINTED_PR, fit.inlet_loss)
    ax.loglog(
        z,
        slit.printed_temperature_rise(PRINTED_RANGE) / scale,
        ":",
        color=style.ink(),
        label=f"(19) as printed for Pr = {PRINTED_PR}",
    )
    return style.finish(
        ax,
        r"$z = 24^3\,\mathrm{Pr}\,(H/K)/(1+\xi)^2$",
        r"$\varphi = 24\,\mathrm{Pr}\,\Theta_g/(1+\xi)$",
    )


def plot_slit_walls(rating: slit.SlitRating, *, ax: Axes | None = None) -> Axes:
    """Draw the temperatures of the fluid and of both walls along the height.

    Parameters
    ----------
    rating : SlitRating
        What `correlations.slit.rate` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    position = np.linspace(0, 1, 200) ** 3
    fluid, first, second = rating.rises(position)
    height = position * rating.height
    ax.plot(first, height, color=style.colour(3), label=f"wall 1, {rating.q1:.4g} W/m²")
    ax.plot(second, height, "--", color=style.colour(0), label=f"wall 2, {rating.q2:.4g} W/m²")
    ax.plot(fluid, height, ":", color=style.ink(), label="fluid, mixed mean")
    for line in [line for line in ax.lines if np.isnan(line.get_xdata()).all()]:
        line.remove()
    return style.finish(ax, "rise over the ambient [K]", "height [m]")
