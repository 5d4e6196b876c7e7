"""Everything that `--out` writes for a profile fit."""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from fitting.plots.base.options import Width, checked_look
from fitting.plots.profiles import collapse, coordinates, similarity, unscaled
from fitting.plots.profiles.view import View
from fitting.profiles.results.result import TABLES, FitResult
from fitting.report import html, latex
from fitting.report.output import Captioned, save_results
from fitting.report.profiles import screen, tables
from fitting.report.profiles.command import command_of
from fitting.store.sharing import bibtex

_FOR_EVERY_FIGURE = ("hue", "legend", "error_bars", "palette", "rename")
_MOST_USUAL_PANELS = 120
# Each kind of figure: how it is drawn, its x in panels, and its caption.
_KINDS = {
    "collapse": (collapse.plot_collapse, "y_star", ""),
    "profiles": (unscaled.plot_profiles, "y", "The {} profiles, with their scales."),
    "peak_scaled": (unscaled.plot_peak_scaled, None, "The {} scaled by its peak alone."),
    "similarity": (similarity.plot_similarity, "eta", "The {} against η, with the laminar theory."),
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
    files["exponents.tex"] = latex.tabulars(tables.parameters(fit, for_print=True))
    files["scales.tex"] = latex.tabulars([tables.scales(fit.scales)])
    files["ranking.tex"] = latex.tabulars(tables.ranking(fit.ranking, for_print=True))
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
        exponents=tables.parameters(fit, for_page=True),
        notes=[*fit.notes, *screen.left_out(fit)],
        verdicts=tables.verdicts(fit.verdicts),
        collapses=[figure for figure in figures if figure.name.endswith("collapse")],
        figures=[figure for figure in figures if not figure.name.endswith("collapse")],
        tables=[
            *tables.parameters(fit, in_full=True),
            tables.by_dataset(fit),
            *tables.ranking(fit.ranking),
            tables.budget(fit.budget),
            tables.scales(fit.scales, name_datasets=True),
            tables.wall_values(fit.scales, name_datasets=True),
            tables.profile_exponents(fit.profile_exponents),
            tables.collapse(fit.collapse),
            tables.left_out(fit.left_out),
        ],
        skipped=tables.skipped(fit.skipped),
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
                "similarity": similarity.has_similarity(view),
            }.get(kind, scaled[quantity])
            if not is_possible:
                continue
            if x and (panels_by := col or _usual_panels(view, kind)):
                from fitting.plots.profiles.panels import plot_panels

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
            figure = coordinates.plot_coordinates(
                fit, regime, log, shared, None, width, managed=False
            )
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
