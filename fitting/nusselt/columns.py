"""Rows straight from a table's columns: any named ones, or those of Ra or Gr, Pr and Nu."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.errors import InputError
from correlations.fluids import Fluid
from fitting.medium import Medium
from fitting.nusselt.rows import Moves, Rows
from fitting.nusselt.sources import Opened
from fitting.options import OWN_FLUID
from fitting.readers.named_columns import (
    Uncertainty,
    name_of,
    refuse_unclear_power,
    uncertainty_in,
    unit_of,
    values_of,
)
from fitting.readers.table import Column, Table, find_column
from fitting.text import units
from fitting.text.messages import listed, option

_DIFFERENCE = re.compile(r"Δ|∆|delta|diff|rise|excess|^d_?T|\w\s*[-−]\s*T", re.IGNORECASE)
# After a group's name may come its length, as in Ra_L, or a word, as in "Nu mean".
_SUFFIX = r"(?i:[ _]?[LDHbsx]|[ _]?(number|mean|av[ge]?|average|exp|meas(ured)?))?"
GROUPS = {
    "Nu": f"(?i:nusselt|nu){_SUFFIX}",
    "Ra": f"(?i:rayleigh|ra){_SUFFIX}['′]?",
    "Gr": f"(?i:grashof|gr){_SUFFIX}",
    "Ra*": rf"(?i:rayleigh|ra){_SUFFIX}(\*|[ _]?star){_SUFFIX}",
    "Gr*": rf"(?i:grashof|gr){_SUFFIX}(\*|[ _]?star){_SUFFIX}",
    "Pr": f"(?i:prandtl|pr){_SUFFIX}",
}
_ROOM = 293.15


def in_columns(
    opened: Opened, columns: Mapping[str, Column], y: str, may_be_zero: Collection[str] = ()
) -> Rows:
    """The rows that have all of these columns. The others' values must be above zero."""
    table = opened.table
    if len({column.position for column in columns.values()}) < len(columns):
        raise InputError(f"{table.source}: two of {', '.join(columns)} are the same column.")
    opened.used.update(column.position for column in columns.values())
    values = {name: values_of(table, column) for name, column in columns.items()}
    for name, column in columns.items():
        table.refuse_where(
            column,
            (values[name] <= 0) & (name not in may_be_zero),
            "is not above zero, so it has no logarithm. Correct it, or remove the row.",
        )
        if name != column.header:
            table.notes.append(f"{name} from {column.title}")
    stated = [opened.errors(key, y, list(columns)) for key in ("sigma", "shared")]
    # Cells such as 10.49 ± 0.31 have their own σ.
    beside = {column.header for column in table.columns}
    for name, column in columns.items():
        if name not in stated[0] and f"± {column.header}" in beside:
            stated[0][name] = uncertainty_in(table, opened.column(f"± {column.header}"))
    random, shared = (
        {name: _relative(error, values[name], columns[name]) for name, error in errors.items()}
        for errors in stated
    )
    complete = opened.complete(values, [*random.values(), *shared.values()])
    moves = [{n: pd.DataFrame({n: move}) for n, move in of.items()} for of in (random, shared)]
    absolute = frozenset(name for name, error in stated[0].items() if not error.is_relative)
    return Rows(pd.DataFrame(values), opened.places(), moves[0], moves[1], absolute).only(complete)


def refuse_power_of_temperature(table: Table, column: Column) -> None:
    """A power has a meaning only for a temperature that counts from its true zero."""
    unit = units.spelled(unit_of(column))
    if unit in ("degC", "degF") and not _DIFFERENCE.search(column.header):
        raise InputError(
            f"{table.source}: a power of {column.title} is ambiguous, since {units.display(unit)} "
            "has no true zero. Give the column in kelvins, or call it a difference, as in "
            f"'ΔT [K]'. A formula may also say {name_of(column)}+273.15."
        )


def _relative(error: Uncertainty, values: Array, column: Column) -> Array:
    """σ as a fraction of each value."""
    if error.is_relative:
        return np.broadcast_to(error.sigma, values.shape)
    sigma, own = np.broadcast_to(error.sigma, values.shape), unit_of(column)
    given = own if error.unit.strip().lower() in units.NO_UNIT else error.unit
    if given != own:
        source = (
            units.unit_like(given, "K" if units.kind_of(own) == "K" else units.spelled(own))
            if own
            else None
        )
        if source is None:
            raise InputError(
                f"The σ of {column.title} is in {given}, which is not that column's unit. Give it "
                "in that unit, or in per cent."
            )
        sigma = units.convert_difference(sigma, source, units.spelled(own))
    return np.asarray(sigma / np.where(values == 0, np.inf, np.abs(values)))


