"""The paper's claims, answered from the data with yes, no or undecided.

A difference is asserted only where it is significant and beyond a margin, and agreement only where
the whole interval lies within that margin. All else is undecided.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fitting.core.budget import is_worse
from fitting.core.regression import NORMAL_95
from fitting.profiles.collapse import NOISE_FLOOR, Collapse
from fitting.profiles.fit.estimates import Estimate, Study
from fitting.profiles.fit.law_fit import OK
from fitting.profiles.fit.suspects import Note
from fitting.text.formatting import with_interval
from fitting.text.messages import counted

MARGIN = 0.1
"""Exponents, or scatters, within this share of each other count as the same. It moves θ by 0.03
at most, and is more than drift or a slightly wrong ambient commonly does to an exponent."""
# A maximum of the fluctuations is broad, and points seldom lie closer than this share of y_e.
_PEAK_MARGIN = 0.25
# Several laws are tested on the same data, so a difference between two fits must clear this level.
_STRICT_LEVEL = 0.99
_CLAIMS = {
    "published_exponent": "The published exponent of {subject} holds",
    "two_zones": "Temperature needs two zones",
    "beats_eta": "y* collapses the {subject} better than η",
    "beats_y_over_y_m": "y* collapses the outer velocity better than y/y_m",
    "fluctuation_peak": "Temperature fluctuations peak at y_e",
    "datasets_agree": "The datasets agree on {subject}",
}
COLUMNS = ["regime", "claim", "subject", "answer", "statement", "method", "group", "claim_text"]


@dataclass(frozen=True)
class Verdict:
    regime: str
    group: str
    claim: str
    subject: str
    answer: bool | None
    statement: str
    rests_on: frozenset[str]
    """The zones, or "eta", that a fault must not spoil."""

    def unless_spoiled(self, notes: list[Note]) -> "Verdict":
        fault = next((note for note in notes if note.spoils & self.rests_on), None)
        if fault is None:
            return self
        claim = _CLAIMS[self.claim].format(subject=self.subject)
        statement = f"No verdict is given on “{claim}”, because of a fault. {fault.cause}"
        return replace(self, answer=None, statement=statement)

    def as_row(self) -> dict[str, Any]:
        return vars(self) | {
            "answer": {True: "yes", False: "no", None: "undecided"}[self.answer],
            "claim_text": _CLAIMS[self.claim].format(subject=self.subject),
        }


def _decided(is_yes: object, is_no: object) -> bool | None:
    return True if is_yes else False if is_no else None


def _of_study(
    study: Study, claim: str, subject: str, answer: bool | None, statement: str, *zones: str
) -> Verdict:
    group = study.group
    return Verdict(group.regime, group.name, claim, subject, answer, statement, frozenset(zones))


def published_exponents(study: Study) -> Iterator[Verdict]:
    for name, estimate in study.estimates.items():
        fit, answer = estimate.fit, None
        if (published := fit.law.published.get(study.group.regime)) is None or len(fit.values) != 1:
            continue
        (value,), ((low,), (high,)) = fit.values, estimate.interval()
        margin = MARGIN * abs(published)
        subject = f"The {' '.join(reversed(name.split('_')))} exponent"
        if fit.status != OK:
            statement = f"{subject} cannot be tested: {fit.status}."
        elif np.isnan(low):
            statement = f"{subject} is {value:.3f}, and cannot be tested without an interval."
        else:
            answer = _decided(
                published - margin <= low and high <= published + margin,
                not low <= published <= high and abs(value - published) > margin,
            )
            how = {
                True: "within 10 % of",
                False: "not",
                None: "and may or may not be within 10 % of",
            }
            statement = (
                f"{subject} is {with_interval(value, low, high)}, {how[answer]} the published "
                f"{published:g}."
            )
            statement += " The interval is approximate." if estimate.is_approximate else ""
        yield _of_study(study, "published_exponent", name, answer, statement, fit.law.zone)


def two_zones(study: Study, ranking: list[dict[str, Any]]) -> Iterator[Verdict]:
    """Whether the inner and outer exponents differ, and then predict held-out profiles better."""
    pair = "temperature_inner+temperature_outer"
    if not {"temperature", pair} <= study.curves.keys():
        return
    (single,), (inner, outer) = study.curves["temperature"], study.curves[pair]

    def verdict(answer: bool | None, statement: str) -> Verdict:
        return _of_study(study, "two_zones", "temperature", answer, statement, "inner", "outer")

    if {estimate.fit.status for estimate in (single, inner, outer)} != {OK} or not inner.budget:
        yield verdict(None, "Two temperature zones cannot be tested: a zone has no exponent.")
        return
    exponents = (
        f"exponents {inner.fit.values[0]:.2f} inside y_e and {outer.fit.values[0]:.2f} outside"
    )
    if min(inner.fit.contributing.sum(), outer.fit.contributing.sum()) < 2:
        yield verdict(
            None, f"Cross-validation needs two profiles in each temperature zone ({exponents})."
        )
        return
    rows = {row["law"]: row for row in ranking}
    one, two = (rows[name]["held_out_rmse"] for name in ("temperature", pair))
    # The parameters are logarithms, so this is ln of the exponents' ratio.
    gap = abs(inner.fit.internal[0] - outer.fit.internal[0])
    used, direction = (
        inner.fit.contributing | outer.fit.contributing,
        inner.directions - outer.directions,
    )
    (half,), (strict,) = (
        inner.budget.half_width(direction, used, level) for level in (0.95, _STRICT_LEVEL)
    )
    margin = np.log1p(MARGIN)
    answer = _decided(gap > max(strict, margin) and two < one, gap + half <= margin)
    head = {
        True: "Two temperature zones beat one, and their exponents differ by over 10 %",
        False: "One temperature zone is enough, since two would have exponents within 10 %",
        None: "A difference of 10 % between two temperature zones is neither shown nor ruled out",
    }[answer]
    rms = "weighted rms" if rows[pair]["weighted"] else "rms"
    errors = f"held-out {rms} error {two:.4f} with two zones, {one:.4f} with one"
    yield verdict(answer, f"{head}: {exponents}; {errors}.")


def values_by_dataset(law: str, parts: list[Study]) -> dict[str, Estimate]:
    estimates = {part.group.name: part.estimates[law] for part in parts}
    return {name: e for name, e in sorted(estimates.items()) if e.fit.status == OK}


def listed_values(estimates: dict[str, Estimate]) -> str:
    texts = [
        f"{name} {', '.join(f'{v:.3g}' for v in e.fit.values)}" for name, e in estimates.items()
    ]
    return "; ".join(texts[:6]) + ("; ..." if len(texts) > 6 else "")


def agreement(study: Study, parts: list[Study]) -> Iterator[Verdict]:
    """Whether the pooled datasets' own parameters lie within the margin of each other."""
    for name, pooled in study.estimates.items():
        estimates = values_by_dataset(name, parts)
        if len(estimates) < 2 or not pooled.fit.law.free:
            continue
        answer, values = _agree(list(estimates.values())), listed_values(estimates)
        statement = {
            True: f"The datasets agree on {name} within 10 %: {values}.",
            False: f"The datasets disagree on {name} by over 10 %: {values}.",
            None: f"The datasets are not shown to agree or to disagree on {name}: {values}.",
        }[answer]
        yield _of_study(study, "datasets_agree", name, answer, statement, pooled.fit.law.zone)


