"""The radiating duct. The reference values are from a separate solution of its equations."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import simpson

from correlations import ConvergenceError, InputError, RangeWarning, radiating_channel
from correlations.radiating_channel import solve


def test_reference_values_with_inlet_conditions():
    s = solve(1, 0.5, 0.01, 1, wall_inlet=0.9)
    found = [
        v[-1]
        for v in (s.wall_order0, s.wall_order1, s.fluid_order0, s.fluid_order1, s.wall, s.fluid)
    ]
    assert found == approx(
        [0.85384489, 0.34227044, 0.95378859, 0.04979108, 0.85727548, 0.95428723], abs=1e-8
    )


def test_reference_values_with_insulated_edges():
    s = solve(1, 0.5, 0.01, 10)
    assert (s.wall[0], s.wall[-1], s.fluid[-1]) == approx((0.984791, 0.951211, 0.956227), abs=1e-6)


@pytest.mark.parametrize("wall_inlet", [None, 0.9])
def test_the_expansions_error_is_of_second_order(wall_inlet):
    solutions = (solve(1, 0.5, gamma, 1, wall_inlet=wall_inlet) for gamma in (0.01, 0.005))
    large, small = (abs(s.wall - s.wall_perturbation)[-1] for s in solutions)
    assert large / small == approx(4, rel=0.05)
    if wall_inlet:
        assert (large, small) == approx((7.9e-6, 2.0e-6), rel=0.02)


@pytest.mark.parametrize(
    ("a", "b", "gamma", "length"),
    [(1, 0.5, 0.01, 10), (1, 0.5, 0.01, 1000), (100, 0.01, 0.5, 1000), (1e-3, 5, 2, 50)],
)
@pytest.mark.filterwarnings("ignore:The first order")
def test_what_the_fluid_loses_is_radiated(a, b, gamma, length):
    s = solve(a, b, gamma, length, xi=length * np.linspace(0, 1, 20001) ** 2)
    assert 1 - s.fluid[-1] == approx(b * gamma * simpson(s.wall**4, x=s.xi), rel=1e-6)


def test_groups():
    found = radiating_channel.groups(
        gap=0.01,
        wall_thickness=0.001,
        wall_conductivity=50,
        heat_transfer_coefficient=20,
        speed=4,
        emissivity=0.5,
        inlet=1000,
        density=1,
        heat_capacity=1000,
    )
    assert found == approx((0.04, 0.01, 1.4176), rel=1e-4)


def test_growth_warns_before_the_wall_is_unphysical():
    with pytest.warns(RangeWarning, match="runs away"):
        solve(1, 0.5, 0.01, 3.2, wall_inlet=0.9)


def test_failures_raise():
    with pytest.raises(InputError, match="gamma"):
        solve(1, 0.5, -1, 10)
    with pytest.raises(ConvergenceError):
        solve(1e14, 1e6, 1e6, 1e6)


def test_a_long_duct_cools_like_a_lump_and_its_first_order_is_left_out():
    s = solve(1, 0.5, 0.01, 1000)
    assert not s.first_order_holds
    assert np.isnan(s.fluid_perturbation[-1])
    assert np.nanmin(s.wall_perturbation) > 0
    # Far along, the wall follows the fluid, and T' = −BγT⁴.
    assert s.fluid[-1] == approx((1 + 3 * 0.5 * 0.01 * 1000) ** (-1 / 3), rel=5e-3)


def test_a_duct_in_a_room(run_json):
    """A separate calculation gives 23.3 K."""
    duct = "--gap 10mm --length 1m --wall-thickness 2mm --wall-conductivity 45 --speed 5"
    duct += " --heat-transfer-coefficient 30 --emissivity 0.8 --inlet 400K"
    outlet = run_json(f"radiating-channel {duct}")["kelvin"]["fluid_outlet"]
    assert 400 - outlet == approx(23.3, rel=0.01)


@pytest.mark.filterwarnings("ignore:The first order")
@pytest.mark.parametrize("room", [0.7, 1, 1.3])
def test_a_long_duct_reaches_its_surroundings(room):
    assert solve(1, 0.5, 0.05, 1000, surroundings=room).fluid[-1] == approx(room, rel=1e-6)


def test_the_first_order_is_shown_only_on_request_and_where_it_holds(run, run_json):
    duct = "radiating-channel --a 1 --b 0.5 --length 10 --gamma"
    assert "first order" not in run(f"{duct} 0.001").stdout
    assert "0.99439" in run(f"{duct} 0.001 --verbose").stdout
    assert "is over 5 % off" in run(f"{duct} 0.01 --verbose").stdout
    assert run_json(f"{duct} 0.01 --surroundings 3")["perturbation"]["wall_outlet"] is None
