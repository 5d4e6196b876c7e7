"""Edits do what they seem to, and undoing one leaves no trace."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fitting
from fitting import add_dataset, diff_datasets, edit_dataset

CASES = Path(__file__).parents[2] / "cases"
W = {"t_wall": 60, "t_ambient": 20}


def exponent(dataset):
    table = fitting.fit_profiles(dataset, replicates=0).exponents.set_index("law")
    return table["value"]["temperature"]


def test_a_new_temperature_says_that_it_rescales_theta_unless_theta_is_kept():
    add_dataset("t", CASES / "theta.csv", t_wall="60degC", t_ambient="20degC")
    kept = edit_dataset("t", t_wall="65degC", keep_theta=True).dataset
    assert (exponent(kept), kept.metadata.profiles[0].t_wall) == approx((1.25, 65), abs=0.01)
    rescaled = edit_dataset("t", t_wall="70degC")
    assert rescaled.dataset.points["theta"].to_numpy() == approx(kept.points["theta"] * 0.9)
    assert "was rescaled" in " ".join(rescaled.summaries)


def test_replacing_points_uses_the_stored_reading_options():
    add_dataset("tr", CASES / "traverse-1.csv", wall_at=5, **W)
    replaced = edit_dataset("tr", replace=CASES / "traverse-2.csv")
    assert exponent(replaced.dataset) == approx(1.25, abs=0.02)
    assert "wall_at" in " ".join(replaced.summaries)


def test_giving_theta_its_temperatures_changes_no_point():
    first = add_dataset("t", CASES / "theta.csv").dataset
    edited = edit_dataset("t", t_wall="60degC", t_ambient="20degC").dataset
    assert diff_datasets(first, edited)["y"].isna().all()


def test_the_ambient_from_the_outermost_points():
    add_dataset("rig", CASES / "level-far-field.csv", t_wall=25, t_ambient=20)
    edited = edit_dataset("rig", t_ambient="outer").dataset
    assert edited.metadata.profiles[0].t_ambient == approx(20.2)
    assert "flag_reason" not in edited.points


UNDONE = [
    ({"flag": {"a": 4.2}, "quantity": "u", "reason": "x"}, {"unflag": {"a": 4.2}}),
    ({"flag": {"a": 0.3}, "reason": "x"}, {"unflag": {"a": 0.3}}),
    ({"rename": {"b": "c"}}, {"rename": {"c": "b"}}),
    ({"labels": {"day": 2}}, {"labels": {"day": "none"}}),
    ({"t_wall": 63.7}, {"t_wall": 60}),
    ({"t_ambient": {"a": 19.3}}, {"t_ambient": 20}),
]


@settings(max_examples=12)
@given(st.permutations(UNDONE), st.integers(1, 4), st.randoms(use_true_random=False))
def test_edits_undone_in_any_order_give_the_first_fingerprint(edits, count, shuffler):
    with tempfile.TemporaryDirectory() as store:
        first = add_dataset("f", CASES / "two-profiles.csv", store=store, **W).dataset
        for edit, _ in edits[:count]:
            assert edit_dataset("f", store=store, **edit).dataset.fingerprint != first.fingerprint
        for _, undoing in shuffler.sample(edits[:count], count):
            last = edit_dataset("f", store=store, **undoing).dataset
    assert last.fingerprint == first.fingerprint
    assert len(last.points) == 24


@settings(max_examples=10)
@given(st.lists(st.tuples(st.floats(58, 75), st.floats(10, 21)), min_size=1, max_size=3))
def test_edited_temperatures_end_where_a_fresh_add_does(steps):
    with tempfile.TemporaryDirectory() as store:
        add_dataset("f", CASES / "two-profiles.csv", store=store, **W)
        for wall, ambient in steps:
            edited = edit_dataset("f", store=store, t_wall=wall, t_ambient=ambient).dataset
        fresh = add_dataset(
            "g", CASES / "two-profiles.csv", store=store, t_wall=wall, t_ambient=ambient
        )
    assert diff_datasets(edited, fresh.dataset).empty


def test_keeping_theta_is_refused_where_there_is_a_measured_temperature():
    add_dataset("f", CASES / "two-profiles.csv", **W)
    with pytest.raises(fitting.InputError, match="keep_theta"):
        edit_dataset("f", t_wall=70, keep_theta=True)
