"""Correcting a dataset, which makes its next version."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from correlations.errors import InputError
from fitting.profiles.data import condition_changes, labels
from fitting.profiles.data.conditions import PER_PROFILE, Amount, chosen
from fitting.profiles.data.model import (
    Dataset,
    Metadata,
    Profile,
    check_patterns,
    check_profiles,
    conditions_stated,
    matching,
)
from fitting.profiles.data.theta import OUTERMOST, ambients_from_points
from fitting.profiles.datasets.flags import flagged, with_wall_moved
from fitting.profiles.datasets.replacing import with_new_points
from fitting.profiles.datasets.sources import Source
from fitting.profiles.reading.options import checked
from fitting.readers.files import StrPath
from fitting.store import package
from fitting.store import shelves as stores
from fitting.store.dataset import DESCRIPTIVE
from fitting.store.history import diff_datasets
from fitting.store.shelves import Shelf
from fitting.store.versions import Addition, commit, latest, own_shelf
from fitting.text.formatting import label
from fitting.text.messages import listed, option
from fitting.text.units import as_text

Points = Mapping[str, Amount | Sequence[Amount]]


def edit_profiles(
    name: str,
    *,
    replace: Source | Sequence[Source] | None = None,
    drop: str | Sequence[str] = (),
    flag: Points | None = None,
    reason: str | None = None,
    unflag: Points | None = None,
    rename: Mapping[str, str] | None = None,
    store: StrPath | None = None,
    keep_theta: bool = False,
    **options: Any,
) -> Addition[Dataset]:
    """`edit_dataset` describes the arguments."""
    shelf = own_shelf(name, store)
    if latest(shelf, Dataset, needed=True) is None:
        stores.load(name, store=store)
    options = as_text({key: value for key, value in options.items() if value is not None})
    flag, unflag = as_text(flag), as_text(unflag)
    described = {
        key: options.pop(key)
        for key in DESCRIPTIVE
        if key in options and not isinstance(options[key], Mapping)
    }
    is_of_points = flag or unflag or "wall_at" in options
    quantity = options.pop("quantity", None) if is_of_points and replace is None else None
    known = {*PER_PROFILE, "labels", "select", "wall_at"}
    if replace is None and (idle := sorted(options.keys() - known)):
        raise InputError(
            f"{option(idle[0])} is not a condition. Reading options need {option('--replace')}."
        )
    if bool(flag) != bool(reason):
        raise InputError(f"Give {option('--flag')} and {option('--reason')} together.")
    if replace is None and not any(
        [drop, flag, unflag, rename, options.keys() - {"select"}, described]
    ):
        raise InputError(
            f"Say what to change, such as {option('--drop')}, {option('--replace')}, "
            f"{option('--flag')} or {option('--t-ambient')}."
        )
    if replace is None and options.keys() == {"select"}:
        raise InputError(
            f"{option('--select')} says whose labels or conditions change. Give those too."
        )
    if keep_theta and (replace is not None or not options.keys() & {"t_wall", "t_ambient"}):
        raise InputError(
            f"{option('--keep-theta')} goes with a new {option('--t-wall')} or "
            f"{option('--t-ambient')}, and without {option('--replace')}."
        )
    summaries: list[str] = []
    moves: list[str] = []

    def draft(dataset: Dataset | None) -> Dataset:
        dataset = dataclasses.replace(dataset or stores.load(name, store=store), summary="")
        if replace is None:
            dataset = _restated(dataset, options, keep_theta)
        else:
            sources = list(replace) if isinstance(replace, list | tuple) else [replace]
            dataset = with_new_points(dataset, cast(list[Source], sources), options)
        summaries[:] = dataset.summary.splitlines()
        for points, why in ((unflag, None), (flag, reason)):
            for profile, places in (points or {}).items():
                for y in places if isinstance(places, list | tuple) else [places]:
                    dataset = flagged(dataset, profile, cast(Amount, y), why, quantity)
        if replace is None and "wall_at" in options:
            names = _selected(dataset, options)
            dataset, moves[:] = with_wall_moved(dataset, options["wall_at"], names, quantity)
            summaries.extend(dataset.summary.splitlines())
        if drop:
            patterns = [drop] if isinstance(drop, str) else list(drop)
            if matching(patterns, dataset.names) == set(dataset.names):
                raise InputError(f"No profile would be left. Use: freeconv datasets remove {name}")
            dataset = dataset.subset(exclude=patterns)
        dataset = _renamed(dataset, rename or {})
        metadata = Metadata.model_validate(dataset.metadata.model_dump() | described)
        return _as_before_if_undone(shelf, dataclasses.replace(dataset, metadata=metadata))

    added = commit(shelf, Dataset, draft, needed=True, details=moves)
    return dataclasses.replace(added, summaries=tuple(summaries))


def _selected(dataset: Dataset, options: Mapping[str, Any]) -> set[str]:
    patterns = checked({"select": options.get("select")}).get("select") or ["*"]
    check_patterns(patterns, dataset.names)
    return matching(patterns, dataset.names)


def _restated(dataset: Dataset, options: Mapping[str, Any], keep_theta: bool) -> Dataset:
    """With new conditions and labels, for the selected profiles or for all."""
    condition_changes.check_names(options, dataset.names)
    selected = _selected(dataset, options)
    each = {
        key: {name: chosen(options[key], name) for name in selected}
        for key in options.keys() & set(PER_PROFILE)
    }
    if outer := [name for name, given in each.get("t_ambient", {}).items() if given == OUTERMOST]:
        each["t_ambient"] |= _outermost_temperatures(dataset, outer)
    changed = condition_changes.with_conditions(dataset, each, keep_theta=keep_theta)
    changed = dataclasses.replace(changed, summary=_rescaling(dataset, changed))
    new_labels = labels.parsed(options.get("labels"))
    if without_value := [name for name, value in new_labels.items() if value is None]:
        raise InputError(
            "In an edit, a label needs its value, as in "
            f"{option('--label', 2, key=without_value[0])}."
        )

    def labelled(profile: Profile) -> Profile:
        merged = profile.labels | {
            labels.checked_name(name): value for name, value in new_labels.items()
        }
        kept = {name: value for name, value in merged.items() if value not in ("", "none")}
        return (
            profile.model_copy(update={"labels": kept})
            if profile.name in selected and new_labels
            else profile
        )

    return changed.described(profiles=tuple(map(labelled, changed.metadata.profiles)))


def _outermost_temperatures(dataset: Dataset, names: list[str]) -> dict[str, float | None]:
    points = dataset.points.reindex(columns=["profile", "y", "T", "theta", "flag_reason"])
    points = points[points["profile"].isin(names) & points["theta"].notna()]
    walls = {p.name: np.nan if p.t_wall is None else p.t_wall for p in dataset.metadata.profiles}
    found = ambients_from_points(points[points["flag_reason"].isna()], walls)
    if lacking := set(points["profile"]) - found.keys():
        raise InputError(
            f"{min(lacking)!r} has no T, so its outermost points give no ambient. Give a number."
        )
    return {name: found.get(name) for name in names}


def _rescaling(old: Dataset, new: Dataset) -> str:
    """θ that was given as θ has no T to go back to, so its change is spelled out."""
    if "theta" not in old.points:
        return ""
    change = (new.points["theta"] - old.points["theta"]).abs()
    change = change[old.points.reindex(columns=["T"])["T"].isna() & (change > 0)]
    if change.empty:
        return ""
    names = listed(list(old.points["profile"][change.index].unique()))
    return (
        f"θ of {names} was rescaled for the new temperatures, by up to {change.max():.3g}. If θ "
        f"was right as it stood, undo this, and give {option('--keep-theta')}."
    )


def _as_before_if_undone(shelf: Shelf, draft: Dataset) -> Dataset:
    """An edit that leads back to an earlier version takes its digits, and its fingerprint."""
    for version in reversed(shelf.versions()):
        try:
            earlier = cast(Metadata, package.describe(shelf.folder / f"v{version}"))
            if list(map(conditions_stated, earlier.profiles)) != list(
                map(conditions_stated, draft.metadata.profiles)
            ):
                continue
            points = shelf.read(version).points
        except InputError:
            continue
        differing = set(diff_datasets(dataclasses.replace(draft, points=points), draft)["field"])
        # Beside T, θ follows from it, though a file may have given it rounded.
        follows = (
            {"theta"} if "T" in points and points["T"].count() == points["theta"].count() else set()
        )
        is_undone = version != shelf.versions()[-1]
        if differing <= (follows if is_undone else set()) and earlier.units == draft.metadata.units:
            return dataclasses.replace(draft, points=points)
    return draft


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
