"""The figures of the plates, the tubes, the heater and the radiating duct."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from correlations import plates, tubes
from correlations.heater import HeaterFlow
from correlations.numerics.marching import Nusselt
from correlations.plates import curve_named, tangent_point
from correlations.radiating_channel import DuctSolution
from fitting.plots import figures, style

_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def plot_tube_heat(
    pr: float = 0.71, nusselt: Nusselt = tubes.developing_nusselt, *, ax: Axes | None = None
) -> Axes:
    """Draw the dimensionless heat per unit of section, vΘ, against the length, for several Gr.

    Parameters
    ----------
    pr : float, default 0.71
        The Prandtl number.
    nusselt : float or callable, optional
        The mean αd/λ, on the difference between the wall and the bulk. It is a number, or a
        function of the Graetz and Prandtl numbers.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    ratios = np.geomspace(5, 1e4, 80)
    for index, power in enumerate((4, 3, 2, 1)):
        speed, theta = tubes.dimensionless_flow(10.0**power, ratios, pr, nusselt)
        look = {"color": style.colour(index), "linestyle": _LINES[index]}
        ax.loglog(ratios, speed * theta, label=f"Gr = $10^{power}$", **look)
    return style.finish(ax, r"$\chi_0 = L/r$", r"heat per section, $v\,\Theta$")


def plot_tube_radius(flow: tubes.TubeFlow, ambient: float, *, ax: Axes | None = None) -> Axes:
    """Draw a tube's speed, temperature and heat against its radius, each over its largest value.

    Parameters
    ----------
    flow : TubeFlow
        What `correlations.tubes.rate` returned for many radii.
    ambient : float
        The ambient temperature, in K.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    quantities = (
        ("speed", flow.speed, "m/s"),
        ("heat per section", flow.heat_per_section / 1e3, "kW/m²"),
        ("heat per tube", flow.heat, "W"),
        ("wall flux", flow.wall_flux / 1e3, "kW/m²"),
        ("outlet's rise", flow.outlet_temperature - ambient, "K"),
    )
    for index, (name, values, unit) in enumerate(quantities):
        look: dict[str, Any] = {"color": style.colour(index), "linestyle": _LINES[index]}
        ax.plot(
            1e3 * flow.radius,
            values / values.max(),
            label=f"{name} / {values.max():.3g} {unit}",
            **look,
        )
    style.plain_legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return style.set_labels(ax, "radius [mm]", "share of the largest value")


def plot_heater(flow: HeaterFlow, *, ax: Axes | None = None, speed_ax: Axes | None = None) -> Axes:
    """Draw the heat against the number of channels, and the air's speed beneath it.

    Parameters
    ----------
    flow : HeaterFlow
        What `correlations.heater.rate` returned for many numbers of channels.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.
    speed_ax : matplotlib.axes.Axes, optional
        Your own axes for the speed.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax, below = figures.axes_with_strip(ax, speed_ax)
    heats = {
        "to the room": flow.heat,
        "with the air": flow.air_heat,
        "from the screen": flow.screen_heat,
    }
    for index, (label, heat) in enumerate(heats.items()):
        ax.plot(
            flow.channels, heat, color=style.colour(index), linestyle=_LINES[index], label=label
        )
    ax.set_ylim(bottom=0)
    if below:
        below.plot(flow.channels, flow.speed, color=style.ink())
        style.set_labels(below, "number of channels", "speed [m/s]")
    return style.finish(ax, "" if below else "number of channels", "heat [W]")


def plot_radiating_channel(solution: DuctSolution, *, ax: Axes | None = None) -> Axes:
    """Draw the wall's and the fluid's temperature along the duct, in full and to first order in γ.

    Parameters
    ----------
    solution : DuctSolution
        What `correlations.radiating_channel.solve` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    wall, fluid = style.colour(3), style.colour(0)
    ax.plot(solution.xi, solution.wall, color=wall, label="wall, full equations")
    ax.plot(solution.xi, solution.fluid, color=fluid, label="fluid, full equations")
    if solution.first_order_holds:
        label = r", first order in $\gamma$"
        ax.plot(solution.xi, solution.wall_perturbation, "--", color=wall, label=f"wall{label}")
        ax.plot(solution.xi, solution.fluid_perturbation, "--", color=fluid, label=f"fluid{label}")
    return style.finish(ax, r"$\xi = x/R$", "temperature over the inlet's")


def plot_plate_curves(
    pr: float = 0.7, curve: str = "marched", *, inlet_defect: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw one curve Nu(Ra) with its tangent of slope 1/2, and the closed forms beside it.

    Parameters
    ----------
    pr : float, default 0.7
        The Prandtl number.
    curve : {"marched", "elenbaas", "bar-cohen-rohsenow"}, default "marched"
        The curve Nu(Ra) to use.
    inlet_defect : bool, default False
        March from an inlet pressure of −ρw²/2, and not from zero.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    nusselt = curve_named(curve, pr, inlet_defect)
    best, ax = tangent_point(nusselt), figures.axes(ax)
    rayleigh = np.geomspace(1, 1e4, 200)
    if curve == "marched":
        ax.loglog(rayleigh, nusselt(rayleigh), color=style.colour(0), label=f"marched, Pr = {pr:g}")
    ax.loglog(rayleigh, plates.elenbaas(rayleigh), "--", color=style.colour(1), label="Elenbaas")
    ax.loglog(
        rayleigh,
        plates.bar_cohen_rohsenow(rayleigh),
        "-.",
        color=style.colour(2),
        label="Bar-Cohen and Rohsenow",
    )
    near = best.rayleigh * np.array([1 / 20, 20])
    label = f"tangent, {best.tangent_coefficient:.4f} Ra$^{{1/2}}$"
    ax.loglog(
        near, best.tangent_coefficient * near**0.5, color=style.ink(), linewidth=0.8, label=label
    )
    ax.plot(
        best.rayleigh,
        best.nusselt,
        "o",
        color=style.ink(),
        label=f"optimum, Ra = {best.rayleigh:.1f}",
    )
    paper = plates.PUBLISHED_OPTIMUM
    ax.plot(
        paper.rayleigh,
        paper.nusselt,
        "+",
        color=style.colour(3),
        markersize=11,
        label="the paper's, Pr = 0.7",
    )
    return style.finish(ax, "Ra = Gr Pr", "Nu")


def plot_heat_sink(sink: plates.HeatSink, *, ax: Axes | None = None) -> Axes:
    """Draw the heat against the spacing, with a marker for each whole number of plates.

    Parameters
    ----------
    sink : HeatSink
        What `correlations.plates.size` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default they are in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = figures.axes(ax)
    shown = sink.spacings < 4 * sink.spacing
    look = style.marker(0, joined=True)
    ax.plot(1e3 * sink.spacings[shown], sink.heats[shown], label=f"{sink.curve} curve", **look)
    ax.plot(
        1e3 * sink.spacing,
        sink.heat,
        "o",
        color=style.ink(),
        label=f"best: {sink.plates} plates, {sink.heat:.4g} W",
    )
    ax.set_ylim(bottom=0)
    return style.finish(ax, "spacing [mm]", "heat [W]")
