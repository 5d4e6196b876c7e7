"""The report of a law through a table: its sentences, its tables and its files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from correlations.nusselt import GEOMETRIES, Correlation
from fitting.core.budget import NOISE
from fitting.nusselt.columns import medium_of
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.intervals import BEND, RANDOM, RIGS
from fitting.nusselt.logs import AVERAGING, OFFSETS, SETTLING
from fitting.nusselt.result import CENTRE, TableResult
from fitting.options import OWN_FLUID, TableLook, Width
from fitting.report import equations
from fitting.report.base import Block, Captioned, Files, Report
from fitting.report.command import command_line
from fitting.report.text_table import Latex, Row, TextTable, table_of, tabulars
from fitting.store.dataset import Stored
from fitting.store.sharing import bibtex, entry_of
from fitting.text import glossary
from fitting.text.formatting import NOTHING, number, short, with_interval
from fitting.text.messages import counted, in_words, listed, option

_ERRORS = {
    NOISE: "the scatter of the rows",
    RIGS: "the disagreement between the rigs",
    BEND: "the curvature of the data",
    "t_wall": "the wall's temperature",
    "t_ambient": "the ambient temperature",
    "t_surroundings": "the temperature of the surroundings",
    "loss": "the other losses",
    "rise": "the wall's rise",
    AVERAGING: "the averaging of each state",
    OFFSETS: "the probes' offset",
    SETTLING: "what is left of the settling",
    **{name: f"the fluid's {name.replace('_', ' ')}" for name in ("pressure", *OWN_FLUID)},
    **{
        role: f"the {role}"
        for role in ("power", "voltage", "current", "length", "diameter", "area", "emissivity")
    },
}


def _error_name(source: str) -> str:
    name = source.removesuffix(RANDOM)
    if name != source and name != AVERAGING:
        return f"the random error of {_ERRORS.get(name, name)}"
    return _ERRORS.get(name, f"the shared error of {name}")


def _is_of_readings(fit: TableResult) -> bool:
    return isinstance(fit, NusseltResult) and "rise" in fit._rows.values


def _span(values: Any, form: str) -> str:
    """Such as: 11 to 13, or only 11."""
    return " to ".join(dict.fromkeys(format(end, form) for end in (values.min(), values.max())))


def _per_cent(share: float, decimals: int = 1) -> str:
    return f"{100 * share:.{decimals}f} %" if np.isfinite(share) else NOTHING


def headline(fit: TableResult) -> str:
    """Such as: heated-plate.csv: 10 rows, air, vertical plate; Ra from 1.3e7 to 1.1e8."""
    names = [name + " (computed)" * (method == "computed") for name, method in fit.methods.items()]
    is_all_logs = sum(len(log.rows) for log in fit._rows.logs) >= fit.points
    facts = [
        counted(fit.points, "steady state" if is_all_logs else "row")
        + (f" from {fit.rigs} rigs" if fit.rigs > 1 else "")
    ]
    if isinstance(fit, NusseltResult):
        facts += dict.fromkeys(
            of["fluid"] for of in fit.settings.values() if "fluid" in of and "density" not in of
        )
        facts.append(
            fit.geometry.replace("-", " ") + (", uniform flux" if fit.heating == "flux" else "")
        )
    ranges = (
        f"{fit.labels[n]} from {short(low, 2 + (high < 2 * low))} to "
        f"{short(high, 2 + (high < 2 * low))}"
        if high > low
        else f"{fit.labels[n]} = {short(low)}"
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


def _law_in_latex(fit: TableResult) -> str:
    table = law(fit)
    # A parameter C1 is C with the subscript 1.
    spelled = {
        name: re.sub(r"(?<=^[A-Za-z])(\d+)$", r"_{\1}", name) for name in fit.parameters["name"]
    }
    symbols = {name: Latex(f"${text}$") for name, text in spelled.items() if len(name) < 3}
    place = ", ".join(
        f"{equations.symbol(fit.labels[name])} = {equations.number(x, 3)}"
        for name, x in fit.centre["x"].items()
    )
    symbols[_parameter_name(fit, CENTRE)] = Latex(
        f"${equations.symbol(fit.labels[fit.y])}$ at ${place}$"
    )
    title = Latex(f"${equations.as_mathematics(fit)}$")
    cells = [[symbols.get(name, name), value] for name, value in table.rows]
    own = TextTable(title, table.headers, cells, (" ".join(how_made(fit)),))
    return tabulars([own, published(fit)], with_titles=True)


def published(fit: TableResult) -> TextTable:
    if not isinstance(fit, NusseltResult):
        return TextTable("", [], [])

    def side(row: Row) -> str:
        if not row["points"]:
            return NOTHING
        size, direction = _per_cent(abs(row["bias"])), "higher" if row["bias"] > 0 else "lower"
        return "the same" if size == _per_cent(0) else f"{size} {direction}"

    def interval(row: Row) -> str:
        if np.isnan(row["low"]):
            return NOTHING
        return f"{100 * row['low']:+.1f} to {100 * row['high']:+.1f} %"

    columns = {
        "against": lambda row: row["name"],
        "measured is": side,
        "95 % interval": interval,
        "rms": lambda row: _per_cent(row["rms"]),
        "rows in its range": lambda row: f"{row['points']} of {row['points'] + row['outside']}",
    }
    return table_of("Published correlations", fit.published, columns)


def remarks(fit: TableResult) -> list[str]:
    """Which instrument to improve, how large the corrections are, and what the intervals omit."""
    found, budget = [], fit.budget
    names = [name for name in dict.fromkeys(budget["parameter"]) if fit.formula or name != "C"]
    for name in (
        [] if not fit._law else names[-1:] if fit.formula else [*names[:1], *names[1:][-1:]]
    ):
        largest, *others = budget[budget["parameter"] == name].to_dict("records")
        what = "the level" if name == CENTRE else f"the {_parameter_name(fit, name)}"
        if others:
            share = _per_cent(largest["share"], 0)
            found.append(
                f"The largest error in {what} is {_error_name(largest['source'])} ({share} of the "
                f"variance)."
            )
    found += [remark for log in fit._rows.logs for remark in log.remarks]
    if _is_of_readings(fit):
        found += [" ".join(assumptions(fit)), *_unused_columns(fit)]
    if fit.omits_shared_errors:
        found.append(
            f"The intervals omit errors that all rows share. State them with {option('--shared')}."
        )
    return found


def _unused_columns(fit: TableResult) -> list[str]:
    """Those whose numbers change, and do not only count the rows."""
    changing = [
        column.header
        for opened in fit._tables
        for column in opened.unused()
        if not column.has_text()
        and not re.fullmatch(_COUNTER, column.header)
        and np.ptp(column.labels()[0][:1000])
    ]
    text = (
        f"Not used: {listed(list(dict.fromkeys(changing)), 4)}. If a column changes the flow, give "
        f"{option('--formula')} or {option('--where')}."
    )
    return [text] if changing else []


def assumptions(fit: Any) -> list[str]:
    """Of readings: the length, the pressure and the corrections."""
    values, found = fit._rows.values, [f"L is {GEOMETRIES[fit.geometry]}."]
    if any("density" not in settings for settings in fit.settings.values()):
        found.append(f"The pressure is {_span(values['pressure'] / 1000, '.4g')} kPa.")
    else:
        found.append("The five properties must be those at the film temperature.")
    if (values["rise"] < 0).any():
        found.append("The wall is cooled, so the power is the heat that is removed.")
        if fit.geometry.startswith("hot-plate"):
            found.append("A cooled plate that faces down counts as hot-plate-up.")
    radiation, loss = (_span(100 * values[f"{of}_share"], ".0f") for of in ("radiation", "loss"))
    if values["radiation_share"].any():
        found.append(f"Radiation takes {radiation} % of the power.")
    if values["loss_share"].any():
        return [*found, f"The other losses take {loss} % of the power."]
    return [*found, "The losses through insulation and leads are taken as zero."]


def how_made(fit: TableResult) -> list[str]:
    """For a caption or a footnote."""
    found = []
    if isinstance(fit, NusseltResult):
        media = filter(None, map(medium_of, fit.settings.values()))
        fluids = dict.fromkeys(m.fluid for m in media if isinstance(m.fluid, str))
        where = f" in {in_words(list(fluids))}" if fluids else ""
        flux = ", with a uniform flux" if fit.heating == "flux" else ""
        found.append(f"The geometry is a {fit.geometry.replace('-', ' ')}{where}{flux}.")
        if _is_of_readings(fit):
            found += [
                *assumptions(fit),
                "The properties, β too, are those at the film temperature.",
            ]
        else:
            found.append(f"L is {GEOMETRIES[fit.geometry]}.")
    if fit._rows.logs:
        found.append(
            "Each point is the mean of a steady state, corrected for what is left to settle."
        )
    if "computed" in fit.methods.values():
        found.append(
            "The rows are computed." if len(fit.methods) == 1 else "Some rows are computed."
        )
    if fit._law:
        weights = "weighted by the stated errors" if fit._rows.random else "with equal weights"
        if fit._rows.scatter is not None:
            weights = "with unstated scatter put in the wall's temperature"
        found.append(f"The fit is by least squares in logarithms, {weights}.")
    if fit.omits_shared_errors:
        found.append("The intervals omit the instruments' shared errors.")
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
            share = row.get(f"{name}_sigma", np.nan) / (row[name] or np.nan)
            return short(row[name], 4) + (
                f" ± {short(100 * abs(share), 2)} %" if np.isfinite(share) else ""
            )

        return cell

    columns = {
        "rig": lambda row: row["rig"] if fit.rigs > 1 else "",
        "line": lambda row: str(row["line"]),
    }
    columns |= {fit.labels[name]: with_error(name) for name in (*fit.factors, fit.y)}
    if _is_of_readings(fit):
        columns |= {"h [W/(m² K)]": with_error("h"), "P [W]": lambda row: short(row["power"], 4)}
        columns |= {"ΔT [K]": lambda row: short(row["rise"], 4)}
        columns |= {
            "radiation": lambda row: _per_cent(row["radiation_share"]),
            "losses": lambda row: _per_cent(row["loss_share"]),
        }
    more = [f"rows.csv has all {fit.points:,} rows."] if fit.points > most else []
    has_errors = fit._rows.random or fit._rows.shared
    return table_of("Rows, ± 1σ" if has_errors else "Rows", fit.rows.head(most), columns, *more)


def reduction(fit: TableResult) -> list[Block]:
    """For a paper's appendix: each source of readings, with its equations and its constants."""
    if not (isinstance(fit, NusseltResult) and _is_of_readings(fit)):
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
        ]
        if fit.heating == "flux":
            lines.append("Ra* = Ra Nu")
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


