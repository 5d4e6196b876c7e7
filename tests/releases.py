"""What a release promises of its commands: their flags, and the keys of their JSON."""

import json
import shlex
import shutil
from pathlib import Path

import typer
from typer.testing import CliRunner

from fitting.cli.main import app


def flags(command=None, path="freeconv"):
    """For each command, its parameters and how each is written."""
    command = command or typer.main.get_command(app)
    found = {
        path: {
            flag: {
                "required": parameter.required,
                "repeats": parameter.multiple,
                "values": parameter.nargs,
            }
            for parameter in command.params
            for flag in parameter.opts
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


def invoke(line, pinned):
    """Run in an empty folder, whose `store` FREECONV_DATA names, on a release's pinned files."""
    for name in ("store", "results"):
        shutil.copytree(pinned / name, name, dirs_exist_ok=True)
    for path in pinned.glob("*.zip"):
        shutil.copy(path, path.name)
    Path("runs.csv").write_text("Ra,Nu\n1e4,5.9\n1e6,18.6\n1e8,59\n")
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def json_keys(line, pinned):
    return keys(json.loads(invoke(f"{line} --json", pinned)))


def assert_flags_are_still_taken(pinned):
    today = flags()
    for command, old_flags in pinned.items():
        for flag, then in old_flags.items():
            now = today[command][flag]
            assert now["values"] == then["values"], flag
            assert now["repeats"] >= then["repeats"], flag
        required = {flag for flag, now in today[command].items() if now["required"]}
        assert required <= {flag for flag, then in old_flags.items() if then["required"]}
