"""The report of a profile fit: its first screen, its files, and the command that repeats it."""

import shlex
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from fitting.plots import collapse, panels, profiles
from fitting.plots.options import Width, checked_look
from fitting.plots.view import View
from fitting.profiles.conditions import FOR_ANY_SOURCE
from fitting.profiles.laws import CATALOGUE
from fitting.profiles.result import TABLES, FitResult
from fitting.report import html, profile_tables, text_table
from fitting.report.command import flags_of, word_for
from fitting.report.output import Captioned, save_results
from fitting.report.text_table import Row, marked
from fitting.store.sharing import bibtex
from fitting.text.messages import counted, listed

WIDTH = 100
_MOST_GROUPS, _MOST_NOTES = 6, 6
_HEADERS = ["law", "formula", "fitted (95 %)", "published", "within 10 %"]
# A longer formula, status or name is cut, so that one law does not push all rows off the screen.
_WIDEST = [27, 27, 40, 9, 11]


def wrapped(text: str, width: int = WIDTH) -> list[str]:
    return textwrap.wrap(
        text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def answer_lines(fit: FitResult) -> list[str]:
    """The groups share one header, so that their columns line up."""
    frame = profile_tables.parameter_rows(fit)
    groups = [rows for _, rows in frame.groupby(["regime", "group"], sort=False)]
    blocks = [[_cells(row) for row in rows.to_dict("records")] for rows in groups[:_MOST_GROUPS]]
    widths = [
        max(map(len, column))
        for column in zip(_HEADERS, *(r for b in blocks for r in b), strict=True)
    ]
    # The formula gives way first.
    widths[1] = max(min(widths[1], WIDTH - sum(widths) + widths[1] - 2 * (len(widths) - 1)), 0)

    def line(cells: list[str]) -> str:
        parts = (
            _cut(cell, width).ljust(width)
            for cell, width in zip(cells, widths, strict=True)
            if width
        )
        return "  ".join(parts).rstrip()

    lines = []
    for index, (rows, block) in enumerate(zip(groups, blocks, strict=False)):
        lines += wrapped(_heading(fit, rows))
        lines += [line(cells) for cells in ([_HEADERS] if index == 0 else []) + block]
        lines += [
            part
            for text in profile_tables.spans_and_corrections(fit, rows, with_spans=len(groups) <= 2)
            for part in wrapped(text)
        ]
    if len(groups) > _MOST_GROUPS:
        lines.append(f"... and {counted(len(groups) - _MOST_GROUPS, 'more group')}.")
    for note in profile_tables.footnotes(fit, pd.concat(groups[:_MOST_GROUPS])):
        lines += wrapped(note)
    return lines


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _cells(row: Row) -> list[str]:
    cells = [
        row["law"],
        row["formula"],
        profile_tables.fitted(row),
        profile_tables.published(row),
        row["answer"],
    ]
    return [_cut(cell, width) for cell, width in zip(cells, _WIDEST, strict=True)]


def _heading(fit: FitResult, rows: pd.DataFrame) -> str:
    regime, group = rows["regime"].iloc[0], rows["group"].iloc[0]
    table = fit._analysis.profiles.table
    members = table[
        (table["regime"] == regime) & (fit._analysis.profiles.groups_by(fit.options["by"]) == group)
    ]
    labels = [fit.datasets[name].label for name in members["dataset"].unique()]
    sources = ", ".join(labels) if len(labels) <= 3 else counted(len(labels), "dataset")
    group = (
        f"{fit.options['by']} = {group}"
        if fit.options["by"] in fit._analysis.profiles.labels
        else group
    )
    name = sources if fit.options["by"] in ("regime", "dataset") else f"{group} of {sources}"
    profiles = counted(len(members), "profile" if regime == "unknown" else f"{regime} profile")
    fitted = {
        place
        for study in fit._studies
        if (study.group.regime, study.group.name) == (regime, rows["group"].iloc[0])
        for estimate in study.estimates.values()
        for place in study.group.profiles.index[estimate.fit.sample.runs.counts > 0]
    }
    if len(fitted) < len(members):
        profiles = f"{len(fitted)} of {profiles}"
    return f"{name}: " + marked(profiles, {"method": ", ".join(sorted(set(members["method"])))})


def notes_of(fit: FitResult) -> tuple[list[str], int]:
    """The notes that change the answer and all that was left out; and how many notes remain."""
    weighty = (
        note for note in fit._distinct_notes if note.is_trouble or note.spoils or note.is_weighty
    )
    shown = list(dict.fromkeys(map(str, weighty)))[:_MOST_NOTES]
    return [*shown, *left_out(fit)], len(fit.notes) - len(shown)


def left_out(fit: FitResult) -> Iterator[str]:
    for law, rows in fit._unscaled.groupby("left_out_of", sort=False):
        reasons = rows["reason"].unique()
        why = reasons[0] if len(reasons) == 1 else f"{reasons[0]}; and for other reasons"
        yield f"Left out of the {law} fit: {listed(list(rows['profile']), 3)}: {why}."
    whole = fit.left_out["points"].isna()
    parts = [f"{counted(int(whole.sum()), 'profile')} not selected"] if whole.any() else []
    counts = fit.left_out[~whole].groupby("reason", sort=False)["points"].sum()
    parts += [
        f"{counted(int(count), 'point')} ({reason})" for reason, count in counts.head(3).items()
    ]
    parts += [f"{counted(int(counts[3:].sum()), 'more point')}"] if len(counts) > 3 else []
    if parts:
        yield f"Left out: {'; '.join(parts)}."


def command_of(fit: FitResult, folder: Path, output: Mapping[str, Any]) -> str | None:
    """With the same dataset versions, if one command can say it all."""
    datasets = list(fit.datasets.values())
    words = [word_for(dataset) for dataset in datasets]
    words += [word_for(replace(d, path=d.second_path)) for d in datasets if d.second_path]
    if None in words or not set(fit.options["laws"] or ()) <= CATALOGUE.keys():
        return None
    # Only a table of points is read with options; a recipe, an export or a stored dataset is not.
    tables = [d for d in datasets if d.path and not d.version and d.path.suffix.lower() != ".toml"]
    stated = [{key: d.options[key] for key in FOR_ANY_SOURCE if key in d.options} for d in datasets]
    if any(d.options != tables[0].options for d in tables) or any(
        options != stated[0] for options in stated
    ):
        return None
    reading = dict(tables[0].options if tables else stated[0])
    gone = [
        name for d in datasets for name in d.left_out if d not in tables or "profile" not in reading
    ]
    if set(gone) & {name for dataset in datasets for name in dataset.names}:
        if any(d.left_out for d in datasets if d not in tables) or not reading.get("select"):
            return None
    elif gone:
        reading["exclude"] = list(dict.fromkeys(gone))
    options = reading | fit.options | {"out": folder.resolve().name} | dict(output)
    return shlex.join(["freeconv", "fit", *map(str, words), *flags_of(options)])


_FOR_EVERY_FIGURE = ("hue", "legend", "error_bars", "palette", "rename")
_MOST_USUAL_PANELS = 120
# Each kind of figure: how it is drawn, its x in panels, and its caption.
_KINDS = {
    "collapse": (collapse.plot_collapse, "y_star", ""),
    "profiles": (profiles.plot_profiles, "y", "The {} profiles, with their scales."),
    "peak_scaled": (profiles.plot_peak_scaled, None, "The {} scaled by its peak alone."),
    "similarity": (profiles.plot_similarity, "eta", "The {} against η, with the laminar theory."),
}


def save(
    fit: FitResult,
    folder: Path,
    format: str,
    log: bool,
    width: Width,
    force: bool,
    col: str | None,
    look: Mapping[str, Any],
) -> list[Path]:
    look = checked_look(look)
    command = command_of(
        fit, folder, {"format": format, "log": log, "width": width, "col": col, **look}
    )
    files = {name: getattr(fit, name) for name in (*TABLES, "points")}
    files["exponents.tex"] = text_table.tabulars(profile_tables.parameters(fit, for_print=True))
    files["scales.tex"] = text_table.tabulars([profile_tables.scales(fit.scales)])
    files["ranking.tex"] = text_table.tabulars(profile_tables.ranking(fit.ranking, for_print=True))
    files["sources.bib"] = "\n".join(
        bibtex(dataset, key) for key, dataset in fit.datasets.items() if dataset.names
    )
    return save_results(
        folder,
        "fit",
        fit.to_dict() | {"command": command},
        _figures(fit, log, width, col, look),
        files,
        lambda pictures: _report(fit, pictures, command),
        format=format,
        force=force,
        sources=[path for d in fit.datasets.values() for path in (d.path, d.second_path)],
    )


def _report(fit: FitResult, figures: list[html.Picture], command: str | None) -> str:
    return html.page(
        "report.html",
        exponents=profile_tables.parameters(fit, for_page=True),
        notes=[*fit.notes, *left_out(fit)],
        verdicts=profile_tables.verdicts(fit.verdicts),
        collapses=[figure for figure in figures if figure.name.endswith("collapse")],
        figures=[figure for figure in figures if not figure.name.endswith("collapse")],
        tables=[
            *profile_tables.parameters(fit, in_full=True),
            profile_tables.by_dataset(fit),
            *profile_tables.ranking(fit.ranking),
            profile_tables.budget(fit.budget),
            profile_tables.scales(fit.scales, name_datasets=True),
            profile_tables.wall_values(fit.scales, name_datasets=True),
            profile_tables.profile_exponents(fit.profile_exponents),
            profile_tables.collapse(fit.collapse),
            profile_tables.left_out(fit.left_out),
        ],
        skipped=profile_tables.skipped(fit.skipped),
        datasets=[dataset for dataset in fit.datasets.values() if dataset.names],
        command=command,
        options={key: value for key, value in fit.options.items() if value is not None},
    )


def _figures(
    fit: FitResult, log: bool, width: Width, col: str | None, look: Mapping[str, Any]
) -> Iterator[Captioned]:
    """The title, limits and curves are for the collapses alone."""
    shared = {key: look[key] for key in _FOR_EVERY_FIGURE if key in look}
    for regime in fit.regimes:
        scaled = fit.points[fit.points["regime"] == regime].groupby("quantity")["y_star"].count()
        for (kind, (plot, x, caption)), quantity in product(_KINDS.items(), scaled.index):
            is_collapse = kind == "collapse"
            is_log = log and not (is_collapse and look.get("linearized"))
            view = View.of(fit, quantity, regime, is_log, look if is_collapse else shared)
            is_possible = {
                "profiles": True,
                "peak_scaled": quantity == "velocity" and scaled[quantity],
                "similarity": profiles.has_similarity(view),
            }.get(kind, scaled[quantity])
            if not is_possible:
                continue
            if x and (panels_by := col or _usual_panels(view, kind)):
                from fitting.plots.panels import plot_panels

                grid = plot_panels(
                    fit, quantity, panels_by, x, regime, is_log, width, view.look, managed=False
                )
                figure = grid.figure
            else:
                canvas = view.canvas(None, None, width, with_residuals=is_collapse, managed=False)
                plot(view, canvas)
                figure = canvas.figure
            text = collapse.caption(view) if is_collapse else caption.format(quantity)
            yield Captioned(f"{regime}_{quantity}_{kind}", figure, text)
        if scaled.any():
            caption = (
                "The same points against each coordinate. The rms is their scatter about "
                "each other. A score near 1 means that noise explains it."
            )
            figure = panels.plot_coordinates(fit, regime, log, shared, None, width, managed=False)
            yield Captioned(f"{regime}_coordinates", figure, caption)


def _usual_panels(view: View, kind: str) -> str | None:
    """What to split by, where one pair of axes would hold too many fits or mix units."""
    if kind == "collapse":
        fits = view.points["group"].nunique()
        return view.fit.options["by"] if collapse.MOST_FITS < fits <= _MOST_USUAL_PANELS else None
    rows = view.profiles[view.profiles.index.isin(view.points["place"])]
    kinds = (
        rows[["y_unit", "u_unit"][: 1 + view.quantity.has_peak]]
        .isna()
        .assign(of=rows["coordinate"])
    )
    return "dataset" if kind == "profiles" and len(kinds.drop_duplicates()) > 1 else None
