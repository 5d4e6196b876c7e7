"""The characteristic points and the heat flux of a run, beside the measured ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.profiles.data.model import Dataset
from fitting.profiles.fit.by_points import by_points
from fitting.profiles.fit.corrections import scaled_groups
from fitting.profiles.fit.groups import Group
from fitting.profiles.fit.settings import Settings
from fitting.profiles.heat.wall_values import wall_values
from fitting.profiles.points.profile_set import ProfileSet
from fitting.profiles.scales.peak import FEWEST_INSIDE_PEAK
from fitting.text import units
from fitting.text.messages import Message, message
from fitting.validation.matching import Pair

SCALES = ("y_e", "y_m", "u_m", "y_n", "heat_flux")
COLUMNS = ["run", "profile", "scale", "measured", "sigma", "computed", "relative_error"]
COLUMNS += ["unit", "rough", "note"]
Row = dict[str, Any]


def scales_of(dataset: Dataset, like: Dataset, *, with_sigma: bool) -> dict[tuple[str, str], Row]:
    """For each profile and scale, in the units of `like`.

    The wall and the ambient stay as they were recorded, as they do where the points are compared.
    """
    profiles, groups = scaled_groups(
        ProfileSet.of([dataset]), Settings(fit_wall=False), fit_ambient=False
    )
    rows = [row for group in groups for row in _rows(group, with_sigma)]
    for row in rows:
        kind = "u" if row["scale"] == "u_m" else "y"
        source, target = (getattr(side.metadata.units, kind) for side in (dataset, like))
        factor = units.convert(1.0, source, target) if source and target else 1.0
        row |= {"value": row["value"] * factor, "sigma": row["sigma"] * factor, "unit": target}
    with_theta = {row["profile"] for row in rows if row["scale"] == "y_e"}
    wall = wall_values(profiles.table, groups)
    for name, flux, sigma, lacks in zip(
        dataset.names,
        wall.table["heat_flux"],
        wall.table["heat_flux_sigma"],
        wall.why_no_heat_flux,
        strict=True,
    ):
        if name in with_theta:
            row = {"profile": name, "scale": "heat_flux", "value": flux, "sigma": sigma}
            rows.append(row | {"unit": "W/m²", "lacks": lacks if np.isnan(flux) else ()})
    return {(row["profile"], row["scale"]): row for row in rows}


def _rows(group: Group, with_sigma: bool) -> Iterator[Row]:
    variances = by_points(group, [], lambda _: None).scale_variance if with_sigma else {}
    for place, name in enumerate(group.profiles["profile"]):
        values = {scale: float(found[place]) for scale, found in group.scales.items()}
        is_rough = group.quantity.has_peak and _has_coarse_peak(group, place, values["y_m"])
        if is_rough and np.isnan(values["y_m"]):
            values["y_m"], values["u_m"] = _largest_sample(group, place)
        for scale, value in values.items():
            has_sigma = scale in variances and not np.isnan(group.scales[scale][place])
            yield {
                "profile": name,
                "scale": scale,
                "value": value,
                "sigma": np.sqrt(variances[scale][place]) if has_sigma else np.nan,
                "direction": group.column("direction")[place],
                "rough": is_rough and scale == "y_m",
                "lacks": _lacks(group, place, scale) if np.isnan(value) else (),
            }


def _lacks(group: Group, place: int, scale: str) -> tuple[Message, ...]:
    thickness = group.quantity.thickness
    first_missing = thickness if np.isnan(group.scales[thickness][place]) else scale
    return (group.search.why_missing(first_missing, place),)


def _trace(group: Group, place: int) -> tuple[np.ndarray, np.ndarray]:
    trace = group.traces.only(np.array([place]))
    return trace.y, trace.value


def _largest_sample(group: Group, place: int) -> tuple[float, float]:
    """Its y and U, or NaN if it is the last, since the peak may then lie further out."""
    y, speed = _trace(group, place)
    if len(y) < 3 or (top := speed.argmax()) in (0, len(y) - 1):
        return np.nan, np.nan
    return float(y[top]), float(speed[top])


def _has_coarse_peak(group: Group, place: int, y_m: float) -> bool:
    y, _ = _trace(group, place)
    peak = _largest_sample(group, place)[0] if np.isnan(y_m) else y_m
    return bool(peak > 0 and np.count_nonzero((y > 0) & (y < peak)) < FEWEST_INSIDE_PEAK)


def errors_of(
    run: str,
    pairs: list[Pair],
    computed: dict[tuple[str, str], Row],
    measured: dict[tuple[str, str], Row],
) -> pd.DataFrame:
    """relative_error = computed/measured − 1. U_m is negative in a run that flows the other way."""
    rows = []
    for pair in pairs:
        for scale in SCALES:
            of_measured, of_run = (
                measured.get((pair.measured, scale)),
                computed.get((pair.computed, scale)),
            )
            if of_measured is None or of_run is None:
                continue
            sign = of_measured["direction"] * of_run["direction"] if scale == "u_m" else 1
            notes = []
            for side, row in (("the reference", of_measured), ("the run", of_run)):
                notes += [message("of_side", side=side, reason=lack) for lack in row["lacks"]]
                notes += [message("rough_peak", side=side)] if row.get("rough") else []
            rows.append(
                {"run": run, "profile": pair.measured, "scale": scale, "unit": of_measured["unit"]}
                | {"measured": of_measured["value"], "sigma": of_measured["sigma"]}
                | {"computed": sign * of_run["value"]}
                | {"relative_error": sign * of_run["value"] / of_measured["value"] - 1}
                | {"rough": bool(of_measured.get("rough") or of_run.get("rough"))}
                | {"note": " ".join(map(str, notes)) or None}
            )
    return pd.DataFrame(rows, columns=COLUMNS)
