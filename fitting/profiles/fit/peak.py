"""The velocity peak, y_m and U_m: as a smooth curve places it, and as a sharp one does.

    minimize  Σ [(value − form(y, p))/σ]² + Σ [(p − prior)/prior_sigma]²

The priors let a few points fix the parameters that matter, while the covariance still shows what
they leave open.

A smooth curve misplaces that peak, whose curvature is infinite on its outer side. So the laws' own
shape is fitted to the top half of each profile, and weighed against a smooth one on those points.
Its position comes from a second fit with free exponents, so that it presumes neither 2 nor 5/4.

The constants were chosen by trial, with benchmarks/free_plate.py and benchmarks/exponents.py.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from correlations.checks import Array
from correlations.laws import DECAY_EXPONENT, INNER_EXPONENT
from fitting.core.ragged import Index, Mask, Segments, ranges
from fitting.core.regression import Regression, apply_each, invert_each
from fitting.core.solver import NormalEquations, descend
from fitting.profiles.fit.crossing import akaike_evidence, first_below
from fitting.profiles.traces import Traces

Form = Callable[[Traces, Array], Array]
"""From the traces and their parameters, (profiles, parameters), to the value at each point."""

# Parameters are logarithms or of order one, so one difference suits them all.
_DIFFERENCE = 1e-6
# The fit has settled when no step gains this much χ², which is a hundredth of a σ.
_SETTLED = 1e-4


@dataclass(frozen=True)
class LocalFit:
    parameters: Array
    """(profiles, parameters)."""
    covariance: Array
    """(profiles, parameters, parameters)."""
    influence: Array
    """∂p/∂value, as (points, parameters)."""
    chi_square: Array
    """(profiles,); with the priors' share."""


@dataclass(frozen=True)
class _Problem:
    traces: Traces
    form: Form
    prior: Array
    precision: Array

    def only(self, chosen: Mask) -> "_Problem":
        return replace(
            self, traces=self.traces.only(np.flatnonzero(chosen)), prior=self.prior[chosen]
        )

    def linearized(self, parameters: Array) -> tuple[Array, list[Array]]:
        """The residuals, and their form's slope by each parameter. Each is (points,)."""
        fitted, nudges = self.form(self.traces, parameters), np.eye(len(self.precision))
        moved = (self.form(self.traces, parameters + _DIFFERENCE * nudge) for nudge in nudges)
        return self.traces.value - fitted, [(each - fitted) / _DIFFERENCE for each in moved]

    def with_prior(
        self, parameters: Array, residuals: Array, slopes: list[Array]
    ) -> NormalEquations:
        own = NormalEquations.of(self.traces.runs, self.traces.weight, residuals, slopes)
        departure = parameters - self.prior
        return NormalEquations(
            own.gradients - self.precision * departure,
            own.hessians + np.diag(self.precision),
            own.costs + departure**2 @ self.precision,
        )

    def normal_equations(self, parameters: Array) -> NormalEquations:
        return self.with_prior(parameters, *self.linearized(parameters))


def fit_form(traces: Traces, form: Form, prior: Array, prior_sigma: Sequence[float]) -> LocalFit:
    """From the prior, which is (profiles, parameters). The traces' weights must be 1/σ².

    `prior_sigma` has a σ for each parameter, or infinity for no prior.
    """
    problem = _Problem(traces, form, prior, np.asarray(prior_sigma, dtype=float) ** -2)
    best, _ = descend(problem, prior, 1, lambda steps, g: (steps * g).sum(axis=1) <= _SETTLED)
    with np.errstate(all="ignore"):
        residuals, slopes = problem.linearized(best)
        _, hessians, chi_square = problem.with_prior(best, residuals, slopes)
        covariance, weighted = invert_each(hessians), traces.weight[:, None] * np.transpose(slopes)
        influence = apply_each(covariance[traces.runs.owners], weighted)
    return LocalFit(best, covariance, influence, chi_square)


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
# ln y from the top. tests/fitting/profiles/fit/test_scales.py tries both on coarse grids.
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


# The points above this share of U_m are fitted: enough flank to tell the shapes apart.
_TOP = 0.5
# The smooth rival is a quartic. One point more than its terms gives it a misfit.
_SMOOTH_TERMS = 5
# The prior σ of the exponents' logarithms: wide enough for any that a wall jet has shown.
_EXPONENT_RANGE = 0.5
# No figure or probe resolves less than this share of U_m.
_LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class SharpPeaks:
    logs: Array
    """(2, profiles): ln y_m and ln U_m."""
    influence: Array
    """(2, points): their derivatives by each point's U."""
    evidence: Array
    """(2, profiles): of the sharp shape and of the smooth one; see `akaike_evidence`."""
    free_evidence: Array
    """The same with free exponents. That shape imitates a smooth peak too well to decide."""
    is_tested: Mask
    """Whether a profile has the points to tell them apart."""