def _agree(estimates: list[Estimate]) -> bool | None:
    """By the 95 % interval of each pair's difference. Arrays are (datasets, parameters).

    The largest of many differences is large by chance, so Cochran's Q = Σ (p − mean)²/σ² must be
    significant too.
    """
    internal = np.array([estimate.fit.internal for estimate in estimates])
    half = np.array([estimate.half_width(np.eye(internal.shape[1])) for estimate in estimates])
    is_log = estimates[0].fit.law.is_positive
    margin = np.where(is_log, np.log1p(MARGIN), MARGIN * np.abs(internal).mean(axis=0))
    gaps, halves = np.abs(internal[:, None] - internal), np.hypot(half[:, None], half)
    if (gaps + halves <= margin)[np.triu_indices(len(estimates), 1)].all():
        return True
    known = ~np.isnan(half).any(axis=1)
    if known.sum() < 2:
        return None
    values, weight = internal[known], (NORMAL_95 / np.maximum(half[known], 1e-9)) ** 2
    cochran = (weight * (values - np.average(values, axis=0, weights=weight)) ** 2).sum(axis=0)
    is_significant = chdtrc(len(values) - 1, cochran) < 1 - _STRICT_LEVEL
    return False if (is_significant & (gaps - halves > margin)).any() else None


