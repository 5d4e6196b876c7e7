"""Labels: text that a profile carries beside its conditions, such as the day or the mesh."""

from collections.abc import Mapping, Sequence
from typing import Any

from correlations.errors import InputError
from fitting.options import CONDITIONS, OWN_FLUID
from fitting.profiles.dataset import COLUMNS
from fitting.text.formatting import label

Labels = str | Sequence[str] | Mapping[str, Any]
"""Columns' names, or a value for each label. In a list, NAME=VALUE gives a value too."""

_OF_RESULTS = """dataset regime method group quantity law parameter value low high points status
    outlier y_star y_over_y_m sigma fitted residual measured eta noise left_out y_wall_units
    t_wall_units f_prime fluid_used
    y_unit u_unit height_unit fluid flow extrapolated y_e y_m u_m y_n y_rms_peak y_rms_low
    y_rms_high wall_offset_u wall_offset_theta ambient_offset_theta
    delta_t grashof wall_gradient heat_flux nusselt
    nusselt_film wall_shear wall_note coordinate left_out_of reason rms bias within_band exponent
    reference_rms reference_exponent reference_low reference_high reference_approximate against
    expected half_band height_m pooled_as run largest unit scale computed relative_error rough
    difference code text place none"""
# A label may share its name with the heating or a property of the fluid. Then the label wins.
RESERVED = {*COLUMNS, *CONDITIONS, *_OF_RESULTS.split()} - {"pressure", *OWN_FLUID}
"""The columns of our own tables, beside which the labels stand. Each may also end in _sigma."""


def as_list(labels: Labels) -> list[str]:
    """In the one spelling that flags, recipes and records share."""
    if isinstance(labels, Mapping):
        labels = [f"{name}={label(value)}" for name, value in labels.items()]
    return [labels] if isinstance(labels, str) else [str(item) for item in labels]


def parsed(labels: Labels | None) -> dict[str, str | None]:
    """Each label's value, or None for one that a column gives."""
    parts = (item.partition("=") for item in as_list(labels or ()))
    return {label(name): label(value) if sign else None for name, sign, value in parts}


def checked_name(name: str) -> str:
    if not name or name.removesuffix("_sigma") in RESERVED:
        raise InputError(
            f"{name!r} cannot name a label, since one of freeconv's own columns has that name. "
            f"Use another, such as {f'my_{name}'!r}."
        )
    return name


def as_name(labels: Mapping[str, str]) -> str:
    """Such as: day = 2, mesh = fine."""
    return ", ".join(f"{name} = {value}" for name, value in labels.items())
