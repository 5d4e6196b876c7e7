"""Faults of a traverse that its points show: of the wall, the ambient, the peak and the height.

The thresholds were chosen by trial, so that under 2 % of clean, noisy profiles of thirteen shapes
get a note. benchmarks/coverage.py repeats that trial.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import kendalltau

from correlations.checks import Array
from fitting.core.ragged import Mask
from fitting.core.regression import LinearFit, Regression, student
from fitting.profiles.fit.corrections import BEHIND, LARGEST_LEVEL, SPIKE, ambient_families
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.intervals import SOURCES
from fitting.profiles.fit.peak import FEWEST_INSIDE_PEAK
from fitting.profiles.fit.suspects import (
    EVERY_VERDICT,
    Note,
    about,
    at_points,
    profiles_in,
    suspects_of,
)
from fitting.profiles.points import TEMPERATURE, VELOCITY, ProfileSet
from fitting.profiles.tails import outermost, still_falls
from fitting.profiles.traces import Traces
from fitting.text.messages import message

# The outer part of a traverse, as a share of its length, through which a parabola is fitted.
_OUTER_PART = 0.45
# A traverse has reached the "ambient" if it ends with θ this near zero.
_AT_AMBIENT = 0.15
# By trial: free layers of many shapes stay under this mean excess, or within the σ that follows.
_LEAST_EXCESS, _CLEAR_EXCESS = 0.08, 3


def layers_that_meet(group: Group) -> Iterator[Note]:
    """A note for each dataset whose θ still falls where it reaches zero.

    A tail exp(−y^p) has −L dθ/dy = p θ (−ln θ) at its end L, which vanishes with θ. What the points
    show beyond that for p = 2 is the excess.
    """
    traces = group.traces
    outer = traces.where(traces.y > _OUTER_PART * traces.runs.spread(traces.runs.max(traces.y)))
    runs = outer.runs
    from_end = outer.y / runs.spread(runs.max(outer.y)) - 1
    terms = [np.ones(len(from_end)), from_end, from_end**2]
    parabola = Regression.of(runs, terms, outer.value, np.ones(len(from_end)))
    end, slope, _ = parabola.coefficients.T
    above_zero = np.clip(end, 1e-12, 1)
    excess = -slope + 2 * above_zero * np.log(above_zero)
    noise_variance = runs.sum((parabola.influence[:, 1] * outer.noise) ** 2)
    is_known = (runs.counts >= len(terms)) & (np.abs(end) < _AT_AMBIENT)
    is_known &= ~np.isnan(group.scales["y_e"])
    for dataset in np.unique(group.datasets[is_known]):
        members = group.datasets == dataset
        excesses, count = excess[members & is_known], np.sum(members & is_known)
        of_noise = noise_variance[members & is_known].sum() / count**2
        sigma = np.sqrt(max(of_noise, np.var(excesses) / max(count - 1, 1)))
        if excesses.mean() > max(_LEAST_EXCESS, _CLEAR_EXCESS * sigma):
            fault = message("layers_meet", dataset=group.profiles["dataset"][members].iloc[0])
            yield Note(fault, profiles_in(group, members), spoils=EVERY_VERDICT)


# A fault must stand this many σ clear of the noise, so that clean profiles are not accused.
_CLEAR = 4
# A second sign of the same fault needs only this many.
_LIKELY = 3
# As shares of y_e or y_m. The forms near the wall differ among themselves by up to the first.
_SMALLEST_OFFSET, _GROSS_OFFSET = 0.04, 0.4
# A wall this far behind y = 0, in y_e, is less likely than a wall temperature that is 15 % off.
_FAR_BEHIND = 0.2
# A value this near the wall's own has not left the wall.
_AT_WALL = 0.04
# At y* under the first, θ is within the second of 1 for any exponent above 0.4.
_NEXT_TO_WALL, _NEAR_ONE = 0.01, 0.15
# Above this, θ is nearly straight.
_STRAIGHT = 0.8
# A far level of θ under this moves no exponent by much.
_SMALLEST_LEVEL = 0.015
# The least scatter of ln(thickness) that is assumed between heights, and the least span of both.
_THICKNESS_SCATTER, _LEAST_LOG_SPAN = 0.02, 0.1
# A wide peak is too flat for its noise where this σ of ln y_m is exceeded.
_FLAT_PEAK = 0.05
_OF_A_SERIES = ("series_drifts", "series_short")


def faults_of(group: Group) -> list[Note]:
    suspects, is_named = suspects_of(group)
    # A stray point or a second layer would pass for a wrong wall or ambient too.
    named = set(profiles_in(group, is_named))
    of_quantity = (_wall_value, _ambient) if group.quantity is TEMPERATURE else (_peak,)
    of_points = [note for check in (_wall, *of_quantity) for note in check(group)]
    others = [note for note in of_points if not named.issuperset(note.profiles)]
    of_conditions = (
        note for check in (_bare_distances, _heights, _idle_sigmas) for note in check(group)
    )
    # Layers that meet look like some of those faults.
    faulty = {
        profile for note in (*suspects, *others) if note.withholds for profile in note.profiles
    }
    meeting = list(layers_that_meet(group)) if group.quantity is TEMPERATURE else []
    meeting = [note for note in meeting if not faulty.issuperset(note.profiles)]
    return [*suspects, *others, *_spikes(group), *_doubts(group), *of_conditions, *meeting]


def withholding(group: Group, notes: list[Note]) -> Group:
    """The group with each profile's first fault that keeps it out of the fit."""
    faults = {p: note.message for note in reversed(notes) if note.withholds for p in note.profiles}
    if not faults:
        return group
    keys = zip(group.profiles["dataset"], group.profiles["profile"], strict=True)
    withheld = np.array([faults.get(key) for key in keys], dtype=object)
    return replace(group, profiles=group.profiles.assign(withheld=withheld))


