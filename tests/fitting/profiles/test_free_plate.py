"""The simulated free plate: its datasets, and the fit on its shapes."""

import pytest
from pytest import approx

import fitting

AIR = {"t_wall": "60degC", "t_ambient": "20degC"}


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
