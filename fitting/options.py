"""Every option of the fits and the readers, declared once.

Its flag, its keyword, its key in a recipe, the check of its choices and its description all follow
from the declaration. The command line reads this at start-up, so it imports nothing heavy.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from textwrap import fill
from typing import Annotated, Any, Literal, TypedDict, TypeVar, get_type_hints

Amount = float | str
"""A number in the unit of the file's column, or text with a unit such as "20 degC"."""
PerProfile = Amount | Mapping[str, Amount]
Errors = str | Sequence[str] | Mapping[str, Amount]
Width = str | float | None
Cell = int | float | str


@dataclass(frozen=True)
class About:
    help: str
    metavar: str = "VALUE"
    form: Literal["one", "switch", "list", "each", "pairs", "several", "numbers"] = "one"
    """How the command line gives it.

    A switch has a flag with "no-" too. All later forms can be repeated: "each" as VALUE or
    PROFILE=VALUE, and the last three as NAME=VALUE. In "several" a name may have more values.
    """
    flag: str = ""
    """The flag's name, where that is not the keyword."""
    choices: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return self.help + (f" Give one of: {', '.join(self.choices)}." if self.choices else "")


@dataclass(frozen=True, kw_only=True)
class Condition(About):
    """A number that describes a profile, and that is stored with it."""

    form: Literal["each"] = "each"
    heading: str
    """Over its column in a table."""
    si: str | None = None
    """Its SI unit, or None for a pure number."""
    unit_of: str | None = None
    """The field of the dataset's `Units` that it is kept in. Without one, it is kept in SI."""
    sign: Literal["any", "positive", "non_negative"] = "positive"
    is_difference: bool = False
    """Like a σ, it has no zero to shift when it goes from °C to K."""
    shapes_points: bool = False
    """The reader needs it, so only `datasets edit` can change it for a stored dataset."""


def _in_si(help: str, heading: str, si: str | None = None) -> Condition:
    return Condition(help, heading=heading, si=si)


def _shaping(help: str, heading: str, si: str, unit_of: str) -> Condition:
    return Condition(help, heading=heading, si=si, unit_of=unit_of, sign="any", shapes_points=True)


def _sigma(of: str, heading: str, si: str, unit_of: str) -> Condition:
    help = f"The standard uncertainty of {of}."
    return Condition(
        help, heading=heading, si=si, unit_of=unit_of, sign="non_negative", is_difference=True
    )


class FileOptions(TypedDict, total=False):
    """The options that say how a file becomes a table. `read_profiles` lists them."""

    sheet: Annotated[
        str | int | None, About("A workbook's sheet, by name or by number from 1.", "NAME")
    ]
    encoding: Annotated[str | None, About("A text file's encoding, such as cp1251.", "NAME")]
    delimiter: Annotated[
        str | None, About("The separator: comma, semicolon, tab, space, or one character.", "TEXT")
    ]
    decimal: Annotated[
        str | None, About("The decimal mark, which is a full stop or a comma.", "MARK")
    ]
    where: Annotated[
        Mapping[str, Cell | Sequence[Cell]] | str | Sequence[str] | None,
        About("Read only such rows, as in day=2 or 'Ra>1e4'.", "COLUMN=VALUE", "list"),
    ]
    ignore: Annotated[Sequence[str | int] | None, About("A column not to read.", "COLUMN", "list")]


class ColumnOptions(TypedDict, total=False):
    columns: Annotated[
        Mapping[str, str | int | Sequence[str | int]] | None,
        About(
            "A column's role, by header or by number, as in y=dist or Ra=2.",
            "ROLE=NAME",
            "several",
            "column",
        ),
    ]
    t_unit: Annotated[
        str | None, About("The unit of temperatures whose headers have none: C, K or F.", "UNIT")
    ]


class FluidOptions(TypedDict, total=False):
    fluid: Annotated[
        str | Mapping[str, str] | None,
        About("The fluid's name in CoolProp, such as air or water.", "NAME"),
    ]
    pressure: Annotated[
        PerProfile | None,
        _in_si("A named fluid's pressure, in Pa. It is 1 atm by default.", "p [Pa]", "Pa"),
    ]
    density: Annotated[
        PerProfile | None,
        _in_si(
            "Your own fluid's density, in kg/m³. Take all five properties at the film temperature, "
            "halfway from the ambient to the wall.",
            "ρ",
            "kg/m^3",
        ),
    ]
    viscosity: Annotated[PerProfile | None, _in_si("The dynamic viscosity, in Pa s.", "μ", "Pa*s")]
    conductivity: Annotated[
        PerProfile | None, _in_si("The conductivity, in W/(m K).", "λ", "W/(m*K)")
    ]
    heat_capacity: Annotated[
        PerProfile | None, _in_si("The heat capacity, in J/(kg K).", "c_p", "J/(kg*K)")
    ]
    expansion: Annotated[
        PerProfile | None, _in_si("The expansion coefficient β, in 1/K.", "β", "1/K")
    ]


