"""What is wrong with a profile, and what a result may not be taken to mean."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import kendalltau

from correlations._checks import Array
from fitting.messages import listed, option
from fitting.profiles.assess.collapse import NOISE_FLOOR
from fitting.profiles.fit import NEEDS_PRANDTL, OK, TOO_FEW
from fitting.profiles.groups import Group
from fitting.profiles.law import LAYER_EDGE
from fitting.profiles.quantities import TEMPERATURE, VELOCITY
from fitting.profiles.study import Study
from fitting.profiles.traces import Traces
from fitting.profiles.uncertainty.sources import WALL_POSITION
from fitting.ragged import Mask
from fitting.regression import LinearFit, Regression, student

_MISFIT = 10
# A fault must stand this many σ clear of the noise, so that clean profiles are not accused.
_CLEAR = 4
# As shares of y_e or y_m. A straight line misplaces the wall of θ = exp(−y*^p) by up to the first.
_SMALLEST_OFFSET = {TEMPERATURE: 0.15, VELOCITY: 0.04}
_GROSS_OFFSET = 0.4
WHOLE = frozenset({"inner", "outer", "all", "eta"})


@dataclass(frozen=True)
class Note:
    text: str
    is_trouble: bool = True
    """Otherwise it is a remark, which raises no warning."""
    spoils: frozenset[str] = frozenset()
    """The zones whose verdicts would rest on the fault; "eta" for the comparison with η."""


def _names(group: Group, concerned: Mask) -> str:
    rows = group.profiles[concerned].sort_index()
    several = group.datasets.max() > 0 or group.name != group.regime
    names = [
        f"{d}: {p}" if several and d != p else p for d, p in rows[["dataset", "profile"]].to_numpy()
    ]
    return listed(names)


def _about(group: Group, concerned: Mask, text: str, **kind: Any) -> Iterator[Note]:
    if concerned.any():
        yield Note((f"{_names(group, concerned)}: {text}"), **kind)


def _span(values: Array, form: str = ".2g", unit: str = "") -> str:
    ends = dict.fromkeys(
        format(float(format(end, form)), "g") for end in (values.min(), values.max())
    )
    return f"{' to '.join(ends)} {unit}".strip()


def _unit(group: Group, concerned: Mask) -> str:
    units = set(group.profiles["y_unit"][concerned].fillna(""))
    return str(units.pop()) if len(units) == 1 else "(each in its own unit)"


def notes_of(study: Study) -> list[Note]:
    group = study.group
    own = _temperature if group.quantity is TEMPERATURE else _velocity
    checks = (_of_the_files, _second_layer, _wall, own, _heights)
    return [*(note for check in checks for note in check(group)), *_of_the_fit(study)]


def _of_the_files(group: Group) -> Iterator[Note]:
    doubts = dict.fromkeys(doubt for own in group.profiles["doubts"] for doubt in own)
    yield from (Note(doubt, spoils=WHOLE) for doubt in doubts)


def _second_layer(group: Group) -> Iterator[Note]:
    runs, y_star = group.traces.runs, group.scaled_traces.y_star
    value = group.scaled_traces.traces.value
    smooth, place = group.scaled_traces.traces.despiked(), np.arange(len(value))
    fitted = ~(y_star > (group.settings.y_star_max or np.inf))
    fallen = runs.first((smooth < 0.25) & (place > runs.spread(runs.first(smooth > 0.5))))
    again = runs.count(fitted & (place > runs.spread(fallen)) & (smooth > 0.5)) > 1
    cure = (
        f"Cut it at the middle with {option('--y-max')}, and read the other wall with "
        f"{option('--wall-at')}."
    )
    yield from _about(group, again, f"the traverse seems to hold two layers. {cure}", spoils=WHOLE)
    yield from _about(
        group,
        (runs.count(fitted & (value < -0.5)) > 0) & ~again,
        f"{group.quantity.symbol} falls below −0.5, as if the traverse had two layers and "
        f"reached the opposite wall. {cure}",
        spoils=WHOLE,
    )
    yield from _about(
        group,
        (runs.count(fitted & (y_star > LAYER_EDGE) & (value > 0.5)) > 0) & ~again,
        f"{group.quantity.symbol} is above 0.5 far outside the layer. Flag those points, or use "
        f"{option('--y-max')}.",
        spoils=WHOLE,
    )


def _wall(group: Group) -> Iterator[Note]:
    quantity, wall, traces = group.quantity, group.wall, group.traces
    if group.settings.fit_wall:
        yield from _about(
            group,
            np.isnan(group.column("wall_offset")),
            f"too few points of {quantity.symbol} lie near the wall for {option('--fit-wall')}, "
            "so its y is as recorded.",
        )
        return
    # A point that has the wall's own value, far from y = 0, places the wall better than a fit.
    at_wall = np.abs(group.scaled_traces.traces.value - quantity.at_wall) < 0.04
    last = traces.runs.first(~at_wall) - 1
    plateau = np.where(last >= traces.runs.starts, traces.y[np.maximum(last, 0)], np.nan)
    scale = group.scales[quantity.thickness]
    offset = np.where(plateau > _GROSS_OFFSET * scale, plateau, wall.offset)
    sigma = np.where(plateau > _GROSS_OFFSET * scale, 0, wall.offset_sigma)
    beyond_stated = np.abs(offset) > 3 * np.nan_to_num(WALL_POSITION.sigma(group))
    clear = beyond_stated & (np.abs(offset) > _SMALLEST_OFFSET[quantity] * scale + _CLEAR * sigma)
    gross = clear & (offset > _GROSS_OFFSET * scale)
    # The outer velocity's y* is the same wherever y starts.
    spoils = WHOLE - {"outer"} if quantity is VELOCITY else WHOLE
    if gross.any():
        where = _span(offset[gross], unit=_unit(group, gross))
        text = (
            f"the wall seems to be at {where}, not at 0. Give its position with "
            f"{option('--wall-at')}, or use {option('--fit-wall')}."
        )
        yield from _about(group, gross, text, spoils=spoils)
    if (slight := clear & ~gross).any():
        where = _span(offset[slight], unit=_unit(group, slight))
        text = (
            f"{quantity.symbol} puts the wall at y = {where}, not at 0. {option('--fit-wall')} "
            "corrects such an offset."
        )
        yield from _about(group, slight, text, spoils=spoils, is_trouble=False)


def _tail(traces: Traces, kept: Mask) -> tuple[Array, Array, Array, Array]:
    """The mean of these points and their slope against ln y, each with its σ. It needs three."""
    tail = traces.where(kept & (traces.y > 0))
    runs, log = tail.runs, np.log(tail.y)
    centred = log - runs.spread(runs.sum(log) / np.maximum(runs.counts, 1))
    line = Regression.of(runs, [np.ones(len(log)), centred], tail.value, np.ones(len(log)))
    enough = np.where(runs.counts >= 3, 1, np.nan)
    level, slope = line.coefficients.T * enough
    level_sigma, slope_sigma = (
        np.sqrt(runs.sum((own * tail.noise) ** 2)) for own in line.influence.T
    )
    return level, level_sigma, slope, slope_sigma


def _temperature(group: Group) -> Iterator[Note]:
    traces, y_star = group.traces, group.scaled_traces.y_star
    runs = traces.runs
    yield from _about(
        group,
        runs.count(
            (y_star < 0.01) & (np.abs(traces.value - 1) > np.maximum(0.15, _CLEAR * traces.noise))
        )
        > 0,
        "θ is not near 1 at the wall. Check the wall's position and temperature.",
        spoils=WHOLE,
    )
    reach = runs.spread(runs.max(traces.y))
    level, level_sigma, slope, slope_sigma = _tail(traces, (y_star > 3) & (traces.y > 0.5 * reach))
    # A slow tail still falls about as 1/y, which is a slope as large as θ itself.
    flat = (np.abs(slope) < 0.5 * np.abs(level)) & (slope + np.abs(level) * 1.2 > 3 * slope_sigma)
    off = (
        (np.abs(level) > 0.015 + _CLEAR * level_sigma)
        & (np.abs(level) < 0.3)
        & (flat | (level < 0) & (np.abs(slope) < -level + 2 * slope_sigma))
    )
    if off.any():
        ambient = group.column("t_ambient")
        implied = (ambient + level * (group.column("t_wall") - ambient))[off]
        means = (
            "a wrong ambient"
            if np.isnan(implied).any()
            else f"an ambient near {_span(implied.round(1), '.5g')}"
        )
        text = (
            f"θ levels off near {_span(level[off], '.2f')}, not 0, which means {means}. Correct "
            f"{option('--t-ambient')}."
        )
        yield from _about(group, off, text, spoils=WHOLE)
    if (derived := group.profiles["ambient_from_points"].to_numpy(dtype=bool)).any():
        last_three = np.arange(len(traces.y)) >= runs.spread(runs.stops - 3)
        level, _, slope, slope_sigma = _tail(traces, (traces.y > 0.7 * reach) | last_three)
        unedited = np.abs(runs.mean(traces.value, traces.y >= 0.9 * reach)) < 0.01
        yield from _about(
            group,
            derived & unedited & (-slope > 0.03 + 3 * slope_sigma),
            "T is still falling toward the ambient at the outermost points, so they do not "
            "give it. "
            f"State the true {option('--t-ambient')}.",
            spoils=WHOLE,
        )


def _velocity(group: Group) -> Iterator[Note]:
    y_star, scales = group.scaled_traces.y_star, group.scales
    yield from _about(
        group,
        (group.traces.runs.count((y_star > 0) & (y_star < 1)) < 3) & ~np.isnan(scales["y_m"]),
        "under three points lie between the wall and the peak, so y_m may be off by 5 %, or "
        "by 20 % with only one.",
    )
    yield from _about(
        group,
        (scales["y_n"] > 10 * scales["y_m"]) & (group.search.choices.width > 0.5),
        "the peak is very flat for the points' noise and spacing, so y_m may be off by 15 %.",
    )


def _heights(group: Group) -> Iterator[Note]:
    rows = group.profiles
    is_distance, height = (rows["coordinate"] == "y").to_numpy(), group.column("height")
    bare = is_distance & rows["y_unit"].isna().to_numpy() & ~np.isnan(height)
    yield from _about(
        group,
        bare & (bare.sum() > 1),
        "y has no unit, and the comparison with η takes it as a distance. If it is scaled already, "
        f"read it with {option('--coordinate', 'eta')} or y_star; if not, with "
        f"{option('--y-unit')}.",
        is_trouble=False,
    )
    thickness, span = (
        group.scales[group.quantity.crossing],
        group.column("t_wall") - group.column("t_ambient"),
    )
    downward = group.column("direction") < 0 if group.quantity is VELOCITY else span < 0
    known = is_distance & (height > 0) & (thickness > 0)
    for family in np.unique((2 * group.datasets + downward)[known]):
        own = known & (2 * group.datasets + downward == family)
        x, size = np.log(height[own]), np.log(thickness[own])
        # Two profiles show no scatter, so there only the likely mistake is named.
        if np.ptp(x) < 0.1 or (len(x) < 3 and not family % 2):
            continue
        line = LinearFit.of(x[:, None], size)
        slope, scatter = line.slopes.item(), np.nan_to_num(line.variance) ** 0.5
        error = max(scatter, 0.02) / np.sqrt(np.sum((x - x.mean()) ** 2))
        falls = slope + min(student(max(len(x) - 2, 1), 0.95), 3) * error < 0
        # Heights from the wrong end follow no power law, so their order counts too.
        if falls or (np.ptp(size) > 0.1 and kendalltau(x, size, alternative="less").pvalue < 0.01):
            yield from _about(
                group,
                own,
                "the layer thins as the height grows, so the height seems to run against the flow. "
                f"Measure {option('--height')} from the leading edge, which on a cold wall is the "
                "top.",
                spoils=frozenset({"eta"}),
            )


def _of_the_fit(study: Study) -> Iterator[Note]:
    group, name = study.group, study.group.quantity.name
    for scale, share in study.lost_share.items():
        yield from _about(
            group,
            (share > 0.1) & ~np.isnan(group.scales[scale]) & (scale != "u_m"),
            f"{scale} was lost in over a tenth of the resamples, so its uncertainty is too small.",
        )
    where = "" if group.name == "unknown" else f" ({group.name})"
    fits = [estimate.fit for estimate in study.estimates.values()]
    for fit in fits:
        if fit.status not in (OK, TOO_FEW):
            yield Note(f"{fit.law.name}{where}: {fit.status}.", fit.status != NEEDS_PRANDTL)
    # A mean of many readings is quieter than the readings that the scatter is taken over.
    thinned, used = group.scaled_traces, group.scaled
    inside, count = thinned.y_star <= LAYER_EDGE, np.count_nonzero(used.y_star <= LAYER_EDGE)
    noise = np.sqrt(np.sum(thinned.traces.noise[inside] ** 2) * count) / max(inside.sum(), 1)
    limit = max(_MISFIT * noise, 2 * NOISE_FLOOR)
    if missed := [fit.law.name for fit in fits if fit.law.free and fit.scatter > limit]:
        yield Note(
            f"The form of {', '.join(missed)}{where} differs from the points by far more than "
            "their noise. The fit then depends on where the points lie, which its interval does "
            "not include.",
            is_trouble=False,
        )
    if not group.has_sigma and not np.isnan(group.used.noise).all():
        yield Note(
            f"Only some {name} points{where} have a σ, so none was used. Give one for every point."
        )
    if "computed" in group.methods and group.methods != "computed":
        yield Note(f"The {name} fits{where} pool computed profiles with others.", is_trouble=False)