_MOST_POINTS, _MOST_ROWS, _MOST_SAVED_ROWS = 10, 40, 10_000
_COUNTER = (
    r"(?i)(run|scan|record|sample|test|index|number|n[or]\.?|id|#|ms)( ?(no\.?|number))?|alarm.*"
)
_OF_ANY_ROWS = ("y", "points", "formula", "parameters", "budget", "rigs", "approximate", "ranges")
_OF_ANY_ROWS += ("labels", "options", "left_out", "notes", "summary", "blend")  # type: ignore[assignment]
_OF_ANY_LAW = ("centre", "rms_relative_error", "max_relative_error", "chi_square", "local_slopes")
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
        if not self.fit._law:
            return "the reduction" if _is_of_readings(self.fit) else ""
        return "the sources of error and the rows" + (
            ", and each rig's own law" if self.fit.rigs > 1 else ""
        )

    def answer(self) -> Sequence[Block]:
        fit = self.fit
        if fit._law:
            return [headline(fit), law(fit), published(fit), *remarks(fit)]
        why = "There is no law, since an exponent needs three distinct states."
        return [
            headline(fit),
            rows(fit, _MOST_POINTS),
            budget(fit),
            published(fit),
            why,
            *remarks(fit),
        ]

    def details(self) -> Sequence[Block]:
        fit = self.fit
        of_law = [budget(fit), by_rig(fit), rows(fit, _MOST_ROWS)] if fit._law else []
        return [*of_law, *reduction(fit)]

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
        of_law = [*_OF_ANY_LAW, *(() if fit.formula else _OF_POWER_LAW)]
        of_nusselt = ["geometry", "heating", "published", "rows"]
        names = [*_OF_ANY_ROWS, *(of_nusselt if isinstance(fit, NusseltResult) else ())]
        sources = [
            {"dataset": name}
            | dataset.provenance()
            | ({} if dataset.version else {"fingerprint": None})
            for name, dataset in fit.datasets.items()
        ]
        values = {name: getattr(fit, name) for name in names}
        values |= {name: getattr(fit, name) if fit._law else None for name in of_law}
        return {"freeconv": version("freeconv"), "sources": sources} | values

    def saved_document(self) -> Any:
        """A long table stands in rows.csv alone."""
        return {
            k: v for k, v in self.document().items() if k != "rows" or len(v) <= _MOST_SAVED_ROWS
        }

    def files(self) -> Files:
        fit = self.fit
        cited = [bibtex(dataset) for dataset in fit.datasets.values() if dataset.version]
        for correlation in self._correlations():
            authors, year = correlation.cited
            # We know the sources through other works, and have not seen their titles.
            where, _, doi = correlation.source.partition(". doi:")
            fields = {
                "author": authors,
                "year": str(year),
                "howpublished": where.removeprefix(f"{authors}, "),
            }
            cited.append(entry_of(f"{correlation.name}-{correlation.geometry}", fields, doi))
        files: dict[str, Any] = {"rows": fit.rows, "budget": fit.budget}
        files |= {"published": fit.published} if isinstance(fit, NusseltResult) else {}
        if fit._law:
            files |= {"parameters": fit.parameters, "law.tex": _law_in_latex(fit)}
            files |= {"equation.tex": equations.as_equation(fit)}
        files["runs.tex"] = tabulars([_for_a_paper(rows(fit, _MOST_ROWS), " ".join(how_made(fit)))])
        if len(fit.budget):
            files["budget.tex"] = tabulars([budget(fit)])
        return files | ({"sources.bib": "\n".join(cited)} if cited else {})

    def command_line(self, output: Mapping[str, Any]) -> str | None:
        return command_line(self.command, self.datasets(), {**self.fit.options, **output})

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        """The title and the limits are for the first figure alone."""
        from fitting.plots.nusselt import draw, draw_log

        fit = self.fit
        x, y = fit.labels[next(iter(fit.factors))], fit.labels[fit.y]
        caption = [
            f"{y} against {x}" + (f", with the fit {equations.as_text(fit)}." if fit._law else ".")
        ]
        caption += how_made(fit)
        if fit._rows.random or fit._rows.shared:
            caption.append("The bars are ±1σ from all known errors.")
        if fit._law:
            caption.append(
                "The band is the law's 95 % interval. The residuals are in per cent of the "
                "measured value."
            )
        if self._correlations():
            caption.append("The broken lines are published correlations, each within its range.")
        name = self.command.replace("-", "_")
        yield Captioned(name, draw(fit, "law", None, width, look)[0], " ".join(caption))
        for order, log in enumerate(fit._rows.logs[:_MOST_POINTS], start=1):
            text = (
                f"The log of {log.source}: the wall's rise over the ambient, and the power. The "
                f"marked parts are averaged, and each gives one point."
            )
            name = "log" if len(fit._rows.logs) == 1 else f"log_{order}"
            yield Captioned(name, draw_log(log, width), text)
        shared = {key: value for key, value in look.items() if key not in ("title", "xlim", "ylim")}
        others = {
            "compensated": f"{y} over a power of {x}. A power law is level here.",
            "parity": f"The measured {y} against the fitted one.",
        }
        if fit._law and fit.ranges[next(iter(fit.factors))][0] <= 0:
            del others["compensated"]
        for kind, text in others.items() if fit._law else ():
            yield Captioned(kind, draw(fit, kind, None, width, shared)[0], text, False)


def _for_a_paper(table: TextTable, note: str) -> TextTable:
    """Without the file's lines."""
    kept = [at for at, header in enumerate(table.headers) if header != "line"]
    headers, *cells = ([row[at] for at in kept] for row in (table.headers, *table.rows))
    errors = ["Each ± is 1σ."] if "±" in table.title else []
    return TextTable(table.title, headers, cells, (" ".join([*errors, note, *table.footnotes]),))
