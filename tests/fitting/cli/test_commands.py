import json
import os
import re
import shlex
import subprocess
import sys
from functools import reduce
from operator import getitem

import pandas as pd
import pytest
import typer
from pytest import approx

import fitting
from fitting.cli.main import app
from tests.synthetic import two_zone_profiles

SLIT = "slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC"
PAPER = "--model gdula --properties ambient"
OWN_AIR = "--density 1.205 --viscosity 18.123uPa*s --conductivity 0.0257 "
OWN_AIR += "--heat-capacity 1.006kJ/kg/K --expansion 0.003413"


def command_paths(command, path=()):
    yield " ".join(path)
    for name, child in getattr(command, "commands", {}).items():
        yield from command_paths(child, (*path, name))


@pytest.mark.parametrize("path", list(command_paths(typer.main.get_command(app))))
def test_every_help_has_an_example(run, path):
    assert f"Example: freeconv {path}".strip() in " ".join(run(f"{path} --help").stdout.split())


def test_help_imports_nothing_heavy():
    code = "import sys; from fitting.cli.main import app;"
    code += "app(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "matplotlib", "lmfit", "pint", "pydantic"}


def test_fit_writes_nothing_unless_asked(run_json, tmp_path):
    document = run_json("fit ampofo-karayiannis-2003 --replicates 50")
    assert {"dataset", "profile", "y_unit", "y_e", "y_m", "u_m", "y_n"} <= document["scales"][
        0
    ].keys()
    assert {"regime", "law", "value", "low", "high", "published", "points", "rmse"} <= document[
        "exponents"
    ][0].keys()
    assert document["sources"][0]["checksum"] == fitting.load("ampofo-karayiannis-2003").checksum
    assert (document["skipped"], document["options"]["replicates"]) == ([], 50)
    assert not list(tmp_path.iterdir())


def test_users_names_stay_text_and_the_reports_command_repeats_the_fit(
    run, run_json, tmp_path, random
):
    names = ["=1+1", "[red]x[/]", "<script>a</script>", r"$\frac$", "_hidden"]
    frame = two_zone_profiles(random)
    frame["profile"] = frame["profile"].map(
        dict(zip(frame["profile"].unique(), names, strict=True))
    )
    frame.to_csv(tmp_path / "my data.csv", index=False)
    shown = run(
        "fit --out out --replicates 30 --seed 4 --format pdf --height =1+1=7cm --verbose",
        "my data.csv",
    ).stdout
    assert all(name in shown for name in names)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in report
    assert not any(outside in report for outside in ("<script", "http:", "https:"))
    assert report.index("<img") < report.index("Verdicts") < report.index("Sources to cite")
    assert pd.read_csv(tmp_path / "out/scales.csv")["profile"][0] == "'=1+1"
    fit = fitting.fit_profiles(frame, replicates=0)
    assert "<script" not in fit._repr_html_()
    stored = json.loads((tmp_path / "out/result.json").read_bytes())
    again = run_json("", *shlex.split(stored["command"])[1:])
    assert again["exponents"] == stored["exponents"]


def test_results_never_overwrite_their_source(run, tmp_path, random):
    two_zone_profiles(random).to_csv(tmp_path / "points.csv", index=False)
    assert "overwrite the source" in run("fit points.csv --out . --replicates 0", code=1).stderr


def test_betts_bokharis_own_file(run_json, outside_data):
    path = outside_data / "betts-bokhari-2000/mt_z0_50_lo.dat"
    (scales,) = run_json(
        "fit --no-fit-wall --quantity T --wall-at 76 --y-max 38 --t-wall 34.7 --t-ambient 25.26",
        path,
    )["scales"]
    assert (scales["y_e"], scales["y_unit"], scales["y_m"]) == (approx(6.0, rel=0.02), "mm", None)


def test_datasets(run, run_json, write, store):
    write("y,theta\n0,1\n1,0.5\n")
    assert run_json("datasets add rig data.csv --oddity drift")["created"]
    assert "Nothing changed" in run("datasets add rig data.csv").stdout
    assert run_json("datasets show rig@1")["oddities"] == ["drift"]
    assert "awaiting digitization" in run("datasets list").stdout
    assert "Digitize" in run_json("datasets show warner-1966")["instructions"]
    assert run_json("datasets verify")["ok"]
    (store / "rig/v1/profiles.csv").write_text("profile,y\n")
    assert "edited" in run("datasets verify", code=1).stdout


