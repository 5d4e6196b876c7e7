"""The profiles of several datasets side by side, their two quantities, and the span of y*.

No real profile has exactly a law's form, so a fitted exponent is an average over y*. With these
weights it is the average that is even in y*, wherever the probe stood.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from correlations.checks import Array, one_of
from correlations.errors import InputError
from fitting.core.ragged import Index, Segments
from fitting.medium import Medium
from fitting.options import CONDITIONS, chosen
from fitting.profiles.dataset import NUMBER_COLUMNS, Dataset, doubts_of
from fitting.text import units
from fitting.text.messages import option

Scales = dict[str, Array]
"""Each scale by its name, as (profiles,); NaN where a profile has none."""


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    column: str
    """Of a dataset's points."""
    symbol: str
    tex: str
    y_star_tex: str
    scales: tuple[str, ...]
    thickness: str
    """The scale of the inner zone."""
    crossing: str
    """The scale at which the value has fallen to 1/e."""
    at_wall: float
    has_peak: bool
    span_end: float
    """The y* up to which its laws are fitted, unless the user moves it."""

    def __reduce__(self) -> tuple[object, ...]:
        # There is one of each, and code tells them apart by identity.
        return quantity_named, (self.name,)

    def origin(self, scales: Scales, profiles: int) -> Array:
        """Where the decay starts: at the peak, or else at the wall."""
        return scales["y_m"] if self.has_peak else np.zeros(profiles)

    def amplitude(self, scales: Scales, profiles: int) -> Array:
        """The value at the origin."""
        return scales["u_m"] if self.has_peak else np.ones(profiles)

    def coordinates(self, runs: Segments, y: Array, scales: Scales) -> dict[str, Array]:
        """y* at each point, as (points,); NaN where a scale that it needs is missing.

        θ: y/y_e.   U: y/y_m up to the peak, then 1 + (y − y_m)/(y_n − y_m).
        """
        ratio = y / runs.spread(scales[self.thickness])
        if not self.has_peak:
            return {"y_star": ratio}
        outer = 1 + (ratio - 1) * runs.spread(scales["y_m"] / (scales["y_n"] - scales["y_m"]))
        return {"y_star": np.where(ratio <= 1, ratio, outer), "y_over_y_m": ratio}


VELOCITY = Quantity(
    name="velocity",
    column="u",
    symbol="U/U_m",
    tex="$U/U_m$",
    y_star_tex="$y^*$ (1 at $y_m$, 2 at $y_n$)",
    scales=("y_m", "u_m", "y_n"),
    thickness="y_m",
    crossing="y_n",
    at_wall=0.0,
    has_peak=True,
    span_end=4.0,
)
"""U rises from 0 to U_m at y_m, and falls through U_m/e at y_n."""
TEMPERATURE = Quantity(
    name="temperature",
    column="theta",
    symbol="θ",
    tex=r"$\theta$",
    y_star_tex="$y^* = y/y_e$",
    scales=("y_e",),
    thickness="y_e",
    crossing="y_e",
    at_wall=1.0,
    has_peak=False,
    span_end=3.0,
)
"""θ falls from 1 at the wall, through 1/e at y_e."""
QUANTITIES = VELOCITY, TEMPERATURE


def quantity_named(name: str) -> Quantity:
    """By the fit's word for it, or by the readers'."""
    words = {"t": TEMPERATURE, "θ": TEMPERATURE}
    words |= {
        word: quantity for quantity in QUANTITIES for word in (quantity.name, quantity.column)
    }
    if str(name).lower() not in words:
        raise InputError(f"The quantity is temperature (theta, T) or velocity (u), not {name!r}.")
    return words[name.lower()]


class Span(NamedTuple):
    low: float
    high: float

    def of_zone(self, zone: str) -> "Span":
        """The part of it that lies in the inner or the outer zone."""
        low, high = {"all": (0, np.inf), "inner": (0, 1), "outer": (1, np.inf)}[zone]
        return Span(max(self.low, low), min(self.high, high))


def reached(runs: Segments, y_star: Array, span: Span) -> tuple[Array, Array]:
    """Where each run's points start and end, within the span. Both are (runs,)."""
    ends = np.full((2, len(runs)), np.nan)
    filled = runs.counts > 0
    ends[:, filled] = y_star[runs.starts[filled]], y_star[runs.stops[filled] - 1]
    return np.clip(ends[0], *span), np.clip(ends[1], *span)


