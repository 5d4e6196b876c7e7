"""What each source of error does to a group: noise by resampling, and the others by one σ.

The budget, the intervals, the scales' σ, the footnotes and the captions all follow `SOURCES`.

The constants were chosen by trial, with benchmarks/coverage.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.budget import Error
from fitting.core.ragged import BLOCK, Index, Mask
from fitting.profiles.fit.groups import DEFAULT_REPLICATES, Group, moved
from fitting.profiles.fit.law_fit import LawFit
from fitting.profiles.fit.search import Choices, Search
from fitting.profiles.points import QUANTITIES, TEMPERATURE, Quantity, Scales
from fitting.profiles.traces import Traces
from fitting.text.messages import option

CROSSING_SHAPE, PEAK_SHAPE = "shape at the crossing", "shape of the peak"
SPACING, BIAS = "spacing of the points", "bias of the scales"
# Half the points give about four times the error, so their change is three times the error.
CHANGE_OVER_ERROR = 3
# A local fit's bias falls steeply with its window, so one this much narrower shows most of it.
_NARROWER = 0.7
# A larger change of ln(scale) comes from a half that misses the feature altogether.
_LARGEST_CHANGE = 0.3


class Perturbed(NamedTuple):
    """A group's traces and scales as they would be with some error."""

    traces: Traces
    scales: Scales


class Found(NamedTuple):
    """The σ that is left where the points have measured an error. Each is (profiles,)."""

    shared: Array
    """NaN where they have not."""
    own: Array


@dataclass(frozen=True, kw_only=True)
class ErrorSource:
    """An error that all of a dataset's profiles share."""

    name: str
    """In the budget, and in sentences."""
    condition: str
    """The condition that states its σ."""
    quantities: tuple[Quantity, ...]
    perturb: Callable[[Group, Array], Perturbed]
    """From an error for each profile, in the terms of `convert`."""
    convert: Callable[[Group, Array], Array] = lambda _, stated: stated
    """From the stated σ to the one that applies."""
    found: Callable[[Group], Found | None] = lambda _: None

    def sigma(self, group: Group) -> Array:
        """The shared σ, as (profiles,); NaN where it is neither stated nor found."""
        stated, found = self.convert(group, group.column(self.condition)), self.found(group)
        return stated if found is None else np.where(np.isnan(found.shared), stated, found.shared)


def _in_theta(group: Group, stated: Array) -> Array:
    """Without a sign: hot and cold walls may not share a thermometer, so they never cancel."""
    span = np.abs(group.column("t_wall") - group.column("t_ambient"))
    return np.asarray(stated / np.where(span == 0, np.nan, span))


def _of_fitted_wall(group: Group) -> Found:
    """What noise does to a fitted wall is in the resamples, and so not counted here."""
    is_fitted = np.where(np.isnan(group.column("wall_offset")), np.nan, 1)
    return Found(*(is_fitted * sigma for sigma in group.wall.offset.beyond_noise()))


def _of_level_tail(group: Group) -> Found | None:
    tail = group.ambient
    return Found(np.sqrt(tail.shared_variance), np.sqrt(tail.own_variance)) if tail else None


def _with_values_moved(group: Group, sensitivity: Array | float, error: Array) -> Perturbed:
    """value − sensitivity × error, with the wall and the scales that follow."""
    traces = group.traces
    value = traces.value - sensitivity * traces.runs.spread(error)
    return Perturbed(*group.with_values(replace(traces, value=value)))


WALL_POSITION = ErrorSource(
    name="wall position",
    condition="sigma_wall_at",
    quantities=QUANTITIES,
    found=_of_fitted_wall,
    perturb=lambda group, error: Perturbed(*moved(group.traces, group.scales, error)),
)
WALL_TEMPERATURE = ErrorSource(
    name="wall temperature",
    condition="sigma_t_wall",
    quantities=(TEMPERATURE,),
    convert=_in_theta,
    perturb=lambda group, error: _with_values_moved(group, group.traces.value, error),
)
AMBIENT_TEMPERATURE = ErrorSource(
    name="ambient temperature",
    condition="sigma_t_ambient",
    quantities=(TEMPERATURE,),
    convert=_in_theta,
    found=_of_level_tail,
    perturb=lambda group, error: _with_values_moved(group, 1 - group.traces.value, error),
)
SOURCES = (WALL_POSITION, WALL_TEMPERATURE, AMBIENT_TEMPERATURE)


