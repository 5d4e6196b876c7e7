"""A study as rows of the result's tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.regression import NORMAL_95, student
from fitting.profiles.collapse import Factors
from fitting.profiles.curve import Curve
from fitting.profiles.fit.estimates import Estimate, Study
from fitting.profiles.fit.groups import DEFAULT_REPLICATES
from fitting.profiles.fit.intervals import SOURCES
from fitting.profiles.points import IDENTITY
from fitting.profiles.traces import freedom

Row = dict[str, Any]
PARAMETERS = ["regime", "group", "law", "parameter", "value", "low", "high", "stderr", "status"]
PARAMETERS += ["method", "interval_lacks", "approximate"]
BUDGET = ["regime", "group", "law", "parameter", "source", "sigma", "share"]
EXPONENTS = ["regime", "law", "value", "low", "high", "published", "points", "profiles", "rmse"]
EXPONENTS += ["rmse_published", "stderr", "status", "method", "weighted_by_sigma"]
EXPONENTS += [
    "interval_includes",
    "group",
    "interval_lacks",
    "approximate",
    "y_star_low",
    "y_star_high",
]
WITHHELD_POINT = "its profile has a fault"
_OUTLYING = 4


def _head(study: Study, estimate: Estimate) -> Row:
    group, fit = study.group, estimate.fit
    lacks = ", ".join(source.name for source in estimate.omitted) or None
    return {"regime": group.regime, "group": group.name, "law": fit.law.name} | {
        "status": str(fit.status),
        "method": group.methods,
        "interval_lacks": lacks,
        "approximate": estimate.is_approximate,
    }


def parameter_rows(study: Study) -> Iterator[Row]:
    for estimate in study.estimates.values():
        fit = estimate.fit
        columns = zip(fit.law.free, fit.values, *estimate.interval(), fit.stderr, strict=True)
        for values in columns:
            yield _head(study, estimate) | dict(zip(PARAMETERS[3:8], values, strict=True))


def exponent_rows(study: Study) -> Iterator[Row]:
    """`value` and its interval are those of a law with one parameter."""
    for estimate in study.estimates.values():
        fit = estimate.fit
        row = _head(study, estimate) | dict.fromkeys(("value", "low", "high", "stderr"), np.nan)
        published = np.nan
        if len(fit.law.free) == 1:
            published = fit.law.published.get(study.group.regime, np.nan)
            (low,), (high,) = estimate.interval()
            row |= {"value": fit.values[0], "low": low, "high": high, "stderr": fit.stderr[0]}
        yield row | {
            "published": published,
            "points": len(fit.sample.value),
            "profiles": int(np.count_nonzero(fit.sample.runs.counts)),
            "rmse": fit.rmse,
            "rmse_published": np.nan if np.isnan(published) else fit.rmse_of(published),
            "weighted_by_sigma": study.group.weighs_by_sigma,
            "y_star_low": fit.span_covered.low,
            "y_star_high": fit.span_covered.high,
            "interval_includes": _includes(study, estimate),
        }


def _includes(study: Study, estimate: Estimate) -> str | None:
    if estimate.budget is None:
        return None
    profiles = int(estimate.fit.contributing.sum())
    stated = [source.name for source in SOURCES if source.name in estimate.budget.by_source]
    more = f"; also the errors of the {', '.join(stated)}" if stated else ""
    if np.isnan(np.diag(estimate.budget.noise)[estimate.directions.any(axis=0)]).any():
        if profiles > 2:
            return (
                f"the disagreement between {profiles} profiles, noise included; no resampling{more}"
            )
        return "no interval: under three profiles it needs resampling"
    noise = "noise and the error of finding the scales"
    if study.group.settings.replicates is None and 0 < study.replicates < DEFAULT_REPLICATES:
        noise += f" ({study.replicates} resamples, for so many points)"
    if profiles == 1:
        return f"{noise}{more}; one profile cannot show any other error that all its points share"
    if profiles == 2:
        return f"{noise}, and roughly the disagreement between two profiles{more}"
    return f"{noise}, and the disagreement between {profiles} profiles{more}"


def budget_rows(study: Study) -> Iterator[Row]:
    for estimate in study.estimates.values():
        if estimate.budget is None:
            continue
        fit = estimate.fit
        variances = estimate.budget.variances(estimate.directions, fit.contributing)
        total = np.nansum(list(variances.values()), axis=0)
        for index, parameter in enumerate(fit.law.free):
            for source, variance in variances.items():
                sigma = fit.external_error(np.sqrt(variance))[index]
                if not np.isnan(sigma):
                    share = variance[index] / total[index] if total[index] else np.nan
                    head = {
                        "regime": study.group.regime,
                        "group": study.group.name,
                        "law": fit.law.name,
                    }
                    yield head | {
                        "parameter": parameter,
                        "source": source,
                        "sigma": sigma,
                        "share": share,
                    }


def single_profile_rows(study: Study) -> Iterator[pd.DataFrame]:
    group = study.group
    factor = student(freedom(group.traces.runs))[:, None]
    for name, estimate in study.estimates.items():
        fit, (internal, statuses) = estimate.fit, estimate.fit.single_fits
        noise, stated = study.single_variance.get(name, (internal * np.nan, 0))
        half = np.sqrt(factor**2 * noise + NORMAL_95**2 * stated)
        value, low, high = (fit.law.external(internal + step) for step in (0, -half, half))
        for index, parameter in enumerate(fit.law.free):
            yield group.profiles[IDENTITY].assign(
                law=name,
                value=value[:, index],
                low=low[:, index],
                high=high[:, index],
                points=fit.sample.runs.counts,
                status=[str(status) for status in statuses],
                outlier=_outliers(internal[:, index], half[:, index] / factor[:, 0]),
                parameter=parameter,
            )


def _outliers(values: Array, noise: Array) -> np.ndarray:
    """Profiles far from the median, by the others' spread and by their own noise."""
    if np.isfinite(values).sum() < 4:
        return np.zeros(len(values), dtype=bool)
    distance = np.abs(values - np.nanmedian(values))
    usual = np.fmax(1.4826 * np.nanmedian(distance), noise)
    return np.asarray(distance > _OUTLYING * np.maximum(usual, 0.02))


