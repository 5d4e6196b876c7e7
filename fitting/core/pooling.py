"""One correction for a family of profiles, and one for each only as far as they disagree.

With readings d_i ± σ_i, and a prior 0 ± s for what they share:

    τ² = max[0, (Q − n + 1)/(Σw − Σw²/Σw)],   w = 1/σ_i²,   Q = Σ w (d_i − mean)²
    mean = Σ d_i/(σ_i² + τ²) × v,   v = 1/Σ 1/(σ_i² + τ²)
    shared = gain × mean,   gain = s²/(s² + v + V_form)
    correction_i = shared + B_i (d_i − shared),   B_i = τ²/(τ² + σ_i²)

τ is DerSimonian and Laird's estimate of how far the profiles really differ.
"""

from dataclasses import dataclass, fields

import numpy as np

from correlations.checks import Array
from fitting.core.ragged import Index

# A prior gives way to readings that lie more than this many of its σ from zero.
_CONTRADICTS = 3
# Readings clearly disagree if Q exceeds its mean by this many of its σ.
_AT_ODDS = 5


def family_sums(families: Index, values: Array) -> Array:
    """For each profile, the sum over its family. NaN counts as zero."""
    return np.asarray(np.bincount(families, np.nan_to_num(values))[families])


@dataclass(frozen=True)
class Pooled:
    """Each is (profiles,). A family without any reading has NaN for its value and variances."""

    families: Index
    value: Array
    shared_variance: Array
    """Of the error that the family's corrections have in common."""
    own_variance: Array
    reading_variance: Array
    """σ_i², or zero for a profile without a reading."""
    share_of_family: Array
    """∂shared/∂d_i."""
    share_of_own: Array
    """B_i."""
    disagreement: Array
    """The family's Q."""
    of_family: Array
    """The family's mean reading, without the prior."""
    family_sigma: Array

    @property
    def sigma(self) -> Array:
        return np.sqrt(self.shared_variance + self.own_variance)

    def only(self, chosen: Index) -> "Pooled":
        return Pooled(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def moves(self, changes: Array) -> Array:
        """How the corrections follow changes of the readings; both are (copies, profiles)."""
        members = self.families[:, None] == np.unique(self.families)
        shared = (changes * self.share_of_family) @ members @ members.T
        return np.asarray(shared + self.share_of_own * (changes - shared))

    def beyond_noise(self) -> tuple[Array, Array]:
        """The shared and the own σ, less what the noise of these profiles' readings explains."""
        of_family = family_sums(self.families, self.share_of_family**2 * self.reading_variance)
        shared = self.shared_variance - (1 - self.share_of_own) ** 2 * of_family
        own = self.own_variance - self.share_of_own**2 * self.reading_variance
        return np.sqrt(np.maximum(shared, 0)), np.sqrt(np.maximum(own, 0))


def pool(
    families: Index,
    reading: Array,
    variance: Array,
    prior_sigma: Array | float = np.inf,
    form_variance: Array | float = 0,
) -> Pooled:
    """All are (profiles,). `form_variance` is of an error that all of a family's readings share."""

    def total(values: Array) -> Array:
        return family_sums(families, values)

    is_known = np.isfinite(reading + variance) & (variance > 0)
    reading, variance = np.where(is_known, reading, 0), np.where(is_known, variance, np.inf)
    count, weight = total(is_known.astype(float)), 1 / variance
    with np.errstate(divide="ignore", invalid="ignore"):
        disagreement = total(weight * (reading - total(weight * reading) / total(weight)) ** 2)
        spread = (disagreement - count + 1) / (total(weight) - total(weight**2) / total(weight))
        spread = np.where(count > 1, np.fmax(np.nan_to_num(spread, posinf=0), 0), 0)
        weight = 1 / (variance + spread)
        of_mean = np.where(count > 0, 1 / total(weight), np.nan)
        mean = total(weight * reading) * of_mean
        prior_variance = np.maximum(prior_sigma, np.abs(mean) / _CONTRADICTS) ** 2
        prior_variance = total(prior_variance) / total(np.ones(len(mean)))
        gain = 1 / (1 + (of_mean + form_variance) / prior_variance)
    # A profile without a reading cannot take the mean of others that clearly disagree.
    freedom = np.maximum(count - 1, 1)
    is_at_odds = disagreement > freedom + _AT_ODDS * np.sqrt(2 * freedom)
    unknown = np.where(~is_known & is_at_odds, np.nan, 0 * mean)
    shared, own_share = gain * mean + unknown, spread * weight
    of_shared = gain * (of_mean + form_variance)
    return Pooled(
        families,
        value=shared + own_share * (reading - shared),
        shared_variance=unknown
        + form_variance
        + (1 - own_share) ** 2 * (of_shared - form_variance),
        own_variance=(1 - own_share) * spread + unknown,
        reading_variance=np.where(is_known, variance, 0),
        share_of_family=np.nan_to_num(gain * weight * of_mean),
        share_of_own=own_share,
        disagreement=disagreement,
        of_family=mean,
        family_sigma=np.sqrt(of_mean),
    )
