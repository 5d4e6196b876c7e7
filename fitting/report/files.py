"""Everything that `--out` writes for a profile fit."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from correlations._checks import one_of
from fitting.data.sharing import bibtex
from fitting.look import Width, checked_look
from fitting.plots import collapse, coordinates, profiles
from fitting.plots.saving import DPI, FORMATS, rendered
from fitting.plots.view import View
from fitting.profiles.result import TABLES, FitResult
from fitting.report import html, latex, tables
from fitting.report.command import command_of
from fitting.report.folder import write_folder
from fitting.report.output import encoded, to_json

_FOR_EVERY_FIGURE = ("hue", "legend", "error_bars")


def save(
    fit: FitResult,
    folder: Path,
    format: str,
    log: bool,
    width: Width,
    force: bool,
    look: Mapping[str, Any],
) -> list[Path]:
    one_of("format", format, FORMATS)
    look = checked_look(look)
    files, shown = _pictures(_figures(fit, log, width, look), format)
    command = command_of(fit, folder, {"format": format, "log": log, "width": width, **look})
    files |= {name: getattr(fit, name) for name in (*TABLES, "points")}
    files["exponents.tex"] = latex.tabulars(tables.parameters(fit, for_print=True))
    files["scales.tex"] = latex.tabulars([tables.scales(fit.scales)])
    files["ranking.tex"] = latex.tabulars(tables.ranking(fit.ranking))
    files["sources.bib"] = "\n".join(
        bibtex(own, key) for key, own in fit.datasets.items() if own.names
    )
    files["result.json"] = to_json(fit.to_dict() | {"command": command})
    files["report.html"] = html.report(fit, shown, command)
    sources = [dataset.path for dataset in fit.datasets.values() if dataset.path]
    return write_folder(folder, encoded(files, format), "fit", force=force, sources=sources)


def _pictures(
    figures: Iterator[tuple[str, str, Figure]], format: str
) -> tuple[dict[str, Any], list[html.Picture]]:
    """The figures' files, and what the report shows: the file itself, unless it is a PDF."""
    files, shown = {}, []
    for name, caption, figure in figures:
        data = files[f"{name}.{format}"] = rendered(figure, format)
        kind = "png" if format == "pdf" else format
        data = rendered(figure, kind, DPI // 2) if kind != format else data
        shown.append(html.Picture(caption, kind, data, figure.get_figwidth()))
    return files, shown


def _figures(
    fit: FitResult, log: bool, width: Width, look: Mapping[str, Any]
) -> Iterator[tuple[str, str, Figure]]:
    """Each one's name and caption. The title, limits and curves are for the collapses alone."""
    shared = {key: look[key] for key in _FOR_EVERY_FIGURE if key in look}
    for regime in fit.regimes:
        points = fit.points[fit.points["regime"] == regime]
        scaled = points.groupby("quantity")["y_star"].count()
        jobs: list[tuple[Any, ...]] = []
        for quantity in scaled.index[scaled > 0]:
            jobs.append(
                (
                    quantity,
                    "collapse",
                    collapse.plot_collapse,
                    f"The {quantity} against y*, with the laws.",
                )
            )
        for quantity in scaled.index:
            jobs.append(
                (
                    quantity,
                    "profiles",
                    profiles.plot_profiles,
                    f"The {quantity} profiles, with their scales.",
                )
            )
        if scaled.get("velocity"):
            jobs.append(
                (
                    "velocity",
                    "peak_scaled",
                    profiles.plot_peak_scaled,
                    "The velocity scaled by its peak alone.",
                )
            )
        for quantity, kind, plot, caption in jobs:
            is_collapse = kind == "collapse"
            view = View.of(
                fit,
                quantity,
                regime,
                log and not (is_collapse and look.get("linearized")),
                look if is_collapse else shared,
            )
            canvas = view.canvas(None, None, width, with_residuals=is_collapse, managed=False)
            plot(view, canvas)
            yield f"{regime}_{quantity}_{kind}", caption, canvas.figure
        if scaled.any():
            caption = "The same points under each coordinate. A lower score is a tighter collapse."
            yield (
                f"{regime}_coordinates",
                caption,
                coordinates.plot_coordinates(fit, regime, log, shared, None, width, managed=False),
            )
