"""The last step of the method: rankings, notes, and the verdicts that they allow."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.budget import held_out_residuals, is_worse
from fitting.core.ragged import Index
from fitting.profiles import verdicts
from fitting.profiles.collapse import NOISE_FLOOR, Collapse
from fitting.profiles.fit.analysis import Analysis
from fitting.profiles.fit.estimates import Estimate, Study
from fitting.profiles.fit.law_fit import NEEDS_PRANDTL, OK, TOO_FEW, WITHHELD
from fitting.profiles.fit.suspects import Note, about
from fitting.profiles.laws import LAYER_EDGE, Law, is_catalogued
from fitting.profiles.points import QUANTITIES
from fitting.profiles.verdicts import Verdict
from fitting.text.messages import message

# A law that misses the points by this many times their noise has the wrong form beyond doubt.
_MISFIT = 10
# Points that cover less of a span than this give the exponent of another span.
_MOST_OF_SPAN = 0.7
# With more of the resamples lost than this, the rest understate the spread.
_MOST_LOST = 0.1


def caveats_of(study: Study) -> Iterator[Note]:
    group = study.group
    for scale, share in study.lost_share.items():
        is_lost = (share > _MOST_LOST) & ~np.isnan(group.scales[scale]) & (scale != "u_m")
        yield from about(group, is_lost, message("scale_lost", scale=scale))
    where = "" if group.name == "unknown" else f" ({group.name})"
    fits = [estimate.fit for estimate in study.estimates.values()]
    for fit in (fit for fit in fits if fit.status not in (OK, TOO_FEW, WITHHELD)):
        failed = message("law_not_fitted", law=fit.law.name, where=where, status=fit.status)
        yield Note(failed, is_trouble=fit.status != NEEDS_PRANDTL)
    limit = max(_MISFIT * _noise_of_a_reading(study), 2 * NOISE_FLOOR)
    missed = [fit.law.name for fit in fits if fit.law.free and fit.scatter > limit]
    if missed and not group.settings.equal_weight:
        yield Note(message("wrong_form", laws=", ".join(missed), where=where), is_trouble=False)
    fitted = [fit for fit in fits if fit.law.free and fit.has_values]
    if group.settings.equal_weight and any(
        np.ptp(fit.span_covered) < _MOST_OF_SPAN * np.ptp(group.span(fit.law.zone))
        for fit in fitted
    ):
        covered = np.array([fit.span_covered for fit in fitted])
        ends = {"first": covered.min(), "last": covered.max()} | group.span()._asdict()
        short = message("short_span", quantity=group.quantity.name, where=where, **ends)
        yield Note(short, is_trouble=False, is_weighty=True)
    named = {"quantity": group.quantity.name, "where": where}
    if not group.has_sigma and not np.isnan(group.used.noise).all():
        yield Note(message("some_sigmas", **named))
    methods = set(group.profiles["method"])
    if "computed" in methods and len(methods) > 1:
        yield Note(message("computed_pooled", **named), is_trouble=False)


def _noise_of_a_reading(study: Study) -> float:
    """Within the layer. A mean of many readings is quieter than the readings themselves."""
    means, readings = study.group.scaled_traces, study.group.scaled
    inside, count = means.y_star <= LAYER_EDGE, np.count_nonzero(readings.y_star <= LAYER_EDGE)
    return float(np.sqrt(np.sum(means.traces.noise[inside] ** 2) * count) / max(inside.sum(), 1))


def unused_laws(analysis: Analysis) -> Iterator[Note]:
    """Those that were asked for by name, for a quantity that no profile has."""
    settings, present = analysis.settings, {study.group.quantity.name for study in analysis.studies}
    asked = [settings.laws] if isinstance(settings.laws, str | Law) else list(settings.laws or ())
    for quantity in (quantity.name for quantity in QUANTITIES if quantity.name not in present):
        names = [
            law.name
            for law in settings.chosen
            if law.quantity == quantity and (law.name in asked or not is_catalogued(law))
        ]
        if names:
            yield Note(message("law_unused", laws=", ".join(names), quantity=quantity))


# One profile is split into this many interleaved parts, each of which is held out in turn.
_PARTS = 5
# Errors within this ratio of each other count as equal, however sure the difference is.
_TIE = 1.02


def ranking_rows(study: Study) -> list[dict[str, Any]]:
    """Best first. All candidates are scored on the points that every one of them covers."""
    group, owners = study.group, study.group.used.runs.owners
    problems = {
        name: next((e.fit.status for e in curve if not e.fit.has_values), None)
        for name, curve in study.curves.items()
    }
    fitted = {name: curve for name, curve in study.curves.items() if not problems[name]}
    residuals = {name: _residuals(curve, owners, None) for name, curve in fitted.items()}
    shared = ~np.isnan(sum(residuals.values(), np.zeros(len(owners))))
    by_profile = len(np.unique(owners[shared])) > 1
    folds = owners if by_profile else np.arange(len(owners)) % _PARTS
    weight = group.weights(group.scaled, shared) if fitted else np.ones(0)
    weight = weight / weight.sum() if len(weight) else weight
    held_out = {
        name: _residuals(curve, owners, folds)[shared] ** 2 for name, curve in fitted.items()
    }

    def rms(squares: Array | None) -> float:
        return float(np.sqrt(weight @ squares)) if squares is not None and len(weight) else np.nan

    scores = {name: rms(held_out.get(name)) for name in study.curves}
    order = sorted(scores, key=lambda name: np.nan_to_num(scores[name], nan=np.inf))
    # Points of one profile share their errors, so profiles are the units of comparison.
    units = owners[shared] if by_profile else None
    rows = []
    for name in order:
        best, is_scored, is_tied = order[0], np.isfinite(scores[name]), None
        if is_scored and name != best:
            is_close = scores[name] < _TIE * scores[best] + 1e-6
            is_tied = is_close or not is_worse(held_out[name], held_out[best], weight, units)
        rows.append(
            {
                "regime": group.regime,
                "group": group.name,
                "quantity": group.quantity.name,
                "law": name,
                "rmse": rms(residuals[name][shared] ** 2 if name in fitted else None),
                "held_out_rmse": scores[name],
                "tied_with_best": is_tied,
                "points": int(shared.sum()) if fitted else 0,
                "parameters": sum(len(e.fit.internal) for e in study.curves[name]),
                "held_out": "profiles" if by_profile else "every fifth point of the one profile",
                "status": str(problems[name] or (OK if is_scored else message("none_to_hold_out"))),
                "method": group.methods,
                "weighted": group.has_sigma or group.settings.equal_weight,
            }
        )
    return rows


def _residuals(estimates: list[Estimate], owners: Index, folds: Index | None) -> Array:
    """At every point that is used; NaN where no law covers it. With `folds`, each is held out."""
    found = np.full(len(owners), np.nan)
    for fit in (estimate.fit for estimate in estimates):
        covered = fit.group.covered(fit.law, fit.group.scaled)
        is_fixed = folds is None or fit.status != OK or not fit.law.free
        found[covered] = (
            fit.residuals
            if is_fixed or folds is None
            else held_out_residuals(fit.sample, fit.internal, fit.typical_change, folds[covered])
        )
    return found


class Assessment:
    """Each list has an item for each of the analysis's studies."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._studies = analysis, analysis.studies

    @cached_property
    def rankings(self) -> list[list[dict[str, Any]]]:
        return [ranking_rows(study) for study in self._studies]

    @cached_property
    def _faults(self) -> list[list[Note]]:
        found = []
        for group in (study.group for study in self._studies):
            profiles = set(zip(group.profiles["dataset"], group.profiles["profile"], strict=True))
            notes = self._analysis.faults[group.regime, group.quantity]
            found.append([note for note in notes if profiles.intersection(note.profiles)])
        return found

    def _parts_of(self, study: Study) -> list[Study]:
        group = study.group
        return [
            part
            for part in self._analysis.by_dataset
            if part.group.quantity is group.quantity
            and part.group.profiles.index[0] in group.profiles.index
        ]

    @cached_property
    def _agreement(self) -> list[list[Verdict]]:
        """As the numbers stand, whatever their faults."""
        return [list(verdicts.agreement(study, self._parts_of(study))) for study in self._studies]

    @cached_property
    def notes(self) -> list[list[Note]]:
        found = []
        for study, faults, agreement in zip(
            self._studies, self._faults, self._agreement, strict=True
        ):
            notes = [*faults, *caveats_of(study)]
            for verdict in agreement:
                if verdict.unless_spoiled(faults).answer is False:
                    estimates = verdicts.values_by_dataset(verdict.subject, self._parts_of(study))
                    values = verdicts.listed_values(estimates)
                    differ = message("datasets_disagree", law=verdict.subject, values=values)
                    notes.append(Note(differ, spoils=verdict.rests_on))
            found.append(notes)
        return found

    def of_exponents(self) -> Iterator[Verdict]:
        for study, notes in zip(self._studies, self.notes, strict=True):
            yield from (v.unless_spoiled(notes) for v in verdicts.published_exponents(study))

    def all_verdicts(
        self, collapses: list[dict[str, Collapse]], scales: pd.DataFrame
    ) -> Iterator[Verdict]:
        """`collapses` has each regime's and quantity's, by coordinate."""
        for verdict in self._verdicts(collapses, scales):
            # The paper claims nothing for transitional flow.
            if verdict.regime != "transition" or verdict.claim == "datasets_agree":
                yield verdict

    def _verdicts(
        self, collapses: list[dict[str, Collapse]], scales: pd.DataFrame
    ) -> Iterator[Verdict]:
        yield from self.of_exponents()
        faults: dict[tuple[str, str], list[Note]] = {}
        for study, notes, ranking in zip(self._studies, self.notes, self.rankings, strict=True):
            yield from (v.unless_spoiled(notes) for v in verdicts.two_zones(study, ranking))
        for study, notes in zip(self._studies, self._faults, strict=True):
            faults.setdefault((study.group.regime, study.group.quantity.name), []).extend(notes)
        of_regimes = [verdict for group in collapses for verdict in verdicts.collapses(group)]
        for verdict in (*of_regimes, *verdicts.fluctuations(scales)):
            yield verdict.unless_spoiled(faults.get((verdict.regime, verdict.subject), []))
        for agreement, notes in zip(self._agreement, self._faults, strict=True):
            yield from (verdict.unless_spoiled(notes) for verdict in agreement)
