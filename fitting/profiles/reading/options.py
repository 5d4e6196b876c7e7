"""The options that settle what a file does not say."""

from collections.abc import Mapping
from typing import Any, cast

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.options import ReadOptions, declared
from fitting.profiles.labels import as_list
from fitting.readers.options import given_options
from fitting.text.messages import option

_CHOICES = {name: about.choices for name, about in declared(ReadOptions).items() if about.choices}
# The fit's word for θ is temperature. With a wall temperature to scale by, it means T.
_SYNONYMS = {"quantity": {"temperature": "theta", "velocity": "u", "θ": "theta"}}


def checked(options: Mapping[str, Any]) -> ReadOptions:
    """The options that were given, with each choice in its one spelling."""
    given = given_options(options, ReadOptions)
    for role, named in given.get("columns", {}).items():
        if isinstance(named, list):
            raise InputError(
                f"{option('--column')} takes NAME=VALUE, once for each name, not {role!r}."
            )
    if "labels" in given:
        given["labels"] = as_list(given["labels"])
    for key in _CHOICES.keys() & given.keys():
        spellings = {choice.lower(): choice for choice in _CHOICES[key]} | _SYNONYMS.get(key, {})
        given[key] = spellings.get(str(given[key]).lower(), given[key])
        one_of(key, given[key], _CHOICES[key])
    for key in given.keys() & {"select", "exclude"}:
        given[key] = [given[key]] if isinstance(given[key], str | int) else list(given[key])
    if str(options.get("quantity")).lower() == "temperature" and "t_wall" in given:
        given["quantity"] = "T"
    if "side" in given and "wall_at" not in given:
        raise InputError(
            f"{option('--side')} is the fluid's side of {option('--wall-at')}. Give that too, or "
            "neither."
        )
    if "both_walls" in given and "side" in given:
        raise InputError(
            f"{option('--both-walls')} reads both sides. Leave out {option('--side')}."
        )
    if "both_walls" not in given and (
        "cavity_height" in given or isinstance(given.get("wall_at"), Mapping)
    ):
        raise InputError(
            f"{option('--cavity-height')}, and {option('--wall-at')} for each wall, are for a "
            f"traverse from wall to wall. Give {option('--both-walls')} too."
        )
    return cast(ReadOptions, given)
