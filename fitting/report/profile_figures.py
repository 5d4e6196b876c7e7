"""Which figures a profile fit saves."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from fitting.options import Width
from fitting.plots import collapse, panels, profiles
from fitting.plots.view import View
from fitting.profiles.result import FitResult
from fitting.report.base import Captioned
from fitting.report.profile_tables import how_fitted, parameter_rows
from fitting.text.messages import counted, in_words

_FOR_EVERY_FIGURE = ("hue", "legend", "error_bars", "palette", "rename")
_MOST_USUAL_PANELS, _MOST_SOURCES = 120, 4
# Each kind of figure: how it is drawn, its x in panels, and its caption.
_KINDS = {
    "collapse": (collapse.plot_collapse, "y_star", ""),
    "profiles": (profiles.plot_profiles, "y", "The {} profiles, with their scales."),
    "peak_scaled": (profiles.plot_peak_scaled, None, "The {} scaled by its peak alone."),
    "similarity": (profiles.plot_similarity, "eta", "The {} against η, with the laminar theory."),
}


def figures_of(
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
                # The laminar theory says nothing of a turbulent layer.
                "similarity": regime != "turbulent" and profiles.has_similarity(view),
            }.get(kind, scaled[quantity])
            if not is_possible:
                continue
            if x and (panels_by := col or _usual_panels(view, kind)):
                from fitting.plots.panels import plot_panels

                grid = plot_panels(fit, quantity, panels_by, x, regime, is_log, width, view.look)
                figure, further = grid.figure, []
            else:
                canvas = view.canvas(None, None, width, with_residuals=is_collapse)
                plot(view, canvas)
                figure, further = canvas.figure, canvas.remarks
            of_fit = _of_the_fit(view) if is_collapse else [caption.format(quantity)]
            text = " ".join([*of_fit, *_of_the_points(view), *further])
            yield Captioned(f"{regime}_{quantity}_{kind}", figure, text, is_collapse)
        if scaled.any():
            caption = (
                "The same points against each coordinate. The rms is their scatter about "
                "each other."
            )
            figure = panels.plot_coordinates(fit, regime, log, shared, None, width)
            yield Captioned(f"{regime}_coordinates", figure, caption, False)


def _of_the_fit(view: View) -> list[str]:
    rows, laws = parameter_rows(view.fit), view.fit.laws
    names = laws.loc[laws["quantity"] == view.quantity.name, "name"]
    rows = rows[(rows["regime"] == view.regime) & rows["law"].isin(names)]
    found = [collapse.caption(view)]
    if rows["group"].nunique() == 1:
        found += [text for text in how_fitted(view.fit, rows) if text[0] not in "~†"]
    if view.look.get("band"):
        found.append("The band is the fit's 95 % interval.")
    return found


def _of_the_points(view: View) -> list[str]:
    """Whose they are, and in which rig and fluid."""
    found = []
    for name, rows in list(view.profiles.groupby("dataset", sort=False))[:_MOST_SOURCES]:
        metadata = view.fit.datasets[str(name)].metadata
        kind = "computed profile" if "computed" in set(rows["method"]) else "profile"
        rig = ", ".join(filter(None, [(metadata.geometry or "").replace("-", " "), metadata.fluid]))
        found.append(
            f"{counted(len(rows), kind)} of {view.name_of(str(name))}"
            + (f" ({rig})" if rig else "")
        )
    more = " and others" if view.profiles["dataset"].nunique() > _MOST_SOURCES else ""
    bars = [] if view.error_bars() is None else ["The bars are ±1σ."]
    return [f"The points are {in_words(found)}{more}.", *bars]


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