@pytest.mark.parametrize(
    ("line", "expected", "figures"),
    [
        (
            f"{SLIT} {PAPER}",
            {"reynolds": 74.9, "fluid_rise": 14.58, "wall_max_rise": [25.04, 13.49]},
            1,
        ),
        (
            f"slit size --gap 1cm --kappa 0.25 --height 200mm "
            f"--ambient 68F --wall-limit 318.19 {OWN_AIR}",
            {"q1": 80},
            1,
        ),
        (
            "slit size --q1 8mW/cm^2 --q2 20 --height 0.2 --ambient 20C --wall-limit 45.03C "
            + PAPER,
            {"gap": 0.01},
            1,
        ),
        (
            "slit refit --pr 0.71 --pr 7",
            {"fits.0.coefficient": 3.213, "fits.1.exponent": 0.4242},
            3,
        ),
        (
            "plates optimum --pr 0.7",
            {"rayleigh": 76, "nusselt": 1.58, "tangent_coefficient": 0.182},
            1,
        ),
        (
            "plates size --width 10cm --height 0.1 --depth 5cm --wall 70C --ambient 20C",
            # The optimum of the case above, and the 16 plates that this spacing allows.
            {"rayleigh": 76, "plates": 16},
            1,
        ),
        (
            f"tubes --length 0.6m --wall 700K --ambient 293K --nusselt 3.657 "
            f"--properties ambient {OWN_AIR}",
            {"radius": 0.006, "speed": 0.711, "outlet_temperature": 634, "heat": 33.2},
            2,
        ),
        ("heater --wall 700K --ambient 293K --channels 20", {"diameter": 0.015}, 1),
        (
            "radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 10",
            {"wall_inlet": 0.984791, "wall_outlet": 0.951211, "fluid_outlet": 0.956227},
            1,
        ),
        ("laminar --pr 0.71 --pr 7", {"exponents.1.temperature": 1.366}, 1),
    ],
)
def test_models(run_json, tmp_path, line, expected, figures):
    document = run_json(f"{line} --out out --format svg")
    for key, value in expected.items():
        path = (int(step) if step.isdecimal() else step for step in key.split("."))
        assert reduce(getitem, path, document) == approx(value, rel=0.01)
    assert document["warnings"] == []
    assert json.loads((tmp_path / "out/result.json").read_bytes()) == document
    assert len(list(tmp_path.glob("out/*.svg"))) == figures


def test_a_runaway_is_null_and_warned(run_json):
    document = run_json("radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 10 --wall-inlet 0.9")
    assert document["wall_outlet"] is None
    assert "runs away" in document["warnings"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit warner-1966", "Digitize"),
        ("fit absent.csv", "absent.csv"),
        ("fit pohlhausen-air@9", "no version 9"),
        ("fit pohlhausen-air --column y", "NAME=VALUE"),
        ("predict pohlhausen-air --replicates 0", "--y-e"),
        ("slit refit --pr -1", "pr must"),
        ("slit refit --pr nan", "pr must"),
        (SLIT.replace("20degC", "20"), "needs a unit"),
        (SLIT.replace("10mm", "10kg"), "--gap"),
        (SLIT.replace("10mm", "1,5mm"), "decimal point"),
        (f"{SLIT} --density 1", "all of --density"),
        ("slit size --height 1 --ambient 293 --wall-limit 300", "Give either"),
        ("tubes --length 1m --wall 20C --ambient 30C", "above the ambient"),
        ("radiating-channel --a 1 --length 3", "Give either"),
        ("power-law runs.csv --x Ra --y Nu --fix Ra=x", "give a number"),
    ],
)
def test_bad_input_gets_one_clear_message(run, line, message):
    result = run(f"{line} --json", code=1)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("line", ["fit --help", "slit rate --help", "datasets show warner-1966"])
def test_a_windows_pipe_takes_greek_letters(line):
    command = [sys.executable, "-c", "from fitting.cli.main import main; main()", *line.split()]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert re.search("[α-ωΑ-Ω]", done.stdout.decode("utf-8"))


@pytest.mark.parametrize("line", ["fit", "datasets add rig", "power-law --x 1 --y 2", "scan"])
def test_a_name_too_long_for_the_system(run, line):
    assert "Check the path" in run(line, "u" * 300, code=1).stderr


@pytest.mark.parametrize("command", ["", "datasets", "tubes"])
def test_help_offers_no_value_for_a_flag(run, command):
    text = run(f"{command} --help").stdout
    assert "--help" in text
    assert "<bool>" not in text
