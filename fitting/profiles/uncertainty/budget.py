"""Joining the sources of error into an interval, with none counted twice."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from correlations._checks import Array
from fitting.ragged import Index, Mask
from fitting.regression import apply_each, invert_each, student

NOISE, DISAGREEMENT = "noise", "disagreement between profiles"
# Student's t for two profiles is 12.7, which makes any interval useless. This is its 80 % value.
_TWO_PROFILE_FACTOR = 3.0


def profiles_factor(profiles: int, level: float = 0.95) -> float:
    """Student's t for a spread that is measured on this many profiles."""
    if profiles == 2:
        return _TWO_PROFILE_FACTOR * float(student(2, level) / student(2))
    return float(student(max(profiles - 1, 1), level))


@dataclass(frozen=True)
class Pulls:
    """How each profile pulls on parameters that are fitted together."""

    gradient: Array
    curvature: Array
    shifts: dict[str, Array]
    """The change in the gradient that one σ of each source makes."""

    def moved(self, source: str) -> Array:
        return apply_each(invert_each(self.curvature.sum(axis=0)), self.shifts[source])

    def left_out(self, gradient: Array) -> Array:
        """The step to the fit without each profile in turn."""
        rest = invert_each(self.curvature.sum(axis=0) - self.curvature)
        return np.nan_to_num(apply_each(rest, gradient.sum(axis=0) - gradient))


@dataclass(frozen=True)
class Errors:
    """The errors of a vector of parameters. A direction is a linear combination of them."""

    noise: Array
    """A covariance; NaN without resampling."""
    freedom: Array
    """Behind each profile's noise."""
    left_out: Array
    stated: dict[str, Array]
    """Each source's covariance."""
    seen: Array
    """The part of those that leaving out profiles finds again."""
    draws: float

    @classmethod
    def of(
        cls,
        pulls: list[Pulls],
        noise: Array,
        freedom: Array,
        sharing: dict[str, Index | None],
        draws: float,
    ) -> "Errors":
        stated, seen = {}, np.zeros_like(noise)
        for source, sets in sharing.items():
            moved = np.hstack([own.moved(source) for own in pulls])
            if sets is None:
                stated[source] = moved.T @ moved
                seen = seen + stated[source]
                continue
            totals = np.zeros((sets.max() + 1, len(noise)))
            np.add.at(totals, sets, moved)
            stated[source] = totals.T @ totals
            for number in np.flatnonzero(np.abs(totals).sum(axis=1) > 0):
                members = (sets == number)[:, None]
                steps = np.hstack([own.left_out(own.shifts[source] * members) for own in pulls])
                seen = seen + _jackknife(steps)
        left_out = np.hstack([own.left_out(own.gradient) for own in pulls])
        return cls(noise, freedom, left_out, stated, seen, draws)

    def variances(self, directions: Array, used: Mask) -> dict[str, Array]:
        """Each source's variance along each direction, for a fit to the `used` profiles.

        The jackknife holds the noise and some stated errors too, so only its excess counts.
        """

        def along(covariance: Array) -> Array:
            # A parameter that has no error estimate must not spoil those of others.
            known = np.einsum("mi,ij,mj->m", directions, np.nan_to_num(covariance), directions)
            unknown = (directions[:, np.isnan(np.diag(covariance))] != 0).any(axis=1)
            return np.where(unknown, np.nan, np.maximum(known, 0))

        noise = along(self.noise)
        excess = along(_jackknife(self.left_out[used])) - np.nan_to_num(noise) - along(self.seen)
        found = {NOISE: noise, DISAGREEMENT: np.maximum(excess, 0)}
        return found | {source: along(covariance) for source, covariance in self.stated.items()}

    def half_width(self, directions: Array, used: Mask, level: float = 0.95) -> Array:
        """Each part gets the Student factor that its own degrees of freedom earn."""
        variances, profiles = self.variances(directions, used), int(used.sum())
        noise, disagreement = variances.pop(NOISE), variances.pop(DISAGREEMENT)
        if profiles > 2:
            noise = np.nan_to_num(noise)
        degrees = max(min(float(self.freedom[used].sum()), self.draws - 1), 1)
        total = (
            student(degrees, level) ** 2 * noise
            + profiles_factor(profiles, level) ** 2 * disagreement
        )
        return np.asarray(np.sqrt(total + ndtri((1 + level) / 2) ** 2 * sum(variances.values())))


def _jackknife(left_out: Array) -> Array:
    count = max(len(left_out), 1)
    centred = left_out - left_out.sum(axis=0) / count
    return np.asarray(centred.T @ centred * (count - 1) / count)
