"""A logger's rows as points. The readings of one profile at one y are a record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from correlations.checks import Array
from fitting.core.ragged import Index, Mask, Segments
from fitting.profiles.reading.rows import Rows
from fitting.readers import records
from fitting.readers.records import correlation_time
from fitting.readers.table import Table
from fitting.text.messages import Message, counted, listed, message

# Fewer readings cannot show a correlation, and are taken as independent.
_FEWEST_FOR_CORRELATION = 10
# With fewer independent readings than this, the σ of the mean is itself off by over a third.
_FEWEST_INDEPENDENT = 20
# A drift must stand this many σ clear, since a campaign has hundreds of series; and it must be at
# least this share of the rms about it, or it moves nothing.
_CLEAR, _LEAST_DRIFT = 5, 0.5
# The slowest cosines that measure a wander, and Student's 95 % factor for them over the normal one.
_SLOW_WAVES, _STUDENT = 4, 2.776 / 1.96


class Averages(NamedTuple):
    """Each is (records,)."""

    mean: Array
    rms: Array
    sigma: Array
    readings: NDArray[np.intp]
    drifts: Mask
    is_short: Mask


def averages(records: Segments, values: Array, weights: Array) -> Averages:
    """The weighted mean and rms s of each record, and σ = s √(τ/n) with its wander.

    `values` and `weights` are (readings,). A value of NaN is no reading.
    """
    known = ~np.isnan(values)
    runs, values, weights = records.where(known), values[known], weights[known]
    count = np.where(runs.counts > 0, runs.counts, np.nan)
    weights = weights / runs.spread(runs.sum(weights) / count)
    mean = runs.sum(weights * values) / count
    fluctuation = values - runs.spread(mean)
    freedom = np.where(count > 1, count - runs.sum(weights**2) / count, np.nan)
    rms = np.sqrt(runs.sum(weights * fluctuation**2) / freedom)
    # What is left of a constant is only the mean's rounding.
    fluctuation[runs.spread(rms < 1e-12 * np.abs(mean))] = 0
    rms[rms < 1e-12 * np.abs(mean)] = 0
    weighted = weights * fluctuation
    variance = runs.sum(weighted**2) / (count * freedom)
    drifts, is_short = np.zeros((2, len(runs)), dtype=bool)
    for record in np.flatnonzero((runs.counts >= _FEWEST_FOR_CORRELATION) & (rms > 0)):
        rows = slice(runs.starts[record], runs.stops[record])
        tau = correlation_time(weighted[rows])
        variance[record] = _with_wander(weighted[rows], variance[record] * tau)
        drifts[record] = _drifts(fluctuation[rows])
        is_short[record] = count[record] < _FEWEST_INDEPENDENT * tau and _is_correlated(
            fluctuation[rows]
        )
    return Averages(mean, rms, np.sqrt(variance), runs.counts, drifts, is_short & ~drifts)


def _with_wander(fluctuation: Array, variance: float) -> float:
    """The variance of the mean, with what the slowest cosines of the record show beyond it.

    In a stationary record, each of those coefficients has the same variance as the mean.
    """
    slowest = fft.dct(fluctuation, norm="ortho")[1 : 1 + _SLOW_WAVES]
    excess = float(np.mean(slowest**2)) / len(fluctuation) - variance
    return variance + _STUDENT**2 * max(excess, 0)


def _is_correlated(fluctuation: Array) -> bool:
    """Whether ρ₁ is over 3.5/√n, which white noise reaches once in about 10,000 records."""
    neighbours = fluctuation[1:] @ fluctuation[:-1] / (fluctuation @ fluctuation)
    return bool(neighbours > 3.5 / np.sqrt(len(fluctuation)))


def _drifts(fluctuation: Array) -> bool:
    """By the slope of a straight line, against the correlated scatter about it."""
    time = np.linspace(-0.5, 0.5, len(fluctuation))
    change = time @ fluctuation / (time @ time)
    rest = fluctuation - change * time
    if abs(change) <= _LEAST_DRIFT * rest.std():
        return False
    tau = correlation_time(rest)
    sigma = rest.std() * np.sqrt(tau / (time @ time))
    # A short series cannot tell a drift from a slow fluctuation, and has its own note.
    return bool(len(rest) / tau >= _FEWEST_FOR_CORRELATION and abs(change) > _CLEAR * sigma)


LOGGED = ("T", "theta", "u", "t_wall", "t_ambient")
# For each quantity: its symbol, and the roles of its rms and of its mean's σ.
_AVERAGED = {
    "T": ("T", "T_rms", "sigma_T"),
    "theta": ("θ", "theta_rms", "sigma_theta"),
    "u": ("U", None, "sigma_u"),
}
_SPREADS = ("theta_rms", "T_rms", "sigma_theta", "sigma_T", "sigma_u")
# How far a real reading may lie outside the layer's range, as a share of that range. A temperature
# lies between the wall's and the ambient, but an eddy may double a speed.
_BEYOND = {"u": 1.0}
_USUALLY_BEYOND = 0.1


@dataclass(frozen=True)
class Records:
    rows: Index
    """The table's rows, record after record, and each record in the order of time."""
    runs: Segments

    @classmethod
    def of(cls, rows: Rows) -> "Records":
        kept = np.flatnonzero(rows.keep)
        steps = np.diff(rows.column("time")[kept])
        is_newest_first = np.count_nonzero(steps < 0) > len(steps) / 2
        y_codes, distinct = pd.factorize(rows.values["y"][kept])
        places = pd.factorize(rows.codes[kept] * len(distinct) + y_codes)[0]
        order = np.lexsort((-kept, places)) if is_newest_first else places.argsort(kind="stable")
        return cls(kept[order], Segments(np.bincount(places)))

    def each(self, values: Array, fewest: int) -> Iterator[Index]:
        """The rows with a value, for each record that has at least `fewest`."""
        for record in np.flatnonzero(self.runs.counts >= fewest):
            at = self.rows[self.runs.starts[record] : self.runs.stops[record]]
            if len(at := at[~np.isnan(values[at])]) >= fewest:
                yield at

    def medians(self, values: Array) -> Array:
        return np.array([np.median(values[at]) for at in self.each(values, 1)])


