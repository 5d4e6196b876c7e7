"""The solver on a small laminar case, with numpy."""

from collections import deque

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

from simulation.plate import Case, Plate, block_means, y_faces

CASE = Case(height=320, depth=160, width=8, nx=48, ny=48, nz=1, trip=0, block=50, blocks=5)


@pytest.fixture(scope="module")
def steady():
    plate = Plate(CASE, np)
    ((means, state),) = deque(block_means(plate, lambda function: function), 1)
    return plate, means, state


def test_the_layer_is_pohlhausens(steady):
    """Ostrach (NACA Report 1111) has −θ'(0) = 0.5046 and a largest f' of 0.276 at Pr = 0.72."""
    plate, means, _ = steady
    upper = (plate.x > 150) & (plate.x < 260)
    x = plate.x[upper]
    gradient = (1 - means["theta"][upper, 0]) / plate.y[0]
    assert gradient * (4 * x) ** 0.25 == approx(0.5046, rel=0.02)
    fastest = CubicSpline(plate.y, means["u"][upper], axis=1)(np.linspace(2, 15, 200)).max(axis=1)
    assert fastest / (2 * np.sqrt(x)) == approx(0.276, rel=0.03)


def test_the_layer_carries_the_heat_that_the_wall_has_given(steady):
    plate, means, _ = steady
    flux = (1 - means["theta"][:, 0]) / plate.y[0] / CASE.prandtl
    given = (np.cumsum(flux) - flux / 2) * plate.dx
    carried = means["u_theta"] @ np.diff(y_faces(CASE))
    assert carried[12:-6] == approx(given[12:-6], rel=0.005)


def test_the_flow_has_no_divergence(steady):
    plate, _, state = steady
    assert np.abs(plate.divergence(list(state[:3]))).max() < 1e-5 * state.u.max()
