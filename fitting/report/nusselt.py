"""The report of a law through a table: its sentences, its tables and its files."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from correlations.nusselt import GEOMETRIES
from fitting.core.budget import NOISE
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.intervals import BEND, RANDOM, RIGS
from fitting.nusselt.result import CENTRE, TableResult
from fitting.plots.nusselt import draw
from fitting.plots.options import Width
from fitting.report import equations, html, text_table
from fitting.report.command import ON_BY_DEFAULT, flags_of, word_for
from fitting.report.output import Captioned, save_results
from fitting.report.text_table import Row, TextTable, table_of
from fitting.store.sharing import bibtex, entry_of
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


def reduction(fit: TableResult) -> list[tuple[str, list[str], TextTable]]:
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
    found = []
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
        found.append((name, lines, TextTable("Constants", ["quantity", "value"], constants)))
    return found


_MOST_ROWS = 200


def save(
    fit: TableResult,
    document: dict[str, Any],
    folder: Path,
    format: str,
    width: Width,
    force: bool,
    look: Mapping[str, Any],
) -> list[Path]:
    name = "nusselt" if isinstance(fit, NusseltResult) else "power-law"
    correlations = fit.correlations if isinstance(fit, NusseltResult) else ()
    words = [word_for(dataset) for dataset in fit.datasets.values()]
    output = {"out": folder.resolve().name, "format": format, "width": width, **look}
    command = (
        None
        if None in words
        else shlex.join(
            [
                "freeconv",
                name,
                *map(str, words),
                *flags_of(fit.options | output, (*ON_BY_DEFAULT, "band")),
            ]
        )
    )
    cited = [bibtex(dataset) for dataset in fit.datasets.values() if dataset.version]
    cited += [
        entry_of(
            f"{c.name}-{c.geometry}", {"title": f"Nu of a {c.geometry}", "howpublished": c.source}
        )
        for c in correlations
    ]
    files: dict[str, Any] = {"rows": fit.rows, "parameters": fit.parameters, "budget": fit.budget}
    files |= {"published": fit.published} if isinstance(fit, NusseltResult) else {}
    files["law.tex"] = text_table.tabulars([law(fit), published(fit)])
    files["equation.tex"] = equations.as_equation(fit)
    files["sources.bib"] = (
        "\n".join(cited) or "% No source has a citation. A stored table can have one."
    )

    def report(pictures: list[html.Picture]) -> str:
        return html.page(
            "nusselt.html",
            fit=fit,
            headline=headline(fit),
            answer=[law(fit), published(fit)],
            remarks=remarks(fit),
            figures=pictures,
            tables=[budget(fit), by_rig(fit), rows(fit, _MOST_ROWS)],
            reduction=reduction(fit),
            correlations=correlations,
            command=command,
        )

    figures = _figures(fit, name.replace("-", "_"), width, look)
    paths = [dataset.path for dataset in fit.datasets.values()]
    document = document | {"command": command}
    return save_results(
        folder, name, document, figures, files, report, format=format, force=force, sources=paths
    )


def _figures(
    fit: TableResult, name: str, width: Width, look: Mapping[str, Any]
) -> Iterator[Captioned]:
    """The title and the limits are for the first figure alone."""
    x, y = fit.labels[next(iter(fit.factors))], fit.labels[fit.y]
    bars = (
        " The bars are ±1σ of all stated errors."
        if fit.rows[f"{fit.y}_sigma"].notna().any()
        else ""
    )
    curves = (
        " Each published curve is drawn within its range." if isinstance(fit, NusseltResult) else ""
    )
    shared = {key: value for key, value in look.items() if key not in ("title", "xlim", "ylim")}
    for file, kind, caption in (
        (name, "law", f"{y} against {x}, with the fit {equations.as_text(fit)}.{bars}{curves}"),
        ("compensated", "compensated", f"{y} over a power of {x}. A power law is level here."),
        ("parity", "parity", f"The measured {y} against the fitted one."),
    ):
        figure, _ = draw(fit, kind, None, width, look if kind == "law" else shared, managed=False)
        yield Captioned(file, figure, caption)
