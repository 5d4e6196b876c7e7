"""The options of a fit, and the group of scaled profiles that a law is fitted to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array, non_negative, one_of, positive
from correlations.errors import InputError
from fitting.core.pooling import Pooled
from fitting.core.ragged import Index, Mask, Segments, ranges
from fitting.core.solver import Sample
from fitting.options import FitOptions, declared
from fitting.profiles.fit.search import Search
from fitting.profiles.fit.wall import Wall
from fitting.profiles.laws import (
    DEFAULT,
    OF_PROFILE,
    Candidate,
    Law,
    candidates_of,
    chosen_laws,
    texts_of,
    typed_laws,
)
from fitting.profiles.points import IDENTITY, Quantity, Scales, Span, cell_widths, reached
from fitting.profiles.properties import with_properties
from fitting.profiles.traces import Traces
from fitting.text.messages import message, option

DEFAULT_REPLICATES = 2000
_MOST_REPLICATES = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`fit_profiles` describes each."""

    replicates: int | None = None
    seed: int = 0
    y_star_max: float | None = None
    equal_weight: bool = True
    y_star_min: float | None = None
    by: str = "regime"
    laws: str | Law | Sequence[str | Law] | None = None
    formula: list[str] = field(default_factory=list)
    start: Mapping[str, float] | None = None
    scales: str = "points"
    fit_wall: bool | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Settings":
        switches = {
            key: bool(given[key])
            for key in ("equal_weight", "fit_wall")
            if given.get(key) is not None
        }
        return cls(**{**given, **switches, "formula": texts_of(given.get("formula"))})

    def __post_init__(self) -> None:
        for name in ("replicates", "seed"):
            if not isinstance(value := getattr(self, name) or 0, int | np.integer) or value < 0:
                raise InputError(f"--{name} must be a whole number, zero or more, not {value!r}.")
        if self.replicates == 1 or (self.replicates or 0) > _MOST_REPLICATES:
            raise InputError(
                f"{option('--replicates')} must be 0, or from 2 to {_MOST_REPLICATES:,}; 2000 is "
                "plenty."
            )
        low = non_negative(option("--y-star-min"), self.y_star_min or 0)
        if self.y_star_max is not None and positive(option("--y-star-max"), self.y_star_max) <= low:
            raise InputError(f"{option('--y-star-min')} must be below {option('--y-star-max')}.")
        one_of(option("--scales"), self.scales, declared(FitOptions)["scales"].choices)

    @cached_property
    def chosen(self) -> list[Law]:
        return chosen_laws(self.laws, typed_laws(self.formula, self.start))

    def candidates(self, quantity: str) -> list[Candidate]:
        return candidates_of(self.chosen, quantity)

    def span(self, quantity: Quantity) -> Span:
        """The y* that the laws are fitted over."""
        usual_end = quantity.span_end if self.equal_weight else np.inf
        return Span(self.y_star_min or 0, self.y_star_max or usual_end)

    def in_range(self, y_star: Array) -> Mask:
        """The range that the user asked for. An unknown y* passes only where there is none."""
        if self.y_star_min is None and self.y_star_max is None:
            return np.ones(len(y_star), dtype=bool)
        return (y_star >= (self.y_star_min or 0)) & (y_star <= (self.y_star_max or np.inf))

    def as_options(self) -> dict[str, Any]:
        """Plain values that, given again, repeat the fit. A user's model is only named."""
        options = {setting.name: getattr(self, setting.name) for setting in fields(self)}
        names = [law.name for law in self.chosen if law.source != "typed"]
        return options | {
            "laws": None if names == DEFAULT else names,
            "formula": self.formula or None,
        }


# Where y_n is not known, y* beyond the peak is taken as if y_n were this many y_m. Only the weights
# of a law in y/y_m rest on it.
_USUAL_REACH = 4


@dataclass(frozen=True)
class Scaled:
    """Points as y* and θ or U/U_m."""

    inputs: dict[str, Array]
    traces: Traces
    places: Segments | None = None
    """The readings that stand at each place, if there are any repeats."""

    @property
    def y_star(self) -> Array:
        return self.inputs["y_star"]

    @cached_property
    def position(self) -> Array:
        """y*, or a guess at it where only y_n is missing."""
        if "y_over_y_m" not in self.inputs or not np.isnan(self.y_star).any():
            return self.y_star
        guess = 1 + (self.inputs["y_over_y_m"] - 1) / (_USUAL_REACH - 1)
        return np.where(np.isnan(self.y_star), guess, self.y_star)


