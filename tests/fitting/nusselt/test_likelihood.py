from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.formulas import random_law
from fitting import fit_power_law

pytestmark = pytest.mark.filterwarnings("ignore::fitting.FitWarning")


def test_the_ends_are_those_of_the_f_test():
    table = pd.read_csv(Path(__file__).parents[2] / "cases/formulas/offset-law.csv")
    x, y = table["Ra"].to_numpy() / 1e4, table["Nu"].to_numpy()

    def least_squares(a):
        def misses(p):
            return np.log((a + np.exp(p[0]) * x ** p[1]) / y)

        return 2 * optimize.least_squares(misses, [0, 0.4]).cost

    a, low, high = fit_power_law(table, y="Nu", formula="a+b*Ra^n").parameters.iloc[0, 1:]
    wanted = least_squares(a) * (1 + stats.f.ppf(0.95, 1, 7) / 7)
    assert [least_squares(low), least_squares(high)] == approx([wanted, wanted], rel=0.04)
    assert low < 2 < high


def test_random_formulas_end_in_ordered_intervals(random):
    for _ in range(15):
        options, truth, law = random_law(random)
        x = np.geomspace(10, 10 ** random.uniform(3, 7), 10)
        table = pd.DataFrame({"x": x, "y": law(x, **truth) * random.lognormal(0, 0.03, 10)})
        rows = fit_power_law(table, y="y", **options).parameters.dropna()
        assert ((rows["low"] <= rows["value"]) & (rows["value"] <= rows["high"])).all()


def test_a_formula_that_ends_at_a_row_gives_no_traceback():
    table = pd.DataFrame({"x": [1, 10, 100, 1000.0], "y": [31.6, 31.5, 30, 0.01]})
    fit = fit_power_law(table, y="y", formula="sqrt(a-x)", start={"a": 1000.1}, sigma={"x": "5%"})
    assert fit.parameters["value"][0] == approx(1000, rel=0.1)
