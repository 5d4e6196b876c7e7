"""The published correlations against examples from elsewhere, and the reduction by hand."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

from correlations import Fluid, InputError, RangeWarning
from correlations.nusselt import CORRELATIONS, published, reduce

# Geometry, name, Gr, Pr, Nu, the tolerance, and where the example is from.
EXAMPLES = [
    ("vertical-plate", "churchill-chu", 2.63e9, 0.69, 147.16, 1e-4, "Incropera, example 9.2"),
    ("vertical-plate", "mcadams", 2e10, 0.7, 313.32, 1e-4, "ht's manual"),
    ("vertical-plate", "pohlhausen", 4e4, 0.72, 4 / 3 * 5.046, 2e-4, "Ostrach's −θ′(0) = 0.5046"),
    ("vertical-plate", "sparrow-gregg", 5e5, 1, 12 / 1.3574, 1e-4, "their θ(0) = 1.3574"),
    ("hot-plate-up", "mcadams", 3.21e8, 5.54, 181.73, 1e-4, "ht's manual"),
    ("hot-plate-down", "mcadams", 3.21e8, 5.54, 55.446, 1e-4, "ht's manual"),
    ("horizontal-cylinder", "churchill-chu", 2.63e9, 0.69, 139.13, 1e-4, "ht's manual"),
    ("horizontal-cylinder", "morgan", 2.63e9, 0.69, 151.39, 1e-4, "ht's manual"),
    ("vertical-cylinder", "mcadams", 2e10, 0.7, 313.32, 1e-4, "ht's manual"),
    ("vertical-cylinder", "griffiths-davis", 2e10, 0.7, 327.62, 1e-4, "ht's manual"),
    ("sphere", "churchill", 1e7, 0.7, 25.671, 1e-4, "ht's manual"),
    ("parallel-plates", "elenbaas", 46 / 0.7, 0.7, 1.2, 0.01, "his optimum, at Ra = 46"),
    ("parallel-plates", "bar-cohen-rohsenow", 54.3 / 0.7, 0.7, 1.31, 0.01, "their optimum"),
    ("parallel-plates", "bodoia-osterle", 100, 0.7, 1.55, 0.025, "a reading of their curve"),
    ("horizontal-layer", "hollands", 3.21e8, 5.54, 69.027, 1e-4, "ht's manual"),
    ("horizontal-layer", "hoelling-herwig", 3.21e8, 5.54, 77.547, 1e-4, "ht's manual"),
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: "/".join(example[:2]))
def test_worked_examples(example):
    geometry, name, grashof, pr, nusselt, tolerance, _ = example
    found = published(geometry, name)(np.full((2, 3), grashof * pr), pr)
    assert found == approx(np.full((2, 3), nusselt), rel=tolerance)


def test_every_correlation_has_an_example():
    of_two_groups = {(c.geometry, c.name) for c in CORRELATIONS if c.cylinder != "any"}
    assert {example[:2] for example in EXAMPLES} == of_two_groups


def test_a_slender_cylinder_has_a_law_of_its_own():
    slender, thick = (published("vertical-cylinder", n) for n in ("popiel-churchill", "mcadams"))
    # The example of ht's manual, which lies just beyond the laminar range.
    assert slender.formula(0.7e10, 0.7, 2.5) == approx(228.90, rel=1e-4)
    assert slender.covers(0.7e8, 0.7, [np.nan, 60]).tolist() == [False, True]
    assert thick.covers(0.7e8, 0.7, [np.nan, 2.8, 2.9]).tolist() == [True, True, False]


def test_a_fit_to_air_is_not_used_for_water_or_for_an_unknown_fluid():
    covered = published("parallel-plates", "elenbaas").covers(100, [0.71, 7, np.nan])
    assert covered.tolist() == [True, False, False]


def test_a_law_for_a_uniform_flux_is_listed_at_ra_nu(run_json):
    rows = run_json("published --geometry vertical-plate --ra 1e7 --pr 0.71")["correlations"]
    (nusselt,) = (row["nusselt"] for row in rows if row["name"] == "sparrow-gregg")
    assert published("vertical-plate", "sparrow-gregg")(1e7 * nusselt, 0.71) == approx(nusselt)


def test_there_is_no_number_outside_the_range():
    with pytest.warns(RangeWarning, match="Ra from 1e4 to 1e9"):
        found = published("vertical-plate", "pohlhausen")([1e3, 1e6, 1e10], 0.7)
    assert np.isnan(found).tolist() == [True, False, True]
    with pytest.raises(InputError, match="rayleigh"):
        published("sphere", "churchill")(-1, 0.7)
    with pytest.raises(InputError, match="Did you mean vertical-plate"):
        published("vertical_plate", "mcadams")


def test_many_prandtl_numbers_give_what_each_gives_alone():
    laminar, pr = published("vertical-plate", "pohlhausen"), np.geomspace(0.01, 1000, 7)
    assert laminar(1e6, pr) == approx([float(laminar(1e6, each)) for each in pr], rel=1e-4)


def test_the_reduction_with_constant_properties():
    gas = Fluid(density=1, viscosity=2e-5, conductivity=0.025, heat_capacity=1e3, expansion=1 / 300)
    row = reduce(
        30, 350, 300, length=0.2, area=0.1, fluid=gas, emissivity=0.5, loss=0.1, t_surroundings=290
    )
    radiated = 0.5 * 5.670374e-8 * (350**4 - 290**4) * 0.1
    assert (row.radiation_share, row.loss_share) == approx((radiated / 30, 5 / 30))
    assert row.nusselt == approx((25 - radiated) / 0.1 / 50 * 0.2 / 0.025, rel=1e-5)
    assert row.rayleigh == approx(9.80665 / 300 * 50 * 0.2**3 * 0.8 / 2e-5**2)


def test_a_liquid_does_not_radiate_and_many_rows_get_coolprops_properties():
    wall = np.linspace(295, 360, 1000)
    rows = reduce(500, wall, 293, length=0.1, area=0.01, fluid="water", emissivity=0.9)
    film = ("T", (wall[333] + 293) / 2, "P", 101325, "water")
    assert not rows.radiation_share.any()
    assert rows.prandtl[333] == approx(PropsSI("Prandtl", *film), rel=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"fluid": "air"}, "emissivity"), ({"t_wall": 380}, "boils"), ({"t_ambient": 275}, "β > 0")],
)
def test_refusals(change, message):
    usual = {"t_wall": 320, "t_ambient": 293, "length": 0.1, "area": 0.01, "fluid": "water"}
    with pytest.raises(InputError, match=message):
        reduce(10, **usual | change)
