"""A group with its laws fitted and their errors, by characteristic points or jointly."""

from dataclasses import dataclass, field

import numpy as np

from correlations._checks import Array
from fitting.profiles.fit import OK, LawFit
from fitting.profiles.groups import Group
from fitting.profiles.law import Candidate
from fitting.profiles.noise import freedom
from fitting.profiles.quantities import Scales
from fitting.profiles.uncertainty import resampling
from fitting.profiles.uncertainty import sources as stated
from fitting.profiles.uncertainty.budget import Errors, Pulls
from fitting.regression import apply_each, invert_each


@dataclass(frozen=True)
class Estimate:
    """A law's fit, and where its parameters stand among errors that it shares with other laws."""

    fit: LawFit
    errors: Errors | None = None
    directions: Array = field(default_factory=lambda: np.empty((0, 0)))
    """A row for each of its parameters."""

    def half_width(self, combinations: Array, level: float = 0.95) -> Array:
        """For each row, a combination of its parameters in internal form."""
        if self.errors is None:
            return np.full(len(combinations), np.nan if self.fit.law.free else 0.0)
        return self.errors.half_width(combinations @ self.directions, self.fit.contributing, level)

    def interval(self) -> tuple[Array, Array]:
        law, half = self.fit.law, self.half_width(np.eye(len(self.fit.at)))
        low, high = (law.external(np.clip(self.fit.at + own, *law.bounds)) for own in (-half, half))
        return low, high


@dataclass(frozen=True)
class Study:
    group: Group
    curves: dict[str, list[Estimate]]
    """The laws of each candidate. The first candidate is the one to draw and predict with."""
    scale_variance: Scales
    replicates: int = 0
    lost: Scales = field(default_factory=dict)
    """The share of the resamples in which each scale was not found."""
    own_variance: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """Of each profile's own parameters for each law: from noise, and from stated errors."""

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The laws that were asked for, in their order."""
        found = {e.fit.law: e for own in reversed(self.curves.values()) for e in own}
        return {law.name: found[law] for law in self.group.settings.chosen if law in found}

    def candidates_with(self, law: str | None) -> list[str]:
        """Those of this name, or that hold a law of this name."""
        return [name for name in self.curves if law in (name, *name.split("+"))]


def placed(fits: list[LawFit], errors: Errors) -> dict[LawFit, Estimate]:
    """The estimates of laws whose parameters stand one after another in `errors`."""
    rows = np.split(np.eye(len(errors.noise)), np.cumsum([len(fit.at) for fit in fits])[:-1])
    return {
        fit: Estimate(fit, errors, own) if fit.status == OK and len(own) else Estimate(fit)
        for fit, own in zip(fits, rows, strict=True)
    }


def by_points(group: Group, candidates: list[Candidate], advance: resampling.Advance) -> Study:
    """The scales are the characteristic points, and each law is fitted on its own."""
    fits = {law: LawFit(group, law) for law in dict.fromkeys(w for c in candidates for w in c.laws)}
    free = [fit for fit in fits.values() if fit.status == OK and fit.law.free]
    drawn = resampling.resample(group, free, advance)
    sources = [*stated.sources(group), stated.shape_source(group)] if group.has_scales else []
    scaled = {source.name: [group.scale(*side) for side in source.sides] for source in sources}

    pulls, own_variance = [], {}
    for fit, own in zip(free, drawn.own, strict=True):
        shifts = {}
        for name, sides in scaled.items():
            up, down = (group.sample(fit.law, side).normal_equations(fit.at)[0] for side in sides)
            shifts[name] = np.nan_to_num(up - down) / 2
            if name != stated.SHAPE:
                shifts[name] = apply_each(fit.yielding, shifts[name])
        pulls.append(Pulls(fit.gradient, fit.curvature, shifts))
        alone = sum(apply_each(invert_each(fit.curvature), shift) ** 2 for shift in shifts.values())
        own_variance[fit.law.name] = resampling.variance(own), np.asarray(alone)

    replicates = resampling.replicates_for(group)
    estimates = {fit: Estimate(fit) for fit in fits.values()}
    if free:
        rows = resampling.deviations(np.hstack(drawn.pooled))
        noise = rows.T @ rows if replicates else np.full((rows.shape[1],) * 2, np.nan)
        sharing = {source.name: source.shared_by for source in sources}
        errors = Errors.of(pulls, noise, freedom(group.traces.runs), sharing, replicates or np.inf)
        estimates |= placed(free, errors)
    shifts_of_scales = [source.scale_shifts() for source in sources]
    return Study(
        group,
        {c.name: [estimates[fits[law]] for law in c.laws] for c in candidates},
        {
            name: resampling.variance(draws) + sum(own[name] ** 2 for own in shifts_of_scales)
            for name, draws in drawn.scales.items()
        },
        replicates,
        {
            name: np.isnan(draws).sum(axis=0) / max(replicates, 1)
            for name, draws in drawn.scales.items()
        },
        own_variance,
    )
