"""The tables of `correlate` and `compare`, as text for people."""

from collections.abc import Callable

import pandas as pd

from fitting.formatting import NOTHING, number, with_interval
from fitting.report.text_table import (
    Row,
    TextTable,
    group_of,
    profile_namer,
    regime_of,
    table_of,
    text_in,
)


def correlations(frame: pd.DataFrame) -> TextTable:
    columns: dict[str, Callable[[Row], str]] = {
        "group": group_of,
        "quantity": lambda row: row["correlated"],
        "C": lambda row: number(row["coefficient"]),
        "n (95 %)": lambda row: with_interval(row["exponent"], row["low"], row["high"]),
        "scatter": lambda row: number(row["rms_relative_error"], ".1%"),
        "laminar C": lambda row: number(row["laminar_coefficient"]),
        "laminar n": lambda row: number(row["laminar_exponent"]),
        "Ra_x": lambda row: f"{row['rayleigh_min']:.2g} to {row['rayleigh_max']:.2g}",
    }
    note = "ν and Ra_x are at the film temperature, with β = 1/T∞ for a gas."
    return table_of("Each quantity as C Ra_x^n", frame, columns, note)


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
        "rms error of the fit": lambda row: number(row["reference_rms"], ".3f"),
        "in band": lambda row: number(row["within_band"], ".0%"),
        "exponent": lambda row: number(row["exponent"], ".2f"),
        "exponent of the fit (95 %)": lambda row: with_interval(
            row["reference_exponent"], row["reference_low"], row["reference_high"]
        ),
    }
    return table_of("Against the fit", frame, columns)
