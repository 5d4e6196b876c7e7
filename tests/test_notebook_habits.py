"""What people expect of a library in a notebook."""

import pickle

import pandas as pd
import pint
import pytest
from pytest import approx

import fitting
import freeconv
from correlations import slit

Quantity = pint.UnitRegistry().Quantity


def test_freeconv_has_the_names_of_fitting():
    assert freeconv.fit_profiles is fitting.fit_profiles
    assert set(dir(freeconv)) == set(fitting.__all__)


def test_a_dataset_shows_itself_as_html_with_its_text_as_text():
    frame = pd.DataFrame({"profile": "<b>a", "y [mm]": [0, 1], "theta": [1, 0.5]})
    html = fitting.add_dataset("rig", frame, title="<script>").dataset._repr_html_()
    assert all(text in html for text in ("rig@1", "&lt;b&gt;a", "&lt;script&gt;", "y in mm"))


@pytest.mark.parametrize("scales", ["points", "joint"])
def test_a_fit_of_every_catalogue_law_pickles(scales):
    fit = fitting.fit_profiles("ampofo-karayiannis-2003", laws="all", replicates=20, scales=scales)
    keys, again = set(fit.results), pickle.loads(pickle.dumps(fit))
    assert again.to_dict() == fit.to_dict()
    assert set(again.results) == keys


def test_pint_quantities_are_converted(ampofo):
    ends = {"t_wall": Quantity(50, "degC"), "t_ambient": Quantity(303.15, "K")}
    table = ampofo.predict(Quantity([0.5, 1], "cm"), y_e=Quantity(0.005, "m"), **ends)
    assert table["y"].tolist() == approx([5, 10])
    assert table["T"][0] == approx(30 + 20 / 2.718282)
    frame = pd.DataFrame({"y [mm]": [5, 6, 7], "T [K]": [323.15, 313.15, 308.15]})
    read = fitting.read_profiles(
        frame, wall_at=Quantity(0.5, "cm"), height={"data": Quantity(1, "ft")}, **ends
    )
    assert read.points[["y", "theta"]].to_numpy().ravel() == approx([0, 1, 1, 0.5, 2, 0.25])
    slits = {"height": 0.2, "q1": 80, "q2": 20}
    rated = slit.rate(gap=Quantity(10, "mm"), ambient=Quantity(20, "degC"), **slits)
    assert rated.speed == approx(slit.rate(gap=0.01, ambient=293.15, **slits).speed)