def with_role(opened: Opened, role: str) -> Column | None:
    """The column that the user gave this role, or else the one whose name fits it."""
    if named := opened.settings.get("columns", {}).get(role):
        if len(named) > 1:
            raise InputError(f"Give one column for {role}.")
        return find_column(opened.table, named[0])
    names = {c.position: name_of(c) for c in opened.table.columns}
    if opened.settings.get("heating") == "flux":
        # With a uniform flux, a prime is the star's other spelling.
        names = {position: re.sub("['′]$", "*", name) for position, name in names.items()}
    found = [
        column
        for column in opened.table.columns
        if re.fullmatch(GROUPS[role], names[column.position])
        # The viscosity nu has a unit, and the number Nu has none.
        and not re.match(r"[cm]?m\S*\s?[/ ]\s?s|c?St", unit_of(column))
    ]
    if len(found) > 1:
        raise InputError(
            f"{opened.name}: {role} may be {listed([c.header for c in found])}. Say which, as in "
            f"{option('--column', found[0].position, key=role)}."
        )
    return found[0] if found else None


def of_groups(opened: Opened, others: Mapping[str, Column]) -> Rows:
    """Ra, Gr, Pr and Nu, and the `others` that a formula uses. Pr is NaN if it is not known."""
    is_flux = opened.settings.get("heating") == "flux"
    named = opened.settings.get("columns", {})
    # A column that the user named goes before one that we find.
    kinds = sorted(
        ("Ra*", "Gr*", "Ra", "Gr") if is_flux else ("Ra", "Gr", "Ra*", "Gr*"),
        key=lambda k: k not in named,
    )
    roles = ((kind, with_role(opened, kind)) for kind in kinds)
    kind, buoyancy = next(((kind, column) for kind, column in roles if column), ("", None))
    nusselt, prandtl = (with_role(opened, role) for role in ("Nu", "Pr"))
    if buoyancy is None or nusselt is None:
        raise InputError(
            f"{opened.name} has no column of Ra or Gr, only {opened.table.headers()}. Name it, as "
            f"in {option('--column', 1, key='Ra')}."
        )
    if "*" in kind and not is_flux:
        raise InputError(
            f"{buoyancy.title} is for a uniform flux. Give {option('--heating', 'flux')}."
        )
    # Ra is the column itself, times Pr if that is Gr, and times Nu if Ra* is wanted of it.
    factors = ["Ra", "Pr"] if "Gr" in kind else ["Ra"]
    if is_flux and "*" not in kind:
        factors.append("Nu")
        opened.table.notes.append("Ra* is computed as Ra Nu")
    own_name = kind.rstrip("*")
    columns = {own_name: buoyancy, "Nu": nusselt} | ({"Pr": prandtl} if prandtl else {})
    for column in columns.values():
        refuse_unclear_power(opened.table, column)
    rows = in_columns(_with_errors_of(opened, own_name), columns | dict(others), "Nu", others)
    values = rows.values.rename(columns={own_name: "Ra"})
    if prandtl is None:
        values["Pr"] = _usual_prandtl(opened, is_needed="Pr" in factors)

    def carried(moves: Moves) -> Moves:
        found = {}
        for name, move in moves.items():
            move = move.rename(columns={own_name: "Ra"})
            of_ra = move.reindex(columns=factors, fill_value=0.0).sum(axis=1)
            found[name] = move.assign(Ra=of_ra, Gr=of_ra - move.get("Pr", 0.0))
        return found

    rayleigh = values[factors].prod(axis=1)
    values = values.assign(Ra=rayleigh, Gr=rayleigh / values["Pr"])
    return replace(rows, values=values, random=carried(rows.random), shared=carried(rows.shared))


def is_local(opened: Opened) -> bool:
    """Whether the table's Nu is that at one height, and not the surface's mean."""
    column = with_role(opened, "Nu")
    is_used = column is not None and column.position in opened.used
    return bool(column and is_used and re.search(r"(?i)x$|local", name_of(column)))


def _with_errors_of(opened: Opened, own_name: str) -> Opened:
    """An error may name Ra, Gr or Ra*, whichever of them the table has."""
    errors = {
        key: {
            own_name if name.rstrip("*") in ("Ra", "Gr") else name: text
            for name, text in stated.items()
        }
        for key, stated in opened.settings.items()
        if key in ("sigma", "shared")
    }
    return replace(opened, settings=opened.settings | errors)


def _usual_prandtl(opened: Opened, is_needed: bool) -> float:
    """That of the fluid, if it is a gas: a liquid's depends too much on its temperature."""
    medium = medium_of(opened.settings)
    fluid = medium and medium.fluid
    if medium and isinstance(fluid, str):
        fluid = Fluid.named(fluid, _ROOM, medium.pressure)
        fluid = None if fluid.liquid else fluid
    if isinstance(fluid, Fluid):
        where = " at 20 °C" if fluid.pressure else ""
        opened.table.notes.append(f"Pr is {fluid.prandtl:.3g}, that of {fluid.name}{where}")
        return fluid.prandtl
    if is_needed:
        raise InputError(
            f"{opened.name} has Gr and no Pr, so Ra is not known. Add a column Pr, or for a gas "
            f"give {option('--fluid')}."
        )
    return np.nan


def medium_of(settings: Mapping[str, str]) -> Medium | None:
    """None if nothing is said of the fluid."""
    return Medium.required(settings) if settings.keys() & {"fluid", *OWN_FLUID} else None
