"""Drawing a pool's profiles, each with a marker and a colour of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from correlations._checks import Array
from fitting.plots import style
from fitting.profiles.batched.segments import Index
from fitting.profiles.pool import Pool

# With more profiles than a legend can name, each dataset gets one marker instead.
_MOST_PROFILES = 36
_MOST_MARKERS = 20_000
_MOST_VECTOR_MARKERS = 3000
SYMBOL = {"temperature": r"$\theta$", "velocity": "$U/U_m$"}


@dataclass(frozen=True)
class Group:
    label: str
    runs: Index
    look: dict[str, Any]


def groups(pool: Pool) -> list[Group]:
    """In the order of the sources. A profile looks the same in every figure of a fit."""
    order = np.argsort(pool.places)
    datasets = list(dict.fromkeys(pool.members[run].dataset for run in order))
    found: dict[object, list[int]] = {}
    for run in order:
        found.setdefault(
            run if len(order) <= _MOST_PROFILES else pool.members[run].dataset, []
        ).append(run)
    result = []
    for index, runs in enumerate(found.values()):
        first = pool.members[runs[0]]
        label = first.profile.name
        if len(order) > _MOST_PROFILES:
            label = f"{first.dataset}, {len(runs)} profiles"
        elif len(datasets) > 1 and label != first.dataset:
            label = f"{first.dataset}: {label}"
        computed = any(pool.members[run].profile.method == "computed" for run in runs)
        look = style.marker(index if len(order) > _MOST_PROFILES else int(pool.places[runs[0]]))
        result.append(Group(style.literal(label) + " (computed)" * computed, np.array(runs), look))
    return result


def draw(
    ax: Axes, pool: Pool, x: Array, y: Array, log: bool, sigma: Array | None = None
) -> list[Line2D]:
    """Markers for the pool's readings, and a legend handle for each group that has any."""
    owners = pool.readings.runs.owners
    shown = np.isfinite(x + y) & ((x > 0) | (not log))
    if shown.sum() > _MOST_MARKERS:
        shown &= np.random.default_rng(0).random(len(x)) < _MOST_MARKERS / shown.sum()
    handles = []
    for group in groups(pool):
        at = shown & np.isin(owners, group.runs)
        if at.any():
            dense = bool(shown.sum() > _MOST_VECTOR_MARKERS)
            handles += ax.plot(x[at], y[at], label=group.label, rasterized=dense, **group.look)
            if sigma is not None:
                colour = group.look["color"]
                ax.errorbar(x[at], y[at], sigma[at], fmt="none", ecolor=colour, elinewidth=0.6)
    if log:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
        if shown.any() and x[shown].max() < 300 * x[shown].min():
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    return handles


def frame_layer(ax: Axes, pool: Pool, x: Array, log: bool, *, note: bool = True) -> None:
    """On a linear axis, show the layer rather than the still fluid far beyond it."""
    y_star, scaled = pool.scaled
    known = np.isfinite(x)
    if log or not known.any():
        return
    layer = known & ~((y_star > 5) & (np.abs(scaled.value) < 0.1))
    edge = 1.04 * x[layer if layer.any() else known].max()
    ax.set_xlim(-0.015 * edge, edge)
    if note and (hidden := int((x > edge).sum())):
        text = f"{hidden} points lie further out"
        ax.set_title(text, loc="right", fontsize="x-small", color="0.4")
