"""Verdicts and intervals on profiles whose answer is known by construction."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from benchmarks import verdicts
from correlations import laws
from fitting.profiles.laws import CATALOGUE
from fitting.profiles.verdicts import _agree
from tests.synthetic import two_zone_profiles

Y = np.geomspace(0.1, 60, 60)


def answers(fit):
    return dict(zip(fit.verdicts["claim"], fit.verdicts["answer"], strict=True))


def speeds(*scales):
    frames = (
        pd.DataFrame(
            {
                "profile": f"p{y_m}",
                "y": Y,
                "u": laws.velocity(laws.velocity_coordinate(Y, y_m, y_n)),
            }
        )
        for y_m, y_n in scales
    )
    return fitting.fit_profiles(pd.concat(frames), replicates=0)


def test_y_star_beats_eta_where_the_layer_does_not_grow_as_the_fourth_root(random):
    heights = {f"p{index}": 10 + index for index in range(5)}
    fit = fitting.fit_profiles(two_zone_profiles(random, noise=0), height=heights, replicates=0)
    assert answers(fit)["beats_eta"] == "yes"


def test_y_over_y_m_collapses_similar_profiles_and_no_others():
    similar, unlike = speeds((1, 3), (2, 6), (3, 9)), speeds((1, 3), (2, 10), (3, 7))
    assert similar.collapse.set_index("coordinate")["rms"]["y/y_m"] < 0.005
    assert answers(similar)["beats_y_over_y_m"] == "undecided"
    assert answers(unlike)["beats_y_over_y_m"] == "yes"
    points = unlike.points.query("profile == 'p2'")
    assert points["y_over_y_m"].to_numpy() == approx(Y / 2, rel=0.06)


def test_the_interval_of_two_profiles_spans_their_disagreement(random):
    pair = [two_zone_profiles(random, inner=p, outer=p, noise=0, profiles=1) for p in (1.1, 1.4)]
    frame = pd.concat([pair[0], pair[1].assign(profile="other")])
    row = fitting.fit_profiles(frame, replicates=100).exponents.loc[0]
    # The mean of two has a standard error of half their distance, and counts three times.
    assert np.log(row["high"] / row["value"]) == approx(3 * np.log(1.4 / 1.1) / 2, rel=0.15)


def test_sigma_holds_the_error_of_a_coarse_grid():
    """Four points show no noise, so all of σ comes from their spacing."""
    y = np.array([0.25, 0.6, 1.7, 4])
    frame = pd.DataFrame({"y": y, "theta": 1 / (1 + (np.e - 1) * y**1.3)})
    row = fitting.fit_profiles(frame, replicates=200).scales.loc[0]
    assert 0 < abs(row["y_e"] - 1) < 3 * row["y_e_sigma"] < 0.3


def test_noisy_datasets_are_neither_said_to_agree_nor_to_disagree(random):
    frames = [two_zone_profiles(random, profiles=1, noise=0.03) for _ in range(4)]
    fit = fitting.fit_profiles(*frames, replicates=200)
    assert np.ptp(np.log(fit.dataset_exponents.query("law == 'temperature_inner'")["value"])) > 0.04
    assert set(fit.verdicts.query("claim == 'datasets_agree'")["answer"]) == {"undecided"}


def verdicts_on(fit, claim):
    return fit.verdicts[fit.verdicts["claim"] == claim].set_index("subject")


@pytest.mark.parametrize(
    ("trial", "answer", "least", "most"),
    [
        ("the law; five profiles", "yes", 0.9, 1),
        ("the law; one profile; correlated noise", "no", 0, 0.1),
        ("the law; five profiles; ambient error", "no", 0, 0.05),
        ("p = 1; one profile", "no", 0.9, 1),
        ("one zone", "no", 0.9, 1),
        ("one zone; ambient error", "yes", 0, 0.1),
        ("1.25 inside, 0.8 outside", "yes", 0.9, 1),
        ("three rigs", "yes", 0.9, 1),
        ("three rigs; ambient errors", "no", 0, 0.1),
    ],
)
def test_how_often_each_answer_is_given(trial, answer, least, most):
    assert least <= verdicts.verdict_trial(8, trial)[answer] <= most


@pytest.mark.parametrize(
    ("exponent", "noise", "answer"),
    [
        (1.35, 0, "yes"),
        (1.4, 0, "no"),
        (1.14, 0, "yes"),
        (1.11, 0, "no"),
    ],
)
def test_the_margin_is_ten_per_cent(random, exponent, noise, answer):
    frame = two_zone_profiles(random, inner=exponent, outer=exponent, noise=noise, profiles=3)
    fit = fitting.fit_profiles(frame, replicates=200)
    row = verdicts_on(fit, "published_exponent").loc["temperature_inner"]
    assert row["answer"] == answer
    assert f"{fit.exponents['value'][1]:.2f}"[:3] in row["statement"]


def test_an_estimate_beyond_the_margin_whose_interval_holds_the_law_is_undecided(random):
    pair = [two_zone_profiles(random, inner=p, outer=p, noise=0, profiles=1) for p in (1.3, 1.6)]
    fit = fitting.fit_profiles(pd.concat([pair[0], pair[1].assign(profile="b")]), replicates=50)
    assert fit.exponents["value"][0] > 1.4
    assert verdicts_on(fit, "published_exponent")["answer"]["temperature"] == "undecided"
    assert fit.exponents["approximate"].all()


def test_rigs_that_differ_are_told_so_unless_a_fault_could_be_the_cause(random):
    first, second = (two_zone_profiles(random, inner=p, outer=p, noise=0.003) for p in (1.25, 1.05))
    fit = fitting.fit_profiles(first, second, replicates=50)
    assert set(verdicts_on(fit, "datasets_agree")["answer"]) == {"no"}
    second["y [mm]"] += 0.4
    fit = fitting.fit_profiles(first, second, replicates=50, fit_wall=False)
    assert set(verdicts_on(fit, "datasets_agree")["answer"]) == {"undecided"}
    assert "datasets_disagree" not in set(fit.findings["code"])


@pytest.mark.parametrize(("peak", "answer"), [(1, "yes"), (2, "no"), (None, "undecided")])
def test_the_peak_of_the_fluctuations(random, peak, answer):
    y = np.linspace(0.05, 4, 60)
    rms = 0.1 * y / peak * np.exp(-((y / peak) ** 2) / 2) if peak else 0.02
    rms = rms + (0.0002 if peak else 0.002) * random.standard_normal(60)
    frame = pd.DataFrame({"y": y, "theta": laws.temperature(y), "theta_rms": rms})
    assert answers(fitting.fit_profiles(frame, replicates=0))["fluctuation_peak"] == answer


def test_a_plainer_coordinate_that_does_as_well_is_named():
    fit = fitting.fit_profiles("ampofo-karayiannis-2003", replicates=0)
    assert "as well as y* here: raw y" in verdicts_on(fit, "beats_eta")["statement"]["temperature"]


def test_a_layer_with_a_core_gets_a_note_and_no_verdict(random):
    def with_core(y):
        return 0.75 * np.exp(-((y / 4) ** 1.25)) + 0.25 * (1 - y / 38)

    y = np.tile(np.linspace(0.7, 6.1, 25) ** 2, 3)
    theta = with_core(y) + 0.003 * random.standard_normal(75)
    frame = pd.DataFrame({"profile": np.repeat(list("abc"), 25), "y": y, "theta": theta})
    for by in ("regime", "profile"):
        fit = fitting.fit_profiles(frame, replicates=20, by=by)
        assert "layers_meet" in set(fit.findings["code"])
        assert set(fit.verdicts["answer"]) == {"undecided"}


def test_of_the_catalogue_only_the_tall_cavitys_layers_meet(turbulent):
    findings = fitting.fit_profiles(*turbulent, "pohlhausen-air", replicates=0).findings
    assert set(findings["dataset"][findings["code"] == "layers_meet"]) == {"betts-bokhari-2000"}


def test_free_layers_are_not_said_to_meet():
    assert np.mean(list(verdicts.false_meetings(6).values())) < 0.02


def pair_with(random, *exponents):
    """Two noise-free profiles, each with its (inner, outer) exponents."""
    frames = (
        two_zone_profiles(random, inner=inner, outer=outer, noise=0, profiles=1).assign(
            profile=name
        )
        for name, (inner, outer) in zip("ab", exponents, strict=True)
    )
    return fitting.fit_profiles(pd.concat(frames), replicates=50)


def test_a_significant_difference_within_the_margin_is_no_refutation(random):
    fit = pair_with(random, (1.33, 1.33), (1.37, 1.37))
    row = fit.exponents.loc[0]
    assert 1.25 < row["low"] < row["value"] < 1.375 < row["high"]
    assert verdicts_on(fit, "published_exponent")["answer"]["temperature"] == "undecided"


def test_equal_zones_with_a_wide_interval_do_not_show_that_one_is_enough(random):
    assert answers(pair_with(random, (1.15, 1.35), (1.35, 1.15)))["two_zones"] == "undecided"


@pytest.mark.parametrize(("half_width", "answer"), [(0.06, True), (0.08, None)])
def test_the_interval_of_a_difference_joins_both_intervals(half_width, answer):
    """Two equal exponents, each ±0.08 in its logarithm, differ by 0 ± 0.113: beyond the margin."""
    fit = SimpleNamespace(internal=np.log([1.25]), law=CATALOGUE["temperature"])
    estimate = SimpleNamespace(fit=fit, half_width=lambda _: np.array([half_width]))
    assert _agree([estimate, estimate]) is answer