class HeatingOptions(TypedDict, total=False):
    heating: Annotated[
        str | Mapping[str, str] | None,
        About(
            "How the wall is heated: isothermal, or flux for a uniform heat flux.", "WORD", "each"
        ),
    ]


class ConditionOptions(HeatingOptions, total=False):
    height: Annotated[
        PerProfile | None, _shaping("The height above the leading edge.", "height", "m", "height")
    ]
    t_wall: Annotated[PerProfile | None, _shaping("The wall's temperature.", "wall", "K", "T")]
    t_ambient: Annotated[
        PerProfile | None,
        _shaping(
            "The ambient temperature, or 'outer' to take it from the outermost points.",
            "ambient",
            "K",
            "T",
        ),
    ]
    prandtl: Annotated[PerProfile | None, _in_si("The Prandtl number.", "Pr")]
    rayleigh: Annotated[PerProfile | None, _in_si("The Rayleigh number on the height.", "Ra")]
    sigma_wall_at: Annotated[
        PerProfile | None, _sigma("the wall's position, as in 0.1mm", "σ wall at", "m", "y")
    ]
    sigma_t_wall: Annotated[
        PerProfile | None, _sigma("the wall's temperature, as in 0.2K", "σ wall", "K", "T")
    ]
    sigma_t_ambient: Annotated[
        PerProfile | None, _sigma("the ambient temperature", "σ ambient", "K", "T")
    ]


class ReadOptions(FileOptions, ColumnOptions, ConditionOptions, FluidOptions, total=False):
    """The options that say how a file becomes profiles. `read_profiles` lists them."""

    select: Annotated[
        str | Sequence[str] | None, About("Use only these profiles, as in 'hot-*'.", "GLOB", "list")
    ]
    exclude: Annotated[
        str | Sequence[str] | None, About("Leave these profiles out.", "GLOB", "list")
    ]
    regime: Annotated[
        str | None,
        About(
            "The flow's regime.", "NAME", choices=("laminar", "transition", "turbulent", "unknown")
        ),
    ]
    method: Annotated[
        str | None,
        About(
            "How the numbers were made.",
            "NAME",
            choices=("tabulated", "digitized", "computed", "unstated"),
        ),
    ]
    quantity: Annotated[
        str | None,
        About(
            "What the columns hold, if their headers do not say.",
            "NAME",
            choices=("theta", "T", "u"),
        ),
    ]
    coordinate: Annotated[
        str | None,
        About(
            "What the distance is, if it is scaled already.", "NAME", choices=("y", "eta", "y_star")
        ),
    ]
    profile: Annotated[str | None, About("A name for the file's one profile.", "NAME")]
    y_unit: Annotated[str | None, About("The unit of y: mm, cm, m, in or none.", "UNIT")]
    u_unit: Annotated[str | None, About("The unit of u: m/s, cm/s, ft/s or none.", "UNIT")]
    average: Annotated[bool | None, About("Make one point of the readings at each y, with its σ.")]
    positions: Annotated[
        Mapping[str, Amount] | None,
        About("A rake's column and its y, as in TC1=0.5mm.", "COLUMN=Y", "pairs"),
    ]
    labels: Annotated[
        str | Sequence[str] | Mapping[str, Cell] | None,
        About(
            "A column to keep as a label of the profiles, or NAME=VALUE.", "COLUMN", "list", "label"
        ),
    ]
    from_name: Annotated[
        str | None, About("The fields in each file's name, as in 'x{height}_y{y}'.", "PATTERN")
    ]
    both_walls: Annotated[
        bool | None, About("Read a traverse from wall to wall as the profiles hot and cold.")
    ]
    cavity_height: Annotated[
        Amount | None,
        About("The cavity's height. The cold wall's height then counts from the top.", "LENGTH"),
    ]
    wall_at: Annotated[
        PerProfile | None,
        About(
            "The wall's position along the traverse. Two walls are named hot and cold.", form="each"
        ),
    ]
    side: Annotated[
        str | None,
        About("The fluid's side of the wall's position.", "NAME", choices=("above", "below")),
    ]
    y_max: Annotated[Amount | None, About("Leave out points that are further from the wall.")]


class FitOptions(TypedDict, total=False):
    laws: Annotated[
        Any,
        About(
            "A law that `freeconv laws` lists, or all. By default the five published laws are "
            "fitted.",
            "NAME",
            "list",
            "law",
        ),
    ]
    formula: Annotated[
        str | Sequence[str] | Mapping[str, str] | None,
        About(
            "A law of your own, as in 'temperature=exp(-a*y^p)', where y stands for y*.",
            "QUANTITY=EXPR",
            "list",
        ),
    ]
    start: Annotated[
        Mapping[str, float] | None,
        About("Where a formula's parameter starts. It is 1 by default.", "NAME=VALUE", "numbers"),
    ]
    by: Annotated[
        str,
        About(
            "Fit each regime, dataset, profile, height or label on its own. It is regime by "
            "default.",
            "WORD",
        ),
    ]
    scales: Annotated[
        str,
        About(
            "Find the scales from the points, which is the default, or fit them jointly with the "
            "laws.",
            "WORD",
            choices=("points", "joint"),
        ),
    ]
    fit_wall: Annotated[
        bool | None,
        About(
            "Find the wall's position from the points. This is on, except for computed data.",
            form="switch",
        ),
    ]
    y_star_min: Annotated[float | None, About("The lowest y* to fit. It is 0 by default.")]
    y_star_max: Annotated[
        float | None, About("The highest y* to fit. By default it is 3 for θ, and 4 for U.")
    ]
    equal_weight: Annotated[
        bool,
        About(
            "Fit evenly in y*, with all profiles alike, which is the default. Otherwise each point "
            "has the weight 1/σ².",
            form="switch",
        ),
    ]
    replicates: Annotated[
        int | None,
        About(
            "The number of resamples for the intervals. It is 2000 by default, or fewer for large "
            "data. 0 skips them.",
            "NUMBER",
        ),
    ]
    seed: Annotated[int, About("The seed of the resamples. It is 0 by default.", "NUMBER")]


class ProfileFitOptions(FitOptions, ReadOptions, total=False):
    pass


class LawOptions(TypedDict, total=False):
    formula: Annotated[
        str | None,
        About(
            "A law in the columns' names, as in 'a+b*Ra^n'. Every other name in it is a parameter.",
            "EXPR",
        ),
    ]
    fixed: Annotated[
        Mapping[str, float] | None,
        About(
            "A parameter to hold. An exponent has its column's name, as in Pr=1/3.",
            "NAME=VALUE",
            "numbers",
            "fix",
        ),
    ]
    start: Annotated[
        Mapping[str, float] | None,
        About(
            "Where a formula's parameter starts. By default that is guessed.",
            "NAME=VALUE",
            "numbers",
        ),
    ]


class ErrorOptions(TypedDict, total=False):
    sigma: Annotated[
        Errors | None,
        About(
            "A random σ in each row, as in Ra=5% or Nu=COLUMN. A bare column is that of y.",
            "NAME=VALUE",
            "list",
        ),
    ]
    shared: Annotated[
        Errors | None,
        About(
            "A σ that all rows of a rig share, as in Nu=3% or t_wall=0.3K.", "NAME=VALUE", "list"
        ),
    ]
    rig: Annotated[str | None, About("The column that names each row's rig.", "COLUMN")]


class ConstantOptions(TypedDict, total=False):
    length: Annotated[
        Amount | None, About("The characteristic length, or a cylinder's length, in m.")
    ]
    area: Annotated[Amount | None, About("The heated area, in m².")]
    diameter: Annotated[
        Amount | None, About("The diameter of a cylinder or a sphere, in m. It gives the area.")
    ]
    emissivity: Annotated[
        Amount | None, About("The surface's emissivity. A gas needs it, and it may be 0.")
    ]
    loss: Annotated[
        Amount | None, About("The conductance of the other losses, in W/K. It is 0 by default.")
    ]


class TableOptions(FileOptions, ErrorOptions, total=False):
    pass


class RigOptions(
    TableOptions, ColumnOptions, ConstantOptions, HeatingOptions, FluidOptions, total=False
):
    pass


class PowerLawOptions(LawOptions, TableOptions, total=False):
    pass


class NusseltOptions(LawOptions, RigOptions, total=False):
    pass


