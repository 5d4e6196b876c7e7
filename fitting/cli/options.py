"""The groups of options that several commands share."""

from dataclasses import asdict, dataclass, make_dataclass
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fitting.cli.running import note, progress_bar, tell
from fitting.profiles.conditions import CONDITIONS, PER_PROFILE

if TYPE_CHECKING:
    from correlations.fluids import Fluid
    from fitting.profile_fit import ProfileFit
    from fitting.profiles.dataset import Dataset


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


_PANEL = "Fluid: a name, or all five properties"
_UNITS = {
    "density": "kg/m^3",
    "viscosity": "Pa*s",
    "conductivity": "W/(m*K)",
    "heat_capacity": "J/(kg*K)",
    "expansion": "1/K",
}
Text = str | None


@dataclass(frozen=True)
class FluidChoice:
    fluid: Annotated[
        Text,
        Option(
            help="The fluid's name in CoolProp. It is air by default.",
            metavar="NAME",
            rich_help_panel=_PANEL,
        ),
    ] = None
    pressure: Annotated[str, quantity("The pressure of a named fluid.", _PANEL)] = "1atm"
    density: Annotated[Text, quantity("The density, in kg/m³.", _PANEL)] = None
    viscosity: Annotated[Text, quantity("The dynamic viscosity, in Pa s.", _PANEL)] = None
    conductivity: Annotated[Text, quantity("The conductivity, in W/(m K).", _PANEL)] = None
    heat_capacity: Annotated[Text, quantity("The heat capacity, in J/(kg K).", _PANEL)] = None
    expansion: Annotated[Text, quantity("The expansion coefficient β, in 1/K.", _PANEL)] = None

    def arguments(self) -> dict[str, Any]:
        """`fluid` and `pressure`, as the models take them."""
        return {"fluid": self._chosen(), "pressure": si("pressure", self.pressure, "Pa")}

    def _chosen(self) -> "Fluid | str":
        from correlations import Fluid, InputError
        from fitting.text.messages import flag_of

        given = {name: text for name in _UNITS if (text := getattr(self, name)) is not None}
        if not given:
            return self.fluid or "air"
        if self.fluid or len(given) < len(_UNITS):
            flags = ", ".join(map(flag_of, _UNITS))
            raise InputError(f"Give either --fluid, or all of {flags}.")
        values: dict[str, Any] = {
            name: si(name, text, _UNITS[name]) for name, text in given.items()
        }
        return Fluid(**values)


class Method(StrEnum):
    log = "log"
    minimax = "minimax"


MethodOption = Annotated[
    Method, Option(help="Least squares in logarithms, or the smallest worst error.")
]


def _option(description: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=description, metavar=metavar, rich_help_panel="Reading files")


def _stated(description: str, metavar: str = "VALUE") -> Any:
    panel = "Conditions, for any source (a value, or PROFILE=VALUE)"
    return Option(help=description, metavar=metavar, rich_help_panel=panel)


Texts = list[str] | None
_EACH = " Repeat as PROFILE=VALUE for single profiles."
_BY_COLUMN = ("--column", "--formula")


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


@dataclass(frozen=True)
class _Bundle:
    def options(self) -> Any:
        from correlations.errors import InputError
        from fitting.text.messages import flag_of

        given = {
            key: value for key, value in asdict(self).items() if value not in (None, [], False)
        }
        if "columns" in given:
            named = several("--column", given["columns"])
            if repeated := [
                role for role, names in named.items() if names[1:] and role != "t_wall"
            ]:
                raise InputError(
                    f"--column takes NAME=VALUE, once for each name, not {repeated[0]!r}."
                )
            given["columns"] = {
                role: names if names[1:] else names[0] for role, names in named.items()
            }
        if "positions" in given:
            given["positions"] = pairs("--positions", given["positions"], needs_name=True)
        for key in (
            key
            for key in given
            if key in (*PER_PROFILE, "wall_at") and isinstance(given[key], list)
        ):
            each = pairs(flag_of(key), given[key], needs_name=False)
            given[key] = each[""] if list(each) == [""] else each
        return given


