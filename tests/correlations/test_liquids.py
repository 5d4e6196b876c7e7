import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.constants import g
from scipy.optimize import brentq

from benchmarks.tubes import heat_by_marching
from correlations import Fluid, InputError, RangeWarning, heater, plates, slit, tubes
from correlations.fluids import QUICK_START

WATER = Fluid(density=998, viscosity=1e-3, conductivity=0.6, heat_capacity=4182, expansion=2.07e-4)
SLIT = {"gap": 0.005, "height": 0.2, "q1": 2000, "q2": 2000}


def test_a_given_liquid_in_a_long_tube_has_poiseuilles_flow():
    flow = tubes.rate(length=20, radius=1e-3, wall=313, ambient=293, fluid=WATER)
    lift = WATER.density * g * WATER.expansion * 20
    assert flow.speed == approx(lift * 1e-3**2 / (8 * WATER.viscosity), rel=5e-3)


def test_a_given_expansion_counts_for_a_gas_too(air):
    case = {"length": 20, "radius": 1e-3, "wall": 313, "ambient": 293, "properties": "ambient"}
    doubled = replace(air, expansion=2 * air.expansion)
    assert tubes.rate(fluid=doubled, **case).speed == approx(
        2 * tubes.rate(fluid=air, **case).speed, rel=1e-3
    )


def developed_rise(name, gap, height, flux):
    """The outlet's rise in developed flow, with each height's own viscosity and density."""

    def imbalance(rise):
        density, viscosity, capacity = (
            PropsSI(key, "T", 293.15 + np.linspace(0, rise, 101), "P", 101325, name)
            for key in "DVC"
        )
        mass_flux = 2 * flux * height / (gap * capacity.mean() * rise)
        losses = 12 * mass_flux * height * np.mean(viscosity / density) / gap**2
        losses += 1.2 * mass_flux**2 / (2 * density[0])
        return g * height * np.mean(density[0] - density) - losses

    return brentq(imbalance, 1, 75)


@pytest.mark.parametrize(
    ("name", "gap", "flux", "rise"),
    [
        ("INCOMP::T66", 2.4e-3, 1500, 65.5),
        ("INCOMP::T66", 3e-3, 1500, 51.8),
        ("INCOMP::T66", 5e-3, 1500, 29.6),
        ("water", 1e-3, 2200, 40),
    ],
)
def test_a_liquids_properties_follow_its_temperature(name, gap, flux, rise):
    reference = developed_rise(name, gap, 0.3, flux)
    assert reference == approx(rise, rel=0.03)
    case = {"height": 0.3, "q1": flux, "q2": flux, "ambient": 293.15, "fluid": name}
    rating = slit.rate(gap=gap, **case)
    assert rating.fluid_rise == approx(reference, rel=0.03)
    limit = rating.wall_max_temperature[0]
    assert slit.smallest_gap(wall_limit=limit, **case).gap == approx(gap, rel=2e-3)


@pytest.mark.parametrize("properties", ["mean", "ambient"])
@pytest.mark.parametrize("name", ["water", "INCOMP::MEG-30%", "INCOMP::Water"])
@pytest.mark.parametrize(
    "model",
    [
        lambda **hot: slit.rate(**SLIT | {"q1": 2e5, "q2": 2e5}, **hot),
        lambda **hot: slit.largest_flux(gap=0.005, height=0.2, wall_limit=450, **hot),
        lambda **hot: tubes.rate(length=1, wall=450, **hot),
        lambda **hot: heater.rate(wall=450, **hot),
        lambda **hot: plates.size(width=0.2, height=0.1, depth=0.05, wall=380, **hot),
    ],
)
def test_every_model_refuses_to_boil(model, name, properties):
    with pytest.raises(InputError, match=r"boils|data of .* end"):
        model(ambient=333, fluid=name, properties=properties)


@pytest.mark.parametrize(("inlet", "event"), [(290, "freezes"), (380, "condenses")])
def test_the_duct_refuses_to_freeze_or_condense(run, inlet, event):
    duct = "--gap 1mm --length 5m --wall-thickness 2mm --wall-conductivity 45 --speed 0.001"
    duct += f" --heat-transfer-coefficient 30 --emissivity 0.8 --inlet {inlet}K --fluid water"
    assert event in run(f"radiating-channel {duct} --surroundings 250K", code=1).stderr


def test_a_mixture():
    assert Fluid.named("Air.mix", 293).prandtl == approx(Fluid.named("air", 293).prandtl, rel=0.03)


@pytest.mark.parametrize(
    ("name", "advice"), [("oil", "INCOMP::T66"), ("mercury", "five properties"), ("watr", "water")]
)
def test_an_unknown_fluid_gets_advice(name, advice):
    with pytest.raises(InputError, match=advice):
        Fluid.named(name, 293)


def test_a_program_that_imports_us_keeps_its_environment():
    code = (
        "import os, fitting.cli.main, correlations; before = dict(os.environ); "
        "correlations.Fluid.named('air', 293); "
        f"assert dict(os.environ) == before and '{QUICK_START}' not in before"
    )
    clean = {key: value for key, value in os.environ.items() if key != QUICK_START}
    assert subprocess.check_output([sys.executable, "-c", code], env=clean) == b""


def test_a_name_in_any_case():
    assert Fluid.named("r134a", 300).density == Fluid.named("R134a", 300).density


@pytest.mark.filterwarnings("ignore::correlations.RangeWarning")
def test_separate_plates_do_not_feel_the_gap_and_have_about_the_films_properties():
    def top(gap, fluid):
        rating = slit.rate(gap=gap, height=0.2, q1=25e3, q2=25e3, ambient=293.15, fluid=fluid)
        return rating.wall_max_rise[0]

    wide, wider = top(0.03, "water"), top(0.19, "water")
    at_film = top(0.03, Fluid.named("water", 293.15 + wide / 2))
    assert wider == approx(wide, rel=1e-3)
    # docs/slit.md gives this range.
    assert 1.04 < wide / at_film < 1.11


def test_one_plate_in_an_oil_has_the_heat_of_its_varying_properties():
    """The truth is a very wide tube, by the full equations with each point's own properties."""
    case = {"wall": 363.15, "ambient": 303.15, "fluid": "INCOMP::T66"}
    true = heat_by_marching(length=0.1, radius=0.03, **case) / (2 * np.pi * 0.03)
    with pytest.warns(RangeWarning, match="Only 2 plates"):
        sink = plates.size(width=0.05, thickness=0.02, height=0.1, depth=1, **case)
    assert sink.heat / 2 == approx(true, rel=0.05)


def test_coolprops_incompressible_air_is_a_gas():
    assert not Fluid.named("INCOMP::Air", 300).liquid


@pytest.mark.parametrize(
    "device",
    [
        "tubes --length 0.3 --radius 5mm --wall {}C",
        "plates size --width 0.1 --height 0.1 --depth 0.1 --wall {}C",
        "slit size --gap 5mm --height 0.2 --wall-limit {}C",
    ],
)
def test_a_given_liquid_is_asked_for_at_the_film_temperature(run, device):
    oil = (
        "--ambient 20C --density 870 --viscosity 0.03 --conductivity 0.14 --heat-capacity 1900 "
        "--expansion 7e-4"
    )
    assert "film temperature, 323.1" in " ".join(run(f"{device.format(80)} {oil}").stderr.split())
    assert "film" not in run(f"{device.format(25)} {oil}").stderr
