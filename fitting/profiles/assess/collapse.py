"""How well profiles fall on one curve, judged without assuming the curve.

After J. Houdayer and A. K. Hartmann, Phys. Rev. B 70, 014418 (2004): each point is compared with
a straight line through the points of all other profiles that bracket it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from correlations._checks import Array
from fitting.profiles.assess.coordinates import coordinates
from fitting.profiles.batched.segments import Segments
from fitting.profiles.laws import LAYER_EDGE
from fitting.profiles.pool import Pool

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


def collapse_rows(pool: Pool) -> Iterator[dict[str, Any]]:
    """A row for each coordinate. All of them score the same points: those within the layer."""
    y_star, scaled = pool.normalized(pool.traces, pool.scales)
    edge = min(LAYER_EDGE, pool.settings.y_star_max or np.inf)
    for name, (x, why_not) in coordinates(pool, scaled, y_star).items():
        known = ~np.isnan(x) & ~np.isnan(y_star)
        runs = scaled.runs.where(known)
        profiles = int(np.count_nonzero(runs.counts))
        row: dict[str, Any] = {"regime": pool.regime, "quantity": pool.quantity, "coordinate": name}
        row |= dict.fromkeys(_MEASURES, np.nan) | {"profiles": profiles, "method": pool.methods}
        if profiles < 2:
            yield row | {"note": why_not or "a collapse needs two profiles"}
            continue
        value, zone = scaled.value[known], y_star[known]
        variance = np.maximum(scaled.noise[known], NOISE_FLOOR) ** 2
        line, line_variance = master_curve(runs, x[known], value, variance)
        square = (value - line) ** 2
        scored = (zone <= edge) & ~np.isnan(line)
        yield row | {
            "score": _mean((square / (variance + line_variance))[scored]),
            "rms": _mean(square[scored]) ** 0.5,
            "rms_inner": _mean(square[scored & (zone <= 1)]) ** 0.5,
            "rms_outer": _mean(square[scored & (zone > 1)]) ** 0.5,
            "overlap": _mean(scored[zone <= edge]),
            "note": why_not or (None if scored.any() else "the profiles do not overlap"),
        }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan
