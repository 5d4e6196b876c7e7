import os
import subprocess
import sys
from dataclasses import replace

import pytest
from pytest import approx
from scipy.constants import g

from correlations import Fluid, InputError, RangeWarning, heater, plates, slit, tubes
from correlations.fluids import QUICK_START

WATER = Fluid(density=998, viscosity=1e-3, conductivity=0.6, heat_capacity=4182, expansion=2.07e-4)
SLIT = {"gap": 0.005, "height": 0.2, "q1": 2000, "q2": 2000}


def test_a_given_liquid_in_a_long_tube_has_poiseuilles_flow():
    flow = tubes.rate(length=20, radius=1e-3, wall=313, ambient=293, fluid=WATER)
    lift = WATER.density * g * WATER.expansion * 20
    assert flow.speed == approx(lift * 1e-3**2 / (8 * WATER.viscosity), rel=5e-3)


def test_a_given_expansion_counts_for_a_gas_too(air):
    case = {"length": 20, "radius": 1e-3, "wall": 313, "ambient": 293}
    doubled = replace(air, expansion=2 * air.expansion)
    assert tubes.rate(fluid=doubled, **case).speed == approx(
        2 * tubes.rate(fluid=air, **case).speed, rel=1e-3
    )


@pytest.mark.filterwarnings("ignore::correlations.RangeWarning")
@pytest.mark.parametrize(
    "model",
    [
        lambda **cold: slit.rate(**SLIT, **cold),
        lambda **cold: tubes.rate(length=1, wall=298, constant_properties=True, **cold),
        lambda **cold: heater.rate(wall=298, constant_properties=True, **cold),
        lambda **cold: plates.size(width=0.2, height=0.1, depth=0.05, wall=284, **cold),
    ],
)
def test_cold_waters_expansion_varies(model):
    with pytest.warns(RangeWarning, match="expansion β of water"):
        model(ambient=278.15, fluid="water")


def test_warm_water_with_a_small_rise_has_no_warning():
    assert slit.rate(**SLIT | {"q1": 200, "q2": 200}, ambient=333, fluid="water").laminar


@pytest.mark.filterwarnings("ignore::correlations.RangeWarning")
@pytest.mark.parametrize("name", ["INCOMP::MEG-30%", "INCOMP::Water"])
def test_incompressible_fluids_warn_of_boiling(name):
    with pytest.warns(RangeWarning, match="boil"):
        slit.rate(**SLIT | {"q1": 9e4}, ambient=333, fluid=name)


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
