"""A rig's log as one reading for each steady state."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Index, Mask
from fitting.readers import states
from fitting.text.formatting import short
from fitting.text.messages import counted, in_words

Readings = dict[str, Array]
"""Each role's values in SI, as (rows,)."""

AVERAGING, OFFSETS, SETTLING = "averaging", "offsets", "settling"
"""The errors that a log gives by itself."""
# As shares of the largest power, of a hold's power, and of a state's rise.
_HEATER_OFF, _POWER_HELD, _MOST_TO_COME = 0.005, 0.1, 0.05
# In K. A larger difference before the heater starts is a wall that has not cooled yet.
_LARGEST_OFFSET = 1.0
# Without a clock, fewer rows at one power are taken for repeated runs.
_FEWEST_WITHOUT_CLOCK = 10
# A log without steps in its power needs so many rows, which change by under this share of the rise.
_FEWEST_HELD_BY_WALL, _SMOOTH = 100, 0.02


@dataclass(frozen=True)
class Log:
    source: str
    readings: Readings
    """Of each steady state. The wall's temperature is corrected."""
    rows: Index
    """The first of each state's averaged rows."""
    random: dict[str, Array]
    shared: dict[str, Array]
    """By the name of an error: its σ in each state's wall temperature, in K."""
    notes: list[str]
    remarks: list[str]
    """What was done, where nothing is wrong."""
    trace: pd.DataFrame
    """Each row's `time`, `power` and `rise`, and whether it `is_averaged`."""


def holds_of(is_step: Mask, rise: Array, has_clock: bool) -> list[slice]:
    """The stretches at one setting. There are none in a table with a row for each run."""
    holds = states.between(is_step)
    if not has_clock:
        # Repeated runs scatter freely, where a log's reading follows the one before it.
        holds = [hold for hold in holds if hold.stop - hold.start >= _FEWEST_WITHOUT_CLOCK]
        steps, spread = (
            sum(np.var(of(rise[hold])) for hold in holds) for of in (np.diff, np.asarray)
        )
        holds = holds if steps < 0.5 * spread else []
    if _are_most(holds, len(rise)):
        return holds
    # A thermostat holds the wall, while its power jumps from row to row.
    is_smooth = (
        has_clock and np.median(np.abs(np.diff(rise, prepend=0))) < _SMOOTH * np.abs(rise).mean()
    )
    levels = states.plateaus(rise) if is_smooth and len(rise) >= _FEWEST_HELD_BY_WALL else []
    halves = [slice((level.start + level.stop) // 2, level.stop) for level in levels]
    return halves if _are_most(levels, len(rise)) else []


def _are_most(holds: list[slice], count: int) -> bool:
    return 2 * sum(hold.stop - hold.start for hold in holds) > count


def is_held(power: Array) -> bool:
    """By the means of its four quarters, beyond what the power's own noise gives."""
    means = np.abs([part.mean() for part in np.array_split(power, min(4, len(power)))])
    of_noise = 4 * np.diff(power, prepend=power[0]).std() * np.sqrt(2 / len(power))
    return bool(np.ptp(means) <= _POWER_HELD * means.max() + of_noise)


def as_states(
    source: str,
    readings: Readings,
    power: Array,
    time: Array,
    holds: list[slice],
    named: Callable[[slice], str],
) -> Log:
    """`named` gives the lines of some rows, in words."""
    wall, ambient = readings["t_wall"], readings["t_ambient"]
    no_power = _HEATER_OFF * np.abs(power).max()
    is_off = [abs(power[hold].mean()) <= no_power for hold in holds]
    tau = states.time_constant(time, wall - ambient, holds)
    # A wall follows a drifting room only after its time constant.
    rise = wall - states.lagged(time, ambient, tau)
    notes, remarks, offset, shared = [], [], 0.0, {}
    if is_off[0] and holds[0].start < states.FEWEST_ROWS:
        before = states.state_of(time, rise, holds[0], np.nan)
        is_cold = abs(rise[holds[0]].mean()) < _LARGEST_OFFSET and abs(before.to_come) < 0.1
        if is_cold:
            offset = float(rise[before.settled].mean())
            # Nothing shows how the room drifted before the log began.
            drift = np.polyfit(time[holds[0]] - time[0], ambient[holds[0]], 1)[0]
            shared[OFFSETS] = float(np.hypot(before.sigma, np.nan_to_num(drift * tau) / 2))
            remarks.append(
                f"Before the heater started, the wall read {offset:+.2f} K over the ambient. That "
                "offset is removed."
            )
        else:
            notes.append(
                f"In {source} the wall is not at the ambient's temperature before the heater "
                f"starts ({named(holds[0])}), so those rows give no offsets."
            )
    true_rise = rise - offset
    found = [
        states.state_of(time, true_rise, hold, tau)
        for hold, off in zip(holds, is_off, strict=True)
        if not off
    ]
    steady = [state for state in found if _is_steady(state, true_rise, power)]
    if unsteady := [state for state in found if state not in steady]:
        text = _of_unsteady(source, unsteady, power, named)
        if not steady:
            raise InputError(text)
        notes.append(f"Left out: {text}")
    if not steady:
        raise InputError(f"In {source} the power is zero throughout. Check its column.")

    def means(values: Array) -> Array:
        return np.array([values[state.settled].mean() for state in steady])

    averaged = {role: means(values) for role, values in readings.items()}
    corrections = np.array([state.correction for state in steady])
    averaged["t_wall"] = averaged["t_ambient"] + means(rise) - offset + corrections
    is_averaged = np.zeros(len(time), dtype=bool)
    is_averaged[np.r_[tuple(state.settled for state in steady)]] = True
    # Insulation that stores heat settles more slowly than any fit shows, and in every state alike.
    slow = np.array([state.slow_sigma for state in steady])
    return Log(
        source=source,
        readings=averaged,
        rows=np.array([state.settled.start for state in steady]),
        random={AVERAGING: np.array([state.sigma for state in steady])},
        shared={name: np.full(len(steady), sigma) for name, sigma in shared.items()}
        | ({SETTLING: slow} if slow.any() else {}),
        notes=notes,
        remarks=remarks,
        trace=pd.DataFrame(
            {"time": time, "power": power, "rise": wall - ambient, "is_averaged": is_averaged}
        ),
    )


def _is_steady(state: states.State, rise: Array, power: Array) -> bool:
    steady = abs(rise[state.settled].mean() + state.correction)
    # An extrapolation may be too long by its σ, or by half of itself.
    is_near = (
        max(abs(state.to_come) - state.sigma, abs(state.to_come) / 2) <= _MOST_TO_COME * steady
    )
    return bool(is_near and is_held(power[state.held]))


def _of_unsteady(
    source: str, unsteady: list[states.State], power: Array, named: Callable[[slice], str]
) -> str:
    places = [f"{short(power[state.held].mean(), 3)} W ({named(state.held)})" for state in unsteady]
    more = [f"{len(places) - 3} more"] if len(places) > 4 else places[3:]
    return (
        f"{counted(len(unsteady), 'step')} of {source} did not become steady, at "
        f"{in_words([*places[:3], *more])}. Hold each power for six time constants, until the "
        "wall's temperature stays level."
    )
