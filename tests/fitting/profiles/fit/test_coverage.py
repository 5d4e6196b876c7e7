"""Short, seeded versions of benchmarks/coverage.py. Their limits allow for so few runs."""

import pytest
from pytest import approx

from benchmarks import coverage
from tests.synthetic import SHAPES


@pytest.mark.parametrize("shape", list(SHAPES)[:6])
def test_y_e_is_unbiased_on_any_shape(shape):
    bias, _, held = coverage.scale_trial(12, SHAPES[shape], 0.003)
    assert abs(bias) < 0.01
    assert held >= 0.85


def test_y_n_is_unbiased_on_a_slow_tail():
    bias, _, held = coverage.scale_trial(12, SHAPES["slow tail"], 0.003, "y_n")
    assert abs(bias) < 0.01
    assert held >= 0.85


@pytest.mark.parametrize(
    ("trial", "widest"),
    [
        ("noise only", 0.06),
        ("one profile", 0.115),
        ("wall error, not stated", 0.14),
        ("wall error, stated, 1 profile", 0.3),
        ("ambient error, stated, 5 profiles", 0.13),
    ],
)
def test_intervals_hold_and_are_no_wider_than_they_need(trial, widest):
    _, held, half = coverage.temperature_trial(35, **coverage.TEMPERATURE_TRIALS[trial])
    assert held.mean() >= 0.87
    assert half.max() <= widest


@pytest.mark.parametrize("stop", [9, 1.7])
def test_the_joint_fit_gives_the_published_velocity_exponents(stop):
    mean, held, _ = coverage.joint_trial(20, stop)
    assert list(mean) == [approx(2, abs=0.03), approx(1.25, abs=0.02)]
    assert held.mean() >= 0.87


def test_a_users_model_of_two_parameters():
    mean, held, half_width = coverage.own_model_trial(25, "joint", fit_wall=False)
    standard_error = half_width / 2 / 25**0.5
    assert (abs(mean - [1.4, 2]) < 3 * standard_error).all()
    assert held.mean() >= 0.87
    # A characteristic point has a bias of its own, which b magnifies, so only coverage is asked.
    assert coverage.own_model_trial(25)[1].mean() >= 0.87


def test_clean_profiles_get_no_notes():
    assert coverage.false_notes(4).mean().max() < 0.02


def test_the_band_of_a_height_left_out_holds_new_points():
    assert 0.9 <= coverage.forecast_trial(10) <= 0.99


@pytest.mark.parametrize("trial", ["y_n = 2.7 y_m", "y_n = 6 y_m", "exponents 1.7 and 1.1"])
def test_the_characteristic_points_find_a_sharp_peak(trial):
    conditions = coverage.VELOCITY_TRIALS[trial]
    inner, outer = conditions.get("exponents", (2, 1.25))
    mean, held, _ = coverage.velocity_trial(12, **conditions)
    assert list(mean) == [approx(inner, abs=0.1), approx(outer, abs=0.03)]
    assert held.mean() >= 0.85
