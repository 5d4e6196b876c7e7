"""Units as people write them, checked and converted by pint."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from fitting.text.messages import option

if TYPE_CHECKING:
    from pint import UnitRegistry

_Value = TypeVar("_Value", float, Array)

SI = {"y": "m", "height": "m", "u": "m/s", "sigma_u": "m/s"}
SI |= dict.fromkeys(("T", "T_rms", "sigma_T", "t_wall", "t_ambient"), "K")
"""The kind of unit of each role. The others are pure numbers."""

NO_UNIT = {"", "-", "–", "—", "1", "none", "dimensionless", "nondim", "non-dim"}
# A pixel has no size of its own, though pint would take it for 1/96 inch.
NO_UNIT |= {
    "px/frame",
    "pixel/frame",
    "pixels/frame",
    "px/s",
    "px/dt",
    "px",
    "pixel",
    "pixels",
    "pt",
    "a.u.",
    "arb.",
}
# pint would read C as coulombs, F as farads and MM as megamolar.
_SPELLINGS = {
    r"(°|deg(rees?)?\.?|o)?[ _]*(c|celsius)": "degC",
    r"(°|deg(rees?)?\.?|o)?[ _]*(f|fahrenheit)": "degF",
    r"(°|deg(rees?)?\.?)?[ _]*(k|kelvins?)": "K",
    r"(delta[ _]?|δ ?)(deg|°)?c(elsius)?|(delta[ _]?|δ ?)k": "K",
    r"(delta[ _]?|δ ?)(deg|°)?f": "degR",
    r"mm|millimet(er|re)s?": "mm",
    r"cm|centimet(er|re)s?": "cm",
    r"m|met(er|re)s?": "m",
    r"in\.?|inch(es)?|\"": "in",
    r"ft|foot|feet": "ft",
    **{
        rf"{length} ?(/ ?s(ec)?|[ .·*]?s\^?-1|_s)": f"{length}/s"
        for length in ("m", "cm", "mm", "ft")
    },
}
# A rig's instruments, in any letter case. No rig has megaamperes or megawatts.
_OF_INSTRUMENTS = {
    r"v ?(dc|ac|rms)?|volts?": "V",
    r"a ?(dc|ac|rms)?|amp(ere)?s?": "A",
    "watts?": "W",
}
_OF_INSTRUMENTS |= {"mv ?(dc|ac)?": "mV", "ma ?(dc|ac)?": "mA"}
_OF_INSTRUMENTS |= {
    symbol: symbol
    for symbol in ("W", "mW", "kW", "Pa", "hPa", "kPa", "MPa", "bar", "mbar", "atm", "psi", "torr")
}
# The commonest units skip pint, whose registry takes half a second to build.
_COMMON = {
    "m": ("m", 1.0, 0.0),
    "cm": ("m", 1e-2, 0.0),
    "mm": ("m", 1e-3, 0.0),
    "K": ("K", 1.0, 0.0),
    "degC": ("K", 1.0, 273.15),
    "m/s": ("m/s", 1.0, 0.0),
    **{symbol: (symbol, 1.0, 0.0) for symbol in ("V", "A", "W", "Pa")},
    **{f"m{symbol}": (symbol, 1e-3, 0.0) for symbol in "VAW"},
}
_CYRILLIC = str.maketrans("мКСс", "mKCC")
_KINDS = {"m": "a length", "K": "a temperature", "m/s": "a speed"}
_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?|(?<=\s)1/.+?)?\s*"
)


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    return UnitRegistry()


def spelled(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = text.replace("−", "-").strip()
    if re.search("[а-яА-Я]", text):
        text = (
            text.replace("мкм", "um").replace("см", "cm").replace("/с", "/s").translate(_CYRILLIC)
        )
    for pattern, symbol in (_SPELLINGS | _OF_INSTRUMENTS).items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return symbol
    text = re.sub(r"(?<=[a-zA-Z])(-?\d)(?!\d)", r"^\1", text)
    text = re.sub(r"(?<=[a-zA-Z\d])[·⋅.-](?=[a-zA-Z°])", " ", text)
    above, slash, below = text.partition("/")
    if not slash or "/" in below or "*" in below.replace("**", ""):
        return text
    # In a textbook's W/mK or kJ/kg K, all that follows the slash is below it.
    below = re.sub(r"(?:^|(?<=[mg\d( ]))(°C|degC|K)(?=\)?$)", " K", below).strip()
    return f"{above or 1}/({below})" if " " in below else f"{above or 1}/{below}"


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str | None:
    """The SI unit of what an instrument reads in this unit: "K", "V", "A", "W", "Pa" or None."""
    symbol = spelled(text)
    if symbol in ("K", "degC", "degF", "degR"):
        return "K"
    if symbol not in _OF_INSTRUMENTS.values():
        return None
    return symbol[-1] if symbol[-1] in "VAW" else "Pa"


def unit_like(text: str, si: str) -> str | None:
    """The symbol for `text` if it is a unit of the same kind as `si`."""
    symbol = spelled(text)
    if symbol in _COMMON:
        return symbol if _COMMON[symbol][0] == si else None
    if not symbol or len(symbol) > 40 or re.search(r"\d\s*(\^|\*\*)", symbol):
        return None
    try:
        return symbol if _registry().Unit(symbol).is_compatible_with(si) else None
    except Exception:  # pint's parser raises errors of many unrelated types
        return None


@lru_cache(maxsize=4096)
def is_profile_unit(text: str) -> bool:
    """Whether `text` is how a table might label a length, temperature, speed or pure number."""
    if text.strip().lower() in NO_UNIT:
        return True
    symbol = spelled(text)
    return symbol in _SPELLINGS.values() or symbol in ("μm", "um", "s", "%")


def parse_unit(text: str, si: str, where: str) -> str | None:
    """The symbol for `text`, or None for a pure number. It must be of the kind of `si`."""
    if text.strip().lower() in NO_UNIT:
        return None
    symbol = unit_like(text, si)
    if symbol is None:
        kind = _KINDS.get(si, "this quantity")
        raise InputError(f"{where}: {text!r} is not a unit of {kind}. Use one such as {si}.")
    return symbol


def convert(value: _Value, source: str, target: str) -> _Value:
    if source == target:
        return value
    if source in _COMMON and target in _COMMON and _COMMON[source][0] == _COMMON[target][0]:
        (_, size, zero), (_, new_size, new_zero) = _COMMON[source], _COMMON[target]
        return value * (size / new_size) + (zero - new_zero)
    try:
        converted: _Value = _registry().Quantity(value, source).to(target).magnitude
    except (TypeError, ArithmeticError):
        raise InputError(
            f"{source} cannot be converted to {target}. Give both in one unit."
        ) from None
    return converted


def convert_setting(value: float, source: str, target: str, is_difference: bool = False) -> float:
    """Like `convert`, without the conversion's rounding error, so that 3.8 cm is 38 mm exactly."""
    how = convert_difference if is_difference else convert
    return value if source == target else float(f"{how(value, source, target):.12g}")


