"""The wall's position, profiles that stop early, and the notes that name a fault."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from correlations import similarity
from tests.synthetic import laminar_profiles, two_zone_profiles

CASES = Path(__file__).parents[3] / "cases"


def fit(*sources, **options):
    return fitting.fit_profiles(*sources, **{"replicates": 100} | options)


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("wall-at-5mm", "--no-fit-wall", ["wall seems to be at 5 mm", "--wall-at"]),
        ("two-walls", "", ["two layers", "--y-max"]),
    ],
)
def test_a_fault_is_named_and_no_verdict_rests_on_it(run_json, name, options, says):
    document = run_json(f"fit --replicates 50 {options}", CASES / f"{name}.csv")
    assert all(text in " ".join(document["notes"]) for text in says)
    answers = {row["answer"] for row in document["verdicts"] if row["subject"] != "velocity_outer"}
    assert answers == {"undecided"}
    assert {row["value"] for row in document["exponents"] if "outer" not in row["law"]} == {None}


def test_a_coarse_peak(run):
    assert (
        "no point lies between the wall and the peak"
        in run("fit", CASES / "coarse-peak.csv", code=1).stderr
    )


def test_a_slow_tail():
    row = fit(CASES / "slow-tail.csv").scales.loc[0]
    assert abs(row["y_e"] - 4.77) < min(0.03 * 4.77, 2 * row["y_e_sigma"])


def test_a_height_against_the_flow():
    points = fitting.load("pohlhausen-air").points[["profile", "y", "theta"]]
    heights = {name: 12 - float(name.split()[2]) for name in points["profile"].unique()}
    with pytest.warns(fitting.FitWarning, match="against the flow"):
        result = fit(points, height=heights, y_unit="mm")
    assert result.verdicts.query("claim == 'beats_eta'")["answer"].item() == "undecided"


def test_each_wall_is_found_with_an_honest_sigma(random):
    frame = laminar_profiles(random, 0.005, offsets=(0.15, -0.08), profiles=100)
    scales = fit(frame, fit_wall=True, replicates=30).scales
    for name, truth in (("wall_offset_theta", 0.15), ("wall_offset_u", -0.08)):
        assert scales[name].mean() == approx(truth, abs=0.005)
        assert ((scales[name] - truth).abs() < 2 * scales[f"{name}_sigma"]).mean() > 0.85
    exact = similarity.solve(0.72)
    assert scales[["y_e", "y_m"]].mean().tolist() == approx([exact.eta_e, exact.eta_m], rel=0.01)


def test_the_bundled_cold_wall_is_half_a_millimetre_off(ampofo):
    assert ampofo.scales["wall_offset_u"].tolist() == approx([-0.21, 0.5], abs=0.08)
    recorded = fit("ampofo-karayiannis-2003", fit_wall=False)
    assert any("'cold'" in note and "fit_wall" in note for note in recorded.notes)
    assert ampofo.exponents["rmse"][0] < 0.4 * recorded.exponents["rmse"][0]


def test_the_joint_fit_serves_a_profile_that_stops_before_y_e(random):
    frame = two_zone_profiles(random, noise=0.002)
    frame = frame[(frame["profile"] != "p0") | (frame["theta"] > 0.5)]
    assert np.isnan(fit(frame).scales["y_e"][0])
    scales = fit(frame, scales="joint").scales
    assert scales["extrapolated"].tolist() == [True] + [False] * 4
    assert abs(scales["y_e"][0] - 2) < 3 * scales["y_e_sigma"][0] < 0.1


def test_a_parameter_that_only_rescales_y_cannot_be_fitted_jointly(random):
    result = fit(two_zone_profiles(random), scales="joint", formula="temperature=exp(-(y/b)^p)")
    assert "cannot be told apart" in result.exponents["status"].iloc[-1]


def test_averaging_a_dense_profile_changes_no_exponent():
    y = np.linspace(0, 12, 120_000)
    result = fit(pd.DataFrame({"y": y, "theta": np.exp(-((y / 3) ** 1.25))}))
    assert result.scales["y_e"][0] == approx(3, rel=3e-4)
    assert result.exponents["value"].tolist() == approx([1.25] * 3, rel=5e-4)


def test_a_number_too_large_to_compute_with(write):
    with pytest.raises(fitting.InputError, match="y is over 1e100"):
        fitting.fit_profiles(write("y,theta\n0,1\n1,0.5\n2,0.2\n1e307,0\n"))


def test_findings_give_each_notes_code_and_profile(run_json):
    path = CASES / "wall-at-5mm.csv"
    findings = fit(path, fit_wall=False).findings.set_index("code")
    assert findings.loc["wall_elsewhere", ["dataset", "profile"]].tolist() == ["wall-at-5mm"] * 2
    document = run_json("fit --replicates 100 --no-fit-wall", path)
    assert [row["code"] for row in document["findings"]] == list(findings.index)
    assert [row["text"] for row in document["findings"]] == document["notes"]
