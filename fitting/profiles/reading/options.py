"""The options that settle what a file does not say."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.profiles.conditions import Amount, ConditionOptions, PerProfile
from fitting.profiles.dataset import COORDINATES, REGIMES
from fitting.profiles.labels import Labels, as_list
from fitting.readers.options import FileOptions, given_options
from fitting.store.dataset import METHODS
from fitting.text.messages import option


class ProfileOptions(FileOptions, ConditionOptions, total=False):
    """How to turn tables into profiles. docs/reading-files.md describes each option."""

    columns: Mapping[str, str | int] | None
    quantity: str | None
    coordinate: str | None
    select: Sequence[str] | None
    exclude: Sequence[str] | None
    profile: str | None
    regime: str | None
    method: str | None
    y_unit: str | None
    t_unit: str | None
    u_unit: str | None
    wall_at: PerProfile | None
    side: str | None
    y_max: Amount | None
    average: bool | None
    positions: Mapping[str, Amount] | None
    labels: Labels | None
    from_name: str | None
    both_walls: bool | None
    cavity_height: Amount | None


class ReadOptions(ProfileOptions, total=False):
    """The options that say how a file becomes profiles. `read_profiles` describes each."""

    fluid: str | Mapping[str, str] | None


_CHOICES: dict[str, Sequence[str]] = {
    "quantity": ("theta", "T", "u"),
    "coordinate": COORDINATES,
    "regime": REGIMES,
    "method": METHODS,
    "side": ("above", "below"),
}
# The fit's word for θ is temperature. With a wall temperature to scale by, it means T.
_SYNONYMS = {"quantity": {"temperature": "theta", "velocity": "u", "θ": "theta"}}


def checked(options: Mapping[str, Any]) -> ReadOptions:
    """The options that were given, with each choice in its one spelling."""
    given = given_options(options, ReadOptions)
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