@dataclass(frozen=True)
class Shift(Error):
    """One σ of an error, as a weighted sum over versions of the group."""

    versions: list[tuple[float, Perturbed]]

    def of(self, outcome: Callable[[Perturbed], Array]) -> Array:
        """The change of any outcome of the group; zero where a version has none."""
        return np.nan_to_num(sum(weight * outcome(version) for weight, version in self.versions))


def _both_ways(up: Perturbed, down: Perturbed) -> list[tuple[float, Perturbed]]:
    return [(0.5, up), (-0.5, down)]


def stated_shifts(group: Group, *, wall_follows_noise: bool = True) -> Iterator[Shift]:
    """For each source that has a σ in this group, at +1σ and at −1σ.

    Unless resamples let a fitted wall follow the noise, its whole σ counts here.
    """
    if not wall_follows_noise:
        offset = replace(group.wall.offset, reading_variance=np.zeros(len(group.profiles)))
        group = replace(group, wall=replace(group.wall, offset=offset))
    for source in (source for source in SOURCES if group.quantity in source.quantities):
        parts: list[tuple[Array, Index | None]] = [(source.sigma(group), group.datasets)]
        if found := source.found(group):
            parts.append((found.own, None))
        for sigma, shared_by in parts:
            if (sigma := np.nan_to_num(sigma)).any():
                up, down = source.perturb(group, sigma), source.perturb(group, -sigma)
                yield Shift(source.name, shared_by, _both_ways(up, down))


def shape_shifts(group: Group) -> Iterator[Shift]:
    """Whether a dataset's profiles bend at the crossing is one question for all, as is the peak."""

    def with_errors(errors: Scales, sign: int) -> Perturbed:
        scales = {name: group.scales[name] + sign * error for name, error in errors.items()}
        return Perturbed(group.traces, group.scales | scales)

    errors = {CROSSING_SHAPE: {group.quantity.crossing: group.search.crossing_shape_error}}
    if group.quantity.has_peak:
        errors[PEAK_SHAPE] = group.search.peak_shape_error
    for name, of_scales in errors.items():
        versions = _both_ways(with_errors(of_scales, 1), with_errors(of_scales, -1))
        yield Shift(name, group.datasets, versions)


def spacing_shifts(group: Group) -> Iterator[Shift]:
    """What the grid leaves unknown: the rms change, over 3, when every second point is dropped."""
    whole, share = Perturbed(group.traces, group.scales), 0.5**0.5 / CHANGE_OVER_ERROR
    for half in group.traces.halves():
        halved = _searched_anew(group, half, group.search.choices)
        yield Shift(SPACING, group.datasets, [(share, halved), (-share, whole)])


def bias_shifts(group: Group) -> Iterator[Shift]:
    """Two errors of finding the scales that more profiles do not average out.

    Noise moves a result more one way than the other. For one draw of it, that bias is
    [result(value + noise) + result(value − noise)]/2 − result(value). And the windows that noise
    calls for are too wide for the local fits' shapes, which narrower ones show.
    """
    traces, choices = group.traces, group.search.choices
    noise = traces.noise * np.random.default_rng(group.settings.seed).standard_normal(len(traces.y))
    by_noise = [
        (0.5, _searched_anew(group, replace(traces, value=traces.value + sign * noise), choices))
        for sign in (1, -1)
    ]
    narrower = replace(choices, width=_NARROWER * choices.width)
    for versions in (by_noise, [(1.0, _searched_anew(group, traces, narrower))]):
        whole = -1.0, Perturbed(traces, group.scales)
        yield Shift(BIAS, 0 * group.datasets, [*versions, whole], is_noisy=True)


def _searched_anew(group: Group, traces: Traces, choices: Choices) -> Perturbed:
    """A scale that the search loses stays as it was."""
    found, scales = Search.repeated(group.quantity, traces, choices).scales, {}
    for name, scale in group.scales.items():
        change = np.nan_to_num(np.log(found[name] / scale))
        scales[name] = scale * np.exp(np.clip(change, -_LARGEST_CHANGE, _LARGEST_CHANGE))
    return Perturbed(traces, scales)


def omitted_sources(group: Group, used: Mask) -> list[ErrorSource]:
    """The errors that could dominate an interval of these profiles, and that nobody has stated."""
    measured = used & (group.profiles["method"].to_numpy() != "computed")
    return [
        source
        for source in SOURCES
        if group.quantity in source.quantities and np.isnan(source.sigma(group)[measured]).any()
    ]


