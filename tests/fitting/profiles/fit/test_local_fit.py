"""The small nonlinear fits behind the sharp peak and the wall's slope, against scipy's."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from correlations import laws
from fitting.core.ragged import Segments
from fitting.profiles.fit.peak import find_sharp_peaks, fit_form
from fitting.profiles.traces import Traces

NOISE = 0.02


def traces_of(grids, values, noise):
    y, counts = np.concatenate(grids), np.array([len(grid) for grid in grids])
    sigma = np.full(len(y), noise)
    return Traces(Segments(counts), y, np.concatenate(values), sigma**-2, sigma)


def decay(traces, parameters):
    log_size, rate = map(traces.runs.spread, parameters.T)
    return np.exp(log_size - rate * traces.y)


def test_each_profile_gets_the_minimum_and_covariance_that_scipy_finds():
    random = np.random.default_rng(0)
    grids = [np.linspace(0, 2, points) for points in (5, 12, 40)]
    values = [
        size * np.exp(-rate * y) + NOISE * random.standard_normal(len(y))
        for y, size, rate in zip(grids, (1, 0.3, 4), (1, 0.2, 6), strict=True)
    ]
    prior, prior_sigma = np.array([0.0, 1.0]), np.array([np.inf, 0.7])

    fit = fit_form(traces_of(grids, values, NOISE), decay, np.tile(prior, (3, 1)), prior_sigma)

    for run, (y, value) in enumerate(zip(grids, values, strict=True)):

        def residuals(p, y=y, value=value):
            return np.append((value - np.exp(p[0] - p[1] * y)) / NOISE, (p - prior) / prior_sigma)

        peer = least_squares(residuals, prior, xtol=1e-12, ftol=1e-12)
        covariance = np.linalg.inv(peer.jac.T @ peer.jac)
        assert (np.abs(fit.parameters[run] - peer.x) < 0.02 * np.sqrt(np.diag(covariance))).all()
        assert fit.covariance[run] == pytest.approx(covariance, rel=2e-3)
        assert fit.chi_square[run] == pytest.approx(2 * peer.cost, abs=1e-3)


@pytest.mark.parametrize("exponents", [(2, 1.25), (1.7, 1.1), (2.5, 1.5)])
def test_exact_points_give_back_their_sharp_peak(exponents):
    y, y_m, u_m = np.linspace(0.1, 12, 90), 2.03, 0.4
    speed = u_m * laws.velocity(laws.velocity_coordinate(y, y_m, 3 * y_m), *exponents)

    found = find_sharp_peaks(traces_of([y], [speed], 1e-5), np.array([1.8]), np.array([0.39]))

    assert np.exp(found.logs[:, 0]) == pytest.approx([y_m, u_m], rel=1e-4)
