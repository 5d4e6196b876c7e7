import lmfit
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from correlations import laws
from fitting.profiles.laws import CATALOGUE, DEFAULT
from tests.synthetic import similarity_samples, two_zone_profiles

ON_THE_POINTS = {"equal_weight": False, "fit_wall": False}
"""The least squares that the reference values were computed by."""


def fit(*sources, **options):
    return fitting.fit_profiles(*sources, **{"replicates": 0} | options)


def values(result):
    return dict(zip(result.exponents["law"], result.exponents["value"], strict=True))


@pytest.fixture(scope="module")
def ampofo_as_recorded():
    return fit("ampofo-karayiannis-2003@1", **ON_THE_POINTS)


def test_ampofo_karayiannis(ampofo_as_recorded):
    ampofo = ampofo_as_recorded
    scales, found = ampofo.scales, values(ampofo)
    assert scales["y_m"].tolist() == approx([5.1, 5.4], rel=0.1)
    assert scales[["y_e", "u_m", "y_n"]].to_numpy() == approx(
        np.array([[4.6, 0.215, 22.2], [5.4, 0.226, 21.8]]), rel=0.04
    )
    assert scales["y_rms_peak"].tolist() == approx([5, 7], abs=0.05)
    assert [
        found[law] for law in ("temperature_inner", "temperature_outer", "velocity_outer")
    ] == approx([0.90, 1.18, 1.32], rel=0.03)
    assert found["velocity_inner"] == approx(2.3, rel=0.1)
    assert np.isnan(ampofo.exponents.set_index("law")["published"]["temperature_outer"])


def test_ampofos_inner_exponent_follows_y_m():
    """At the reference's own peaks the fit gives the reference's 2.3: only y_m differs."""
    points = fitting.load("ampofo-karayiannis-2003").points
    y_star = points["y"] / points["profile"].map({"hot": 5.1, "cold": 5.4})
    speed = points["u"] / points["profile"].map({"hot": 0.215, "cold": -0.226})
    result = lmfit.Model(laws.velocity_inner).fit(
        speed[y_star <= 1], y_star=y_star[y_star <= 1], exponent=2
    )
    assert result.params["exponent"].value == approx(2.3, abs=0.06)


def test_betts_bokhari(outside_data):
    datasets = []
    for path in sorted((outside_data / "betts-bokhari-2000").glob("m*.dat")):
        position, value = np.loadtxt(path).T
        for wall_at, wall in ((0, 15.1), (76, 34.7)):
            ends = {"t_wall": wall, "t_ambient": value[np.abs(position - 38).argmin()]}
            options = ends if path.name.startswith("mt") else {}
            datasets.append(fitting.read_profiles(path, wall_at=wall_at, y_max=38, **options))
    result = fit(*datasets, **ON_THE_POINTS)
    found = values(result)
    assert [
        found[law]
        for law in ("temperature_inner", "temperature_outer", "velocity_inner", "velocity_outer")
    ] == approx([0.89, 0.72, 3.1, 1.50], rel=0.05)
    middle = result.scales[result.scales["profile"].str.contains("_50_")]
    for name, expected in {
        "y_e": [7.0, 6.0],
        "y_m": [5.3, 5.6],
        "u_m": [0.135, 0.138],
        "y_n": [27.6, 29.1],
    }.items():
        # The top of U is flat from 4 to 8 mm, and the σ of y_m is 9 %.
        tolerance = 0.1 if name == "y_m" else 0.08
        assert middle[name].dropna().tolist() == approx(expected, rel=tolerance)


def test_laminar_exponents():
    table = fitting.laminar_exponents([0.01, 0.72, 7, 100, 1000])
    assert table["temperature"].tolist() == approx([1.163, 1.283, 1.366, 1.393, 1.399], rel=1e-3)
    assert table["velocity_outer"].tolist() == approx([1.065, 1.573, 1.307, 1.091, 1.053], rel=1e-3)
    assert table["velocity_inner"].tolist() == approx([2.540, 2.305, 2.424, 2.754, 3.165], rel=1e-3)


@pytest.mark.parametrize("law", DEFAULT)
def test_the_batched_fits_equal_lmfits(ampofo_as_recorded, law):
    ampofo = ampofo_as_recorded
    alone = ampofo.profile_exponents.query("law == @law")
    points = ampofo.points[ampofo.points["quantity"] == CATALOGUE[law].quantity]
    points = points[CATALOGUE[law].covers({"y_star": points["y_star"].to_numpy()})]
    model = lmfit.Model(CATALOGUE[law].model.func, independent_vars=["y_star"])

    def by_lmfit(rows):
        tight = {"xtol": 1e-12, "ftol": 1e-14}
        return model.fit(
            rows["value"].to_numpy(), y_star=rows["y_star"].to_numpy(), exponent=1.0, fit_kws=tight
        ).params["exponent"]

    assert alone["value"].tolist() == approx(
        [by_lmfit(points[points["profile"] == name]).value for name in alone["profile"]], rel=1e-5
    )
    row, pooled = ampofo.exponents.set_index("law").loc[law], by_lmfit(points)
    assert (row["value"], row["stderr"]) == approx((pooled.value, pooled.stderr), rel=1e-4)
    assert row["rmse"] == approx(
        np.sqrt(np.mean(ampofo.results["turbulent", law].residual ** 2)), rel=1e-6
    )


