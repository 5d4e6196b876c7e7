"""From the declared options to flags, and from what was typed back to keywords."""

from collections.abc import Collection, Iterator
from enum import StrEnum
from fractions import Fraction
from inspect import Parameter
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Option

from fitting import options
from fitting.options import About, FluidOptions, declared

if TYPE_CHECKING:
    from correlations import Fluid

Text = str | None
Texts = list[str] | None
READING = "Reading files"
# An option stands under the first of these groups that has it.
_PANELS = {
    options.FluidOptions: "The fluid: a name, or all five properties",
    options.ConditionOptions: "Conditions (a value, or PROFILE=VALUE)",
    options.ErrorOptions: "A table's errors",
    options.ConstantOptions: "A table's rig, for readings (an amount, or a column)",
    options.FitOptions: "The fit",
    options.LawOptions: "The fit",
    options.ReadOptions: READING,
}
_OWN_PANELS = {options.DescriptionOptions: "Description (kept from the last version)"}
_OWN_PANELS |= dict.fromkeys((options.SavedLook, options.TableLook, options.LogLook), "Figures")  # type: ignore[arg-type]
# These values may hold "=" themselves, where otherwise a name may.
_BY_COLUMN = ("--column", "--formula")
# In K. Over half of this, an oil's viscosity falls by a quarter.
_LARGE_RISE = 10


class Flags:
    """Marks a command's parameter that stands for declared options, and gets them as a dict."""

    def __init__(self, *groups: Any, only: Collection[str] | None = None) -> None:
        self._groups = groups
        self._abouts = {
            name: about for name, about in declared(*groups).items() if not only or name in only
        }

    def parameters(self) -> Iterator[Parameter]:
        hints = {group: get_type_hints(group) for group in self._groups}
        for name, about in self._abouts.items():
            group = next(group for group in hints if name in hints[group])
            panels = (title for of, title in _PANELS.items() if name in declared(of))
            kind, flag = _typed(about, hints[group][name]), _flag(name, about)
            option = Option(
                f"{flag}/--no-{flag[2:]}" if about.form == "switch" else flag,
                help=about.text
                + (" Repeatable." if kind == Texts and about.form != "each" else ""),
                metavar=about.metavar,
                show_default=False,
                rich_help_panel=_OWN_PANELS.get(group) or next(panels, None),
            )
            yield Parameter(
                name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
            )

    def keywords(self, typed: dict[str, Any]) -> dict[str, Any]:
        """Take these options out of `typed`. Those that were not given are left out."""
        given = {name: typed.pop(name) for name in self._abouts}
        return {
            name: _parsed(_flag(name, self._abouts[name]), self._abouts[name], value)
            for name, value in given.items()
            if value not in (None, [])
        }


def _flag(name: str, about: About) -> str:
    return "--" + (about.flag or name).replace("_", "-")


def _typed(about: About, hint: Any) -> Any:
    """The type that typer parses. An amount with its unit stays text."""
    if about.form not in ("one", "switch"):
        return Texts
    plain = (bool | None, int | None, float | None, tuple[float, float] | None)
    return hint | None if hint | None in plain else Text


def _parsed(flag: str, about: About, value: Any) -> Any:
    match about.form:
        case "each":
            each = pairs(flag, value, needs_name=False)
            return each[""] if list(each) == [""] else each
        case "pairs":
            return pairs(flag, value, needs_name=True)
        case "several":
            return {name: of if of[1:] else of[0] for name, of in several(flag, value).items()}
        case "numbers":
            return fractions(flag, value)
    return value


def several(flag: str, given: list[str] | None) -> dict[str, list[str]]:
    """NAME=VALUE options in which a name may have several values."""
    found: dict[str, list[str]] = {}
    for text in given or ():
        ((name, value),) = pairs(flag, [text], needs_name=True).items()
        found.setdefault(name, []).append(value)
    return found


def pairs(flag: str, given: list[str], needs_name: bool) -> dict[str, str]:
    """NAME=VALUE options. A profile's name may hold "=" itself, and a column's header too."""
    from correlations.errors import InputError

    found = {}
    for text in given:
        name, sign, value = text.partition("=") if flag in _BY_COLUMN else text.rpartition("=")
        if (needs_name and not sign) or name.strip() in found:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not {text!r}.")
        found[name.strip()] = value.strip()
    return found


def fractions(flag: str, given: list[str] | None) -> dict[str, float]:
    """NAME=VALUE options whose values are numbers, such as 0.25 or 1/3."""
    from correlations.errors import InputError

    found = {}
    for name, text in pairs(flag, given or [], needs_name=True).items():
        try:
            found[name] = float(Fraction(text))
        except (ValueError, ArithmeticError):
            raise InputError(f"{flag} {name}={text}: give a number, such as 0.25 or 1/3.") from None
    return found


def quantity(description: str, panel: str | None = None) -> Any:
    return Option(help=description, metavar="VALUE", rich_help_panel=panel)


Ambient = Annotated[str, quantity("The ambient temperature, as in 20degC.")]


class Properties(StrEnum):
    mean = "mean"
    ambient = "ambient"


PropertiesOption = Annotated[
    Properties,
    Option(
        help="With mean, the properties follow the fluid's temperature. With ambient, they are as "
        "in the paper."
    ),
]


def si(name: str, given: str, unit: str) -> float:
    """A bare number is in SI already, but a bare temperature that is low for kelvins is refused."""
    from correlations.errors import InputError
    from fitting.text import units
    from fitting.text.messages import flag_of

    flag = flag_of(name)
    number, given_unit = units.parse_quantity(given, unit, flag)
    if unit == "K" and given_unit is None and number < 200:
        raise InputError(f"{flag} {given} needs a unit: {given}degC or {given}K.")
    value = units.in_unit(given, unit, unit, flag)
    if value and not 1e-20 <= abs(value) <= 1e20:
        raise InputError(
            f"{flag} {given} is too large or too small to compute with. Check its unit."
        )
    return value


def all_si(unit: str, **given: str) -> dict[str, Any]:
    return {name: si(name, text, unit) for name, text in given.items()}


def kelvins(temperature: float) -> str:
    return f"{temperature:.1f} K ({temperature - 273.15:.1f} °C)"


class Method(StrEnum):
    log = "log"
    minimax = "minimax"


MethodOption = Annotated[
    Method, Option(help="Least squares in logarithms, or the smallest worst error.")
]


FluidChoice = Annotated[dict[str, Any], Flags(FluidOptions)]


def fluid_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """`fluid` and `pressure`, as the channel models take them. It is air by default."""
    from correlations.errors import InputError
    from fitting.medium import Medium

    if "fluid" in given and given.keys() & set(options.OWN_FLUID):
        raise InputError("Give either --fluid, or all five properties of your own fluid.")
    medium = Medium.required({"fluid": "air"} | given)
    return {"fluid": medium.fluid, "pressure": medium.pressure}


def of_given_liquid(fluid: "Fluid", ambient: float, wall: float) -> list[str]:
    """Only the user knows at which temperature the five properties were taken."""
    if not (fluid.liquid and fluid.pressure is None and wall - ambient > _LARGE_RISE):
        return []
    return [
        f"The wall is {wall - ambient:.0f} K above the ambient, so the liquid's five properties "
        f"must be those at the film temperature, {kelvins((wall + ambient) / 2)}. Those at the "
        f"ambient "
        "can give a third of the heat."
    ]
