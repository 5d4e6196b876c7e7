"""The velocity peak as the published laws shape it, and whether the points prefer that shape.

A smooth curve misplaces that peak, whose curvature is infinite on its outer side. So the laws' own
shape is fitted to the top half of each profile, and weighed against a smooth one on those points.
Its position comes from a second fit with free exponents, so that it presumes neither 2 nor 5/4.
"""

from dataclasses import dataclass, replace

import numpy as np

from correlations.checks import Array
from correlations.laws import DECAY_EXPONENT, INNER_EXPONENT
from fitting.core.ragged import Mask
from fitting.core.regression import Regression
from fitting.profiles.points.traces import Traces
from fitting.profiles.scales.crossing import akaike_evidence
from fitting.profiles.scales.local_fit import fit_form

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