def without_reversed_heights(profiles: ProfileSet, notes: list[Note]) -> ProfileSet:
    """Such a height is no distance from the leading edge, so it gives neither Ra_x nor Nu_x."""
    keys = {
        key for note in notes if note.message.code == "height_reversed" for key in note.profiles
    }
    table = profiles.table
    is_reversed = [key in keys for key in zip(table["dataset"], table["profile"], strict=True)]
    return replace(profiles, table=table.assign(height_is_reversed=is_reversed))


def _idle_sigmas(group: Group) -> Iterator[Note]:
    for source in (source for source in SOURCES if group.quantity in source.quantities):
        is_idle = (group.column(source.condition) > 0) & np.isnan(source.sigma(group))
        yield from about(group, is_idle, message("sigma_needs_temperatures", source=source.name))


def span(values: Array, form: str = ".2g", unit: str = "") -> str:
    """Such as 0.4 to 0.6 mm."""
    ends = (format(float(format(end, form)), "g") for end in (values.min(), values.max()))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}".strip()


def y_unit_of(group: Group, concerned: Mask) -> str:
    units = set(group.profiles["y_unit"][concerned].fillna(""))
    return str(units.pop()) if len(units) == 1 else "(each in its own unit)"


def _doubts(group: Group) -> Iterator[Note]:
    """What the reader doubted. For a stored dataset, a corrected file has to be stored too."""
    rows = group.profiles
    for doubt in dict.fromkeys(doubt for doubts in rows["doubts"] for doubt in doubts):
        concerned = np.array([doubt in doubts for doubts in rows["doubts"]])
        then = message("store_again") if rows["is_stored"][concerned].any() else None
        is_of_speed = doubt.fields.get("symbol") == "U"
        if doubt.code in _OF_A_SERIES and is_of_speed != (group.quantity is VELOCITY):
            continue
        if doubt.code == "confined":
            if group.quantity is TEMPERATURE:
                yield from about(group, concerned, doubt, spoils=EVERY_VERDICT)
        elif doubt.code == "series_short":
            # It concerns a few points' σ, which the profile's own scatter makes up for.
            yield from about(group, concerned, doubt)
        else:
            yield Note(doubt, profiles_in(group, concerned), spoils=EVERY_VERDICT, afterwards=then)


def _spikes(group: Group) -> Iterator[Note]:
    if group.left_out is not None and (points := group.left_out == SPIKE).any():
        fault = at_points("spike", group, group.readings, points)
        yield from about(group, group.readings.runs.count(points) > 0, fault)


