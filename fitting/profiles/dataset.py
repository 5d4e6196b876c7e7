"""A dataset: a tidy table of points, and what is known about them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from html import escape
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import Field

from correlations.errors import InputError
from fitting.options import CONDITIONS
from fitting.store.dataset import (
    ROUNDING,
    Account,
    Difference,
    Method,
    Record,
    Stored,
    changed_cells,
    changed_facts,
    fingerprint_of,
)
from fitting.text.messages import Message, listed, message

Regime = Literal["laminar", "transition", "turbulent", "unknown"]
Coordinate = Literal["y", "eta", "y_star"]
REGIMES: tuple[Regime, ...] = get_args(Regime)
COORDINATES: tuple[Coordinate, ...] = get_args(Coordinate)

# Every column that a table of points may have, in order.
COLUMNS = {
    "profile": "The profile that the point belongs to",
    "y": "Distance from the wall",
    "theta": "(T - T_ambient)/(T_wall - T_ambient)",
    "T": "Temperature",
    "u": "Speed along the wall, positive upward",
    "theta_rms": "Rms fluctuation of the temperature over |T_wall - T_ambient|",
    "sigma_theta": "Standard uncertainty of theta",
    "sigma_u": "Standard uncertainty of u",
    "flag_reason": "Why the point is kept out of fits; empty for a point that is fitted",
}
TEXT_COLUMNS = ("profile", "flag_reason")
NUMBER_COLUMNS = tuple(name for name in COLUMNS if name not in TEXT_COLUMNS)
# The field of `Units` that each column or condition is given in.
UNIT_OF = {"y": "y", "T": "T", "u": "u", "sigma_u": "u"}
UNIT_OF |= {name: kind.unit_of for name, kind in CONDITIONS.items() if kind.unit_of}
# A traverse from wall to wall has these, until its halves get their θ.
_OF_TRAVERSES = ("T_rms", "sigma_T")
# A change lists so many new values. `datasets diff` has them all.
_MOST_VALUES = 6


class Units(Record):
    """A dataset's units. None is a pure number, or a unit that the source did not state.

    Attributes
    ----------
    y : str or None
        The unit of the distance from the wall.
    T : str or None
        The unit of the temperatures.
    u : str or None
        The unit of the speed.
    height : str or None
        The unit of the heights.
    """

    y: str | None = None
    T: str | None = None
    u: str | None = None
    height: str | None = None


class Conditions:
    """The stored fields of the options in `CONDITIONS`. None means that one is not stated."""

    height: float | None = None
    t_wall: float | None = None
    t_ambient: float | None = None
    prandtl: float | None = None
    rayleigh: float | None = None
    sigma_wall_at: float | None = None
    sigma_t_wall: float | None = None
    sigma_t_ambient: float | None = None
    pressure: float | None = None
    density: float | None = None
    viscosity: float | None = None
    conductivity: float | None = None
    heat_capacity: float | None = None
    expansion: float | None = None


class Profile(Record, Conditions):
    """One profile's conditions, in the dataset's units.

    `height`, `t_wall`, `t_ambient` and the other conditions are those of `read_profiles`. None
    means that one is not stated.

    Attributes
    ----------
    name : str
        The profile's name.
    regime : str
        "laminar", "transition", "turbulent" or "unknown".
    method : str
        "tabulated", "digitized", "computed" or "unstated".
    coordinate : str
        What the column y holds: "y" for a distance, or "eta" or "y_star".
    fluid : str or None
        The fluid's name, where it differs from the dataset's.
    heating : str
        "isothermal" for a uniform temperature, or "flux" for a uniform heat flux.
    labels : dict of str to str
        Text that the profile carries, such as the day or the mesh.
    doubts : tuple of str
        Signs in the file that it came from that some points are not measurements.
    doubt_codes : tuple
        The same as codes, which are what is stored. Formats 1 and 2 have only the sentences.
    """

    name: str
    regime: Regime = "unknown"
    method: Method = "unstated"
    coordinate: Coordinate = "y"
    fluid: str | None = None
    heating: Literal["isothermal", "flux"] = "isothermal"
    labels: dict[str, str] = Field(default={})
    doubts: tuple[str, ...] = ()
    doubt_codes: tuple[Message, ...] = ()

    def __hash__(self) -> int:
        return hash(self.name)


def doubts_of(profile: Profile) -> tuple[Message, ...]:
    return profile.doubt_codes or tuple(
        message("earlier_doubt", text=text) for text in profile.doubts
    )


def with_doubts(profile: Profile, doubts: Iterable[Message]) -> Profile:
    """The profile with just these doubts, worded for whoever is asking now."""
    codes = tuple(dict.fromkeys(doubts))
    return profile.model_copy(update={"doubt_codes": codes, "doubts": tuple(map(str, codes))})


def conditions_stated(profile: Profile) -> dict[str, Any]:
    """The profile's name and what is stated of it, without the doubts."""
    return profile.model_dump(exclude_defaults=True, exclude={"doubts", "doubt_codes"})


