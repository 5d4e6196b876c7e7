"""Where the nearest points put the wall.

The rise is 1 − θ, or U/U_m. Three forms of it are fitted, and weighed by Akaike's criterion:

    a series in the distance from an unknown wall        any real layer
    the published law, from that or the recorded wall    θ only
    a free power of y, from the recorded wall            θ only

The last two have no heat flux at the wall, so they describe points from a formula. See
docs/method.md, "Corrections". `python -m benchmarks.coverage rigs` tries the constants.

The constants were chosen by trial, with benchmarks/coverage.py and benchmarks/free_plate.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from correlations.checks import Array
from correlations.laws import DECAY_EXPONENT
from fitting.core.pooling import Pooled, family_sums, pool
from fitting.core.ragged import Index, Mask
from fitting.core.regression import Regression, apply_each, invert_each
from fitting.profiles.fit.crossing import first_below
from fitting.profiles.points import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.traces import Traces


class _Series(NamedTuple):
    least_rise: float
    """Under this, a probe may be touching the wall or be below its own range."""
    largest_rises: tuple[float, float]
    """The end of the usual window, and of the one for a thin sublayer."""
    bend: int
    """The first power after the slope. At the wall θ'' is zero, while buoyancy curves U."""
    further: tuple[int, int]
    reach: float
    """The slope times the window's length, for a laminar layer."""


_SERIES = {
    TEMPERATURE: _Series(0.03, (0.6, 0.35), bend=3, further=(2, 4), reach=0.65),
    VELOCITY: _Series(0.08, (0.95, 0.75), bend=2, further=(3, 4), reach=1.7),
}
# The prior σ of a shared coefficient. The window's length and the rise are of order one.
_SHARED_SIGMA = 0.5
# The prior σ of an offset that nobody has stated, in the window's length: 0.3 mm in a usual layer.
_USUAL_OFFSET = 0.1
# Without any noise, the forms still miss the wall by about this share of the window's length.
_FORM_ERROR = 0.003
# The first point must lie within this share of the way from the wall to the last one.
_NEAR_ENOUGH = 0.6
# No figure or probe resolves less than this in θ or U/U_m.
_LEAST_NOISE = 1e-4
# Up to this rise, the outer points show the exponent above their noise.
_OUTER_RISE = 0.96
# Forms that miss the points this many times less than their noise show that it is overstated.
_FAR_CLOSER = 5
# Gauss–Newton steps of the law's form, which starts from a straight line in ln(−ln θ).
_LAW_STEPS = 3
# The forms' evidence counts as that of at most this many profiles. Each profile's χ² has a small
# error of its own, from its noise and its window, which would decide in a large family.
_MOST_COUNTED = 8


@dataclass(frozen=True)
class Wall:
    offset: Pooled
    """The recorded y at which the wall really lies."""
    influence: Array
    """(points,): how each value moves its own profile's reading of the offset."""


class _Reading(NamedTuple):
    """The offset as one form gives it. All but `influence` are (profiles,)."""

    offset: Array
    influence: Array
    """(points,): ∂offset/∂rise."""
    form_sigma: Array
    """What the points leave open of the offset, apart from each profile's own noise."""
    misfit: Array
    """The family's χ²."""
    parameters: Array
    """How many the family has."""
    prior: float
    """Its prior weight. The two series have 1 in all."""


class _Placing(NamedTuple):
    """What one window gives. All but `influence` are (profiles,)."""

    offset: Array
    variance: Array
    form_variance: Array
    length: Array
    misfits: Mask
    """Whether the series misses the family's points by more than their noise."""
    influence: Array


def is_boundary_value(quantity: Quantity, traces: Traces) -> Mask:
    """A row that only restates the wall's own value at y = 0. No probe measured it."""
    return np.asarray((traces.y == 0) & (np.abs(traces.value - quantity.at_wall) < 1e-12))