Advance = Callable[[float], None]
"""Called with the share of one group's resampling that is done."""
# The default number of resamples is lowered so as to draw no more points than this.
# The fewest still give a σ within 7 %, and the interval's t allows for that.
_MOST_DRAWN, _FEWEST = 1_500_000, 100
_MOST_BYTES = 2**30
# A single profile's parameters need only their spread, which this many give within 4 %.
_FOR_SINGLE_PROFILES = 300
# After a step this small, what is left is far below the spread between resamples.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Resamples:
    """Parameters are in internal form. NaN marks a failure."""

    scales: dict[str, Array]
    """Each is (resamples, profiles)."""
    pooled: list[Array]
    """For each law, (resamples, parameters)."""
    single_steps: list[Array]
    """For each law, how each profile's own parameters move: (resamples, profiles, parameters)."""


def replicates_for(group: Group) -> int:
    asked = group.settings.replicates
    if asked is None:
        return int(np.clip(_MOST_DRAWN // max(len(group.traces.y), 1), _FEWEST, DEFAULT_REPLICATES))
    # Three arrays of 8-byte numbers are held at once.
    each = 3 * 8 * len(group.profiles) * len(group.scales)
    if asked * each > _MOST_BYTES:
        raise InputError(
            f"{asked:,} resamples of {len(group.profiles):,} profiles need "
            f"{asked * each / 2**30:.1f} GB of memory. Give "
            f"{option('--replicates', _MOST_BYTES // each)} or fewer; the default is plenty."
        )
    return asked


def resample(group: Group, fits: list[LawFit], advance: Advance) -> Resamples:
    """value + noise × N(0, 1) at each point; then the wall, the scales and the laws again."""
    replicates, profiles, traces = replicates_for(group), len(group.profiles), group.traces
    few = min(replicates, _FOR_SINGLE_PROFILES)
    drawn = Resamples(
        {name: np.full((replicates, profiles), np.nan) for name in group.scales},
        [np.full((replicates, len(fit.internal)), np.nan) for fit in fits],
        [np.full((few, profiles, len(fit.internal)), np.nan) for fit in fits],
    )
    if not group.has_scales:
        return drawn
    random = np.random.default_rng([group.settings.seed, len(group.scales)])
    batch = max(BLOCK // len(traces.y), 1)
    tiled = traces.tiled(min(batch, replicates))
    for first in range(0, replicates, batch):
        copies = min(batch, replicates - first)
        rows = slice(first, first + copies)
        if copies < batch:
            tiled = traces.tiled(copies)
        noisy = replace(
            tiled, value=tiled.value + tiled.noise * random.standard_normal(len(tiled.y))
        )
        noisy, scales = group.with_values(noisy)
        for name, values in scales.items():
            drawn.scales[name][rows] = values.reshape(copies, profiles)
        scaled = group.scale(noisy, scales)
        for fit, pooled, single_steps in zip(fits, drawn.pooled, drawn.single_steps, strict=True):
            sample = group.sample(fit.law, scaled)
            pooled[rows] = sample.in_groups(copies).solve(
                fit.internal, fit.typical_change, _TOLERANCE
            )
            if first < few:
                alone = fit.single_fits.parameters
                start = np.where(np.isnan(alone), fit.internal, alone)
                steps = sample.step(np.tile(start, (copies, 1))).reshape(copies, profiles, -1)
                single_steps[rows] = np.where(np.isnan(alone), np.nan, steps)[: few - first]
        advance((first + copies) / replicates)
    return drawn


def _deviations(draws: Array) -> Array:
    """Rows whose squares sum to each column's variance; NaN where under two draws succeeded."""
    valid = np.isfinite(draws)
    count = np.where(valid.sum(axis=0) > 1, valid.sum(axis=0), np.nan)
    centred = np.where(valid, draws - np.sum(draws, axis=0, where=valid) / count, 0)
    return np.asarray(centred / np.sqrt(count - 1))


def covariance(draws: Array) -> Array:
    """(resamples, parameters) → (parameters, parameters); NaN without resamples."""
    deviations = _deviations(draws)
    return deviations.T @ deviations if len(draws) else np.full((draws.shape[1],) * 2, np.nan)


def variance(draws: Array) -> Array:
    return (
        np.asarray((_deviations(draws) ** 2).sum(axis=0))
        if len(draws)
        else np.full(draws.shape[1:], np.nan)
    )
