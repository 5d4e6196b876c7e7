"""The paper's claims, answered from the data with yes, no or undecided."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fitting.profiles.assess.collapse import NOISE_FLOOR
from fitting.profiles.assess.notes import Note
from fitting.profiles.fit import OK
from fitting.profiles.profile_set import ProfileSet
from fitting.profiles.study import Estimate, Study
from fitting.profiles.traces import Traces
from fitting.ragged import Segments

Row = dict[str, Any]
# Two zones, or a difference between datasets, must clear this level, and be large enough to matter.
_STRICT_LEVEL = 0.99
_SMALLEST_DIFFERENCE = 0.04
# Scatters within this ratio of each other count as equal.
_TIE = 1.1
_CLAIMS = {
    "published_exponent": "The published exponent of {subject} holds",
    "two_zones": "Temperature needs two zones",
    "beats_eta": "y* collapses the {subject} better than η",
    "beats_y_over_y_m": "y* collapses the outer velocity better than y/y_m",
    "fluctuation_peak": "Temperature fluctuations peak at y_e",
    "datasets_agree": "The datasets agree on {subject}",
}


def _verdict(
    regime: str,
    claim: str,
    subject: str,
    answer: bool | None,
    statement: str,
    group: str | None = None,
) -> Row:
    word = "undecided" if answer is None else "yes" if answer else "no"
    return {
        "regime": regime,
        "claim": claim,
        "subject": subject,
        "answer": word,
        "statement": statement,
        "group": group or regime,
        "claim_text": _CLAIMS[claim].format(subject=subject),
    }


def unless_spoiled(verdict: Row, notes: list[Note], *zones: str) -> Row:
    """No answer may rest on a fault that a note names."""
    fault = next((note for note in notes if note.spoils.intersection(zones)), None)
    if fault is None:
        return verdict
    return verdict | {
        "answer": "undecided",
        "statement": f"Not judged, because of a fault. {fault.cause}",
    }


def published_exponents(study: Study, joint: Study | None, notes: list[Note]) -> Iterator[Row]:
    """By the joint fit, which is unbiased where a law holds."""
    group = study.group
    for name, estimate in study.estimates.items():
        law = estimate.fit.law
        if (published := law.published.get(group.regime)) is None or len(law.free) != 1:
            continue
        rival = joint.estimates.get(name) if joint else None
        is_joint = rival is not None and rival.fit.status == OK
        judged = rival if rival and is_joint else estimate
        ((low,), (high,)), inside = judged.interval(), None
        statement = f"The published exponent of {name}, {published:g}, "
        if judged.fit.status != OK:
            statement += f"cannot be tested: {judged.fit.status}."
        elif np.isnan(low):
            statement += (
                f"cannot be tested without an interval; the fit is {judged.fit.values[0]:.3f}."
            )
        else:
            # The margin is for exact data, whose interval has no width.
            inside = bool(low - 5e-4 <= published <= high + 5e-4)
            statement += (
                f"lies {'inside' if inside else 'outside'} the 95 % interval of the "
                f"{'joint ' if is_joint else ''}fit, {judged.fit.values[0]:.3f} ({low:.3f} "
                f"to {high:.3f})."
            )
        verdict = _verdict(group.regime, "published_exponent", name, inside, statement, group.name)
        yield unless_spoiled(verdict, notes, law.zone)


def two_zones(study: Study, ranking: list[Row]) -> Iterator[Row]:
    """Whether two exponents predict profiles that they were not fitted to better than one does."""
    pair = "temperature_inner+temperature_outer"
    if not {"temperature", pair} <= study.curves.keys():
        return
    (single,), (inner, outer), group = study.curves["temperature"], study.curves[pair], study.group

    def verdict(answer: bool | None, statement: str) -> Row:
        return _verdict(group.regime, "two_zones", "temperature", answer, statement, group.name)

    if {own.fit.status for own in (single, inner, outer)} != {OK} or inner.budget is None:
        yield verdict(None, "Two temperature zones cannot be tested: a zone has no exponent.")
        return
    exponents = (
        f"exponents {inner.fit.values[0]:.2f} inside y_e and {outer.fit.values[0]:.2f} outside"
    )
    if min(inner.fit.contributing.sum(), outer.fit.contributing.sum()) < 2:
        yield verdict(
            None, f"Holding out needs two profiles in each temperature zone ({exponents})."
        )
        return
    held_out = {row["law"]: row["held_out_rmse"] for row in ranking}
    one, two = held_out["temperature"], held_out[pair]
    evidence = f"held-out rms error {two:.4f} with two zones, {one:.4f} with one; {exponents}"
    gap = abs(inner.fit.internal[0] - outer.fit.internal[0])
    used = inner.fit.contributing | outer.fit.contributing
    margin = inner.budget.half_width(inner.directions - outer.directions, used, _STRICT_LEVEL)[0]
    if two >= one or gap < _SMALLEST_DIFFERENCE:
        yield verdict(False, f"Two temperature zones do not beat one: {evidence}.")
    elif gap > margin:
        yield verdict(True, f"Two temperature zones beat one: {evidence}.")
    else:
        yield verdict(
            None, f"Two temperature zones do better, but within the uncertainty: {evidence}."
        )


def agreement(study: Study, parts: list[Study]) -> Iterator[Row]:
    """Whether the pooled datasets share each law's parameters, by Cochran's test."""
    group, parts = study.group, sorted(parts, key=lambda part: part.group.name)
    for name, pooled in study.estimates.items():
        own = {p.group.name: p.estimates[name] for p in parts if p.estimates[name].fit.status == OK}
        if len(own) < 2 or not pooled.fit.law.free:
            continue
        answer = _agree(list(own.values()), pooled)
        texts = [f"{key} {', '.join(f'{v:.3g}' for v in e.fit.values)}" for key, e in own.items()]
        values = "; ".join(texts[:6]) + ("; ..." if len(texts) > 6 else "")
        statement = {
            True: f"The datasets agree on {name} within their intervals: {values}.",
            False: f"The datasets disagree on {name}: {values}. The pooled value describes "
            f"none of them.",
            None: f"The datasets cannot be compared on {name} without intervals: {values}.",
        }[answer]
        verdict = _verdict(group.regime, "datasets_agree", name, answer, statement, group.name)
        yield verdict | {"values": values}


def _agree(estimates: list[Estimate], pooled: Estimate) -> bool | None:
    at = np.array([own.fit.internal for own in estimates])
    sigma = np.array([own.half_width(np.eye(at.shape[1])) for own in estimates]) / 1.96
    known = ~np.isnan(sigma).any(axis=1)
    if known.sum() < 2:
        return None
    at, weight = at[known], 1 / np.maximum(sigma[known], 1e-9) ** 2
    spread = (weight * (at - np.average(at, axis=0, weights=weight)) ** 2).sum(axis=0)
    matters = np.ptp(at, axis=0) > _SMALLEST_DIFFERENCE * np.where(
        pooled.fit.law.is_positive, 1, np.abs(at).max(axis=0)
    )
    return not (matters & (chdtrc(len(at) - 1, spread) < 1 - _STRICT_LEVEL)).any()


def collapses(collapse: pd.DataFrame) -> Iterator[Row]:
    for (regime, quantity), rows in collapse.groupby(["regime", "quantity"], sort=False):
        table: Any = rows.set_index("coordinate").to_dict("index")
        own = table["y*"]
        rivals = [("eta", "η", "rms", "beats_eta", "")]
        if quantity == "velocity":
            rivals.append(("y/y_m", "y/y_m", "rms_outer", "beats_y_over_y_m", " beyond the peak"))
        for key, symbol, measure, claim, where in rivals:
            ours, theirs, raw = own[measure], table[key][measure], table["y"][measure]
            if np.isnan(ours + theirs) or table[key]["profiles"] != own["profiles"]:
                continue
            tie = abs(ours - theirs) < max((_TIE - 1) * min(ours, theirs), 2 * NOISE_FLOOR)
            how = "about as well as" if tie else "better than" if ours < theirs else "worse than"
            statement = (
                f"y* collapses the {quantity}{where} {how} {symbol}: rms scatter {ours:.4f} "
                f"against {theirs:.4f}" + ("." if np.isnan(raw) else f" ({raw:.4f} for raw y).")
            )
            yield _verdict(
                str(regime), claim, str(quantity), None if tie else ours < theirs, statement
            )


def fluctuation_peaks(profiles: ProfileSet) -> pd.DataFrame:
    """The y of each profile's largest fluctuation, and the range in which the true peak lies."""
    columns = ["y_rms_peak", "y_rms_low", "y_rms_high"]
    if "theta_rms" not in profiles.columns:
        return pd.DataFrame(columns=columns, dtype=float)
    known = ~np.isnan(profiles.columns["theta_rms"])
    if profiles.flags is not None:
        known &= pd.isna(profiles.flags)
    counts = profiles.runs.count(known)
    places = np.flatnonzero(counts)
    y, rms = profiles.columns["y"][known], profiles.columns["theta_rms"][known]
    readings = Traces(Segments(counts[places]), y, rms, np.ones(len(y)), np.zeros(len(y)))
    traces = readings.merged(False, thin=False)
    runs = traces.runs
    top = runs.argmax(traces.value)
    # Any point within the noise of the highest could be the top; the next ones bound it.
    level = runs.spread(traces.value[top] - 2 * traces.noise[top])
    rivals = traces.value >= level
    low = np.maximum(runs.first(rivals) - 1, runs.starts)
    high = runs.max(np.where(rivals, np.arange(len(rivals)), -1.0)).astype(int) + 1
    high = np.minimum(high, runs.stops - 1)
    table = pd.DataFrame(traces.y[np.column_stack([top, low, high])], places, columns)
    return table[(top > runs.starts) & (top < runs.stops - 1)]


def fluctuations(scales: pd.DataFrame) -> Iterator[Row]:
    for regime, rows in scales.dropna(subset=["y_e", "y_rms_peak"]).groupby("regime", sort=False):
        places = (
            rows[f"y_rms_{end}"] - rows["wall_offset_theta"].fillna(0)
            for end in ("low", "high", "peak")
        )
        low, high, ratio = (place / rows["y_e"] for place in places)
        agreeing = int(((low < _TIE) & (high > 1 / _TIE)).sum())
        span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (ratio.min(), ratio.max())))
        statement = (
            f"Temperature fluctuations are largest at {span} y_e. Within the points' spacing and "
            f"noise, the peak is at y_e in {agreeing} of {len(rows)} profiles."
        )
        answer = {len(rows): True, 0: False}.get(agreeing)
        yield _verdict(str(regime), "fluctuation_peak", "temperature", answer, statement)
