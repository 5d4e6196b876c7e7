"""A note about some profiles, and the points that may be no measurements of one layer.

Each profile gets only the first of these notes that applies, since one fault shows in many ways.

The constants were chosen by trial, with benchmarks/coverage.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.ragged import Mask
from fitting.profiles.fit.groups import Group
from fitting.profiles.laws import LAYER_EDGE
from fitting.profiles.points import TEMPERATURE
from fitting.profiles.traces import Traces
from fitting.text.messages import Message, listed, message

EVERY_VERDICT = frozenset({"inner", "outer", "all", "eta"})


@dataclass(frozen=True)
class Note:
    message: Message
    profiles: tuple[tuple[str, str], ...] = ()
    """Each one's dataset and name."""
    shown_names: tuple[str, ...] = ()
    """How the sentence names them; empty where the message does that itself."""
    is_trouble: bool = True
    """Otherwise it is a remark, which raises no warning."""
    spoils: frozenset[str] = frozenset()
    """The zones whose verdicts would rest on the fault; "eta" for the comparison with η."""
    withholds: bool = False
    """Whether its profiles give no numbers at all."""
    is_weighty: bool = False
    """Whether it belongs on the first screen, although it is only a remark."""
    afterwards: Message | None = None
    """A further step of the cure."""

    @property
    def _subject(self) -> str:
        return f"{listed(self.shown_names)}: " if self.shown_names else ""

    @property
    def cause(self) -> str:
        return self._subject + self.message.cause

    def __str__(self) -> str:
        return f"{self._subject}{self.message} {self.afterwards or ''}".rstrip()


def profiles_in(group: Group, concerned: Mask) -> tuple[tuple[str, str], ...]:
    rows = group.profiles[concerned].sort_index()
    return tuple(zip(rows["dataset"], rows["profile"], strict=True))


def about(
    group: Group,
    concerned: Mask,
    message: Message,
    *,
    is_trouble: bool = True,
    spoils: frozenset[str] = frozenset(),
    withholds: bool = False,
) -> Iterator[Note]:
    """One note about these profiles, if there are any."""
    if profiles := profiles_in(group, concerned):
        several = group.datasets.max() > 0
        names = (
            f"{dataset}: {name}" if several and dataset != name else name
            for dataset, name in profiles
        )
        yield Note(message, profiles, tuple(names), is_trouble, spoils, withholds)


# A layer has been left where the value is under the first, and is met again over the second.
_OUTSIDE, _INSIDE = 0.25, 0.5
# A stratified core takes θ to about −0.2, and a slightly wrong wall temperature to about 1.1.
_POSSIBLE = -0.3, 1.15
# A sign must stand this many σ clear of the noise.
_CLEAR = 4
# So many equal values are no chance, if the step before them is this many of their last digits.
_FEWEST_LEVEL, _SUDDEN = 4, 5
# A value this near its rest, as a share of the profile's size, may rightly stay there.
_AT_REST = 0.02
# A summary's row agrees with the means to its printed digits, which is about this share of the
# span.
_ROUNDED = 3e-3


def suspects_of(group: Group) -> tuple[list[Note], Mask]:
    """The notes, and the profiles that have one."""
    notes: list[Note] = []
    is_named = np.zeros(len(group.profiles), dtype=bool)
    traces = group.traces
    is_fitted = ~(group.scaled_traces.y_star > (group.settings.y_star_max or np.inf))
    for code, find in _CHECKS.items():
        points = find(group) & is_fitted & ~traces.runs.spread(is_named)
        concerned = traces.runs.count(points) > 0
        notes += _notes(group, code, points, concerned)
        is_named |= concerned
    return notes, is_named


def _notes(group: Group, code: str, points: Mask, concerned: Mask) -> Iterator[Note]:
    if concerned.any():
        fault = at_points(code, group, group.traces, points)
        yield from about(group, concerned, fault, withholds=True)


def at_points(code: str, group: Group, traces: Traces, points: Mask) -> Message:
    """The message about these points, with their y as it was recorded."""
    recorded = traces.y + traces.runs.spread(np.nan_to_num(group.column("wall_offset")))
    places = list(dict.fromkeys(f"{y:.4g}" for y in np.where(traces.y > 0, recorded, 0)[points]))
    y = ", ".join(places[:4]) + (f" and {len(places) - 4} more" if len(places) > 4 else "")
    return message(code, symbol="θ" if group.quantity is TEMPERATURE else "U", y=y)


def _at(traces: Traces, y: Array, values: Array) -> Array:
    """Each profile's value at its own y, by linear interpolation."""
    right = np.clip(
        traces.runs.first(traces.y >= traces.runs.spread(y)),
        traces.runs.starts + 1,
        traces.runs.stops - 1,
    )
    left = np.maximum(right - 1, 0)
    with np.errstate(all="ignore"):
        share = (y - traces.y[left]) / (traces.y[right] - traces.y[left])
        return np.asarray(values[left] + share * (values[right] - values[left]))


def _second_layer(group: Group) -> Mask:
    """The value rises again, U or θ is strongly reversed, or θ falls steeply a second time."""
    runs, scaled = group.traces.runs, group.scaled_traces.traces
    smooth, place = scaled.despiked(), np.arange(len(scaled.y))
    left = runs.first((smooth < _OUTSIDE) & (place > runs.spread(runs.first(smooth > _INSIDE))))
    again = ((place > runs.spread(left)) & (smooth > _INSIDE)) | (smooth < -_INSIDE)
    found = again & runs.spread(runs.count(again) > 1)
    if group.quantity is TEMPERATURE and len(place):
        # A single layer flattens outward, so its last sixth falls less than its middle one.
        length = runs.max(scaled.y)
        before, after, near_end, end = (
            np.nan_to_num(_at(scaled, share * length / 12, smooth), posinf=0, neginf=0)
            for share in (5, 7, 10, 12)
        )
        last_fall = near_end - end
        is_steep = (last_fall > 0.1) & (last_fall > 1.2 * (before - after)) & (end < _OUTSIDE)
        is_steep &= (runs.counts >= 10) & (
            last_fall > 2 * _CLEAR * runs.mean(scaled.noise, place >= 0)
        )
        # One low point at the end is a spike.
        is_steep &= runs.count(scaled.y > runs.spread(length * 5 / 6)) > 1
        found |= runs.spread(is_steep) & (place == runs.spread(runs.stops - 1))
    return np.asarray(found)


def _impossible(group: Group) -> Mask:
    scaled, (low, high) = group.scaled_traces, _POSSIBLE
    value, margin = scaled.traces.value, np.minimum(_CLEAR * scaled.traces.noise, 0.1)
    is_high_far_out = (scaled.y_star > LAYER_EDGE) & (value > _INSIDE)
    if group.quantity is not TEMPERATURE:
        return np.asarray(is_high_far_out)
    return np.asarray(is_high_far_out | (value < low - margin) | (value > high + margin))


def rises_from_the_wall(group: Group) -> Mask:
    """The first point of each profile whose θ goes on to rise over the next two."""
    traces = group.traces
    first, found = traces.runs.starts[traces.runs.counts > 3], np.zeros(len(traces.y), dtype=bool)
    if group.quantity is TEMPERATURE:
        rise = traces.runs.max(traces.despiked())[traces.runs.counts > 3] - traces.value[first]
        climbs = np.minimum(traces.value[first + 1], traces.value[first + 2]) > traces.value[first]
        found[first] = climbs & (rise > np.maximum(0.05, (_CLEAR + 1) * traces.noise[first]))
    return found


def _level_end(group: Group) -> Mask:
    """Where one value repeats at an end of the profile, away from its rest, after a sudden step."""
    traces, runs = group.traces, group.traces.runs
    found, value = np.zeros(len(traces.y), dtype=bool), traces.value
    # A level end may have been taken for the ambient.
    level = np.nan_to_num(group.column("ambient_offset")) if group.ambient else np.zeros(len(runs))
    stated_zero = -level / (1 - level)
    is_repeat = np.append(False, np.diff(value) == 0)
    for run in np.flatnonzero(runs.count(is_repeat) >= _FEWEST_LEVEL - 1):
        outward = np.arange(runs.starts[run], runs.stops[run])
        for order, rest in ((outward[::-1], stated_zero[run]), (outward, group.quantity.at_wall)):
            steps = np.abs(np.diff(value[order]))
            repeats = int(np.argmax(steps > 0))
            if np.count_nonzero(steps) < 3 or repeats + 1 < _FEWEST_LEVEL:
                continue
            # A profile that creeps up to its last digit has not been held.
            is_sudden = (
                steps[repeats] > _SUDDEN * _resolution(steps)
                and steps[repeats] > 1e-3 * steps.sum()
            )
            if is_sudden and abs(value[order[0]] - rest) > _AT_REST * np.abs(value[order]).max():
                found[order[repeats]] = True
    return found


def _resolution(steps: Array) -> float:
    """No more than the least difference between two of the steps, or between a step and none."""
    gaps = np.diff(np.unique(np.append(steps, 0)))
    return float(gaps[gaps > 1e-9 * steps.max()].min())


def _mean_row(group: Group) -> Mask:
    """A point at the mean of all y and all values, and off the line through its neighbours."""
    traces, runs = group.traces, group.traces.runs
    found = runs.spread(runs.counts >= 5)
    for column in (traces.y, traces.value):
        span = runs.spread(runs.max(column) + runs.max(-column))
        found &= (
            np.abs(column - runs.spread(runs.sum(column) / np.maximum(runs.counts, 1)))
            < _ROUNDED * span
        )
    if not found.any():
        return found
    y, value = (pd.Series(column).groupby(runs.owners) for column in (traces.y, traces.value))
    share = (traces.y - y.shift(1)) / (y.shift(-1) - y.shift(1))
    line = value.shift(1) + share * (value.shift(-1) - value.shift(1))
    return np.asarray(found & (np.abs(traces.value - line.to_numpy()) > 10 * _ROUNDED * span))


_CHECKS: dict[str, Callable[[Group], Mask]] = {
    "two_layers": _second_layer,
    "mean_row": _mean_row,
    "rises_from_wall": rises_from_the_wall,
    "impossible": _impossible,
    "level_end": _level_end,
}
