"""The tables of `correlate` and `compare`, as text for people."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fitting.report.text_table import (
    Latex,
    Row,
    TextTable,
    group_of,
    profile_namer,
    regime_of,
    table_of,
    text_in,
)
from fitting.text.formatting import NOTHING, number, with_interval

_IN_PRINT = {
    "y_e": "$y_e/x$",
    "y_m": "$y_m/x$",
    "y_n": "$y_n/x$",
    "u_m": r"$U_m x/\nu$",
    "nusselt": r"$\mathrm{Nu}_x$, on the wall's $\lambda$",
    "nusselt_film": r"$\mathrm{Nu}_x$, on the film's $\lambda$",
}


def correlations(frame: pd.DataFrame, *, for_print: bool = False) -> list[TextTable]:
    """For each group."""

    def exponent(row: Row) -> str:
        return with_interval(row["exponent"], row["low"], row["high"])

    if frame.empty:
        return []
    columns: dict[str, Callable[[Row], str]] = {
        "quantity": lambda row: (
            Latex(_IN_PRINT[row["quantity"]]) if for_print else row["correlated"]
        ),
        "C": lambda row: number(row["coefficient"]),
        "n (95 %)": exponent,
        "laminar n": lambda row: number(row["laminar_exponent"]),
        "at the centre": lambda row: (
            f"{row['centre']:.4g} ± {100 * np.log(row['centre_high'] / row['centre']):.1f} %"
        ),
        "scatter": lambda row: number(row["rms_relative_error"], ".1%"),
    }
    form = "C Ra^n" if for_print else "C Ra_x^n"
    tables = []
    for _, rows in frame.groupby(["regime", "group"], sort=False):
        span = f"{rows['rayleigh_min'].min():.2g} to {rows['rayleigh_max'].max():.2g}"
        note = (
            f"For local Ra from {span}, whose centre is {rows['centre_rayleigh'].iloc[0]:.2g}. "
            f"C is the value at Ra = 1.\nThe properties are at the film temperature, for "
            f"{rows['fluid_used'].iloc[0] or 'the stated Ra'}."
        )
        tables.append(table_of(f"{form}: {group_of(rows.iloc[0].to_dict())}", rows, columns, note))
    return tables


def theory(
    ratios: pd.DataFrame,
    origin: dict[str, float] | None,
    balance: pd.DataFrame,
    in_full: bool = False,
) -> list[TextTable]:
    """For each group. The last one has the origin and the balance beneath it."""
    columns: dict[str, Callable[[Row], str]] = {
        "quantity": lambda row: (
            row["quantity"].replace("nusselt_film", "Nu_x").replace("u_m", "U_m")
        ),
        "ratio (95 %)": lambda row: with_interval(row["ratio"], row["low"], row["high"]),
    }
    is_computed = ratios["method"].eq("computed").all()
    notes = [f"The theory has {'constant' if is_computed else 'varying'} properties."]
    if origin:
        shift = with_interval(*(1e3 * origin[key] for key in ("value", "low", "high")))
        notes.append(f"Virtual origin: add {shift} mm to the heights.")
    if len(balance):
        low, high, sigma = balance["ratio"].min(), balance["ratio"].max(), balance["sigma"].median()
        notes.append(
            f"Energy balance: the layers carry {low:.2f} to {high:.2f} (σ = {sigma:.2f}) times the "
            "heat that the wall has given."
        )
    groups = [rows for _, rows in ratios.groupby(["regime", "group"], sort=False)]
    tables = [
        table_of(
            f"Ratio to the laminar theory of {rows['theory'].iloc[0]}: "
            + group_of(rows.iloc[0].to_dict()),
            rows,
            columns,
            *(notes if rows is groups[-1] else ()),
        )
        for rows in groups
    ]
    of_profiles: dict[str, Callable[[Row], str]] = {
        "profile": lambda row: row["profile"],
        "heat carried over heat given": lambda row: f"{row['ratio']:.3f} ± {row['sigma']:.3f}",
    }
    if in_full or not tables:
        tables.append(table_of("The energy balance, with one σ", balance, of_profiles))
    return tables


def trends(frame: pd.DataFrame) -> TextTable:
    columns: dict[str, Callable[[Row], str]] = {
        "regime": regime_of,
        "law": lambda row: (
            row["law"] + ("" if row["parameter"] == "exponent" else f", {row['parameter']}")
        ),
        "against": lambda row: "Ra_x" if row["against"] == "rayleigh" else "Pr",
        "change for a factor of 10 (95 %)": lambda row: with_interval(
            row["per_decade"], row["low"], row["high"]
        ),
        "profiles": lambda row: str(row["profiles"]),
        "datasets": lambda row: str(row["datasets"]),
    }
    note = "Profiles count as independent. Across datasets, a trend may be one between rigs."
    return table_of("The profiles' own exponents against Ra and Pr", frame, columns, note)


def scores(frame: pd.DataFrame) -> TextTable:
    columns = {
        "profile": profile_namer(frame),
        "law": lambda row: row["law"],
        "rms distance": lambda row: (
            number(row["rms"], ".3f") if row["points"] else text_in(row["reason"]) or NOTHING
        ),
        "of the fit": lambda row: number(row["reference_rms"], ".3f"),
        "in band": lambda row: number(row["within_band"], ".0%"),
        "exponent": lambda row: number(row["exponent"], ".2f"),
        "the fit's (95 %)": lambda row: (
            with_interval(row["reference_exponent"], row["reference_low"], row["reference_high"])
            + "~" * row["reference_approximate"]
        ),
    }
    notes = ["~ The interval is approximate."] if frame["reference_approximate"].any() else []
    return table_of("The shape, compared with the fit", frame, columns, *notes)
