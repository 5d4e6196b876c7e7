import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import linregress, t

from fitting import InputError, fit_power_law

pytestmark = pytest.mark.usefixtures("flags")


@pytest.fixture
def runs(random):
    ra, pr = 10 ** random.uniform(4, 9, 20), 10 ** random.uniform(0, 2, 20)
    return pd.DataFrame({"Ra": ra, "Pr": pr, "Nu": 0.6 * ra**0.25 * pr**0.1})


def test_an_exact_law_comes_back(runs):
    for fixed in (None, {"Pr": 0.1}, {"Pr": 0.1, "Ra": 0.25}):
        fit = fit_power_law(runs, x=["Ra", "Pr"], y="Nu", fixed=fixed)
        assert (fit.coefficient, fit.exponents) == (approx(0.6), approx({"Ra": 0.25, "Pr": 0.1}))
        assert (fit.exponent_intervals["Pr"] is None) == bool(fixed)


def test_intervals_are_those_of_linear_regression(runs):
    fit, line = (
        fit_power_law(runs, x="Ra", y="Nu"),
        linregress(np.log(runs["Ra"]), np.log(runs["Nu"])),
    )
    sides = t.ppf([0.025, 0.975], 18)
    assert fit.exponent_intervals["Ra"] == approx(line.slope + sides * line.stderr)
    assert fit.coefficient_interval == approx(
        np.exp(line.intercept + sides * line.intercept_stderr)
    )


def test_files_as_people_save_them(write):
    path = write("Runs\nRA [-];nu;who\n10 000;5,9;a\n1,0E6;18,657;b\n5e6;;c\n100.000.000;59;d\n")
    fit = fit_power_law(path, x="Ra", y="Nu")
    assert (fit.exponents["Ra"], fit.points) == (approx(0.25, abs=1e-5), 3)
    assert "1 row with a missing value" in fit.summary


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.assign(Nu=f["Nu"] * (f.index != 4)), "row 5, .*not above zero"),
        (lambda f: f.assign(Pr=0.71), "Pr does not vary"),
        (lambda f: f.assign(Pr=f["Ra"] ** 0.5), "only together"),
        (lambda f: f[:3], "at least 4"),
        (lambda f: f.drop(columns="Pr"), "no column 'Pr'"),
    ],
)
def test_refusals(runs, spoil, message):
    with pytest.raises(InputError, match=message):
        fit_power_law(spoil(runs), x=["Ra", "Pr"], y="Nu")
