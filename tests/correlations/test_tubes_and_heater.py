from functools import partial

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.constants import g, sigma

from benchmarks.tubes import heat_by_marching
from correlations import ConvergenceError, InputError, RangeWarning, heater, tubes

# The reference values are from separate calculations of the same equations.
HOT = {"wall": 700, "ambient": 293, "properties": "ambient"}


@pytest.mark.parametrize(
    ("constant", "expected"),
    [(False, (6.00e-3, 0.711, 634.0, 33.20)), (True, (4.12e-3, 1.085, 667.4, 26.27))],
)
def test_reference_rows(air, constant, expected):
    flow = tubes.rate(length=0.6, fluid=air, nusselt=3.657, constant_properties=constant, **HOT)
    assert (flow.radius, flow.speed, flow.outlet_temperature, flow.heat) == approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("radius", [0.0005, 0.003, 0.008])
def test_general_solver_obeys_eq_6(air, radius):
    flow = tubes.rate(length=0.6, radius=radius, fluid=air, constant_properties=True, **HOT)
    nu = air.kinematic_viscosity
    v, chi, grashof = flow.speed * radius / nu, 0.6 / radius, g * 407 / 293 * radius**3 / nu**2
    m = flow.nusselt * chi / (v * air.prandtl)
    assert v**2 + 16 * chi * v == approx(2 * grashof * chi * (1 - (1 - np.exp(-m)) / m), rel=1e-9)
    assert tubes.dimensionless_flow(grashof, chi, air.prandtl) == approx((v, 1 - np.exp(-m)))
    if radius < 0.001:
        assert v == approx(grashof / 8, rel=1e-3)


@pytest.mark.parametrize("nusselt", [3.657, tubes.developing_nusselt])
def test_the_papers_four_findings(air, nusselt):
    with pytest.warns(RangeWarning, match="laminar"):
        flow = tubes.rate(
            length=0.6, radius=np.linspace(0.003, 0.04, 75), fluid=air, nusselt=nusselt, **HOT
        )
    assert 0 < flow.heat_per_section.argmax() < flow.speed.argmax() < 74
    assert (np.diff(flow.heat) > 0).all()
    assert (np.diff(flow.outlet_temperature) < 0).all()


@pytest.mark.parametrize(
    ("fluid", "wall", "ambient", "radius", "heat", "speed"),
    [
        ("air", 400, 293, 7.36, 9.52, 0.466),
        ("air", 700, 293, 6.82, 33.2, 0.455),
        ("air", 700, 293, 3, 1.352, 0.0944),
        ("water", 333, 293, 3, 153, 0.0541),
        ("water", 333, 279, 3, 183, 0.044),
        ("INCOMP::T66", 373, 293, 5, 63.7, 0.0121),
    ],
)
def test_local_properties(fluid, wall, ambient, radius, heat, speed):
    """These references have the α of forced flow alone, which in air is also the default's."""
    forced = tubes.developing_nusselt if fluid == "air" else partial(tubes.developing_nusselt)
    case = {"wall": wall, "ambient": ambient, "fluid": fluid, "nusselt": forced}
    flow = tubes.rate(length=0.6, radius=radius / 1e3, **case)
    assert (flow.heat, flow.speed) == approx((heat, speed), rel=0.02)


@pytest.mark.parametrize(
    ("pr", "rayleigh", "nusselt"),
    [
        (0.71, 50, 1.054),
        (0.71, 8.6e3, 5.057),
        (7, 729, 2.942),
        (7, 4.4e4, 8.801),
        (7, 3.1e6, 25.61),
        (100, 9.4e4, 11.23),
        (100, 3.8e8, 91.03),
    ],
)
def test_wide_tubes_against_an_axisymmetric_march(pr, rayleigh, nusselt):
    speed, theta = tubes.dimensionless_flow(rayleigh / pr * 30, 30, pr)
    assert speed * theta * pr / 60 == approx(nusselt, rel=0.05)


@pytest.mark.parametrize(
    ("fluid", "length", "wall", "ambient", "radius", "heat"),
    [
        ("water", 0.2, 303, 293, 0.015, 68.3),
        ("water", 0.1, 298, 293, 0.01, 10.9),
        ("INCOMP::T66", 0.3, 353, 333, 0.03, 83.7),
    ],
)
def test_a_wide_tube_is_a_plate(fluid, length, wall, ambient, radius, heat):
    case = {"length": length, "wall": wall, "ambient": ambient, "radius": radius, "fluid": fluid}
    assert tubes.rate(**case).heat == approx(heat, rel=0.03)
    assert heat_by_marching(**case) == approx(heat, rel=0.02)