def points_near_wall(
    quantity: Quantity, relative: Traces, end: Array, largest_rise: float
) -> tuple[Traces, Index]:
    """The points before y = `end` with their rise from the wall's value, and where they stand.

    `relative` is θ or U/U_m, and the rise is 1 − θ or U/U_m.
    """
    least_rise, runs = _SERIES[quantity].least_rise, relative.runs
    kept = (relative.y < runs.spread(end)) & ~np.isnan(relative.value)
    kept &= ~is_boundary_value(quantity, relative)
    if not quantity.has_peak and kept.any():
        # θ that first rises has no conductive part to follow down to the wall.
        smooth, first = relative.despiked(), np.minimum(runs.starts, len(kept) - 1)
        margin = np.maximum(2 * least_rise, 5 * relative.noise[first])
        kept &= runs.spread(runs.max(smooth) - smooth[first] < margin)
    near = relative.where(kept)
    near = replace(near, value=near.value if quantity.has_peak else 1 - near.value)
    falling, places = -near.despiked(), np.arange(len(near.y))
    inside = places >= near.runs.spread(first_below(near.runs, falling, -least_rise))
    if np.isfinite(largest_rise):
        inside &= places < near.runs.spread(first_below(near.runs, falling, -largest_rise))
    return near.where(inside), np.flatnonzero(kept)[inside]


def find_wall(quantity: Quantity, traces: Traces, families: Index, stated_sigma: Array) -> Wall:
    """`families` says which profiles share a probe and a wall. `stated_sigma` may be NaN."""
    size, end = np.ones(len(traces.runs)), np.full(len(traces.runs), np.inf)
    if quantity.has_peak and len(traces.y):
        smooth = traces.despiked()
        size = np.where(traces.runs.max(smooth) > 0, traces.runs.max(smooth), np.nan)
        end = traces.y[np.minimum(traces.runs.argmax(smooth), len(smooth) - 1)]
    relative, (usual_rise, thin_rise) = traces.divided(size), _SERIES[quantity].largest_rises
    found = _in_window(quantity, relative, end, usual_rise, families)
    if found.misfits.any():
        thin = _in_window(quantity, relative, end, thin_rise, families)
        is_lost = np.isnan(thin.offset) & ~np.isnan(found.offset)
        is_thin = found.misfits & (family_sums(families, is_lost.astype(float)) == 0)
        chosen = [is_thin] * (len(found) - 1) + [traces.runs.spread(is_thin)]
        found = _Placing._make(map(np.where, chosen, thin, found))

    length = pd.Series(found.length).groupby(families).transform("median").to_numpy()
    prior = np.where(np.isnan(stated_sigma), _USUAL_OFFSET * length, stated_sigma)
    form_variance = found.form_variance + (_FORM_ERROR * length) ** 2
    offset = pool(families, found.offset, found.variance, prior, form_variance)
    return Wall(offset, found.influence / traces.runs.spread(size if quantity.has_peak else -size))


def _in_window(
    quantity: Quantity, relative: Traces, end: Array, largest_rise: float, families: Index
) -> _Placing:
    series = _SERIES[quantity]
    near, at = points_near_wall(quantity, relative, end, largest_rise)
    origin, length = _first_placing(near, series)
    is_placed = near.runs.spread(~np.isnan(origin))
    near, at = _weighted(near.where(is_placed), families), at[is_placed]

    readings = _by_series(near, series, origin, length, families)
    freedom = family_sums(families, np.maximum(near.runs.counts - 3.0, 0))
    misfits = _dispersion(readings, freedom) > 1
    if not quantity.has_peak:
        outer, _ = points_near_wall(quantity, relative, end, _OUTER_RISE)
        outer = outer.where((outer.value > largest_rise) & outer.runs.spread(length > 0))
        readings += _by_the_law(near, _weighted(outer, families), readings[0].offset, families)
        readings.append(_as_recorded(near, length, families))
    offset, influence, form_variance = _weighed(near, readings, freedom, families)
    on_points = np.zeros(len(relative.y))
    on_points[at] = influence
    variance = _variance(near, influence) + (_LEAST_NOISE * length) ** 2
    return _Placing(offset, variance, form_variance, length, misfits, on_points)


