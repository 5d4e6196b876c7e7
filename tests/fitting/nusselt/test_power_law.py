from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.stats import linregress, t

import fitting
from fitting import FitWarning, InputError, fit_power_law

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


def churchill_chu():
    ra = np.geomspace(1e2, 1e12, 30)
    slope = 0.387 / (1 + (0.492 / 0.71) ** (9 / 16)) ** (8 / 27)
    return pd.DataFrame({"Ra": ra, "Nu": (0.825 + slope * ra ** (1 / 6)) ** 2}), slope


def test_curved_residuals_are_named_and_the_blend_recovers_churchill_and_chu(runs):
    frame, slope = churchill_chu()
    with pytest.warns(FitWarning, match="curved"):
        fit_power_law(frame, x="Ra", y="Nu")
    fit = fit_power_law(frame, x="Ra", y="Nu", blend=True)
    blend = fit.blend
    assert (fit.notes, blend(1e6)) == ((), approx((0.825 + 10 * slope) ** 2))
    assert fit.max_relative_error < 1e-6
    expected = {"C1": 0.825**2, "n1": 0, "C2": slope**2, "n2": 1 / 3, "m": 0.5}
    assert blend.parameters == approx(expected, abs=1e-5)
    assert fit_power_law(runs, x="Ra", y="Nu").notes == ()


def test_a_blend_of_one_power_law_has_no_intervals(runs):
    assert "told apart" in fit_power_law(runs, x="Ra", y="Nu", blend=True).blend.status


def test_sigma_weighs_the_points(runs):
    exact = runs.assign(Nu=0.6 * runs["Ra"] ** 0.25)
    relative = np.where(runs.index == 0, 1, 0.01)
    frame = exact.assign(Nu=exact["Nu"] * np.where(runs.index == 0, 2, 1))
    frame = frame.assign(error=relative * frame["Nu"], **{"error [%]": 100 * relative})
    (slope, _), covariance = np.polyfit(
        np.log(frame["Ra"]), np.log(frame["Nu"]), 1, w=1 / relative, cov="unscaled"
    )
    for column in ("error", "error [%]"):
        fit = fit_power_law(frame, x="Ra", y="Nu", sigma=column)
        assert fit.exponent_intervals["Ra"] == approx(
            slope + np.array([-1.96, 1.96]) * covariance[0, 0] ** 0.5
        )


def test_columns_by_number_get_their_headers(run, write, tmp_path):
    shown = run(
        "power-law --x 1 --y 2 --blend --out out", write(churchill_chu()[0].to_csv(index=False))
    )
    assert "Nu = ((C1*Ra^n1)^m" in shown.stdout
    assert (tmp_path / "out/power_law.png").exists()


