"""Folders, fields in files' names, and labels. All points are made up."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx

import fitting
from fitting import InputError, read_profiles
from fitting.profiles.labels import checked_name
from fitting.readers import files
from tests.synthetic import two_zone_profiles, write_campaign

PATTERN = "day{day}_x{height}_y{y}"


@pytest.fixture
def campaign(random, tmp_path):
    return write_campaign(random, tmp_path / "campaign")


@pytest.fixture
def days(random):
    parts = [two_zone_profiles(random, inner=p, outer=p, noise=0.002, profiles=2) for p in (1, 1.5)]
    return pd.concat([part.assign(day=day) for day, part in enumerate(parts, 1)])


def test_one_command_stores_a_campaign_and_one_more_fits_each_day(campaign, run, run_json):
    (campaign / "notes.txt").write_text("The door was open.")
    said = run("datasets add rig campaign --average --from-name", PATTERN).stderr
    assert "1 skipped" in said
    scales = pd.DataFrame(run_json("fit rig --replicates 0")["scales"])
    assert sorted(zip(scales["day"], scales["height"], strict=True)) == [
        (day, height) for day in "12" for height in (100, 200)
    ]
    assert scales["y_e"].to_numpy() == approx(scales["height"] ** 0.25, rel=0.01)
    grid = fitting.fit_profiles("rig", replicates=0).plot_panels("temperature", col="day")
    assert len(grid.axes.flat) == 2
    pyplot.close(grid.figure)
    assert not run_json("datasets add rig campaign --average --from-name", PATTERN)["created"]


def test_a_folder_without_a_pattern_gets_that_advice(campaign):
    with pytest.raises(InputError, match="from_name"):
        read_profiles(campaign, average=True)


def test_a_recipe_takes_the_same_keys(campaign, write):
    recipe = f'[files.all]\npath = "campaign"\naverage = true\nfrom_name = "{PATTERN}"\n'
    direct = read_profiles(campaign, average=True, from_name=PATTERN)
    assert read_profiles(write(recipe, "rig.toml")).fingerprint == direct.fingerprint


def test_a_recipe_opens_each_file_once(random, write, monkeypatch):
    write(two_zone_profiles(random, profiles=30).to_csv(index=False), "all.csv")
    entries = "".join(f'[profiles.p{n}]\nselect = "p{n}"\nheight = {n + 1}\n' for n in range(30))
    recipe, opened, read = (
        write(f'[files.a]\npath = "all.csv"\n{entries}', "r.toml"),
        [],
        files.read_bytes,
    )
    monkeypatch.setattr(files, "read_bytes", lambda path: opened.append(path.name) or read(path))
    heights = [profile.height for profile in read_profiles(recipe).metadata.profiles]
    assert heights == list(range(1, 31))
    assert opened.count("all.csv") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"from_name": "run{n}"}, "match"),
        ({"from_name": PATTERN, "profile": "{week}"}, "week"),
        ({"from_name": "day{regime}_x{height}_y{y}"}, "cannot name a label"),
    ],
)
def test_a_wrong_pattern(campaign, options, message):
    with pytest.raises(InputError, match=message):
        read_profiles(campaign, average=True, **options)


def test_a_label_tells_profiles_apart_and_groups_them(days):
    fit = fitting.fit_profiles(days, labels=["day"], by="day", replicates=0)
    exponents = fit.exponents.query("law == 'temperature'")
    assert exponents["value"].tolist() == approx([1, 1.5], abs=0.03)
    assert len(fit.scales) == 4
    for table in (fit.scales, fit.points, fit.profile_exponents):
        assert set(table["day"]) == {"1", "2"}


def test_a_column_that_looks_like_a_label_gets_that_advice(days):
    assert (
        "labels"
        in read_profiles(days.assign(profile=days["profile"] + days["day"].astype(str))).summary
    )


def test_editing_a_label_and_undoing_it(random):
    first = fitting.add_dataset("rig", two_zone_profiles(random)).dataset
    edited = fitting.edit_dataset("rig", labels={"day": 2}, select="p1").dataset
    assert [p.labels for p in edited.metadata.profiles][:3] == [{}, {"day": "2"}, {}]
    assert fitting.diff_datasets(first, edited)[["profile", "after"]].to_numpy().tolist() == [
        ["p1", "2"]
    ]
    assert edited.fingerprint != first.fingerprint
    assert (
        fitting.edit_dataset("rig", labels={"day": "none"}).dataset.fingerprint == first.fingerprint
    )


def test_no_label_can_take_the_name_of_one_of_our_columns():
    fit = fitting.fit_profiles("pohlhausen-air", replicates=0)
    tables = [fit.scales, fit.points, fit.profile_exponents, fit.skipped, fit.left_out]
    for name in {name for table in tables for name in table} - {"heating"}:
        with pytest.raises(InputError, match="cannot name a label"):
            checked_name(name)


def test_transition_is_fitted_apart_and_has_no_published_law(random):
    sources = [
        read_profiles(two_zone_profiles(random, inner=p, outer=p, noise=0.002), regime=regime)
        for regime, p in (("laminar", 1.25), ("transition", 1))
    ]
    fit = fitting.fit_profiles(*sources, replicates=100)
    row = fit.exponents.query("regime == 'transition'").iloc[0]
    assert row["value"] == approx(1, abs=0.02)
    assert np.isnan(row["published"])
