"""Sources and options as the words of a command."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from correlations.errors import InputError
from fitting.options import EVERY_OPTION, About
from fitting.store import shelves
from fitting.store.dataset import Stored
from fitting.text.messages import flag_of

_USUAL = {"by": "regime", "scales": "points"}


def command_line(name: str, datasets: Sequence[Stored], options: Mapping[str, Any]) -> str | None:
    """The command that repeats a result; None if a source exists only in memory."""
    words = [word_for(dataset) for dataset in datasets]
    words += [word_for(replace(d, path=d.second_path)) for d in datasets if d.second_path]
    if None in words:
        return None
    flags = (word for key, value in options.items() for word in words_for(key, value))
    return shlex.join(["freeconv", name, *map(str, words), *flags])


def words_for(key: str, value: Any) -> list[str]:
    about = EVERY_OPTION.get(key, About(""))
    flag = flag_of(about.flag or key)
    if value is None or value == _USUAL.get(key):
        return []
    if value is False:
        return [f"--no-{flag[2:]}"] if about.form == "switch" else []
    if value is True:
        return [flag]
    if key in ("xlim", "ylim"):
        return [flag, *map(str, value)]
    if isinstance(value, Mapping):
        value = [_pair(name, item) for name, items in value.items() for item in _as_list(items)]
    if key == "curves" and not value:
        value = "none"
    return [word for item in _as_list(value) for word in (flag, str(item))]


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _pair(name: str, value: object) -> str:
    """A limit, as in Ra>1e4, has its own sign."""
    if not name or str(value).startswith(("<", ">")):
        return f"{name}{value}"
    return f"{name}={value}"


def word_for(dataset: Stored) -> str | None:
    """How the command line names a source; None for one that exists only in memory."""
    if dataset.path:
        # A report is passed on, so it does not show the user's folders.
        text = dataset.path.resolve().name
        could_be_other = text.startswith("-") or shelves.is_dataset(text)
        return f".{os.sep}{text}" if could_be_other else text
    for name in (dataset.label, shelves.BUNDLED_PREFIX + dataset.label) if dataset.version else ():
        try:
            found = shelves.load(name)
        except InputError:
            continue
        if (found.origin, found.checksum) == (dataset.origin, dataset.checksum):
            return name
    return None
