"""The refits. The reference values are from separate fits to the roots of Gdula's (17)."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import fitting
from correlations import plates, slit

# Pr: C and n in logs, its error range, then C, n and the worst error by minimax.
REFITS = {
    0.01: (30.50, 0.3536, (-0.081, 0.033), 32.03, 0.3569, 0.052),
    0.71: (3.213, 0.3935, (-0.145, 0.078), 3.423, 0.3967, 0.114),
    7: (1.145, 0.4242, (-0.143, 0.089), 1.180, 0.4239, 0.126),
    100: (0.3675, 0.4584, (-0.138, 0.071), 0.3616, 0.4543, 0.103),
}


@pytest.mark.parametrize("pr", REFITS)
def test_reference_refits(pr):
    c, n, errors, minimax_c, minimax_n, worst = REFITS[pr]
    (log,), (minimax,) = fitting.refit_slit(pr), fitting.refit_slit(pr, method="minimax")
    assert (log.coefficient, minimax.coefficient) == approx((c, minimax_c), rel=1e-3)
    assert (log.exponent, minimax.exponent) == approx((n, minimax_n), abs=1e-4)
    assert (*log.error_range, minimax.max_relative_error) == approx((*errors, worst), abs=1e-3)


def test_the_form_with_pr_against_linear_algebra():
    r, pr = np.meshgrid(np.geomspace(1e-7, 1e-2, 201), np.geomspace(0.1, 100, 41))
    design = np.column_stack([np.ones(r.size), np.log(r).ravel(), np.log(pr).ravel()])
    target = np.log(slit.fluid_temperature_rise(r, pr)).ravel()
    log, minimax = (fitting.refit_slit_over_pr((0.1, 100), method=m) for m in ("log", "minimax"))
    assert (np.log(log.coefficient), log.exponent, log.pr_exponent) == approx(
        np.linalg.lstsq(design, target)[0], rel=1e-5
    )
    bounds = np.column_stack([np.vstack([design, -design]), -np.ones(2 * r.size)])
    best = linprog([0, 0, 0, 1], bounds, np.concatenate([target, -target]), bounds=(None, None))
    assert np.log1p(minimax.max_relative_error) == approx(best.fun, rel=1e-5)


def test_blend():
    fit = fitting.refit_slit_blend()
    assert (fit.exponent, 100 * fit.max_relative_error) == approx((2.462, 1.21), abs=0.005)


def test_laminar_limit():
    """Very long slits are all friction, where Re = 1100 gives K H = 24 × 1100² Pr."""
    fit = fitting.refit_laminar_limit(2, h=(1e7, 1e8))
    assert (fit.exponent, fit.limit) == approx((1, 48 * 1100**2), rel=1e-4)


@pytest.mark.parametrize("method", ["log", "minimax"])
def test_plates(method):
    fit, rayleigh = fitting.refit_plates(0.7, method=method), np.geomspace(1, 1e4, 300)
    worst = np.abs(fit.nusselt(rayleigh) / plates.marched(rayleigh, 0.7) - 1).max()
    assert worst == approx(fit.max_relative_error, rel=0.01)
    assert worst < 0.02


@pytest.mark.parametrize("options", [{"pr": 0}, {"h_over_k": (1, 1)}, {"method": "best"}])
def test_refusals(options):
    with pytest.raises(fitting.InputError, match=next(iter(options))):
        fitting.refit_slit(**options)


def test_the_marched_refit_covers_only_where_the_march_holds():
    (fit,) = fitting.refit_slit(0.71, model="marched")
    assert 1e-7 < fit.h_over_k[0] < 1e-6
    # The same least squares, on the separate solver's table.
    table = np.log([[1e-2, 1e-3, 1e-4, 1e-5, 1e-6], [0.6297, 0.2241, 0.0878, 0.0400, 0.0234]])
    (fit,) = fitting.refit_slit(0.71, model="marched", h_over_k=(1e-6, 1e-2))
    curve = np.polyfit(*table, 4)
    samples = np.linspace(*table[0, [-1, 0]], 401)
    exponent, log_coefficient = np.polyfit(samples, np.polyval(curve, samples), 1)
    assert (fit.exponent, fit.coefficient) == approx((exponent, np.exp(log_coefficient)), rel=0.01)


def test_the_hottest_walls_constants_are_those_of_its_refit():
    fit = fitting.refit_slit_wall()
    assert fit.constants == approx(slit.flow.CONSTANTS, rel=0.01)
    assert fit.max_relative_error < 0.042


def test_every_refit_takes_a_list_of_prandtl_numbers():
    for refit in (fitting.refit_slit, fitting.refit_laminar_limit, fitting.refit_plates):
        assert [fit.pr for fit in refit([0.7, 7])] == [0.7, 7]


def test_the_outlets_constants_are_those_of_its_refit():
    fit = fitting.refit_slit_outlet()
    assert fit.constants == approx(slit.flow.OUTLET_CONSTANTS, rel=0.01)
    assert fit.max_relative_error < 0.05


def test_the_refits_error_against_the_full_equations():
    """A separate march gives −17, −5, −2, −13 and −40 % at H/K = 1e-2 to 1e-6."""
    (fit,), (unchecked,) = fitting.refit_slit(0.71), fitting.refit_slit(1e5)
    assert fit.marched_h_over_k[0] == approx(4.5e-7, rel=0.1)
    assert fit.marched_error_range[1] == approx(-0.02, abs=0.005)
    assert -0.55 < fit.marched_error_range[0] < -0.4
    assert unchecked.marched_error_range is None
