"""A log in which the wall's temperature steps gives a profile for each steady state."""

from dataclasses import replace

import numpy as np

from correlations.errors import InputError
from fitting.core.ragged import Index
from fitting.profiles.reading.rows import Rows
from fitting.readers import states
from fitting.readers.table import Table
from fitting.text.messages import counted, option

# As shares of the largest rise: a smaller one is a heater that is off, and a wall that moves by
# more than the second without ever being level has no state.
_OFF, _MOST_DRIFT = 0.05, 0.3


def split(table: Table, rows: Rows) -> tuple[Rows, list[int]]:
    """The rows with a profile for each state, and the old profile of each new one."""
    if "t_wall" not in rows.values or "T" not in rows.values or table.row_files is not None:
        return rows, list(range(len(rows.names)))
    codes, names, parents = rows.codes.copy(), list(rows.names), list(range(len(rows.names)))
    is_unsettled = np.zeros(len(codes), dtype=bool)
    for code, name in enumerate(rows.names):
        own = np.flatnonzero((rows.codes == code) & ~np.isnan(rows.values["y"]))
        if (found := _state_of_each(table, rows, own)) is None:
            continue
        is_unsettled[own[found < 0]], count = True, found.max() + 1
        if count > 1:
            names[code] = f"{name}, state 1"
            codes[own[found > 0]] = len(names) + found[found > 0] - 1
            names += [f"{name}, state {number}" for number in range(2, count + 1)]
            parents += [code] * (count - 1)
        table.notes.append(counted(int(count), "steady state"))
    if is_unsettled.any():
        lines = counted(table.count_rows(is_unsettled), table.line_word)
        table.notes.append(f"{lines} left out while the wall was not steady")
        logged = {
            role: rows.values[role] for role in ("t_wall", "t_ambient") if role in rows.values
        }
        rows = rows.with_values(
            **{role: np.where(is_unsettled, np.nan, v) for role, v in logged.items()}
        )
    return replace(rows, codes=codes, names=names, keep=rows.keep & ~is_unsettled), parents


def _state_of_each(table: Table, rows: Rows, own: Index) -> Index | None:
    """Each row's state from 0, or −1 if it has none. None leaves the rows as they are."""
    wall, y = rows.values["t_wall"][own], rows.values["y"][own]
    if np.isnan(wall).all() or not np.nanmax(wall) > np.nanmin(wall):
        return None
    # A rake's line has become a row for each position.
    _, firsts, of_line = np.unique(table.lines[own], return_index=True, return_inverse=True)
    far = (
        rows.values["t_ambient"][own]
        if "t_ambient" in rows.values
        else rows.values["T"][own][y == y.max()]
    )
    known = ~np.isnan(wall[firsts])
    if np.isnan(far).all() or known.sum() < states.FEWEST_ROWS:
        return None
    order = np.arange(len(firsts), dtype=float)
    rise = np.interp(order, order[known], wall[firsts][known]) - np.nanmedian(far)
    holds, largest = states.plateaus(rise), np.quantile(np.abs(rise), 0.98)
    if holds == [slice(0, len(rise))]:
        return None
    is_rake = len(firsts) < len(own)
    holds = [hold for hold in holds if abs(np.median(rise[hold])) > _OFF * largest]
    if not holds:
        if is_rake and np.ptp(np.quantile(rise, [0.02, 0.98])) > _MOST_DRIFT * largest:
            raise InputError(
                f"In {table.source} the wall's temperature never stays level, so there is no "
                f"steady profile. Log for longer, or choose the rows with {option('--where')}."
            )
        return None
    found = np.full(len(rise), -1)
    for number, hold in enumerate(holds):
        found[states.state_of(order, rise, hold, np.nan).settled] = number
    # One traverse, along which the wall changed, is still one profile in θ.
    places = [len(np.unique(y[found[of_line] == number])) for number in range(len(holds))]
    return found[of_line] if min(places) > 0.75 * len(np.unique(y)) else None
