import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import frictionless
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from fitting import InputError, add_dataset, edit_dataset, load

Y = np.array([0, 0.5, 1, 2, 3, 4, 6, 8])
T = (20 + 40 * np.exp(-((Y / 3) ** 1.25))).round(2)


@pytest.fixture(autouse=True)
def rig(store):
    a = pd.DataFrame({"profile": "a", "y [mm]": Y, "T [C]": T, "sigma T": 0.4, "u [m/s]": Y / 10})
    b = pd.DataFrame({"profile": "b", "y [mm]": 2 * Y, "theta": (T - 20) / 40})
    options = {"t_wall": 60, "t_ambient": 20, "height": "7cm", "regime": "laminar"}
    return add_dataset("rig", pd.concat([a, b]), title="Rig", **options).dataset


def points(name, column):
    return load("rig").points.query("profile == @name")[column].dropna().tolist()


def test_a_new_temperature_recomputes_theta_and_its_sigma(run, rig):
    run("datasets edit rig --t-ambient a=283.15K --t-ambient b=10")
    assert points("a", "theta") == points("b", "theta") == approx((T - 10) / 50)
    assert points("a", "sigma_theta") == approx([0.4 / 50] * 8)
    assert load("rig@1").points.equals(rig.points)


def test_drop_rename_flag_and_describe(run, store):
    run("datasets edit rig --drop b --flag a=2 --reason =bad --doi 10.1/x --rename", "a=x = 7 cm")
    dataset = load("rig")
    assert (dataset.names, dataset.metadata.doi, dataset.metadata.title) == (
        ["x = 7 cm"],
        "10.1/x",
        "Rig",
    )
    assert dataset.points.dropna()[["y", "flag_reason"]].to_numpy().tolist() == [[2, "=bad"]]
    assert "'=bad" in (store / "rig/v2/profiles.csv").read_text()
    assert frictionless.validate(store / "rig/v2/datapackage.json").valid
    run("datasets edit rig --unflag", "x = 7 cm=2")
    assert "flag_reason" not in load("rig").points


def test_the_advice_after_a_refused_append_keeps_the_other_profiles(run, write):
    path = write("profile,y [cm],T [K]\na,0,333.15\na,0.1,313.15\n")
    refusal = run("datasets add rig --append --t-wall 333.15 --t-ambient 293.15", path, code=1)
    run(refusal.stderr.partition("freeconv ")[2].replace("FILE", str(path)))
    assert (points("a", "theta"), points("a", "u")) == (approx([1, 0.5]), approx(Y / 10))
    assert len(points("b", "theta")) == 8
    assert load("rig").metadata.profiles[0].height == 7


def test_a_corrected_copy_of_the_stored_table(store, write, rig):
    text = (store / "rig/v1/profiles.csv").read_text()
    corrected = write(text.replace(f",{T[3]},", ",40.0,"))
    with pytest.raises(InputError, match="θ and T disagree at y = 2"):
        fitting.read_profiles(corrected)
    with pytest.raises(InputError, match="T was not"):
        add_dataset(
            "rig", write(text.replace(f"a,2.0,{rig.points['theta'][3]}", "a,2.0,0.3"), "x.csv")
        )
    added = add_dataset("rig", corrected)
    assert added.changes == ("changed the points of 'a'",)
    assert points("a", "theta")[3] == 0.5
    assert (added.dataset.metadata.profiles, added.dataset.metadata.units) == (
        rig.metadata.profiles,
        rig.metadata.units,
    )
    changes = fitting.diff_datasets("rig@1", "rig@2").query("field == 'T'")
    assert changes.to_numpy().tolist() == [["a", "T", 2, T[3], 40]]


def test_a_stated_wall_temperature_is_used_beside_theta():
    frame = pd.DataFrame({"y": Y, "T": T, "theta": (T - 20) / 40})
    read = fitting.read_profiles(frame, t_wall=70, t_ambient=20)
    assert read.points["theta"].tolist() == approx((T - 20) / 50)
    with pytest.raises(InputError, match="give both"):
        fitting.read_profiles(frame, t_wall=70)
    assert fitting.read_profiles(frame.round(2)).points["theta"][1] == 0.9


def test_the_fingerprint_covers_conditions_and_edits_in_memory(rig):
    higher = edit_dataset("rig", height="9cm").dataset
    assert higher.checksum == rig.checksum
    assert higher.fingerprint != rig.fingerprint
    before = fitting.fit_profiles(rig, replicates=0)
    rig.points.loc[3, "theta"] = 0.5
    after = fitting.fit_profiles(rig, replicates=0)
    cited = [fit.to_dict()["sources"][0] for fit in (before, after)]
    assert [(source["version"], bool(source["checksum"])) for source in cited] == [
        (1, True),
        (None, False),
    ]
    assert cited[0]["fingerprint"] == load("rig@1").fingerprint != cited[1]["fingerprint"]