def find_sharp_peaks(traces: Traces, y_m: Array, u_m: Array) -> SharpPeaks:
    """Starting from the smooth peak (y_m, u_m), each (profiles,)."""
    profiles = len(traces.runs)
    in_top = _top_of(traces, y_m, u_m)
    is_outer = in_top & (traces.y > traces.runs.spread(y_m))
    counts, outer_counts = traces.runs.count(in_top), traces.runs.count(is_outer)
    is_tested = (counts > _SMOOTH_TERMS) & (outer_counts >= 2) & (counts - outer_counts >= 2)
    with np.errstate(invalid="ignore"):
        logs, (evidence, free_evidence) = np.log([y_m, u_m]), np.zeros((2, 2, profiles))
    found = SharpPeaks(logs, np.zeros((2, len(traces.y))), evidence, free_evidence, is_tested)
    if not is_tested.any():
        return found
    fitted = in_top & traces.runs.spread(is_tested)
    top = traces.where(fitted).only(np.flatnonzero(is_tested))
    runs, amplitude = top.runs, u_m[is_tested]
    start = y_m[is_tested]
    top = top.divided(amplitude)
    # Weights that keep their ratios, and are 1/σ² on average.
    variance = np.maximum(
        runs.sum(top.weight * top.noise**2) / runs.sum(top.weight), _LEAST_NOISE**2
    )
    weight = top.weight * runs.spread(runs.counts / runs.sum(top.weight) / variance)
    top = replace(top, y=top.y / runs.spread(start), weight=weight)

    # The top half ends 0.75 decay lengths beyond the peak.
    guess = np.zeros((len(runs), 3))
    guess[:, 2] = np.log((runs.max(top.y) - 1) / 0.75)
    published = fit_form(top, _sharp, guess, [np.inf] * 3)
    guess = np.column_stack([published.parameters, np.zeros((len(runs), 2))])
    free = fit_form(top, _sharp, guess, [np.inf] * 3 + [_EXPONENT_RANGE] * 2)
    smooth = smooth_misfit(top)

    found.logs[:, is_tested] += free.parameters.T[:2]
    found.influence[:, fitted] = free.influence.T[:2] / runs.spread(amplitude)
    # Free exponents let the sharp shape imitate a smooth peak, so they count half a term more.
    for evidence, sharp, parameters in (
        (found.evidence, published, 3),
        (found.free_evidence, free, _SMOOTH_TERMS + 0.5),
    ):
        evidence[:, is_tested] = akaike_evidence(
            np.array([sharp.chi_square, smooth]),
            np.array([[parameters], [_SMOOTH_TERMS]]),
            np.ones(len(runs)),
            runs.counts - _SMOOTH_TERMS,
        )
    return found


def smooth_misfit(top: Traces) -> Array:
    """The χ² of the better of two smooth curves, as (profiles,).

    ln(U/y) as a quartic in √y follows a laminar peak within 0.002. U as a quintic in ln y follows
    a turbulent one, and Akaike's criterion adds 2 for its further term.
    """
    over_y = np.log(np.maximum(top.value, 0.01) / top.y)
    terms = [(top.y**0.5 - 1) ** power for power in range(_SMOOTH_TERMS)]
    laminar = Regression.of(top.runs, terms, over_y, top.weight * top.value**2)
    terms = [np.log(top.y) ** power for power in range(_SMOOTH_TERMS + 1)]
    turbulent = Regression.of(top.runs, terms, top.value, top.weight)
    return np.asarray(np.fmin(laminar.misfit, turbulent.misfit + 2))


def _top_of(traces: Traces, y_m: Array, u_m: Array) -> Mask:
    """The points over `_TOP`, up to where the profile first falls below it."""
    runs, is_high = traces.runs, traces.despiked() > _TOP * traces.runs.spread(u_m)
    fallen = runs.first(~is_high & (traces.y > runs.spread(y_m)))
    return np.asarray(is_high & (traces.y > 0) & (np.arange(len(traces.y)) < runs.spread(fallen)))


def _sharp(top: Traces, logs: Array) -> Array:
    """U_m [1 − (1 − y/y_m)^a], and beyond the peak U_m exp{−[(y − y_m)/d]^b}.

    `logs` is (profiles, 3): ln y_m, ln U_m and ln d. Two more columns free the exponents: they are
    the logarithms of a and b over their published values.
    """
    y_m, u_m, d, *ratios = map(top.runs.spread, np.exp(logs.T))
    a_ratio, b_ratio = ratios or (1, 1)
    is_inner = top.y < y_m
    from_peak = np.where(is_inner, 1 - top.y / y_m, (top.y - y_m) / d)
    power = from_peak ** np.where(is_inner, INNER_EXPONENT * a_ratio, DECAY_EXPONENT * b_ratio)
    return np.asarray(u_m * np.where(is_inner, 1 - power, np.exp(-power)))