def _first_placing(near: Traces, series: _Series) -> tuple[Array, Array]:
    """A rough offset and the window's length, as (profiles,); NaN where the points are unfit."""
    runs = near.runs
    first, last = -runs.max(-near.y), runs.max(near.y)
    origin, length = first, np.where((runs.counts >= 3) & (last > first), last - first, np.nan)
    with np.errstate(all="ignore"):
        # The bend counts from the wall, so each round starts from the one before.
        for _ in range(3):
            x = np.nan_to_num((near.y - runs.spread(origin)) / runs.spread(length))
            fit = Regression.of(runs, [x**0, x, x**series.bend], near.value, near.weight)
            level, slope, _ = fit.coefficients.T
            slope = np.where(slope > 0, slope / length, np.nan)
            origin, length = origin - level / slope, series.reach / slope
        is_near = first - origin < _NEAR_ENOUGH * (last - origin)
    return np.where(is_near, origin, np.nan), np.where(is_near, length, np.nan)


def _weighted(near: Traces, families: Index) -> Traces:
    """With weights that keep their ratios, and are 1/σ² on average.

    One profile's few points may seem quiet by chance, so none counts as quieter than its family.
    """
    runs = near.runs
    counts = np.where(runs.counts > 0, runs.counts, np.nan)
    of_unit_weight = pd.Series(runs.sum(near.weight * near.noise**2) / counts)
    typical = of_unit_weight.groupby(families).transform("median")
    variance = runs.spread(np.maximum(of_unit_weight.to_numpy(), typical.to_numpy())) / near.weight
    return replace(near, weight=1 / np.maximum(variance, _LEAST_NOISE**2))


def _variance(near: Traces, influence: Array) -> Array:
    return near.runs.sum(influence**2 / near.weight)


class _SharedFit(NamedTuple):
    """A regression with each profile's own coefficients, and some that its family shares."""

    own: Array
    """(profiles, own terms)."""
    shared: Array
    """(profiles, shared terms)."""
    level_sigma: Array
    """(profiles,): the σ of the first own coefficient that comes from the shared ones."""
    misfit: Array
    """(profiles,): the family's χ², with the prior's share."""


def _with_shared(own: Regression, terms: Sequence[Array], families: Index) -> _SharedFit:
    """Add shared terms, each (points,). The own terms leave R of them, and r of the value:

    a = (Σ RᵀWR + 1/s²)⁻¹ Σ RᵀW r,   summed over the family, with the prior 0 ± s
    """
    runs, each = own.runs, [own.of_other(term) for term in terms]
    weighted = [own.weight * term.residual for term in each]
    normal = _family_totals(families, runs.products(weighted, [term.residual for term in each]))
    pull = _family_totals(families, runs.products(weighted, [own.residual]))[..., 0]
    covariance = invert_each(normal + np.eye(len(terms)) / _SHARED_SIGMA**2)
    shared = apply_each(covariance, pull)
    # (profiles, own terms, shared terms): how much of each shared term the own ones take up.
    taken_up = np.stack([term.coefficients for term in each], axis=-1)
    return _SharedFit(
        own=own.coefficients - apply_each(taken_up, shared),
        shared=shared,
        level_sigma=np.sqrt((taken_up[:, 0] * apply_each(covariance, taken_up[:, 0])).sum(axis=1)),
        misfit=family_sums(families, own.misfit) - (shared * pull).sum(axis=1),
    )


def _family_totals(families: Index, matrices: Array) -> Array:
    totals = np.zeros((families.max() + 1, *matrices.shape[1:]))
    np.add.at(totals, families, matrices)
    return np.asarray(totals[families])


