"""From sources and options to a result's fields: read the rows, leave out slips, and fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from correlations.checks import one_of
from correlations.errors import InputError
from correlations.nusselt import GEOMETRIES, of_geometry, published
from fitting.nusselt.columns import GROUPS, in_columns, of_groups, with_role
from fitting.nusselt.formulas import law_of, names_in
from fitting.nusselt.readings import CONSTANTS, ROLES, of_readings
from fitting.nusselt.result import Fitted, without_slips
from fitting.nusselt.rows import Rows
from fitting.nusselt.sources import Opened, Source, open_tables, split_limits
from fitting.nusselt.storing import is_header
from fitting.readers import filters
from fitting.readers.headers import logarithm_in, names_any
from fitting.readers.named_columns import name_of
from fitting.readers.table import find_column
from fitting.text.messages import counted, option

_DERIVED = ("Ra", "Gr", "Pr", "Nu")


def of_columns(
    sources: Sequence[Source], law: dict[str, Any], options: dict[str, Any]
) -> dict[str, Any]:
    """`law` has x and y, and may have the formula, the blend, and the fixed and starting values."""
    y, mentioned = law["y"], names_in(law.get("formula", ""))
    tables = open_tables(sources, lambda labels: names_any(labels, [*law["x"], y]), options)
    factors = list(dict.fromkeys([*law["x"], *_columns_among(mentioned, tables[0], law)]))
    if not factors or y in factors or len(set(law["x"])) < len(law["x"]):
        raise InputError(
            f"Give at least one factor with {option('--x')}, and name each column only once."
        )
    if unused := [name for name in law["x"] if mentioned and name not in mentioned]:
        raise InputError(
            f"The formula does not use the factor {unused[0]}. Write it in the columns' names."
        )
    parts, labels = [], {}
    for opened in tables:
        columns = {name: find_column(opened.table, name) for name in (*factors, y)}
        parts.append(in_columns(opened, columns, y, len(sources) > 1))
        labels = {
            n: name_of(c) if n.isdecimal() or logarithm_in(n)[0] else n for n, c in columns.items()
        }
    return _fitted(Rows.joined(parts), factors, y, tables, law, options) | {"labels": labels}


def of_nusselt(
    sources: Sequence[Source], law: dict[str, Any], options: dict[str, Any]
) -> dict[str, Any]:
    reading, limits = split_limits(options, _DERIVED)
    tables = open_tables(sources, is_header, reading)
    geometry, heating = (
        _agreed(tables, key, usual) for key, usual in (("geometry", ""), ("heating", "isothermal"))
    )
    if not geometry:
        raise InputError(f"Give {option('--geometry')}, as one of {', '.join(GEOMETRIES)}.")
    one_of("The geometry", geometry := "-".join(geometry.lower().split()), GEOMETRIES)
    correlations = [published(geometry, name) for name in law.get("correlation", ())]
    if others := [c.name for c in correlations if c.heating != heating]:
        raise InputError(
            f"{others[0]} is for another heating than {heating}. Check {option('--heating')}."
        )
    mentioned = names_in(law.get("formula", "Ra"))
    more = [name for name in _columns_among(mentioned, tables[0], law) if name not in _DERIVED]
    # The figures are against Ra, so it is a factor even where the formula has only Gr.
    factors = ["Ra", *(name for name in ("Gr", "Pr") if name in mentioned), *more]
    parts = []
    for opened in tables:
        opened.settings["geometry"] = geometry
        parts.append(_rows_of(opened, more, len(sources) > 1))
    rows = Rows.joined(parts)
    for name, texts in limits.items():
        inside = filters.within(rows.values[name].to_numpy(), texts)
        tables[0].table.notes.append(
            f"{counted(int((~inside).sum()), 'row')} left out where {name} is not "
            f"{' and '.join(texts)}"
        )
        rows = rows.only(inside)
    if not np.all(rows.values[factors] > 0):
        raise InputError(
            f"The formula needs {', '.join(factors)} above zero in every row. Check those columns."
        )
    star = "*" if heating == "flux" else ""
    labels = {name: name + star * (name in ("Ra", "Gr")) for name in (*factors, "Nu")}
    compared = tuple(correlations or of_geometry(geometry, heating))
    own = {"labels": labels, "geometry": geometry, "heating": heating, "correlations": compared}
    return _fitted(rows, factors, "Nu", tables, law, options) | own


def _agreed(tables: Sequence[Opened], key: str, usual: str) -> str:
    first, *others = dict.fromkeys(opened.settings.get(key, usual) for opened in tables)
    if others:
        raise InputError(
            f"The sources differ in their {key}: {first or 'none'} and {others[0] or 'none'}. Fit "
            f"them apart, or give {option(key)}."
        )
    return str(first)


def _columns_among(names: Sequence[str], opened: Opened, law: Mapping[str, Any]) -> list[str]:
    """A name in a formula is a column if the table has it, unless it has a start or is held."""
    columns = {name_of(column) for column in opened.table.columns}
    parameters = {*law.get("start", ()), *law.get("fixed", ())}
    return [name for name in names if name in columns and name not in parameters]


def _rows_of(opened: Opened, more: Sequence[str], is_one_of_several: bool) -> Rows:
    """From the column of Nu, unless there is none or the readings are to be reduced anew."""
    roles = opened.settings.get("columns", {})
    for role in roles:
        one_of(f"The role in {option('--column')}", role, [*GROUPS, *ROLES])
    others = {name: find_column(opened.table, name) for name in more}
    is_for_readings = opened.settings.keys() & {*CONSTANTS, "t_unit"} or roles.keys() & ROLES.keys()
    if is_for_readings or not with_role(opened, "Nu", GROUPS["Nu"]):
        return of_readings(opened, others, is_one_of_several)
    return of_groups(opened, others, is_one_of_several)


def _fitted(
    rows: Rows,
    factors: list[str],
    y: str,
    tables: list[Opened],
    law: dict[str, Any],
    options: dict[str, Any],
) -> dict[str, Any]:
    form = law_of(
        factors,
        law.get("formula"),
        law.get("blend", False),
        law.get("fixed", {}),
        law.get("start", {}),
    )
    if "rig" in options and len(rigs := rows.places["rig"].unique()) == 1:
        raise InputError(
            f"All the rows are of the one rig {rigs[0]!r}. Leave out {option('--rig')}."
        )
    if not len(rows):
        raise InputError(f"No row is left. Give {option('--where')} wider limits.")
    rows, left_out = without_slips(rows, factors, y)
    tables[-1].table.notes.append(f"{counted(len(rows), 'row')} fitted")
    fitted = Fitted.of(form, rows, factors, y)
    return {"_fitted": fitted, "_tables": tables, "left_out": left_out, "options": law | options}
