"""A validation's tables for people, its report, and all that `--out` writes of it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitting.plots.options import Width
from fitting.profiles.validation import Comparison
from fitting.report import text_table
from fitting.report.output import Captioned, save_results
from fitting.report.text_table import Row, TextTable, marked, table_of, text_in
from fitting.store.sharing import bibtex
from fitting.text.formatting import NOTHING, number, with_sigma
from fitting.text.units import display

TABLES = ("runs", "profiles", "scales", "points", "unmatched")
_LARGEST_ERRORS = 3


def differences(table: pd.DataFrame, comparison: Comparison) -> TextTable:
    """Of `runs` or of `profiles`."""
    symbols = {"temperature": "θ" if comparison.as_theta else "T", "velocity": "U"}
    columns = {
        "run": lambda row: row["run"],
        "profile": lambda row: row.get("profile", ""),
        "quantity": lambda row: symbols[row["quantity"]],
        "points": lambda row: str(row["points"]),
        "rms": lambda row: number(row["rms"], ".3g"),
        "bias": lambda row: number(row["bias"], "+.3g"),
        "largest": lambda row: number(row.get("largest"), "+.3g"),
        "unit": lambda row: display(text_in(row["unit"])),
    }
    reference = marked(comparison.against.label, {"method": comparison.against.metadata.method})
    return table_of(f"The run minus {reference}", table, columns)


def _error(row: Row) -> str:
    if np.isnan(row["relative_error"]):
        return NOTHING
    return f"{100 * row['relative_error']:+.0f} %" + (" (rough)" if row["rough"] else "")


def scales(table: pd.DataFrame, title: str = "Scales", *, with_notes: bool = True) -> TextTable:
    columns = {
        "run": lambda row: row["run"],
        "profile": lambda row: row["profile"],
        "scale": lambda row: row["scale"],
        "reference ± 1σ": lambda row: with_sigma(row["measured"], row["sigma"]),
        "the run's": lambda row: number(row["computed"], ".3g"),
        "unit": lambda row: text_in(row["unit"]),
        "error": _error,
        "note": lambda row: text_in(row["note"]) if with_notes else "",
    }
    return table_of(title, table, columns)


def answer(comparison: Comparison) -> list[TextTable]:
    errors = comparison.scales
    largest = errors["relative_error"].astype(float).abs().dropna().nlargest(_LARGEST_ERRORS).index
    return [
        differences(comparison.runs, comparison),
        scales(errors.loc[largest], "The largest errors in the scales", with_notes=False),
    ]


def in_full(comparison: Comparison) -> list[TextTable]:
    return [differences(comparison.profiles, comparison), scales(comparison.scales)]


def save(
    comparison: Comparison,
    document: dict[str, Any],
    folder: Path,
    format: str,
    log: bool,
    width: Width,
    force: bool,
) -> list[Path]:
    from fitting.plots.validation import plot_validation
    from fitting.report import html

    figures = (
        Captioned(
            f"validation_{quantity}",
            plot_validation(comparison, quantity, log, width, managed=False),
            f"The {quantity} of the reference as points, and a line for each run.",
        )
        for quantity in comparison.points["quantity"].unique()
    )
    files: dict[str, Any] = {name: getattr(comparison, name) for name in TABLES}
    files["runs.tex"] = text_table.tabulars([differences(comparison.runs, comparison)])
    files["profiles.tex"] = text_table.tabulars([differences(comparison.profiles, comparison)])
    files["scales.tex"] = text_table.tabulars([scales(comparison.scales, with_notes=False)])
    files["sources.bib"] = bibtex(comparison.against, comparison.against.name)

    def report(pictures: list[html.Picture]) -> str:
        shown = {"answer": answer(comparison), "tables": in_full(comparison), "figures": pictures}
        sources = {"against": comparison.against, "runs": comparison.datasets}
        return html.page("validation.html", notes=comparison.notes, **shown, **sources)

    paths = [dataset.path for dataset in (comparison.against, *comparison.datasets.values())]
    return save_results(
        folder,
        "validate",
        document,
        figures,
        files,
        report,
        format=format,
        force=force,
        sources=paths,
    )
