"""A validation's tables for people, its report, and all that `--out` writes of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from fitting.options import LogLook, Width
from fitting.profiles.dataset import Dataset
from fitting.profiles.sources import provenance
from fitting.profiles.validation import Differences
from fitting.report.base import Block, Captioned, Files, Report
from fitting.report.text_table import Row, TextTable, marked, table_of, tabulars, text_in
from fitting.store.sharing import bibtex
from fitting.text import glossary
from fitting.text.formatting import NOTHING, number, with_sigma
from fitting.text.units import display

TABLES = ("runs", "profiles", "scales", "points", "unmatched")
_LARGEST_ERRORS = 3


def differences(table: pd.DataFrame, comparison: Differences) -> TextTable:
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


@dataclass(frozen=True)
class ValidationReport(Report):
    found: Differences
    command, title, look = "validate", "Validation", LogLook
    more = "each profile's differences and every scale"
    terms = (glossary.OF_PROFILES, glossary.OF_DIFFERENCES)

    def answer(self) -> Sequence[Block]:
        errors = self.found.scales
        largest = errors["relative_error"].astype(float).abs().dropna().nlargest(_LARGEST_ERRORS)
        return [
            differences(self.found.runs, self.found),
            scales(errors.loc[largest.index], "The largest errors in the scales", with_notes=False),
        ]

    def details(self) -> Sequence[Block]:
        return [differences(self.found.profiles, self.found), scales(self.found.scales)]

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return self.found.notes

    def datasets(self) -> Sequence[Dataset]:
        return [*self.found.datasets.values(), self.found.against]

    def document(self) -> Any:
        found = self.found
        return {
            "freeconv": version("freeconv"),
            **{name: getattr(found, name) for name in (*TABLES, "notes")},
            "sources": provenance(found.datasets),
            "against": provenance({found.against.name: found.against}),
        }

    def files(self) -> Files:
        found = self.found
        return {name: getattr(found, name) for name in TABLES} | {
            "runs.tex": tabulars([differences(found.runs, found)]),
            "profiles.tex": tabulars([differences(found.profiles, found)]),
            "scales.tex": tabulars([scales(found.scales, with_notes=False)]),
            "sources.bib": bibtex(found.against, found.against.name),
        }

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        from fitting.plots.validation import plot_validation

        for quantity in self.found.points["quantity"].unique():
            figure = plot_validation(self.found, quantity, look.get("log", False), width)
            caption = (
                f"The {quantity} of the reference as points with ±1σ, and a line for each run."
            )
            yield Captioned(f"validation_{quantity}", figure, caption)