@dataclass(frozen=True)
class Group:
    regime: str
    name: str
    quantity: Quantity
    settings: Settings
    profiles: pd.DataFrame
    """A row of conditions for each run, indexed by its place among all profiles.

    `withheld` is the fault, if any, for which a profile gives no numbers.
    """
    readings: Traces
    """Every reading, corrected, with the flow turned upward. Its noise is the stated σ, or NaN."""
    left_out: np.ndarray | None
    """For each reading, why it is not used, or None."""
    has_sigma: bool
    places: Segments
    """The readings that are used, in a run for each point of `traces`."""
    search: Search
    scales: Scales
    wall: Wall
    """As the points place it. The column `wall_offset` has the part that was applied."""
    ambient: Pooled | None
    """The θ of a level tail, which was taken off."""

    @property
    def traces(self) -> Traces:
        """The readings that are used, with repeats and very dense stretches averaged."""
        return self.search.traces

    @cached_property
    def used(self) -> Traces:
        return (
            self.readings if self.left_out is None else self.readings.where(pd.isna(self.left_out))
        )

    @cached_property
    def is_sound(self) -> Mask:
        """The profiles that no fault keeps out of the fit."""
        return np.asarray(self.profiles["withheld"].isna())

    @cached_property
    def has_sound_scales(self) -> Mask:
        """The first lobe of U gives its scales, whatever flows beyond it."""
        is_beyond = [fault and fault.code == "two_layers" for fault in self.profiles["withheld"]]
        return np.asarray(
            self.is_sound | (np.array(is_beyond, dtype=bool) & self.quantity.has_peak)
        )

    @cached_property
    def datasets(self) -> Index:
        """A number for each run's dataset."""
        return np.asarray(pd.factorize(self.profiles["dataset"])[0])

    @cached_property
    def prandtl(self) -> Array:
        """To two digits, so that few exact solutions serve all profiles."""
        numbers = with_properties(self.profiles)["prandtl"]
        return np.array([float(f"{number:.2g}") for number in numbers])

    @property
    def is_flux(self) -> Array:
        return np.asarray(self.profiles["heating"] == "flux", dtype=float)

    @property
    def methods(self) -> str:
        return ", ".join(sorted(set(self.profiles["method"])))

    @property
    def has_scales(self) -> bool:
        return bool(np.isfinite(self.scales[self.quantity.thickness]).any())

    @property
    def weighs_by_sigma(self) -> bool:
        return self.has_sigma and not self.settings.equal_weight

    def column(self, name: str) -> Array:
        return self.profiles[name].to_numpy(dtype=float)

    def span(self, zone: str = "all") -> Span:
        return self.settings.span(self.quantity).of_zone(zone)

    def value_at_span_end(self) -> float:
        """θ or U/U_m there: the median over the sound profiles that reach it, or else NaN."""
        scaled, end = self.scaled_traces, self.span().high
        runs, value, y_star = scaled.traces.runs, scaled.traces.value, scaled.y_star
        after = runs.first(y_star > end)
        after = after[(after > runs.starts) & (after < runs.stops) & self.is_sound]
        share = (end - y_star[after - 1]) / (y_star[after] - y_star[after - 1])
        return float(pd.Series((1 - share) * value[after - 1] + share * value[after]).median())

    def scale(self, traces: Traces, scales: Scales | None = None) -> Scaled:
        scales = scales or self.scales
        size = self.quantity.amplitude(scales, len(traces.runs))
        scaled = traces.divided(size)
        if self.weighs_by_sigma:
            scaled = replace(scaled, weight=scaled.weight * traces.runs.spread(size**2))
        return Scaled(self.quantity.coordinates(traces.runs, traces.y, scales), scaled)

    @cached_property
    def scaled(self) -> Scaled:
        has_repeats = len(self.places) < len(self.used.y)
        return replace(self.scale(self.used), places=self.places if has_repeats else None)

    @cached_property
    def scaled_traces(self) -> Scaled:
        return self.scale(self.traces)

    def inputs(self, law: Law, scaled: Scaled) -> dict[str, Array]:
        inputs, runs = dict(scaled.inputs), scaled.traces.runs
        for name in law.variables.keys() & OF_PROFILE:
            inputs[name] = runs.spread(np.resize(getattr(self, name), len(runs)))
        return inputs

    def covered(self, law: Law, scaled: Scaled) -> Mask:
        (low, high), runs = self.span(), scaled.traces.runs
        covered = law.covers(scaled.inputs) & (scaled.position >= low) & (scaled.position <= high)
        if self.is_sound.all():
            return covered
        return covered & runs.spread(np.resize(self.is_sound, len(runs)))

    def weights(self, scaled: Scaled, covered: Mask, zone: str = "all") -> Array:
        """Of the `covered` points: the width in y* that each stands for, or else 1/σ² or 1."""
        runs, weight = scaled.traces.runs, scaled.traces.weight[covered]
        if not self.settings.equal_weight:
            return weight
        starts, ends = reached(runs, scaled.position, Span(0, np.inf))
        # The wall is a neighbour of the first point.
        starts, ends = np.clip([starts / 2, ends], *self.span(zone))
        runs, position = runs.where(covered), scaled.position[covered]
        if scaled.places is None:
            return cell_widths(runs, position, starts, ends)
        # Readings at one place share its cell.
        counts = scaled.places.count(covered)
        places = Segments(counts[counts > 0])
        total = places.sum(weight)
        centres = places.sum(weight * position) / total
        widths = cell_widths(places.runs_within(runs), centres, starts, ends)
        return np.asarray(weight * places.spread(widths / total))

    def sample(self, law: Law, scaled: Scaled) -> Sample:
        covered, inputs = self.covered(law, scaled), self.inputs(law, scaled)
        needed = {name: inputs[name][covered] for name in {"y_star", *law.variables.values()}}
        runs, value = scaled.traces.runs.where(covered), scaled.traces.value[covered]
        return Sample(law, runs, needed, value, self.weights(scaled, covered, law.zone))

    def with_values(self, traces: Traces) -> tuple[Traces, Scales]:
        """Whole copies of `self.traces` with slightly other values, and the scales that follow.

        A fitted wall follows the values too, and y and the scales are measured from it.
        """
        scales, is_fitted = self.search.scales_of(traces), ~np.isnan(self.column("wall_offset"))
        if not is_fitted.any():
            return traces, scales
        changes = traces.value.reshape(-1, len(self.traces.y)) - self.traces.value
        readings = self.traces.runs.sum(changes * self.wall.influence)
        return moved(traces, scales, -(self.wall.offset.moves(readings) * is_fitted).ravel())

    def split(self, by: str) -> list["Group"]:
        """A group for each value of this column of `profiles`, in the order of the sources."""
        names = self.profiles[by]
        if (names == self.name).all():
            return [self]
        members = names.reset_index(drop=True).groupby(names.to_numpy()).indices
        return [self._only(name, np.asarray(members[name])) for name in names.sort_index().unique()]

    def _only(self, name: str, chosen: Index) -> "Group":
        at_readings, at_points = (
            ranges(runs.starts[chosen], runs.stops[chosen])[1]
            for runs in (self.readings.runs, self.traces.runs)
        )
        part = replace(
            self,
            name=name,
            profiles=self.profiles.iloc[chosen],
            readings=self.readings.only(chosen),
            left_out=None if self.left_out is None else self.left_out[at_readings],
            places=Segments(self.places.counts[at_points]),
            search=Search.repeated(
                self.quantity, self.traces.only(chosen), self.search.choices.only(chosen)
            ),
            scales={key: values[chosen] for key, values in self.scales.items()},
            wall=Wall(self.wall.offset.only(chosen), self.wall.influence[at_points]),
            ambient=self.ambient and self.ambient.only(chosen),
        )
        if self.has_sigma or not (part.used.noise > 0).all():
            return part
        # Its σ went unused only because another group's points have none.
        weighted = replace(part.used, weight=part.used.noise**-2)
        search = Search.of(self.quantity, weighted.merged(True, part.places), part.datasets)
        readings = replace(part.readings, weight=part.readings.noise**-2)
        return replace(part, has_sigma=True, readings=readings, search=search, scales=search.scales)