def _by_series(
    near: Traces, series: _Series, origin: Array, length: Array, families: Index
) -> list[_Reading]:
    """rise = c₀ + c₁ x + c_b x^b + Σ a_k x^k, with x = (y − origin)/length and shared a_k.

    There is a reading without the further powers k, and one with them. The offset is the root
    near x = 0.
    """
    runs, placed = near.runs, _placed(near, families)
    x = (near.y - runs.spread(origin)) / runs.spread(length)
    own = Regression.of(runs, [x**0, x, x**series.bend], near.value, near.weight)
    readings = []
    for is_used in (False, True):
        fit = _with_shared(own, [is_used * x**power for power in series.further], families)
        level, slope, bend = fit.own.T
        slope = np.where(slope > 0, slope, np.nan)
        root = -level / slope
        for _ in range(2):
            further = (fit.shared * root[:, None] ** series.further).sum(axis=1)
            root = np.clip(-(level + bend * root**series.bend + further) / slope, -1, 1)
        offset = origin + root * length
        influence = -own.influence[:, 0] * runs.spread(length / slope)
        parameters = 2 * placed + is_used + _offsets_needed(near, offset, influence, families)
        form_sigma = fit.level_sigma * length / slope
        readings.append(_Reading(offset, influence, form_sigma, fit.misfit, parameters, 0.5))
    return readings


def _by_the_law(near: Traces, outer: Traces, start: Array, families: Index) -> list[_Reading]:
    """θ = exp{−[(y − offset)/δ]^(5/4)}, with each profile's own δ. The offset is 0, or free.

    A laminar layer is much like this near the wall, so the `outer` points must suit it too.
    """

    def outer_misfit(offset: Array) -> Array:
        """The χ² that a free exponent saves on the outer points, beyond what chance would."""
        held, free = (_power_about(outer, offset, is_free=each)[0].misfit for each in (False, True))
        return np.maximum(family_sums(families, held - free - 2 * (outer.runs.counts > 1)), 0)

    runs, zero, placed = near.runs, np.zeros(len(start)), _placed(near, families)
    misfit = family_sums(families, _power_about(near, zero, is_free=False)[0].misfit)
    at_zero = _Reading(zero, np.zeros(len(near.y)), zero, misfit + outer_misfit(zero), placed, 0.5)

    first, last = -runs.max(-near.y), runs.max(near.y)
    offset = start
    for _ in range(_LAW_STEPS):
        offset = np.minimum(offset, first - 0.01 * (last - first))
        law, by_offset = _power_about(near, offset, is_free=False)
        step = Regression.of(runs, [by_offset, *law.terms], law.value, near.weight)
        offset = offset + step.coefficients[:, 0]
    influence = step.influence[:, 0]
    pooled = pool(families, offset, _variance(near, influence)).value
    misfit = family_sums(families, step.misfit) + outer_misfit(pooled)
    parameters = placed + _offsets_needed(near, offset, influence, families)
    return [at_zero, _Reading(offset, influence, zero, misfit, parameters, 0.5)]


def _as_recorded(near: Traces, length: Array, families: Index) -> _Reading:
    """θ = exp(−e^z), z = c + p ln y + k y/length, with each profile's own c and p, and one k."""
    zero = np.zeros(len(length))
    power, _ = _power_about(near, zero, is_free=True)
    # k is about four times as large as a coefficient of the series.
    fit = _with_shared(power, [4 * power.terms[0] * near.y / near.runs.spread(length)], families)
    parameters = 2 * _placed(near, families) + 1
    return _Reading(zero, np.zeros(len(near.y)), zero, fit.misfit, parameters, 0.25)


