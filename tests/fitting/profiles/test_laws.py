import inspect
import math

import lmfit
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.special import erfc

import fitting
from correlations import similarity
from fitting import FitWarning, InputError, Law
from tests.synthetic import SHAPES, shaped_profiles, similarity_samples, two_zone_profiles

EXACT = similarity.solve(0.72)


def fit(*sources, **options):
    return fitting.fit_profiles(*sources, **{"replicates": 30} | options)


def rational(y, a, p):
    return 1 / (1 + a * y**p)


@pytest.fixture
def slow(random):
    return shaped_profiles(random, SHAPES["rational"], 0.002)


def test_our_two_laws_follow_the_exact_solution():
    frame = similarity_samples(0.72, np.linspace(0, 5.8, 150))
    frame.loc[frame["y"] > 3 * EXACT.eta_e, "theta"] = np.nan
    result = fit(frame, laws=["temperature_wall", "velocity_smooth"])
    worst = result.points.groupby("quantity")["residual"].agg(
        lambda residuals: residuals.abs().max()
    )
    assert (worst <= [0.004, 0.011]).all()
    assert result.parameters["value"].tolist() == approx([1.27, 1.578], abs=0.02)


def test_the_exact_solution_ranks_first_on_itself():
    ranking = fit("pohlhausen-air", laws="all").ranking.groupby("quantity")
    assert ranking["law"].first().tolist() == ["temperature_similarity", "velocity_similarity"]
    assert (ranking["points"].nunique() == 1).all()
    assert "temperature_inner+temperature_log" in set(ranking.get_group("temperature")["law"])


def test_held_out_errors_equal_refitting_without_each_profile(random):
    frame = pd.concat(
        two_zone_profiles(random, inner=p, outer=p, profiles=1).assign(profile=str(p))
        for p in (1, 1.2, 1.5)
    )
    result, squares = fit(frame, laws="temperature", equal_weight=False), []
    for name, rows in result.points.groupby("profile"):
        others = result.points[result.points["profile"] != name]
        model = lmfit.Model(lambda y, p: np.exp(-(y**p)))
        refit = model.fit(others["value"].to_numpy(), y=others["y_star"].to_numpy(), p=1)
        squares += list((rows["value"] - refit.eval(y=rows["y_star"].to_numpy())) ** 2)
    assert result.ranking["held_out_rmse"].item() == approx(np.sqrt(np.mean(squares)), rel=1e-3)


def test_the_ranking_names_ties_and_what_it_held_out(random):
    laws = ["temperature", "temperature_outer", "temperature_squire"]
    ranking = fit(two_zone_profiles(random, profiles=1), laws=laws).ranking
    assert ranking["tied_with_best"].tolist() == [None, True, False]
    assert "one profile" in ranking["held_out"][0]


@pytest.mark.parametrize(
    "options",
    [
        {"laws": [Law("mine", lmfit.Model(rational))]},
        {"laws": [Law("mine", lmfit.Model(rational), start={"a": {"value": 2, "min": 0.1}})]},
        {
            "laws": [
                Law("mine", lmfit.Model(lambda y, a, p: rational(y, math.fabs(a), p), prefix="m_"))
            ]
        },
        {"formula": "theta=1/(1 + a*y*^p)"},
    ],
    ids=["plain", "bounds", "scalars only", "typed"],
)
def test_a_users_law_is_fitted_drawn_and_used(slow, options):
    # This shape has no heat flux at the wall, and so would show a false offset.
    result = fit(slow, fit_wall=False, **options)
    rows = result.parameters.tail(2)
    assert rows["value"].tolist() == approx([np.e - 1, 1.3], rel=0.01)
    assert ((rows["low"] < rows["value"]) & (rows["high"] < 1.05 * rows["value"])).all()
    assert result.exponents["rmse"].iloc[-1] == approx(0.002, rel=0.4)
    assert result.predict([6], y_e=2)["theta"][0] == approx(rational(3, np.e - 1, 1.3), abs=2e-3)
    assert result.score(slow)["rms"].max() < 0.004
    x, y = result.plot_collapse(ax=Figure().subplots(), curves="fit").lines[6].get_xydata().T
    assert y == approx(rational(x, np.e - 1, 1.3), abs=3e-3)


@pytest.mark.parametrize(
    ("function", "status"),
    [
        (lambda y, p: np.log(y - 3) * p, "NaN"),
        (lambda y, p: y[1000] * p, "failed: IndexError"),
        (lambda y, a, b: np.exp(-a * b * y), "cannot be told apart"),
        (lambda y, a, b: np.exp(-a * y), "cannot be told apart"),
    ],
)
def test_a_bad_model_is_reported_as_such(slow, function, status):
    with pytest.warns(FitWarning, match=status):
        result = fit(
            slow, laws=["temperature", Law("bad", lmfit.Model(function, nan_policy="omit"))]
        )
    assert result.parameters.query("law == 'bad'")["value"].isna().all()
    assert result.ranking["law"].tolist() == ["temperature", "bad"]
    assert status in repr(result)


def test_bounds_and_fixed_parameters_hold(slow):
    start = {"a": {"value": 1.7, "vary": False}, "p": {"value": 1, "max": 1.1}}
    (row,) = fit(slow, laws=Law("mine", lmfit.Model(rational), start=start)).parameters.itertuples()
    assert (row.parameter, row.value, row.status) == ("p", approx(1.1), "at a bound")


@pytest.mark.parametrize(
    "text", ["y.__class__", "open(y)", "exp(-y", "a*b", "[y for y in y]", "y*'a'"]
)
def test_a_formula_is_arithmetic_only(slow, text):
    with pytest.raises(InputError, match="The formula"):
        fit(slow, formula={"temperature": text})