@pytest.mark.parametrize(
    ("fluid", "wall", "radius"), [("water", 333, 3e-3), ("INCOMP::T66", 373, 5e-3)]
)
def test_a_narrow_tube_of_liquid_against_the_full_equations(fluid, wall, radius):
    case = {"length": 0.6, "wall": wall, "ambient": 293, "radius": radius, "fluid": fluid}
    assert tubes.rate(**case).heat == approx(heat_by_marching(**case), rel=0.03)


def test_a_given_gas_expands_as_air_does(air):
    flow = tubes.rate(length=0.6, radius=3e-3, wall=700, ambient=293, fluid=air)
    assert flow.speed == approx(0.0944, rel=0.03)


@pytest.mark.parametrize(("fluid", "wall"), [("air", 700), ("water", 333)])
def test_the_heaters_balance_closes_with_local_properties(fluid, wall):
    flow = heater.rate(channels=40, wall=wall, ambient=293, fluid=fluid)
    cold, hot = (PropsSI("H", "T", t, "P", 101325, fluid) for t in (293, flow.outlet_temperature))
    carried = flow.fluid.density * flow.speed * 0.2 * 0.03 * (hot - cold)
    assert flow.furnace_heat == approx(carried + flow.screen_heat, rel=1e-6)


def test_tube_refusals(air):
    with pytest.raises(InputError, match="radius"):
        tubes.rate(length=0.6, radius=0, fluid=air, **HOT)
    with pytest.raises(InputError, match="nusselt"):
        tubes.rate(length=0.6, nusselt=lambda graetz, pr: -graetz, fluid=air, **HOT)
    with pytest.raises(ConvergenceError, match="best radius"):
        tubes.rate(length=1e-3, fluid=air, **HOT)


@pytest.fixture(scope="module")
def flows(air):
    return heater.rate(channels=np.arange(8, 61), fluid=air, **HOT)


def test_the_screens_three_fluxes_agree(air, flows):
    inner, outer = flows.screen_inner_temperature, flows.screen_outer_temperature
    inside = 0.8 / 1.2 * sigma * (700**4 - inner**4)
    inside -= flows.heat_transfer_coefficient * (inner - flows.outlet_temperature)
    grashof = g * (outer - 293) / 293 * 0.7**3 / air.kinematic_viscosity**2
    outside = 0.0257 * 0.47 * grashof**0.25 / 0.7 * (outer - 293) + 0.8 * sigma * (
        outer**4 - 293**4
    )
    assert inside == approx(45 / 1e-3 * (inner - outer), rel=1e-8)
    assert outside == approx(inside, rel=1e-8)


def test_the_heaters_energy_balance_closes(flows):
    assert flows.furnace_heat == approx(flows.air_heat + flows.screen_heat, rel=1e-7)
    assert flows.air_heat == approx(
        1.205 * 1006 * flows.speed * 0.2 * 0.03 * (flows.outlet_temperature - 293)
    )


def test_best_number_of_channels(air, flows):
    assert heater.rate(fluid=air, **HOT).channels == flows.channels[flows.heat.argmax()]


def test_behind_an_adiabatic_black_screen_each_channel_is_a_tube(air):
    """With a small α the screen takes the furnace's temperature, so all four walls have it."""
    shared = {"length": 0.7, "fluid": air, "nusselt": 0.05, **HOT}
    flow = heater.rate(channels=30, emissivity=1, screen_conductivity=1e-6, **shared)
    tube = tubes.rate(radius=flow.diameter / 2, **shared)
    assert (flow.speed, flow.outlet_temperature) == approx(
        (tube.speed, tube.outlet_temperature), rel=2e-3
    )


def test_heater_refusals(air):
    for change in ({"channels": 2.5}, {"emissivity": 1.2}, {"depth": 0}):
        with pytest.raises(InputError, match=next(iter(change))):
            heater.rate(fluid=air, **HOT, **change)


def test_a_warning_points_at_the_callers_line(air):
    with pytest.warns(RangeWarning) as caught:
        tubes.rate(length=0.6, radius=0.03, fluid=air, **HOT)
    assert {warning.filename for warning in caught} == {__file__}
