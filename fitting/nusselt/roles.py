"""What each column of a rig's readings is. Its unit decides, and then its name."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from correlations.errors import InputError
from fitting.nusselt.sources import Opened
from fitting.readers.headers import AMBIENT, HEIGHT, MEAN, RISE, TEMPERATURE, WALL, squeezed
from fitting.readers.named_columns import name_of, unit_of
from fitting.readers.table import Column, find_column
from fitting.text import units
from fitting.text.messages import listed, option

_PROBE = r"(t|tc|temp|temperature|ch|channel|thermocouple|probe|sensor)?#?\d+"
# For each role: its SI unit, and the usual names of its column, as they are when squeezed.
ROLES = {
    "power": ("W", "(heater|electric(al)?|input)?power|[pq](in|el|elec|heater)?|w"),
    "voltage": ("V", "(heater)?volt(s|age)|[vue]"),
    "current": ("A", "(heater)?(current|amps)|i"),
    "pressure": (
        "Pa",
        "(air|ambient|barometric|chamber)?pressure|p(amb|atm|abs|air)?|baro(meter)?",
    ),
    "t_ambient": (
        "K",
        rf"({AMBIENT}|{TEMPERATURE}(air|fluid|cold)|air{TEMPERATURE}?)\d*{MEAN}?"
        f"|{_PROBE}(amb|ambient|room|air)",
    ),
    "t_surroundings": ("K", f"{TEMPERATURE}(surr|surroundings)|surroundings"),
    "t_wall": ("K", rf"({WALL}|{TEMPERATURE}hot)(tc?)?\d*({MEAN}|top|mid|middle|bottom)?"),
    "rise": ("K", f"{RISE}|rise|t(w|wall|s)−?t(a|amb|inf|∞)"),
    "length": ("m", "length"),
    "diameter": ("m", "diameter"),
    "area": ("m^2", "area"),
    "emissivity": ("dimensionless", "emissivity|ε"),
    "loss": ("W/K", "loss"),
}
CONSTANTS = ("length", "diameter", "area", "emissivity", "loss")
_REPEATED = ("t_wall", "t_ambient")
# A numbered probe with one of these words is not on the heated surface.
_ELSEWHERE = re.compile("insul|guard|back|inlet|outlet|film|lead|cj|std|rms|min|max|err|sigma")

Roles = dict[str, list[Column]]


def has_usual_name(name: str) -> bool:
    return any(re.fullmatch(names, squeezed(name)) for _, names in ROLES.values())


def roles_of(opened: Opened, taken: Sequence[Column]) -> Roles:
    """`taken` has the columns that serve another purpose, such as a formula or a σ."""
    table, settings = opened.table, opened.settings
    named, found = settings.get("columns", {}), Roles()

    def free() -> list[Column]:
        used = [column for columns in found.values() for column in columns]
        return _without(table.columns, used)

    for role in ROLES:
        if role in settings and (column := opened.column_named(str(settings[role]))):
            found[role] = [column]
        elif role in named and role != "t_wall":
            found[role] = _matching(opened, role, table.columns)
    by_name = {
        role: _by_name(role, [c for c in free() if not c.header.startswith("±")])
        for role in ROLES
        if role not in settings and role not in named
    }
    # Without a unit, P is the power.
    by_name["pressure"] = [
        c for c in by_name.get("pressure", []) if unit_of(c) or len(c.header) > 1
    ]
    found |= {role: columns for role, columns in by_name.items() if columns}
    if "t_wall" in named:
        found["t_wall"] = _matching(opened, "t_wall", free())
    unclaimed = _without(free(), taken)
    if "t_wall" not in found and "rise" not in named and (probes := _numbered(opened, unclaimed)):
        found["t_wall"] = probes
    if "rise" in found and "t_wall" in found:
        del found["t_wall" if "rise" in named and "t_wall" not in named else "rise"]
    if "power" not in found and not {"voltage", "current"} <= found.keys():
        for role in {"power", "voltage", "current"} - found.keys():
            if of_kind := [c for c in unclaimed if units.kind_of(unit_of(c)) == ROLES[role][0]]:
                found[role] = of_kind
    if "power" in found and not {"voltage", "current"} <= found.keys():
        found = {role: of for role, of in found.items() if role not in ("voltage", "current")}
    for role, columns in found.items():
        is_one_family = role in named or len({_stem(column) for column in columns}) == 1
        if len(columns) > 1 and not (role in _REPEATED and is_one_family):
            raise InputError(
                f"{opened.name}: {role} may be {listed([c.header for c in columns])}. Say which, "
                f"as in {option('--column', columns[0].position, key=role)}."
            )
    _refuse_lacking(opened, found)
    return found


def _stem(column: Column) -> str:
    """What the probes of one family share: T for T1 and T12, and TC for 'TC1 top'."""
    return re.split(r"\d|top|mid|bottom", squeezed(HEIGHT.sub("0", name_of(column))))[0]


def _by_name(role: str, columns: Sequence[Column]) -> list[Column]:
    """P in Pa is a pressure, and U in m/s is a speed."""
    si, names = ROLES[role]
    found = [
        column
        for column in columns
        if re.fullmatch(names, squeezed(HEIGHT.sub("", name_of(column))))
        and (role in CONSTANTS or not unit_of(column) or units.unit_like(unit_of(column), si))
    ]
    # Beside the probes, their mean is no further probe.
    return [c for c in found if not re.search(MEAN, squeezed(name_of(c)))] or found


def _numbered(opened: Opened, columns: Sequence[Column]) -> list[Column]:
    """Temperatures such as T1, 'TC2 left' or 'T x=10mm'."""

    def is_probe(column: Column) -> bool:
        name = squeezed(HEIGHT.sub("0", name_of(column)))
        is_temperature = units.kind_of(unit_of(column)) == "K"
        is_bare = not unit_of(column) and name.startswith("t")
        return bool(re.match(_PROBE, name) and not _ELSEWHERE.search(name)) and (
            is_temperature or is_bare
        )

    return list(filter(is_probe, columns))


def _without(columns: Sequence[Column], others: Sequence[Column]) -> list[Column]:
    return [column for column in columns if not any(column is other for other in others)]


def _matching(opened: Opened, role: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that the user named. A wildcard must take one family of probes, and all of it."""
    found = []
    for name in opened.settings["columns"][role]:
        matching = [c for c in columns if fnmatchcase(name_of(c), name)] or [
            c for c in columns if fnmatchcase(name_of(c).lower(), name.lower())
        ]
        found += matching or [find_column(opened.table, name)]
    found = list({column.position: column for column in found}.values())
    names = opened.settings["columns"][role]
    patterns = [name for name in names if re.search(r"[*?]", name)]
    numbered = _numbered(opened, found) if patterns else []
    family = [c for c in _numbered(opened, columns) if _stem(c) in map(_stem, numbered)]
    strangers = [
        c for c in found if _stem(c) not in map(_stem, numbered) and name_of(c) not in names
    ]
    missed = _without(family, found)
    if numbered and (strangers or missed):
        problem = "also takes" if strangers else "misses"
        raise InputError(
            f"{opened.name}: the pattern {patterns[0]!r} {problem} "
            f"{listed([c.header for c in strangers or missed])}. Leave out {option('--column')}, "
            "since numbered probes are found without it, or name each probe."
        )
    return found


def _refuse_lacking(opened: Opened, found: Roles) -> None:
    lacking = [] if "power" in found else [r for r in ("voltage", "current") if r not in found]
    lacking = ["power"] if len(lacking) == 2 else lacking
    lacking += [] if "t_ambient" in found else ["t_ambient"]
    lacking += [] if found.keys() & {"t_wall", "rise"} else ["t_wall"]
    if lacking:
        raise InputError(
            f"{opened.name} was read as readings, and lacks {' and '.join(lacking)}. Its columns "
            f"are {opened.table.headers()}. Give {option('--column', 'NAME', key=lacking[0])}, "
            "where NAME is a header or a number. A table of Ra and Nu needs those two headers, and "
            "no constants."
        )
