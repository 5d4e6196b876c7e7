"""Computed readings of a plate with Nu = 0.59 Ra^(1/4), in a fluid of constant properties."""

import numpy as np
import pandas as pd
from scipy.constants import g
from scipy.integrate import solve_ivp

FLUID = {"density": 1.2, "viscosity": 1.8e-5, "conductivity": 0.026, "heat_capacity": 1006.0}
FLUID["expansion"] = 1 / 300
PLATE = {"geometry": "vertical-plate", "length": 0.3, "area": 0.06, "emissivity": 0, **FLUID}
_RAYLEIGH_PER_KELVIN = g / 300 * 0.3**3 * 1.2**2 * 1006 / (1.8e-5 * 0.026)
_TAU = 600.0


def power_for(rise):
    nusselt = 0.59 * (_RAYLEIGH_PER_KELVIN * np.abs(rise)) ** 0.25
    return nusselt * 0.026 / 0.3 * 0.06 * rise


def law_holds(fit):
    """Whether the intervals of the exponent and of the level contain the truth."""
    (low, high), centre = fit.exponent_intervals["Ra"], fit.centre
    return low <= 0.25 <= high, centre["low"] <= 0.59 * centre["x"]["Ra"] ** 0.25 <= centre["high"]


def probed(rises, shares, errors=0.0):
    """A row for each run. `shares` and `errors`, in K, are (probes,) or (runs, probes)."""
    walls = 21 + np.asarray(rises)[:, None] * shares + errors
    probes = {f"T{number + 1} [°C]": wall for number, wall in enumerate(walls.T)}
    return pd.DataFrame({"P [W]": power_for(np.asarray(rises)), **probes, "T_amb [°C]": 21.0})


def logged(random, rises, hold, *, slow=None, rows=60, noise=0.03, drift=0.0, offset=None):
    """The plate's energy balance through steps of the power, each `hold` time constants long.

    Insulation that is `slow` times slower stores a tenth of each step. Then that is the time
    constant. The room drifts by `drift` kelvins in all. With an `offset`, the heater starts later.
    """
    conductance = 1.25 * power_for(20.0) / 20
    duration = hold * _TAU * (slow or 1)
    powers = power_for(np.array([0.0] * (offset is not None) + list(rises)))

    def room(time):
        return 21 + drift * np.sin(2 * time / (duration * len(powers)))

    def slopes(time, state, power):
        wall, insulation = state
        stored = 0.11 * conductance * (wall - insulation) if slow else 0
        heating = (power - power_for(wall - room(time)) - stored) / (conductance * _TAU)
        return heating, (wall - insulation) / (_TAU * (slow or 1))

    times, walls, state = duration * np.arange(1, rows * len(powers) + 1) / rows, [], (21, 21)
    for step, power in enumerate(powers):
        at = times[step * rows : (step + 1) * rows]
        found = solve_ivp(
            slopes, (step * duration, at[-1]), state, "LSODA", at, args=(power,), rtol=1e-7
        )
        walls, state = [*walls, *found.y[0]], found.y[:, -1]
    return pd.DataFrame(
        {
            "time [s]": times,
            "P [W]": np.repeat(powers, rows) * random.normal(1, 5e-4, len(times)),
            "T_wall [°C]": random.normal(walls, noise) + (offset or 0),
            "T_amb [°C]": random.normal(room(times), noise),
        }
    )
