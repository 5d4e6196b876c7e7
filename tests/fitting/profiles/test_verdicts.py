"""Verdicts and intervals on profiles whose answer is known by construction."""

import numpy as np
import pandas as pd
from pytest import approx

import fitting
from correlations import laws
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


def test_noisy_datasets_of_one_law_agree_though_their_exponents_differ(random):
    frames = [two_zone_profiles(random, profiles=1, noise=0.03) for _ in range(4)]
    fit = fitting.fit_profiles(*frames, replicates=200)
    assert np.ptp(np.log(fit.dataset_exponents.query("law == 'temperature_inner'")["value"])) > 0.04
    assert set(fit.verdicts.query("claim == 'datasets_agree'")["answer"]) == {"yes"}
