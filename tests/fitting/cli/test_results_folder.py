import json
import shlex
from pathlib import Path

import pytest

import fitting
from fitting.report.folder import write_folder
from tests.synthetic import two_zone_profiles

FIT = "fit data.csv --replicates 0 --out out --format svg"


@pytest.fixture(autouse=True)
def data(write, random):
    frame = two_zone_profiles(random, profiles=3).replace({"p0": r"[a]_50% & \b{"})
    return write(frame.to_csv(index=False))


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("line", "name"),
    [(FIT, "points.csv"), (FIT, "result.json"), ("laminar --pr 1 --out out", "result.json")],
)
def test_a_users_file_is_not_replaced_unless_forced(run, line, name):
    Path("out").mkdir()
    Path("out", name).write_text('{"axesColl": []}')
    assert "--force" in run(line, code=1).stderr
    assert contents() == {name: b'{"axesColl": []}'}
    run(line, "--force")
    assert b"axesColl" not in contents()[name]


def test_stale_figures_go_and_edited_files_stay(run):
    run(FIT)
    Path("out/notes.svg").write_text("mine")
    run(FIT, "--regime", "laminar")
    assert not [name for name in contents() if name.startswith("unknown")]
    assert "notes.svg" in contents()
    Path("out/exponents.tex").write_text("edited")
    assert "exponents.tex" in run(FIT, code=1).stderr


def test_another_commands_results_are_not_mixed_in(run):
    run(FIT)
    before = contents()
    assert "results of `fit`" in run("laminar --pr 1 --out out", code=1).stderr
    assert contents() == before
    run("laminar --pr 1 --out out --force")
    assert "scales.csv" not in contents()


def test_a_report_names_no_folder_of_the_user(run, data, tmp_path):
    run("fit --replicates 0 --format svg --out", tmp_path / "out", data)
    assert json.loads(contents()["result.json"])["command"].startswith("freeconv fit data.csv ")
    assert not [name for name, text in contents().items() if tmp_path.name.encode() in text]


def test_latex_is_escaped_and_rounded(run):
    run(FIT, "--replicates", "30")
    text = Path("out/scales.tex").read_text()
    assert r"{}[a]\_50\% \& {\textbackslash}b\textbraceleft{} & " in text
    assert all(rule in text for rule in (r"\toprule", r"\midrule", r"\bottomrule"))
    assert all(
        Path("out", name).read_text().isascii()
        for name in ("exponents.tex", "ranking.tex", "sources.bib")
    )


@pytest.mark.parametrize("name", ["-odd name.csv", "pohlhausen-air"])
def test_the_command_repeats_every_option_for_any_path(run, data, name):
    data.rename(name)
    options = (
        "--exclude p1 --y-star-min 0.1 --by dataset --law temperature_wall --formula "
        "theta=exp(-a*y)"
    )
    options += (
        " --start a=2.5 --scales joint --fit-wall --sigma-wall-at 0.1mm --width 90mm "
        "--no-legend --band"
    )
    run(f"fit --out out --format svg --xlim 0 2 --curve fit {options}", f"./{name}")
    first = json.loads(contents()["result.json"])
    assert set(options.split()) <= set(shlex.split(first["command"]))
    run("", *shlex.split(first["command"])[1:])
    assert json.loads(contents()["result.json"]) == first


def test_a_full_disk_leaves_the_old_results_whole(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a.png": b"old", "b.csv": b"old"}, "fit", force=False)
    before, write_bytes = {p.name: p.read_bytes() for p in tmp_path.iterdir()}, Path.write_bytes

    def filling(path, data):
        if data == b"too much":
            raise OSError(28, "No space left on device")
        return write_bytes(path, data)

    monkeypatch.setattr(Path, "write_bytes", filling)
    with pytest.raises(fitting.InputError, match="No space"):
        write_folder(tmp_path, {"a.png": b"new", "b.csv": b"too much"}, "fit", force=False)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == before
