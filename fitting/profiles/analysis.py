"""From datasets to studies: one for each regime and quantity."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from correlations._checks import positive
from correlations.errors import InputError
from fitting.data.model import REGIMES
from fitting.profiles.pool import Pool, Settings
from fitting.profiles.scales.search import QUANTITIES
from fitting.profiles.selection import Roster
from fitting.profiles.study import Study

Progress = Callable[[float], None]
"""Called with the share of the resampling that is done, from 0 to 1."""

_MOST_REPLICATES = 1_000_000


def checked_settings(
    replicates: int, seed: int, y_star_max: float | None, equal_weight: bool
) -> Settings:
    for name, value in (("replicates", replicates), ("seed", seed)):
        if not isinstance(value, int | np.integer) or value < 0:
            raise InputError(f"{name} must be a whole number, zero or more, not {value!r}.")
    if replicates == 1 or replicates > _MOST_REPLICATES:
        raise InputError(
            f"replicates must be 0, or from 2 to {_MOST_REPLICATES:,}; 2000 is plenty."
        )
    limit = None if y_star_max is None else float(positive("y_star_max", y_star_max))
    return Settings(
        replicates=int(replicates),
        seed=int(seed),
        y_star_max=limit,
        equal_weight=bool(equal_weight),
    )


def pools_of(roster: Roster, settings: Settings) -> list[Pool]:
    """Regimes are never pooled, and a profile of unknown regime joins neither of the others."""
    pools = []
    for regime in REGIMES:
        velocity, temperature = (Pool.of(roster, regime, q, settings) for q in QUANTITIES)
        if velocity and temperature:
            y_m = np.full(len(roster.members), np.nan)
            y_m[velocity.places] = velocity.y_m
            temperature = replace(temperature, y_m=y_m[temperature.places])
        pools += [pool for pool in (velocity, temperature) if pool]
    return pools


def study_all(roster: Roster, settings: Settings, progress: Progress | None) -> list[Study]:
    pools = pools_of(roster, settings)
    total, done = settings.replicates * sum(len(pool.traces.y) for pool in pools), 0

    def advance(points: int) -> None:
        nonlocal done
        done += points
        if progress:
            progress(done / total)

    studies = [Study.of(pool, advance) for pool in pools]
    if not any(pool.has_scales for pool in pools):
        reasons = [
            f"\n  {row['dataset']}, {row['profile']!r}: {row['reason']}"
            for study in studies
            for row in study.skipped_rows()
        ]
        raise InputError(
            "No profile could be scaled, so there is nothing to fit. A profile must show θ falling "
            f"through 1/e, or a velocity peak.{''.join(reasons[:10])}"
        )
    return studies
