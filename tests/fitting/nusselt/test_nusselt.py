"""`nusselt` on a table of Ra and Nu, its figures and files, and `published`."""

import hashlib
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx

import fitting
from correlations.nusselt import published
from fitting import InputError, fit_nusselt
from tests.nusselt_trials import rig_table

PLATE = {"geometry": "vertical-plate"}


@pytest.fixture
def table():
    rayleigh, pr = np.geomspace(1e3, 1e10, 8), np.resize([0.7, 7], 8)
    nusselt = 1.1 * published("vertical-plate", "churchill-chu")(rayleigh, pr)
    return pd.DataFrame({"Ra": rayleigh, "Pr": pr, "Nu": nusselt})


def test_each_correlation_is_compared_within_its_own_range(table):
    compared = fit_nusselt(table, **PLATE).published.set_index("name")
    assert compared.loc["churchill-chu"].tolist()[:4] == approx([8, 0, 0.1, 0.1])
    assert compared["outside"].tolist() == [0, 1, 2]


def test_gr_gives_the_same_as_ra(table):
    by_gr = table.assign(Ra=table["Ra"] / table["Pr"]).rename(columns={"Ra": "Gr_L", "Nu": "Nu_L"})
    first, second = (
        fit_nusselt(each, **PLATE, sigma={"Ra": "5%"}, where="Ra>5e3") for each in (table, by_gr)
    )
    assert (first.points, second.exponent_intervals["Ra"]) == (
        7,
        approx(first.exponent_intervals["Ra"]),
    )
    rows = fit_nusselt(by_gr, **PLATE, sigma={"Gr": "3%", "Pr": "4%"}).rows
    assert (rows["Ra_sigma"] / rows["Ra"]).tolist() == approx([0.05] * 8)


def test_a_uniform_flux_is_fitted_against_ra_star():
    star = np.geomspace(1e6, 1e10, 5)
    # Sparrow and Gregg's local Nu at Pr = 0.71, times 6/5 for the wall's mean temperature.
    nusselt = 1.2 * 0.51980 * star**0.2
    for columns in ({"Ra*": star}, {"Ra": star / nusselt}):
        fit = fit_nusselt(
            pd.DataFrame(columns | {"Pr": 0.71, "Nu": nusselt}), **PLATE, heating="flux"
        )
        assert (fit.exponents["Ra"], fit.labels["Ra"]) == (approx(0.2), "Ra*")
        assert fit.published[["name", "bias"]].to_numpy().tolist() == [
            ["sparrow-gregg", approx(0, abs=1e-4)]
        ]


def test_without_pr(table):
    table = table.drop(columns="Pr")
    fit = fit_nusselt(table, **PLATE)
    assert fit.published["points"].tolist() == [0, 0, 0]
    assert "Pr is not known" in fit.notes[-1]
    assert fit_nusselt(table, **PLATE, fluid="air").rows["Pr"][0] == approx(0.708, abs=1e-3)
    with pytest.raises(InputError, match="Add a column Pr"):
        fit_nusselt(table.rename(columns={"Ra": "Gr"}), **PLATE, fluid="water")


def test_three_rigs_against_churchill_and_chu(outside_data):
    path = outside_data / "churchill-chu-1975-air.csv"
    for source, ratio in {"King": 1.118, "Cheesewright": 0.901, "Jakob": 1.017}.items():
        # Twice, since one of the rigs has a single row in this range.
        rows = pd.read_csv(path, comment="#").query(f"source == '{source}'")
        again = fit_nusselt(
            pd.concat([rows] * 2), **PLATE, where=["Ra>=1e4", "Ra<=1e8"], fixed={"Ra": 0.25}
        )
        assert 1 + again.published["bias"][0] == approx(ratio, abs=6e-4)


def test_elenbaass_blend(outside_data, run_json):
    line = "power-law --x Ra --y Nu --blend --fix n1=1 --fix n2=1/4"
    document = run_json(line, outside_data / "elenbaas-1942-plates.csv")
    values = [row["value"] for row in document["parameters"]]
    assert values == approx([0.0402, 1, 0.626, 0.25, -1.82], rel=2e-3)
    assert document["rms_relative_error"] == approx(0.062, abs=5e-4)


