"""Our files go into a paper unchanged."""

import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import PathCollection

import fitting
from fitting.plots import figures
from fitting.report import channels
from tests import rigs
from tests.synthetic import two_zone_profiles

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(scope="module")
def results():
    random = np.random.default_rng(1)
    names = {"p0": "ściana gorąca", "p1": "холодная стена", "p2": "[a]_50% & {"}
    profiles = two_zone_profiles(random, profiles=3).replace(names)
    narrow = rigs.probed(np.linspace(20, 45, 6), np.ones(1), random.normal(0, 0.2, (6, 1)))
    log = rigs.logged(random, [8, 20, 40, 60], 8)
    plate = fitting.fit_profiles("free-plate-air", replicates=20)
    formula = {"y": "Nu", "formula": "C1*Ra^n*(H/L)^m"}
    return {
        "names": fitting.fit_profiles(profiles, replicates=20),
        "plate": plate,
        "correlations": fitting.correlate(plate),
        "validation": fitting.validate("free-plate-water", against="free-plate-water"),
        "narrow": fitting.fit_nusselt(narrow, **rigs.PLATE, shared={"t_wall": "0.3K"}),
        "log": fitting.fit_nusselt(log, **rigs.PLATE),
        "point": fitting.fit_nusselt(narrow[:1], **rigs.PLATE, shared={"power": "2%"}),
        "formula": fitting.fit_power_law(CASES / "formulas/column-ratio.csv", **formula),
        "slit": fitting.refit_slit(0.71)[0],
    }


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no LaTeX")
def test_every_tex_and_bib_compiles(results, tmp_path):
    reports = [result._report() for result in results.values()]
    reports.append(channels.all_slit_refits([0.71, 7], "gdula", (1e-7, 1e-2), (5, 500), "log", 0.2))
    files = [item for report in reports for item in report.files().items()]
    tables, entries = ([text for name, text in files if name.endswith(e)] for e in (".tex", ".bib"))
    assert {"runs.tex", "budget.tex", "refits.tex", "exponents.tex"} <= {name for name, _ in files}
    if subprocess.run(["kpsewhich", "t2aenc.def"], capture_output=True).returncode:
        pytest.skip("LaTeX has no Cyrillic fonts")
    body = "\n\n".join(tables)
    packages = dict.fromkeys(re.findall(r"\\usepackage[^}]*}", body))
    unique = dict.fromkeys(re.findall(r"(?ms)^@.*?^}", "\n".join(entries)))
    (tmp_path / "all.bib").write_text("\n".join(unique), encoding="ascii")
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}{''.join(packages)}\begin{{document}}{body}"
        "\n\\nocite{*}\\bibliographystyle{plain}\\bibliography{all}\\end{document}",
        encoding="ascii",
    )
    latex = ["pdflatex", "-halt-on-error", "all"]
    for command in (latex, ["bibtex", "all"], latex):
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
        assert done.returncode == 0, done.stdout[-1500:]
    assert "Churchill and Chu" in (tmp_path / "all.bbl").read_text()
    assert r"temperature\_" not in dict(results["plate"]._report().files())["exponents.tex"]


def check_readable(figure):
    figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            labels = [t.label1 for t in ticks if low <= t.get_loc() <= high and t.label1.get_text()]
            boxes = [label.get_window_extent() for label in labels if label.get_visible()]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), labels
        data = [line.get_xydata() for line in ax.lines if line.get_marker() not in ("", "None")]
        data += [each.get_offsets() for each in ax.collections if isinstance(each, PathCollection)]
        places = ax.transData.transform(np.concatenate([np.empty((0, 2)), *data]))
        places = places[((places > ax.bbox.min) & (places < ax.bbox.max)).all(axis=1)]
        assert not any(legend.get_window_extent().count_contains(places) for legend in legends)


@pytest.mark.parametrize("width", ["single", "double"])
@pytest.mark.parametrize("name", ["plate", "correlations", "narrow", "log", "point", "slit"])
def test_no_labels_overlap_and_no_legend_covers_a_point(results, name, width):
    token = figures.IS_SHOWN.set(False)
    try:
        for captioned in results[name]._report().figures(width, {}):
            check_readable(captioned.figure)
    finally:
        figures.IS_SHOWN.reset(token)


@pytest.mark.parametrize("size", [(3.5, 2.6), (6.4, 4.8)])
def test_nor_does_it_on_the_users_own_axes(results, size):
    for plot in (
        results["narrow"].plot,
        lambda ax: results["plate"].plot_collapse("velocity", ax=ax),
    ):
        figure, ax = pyplot.subplots(figsize=size)
        plot(ax=ax)
        check_readable(figure)
        pyplot.close(figure)


def test_captions_say_how_the_number_was_made(ampofo, results):
    token = figures.IS_SHOWN.set(False)
    of_profiles, of_rig = (
        next(iter(r._report().figures(None, {}))).caption for r in (ampofo, results["log"])
    )
    figures.IS_SHOWN.reset(token)
    assert all(
        text in of_profiles for text in ("same weight", "wall was fitted", "y* = 0 to 3", "air")
    )
    assert all(text in of_rig for text in ("vertical plate", "steady state", "bars", "band"))


def test_computed_profiles_are_lines_beneath_measured_ones():
    fit = fitting.fit_profiles("ampofo-karayiannis-2003", "free-plate-air", replicates=0)
    ax = fit.plot_collapse("temperature")
    lines = {line.get_label(): line for line in ax.lines}
    computed, measured = lines["free-plate-air (computed)"], lines["Ampofo and Karayiannis (2003)"]
    assert (computed.get_marker(), computed.get_zorder() < measured.get_zorder()) == ("", True)
    pyplot.close(ax.figure)
