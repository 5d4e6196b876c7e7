"""Weighted linear least squares for each of many runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from correlations._checks import Array
from fitting.ragged import Segments


def inverse(matrices: Array) -> Array:
    """Of each normal matrix. A term that no point depends on gets zeros, and so never moves."""
    size = np.sqrt(np.maximum(np.nan_to_num(np.einsum("...ii->...i", matrices), posinf=0), 0))
    scale = 1 / np.where(size > 1e-100, size, np.inf)
    outer = scale[..., :, None] * scale[..., None, :]
    if matrices.shape[-1] == 1:
        return np.asarray(outer)
    ridge = np.eye(matrices.shape[-1]) * 1e-13
    return np.asarray(np.linalg.inv(np.nan_to_num(matrices * outer) + ridge) * outer)


def times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def is_singular(matrix: Array) -> bool:
    """Whether some combination of the terms changes nothing."""
    size = np.sqrt(np.abs(np.diag(matrix)))
    if not (size > 0).all() or not np.isfinite(matrix).all():
        return True
    return bool(np.linalg.eigvalsh(matrix / np.outer(size, size)).min(initial=1) < 1e-8)


@dataclass(frozen=True)
class Regression:
    coefficients: Array
    """A row for each run."""
    influence: Array
    """A row for each point: how its value moves its run's coefficients."""
    residual: Array

    @classmethod
    def of(
        cls, runs: Segments, terms: Sequence[Array], value: Array, weight: Array
    ) -> "Regression":
        weighted = [weight * term for term in terms]
        influence = times(
            inverse(runs.products(weighted, terms))[runs.owners], np.column_stack(weighted)
        )
        coefficients = runs.products(list(influence.T), [value])[:, :, 0]
        fitted = (coefficients[runs.owners] * np.column_stack(terms)).sum(axis=1)
        return cls(coefficients, influence, value - fitted)