def collapses(by_coordinate: dict[str, Collapse]) -> Iterator[Verdict]:
    """For one regime and quantity."""
    ours = by_coordinate["y*"]
    rivals = [("beats_eta", "eta", "η", "all", "")]
    if ours.quantity == "velocity":
        rivals.append(("beats_y_over_y_m", "y/y_m", "y/y_m", "outer", " beyond the peak"))
    for claim, name, symbol, zone, where in rivals:
        rival = by_coordinate[name]
        if np.isnan(ours.rms(zone) + rival.rms(zone)) or rival.profiles != ours.profiles:
            continue
        answer = _decided(_collapses_worse(rival, ours, zone), _collapses_worse(ours, rival, zone))
        how = {True: "better than", False: "worse than", None: "not clearly better or worse than"}
        statement = (
            f"y* collapses the {ours.quantity}{where} {how[answer]} {symbol}: rms scatter "
            f"{ours.rms(zone):.4f} against {rival.rms(zone):.4f}."
        )
        as_good = [
            f"{label} ({plain.rms(zone):.4f})"
            for key, label in (("y", "raw y"), ("y/y_m", "y/y_m"))
            if key != name
            and (plain := by_coordinate[key]).profiles == ours.profiles
            and not np.isnan(plain.rms(zone))
            and not _is_beyond_margin(plain.rms(zone), ours.rms(zone))
        ]
        if as_good:
            statement += f" A plainer coordinate does as well as y* here: {' and '.join(as_good)}."
        rests_on = frozenset({"eta" if name == "eta" else "all"})
        yield Verdict(ours.regime, ours.regime, claim, ours.quantity, answer, statement, rests_on)


def _is_beyond_margin(larger: float, smaller: float) -> bool:
    return larger - smaller > max(MARGIN * smaller, 2 * NOISE_FLOOR)


def _collapses_worse(first: Collapse, second: Collapse, zone: str) -> bool:
    """Beyond the margin, and by a paired test over the points."""
    both = first.scored(zone) & second.scored(zone)
    if not both.any() or not _is_beyond_margin(first.rms(zone), second.rms(zone)):
        return False
    weight = np.full(both.sum(), 1 / both.sum())
    return is_worse(first.squares[both], second.squares[both], weight, None)


def fluctuations(scales: pd.DataFrame) -> Iterator[Verdict]:
    for regime, rows in scales.dropna(subset=["y_e", "y_rms_peak"]).groupby("regime", sort=False):
        low, high, peak = (
            (rows[f"y_rms_{end}"] - rows["wall_offset_theta"].fillna(0)) / rows["y_e"]
            for end in ("low", "high", "peak")
        )
        is_at = (low >= 1 - _PEAK_MARGIN) & (high <= 1 + _PEAK_MARGIN)
        is_elsewhere = ((low > 1) | (high < 1)) & ((peak - 1).abs() > _PEAK_MARGIN)
        span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (peak.min(), peak.max())))
        unplaced = len(rows) - is_at.sum() - is_elsewhere.sum()
        findings = {
            "it lies within 25 % of y_e": is_at.sum(),
            "it lies further from y_e than that": is_elsewhere.sum(),
            "the points are too far apart or too noisy to locate it": unplaced,
        }
        statement = (
            f"Temperature fluctuations are largest at {span} y_e. The true peak lies between "
            f"{low.min():.2f} and {high.max():.2f} y_e."
        ) + "".join(
            f" In {counted(int(n), 'profile')}, {text}." for text, n in findings.items() if n
        )
        answer, name = _decided(is_at.all(), is_elsewhere.all()), str(regime)
        yield Verdict(
            name, name, "fluctuation_peak", "temperature", answer, statement, frozenset({"all"})
        )
