"""An exponent belongs to the flow: not to the grid, the probe's zero, the ambient or a spike."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import fitting
from benchmarks import exponents
from benchmarks.exponents import even_exponents, rig
from correlations import similarity
from fitting.core.pooling import pool
from tests.synthetic import as_frame, correlated_noise, two_zone_profiles

CASES = Path(__file__).parents[3] / "cases"
AIR, ENDS = "laminar air", {"t_wall": 60, "t_ambient": 20}


def fit(*sources, **options):
    return fitting.fit_profiles(*sources, **{"replicates": 0} | options)


def values(result):
    return result.exponents["value"].to_numpy()


def in_celsius(frame):
    return frame.assign(**{"T [C]": 20 + 40 * frame["theta"]}).drop(columns="theta")


@pytest.mark.parametrize("shape", [AIR, "two exponentials", "van Driest"])
def test_the_exponent_is_the_even_fit_on_any_grid(shape):
    found = exponents.over_grids(shape)
    assert np.ptp(found, axis=0).max() < 0.03
    assert np.abs(found - even_exponents(shape)).max() < 0.022


def test_the_trials_truth_is_that_of_separate_calculations():
    found = [even_exponents(shape)[0] for shape in (AIR, "laminar, Pr = 7", "two exponentials")]
    assert found == approx([1.283, 1.366, 0.694], abs=0.002)


@pytest.mark.parametrize("options", [{"scales": "joint"}, {"formula": "theta=exp(-a*y^p)"}])
def test_the_joint_fit_and_a_users_law_are_even_too(options):
    shape, found = exponents.shapes()["two exponentials"], []
    for grid in ("logarithmic", "many far points"):
        y = exponents.GRIDS[grid]
        result = fit(pd.DataFrame({"y": y, "theta": shape(y)}), laws="temperature", **options)
        found.append(result.parameters["value"].iloc[-1])
    assert found[0] == approx(found[1], abs=0.015)


def test_repeated_readings_share_their_place(random):
    frame = rig(random, "two exponentials", profiles=1)
    repeated = pd.concat([frame, *[frame[:6]] * 9])
    assert values(fit(repeated, fit_wall=False)) == approx(values(fit(frame, fit_wall=False)), 5e-3)


def test_the_span_is_given_and_a_short_one_is_noted(random):
    frame = rig(random, AIR, grid="25 even", profiles=1)
    whole, short = fit(frame), fit(frame[frame["y [mm]"] < 5.5])
    row = short.exponents.loc[0]
    assert row[["y_star_low", "y_star_high"]].tolist() == approx([0.12, 1.8], abs=0.07)
    assert "short_span" in set(short.findings["code"]) - set(whole.findings["code"])
    assert "cover only y* =" in repr(short)


@pytest.mark.parametrize(
    "trial", ["offset of +10%, 3 profiles", "ambient 5 % off", "a spike of 0.3"]
)
def test_the_interval_contains_the_even_exponent(trial):
    bias, coverage, half = exponents.rig_trial(12, AIR, **exponents.RIGS[trial])
    assert np.abs(bias).max() < 0.02
    assert coverage.mean() >= 0.88
    assert half.max() < 0.09


def test_one_offset_serves_all_profiles_and_its_sigma_holds_its_scatter(random):
    fits = [fit(rig(random, "thick sublayer", offset=0.1, profiles=6)) for _ in range(25)]
    offsets, sigmas = (
        np.array([each.scales[name] for each in fits])
        for name in ("wall_offset_theta", "wall_offset_theta_sigma")
    )
    assert offsets.mean() == approx(-0.3, abs=0.015)
    assert np.median(np.ptp(offsets, axis=1)) < 0.005
    # It also holds the doubt about the form, which one shape cannot show.
    assert 1 < np.median(sigmas) / np.sqrt(np.mean((offsets + 0.3) ** 2)) < 2.2
    assert "The wall was fitted at y = -0." in repr(fits[0])


def test_profiles_that_disagree_get_their_own_offsets(random):
    frame = rig(random, AIR, profiles=4)
    frame["y [mm]"] += frame["profile"].map({"p0": 0, "p1": 0.3, "p2": 0.6, "p3": 5})
    result = fit(frame)
    assert result.scales["wall_offset_theta"].tolist() == approx([0, 0.3, 0.6, 5], abs=0.1)
    assert values(result) == approx(even_exponents(AIR), abs=0.04)


def test_pooling_is_the_textbooks():
    """Readings 1 ± 1 and 5 ± 1 have Q = 8 and τ² = 7. A prior of ±2 halves a mean of 3 ± 2."""
    pooled = pool(np.zeros(2, dtype=int), np.array([1.0, 5.0]), np.ones(2), prior_sigma=2.0)
    assert pooled.value == approx(1.5 + 7 / 8 * (np.array([1, 5]) - 1.5))
    assert pooled.sigma**2 == approx([2 / 64 + 7 / 8] * 2)


def test_a_stated_sigma_is_the_offsets_prior_and_is_shared(random):
    frame = rig(random, AIR, grid="25 even", offset=0.01, profiles=1)
    free, held, exact = (fit(frame, sigma_wall_at=sigma) for sigma in (None, 0.01, 0))
    sigmas = [each.scales["wall_offset_theta_sigma"][0] for each in (free, held)]
    assert sigmas[1] < 0.02 < sigmas[0]
    assert exact.scales["wall_offset_theta"].isna().all()
    budgets = (
        fit(rig(random, AIR, profiles=count), sigma_wall_at=0.1, fit_wall=False).budget
        for count in (3, 15)
    )
    few, many = (budget.query("source == 'wall position'")["sigma"].tolist() for budget in budgets)
    assert many == approx(few, rel=0.1)


def test_a_computed_profile_keeps_its_wall_unless_asked(random):
    frame = rig(random, AIR, offset=0.1)
    kept, moved = (fit(frame, method="computed", fit_wall=wanted) for wanted in (None, True))
    assert kept.scales["wall_offset_theta"].isna().all()
    assert "wall_offset" in set(kept.findings["code"])
    assert values(moved) == approx(even_exponents(AIR), abs=0.04)


def test_the_published_law_keeps_its_yes(random):
    for _ in range(4):
        result = fit(two_zone_profiles(random, noise=0.005), replicates=100)
        assert values(result) == approx(1.25, abs=0.03)
        assert set(result.verdicts.query("claim == 'published_exponent'")["answer"]) == {"yes"}


def test_a_level_tail_corrects_the_ambient_and_all_that_follows(random):
    frame, stated = in_celsius(rig(random, AIR)), {"fluid": "air", "height": "5cm", "t_wall": 60}
    right, wrong = (fit(frame, t_ambient=ambient, **stated) for ambient in (20, 18))
    assert values(wrong) == approx(values(right), abs=0.005)
    for column in ("delta_t", "rayleigh", "nusselt", "heat_flux"):
        assert wrong.scales[column].tolist() == approx(right.scales[column].tolist(), rel=0.005)
    assert wrong.scales["delta_t"].tolist() == approx([40] * 3, abs=0.15)
    assert "The level tail corrected the ambient by 2.0" in repr(wrong).replace("1.9", "2.0")


@pytest.mark.parametrize("shape", ["two exponentials", "van Driest"])
def test_a_tail_that_still_falls_corrects_nothing(random, shape):
    assert fit(rig(random, shape)).scales["ambient_offset_theta"].isna().all()


def test_the_outermost_points_give_no_ambient_while_they_fall(run, random):
    line = "--t-wall 60 --t-ambient outer"
    assert "still falling" in run(f"fit {line}", CASES / "still-falling.csv", code=1).stderr
    frame = in_celsius(rig(random, AIR))
    assert values(fit(frame, t_wall=60, t_ambient="outer")) == approx(even_exponents(AIR), abs=0.04)
    fitting.add_dataset("rig", frame[frame["y [mm]"] < 6.6], **ENDS)
    with pytest.raises(fitting.InputError, match="still falling"):
        fitting.edit_dataset("rig", t_ambient="outer")


def test_a_spike_is_left_out_counted_and_drawn(random):
    frame = rig(random, AIR, profiles=1)
    spiked = frame.assign(theta=frame["theta"] + 0.3 * (frame.index == 7))
    result = fit(fitting.add_dataset("rig", spiked).dataset)
    assert values(result) == approx(values(fit(frame.drop(index=7))))
    assert result.left_out[["points", "reason"]].to_numpy().tolist() == [[1, "a spike"]]
    lines = result.plot_collapse(ax=Figure().subplots()).lines
    (crosses,) = (line for line in lines if line.get_label() == "left out")
    assert crosses.get_ydata() == approx([spiked["theta"][7]], abs=0.01)
    assert len(fitting.load("rig").points) == 25


@pytest.mark.parametrize(("points", "noise"), [(12, 0.01), (25, 0.01), (1000, 0.01), (60, None)])
def test_clean_profiles_lose_no_points(random, points, noise):
    """Without a noise of its own, the noise follows the fluctuations."""
    y = np.linspace(0, 6, points + 1)[1:] * random.uniform(0.95, 1.05, (300, 1))
    theta = exponents.shapes()[AIR](y.ravel()).reshape(y.shape)
    theta += (noise or 0.001 + 0.08 * theta * (1 - theta)) * random.standard_normal(y.shape)
    assert len(fit(as_frame(y, theta=theta), laws="temperature_squire").left_out) <= 3


FAULTS = {
    "wall_behind": lambda frame: frame.assign(theta=frame["theta"] / 1.25),
    "wall_value": lambda frame: frame.assign(theta=frame["theta"] * 1.12),
    "level_end": lambda frame: frame.assign(theta=np.maximum(frame["theta"], 0.2)),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_fault_withholds_every_number_in_every_command(random, code):
    frame = FAULTS[code](rig(random, AIR, grid="logarithmic"))
    stated = ENDS | {"fluid": "air", "height": {"p0": "5cm", "p1": "8cm", "p2": "12cm"}}
    result = fit(frame, **stated)
    assert code in set(result.findings["code"])
    assert set(result.exponents["status"]) == {"withheld: see the note"}
    assert np.isnan(values(result)).all()
    assert result.scales[["y_e", "nusselt"]].isna().all(axis=None)
    assert result.profile_exponents["value"].isna().all()
    scores = fit("pohlhausen-air").score(frame, against="laminar")
    assert scores[["exponent", "rms"]].isna().all(axis=None)
    assert scores["reason"].str.contains("withheld").all()
    with pytest.raises(fitting.InputError, match="free of faults"):
        fitting.correlate(result)


def test_a_faulty_profile_leaves_the_others_their_value(random):
    frame = rig(random, AIR, profiles=4)
    frame.loc[frame["profile"] == "p3", "theta"] = np.maximum(frame["theta"], 0.2)
    result = fit(frame)
    assert result.skipped["profile"].tolist() == ["p3"]
    assert values(result) == approx(even_exponents(AIR), abs=0.03)


def test_heights_against_the_flow_give_no_correlation():
    points = fitting.load("pohlhausen-air").points[["profile", "y", "theta"]]
    heights = {name: f"{12 - float(name.split()[2])}cm" for name in points["profile"].unique()}
    stated = {"t_wall": "65C", "t_ambient": "20C", "fluid": "air", "y_unit": "mm"}
    with pytest.raises(fitting.InputError, match="against the flow"):
        fitting.correlate(points, height=heights, replicates=0, **stated)


def test_a_record_and_the_table_of_its_means_agree(random):
    y = np.geomspace(0.05, 20, 30)
    theta = exponents.shapes()["two exponentials"](y / 3)[:, None]
    theta = theta + (0.005 + 0.4 * theta * (1 - theta)) * correlated_noise(random, (30, 4000), 0.5)
    record = pd.DataFrame({"y [mm]": np.repeat(y, 4000), "theta": theta.ravel()})
    means = record.groupby("y [mm]", as_index=False).mean()
    assert values(fit(record, average=True)) == approx(values(fit(means)), abs=0.01)


def test_a_coarse_grid_is_in_the_interval():
    y = np.array([0.2, 0.45, 0.7, 0.95, 1.5, 2.2, 2.9])
    frame = pd.DataFrame({"y": y, "theta": exponents.shapes()["two exponentials"](y)})
    table = fit(frame, method="computed", replicates=100).exponents
    truth = even_exponents("two exponentials")
    assert ((table["low"] < truth) & (truth < table["high"])).all()


def test_many_profiles_keep_the_scales_bias_in_their_interval(random):
    """At Pr = 7 the wide windows that noise calls for move the outer exponent by 0.01."""
    exact, y = (
        similarity.solve(7),
        7 * np.linspace(0.1, 1, 30) ** 2 * random.uniform(0.95, 1.05, (200, 1)),
    )
    speed = exact.velocity(y.ravel()).reshape(y.shape) / exact.velocity_m
    result = fit(as_frame(y, u=speed + 0.01 * random.standard_normal(y.shape)), replicates=30)
    row, budget = result.exponents.loc[1], result.budget.query("law == 'velocity_outer'")
    assert row["low"] < 1.307 < row["high"] < row["low"] + 0.05
    sigmas = budget.set_index("source")["sigma"]
    assert sigmas["bias of the scales"] > sigmas["noise"]


def test_an_edit_stores_the_walls_position(run, random):
    frame = rig(random, AIR, offset=-0.1).assign(u=lambda f: f["y [mm]"] * np.exp(-f["y [mm]"] / 3))
    fitting.add_dataset("rig", frame, **ENDS)
    result = run("datasets edit rig --wall-at 0.03cm --quantity theta --t-ambient 20.1")
    assert "behind the wall" in result.stderr
    changes = " ".join(fitting.dataset_log("rig")["changes"][1])
    assert "for θ from y = 0 to 0.3 mm" in changes
    assert "from 20 to 20.1" in changes
    edited = fit("rig", fit_wall=False)
    assert values(edited)[2:] == approx(even_exponents(AIR), abs=0.03)
    speeds = fitting.load("rig").points.dropna(subset="u")
    assert speeds["y"].tolist() == frame["y [mm]"].tolist()
    assert "behind the wall" in run("datasets edit rig --wall-at p0=1m", code=1).stderr


def test_a_dataset_may_state_that_its_layers_meet(turbulent):
    result = fit(turbulent[2], by="profile", replicates=20)
    assert set(result.verdicts.query("subject.str.startswith('temp')")["answer"]) == {"undecided"}
    assert result.exponents.query("law == 'temperature'")["value"].iloc[0] == approx(
        0.893, abs=0.005
    )
    assert (result.exponents["low"] < result.exponents["high"]).all()
