"""How far the search for the peak would shift the velocity exponents, were the laws exact.

The search takes the peak as smooth, as a real one is. The laws have a sharp one, which it
misplaces by a few per cent. Unless the intervals allow for that, they reject the laws on data
that obey them.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from correlations import laws
from correlations._checks import Array
from fitting.profiles.batched.solver import BOUNDS
from fitting.profiles.fit import LawFit
from fitting.profiles.pool import Pool
from fitting.profiles.scales.search import Search

_ROUNDS = 8
# The rounds amplify the data's noise, so the bias gets a margin of its own.
_MARGIN = 1.2
# The trial has about this many points: copies of sparse profiles, or a few of many dense ones.
_POINTS = 6000


def peak_bias(pool: Pool, fits: list[LawFit]) -> dict[str, float]:
    """For each law, ln(fitted exponent/the exponent of exact laws that would give this fit)."""
    if pool.quantity != "velocity" or np.isnan(pool.scales["y_n"]).all():
        return {}
    runs = pool.traces.runs
    whole = np.flatnonzero(~np.isnan(pool.scales["y_n"]))
    chosen = whole[:: 1 + runs.counts[whole].sum() // _POINTS]
    traces = pool.traces.sliced(runs.starts[chosen], runs.stops[chosen])
    upward, none = np.ones(len(chosen)), np.zeros(len(chosen), dtype=bool)
    trial = replace(pool, search=Search("velocity", upward, pool.search.width[chosen], none))
    found = {name: values[chosen] for name, values in pool.scales.items()}
    fitted = np.array([fit.value if fit.status == "ok" else fit.law.start for fit in fits])

    copies = max(_POINTS // len(traces.y), 1)
    scales, bias = found, np.zeros(len(fits))
    for _ in range(_ROUNDS):
        exponents = np.clip(fitted * np.exp(-bias), *BOUNDS)
        y_star = trial.normalized(traces, scales)[0]
        speed = laws.velocity(y_star, *exponents) * traces.runs.spread(scales["u_m"])
        # With noise, which shifts a flat peak too. The same noise each round lets them settle.
        exact = replace(traces, value=speed).resampled(copies, np.random.default_rng(0))
        again = trial.search.find(exact)
        scaled = trial.normalized(exact, again)
        refitted = [trial.sample(fit.law, scaled).solve(fit.law.start, 1)[0] for fit in fits]
        bias = np.nan_to_num(np.log(refitted / exponents))
        moved = {name: found[name] * scales[name] / _mean(again[name], copies) for name in found}
        usable = moved["y_n"] > moved["y_m"]
        scales = {name: np.where(usable, moved[name], scales[name]) for name in found}
    return {fit.law.name: _MARGIN * float(shift) for fit, shift in zip(fits, bias, strict=True)}


def _mean(scale: Array, copies: int) -> Array:
    """Over each profile's copies; NaN if none has the scale."""
    return np.asarray(pd.DataFrame(scale.reshape(copies, -1)).mean())
