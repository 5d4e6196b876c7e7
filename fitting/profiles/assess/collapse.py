"""How well profiles fall on one curve, judged without assuming the curve.

After J. Houdayer and A. K. Hartmann, Phys. Rev. B 70, 014418 (2004): each point is compared with
a straight line through the points of all other profiles that bracket it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from correlations._checks import Array
from fitting.messages import Message, message
from fitting.profiles.assess.coordinates import Factors
from fitting.profiles.groups import Group, Scaled
from fitting.profiles.law import LAYER_EDGE
from fitting.ragged import Segments

# Computed profiles have no noise to divide by. No figure or probe resolves less than this.
NOISE_FLOOR = 1e-3
_MEASURES = ("score", "rms", "rms_inner", "rms_outer", "overlap")


def master_curve(runs: Segments, x: Array, value: Array, variance: Array) -> tuple[Array, Array]:
    """At each point, the other profiles' line and its variance; NaN where none brackets it.

    Each pair of neighbouring points adds its sums to every x that it spans. A running total over
    all points in order of x then gives each line at once, whatever the number of profiles.
    """
    last = np.zeros(len(x), dtype=bool)
    last[runs.stops[runs.counts > 0] - 1] = True
    first = np.roll(last, 1)
    levels, rank = np.unique(x, return_inverse=True)
    # A profile's last pair holds its right end too, so identical grids overlap completely.
    leaves = np.roll(rank + last, -1)
    sums = []
    for term in (np.ones(len(x)), x, x * x, value, x * value, variance):
        pair = np.where(last, 0, term + np.roll(term, -1))
        change = np.bincount(rank, pair, len(levels) + 1) - np.bincount(
            leaves, pair, len(levels) + 1
        )
        own = np.where(last & ~first, np.roll(pair, 1), pair)
        sums.append(np.cumsum(change)[rank] - own)
    count, sum_x, sum_xx, sum_v, sum_xv, sum_variance = sums
    count = np.where(count > 0.5, count, np.nan)
    mean_x, mean_v = sum_x / count, sum_v / count
    spread = sum_xx - sum_x * mean_x
    # Brackets too narrow for the running totals to resolve are given no slope.
    spread = np.where(spread > 1e-10 * sum_xx, spread, np.inf)
    offset = x - mean_x
    line = mean_v + offset * (sum_xv - sum_x * mean_v) / spread
    return line, sum_variance / count * (1 / count + offset**2 / spread)


def scored_points(group: Group) -> Scaled:
    return group.scale(group.used.merged(group.has_sigma, thin=False))


def collapse_rows(group: Group, points: Scaled, factors: Factors) -> Iterator[dict[str, Any]]:
    """A row for each coordinate. All of them score the same points: those within the layer."""
    for name, (factor, remark) in factors.items():
        x = points.traces.y * points.traces.runs.spread(factor)
        yield collapse_row(group, points, name, x, remark)
    yield collapse_row(group, points, "y*", points.y_star, None)


def collapse_row(
    group: Group,
    points: Scaled,
    name: str,
    x: Array,
    remark: Message | None,
    stretch: Array | None = None,
) -> dict[str, Any]:
    """With `stretch`, the ordinate is (1 − value) times that; the rms is still in the value."""
    known = ~np.isnan(x) & ~np.isnan(points.y_star)
    runs = points.traces.runs.where(known)
    profiles = int(np.count_nonzero(runs.counts))
    row: dict[str, Any] = {
        "regime": group.regime,
        "quantity": group.quantity.name,
        "coordinate": name,
    }
    row |= dict.fromkeys(_MEASURES, np.nan) | {"profiles": profiles, "method": group.methods}
    if profiles < 2:
        return row | {"note": str(remark or message("needs_two_profiles"))}
    size, zone = 1.0 if stretch is None else stretch[known], points.y_star[known]
    value = (1 - points.traces.value[known]) * size
    variance = (np.maximum(points.traces.noise[known], NOISE_FLOOR) * size) ** 2
    line, line_variance = master_curve(runs, x[known], value, variance)
    square = ((value - line) / size) ** 2
    scorable = (zone <= LAYER_EDGE) & group.settings.in_range(zone)
    scored = scorable & ~np.isnan(line)
    return row | {
        "score": _mean(((value - line) ** 2 / (variance + line_variance))[scored]),
        "rms": _mean(square[scored]) ** 0.5,
        "rms_inner": _mean(square[scored & (zone <= 1)]) ** 0.5,
        "rms_outer": _mean(square[scored & (zone > 1)]) ** 0.5,
        "overlap": _mean(scored[scorable]),
        "note": None if not remark and scored.any() else str(remark or message("no_overlap")),
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan
