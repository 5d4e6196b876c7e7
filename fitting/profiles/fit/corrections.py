"""From readings to a group: spikes are left out, then the ambient and the wall are corrected."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.pooling import Pooled, family_sums, pool
from fitting.core.ragged import Index, Mask, Segments, ranges
from fitting.profiles.dataset import REGIMES
from fitting.profiles.fit.groups import Group, Settings
from fitting.profiles.fit.peak import flow_direction
from fitting.profiles.fit.search import Search
from fitting.profiles.fit.wall import Wall, find_wall, is_boundary_value
from fitting.profiles.points import QUANTITIES, TEMPERATURE, ProfileSet, Quantity
from fitting.profiles.tails import is_level, level_ends, remainder, slopes_over, tail_weights
from fitting.profiles.traces import Traces, spikes

# These constants were chosen with benchmarks/free_plate.py and benchmarks/coverage.py.
# A layer has faded where its own decay would leave less θ than this.
_ENDED = 0.001
# Its slope is judged from where the decay leaves this much, since a longer stretch shows more.
_NEARLY_ENDED = 0.01
# A tail is not level if its scatter has this many times the variance of its noise, and is over the
# second in θ.
_WANDERS, _LARGEST_SCATTER = 3, 0.01
# A family's tail needs this many points.
_FEWEST = 2
# A level further from zero is no far field.
LARGEST_LEVEL = 0.3


def _tails(traces: Traces, families: Index) -> tuple[Mask, Array]:
    """The points of each tail, and the θ that the decay leaves there. Both are (points,)."""
    runs = traces.runs
    left = np.nan_to_num(remainder(runs, traces.y, traces.value), nan=1)
    nearly_ended = (left < _NEARLY_ENDED) & (traces.y > 0)
    weight = tail_weights(traces, families, nearly_ended)
    slopes = slopes_over(replace(traces, value=traces.value - left), nearly_ended, weight)
    in_tail = nearly_ended & (left < _ENDED) & runs.spread(is_level(slopes, families))
    has_faded = runs.count(in_tail) > 0
    if has_faded.all():
        return in_tail, left
    # A turbulent layer ends before its decay would, so its level end is the tail.
    in_tail |= level_ends(traces, families) & runs.spread(~has_faded)
    return in_tail, np.where(runs.spread(has_faded), left, 0)


def find_ambient(traces: Traces, families: Index, stated_sigma: Array) -> Pooled:
    """The mean θ of each tail, pooled by family; NaN for a family whose tail is not level.

        level = Σ w (θ − left)/Σ w          variance = max(χ²/n, 1)/Σ w

    `stated_sigma` is in θ, as (profiles,), and may be NaN.
    """
    runs = traces.runs
    in_tail, left = _tails(traces, families)
    weight = in_tail * tail_weights(traces, families, in_tail)
    value, counts = traces.value - left, runs.count(in_tail)
    total = np.where(counts > 0, runs.sum(weight), np.nan)
    level = runs.sum(weight * value) / total
    # A tail that wanders by more than its noise is known that much less well.
    misfit = runs.sum(weight * (value - runs.spread(level)) ** 2)
    wander = misfit / np.maximum(counts, 1)
    variance = np.maximum(wander, 1) / total
    is_usable = (wander < _WANDERS) | (misfit / total < _LARGEST_SCATTER**2)
    is_usable &= family_sums(families, counts.astype(float)) >= _FEWEST
    # The decay that was taken off is only an extrapolation.
    of_decay = np.nan_to_num(runs.sum(weight * left) / total) ** 2
    prior = np.where(np.isnan(stated_sigma), np.inf, stated_sigma)
    level = np.where(is_usable & (np.abs(level) < LARGEST_LEVEL) & (prior > 0), level, np.nan)
    return pool(families, level, variance, prior, of_decay)


SPIKE, BEHIND = "a spike", "behind the wall"
"""Why a reading is left out."""
# A smaller level of the tail is below what a probe resolves, and counts only as an error.
_LEAST_LEVEL = 0.001
# A point counts as behind the wall only if it is so by this many σ of the wall's position.
_CLEARLY_BEHIND = 4


@dataclass(frozen=True)
class _Points:
    """A group's readings, and the points that those in use make. See `Group` for the fields."""

    readings: Traces
    left_out: np.ndarray | None
    has_sigma: bool
    places: Segments
    traces: Traces

    @classmethod
    def of(cls, readings: Traces, left_out: np.ndarray | None) -> "_Points":
        used = readings if left_out is None else readings.where(pd.isna(left_out))
        if has_sigma := bool((used.noise > 0).all()):
            readings, used = (replace(each, weight=each.noise**-2) for each in (readings, used))
        places = used.places(thin=True)
        return cls(readings, left_out, has_sigma, places, used.merged(has_sigma, places))

    def without(self, points: Mask, reason: str) -> "_Points":
        if not points.any():
            return self
        left_out = np.full(len(self.readings.y), None) if self.left_out is None else self.left_out
        left_out = left_out.copy()
        left_out[np.flatnonzero(pd.isna(left_out))[self.places.spread(points)]] = reason
        places, traces = Segments(self.places.counts[~points]), self.traces.where(~points)
        return replace(self, left_out=left_out, places=places, traces=traces)

    def flipped(self, direction: Array) -> "_Points":
        """With the flow near each wall positive. `direction` is ±1, as (profiles,)."""
        readings, traces = self.readings.divided(direction), self.traces.divided(direction)
        return replace(self, readings=readings, traces=traces)

    def above(self, level: Array) -> "_Points":
        """θ → (θ − level)/(1 − level), with the level as (profiles,)."""

        def from_level(each: Traces) -> Traces:
            return replace(each, value=each.value - each.runs.spread(level)).divided(1 - level)

        if not level.any():
            return self
        return replace(self, readings=from_level(self.readings), traces=from_level(self.traces))

    def shifted(self, quantity: Quantity, offset: Array) -> "_Points":
        """y − offset, but not below zero. A row that restates the wall's value stays at 0."""

        def from_wall(each: Traces) -> Traces:
            y = np.maximum(each.y - each.runs.spread(offset), 0)
            return replace(each, y=np.where(is_boundary_value(quantity, each), 0, y))

        return replace(self, readings=from_wall(self.readings), traces=from_wall(self.traces))


def scaled_groups(
    profiles: ProfileSet, settings: Settings, *, fit_ambient: bool = True
) -> tuple[ProfileSet, list[Group]]:
    """The profiles with their corrected ambients, and a group for each regime and quantity.

    Regimes are never pooled, and a profile of unknown regime joins neither of the others.
    """
    table, groups = profiles.table.assign(group=profiles.groups_by(settings.by)), []
    # The temperature comes first, since its ambient is a condition of the velocity too.
    for quantity in (q for q in reversed(QUANTITIES) if q.column in profiles.columns):
        present = ~np.isnan(profiles.columns[quantity.column])
        runs = profiles.runs.where(present)
        for regime in REGIMES:
            places = np.flatnonzero((table["regime"].to_numpy() == regime) & (runs.counts > 0))
            if not len(places):
                continue
            places = profiles.in_fixed_order(places, quantity.column)
            chosen_runs, at = ranges(runs.starts[places], runs.stops[places])
            at = at if present.all() else np.flatnonzero(present)[at]
            stated = profiles.columns.get(f"sigma_{quantity.column}")
            sigma = np.full(len(at), np.nan) if stated is None else stated[at]
            y, value = (profiles.columns[name][at] for name in ("y", quantity.column))
            flags = None if profiles.flags is None else profiles.flags[at]
            points = _Points.of(Traces(chosen_runs, y, value, np.ones(len(at)), sigma), flags)
            groups.append(
                _group(regime, quantity, settings, table.iloc[places], points, fit_ambient)
            )
            table.loc[table.index[places], "t_ambient"] = groups[-1].column("t_ambient")
    groups.sort(key=lambda g: (REGIMES.index(g.regime), QUANTITIES.index(g.quantity)))
    return replace(profiles, table=table.drop(columns="group")), groups


def _group(
    regime: str,
    quantity: Quantity,
    settings: Settings,
    profiles: pd.DataFrame,
    points: _Points,
    fit_ambient: bool,
) -> Group:
    direction = flow_direction(points.traces) if quantity.has_peak else np.ones(len(profiles))
    points = points.flipped(direction)
    if (is_spike := spikes(points.traces, quantity.has_peak, points.has_sigma)).any():
        # The noise is found again without them.
        points = _Points.of(points.readings, points.without(is_spike, SPIKE).left_out)
    profiles = profiles.assign(direction=direction, withheld=None)
    families = _families(quantity, profiles)

    ambient = None
    if quantity is TEMPERATURE and fit_ambient:
        points, profiles, ambient = _from_the_ambient(points, profiles)
    points, profiles, wall = _from_the_wall(quantity, settings, points, profiles, families)

    search = Search.of(quantity, points.traces, pd.factorize(profiles["dataset"])[0])
    return Group(
        regime=regime,
        name=regime,
        quantity=quantity,
        settings=settings,
        profiles=profiles,
        readings=points.readings,
        left_out=points.left_out,
        has_sigma=points.has_sigma,
        places=points.places,
        search=search,
        scales=search.scales,
        wall=wall,
        ambient=ambient,
    )


def _families(quantity: Quantity, profiles: pd.DataFrame) -> Index:
    """A number for each set of profiles that share a probe, a wall and a coordinate."""
    is_cold = profiles["t_wall"] < profiles["t_ambient"]
    side = profiles["direction"] < 0 if quantity.has_peak else is_cold
    keys = [profiles["dataset"], profiles["coordinate"], profiles["method"] == "computed", side]
    return np.asarray(profiles.groupby(keys, sort=False).ngroup())


def ambient_families(profiles: pd.DataFrame) -> Index:
    """Only profiles of one family with one stated ambient can be taken to share its error."""
    keys = [_families(TEMPERATURE, profiles), "t_ambient"]
    return np.asarray(profiles.groupby(keys, sort=False, dropna=False).ngroup())


def _from_the_ambient(
    points: _Points, profiles: pd.DataFrame
) -> tuple[_Points, pd.DataFrame, Pooled]:
    """θ → (θ − level)/(1 − level), and T∞ → T∞ + level × ΔT."""
    difference = (profiles["t_wall"] - profiles["t_ambient"]).to_numpy()
    stated = profiles["sigma_t_ambient"].to_numpy() / np.abs(
        np.where(difference, difference, np.nan)
    )
    families = ambient_families(profiles)
    found = find_ambient(points.traces, families, stated)
    is_applied = pd.Series(np.abs(found.value)).groupby(families).transform("max") > _LEAST_LEVEL
    level = np.nan_to_num(np.where(is_applied, found.value, 0))
    found = replace(found, shared_variance=found.shared_variance + (found.value - level) ** 2)
    profiles = profiles.assign(
        t_ambient=profiles["t_ambient"] + np.nan_to_num(level * difference),
        ambient_offset=np.where(np.isnan(found.value), np.nan, level),
        ambient_offset_sigma=found.sigma,
    )
    return points.above(level), profiles, found


def _from_the_wall(
    quantity: Quantity, settings: Settings, points: _Points, profiles: pd.DataFrame, families: Index
) -> tuple[_Points, pd.DataFrame, Wall]:
    """With y measured from each wall as the points place it, where that is wanted."""
    stated = profiles["sigma_wall_at"].to_numpy()
    is_wanted = (profiles["method"] != "computed").to_numpy()
    if settings.fit_wall is not None:
        is_wanted = np.full(len(profiles), settings.fit_wall)
    # A σ of zero says that the position is exact.
    is_wanted = is_wanted & (stated != 0)
    wall = find_wall(quantity, points.traces, families, np.where(is_wanted, stated, np.nan))
    offset, sigma = np.where(is_wanted, [wall.offset.value, wall.offset.sigma], np.nan)
    profiles = profiles.assign(wall_offset=offset, wall_offset_sigma=sigma)
    if np.isnan(offset).all():
        return points, profiles, wall
    traces = points.traces
    is_behind = traces.y < traces.runs.spread(offset - _CLEARLY_BEHIND * sigma)
    is_behind &= ~is_boundary_value(quantity, traces)
    points = points.without(is_behind, BEHIND).shifted(quantity, np.nan_to_num(offset))
    return points, profiles, replace(wall, influence=wall.influence[~is_behind])
