"""A traverse from wall to wall as two profiles, each from its own wall to the centre."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from correlations.errors import InputError
from fitting.options import ReadOptions
from fitting.profiles.changes import LARGEST_THETA, spread_in_theta, theta_of
from fitting.profiles.dataset import Dataset, Profile, by_profile, check_profiles, tidy
from fitting.profiles.reading.layers import is_beyond
from fitting.text import units
from fitting.text.messages import counted, option

SIDES = ("hot", "cold")
# A sample within this share of the gap lies on the centre or on a wall: solvers print six digits.
_ON = 1e-5
# At a wall the fluid is still. A faster end, as a share of the largest speed, is not on the wall.
_STILL = 0.1
_OF_QUANTITY = {
    "T": ["T", "T_rms", "sigma_T"],
    "theta": ["theta", "theta_rms", "sigma_theta"],
    "u": ["u", "sigma_u"],
}


@dataclass(frozen=True)
class _Traverse:
    name: str
    points: pd.DataFrame

    @property
    def thermal(self) -> str:
        """The column of its temperatures: T, or else θ on any scale."""
        return "T" if "T" in self.points else "theta"

    def measured(self, column: str) -> pd.DataFrame:
        """The rows that have this quantity and no flag, one for each position, in order."""
        rows = self.points[self.points.reindex(columns=["flag_reason"])["flag_reason"].isna()]
        rows = rows.reindex(columns=["y", *_OF_QUANTITY[column]]).dropna(subset=column)
        return rows.groupby("y").mean()

    def at(self, y: float, column: str, name: str, tolerance: float) -> float:
        """By linear interpolation; NaN beyond the samples."""
        rows = self.measured(column)
        if rows.empty or not rows.index[0] - tolerance <= y <= rows.index[-1] + tolerance:
            return np.nan
        return float(np.interp(y, rows.index, rows[name]))


def split_traverses(
    dataset: Dataset, options: ReadOptions, *, are_named: bool
) -> tuple[Dataset, str]:
    """The profiles, and a sentence on what was taken for the first traverse."""
    parts, profiles, sentences = [], [], []
    left_out: Counter[str] = Counter()
    tables, unit = by_profile(dataset), dataset.metadata.units
    for whole in dataset.metadata.profiles:
        traverse = _Traverse(whole.name, tables[whole.name])
        names = {side: f"{side}-{whole.name}" if are_named else side for side in SIDES}
        given = {
            key: {side: _for_side(options.get(key), key, side, names[side]) for side in SIDES}
            for key in ("wall_at", "t_wall", "t_ambient")
        }
        walls = _walls(traverse, given["wall_at"], unit.y)
        _check_still(
            traverse, {side: at for side, at in walls.items() if given["wall_at"][side] is None}
        )
        traverse = _in_degrees(traverse, given["t_wall"], walls, unit.T)
        centre, gap = sum(walls.values()) / 2, abs(walls["hot"] - walls["cold"])
        taken = []
        for side, wall in walls.items():
            points = _half(traverse, wall, centre, _ON * gap)
            if (y_max := options.get("y_max")) is not None:
                beyond = is_beyond(points["y"].to_numpy(), y_max, unit.y)
                left_out[f"beyond {option('--y-max')}"] += int(beyond.sum())
                points = points[~beyond]
            update: dict[str, Any] = {
                "name": names[side],
                "height": _height(whole, side, options, unit.height),
            }
            taken.append(f"the {side} wall at {wall:g}")
            if (thermal := traverse.thermal) in points:
                ends = [
                    traverse.at(place, thermal, thermal, _ON * gap)
                    if (amount := given[key][side]) is None
                    else units.in_unit(amount, unit.T, "K", option(key))
                    for key, place in (("t_wall", wall), ("t_ambient", centre))
                ]
                points = _with_theta(traverse, points, side, *ends)
                update |= (
                    dict(zip(("t_wall", "t_ambient"), ends, strict=True)) if thermal == "T" else {}
                )
                taken[-1] += (
                    f" ({thermal.replace('theta', 'θ')} = {ends[0]:g}, ambient {ends[1]:g})"
                )
            parts.append(points.assign(profile=names[side]))
            profiles.append(whole.model_copy(update=update))
        left_out["behind a wall"] += int(
            ((traverse.points["y"] - centre).abs() > gap * (0.5 + _ON)).sum()
        )
        sentences.append(f"{', '.join(taken)} and the centre at {centre:g}")
    for key in ("wall_at", "t_wall", "t_ambient"):
        if isinstance(each := options.get(key), Mapping):
            check_profiles(
                sorted(each.keys() - {"", *SIDES}), [*SIDES, *(p.name for p in profiles)]
            )
    split = replace(dataset.described(profiles=tuple(profiles)), points=tidy(pd.concat(parts)))
    first = (
        f"In {dataset.names[0]!r}, the first of {len(sentences)} traverses, took"
        if len(sentences) > 1
        else "Took"
    )
    gone = "".join(f"; {counted(n, 'row')} {reason} left out" for reason, n in (+left_out).items())
    is_lost = "cavity_height" not in options and any(
        p.height is not None for p in dataset.metadata.profiles
    )
    heights = (
        f" The cold wall's height is left empty without {option('--cavity-height')}." * is_lost
    )
    return split, f"{first} {sentences[0]}{gone}.{heights}"


def _for_side(given: Any, key: str, side: str, name: str) -> Any:
    if isinstance(given, Mapping):
        return given.get(name, given.get(side, given.get("")))
    if given is not None and key != "t_ambient":
        raise InputError(
            f"With {option('--both-walls')}, say which wall is meant, as in "
            f"{option(key, given, key='hot')}."
        )
    return given


def _walls(traverse: _Traverse, given: dict[str, Any], y_unit: str | None) -> dict[str, float]:
    """Each wall's position. The hot one is the hotter end, or else the one where the flow rises."""
    ends = float(traverse.points["y"].min()), float(traverse.points["y"].max())
    stated = {
        side: units.in_unit(at, y_unit, "m", option("--wall-at"))
        for side, at in given.items()
        if at is not None
    }
    temperatures, speeds = (traverse.measured(name)[name] for name in (traverse.thermal, "u"))
    if len(temperatures) > 2:
        first, last = temperatures.iloc[[0, -1]] - np.interp(
            sum(ends) / 2, temperatures.index, temperatures
        )
    else:
        first, last = (
            speeds[(speeds.index > sum(ends) / 2) == half].mean() for half in (False, True)
        )
    if not first * last < 0:
        raise InputError(
            f"The traverse {traverse.name!r} does not run from a hot wall to a cold one: its ends "
            "must lie on opposite sides of the centre's temperature, or flow opposite ways. For "
            f"one wall's layer, leave out {option('--both-walls')}."
        )
    walls = dict(zip(SIDES, ends if first > 0 else ends[::-1], strict=True)) | stated
    if (walls["hot"] < walls["cold"]) != (first > 0):
        raise InputError(
            f"In the traverse {traverse.name!r}, the hot end is at {ends[int(first < 0)]:g}. "
            f"Correct {option('--wall-at')}."
        )
    return walls


