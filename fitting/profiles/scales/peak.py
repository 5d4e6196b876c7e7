"""The velocity peak, y_m and U_m, as a smooth curve places it. `sharp_peak` has its rival."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from correlations.checks import Array
from fitting.core.ragged import Index, Mask, Segments, ranges
from fitting.core.regression import Regression
from fitting.profiles.points.traces import Traces
from fitting.profiles.scales.crossing import first_below

FEWEST_INSIDE_PEAK = 3
"""With fewer points between the wall and the peak, y_m is known only to about their spacing."""
# The widest windows reach these shares of U_m down from the peak. Deeper, the polynomials no longer
# follow a skewed peak. `python -m benchmarks.free_plate` tries them.
_QUINTIC_DEPTH, _CUBIC_DEPTH = 0.4, 0.25
# The quintic needs this many points on each side of the highest one.
_FEWEST_ON_A_FLANK = 4
# Rounded readings can lie exactly on the window's edge, where the unit would decide their side.
_TIE_BREAK = 1e-5
# A peak must stand this many σ above what follows it. By trial, noise on a plateau does not.
_PROMINENCE = 7.0
# Without noise it must still fall by this share, which is more than a table's rounding.
_LEAST_FALL = 0.005
# A point's weight is halved at this share below the window, and for the cubic at this distance in
# ln y from the top. tests/fitting/profiles/test_scales.py tries both on coarse grids.
_TAPER_DROP, _TAPER_REACH = 0.05, 1.2
# The maximum is first sought at these places in the window, and then by Newton's steps.
_PLACES, _STEPS = np.linspace(-1.05, 1.05, 43), 4


class Peak(NamedTuple):
    logs: Array
    """(2, profiles): ln y_m and ln U_m; NaN where the maximum is not between points."""
    influence: Array
    """(2, points): their derivatives by each point's U."""


def flow_direction(traces: Traces) -> Array:
    """+1 or −1 for each trace, by its first strong lobe. A later one may be return flow."""
    runs, smooth = traces.runs, traces.despiked()
    half = 0.5 * runs.spread(runs.max(np.abs(smooth)))
    return np.where(runs.first(smooth <= -half) < runs.first(smooth >= half), -1.0, 1.0)


def stands_out(traces: Traces, y_m: Array, u_m: Array, noise: Array) -> Mask:
    """Whether each maximum is a peak, rather than noise on a plateau."""
    beyond = traces.y > traces.runs.spread(y_m)
    fall = u_m + traces.runs.max(np.where(beyond, -traces.despiked(), -np.inf))
    # On a coarse grid the shape itself counts as noise, so a deep fall is enough too.
    deep = (fall > 0.5 * u_m) & (noise < 0.2 * u_m)
    return np.asarray((fall > np.maximum(_PROMINENCE * noise, _LEAST_FALL * u_m)) | deep)


def has_fine_top(traces: Traces, width: Array) -> Mask:
    """Whether each trace has the points for the quintic of `find_peak`."""
    if not len(traces.y):
        return np.zeros(len(traces.runs), dtype=bool)
    top = _highest(traces)
    start, stop, _ = _window(traces, top, _QUINTIC_DEPTH * width**2)
    return np.asarray(np.minimum(top - start, stop - 1 - top) >= _FEWEST_ON_A_FLANK)


