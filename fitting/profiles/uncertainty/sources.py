"""Errors that the points cannot show: the wall's position, and the two temperatures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from correlations._checks import Array
from fitting.profiles.groups import Group
from fitting.profiles.quantities import Scales
from fitting.profiles.traces import Traces
from fitting.ragged import Index

WALL, T_WALL, T_AMBIENT = "wall position", "wall temperature", "ambient temperature"
SHAPE = "shape at the crossing"
# With fewer profiles, their disagreement cannot stand in for a misplaced wall.
_ENOUGH_PROFILES = 3


@dataclass(frozen=True)
class Source:
    """One source of error, as the traces and scales with that error at +1σ and at −1σ."""

    name: str
    sides: list[tuple[Traces, Scales]]
    shared_by: Index | None
    """A number for each set of profiles that share the error; None if each has its own."""

    def scale_shifts(self) -> Scales:
        (_, up), (_, down) = self.sides
        return {name: np.nan_to_num(up[name] - down[name]) / 2 for name in up}


def wall_sigma(group: Group) -> Array:
    """A wall that was placed by the points has the error of that, and no longer the stated one."""
    fitted = group.column("wall_offset_sigma")
    return np.where(np.isnan(fitted), group.column("sigma_wall_at"), fitted)


def relative_sigma(group: Group, key: str) -> Array:
    """A temperature's σ in θ. Hot and cold walls may not share a thermometer, so never cancel."""
    span = np.abs(group.column("t_wall") - group.column("t_ambient"))
    return np.asarray(group.column(key) / np.where(span == 0, np.nan, span))


def sources(group: Group) -> Iterator[Source]:
    traces, search, runs = group.traces, group.search, group.traces.runs
    if (sigma := np.nan_to_num(wall_sigma(group))).any():
        sides = []
        for shift in (sigma, -sigma):
            y = np.maximum(traces.y + runs.spread(shift), 0)
            # The scales are places, so they move with the points.
            scales = {
                n: np.maximum(v + shift, v / 10) if n[0] == "y" else v
                for n, v in group.scales.items()
            }
            sides.append((replace(traces, y=y), scales))
        yield Source(WALL, sides, None)
    ends = {
        T_WALL: ("sigma_t_wall", traces.value),
        T_AMBIENT: ("sigma_t_ambient", 1 - traces.value),
    }
    for name, (key, lever) in ends.items() if not group.quantity.has_peak else ():
        if (sigma := np.nan_to_num(relative_sigma(group, key))).any():
            moved = (
                replace(traces, value=traces.value + lever * runs.spread(own))
                for own in (-sigma, sigma)
            )
            yield Source(name, [(own, search.scales_of(own)) for own in moved], group.datasets)


def shape_source(group: Group) -> Source:
    """Whether a dataset's profiles bend at the crossing is one question for them all."""
    name, error = group.quantity.crossing, group.search.shape_error
    sides = [
        (group.traces, group.scales | {name: group.scales[name] + own}) for own in (error, -error)
    ]
    return Source(SHAPE, sides, group.datasets)


def lacking(group: Group, used: np.ndarray) -> str | None:
    """The errors that could dominate an interval of these profiles, and that nobody has stated."""
    measured = used & (group.profiles["method"].to_numpy() != "computed")
    missing = []
    if used.sum() < _ENOUGH_PROFILES and np.isnan(wall_sigma(group)[measured]).any():
        missing.append(WALL)
    if not group.quantity.has_peak:
        keys = {T_WALL: "sigma_t_wall", T_AMBIENT: "sigma_t_ambient"}
        missing += [
            n for n, key in keys.items() if np.isnan(relative_sigma(group, key)[measured]).any()
        ]
    return ", ".join(missing) or None
