"""The numbers of a series, each in the unit that its header or an option states."""

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data import units
from fitting.data.readers.options import ReadOptions
from fitting.data.readers.roles import VALUES, Series, unit_texts
from fitting.data.text import flag_of

_SI = {"y": "m", "height": "m", "u": "m/s", "sigma_u": "m/s"} | dict.fromkeys(
    ("T", "T_rms", "sigma_T", "t_wall", "t_ambient"), "K"
)
_FOLLOWS = {"sigma_u": "u", "T_rms": "T", "sigma_T": "T", "t_wall": "T", "t_ambient": "T"}
_UNIT_OPTION = {"y": "y_unit", "T": "t_unit", "u": "u_unit"}


def read_quantities(
    series: Series, options: ReadOptions
) -> tuple[dict[str, str | None], dict[str, Array]]:
    """Each role's unit and numbers. Uncertainties and conditions take their quantity's unit."""
    table = series.table
    unit: dict[str, str | None] = {"y": None, "T": None, "u": None}
    values = {}
    for role, column in series.columns.items():
        if role in ("profile", "regime", "flag_reason"):
            continue
        values[role] = table.numbers(column)
        if column.pixel is not None and role in VALUES:
            values[f"sigma_{role}"], unit[f"sigma_{role}"] = column.pixel, None
        where = f"{table.source}, {column.title}"
        texts = unit_texts(column)
        if texts and role not in _SI:
            raise InputError(
                f"{where}: {role} is a pure number, but its unit is {texts[0]!r}. If it is a "
                f"temperature, give --column T={column.position} or --quantity T."
            )
        found = {units.parse_unit(text, _SI[role], where) for text in texts}
        if len(found) > 1:
            raise InputError(f"{where}: the row of units says {texts[1]}. Correct one of the two.")
        unit[role] = next(iter(found), None)
    for role, key in _UNIT_OPTION.items():
        if (given := options.get(key)) is not None:
            flag = flag_of(key)
            stated = units.parse_unit(str(given), _SI[role], flag)
            if unit[role] not in (None, stated):
                raise InputError(
                    f"{table.source}: {series.columns[role].title} is in {unit[role]}, but {flag} "
                    f"says {given}. Leave the option out, or correct the header."
                )
            unit[role] = stated
    if "T" not in values and unit["T"] is None:
        unit["T"] = _unit_of_conditions(unit, options)
    for role in _FOLLOWS.keys() & values.keys():
        own, target = unit[role], unit[_FOLLOWS[role]]
        if own and not target and _FOLLOWS[role] in values:
            raise InputError(
                f"{table.source}: {series.columns[role].title} has a unit, but "
                f"{series.columns[_FOLLOWS[role]].title} has none. Give "
                f"{flag_of(_UNIT_OPTION[_FOLLOWS[role]])}."
            )
        if own and target:
            convert = units.convert if role.startswith("t_") else units.convert_difference
            values[role] = convert(values[role], own, target)
    return unit, values


def _unit_of_conditions(unit: dict[str, str | None], options: ReadOptions) -> str | None:
    """Without a column of T, the wall temperature's own unit serves."""
    given = options.get("t_wall")
    if isinstance(given, str):
        return units.parse_quantity(given, "K", "--t-wall")[1]
    return unit.get("t_wall")