def cell_widths(runs: Segments, y_star: Array, starts: Array, ends: Array) -> Array:
    """w_i = (y*_(i+1) − y*_(i−1))/2, as (points,): the trapezoid rule's weights.

    Each run's first cell begins at its `starts`, and its last one stops at its `ends`; (runs,).
    """
    left, right = np.empty((2, len(y_star)))
    left[1:] = right[:-1] = (y_star[1:] + y_star[:-1]) / 2
    filled = runs.counts > 0
    left[runs.starts[filled]], right[runs.stops[filled] - 1] = starts[filled], ends[filled]
    return np.asarray(np.maximum(right - left, 0))


IDENTITY = ["dataset", "profile", "regime", "method"]
"""The columns that start every table with a row for each profile."""


@dataclass(frozen=True)
class ProfileSet:
    datasets: dict[str, Dataset]
    table: pd.DataFrame
    """A row for each profile, in the order of the sources: its identity and its conditions."""
    runs: Segments
    """The points are sorted by profile, then by y."""
    columns: dict[str, Array]
    flags: np.ndarray | None
    """Each point's reason for being flagged, or None."""

    @classmethod
    def of(cls, datasets: list[Dataset]) -> "ProfileSet":
        named = dict(zip(distinct_names(datasets), datasets, strict=True))
        filled = [dataset for dataset in datasets if dataset.names]
        firsts = np.cumsum([0, *(len(dataset.names) for dataset in filled)])
        owner = np.concatenate(
            [first + _owners(d) for first, d in zip(firsts, filled, strict=False)]
        )
        present = [name for name in NUMBER_COLUMNS if any(name in d.points for d in filled)]
        columns = {name: np.concatenate([_column(d, name) for d in filled]) for name in present}
        table = conditions_of(named)
        stated = {name: table[name].to_numpy() for name in ("height", "t_wall", "t_ambient")}
        for name, column in (columns | stated).items():
            if np.fmax.reduce(np.abs(column), initial=0) > 1e100:
                raise InputError(f"A value of {name} is over 1e100, too large to fit. Correct it.")
        y, same = columns["y"], owner[1:] == owner[:-1]
        in_order = ((owner[1:] > owner[:-1]) | (same & (y[1:] >= y[:-1]))).all()
        order = slice(None) if in_order else np.lexsort((y, owner))
        flags = None
        if any("flag_reason" in dataset.points for dataset in filled):
            reasons = (d.points.reindex(columns=["flag_reason"])["flag_reason"] for d in filled)
            flags = np.concatenate(
                [
                    np.where(reason.isna(), np.array(None), reason.to_numpy(dtype=object))
                    for reason in reasons
                ]
            )[order]
        runs = Segments(np.bincount(owner, minlength=firsts[-1]))
        columns = {name: column[order] for name, column in columns.items()}
        profiles = cls(named, table, runs, columns, flags)
        if len(filled) > 1:
            profiles._refuse_repeats()
        return profiles

    @cached_property
    def labels(self) -> pd.DataFrame:
        """A row for each profile, and a column for each label."""
        return pd.DataFrame(list(self.table["labels"]), self.table.index)

    def with_labels(self, table: pd.DataFrame) -> pd.DataFrame:
        """Any table that names a dataset and a profile in each row, with their labels."""
        if not len(self.labels.columns):
            return table
        keys = ["dataset", "profile"]
        return table.drop(columns=self.labels.columns, errors="ignore").join(
            self.labels.set_index(pd.MultiIndex.from_frame(self.table[keys])), on=keys
        )

    @property
    def groupings(self) -> tuple[str, ...]:
        return "regime", "dataset", "profile", "height", *self.labels

    def groups_by(self, by: str) -> pd.Series:
        """The name of each profile's group."""
        table = self.table
        one_of(option("--by"), by, self.groupings)
        if by == "profile":
            is_shared = table["profile"].duplicated(keep=False)
            return table["profile"].where(~is_shared, table["dataset"] + ": " + table["profile"])
        if by == "height":
            names = table["height"].map("x = {:g} ".format) + table["height_unit"].fillna("")
            return names.str.strip().where(table["height"].notna(), "no height")
        return self.labels[by].fillna(f"no {by}") if by in self.labels else table[by]

    def in_fixed_order(self, places: Index, column: str) -> Index:
        """By name and content, so that the order of rows and sources changes no number."""
        contents = self.columns[column], self.columns["y"]
        sums = [self.runs.sum(np.where(np.isnan(values), 0, values))[places] for values in contents]
        return np.asarray(
            places[np.lexsort((*sums, self.table["profile"].to_numpy(dtype=str)[places]))]
        )

    def _refuse_repeats(self) -> None:
        """Counting a profile twice would narrow the intervals falsely."""
        seen: dict[object, tuple[str, str]] = {}
        for place, (name, profile) in enumerate(self.table[["dataset", "profile"]].to_numpy()):
            dataset, rows = (
                self.datasets[name],
                slice(self.runs.starts[place], self.runs.stops[place]),
            )
            keys: list[object] = [(dataset.name, profile)] if dataset.version else []
            for column in self.columns.keys() & {"theta", "u"}:
                points = np.column_stack([self.columns["y"][rows], self.columns[column][rows]])
                if len(points := points[~np.isnan(points[:, 1])]):
                    keys.append(points.tobytes())
            for key in keys:
                first = seen.setdefault(key, (name, profile))
                if first[0] != name:
                    raise InputError(
                        f"{first[1]!r} of {first[0]} and {profile!r} of {name} are the same "
                        "points, or two versions of them. Counting them twice would narrow the "
                        "intervals falsely: give one of the two sources."
                    )


