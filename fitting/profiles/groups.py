"""One quantity of a group of profiles, with their scales: what a law is fitted to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from correlations._checks import Array
from fitting.data.model import REGIMES
from fitting.messages import message
from fitting.profiles.law import LAYER_EDGE, Law
from fitting.profiles.profile_set import IDENTITY, ProfileSet
from fitting.profiles.properties import with_properties
from fitting.profiles.quantities import QUANTITIES, Quantity, Scales
from fitting.profiles.scales.peak import flow_direction
from fitting.profiles.scales.search import Search
from fitting.profiles.scales.wall import Wall, find_wall, is_boundary_value
from fitting.profiles.settings import Settings
from fitting.profiles.solver import Sample
from fitting.profiles.traces import Traces
from fitting.ragged import Index, Mask, ranges


@dataclass(frozen=True)
class Scaled:
    """Points as y* and θ or U/U_m."""

    inputs: dict[str, Array]
    traces: Traces

    @property
    def y_star(self) -> Array:
        return self.inputs["y_star"]


@dataclass(frozen=True)
class Group:
    regime: str
    name: str
    quantity: Quantity
    settings: Settings
    profiles: pd.DataFrame
    """A row of conditions for each run, indexed by its place among all profiles."""
    readings: Traces
    """Every reading, with the flow turned upward. Its noise is the stated σ, or NaN."""
    left_out: np.ndarray | None
    """For each reading, why it is not used, or None."""
    has_sigma: bool
    search: Search
    scales: Scales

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
    def wall(self) -> Wall:
        return find_wall(self.search)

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
    def methods(self) -> str:
        return ", ".join(sorted(set(self.profiles["method"])))

    @property
    def has_scales(self) -> bool:
        return bool(np.isfinite(self.scales[self.quantity.thickness]).any())

    def column(self, name: str) -> Array:
        return self.profiles[name].to_numpy(dtype=float)

    def scale(self, traces: Traces, scales: Scales | None = None) -> Scaled:
        scales = scales or self.scales
        size = self.quantity.amplitude(scales, len(traces.runs))
        scaled = traces.divided(size)
        if self.has_sigma:
            scaled = replace(scaled, weight=scaled.weight * traces.runs.spread(size**2))
        return Scaled(self.quantity.coordinates(traces.runs, traces.y, scales), scaled)

    @cached_property
    def scaled(self) -> Scaled:
        return self.scale(self.used)

    @cached_property
    def scaled_traces(self) -> Scaled:
        return self.scale(self.traces)

    def inputs(self, law: Law, scaled: Scaled) -> dict[str, Array]:
        inputs, runs = dict(scaled.inputs), scaled.traces.runs
        if "prandtl" in law.variables:
            inputs["prandtl"] = runs.spread(np.resize(self.prandtl, len(runs)))
        return inputs

    def covered(self, law: Law, scaled: Scaled) -> Mask:
        return law.covers(scaled.inputs) & self.settings.in_range(scaled.y_star)

    def weights(self, scaled: Scaled, covered: Mask) -> Array:
        runs, weight = scaled.traces.runs, scaled.traces.weight
        if not self.settings.equal_weight:
            return weight[covered]
        fitted_runs, weight = runs.where(covered), weight[covered]
        inside = fitted_runs.sum(weight * (scaled.y_star[covered] <= LAYER_EDGE))
        return np.asarray(
            weight / fitted_runs.spread(np.where(inside > 0, inside, fitted_runs.sum(weight)))
        )

    def sample(self, law: Law, scaled: Scaled) -> Sample:
        covered, inputs = self.covered(law, scaled), self.inputs(law, scaled)
        needed = {name: inputs[name][covered] for name in {"y_star", *law.variables.values()}}
        runs, value = scaled.traces.runs.where(covered), scaled.traces.value[covered]
        return Sample(law, runs, needed, value, self.weights(scaled, covered))

    def split(self, by: str) -> list["Group"]:
        """A group for each value of this column of `profiles`, in the order of the sources."""
        names = self.profiles[by]
        if (names == self.name).all():
            return [self]
        members = names.reset_index(drop=True).groupby(names.to_numpy()).indices
        return [self._only(name, np.asarray(members[name])) for name in names.sort_index().unique()]

    def _only(self, name: str, chosen: Index) -> "Group":
        at = ranges(self.readings.runs.starts[chosen], self.readings.runs.stops[chosen])[1]
        part = replace(
            self,
            name=name,
            profiles=self.profiles.iloc[chosen],
            readings=self.readings.only(chosen),
            left_out=None if self.left_out is None else self.left_out[at],
            search=Search(
                self.quantity, self.traces.only(chosen), self.search.choices.only(chosen)
            ),
            scales={key: values[chosen] for key, values in self.scales.items()},
        )
        if self.has_sigma or not (part.used.noise > 0).all():
            return part
        # Its σ went unused only because another group's points have none.
        return _searched(
            replace(
                part,
                has_sigma=True,
                readings=replace(part.readings, weight=part.readings.noise**-2),
            )
        )


def scaled_groups(profiles: ProfileSet, settings: Settings) -> Iterator[Group]:
    """Regimes are never pooled, and a profile of unknown regime joins neither of the others."""
    table = profiles.table.assign(group=profiles.groups_by(settings.by))
    for regime in REGIMES:
        in_regime = table["regime"].to_numpy() == regime
        for quantity in (q for q in QUANTITIES if q.column in profiles.columns and in_regime.any()):
            present = ~np.isnan(profiles.columns[quantity.column])
            runs = profiles.runs.where(present)
            if len(places := np.flatnonzero(in_regime & (runs.counts > 0))):
                places = profiles.in_fixed_order(places, quantity.column)
                chosen_runs, at = ranges(runs.starts[places], runs.stops[places])
                at = at if present.all() else np.flatnonzero(present)[at]
                stated = profiles.columns.get(f"sigma_{quantity.column}")
                sigma = np.full(len(at), np.nan) if stated is None else stated[at]
                readings = Traces(
                    chosen_runs,
                    profiles.columns["y"][at],
                    profiles.columns[quantity.column][at],
                    np.ones(len(at)),
                    sigma,
                )
                flags = None if profiles.flags is None else profiles.flags[at]
                yield _group(regime, quantity, settings, table.iloc[places], readings, flags)


def _group(
    regime: str,
    quantity: Quantity,
    settings: Settings,
    profiles: pd.DataFrame,
    readings: Traces,
    flags: np.ndarray | None,
) -> Group:
    used = readings if flags is None else readings.where(pd.isna(flags))
    has_sigma = bool((used.noise > 0).all())
    if has_sigma:
        readings = replace(readings, weight=readings.noise**-2)
        used = replace(used, weight=used.noise**-2)
    traces = used.merged(has_sigma, thin=True)
    direction = flow_direction(traces) if quantity.has_peak else np.ones(len(traces.runs))
    search = Search.of(quantity, traces.divided(direction), pd.factorize(profiles["dataset"])[0])
    profiles = profiles.assign(direction=direction, wall_offset=np.nan, wall_offset_sigma=np.nan)
    group = Group(
        regime,
        regime,
        quantity,
        settings,
        profiles,
        readings.divided(direction),
        flags,
        has_sigma,
        search,
        search.scales,
    )
    return _from_the_wall(group) if settings.fit_wall else group


def _searched(group: Group) -> Group:
    traces = group.used.merged(group.has_sigma, thin=True)
    search = Search.of(group.quantity, traces, group.datasets)
    return replace(group, search=search, scales=search.scales)


def _from_the_wall(group: Group) -> Group:
    """With y measured from each wall as the points place it, and the scales found again."""
    readings, wall = group.readings, group.wall
    shift = readings.runs.spread(np.nan_to_num(wall.offset))
    y = np.where(is_boundary_value(group.quantity, readings), 0, readings.y - shift)
    behind = np.where(y < 0, np.array("behind the wall", dtype=object), np.array(None))
    left_out = (
        behind
        if group.left_out is None
        else np.where(pd.isna(group.left_out), behind, group.left_out)
    )
    profiles = group.profiles.assign(wall_offset=wall.offset, wall_offset_sigma=wall.offset_sigma)
    return _searched(
        replace(group, profiles=profiles, readings=replace(readings, y=y), left_out=left_out)
    )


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
