"""The simulated free plate: its datasets, and the fit on its shapes."""

import pytest
from matplotlib.figure import Figure
from pytest import approx

import fitting
from benchmarks import free_plate

AIR = {"t_wall": "60degC", "t_ambient": "20degC"}
TOLERANCES = [0.1, 0.02, 0.01, 0.01, 0.01]


@pytest.mark.parametrize("name", ["air", "water", "transition"])
def test_no_command_calls_it_measured(name, run):
    name = f"free-plate-{name}"
    for command in ("fit", "correlate", f"validate --against {name}"):
        shown = run(f"{command} {name} {'--replicates 20' * (command == 'fit')}").output
        assert "(computed)" in shown
        assert "measured" not in shown.lower()


def test_a_prediction_takes_the_regime_that_its_height_lies_in():
    fit = fitting.fit_profiles("free-plate-transition", replicates=0)
    laminar = fit.predict(height="0.2m", **AIR).attrs
    with pytest.warns(fitting.RangeWarning, match="by Churchill and Chu"):
        later = fit.predict(height="0.75m", **AIR).attrs
    assert laminar["scales"]["y_e"] == approx(5.03, rel=0.01)
    assert later["scales"]["y_e"] == approx(6.66, rel=0.03)
    with pytest.raises(fitting.InputError, match="Name the regime"):
        fit.predict(height="0.4m", **AIR)


def test_the_fit_gives_the_splines_values():
    fit = fitting.fit_profiles("free-plate-air", replicates=50)
    assert (abs(fit.exponents["value"] - [4.04, 1.6, 0.605, 0.833, 0.45]) < TOLERANCES).all()
    shapes = free_plate.shapes_in("free-plate-air")
    assert fit.scales["y_m"].tolist() == approx([shape.y_m for shape in shapes], rel=0.02)
    assert fit.findings.empty
    assert "The fit stops at y* = 3, where θ is still 0.2" in repr(fit)
    assert "omit the simulation's own error" in repr(fit)
    (shade,) = fit.plot_collapse(ax=Figure().subplots()).patches
    assert (shade.get_label(), shade.get_x()) == ("not fitted", 3)


def test_the_trials_truth_is_that_of_the_simulations_own_splines():
    found = free_plate.even_exponents(free_plate.shapes_in("free-plate-water"))
    assert found == approx([3.48, 1.576, 0.744, 1.040, 0.576], abs=0.01)


@pytest.mark.parametrize("fluid", ["air", "water"])
def test_a_rig_with_a_wrong_ambient_and_a_spike(fluid):
    found = free_plate.trial(8, f"free-plate-{fluid}", ambient=0.02, spike=0.1)
    assert abs(found["y_m"]) < 0.02
    assert abs(found["y_e"]) < 0.01
    assert found["less the heights' own"] < 0.3
    assert found["lost a point"] >= 0.8
    assert found[5:].mean() >= 0.9


@pytest.mark.parametrize("end", [1, 1.8])
def test_a_traverse_that_ends_inside_the_layer_gives_no_ambient(random, end):
    shapes = free_plate.shapes_in("free-plate-air")[::2]
    for _ in range(5):
        frame = free_plate.traverses(random, shapes, end=end).drop(columns="u")
        assert fitting.fit_profiles(frame, replicates=0).scales["ambient_offset_theta"].isna().all()
