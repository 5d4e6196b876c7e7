"""The θ at which a level tail puts the ambient."""

from dataclasses import replace

import numpy as np

from correlations.checks import Array
from fitting.core.ragged import Index
from fitting.profiles.data.tails import is_level, level_ends, remainder, slopes_over, tail_weights
from fitting.profiles.points.traces import Traces
from fitting.profiles.scales.pooling import Pooled, family_sums, pool

# A layer has faded where its own decay would leave less θ than this.
_ENDED = 0.001
# Its slope is judged from where the decay leaves this much, since a longer stretch shows more.
_NEARLY_ENDED = 0.01
# A tail is not level if its scatter has this many times the variance of its noise, and is over the
# second in θ.
_WANDERS, _LARGEST_SCATTER = 3, 0.01
# A family's tail needs this many points.
_FEWEST = 2
# A level further from zero is no far field.
LARGEST_LEVEL = 0.3


def find_ambient(traces: Traces, families: Index, stated_sigma: Array) -> Pooled:
    """The mean θ of each tail, pooled by family; NaN for a family whose tail is not level.

    `stated_sigma` is in θ, as (profiles,), and may be NaN.
    """
    runs = traces.runs
    left = np.nan_to_num(remainder(runs, traces.y, traces.value), nan=1)
    nearly = (left < _NEARLY_ENDED) & (traces.y > 0)
    weight = tail_weights(traces, families, nearly)
    slopes = slopes_over(replace(traces, value=traces.value - left), nearly, weight)
    in_tail = nearly & (left < _ENDED) & runs.spread(is_level(slopes, families))
    has_faded = runs.count(in_tail) > 0
    if not has_faded.all():
        ends = level_ends(traces, families)
        in_tail |= ends & runs.spread(~has_faded)
        left = np.where(runs.spread(has_faded), left, 0)

    weight = in_tail * tail_weights(traces, families, in_tail)
    value, counts = traces.value - left, runs.count(in_tail)
    total = np.where(counts > 0, runs.sum(weight), np.nan)
    level = runs.sum(weight * value) / total
    # A tail that wanders by more than its noise is known that much less well.
    misfit = runs.sum(weight * (value - runs.spread(level)) ** 2)
    wander = misfit / np.maximum(counts, 1)
    variance = np.maximum(wander, 1) / total
    is_usable = (wander < _WANDERS) | (misfit / total < _LARGEST_SCATTER**2)
    is_usable &= family_sums(families, counts.astype(float)) >= _FEWEST
    # The decay that was taken off is only an extrapolation.
    of_decay = np.nan_to_num(runs.sum(weight * left) / total) ** 2
    prior = np.where(np.isnan(stated_sigma), np.inf, stated_sigma)
    level = np.where(is_usable & (np.abs(level) < LARGEST_LEVEL) & (prior > 0), level, np.nan)
    return pool(families, level, variance, prior, of_decay)
