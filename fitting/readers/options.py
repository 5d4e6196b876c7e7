"""The options that turn a file into tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.options import FileOptions
from fitting.text.messages import option
from fitting.text.units import as_text


def given_options(options: Mapping[str, Any], allowed: Any = FileOptions) -> Any:
    """Those that were given. `allowed` is `FileOptions`, or a TypedDict that extends it."""
    if unknown := options.keys() - allowed.__optional_keys__:
        known = ", ".join(sorted(allowed.__optional_keys__))
        raise InputError(f"There is no option {min(unknown)!r}. The reading options are: {known}.")
    given = {
        key: as_text(value)
        for key, value in options.items()
        if value is not None and value is not False
    }
    if "decimal" in given:
        one_of("decimal", given["decimal"], (".", ","))
    if "ignore" in given:
        ignored = given["ignore"]
        given["ignore"] = [ignored] if isinstance(ignored, str | int) else list(ignored)
    if not isinstance(given.get("where", {}), Mapping):
        given["where"] = _conditions(given["where"])
    return given


def _conditions(texts: str | Sequence[str]) -> dict[str, list[str]]:
    """From "day=2" and "Ra>1e4" to {"day": ["2"], "Ra": [">1e4"]}."""
    found: dict[str, list[str]] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        if not (parts := re.fullmatch(r"([^=<>]+)(?:=(.*)|([<>].+))", text)):
            raise InputError(f"{option('--where')} takes NAME=VALUE or NAME>VALUE, not {text!r}.")
        found.setdefault(parts[1].strip(), []).append((parts[3] or parts[2]).strip())
    return found
