"""Rows that no smooth curve through the others can explain, such as a slipped decimal point."""

import numpy as np
from scipy.spatial import KDTree

from correlations.checks import Array
from fitting.core.ragged import Index, Mask
from fitting.core.regression import apply_each, invert_each, student
from fitting.nusselt.intervals import independent
from fitting.nusselt.solving import Points

# A slip is a factor of ten in y, or in Ra, which is a factor of 1.8 in Nu. Less is left alone.
_LEAST_SLIP = np.log(1.5)
# The chance that a clean table loses any row.
_BY_CHANCE = 0.002
_LEAST_FREEDOM = 3
# A row's own stated σ may explain this many times itself.
_STATED_SIGMAS = 5


def slipped(points: Points, rigs: Index) -> Mask:
    """Judge each row against a polynomial in ln x through the others, whatever law is asked for."""
    count, found = len(points.y), np.zeros(len(points.y), dtype=bool)
    centred = points.x - points.x.mean(axis=1, keepdims=True)
    powers = (1, 2, 3) if count >= 8 * len(centred) + 4 else (1, 2)
    design = np.vstack([np.ones(count), *(centred**power for power in powers)])
    residual, leverage = _left_by(design, points.y, ~found)
    # Each row's miss from a fit without that row.
    misses = np.abs(residual) / np.maximum(1 - leverage, 1e-9)
    if misses.max() < _LEAST_SLIP:
        return found
    design = design[independent(design)]
    most = min(max(count // 5, 1), count - len(design) - _LEAST_FREEDOM)
    worst = np.argsort(-np.abs(residual) * misses)[: max(most, 0)]
    found[worst] = misses[worst] > _LEAST_SLIP
    # A polynomial can miss the last row of a steep bend, which its neighbours foresee.
    found[found] = np.abs(_left_by_neighbours(points, found)) > _LEAST_SLIP
    sigma = np.sqrt(
        sum(m.y**2 + (0 if m.x is None else (m.x**2).sum(axis=0)) for m in points.random.values())
    )
    # Suspects come back until the rest, with them, still reject every one that is left.
    while found.any():
        residual, leverage = _left_by(design, points.y, ~found)
        freedom = int((~found).sum()) - len(design)
        scatter = np.sqrt(np.sum(residual[~found] ** 2) / freedom * (1 + leverage))
        limit = student(freedom, 1 - _BY_CHANCE / count) * scatter
        is_far = found & (
            np.abs(residual) > np.maximum(np.maximum(limit, _LEAST_SLIP), _STATED_SIGMAS * sigma)
        )
        # Where most of a rig lies apart, that is the rig's offset and no slip.
        is_far &= (np.bincount(rigs, is_far) < np.bincount(rigs) / 2)[rigs]
        if (is_far == found).all():
            break
        found = is_far
    return found


def _left_by_neighbours(points: Points, suspects: Mask) -> Array:
    """Each suspect's residual from a power law through the nearest rows that are not suspect."""
    if not suspects.any():
        return np.zeros(0)
    x, y, size = points.x[:, ~suspects].T, points.y[~suspects], len(points.x) + 2
    places = points.x[:, suspects].T
    _, nearest = KDTree(x).query(places, min(size, len(y)))
    offsets = x[nearest] - places[:, None]
    middle, level = offsets.mean(axis=1, keepdims=True), y[nearest].mean(axis=1, keepdims=True)
    slopes = apply_each(np.linalg.pinv(offsets - middle), y[nearest] - level)
    return np.asarray(points.y[suspects] - level[:, 0] + (slopes * middle[:, 0]).sum(axis=1))


def _left_by(design: Array, y: Array, used: Mask) -> tuple[Array, Array]:
    """Every row's residual from the fit to the used rows, and its leverage xᵀ(XᵀX)⁻¹x."""
    basis = design * used
    inverse = invert_each(basis @ basis.T)
    return y - (inverse @ (basis @ y)) @ design, ((inverse @ design) * design).sum(axis=0)
