"""How the store writes, opens and compares datasets of profiles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.profiles.combining import by_profile, holds, tidy
from fitting.profiles.conditions import CONDITIONS
from fitting.profiles.dataset import (
    COLUMNS,
    TEXT_COLUMNS,
    UNIT_OF,
    Dataset,
    Metadata,
    Profile,
    conditions_stated,
    doubts_of,
    with_doubts,
)
from fitting.store.dataset import ROUNDING, Difference, Kind, changed_cells, changed_facts
from fitting.text.messages import listed

# `datasets diff` has them all.
_MOST_VALUES = 6


def _stored(metadata: Metadata) -> dict[str, Any]:
    """With doubts as codes alone, so that what is stored does not depend on who stored it."""
    profiles = tuple(with_doubts(profile, doubts_of(profile)) for profile in metadata.profiles)
    return metadata.model_copy(update={"profiles": profiles}).model_dump(
        mode="json", exclude={"profiles": {"__all__": {"doubts"}}}
    )


def _opened(stored: Any) -> Metadata:
    metadata = Metadata.model_validate(stored)
    profiles = tuple(
        with_doubts(profile, profile.doubt_codes) if profile.doubt_codes else profile
        for profile in metadata.profiles
    )
    return metadata.model_copy(update={"profiles": profiles})


def _fields(dataset: Dataset) -> dict[str, dict[str, str]]:
    fields = {}
    for name in tidy(dataset.points).columns:
        unit = getattr(dataset.metadata.units, UNIT_OF[name]) if name in UNIT_OF else None
        fields[name] = {"type": "string" if name in TEXT_COLUMNS else "number"}
        fields[name] |= {"description": COLUMNS[name]} | ({"unit": unit} if unit else {})
    return fields


def _flags(points: pd.DataFrame) -> list[tuple[float, str]]:
    if "flag_reason" not in points:
        return []
    flagged = points.dropna(subset="flag_reason")
    return sorted(zip(flagged["y"], flagged["flag_reason"], strict=True))


def _gist(profile: Profile) -> tuple[dict[str, Any], set[str]]:
    """A doubt's fields name its file, and a renamed file makes no new version."""
    return conditions_stated(profile) | {"labels": None}, {
        doubt.code for doubt in doubts_of(profile)
    }


def _new_values(pairs: list[tuple[Profile, Profile]]) -> list[str]:
    """The old and the new value of each condition that changed, for the first few changes."""
    names: dict[str, list[str]] = {}
    for old, new in pairs:
        for key in CONDITIONS:
            before, after = (
                "none" if (value := getattr(side, key)) is None else f"{value:.6g}"
                for side in (old, new)
            )
            if before != after and before != "none":
                names.setdefault(f"{key} of {{}} went from {before} to {after}", []).append(
                    new.name
                )
    return [text.format(listed(of_change, 3)) for text, of_change in names.items()][:_MOST_VALUES]


def _changes(old: Dataset, new: Dataset) -> list[str]:
    """What changed from one version to the next; nothing if they say the same."""
    before, after = by_profile(old), by_profile(new)
    conditions = {profile.name: profile for profile in old.metadata.profiles}
    kept = [profile for profile in new.metadata.profiles if profile.name in before]
    groups = {
        "added": [name for name in after if name not in before],
        "removed": [name for name in before if name not in after],
        "changed the points of": [
            p.name
            for p in kept
            if not (holds(before[p.name], after[p.name]) and holds(after[p.name], before[p.name]))
        ],
        "changed the flags of": [
            p.name for p in kept if _flags(before[p.name]) != _flags(after[p.name])
        ],
        "changed the conditions of": [
            p.name for p in kept if _gist(p) != _gist(conditions[p.name])
        ],
        "changed the labels of": [p.name for p in kept if p.labels != conditions[p.name].labels],
    }
    changes = [f"{verb} {listed(names)}" for verb, names in groups.items() if names]
    changes += _new_values([(conditions[profile.name], profile) for profile in kept])
    first, second = (
        dataset.metadata.model_dump(exclude={"profiles", "sources", "changes"})
        for dataset in (old, new)
    )
    return changes + [f"changed the {key}" for key in first if first[key] != second[key]]


def _differences(old: Dataset, new: Dataset) -> Iterator[Difference]:
    units = ({f"unit of {key}": unit for key, unit in side.metadata.units} for side in (old, new))
    yield from changed_facts(None, *units)
    before, after = by_profile(old), by_profile(new)
    stated = [{p.name: _facts(p) for p in side.metadata.profiles} for side in (old, new)]
    for name in before | after:
        if name in before and name in after:
            yield from changed_facts(name, stated[0][name], stated[1][name])
            yield from _changed_points(name, before[name], after[name])
        else:
            counts = (len(side[name]) if name in side else None for side in (before, after))
            yield Difference(name, "points", None, *counts)


def _facts(profile: Profile) -> dict[str, Any]:
    labels = {f"label {name}": value for name, value in profile.labels.items()}
    return profile.model_dump(exclude={"doubt_codes", "labels"}) | labels


def _changed_points(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Difference]:
    """Readings are paired by their y, and by their order where a y is repeated."""
    places = np.unique(np.concatenate([old["y"], new["y"]]))
    places = places[np.append(True, np.diff(places) > ROUNDING * places[1:])]
    old, new = (
        side.assign(y=places[np.searchsorted(places, side["y"], "right") - 1])
        for side in (old, new)
    )
    for column in old.columns.union(new.columns, sort=False).drop("y"):
        sides = [side.reindex(columns=["y", column]).dropna() for side in (old, new)]
        first, second = (side.assign(repeat=side.groupby("y").cumcount()) for side in sides)
        pairs = first.merge(second, how="outer", on=["y", "repeat"]).drop(columns="repeat")
        yield from changed_cells(name, column, pairs)


PROFILES = Kind(Dataset, "profiles", "fit", _stored, _opened, _fields, _changes, _differences)
