"""The budget of a mean of four groups, where every variance is known in closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fitting.core.budget import NOISE, Budget, Error, Sensitivity

MEANS = np.array([1.0, 4.0, -2.0, 9.0])
OF_THE_MEAN = MEANS.var(ddof=1) / 4
DIRECTION, ALL = np.ones((1, 1)), np.ones(4, bool)


def budget_of(sigma, shared_by, noise=0.5):
    """One source of error, which moves each group's mean by `sigma`."""
    fit = Sensitivity((MEANS - MEANS.mean())[:, None], np.ones((4, 1, 1)), [np.full((4, 1), sigma)])
    error = Error("probe", None if shared_by is None else np.array(shared_by))
    return Budget.of([fit], [error], np.array([[noise]]), np.full(4, 2.5), np.inf)


@pytest.mark.parametrize(
    ("shared_by", "of_source", "seen"),
    [
        # The jackknife finds an error that each group has alone, and not one that all share.
        (None, 4 / 4, 4 / 4),
        ([0, 0, 0, 0], 4, 0),
        # Each pair's shift is (2, 2, 0, 0), whose mean has the jackknife's variance 1/3.
        ([0, 0, 1, 1], 4 / 2, 2 / 3),
    ],
)
def test_what_the_jackknife_finds_again_counts_once(shared_by, of_source, seen):
    budget = budget_of(2.0, shared_by)
    variances = {name: v.item() for name, v in budget.variances(DIRECTION, ALL).items()}
    disagreement = OF_THE_MEAN - 0.5 - seen
    assert variances == approx({NOISE: 0.5, "probe": of_source, budget.disagreement: disagreement})
    square = stats.t.ppf(0.975, 10) ** 2 * 0.5 + stats.t.ppf(0.975, 3) ** 2 * disagreement
    square += stats.norm.ppf(0.975) ** 2 * of_source
    assert budget.half_width(DIRECTION, ALL).item() == approx(square**0.5)


def test_with_no_other_error_the_interval_is_students():
    low, high = stats.ttest_1samp(MEANS, 0).confidence_interval()
    assert budget_of(0.0, None, noise=0.0).half_width(DIRECTION, ALL).item() == approx(
        (high - low) / 2
    )


def test_groups_that_agree_by_luck_take_nothing_from_the_known_errors():
    budget = budget_of(20.0, None)
    variances = budget.variances(DIRECTION, ALL)
    assert (variances["probe"].item(), variances[budget.disagreement].item()) == approx((100, 0))