def convert_difference(value: _Value, source: str, target: str) -> _Value:
    """Like `convert`, for differences such as a temperature's uncertainty."""
    return value * (convert(1.0, source, target) - convert(0.0, source, target))


def as_text(given: Any) -> Any:
    """pint quantities as text with their unit, in lists and dicts too. All else stays as it is."""
    if hasattr(given, "to_base_units"):
        if np.ndim(given.magnitude):
            return [as_text(item) for item in given]
        return f"{float(given.magnitude)!r} {given.units:~D}".strip()
    if isinstance(given, Mapping):
        return {key: as_text(value) for key, value in given.items()}
    return [as_text(item) for item in given] if isinstance(given, list | tuple) else given


def parse_quantity(given: float | str, si: str, where: str) -> tuple[float, str | None]:
    """The number and the unit of `10mm` or `20 degC`. A bare number has no unit."""
    match = _QUANTITY.fullmatch(str(as_text(given)).replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(
            f"{where}: cannot read {given!r}. Write a finite number with a decimal point, "
            f"then its unit, such as 1.5{si}."
        )
    return float(match[1]), parse_unit(match[2] or "", si, where)


def in_unit(
    given: float | str, unit: str | None, si: str, where: str, is_difference: bool = False
) -> float:
    """`given` in a column's unit. A bare number is taken to be in that unit already."""
    number, given_unit = parse_quantity(given, si, where)
    if given_unit is None:
        return number
    if unit is None:
        raise InputError(
            f"{where} is in {given_unit}, but the data state no unit to convert it to. "
            f"Give a bare number, or state the column's unit ({option('--y-unit')}, "
            f"{option('--t-unit')}, {option('--u-unit')})."
        )
    return convert_setting(number, given_unit, unit, is_difference)


def display(unit: str | None) -> str:
    return {"degC": "°C", "degF": "°F", None: ""}.get(unit, unit or "")