def _check_still(traverse: _Traverse, assumed_walls: dict[str, float]) -> None:
    """A solver's line of cell centres, or a probe, may stop short of the walls."""
    largest = traverse.measured("u")["u"].abs().max()
    for wall in assumed_walls.values():
        if (speed := abs(traverse.at(wall, "u", "u", 0))) > _STILL * largest:
            places, temperatures = (
                " ".join(option(name, "VALUE", key=side) for side in SIDES)
                for name in ("wall_at", "t_wall")
            )
            raise InputError(
                f"The traverse {traverse.name!r} does not reach its walls: at its end, {wall:g}, "
                f"the speed is {100 * speed / largest:.0f} % of the largest. Give the walls' "
                f"positions with {places}, and their temperatures with {temperatures}."
            )


def _in_degrees(
    traverse: _Traverse, t_wall: dict[str, Any], walls: dict[str, float], unit: str | None
) -> _Traverse:
    """A traverse of θ as one of T, if the walls' temperatures are given."""
    if "theta" not in traverse.points or all(given is None for given in t_wall.values()):
        return traverse
    if None in t_wall.values():
        raise InputError(
            f"To turn a traverse of θ into T, give {option('--t-wall')} for both hot and cold."
        )
    hot, cold = (units.in_unit(t_wall[side], unit, "K", option("--t-wall")) for side in SIDES)
    highest, lowest = (traverse.at(walls[side], "theta", "theta", np.inf) for side in SIDES)
    # Samples that stop short of the walls still belong to a θ from 1 to 0.
    highest, lowest = (1, 0) if lowest > -0.1 else (highest, lowest)
    points = traverse.points.copy()
    spreads = points.columns.intersection(["theta_rms", "sigma_theta"])
    points[spreads] *= abs(hot - cold) / (highest - lowest)
    points["theta"] = cold + (hot - cold) * theta_of(points["theta"].to_numpy(), highest, lowest)
    in_degrees = dict(zip(_OF_QUANTITY["theta"], _OF_QUANTITY["T"], strict=True))
    return replace(traverse, points=points.rename(columns=in_degrees))


