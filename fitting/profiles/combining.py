"""Joining datasets into one."""

from dataclasses import replace
from typing import Any

import pandas as pd

from correlations.errors import InputError
from fitting.options import CONDITIONS
from fitting.profiles.dataset import (
    UNIT_OF,
    Dataset,
    Metadata,
    Profile,
    Units,
    by_profile,
    conditions_stated,
    doubts_of,
    holds,
    tidy,
    with_doubts,
)
from fitting.text import units
from fitting.text.messages import option

_CONDITIONS = [name for name in UNIT_OF if name in CONDITIONS]
_UNIT_OPTIONS = {"y": "y_unit", "T": "t_unit", "u": "u_unit", "height": "height"}


def units_in_use(dataset: Dataset) -> dict[str, str | None]:
    """The fields of `Units` that the dataset's numbers depend on."""
    used = {UNIT_OF[column] for column in dataset.points if column in UNIT_OF}
    for profile in dataset.metadata.profiles:
        used |= {UNIT_OF[name] for name in _CONDITIONS if getattr(profile, name) is not None}
    return dataset.metadata.units.model_dump(include=used)


def converted(other: Dataset, shared: dict[str, str | None], base_name: str) -> Dataset:
    """`other` in the `shared` units, to which it adds those that are not settled yet."""
    points, profiles = other.points.copy(), list(other.metadata.profiles)
    for dimension, source in units_in_use(other).items():
        target = shared.setdefault(dimension, source)
        if source == target:
            continue
        if source is None or target is None:
            raise InputError(
                f"{dimension} has the unit {source or 'none'} in {other.name}, but "
                f"{target or 'none'} in {base_name}. State the missing unit "
                f"({option(_UNIT_OPTIONS[dimension])}), or keep the two in separate datasets."
            )
        for name in (name for name, field in UNIT_OF.items() if field == dimension):
            if name in points:
                points[name] = units.convert(points[name].to_numpy(), source, target)
            for index, profile in enumerate(profiles):
                if name in _CONDITIONS and (value := getattr(profile, name)) is not None:
                    is_difference = CONDITIONS[name].is_difference
                    update = {name: units.convert_setting(value, source, target, is_difference)}
                    profiles[index] = profile.model_copy(update=update)
    update_all = {"units": Units(**shared), "profiles": tuple(profiles)}
    return replace(other, points=points, metadata=other.metadata.model_copy(update=update_all))


def _joined_conditions(old: Profile, new: Profile) -> Profile:
    """One profile's conditions from two sources, which must not contradict each other."""
    first, second = conditions_stated(old), conditions_stated(new)
    labels = old.labels | new.labels
    first, second = (
        first | old.labels | {"labels": labels},
        second | new.labels | {"labels": labels},
    )
    for key in first.keys() & second.keys():
        if first[key] != second[key]:
            raise InputError(
                f"Profile {old.name!r} has {key} {first[key]} in one place and {second[key]} in "
                "another. Make them agree, or give the profiles different names "
                f"({option('--profile')})."
            )
    stated: dict[str, Any] = conditions_stated(old) | conditions_stated(new) | {"labels": labels}
    return with_doubts(Profile(**stated), doubts_of(old) + doubts_of(new))


def joined(base: Dataset, other: Dataset) -> Dataset:
    """`base` with the profiles of `other`. A shared name may add a quantity, not replace one."""
    other = converted(other, units_in_use(base), base.name)
    existing = by_profile(base)
    profiles = {profile.name: profile for profile in base.metadata.profiles}
    repeated = []
    for name, points in by_profile(other).items():
        if name in existing and holds(existing[name], points):
            repeated.append(name)
        elif name in existing and (both := {"theta", "u"} & set(points) & set(existing[name])):
            raise InputError(
                f"{base.name} and {other.name} both have {' and '.join(sorted(both))} for the "
                f"profile {name!r}, with different points. Give the new one another name "
                f"({option('--profile')}), or correct it with: "
                f"freeconv datasets edit {base.name} --replace FILE"
            )
    for profile in other.metadata.profiles:
        known = profiles.get(profile.name)
        profiles[profile.name] = _joined_conditions(known, profile) if known else profile
    fresh = other.points[~other.points["profile"].isin(repeated)]
    sources = base.metadata.sources
    update = {
        "units": other.metadata.units,
        "profiles": tuple(profiles.values()),
        "sources": (*sources, *(s for s in other.metadata.sources if s not in sources)),
    }
    points = tidy(pd.concat([base.points, fresh])) if len(fresh) else base.points
    return replace(base, points=points, metadata=base.metadata.model_copy(update=update))


def paired(datasets: list[Dataset]) -> list[Dataset]:
    """A file of temperatures and a file of speeds as one source, if they name the same profiles."""
    files = [dataset for dataset in datasets if dataset.origin == "file" and not dataset.version]
    of_theta, of_speed = (
        [dataset for dataset in files if other not in dataset.points] for other in ("u", "theta")
    )
    if (
        len(of_theta) != 1
        or len(of_speed) != 1
        or set(of_theta[0].names).isdisjoint(of_speed[0].names)
    ):
        return datasets
    first, second = sorted([*of_theta, *of_speed], key=datasets.index)
    both = replace(
        joined(first, second),
        name=f"{first.name} + {second.name}",
        summary=f"{first.summary} {second.summary}",
        checksum=None,
        seal=None,
        second_path=second.path,
    )
    return [both if dataset is first else dataset for dataset in datasets if dataset is not second]


def pooled(parts: list[Dataset]) -> Dataset:
    """The parts of one file as one dataset. Rows that share a profile's name are one profile."""
    if len(parts) == 1:
        return parts[0]
    shared: dict[str, str | None] = {}
    profiles: dict[str, Profile] = {}
    alike = [converted(part, shared, part.name) for part in parts]
    for profile in (profile for part in alike for profile in part.metadata.profiles):
        known = profiles.get(profile.name)
        profiles[profile.name] = _joined_conditions(known, profile) if known else profile
    metadata = Metadata(units=Units(**shared), profiles=tuple(profiles.values()))
    return Dataset(parts[0].name, tidy(pd.concat(part.points for part in alike)), metadata)


def renamed(dataset: Dataset, name: str) -> Dataset:
    """A dataset of one profile, with that profile under another name."""
    profiles = (dataset.metadata.profiles[0].model_copy(update={"name": name}),)
    metadata = dataset.metadata.model_copy(update={"profiles": profiles})
    return replace(dataset, points=dataset.points.assign(profile=name), metadata=metadata)


def with_known_name(dataset: Dataset, previous: Dataset) -> Dataset:
    """A lone profile named after its file takes the name that its points are stored under."""
    if [profile.name for profile in dataset.metadata.profiles] != [dataset.name]:
        return dataset
    points = by_profile(dataset)[dataset.name]
    name = next((n for n, stored in by_profile(previous).items() if holds(stored, points)), None)
    return dataset if name is None else renamed(dataset, name)
