"""The report of a law through a table: its sentences, its tables and its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from correlations.nusselt import GEOMETRIES, Correlation
from fitting.core.budget import NOISE
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.intervals import BEND, RANDOM, RIGS
from fitting.nusselt.result import CENTRE, TableResult
from fitting.options import TableLook, Width
from fitting.report import equations
from fitting.report.base import Block, Captioned, Files, Report
from fitting.report.command import command_line
from fitting.report.text_table import Row, TextTable, table_of, tabulars
from fitting.store.dataset import Stored
from fitting.store.sharing import bibtex, entry_of
from fitting.text import glossary
from fitting.text.formatting import NOTHING, number, short, with_interval
from fitting.text.messages import counted, option

_ERRORS = {
    NOISE: "the scatter of the rows",
    RIGS: "the disagreement between the rigs",
    BEND: "the curvature of the data",
    "t_wall": "the wall's temperature",
    "t_ambient": "the ambient temperature",
    "t_surroundings": "the temperature of the surroundings",
    "loss": "the other losses",
    **{
        role: f"the {role}"
        for role in ("power", "voltage", "current", "length", "diameter", "area", "emissivity")
    },
}


def _error_name(source: str) -> str:
    name = source.removesuffix(RANDOM)
    return "the random error of " * (name != source) + _ERRORS.get(
        name, name if name != source else f"the shared error of {name}"
    )


def _per_cent(share: float, decimals: int = 1) -> str:
    return f"{100 * share:.{decimals}f} %" if np.isfinite(share) else NOTHING


def headline(fit: TableResult) -> str:
    """Such as: heated-plate.csv: 10 rows, air, vertical plate; Ra from 1.3e7 to 1.1e8."""
    names = [name + " (computed)" * (method == "computed") for name, method in fit.methods.items()]
    facts = [counted(fit.points, "row") + (f" from {fit.rigs} rigs" if fit.rigs > 1 else "")]
    if isinstance(fit, NusseltResult):
        facts += dict.fromkeys(
            of["fluid"] for of in fit.settings.values() if "fluid" in of and "density" not in of
        )
        facts += [fit.geometry.replace("-", " "), *["uniform flux"] * (fit.heating == "flux")]
    ranges = (
        f"{fit.labels[n]} from {short(low, 2 + (high < 2 * low))} to "
        f"{short(high, 2 + (high < 2 * low))}"
        for n, (low, high) in fit.ranges.items()
    )
    sources = ", ".join(names) if len(names) < 4 else f"{len(names)} sources"
    return f"{sources}: {', '.join(facts)}; {', '.join(ranges)}"


def _parameter_name(fit: TableResult, name: str) -> str:
    if name == CENTRE:
        place = ", ".join(f"{fit.labels[n]} = {short(x)}" for n, x in fit.centre["x"].items())
        return f"{fit.labels[fit.y]} at {place}"
    return f"exponent of {fit.labels[name]}" if name in fit.factors and not fit.formula else name


def _estimate(row: Row, fit: TableResult) -> str:
    if np.isnan(row["low"]):
        is_held = row["name"] in fit.options.get("fixed", {})
        return f"{number(row['value'])} ({'fixed' if is_held else 'no interval'})"
    return with_interval(row["value"], row["low"], row["high"])


def law(fit: TableResult) -> TextTable:
    """The exponents first, then the centre. C alone means little, so it comes last."""
    estimates = {row["name"]: _estimate(row, fit) for row in fit.parameters.to_dict("records")}
    if not fit.formula:
        estimates |= {
            n: f"no single value: the local slope runs from {low:.2f} to {high:.2f}"
            for n, (low, high) in fit.local_slopes.items()
            if n not in fit.options.get("fixed", {})
        }
    estimates[CENTRE] = with_interval(*(fit.centre[key] for key in ("value", "low", "high")))
    order = sorted(estimates, key=lambda name: name == "C" and not fit.formula)
    rows = [[_parameter_name(fit, name), estimates[name]] for name in order]
    rows.append(
        [
            "error of the law",
            f"{_per_cent(fit.rms_relative_error)} rms, {_per_cent(fit.max_relative_error)} at "
            f"worst",
        ]
    )
    level = "approximate 95 % interval, from two rigs" if fit.approximate else "95 % interval"
    return TextTable(equations.as_text(fit), ["", f"value ({level})"], rows)


def published(fit: TableResult) -> TextTable:
    if not isinstance(fit, NusseltResult):
        return TextTable("", [], [])

    def side(row: Row) -> str:
        if not row["points"]:
            return NOTHING
        size, direction = _per_cent(abs(row["bias"])), "higher" if row["bias"] > 0 else "lower"
        return "the same" if size == _per_cent(0) else f"{size} {direction}"

    columns = {
        "against": lambda row: row["name"],
        "measured is": side,
        "rms": lambda row: _per_cent(row["rms"]),
        "rows in its range": lambda row: f"{row['points']} of {row['points'] + row['outside']}",
    }
    return table_of("Published correlations", fit.published, columns)


def remarks(fit: TableResult) -> list[str]:
    """Which instrument to improve, how large the corrections are, and what the intervals omit."""
    found, budget = [], fit.budget
    names = [name for name in dict.fromkeys(budget["parameter"]) if fit.formula or name != "C"]
    for name in names[-1:] if fit.formula else [*names[:1], *names[1:][-1:]]:
        largest, *others = budget[budget["parameter"] == name].to_dict("records")
        what = "the level" if name == CENTRE else f"the {_parameter_name(fit, name)}"
        if others:
            share = _per_cent(largest["share"], 0)
            found.append(
                f"The largest error in {what} is {_error_name(largest['source'])} ({share} of the "
                f"variance)."
            )
    for column, what in (
        ("radiation_share", "Radiation takes"),
        ("loss_share", "The other losses take"),
    ):
        if isinstance(fit, NusseltResult) and column in fit.rows and fit.rows[column].any():
            low, high = 100 * fit.rows[column].agg(["min", "max"])
            found.append(f"{what} {low:.0f} to {high:.0f} % of the power.")
    if fit.omits_shared_errors:
        found.append(
            f"The intervals omit errors that all rows share. State them with {option('--shared')}."
        )
    return found


def budget(fit: TableResult) -> TextTable:
    columns = {
        "of": lambda row: _parameter_name(fit, row["parameter"]),
        "source": lambda row: _error_name(row["source"]).removeprefix("the "),
        "σ": lambda row: short(row["sigma"], 2),
        "share of the variance": lambda row: _per_cent(row["share"], 0),
    }
    return table_of("Sources of error", fit.budget, columns)


def by_rig(fit: TableResult) -> TextTable:
    if fit.rigs == 1:
        return TextTable("", [], [])
    cells: dict[tuple[str, int], dict[str, str]] = {}
    for row in fit.by_rig.to_dict("records"):
        estimate = "too few rows" if np.isnan(row["value"]) else _estimate(row, fit)
        cells.setdefault((row["rig"], row["points"]), {})[_parameter_name(fit, row["name"])] = (
            estimate
        )
    headers = ["rig", "rows", *next(iter(cells.values()))]
    return TextTable(
        "Each rig's own law",
        headers,
        [[rig, str(n), *own.values()] for (rig, n), own in cells.items()],
    )


def rows(fit: TableResult, most: int) -> TextTable:
    def with_error(name: str) -> Any:
        def cell(row: Row) -> str:
            share = row.get(f"{name}_sigma", np.nan) / row[name]
            return number(row[name]) + (f" ± {_per_cent(share)}" if np.isfinite(share) else "")

        return cell

    is_readings = isinstance(fit, NusseltResult) and "rise" in fit.rows
    columns = {
        "rig": lambda row: row["rig"] if fit.rigs > 1 else "",
        "line": lambda row: str(row["line"]),
    }
    columns |= {fit.labels[name]: with_error(name) for name in (*fit.factors, fit.y)}
    if is_readings:
        columns |= {"h [W/(m² K)]": with_error("h"), "ΔT [K]": lambda row: number(row["rise"])}
        columns |= {
            "radiation": lambda row: _per_cent(row["radiation_share"]),
            "losses": lambda row: _per_cent(row["loss_share"]),
        }
    more = [f"rows.csv has all {fit.points:,} rows."] if fit.points > most else []
    return table_of("Rows, ± 1σ", fit.rows.head(most), columns, *more)


def reduction(fit: TableResult) -> list[Block]:
    """For a paper's appendix: each source of readings, with its equations and its constants."""
    if not isinstance(fit, NusseltResult) or "rise" not in fit.rows:
        return []
    symbols = {
        "length": "length",
        "diameter": "diameter D",
        "area": "area A",
        "emissivity": "emissivity ε",
        "loss": "conductance of the losses G",
    }
    usual_units = {"length": "m", "diameter": "m", "area": "m²", "loss": "W/K", "pressure": "Pa"}
    found: list[Block] = []
    for name, settings in fit.settings.items():
        own = fit.rows[fit.rows["source"] == name]
        if own["rise"].isna().all():
            continue
        radiation = " − ε σ (Tw⁴ − Ts⁴)" if own["radiation_share"].any() else ""
        lines = [
            "ΔT = Tw − T∞",
            f"q = {'(P − G ΔT)' if own['loss_share'].any() else 'P'}/A{radiation}",
            "h = q/ΔT",
            "Nu = h L/λ",
            "Ra = g β ΔT L³ Pr/ν²",
            *["Ra* = Ra Nu"] * (fit.heating == "flux"),
        ]
        constants = [["characteristic length L", GEOMETRIES[fit.geometry]]]
        for key, value in settings.items():
            if key in ("sigma", "shared"):
                kind = "random" if key == "sigma" else key
                constants += [
                    [f"{kind} σ of {_ERRORS.get(role, role)}", text] for role, text in value.items()
                ]
            elif key not in ("columns", "geometry", "rig", "heating", "t_unit"):
                is_bare = str(value).replace(".", "").isdecimal()
                constants.append(
                    [
                        symbols.get(key, key.replace("_", " ")),
                        f"{value} {usual_units.get(key, '') * is_bare}".strip(),
                    ]
                )
        found += [
            "\n".join([f"The reduction of {name}:", *lines]),
            TextTable("Constants", ["quantity", "value"], constants),
        ]
    return found


