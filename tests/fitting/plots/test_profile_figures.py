import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import fitting
from tests.synthetic import similarity_samples, two_zone_profiles


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("plot", ["plot_collapse", "plot_profiles", "plot_peak_scaled"])
@pytest.mark.parametrize("log", [False, True])
def test_plots_use_the_given_axes_and_leave_the_style_alone(ampofo, plot, log):
    before, ax = dict(matplotlib.rcParams), Figure().subplots()
    assert getattr(ampofo, plot)(ax=ax, log=log) is ax
    assert ax.get_xscale() == ("log" if log else "linear")
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (before, [])


def test_the_collapse_draws_the_fits_own_points(ampofo):
    ax = ampofo.plot_collapse("velocity")
    cold = ampofo.points.query("profile == 'cold' and quantity == 'velocity'")
    line = next(line for line in ax.lines if line.get_label() == "cold")
    assert line.get_xydata() == pytest.approx(cold[["y_star", "value"]].to_numpy())
    residuals = ax.figure.axes[1].lines[1].get_ydata()
    assert residuals == pytest.approx(cold["residual"][: len(residuals)].to_numpy())


def test_computed_data_say_so():
    ax = fitting.fit_profiles("pohlhausen-air", replicates=0).plot_profiles()
    assert sum(label.endswith("(computed)") for label in labels(ax)) == 6


def test_thirty_profiles_stay_apart_and_clear_of_the_legend(random):
    ax = fitting.fit_profiles(two_zone_profiles(random, profiles=30), replicates=0).plot_collapse()
    ax.figure.canvas.draw()
    assert (
        len(
            {
                (line.get_marker(), line.get_color())
                for line in ax.lines
                if line.get_marker() != "None"
            }
        )
        == 30
    )
    assert_clean(ax.figure)


def test_skipped_profiles_still_give_a_report(tmp_path):
    frame = similarity_samples(0.72, np.linspace(0, 6, 25))
    short = frame[:3].assign(profile="short", regime="laminar")
    fit = fitting.fit_profiles(pd.concat([frame.assign(u=frame["y"]), short]), replicates=10)
    written = {path.name for path in fit.save(tmp_path, format="svg", log=True)}
    assert {"laminar_velocity_profiles.svg", "unknown_temperature_collapse.svg"} <= written
    assert "unknown_velocity_collapse.svg" not in written
    assert "no velocity peak" in (tmp_path / "report.html").read_text(encoding="utf-8")