def _wall(group: Group) -> Iterator[Note]:
    """A wall that the points put elsewhere, and that was not moved there."""
    quantity, wall, traces = group.quantity, group.wall.offset, group.traces
    # A point that has the wall's own value, far from y = 0, places the wall better than a fit.
    at_wall = np.abs(group.scaled_traces.traces.value - quantity.at_wall) < _AT_WALL
    last = traces.runs.first(~at_wall) - 1
    plateau_end = np.where(last >= traces.runs.starts, traces.y[np.maximum(last, 0)], np.nan)
    scale, applied = group.scales[quantity.thickness], np.nan_to_num(group.column("wall_offset"))
    has_plateau = plateau_end > _GROSS_OFFSET * scale
    offset = np.where(has_plateau, plateau_end, wall.value - applied)
    sigma = np.where(has_plateau, 0, wall.sigma)
    is_clear = np.abs(offset) > _LIKELY * np.nan_to_num(group.column("sigma_wall_at"))
    is_clear &= np.abs(offset) > _SMALLEST_OFFSET * scale + _LIKELY * sigma
    is_gross = is_clear & (np.abs(offset) > _GROSS_OFFSET * scale)
    if is_gross.any():
        where = span((offset + applied)[is_gross], unit=y_unit_of(group, is_gross))
        yield from about(group, is_gross, message("wall_elsewhere", where=where), withholds=True)
    if (is_off := is_clear & ~is_gross).any():
        where = span(offset[is_off], unit=y_unit_of(group, is_off))
        # The outer velocity's y* is the same wherever y starts.
        spoils = EVERY_VERDICT - {"outer"} if quantity is VELOCITY else EVERY_VERDICT
        fault = message("wall_offset", symbol=quantity.symbol, where=where)
        yield from about(group, is_off, fault, spoils=spoils)


class _Tail(NamedTuple):
    """θ = level + slope × (ln y − its mean), for each profile; NaN under three points."""

    level: Array
    level_sigma: Array
    slope: Array
    slope_sigma: Array


def _tail(traces: Traces, kept: Mask) -> _Tail:
    tail = traces.where(kept & (traces.y > 0))
    runs, log = tail.runs, np.log(tail.y)
    centred = log - runs.spread(runs.sum(log) / np.maximum(runs.counts, 1))
    line = Regression.of(runs, [np.ones(len(log)), centred], tail.value, np.ones(len(log)))
    level, slope = line.coefficients.T * np.where(runs.counts >= 3, 1, np.nan)
    level_sigma, slope_sigma = (
        np.sqrt(runs.sum((influence * tail.noise) ** 2)) for influence in line.influence.T
    )
    return _Tail(level, level_sigma, slope, slope_sigma)


def _wall_value(group: Group) -> Iterator[Note]:
    """θ that misses 1 at the wall. A wall far behind y = 0 may be just that, and is not trusted."""
    traces, y_star = group.traces, group.scaled_traces.y_star
    is_off = np.abs(traces.value - 1) > np.maximum(_NEAR_ONE, _CLEAR * traces.noise)
    concerned = traces.runs.count((y_star < _NEXT_TO_WALL) & is_off) > 0
    if group.left_out is not None:
        # A probe that touches the wall reads its temperature, and no more.
        behind = group.readings.runs.mean(group.readings.value, group.left_out == BEHIND)
        noise = traces.runs.mean(traces.noise, y_star < 1)
        concerned |= behind > 1 + np.maximum(_AT_WALL, _CLEAR * noise)
    yield from about(group, concerned, message("wall_value"), withholds=True)
    offset, sigma = group.column("wall_offset"), group.column("wall_offset_sigma")
    allowed = np.fmax(_FAR_BEHIND * group.scales["y_e"], _LIKELY * group.column("sigma_wall_at"))
    if (is_behind := (-offset > allowed + sigma) & ~concerned).any():
        where = span(offset[is_behind], unit=y_unit_of(group, is_behind))
        yield from about(group, is_behind, message("wall_behind", where=where), withholds=True)
    stated = group.column("sigma_wall_at")
    is_unlikely = np.abs(offset) > _CLEAR * np.hypot(stated, sigma)
    if (is_unlikely := is_unlikely & ~is_behind & ~concerned).any():
        # θ falls in a straight line from the fitted wall, and so has this value at y = 0.
        is_near = (traces.value > _STRAIGHT) | (
            np.arange(len(traces.y)) == traces.runs.spread(traces.runs.starts)
        )
        gradient = traces.runs.sum(is_near * (1 - traces.value)) / traces.runs.sum(
            is_near * traces.y
        )
        ambient, wall = group.column("t_ambient"), group.column("t_wall")
        implied = (ambient + (1 + gradient * offset) * (wall - ambient))[is_unlikely]
        fault = message(
            "wall_beyond_sigma",
            where=span(offset[is_unlikely], unit=y_unit_of(group, is_unlikely)),
            wall="that is wrong" if np.isnan(implied).any() else f"of {np.median(implied):.3g}",
        )
        yield from about(group, is_unlikely, fault, spoils=EVERY_VERDICT)


