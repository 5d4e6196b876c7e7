"""Faults that need no file to show."""

from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
import pytest
import seaborn
from matplotlib import pyplot
from pytest import approx

import fitting
from tests.synthetic import two_zone_profiles

Y = np.linspace(0, 12, 25)


def profile(exponent):
    return pd.DataFrame({"y [mm]": Y, "theta": np.exp(-((Y / 3) ** exponent))})


def test_a_name_that_is_a_folder_and_a_dataset(run):
    Path("rig").mkdir()
    for name, exponent in (("a", 1.2), ("b", 1.3)):
        profile(exponent).to_csv(f"rig/{name}.csv", index=False)
        run("datasets add rig rig")
    assert fitting.load("rig").names == ["a", "b"]
    message = " ".join(run("fit rig", code=1).stderr.split())
    assert "./rig" in message
    assert "rig@1" in message


def test_a_frame_is_grouped_by_its_dataset_column():
    frame = pd.concat(profile(p).assign(dataset=name) for name, p in (("a", 1), ("b", 1.5)))
    fit = fitting.fit_profiles(frame, by="dataset", replicates=0, method="computed")
    found = fit.exponents.query("law == 'temperature'").set_index("group")["value"]
    assert found.to_dict() == approx({"a": 1, "b": 1.5}, abs=0.01)


def test_runs_are_named_by_the_folders_in_which_they_differ(tmp_path):
    paths = [tmp_path / name / "postProcessing/1000" for name in ("kEps", "SST")]
    for path, exponent in zip(paths, (1, 1.5), strict=True):
        path.mkdir(parents=True)
        profile(exponent).to_csv(path / "data.csv", index=False)
    assert set(fitting.validate(*paths, against=profile(1.25)).runs["run"]) == {"kEps", "SST"}


def test_a_peaks_reported_width_is_no_constraint(monkeypatch):
    monkeypatch.setattr(lmfit.Parameters, "copy", None)
    start = {"amplitude": 2.0, "sigma": 0.8, "center": {"value": 0, "vary": False}}
    law = fitting.Law("gauss", lmfit.models.GaussianModel(), start=start)
    value = law.evaluate({"y_star": Y}, [2.5066283, 1])
    assert value == approx(np.exp(-(Y**2) / 2))


def test_a_users_function_in_a_constraint():
    start = lmfit.Parameters(usersyms={"twice": lambda value: 2 * value})
    start.add("half", 0.5)
    start.add("p", expr="twice(half)")
    law = fitting.Law("mine", lmfit.Model(lambda y, p: np.exp(-(y**p))), start=start)
    fit = fitting.fit_profiles(profile(1.4), laws=law, replicates=0, method="computed")
    assert fit.parameters.set_index("parameter")["value"]["half"] == approx(0.7, abs=0.005)


def test_resamples_that_were_asked_for_are_all_drawn(random, monkeypatch):
    monkeypatch.setattr("fitting.profiles.fit.intervals._MOST_DRAWN", 1)
    frame = two_zone_profiles(random, profiles=2)
    default, asked = (fitting.fit_profiles(frame, replicates=n) for n in (None, 2000))
    assert "for so many points" in str(default.to_dict())
    assert "for so many points" not in str(asked.to_dict())


@pytest.mark.parametrize("context", ["notebook", "talk"])
def test_a_grid_keeps_its_layout_and_is_saved(random, tmp_path, context):
    long_names = two_zone_profiles(random, profiles=3).replace({"p2": "a-long-name-for-a-profile"})
    fit = fitting.fit_profiles(long_names, replicates=0)
    with seaborn.plotting_context(context):
        grid = fit.plot_panels(col="profile").refline(y=0.5)
        assert fitting.plots.save_figure(grid, tmp_path / "grid.png", dpi=100).stat().st_size
    grid.figure.draw_without_rendering()
    legend = grid.figure.legends[0].get_window_extent()
    assert not any(legend.overlaps(ax.get_tightbbox()) for ax in grid.axes.flat)
    whole = grid.figure.bbox.padded(1)
    for ax in grid.axes.flat:
        assert ax.get_legend()
        box = ax.title.get_window_extent()
        assert whole.contains(*box.min) and whole.contains(*box.max)  # noqa: PT018
    pyplot.close(grid.figure)
