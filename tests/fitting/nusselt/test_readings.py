"""From volts and thermocouples to Nu. The reference values are from a separate calculation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from correlations.nusselt import reduce
from fitting import InputError, fit_nusselt
from tests import nusselt_trials as trials

FILE = Path(__file__).parents[2] / "cases/heated-plate.csv"
PLATE = trials.PLATE | {"columns": {"t_wall": "T?"}}
FLAGS = (
    "--geometry vertical-plate --length 0.3m --area 0.06m^2 --fluid air --column t_wall=T? "
    "--loss 0.05W/K"
)
SIXTH = {"h": 4.795, "Ra": 6.587e7, "Nu": 53.16}


@pytest.fixture
def frame():
    return pd.read_csv(FILE, comment="#")


def check_worked_case(fit):
    assert fit.rows.loc[5, list(SIXTH)].tolist() == approx(list(SIXTH.values()), rel=2e-3)
    assert fit.rows.loc[5, ["loss_share", "radiation_share"]].tolist() == approx(
        [0.132, 0.107], abs=5e-4
    )
    assert (fit.coefficient, fit.exponents["Ra"]) == approx((0.59, 0.25), rel=2e-3)


def test_the_worked_case():
    check_worked_case(fit_nusselt(FILE, **PLATE))
    bare = fit_nusselt(FILE, **PLATE | {"emissivity": 0, "loss": 0})
    plain_slope = np.polyfit(np.log(bare.rows["Ra"]), np.log(bare.rows["Nu"]), 1)[0]
    assert (bare.rows["Nu"][5], plain_slope) == approx((69.8, 0.191), rel=3e-3)


def test_in_fahrenheit_and_inches_with_one_power_column(frame):
    other = {f"Tw{n} (F)": 1.8 * frame[f"T{n} [°C]"] + 32 for n in (1, 2, 3)}
    other |= {"Room temp [°F]": 69.8, "Power [mW]": 1e3 * frame["V [V]"] * frame["I [A]"]}
    sizes = {"length": "11.811in", "area": "93.0 in^2", "columns": None}
    fit = fit_nusselt(pd.DataFrame(other), **PLATE | sizes, shared={"t_wall": "0.54F"})
    check_worked_case(fit)
    in_kelvins = fit_nusselt(FILE, **PLATE, shared={"t_wall": "0.3K"})
    assert fit.exponent_intervals["Ra"] == approx(in_kelvins.exponent_intervals["Ra"], rel=1e-4)


def test_constants_may_be_columns(frame):
    frame = frame.assign(**{"H [mm]": 300, "area [cm^2]": 600, "eps": 0.1})
    check_worked_case(
        fit_nusselt(frame, **PLATE | {"length": "H", "area": None, "emissivity": "eps"})
    )


@pytest.mark.parametrize(
    ("geometry", "length", "area"),
    [
        ("sphere", 0.1, np.pi / 100),
        ("horizontal-cylinder", 0.1, 0.03 * np.pi),
        ("vertical-cylinder", 0.3, 0.03 * np.pi),
    ],
)
def test_a_diameter_gives_the_area(geometry, length, area):
    rows = fit_nusselt(
        FILE, **PLATE | {"geometry": geometry, "area": None, "diameter": "10cm"}
    ).rows
    flat = fit_nusselt(FILE, **PLATE | {"length": length, "area": area}).rows
    assert rows[["Ra", "Nu"]].to_numpy() == approx(flat[["Ra", "Nu"]].to_numpy())


def test_the_pressure_the_surroundings_and_a_uniform_flux(frame):
    usual = fit_nusselt(frame, **PLATE).rows
    thin = fit_nusselt(frame, **PLATE, pressure="0.5 atm").rows
    assert (thin["Ra"] / usual["Ra"]).tolist() == approx([0.25] * 10, rel=3e-3)
    hot_room = fit_nusselt(
        frame.assign(**{"T_surr [°C]": frame.iloc[:, 3:6].mean(axis=1)}), **PLATE
    )
    assert hot_room.rows["radiation_share"].tolist() == approx([0] * 10, abs=1e-12)
    flux = fit_nusselt(frame, **PLATE, heating="flux")
    assert flux.rows["Ra"].tolist() == approx(usual["Ra"] * usual["Nu"])
    assert (flux.exponents["Ra"], flux.published["name"][0]) == (
        approx(0.2, abs=1e-4),
        "sparrow-gregg",
    )


def test_each_rows_sigma_is_the_scatter_of_trials(random):
    sigma = {"power": "0.3%", "t_wall": "0.03K"}
    fits = [trials.readings(random, list(trials.SHARED), sigma=sigma)[0] for _ in range(8)]
    wall, power, _, _ = trials.true_plate()
    draws = random.standard_normal((4, 4000, 1)) * np.reshape(
        list(trials.SHARED.values()), (4, 1, 1)
    )
    noisy_wall = wall + draws[0] + 0.03 * random.standard_normal((4000, 15))
    noisy_power = trials.scattered(random, power * (1 + draws[1]), 0.003)
    found = reduce(
        noisy_power,
        noisy_wall,
        294.15,
        length=0.3,
        area=0.06,
        emissivity=np.clip(0.1 + draws[2], 0, 1),
        loss=0.05 + draws[3],
    )
    for name, values in {"Nu": found.nusselt, "Ra": found.rayleigh, "h": found.h}.items():
        stated = np.median([fit.rows[f"{name}_sigma"] for fit in fits], axis=0)
        assert stated == approx(values.std(axis=0), rel=0.1)


def test_the_budget_names_the_instrument_to_improve(frame, run):
    """Its σ is how far the exponent moves when the rows are reduced again with that error."""
    for name, value, sigma in (("emissivity", 0.1, 0.003), ("loss", 0.05, 0.001)):
        fit = fit_nusselt(frame, **PLATE, shared={name: sigma})
        moved = fit_nusselt(frame, **PLATE | {name: value + sigma}).exponents["Ra"]
        largest = fit.budget.query("parameter == 'Ra'").iloc[0]
        change = abs(moved - fit.exponents["Ra"])
        assert (largest["source"], largest["sigma"]) == (name, approx(change, rel=0.05))
    shown = run(f"nusselt {FLAGS} --emissivity 0.1 --shared t_wall=0.3K --shared power=2%", FILE)
    assert "exponent of Ra is the wall's temperature" in shown.stdout
    assert "Radiation takes 11 to 13 %" in shown.stdout
    assert len((shown.stdout + shown.stderr).splitlines()) <= 24


def test_notes(frame):
    assert fit_nusselt(frame, **PLATE, shared={"t_wall": "0.3K"}).notes == ()
    assert (
        "ten times its σ in 2 rows"
        in fit_nusselt(frame, **PLATE, shared={"t_ambient": "1K"}).notes[-1]
    )
    assert "over half" in fit_nusselt(frame, **PLATE | {"emissivity": 0.45}).notes[-1]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"emissivity": None}, "give `emissivity`"),
        ({}, {"emissivity": 1.2}, "from 0 to 1"),
        ({}, {"emissivity": 0.9}, "row 1, .*exceed the power"),
        ({}, {"columns": None, "ignore": ["T1", "T2", "T3"]}, "lacks t_wall"),
        ({}, {"area": None}, "need `length` and `area`"),
        ({}, {"fluid": None}, "need the fluid"),
        ({}, {"length": "3kg"}, "not a unit"),
        ({}, {"density": 1.2}, "Give all of"),
        ({}, {"shared": {"t_wall": "1%"}}, "cannot be in per cent"),
        ({}, {"shared": {"Nu": "1%"}}, "must be one of power"),
        ({}, {"columns": {"twall": "T1"}}, "Did you mean t_wall"),
        ({"T_ambient [°C]": 27}, {}, "row 1: the wall is not warmer"),
        ({"T_air [°C]": 21}, {}, "t_ambient may be"),
        ({"P [W]": 5}, {}, "not the voltage times the current"),
        ({"T4": 30}, {}, "'T4' has no unit"),
    ],
)
def test_refusals(frame, change, options, message):
    with pytest.raises(InputError, match=message):
        fit_nusselt(frame.assign(**change), **PLATE | options)


def test_a_pressure_named_p_is_no_power_and_a_missing_reading_costs_its_row(frame):
    check_worked_case(fit_nusselt(frame.assign(**{"P [kPa]": 101.3}), **PLATE))
    frame.loc[7, "T2 [°C]"] = np.nan
    fit = fit_nusselt(frame, **PLATE, sigma={"voltage": "0.01V"})
    assert (fit.points, "1 row with a missing value" in fit.summary) == (9, True)


def test_stored_readings_need_no_option_and_a_new_emissivity_is_a_version(run, run_json, tmp_path):
    run(
        f"datasets add plate --kind table {FLAGS} --emissivity 0.2 --shared power=2% --method "
        f"computed",
        FILE,
    )
    edited = run_json("datasets edit plate --emissivity 0.1 --shared t_wall=0.3K")
    assert edited["changes"][0] == "emissivity went from 0.2 to 0.1"
    check_worked_case(fit_nusselt("plate"))
    assert fit_nusselt("plate@1").rows["radiation_share"][5] == approx(0.214, abs=1e-3)
    assert fit_nusselt("plate", emissivity=0.2).coefficient == fit_nusselt("plate@1").coefficient
    assert fitting.load("plate").settings["shared"] == {"power": "2%", "t_wall": "0.3K"}
    assert "(computed)" in run("nusselt plate --out out").stdout
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(
        text in report for text in ("q = (P − G ΔT)/A − ε σ", "0.05W/K", "freeconv nusselt plate@2")
    )


def test_headers_in_lower_case(frame):
    check_worked_case(
        fit_nusselt(frame.rename(columns={f"T{n} [°C]": f"t{n} [°C]" for n in "123"}), **PLATE)
    )


def test_an_empty_column_is_named_and_can_be_ignored(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("Ra,Pr,Nu\n1e4,,5.9\n1e6,,18.657\n1e8,,59\n")
    with pytest.raises(InputError, match="every row lacks a value of Pr"):
        fit_nusselt(path, geometry="vertical-plate")
    fit = fit_nusselt(path, geometry="vertical-plate", fluid="air", ignore="Pr")
    assert fit.exponents["Ra"] == approx(0.25, abs=1e-4)