def _ambient(group: Group) -> Iterator[Note]:
    traces, runs = group.traces, group.traces.runs
    end = runs.spread(runs.max(traces.y))
    tail = _tail(traces, (group.scaled_traces.y_star > 3) & (traces.y > 0.5 * end))
    size = np.abs(tail.level)
    # A slow tail still falls about as 1/y, which is a slope as large as θ itself.
    is_flat = (np.abs(tail.slope) < 0.5 * size) & (
        tail.slope + size * 1.2 > _LIKELY * tail.slope_sigma
    )
    # No tail is negative, so there the points need only not contradict a level.
    is_sunk = (tail.level < 0) & (np.abs(tail.slope) < size + 2 * tail.slope_sigma)
    is_off = (size > _SMALLEST_LEVEL + _CLEAR * tail.level_sigma) & (size < LARGEST_LEVEL)
    if (concerned := is_off & (is_flat | is_sunk)).any():
        ambient = group.column("t_ambient")
        implied = (ambient + tail.level * (group.column("t_wall") - ambient))[concerned]
        level = span(tail.level[concerned], ".2f")
        # Profiles that share the ambient share its fault, though some may escape the check.
        families = ambient_families(group.profiles)
        shared = np.isin(families, families[concerned]) & np.isnan(group.column("ambient_offset"))
        concerned |= shared
        fault = message("levels_off", level=level)
        if not np.isnan(implied).any():
            fault = message("levels_off_at", level=level, ambient=span(implied.round(1), ".5g"))
        yield from about(group, concerned, fault, withholds=True)
    if (is_derived := group.profiles["ambient_from_points"].to_numpy(dtype=bool)).any():
        # Once the ambient has been corrected, the outermost θ is no longer zero.
        is_unedited = np.abs(runs.mean(traces.value, outermost(runs, traces.y))) < 0.01
        concerned = is_derived & is_unedited & still_falls(traces, group.datasets)
        yield from about(group, concerned, message("still_falling"), withholds=True)


def _peak(group: Group) -> Iterator[Note]:
    y_star, scales = group.scaled_traces.y_star, group.scales
    inside = group.traces.runs.count((y_star > 0) & (y_star < 1))
    is_coarse = (inside < FEWEST_INSIDE_PEAK) & ~np.isnan(scales["y_m"])
    yield from about(group, is_coarse & (inside < 2), message("lone_inside_peak"), withholds=True)
    yield from about(group, is_coarse & (inside >= 2), message("coarse_peak"))
    # The σ of ln y_m that the points' noise gives.
    runs, influence = group.traces.runs, group.search.decay.blended.influence[0]
    is_flat = np.sqrt(runs.sum((influence * group.traces.noise) ** 2)) > _FLAT_PEAK
    is_flat &= ~is_coarse & ~np.isnan(scales["y_m"]) & (scales["y_n"] > 10 * scales["y_m"])
    yield from about(group, is_flat, message("flat_peak"))


def _bare_distances(group: Group) -> Iterator[Note]:
    rows = group.profiles
    is_bare = (
        (rows["coordinate"] == "y") & rows["y_unit"].isna() & rows["height"].notna()
    ).to_numpy()
    yield from about(
        group, is_bare & (is_bare.sum() > 1), message("bare_distance"), is_trouble=False
    )


def _heights(group: Group) -> Iterator[Note]:
    """A layer grows along the flow. Each dataset's upward and downward flows are judged apart."""
    height, thickness = group.column("height"), group.scales[group.quantity.crossing]
    is_cold = group.column("t_wall") < group.column("t_ambient")
    is_downward = group.column("direction") < 0 if group.quantity is VELOCITY else is_cold
    is_known = (group.profiles["coordinate"] == "y").to_numpy() & (height > 0) & (thickness > 0)
    for dataset, downward in sorted(
        set(zip(group.datasets[is_known], is_downward[is_known], strict=True))
    ):
        members = is_known & (group.datasets == dataset) & (is_downward == downward)
        # Two profiles show no scatter, so there only the likely mistake is named.
        if (members.sum() > 2 or downward) and _thins(
            np.log(height[members]), np.log(thickness[members])
        ):
            yield from about(group, members, message("height_reversed"), spoils=frozenset({"eta"}))


def _thins(log_height: Array, log_thickness: Array) -> bool:
    if np.ptp(log_height) < _LEAST_LOG_SPAN:
        return False
    line = LinearFit.of(log_height[:, None], log_thickness)
    scatter = max(np.nan_to_num(line.variance) ** 0.5, _THICKNESS_SCATTER)
    error = scatter / np.sqrt(np.sum((log_height - log_height.mean()) ** 2))
    if line.slopes.item() + min(float(student(max(line.freedom, 1))), _LIKELY) * error < 0:
        return True
    # Heights from the wrong end follow no power law, so their order counts too.
    return bool(
        np.ptp(log_thickness) > _LEAST_LOG_SPAN
        and kendalltau(log_height, log_thickness, alternative="less").pvalue < 0.01
    )
