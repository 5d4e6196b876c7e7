"""From fitted laws back to a profile with its band, and other profiles held against that."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from correlations import laws
from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.model import Inputs
from fitting.core.ragged import Mask
from fitting.core.regression import NORMAL_95
from fitting.profiles.dataset import Dataset
from fitting.profiles.fit.analysis import Analysis, analyse
from fitting.profiles.fit.estimates import Estimate, Study
from fitting.profiles.fit.groups import skipped_rows, withheld_rows
from fitting.profiles.laws import LAYER_EDGE, OF_PROFILE
from fitting.profiles.points import IDENTITY, in_source_order
from fitting.text.messages import option


class Choice(NamedTuple):
    """Which of a fit's curves is meant. None leaves it to the default, or to the only one."""

    law: str | None
    regime: str | None
    group: str | None


@dataclass(frozen=True)
class Curve:
    """One candidate as it was fitted to one group."""

    study: Study
    name: str

    @classmethod
    def of(cls, study: Study, law: str | None = None) -> "Curve":
        """By its own name or one of its laws'. By default, the first that was fitted whole."""
        whole = [
            name for name, curve in study.curves.items() if all(e.fit.has_values for e in curve)
        ]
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
        return [e for e in self.study.curves[self.name] if e.fit.has_values]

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
            law, given = estimate.fit.law, dict(inputs)
            for name in (law.variables.keys() & OF_PROFILE) - given.keys():
                given[name] = np.full(len(given["y_star"]), np.nanmedian(getattr(group, name)))
            covered = law.covers(given) & group.settings.in_range(given["y_star"])
            covered &= ~np.isnan(given.get("prandtl", 0.0))
            if covered.any():
                yield estimate, covered, {name: values[covered] for name, values in given.items()}

    def value(self, inputs: Inputs) -> Array:
        """θ or U/U_m; NaN where no law was fitted."""
        value = np.full(len(inputs["y_star"]), np.nan)
        for estimate, covered, given in self._zones(inputs):
            value[covered] = estimate.fit.law.evaluate(given, estimate.fit.values)
        return value

    def band(self, inputs: Inputs, *, of_points: bool) -> Array:
        """Half the 95 % band of the law itself, or with the scatter, of a new profile's points."""
        half = np.full(len(inputs["y_star"]), np.nan)
        for estimate, covered, given in self._zones(inputs):
            fit = estimate.fit
            slopes = fit.law.slopes(given, fit.values, fit.law.evaluate(given, fit.values))
            of_law = estimate.half_width(np.reshape(slopes, (len(slopes), covered.sum())).T)
            half[covered] = (
                np.hypot(np.nan_to_num(of_law), NORMAL_95 * fit.scatter) if of_points else of_law
            )
        return half


def scores(analysis: Analysis, others: list[Dataset], choice: Choice) -> pd.DataFrame:
    tables, pairs = [], list(_pairs(analysis, others, choice))
    for reference, study in pairs:
        rows = (*skipped_rows(study.group), *withheld_rows(study.group))
        reasons = {(row["dataset"], row["profile"]): row["reason"] for row in rows}
        keys = study.group.profiles[["dataset", "profile"]].to_numpy()
        why = np.array([reasons.get(tuple(key)) for key in keys], dtype=object)
        for table in _scores(reference, study):
            reason = np.where(table["points"] > 0, np.array(None), why)
            tables.append(table.assign(against=reference.study.group.regime, reason=reason))
    return _labelled(in_source_order(tables), pairs)


def compared_points(analysis: Analysis, others: list[Dataset], choice: Choice) -> pd.DataFrame:
    pairs = list(_pairs(analysis, others, choice))
    return _labelled(in_source_order(_points(*pair) for pair in pairs), pairs)


def _labelled(table: pd.DataFrame, pairs: list[tuple[Curve, Study]]) -> pd.DataFrame:
    profiles = pd.concat(study.group.profiles for _, study in pairs)
    labels = profiles.drop_duplicates(["dataset", "profile"]).set_index(["dataset", "profile"])[
        "labels"
    ]
    return table.join(pd.DataFrame(list(labels), labels.index), on=["dataset", "profile"])


def _pairs(
    analysis: Analysis, others: list[Dataset], choice: Choice
) -> Iterator[tuple[Curve, Study]]:
    """Each fitted curve, with the study of the other profiles that is held against it."""
    law, against, group = choice
    fitted = {study.group.quantity.name for study in analysis.studies if study.curves}
    regimes = {study.group.regime for study in analysis.studies}
    laws = [chosen for chosen in analysis.settings.chosen if chosen.quantity in fitted]
    settings = replace(
        analysis.settings,
        replicates=0,
        by="regime",
        laws=laws,
        formula=[],
        start=None,
    )
    for study in analyse(others, settings).studies:
        if (quantity := study.group.quantity.name) in fitted:
            regime = against or (study.group.regime if study.group.regime in regimes else None)
            is_known = law is not None and law.split("+")[0] in {chosen.name for chosen in laws}
            is_other_quantitys = is_known and not study.candidates_with(law)
            reference = analysis.study(quantity, regime, group)
            yield Curve.of(reference, None if is_other_quantitys else law), study


def _scores(reference: Curve, study: Study) -> Iterator[pd.DataFrame]:
    """How far each of a study's profiles, scaled by its own points, lies from a fitted curve."""
    group = study.group
    scaled, its_fits = (
        group.scaled,
        {e.fit.law.name: e.fit for c in study.curves.values() for e in c},
    )
    for estimate in reference.study.curves[reference.name]:
        fit, law = estimate.fit, estimate.fit.law
        inputs = group.inputs(law, scaled)
        expected, half = reference.value(inputs), reference.band(inputs, of_points=True)
        compared = law.covers(inputs) & ~(scaled.y_star > LAYER_EDGE) & ~np.isnan(expected)
        compared &= scaled.traces.runs.spread(group.is_sound)
        runs, residual = (
            scaled.traces.runs.where(compared),
            (scaled.traces.value - expected)[compared],
        )
        points = np.where(runs.counts > 0, runs.counts, np.nan)
        value, low, high, exponents = np.nan, np.nan, np.nan, np.full(len(runs), np.nan)
        if len(law.free) == 1:
            value, (low,), (high,) = fit.values[0], *estimate.interval()
            exponents = law.external(its_fits[law.name].single_fits.parameters)[:, 0]
        yield group.profiles[IDENTITY].assign(
            law=law.name,
            points=runs.counts,
            rms=np.sqrt(runs.sum(residual**2) / points),
            bias=runs.sum(residual) / points,
            within_band=runs.count(np.abs(residual) <= half[compared]) / points,
            exponent=exponents,
            reference_rms=fit.scatter,
            reference_exponent=value,
            reference_low=low,
            reference_high=high,
            reference_approximate=estimate.is_approximate,
        )


def _points(reference: Curve, study: Study) -> pd.DataFrame:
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
