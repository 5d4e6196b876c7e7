"""The measured points of each profile, with a line for each run."""

from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from correlations.errors import InputError
from fitting.options import Width
from fitting.plots import style
from fitting.plots.figures import inches
from fitting.plots.panels import MOST_PANELS, grid_of
from fitting.profiles.points import quantity_named
from fitting.profiles.validation import Differences
from fitting.store.sharing import authors_and_year
from fitting.text.messages import option
from fitting.text.units import display

# Runs stay apart in black and white.
_DASHES = ("-", "--", "-.", ":")
_COORDINATES = {"y": "$y$", "eta": r"$\eta$", "y_star": "$y^*$"}


def plot_validation(
    comparison: Differences, quantity: str | None, log: bool, width: Width
) -> Figure:
    points, measured = comparison.points, comparison.against
    if quantity:
        points = points[points["quantity"] == quantity_named(quantity).name]
    points = points.drop_duplicates(["quantity", "profile", "y"])
    panels = dict(list(points.groupby(["quantity", "profile"])))
    if not panels:
        raise InputError(f"No {quantity} was compared. Ask for the other quantity.")
    if len(panels) > MOST_PANELS:
        raise InputError(
            f"{len(panels):,} panels are more than {MOST_PANELS}. Choose fewer profiles with "
            f"{option('--select')}."
        )
    order = sorted(panels, key=lambda key: (key[0], measured.names.index(str(key[1]))))
    grid = grid_of(list(map(str, order)), inches(width))
    unit = measured.metadata.units
    x_label = style.with_unit(_COORDINATES[measured.metadata.profiles[0].coordinate], unit.y)
    y_labels = {
        "temperature": r"$\theta$"
        if comparison.as_theta
        else style.with_unit("$T$", display(unit.T)),
        "velocity": style.with_unit("$U$", unit.u),
    }
    lines = {
        run: {"color": style.colour(place), "linestyle": dashes, "linewidth": 1.2}
        for (place, run), dashes in zip(enumerate(comparison.datasets), cycle(_DASHES))
    }
    samples = dict(list(comparison.samples.groupby(["quantity", "profile"])))
    marker = style.marker(0, color=style.ink(), markersize=3, markeredgewidth=0.7, zorder=3)
    for key, ax in zip(order, grid.axes.flat, strict=True):
        rows = panels[key]
        ax.errorbar(rows["y"], rows["measured"], rows["sigma"], elinewidth=0.6, **marker)
        for run, line in samples[key].groupby("run", sort=False):
            # To the first sample past the measured points, which keeps those in view.
            shown = line[~(line["y"].shift() > rows["y"].max())]
            ax.plot(shown["y"], shown["value"], **lines[str(run)])
        if log:
            ax.set_xscale("log", nonpositive="mask")
        style.set_labels(ax, x_label, y_labels[str(key[0])])
        style.set_title(ax, style.literal(str(key[1]), 24))
    bars = "±1σ" if points["sigma_is_stated"].all() else "±1σ from the scatter"
    name = authors_and_year(measured) or measured.label
    source = style.source_label(name, [measured.metadata.method])
    entries = [Line2D([], [], label=f"{source}, {bars}", **marker)]
    entries += [Line2D([], [], label=style.literal(run), **look) for run, look in lines.items()]
    return style.beneath(grid.figure, grid.axes.flat, entries)
