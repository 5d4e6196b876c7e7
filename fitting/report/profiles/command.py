"""The command that repeats a fit."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitting.profiles.data.conditions import FOR_ANY_SOURCE
from fitting.profiles.laws.catalogue import CATALOGUE
from fitting.profiles.results.result import FitResult
from fitting.report.command import flags_of, word_for


def command_of(fit: FitResult, folder: Path, output: Mapping[str, Any]) -> str | None:
    """With the same dataset versions, if one command can say it all."""
    datasets = list(fit.datasets.values())
    words = [word_for(dataset) for dataset in datasets]
    words += [word_for(replace(d, path=d.second_path)) for d in datasets if d.second_path]
    if None in words or not set(fit.options["laws"] or ()) <= CATALOGUE.keys():
        return None
    # Only a table of points is read with options; a recipe, an export or a stored dataset is not.
    tables = [d for d in datasets if d.path and not d.version and d.path.suffix.lower() != ".toml"]
    stated = [{key: d.options[key] for key in FOR_ANY_SOURCE if key in d.options} for d in datasets]
    if any(d.options != tables[0].options for d in tables) or any(
        options != stated[0] for options in stated
    ):
        return None
    reading = dict(tables[0].options if tables else stated[0])
    gone = [
        name for d in datasets for name in d.left_out if d not in tables or "profile" not in reading
    ]
    if set(gone) & {name for dataset in datasets for name in dataset.names}:
        if any(d.left_out for d in datasets if d not in tables) or not reading.get("select"):
            return None
    elif gone:
        reading["exclude"] = list(dict.fromkeys(gone))
    options = reading | fit.options | {"out": folder.resolve().name} | dict(output)
    return shlex.join(["freeconv", "fit", *map(str, words), *flags_of(options)])