def moved(traces: Traces, scales: Scales, distance: Array) -> tuple[Traces, Scales]:
    """y + distance. The scales are places, so they move too, but never past the wall."""
    scales = {
        name: scale if name == "u_m" else np.maximum(scale + distance, scale / 10)
        for name, scale in scales.items()
    }
    return replace(traces, y=np.maximum(traces.y + traces.runs.spread(distance), 0)), scales


def skipped_rows(group: Group) -> Iterator[dict[str, Any]]:
    quantity = group.quantity
    lost = {quantity.crossing: f"{quantity.name}_outer", quantity.thickness: quantity.name}
    for scale, left_out_of in reversed(lost.items()):
        missing = np.isnan(group.scales[scale])
        if scale != quantity.thickness:
            missing &= ~np.isnan(group.scales[quantity.thickness])
        for run in np.flatnonzero(missing):
            reason = group.search.why_missing(scale, int(run))
            if group.settings.scales == "points" and reason.code == "stops_early":
                reason = message("try_joint", reason=reason)
            identity = {key: group.profiles[key].iloc[run] for key in IDENTITY}
            yield identity | {"left_out_of": left_out_of, "reason": str(reason)}


def withheld_rows(group: Group) -> Iterator[dict[str, Any]]:
    is_scaled = ~np.isnan(group.scales[group.quantity.thickness])
    for row in group.profiles[~group.is_sound & is_scaled].to_dict("records"):
        reason = message("withheld_for", fault=row["withheld"])
        identity = {key: row[key] for key in IDENTITY}
        yield identity | {"left_out_of": group.quantity.name, "reason": str(reason)}