def _power_about(near: Traces, offset: Array, *, is_free: bool) -> tuple[Regression, Array]:
    """Fit θ = exp(−e^z), z = c + p ln(y − offset), with p free or at 5/4; and give ∂rise/∂offset.

    The regression is one Gauss–Newton step in θ from the straight line in z. Its first term is
    ∂rise/∂z.
    """
    runs = near.runs
    distance = near.y - runs.spread(offset)
    length = runs.spread(runs.max(np.abs(distance)))
    x, theta = np.maximum(distance / length, 1e-6), np.clip(1 - near.value, 0.01, 0.99)
    terms = [np.ones(len(x)), np.log(x)] if is_free else [np.ones(len(x))]
    z = np.log(-np.log(theta))
    weight = near.weight * (theta * np.log(theta)) ** 2
    line = Regression.of(runs, terms, z - DECAY_EXPONENT * np.log(x), weight)
    power = np.exp(np.clip(z - line.residual, -50, 5))
    by_z = power * np.exp(-power)
    residual = near.value + np.expm1(-power)
    step = Regression.of(runs, [by_z * term for term in terms], residual, near.weight)
    return step, -by_z * DECAY_EXPONENT / (x * length)


def _placed(near: Traces, families: Index) -> Array:
    """How many of the family's profiles have points in the window."""
    return family_sums(families, (near.runs.counts > 0).astype(float))


def _offsets_needed(near: Traces, offset: Array, influence: Array, families: Index) -> Array:
    """min(1 + Q/2, n): one offset with the χ² of the disagreement, or one for each of n profiles.

    It is infinite if the form fails for one of them.
    """
    disagreement = pool(families, offset, _variance(near, influence)).disagreement
    has_failed = family_sums(families, (np.isnan(offset) & (near.runs.counts > 0)).astype(float))
    return np.where(has_failed, np.inf, np.fmin(1 + disagreement / 2, _placed(near, families)))


def _dispersion(readings: list[_Reading], freedom: Array) -> Array:
    """φ, the factor by which the points' variance differs from the estimated one; (profiles,).

    With χ² of the closest form and ν degrees of freedom, φ = χ²/(ν + 2 √(2ν)) where that is over 1:
    a misfit beyond chance. It is 25 χ²/ν where that is under 1: the estimate then holds a bend.
    """
    closest, least = np.min([each.misfit for each in readings], axis=0), np.maximum(freedom, 1)
    beyond_chance = np.maximum(closest / (least + 2 * np.sqrt(2 * least)), 1)
    far_closer = np.maximum(_FAR_CLOSER**2 * closest / least, 1e-6)
    return np.asarray(np.where(freedom > 2, np.minimum(far_closer, beyond_chance), beyond_chance))


def _weighed(
    near: Traces, readings: list[_Reading], freedom: Array, families: Index
) -> tuple[Array, Array, Array]:
    """The forms' mean offset and influence, and the variance that the choice of a form adds.

    With k parameters and n profiles, a form has the weight

        w ∝ prior × exp{−(χ²/2φ + k) min(1, 8/n)}
    """
    is_placed, placed = near.runs.counts > 0, _placed(near, families)
    dispersion = _dispersion(readings, freedom)
    # Each is (forms, profiles), but the influences, which are (forms, points).
    offsets, influences, form_sigmas, misfits, parameters, priors = (
        np.array(column) for column in zip(*readings, strict=True)
    )
    costs = (misfits / (2 * dispersion) + parameters) / np.maximum(placed / _MOST_COUNTED, 1)
    weights = softmax(np.log(priors)[:, None] - np.fmin(costs, 1e30), axis=0)

    def mean(values: Array) -> Array:
        return np.asarray((weights * np.nan_to_num(values)).sum(axis=0))

    # The forms are compared by the offset of the family, which has less noise than a profile's.
    noise = _variance(near, readings[0].influence)
    pooled = np.array([pool(families, offset, noise).value for offset in offsets])
    variance = mean((pooled - mean(pooled)) ** 2 + np.maximum(dispersion, 1) * form_sigmas**2)
    return (
        np.where(is_placed, mean(offsets), np.nan),
        (weights[:, near.runs.owners] * np.nan_to_num(influences)).sum(axis=0),
        family_sums(families, variance * is_placed) / np.maximum(placed, 1),
    )
