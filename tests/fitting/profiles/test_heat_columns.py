"""Each number of the wall values, correlations and predictions, against a calculation by hand."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy import stats

import fitting
from correlations import similarity
from tests.synthetic import laminar_profiles

AIR = {"t_wall": "60 degC", "t_ambient": "20 degC", "fluid": "air"}
HEIGHTS = np.array([0.02, 0.04, 0.07, 0.12, 0.2, 0.3])


def look_up(key, celsius, fluid="air"):
    return PropsSI(key, "T", celsius + 273.15, "P", 101325, fluid)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def scales_of(frame, **options):
    options = AIR | {"height": "10 cm", "u_unit": "m/s", "replicates": 0} | options
    return fitting.fit_profiles(frame, **options).scales


def test_ra_of_a_liquid_comes_from_its_densities(random):
    row = scales_of(laminar_profiles(random, 0), fluid="water").loc[0]
    density, viscosity, prandtl = (look_up(key, 40, "water") for key in ("D", "V", "PRANDTL"))
    lift = (look_up("D", 20, "water") - look_up("D", 60, "water")) / density
    grashof = 9.80665 * lift * 0.1**3 / (viscosity / density) ** 2
    assert row[["height", "delta_t", "prandtl", "grashof", "rayleigh"]].tolist() == approx(
        [10, 40, prandtl, grashof, grashof * prandtl], rel=1e-3
    )


def test_wall_values_do_not_depend_on_the_units(random):
    frame = laminar_profiles(random, 0.002)
    in_si = scales_of(frame, sigma_t_wall=0.5, sigma_wall_at=0.02).loc[0]
    other = {"y [in]": frame["y [mm]"] / 25.4, "theta": frame["theta"], "u": 100 * frame["u"]}
    options = {"u_unit": "cm/s", "t_wall": "140 degF", "t_ambient": "68 degF", "height": "100 mm"}
    options |= {"sigma_t_wall": "0.5 K", "sigma_wall_at": "0.02 mm"}
    converted = scales_of(pd.DataFrame(other), **options).loc[0]
    names = [
        name + end for name in ("heat_flux", "nusselt", "wall_shear") for end in ("", "_sigma")
    ]
    names += ["rayleigh", "delta_t"]
    assert converted[names].tolist() == approx(in_si[names].tolist(), rel=1e-4)
    # Here y in mm is η, and U in m/s is F'. Ostrach has −θ'(0) = 0.5046 and F''(0) = 0.6760.
    assert in_si["wall_shear"] == approx(676.0 * look_up("V", 60), rel=0.04)
    assert in_si["heat_flux"] == approx(504.6 * 40 * look_up("L", 60), rel=0.04)


def test_a_wall_values_sigma_is_its_error(random):
    scales = scales_of(laminar_profiles(random, 0.01, profiles=300))
    truth = {"wall_gradient": 0.5046, "nusselt": 50.46, "heat_flux": 504.6 * 40 * look_up("L", 60)}
    truth["wall_shear"] = 676.0 * look_up("V", 60)
    for name, value in truth.items():
        assert rms(scales[f"{name}_sigma"]) == approx(rms(scales[name] - value), rel=0.3), name


def test_the_temperatures_errors_reach_nu_but_cancel_in_the_flux(random):
    # Without a tail, which would measure the ambient.
    frame = laminar_profiles(random, 0.002).query("`y [mm]` < 4.5")
    plain = scales_of(frame).loc[0]
    stated = scales_of(frame, sigma_t_wall=1.2, sigma_t_ambient=1.6).loc[0]
    for name in ("nusselt", "wall_gradient"):
        added = np.sqrt(stated[f"{name}_sigma"] ** 2 - plain[f"{name}_sigma"] ** 2)
        assert added / stated[name] == approx(2 / 40)
    assert stated["heat_flux_sigma"] == approx(plain["heat_flux_sigma"])


def test_the_walls_position_reaches_the_shear_through_the_curvature(random):
    frame = laminar_profiles(random, 0)
    plain, stated = (scales_of(frame, sigma_wall_at=sigma).loc[0] for sigma in (None, 0.05))
    added = np.sqrt(stated["wall_shear_sigma"] ** 2 - plain["wall_shear_sigma"] ** 2)
    # At the wall the momentum equation gives F''' = −1.
    assert added / stated["wall_shear"] == approx(0.05 / 0.6760, rel=0.1)


@pytest.fixture(scope="module")
def scattered():
    """Exact shapes whose thickness scatters by 8 % about x^(1/4), far beyond its own σ."""
    random, exact = np.random.default_rng(4), similarity.solve(0.72)
    eta, frames = np.linspace(0, 7, 120), []
    for height in HEIGHTS:
        stretch = 5 * height**0.25 * np.exp(0.08 * random.standard_normal())
        columns = {
            "y [mm]": stretch * eta,
            "theta": exact.temperature(eta * (1 + eta * height / 9)),
        }
        columns |= {"u [cm/s]": 300 * height**0.5 * exact.velocity(eta), "height [m]": height}
        frames.append(pd.DataFrame({"profile": f"at {height}"} | columns))
    return fitting.fit_profiles(pd.concat(frames), replicates=20, **AIR)


def regression_of(fit, quantity):
    points = fitting.correlate(fit).points.query("quantity == @quantity")
    log_rayleigh, log_value = np.log(points[["rayleigh", "value"]].to_numpy().T)
    line = stats.linregress(log_rayleigh, log_value)
    residual = log_value - line.intercept - line.slope * log_rayleigh
    return line, log_rayleigh, np.sqrt(residual @ residual / 4)


def test_the_pure_numbers(scattered):
    points, scales = fitting.correlate(scattered).points, scattered.scales
    nu = look_up("V", 40) / look_up("D", 40)
    factors = dict.fromkeys(("y_e", "y_m", "y_n"), 1e-3 / HEIGHTS)
    for name, factor in (factors | {"u_m": 1e-2 * HEIGHTS / nu, "nusselt": 1}).items():
        rows = points[points["quantity"] == name]
        assert rows["value"].to_numpy() == approx((scales[name] * factor).to_numpy(), rel=0.01)
        assert rows["sigma"].tolist() == approx((scales[f"{name}_sigma"] / scales[name]).tolist())
        assert rows["height_m"].to_numpy() == approx(HEIGHTS)
    rayleigh = 9.80665 * 40 / 293.15 * HEIGHTS**3 / nu**2 * look_up("PRANDTL", 40)
    assert rows["rayleigh"].to_numpy() == approx(rayleigh, rel=0.02)
    assert rows["prandtl"].to_numpy() == approx(look_up("PRANDTL", 40), rel=0.01)


def test_a_correlation_is_students_regression(scattered):
    line, log_rayleigh, scatter = regression_of(scattered, "y_e")
    row, student = fitting.correlate(scattered).correlations.loc[0], stats.t.ppf(0.975, 4)
    assert [np.log(row["coefficient"]), row["exponent"]] == approx([line.intercept, line.slope])
    assert [row["exponent"] - row["low"], row["high"] - row["exponent"]] == approx(
        [student * line.stderr] * 2, rel=1e-3
    )
    ends = np.log(row[["coefficient_low", "coefficient_high"]].to_numpy(float)) - line.intercept
    assert ends == approx(student * line.intercept_stderr * np.array([-1, 1]), rel=1e-3)
    names = ["rms_relative_error", "profiles", "rayleigh_min", "rayleigh_max"]
    assert row[names].tolist() == approx([scatter, 6, *np.exp(log_rayleigh[[0, -1]])])
    # y_e/x = η_e (Gr/4)^(−1/4), with η_e = 1.39 at Pr = 0.706.
    assert row[["laminar_coefficient", "laminar_exponent"]].tolist() == approx(
        [1.39 * (4 * 0.706) ** 0.25, -0.25], rel=0.005
    )


def test_a_trend_is_students_regression(scattered):
    found = fitting.correlate(scattered)
    rows = found.exponents.query("law == 'temperature_outer'")
    line = stats.linregress(np.log10(rows["rayleigh"]), rows["value"])
    half = stats.t.ppf(0.975, 4) * line.stderr
    row = found.trends.query("law == 'temperature_outer'").iloc[0]
    assert row[["per_decade", "low", "high", "profiles", "datasets"]].tolist() == approx(
        [line.slope, line.slope - half, line.slope + half, 6, 1]
    )


def new_profiles_half_width(fit, quantity, rayleigh):
    line, log_rayleigh, scatter = regression_of(fit, quantity)
    centred = log_rayleigh - log_rayleigh.mean()
    leverage = 1 / 6 + (np.log(rayleigh) - log_rayleigh.mean()) ** 2 / (centred @ centred)
    value = np.exp(line.intercept) * rayleigh**line.slope
    return value, stats.t.ppf(0.975, 4) * scatter * np.sqrt(1 + leverage)


@pytest.mark.filterwarnings("ignore::correlations.errors.RangeWarning")
def test_a_prediction_has_the_interval_of_a_new_profile(scattered):
    facts = scattered.predict(height="15 cm", **AIR).attrs
    assert facts["rayleigh"] == approx(scattered.scales["rayleigh"][5] / 8)
    nusselt, half = new_profiles_half_width(scattered, "nusselt", facts["rayleigh"])
    expected = nusselt * np.exp([0, -half, half])
    film = [facts["nusselt_film" + end] for end in ("", "_low", "_high")]
    assert film == approx(expected * look_up("L", 60) / look_up("L", 40), rel=0.02)
    ends = ("", "_low", "_high")
    assert [facts["nusselt" + end] for end in ends] == approx(expected, rel=0.015)
    assert [facts["heat_flux" + end] for end in ends] == approx(
        expected * look_up("L", 60) * 40 / 0.15, rel=0.02
    )


@pytest.mark.filterwarnings("ignore::correlations.errors.RangeWarning")
def test_a_predicted_profiles_band_holds_the_error_of_its_scale(scattered):
    facts = scattered.predict(height="15 cm", **AIR).attrs
    y_e, half = new_profiles_half_width(scattered, "y_e", facts["rayleigh"])
    row = scattered.predict([150 * y_e / 2], height="15 cm", **AIR).loc[0]
    law = scattered.exponents.set_index("law").loc["temperature_inner"]
    p, curve = law["value"], scattered.curve([0.5]).loc[0]
    theta = np.exp(-(0.5**p))
    parts = [theta * p * 0.5**p * half, 1.96 * law["rmse"], curve["high"] - curve["value"]]
    expected = theta + np.linalg.norm(parts) * np.array([0, -1, 1])
    assert row[["theta", "theta_low", "theta_high"]].tolist() == approx(expected, rel=1e-3)
    assert row[["T", "T_low", "T_high"]].tolist() == approx(20 + 40 * expected, rel=1e-3)


def test_the_band_of_a_speed_scales_with_its_peak(scattered):
    row = scattered.predict([1], y_m=2, y_n=6, u_m=-0.3).loc[0]
    law, curve = scattered.exponents.loc[0], scattered.curve([0.5], "u").loc[0]
    half = np.hypot(1.96 * law["rmse"], curve["high"] - curve["value"])
    speed = -0.3 * (1 - 0.5 ** law["value"])
    assert row[["u", "u_low", "u_high"]].tolist() == approx(
        speed + 0.3 * half * np.array([0, -1, 1])
    )
