import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from correlations import laws
from fitting.core.ragged import Segments
from fitting.profiles.collapse import master_curve
from tests.synthetic import similarity_samples, two_zone_profiles

pytestmark = pytest.mark.usefixtures("flags")


def test_master_curve_equals_the_definition(random):
    counts = np.array([7, 1, 12, 0, 5, 9])
    x = np.concatenate([np.sort(random.choice(40, count, replace=False)) / 7 for count in counts])
    value, owner = random.standard_normal(len(x)), np.repeat(np.arange(6), counts)
    expected = []
    for at, profile in zip(x, owner, strict=True):
        chosen = []
        for other in set(owner) - {profile}:
            points = np.flatnonzero(owner == other)
            if len(points) > 1 and x[points[0]] <= at <= x[points[-1]]:
                left = min(np.searchsorted(x[points], at, side="right") - 1, len(points) - 2)
                chosen += list(points[left : left + 2])
        expected.append(
            np.polyval(np.polyfit(x[chosen], value[chosen], 1), at) if chosen else np.nan
        )
    assert master_curve(Segments(counts), x, value, np.ones(len(x)))[0] == approx(
        expected, nan_ok=True
    )


def test_a_true_collapse_scores_near_one(random):
    table = fitting.fit_profiles(
        two_zone_profiles(random, profiles=20), replicates=0
    ).collapse.set_index("coordinate")
    assert table["score"]["y*"] == approx(1, abs=0.35)
    assert table["rms"]["y*"] == approx(0.01, rel=0.15)
    assert table["score"]["y"] > 20
    assert table["note"]["eta"] == "needs each profile's height"


def test_eta_collapses_the_similarity_solution_with_or_without_its_constant():
    points = fitting.load("pohlhausen-air").points[["profile", "y", "theta"]]
    for source in ("pohlhausen-air", points):
        table = fitting.fit_profiles(source, replicates=0).collapse.query(
            "quantity == 'temperature'"
        )
        rms = dict(zip(table["coordinate"], table["rms"], strict=True))
        assert rms["eta"] < 1e-3 < 0.1 < rms["y"]


def test_raw_y_is_compared_in_one_unit(random):
    frame = two_zone_profiles(random, profiles=1, noise=0)
    in_cm = pd.DataFrame({"y [cm]": frame["y [mm]"] / 10, "theta": frame["theta"]})
    fit = fitting.fit_profiles(frame, in_cm, replicates=0)
    assert fit.collapse["rms"][0] < 1e-9
    assert fit.scales["y_e"].tolist() == approx([2, 0.2])


def test_prediction_returns_the_true_profile():
    y = np.linspace(0, 30, 121)
    speed, theta = (
        laws.velocity(laws.velocity_coordinate(y, 3, 10), 2.4, 1.5),
        laws.temperature(y / 4, 1.1, 0.7),
    )
    fit = fitting.fit_profiles(pd.DataFrame({"y": y, "u": speed, "theta": theta}), replicates=20)
    table = fit.predict(2 * y, y_e=8, y_m=6, y_n=20, u_m=-0.3, t_wall=10, t_ambient=30)
    assert table["T"].to_numpy() == approx(30 - 20 * theta, abs=1e-3)
    assert table["u"].to_numpy() == approx(-0.3 * speed, abs=5e-3)
    assert ((table["T_low"] <= table["T"]) & (table["u"] <= table["u_high"])).all()


def test_the_band_holds_new_points_and_scores_tell_a_stranger(random):
    fit = fitting.fit_profiles(two_zone_profiles(random, profiles=100), replicates=50)
    alike = fit.score(two_zone_profiles(random, profiles=200))
    assert np.average(alike["within_band"], weights=alike["points"]) == approx(0.95, abs=0.025)
    strange = fit.score(two_zone_profiles(random, outer=0.6, noise=0, profiles=1)).set_index("law")
    assert strange["within_band"].tolist() == approx([1, 0], abs=0.1)
    assert strange["exponent"]["temperature_outer"] == approx(0.6)
    assert strange["bias"]["temperature_outer"] > 0.05


def test_prediction_refusals(ampofo):
    both = fitting.fit_profiles("pohlhausen-air", "ampofo-karayiannis-2003", replicates=0)
    for fit, scales, message in [
        (both, {"y_e": 1}, "Name the regime"),
        (ampofo, {"y_m": 1}, "--y-n"),
        (ampofo, {"y_e": 1, "t_wall": 3}, "--t-ambient"),
    ]:
        with pytest.raises(fitting.InputError, match=message):
            fit.predict([1], **scales)


def test_a_digitized_eta_is_not_scaled_a_second_time():
    frame = similarity_samples(0.72, np.linspace([0, 0.1], [6, 6.1], 41).T).drop(columns="u")
    frame["profile"] = frame["profile"].map({"p0": "x = 1 cm", "p1": "x = 11 cm"})
    unstated = fitting.fit_profiles(frame, replicates=0)
    assert any("--coordinate eta" in note for note in unstated.notes)
    stated = fitting.fit_profiles(frame, coordinate="eta", replicates=0)
    rms = stated.collapse.set_index("coordinate")["rms"]
    assert rms["eta"] < 1e-3
    assert np.isnan(rms["y"])
    assert not any("--coordinate" in note for note in stated.notes)
    for header, coordinate in [("y [mm]", "eta"), ("eta", "y_star")]:
        with pytest.raises(fitting.InputError, match="--coordinate says"):
            fitting.read_profiles(frame.rename(columns={"y": header}), coordinate=coordinate)
