"""The core alone, against NIST's certified values and against lmfit.

Misra1a and DanWood are from NIST's Statistical Reference Datasets for nonlinear regression.
"""

import lmfit
import numpy as np
import pytest
from pytest import approx

from fitting.core.budget import Budget, Error, Sensitivity, held_out_residuals
from fitting.core.model import Model, model_of
from fitting.core.ragged import Segments
from fitting.core.regression import invert_each
from fitting.core.solver import Sample

MISRA_X = "77.6 114.9 141.1 190.8 239.9 289 332.8 378.4 434.8 477.3 536.8 593.1 689.1 760"
MISRA_Y = "10.07 14.73 17.94 23.93 29.61 35.18 40.02 44.82 50.76 55.05 61.01 66.4 75.47 81.78"
DANWOOD_X, DANWOOD_Y = "1.309 1.471 1.49 1.565 1.611 1.68", "2.138 3.421 3.597 4.34 4.882 5.66"


def sample_of(formula, t, value, counts=None, **start):
    model = Model(model_of(formula, {"t": "t"}, "t"), start)
    runs = Segments(np.array(counts or [len(t)]))
    return Sample(model, runs, {"t": t}, value, np.ones(len(t)))


def solved(sample):
    start = sample.model.internal(np.array(sample.model.starting_values))
    return sample.solve(start, np.where(sample.model.is_positive, 1, np.abs(start)), 1e-7)


@pytest.mark.parametrize(
    ("formula", "x", "y", "start", "certified", "deviations"),
    [
        (
            "b1*(1-exp(-b2*t))",
            MISRA_X,
            MISRA_Y,
            (500, 1e-4),
            (238.94212918, 5.5015643181e-4),
            (2.7070075241, 7.2668688436e-6),
        ),
        (
            "b1*t^b2",
            DANWOOD_X,
            DANWOOD_Y,
            (1, 5),
            (0.76886226176, 3.8604055871),
            (0.018281973860, 0.051726610913),
        ),
    ],
    ids=["Misra1a", "DanWood"],
)
def test_nists_certified_values(formula, x, y, start, certified, deviations):
    x, y = (np.array(text.split(), dtype=float) for text in (x, y))
    sample = sample_of(formula, x, y, b1=start[0], b2=start[1])
    (best,) = solved(sample)
    order = np.argsort(sample.model.free)
    _, hessians, costs = sample.normal_equations(best)
    variances = np.diag(invert_each(hessians[0])) * costs[0] / (len(x) - 2)
    assert best[order] == approx(certified, rel=1e-6)
    assert np.sqrt(variances[order]) == approx(deviations, rel=1e-4)


def test_a_run_does_not_depend_on_its_companions(random):
    t = np.linspace(0.1, 3, 20)
    easy, hard = np.exp(-t) + 0.01 * random.standard_normal(20), 40 * np.exp(-9 * t)
    alone = sample_of("a*exp(-k*t)", t, easy, a=1, k=1)
    both = sample_of("a*exp(-k*t)", np.tile(t, 2), np.append(easy, hard), [20, 20], a=1, k=1)
    assert solved(both)[0] == approx(solved(alone)[0], rel=1e-14)


def test_held_out_residuals_are_those_of_lmfits_refits(random):
    t = np.linspace(0.1, 3, 24)
    value, folds = 2 * np.exp(-t) + 0.05 * random.standard_normal(24), np.arange(24) % 3
    sample = sample_of("a*exp(-k*t)", t, value, a=1, k=1)
    found = held_out_residuals(sample, solved(sample)[0], np.ones(2), folds)
    peer = lmfit.Model(lambda t, a, k: a * np.exp(-k * t))
    for held in (folds == fold for fold in range(3)):
        refit = peer.fit(value[~held], t=t[~held], a=1, k=1)
        assert found[held] == approx(value[held] - refit.eval(t=t[held]), abs=1e-5)


@pytest.mark.parametrize(("shared_by", "variance"), [(None, 0.01 / 4), (np.zeros(4, int), 0.01)])
def test_a_mean_averages_away_only_the_errors_that_are_not_shared(shared_by, variance):
    fit = Sensitivity(np.zeros((4, 1)), np.ones((4, 1, 1)), [np.full((4, 1), 0.1)])
    budget = Budget.of([fit], [Error("offset", shared_by)], np.zeros((1, 1)), np.ones(4), np.inf)
    assert budget.variances(np.eye(1), np.ones(4, bool))["offset"] == approx(variance)
