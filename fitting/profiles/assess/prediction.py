"""The way back: from fitted laws to the profile that they predict, with a band."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from correlations._checks import Array
from fitting.profiles.batched.segments import Mask
from fitting.profiles.fit import LawFit
from fitting.profiles.laws import LAYER_EDGE
from fitting.profiles.study import Study

_NORMAL_95 = 1.96


def _zones(study: Study, y_star: Array) -> Iterator[tuple[LawFit, Mask]]:
    """Each fitted law, and the y* that it covers.

    The law for all of θ comes first, so each zone's own law replaces it where there is one.
    """
    for fit in study.fits.values():
        if fit.status == "ok":
            yield fit, fit.law.covers(y_star, study.pool.settings.y_star_max)


def curve(study: Study, y_star: Array) -> Array:
    """θ or U/U_m at y*; NaN where no law was fitted."""
    value = np.full(y_star.shape, np.nan)
    for fit, covered in _zones(study, y_star):
        value[covered] = fit.law.function(y_star[covered], fit.value)
    return value


def band(study: Study, y_star: Array) -> Array:
    """Half the band about `curve` that holds 95 % of a new profile's points.

    It joins the exponent's interval and the points' scatter about the law.
    """
    half = np.full(y_star.shape, np.nan)
    for fit, covered in _zones(study, y_star):
        ends = np.nan_to_num(study.interval(fit.law.name), nan=fit.value)
        low, high = (fit.law.function(y_star[covered], exponent) for exponent in ends)
        half[covered] = np.hypot(np.abs(high - low) / 2, _NORMAL_95 * fit.scatter)
    return half


def scores(reference: Study, study: Study) -> Iterator[pd.DataFrame]:
    """How far each of a study's profiles, scaled by its own points, lies from a fit."""
    pool = study.pool
    y_star, scaled = pool.scaled
    expected, half = curve(reference, y_star), band(reference, y_star)
    for name, fit in reference.fits.items():
        if fit.law.zone == "all":
            continue
        compared = fit.law.covers(y_star, LAYER_EDGE) & ~np.isnan(expected)
        runs, residual = scaled.runs.where(compared), (scaled.value - expected)[compared]
        points = np.where(runs.counts > 0, runs.counts, np.nan)
        low, high = reference.interval(name)
        identities = pool.identities
        yield identities.assign(
            law=name,
            points=runs.counts,
            rms=np.sqrt(runs.sum(residual**2) / points),
            bias=runs.sum(residual) / points,
            within_band=runs.count(np.abs(residual) <= half[compared]) / points,
            exponent=study.fits[name].own.exponent,
            reference_rms=fit.scatter,
            reference_exponent=fit.value,
            reference_low=low,
            reference_high=high,
        )
