"""A campaign against theory, on profiles whose flux and origin are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from benchmarks import campaign
from correlations import Fluid, similarity
from fitting import InputError
from tests import real_air

AIR = {"fluid": "air", "regime": "laminar", "replicates": 0}
PLATE = {"height": "5 cm", "t_wall": "60 degC", "t_ambient": "20 degC"}
OIL = {"density": 950, "viscosity": "20 mPa*s", "conductivity": 0.14, "heat_capacity": 1500}
OIL |= {"expansion": 1e-3}
# Sparrow and Gregg's plate, from a separate calculation. Pr: θ(0), f″(0), η_e, η_m and η_n.
FLUX_PLATE = {
    0.1: (2.75074, 1.64344, 2.1542, 0.8659, 2.8881),
    0.71: (1.49321, 0.81840, 1.0998, 0.8076, 2.2133),
    1: (1.35739, 0.72197, 0.9921, 0.7938, 2.1749),
    7: (0.83316, 0.35051, 0.5941, 0.7058, 2.3326),
    10: (0.76754, 0.30636, 0.5461, 0.6881, 2.4375),
    100: (0.46568, 0.12618, 0.3289, 0.5640, 3.7577),
}


@pytest.fixture(scope="module")
def pohlhausen():
    return fitting.fit_profiles("bundled:pohlhausen-air", replicates=20)


@pytest.mark.parametrize("pr", FLUX_PLATE)
def test_the_uniformly_heated_plate(pr):
    exact = similarity.solve(pr, "flux")
    found = exact.wall_temperature, exact.wall_shear, exact.eta_e, exact.eta_m, exact.eta_n
    assert found == approx(FLUX_PLATE[pr], rel=2e-4)


def test_its_exponents(run_json):
    rows = run_json("laminar --heating flux --pr 0.1 --pr 0.71 --pr 7 --pr 100")["exponents"]
    found = pd.DataFrame(rows)[["velocity_inner", "velocity_outer", "temperature"]].to_numpy()
    expected = [[2.377, 1.246, 1.139], [2.335, 1.558, 1.222], [2.457, 1.295, 1.308]]
    assert found == approx(np.array([*expected, [2.798, 1.081, 1.337]]), abs=0.005)


@pytest.mark.parametrize("wall", [60, 150, 300])
def test_the_flux_of_a_hot_wall(wall):
    fit = fitting.fit_profiles(real_air.campaign(wall), **AIR)
    assert fit.scales["heat_flux"].tolist() == approx(
        real_air.heat_flux(wall, real_air.HEIGHTS), 0.02
    )
    assert "open_balance" not in set(fit.findings["code"])
    assert fitting.correlate(fit).against_theory["ratio"].tolist() == approx([1] * 5, abs=0.03)


def test_a_rig_at_another_pressure():
    def level(true, **stated):
        scales = fitting.fit_profiles(real_air.campaign(60, true), **AIR, **stated).scales
        return (scales["nusselt_film"] / scales["rayleigh"] ** 0.25).mean(), scales["fluid_used"][0]

    high = level(83e3, pressure="83 kPa")
    assert high == (approx(level(101325)[0], rel=0.01), "air at 83 kPa")


def test_a_noisy_rig_with_an_origin():
    errors, held, noted = campaign.trial(12, origin=0.01)
    assert np.median(errors) < 0.05
    assert (held > 0.8, noted) == (True, 0)
    assert campaign.trial(4, gain=1.3)[2] == 1


def test_an_origin_without_noise():
    found = fitting.correlate(real_air.campaign(origin=0.01), **AIR)
    assert found.origin["value"] == approx(0.01, abs=0.001)
    assert found.balance["ratio"].tolist() == approx([1] * 5, abs=0.04)


def test_a_shared_error_moves_the_level_and_not_the_exponent():
    frame = real_air.campaign(random=np.random.default_rng(0))
    plain, stated = (
        fitting.correlate(frame, **AIR | {"replicates": 100}, sigma_t_wall=sigma)
        .correlations.set_index("quantity")
        .loc["nusselt_film"]
        for sigma in (0, 2)
    )
    assert stated["high"] - stated["low"] == approx(plain["high"] - plain["low"], rel=0.1)
    halves = [np.log(row["centre_high"] / row["centre"]) / 1.96 for row in (plain, stated)]
    # Nu/Ra^(1/4) goes with ΔT^(−5/4).
    assert np.sqrt(halves[1] ** 2 - halves[0] ** 2) == approx(1.25 * 2 / 40, rel=0.1)


def heated_foil(fluid, flux=300):
    """Sparrow and Gregg's layer in their own variables, with constant properties."""
    exact, nu, frames = similarity.solve(fluid.prandtl, "flux"), fluid.kinematic_viscosity, []
    eta = np.geomspace(0.02, 4 * exact.eta_n, 45)
    for x in (0.05, 0.1, 0.2):
        root = (9.80665 * fluid.expansion * flux * x**4 / (5 * fluid.conductivity * nu**2)) ** 0.2
        rise = flux * x / fluid.conductivity / root * exact.wall_temperature
        columns = {"y [m]": eta * x / root, "theta": exact.temperature(eta), "height [m]": x}
        columns |= {"u [m/s]": 5 * nu / x * root**2 * exact.velocity(eta), "t_wall [C]": 20 + rise}
        frames.append(pd.DataFrame(columns | {"t_ambient [C]": 20}))
    return pd.concat(frames)


