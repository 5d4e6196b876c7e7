"""The one table of errors that the points cannot show, and that a condition states.

The budget, the intervals, the scales' σ, the footnotes and the legends all follow `SOURCES`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from correlations._checks import Array
from fitting.profiles.groups import Group
from fitting.profiles.quantities import QUANTITIES, TEMPERATURE, Quantity, Scales
from fitting.profiles.traces import Traces
from fitting.ragged import Index, Mask

CROSSING_SHAPE, PEAK_SHAPE = "shape at the crossing", "shape of the peak"
# With fewer profiles, their disagreement cannot stand in for an error that each has on its own.
_ENOUGH_PROFILES = 3


class Perturbed(NamedTuple):
    """A group's traces and scales as they would be with some error."""

    traces: Traces
    scales: Scales


@dataclass(frozen=True, kw_only=True)
class ErrorSource:
    name: str
    """In the budget, and in sentences."""
    tex: str
    """In a legend."""
    condition: str
    """The condition that states its σ."""
    quantities: tuple[Quantity, ...]
    is_shared: bool
    """Whether all of a dataset's profiles have the same error. Otherwise each has its own."""
    perturb: Callable[[Group, Array], Perturbed]
    """From an error for each profile, in the terms of `convert`."""
    convert: Callable[[Group, Array], Array] = lambda _, stated: stated
    """From the stated σ to the one that applies."""

    def sigma(self, group: Group) -> Array:
        """(profiles,); NaN where it is not known."""
        return self.convert(group, group.column(self.condition))


def _unless_fitted(group: Group, stated: Array) -> Array:
    """A wall that was placed by the points has the error of that, and no longer the stated one."""
    fitted = group.column("wall_offset_sigma")
    return np.where(np.isnan(fitted), stated, fitted)


def _in_theta(group: Group, stated: Array) -> Array:
    """Without a sign: hot and cold walls may not share a thermometer, so they never cancel."""
    span = np.abs(group.column("t_wall") - group.column("t_ambient"))
    return np.asarray(stated / np.where(span == 0, np.nan, span))


def _with_wall_moved(group: Group, error: Array) -> Perturbed:
    """y + error. The scales are places, so they move with the points, but never past the wall."""
    traces = group.traces
    scales = {
        name: scale if name == "u_m" else np.maximum(scale + error, scale / 10)
        for name, scale in group.scales.items()
    }
    return Perturbed(replace(traces, y=np.maximum(traces.y + traces.runs.spread(error), 0)), scales)


def _with_values_moved(group: Group, sensitivity: Array | float, error: Array) -> Perturbed:
    """value − sensitivity × error, with the scales that follow."""
    traces = group.traces
    moved = replace(traces, value=traces.value - sensitivity * traces.runs.spread(error))
    return Perturbed(moved, group.search.scales_of(moved))


WALL_POSITION = ErrorSource(
    name="wall position",
    tex="wall position",
    condition="sigma_wall_at",
    quantities=QUANTITIES,
    is_shared=False,
    convert=_unless_fitted,
    perturb=_with_wall_moved,
)
WALL_TEMPERATURE = ErrorSource(
    name="wall temperature",
    tex="$T_w$",
    condition="sigma_t_wall",
    quantities=(TEMPERATURE,),
    is_shared=True,
    convert=_in_theta,
    perturb=lambda group, error: _with_values_moved(group, group.traces.value, error),
)
AMBIENT_TEMPERATURE = ErrorSource(
    name="ambient temperature",
    tex=r"$T_\infty$",
    condition="sigma_t_ambient",
    quantities=(TEMPERATURE,),
    is_shared=True,
    convert=_in_theta,
    perturb=lambda group, error: _with_values_moved(group, 1 - group.traces.value, error),
)
SOURCES = (WALL_POSITION, WALL_TEMPERATURE, AMBIENT_TEMPERATURE)


@dataclass(frozen=True)
class Shift:
    """One error, as the group with that error at +1σ and at −1σ."""

    name: str
    up: Perturbed
    down: Perturbed
    shared_by: Index | None
    """A number for each set of profiles that share the error; None if each has its own."""

    def of_scales(self) -> Scales:
        up, down = self.up.scales, self.down.scales
        return {name: np.nan_to_num(up[name] - down[name]) / 2 for name in up}


def stated_shifts(group: Group) -> list[Shift]:
    """One for each source that has a σ in this group."""
    return [
        Shift(
            source.name,
            source.perturb(group, sigma),
            source.perturb(group, -sigma),
            group.datasets if source.is_shared else None,
        )
        for source in SOURCES
        if group.quantity in source.quantities
        and (sigma := np.nan_to_num(source.sigma(group))).any()
    ]


def shape_shifts(group: Group) -> list[Shift]:
    """Whether a dataset's profiles bend at the crossing is one question for all, as is the peak."""

    def moved(errors: Scales, sign: int) -> Perturbed:
        scales = {name: group.scales[name] + sign * error for name, error in errors.items()}
        return Perturbed(group.traces, group.scales | scales)

    errors = {CROSSING_SHAPE: {group.quantity.crossing: group.search.crossing_shape_error}}
    if group.quantity.has_peak:
        errors[PEAK_SHAPE] = group.search.peak_shape_error
    return [Shift(name, moved(of, 1), moved(of, -1), group.datasets) for name, of in errors.items()]


def omitted_sources(group: Group, used: Mask) -> list[ErrorSource]:
    """The errors that could dominate an interval of these profiles, and that nobody has stated."""
    measured = used & (group.profiles["method"].to_numpy() != "computed")
    return [
        source
        for source in SOURCES
        if group.quantity in source.quantities
        and (source.is_shared or used.sum() < _ENOUGH_PROFILES)
        and np.isnan(source.sigma(group)[measured]).any()
    ]
