"""The profiles of several datasets, side by side in one numbering."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data.model import NUMBER_COLUMNS, Dataset, Profile, Units
from fitting.profiles.batched.segments import Index, Segments


@dataclass(frozen=True)
class Member:
    dataset: str
    profile: Profile
    units: Units
    fluid: str

    def identity(self) -> dict[str, str]:
        """The columns that start every table with a row for each profile."""
        return {
            "dataset": self.dataset,
            "profile": self.profile.name,
            "regime": self.profile.regime,
            "method": self.profile.method,
        }


@dataclass(frozen=True)
class Roster:
    datasets: dict[str, Dataset]
    members: list[Member]
    runs: Segments
    """Points are sorted by member, then by y."""
    columns: dict[str, Array]

    @classmethod
    def of(cls, datasets: list[Dataset]) -> "Roster":
        datasets = [dataset for dataset in datasets if dataset.names]
        _refuse_repeats(datasets)
        named = dict(zip(_distinct_names(datasets), datasets, strict=True))
        members: list[Member] = []
        owners = []
        for name, dataset in named.items():
            metadata = dataset.metadata
            owners.append(len(members) + _owners(dataset))
            members += [Member(name, p, metadata.units, metadata.fluid) for p in metadata.profiles]
        present = [name for name in NUMBER_COLUMNS if any(name in d.points for d in datasets)]
        columns = {name: np.concatenate([_column(d, name) for d in datasets]) for name in present}
        owner, y = np.concatenate(owners), columns["y"]
        same = owner[1:] == owner[:-1]
        in_order = ((owner[1:] > owner[:-1]) | (same & (y[1:] >= y[:-1]))).all()
        order = slice(None) if in_order else np.lexsort((y, owner))
        columns = {name: column[order] for name, column in columns.items()}
        return cls(named, members, Segments(np.bincount(owner, minlength=len(members))), columns)


def _column(dataset: Dataset, name: str) -> Array:
    points = dataset.points
    return points[name].to_numpy(dtype=float) if name in points else np.full(len(points), np.nan)


def _owners(dataset: Dataset) -> Index:
    """Each point's place in the dataset's profiles. Users may have edited `.points` in memory."""
    names = dataset.points["profile"].to_numpy(dtype=object, na_value="")
    # A profile's rows mostly stand together, so only the first of each stretch is looked up.
    starts = np.flatnonzero(np.append(True, names[1:] != names[:-1])[: len(names)])
    known = pd.Index([profile.name for profile in dataset.metadata.profiles])
    places = known.get_indexer(pd.Index(names[starts]))
    infinite = any(
        np.isinf(_column(dataset, n)).any() for n in NUMBER_COLUMNS if n in dataset.points
    )
    if (places < 0).any() or not (_column(dataset, "y") >= 0).all() or infinite:
        raise InputError(
            f"The points of {dataset.name} were changed into ones with an unknown profile, a "
            "negative or missing y, or an infinity. Pass an edited table through read_profiles."
        )
    return np.repeat(places, np.diff(starts, append=len(names)))


def _distinct_names(datasets: list[Dataset]) -> list[str]:
    shared = Counter(dataset.name for dataset in datasets)
    labels = [dataset.label if shared[dataset.name] > 1 else dataset.name for dataset in datasets]
    return [
        f"{label} ({labels[: index + 1].count(label)})" if labels.count(label) > 1 else label
        for index, label in enumerate(labels)
    ]


def _refuse_repeats(datasets: list[Dataset]) -> None:
    for index, dataset in enumerate(datasets):
        for earlier in datasets[:index]:
            if earlier.points.iloc[:, 1:].equals(dataset.points.iloc[:, 1:]):
                raise InputError(
                    f"{earlier.label} and {dataset.label} hold the same points. Counting them "
                    "twice would narrow the intervals falsely: give one of them."
                )
