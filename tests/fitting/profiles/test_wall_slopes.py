"""The wall's gradient and shear on shapes whose true slope is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from benchmarks import walls
from tests import synthetic


@pytest.mark.parametrize("points", [14, 25, 50])
@pytest.mark.parametrize("shape", ["thin sublayer", "thick sublayer", "van Driest", "laminar air"])
def test_a_gradient_lies_within_its_sigma_or_is_left_empty(shape, points):
    outcome = walls.gradient_trial(40, shape, points)
    assert outcome.right_or_empty >= 0.8
    if points == 50:
        assert (outcome.empty, outcome.median_sigma < 0.1) == (0, True)


def test_laminar_air_keeps_its_gradient_from_25_points():
    outcome = walls.gradient_trial(40, "laminar air", 25)
    assert (outcome.empty, outcome.rms_error < 0.03) == (0, True)


@pytest.mark.parametrize("inside", walls.INSIDE_THE_PEAK)
@pytest.mark.parametrize("shape", ["Pr = 0.71", "Pr = 200"])
def test_a_shear_lies_within_its_sigma(shape, inside):
    outcome = walls.shear_trial(40, shape, inside)
    assert outcome.right_or_empty >= 0.8
    if inside == 8:
        assert (outcome.empty, outcome.median_sigma < 0.1) == (0, True)


def test_the_measured_gradients_are_the_authors(ampofo):
    scales = ampofo.scales
    kelvins_per_metre = 1e3 * scales["wall_gradient"] * scales["delta_t"].abs()
    assert kelvins_per_metre.tolist() == approx([3090, 3200], rel=0.11)


def test_an_empty_gradient_has_its_reason():
    y = np.linspace(0.7, 4, 12)
    row = fitting.fit_profiles(
        pd.DataFrame({"y": y, "theta": np.exp(-y)}), replicates=0
    ).scales.loc[0]
    assert np.isnan(row["wall_gradient"])
    assert "Too few points lie near the wall" in row["wall_note"]
    assert "No speeds were given, so there is no shear" in row["wall_note"]


@pytest.mark.parametrize("factor", [1.0001, 1.01])
def test_a_point_that_nearly_coincides_shrinks_no_sigma(factor):
    y = np.array([0.1, 0.25, 0.45, 0.7, 1.1, 1.6, 2.4, 3.5])
    frame = pd.DataFrame({"y": y, "theta": synthetic.SHAPES["laminar air"](1.38 * y).round(2)})
    repeated = pd.concat([frame, frame[3:4].assign(y=y[3] * factor)])
    plain, crowded = (fitting.fit_profiles(points) for points in (frame, repeated))
    for name in ("y_e_sigma", "wall_gradient_sigma"):
        assert crowded.scales[name][0] > 0.8 * plain.scales[name][0]
    widths = [(fit.exponents["high"] - fit.exponents["low"])[0] for fit in (plain, crowded)]
    assert widths[1] > 0.8 * widths[0]