def find_peak(traces: Traces, width: Array, is_fine: Mask) -> Peak:
    """The maximum of a polynomial through the top of each trace. It assumes neither velocity law.

    A quintic in ln y follows even the flat, skewed top of a turbulent layer. A grid that is too
    coarse for it gets a cubic in y^(1/4), since there one in ln y falls short. `width` is the
    share of the widest window to use. It and `is_fine` are (profiles,).
    """
    found = Peak(np.full((2, len(traces.runs)), np.nan), np.zeros((2, len(traces.y))))
    if not len(traces.y):
        return found
    top = _highest(traces)
    depth = np.where(is_fine, _QUINTIC_DEPTH, _CUBIC_DEPTH) * width**2
    start, stop, lowest = _window(traces, top, depth)
    if not (enough := stop - start >= 3).any():
        return found
    runs, at = ranges(start[enough], stop[enough])
    y, value, is_fine = traces.y[at], traces.value[at], is_fine[enough]

    # Points far down the flanks, which a coarse grid or a flat top brings in, must not steer.
    floor = np.maximum(runs.spread(lowest[enough]), 1e-300)
    drop = 1 - np.clip(value, 0, floor) / floor
    reach = np.log(y / runs.spread(traces.y[np.maximum(top, start)[enough]]))
    reach[runs.spread(is_fine)] = 0
    weight = traces.weight[at] / (1 + (drop / _TAPER_DROP) ** 4 + (reach / _TAPER_REACH) ** 8)

    coordinate = np.where(runs.spread(is_fine), np.log(y), y**0.25)
    degree = np.clip(runs.counts - 2, np.minimum(runs.counts - 1, 3), np.where(is_fine, 5, 3))
    (place, u_m), influence = _maximum(runs, coordinate, value, weight, degree)
    with np.errstate(all="ignore"):
        log_y_m = np.where(is_fine, place, 4 * np.log(place))
        found.logs[:, enough] = np.where(u_m > 0, [log_y_m, np.log(u_m)], np.nan)
        # The derivatives of ln y_m and ln U_m by the place and the height of the maximum.
        to_logs = np.array([np.where(is_fine, 1, 4 / place), 1 / u_m])
        found.influence[:, at] = np.nan_to_num(influence * to_logs[:, runs.owners])
    return found


def _maximum(
    runs: Segments, x: Array, value: Array, weight: Array, degree: Index
) -> tuple[Array, Array]:
    """The x and the height of a fitted polynomial's maximum, and their derivatives by each value.

    They are (2, runs) and (2, points), and NaN unless the maximum lies between the points. A change
    δP of the polynomial P moves it by δx = −δP'/P'', and raises it by δP.
    """
    first, last = x[runs.starts], x[runs.stops - 1]
    middle, half = (first + last) / 2, (last - first) / 2
    t = (x - runs.spread(middle)) / runs.spread(half)
    terms = [np.where(runs.spread(degree) >= power, t**power, 0) for power in range(6)]
    fit = Regression.of(runs, terms, value, weight)
    polynomial, by_value = fit.coefficients.T, fit.influence.T
    # A polynomial may turn up again at an end of the window, where that is no peak.
    heights = polyval(_PLACES, polynomial)
    is_summit = (heights[:, 1:-1] >= heights[:, :-2]) & (heights[:, 1:-1] >= heights[:, 2:])
    top = _PLACES[1 + np.where(is_summit, heights[:, 1:-1], -np.inf).argmax(axis=1)]
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            curvature = polyval(top, polyder(polynomial, 2), tensor=False)
            top = top - polyval(top, polyder(polynomial), tensor=False) / curvature
        top = np.where(is_summit.any(axis=1) & (np.abs(top) < 1), top, np.nan)
        tilt, lift = (
            polyval(runs.spread(top), p, tensor=False) for p in (polyder(by_value), by_value)
        )
        found = middle + half * top, polyval(top, polynomial, tensor=False)
        return np.array(found), np.array([-tilt * runs.spread(half / curvature), lift])


def _highest(traces: Traces) -> Index:
    """The flat position of each trace's highest point that is no spike."""
    runs, smooth = traces.runs, traces.despiked()
    # The median flattens the summit into a tie, which the true values then break.
    plateau = runs.spread(runs.max(smooth)) == smooth
    top = np.minimum(runs.argmax(np.where(plateau, traces.value, -np.inf)), len(smooth) - 1)
    following = np.minimum(top + 1, runs.stops - 1)
    top = np.where(traces.value[following] > traces.value[top], following, top)
    return np.asarray(np.clip(top, runs.starts, runs.stops))


def _window(traces: Traces, top: Index, depth: Array) -> tuple[Index, Index, Array]:
    """Where the points within `depth` of each top start and stop, and the U at that depth.

    Each side keeps at least two points, if it has them.
    """
    runs, smooth = traces.runs, traces.despiked()
    lowest = np.where(runs.counts > 0, runs.max(smooth), 0) * (1 - depth - _TIE_BREAK)
    flanks = Segments(np.column_stack([top - runs.starts, runs.stops - top]).ravel())
    sign = flanks.spread(np.tile([-1.0, 1.0], len(runs)))
    edges = first_below(flanks, sign * smooth, np.column_stack([-lowest, lowest]).ravel())
    start = np.maximum(np.minimum(edges[::2], top - 2), runs.first(traces.y > 0))
    return start, np.minimum(np.maximum(edges[1::2], top + 3), runs.stops), lowest