def _condition_flags(*, shapes_points: bool) -> Any:
    """A bundle with a flag for each such condition of the table."""
    flags = [
        (
            name,
            Annotated[
                Texts, _option(kind.help + _EACH, "VALUE") if shapes_points else _stated(kind.help)
            ],
            None,
        )
        for name, kind in CONDITIONS.items()
        if kind.shapes_points == shapes_points
    ]
    return make_dataclass("Conditions", flags, frozen=True)


_OfAnySource, _OfFiles = (_condition_flags(shapes_points=kind) for kind in (False, True))


@dataclass(frozen=True)
class Stating(_OfAnySource, _Bundle):  # type: ignore[misc,valid-type]
    """What applies to stored datasets too."""

    heating: Annotated[
        Texts, _stated("How the wall is heated: isothermal, or flux for a heated foil.", "WORD")
    ] = None
    select: Annotated[
        Texts, _option("Use only these profiles, as in 'hot-*'. Repeatable.", "GLOB")
    ] = None
    exclude: Annotated[Texts, _option("Leave these profiles out. Repeatable.", "GLOB")] = None


@dataclass(frozen=True)
class FileReading(_Bundle):
    sheet: Annotated[Text, _option("A workbook's sheet: name, or number from 1.", "NAME")] = None
    encoding: Annotated[Text, _option("The text's encoding, such as cp1251.", "NAME")] = None
    delimiter: Annotated[
        Text, _option("The separator: comma, semicolon, tab, space, or one character.", "TEXT")
    ] = None
    decimal: Annotated[Text, _option("The decimal mark: . or ,", "MARK")] = None
    where: Annotated[
        Texts, _option("Read only such rows, as in day=2 or 'Ra>1e4'. Repeatable.", "COLUMN=VALUE")
    ] = None
    ignore: Annotated[Texts, _option("Do not read this column. Repeatable.", "COLUMN")] = None


@dataclass(frozen=True)
class Reading(Stating, FileReading, _OfFiles):  # type: ignore[misc,valid-type]
    regime: Annotated[
        Text, _option("The regime: laminar, transition, turbulent or unknown.", "NAME")
    ] = None
    method: Annotated[
        Text, _option("How the numbers were made: tabulated, digitized or computed.", "NAME")
    ] = None
    quantity: Annotated[
        Text, _option("What the columns hold, if their headers do not say: theta, T or u.", "NAME")
    ] = None
    coordinate: Annotated[
        Text, _option("Give eta or y_star if the distance is scaled already.", "NAME")
    ] = None
    columns: Annotated[
        Texts,
        _option("A column's role, by header or number: y=dist, u=3.", "ROLE=NAME", "--column"),
    ] = None
    profile: Annotated[Text, _option("Name the file's one profile.", "NAME")] = None
    y_unit: Annotated[Text, _option("The unit of y: mm, cm, m, in or none.", "UNIT")] = None
    t_unit: Annotated[Text, _option("The unit of T: C, K or F.", "UNIT")] = None
    u_unit: Annotated[Text, _option("The unit of u: m/s, cm/s, ft/s or none.", "UNIT")] = None
    average: Annotated[
        bool, _option("Make one point of the readings at each y.", "", "--average")
    ] = False
    positions: Annotated[
        Texts, _option("A rake's column and its y, as in TC1=0.5mm. Repeatable.", "COLUMN=Y")
    ] = None
    labels: Annotated[
        Texts,
        _option("Keep a column as a label, or give NAME=VALUE. Repeatable.", "COLUMN", "--label"),
    ] = None
    from_name: Annotated[
        Text, _option("Fields in each file's name, as in 'x{height}_y{y}'.", "PATTERN")
    ] = None
    both_walls: Annotated[
        bool, _option("Read a traverse from wall to wall as two profiles.", "", "--both-walls")
    ] = False
    cavity_height: Annotated[
        Text,
        _option("The cavity's height. The cold wall's height then counts from the top.", "LENGTH"),
    ] = None
    wall_at: Annotated[
        Texts,
        _option(
            "The wall's position along the traverse. For two walls, give hot=… and cold=….", "VALUE"
        ),
    ] = None
    side: Annotated[Text, _option("The fluid's side of --wall-at: above or below.", "NAME")] = None
    y_max: Annotated[Text, _option("Leave out points further from the wall.", "VALUE")] = None


