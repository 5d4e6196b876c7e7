"""The way back: from fitted laws to the profile that they predict, with a band."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations import laws
from correlations._checks import Array
from correlations.errors import InputError
from fitting.messages import option
from fitting.profiles.law import LAYER_EDGE, Inputs
from fitting.profiles.profile_set import IDENTITY
from fitting.profiles.study import Estimate, Study
from fitting.ragged import Mask
from fitting.regression import NORMAL_95


@dataclass(frozen=True)
class Curve:
    """One candidate as it was fitted to one group."""

    study: Study
    name: str

    @classmethod
    def of(cls, study: Study, law: str | None = None) -> "Curve":
        """By its own name or one of its laws'. By default, the first that was fitted whole."""
        whole = [name for name, own in study.curves.items() if all(e.fit.has_values for e in own)]
        named = list(study.curves) if law is None else study.candidates_with(law)
        names = [name for name in whole if name in named] or named
        if not names:
            raise InputError(
                f"The fit has no law {law or ''!r} for the {study.group.quantity.name}. It has: "
                f"{', '.join(study.curves) or 'none'}. Fit it with {option('--law')}."
            )
        return cls(study, names[0])

    @property
    def estimates(self) -> list[Estimate]:
        return [own for own in self.study.curves[self.name] if own.fit.has_values]

    def typical_inputs(self, y_star: Array) -> dict[str, Array]:
        """For laws that need more than y*: the group's median y_n/y_m."""
        scales, inputs = self.study.group.scales, {"y_star": y_star}
        if "y_m" in scales:
            ratio = pd.Series(scales["y_n"] / scales["y_m"]).dropna()
            inputs["y_over_y_m"] = laws.distance(
                y_star, 1, ratio.median() if len(ratio) else np.nan
            )
        return inputs

    def _zones(self, inputs: Inputs) -> Iterator[tuple[Estimate, Mask, dict[str, Array]]]:
        group = self.study.group
        for estimate in self.estimates:
            law, own = estimate.fit.law, dict(inputs)
            if "prandtl" in law.variables and "prandtl" not in own:
                own["prandtl"] = np.full(len(own["y_star"]), np.nanmedian(group.prandtl))
            covered = law.covers(own) & group.settings.in_range(own["y_star"])
            covered &= ~np.isnan(own.get("prandtl", 0.0))
            if covered.any():
                yield estimate, covered, {name: values[covered] for name, values in own.items()}

    def value(self, inputs: Inputs) -> Array:
        """θ or U/U_m; NaN where no law was fitted."""
        value = np.full(len(inputs["y_star"]), np.nan)
        for estimate, covered, own in self._zones(inputs):
            value[covered] = estimate.fit.law.evaluate(own, estimate.fit.values)
        return value

    def band(self, inputs: Inputs, *, of_points: bool) -> Array:
        """Half the 95 % band of the law itself, or with the scatter, of a new profile's points."""
        half = np.full(len(inputs["y_star"]), np.nan)
        for estimate, covered, own in self._zones(inputs):
            fit = estimate.fit
            slopes = fit.law.slopes(own, fit.values, fit.law.evaluate(own, fit.values))
            of_law = estimate.half_width(np.reshape(slopes, (len(slopes), covered.sum())).T)
            half[covered] = (
                np.hypot(np.nan_to_num(of_law), NORMAL_95 * fit.scatter) if of_points else of_law
            )
        return half


def scores(reference: Curve, study: Study) -> Iterator[pd.DataFrame]:
    """How far each of a study's profiles, scaled by its own points, lies from a fitted curve."""
    group = study.group
    scaled, own_fits = (
        group.scaled,
        {e.fit.law.name: e.fit for c in study.curves.values() for e in c},
    )
    for estimate in reference.study.curves[reference.name]:
        fit, law = estimate.fit, estimate.fit.law
        inputs = group.inputs(law, scaled)
        expected, half = reference.value(inputs), reference.band(inputs, of_points=True)
        compared = law.covers(inputs) & ~(scaled.y_star > LAYER_EDGE) & ~np.isnan(expected)
        runs, residual = (
            scaled.traces.runs.where(compared),
            (scaled.traces.value - expected)[compared],
        )
        points = np.where(runs.counts > 0, runs.counts, np.nan)
        value, low, high, own = np.nan, np.nan, np.nan, np.full(len(runs), np.nan)
        if len(law.free) == 1:
            value, (low,), (high,) = fit.values[0], *estimate.interval()
            own = law.external(own_fits[law.name].single_fits.parameters)[:, 0]
        yield group.profiles[IDENTITY].assign(
            law=law.name,
            points=runs.counts,
            rms=np.sqrt(runs.sum(residual**2) / points),
            bias=runs.sum(residual) / points,
            within_band=runs.count(np.abs(residual) <= half[compared]) / points,
            exponent=own,
            reference_rms=fit.scatter,
            reference_exponent=value,
            reference_low=low,
            reference_high=high,
        )


def compared_points(reference: Curve, study: Study) -> pd.DataFrame:
    group, scaled = study.group, study.group.scaled
    inputs = group.inputs(reference.study.curves[reference.name][0].fit.law, scaled)
    return (
        group.profiles[IDENTITY]
        .iloc[scaled.traces.runs.owners]
        .assign(
            quantity=group.quantity.name,
            against=reference.study.group.regime,
            y=scaled.traces.y,
            y_star=scaled.y_star,
            value=scaled.traces.value,
            expected=reference.value(inputs),
            half_band=reference.band(inputs, of_points=True),
        )
    )
