"""The paper's claims, answered from the data with yes, no or undecided."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.profiles.assess.collapse import NOISE_FLOOR
from fitting.profiles.batched.segments import Segments
from fitting.profiles.batched.traces import Traces
from fitting.profiles.selection import Roster
from fitting.profiles.study import Row, Study

# Two zones must clear a stricter level than 95 %, and differ by enough to matter.
_TWO_ZONE_LEVEL = 0.99
_SMALLEST_DIFFERENCE = 0.04
# Scatters within this ratio of each other count as equal.
_TIE = 1.1


def _verdict(regime: str, claim: str, subject: str, answer: bool | None, statement: str) -> Row:
    word = "undecided" if answer is None else "yes" if answer else "no"
    return {
        "regime": regime,
        "claim": claim,
        "subject": subject,
        "answer": word,
        "statement": statement,
    }


def published_exponents(exponents: pd.DataFrame) -> Iterator[Row]:
    for row in exponents.dropna(subset="published").to_dict("records"):
        subject = f"The published exponent of {row['law']}, {row['published']:g},"
        inside = None
        if row["status"] != "ok":
            statement = f"{subject} cannot be tested: {row['status']}."
        elif np.isnan(row["low"]):
            statement = (
                f"{subject} cannot be tested without an interval; the fit is {row['value']:.3f}."
            )
        else:
            # The margin is for exact data, whose interval has no width.
            inside = bool(row["low"] - 5e-4 <= row["published"] <= row["high"] + 5e-4)
            statement = (
                f"{subject} lies {'inside' if inside else 'outside'} the 95 % interval "
                f"{row['low']:.3f} to {row['high']:.3f}."
            )
        yield _verdict(row["regime"], "published_exponent", row["law"], inside, statement)


def two_zones(study: Study) -> Row:
    """Whether two exponents predict profiles that they were not fitted to better than one does."""
    single, inner, outer = (study.fits["temperature" + end] for end in ("", "_inner", "_outer"))

    def verdict(answer: bool | None, statement: str) -> Row:
        return _verdict(study.pool.regime, "two_zones", "temperature", answer, statement)

    if {single.status, inner.status, outer.status} != {"ok"}:
        return verdict(None, "Two temperature zones cannot be tested: a zone has no exponent.")
    exponents = f"exponents {inner.value:.2f} inside and {outer.value:.2f} outside"
    if min(inner.contributing.sum(), outer.contributing.sum()) < 2:
        return verdict(
            None, f"Holding out needs two profiles in each temperature zone ({exponents})."
        )
    # With the single law's weights, so that both errors are over the same points alike.
    is_inner = single.y_star <= 1
    zoned = np.empty(len(is_inner))
    zoned[is_inner], zoned[~is_inner] = (f.residuals(np.exp(f.left_out)) for f in (inner, outer))
    one, two = (
        float(np.sqrt(np.average(residuals**2, weights=single.sample.weight)))
        for residuals in (single.residuals(np.exp(single.left_out)), zoned)
    )
    evidence = f"held-out rms error {two:.4f} with two zones, {one:.4f} with one; {exponents}"
    gap = abs(np.log(inner.value / outer.value))
    margin = study.half_width("temperature_inner", "temperature_outer", _TWO_ZONE_LEVEL)
    if two >= one or gap < _SMALLEST_DIFFERENCE:
        return verdict(False, f"Two temperature zones do not beat one: {evidence}.")
    if gap > margin:
        return verdict(True, f"Two temperature zones beat one: {evidence}.")
    return verdict(
        None, f"Two temperature zones do better, but within the uncertainty: {evidence}."
    )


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


def fluctuation_peaks(roster: Roster) -> pd.DataFrame:
    """The y of each profile's largest fluctuation, and the range in which the true peak lies."""
    columns = ["y_rms_peak", "y_rms_low", "y_rms_high"]
    if "theta_rms" not in roster.columns:
        return pd.DataFrame(columns=columns, dtype=float)
    known = ~np.isnan(roster.columns["theta_rms"])
    counts = roster.runs.count(known)
    places = np.flatnonzero(counts)
    y, rms = roster.columns["y"][known], roster.columns["theta_rms"][known]
    traces = Traces.merged(Segments(counts[places]), y, rms, None)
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
        low, high = rows["y_rms_low"] / rows["y_e"], rows["y_rms_high"] / rows["y_e"]
        ratio = rows["y_rms_peak"] / rows["y_e"]
        agreeing = int(((low < _TIE) & (high > 1 / _TIE)).sum())
        span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (ratio.min(), ratio.max())))
        statement = (
            f"Temperature fluctuations are largest at {span} y_e. Within the points' spacing and "
            f"noise, the peak is at y_e in {agreeing} of {len(rows)} profiles."
        )
        answer = {len(rows): True, 0: False}.get(agreeing)
        yield _verdict(str(regime), "fluctuation_peak", "temperature", answer, statement)