def test_selection_is_recorded():
    result = fit(
        "pohlhausen-air", select="x = 1*", exclude="x = 11 cm", y_star_min=0.5, y_star_max=2
    )
    assert result.scales["profile"].tolist() == ["x = 1 cm"]
    assert (result.left_out["reason"] == "not selected").sum() == 5
    fitted = result.points[result.points["left_out"].isna()]
    assert fitted["y_star"].between(0.5, 2).all()
    assert len(fitted) == result.exponents.query("law != 'temperature'")["points"].sum()
    assert len(fitted) + result.left_out["points"].sum() == 82


def test_an_exact_name_wins_and_beside_files_datasets_stay_whole(random):
    frame = two_zone_profiles(random, profiles=2).replace({"p0": "run[1]", "p1": "run1"})
    assert fit(frame, select="run[1]").scales["profile"].tolist() == ["run[1]"]
    assert len(fit(frame, "pohlhausen-air", select="run1").scales) == 7
    with pytest.raises(InputError, match="typo"):
        fit("pohlhausen-air", exclude="typo")


def test_a_flagged_point_is_kept_but_not_fitted(random):
    frame = two_zone_profiles(random, noise=0, profiles=1)
    frame.loc[7, ["theta", "flag_reason"]] = 0.9, "probe hit"
    result = fit(frame)
    assert result.exponents["value"].tolist() == approx([1.25] * 3, abs=1e-4)
    assert result.points.loc[7, ["value", "left_out"]].tolist() == [0.9, "probe hit"]


def test_pooled_datasets_are_compared_and_groups_equal_separate_fits(random):
    frames = [two_zone_profiles(random, outer=outer) for outer in (0.7, 1.2)]
    with pytest.warns(FitWarning, match="disagree"):
        pooled = fit(*frames)
    # With the walls fitted, the inner intervals are too wide to show agreement.
    verdicts = fit(*frames, fit_wall=False).verdicts
    answers = verdicts.query("claim == 'datasets_agree'").set_index("subject")["answer"]
    assert (answers["temperature_inner"], answers["temperature_outer"]) == ("yes", "no")
    columns = ["value", "low", "high"]
    alone = pd.concat(fit(frame).exponents for frame in frames)[columns].to_numpy()
    assert pooled.dataset_exponents[columns].to_numpy() == approx(alone)
    assert fit(*frames, by="dataset").exponents[columns].to_numpy() == approx(alone)
    assert fit(*frames[::-1]).exponents[columns].equals(pooled.exponents[columns])
    assert fit(frames[0], by="profile").exponents["group"].unique().tolist() == [
        f"p{i}" for i in range(5)
    ]


def test_a_profile_is_never_counted_twice(random):
    fitting.add_dataset("rig", two_zone_profiles(random))
    fitting.edit_dataset("rig", drop="p0")
    fitting.add_dataset("copy", "rig@2")
    for sources in (("rig@1", "rig@2"), ("rig@1", "copy")):
        with pytest.raises(InputError, match="twice"):
            fit(*sources)


def test_compare_has_a_way_out_for_an_unknown_regime(random, run, run_json):
    fitting.add_dataset("rig", two_zone_profiles(random))
    line = "compare rig --against pohlhausen-air --against ampofo-karayiannis-2003 --replicates 0"
    assert "--regime" in run(line, code=1).stderr
    assert run_json(line, "--regime", "laminar")["scores"][0]["against"] == "laminar"


def test_help_lists_every_argument():
    functions = [
        member for name in fitting.__all__ if inspect.isfunction(member := getattr(fitting, name))
    ]
    methods = [
        getattr(fitting.ProfileFit, name)
        for name in ("predict", "score", "curve", "save", "plot_collapse")
    ]
    for function in functions + methods:
        names = set(inspect.signature(function).parameters) - {"self"}
        if function is fitting.read_profiles:
            names |= fitting.ReadOptions.__optional_keys__
        assert not [n for n in names - {"options", "look"} if n not in function.__doc__], function


def test_a_law_that_is_far_worse_on_both_of_two_profiles_is_no_tie():
    laws = ["velocity_outer", "velocity_eckert_jackson"]
    best, other = fit("ampofo-karayiannis-2003", laws=laws).ranking.to_dict("records")
    assert other["held_out_rmse"] > 3 * best["held_out_rmse"]
    assert other["tied_with_best"] is False


def test_a_composite_model_gets_y_star_and_keeps_its_options():
    model = lmfit.models.StepModel(form="erf") + lmfit.models.ConstantModel()
    law = fitting.Law("step", model, start={"amplitude": -2, "center": 0, "sigma": 1.5, "c": 2})
    y_star = np.array([0.5, 1, 2])
    assert law.evaluate({"y_star": y_star}, law.starting_values) == pytest.approx(
        erfc(y_star / 1.5)
    )


def test_a_helper_parameter_in_an_expression(random):
    model = lmfit.Model(lambda y, p: np.exp(-(y**p)))
    law = fitting.Law("more", model, start={"p": {"expr": "1 + excess"}, "excess": 0.1})
    fit = fitting.fit_profiles(two_zone_profiles(random, noise=0.001), laws=[law], replicates=0)
    assert fit.parameters.set_index("parameter")["value"]["excess"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("formula", ["exp(-y^p)*(-8)^0.5", "+".join("y" * 140), "-" * 200 + "y"])
def test_a_formula_that_cannot_be_evaluated_is_refused(formula):
    with pytest.raises(fitting.InputError, match="The formula"):
        fitting.fit_profiles("pohlhausen-air", formula=f"temperature={formula}", replicates=0)