def test_a_subset_keeps_its_units_regime_and_citation():
    whole = load("ampofo-karayiannis-2003")
    hot = whole.subset("h*")
    assert (hot.names, hot.left_out, set(hot.points["profile"])) == (["hot"], ("cold",), {"hot"})
    assert (hot.metadata.units, hot.metadata.doi) == (whole.metadata.units, whole.metadata.doi)


def test_no_option_is_ignored_in_silence(run, write):
    path = write("y,theta\n0,1\n1,0.5\n2,0.3\n3,0.1\n")
    assert "once for each" in run("fit --wall-at 0 --wall-at 3", path, code=1).stderr
    assert "--wall-at" in run("fit --side above", path, code=1).stderr
    said = run("fit --u-unit m/s --sheet 2 --log --seed 1 --seed 2 --replicates 0", path).stderr
    for text in ("No effect here: --sheet, --u-unit", "--log has no effect", "last one counts"):
        assert text in said
    assert "--replace" in run("datasets edit rig --y-max 3", code=1).stderr
    add_dataset("other", path, regime="laminar")
    assert add_dataset("other", path, regime="unknown").dataset.metadata.regime == "unknown"
    assert (
        edit_dataset("rig", regime={"a": "unknown"}).dataset.metadata.regime == "laminar, unknown"
    )


def test_a_stray_folder_is_no_version(store):
    (store / "rig/v20240503").mkdir()
    assert fitting.verify_datasets("rig")["ok"].tolist() == [True]
    assert edit_dataset("rig", title="New").dataset.version == 2


def test_the_advice_after_damage_works(store, run, rig):
    edit_dataset("rig", drop="b")
    (store / "rig/v2/profiles.csv").write_text("damaged")
    run(run("datasets edit rig --title New", code=1).stderr.partition("freeconv ")[2])
    assert (load("rig").version, load("rig").fingerprint) == (3, rig.fingerprint)
    assert fitting.dataset_log("rig")["status"].tolist() == ["ready", "unreadable", "ready"]


def test_removal_asks_and_never_frees_a_version(run, rig):
    run("datasets remove rig", code=1, input="n\n")
    run("datasets remove rig", input="y\n")
    assert "datasets restore rig" in run("fit rig", code=1).stderr
    assert add_dataset("rig", pd.DataFrame({"y": [0, 1], "u": [0, 1]})).dataset.version == 2
    with pytest.raises(InputError, match="was removed"):
        load("rig@1")
    run("datasets restore rig")
    assert load("rig@1").fingerprint == rig.fingerprint
    assert "bundled" in run("datasets remove pohlhausen-air --yes", code=1).stderr


@pytest.mark.parametrize("source", ["rig.zip", "store/rig/v1", "store/rig/v1/datapackage.json"])
def test_a_shared_version_arrives_whole(run, run_json, rig, source):
    run("datasets export rig --out rig.zip")
    assert "--force" in run("datasets export rig --out rig.zip", code=1).stderr
    run("datasets add copy", source)
    assert (load("copy").fingerprint, load("copy").metadata.title) == (rig.fingerprint, "Rig")
    assert run_json("fit --replicates 0", source)["sources"][0]["fingerprint"] == rig.fingerprint


def test_bibtex(run):
    entry = run("datasets cite ampofo-karayiannis-2003@1").stdout
    assert "author = {F. Ampofo and T. G. Karayiannis}" in entry
    assert "year = {2003}" in entry
    assert "doi = {10.1016/S0017-9310(03)00147-9}" in entry
    edit_dataset("rig", citation=r"50% }\input")
    assert r"{50\% \textbraceright{}{\textbackslash}input}" in fitting.cite_dataset("rig")


@pytest.mark.parametrize(
    "call", ["edit_dataset('rig', drop='b')", "export_dataset('rig', 'r.zip')"]
)
def test_a_kill_leaves_nothing_half_written(call, tmp_path):
    code = f"import os, fitting; os.fsync = lambda _: os._exit(9); fitting.{call}"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 9
    assert load("rig").version == 1
    assert not (tmp_path / "r.zip").exists()


def test_simultaneous_edits_lose_nothing():
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda y: edit_dataset("rig", flag={"a": y}, reason="odd"), Y[:6]))
    assert (load("rig").version, load("rig").points["flag_reason"].count()) == (7, 6)