def without_lost_positions(table: Table, rows: Rows) -> Rows:
    """Without the dropouts of a logged y: a few rows at a new y, in the middle of a record."""
    y = rows.values["y"]
    starts = np.flatnonzero(np.diff(y, prepend=np.nan) != 0)
    stays, at = Segments(np.diff(starts, append=len(y))), y[starts]
    readings = pd.Series(stays.counts).groupby(at).transform("sum").to_numpy()
    is_lost = np.zeros(len(stays), dtype=bool)
    is_lost[1:-1] = (at[:-2] == at[2:]) & (4 * readings[1:-1] < readings[:-2])
    if (lost := stays.spread(is_lost) & rows.keep).any():
        table.notes.append(f"left out as a dropout of y: {table.rows_named(lost, y)}")
    return replace(rows, keep=rows.keep & ~lost)


def without_repeats(table: Table, rows: Rows) -> Rows:
    """A row counts once if another has the same time and the same readings."""
    if "time" not in rows.values:
        return rows
    found = Records.of(rows)
    time, runs = rows.values["time"][found.rows], found.runs
    if ((np.diff(time) > 0) | (np.diff(runs.owners) > 0)).all():
        return rows
    logged = {role: rows.values[role][found.rows] for role in LOGGED if role in rows.values}
    frame = pd.DataFrame({"record": runs.owners, "time": time} | logged)
    same_row = frame.duplicated().to_numpy() & ~np.isnan(time)
    same_time = frame.duplicated(["record", "time"]).to_numpy()
    # Where many different rows share a time, equal rows are equal by chance.
    time_tells_rows = runs.count(same_time & ~same_row) <= 0.1 * runs.count(~same_time)
    repeated = np.zeros(len(rows.keep), dtype=bool)
    repeated[found.rows] = same_row & runs.spread(time_tells_rows)
    if repeated.any():
        table.notes.append(f"{counted(table.count_rows(repeated), 'repeated row')} counted once")
    return replace(rows, keep=rows.keep & ~repeated)


def without_dropouts(
    table: Table, rows: Rows, found: Records, roles: Sequence[str], ends: Array
) -> Rows:
    """The dropouts of these columns become missing values.

    `ends` has the values at the wall and far from it, as far as they are known.
    """
    medians = {role: found.medians(rows.values[role]) for role in roles if role in rows.values}
    levels = np.concatenate([ends[~np.isnan(ends)], *medians.values()])
    for role, own in medians.items():
        if not len(own):
            continue
        span, values = float(np.ptp(levels)), rows.values[role]
        margin = _BEYOND.get(role, _USUALLY_BEYOND) * span
        possible = own if role in ("t_wall", "t_ambient") else levels
        low, high = possible.min() - margin, possible.max() + margin
        lost = np.zeros(len(values), dtype=bool)
        for at in found.each(values, 3):
            lost[at] = records.dropouts(values[at], low, high, span)
        if lost.any():
            table.notes.append(f"left out as a dropout of {role}: {table.rows_named(lost, values)}")
            rows = rows.with_values(**{role: np.where(lost, np.nan, values)})
    return rows


