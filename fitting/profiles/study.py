"""A pool with its fitted laws and their resamples, as rows of the result's tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from correlations._checks import Array
from fitting.profiles.fit import LawFit
from fitting.profiles.intervals import resampling as uncertainty
from fitting.profiles.intervals.peak_bias import peak_bias
from fitting.profiles.laws import laws_of
from fitting.profiles.pool import Pool
from fitting.profiles.scales.noise import freedom
from fitting.profiles.scales.search import why_missing

Row = dict[str, Any]
_OUTLYING = 4


@dataclass(frozen=True)
class Study:
    pool: Pool
    fits: dict[str, LawFit]
    resamples: uncertainty.Resamples

    @classmethod
    def of(cls, pool: Pool, advance: Callable[[int], None]) -> "Study":
        fits = [LawFit(pool, law) for law in laws_of(pool.quantity)]
        resamples = uncertainty.resample(pool, fits, advance)
        return cls(pool, {fit.law.name: fit for fit in fits}, resamples)

    @cached_property
    def bias(self) -> dict[str, float]:
        return peak_bias(self.pool, list(self.fits.values()))

    def half_width(self, law: str, minus: str | None = None, level: float = 0.95) -> float:
        """Half the interval of ln(exponent), or of its difference between two laws."""
        fit = self.fits[law]
        draws, left_out, used = self.resamples.pooled[law], fit.left_out, fit.contributing
        if minus:
            draws = draws - self.resamples.pooled[minus]
            left_out = left_out - self.fits[minus].left_out
            used = used | self.fits[minus].contributing
        degrees = float(freedom(self.pool.traces.runs)[used].sum())
        return uncertainty.half_width(draws, left_out[used], degrees, level)

    def interval(self, law: str) -> tuple[float, float]:
        """The 95 % interval, reaching further on the side that the peak's bias may hide."""
        fit, bias = self.fits[law], self.bias.get(law, 0.0)
        half = self.half_width(law) if fit.status == "ok" else np.nan
        return fit.value * np.exp(-half - max(bias, 0)), fit.value * np.exp(half - min(bias, 0))

    def exponent_rows(self) -> Iterator[Row]:
        for name, fit in self.fits.items():
            published = fit.law.published(self.pool.regime)
            profiles = int(np.count_nonzero(fit.sample.runs.counts))
            (low, high), includes = self.interval(name), None
            if fit.status == "ok":
                resampled = not np.isnan(uncertainty.spread(self.resamples.pooled[name]))
                includes = uncertainty.what_is_included(int(fit.contributing.sum()), resampled)
            yield {
                "regime": self.pool.regime,
                "law": name,
                "value": fit.value,
                "low": low,
                "high": high,
                "published": np.nan if published is None else published,
                "points": len(fit.sample.value),
                "profiles": profiles,
                "rmse": fit.rmse,
                "rmse_published": np.nan if published is None else fit.rmse_of(published),
                "stderr": fit.stderr,
                "status": fit.status,
                "method": self.pool.methods,
                "weighted_by_sigma": self.pool.weighted,
                "interval_includes": includes,
            }

    def own_exponents(self) -> Iterator[pd.DataFrame]:
        identities = self.pool.identities
        factor = uncertainty.student(freedom(self.pool.traces.runs))
        for name, fit in self.fits.items():
            own, noise = fit.own.exponent, uncertainty.spread(self.resamples.own[name])
            yield identities.assign(
                law=name,
                value=own,
                low=own * np.exp(-factor * noise),
                high=own * np.exp(factor * noise),
                points=fit.sample.runs.counts,
                status=fit.own.status,
                outlier=_outliers(np.log(own), noise),
            )

    def scale_columns(self) -> pd.DataFrame:
        columns: Row = {}
        for name, values in self.pool.scales.items():
            columns[name] = values
            columns[f"{name}_sigma"] = uncertainty.spread(self.resamples.scales[name])
        if self.pool.quantity == "velocity":
            flow = np.where(self.pool.search.direction > 0, "up", "down").astype(object)
            flow[np.isnan(columns["u_m"])] = None
            columns["flow"] = flow
        return pd.DataFrame(columns, index=self.pool.places)

    def skipped_rows(self) -> Iterator[Row]:
        pool = self.pool
        runs = pool.traces.runs
        lost = {"y_e": "temperature", "y_m": "velocity", "y_n": "velocity_outer"}
        for scale in (name for name in lost if name in pool.scales):
            for run in np.flatnonzero(np.isnan(pool.scales[scale])):
                own = slice(runs.starts[run], runs.stops[run])
                value = pool.traces.value[own]
                if scale == "y_n":
                    if np.isnan(pool.scales["y_m"][run]):
                        continue
                    peak = pool.scales["u_m"][run] * pool.search.direction[run]
                    value = value[pool.traces.y[own] > pool.scales["y_m"][run]] / peak
                reason = why_missing(scale, value)
                yield pool.members[run].identity() | {"left_out_of": lost[scale], "reason": reason}


def _outliers(own: Array, noise: Array) -> np.ndarray:
    """Profiles far from the median, by the others' spread and by their own noise."""
    if np.isfinite(own).sum() < 4:
        return np.zeros(len(own), dtype=bool)
    distance = np.abs(own - np.nanmedian(own))
    usual = np.fmax(1.4826 * np.nanmedian(distance), noise)
    return np.asarray(distance > _OUTLYING * np.maximum(usual, 0.02))