class Metadata(Account):
    """A dataset's description, units and profiles.

    Attributes
    ----------
    units : Units
        The units of the points and of the conditions.
    profiles : tuple of Profile
        Each profile's conditions.
    """

    units: Units = Units()
    profiles: tuple[Profile, ...] = ()

    @property
    def regime(self) -> str:
        """The profiles' regimes, as one text."""
        return ", ".join(sorted({profile.regime for profile in self.profiles}))

    @property
    def method(self) -> str:
        """The profiles' methods, as one text."""
        return ", ".join(sorted({profile.method for profile in self.profiles}))

    def as_stored(self) -> dict[str, Any]:
        """With doubts as codes alone, so that what is stored does not depend on who stored it."""
        profiles = tuple(with_doubts(profile, doubts_of(profile)) for profile in self.profiles)
        return self.model_copy(update={"profiles": profiles}).model_dump(
            mode="json", exclude={"profiles": {"__all__": {"doubts"}}}
        )

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        metadata = cls.model_validate(stored)
        profiles = tuple(
            with_doubts(profile, profile.doubt_codes) if profile.doubt_codes else profile
            for profile in metadata.profiles
        )
        return metadata.model_copy(update={"profiles": profiles})

    def overview(self) -> dict[str, Any]:
        return {"regime": self.regime, "method": self.method, "profiles": len(self.profiles)}


