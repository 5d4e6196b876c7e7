"""Correlations and predictions that must not mislead, against exact laminar solutions."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import fitting
from correlations import similarity
from tests import real_air

pytestmark = pytest.mark.filterwarnings("ignore::correlations.errors.RangeWarning")


def look_up(key, kelvins, fluid="air"):
    return PropsSI(key, "T", kelvins, "P", 101325, fluid)


@pytest.fixture(scope="module")
def air():
    return fitting.fit_profiles("bundled:pohlhausen-air", replicates=20)


@pytest.mark.parametrize("celsius", [-30, 0, 120, 200])
def test_the_flux_of_air_with_variable_properties(air, celsius):
    facts = air.predict(height="5 cm", t_wall=f"{celsius} degC", t_ambient="20 degC").attrs
    exact = real_air.heat_flux(celsius, 0.05)
    assert facts["heat_flux"] == approx(exact, rel=0.03)
    assert facts["nusselt_film"] == approx(facts["free_plate_nusselt"], rel=0.01)
    assert "omit the computation's own error" in " ".join(facts["notes"])


def test_nu_on_the_film_is_the_theorys(air):
    row = fitting.correlate(air).correlations.set_index("quantity").loc["nusselt_film"]
    assert row["coefficient"] == approx(row["laminar_coefficient"], rel=0.01)
    ratio = look_up("L", 338.15) / look_up("L", 315.65)
    for end in ("", "_sigma"):
        assert air.scales["nusselt_film" + end].tolist() == approx(
            (ratio * air.scales["nusselt" + end]).tolist(), rel=0.005
        )


def exact_layers(fluid, walls=(30, 30, 30)):
    frames, eta = [], np.linspace(0, 9, 150)
    for height, wall in zip((0.03, 0.06, 0.12), walls, strict=True):
        film = 273.15 + (wall + 20) / 2
        nu = look_up("V", film, fluid) / look_up("D", film, fluid)
        lift = 9.80665 * look_up("isobaric_expansion_coefficient", film, fluid) * (wall - 20)
        constant, exact = (
            (lift / (4 * nu**2)) ** 0.25,
            similarity.solve(round(look_up("PRANDTL", film, fluid), 2)),
        )
        columns = {"y [m]": eta * height**0.25 / constant, "theta": exact.temperature(eta)}
        columns["u [m/s]"] = 4 * nu * constant**2 * height**0.5 * exact.velocity(eta)
        columns |= {"height [m]": height, "t_wall [degC]": wall, "t_ambient [degC]": 20}
        frames.append(pd.DataFrame({"profile": f"{fluid} {height}"} | columns))
    return fitting.read_profiles(pd.concat(frames), fluid=fluid, regime="laminar")


def test_each_fluid_gets_its_own_lines_and_predict_takes_the_right_one():
    fit = fitting.fit_profiles(exact_layers("air"), exact_layers("water"), replicates=0)
    rows = fitting.correlate(fit).correlations.query("quantity == 'u_m'")
    assert rows["exponent"].tolist() == approx([0.5, 0.5], abs=0.005)
    for fluid, place in (("air", 1), ("water", 4)):
        facts = fit.predict(height="6 cm", t_wall=30, t_ambient=20, fluid=fluid).attrs
        assert facts["scales"]["u_m"] == approx(fit.scales["u_m"][place], rel=0.01)


@pytest.mark.parametrize(("walls", "is_noted"), [((30, 30.2, 29.9), False), ((30, 34, 40), True)])
def test_a_delta_t_that_changes_with_the_height_is_noted(walls, is_noted):
    notes = fitting.correlate(exact_layers("air", walls), replicates=0).notes
    assert any("ΔT changes with the height" in note for note in notes) == is_noted


def test_a_fixed_exponent_leaves_the_mean_as_the_coefficient(air):
    found = fitting.correlate(air, fixed={"nusselt": 1 / 3})
    for quantity in ("nusselt", "nusselt_film"):
        row = found.correlations.set_index("quantity").loc[quantity]
        points = found.points[found.points["quantity"] == quantity]
        level = np.mean(np.log(points["value"] / points["rayleigh"] ** (1 / 3)))
        assert [row["exponent"], row["coefficient"]] == approx([1 / 3, np.exp(level)])
        assert np.isnan(row["low"])


def test_a_cavitys_prediction_warns_that_it_is_no_free_plate(turbulent):
    fit = fitting.fit_profiles(*turbulent[:2], replicates=0)
    with pytest.warns(fitting.RangeWarning, match="times a free plate's.*cavity"):
        facts = fit.predict(height="1.2 m", t_wall="45 degC", t_ambient="20 degC").attrs
    assert facts["free_plate_nusselt"] == approx(176, rel=0.01)