def test_a_heated_foil_in_a_fluid_of_ones_own():
    frame = heated_foil(Fluid(**OIL | {"viscosity": 0.02}))
    fitting.add_dataset("foil", frame, heating="flux", regime="laminar", **OIL)
    found = fitting.correlate("foil", replicates=0, laws=["temperature_similarity"])
    assert found.against_theory["ratio"].tolist() == approx([1] * 5, abs=0.02)
    assert set(found.against_theory["theory"]) == {"Sparrow and Gregg"}
    assert found.balance["ratio"].tolist() == approx([1] * 3, abs=0.03)
    assert found.fit.exponents["rmse"][0] < 0.002
    assert found.plot_theory().axes[0].get_ylabel() == "ratio to theory"
    unsaid = fitting.fit_profiles(frame, replicates=0, **OIL)
    assert "open_balance" in set(unsaid.findings["code"])


def test_a_prediction_is_carried_over_to_a_uniform_flux(pohlhausen):
    isothermal, flux = (pohlhausen.predict(**PLATE, heating=h).attrs for h in (None, "flux"))
    assert flux["free_plate_nusselt"] / isothermal["free_plate_nusselt"] == approx(
        26.4 / 23.2, 0.005
    )
    assert flux["nusselt_film"] == approx(flux["free_plate_nusselt"], rel=0.02)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"fluid": "water"}, "laminar --pr 4.3"),
        ({"height": "3 m"}, "beyond the transition"),
        ({"fluid": "water", "t_wall": "0 degC", "t_ambient": "8 degC"}, "densest"),
        ({"density": 900}, "Only some"),
    ],
)
def test_predict_refuses_what_its_sources_cannot_tell(pohlhausen, change, says):
    with pytest.raises(InputError, match=says):
        pohlhausen.predict(**PLATE | change)


@pytest.mark.filterwarnings("ignore:Nu_x is")
def test_cold_water():
    def fit(wall, ambient):
        frame = real_air.campaign().assign(theta=lambda f: (f["T [C]"] - 20) / 40)
        ends = {"t_wall [C]": wall, "t_ambient [C]": ambient}
        return fitting.fit_profiles(
            frame.drop(columns="T [C]").assign(**ends), fluid="water", replicates=0
        )

    scales = fit(0, 8).scales
    assert scales["rayleigh"].isna().all()
    assert "4 °C" in scales["wall_note"][0]
    assert (scales["heat_flux"] < 0).all()
    assert fit(3, 0.5).predict(height=0.1, t_wall=3, t_ambient=0.5).attrs["scales"]["u_m"] < 0


def test_heights_in_the_wrong_unit_contradict_the_regime():
    frame = real_air.campaign().assign(**{"height [m]": lambda f: 10 * f["height [m]"]})
    found = fitting.correlate(frame, **AIR)
    assert "regime_at_odds" in set(found.fit.findings["code"])
    assert found.against_theory.empty


def test_one_height_and_a_short_traverse(run, write):
    frame = real_air.campaign().query("`height [m]` == 0.2 and `y [mm]` < 10")
    shown = run(f"correlate {write(frame.to_csv(index=False))} --fluid air --out out --format svg")
    assert shown.stdout.startswith("Ratio to the laminar theory of Pohlhausen")
    assert "three heights" in shown.stderr
    assert "before the edge" in shown.stderr


def test_a_label_may_be_named_as_a_condition():
    fit = fitting.fit_profiles(
        real_air.campaign(), labels={"pressure": "low", "heating": "a"}, **AIR
    )
    assert set(fit.points["pressure"]) == {"low"}