def scale_columns(study: Study) -> pd.DataFrame:
    group, columns = study.group, dict[str, Any]()
    for name, found in group.scales.items():
        columns[name] = values = np.where(group.has_sound_scales, found, np.nan)
        columns[f"{name}_sigma"] = np.where(
            np.isnan(values), np.nan, np.sqrt(study.scale_variance[name])
        )
    if "u_m" in columns:
        flow = np.where(group.column("direction") > 0, "up", "down").astype(object)
        columns["flow"] = np.where(np.isnan(columns["u_m"]), np.array(None), flow)
    column, crossing = group.quantity.column, group.quantity.crossing
    for name in ("wall_offset", "wall_offset_sigma", "ambient_offset", "ambient_offset_sigma"):
        if name in group.profiles:
            key = name.replace("offset", f"offset_{column}")
            columns[key] = np.where(group.is_sound, group.column(name), np.nan)
    beyond = np.isnan(group.search.scales[crossing]) & ~np.isnan(group.scales[crossing])
    columns[f"{crossing}_extrapolated"] = beyond
    return pd.DataFrame(columns, index=group.profiles.index)


def point_rows(study: Study, factors: pd.DataFrame) -> pd.DataFrame:
    """`factors` leads from each profile's y to η and y/y_m."""
    group, readings = study.group, study.group.readings
    runs, size = readings.runs, group.quantity.amplitude(group.scales, len(readings.runs))
    scaled = group.scale(readings)
    inputs = {
        name: np.where(readings.y < 0, np.nan, column) for name, column in scaled.inputs.items()
    }
    fitted = np.full(len(readings.y), np.nan)
    if study.curves:
        curve = Curve.of(study)
        for estimate in curve.estimates:
            inputs = group.inputs(estimate.fit.law, scaled) | inputs
        fitted = curve.value(inputs)
    left_out = np.full(len(fitted), None)
    left_out[~group.settings.in_range(inputs["y_star"])] = "outside the range of y*"
    if group.left_out is not None:
        left_out = np.where(pd.isna(group.left_out), left_out, group.left_out)
    left_out[runs.spread(~group.is_sound)] = WITHHELD_POINT
    to_coordinate = factors.loc[group.profiles.index]
    return (
        group.profiles[IDENTITY]
        .iloc[runs.owners]
        .assign(
            quantity=group.quantity.name,
            y=readings.y,
            y_star=inputs["y_star"],
            y_over_y_m=readings.y * runs.spread(to_coordinate["y/y_m"].to_numpy()),
            value=scaled.traces.value,
            sigma=scaled.traces.noise,
            fitted=fitted,
            residual=scaled.traces.value - fitted,
            group=group.name,
            measured=readings.value * runs.spread(group.column("direction")),
            eta=readings.y * runs.spread(to_coordinate["eta"].to_numpy()),
            noise=_noise_of_readings(study) / runs.spread(size),
            left_out=left_out,
        )
    )


def _noise_of_readings(study: Study) -> Array:
    """The estimate at the merged points, carried back to each single reading."""
    readings, traces = study.group.readings, study.group.traces
    if not len(traces.y):
        return np.full(len(readings.y), np.nan)
    reach = 3 * np.maximum(readings.runs.max(np.abs(readings.y)), 1e-300)
    new, old = (side.runs.owners + side.y / side.runs.spread(reach) for side in (readings, traces))
    return np.asarray(
        np.interp(new, old, traces.noise * np.sqrt(traces.weight)) / np.sqrt(readings.weight)
    )


def factor_table(factors: Factors, places: pd.Index) -> pd.DataFrame:
    return pd.DataFrame({name: factor for name, (factor, _) in factors.items()}, index=places)