def test_lmfit_confirms_a_large_fit(random):
    result = fit(two_zone_profiles(random, profiles=60, points=1000))
    assert result.results["unknown", "temperature"].params["exponent"].value == approx(
        values(result)["temperature"], rel=1e-6
    )


def test_regimes_are_never_pooled(ampofo, random):
    mixed = fit("pohlhausen-air", "ampofo-karayiannis-2003@1", two_zone_profiles(random)).exponents
    assert mixed["regime"].unique().tolist() == ["laminar", "turbulent", "unknown"]
    assert mixed.query("regime == 'turbulent'")["value"].tolist() == approx(
        ampofo.exponents["value"].tolist()
    )
    assert set(mixed.query("regime == 'laminar'")["method"]) == {"computed"}


def test_sigma_weighs_points_and_sets_the_standard_error(random):
    good = two_zone_profiles(random, noise=0).assign(sigma_theta=0.001)
    poor = two_zone_profiles(random, inner=0.8, outer=0.8, noise=0).assign(sigma_theta=0.1)
    assert values(fit(good, poor, **ON_THE_POINTS))["temperature"] == approx(1.25, abs=1e-3)
    assert values(fit(good, poor, fit_wall=False))["temperature"] == approx(1.0, abs=0.02)
    narrow, wide = (
        fit(good.assign(sigma_theta=sigma), replicates=200, **ON_THE_POINTS).exponents
        for sigma in (0.002, 0.02)
    )
    assert wide["stderr"].tolist() == approx((10 * narrow["stderr"]).tolist())
    assert (wide["high"] - wide["low"] > 5 * (narrow["high"] - narrow["low"])).all()
    assert any(
        "none was used" in note for note in fit(good, poor.drop(columns="sigma_theta")).notes
    )


def test_velocity_sigma_is_relative_to_each_peak():
    frame = (
        similarity_samples(0.72, np.linspace(0, 6, 25)).drop(columns="theta").assign(sigma_u=0.003)
    )
    in_mm = frame.assign(u=1000 * frame["u"], sigma_u=3.0)
    assert fit(in_mm).exponents["stderr"].tolist() == approx(
        fit(frame).exponents["stderr"].tolist()
    )


def test_equal_weight_keeps_a_dense_profile_from_drowning_the_rest(random):
    sparse = two_zone_profiles(random, inner=1.0, outer=1.0, noise=0, profiles=3)
    dense = two_zone_profiles(random, inner=1.4, outer=1.4, noise=0, profiles=1, points=5000)
    assert values(fit(sparse, dense, equal_weight=False))["temperature"] == approx(1.4, abs=0.02)
    assert values(fit(sparse, dense))["temperature"] == approx(1.1, abs=0.02)


def test_y_star_limit(random):
    table = fit(two_zone_profiles(random, outer=0.5, noise=0), y_star_max=1).exponents
    assert table["value"][0] == approx(1.25)
    assert table["status"].tolist() == ["ok", "ok", "too few points"]


def test_what_the_data_cannot_fix_is_not_a_number():
    y = np.array([0, 0.4, 0.6, 0.8, 1.05, 2, 3, 4, 5])
    result = fit(pd.DataFrame({"y": y, "theta": np.where(y < 1.5, np.exp(-y), 0.366 - 1e-5 * y)}))
    row = result.to_dict()["exponents"][2]
    assert (row["status"], row["value"], row["low"]) == ("not determined", None, None)


def test_an_outlier_shows(random):
    odd = two_zone_profiles(random, inner=0.7, outer=0.7, profiles=1).assign(profile="odd")
    alone = fit(pd.concat([two_zone_profiles(random), odd]), replicates=200).profile_exponents
    assert set(alone.query("outlier")["profile"]) == {"odd"}


def test_cautions():
    frame = similarity_samples(0.72, np.linspace(0, 8, 33))
    notes = fit(frame.assign(theta=0.8 * frame["theta"] - (frame["y"] > 7))).notes
    assert any("opposite wall" in note for note in notes)
    notes = fit(frame.assign(theta=0.8 * frame["theta"])).notes
    assert any("well below 1 at y = 0" in note for note in notes)
    assert any(
        "between the wall and the peak" in note
        for note in fit(similarity_samples(100, np.linspace(0, 9, 25))).notes
    )


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ((), {}, "at least one"),
        (("pohlhausen-air", "pohlhausen-air@1"), {}, "same points"),
        (("pohlhausen-air",), {"y_max": 3}, "apply to files"),
        (("pohlhausen-air",), {"replicates": -1}, "replicates"),
        (("pohlhausen-air",), {"y_star_max": 0}, "y_star_max"),
        (("pohlhausen",), {}, "pohlhausen-air"),
        (([1, 2],), {}, "not a list"),
    ],
)
def test_refusals(sources, options, message):
    with pytest.raises(fitting.InputError, match=message):
        fit(*sources, **options)
