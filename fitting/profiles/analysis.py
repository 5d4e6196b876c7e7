"""The method from end to end: select, find scales, fit laws and their errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from correlations.errors import InputError
from fitting.data.model import Dataset
from fitting.profiles.groups import Group, groups_of, skipped_rows
from fitting.profiles.joint_study import jointly
from fitting.profiles.laws import DEFAULT, candidates_of
from fitting.profiles.profile_set import Profiles
from fitting.profiles.settings import Settings
from fitting.profiles.study import Study, by_points
from fitting.profiles.uncertainty.resampling import Advance, replicates_for

Progress = Callable[[float], None]
"""Called with the share of the resampling that is done, from 0 to 1."""


@dataclass(frozen=True)
class Analysis:
    profiles: Profiles
    settings: Settings
    regimes: list[Group]
    """All of each regime's profiles, for each quantity, whatever they are grouped by."""
    studies: list[Study]
    """For each group and quantity."""
    by_dataset: list[Study]
    """For each dataset that is pooled with others."""

    @classmethod
    def of(
        cls, datasets: list[Dataset], settings: Settings, progress: Progress | None = None
    ) -> "Analysis":
        wanted = {law.quantity for law in settings.chosen}
        profiles = Profiles.of(datasets)
        regimes = list(groups_of(profiles, settings))
        if not any(group.quantity.name in wanted for group in regimes):
            raise InputError(
                f"The laws are for the {min(wanted)}, which the profiles lack. Choose others."
            )
        groups = [part for group in regimes for part in group.split(settings.by)]
        pooled = [g for g in groups if g.datasets.max() > 0 and g.quantity.name in wanted]
        everything = groups + [part for group in pooled for part in group.split("dataset")]
        work = [replicates_for(group) * len(group.traces.y) for group in everything]

        def advance(index: int) -> Advance:
            done, total = sum(work[:index]), sum(work) or 1
            return lambda share: (
                progress((done + share * work[index]) / total) if progress else None
            )

        studies = [_study(group, advance(index)) for index, group in enumerate(everything)]
        own = studies[: len(groups)]
        if not any(study.group.has_scales for study in own):
            rows = [row for study in own for row in skipped_rows(study.group)][:10]
            reasons = "".join(f"\n  {r['dataset']}, {r['profile']!r}: {r['reason']}" for r in rows)
            raise InputError(
                "No profile could be scaled, so there is nothing to fit. A profile must show θ "
                f"falling through 1/e, or a velocity peak.{reasons}"
            )
        regimes = [study.group for study in own] if settings.by == "regime" else regimes
        return cls(profiles, settings, regimes, own, studies[len(groups) :])

    @cached_property
    def joint(self) -> list[Study | None]:
        """For each study, the joint fit of its published laws: the fair test of their exponents."""
        if self.settings.scales == "joint":
            return list(self.studies)
        published = [law for law in self.settings.chosen if law.name in DEFAULT]
        return [
            jointly(study.group, own)
            if (own := candidates_of(published, study.group.quantity.name))
            else None
            for study in self.studies
        ]

    @cached_property
    def by_points(self) -> list[Study]:
        """Single profiles' parameters always rest on their own characteristic points."""
        if self.settings.scales == "points":
            return self.studies
        groups = (replace(study.group, scales=study.group.search.scales) for study in self.studies)
        return [
            by_points(g, self.settings.candidates(g.quantity.name), lambda _: None) for g in groups
        ]


def _study(group: Group, advance: Advance) -> Study:
    candidates = group.settings.candidates(group.quantity.name)
    if group.settings.scales == "points" or not candidates:
        return by_points(group, candidates, advance)
    study = jointly(group, candidates)
    advance(1)
    return study
