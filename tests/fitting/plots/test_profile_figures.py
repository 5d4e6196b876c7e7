import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import fitting
from fitting.text.formatting import with_interval
from tests.synthetic import similarity_samples, two_zone_profiles


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def assert_clean(figure):
    """Every text is at least 7 points, inside the figure, and clear of others and the points."""
    FigureCanvasAgg(figure).draw()
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    for ax in figure.axes:
        texts += [
            *ax.texts,
            *(
                child
                for child in ax.get_children()
                if isinstance(child, Text) and child not in ax.texts
            ),
        ]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_major_ticks(), strict=False)
            texts += [axis.label, *(tick.label1 for at, tick in ticks if low <= at <= high)]
        if legend := ax.get_legend():
            texts += legend.get_texts()
            for line in (drawn for drawn in ax.lines if drawn.get_marker() != "None"):
                points = ax.transData.transform(line.get_xydata())
                # Points beyond the limits are not drawn.
                shown = [point for point in points if ax.bbox.contains(*point)]
                assert not legend.get_window_extent().count_contains(shown)
    texts = [text for text in texts if text.get_visible() and text.get_text()]
    boxes = [text.get_window_extent() for text in texts]
    for index, (text, box) in enumerate(zip(texts, boxes, strict=True)):
        assert text.get_fontsize() >= 7
        assert figure.bbox.padded(0.5).count_contains(box.corners()) == 4, text
        assert not box.padded(-0.3).count_overlaps(boxes[:index]), text


def labels(ax):
    return [text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()]


@pytest.mark.parametrize("plot", ["plot_collapse", "plot_profiles", "plot_peak_scaled"])
@pytest.mark.parametrize("log", [False, True])
def test_plots_use_the_given_axes_and_leave_the_style_alone(ampofo, plot, log):
    before, ax = dict(matplotlib.rcParams), Figure().subplots()
    assert getattr(ampofo, plot)(ax=ax, log=log) is ax
    assert ax.get_xscale() == ("log" if log else "linear")
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (before, [])


def test_the_collapse_draws_the_fits_own_points(ampofo):
    ax = ampofo.plot_collapse("velocity")
    cold = ampofo.points.query("profile == 'cold' and quantity == 'velocity' and left_out.isna()")
    line = next(line for line in ax.lines if line.get_label() == "cold")
    assert line.get_xydata() == pytest.approx(cold[["y_star", "value"]].to_numpy())
    residuals = ax.figure.axes[1].lines[1].get_ydata()
    assert residuals == pytest.approx(cold["residual"][: len(residuals)].to_numpy())


def test_computed_data_say_so():
    ax = fitting.fit_profiles("pohlhausen-air", replicates=0).plot_profiles()
    assert sum("computed" in label for label in labels(ax)) == 1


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


@pytest.mark.parametrize(
    ("profiles", "with_heights"), [(2, False), (16, False), (16, True), (100, False), (100, True)]
)
def test_a_single_column_leaves_the_axes_their_room(random, profiles, with_heights):
    heights = (
        {f"p{index}": f"{1 + index} cm" for index in range(profiles)} if with_heights else None
    )
    fit = fitting.fit_profiles(
        two_zone_profiles(random, profiles=profiles),
        height=heights,
        replicates=20,
        regime="turbulent",
    )
    ours = fit.plot_collapse(width="single", band=True, error_bars=True)
    theirs = fit.plot_collapse(ax=Figure((3.5, 3.2), layout="constrained").subplots())
    for ax in (ours, theirs):
        assert_clean(ax.figure)
        assert ax.figure.get_figwidth() == 3.5
        assert ax.get_position().width >= 0.72
    assert len(ours.figure.axes) == 2 + with_heights


@pytest.mark.parametrize("width", ["single", "double", None])
def test_every_figure_of_a_fit_is_clean(ampofo, width):
    for ax in (
        ampofo.plot_collapse("u", width=width, log=True),
        ampofo.plot_profiles("u", width=width),
    ):
        assert_clean(ax.figure)
    assert_clean(ampofo.plot_coordinates(width=width))


def test_pooled_datasets_differ_in_marker_too(random):
    fit = fitting.fit_profiles(
        two_zone_profiles(random, profiles=16), two_zone_profiles(random, profiles=2), replicates=0
    )
    looks = {
        (line.get_marker(), line.get_color())
        for line in fit.plot_collapse(curves=[]).lines
        if line.get_marker() != "None"
    }
    assert len(looks) == len({marker for marker, _ in looks}) == 2


def test_the_callers_choices(ampofo):
    ax = ampofo.plot_collapse(
        title=r"$\bad$", legend=False, residuals=False, xlim=(0, 2), ylim=(0, 1), hue="none"
    )
    assert (ax.get_xlim(), ax.get_ylim(), ax.figure.legends, len(ax.figure.axes)) == (
        (0, 2),
        (0, 1),
        [],
        1,
    )
    assert_clean(ax.figure)
    with pytest.raises(fitting.InputError, match="no curve"):
        ampofo.plot_collapse(curves="typo")


def test_the_linearized_view_has_the_exponents_as_its_slopes(random):
    fit = fitting.fit_profiles(
        two_zone_profiles(random, outer=0.6, noise=0, profiles=1), replicates=0, y_star_max=2
    )
    fitted, left_out = fit.plot_collapse(linearized=True).lines[:2]
    x, y = fitted.get_xydata().T
    assert y == pytest.approx(np.where(x < 0, 1.25, 0.6) * x, abs=1e-4)
    assert (left_out.get_marker(), left_out.get_xdata().min() > np.log(2)) == ("x", True)


def test_a_saved_pdf_has_no_type_3_font(ampofo, tmp_path):
    data = fitting.plots.save_figure(
        ampofo.plot_collapse(width="90mm"), tmp_path / "a.pdf"
    ).read_bytes()
    assert b"/Type3" not in data
    assert b"/FontFile2" in data
    assert b"/MediaBox [ 0 0 255.1" in data


@pytest.mark.parametrize(
    "options",
    [{}, {"width": "single"}, {"xlim": (0, 2), "ylim": (0.2, 0.8)}],
)
def test_the_saved_figures_are_clean(ampofo, options, tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    ampofo.save(tmp_path / "results", **options)
    assert len(saved) == 6
    for figure in saved:
        assert_clean(figure)


def test_a_legend_names_things_in_a_few_words_and_the_caption_has_the_rest(ampofo, tmp_path):
    shown = labels(ampofo.plot_collapse(hue="dataset"))
    assert "Ampofo and Karayiannis (2003)" in shown
    assert len(shown) <= 5
    assert all(len(label) <= 30 for label in shown)
    assert "Hot wall" in labels(ampofo.plot_collapse(rename={"hot": "Hot wall"}))
    with pytest.raises(fitting.InputError, match="Did you mean hot"):
        ampofo.plot_collapse(rename={"hott": "Hot wall"})
    ampofo.save(tmp_path, format="svg")
    row = ampofo.exponents.set_index("law").loc["temperature_inner"]
    expected = with_interval(row["value"], row["low"], row["high"])
    assert f"for y* ≤ 1 gives p = {expected}" in (tmp_path / "captions.txt").read_text("utf-8")
