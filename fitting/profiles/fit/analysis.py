"""The method from end to end. `analyse` shows its steps, and `result` assesses what they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from correlations.errors import InputError
from fitting.profiles.dataset import Dataset
from fitting.profiles.fit.corrections import scaled_groups
from fitting.profiles.fit.estimates import Study, by_points
from fitting.profiles.fit.faults import faults_of, withholding, without_reversed_heights
from fitting.profiles.fit.groups import Group, Settings, skipped_rows
from fitting.profiles.fit.intervals import replicates_for
from fitting.profiles.fit.joint import jointly
from fitting.profiles.fit.suspects import Note
from fitting.profiles.laws import DEFAULT, candidates_of
from fitting.profiles.points import ProfileSet, Quantity, quantity_named
from fitting.text.messages import option

Progress = Callable[[float], None]
"""Called with the share of the resampling that is done, from 0 to 1."""


def analyse(
    datasets: list[Dataset], settings: Settings, progress: Progress | None = None
) -> "Analysis":
    """Datasets → profiles → corrections → scales → faults → groups → laws and their intervals."""
    profiles, regimes = scaled_groups(ProfileSet.of(datasets), settings)
    notes = [faults_of(group) for group in regimes]
    regimes = list(map(withholding, regimes, notes))
    faults = {(g.regime, g.quantity): of_group for g, of_group in zip(regimes, notes, strict=True)}
    profiles = without_reversed_heights(profiles, [note for some in notes for note in some])
    _check_laws_apply(regimes, settings)
    groups = [group for regime in regimes for group in regime.split("group")]
    # Datasets that are pooled are also fitted alone, to show whether they agree.
    pooled = [g for g in groups if g.datasets.max() > 0 and settings.candidates(g.quantity.name)]
    alone = [part for group in pooled for part in group.split("dataset")]
    fitted = _studies(groups + alone, progress)
    studies, of_datasets = fitted[: len(groups)], fitted[len(groups) :]
    _check_some_were_scaled(studies)
    if settings.by == "regime":
        regimes = [study.group for study in studies]
    return Analysis(profiles, settings, regimes, faults, studies, of_datasets)


@dataclass(frozen=True)
class Analysis:
    profiles: ProfileSet
    settings: Settings
    regimes: list[Group]
    """All of each regime's profiles, for each quantity, whatever they are grouped by."""
    faults: dict[tuple[str, Quantity], list[Note]]
    """What the points of each regime and quantity show to be wrong."""
    studies: list[Study]
    """For each group and quantity."""
    by_dataset: list[Study]
    """For each dataset that is pooled with others."""

    def study(self, quantity: str, regime: str | None, group: str | None = None) -> Study:
        """The one that these name. What is not named must be the only one."""
        wanted = quantity_named(quantity)
        found = [study for study in self.studies if study.group.quantity is wanted]
        if not found:
            raise InputError(f"The fit has no {wanted.name} data. Ask for the other quantity.")
        for kind, field, given in (("regime", "regime", regime), ("group", "name", group)):
            if given is None and group is not None:
                continue
            names = list(dict.fromkeys(getattr(study.group, field) for study in found))
            if given not in names and (given is not None or len(names) > 1):
                raise InputError(
                    f"Name the {kind} with {option(kind)}: the {wanted.name} was fitted for "
                    f"{', '.join(names)}."
                )
            found = [study for study in found if given in (None, getattr(study.group, field))]
        return found[0]

    @cached_property
    def joint(self) -> list[Study | None]:
        """For each study, the joint fit of its published laws."""
        if self.settings.scales == "joint":
            return list(self.studies)
        published = [law for law in self.settings.chosen if law.name in DEFAULT]
        return [
            jointly(study.group, candidates)
            if (candidates := candidates_of(published, study.group.quantity.name))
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
            by_points(group, self.settings.candidates(group.quantity.name), lambda _: None)
            for group in groups
        ]


def _studies(groups: list[Group], progress: Progress | None) -> list[Study]:
    work = np.array([replicates_for(group) * len(group.traces.y) for group in groups])
    shares = work / max(work.sum(), 1)
    studies = []
    for group, share, before in zip(groups, shares, np.cumsum(shares) - shares, strict=True):

        def advance(done: float, share: float = share, before: float = before) -> None:
            if progress:
                progress(min(float(before + done * share), 1.0))

        candidates = group.settings.candidates(group.quantity.name)
        if group.settings.scales == "joint" and candidates:
            studies.append(jointly(group, candidates))
            advance(1)
        else:
            studies.append(by_points(group, candidates, advance))
    return studies


def _check_laws_apply(groups: list[Group], settings: Settings) -> None:
    wanted = {law.quantity for law in settings.chosen}
    if not any(group.quantity.name in wanted for group in groups):
        raise InputError(
            f"The laws are for the {min(wanted)}, which the profiles lack. Choose others."
        )


def _check_some_were_scaled(studies: list[Study]) -> None:
    if not any(study.group.has_scales for study in studies):
        rows = [row for study in studies for row in skipped_rows(study.group)][:10]
        reasons = "".join(f"\n  {r['dataset']}, {r['profile']!r}: {r['reason']}" for r in rows)
        raise InputError(
            "No profile could be scaled, so there is nothing to fit. A profile must show θ "
            f"falling through 1/e, or a velocity peak.{reasons}"
        )