class DescriptionOptions(TypedDict, total=False):
    title: Annotated[str | None, About("A short title.", "TEXT")]
    description: Annotated[str | None, About("The rig and the conditions.", "TEXT")]
    citation: Annotated[str | None, About("Whom to credit, down to the table or figure.", "TEXT")]
    doi: Annotated[str | None, About("The source's DOI.", "TEXT")]
    terms: Annotated[str | None, About("The licence or terms of use.", "TEXT")]
    geometry: Annotated[str | None, About("The geometry, such as vertical-plate.", "NAME")]
    fluid: Annotated[str | None, About("The fluid, such as air.", "NAME")]
    oddities: Annotated[Sequence[str] | None, About("A known flaw.", "TEXT", "list", "oddity")]


class TableLook(TypedDict, total=False):
    title: Annotated[str | None, About("The title of the main figures. Give '' for none.", "TEXT")]
    rename: Annotated[
        Mapping[str, str] | None,
        About(
            "Another name for a dataset, a profile or a rig, in the legends.", "OLD=NEW", "pairs"
        ),
    ]
    palette: Annotated[
        str | Sequence[str] | None, About("A palette of seaborn, such as deep or viridis.", "NAME")
    ]
    legend: Annotated[bool | None, About("Draw the legend.", form="switch")]
    residuals: Annotated[
        bool | None, About("Draw the residuals beneath the main figures.", form="switch")
    ]
    error_bars: Annotated[
        bool | None,
        About("Draw bars of ±1σ. By default they are drawn where σ was stated.", form="switch"),
    ]
    band: Annotated[bool | None, About("Draw the fitted law's 95 % band.", form="switch")]
    xlim: Annotated[
        tuple[float, float] | None, About("The limits of x in the main figures.", "LOW HIGH")
    ]
    ylim: Annotated[
        tuple[float, float] | None, About("The limits of y in the main figures.", "LOW HIGH")
    ]


class Look(TableLook, total=False):
    """The options of a profile fit's figures. `ProfileFit.plot_collapse` lists them."""

    hue: Annotated[
        str | None, About("Colour by profile, dataset, height, a label or none.", "WORD")
    ]
    curves: Annotated[
        str | Sequence[str] | None,
        About("A curve to draw: published, fit, a law's name, or none.", "NAME", "list", "curve"),
    ]
    linearized: Annotated[
        bool, About("Draw ln(−ln θ) against ln y*, where the exponent is the slope.")
    ]


class LogLook(TypedDict, total=False):
    log: Annotated[bool, About("Draw y on a logarithmic axis.")]


class SavedLook(Look, LogLook, total=False):
    col: Annotated[
        str | None, About("Draw a panel for each dataset, profile, height or label.", "WORD")
    ]


@cache
def declared(*groups: Any) -> dict[str, About]:
    """The options of these TypedDicts by keyword. Of two with one keyword, the first counts."""
    found: dict[str, About] = {}
    for group in groups:
        for name, hint in get_type_hints(group, include_extras=True).items():
            found.setdefault(name, hint.__metadata__[0])
    return found


CONDITIONS = {
    name: about
    for name, about in declared(ConditionOptions, FluidOptions).items()
    if isinstance(about, Condition)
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
EVERY_OPTION = declared(ProfileFitOptions, NusseltOptions, DescriptionOptions, SavedLook)


def chosen(given: Any, profile: str) -> Any:
    """An option's value for one profile. In a mapping, the key "" serves all others."""
    return given.get(profile, given.get("")) if isinstance(given, Mapping) else given


_Function = TypeVar("_Function", bound=Callable[..., Any])
_IN_PYTHON = {"list": " It may be a list.", "one": "", "switch": "", "each": ""}


def listing(*groups: Any) -> Callable[[_Function], _Function]:
    """Put the list of these options where a function's docstring has the line {options}."""

    def with_list(function: _Function) -> _Function:
        before, mark, after = (function.__doc__ or "").partition("{options}")
        indent = before[len(before.rstrip(" ")) :]
        items = (
            f"- `{name}`: "
            + about.text.replace("*", r"\*")
            + _IN_PYTHON.get(about.form, " It is a dict.")
            for name, about in declared(*groups).items()
        )
        lines = (
            fill(item, 96, initial_indent=indent, subsequent_indent=indent + "  ") for item in items
        )
        function.__doc__ = before + "\n".join(lines).lstrip() * bool(mark) + after
        return function

    return with_list
