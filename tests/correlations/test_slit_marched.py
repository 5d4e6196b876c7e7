"""The marched slit, against a separate solver's table, exact limits and the energy balance."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_bvp

from correlations import Fluid, InputError, RangeWarning, ReversedFlowError, slit
from correlations.slit.models import Problem

# Pr, κ, H/K, Θg and wall 1's top, from a first-order march extrapolated from two grids.
TABLE = [
    (0.71, 1, 1e-1, 1.891, 2.012),
    (0.71, 1, 1e-2, 0.6297, 0.7496),
    (0.71, 1, 1e-3, 0.2241, 0.3403),
    (0.71, 1, 1e-4, 0.0878, 0.1915),
    (0.71, 1, 1e-5, 0.0400, 0.1175),
    (0.71, 1, 1e-6, 0.0234, 0.0735),
    (0.71, 0, 1e-2, 0.6408, 0.9829),
    (0.71, 0, 1e-3, 0.2481, 0.5344),
    (7, 1, 1e-2, 0.1920, 0.3089),
    (7, 1, 1e-4, 0.0262, 0.1061),
]
CASE = {"height": 0.4, "ambient": 293}


def sparrow_gregg(pr):
    """θ(0) of the similarity solution for a uniformly heated plate."""

    def slopes(_, s):
        f, speed, shear, theta, gradient = s
        momentum = 3 * speed**2 - 4 * f * shear - theta
        return [speed, shear, momentum, gradient, pr * (speed * theta - 4 * f * gradient)]

    def ends(wall, far):
        return [wall[0], wall[1], wall[4] + 1, far[1], far[3]]

    eta = np.linspace(0, 30, 300)
    decay = np.exp(-eta)
    guess = [0.5 * (1 - decay), 0.5 * eta * decay, 0.5 * (1 - eta) * decay, decay, -decay]
    solution = solve_bvp(slopes, ends, eta, guess, tol=1e-6, max_nodes=20_000)
    assert solution.success
    return solution.y[3, 0]


@pytest.mark.parametrize(("pr", "kappa", "r", "fluid", "wall"), TABLE)
def test_reference_table(pr, kappa, r, fluid, wall):
    found = slit.marched(r, pr, 1, kappa)
    assert (found.fluid_rise, found.wall_max_rise[0]) == approx((fluid, wall), rel=3e-3)
    assert abs(found.energy_imbalance) < 2e-3
    assert slit.hottest_wall_rise(r, pr, kappa) == approx(wall, rel=0.042)


def test_the_unheated_wall_and_the_order_of_the_walls():
    assert slit.marched([1e-2, 1e-3], 0.71, 1, 0).wall_max_rise[1] == approx([0.512, 0.127], 5e-3)
    first, second = (slit.marched(1e-2, 0.71, *fluxes) for fluxes in ((5, 0), (0, 5)))
    assert first.wall_max_rise == second.wall_max_rise[::-1]


@pytest.mark.parametrize(("pr", "loss"), [(0.01, 0.2), (0.71, 0.2), (0.71, 3), (1000, 0.2)])
def test_a_narrow_slit_obeys_eq_17(pr, loss):
    r = 300 * max(pr, 1 / pr)
    found = slit.marched(r, pr, inlet_loss=loss)
    assert found.fluid_rise == approx(slit.fluid_temperature_rise(r, pr, loss), rel=2e-3)
    assert found.wall_max_rise[0] - found.fluid_rise == approx(17 / 140, abs=0.01)
    assert found.wall_mean_rise[0] == approx(found.fluid_rise / 2 + 17 / 140, rel=3e-3)


def test_the_inlet_loss_slows_the_flow_as_eq_17_says():
    def slowing(rise):
        return rise(3) / rise(0.2) - 1

    ours = slowing(lambda loss: slit.marched(0.1, 0.71, inlet_loss=loss).fluid_rise)
    assert ours == approx(slowing(lambda loss: slit.fluid_temperature_rise(0.1, 0.71, loss)), 0.05)


@pytest.mark.parametrize(("pr", "theta"), [(0.1, 2.7508), (0.71, 1.4932), (7, 0.8332)])
def test_the_single_plate(pr, theta):
    assert sparrow_gregg(pr) == approx(theta, rel=1e-3)
    assert slit.single_plate_rise(1e-6, pr) == approx(0.5 * theta * 1e-5**0.2, rel=0.006)


@pytest.mark.parametrize("pr", [0.71, 7])
def test_a_wide_slit_is_two_single_plates(pr):
    plate = 0.5 * sparrow_gregg(pr) * 1e-5**0.2
    found = slit.marched(1e-6, pr)
    assert found.wall_max_rise[0] == approx(plate, rel=0.02)


def test_grid_convergence():
    r = np.geomspace(1e-5, 1, 6)
    coarse, usual, fine = (
        np.array([solution.fluid_rise, solution.wall_max_rise[0]])
        for solution in (slit.marched(r, 0.71, refinement=cells) for cells in (0.5, 1, 2))
    )
    assert np.abs(usual / fine - 1).max() < min(2e-3, np.abs(coarse / usual - 1).max() / 2)


@pytest.mark.parametrize(("r", "kappa"), [(1e-4, 0), (1e-7, 1)])
def test_reversed_flow_is_refused(r, kappa):
    with pytest.raises(ReversedFlowError, match="reverses"):
        slit.marched([1e-2, r], 0.71, 1, kappa)


@pytest.mark.parametrize("arguments", [(1e-3, 1e-3), (1e-3, 2000), (-1, 1), (1e-3, [1, 2])])
def test_refusals(arguments):
    with pytest.raises(InputError):
        slit.marched(*arguments)


def test_a_rating_conserves_energy(air):
    rating = slit.rate(gap=0.02, q1=80, q2=80, fluid=air, model="marched", **CASE)
    carried = air.density * air.heat_capacity * rating.speed * rating.gap * rating.fluid_rise
    assert carried == approx(160 * rating.height, rel=1e-9)
    assert rating.rises(1)[1] == approx(rating.wall_max_rise[0])


def test_sizing_inverts_the_rating(air):
    case = CASE | {"fluid": air, "model": "marched"}
    top = slit.rate(gap=0.015, q1=80, q2=80, **case).wall_max_temperature[0]
    assert slit.largest_flux(gap=0.015, wall_limit=top, **case).q1 == approx(80, rel=1e-4)
    assert slit.smallest_gap(q1=80, q2=80, wall_limit=top, **case).gap == approx(0.015, rel=1e-4)


def test_gdulas_warning_names_the_march_which_does_not_warn(air, flags):
    with pytest.warns(RangeWarning, match="the marched model"):
        gdula = slit.rate(gap=0.04, q1=80, q2=80, fluid=air, model="gdula", **CASE)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        full = slit.rate(gap=0.04, q1=80, q2=80, fluid=air, **CASE)
    assert gdula.wall_max_rise[0] > 1.2 * full.wall_max_rise[0]


@pytest.mark.parametrize("pr", [0.015, 0.3, 0.71, 7, 33, 700])
def test_the_closed_form_for_the_outlet_where_it_was_not_fitted(pr):
    r = np.geomspace(slit.marched_limit(pr), 100, 173)
    assert slit.outlet_rise(r, pr) == approx(slit.marched(r, pr).fluid_rise, rel=0.0505)


def test_a_reversed_flow_gives_the_single_plate_and_nothing_else():
    rating = slit.rate(gap=0.03, height=0.2, q1=80, q2=0, ambient=293.15)
    air = Fluid.named("air", 293.15)
    grashof = 9.81 * air.expansion * 80 * 0.2**4 / (air.conductivity * air.kinematic_viscosity**2)
    plate = 80 * 0.2 / air.conductivity * sparrow_gregg(0.71) * (5 / grashof) ** 0.2
    assert rating.wall_max_rise[0] == approx(plate, rel=0.03)
    assert np.isnan([rating.speed, rating.fluid_rise, rating.wall_max_rise[1]]).all()
    assert (rating.model, rating.laminar) == ("closed form", None)
    limit = rating.wall_max_temperature[0]
    sized = slit.largest_flux(gap=0.03, height=0.2, kappa=0, wall_limit=limit, ambient=293.15)
    assert sized.q1 == approx(80, rel=1e-4)


@pytest.mark.parametrize("q2", [0, 1])
@pytest.mark.parametrize("pr", [0.01, 1000])
def test_the_wall_is_continuous_where_the_model_changes(pr, q2):
    problem, limit = Problem(pr, 1, q2, 0.2), np.array([slit.marched_limit(pr, 1, q2)])
    assert problem.closed_form(limit).tops[0] == approx(problem.marched(limit).tops[0], rel=0.05)
    r = np.array([r for r in np.geomspace(1e-3, 1e4, 200) if problem.is_developed(r)])
    for his, marched in zip(problem.gdula(r), problem.marched(r), strict=True):
        assert np.atleast_2d(his)[0] == approx(np.atleast_2d(marched)[0], rel=0.05)


def test_beyond_the_marchs_prandtl_numbers_only_developed_flow_is_rated():
    oil = Fluid(density=900, viscosity=0.3, conductivity=0.13, heat_capacity=1900, expansion=7e-4)
    case = {"height": 0.5, "q1": 300, "q2": 300, "ambient": 293, "fluid": oil}
    assert slit.rate(gap=0.005, **case).model == "gdula"
    with pytest.raises(InputError, match="not developed"):
        slit.rate(gap=0.04, **case)


@pytest.mark.parametrize("pr", [0.62, 6.1, 800])
def test_a_march_is_carried_over_to_a_nearby_prandtl_number(pr):
    r = np.geomspace(1e-5, 10, 13)
    near, own = (Problem(pr, 1, 1, 0.2, varies).marched(r) for varies in (True, False))
    assert np.vstack(near[:2]) == approx(np.vstack(own[:2]), rel=0.005)
