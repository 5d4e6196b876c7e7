"""From sources and options to a result's fields: read the rows, leave out slips, and fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array, one_of
from correlations.errors import InputError
from correlations.nusselt import GEOMETRIES, of_geometry, published
from fitting.nusselt.columns import (
    GROUPS,
    in_columns,
    is_local,
    of_groups,
    refuse_power_of_temperature,
    with_role,
)
from fitting.nusselt.formulas import Form, Formula, columns_in, law_of
from fitting.nusselt.reducing import of_readings
from fitting.nusselt.result import Fitted
from fitting.nusselt.roles import CONSTANTS, ROLES
from fitting.nusselt.rows import Rows
from fitting.nusselt.slips import slipped
from fitting.nusselt.solving import Points
from fitting.nusselt.sources import Opened, Source, open_tables, split_limits
from fitting.nusselt.storing import is_header
from fitting.readers import filters
from fitting.readers.headers import logarithm_in, names_any
from fitting.readers.named_columns import name_of
from fitting.readers.numbers import is_number
from fitting.readers.table import find_column
from fitting.text.messages import counted, option

# In ln Ra: two states are distinct if they differ by more.
_DISTINCT = 0.05
_ONE_PRANDTL = np.log(1.5)
_DERIVED = ("Ra", "Gr", "Pr", "Nu")


def of_columns(
    sources: Sequence[Source], law: dict[str, Any], options: dict[str, Any]
) -> dict[str, Any]:
    """`law` has x and y, and may have the formula, the blend, and the fixed and starting values."""
    y, formula = law["y"], law.get("formula")
    tables = open_tables(sources, lambda labels: names_any(labels, [*law["x"], y]), options)
    mentioned = _columns_among(law["x"], tables[0], law)
    factors = list(dict.fromkeys([*law["x"], *mentioned]))
    if not factors or y in factors or len(set(law["x"])) < len(law["x"]):
        raise InputError(
            f"Give at least one factor with {option('--x')}, and name each column only once."
        )
    if unused := [name for name in law["x"] if formula and name not in mentioned]:
        raise InputError(
            f"The formula does not use the factor {unused[0]}. Write it in the columns' names."
        )
    parts, labels, form = [], {}, _form_of(factors, law)
    raised = form.raised if formula and isinstance(form, Formula) else {*factors, y}
    for opened in tables:
        columns = {name: find_column(opened.table, name) for name in (*factors, y)}
        for name in sorted(raised):
            refuse_power_of_temperature(opened.table, columns[name])
        parts.append(in_columns(opened, columns, y, factors if formula else ()))
        labels = {
            n: name_of(c) if n.isdecimal() or logarithm_in(n)[0] else n for n, c in columns.items()
        }
    fields = _fitted(_joined(parts, tables), factors, y, tables, options, form)
    return fields | {"labels": labels, "options": law | options}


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
    mentioned = _columns_among(_DERIVED[:3], tables[0], law)
    more = [name for name in mentioned if name not in _DERIVED]
    # The figures are against Ra, so it is a factor even where the formula has only Gr.
    factors = ["Ra", *(name for name in ("Gr", "Pr") if name in mentioned), *more]
    parts = []
    for opened in tables:
        opened.settings["geometry"] = geometry
        parts.append(_rows_of(opened, more))
    rows = _joined(parts, tables)
    for name, texts in limits.items():
        inside = filters.within(rows.values[name].to_numpy(), texts)
        tables[0].table.notes.append(
            f"{counted(int((~inside).sum()), 'row')} left out where {name} is not "
            f"{' and '.join(texts)}"
        )
        rows = rows.only(inside)
    if not len(rows):
        raise InputError(f"No row is left. Give {option('--where')} wider limits.")
    if "formula" not in law:
        rows, factors = _with_prandtl(rows, is_held="Pr" in law.get("fixed", {}))
    if rows.values[factors].isna().any(axis=None):
        raise InputError(f"The law needs {', '.join(factors)} in every row. Check those columns.")
    form = _form_of(factors, law)
    if isinstance(form, Formula):
        for opened, name in product(tables, sorted(form.raised.intersection(more))):
            refuse_power_of_temperature(opened.table, opened.column(name))
    is_law = (
        "formula" in law or "Ra" in form.fixed or _has_three_states(rows.values["Ra"].to_numpy())
    )
    star = "*" if heating == "flux" else ""
    labels = {name: name + star * (name in ("Ra", "Gr")) for name in (*factors, "Nu")}
    has_slenderness = "slenderness" in rows.values
    usual = [c for c in of_geometry(geometry, heating) if c.cylinder != "any" or has_slenderness]
    compared = tuple(correlations or usual)
    if any(map(is_local, tables)):
        compared, rows = (
            (),
            rows.with_notes(
                "This Nu is local, and the published correlations are for the mean over the "
                "surface. So there is no comparison."
            ),
        )
    elif not compared:
        rows = rows.with_notes(
            f"We have no published correlation for a {geometry} with a uniform flux."
        )
    own = {"labels": labels, "geometry": geometry, "heating": heating, "correlations": compared}
    return (
        _fitted(rows, factors, "Nu", tables, options, form, is_law)
        | own
        | {"options": law | options}
    )


def _has_three_states(rayleigh: Array) -> bool:
    logs = np.log(rayleigh)
    return bool(((logs > logs.min() + _DISTINCT) & (logs < logs.max() - _DISTINCT)).any())


def _with_prandtl(rows: Rows, is_held: bool) -> tuple[Rows, list[str]]:
    """The factors of a power law. Pr is one of them if it varies much, and not only with Ra."""
    rayleigh, prandtl = np.log(rows.values[["Ra", "Pr"]].to_numpy().T)
    if is_held or not np.ptp(prandtl) > _ONE_PRANDTL or not _has_three_states(np.exp(rayleigh)):
        return rows, ["Ra", "Pr"] if is_held else ["Ra"]
    apart = prandtl - np.polynomial.Polynomial.fit(rayleigh, prandtl, 1)(rayleigh)
    if np.ptp(apart) > _ONE_PRANDTL and len(rows) > 3:
        return rows, ["Ra", "Pr"]
    note = (
        f"Pr runs from {np.exp(prandtl.min()):.3g} to {np.exp(prandtl.max()):.3g}, but together "
        f"with Ra. So the exponent of Ra includes its effect, unless you hold that of Pr, as in "
        f"{option('--fix', 0.05, key='Pr')}."
    )
    return rows.with_notes(note), ["Ra"]


def _agreed(tables: Sequence[Opened], key: str, usual: str) -> str:
    first, *others = dict.fromkeys(opened.settings.get(key, usual) for opened in tables)
    if others:
        raise InputError(
            f"The sources differ in their {key}: {first or 'none'} and {others[0] or 'none'}. Fit "
            f"them apart, or give {option(key)}."
        )
    return str(first)


def _columns_among(given: Sequence[str], opened: Opened, law: Mapping[str, Any]) -> list[str]:
    """A name in a formula is a column if the table has it, unless it has a start or is held."""
    names = [*given, *(name_of(column) for column in opened.table.columns)]
    parameters = {*law.get("start", ()), *law.get("fixed", ())}
    columns = [name for name in names if name not in parameters and not is_number(name)]
    return columns_in(law.get("formula", ""), columns)


def _rows_of(opened: Opened, more: Sequence[str]) -> Rows:
    """From the column of Nu, unless there is none or the readings are to be reduced anew."""
    roles = opened.settings.get("columns", {})
    for role in roles:
        one_of(f"The role in {option('--column')}", role, [*GROUPS, *ROLES])
    others = {name: opened.column(name) for name in more}
    is_for_readings = opened.settings.keys() & {*CONSTANTS, "t_unit"} or roles.keys() & ROLES.keys()
    if is_for_readings or not with_role(opened, "Nu"):
        return of_readings(opened, others)
    return of_groups(opened, others)


def _joined(parts: list[Rows], tables: list[Opened]) -> Rows:
    """Rows that are exact copies, in every column, count once."""
    rows = Rows.joined(parts)
    # Copies have the same sum, which is far quicker to compare.
    is_alike = rows.values.iloc[:, :4].sum(axis=1).duplicated(keep=False).to_numpy()
    if not is_alike.any():
        return rows
    of_parts = np.split(is_alike, np.cumsum([len(part) for part in parts[:-1]], dtype=int))
    rest = [
        opened.whole_rows(part.places["line"].to_numpy()[alike])
        for opened, part, alike in zip(tables, parts, of_parts, strict=True)
    ]
    is_copy = np.zeros(len(rows), dtype=bool)
    is_copy[is_alike] = rows.values[is_alike].assign(**{"": np.concatenate(rest)}).duplicated()
    if not is_copy.any():
        return rows
    note = f"Left out: {counted(int(is_copy.sum()), 'repeated row')}. An exact copy counts once."
    return rows.only(~is_copy).with_notes(note)


def _form_of(factors: list[str], law: Mapping[str, Any]) -> Form:
    fixed, start = law.get("fixed", {}), law.get("start", {})
    return law_of(factors, law.get("formula"), law.get("blend", False), fixed, start)


def _fitted(
    rows: Rows,
    factors: list[str],
    y: str,
    tables: list[Opened],
    given: Mapping[str, Any],
    form: Form,
    is_law: bool = True,
) -> dict[str, Any]:
    if "rig" in given and len(rigs := rows.places["rig"].unique()) == 1:
        raise InputError(
            f"All the rows are of the one rig {rigs[0]!r}. Leave out {option('--rig')}."
        )
    if isinstance(form, Formula):
        values = rows.values[factors]
        sizes = (values.abs().max() + (values == 0).all()) * (values.min() <= 0)
        form = replace(form, sizes=tuple(sizes))
    rigs = pd.factorize(rows.places["rig"])[0]
    is_slip = slipped(Points.of(rows, factors, y, form), rigs, form.scales[:, 0] == 0)
    slips, rows = rows.only(is_slip), rows.only(~is_slip)
    tables[-1].table.notes.append(
        f"{counted(len(rows), 'row')} {'fitted' if is_law else 'reduced'}"
    )
    try:
        fitted = Fitted.of(form, rows, factors, y) if is_law else None
    except InputError as error:
        # Rows that were left out may be the cause.
        raise InputError(" ".join([str(error), *rows.notes])) from None
    return {
        "_rows": rows,
        "_factors": factors,
        "_law": fitted,
        "_tables": tables,
        "y": y,
        "left_out": pd.concat([slips.places, slips.values[[*factors, y]]], axis=1),
    }