_MOST_ROWS, _MOST_SAVED_ROWS = 40, 10_000
_OF_ANY_LAW = """y points formula parameters centre budget rigs approximate ranges labels options
    rms_relative_error max_relative_error chi_square local_slopes left_out notes summary
    blend""".split()  # noqa: SIM905
_OF_POWER_LAW = ("coefficient", "coefficient_interval", "exponents", "exponent_intervals")


@dataclass(frozen=True)
class TableReport(Report):
    fit: TableResult
    look = TableLook
    terms = (
        glossary.OF_CONVECTION,
        glossary.OF_TABLES,
        glossary.OF_DIFFERENCES,
        glossary.OF_INTERVALS,
    )

    @property
    def command(self) -> str:  # type: ignore[override]
        return "nusselt" if isinstance(self.fit, NusseltResult) else "power-law"

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"{self.fit.labels[self.fit.y]} correlation"

    @property
    def more(self) -> str:  # type: ignore[override]
        return "the sources of error and the rows" + (
            ", and each rig's own law" if self.fit.rigs > 1 else ""
        )

    def answer(self) -> Sequence[Block]:
        fit = self.fit
        return [headline(fit), law(fit), published(fit), *remarks(fit)]

    def details(self) -> Sequence[Block]:
        fit = self.fit
        return [budget(fit), by_rig(fit), rows(fit, _MOST_ROWS), *reduction(fit)]

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return self.fit.notes

    def datasets(self) -> Sequence[Stored]:
        return list(self.fit.datasets.values())

    def _correlations(self) -> Sequence[Correlation]:
        return self.fit.correlations if isinstance(self.fit, NusseltResult) else ()

    def references(self) -> Sequence[str]:
        return [f"{c.name}: {c.source}. It holds for {c.range_text}." for c in self._correlations()]

    def document(self) -> Any:
        fit = self.fit
        names = [*_OF_ANY_LAW, *(() if fit.formula else _OF_POWER_LAW)]
        names += (
            ["geometry", "heating", "published", "rows"] if isinstance(fit, NusseltResult) else []
        )
        sources = [
            {"dataset": name}
            | dataset.provenance()
            | ({} if dataset.version else {"fingerprint": None})
            for name, dataset in fit.datasets.items()
        ]
        return {"freeconv": version("freeconv"), "sources": sources} | {
            name: getattr(fit, name) for name in names
        }

    def saved_document(self) -> Any:
        """A long table stands in rows.csv alone."""
        return {
            k: v for k, v in self.document().items() if k != "rows" or len(v) <= _MOST_SAVED_ROWS
        }

    def files(self) -> Files:
        fit = self.fit
        cited = [bibtex(dataset) for dataset in fit.datasets.values() if dataset.version]
        cited += [
            entry_of(
                f"{c.name}-{c.geometry}",
                {"title": f"Nu of a {c.geometry}", "howpublished": c.source},
            )
            for c in self._correlations()
        ]
        files: dict[str, Any] = {
            "rows": fit.rows,
            "parameters": fit.parameters,
            "budget": fit.budget,
        }
        files |= {"published": fit.published} if isinstance(fit, NusseltResult) else {}
        return files | {
            "law.tex": tabulars([law(fit), published(fit)]),
            "equation.tex": equations.as_equation(fit),
            "sources.bib": "\n".join(cited)
            or "% No source has a citation. A stored table can have one.",
        }

    def command_line(self, output: Mapping[str, Any]) -> str | None:
        return command_line(self.command, self.datasets(), {**self.fit.options, **output})

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        """The title and the limits are for the first figure alone."""
        from fitting.plots.nusselt import draw

        fit = self.fit
        x, y = fit.labels[next(iter(fit.factors))], fit.labels[fit.y]
        caption = f"{y} against {x}, with the fit {equations.as_text(fit)}."
        yield Captioned(
            self.command.replace("-", "_"), draw(fit, "law", None, width, look)[0], caption
        )
        shared = {key: value for key, value in look.items() if key not in ("title", "xlim", "ylim")}
        for kind, caption in (
            ("compensated", f"{y} over a power of {x}. A power law is level here."),
            ("parity", f"The measured {y} against the fitted one."),
        ):
            yield Captioned(kind, draw(fit, kind, None, width, shared)[0], caption, False)
