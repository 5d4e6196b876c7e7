from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitting import InputError, fit_power_law
from fitting.core.model import FUNCTIONS
from fitting.readers import files

pytestmark = pytest.mark.filterwarnings("ignore::fitting.FitWarning")
CASES = Path(__file__).parents[2] / "cases"


def fitted(name, **options):
    options = {"y": "Nu"} | ({} if "formula" in options else {"x": "Ra"}) | options
    return fit_power_law(CASES / name, **options)


@pytest.mark.parametrize(
    ("name", "y", "formula", "expected"),
    [
        ("column-e", "Nu", "a*Ra^n*e^m", [0.59, 0.25, -0.2]),
        ("column-ratio", "Nu", "a*Ra^n*(H/L)^m", [0.59, 0.25, -0.2]),
        ("column-lambda", "Nu", "a*Ra^n*lambda^m", [0.59, 0.25, -0.2]),
        ("celsius-formula", "T", "a+b*exp(-t/c)", [21.99, 60, 900]),
        ("celsius-formula", "T", "22+b*e^(-t/c)", [60, 900]),
        ("zero-in-formula", "Nu", "a*(1+b*angle)*Ra^n", [0.5, 0.004, 0.25]),
        ("zero-factor", "ΔT", "a*exp(-t/tau)", [55.07, 619.7]),
        ("two-terms", "Nu", "a*Ra^n+b*Ra^m", [0.87, 0.149, 0.089, 0.34]),
    ],
)
def test_a_formula_sees_the_table_as_it_is_written(name, y, formula, expected, tmp_path):
    fit = fitted(f"formulas/{name}.csv", y=y, formula=formula)
    assert sorted(fit.parameters["value"]) == approx(sorted(expected), rel=5e-3)
    assert fit.value(fit.factors) == approx(fit.fitted)
    if name.startswith("zero"):
        fit.save(tmp_path, format="svg")


def test_e_as_an_exponent_is_ambiguous():
    with pytest.raises(InputError, match="e may be a parameter or the number"):
        fitted("formulas/parameter-e.csv", formula="a*Ra^b*Pr^c*AR^d*phi^e")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_function_works(function):
    x, more = np.linspace(0.2, 1.2, 6), [0.7] * function.endswith("imum")
    table = pd.DataFrame({"x": x, "y": 5 + 2 * FUNCTIONS[function](x, *more)})
    call = f"{function}({', '.join(map(str, ['x', *more]))})"
    fit = fit_power_law(table, y="y", formula=f"a+b*{call}")
    assert fit.parameters["value"].tolist() == approx([5, 2])


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (
            "exponent-cap",
            {"formula": "(a^m+(c*Ra^n)^m)^(1/m)"},
            {"a": 0.998, "c": 0.16, "n": 0.268},
        ),
        ("sharp-bend", {"blend": True, "fixed": {"n1": 0}}, {"C1": 1, "C2": 0.103, "n2": 0.671}),
    ],
)
def test_a_sharp_bend_does_not_bound_its_exponent(name, options, expected):
    rows = fitted(f"formulas/{name}.csv", **options).parameters.set_index("name")
    assert rows.dropna()["value"].to_dict() == approx(expected, rel=5e-3)


@pytest.mark.parametrize("name", ["blend-overflow", "blend-runaway"])
def test_a_blend_needs_both_limits(name):
    assert "do not reach both limits" in fitted(f"formulas/{name}.csv", blend=True).notes[0]


def test_a_wide_factor_does_not_vary_too_little():
    (note,) = fitted("formulas/varies-too-little.csv", y="excess").notes
    assert "curved" in note


def test_numbers_as_people_write_them():
    level = fitted("sheets/level-68.csv", sigma="error (68 %)")
    assert level.exponent_intervals["Ra"] == approx((0.238, 0.260), abs=1e-3)
    with_errors, powers = fitted("sheets/plus-minus.csv"), fitted("sheets/bare-powers.md")
    assert (with_errors.coefficient, powers.coefficient) == approx((0.59, 0.59), rel=1e-3)
    assert with_errors.rows["Nu_sigma"][0] == approx(0.31)


def test_copies_count_once():
    with pytest.raises(InputError, match=r"2 rows cannot .* 8 repeated rows"):
        fitted("sheets/pasted-rows.csv")
    runs = pd.read_csv(CASES / "sheets/pasted-rows.csv").assign(run=range(10))
    assert fit_power_law(runs, x="Ra", y="Nu").points == 10


def test_the_limit_on_rows_holds_for_tables(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_POINTS", 100)
    with pytest.raises(InputError, match="over the limit"):
        fit_power_law(write("Ra,Nu\n" + "1,2\n" * 102), x="Ra", y="Nu")
