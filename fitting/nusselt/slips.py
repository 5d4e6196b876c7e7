"""Rows with a slipped decimal point: a power of ten puts them back on the others' curve.

The constants were chosen with benchmarks/formulas.py.
"""

from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from fitting.core.ragged import Index, Mask
from fitting.core.regression import invert_each
from fitting.nusselt.intervals import independent
from fitting.nusselt.solving import Points

_TEN = np.log(10)
# A tenfold Ra is a factor of 1.8 in Nu. A smaller miss is left alone.
_LEAST_SLIP = np.log(1.5)
# In σ of the others' curve: a slip lies beyond the first, and comes back within the second.
_FAR, _NEAR = 6, 4
# In ln y: no curve is taken to be better than this, nor a worse one to show a slip.
_BEST_CURVE, _WORST_CURVE = 0.01, 0.35
# In ln y: a row that stays further off has not come back to any curve.
_MOST_ROOM = 0.5
# The leverage below which a row lies among the others, and not at their edge.
_AMONG = 0.7
_MOST_OTHERS, _MOST_SLIPS = 2000, 200


class _Curve(NamedTuple):
    """A polynomial in ln x through some rows."""

    centre: Array
    terms: Index
    degree: int
    coefficients: Array
    inverse: Array
    scatter: float

    @classmethod
    def of(cls, x: Array, y: Array, degree: int) -> "_Curve":
        centre = x.mean(axis=1, keepdims=True)
        whole = _design(x - centre, degree)
        terms = np.flatnonzero(independent(whole[:, :: 1 + len(y) // 2000]))
        design = whole[terms]
        inverse = invert_each(design @ design.T)
        coefficients = inverse @ (design @ y)
        squares, freedom = np.sum((y - coefficients @ design) ** 2), len(y) - len(terms)
        scatter = np.sqrt(squares / freedom) if freedom >= 2 else np.inf
        return cls(centre, terms, degree, coefficients, inverse, max(scatter, _BEST_CURVE))

    def at(self, x: Array) -> tuple[Array, Array]:
        """The curve, and the leverage xᵀ(XᵀX)⁻¹x."""
        design = _design(x - self.centre, self.degree)[self.terms]
        return self.coefficients @ design, ((self.inverse @ design) * design).sum(axis=0)


def _design(x: Array, degree: int) -> Array:
    return np.vstack([np.ones(x.shape[1]), *(x**power for power in range(1, degree + 1))])


def _best_curve(x: Array, y: Array) -> _Curve:
    """A higher degree must halve the variance."""
    curves = (_Curve.of(x, y, degree) for degree in (1, 2, 3))
    return min(curves, key=lambda curve: curve.scatter**2 * 2**curve.degree)


def slipped(points: Points, rigs: Index, is_logarithm: Mask) -> Mask:
    """Whatever law is asked for. `is_logarithm` is (factors,)."""
    count, found = len(points.y), np.zeros(len(points.y), dtype=bool)
    if count < 5:
        return found
    value, leverage = _Curve.of(points.x, points.y, 1 + (count > 8 * len(points.x))).at(points.x)
    # Each row's miss from a fit without that row.
    misses = np.abs(points.y - value) / np.maximum(1 - leverage, 1e-9)
    (far,) = np.nonzero(misses > _LEAST_SLIP)
    suspects = far[np.argsort(-(misses * np.abs(points.y - value))[far])][:_MOST_SLIPS]
    # Slips hide each other, so the worst rows are first judged without the others among them.
    for ignored in (suspects[: count // 5], suspects[:0]):
        for row in suspects[: max(count // 5, 3)]:
            others = ~found
            others[[*ignored, row]] = False
            found[row] = found[row] or _is_slip(points, row, others, is_logarithm)
    # Where most of a rig lies apart, that is the rig's offset and no slip.
    return np.asarray(found & (np.bincount(rigs, found) < np.bincount(rigs) / 2)[rigs])


def _is_slip(points: Points, row: int, others: Mask, is_logarithm: Mask) -> bool:
    x, y = points.x[:, others], points.y[others]
    place, every = points.x[:, [row]], 1 + len(y) // _MOST_OTHERS
    x, y = x[:, ::every], y[::every]
    curve = _best_curve(x, y)
    # The row as written, and then with each factor that has a logarithm moved by a power of ten.
    moves = _TEN * np.kron(np.eye(len(x))[:, is_logarithm], [-2, -1, 1, 2])
    places = np.column_stack([place, place + moves])
    value, leverage = curve.at(places)
    miss, sigma = points.y[row] - value, curve.scatter * np.sqrt(1 + leverage)
    stated = sum(move.y[row] ** 2 for move in points.random.values()) ** 0.5
    if abs(miss[0]) < max(_LEAST_SLIP, _FAR * min(sigma[0], _WORST_CURVE), _FAR * stated):
        return False
    # A polynomial can miss the last row of a steep bend, which its neighbours foresee.
    nearest = np.argsort(((x - place) ** 2).sum(axis=0))[: len(x) + 2]
    if abs(points.y[row] - _plane_at(place, x[:, nearest], y[nearest])) < abs(miss[0]) / 2:
        return False
    is_inside = (
        (places >= x.min(axis=1, keepdims=True)) & (places <= x.max(axis=1, keepdims=True))
    ).all(axis=0)
    # Beyond the others, the curve may bend to wherever the row lies, so only y can be judged.
    powers = np.round(miss[0] / _TEN)
    room = np.clip(_NEAR * sigma[0], 0.25 if is_inside[0] else 0.15, _MOST_ROOM)
    if powers and abs(miss[0] - powers * _TEN) < room and sigma[0] < 2 * _WORST_CURVE:
        return True
    is_back = (
        (np.abs(miss) < np.minimum(_NEAR * sigma, _MOST_ROOM / 2))
        & (_FAR * sigma < abs(miss[0]))
        & (sigma < _MOST_ROOM / 4)
    )
    is_among_them = is_inside[0] and leverage[0] < _AMONG
    return bool(
        (is_back & (leverage < 2))[1:].any()
        and (is_among_them or _is_out_of_order(points, row, others))
    )


def _plane_at(place: Array, x: Array, y: Array) -> float:
    centre = x.mean(axis=1, keepdims=True)
    slopes = np.linalg.lstsq((x - centre).T, y - y.mean())[0]
    return float(y.mean() + slopes @ (place - centre)[:, 0])


def _is_out_of_order(points: Points, row: int, others: Mask) -> bool:
    """Whether the table is sorted by its first factor, apart from this row."""
    without, within = (
        np.ptp(np.sign(np.diff(points.x[0, chosen])))
        for chosen in (others, others | (np.arange(len(others)) == row))
    )
    return bool(without == 0 < within)
