"""Files as real rigs make them. Unless a case says otherwise, the true law is 0.59 Ra^(1/4)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.readings import unstated_noise
from fitting import InputError, fit_nusselt, read_profiles
from tests import rigs

pytestmark = pytest.mark.filterwarnings("ignore::fitting.FitWarning")
CASES = Path(__file__).parents[2] / "cases"
G = {"geometry": "vertical-plate"}
V = G | {"length": 0.3, "area": 0.06, "fluid": "air", "emissivity": 0.1}
VL = V | {"loss": 0.05}
PATTERN = {"columns": {"t_wall": "T?"}}
SMALL = G | {"length": "0.1m", "area": "0.01m^2"}
OIL = {"density": "960 kg/m³", "viscosity": "48 mPa·s", "conductivity": "0.15W/mK"}
OIL |= {"heat_capacity": "1.5 kJ/kg·K", "expansion": "9.6e-4 1/K"}
FLAT = V | {"geometry": "hot-plate-up", "area": 0.04}
INCLINED = V | {"area": 0.09, "loss": 0.08}


@pytest.mark.parametrize(
    ("name", "options", "coefficient", "exponent", "says"),
    [
        ("readings/detached.csv", VL | PATTERN, 0.59, 0.25, "'T3 [°C]'. Its rise"),
        ("readings/dead-thermocouple.csv", V, 0.6, 0.25, "'T3 [C]'. Its rise"),
        ("readings/detaches-midway.csv", VL, 0.59, 0.25, "'T3 [°C]'. Its rise"),
        ("readings/dropout-zero.csv", V, 0.59, 0.25, "line 7"),
        ("readings/five-thermocouples.csv", VL, 0.59, 0.25, "'T5 [°C]'"),
        ("readings/film-column.csv", VL, 0.59, 0.25, "Not used: 'Tf [°C]'"),
        ("readings/twelve-thermocouples.csv", VL, 0.572, 0.251, "and 6 more"),
        ("readings/viscosity-nu.csv", G, 0.559, 0.2534, "Nu from 'Nu_av'"),
        ("readings/uneven-positions.csv", VL, 0.592, 0.25, "the length that it stands for"),
        ("readings/pressure-column.csv", V, 0.59, 0.25, "The pressure is 1"),
        ("readings/upper-case.csv", VL, 0.59, 0.25, "L is the plate's height"),
        ("readings/lower-case.csv", VL | PATTERN, 0.59, 0.25, "101.3 kPa"),
        ("readings/unit-suffix.csv", VL, 0.59, 0.25, "current from 'I_mA'"),
        ("readings/delta-t.csv", V, 0.59, 0.25, "taken as zero"),
        ("readings/textbook-units.csv", SMALL | OIL, 0.59, 0.25, "at the film temperature"),
        ("readings/liquid-mixture.csv", SMALL | {"fluid": "INCOMP::MMA-50%"}, 0.59, 0.25, ""),
        ("readings/cooled-wall.csv", V, 0.59, 0.25, "The wall is cooled"),
        (
            "geometries/foil.csv",
            V | {"length": 0.4, "area": 0.08, "heating": "flux"},
            0.624,
            0.2,
            "",
        ),
        ("geometries/flux-ra-prime.csv", G | {"heating": "flux"}, 0.621, 0.2, ""),
        ("geometries/side-as-length.csv", FLAT | {"length": 0.05}, 0.54, 0.25, ""),
        ("geometries/local-table.csv", G, 0.3855, 0.25, "This Nu is local"),
        ("sheets/merged-header.xlsx", V, 0.59, 0.25, "T5"),
        ("sheets/merged-down.xlsx", V, 0.59, 0.25, "6 rows"),
        ("sheets/merged-cells.xlsx", G, 0.652, 0.2437, "12 rows"),
        ("sheets/hidden-rows.xlsx", G, 0.567, 0.2523, "3 hidden rows"),
        ("sheets/stacked-blocks.xlsx", V, 0.59, 0.25, "6 rows"),
        ("sheets/rig-case.csv", G | {"rig": "lab"}, 0.585, 0.2506, "from 2 rigs"),
    ],
)
def test_the_right_law(name, options, coefficient, exponent, says):
    fit = fit_nusselt(CASES / name, **options)
    assert fit.exponents["Ra"] == approx(exponent, abs=0.002)
    assert fit.centre["value"] == approx(coefficient * fit.centre["x"]["Ra"] ** exponent, rel=0.01)
    assert says in " ".join(f"{fit} {fit.summary}".split())


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("readings/film-column.csv", VL | PATTERN, "also takes 'Tf"),
        ("readings/twelve-thermocouples.csv", VL | PATTERN, "misses 'T10"),
        ("readings/liquid-mixture.csv", SMALL | {"fluid": "Water[0.64]&Methanol[0.36]"}, "MMA-50%"),
        ("geometries/side-as-length.csv", FLAT | {"length": 0.2}, "area over its perimeter.*0.05m"),
        ("geometries/layer.csv", V | {"geometry": "horizontal-layer"}, "Radiation across a layer"),
        ("sheets/power-of-ten.csv", G, "is ambiguous"),
        ("sheets/latex-table.tex", G, "a LaTeX table, which is not read"),
    ],
)
def test_the_reason_why_not(name, options, message):
    with pytest.raises(InputError, match=message):
        fit_nusselt(CASES / name, **options)


def test_an_angle_is_named_and_can_enter_a_formula():
    path = CASES / "geometries/inclined.csv"
    assert "Not used: 'angle [deg]'" in repr(fit_nusselt(path, **INCLINED))
    fit = fit_nusselt(path, **INCLINED, formula="C*(Ra*cos(angle*pi/180))^n")
    assert fit.parameters["value"][1] == approx(0.25, abs=0.004)


def test_two_fluids_get_an_exponent_of_pr():
    fit = fit_nusselt(CASES / "geometries/air-and-water.csv", **G)
    assert fit.exponents == approx({"Ra": 0.248, "Pr": 0.083}, abs=0.001)


def test_a_slender_cylinder_is_held_only_against_its_own_law():
    size = {"geometry": "vertical-cylinder", "length": 0.3, "diameter": "5mm"}
    fit = fit_nusselt(CASES / "geometries/slender-cylinder.csv", **size, fluid="air", emissivity=0)
    compared = fit.published.query("points > 0")
    assert compared[["name", "bias"]].to_numpy().tolist() == [
        ["popiel-churchill", approx(0, abs=1e-3)]
    ]


def test_one_reading_has_its_budget_and_its_comparison():
    errors = {"power": "2%", "conductivity": "1%"}
    fit = fit_nusselt(CASES / "readings/one-reading.csv", **V, shared=errors)
    (row,) = fit.rows.to_dict("records")
    assert (row["Ra"], row["Nu"], row["t_wall"]) == approx((9.358e7, 58.03, 343.15), rel=2e-4)
    of_power = 0.02 / (1 - row["radiation_share"])
    assert fit.budget["sigma"].tolist() == approx([58.03 * of_power, 0.5803], rel=1e-3)
    # A higher λ lowers Nu and Ra alike, so 3/4 of its error lies across the law.
    bias = fit.published.set_index("name").loc["mcadams"]
    assert np.log1p(bias["high"]) == approx(1.96 * np.hypot(of_power, 0.0075), rel=1e-2)
    assert fit.parameters.empty


def test_the_interval_of_a_bias_holds(random):
    rayleigh, holds = np.geomspace(1e5, 1e8, 6), []
    for _ in range(100):
        errors = random.normal(0, 0.02, 6) + random.normal(0, 0.03)
        table = pd.DataFrame(
            {"Ra": rayleigh, "Pr": 0.71, "Nu": 0.59 * rayleigh**0.25 * np.exp(errors)}
        )
        fit = fit_nusselt(table, **G, correlation="mcadams", shared={"Nu": "3%"})
        holds.append(fit.published["low"][0] < 0 < fit.published["high"][0])
    assert 0.9 <= np.mean(holds) < 1


def test_unstated_scatter_lies_in_the_rise(random):
    path = CASES / "readings/noisy-rise.csv"
    assert fit_nusselt(path, **VL).exponents["Ra"] == approx(0.222, abs=0.002)
    assert np.mean([unstated_noise(random, 10) for _ in range(100)], axis=0).min() >= 0.9


def test_a_wrong_unit_is_suspected():
    table = rigs.probed([10, 20, 40], np.ones(1)).rename(columns={"P [W]": "P [kW]"})
    assert "the units of the power" in fit_nusselt(table, **rigs.PLATE).notes[0]


def test_per_cent_cells():
    fit = fit_nusselt(CASES / "sheets/percent-cells.ods", **G, shared={"Nu": "err"})
    assert [fit.centre[key] for key in ("low", "high")] == approx([27.1, 29.6], abs=0.1)


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("saved", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
def test_the_same_readings_saved_otherwise(write, case, saved):
    table = rigs.probed([10, 20, 40], np.array([0.9, 1, 1.1])).round(5)
    text = "Plate 2, March\n\n" + case(table.to_csv(index=False, **saved))
    expected = fit_nusselt(table, **rigs.PLATE).rows["Nu"].tolist()
    assert fit_nusselt(write(text), **rigs.PLATE).rows["Nu"].tolist() == approx(expected)


@pytest.mark.parametrize(("wall", "ambient"), [("T_surface", "Ta"), ("T wall avg", "T_room")])
def test_profiles_and_readings_have_the_same_names(wall, ambient):
    ends = {f"{wall} [C]": 60.0, f"{ambient} [C]": 20.0}
    profile = pd.DataFrame({"y [mm]": [1.0, 2, 3], "T [C]": [50.0, 40, 30]} | ends)
    assert read_profiles(profile).points["theta"].tolist() == [0.75, 0.5, 0.25]
    readings = pd.DataFrame({"P [W]": [rigs.power_for(40)]} | ends)
    assert fit_nusselt(readings, **rigs.PLATE).rows["rise"].tolist() == approx([40])


def test_profiles_whose_names_differ_only_in_case_are_one():
    dataset = read_profiles(CASES / "sheets/profile-case.csv", t_wall=60, t_ambient=20)
    assert "LOW" not in dataset.names
    assert "'LOW' in 'profile' is taken for 'low'" in dataset.summary


@pytest.mark.parametrize("rows", ["W,-,-\n{}", "{} W"])
def test_units_in_a_row_or_in_the_cells(write, rows):
    text = f"P,T1 [C],T_amb [C]\n{rows.format(rigs.power_for(40))},60,20"
    assert fit_nusselt(write(text), **rigs.PLATE).rows["power"][0] == approx(rigs.power_for(40))
