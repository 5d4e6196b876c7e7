"""Correcting a dataset, which makes its next version."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, cast

import pandas as pd

from correlations.errors import InputError
from fitting.data import merging, stating
from fitting.data import store as stores
from fitting.data.adding import Addition, commit, latest, own_shelf
from fitting.data.conditions import PER_PROFILE, Amount
from fitting.data.files import StrPath
from fitting.data.flags import flagged
from fitting.data.model import (
    DESCRIPTIVE,
    Dataset,
    Metadata,
    Profile,
    check_profiles,
    doubts_of,
    matching,
    with_doubts,
)
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.table import label
from fitting.data.sources import Source, open_sources
from fitting.data.units import as_text
from fitting.messages import listed, option

Points = Mapping[str, Amount | Sequence[Amount]]
_QUANTITIES = {"theta": ["theta", "T", "sigma_theta"], "u": ["u", "sigma_u"]}
_QUANTITIES["theta_rms"] = ["theta_rms"]


def edit_dataset(
    name: str,
    *,
    replace: Source | Sequence[Source] | None = None,
    drop: str | Sequence[str] = (),
    flag: Points | None = None,
    reason: str | None = None,
    unflag: Points | None = None,
    rename: Mapping[str, str] | None = None,
    store: StrPath | None = None,
    **options: Any,
) -> Addition:
    """Store a corrected copy of the latest version as the next one. Profiles go by their old names.

    Parameters
    ----------
    name : one of your own datasets.
    replace : sources with new points for its profiles. Other quantities and conditions stay.
    drop : the profiles to leave out, by name or pattern.
    flag, unflag : points to keep out of fits or to take back, as {profile: y}, in the unit of y.
    reason : why the points are flagged. With `quantity`, only that quantity is.
    rename : {old name: new name}.
    store : the folder of your own datasets.
    options : the conditions of `read_profiles` and the regime and method, each one value or
        {profile: value}, in the dataset's units, or "none" to clear it; the description, as for
        `add_dataset`; and for `replace`, the reading options. A new temperature recomputes θ.
    """
    if "@" in name:
        raise InputError(
            f"A version never changes. Give {name.partition('@')[0]} to edit the latest."
        )
    shelf = own_shelf(name, store)
    if latest(shelf, needed=True) is None:
        stores.load(name, store=store)
    options = as_text({key: value for key, value in options.items() if value is not None})
    flag, unflag = as_text(flag), as_text(unflag)
    described = {
        key: options.pop(key)
        for key in DESCRIPTIVE
        if key in options and not isinstance(options[key], Mapping)
    }
    quantity = options.pop("quantity", None) if (flag or unflag) and replace is None else None
    if replace is None and (idle := sorted(options.keys() - set(PER_PROFILE))):
        raise InputError(
            f"{option(idle[0])} is no condition. Reading options need {option('--replace')}."
        )
    if bool(flag) != bool(reason):
        raise InputError(f"Give {option('--flag')} and {option('--reason')} together.")
    if replace is None and not any([drop, flag, unflag, rename, options, described]):
        raise InputError(
            f"Say what to change, such as {option('--drop')}, {option('--replace')}, "
            f"{option('--flag')} or {option('--t-ambient')}."
        )
    summaries: list[str] = []

    def draft(dataset: Dataset | None) -> Dataset:
        dataset = dataset or stores.load(name, store=store)
        if replace is None:
            stating.check_names(options, dataset.names)
            dataset = stating.with_conditions(dataset, options)
        else:
            sources = replace if isinstance(replace, list | tuple) else [replace]
            own = cast(ReadOptions, options)
            if len(dataset.names) == 1:
                own = {"profile": dataset.names[0]} | own
            parts = open_sources(cast(list[Source], sources), own, dataset, replacing=True)
            summaries[:] = [part.summary for part in parts]
            for part in parts:
                dataset = _replaced(dataset, part)
        for points, why in ((unflag, None), (flag, reason)):
            for profile, places in (points or {}).items():
                for y in places if isinstance(places, list | tuple) else [places]:
                    dataset = flagged(dataset, profile, cast(Amount, y), why, quantity)
        if drop:
            patterns = [drop] if isinstance(drop, str) else list(drop)
            if matching(patterns, dataset.names) == set(dataset.names):
                raise InputError(f"No profile would be left. Use: freeconv datasets remove {name}")
            dataset = dataset.subset(exclude=patterns)
        dataset = _renamed(dataset, rename or {})
        metadata = Metadata.model_validate(dataset.metadata.model_dump() | described)
        return dataclasses.replace(dataset, metadata=metadata)

    return dataclasses.replace(commit(shelf, draft, needed=True), summaries=tuple(summaries))


def _replaced(dataset: Dataset, part: Dataset) -> Dataset:
    if strangers := [name for name in part.names if name not in dataset.names]:
        raise InputError(
            f"{dataset.name} has no profile {listed(strangers)} to replace, only "
            f"{listed(dataset.names, 12)}. Name the one that it replaces with "
            f"{option('--profile')}."
        )
    part = merging.converted(part, merging.units_in_use(dataset), dataset.name)
    for profile in part.metadata.profiles:
        stated = profile.model_dump(include=set(PER_PROFILE), exclude_defaults=True)
        dataset = dataset.described(units=part.metadata.units)
        dataset = stating.with_conditions(
            dataset, {k: {profile.name: v} for k, v in stated.items()}
        )
    points = dataset.points.copy()
    for name, new in merging.by_profile(part).items():
        stale = [c for key, columns in _QUANTITIES.items() if key in new for c in columns]
        points.loc[points["profile"] == name, points.columns.intersection(stale)] = float("nan")
    left = points.dropna(subset=list(points.columns.intersection(list(_QUANTITIES))), how="all")
    order = {name: place for place, name in enumerate(dataset.names)}
    points = pd.concat([left, part.points]).sort_values(
        "profile", key=lambda n: n.map(order), kind="stable"
    )
    sources = (*dataset.metadata.sources, *part.metadata.sources)
    dataset = dataset.described(sources=sources, profiles=_doubted(dataset, part, left))
    return dataclasses.replace(dataset, points=merging.tidy(points), seal=None)


def _doubted(dataset: Dataset, part: Dataset, left: pd.DataFrame) -> tuple[Profile, ...]:
    """A profile takes its new file's doubts, and keeps its own while any old point is `left`."""
    new = {profile.name: doubts_of(profile) for profile in part.metadata.profiles}
    kept, profiles = set(left["profile"]), []
    for profile in dataset.metadata.profiles:
        doubts = (*(doubts_of(profile) if profile.name in kept else ()), *new.get(profile.name, ()))
        profiles.append(with_doubts(profile, doubts))
    return tuple(profiles)


def _renamed(dataset: Dataset, renames: Mapping[str, str]) -> Dataset:
    check_profiles(renames, dataset.names)
    names = {name: label(renames.get(name, name)) for name in dataset.names}
    if len(set(names.values()) - {""}) < len(names):
        raise InputError(
            f"After {option('--rename')}, each profile needs a name of its own. Choose another."
        )
    profiles = tuple(
        p.model_copy(update={"name": names[p.name]}) for p in dataset.metadata.profiles
    )
    points = dataset.points.assign(profile=dataset.points["profile"].map(names))
    return dataclasses.replace(dataset.described(profiles=profiles), points=points)
