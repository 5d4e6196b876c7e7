"""Intervals from two sources of error: noise within profiles, and disagreement between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from correlations._checks import Array
from fitting.profiles.batched.segments import BLOCK
from fitting.profiles.fit import LawFit
from fitting.profiles.pool import Pool

# Student's t for two profiles is 12.7, which makes any interval useless. This is its 80 % value.
_TWO_PROFILE_FACTOR = 3.0


@dataclass(frozen=True)
class Resamples:
    """A row for each resample. Exponents are logarithms; NaN marks a failed search or fit."""

    scales: dict[str, Array]
    pooled: dict[str, Array]
    own: dict[str, Array]


def resample(pool: Pool, fits: list[LawFit], advance: Callable[[int], None]) -> Resamples:
    """Add each profile's own noise to it afresh, find its scales again, and refit."""
    replicates, profiles = pool.settings.replicates, len(pool.members)
    random = np.random.default_rng([pool.settings.seed, pool.quantity == "velocity"])
    drawn = Resamples(
        {name: np.full((replicates, profiles), np.nan) for name in pool.scales},
        {fit.law.name: np.full(replicates, np.nan) for fit in fits},
        {fit.law.name: np.full((replicates, profiles), np.nan) for fit in fits},
    )
    coarseness = _grid_error(pool) if replicates else {}
    batch = max(BLOCK // len(pool.traces.y), 1)
    for first in range(0, replicates, batch):
        copies = min(batch, replicates - first)
        rows = slice(first, first + copies)
        traces = pool.traces.resampled(copies, random)
        scales = pool.search.find(traces)
        for name, values in scales.items():
            values *= np.exp(coarseness[name] * random.standard_normal((copies, profiles))).ravel()
            drawn.scales[name][rows] = values.reshape(copies, profiles)
        scaled = pool.normalized(traces, scales)
        for fit in fits:
            if fit.status != "ok":
                continue
            sample = pool.sample(fit.law, scaled)
            pooled = sample.solve(fit.value, copies, tolerance=3e-3)
            drawn.pooled[fit.law.name][rows] = np.log(pooled)
            own = np.tile(fit.own.exponent, copies)
            drawn.own[fit.law.name][rows] = (np.log(own) + sample.step(own)).reshape(copies, -1)
        advance(copies * len(pool.traces.y))
    return drawn


def _grid_error(pool: Pool) -> dict[str, Array]:
    """Each scale's relative error from the points' spacing, which noise alone would not show.

    Half the points give about four times the error, so a third of the change estimates it. It is
    NaN for a missing scale, which must not appear by the luck of a resample.
    """
    halves = [pool.search.find(pool.traces.alternate(parity)) for parity in (0, 1)]
    errors = {}
    for name, scale in pool.scales.items():
        change = np.nan_to_num(np.log([half[name] / scale for half in halves]))
        errors[name] = np.minimum(np.sqrt(np.mean(change**2, axis=0)) / 3, 0.1) + 0 * scale
    return errors


def spread(draws: Array) -> Array:
    """The standard deviation down each column, without its NaNs; NaN if under two are left."""
    valid = np.isfinite(draws)
    count = np.where(valid.sum(axis=0) > 1, valid.sum(axis=0), np.nan)
    mean = np.where(valid, draws, 0).sum(axis=0) / count
    return np.asarray(np.sqrt((np.where(valid, draws - mean, 0) ** 2).sum(axis=0) / (count - 1)))


def student(degrees: Array | float, level: float = 0.95) -> Array:
    return np.asarray(stdtrit(degrees, (1 + level) / 2))


def half_width(draws: Array, left_out: Array, degrees: float, level: float = 0.95) -> float:
    """Half the interval of a statistic, from its resamples and its leave-one-profile-out values.

    The jackknife's variance holds the noise too, so only its excess over the resamples' variance
    is disagreement. Each part gets the Student factor that its own degrees of freedom earn.
    """
    profiles = len(left_out)
    noise = float(spread(draws))
    jackknife = (profiles - 1) * float(np.var(left_out)) if profiles > 1 else 0.0
    factor = float(student(max(profiles - 1, 2), level))
    if profiles == 2:
        factor *= _TWO_PROFILE_FACTOR / float(student(2))
    if np.isnan(noise):
        return factor * jackknife**0.5 if profiles > 2 else np.nan
    noise_factor = float(student(min(degrees, len(draws) - 1), level))
    return float(np.hypot(noise_factor * noise, factor * max(jackknife - noise**2, 0) ** 0.5))


def what_is_included(profiles: int, resampled: bool) -> str:
    noise = "noise and the error of finding the scales"
    if not resampled:
        if profiles > 2:
            return f"the disagreement between {profiles} profiles, noise included; no resampling"
        return "no interval: under three profiles it needs resampling"
    if profiles == 1:
        return f"{noise}; one profile cannot show an error that all its points share"
    if profiles == 2:
        return (
            f"{noise}, and roughly the disagreement between two profiles; too narrow if errors "
            "that a whole profile shares dominate"
        )
    return f"{noise}, and the disagreement between {profiles} profiles"
