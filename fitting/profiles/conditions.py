"""The one table of a profile's numerical conditions: each one's unit, sign and help.

The fields of `Profile`, the flags, the recipe's keys, the columns of `datasets show` and those of
the fit all follow it. The command line reads it at start-up, so it imports nothing heavy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypedDict, get_type_hints

Amount = float | str
"""A number in the unit of the file's column, or text with a unit such as "20 degC"."""
PerProfile = Amount | Mapping[str, Amount]


@dataclass(frozen=True)
class Condition:
    help: str
    heading: str
    """Over its column in a table."""
    si: str | None = None
    """Its SI unit, or None for a pure number."""
    unit_of: str | None = None
    """The field of the dataset's `Units` that it is kept in. Without one, it is kept in SI."""
    sign: Literal["any", "positive", "non_negative"] = "any"
    is_difference: bool = False
    """Like a σ, it has no zero to shift when it goes from °C to K."""
    shapes_points: bool = False
    """The reader needs it, so only `datasets edit` can change it for a stored dataset."""


def _sigma(help: str, heading: str, si: str, unit_of: str) -> Condition:
    return Condition(help, heading, si, unit_of, sign="non_negative", is_difference=True)


class Conditions:
    """A profile's conditions. None means that it is not stated."""

    height: Annotated[
        float | None,
        Condition(
            "The height above the leading edge.", "height", "m", "height", shapes_points=True
        ),
    ] = None
    t_wall: Annotated[
        float | None, Condition("The wall's temperature.", "wall", "K", "T", shapes_points=True)
    ] = None
    t_ambient: Annotated[
        float | None,
        Condition(
            "The ambient temperature, or 'outer' for the outermost points'.",
            "ambient",
            "K",
            "T",
            shapes_points=True,
        ),
    ] = None
    prandtl: Annotated[float | None, Condition("The Prandtl number.", "Pr", sign="positive")] = None
    rayleigh: Annotated[
        float | None, Condition("The Rayleigh number on the height.", "Ra", sign="positive")
    ] = None
    """On the gap, for a flow without a leading edge."""
    sigma_wall_at: Annotated[
        float | None,
        _sigma(
            "The standard uncertainty of the wall's position, as in 0.1mm.", "σ wall at", "m", "y"
        ),
    ] = None
    sigma_t_wall: Annotated[
        float | None,
        _sigma(
            "The standard uncertainty of the wall's temperature, as in 0.2K.", "σ wall", "K", "T"
        ),
    ] = None
    sigma_t_ambient: Annotated[
        float | None,
        _sigma("The standard uncertainty of the ambient temperature.", "σ ambient", "K", "T"),
    ] = None
    pressure: Annotated[
        float | None,
        Condition("The fluid's pressure; 1 atm by default.", "p [Pa]", "Pa", sign="positive"),
    ] = None
    density: Annotated[
        float | None,
        Condition("The density of your own fluid, in kg/m³.", "ρ", "kg/m^3", sign="positive"),
    ] = None
    viscosity: Annotated[
        float | None,
        Condition("The fluid's dynamic viscosity, in Pa s.", "μ", "Pa*s", sign="positive"),
    ] = None
    conductivity: Annotated[
        float | None,
        Condition("The fluid's conductivity, in W/(m K).", "λ", "W/(m*K)", sign="positive"),
    ] = None
    heat_capacity: Annotated[
        float | None,
        Condition("The fluid's heat capacity, in J/(kg K).", "c_p", "J/(kg*K)", sign="positive"),
    ] = None
    expansion: Annotated[
        float | None,
        Condition("The fluid's expansion coefficient β, in 1/K.", "β", "1/K", sign="positive"),
    ] = None


class ConditionOptions(TypedDict, total=False):
    """The same as keywords, for type checkers."""

    height: PerProfile | None
    t_wall: PerProfile | None
    t_ambient: PerProfile | None
    prandtl: PerProfile | None
    rayleigh: PerProfile | None
    sigma_wall_at: PerProfile | None
    sigma_t_wall: PerProfile | None
    sigma_t_ambient: PerProfile | None
    pressure: PerProfile | None
    density: PerProfile | None
    viscosity: PerProfile | None
    conductivity: PerProfile | None
    heat_capacity: PerProfile | None
    expansion: PerProfile | None
    heating: str | Mapping[str, str] | None


CONDITIONS: dict[str, Condition] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Conditions, include_extras=True).items()
}
OWN_FLUID = ("density", "viscosity", "conductivity", "heat_capacity", "expansion")
FOR_ANY_SOURCE = (
    "fluid",
    "heating",
    *(name for name, kind in CONDITIONS.items() if not kind.shapes_points),
)
"""What can be stated for a stored dataset too, since no point depends on it."""
PER_PROFILE = ("regime", "method", "fluid", "heating", *CONDITIONS)
"""The options that take one value, or a value for each profile."""


def chosen(given: Any, profile: str) -> Any:
    """An option's value for one profile. In a mapping, the key "" serves all others."""
    return given.get(profile, given.get("")) if isinstance(given, Mapping) else given