@dataclass(frozen=True, repr=False, eq=False)
class Dataset(Stored):
    """Profiles from the store (with a version) or straight from a file (without one).

    `points` has the stored columns `profile`, `y`, `theta`, `T`, `u` and their σ, in the units of
    `metadata.units`. Write `points["T"]`, since `points.T` is pandas' transpose.

    Attributes
    ----------
    metadata : Metadata
        The description, the units and each profile's conditions.
    """

    kind, holds, command, account = "profiles", "profiles", "fit", Metadata

    metadata: Metadata

    @property
    def names(self) -> list[str]:
        """The profiles' names."""
        return [profile.name for profile in self.metadata.profiles]

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the points, conditions and units as they are now, whatever the format."""
        stated = [conditions_stated(profile) for profile in self.metadata.profiles]
        for conditions, profile in zip(stated, self.metadata.profiles, strict=True):
            # A version of format 2 was cited with its doubts' sentences in the fingerprint.
            if profile.doubts and not profile.doubt_codes:
                conditions["doubts"] = profile.doubts
        context = [self.metadata.units.model_dump(), self.metadata.fluid, stated]
        columns = [name for name in COLUMNS if name in self.points]
        return fingerprint_of(context, self.points[columns], TEXT_COLUMNS)

    def subset(
        self, select: str | Sequence[str] = (), exclude: str | Sequence[str] = ()
    ) -> "Dataset":
        """Keep some of the profiles, with the dataset's units, conditions and citation.

        Parameters
        ----------
        select : str or list of str, optional
            Names, or patterns such as ``"hot-*"``. An exact name wins. By default all profiles are
            kept.
        exclude : str or list of str, optional
            Names or patterns to leave out of those.

        Returns
        -------
        Dataset
            A copy with the chosen profiles.

        Raises
        ------
        InputError
            If a pattern matches no profile, or if none is left.
        """
        select, exclude = (
            [names] if isinstance(names, str) else names for names in (select, exclude)
        )
        check_patterns([*select, *exclude], self.names)
        kept = matching(select or ["*"], self.names) - matching(exclude, self.names)
        if not kept:
            raise InputError(f"No profile of {self.label} is left. Exclude fewer.")
        return self.snapshot().only(kept).sealed()

    def only(self, names: set[str]) -> "Dataset":
        """The profiles of exactly these names."""
        dropped = [name for name in self.names if name not in names]
        if not dropped:
            return self
        points = self.points[self.points["profile"].isin(names)].reset_index(drop=True)
        kept = self.described(profiles=tuple(p for p in self.metadata.profiles if p.name in names))
        return replace(kept, points=points, left_out=(*self.left_out, *dropped), seal=None)

    def stored_fields(self) -> dict[str, dict[str, str]]:
        fields = {}
        for name in tidy(self.points).columns:
            unit = getattr(self.metadata.units, UNIT_OF[name]) if name in UNIT_OF else None
            fields[name] = {"type": "string" if name in TEXT_COLUMNS else "number"}
            fields[name] |= {"description": COLUMNS[name]} | ({"unit": unit} if unit else {})
        return fields

    def changes_since(self, old: Self) -> list[str]:
        """What changed from one version to the next; nothing if they say the same."""
        before, after = by_profile(old), by_profile(self)
        conditions = {profile.name: profile for profile in old.metadata.profiles}
        kept = [profile for profile in self.metadata.profiles if profile.name in before]
        groups = {
            "added": [name for name in after if name not in before],
            "removed": [name for name in before if name not in after],
            "changed the points of": [
                p.name
                for p in kept
                if not (
                    holds(before[p.name], after[p.name]) and holds(after[p.name], before[p.name])
                )
            ],
            "changed the flags of": [
                p.name for p in kept if _flags(before[p.name]) != _flags(after[p.name])
            ],
            "changed the conditions of": [
                p.name for p in kept if _gist(p) != _gist(conditions[p.name])
            ],
            "changed the labels of": [
                p.name for p in kept if p.labels != conditions[p.name].labels
            ],
        }
        changes = [f"{verb} {listed(names)}" for verb, names in groups.items() if names]
        changes += _new_values([(conditions[profile.name], profile) for profile in kept])
        first, second = (
            dataset.metadata.model_dump(exclude={"profiles", "sources", "changes"})
            for dataset in (old, self)
        )
        return changes + [f"changed the {key}" for key in first if first[key] != second[key]]

    def differences_from(self, old: Self) -> Iterator[Difference]:
        units = (
            {f"unit of {key}": unit for key, unit in side.metadata.units} for side in (old, self)
        )
        yield from changed_facts(None, *units)
        before, after = by_profile(old), by_profile(self)
        stated = [{p.name: _facts(p) for p in side.metadata.profiles} for side in (old, self)]
        for name in before | after:
            if name in before and name in after:
                yield from changed_facts(name, stated[0][name], stated[1][name])
                yield from _changed_points(name, before[name], after[name])
            else:
                counts = (len(side[name]) if name in side else None for side in (before, after))
                yield Difference(name, "points", None, *counts)

    def __repr__(self) -> str:
        return (
            f"<Dataset {self.label}: {len(self.metadata.profiles)} profiles, {len(self.points)} "
            f"points; regime {self.metadata.regime}; method {self.metadata.method}>"
        )

    def _repr_html_(self) -> str:
        metadata, counts = self.metadata, self.points["profile"].value_counts()
        rows = [
            conditions_stated(profile) | profile.labels | {"points": counts.get(profile.name, 0)}
            for profile in metadata.profiles
        ]
        units = ", ".join(f"{key} in {unit}" for key, unit in metadata.units if unit)
        lines = (metadata.title, metadata.citation, units, *metadata.oddities)
        head = f"<b>{escape(self.label)}</b>" + "".join(
            f"<br>{escape(line)}" for line in lines if line
        )
        table = (
            pd.DataFrame(rows)
            .drop(columns="labels", errors="ignore")
            .to_html(index=False, max_rows=20, na_rep="")
        )
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{head}</p>{table}</div>'


def matching(patterns: Sequence[str], names: Sequence[str]) -> set[str]:
    """The names that the patterns match. A pattern that is a name matches that one alone."""
    known = set(names)
    loose = [pattern for pattern in patterns if pattern not in known]
    found = {name for name in known if any(fnmatchcase(name, pattern) for pattern in loose)}
    return found | known.intersection(patterns)


def check_profiles(wanted: Iterable[str], names: list[str]) -> None:
    if strangers := [name for name in wanted if name not in names]:
        raise InputError(f"There is no profile {listed(strangers)}, only {listed(names, 12)}.")


def check_patterns(patterns: Sequence[str], names: Sequence[str]) -> None:
    if unknown := [pattern for pattern in patterns if not matching([pattern], names)]:
        raise InputError(
            f"There is no profile {listed(unknown)} to select or exclude, only "
            f"{listed(list(dict.fromkeys(names)), 12)}."
        )


def tidy(points: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold something, in their fixed order."""
    present = (name for name in (*COLUMNS, *_OF_TRAVERSES) if name in points)
    kept = {
        name: points[name].array for name in present if name == "profile" or points[name].count()
    }
    return pd.DataFrame(kept, copy=False)


def by_profile(dataset: Dataset) -> dict[str, pd.DataFrame]:
    groups = dataset.points.groupby("profile", sort=False)
    return {str(name): tidy(points.drop(columns="profile")) for name, points in groups}


def holds(whole: pd.DataFrame, part: pd.DataFrame) -> bool:
    """Whether `whole` has just these readings of the quantities in `part`, in any row order."""
    columns = [name for name in part.columns if name in NUMBER_COLUMNS]
    if not set(columns) <= set(whole.columns):
        return False
    held = whole[columns].dropna(subset=columns[1:], how="all")
    return np.array_equal(
        held.sort_values(columns), part[columns].sort_values(columns), equal_nan=True
    )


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
