"""The answer comes first, and the rest on request."""

import json
import re

import pandas as pd
import pytest
from pytest import approx

import fitting
from tests.synthetic import two_zone_profiles


def lines_of(result):
    lines = result.output.splitlines()
    assert max(map(len, lines)) <= 100
    return lines


def test_the_readmes_command(run):
    result = run("fit ampofo-karayiannis-2003")
    lines = lines_of(result)
    assert len(lines) <= 15
    assert lines[0] == "ampofo-karayiannis-2003@2: 2 turbulent profiles"
    assert all(re.search(" (yes|no|no verdict|no claim) ", line) for line in lines[2:7])
    assert "approximate" in result.stdout
    assert "--verbose" in lines[-1]
    assert "joint" not in run("fit ampofo-karayiannis-2003 --verbose").stdout


def test_three_datasets(run, outside_data, monkeypatch):
    monkeypatch.setenv("FREECONV_MIRROR", str(outside_data))
    run("datasets fetch --all")
    names = "ampofo-karayiannis-2003 betts-bokhari-2000 howland-2022"
    assert len(lines_of(run(f"fit {names} --by dataset --replicates 50"))) <= 40


def test_nothing_that_was_left_out_goes_unsaid(run, random, write):
    frame = two_zone_profiles(random).assign(flag_reason=None, remark="x")
    frame.loc[3, "flag_reason"], frame.loc[4, "theta"] = "bumped", None
    frame = frame[(frame["profile"] != "p1") | (frame["theta"] > 0.6)]
    shown = run("fit --exclude p4 --replicates 0", write(frame.to_csv(index=False))).output
    for text in ("1 missing value", "1 point (bumped)", "not selected", "'p1'", "'remark'"):
        assert text in " ".join(shown.split())
    assert "comma-separated" not in shown
    assert "comma-separated" in run("fit data.csv --replicates 0 --verbose").output


def test_the_common_options_come_first_in_the_help(run):
    shown = run("fit --help").stdout
    assert shown.index("--out") < shown.index("--t-wall") < shown.index("--formula")
    assert shown.index("--verbose") < shown.index("--sheet")


def test_the_report_opens_with_the_collapse_and_folds_the_rest(ampofo, tmp_path):
    ampofo.save(tmp_path, format="svg")
    shown, *folded = (tmp_path / "report.html").read_text(encoding="utf-8").split("<details>")
    assert shown.index("<img") < shown.index("temperature_outer")
    assert (shown.count("<img"), len(folded)) == (2, 5)


def test_correlate_writes_nu_against_ra_and_holds_an_exponent(run_json, tmp_path):
    rows = run_json("correlate pohlhausen-air --replicates 0 --fix nusselt=1/3 --out out")
    assert [row["exponent"] for row in rows["correlations"][-2:]] == approx([1 / 3, 1 / 3])
    names = {"nusselt.png", "correlations.png", "correlations.csv", "correlations.tex"}
    assert names <= {path.name for path in (tmp_path / "out").iterdir()}


def test_gdulas_refit_answers_first(run):
    title, _, law, *rest = lines_of(run("slit refit"))
    assert len(rest) <= 7
    assert "(19)" in title
    assert re.search(r"3.213 \(H/K\)\^0.3935 +-14.5 to \+7.8 % +-50.8 to -2.1 %", law)
    assert all(text in " ".join(rest) for text in ("H = h/δ", "K = gβ", "0.1529", "slit rate"))
    assert len(lines_of(run("slit refit --pr 0.01 --pr 0.71 --pr 7 --pr 1000"))) <= 15


def test_the_slits_files_have_the_pr_that_were_asked_for(run, tmp_path):
    run("slit refit --pr 7 --out out --format svg")
    assert pd.read_csv(tmp_path / "out/slit_refit.csv")["pr"].tolist() == [7]
    assert r"7 & $1.145\,(H/K)^{0.4242}$" in (tmp_path / "out/refits.tex").read_text()
    assert (tmp_path / "out/captions.txt").read_text("utf-8").count("at Pr = 7,") == 3


@pytest.mark.parametrize(
    "refit",
    [
        lambda: fitting.refit_slit(7)[0],
        lambda: fitting.refit_slit_over_pr([5, 9]),
        fitting.refit_slit_blend,
        fitting.refit_laminar_limit,
        fitting.refit_plates,
    ],
)
def test_a_refit_is_a_result_like_any_other(refit, tmp_path):
    result = refit()
    assert "%" in repr(result)
    assert "%" in result._repr_html_()
    result.save(tmp_path, format="svg")
    assert json.loads((tmp_path / "result.json").read_bytes()) == result.to_dict()


def test_a_refit_predicts_the_root_of_gdulas_equation():
    from correlations import slit

    (fit,), over_pr = fitting.refit_slit(7), fitting.refit_slit_over_pr([5, 9])
    exact = slit.fluid_temperature_rise([1e-6, 1e-3], 7)
    assert fit.predict([1e-6, 1e-3]) == approx(exact, rel=fit.max_relative_error)
    assert over_pr.predict([1e-6, 1e-3], 7) == approx(exact, rel=over_pr.max_relative_error)
    with pytest.warns(fitting.RangeWarning, match="outside the fitted range"):
        fit.predict(1)
