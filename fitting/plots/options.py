"""The caller's choices for a figure. They are checked without loading a plotting library."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, cast

import numpy as np

from correlations.checks import between
from correlations.errors import InputError
from fitting.text import units
from fitting.text.messages import option

Width = str | float | None
_COLUMNS = {"single": 3.5, "double": 7.2}
_INCH = 0.0254


class TableLook(TypedDict, total=False):
    """The options of a table's figures. `PowerLawFit.plot` describes each."""

    legend: bool
    title: str | None
    residuals: bool
    xlim: tuple[float, float] | None
    ylim: tuple[float, float] | None
    band: bool
    error_bars: bool | None
    palette: str | Sequence[str] | None
    rename: Mapping[str, str] | None


class Look(TableLook, total=False):
    """The options of a profile fit's figures. `ProfileFit.plot_collapse` describes each."""

    hue: str | None
    curves: str | Sequence[str] | None
    linearized: bool


def checked_look(look: Mapping[str, Any], allowed: Any = Look) -> Look:
    if unknown := look.keys() - allowed.__optional_keys__:
        known = ", ".join(sorted(allowed.__optional_keys__))
        raise InputError(f"A figure has no option {min(unknown)!r}. It has: {known}.")
    given = {key: value for key, value in look.items() if value is not None}
    for key in given.keys() & {"xlim", "ylim"}:
        ends = between(option(key), given[key], -1e100, 1e100)
        if ends.shape != (2,) or not np.ptp(ends):
            raise InputError(f"{option(key)} takes two different numbers.")
    if isinstance(given.get("curves"), str):
        given["curves"] = [given["curves"]]
    return cast(Look, given)


def inches(width: Width) -> float | None:
    width = units.as_text(width)
    if width is None or width in _COLUMNS:
        return None if width is None else _COLUMNS[str(width)]
    try:
        number, unit = units.parse_quantity(width, "m", option("--width"))
        size = units.convert(number, unit, "m") / _INCH if unit else number
    except InputError:
        size = np.nan
    if not 2.3 <= size <= 30:
        raise InputError(
            f"{option('--width')} is single, double, or a length from 60mm to 750mm, not {width!r}."
        )
    return size
