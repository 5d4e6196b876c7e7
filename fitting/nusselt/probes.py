"""The wall's temperature from its probes, which check each other.

The constants were chosen with benchmarks/readings.py.
"""

from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from fitting.core.ragged import Mask

# Honest probes have from about 0.65 to 1.3 of the median rise.
_LOWEST_SHARE, _HIGHEST_SHARE = 0.45, 2.5
# A cell may differ from its probe's share by this part of the rise, and by an offset in K.
_UNSTEADY, _OFFSET = 0.2, 0.6
# A probe that fails in over this share of the rows, and in more than one, is not to be trusted.
_MOST_FAILURES = 0.05


class Checked(NamedTuple):
    rises: Array
    """(rows, probes), with each bad cell replaced by what the other probes say of it."""
    bad_probes: Mask
    """(probes,)."""
    bad_cells: Mask
    """(rows, probes), of the probes that stay."""
    bad_rows: Mask
    """(rows,): the probes disagree, and no majority says which is right."""


def checked(rises: Array) -> Checked:
    """`rises` is each probe's temperature over the ambient, in K, as (rows, probes).

    A sound probe j has rise_ij = share_j × level_i, where level_i is the median of rise_ij/share_j.
    """
    bad_probes = np.zeros(rises.shape[1], dtype=bool)
    level = np.median(rises, axis=1)
    # Shares show best in the hotter rows.
    hotter = np.flatnonzero(np.abs(level) >= np.abs(level).mean() * (1 - 1e-9))
    hotter = hotter[:: 1 + len(hotter) // 2000]
    if rises.shape[1] < 2 or (size := np.median(np.abs(level[hotter]))) < _OFFSET:
        return Checked(rises, bad_probes, np.zeros(rises.shape, bool), np.zeros(len(rises), bool))
    shares = np.median(rises[hotter] / level[hotter, None], axis=0)
    # Loose probes, which read low, may be half of all.
    usual = np.quantile(shares, 0.5, method="higher")
    bad_probes = (shares + _OFFSET / size < _LOWEST_SHARE * usual) | (
        shares > _HIGHEST_SHARE * usual
    )
    bad_probes |= shares <= 0
    level = np.median(rises[:, ~bad_probes] / shares[~bad_probes], axis=1)
    expected = level[:, None] * shares
    limit = _UNSTEADY * np.abs(level[:, None]) + 2 * _OFFSET
    bad_cells = (np.abs(rises - expected) > limit) & ~bad_probes
    bad_rows = 2 * bad_cells.sum(axis=1) >= (~bad_probes).sum()
    bad_cells[bad_rows] = False
    bad_probes |= bad_cells.sum(axis=0) > max(1, _MOST_FAILURES * len(rises))
    bad_cells &= ~bad_probes
    return Checked(np.where(bad_cells, expected, rises), bad_probes, bad_cells, bad_rows)


def length_weights(positions: Array, length: float | None) -> Array:
    """The share of the wall that is nearest to each probe. Without a length, its ends are alike."""
    distinct, places, counts = np.unique(positions, return_inverse=True, return_counts=True)
    is_known = length is not None and 0 <= distinct[0] <= distinct[-1] <= length * 1.001
    ends = (0, length) if is_known else (distinct[0], distinct[-1])
    widths = np.diff(np.r_[ends[0], (distinct[1:] + distinct[:-1]) / 2, ends[1]])
    if not is_known:
        widths[[0, -1]] *= 2
    weights = (widths / counts)[places] if len(distinct) > 1 else np.ones(len(positions))
    return np.asarray(weights / weights.sum())