@dataclass(frozen=True)
class Opening(Reading):
    """For a fit. In `datasets add`, the fluid is part of the description."""

    fluid: Annotated[Text, _stated("The fluid, such as air or water.", "NAME")] = None


RIG = "A table's rig, for readings (an amount, or a column)"


def _in(panel: str, description: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=description, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class _Given:
    def options(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value not in (None, [])}


@dataclass(frozen=True)
class Errors(_Given):
    sigma: Annotated[
        Texts,
        _in(
            "A table's errors",
            "A random σ in each row, as in Ra=5% or Nu=COLUMN. A bare column is that of y. "
            "Repeatable.",
            "NAME=VALUE",
        ),
    ] = None
    shared: Annotated[
        Texts,
        _in(
            "A table's errors",
            "A σ that all rows of a rig share, as in Nu=3% or t_wall=0.3K. Repeatable.",
            "NAME=VALUE",
        ),
    ] = None
    rig: Annotated[
        Text, _in("A table's errors", "The column that names each row's rig.", "COLUMN")
    ] = None


@dataclass(frozen=True)
class Constants(_Given):
    length: Annotated[
        Text, _in(RIG, "The characteristic length, or a cylinder's length.", "VALUE")
    ] = None
    area: Annotated[Text, _in(RIG, "The heated area, as in 0.06m^2.", "VALUE")] = None
    diameter: Annotated[
        Text, _in(RIG, "The diameter of a cylinder or a sphere. It gives the area.", "VALUE")
    ] = None
    emissivity: Annotated[
        Text, _in(RIG, "The surface's emissivity. A gas needs it, and it may be 0.", "VALUE")
    ] = None
    loss: Annotated[
        Text, _in(RIG, "The conductance of the other losses, as in 0.05W/K.", "VALUE")
    ] = None


@dataclass(frozen=True)
class Medium(_Given):
    """In `datasets add`, the options of profiles have these names already."""

    columns: Annotated[
        Texts,
        _in(
            "Reading files",
            "A column's role, as in 't_wall=T?' or Ra=2. Repeatable.",
            "ROLE=NAME",
            "--column",
        ),
    ] = None
    t_unit: Annotated[
        Text,
        _in(
            "Reading files", "The unit of temperatures whose headers have none: C, K or F.", "UNIT"
        ),
    ] = None
    heating: Annotated[
        Text,
        Option(
            help="How the wall is heated: isothermal, or flux to fit against Ra* = Ra Nu.",
            metavar="WORD",
        ),
    ] = None
    fluid: Annotated[
        Text, _in("The fluid", "A name that CoolProp knows, such as air or water.", "NAME")
    ] = None
    pressure: Annotated[
        Text,
        _in("The fluid", "The pressure, in Pa or with its unit. It is 1 atm by default.", "VALUE"),
    ] = None
    density: Annotated[
        Text, _in("The fluid", "The density of your own fluid, in kg/m³. Give all five.", "VALUE")
    ] = None
    viscosity: Annotated[Text, _in("The fluid", "The dynamic viscosity, in Pa s.", "VALUE")] = None
    conductivity: Annotated[Text, _in("The fluid", "The conductivity, in W/(m K).", "VALUE")] = None
    heat_capacity: Annotated[Text, _in("The fluid", "The heat capacity, in J/(kg K).", "VALUE")] = (
        None
    )
    expansion: Annotated[
        Text, _in("The fluid", "The expansion coefficient β, in 1/K.", "VALUE")
    ] = None

    def options(self) -> dict[str, Any]:
        return super().options() | (
            {"columns": several("--column", self.columns)} if self.columns else {}
        )


@dataclass(frozen=True)
class LawOptions:
    formula: Annotated[
        Text, Option(help="A law in the columns' names, as in 'a+b*Ra^n'.", metavar="EXPR")
    ] = None
    fix: Annotated[
        Texts,
        Option(
            help="Hold a parameter or an exponent, as in Pr=1/3. Repeatable.", metavar="NAME=VALUE"
        ),
    ] = None
    start: Annotated[
        Texts, Option(help="Where a formula's parameter starts. Repeatable.", metavar="NAME=VALUE")
    ] = None

    def options(self) -> dict[str, Any]:
        return {
            "formula": self.formula,
            "fixed": fractions("--fix", self.fix),
            "start": fractions("--start", self.start),
        }


@dataclass(frozen=True)
class TableStyling(_Given):
    title: Annotated[Text, _in("Figures", "The title of the main figure.", "TEXT")] = None
    rename: Annotated[
        Texts, _in("Figures", "Another name in the legends. Repeatable.", "OLD=NEW")
    ] = None
    palette: Annotated[
        Text, _in("Figures", "A palette of seaborn, such as deep or viridis.", "NAME")
    ] = None
    legend: Annotated[bool | None, _in("Figures", "Draw the legend.")] = None
    residuals: Annotated[
        bool | None, _in("Figures", "Draw the residuals beneath the main figure.")
    ] = None
    error_bars: Annotated[bool | None, _in("Figures", "Draw ±1σ, where a σ was stated.")] = None
    band: Annotated[bool | None, _in("Figures", "Draw the fitted law's 95 % band.")] = None
    xlim: Annotated[
        tuple[float, float] | None, _in("Figures", "The limits of the main figure's x.", "LOW HIGH")
    ] = None
    ylim: Annotated[
        tuple[float, float] | None, _in("Figures", "The limits of the main figure's y.", "LOW HIGH")
    ] = None

    def options(self) -> dict[str, Any]:
        return super().options() | (
            {"rename": pairs("--rename", self.rename, True)} if self.rename else {}
        )


Sources = Annotated[
    list[str],
    Argument(metavar="SOURCE", help="Datasets (name or name@2), files, folders or recipes."),
]


def _fit(description: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=description, metavar=metavar, rich_help_panel="The fit")


def _figure(description: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=description, metavar=metavar, rich_help_panel="Figures")


def opened(sources: list[str], options: Any, in_full: bool) -> list["Dataset"]:
    from fitting.profiles.sources import open_sources

    with progress_bar("Reading") as progress:
        datasets = open_sources(sources, options, progress=progress)
    for dataset in datasets:
        if dataset.summary:
            tell(dataset.summary if in_full else dataset.brief or dataset.summary)
    return datasets


@dataclass(frozen=True)
class Fitting:
    laws: Annotated[
        Texts,
        _fit("A law that `freeconv laws` lists, or all. Repeatable.", "--law", metavar="NAME"),
    ] = None
    formula: Annotated[
        Texts, _fit("A law of your own, as in 'temperature=exp(-a*y^p)'.", metavar="QUANTITY=EXPR")
    ] = None
    start: Annotated[
        Texts,
        _fit(
            "The starting value of a formula's parameter. It is 1 by default.", metavar="NAME=VALUE"
        ),
    ] = None
    by: Annotated[
        str, _fit("Fit each regime, dataset, profile or label on its own.", metavar="WORD")
    ] = "regime"
    scales: Annotated[
        str,
        _fit(
            "How to find the scales: from the points, or joint to fit them with the laws.",
            metavar="WORD",
        ),
    ] = "points"
    fit_wall: Annotated[
        bool | None,
        _fit("Find the wall's position from the points. This is on, except for computed data."),
    ] = None
    y_star_min: Annotated[float | None, _fit("The lowest y* to fit. It is 0 by default.")] = None
    y_star_max: Annotated[
        float | None, _fit("The highest y* to fit. By default it is 3 for θ, and 4 for U.")
    ] = None
    equal_weight: Annotated[
        bool,
        _fit(
            "Fit evenly in y*, with all profiles alike. Otherwise each point has the weight 1/σ²."
        ),
    ] = True
    replicates: Annotated[
        int | None,
        _fit(
            "The number of resamples for the intervals. It is 2000 by default, or fewer for large "
            "data. 0 skips them."
        ),
    ] = None
    seed: Annotated[int, _fit("The resamples' seed.")] = 0

    def run(self, sources: list[str], options: Any, in_full: bool) -> "ProfileFit":
        from correlations.checks import between
        from fitting.profile_fit import fit_profiles

        start = pairs("--start", self.start or [], needs_name=True)
        settings: Any = asdict(self) | {
            "start": {n: float(between("--start", v, -1e100, 1e100)) for n, v in start.items()}
            or None
        }
        datasets = opened(sources, options, in_full)
        with progress_bar("Resampling") as progress:
            return fit_profiles(*datasets, progress=progress, **settings)


def tell_notes(fit: "ProfileFit", in_full: bool) -> int:
    """Returns how many were kept back."""
    from fitting.report import profiles

    if in_full:
        for text in fit.notes:
            tell(text, "Note")
        return 0
    shown, kept_back = profiles.notes_of(fit)
    for text in shown:
        note(text)
    return kept_back


@dataclass(frozen=True)
class Styling:
    hue: Annotated[
        Text, _figure("Colour by profile, dataset, height, a label or none.", metavar="WORD")
    ] = None
    col: Annotated[
        Text, _figure("Draw a panel for each dataset, profile, height or label.", metavar="WORD")
    ] = None
    palette: Annotated[
        Text, _figure("A palette of seaborn, such as deep or viridis.", metavar="NAME")
    ] = None
    curves: Annotated[
        Texts,
        _figure(
            "The curve to draw: published, fit, a law's name, or none. Repeatable.",
            "--curve",
            metavar="NAME",
        ),
    ] = None
    title: Annotated[
        Text, _figure("The title of the collapse plots. Give '' for none.", metavar="TEXT")
    ] = None
    rename: Annotated[
        Texts,
        _figure(
            "Another name for a dataset or a profile, in legends and titles. Repeatable.",
            metavar="OLD=NEW",
        ),
    ] = None
    legend: Annotated[bool | None, _figure("Draw the legend.")] = None
    residuals: Annotated[bool | None, _figure("Draw the residuals beneath a collapse.")] = None
    error_bars: Annotated[
        bool | None, _figure("Draw bars of ±1σ. By default they are drawn where σ was stated.")
    ] = None
    band: Annotated[bool, _figure("Draw the fitted law's 95 % band.", "--band")] = False
    linearized: Annotated[bool, _figure("Draw ln(−ln θ) against ln y*.", "--linearized")] = False
    log: Annotated[bool, _figure("Draw y on a logarithmic axis.", "--log")] = False
    xlim: Annotated[
        tuple[float, float] | None,
        _figure("The limits of this axis in the collapse plots.", metavar="LOW HIGH"),
    ] = None
    ylim: Annotated[
        tuple[float, float] | None,
        _figure("The limits of this axis in the collapse plots.", metavar="LOW HIGH"),
    ] = None

    def options(self) -> Any:
        given = {key: value for key, value in asdict(self).items() if value not in (None, [])}
        return given | ({"rename": pairs("--rename", self.rename, True)} if self.rename else {})
