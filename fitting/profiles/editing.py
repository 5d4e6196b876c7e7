"""Correcting stored profiles: their conditions, their wall, their names and their points."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.options import PER_PROFILE, Amount, ReadOptions, chosen
from fitting.profiles import changes, combining, labels
from fitting.profiles.changes import OUTERMOST, ambients_from_points
from fitting.profiles.dataset import (
    COLUMNS,
    Dataset,
    Metadata,
    Profile,
    by_profile,
    check_patterns,
    check_profiles,
    conditions_stated,
    doubts_of,
    matching,
    tidy,
    with_doubts,
)
from fitting.profiles.flags import flagged, with_wall_moved
from fitting.profiles.reading.options import checked
from fitting.profiles.reading.read import Readable, contents_of
from fitting.profiles.sources import Source, describes_itself, open_sources
from fitting.readers.files import StrPath
from fitting.store import package
from fitting.store import shelves as stores
from fitting.store.dataset import DESCRIPTIVE
from fitting.store.shelves import Shelf
from fitting.store.versions import Addition, commit, diff_datasets, latest, own_shelf
from fitting.text.formatting import label
from fitting.text.messages import listed, option
from fitting.text.units import as_text

_QUANTITIES = {"theta": ["theta", "T", "sigma_theta"], "u": ["u", "sigma_u"]}
_QUANTITIES["theta_rms"] = ["theta_rms"]
# What a replacement is read with again. Of these, a difference between the files must be settled.
_OF_DISTANCE = ("wall_at",)
_OF_GEOMETRY = [*_OF_DISTANCE, "side", "y_max", "both_walls", "cavity_height"]
_OF_READING = [*_OF_GEOMETRY, "average", "from_name"]
_OF_READING += [
    "columns",
    "where",
    "ignore",
    "quantity",
    "coordinate",
    "y_unit",
    "t_unit",
    "u_unit",
]
_OF_READING += ["sheet", "encoding", "delimiter", "decimal"]


def with_new_points(dataset: Dataset, sources: list[Source], given: Mapping[str, Any]) -> Dataset:
    inherited = {} if all(map(_is_stored_table, sources)) else _earlier_reading(dataset, given)
    options = inherited | dict(given)
    if len(dataset.names) == 1:
        options = {"profile": dataset.names[0]} | options
    try:
        parts = open_sources(sources, cast(ReadOptions, options), dataset, replacing=True)
    except InputError:
        # A file of another layout cannot take the old one's columns, but has the same wall.
        if not inherited.keys() - set(_OF_GEOMETRY):
            raise
        options = {k: v for k, v in options.items() if k not in inherited or k in _OF_GEOMETRY}
        inherited = {key: value for key, value in inherited.items() if key in _OF_GEOMETRY}
        parts = open_sources(sources, cast(ReadOptions, options), dataset, replacing=True)
    lines = [part.summary for part in parts]
    if inherited:
        named = ", ".join(
            option(key, None if value is True else _shown(value))
            for key, value in inherited.items()
        )
        lines.append(f"It was read as the stored file was, with {named}.")
    for part in parts:
        dataset = _replaced(dataset, part)
    return dataclasses.replace(dataset, summary="\n".join(lines))


def _shown(value: Any) -> Any:
    if isinstance(value, Mapping):
        return " ".join(f"{key}={item}" for key, item in value.items())
    return " ".join(map(str, value)) if isinstance(value, list) else value


def _earlier_reading(dataset: Dataset, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the stored files were read with, where the user gives no others."""
    found = {}
    for key in (key for key in _OF_READING if key not in given):
        first, *others = [source.options.get(key) for source in dataset.metadata.sources] or [None]
        if any(other != first for other in others):
            if key in _OF_DISTANCE:
                raise InputError(
                    f"The files of {dataset.name} were read with different {option(key)}. Give it "
                    f"for the new file; {option('--wall-at', 0)} is for a y that starts at the "
                    "wall."
                )
        elif first is not None and not (key == "side" and "wall_at" in given):
            found[key] = first
    return found


def _is_stored_table(source: Source) -> bool:
    """Whether it describes itself, or is a copy of a version's table, whose y is from the wall."""
    if describes_itself(source):
        return True
    try:
        (table,) = contents_of(cast(Readable, source), {}).tables
    except ValueError:
        return False
    headers = [column.header for column in table.columns]
    return headers[:2] == ["profile", "y"] and set(headers) <= COLUMNS.keys()


def _replaced(dataset: Dataset, part: Dataset) -> Dataset:
    if strangers := [name for name in part.names if name not in dataset.names]:
        raise InputError(
            f"{dataset.name} has no profile {listed(strangers)} to replace, only "
            f"{listed(dataset.names, 12)}. Name the one that it replaces with "
            f"{option('--profile')}."
        )
    part = combining.converted(part, combining.units_in_use(dataset), dataset.name)
    for profile in part.metadata.profiles:
        stated = profile.model_dump(include=set(PER_PROFILE), exclude_defaults=True)
        dataset = dataset.described(units=part.metadata.units)
        dataset = changes.with_conditions(
            dataset, {k: {profile.name: v} for k, v in stated.items()}
        )
    points = dataset.points.copy()
    for name, new in by_profile(part).items():
        stale = [c for key, columns in _QUANTITIES.items() if key in new for c in columns]
        points.loc[points["profile"] == name, points.columns.intersection(stale)] = float("nan")
    left = points.dropna(subset=list(points.columns.intersection(list(_QUANTITIES))), how="all")
    order = {name: place for place, name in enumerate(dataset.names)}
    points = pd.concat([left, part.points]).sort_values(
        "profile", key=lambda n: n.map(order), kind="stable"
    )
    sources = (*dataset.metadata.sources, *part.metadata.sources)
    dataset = dataset.described(sources=sources, profiles=_doubted(dataset, part, left))
    return dataclasses.replace(dataset, points=tidy(points), seal=None)


def _doubted(dataset: Dataset, part: Dataset, left: pd.DataFrame) -> tuple[Profile, ...]:
    """A profile takes its new file's doubts, and keeps its own while any old point is `left`."""
    new = {profile.name: doubts_of(profile) for profile in part.metadata.profiles}
    kept, profiles = set(left["profile"]), []
    for profile in dataset.metadata.profiles:
        doubts = (*(doubts_of(profile) if profile.name in kept else ()), *new.get(profile.name, ()))
        profiles.append(with_doubts(profile, doubts))
    return tuple(profiles)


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
    changes.check_names(options, dataset.names)
    selected = _selected(dataset, options)
    each = {
        key: {name: chosen(options[key], name) for name in selected}
        for key in options.keys() & set(PER_PROFILE)
    }
    if outer := [name for name, given in each.get("t_ambient", {}).items() if given == OUTERMOST]:
        each["t_ambient"] |= _outermost_temperatures(dataset, outer)
    changed = changes.with_conditions(dataset, each, keep_theta=keep_theta)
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
