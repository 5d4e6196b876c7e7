import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import fitting
from correlations import Fluid, fluids, similarity, wall_laws

NU = float(fluids.air_kinematic_viscosity(338.15))
C = float(similarity.gas_constant(338.15, 293.15, NU))
CONDITIONS = {"height": "4 cm", "t_wall": "65 degC", "t_ambient": "293.15 K"}


@pytest.fixture(scope="module")
def laminar():
    return fitting.fit_profiles("bundled:pohlhausen-air", replicates=30)


@pytest.mark.parametrize("temperature", [220, 300, 380, 450])
def test_closed_forms_for_air_equal_coolprops(temperature):
    ours, theirs = fluids.air(temperature), Fluid.named("air", temperature)
    for name in ("density", "viscosity", "conductivity", "heat_capacity", "prandtl"):
        assert getattr(ours, name) == approx(getattr(theirs, name), rel=0.025)


def test_ostrachs_wall_values(laminar):
    scales, air = laminar.scales, Fluid.named("air", 338.15)
    x = scales["height"].to_numpy() / 100
    assert scales["nusselt"].to_numpy() == approx(0.5046 * C * x**0.75, rel=0.01)
    assert scales["heat_flux"].to_numpy() == approx(
        0.5046 * C / x**0.25 * 45 * air.conductivity, rel=0.01
    )
    assert scales["wall_shear"].to_numpy() == approx(
        0.6760 * air.viscosity * 4 * NU * C**3 * x**0.25, rel=0.02
    )
    film = Fluid.named("air", 315.65)
    assert scales["grashof"].to_numpy() == approx(
        9.80665 * 45 / 293.15 * x**3 / film.kinematic_viscosity**2, rel=0.02
    )


def test_measured_wall_gradients(turbulent):
    scales = fitting.fit_profiles(*turbulent, replicates=0).scales.set_index("profile")
    gradient = 1000 * scales["wall_gradient"] * scales["delta_t"].abs()
    assert gradient[["hot", "cold"]].tolist() == approx([3090, 3200], rel=0.11)
    assert gradient[["hot-50", "cold-50"]].mean() == approx(1540, rel=0.1)
    assert np.isnan(scales["nusselt"]["sc10"])
    assert "height" in scales["wall_note"]["sc10"]


def test_a_fit_in_air_does_not_load_coolprop():
    code = "import sys, fitting; fitting.correlate('pohlhausen-air', replicates=0).fit.to_dict();"
    subprocess.run(
        [sys.executable, "-c", code + "assert 'CoolProp' not in sys.modules"], check=True
    )


def test_the_laminar_exponents_and_theory(laminar):
    table = fitting.correlate(laminar).correlations
    assert table["exponent"].tolist() == approx([-0.25, -0.25, -0.25, 0.5, 0.25, 0.25], abs=0.005)
    # The dataset has ν at the wall, 13 % above the film's. U_m does not depend on ν.
    ratio = NU / float(fluids.air_kinematic_viscosity(315.65))
    table = table[table["quantity"] != "nusselt_film"]
    expected = table["laminar_coefficient"] * ratio ** np.array([0.5, 0.5, 0.5, 0, -0.5])
    assert table["coefficient"].tolist() == approx(expected.tolist(), rel=0.015)


def test_one_height_is_refused(ampofo):
    with pytest.raises(fitting.InputError, match="one height"):
        fitting.correlate(ampofo)


def test_a_height_left_out_is_predicted_from_its_conditions(laminar):
    truth = fitting.load("pohlhausen-air").subset("x = 4 cm").points
    fit = fitting.fit_profiles("pohlhausen-air", exclude="x = 4 cm", replicates=30)
    table = fit.predict([f"{y / 10} cm" for y in truth["y"]], **CONDITIONS)
    assert table["theta"].to_numpy() == approx(truth["theta"].to_numpy(), abs=0.02)
    assert table["T"].to_numpy() == approx(truth["T"].to_numpy(), abs=0.9)
    assert table["u"].to_numpy() == approx(truth["u"].to_numpy(), abs=0.03 * truth["u"].max())
    assert table.attrs["heat_flux"] == approx(laminar.scales["heat_flux"][3], rel=0.005)


def test_a_cold_wall_and_the_fitted_range(laminar):
    table = laminar.predict(**CONDITIONS | {"t_wall": "0 degC"})
    assert table["u"].min() < 0
    assert table.attrs["heat_flux"] < 0
    assert table["y"].max() >= 4 * table.attrs["scales"]["y_e"]
    with pytest.warns(fitting.RangeWarning, match="Ra_x"):
        laminar.predict(**CONDITIONS | {"height": "0.5 m"})


def test_wall_units_are_the_definitions(ampofo):
    air, row = Fluid.named("air", 313.5), ampofo.scales.loc[0]
    diffusivity = air.kinematic_viscosity / air.prandtl
    flux = diffusivity * row["wall_gradient"] * 1000 * row["delta_t"]
    speed = (9.80665 / 303.85 * diffusivity * flux) ** 0.25
    points = ampofo.points.query("profile == 'hot' and quantity == 'temperature'")
    assert points["y_wall_units"].to_numpy() == approx(
        points["y"] / 1000 * speed / diffusivity, rel=0.01
    )
    assert points["t_wall_units"].iloc[-1] == approx(row["delta_t"] * speed / flux, rel=0.01)
    assert points["t_wall_units"].iloc[-1] == approx(wall_laws.yuan(1000), rel=0.1)
    assert "wall units" in set(ampofo.collapse["coordinate"])


@pytest.mark.parametrize(
    ("line", "figure"),
    [
        ("correlate pohlhausen-air", "correlations"),
        ("predict pohlhausen-air --height 5cm --t-wall 65degC --t-ambient 20degC", "prediction"),
        ("compare pohlhausen-air --against ampofo-karayiannis-2003", "comparison"),
    ],
)
def test_commands_write_their_figures(run, tmp_path, line, figure):
    assert "95" in run(f"{line} --replicates 20 --out out --format svg --width single").stdout
    assert 'width="252pt"' in (tmp_path / f"out/{figure}.svg").read_text()
