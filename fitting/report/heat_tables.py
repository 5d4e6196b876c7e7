"""The tables of `correlate` and `compare`, as text for people."""

from collections.abc import Callable

import pandas as pd

from fitting.formatting import NOTHING, number, with_interval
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

    def theory(key: str) -> Callable[[Row], str]:
        # The theory has one λ, which is the film's.
        return lambda row: NOTHING if row["quantity"] == "nusselt" else number(row[key])

    columns: dict[str, Callable[[Row], str]] = {
        "quantity": lambda row: (
            Latex(_IN_PRINT[row["quantity"]]) if for_print else row["correlated"]
        ),
        "C": lambda row: number(row["coefficient"]),
        "n (95 %)": exponent,
        "scatter": lambda row: number(row["rms_relative_error"], ".1%"),
        "laminar C": theory("laminar_coefficient"),
        "laminar n": theory("laminar_exponent"),
    }
    form = "C Ra^n" if for_print else "C Ra_x^n"
    tables = []
    for _, rows in frame.groupby(["regime", "group"], sort=False):
        span = f"{rows['rayleigh_min'].min():.2g} to {rows['rayleigh_max'].max():.2g}"
        note = f"For local Ra from {span}. ν and Ra are at the film temperature."
        tables.append(table_of(f"{form}: {group_of(rows.iloc[0].to_dict())}", rows, columns, note))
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
    return table_of("The shape against the fit's", frame, columns, *notes)