def test_the_files_and_the_command_that_repeats_them(run, run_json, write, tmp_path, random):
    table = rig_table(random, 3).assign(Pr=0.71).replace({"rig 0": "<b>$x$", "rig 1": "=1+1"})
    path = write(table.to_csv(index=False))
    line = "nusselt --geometry vertical-plate --rig who --sigma Nu=2% --where Ra>1e4 --fix a=0"
    run(f"{line} --formula a+b*Ra^n --out out --rename", "rig 2=Ours", path)
    out = tmp_path / "out"
    document = json.loads((out / "result.json").read_bytes())
    assert document["sources"][0]["checksum"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert (
        run_json("", *shlex.split(document["command"])[1:])["parameters"] == document["parameters"]
    )
    assert pd.read_csv(out / "rows.csv")["rig"].unique().tolist() == ["<b>$x$", "'=1+1", "rig 2"]
    report = (out / "report.html").read_text(encoding="utf-8")
    assert (report.count("<img"), "<b>$x$" in report, str(tmp_path) in report) == (3, False, False)
    assert (
        rf"\mathrm{{Ra}}^{{{document['parameters'][2]['value']:.5f}}}"
        in (out / "equation.tex").read_text()
    )
    assert "Churchill and Chu" in (out / "sources.bib").read_text()


def test_the_figures_show_the_law_and_each_curve_in_its_range(table):
    fit = fit_nusselt(table.assign(Pr=0.7), **PLATE, sigma={"Nu": "5%"})
    lines = {line.get_label(): line.get_xydata() for line in fit.plot().lines}
    assert lines["Pohlhausen"][[0, -1], 0] == approx([1e4, 1e9])
    assert lines["fit"][:, 1] == approx(fit.coefficient * lines["fit"][:, 0] ** fit.exponents["Ra"])
    points = fit.plot("compensated", error_bars=False).collections[0].get_offsets().data
    assert points[:, 1] == approx(table["Nu"] / table["Ra"] ** round(fit.exponents["Ra"], 3))
    ratios = [
        line.get_ydata()[0] / line.get_xdata()[0]
        for line in fit.plot("parity", error_bars=False).lines
    ]
    assert sorted(ratios) == approx([0.8, 0.9, 1, 1.1, 1.2])
    pyplot.close("all")


def test_published(run_json, run):
    rows = run_json("published --geometry vertical-plate --ra 1.8147e9 --pr 0.69")["correlations"]
    assert (rows[0]["nusselt"], rows[2]["nusselt"]) == (approx(147.16, abs=0.01), None)
    assert len({row["geometry"] for row in run_json("published")["correlations"]}) == 8
    assert "Did you mean sphere" in run("published --geometry spere", code=1).stderr
    assert "both" in run("published --ra 1e5", code=1).stderr


def test_a_table_is_a_dataset(run, run_json, write, table, store, tmp_path):
    table = table.assign(note=["007", "=x", *"abcde", None], **{"=T [°C]": 20.5})
    write(table.to_csv(index=False))
    added = run_json(
        "datasets add runs data.csv --kind table --geometry vertical-plate --shared Nu=3% "
        "--citation Ours"
    )
    assert not run_json("datasets add runs data.csv --append")["created"]
    pd.testing.assert_frame_equal(fitting.load("runs").points, table)
    direct = run_json("nusselt data.csv --geometry vertical-plate --shared Nu=3%")
    assert run_json("nusselt runs@1")["centre"] == direct["centre"]

    write(table.replace({"note": {"a": "z"}}).to_csv(index=False))
    assert run_json("datasets edit runs --replace data.csv")["fingerprint"] != added["fingerprint"]
    (difference,) = run_json("datasets diff runs@1 runs@2")["differences"]
    assert list(difference.values()) == [None, "note", 3, "a", "z"]
    assert "changed the columns 'note'" in run("datasets log runs").stdout
    assert "--shared Nu=3%" in run("datasets show runs").stdout
    assert "a table" in run("datasets list").stdout
    assert added["fingerprint"][:23] in run("datasets cite runs@1").stdout
    run("datasets export runs@1 --out runs.zip")
    assert run_json("nusselt runs.zip")["centre"] == direct["centre"]
    assert run_json("datasets add copy runs.zip")["fingerprint"] == added["fingerprint"]

    assert "freeconv nusselt runs@2" in run("fit runs", code=1).stderr
    assert "freeconv fit pohlhausen-air" in run("nusselt pohlhausen-air", code=1).stderr
    assert "holds a table" in run("datasets add runs pohlhausen-air --kind profiles", code=1).stderr
    assert "is for profiles" in run("datasets edit runs --drop a", code=1).stderr
    assert run_json("datasets verify")["ok"]
    (store / "copy/v1/table.csv").write_text("Ra\n")
    assert "edited" in run("datasets verify", code=1).stdout
    run("datasets remove runs --yes")
    assert "was removed" in run("nusselt runs", code=1).stderr


def test_a_tables_fingerprint_never_changes():
    frame = pd.DataFrame({"Ra": [1e4, 1e6], "Nu": [5.9, np.nan], "who": ["a", "b"]})
    dataset = fitting.add_dataset("runs", frame, kind="table", shared="Nu=3%", **PLATE).dataset
    assert dataset.fingerprint.startswith("sha256:dc62777ba11493afc0985739")


def test_an_error_of_pr_moves_gr_only_if_gr_comes_from_ra(table):
    grashof = table.pop("Ra") / table["Pr"]
    table["Nu"] = 0.5 * grashof**0.25

    def sigma_of_a(**buoyancy):
        fit = fit_nusselt(table.assign(**buoyancy), **PLATE, formula="a*Gr^0.25", shared="Pr=4%")
        return fit.budget.query("parameter == 'a' and source == 'Pr'")["sigma"].sum()

    assert sigma_of_a(Gr=grashof) == approx(0, abs=1e-9)
    assert sigma_of_a(Ra=grashof * table["Pr"]) == approx(0.5 * 0.04 / 4, rel=1e-3)
