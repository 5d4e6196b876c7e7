"""The files of tests/cases/profiles, each with the values that it was computed from."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting

CASES = Path(__file__).parents[3] / "cases/profiles"


def fit(name, **options):
    return fitting.fit_profiles(CASES / name, **{"replicates": 200} | options)


@pytest.mark.parametrize("name", ["level-tail-1.csv", "level-tail-3.csv"])
def test_a_level_tail_is_corrected_in_every_profile(name):
    result = fit(name)
    assert result.exponents["value"].tolist() == approx([1.305, 1.202, 1.390], abs=0.015)
    assert result.scales["y_e"].mean() == approx(3, rel=0.01)
    assert "The level tail moved" in repr(result)


def test_no_profile_escapes_the_fault_of_a_shared_ambient():
    """A σ of zero forbids the correction. p3 ends too early to show the level."""
    frame = pd.read_csv(CASES / "level-tail-3.csv").query("profile != 'p3' or `y [mm]` < 9")
    result = fitting.fit_profiles(frame, t_wall=60, t_ambient=20, sigma_t_ambient=0, replicates=0)
    assert result.exponents["value"].isna().all()
    assert repr(result).startswith("data: 0 of 4 profiles")


@pytest.mark.parametrize("ambient", [15.3, 15.1, "outer"])
def test_an_abrupt_end_gives_the_ambient(ambient):
    scales = fit("turbulent-level-tail.csv", t_wall=60, t_ambient=ambient, t_unit="C").scales
    assert scales["delta_t"].mean() == approx(44, abs=0.1)
    assert (abs(scales["y_e"] - [8.31, 10.10, 12.25, 14.52]) < 2.5 * scales["y_e_sigma"]).all()


def test_a_thin_sublayer_places_the_wall():
    result = fit("turbulent-offset-0.1mm.csv", t_wall=60, t_ambient=16)
    offset, sigma = result.scales.loc[0, ["wall_offset_theta", "wall_offset_theta_sigma"]]
    assert abs(offset + 0.1) < sigma < 0.03
    assert result.exponents["value"][1] == approx(0.582, abs=0.01)


def test_no_correction_is_invented_on_clean_points():
    result = fit("turbulent-15-clean.csv")
    assert result.scales["wall_offset_theta"].abs().max() < 0.02
    low, high = result.exponents[["low", "high"]][:2].to_numpy().T
    assert ((low < [0.507, 0.553]) & (high > [0.507, 0.553])).all()
    assert "The wall" not in repr(result)


@pytest.mark.parametrize("name", ["spike-on-slope.csv", "spike-first-point.csv"])
def test_a_spike_on_the_slope_is_left_out(name):
    stated = {"t_wall": 55, "t_ambient": 20, "fluid": "air"}
    result, clean = fit(name, **stated), fit("laminar-clean.csv", **stated)
    assert result.left_out[["profile", "points"]].to_numpy().tolist() == [["x = 200 mm", 1]]
    assert result.scales["y_e"][1] == approx(5.19, abs=1.5 * result.scales["y_e_sigma"][1])
    assert result.scales["heat_flux"][1] == approx(clean.scales["heat_flux"][1], rel=0.03)


def test_a_wall_far_beyond_its_sigma_names_the_temperature_that_explains_it():
    stated = {"t_ambient": 20, "sigma_wall_at": "0.02mm"}
    assert "A wall temperature of 55 " in fit("laminar-clean.csv", t_wall=56.5, **stated).notes[0]
    assert not fit("laminar-clean.csv", t_wall=55, **stated).notes


@pytest.mark.parametrize("gradient", [4, 10])
def test_a_stratified_room_closes_its_balance(gradient):
    result = fitting.correlate(fit(f"stratified-{gradient}.csv", fluid="air", regime="laminar"))
    assert (abs(result.balance["ratio"] - 0.995) < result.balance["sigma"]).all()
    assert len(result.balance) == 5
    assert result.against_theory.empty
    assert result.origin is None
    assert f"changes by {gradient} K for each metre" in result.notes[-1]
    assert "open_balance" not in set(result.fit.findings["code"])


def test_two_files_of_one_traverse_are_one_source(run):
    files = [CASES / f"traverse-{name}.csv" for name in "TU"]
    stated = {"t_wall": 45, "t_ambient": 21, "fluid": "air"}
    stored = fitting.correlate(fitting.add_dataset("rig", *files, **stated).dataset, replicates=0)
    read = fitting.correlate(*files, replicates=0, **stated)
    assert len(read.fit.scales) == 5
    pd.testing.assert_series_equal(read.balance["ratio"], stored.balance["ratio"])
    run("fit --t-wall 45 --t-ambient 21 --replicates 0 --out results", *files)
    command = json.loads(Path("results/result.json").read_bytes())["command"]
    assert "traverse-T.csv traverse-U.csv" in command


def test_an_underscore_in_a_position_is_a_decimal_point_unless_it_follows_a_count():
    stated = {"average": True, "t_wall": 60, "t_ambient": 20}
    points = fitting.read_profiles(CASES / "rake-underscores.csv", **stated).points
    assert points.set_index("y")["T"][[0.5, 1.5]].tolist() == approx([55.96, 46.28], abs=0.01)
    counted = pd.DataFrame(
        np.tile([50.0, 40, 30], (4, 1)), columns=["T_1_2mm", "T_2_4mm", "T_3_9mm"]
    )
    assert fitting.read_profiles(counted, **stated).points["y"].tolist() == [2, 4, 9]


def test_openfoams_raw_sample_is_computed_and_in_si():
    scales = fit("T_line.raw", t_wall="60degC", t_ambient="20degC").scales.iloc[0]
    assert (scales["method"], scales["y_unit"]) == ("computed", "m")
    assert scales["y_e"] == approx(0.005, rel=1e-3)