def _column(dataset: Dataset, name: str) -> Array:
    points = dataset.points
    return points[name].to_numpy(dtype=float) if name in points else np.full(len(points), np.nan)


def _owners(dataset: Dataset) -> Index:
    """Each point's place in the dataset's profiles. Users may have edited `.points` in memory."""
    names = np.asarray(dataset.points["profile"].array, dtype=object)
    # A profile's rows mostly stand together, so only the first of each stretch is looked up.
    starts = np.flatnonzero(np.append(True, names[1:] != names[:-1])[: len(names)])
    places = pd.Index(dataset.names).get_indexer(pd.Index(names[starts]))
    infinite = any(
        np.isinf(_column(dataset, n)).any() for n in NUMBER_COLUMNS if n in dataset.points
    )
    if (places < 0).any() or not (_column(dataset, "y") >= 0).all() or infinite:
        raise InputError(
            f"The points of {dataset.name} were changed into ones with an unknown profile, a "
            "negative or missing y, or an infinity. Pass an edited table through read_profiles."
        )
    return np.repeat(places, np.diff(starts, append=len(names)))


def distinct_names(datasets: list[Dataset]) -> list[str]:
    shared = Counter(dataset.name for dataset in datasets)
    labels = [
        _own_folder(dataset, datasets) or dataset.label
        if shared[dataset.name] > 1
        else dataset.name
        for dataset in datasets
    ]
    return [
        f"{label} ({labels[: index + 1].count(label)})" if labels.count(label) > 1 else label
        for index, label in enumerate(labels)
    ]


def _own_folder(dataset: Dataset, datasets: list[Dataset]) -> str | None:
    """The last part of its path that no namesake has, as SST in SST/postProcessing/1000."""
    if not dataset.path:
        return None
    namesakes = (d.path for d in datasets if d.path and d.name == dataset.name and d is not dataset)
    common = {part for path in namesakes for part in path.resolve().parts}
    own = [part for part in dataset.path.resolve().parts if part not in common]
    return own[-1] if own and common else None


def conditions_of(datasets: Mapping[str, Dataset]) -> pd.DataFrame:
    """In each dataset's units; `*_si` columns are factors to SI, NaN where there is no unit."""
    rows = []
    for name, dataset in datasets.items():
        unit = dataset.metadata.units
        shared: dict[str, Any] = {
            "dataset": name,
            "y_unit": unit.y,
            "u_unit": unit.u,
            "height_unit": unit.height,
        }
        for key, stated_unit, si in (
            ("y", unit.y, "m"),
            ("height", unit.height, "m"),
            ("u", unit.u, "m/s"),
            ("t", unit.T, "K"),
        ):
            shared[f"{key}_si"] = (
                units.convert_difference(1.0, stated_unit, si)
                if stated_unit and stated_unit not in units.NO_UNIT
                else np.nan
            )
        shared["t_zero"] = units.convert(0.0, unit.T, "K") if unit.T else np.nan
        ambients = [source.options.get("t_ambient") for source in dataset.metadata.sources]
        ambients.append(dataset.options.get("t_ambient"))
        rows += [
            vars(profile)
            | shared
            | {"doubts": doubts_of(profile), "is_stored": dataset.version is not None}
            | {"height_is_reversed": False}
            | {"profile": profile.name, "fluid": profile.fluid or dataset.metadata.fluid}
            | {
                "ambient_from_points": any(
                    chosen(given, profile.name) == "outer" for given in ambients
                )
            }
            for profile in dataset.metadata.profiles
        ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(CONDITIONS, float))
    return table.assign(medium=pd.Series(map(Medium.of, rows), dtype=object))


def in_source_order(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