def at_each_reading(rows: Rows, role: str, of_profiles: Array, is_logged: Mask) -> Array:
    """A wall or ambient temperature for each row. One that is logged slowly is interpolated."""
    if role not in rows.values:
        return np.asarray(of_profiles[rows.codes])
    logged = pd.Series(rows.values[role])
    if logged.hasnans:
        logged = logged.groupby(rows.codes).transform(
            lambda part: part.interpolate(limit_direction="both")
        )
    return np.where(is_logged[rows.codes], logged, of_profiles[rows.codes])


def settled(table: Table, rows: Rows, found: Records) -> Rows:
    """The readings that were taken while the probe settled become missing values."""
    for role in (role for role in _AVERAGED if role in rows.values):
        values, early, places = rows.values[role], np.zeros(len(rows.keep), dtype=bool), []
        for at in found.each(values, records.SHORTEST_SETTLED):
            for visit in _visits(table, at):
                if cut := records.settling(values[visit]):
                    early[visit[:cut]] = True
                    places.append(rows.values["y"][visit[0]])
        if places:
            table.notes.append(
                f"{counted(int(early.sum()), 'reading')} of {_AVERAGED[role][0]} left out while "
                f"the probe settled, at y = {_places(places)}"
            )
            rows = rows.with_values(**{role: np.where(early, np.nan, values)})
    return rows


def _visits(table: Table, at: Index) -> list[Index]:
    """A record's rows, split where the probe was elsewhere in between, or a new file starts."""
    jumps = np.abs(np.diff(at))
    is_new = jumps > records.SHORTEST_SETTLED * np.median(jumps)
    if table.row_files is not None:
        is_new |= np.diff(table.row_files.codes[at]) != 0
    return np.split(at, np.flatnonzero(is_new) + 1)


def averaged(table: Table, rows: Rows, found: Records) -> Rows:
    """One row for each record: its first one, with the record's means."""
    # A table of finished points has no scatter to replace its own σ and fluctuations.
    has_series = len(found.runs) < len(found.rows)
    for role in (role for role in _SPREADS if role in rows.values and has_series):
        table.notes.append(f"{role} is taken from the readings' scatter, and not from the file")
        rows = rows.without_values(role)
    weights = np.ones(len(rows.keep))
    if "time" in rows.values:
        unweighted = []
        for at in found.each(weights, 3):
            if (of_record := records.time_weights(rows.values["time"][at])) is None:
                unweighted.append(rows.values["y"][at[0]])
            else:
                weights[at] = of_record
        if (np.abs(weights - 1) > 0.25).any():
            table.notes.append(
                f"the clock is too coarse at y = {_places(unweighted)}, so only elsewhere does a "
                "reading count for its time"
                if unweighted
                else "uneven readings are weighted by their time"
            )
    firsts, keep = np.minimum.reduceat(found.rows, found.runs.starts), np.zeros_like(rows.keep)
    keep[firsts] = True

    def at_firsts(of_records: Array) -> Array:
        column = np.full(len(keep), np.nan)
        column[firsts] = of_records
        return column

    for role in (role for role in _AVERAGED if role in rows.values):
        symbol, rms_role, sigma_role = _AVERAGED[role]
        point = averages(found.runs, rows.values[role][found.rows], weights[found.rows])
        spreads = {rms_role: point.rms, sigma_role: _above_zero(point.sigma)} if has_series else {}
        columns = {role: point.mean} | {name: values for name, values in spreads.items() if name}
        rows = replace(
            rows.with_values(**{name: at_firsts(values) for name, values in columns.items()}),
            readings={**rows.readings, symbol: point.readings[point.readings > 0]},
            doubts=(*rows.doubts, *_doubts(rows, firsts, point, symbol)),
        )
    return replace(rows, keep=keep)


def _doubts(
    rows: Rows, firsts: Index, point: Averages, symbol: str
) -> Iterator[tuple[int, Message]]:
    profiles, y = rows.codes[firsts], rows.values["y"][firsts]
    for code, concerned in (("series_drifts", point.drifts), ("series_short", point.is_short)):
        for profile in pd.unique(profiles[concerned]):
            at = _places(y[concerned & (profiles == profile)])
            yield int(profile), message(code, symbol=symbol, y=at)


def _places(y: Sequence[float] | Array) -> str:
    return listed(list(dict.fromkeys(f"{place:g}" for place in y)), 4).replace("'", "")


def _above_zero(sigma: Array) -> Array:
    """A series that never changed is known no better than the quietest one that did."""
    return np.where(sigma == 0, np.fmin.reduce(sigma[sigma > 0], initial=np.nan), sigma)