def test_the_band_the_errors_and_chi_square_by_hand(random):
    rayleigh = np.geomspace(1e3, 1e7, 9)
    nusselt = 0.5 * rayleigh**0.25 * np.exp(0.03 * random.standard_normal(9))
    x, y = np.log(rayleigh), np.log(nusselt)
    line = stats.linregress(x, y)
    residual = line.intercept + line.slope * x - y
    scatter = np.sqrt(residual @ residual / 7)
    table = pd.DataFrame({"Ra": rayleigh, "Nu": nusselt, "error [%]": 2.0})
    fit = fitting.fit_power_law(table, x="Ra", y="Nu")
    leverage = 1 / 9 + (x - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    value, factor = fit.band({"Ra": rayleigh})
    assert np.log(value) == approx(y + residual)
    assert np.log(factor) == approx(stats.t.ppf(0.975, 7) * scatter * leverage**0.5)
    assert fit.rms_relative_error == approx(np.sqrt(np.mean(np.expm1(residual) ** 2)))
    assert fit.max_relative_error == approx(np.abs(np.expm1(residual)).max())
    weighted = fitting.fit_power_law(table, x="Ra", y="Nu", sigma="error [%]")
    assert weighted.chi_square == approx((scatter / 0.02) ** 2, rel=0.05)


def test_the_blends_intervals_hold_its_parameters(random):
    x, held = np.geomspace(0.1, 1e5, 25), []
    exact = ((x / 24) ** -2 + (0.6 * x**0.25) ** -2) ** -0.5
    for _ in range(60):
        table = pd.DataFrame({"x": x, "y": exact * np.exp(0.02 * random.standard_normal(25))})
        ends = fitting.fit_power_law(table, x="x", y="y", blend=True).blend.intervals
        truth = {"C1": 1 / 24, "n1": 1, "C2": 0.6, "n2": 0.25, "m": -2}
        held += [ends[name][0] < value < ends[name][1] for name, value in truth.items()]
    assert 0.88 < np.mean(held) < 0.995


def test_an_absolute_sigma_does_not_lift_the_level(random):
    rayleigh = np.geomspace(1e3, 1e7, 3000)
    exact = 0.5 * rayleigh**0.25
    measured = exact * np.exp(0.15 * random.standard_normal(3000))
    table = pd.DataFrame({"Ra": rayleigh, "Nu": measured, "error": 0.15 * exact})
    fit = fitting.fit_power_law(table, x="Ra", y="Nu", sigma="error")
    assert np.mean(fit.fitted / exact) == approx(1, abs=0.01)


def test_a_power_of_a_temperature_needs_kelvins_or_a_difference():
    celsius = np.linspace(20, 300, 9)
    table = pd.DataFrame({"T [°C]": celsius, "ΔT [°C]": celsius, "convected": celsius**1.25})
    table["radiated"] = 5.67e-8 * (celsius + 273.15) ** 4
    assert fit_power_law(table, x="ΔT", y="convected").exponents["ΔT"] == approx(1.25)
    fit = fit_power_law(table, y="radiated", formula="a*(T+273.15)^n")
    assert fit.parameters["value"].tolist() == approx([5.67e-8, 4])
    for law in ({"x": "T"}, {"formula": "a*(T/300)^n"}):
        with pytest.raises(InputError, match="Give the column in kelvins"):
            fit_power_law(table, y="radiated", **law)


TABLES = Path(__file__).parents[2] / "cases/tables"


@pytest.mark.parametrize(
    ("name", "sigma", "exponent", "says"),
    [
        ("already-logs.csv", None, 0.252, "holds logarithms"),
        ("slipped-decimal.csv", None, 0.252, "9 rows fitted"),
        ("times-ten.csv", None, 0.252, "10 rows fitted"),
        ("commas-padded-with-tabs.csv", None, 0.2875, "7 rows fitted"),
        ("sigma-percent-word.csv", "3", 0.2517, "σ, in per cent"),
        ("sigma-err-pct.csv", "err_pct", 0.2517, "σ, in per cent"),
        ("percent-cells.csv", "error", 0.2517, "σ, in per cent"),
        ("sigma-percent-format.xlsx", "error", 0.2517, "σ, as a fraction"),
        ("sigma-u95.csv", "U95 (95 %)", 0.2517, "expanded uncertainty (2σ), as absolute"),
    ],
)
def test_tables_as_people_write_them(name, sigma, exponent, says):
    stored = fitting.add_dataset("table", TABLES / name, kind="table").dataset
    for source in (TABLES / name, stored):
        fit = fit_power_law(source, x="Ra", y="Nu", sigma=sigma)
        assert fit.exponents["Ra"] == approx(exponent, abs=6e-4)
        assert says in fit.summary
        assert not sigma or fit.exponent_intervals["Ra"] == approx((0.2440, 0.2593), abs=2e-4)


def test_what_the_tables_print(run):
    assert "line 9" in run("power-law --x Ra --y Nu", TABLES / "slipped-decimal.csv").stderr
    shown = run("power-law --x Re --y Nu", TABLES / "small-coefficient.csv").stdout
    assert "5.4e-5 (4.3e-6 to 0.00068)" in shown
    vague = run("power-law --x Gr --x Pr --y Nu", TABLES / "air-gr-pr.csv")
    assert "cannot fix the exponent of Pr" in vague.stderr
    held = run("power-law --x Gr --x Pr --y Nu --fix Pr=1/4", TABLES / "air-gr-pr.csv")
    assert "Gr^0.256" in held.stdout


def test_other_spellings_of_a_power_of_ten(write):
    path = write("Ra;Nu\n1·10⁴;5,9\n1 x 10^6;18,657\n1,0×10⁸;59\n")
    assert fit_power_law(path, x="Ra", y="Nu").ranges == {"Ra": (1e4, 1e8)}
    with pytest.raises(InputError, match="natural or decimal"):
        fit_power_law(write("log(Ra),Nu\n4,5.9\n6,18.7\n8,59\n"), x="Ra", y="Nu")


def test_limits_choose_rows(runs, run_json, write):
    path, inside = write(runs.to_csv(index=False)), runs["Ra"].between(1e5, 1e8).sum()
    assert (
        run_json("power-law --x Ra --y Nu --where Ra>1e5 --where Ra<=1e8", path)["points"] == inside
    )
    assert fit_power_law(runs, x="Ra", y="Nu", where={"Ra": [">=1e5", "<1e8"]}).points == inside
