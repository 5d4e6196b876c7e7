"""Figures of Gdula's slit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from correlations import slit
from correlations.slit.flow import BLEND_EXPONENT, PRINTED_PR, without_prandtl
from fitting.plots import style
from fitting.power_laws.slit import SlitRefit


def plot_slit_refit(
    fits: Sequence[SlitRefit], *, ax: Axes | None = None, residual_ax: Axes | None = None
) -> Axes:
    """The exact root, the refits and the printed (19), with the refits' errors beneath."""
    ax, below = style.axes_with_residuals(ax, residual_ax)
    handles = [Line2D([], [], color="0.3", label="exact root of (17)")]
    for index, fit in enumerate(fits):
        colour, ratios = style.marker(index)["color"], np.geomspace(*fit.h_over_k, 200)
        exact = slit.fluid_temperature_rise(ratios, fit.pr, fit.inlet_loss)
        refitted = fit.coefficient * ratios**fit.exponent
        label = f"Pr = {fit.pr:g}: {fit.coefficient:.4g} $(H/K)^{{{fit.exponent:.4f}}}$"
        ax.loglog(ratios, exact, color=colour)
        handles += ax.loglog(ratios, refitted, "--", color=colour, linewidth=1, label=label)
        if below:
            below.semilogx(ratios, 100 * (refitted / exact - 1), "--", color=colour, linewidth=1)
    printed = slit.printed_temperature_rise(ratios)
    factor = slit.fluid_temperature_rise(ratios, PRINTED_PR, fit.inlet_loss) / printed
    label = f"(19) as printed for Pr = {PRINTED_PR}:\n"
    label += f"{factor.min():.0f} to {factor.max():.0f} times too low"
    handles += ax.loglog(ratios, printed, "k:", label=label)
    ax.legend(handles=handles, frameon=False, fontsize="small")
    if below:
        below.axhline(0, **style.GUIDE)
        style.finish(below, "$H/K$", "refit's error [%]", legend=False)
    return style.finish(ax, "" if below else "$H/K$", r"$\Theta_g$", legend=False)


def plot_slit_constants(
    fits: Sequence[SlitRefit], *, ax: Axes | None = None, exponent_ax: Axes | None = None
) -> Axes:
    """C against Pr, and n beneath it."""
    ax, below = style.axes_with_residuals(ax, exponent_ax)
    fits = sorted(fits, key=lambda fit: fit.pr)
    prandtls = [fit.pr for fit in fits]
    look = style.marker(0, joined=True)
    ax.loglog(
        prandtls,
        [fit.coefficient for fit in fits],
        label=r"$\Theta_g = C\,(H/K)^n$, refitted",
        **look,
    )
    if below:
        below.semilogx(prandtls, [fit.exponent for fit in fits], **look)
        for limit in (1 / 3, 1 / 2):
            below.axhline(limit, **style.GUIDE)
        style.finish(below, "Pr", "$n$", legend=False)
    return style.finish(ax, "" if below else "Pr", "$C$")


def plot_slit_collapse(fits: Sequence[SlitRefit], *, ax: Axes | None = None) -> Axes:
    """The exact roots for every Pr on the one curve φ(z), with the blend."""
    ax = style.axes(ax)
    reached = []
    for index, fit in enumerate(fits):
        ratios = np.geomspace(*fit.h_over_k, 13)
        z, scale = without_prandtl(ratios, fit.pr, fit.inlet_loss)
        rise = slit.fluid_temperature_rise(ratios, fit.pr, fit.inlet_loss)
        ax.loglog(z, rise / scale, label=f"Pr = {fit.pr:g}", **style.marker(index))
        reached += [z[0], z[-1]]
    z = np.geomspace(min(reached), max(reached), 200)
    blend = 24 * slit.blended_temperature_rise(z / 24**3, 1, 0)
    label = "$(z^{n/3} + z^{n/2})^{1/n}$, " + f"$n$ = {BLEND_EXPONENT}"
    ax.loglog(z, blend, "k", linewidth=1, label=label)
    return style.finish(
        ax,
        r"$z = 24^3\,\mathrm{Pr}\,(H/K)/(1+\xi)^2$",
        r"$\varphi = 24\,\mathrm{Pr}\,\Theta_g/(1+\xi)$",
    )


def plot_slit_walls(rating: slit.SlitRating, *, ax: Axes | None = None) -> Axes:
    """The fluid's and both walls' temperature along the height."""
    ax = style.axes(ax)
    position = np.linspace(0, 1, 200) ** 3
    fluid, first, second = rating.rises(position)
    height = position * rating.height
    ax.plot(first, height, color=style.COLOURS[3], label=f"wall 1, {rating.q1:.4g} W/m²")
    ax.plot(second, height, "--", color=style.COLOURS[0], label=f"wall 2, {rating.q2:.4g} W/m²")
    ax.plot(fluid, height, "k:", label="fluid, mixed mean")
    return style.finish(ax, "rise over the ambient [K]", "height [m]")
