"""The reports of `correlate`, `compare` and `predict`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fitting.options import Width
from fitting.profiles.curve import Choice, compared_points
from fitting.profiles.dataset import Dataset
from fitting.profiles.sources import provenance
from fitting.report.base import Block, Captioned, Files
from fitting.report.profiles import OfProfiles
from fitting.report.text_table import (
    Latex,
    Row,
    TextTable,
    group_of,
    of_values,
    profile_namer,
    regime_of,
    table_of,
    tabulars,
    text_in,
)
from fitting.text.formatting import NOTHING, number, with_interval
from fitting.text.units import display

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
    return tables or [balances(balance)]


def balances(frame: pd.DataFrame) -> TextTable:
    columns: dict[str, Callable[[Row], str]] = {
        "profile": lambda row: row["profile"],
        "heat carried over heat given": lambda row: f"{row['ratio']:.3f} ± {row['sigma']:.3f}",
    }
    return table_of("The energy balance, with one σ", frame, columns)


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


_MOST_SCORES, _PREDICTED_ROWS = 12, 8


@dataclass(frozen=True)
class CorrelationReport(OfProfiles):
    found: Any
    """The `Correlations`."""
    command, title = "profiles.correlate", "Scales and Nu against Ra"
    more = "the trends of the profiles' exponents with Ra and Pr"

    def answer(self) -> Sequence[Block]:
        found = self.found
        return [
            *theory(found.against_theory, found.origin, found.balance),
            *correlations(found.correlations),
        ]

    def details(self) -> Sequence[Block]:
        beside_theory = [balances(self.found.balance)] if len(self.found.against_theory) else []
        return [*beside_theory, trends(self.found.trends)]

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return [*super().notes(in_full=in_full), *self.found.notes[len(self.fit.notes) :]]

    def document(self) -> Any:
        names = (
            "correlations",
            "trends",
            "exponents",
            "notes",
            "against_theory",
            "origin",
            "balance",
        )
        return {name: getattr(self.found, name) for name in names} | {
            "points": self.found.points.drop(columns=["shifts", "ra_shifts"]),
            "sources": provenance(self.fit.datasets),
            "options": self.fit.options,
        }

    def files(self) -> Files:
        names = ("correlations", "trends", "against_theory", "balance")
        in_print = tabulars(correlations(self.found.correlations, for_print=True))
        return {name: getattr(self.found, name) for name in names} | {"correlations.tex": in_print}

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        found, lines = self.found, self.found.correlations
        if len(found.against_theory):
            caption = "Each quantity over laminar theory, against the height. The bars are ±1σ."
            yield Captioned("against_theory", found.plot_theory(width=width), caption)
        if len(lines):
            caption = (
                "The scales and Nu_x against Ra_x, each with its fitted power and its 95 % band."
            )
            yield Captioned("correlations", found.plot(width=width), caption)
        if len(lines) and (lines["quantity"] == "nusselt_film").any():
            caption = "Nu_x on the film's λ against Ra_x, beside that of a free plate."
            yield Captioned("nusselt", found.plot_nusselt(width=width), caption)
        caption = "Each profile's own exponents against Ra_x and Pr."
        yield Captioned("exponent_trends", found.plot_exponents(width=width), caption, False)


@dataclass(frozen=True)
class ComparisonReport(OfProfiles):
    scores: pd.DataFrame
    others: list[Dataset]
    choice: Choice
    command, title = "profiles.compare", "Shapes against a fit"

    def answer(self) -> Sequence[Block]:
        rest = len(self.scores) - _MOST_SCORES
        return [scores(self.scores[:_MOST_SCORES]), f"... and {rest} more." if rest > 0 else ""]

    def details(self) -> Sequence[Block]:
        return [scores(self.scores[_MOST_SCORES:])]

    def notes(self, *, in_full: bool) -> Sequence[str]:
        scope = (
            "This judges shape only. For speeds, thicknesses and heat flux, use freeconv validate."
        )
        return [*super().notes(in_full=in_full), scope]

    def document(self) -> Any:
        return {"scores": self.scores, "against": provenance(self.fit.datasets)}

    def files(self) -> Files:
        return {"scores": self.scores}

    def datasets(self) -> list[Dataset]:
        return [*self.others, *super().datasets()]

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        from fitting.plots.heat import plot_comparison

        points = compared_points(self.fit._analysis, self.others, self.choice)
        caption = (
            "The profiles, each scaled by its own points, on the fit's band for 95 % of points."
        )
        yield Captioned("comparison", plot_comparison(points, width=width), caption)


@dataclass(frozen=True)
class PredictionReport(OfProfiles):
    table: pd.DataFrame
    at: Callable[[Any], pd.DataFrame] | None
    """The same prediction at other y; None if the user chose the y."""
    command, title = "profiles.predict", "A predicted profile"

    @property
    def more(self) -> str:  # type: ignore[override]
        return "more points of the profile" if self.at else ""

    def answer(self) -> Sequence[Block]:
        facts, step = self.table.attrs, len(self.table) // _PREDICTED_ROWS if self.at else 1
        if "rayleigh" not in facts:
            return [self._points(self.table[::step])]
        values = {"Ra_x": f"{facts['rayleigh']:.3g}, for {facts['fluid_used']}"}
        labels = {"heat_flux": "heat flux [W/m²]", "nusselt": "Nu_x, on the wall's λ"}
        for key, label in (labels | {"nusselt_film": "Nu_x, on the film's λ"}).items():
            values[label] = with_interval(facts[key], facts[f"{key}_low"], facts[f"{key}_high"])
        values["a free plate's, on that λ"] = (
            f"{facts['free_plate_nusselt']:.4g}, by {facts['free_plate']}"
        )
        values["the sources' geometry"] = facts["geometry"]
        for key, value in facts["scales"].items():
            values[f"{key} [{facts['units'][key[0]]}]"] = f"{value:.4g}"
        return [
            of_values("From the conditions, with 95 % intervals", values),
            self._points(self.table[::step]),
        ]

    def details(self) -> Sequence[Block]:
        return [self._points(self.table)] if self.at else []

    def _points(self, rows: pd.DataFrame) -> TextTable:
        def cell(name: str) -> Callable[[Row], str]:
            if name == "y":
                return lambda row: f"{row['y']:.4g}"
            return lambda row: with_interval(row[name], row[f"{name}_low"], row[f"{name}_high"])

        facts = self.table.attrs
        columns = {
            f"{name} [{display(unit)}]" if (unit := facts["units"].get(name)) else name: cell(name)
            for name in ("y", "theta", "T", "u")
            if name in rows
        }
        title = "Predicted, with the band for 95 % of a new profile's points"
        return table_of(title, rows, columns, f"By {' and '.join(facts['laws'].values())}.")

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return [*super().notes(in_full=in_full), *self.table.attrs.get("notes", ())]

    def document(self) -> Any:
        return {"points": self.table, "sources": provenance(self.fit.datasets), **self.table.attrs}

    def files(self) -> Files:
        return {"prediction": self.table}

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        from fitting.plots.heat import plot_prediction

        fine = (
            self.at(self.table["y"].max() * np.linspace(0, 1, 200) ** 2) if self.at else self.table
        )
        caption = "The predicted profile, with the band for 95 % of a new profile's points."
        yield Captioned("prediction", plot_prediction(fine, width=width), caption)