def _half(traverse: _Traverse, wall: float, centre: float, tolerance: float) -> pd.DataFrame:
    """The rows from one wall to the centre, with y from that wall."""
    length, points = abs(centre - wall), traverse.points
    y = (points["y"] - wall) * np.sign(centre - wall)
    half: pd.DataFrame = points.assign(y=y.clip(0, length))[
        y.between(-tolerance, length + tolerance)
    ]
    at_centre: dict[str, float] = {}
    for column, names in _OF_QUANTITY.items():
        if column in half and not (half["y"][half[column].notna()] >= length - tolerance).any():
            at_centre |= {
                name: traverse.at(centre, column, name, 0) for name in names if name in half
            }
    if not np.isnan(list(at_centre.values())).all():
        half = pd.concat([half, pd.DataFrame([{"y": length} | at_centre])])
    return half.sort_values("y", kind="stable")


def _with_theta(
    traverse: _Traverse, half: pd.DataFrame, side: str, wall: float, ambient: float
) -> pd.DataFrame:
    value = half[traverse.thermal].to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        theta = theta_of(value, wall, ambient)
    if not (np.abs(theta[~np.isnan(value)]) <= LARGEST_THETA).all():
        raise InputError(
            f"The {side} half of the traverse {traverse.name!r} does not lie between its wall's "
            f"temperature ({wall:g}) and the ambient ({ambient:g}). Where no sample lies on the "
            f"wall, give {option('--t-wall', 'VALUE', key=side)}."
        )
    spreads = zip(_OF_QUANTITY["theta"][1:], _OF_QUANTITY[traverse.thermal][1:], strict=True)
    scaled = {
        name: spread_in_theta(half[source].to_numpy(), wall, ambient)
        for name, source in spreads
        if source in half
    }
    return half.drop(columns=["T_rms", "sigma_T"], errors="ignore").assign(theta=theta, **scaled)


def _height(whole: Profile, side: str, options: ReadOptions, unit: str | None) -> float | None:
    """From the wall's leading edge, which on the cold wall is the top."""
    if side == "hot" or whole.height is None:
        return whole.height
    if (given := options.get("cavity_height")) is None:
        return None
    cavity = units.in_unit(given, unit, "m", option("--cavity-height"))
    if cavity < whole.height:
        raise InputError(
            f"{option('--cavity-height')} is {cavity:g} {unit or ''}, but {whole.name!r} lies at "
            f"{whole.height:g}. Correct it, or give its unit."
        )
    return float(f"{cavity - whole.height:.12g}")
