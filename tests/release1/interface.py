"""A release's commands, flags and JSON keys.

interface.json is what this prints with release 1 (commit 039f74e) on the path, and store/ and
results/ are what that release wrote, with the figures and the report emptied. The points in them
are made up. None of them may change.
"""

import json
import os
import shlex
import shutil
import tempfile
from pathlib import Path

import typer
from typer.testing import CliRunner

from fitting.cli.main import app

HERE = Path(__file__).parent
SLIT = "--height 0.2m --ambient 20degC"
LINES = [
    "fit ampofo-karayiannis-2003@1 rig@2 --replicates 20",
    "fit results/points.csv --column y=y --column theta=value --y-max 9 --replicates 0",
    "compare pohlhausen-air --against ampofo-karayiannis-2003@1 --replicates 20",
    "predict pohlhausen-air --replicates 20 --y-e 5 --t-wall 50 --t-ambient 30 --y-m 4 --u-m 0.1"
    " --y-n 11",
    "laminar --pr 0.72",
    "datasets list",
    "datasets show rig",
    "datasets show warner-1966",
    "datasets verify",
    "datasets add other runs.csv --column y=Ra --column u=Nu",
    "power-law runs.csv --x Ra --y Nu",
    "slit refit --pr 0.71 --pr 7",
    f"slit rate --gap 10mm --q1 80 --q2 20 {SLIT}",
    f"slit size --gap 10mm --wall-limit 60degC {SLIT}",
    "plates optimum",
    "plates refit",
    "plates size --width 10cm --height 0.1 --depth 5cm --wall 70C --ambient 20C",
    "tubes --length 0.6m --wall 700K --ambient 293K",
    "heater --wall 700K --ambient 293K --channels 20",
    "radiating-channel --gap 10mm --length 1m --wall-thickness 2mm --wall-conductivity 45"
    " --heat-transfer-coefficient 30 --speed 5 --emissivity 0.8 --inlet 400K",
]


def flags(command=None, path="freeconv"):
    """For each command, its parameters and how each is written."""
    command = command or typer.main.get_command(app)
    found = {
        path: {
            flag: {"required": own.required, "repeats": own.multiple, "values": own.nargs}
            for own in command.params
            for flag in own.opts
        }
    }
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def keys(value, path=""):
    """The path of every key in a JSON document, with its type where it has a value."""
    if isinstance(value, dict):
        return {path} | {key for name in value for key in keys(value[name], f"{path}.{name}")}
    if isinstance(value, list):
        return {path} | {key for item in value for key in keys(item, f"{path}[]")}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path} if value is None else {path, f"{path}: {kind}"}


def json_keys(line):
    """Run in an empty folder, whose `store` FREECONV_DATA names."""
    for name in ("store", "results"):
        shutil.copytree(HERE / name, name, dirs_exist_ok=True)
    Path("runs.csv").write_text("Ra,Nu\n1e4,5.9\n1e6,18.6\n1e8,59\n")
    result = CliRunner().invoke(app, [*shlex.split(line), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return keys(json.loads(result.stdout))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["FREECONV_DATA"] = "store"
        documents = {line: sorted(json_keys(line)) for line in LINES}
    print(json.dumps({"flags": flags(), "json": documents}, ensure_ascii=False))
