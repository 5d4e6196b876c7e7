"""A logger's column of time: a number, a duration, a clock or a date."""

import re

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.ragged import Index
from fitting.readers.headers import clock_kind
from fitting.readers.table import Column, Table
from fitting.text.formatting import label
from fitting.text.messages import option

_DAY = 86400.0
_CLOCK = re.compile(r"\d+:\d\d")
# What stands before and after a clock's first colon. A spreadsheet's duration starts with its days,
# and a logger may write 13:39:54:460 for 54.46 s.
_BEFORE = r"^(?:(?P<days>\d+) DAYS?,? )?(?:(?P<date>.*?\w)[ ,T]+)?(?P<hours>\d+)$"
_AFTER = (
    r"^(?P<minutes>[0-5]?\d)(?::(?P<seconds>[0-6]?\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?:(?P<half>[AP])\.?M\.?)?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?$"
)


def clock_columns(columns: list[Column]) -> dict[str, Column]:
    """The roles "time" and "date". A date alone is the time, and so is a clock with no header."""

    def kind(column: Column) -> str | None:
        if not column.header and len(column.cells) and _CLOCK.search(label(column.cells[0])):
            return "time"
        return clock_kind(column.header)

    found = [column for wanted in ("time", "date") for column in columns if kind(column) == wanted]
    if not found:
        return {}
    dates = [column for column in found[1:] if kind(column) == "date" != kind(found[0])]
    return {"time": found[0]} | ({"date": dates[0]} if dates else {})


def times_of(table: Table, time: Column, date: Column | None = None) -> Array:
    """Each row's time, in any one unit and from any origin. It is read whole, or refused."""
    times = _seconds(time, date) if time.has_text() else table.numbers(time)
    table.refuse_where(
        time,
        np.isnan(times),
        "cannot be read as a time, as the column's other cells are. Correct it, or let all rows "
        f"count alike with {option('--ignore', time.position)}.",
    )
    # Graphtec's loggers have the milliseconds in a column of their own.
    for column in table.columns:
        if column.header == "ms" and time.has_text():
            times = times + table.numbers(column) / 1000
    return times


def _seconds(time: Column, date: Column | None) -> Array:
    texts = pd.Series(time.cells).astype(str).fillna("").str.strip()
    if date is not None and re.fullmatch(r"[\d:.,]+( ?[AP]M)?", texts.iloc[0], re.IGNORECASE):
        # A spreadsheet's date may have a clock of its own, at midnight.
        days = pd.Series(date.cells).astype(str).str.strip().str.removesuffix(" 00:00:00")
        texts = days + " " + texts
    if re.match(r"\d{4}-", texts.iloc[0]):
        stamps = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        if stamps.notna().all():
            return _since_first(stamps)
    # A long log has few distinct texts on each side of the colon.
    left, _, right = np.strings.partition(texts.to_numpy("T"), np.array(":", "T"))
    (before, of_before), (after, of_after) = _parts(left, _BEFORE), _parts(right, _AFTER)
    days, hours = before[["days", "hours"]].to_numpy(float)[of_before].T
    after["fraction"], after["noon"] = (
        "0." + after["fraction"],
        after["half"].map({"A": 0, "P": 12}),
    )
    minutes, seconds, fraction, noon = after.drop(columns="half").to_numpy(float)[of_after].T
    hours = np.where(np.isnan(noon), hours, hours % 12 + noon)
    # With a fraction and no third part, as in 12:30.5, the two parts are minutes and seconds.
    whole = (60 * hours + minutes) * np.where(np.isnan(seconds) & ~np.isnan(fraction), 1, 60)
    clock = whole + np.nansum([_DAY * days, seconds, fraction], axis=0)
    if before["date"].notna().any() and not np.isnan(clock).all():
        return np.asarray(_start_of_day(before["date"])[of_before] + clock)
    if np.isnan(clock).all():
        return _start_of_day(texts)
    # A clock without a date starts again at midnight, where a duration does not.
    is_past_midnight = (np.diff(clock, prepend=np.nan) < -_DAY / 2) & (np.nanmax(clock) < _DAY)
    return np.asarray(clock + _DAY * np.cumsum(is_past_midnight))


def _parts(texts: np.ndarray, pattern: str) -> tuple[pd.DataFrame, Index]:
    """The pattern's groups for each distinct text, and each text's row among those."""
    codes, distinct = pd.factorize(texts.astype(object))
    return pd.Series(distinct).str.upper().str.extract(pattern), codes


def _start_of_day(dates: "pd.Series[str]") -> Array:
    """03/02 is read with the month first and with the day first. The shorter record is right."""
    codes, distinct = pd.factorize(dates, use_na_sentinel=False)
    readings = (
        _since_first(pd.to_datetime(pd.Series(distinct), "coerce", first, format="mixed", utc=True))
        for first in (False, True)
    )
    return np.asarray(min(readings, key=np.fmax.reduce)[codes])


def _since_first(stamps: "pd.Series[pd.Timestamp]") -> Array:
    return np.asarray((stamps - stamps.min()).dt.total_seconds(), dtype=float)
