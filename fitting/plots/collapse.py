"""The collapse: θ or U/U_m against y*, with the laws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from correlations import laws
from correlations.checks import Array
from correlations.errors import InputError
from fitting.plots import style
from fitting.plots.figures import SMALLEST_TEXT, Canvas, text_size
from fitting.plots.view import Series, View
from fitting.profiles.laws import CATALOGUE
from fitting.profiles.points import VELOCITY, Quantity
from fitting.text.formatting import marks_of, with_interval
from fitting.text.messages import option

_DASHES = ["-", "-.", (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)), (0, (2, 1))]
_WHERE = {"inner": " for y* ≤ 1", "outer": " for y* > 1", "all": ""}
# More fitted curves than this cannot be told apart on one pair of axes.
MOST_FITS = 2
_MOST_NAMED_GROUPS = 4
_CURVE_NAMES = {"temperature": "one zone", "temperature_inner+temperature_outer": "two zones"}
Transform = Callable[[Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Line:
    label: str | None
    value: Array
    look: dict[str, Any]
    band: tuple[Array, Array] | None = None


def plot_collapse(view: View, canvas: Canvas) -> Axes:
    ax, quantity = canvas.ax, view.quantity
    series = view.series_on(canvas)
    y_star, value, sigma = view.column("y_star"), view.column("value"), view.error_bars()
    labels = quantity.y_star_tex, quantity.tex
    transform: Transform = _unchanged
    if is_linearized := view.look.get("linearized"):
        if view.log:
            raise InputError(
                f"The linearized view is logarithmic already. Leave out {option('--log')}."
            )
        labels, transform = _linearized(view)
        with np.errstate(all="ignore"):
            sigma = None if sigma is None else sigma / np.abs(value * np.log(value))
    x, y = transform(y_star, value)
    small = text_size(canvas.ax) <= SMALLEST_TEXT
    handles = view.draw(ax, series, x, y, sigma, small=small)
    hidden = 0 if is_linearized else view.frame(ax, x)
    ax.axvline(0 if is_linearized else 1, **style.guide())
    low, high = view.look.get("xlim") or ax.get_xlim()
    ax.set_xlim(low, high)
    if is_linearized:
        ax.set_ylim(ax.get_ylim())
        grid = np.exp(np.clip(np.linspace(low, high, 400), -50, 50)) + (quantity is VELOCITY)
    else:
        grid = (
            np.geomspace(low, high, 400)
            if view.log and low > 0
            else np.linspace(0, 1, 400) ** 2 * abs(high)
        )

    drawn = []
    for line in _lines(view, grid, series):
        along, height = transform(grid, line.value)
        (handle,) = ax.plot(along, height, label=line.label, zorder=3, **line.look)
        drawn += [handle] if line.label else []
        if line.band:
            lower, upper = (transform(grid, end)[1] for end in line.band)
            ax.fill_between(
                along,
                lower,
                upper,
                color=line.look["color"],
                alpha=0.2,
                linewidth=0,
                zorder=1,
            )
    drawn += _shade_beyond_span(view, canvas, transform)
    if canvas.below:
        inside = (x >= min(low, high)) & (x <= max(low, high))
        view.draw(
            canvas.below, series, x, np.where(inside, view.column("residual"), np.nan), small=small
        )
        canvas.below.axhline(0, color=style.ink(), linewidth=0.8)
        # The strip has room for two labels, and its line marks the zero.
        largest = np.abs(canvas.below.get_ylim()).max()
        tick = float(f"{0.7 * largest:.1g}")
        canvas.below.set(ylim=(-1.2 * largest, 1.2 * largest), yticks=[-tick, tick])
    return view.finish(canvas, drawn + handles, labels, x, hidden)


def _shade_beyond_span(view: View, canvas: Canvas, transform: Transform) -> list[Any]:
    """Mark the y* whose points were not fitted. Returns the legend's handle, if there are any."""
    end = view.fit._analysis.settings.span(view.quantity).high
    (start,), _ = transform(np.array([end]), np.array([0.5]))
    limit = max(canvas.ax.get_xlim())
    if not (start < limit and (view.column("y_star") > end).any()):
        return []
    look: dict[str, Any] = {"color": style.ink(0.07), "linewidth": 0, "zorder": 0}
    if canvas.below:
        canvas.below.axvspan(start, limit, **look)
    return [canvas.ax.axvspan(start, limit, label="not fitted", **look)]


def _unchanged(y_star: Array, value: Array) -> tuple[Array, Array]:
    return y_star, value


def _linearized(view: View) -> tuple[tuple[str, str], Transform]:
    """For velocity, the outer zone. Near 0 and 1 the double logarithm shows only noise."""
    is_velocity = view.quantity is VELOCITY

    def transform(y_star: Array, value: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            shown = np.where((value > 0.01) & (value < 0.985), 1, np.nan)
            return np.log(y_star - is_velocity) * shown, np.log(-np.log(value)) * shown

    if is_velocity:
        return (r"$\ln(y^* - 1)$", r"$\ln(-\ln U/U_m)$"), transform
    return (r"$\ln y^*$", r"$\ln(-\ln\theta)$"), transform


def _lines(view: View, grid: Array, series: list[Series]) -> Iterator[Line]:
    fit, name = view.fit, view.quantity.name
    ranking = fit.ranking[
        (fit.ranking["regime"] == view.regime)
        & (fit.ranking["quantity"] == name)
        & fit.ranking["group"].isin(view.points["group"].unique())
    ]
    wanted = view.look.get("curves")
    if wanted is None:
        wanted = ["fit"] if view.regime == "transition" else ["published", "fit"]
    known = {
        part: whole for whole in fit.ranking["law"][::-1] for part in (whole, *whole.split("+"))
    }
    fixed = {key: law for key, law in CATALOGUE.items() if not law.free and len(law.variables) == 1}
    chosen: list[str] = []
    for curve in wanted:
        if curve == "published":
            yield _published(view, grid)
        elif curve == "fit":
            chosen += _usual_curves(view, ranking)
        elif known.get(curve) in set(ranking["law"]):
            chosen.append(known[curve])
        elif curve in fixed and fixed[curve].quantity == name:
            look = {"color": style.ink(0.65), "linestyle": ":", "linewidth": 1.2}
            label = curve.partition("_")[2].replace("_", "–").title()
            yield Line(label, fixed[curve].evaluate({"y_star": grid}, []), look)
        elif curve not in ("none", *known, *fixed):
            raise InputError(
                f"There is no curve {curve!r}. Give published, fit, none, or a law that was "
                f"fitted: {', '.join(dict.fromkeys(ranking['law']))}."
            )
    yield from _fitted(
        view, grid, series, list(dict.fromkeys(chosen)), list(ranking["group"].unique())
    )


def _fitted(
    view: View, grid: Array, series: list[Series], candidates: list[str], groups: list[str]
) -> Iterator[Line]:
    fit = view.fit
    parameters = fit.parameters[fit.parameters["regime"] == view.regime].dropna(subset="value")
    for (index, candidate), group in product(enumerate(candidates), groups):
        curve = fit.curve(grid, view.quantity.name, law=candidate, regime=view.regime, group=group)
        if curve["value"].isna().all():
            continue
        rows = parameters[
            (parameters["group"] == group) & parameters["law"].isin(candidate.split("+"))
        ]
        label: str | None = _label(view, candidate, rows, group if len(groups) > 1 else None, index)
        look: dict[str, Any] = {
            "color": style.ink(0.6) if index else style.ink(),
            "linewidth": 1 if index else 1.2,
        }
        look["linestyle"] = _DASHES[index % len(_DASHES)]
        if len(groups) > 1:
            look |= _look_of_group(view, series, group, groups.index(group))
        if len(groups) > _MOST_NAMED_GROUPS:
            label = f"fit to each {fit.options['by']}" if group == groups[0] else None
        band = (
            (curve["low"].to_numpy(), curve["high"].to_numpy())
            if view.look.get("band") and not index
            else None
        )
        yield Line(label, curve["value"].to_numpy(), look, band)


def _usual_curves(view: View, ranking: pd.DataFrame) -> list[str]:
    """The one that the residuals refer to, then the best of the others."""
    if ranking.empty:
        return []
    first = view.fit.curve(
        [1], view.quantity.name, regime=view.regime, group=ranking["group"].iloc[0]
    )["law"][0]
    others = [curve for curve in dict.fromkeys(ranking["law"]) if curve != first]
    return (
        [first]
        if view.is_panel or ranking["group"].nunique() > 1
        else [first, *others[: MOST_FITS - 1]]
    )


def _look_of_group(view: View, series: list[Series], group: str, index: int) -> dict[str, Any]:
    places = set(view.points.loc[view.points["group"] == group, "place"])
    colour = next(
        (curve.look["color"] for curve in series if places & set(curve.places)), style.ink()
    )
    return {"color": colour, "linestyle": _DASHES[index % len(_DASHES)]}


def _published(view: View, grid: Array) -> Line:
    """It runs on past y* = 1 in turbulent flow too, to show how the points depart from it."""
    look = {"color": style.ink(), "linestyle": "--", "linewidth": 1}
    value = laws.velocity(grid) if view.quantity is VELOCITY else laws.temperature(grid)
    return Line(None if view.is_panel else published_label(view.quantity), value, look)


def published_label(quantity: Quantity) -> str:
    return "published, $p$ = " + ("2 and 5/4" if quantity is VELOCITY else "5/4")


def _label(view: View, candidate: str, rows: pd.DataFrame, group: str | None, order: int) -> str:
    """A few words and the values. The caption has the formulas and the intervals."""
    names = ["$p$" if name == "exponent" else style.literal(name) for name in rows["parameter"]]
    values = ", ".join(
        f"{name} = {value:#.3g}" for name, value in zip(names, rows["value"], strict=True)
    )
    values = values.replace(", $p$ = ", " and ") if "+" in candidate else values
    if view.is_panel:
        return values or "fit"
    head = (
        "fit"
        if not order
        else _CURVE_NAMES.get(candidate, candidate.partition("_")[2] or candidate)
    )
    return ", ".join(filter(None, [style.literal(view.name_of(group) if group else head), values]))


def caption(view: View) -> str:
    """What the legend leaves out: each law's formula, and its values with their intervals."""
    fit, quantity = view.fit, view.quantity
    zones = {law.name: law.zone for law in (*CATALOGUE.values(), *fit._analysis.settings.chosen)}
    laws = fit.laws[fit.laws["quantity"] == quantity.name].set_index("name")["formula"]
    rows = fit.parameters[
        (fit.parameters["regime"] == view.regime) & fit.parameters["law"].isin(laws.index)
    ].dropna(subset="value")
    sentences = [f"The {quantity.name} against y*."]
    if rows["group"].nunique() > MOST_FITS:
        return f"{sentences[0]} The table has each fit's formula and interval."
    for (group, law), own in rows.groupby(["group", "law"], sort=False):
        values = ", ".join(
            f"{'p' if row['parameter'] == 'exponent' else row['parameter']} = "
            + with_interval(row["value"], row["low"], row["high"])
            + marks_of(row)
            for row in own.to_dict("records")
        )
        whose = f" to {view.name_of(str(group))}" if rows["group"].nunique() > 1 else ""
        sentences.append(
            f"The fit of {laws[str(law)] or law}{_WHERE[zones[str(law)]]}{whose} gives {values}."
        )
    if len(with_intervals := rows.dropna(subset="low")):
        approximate = " ~ marks an approximate one." if with_intervals["approximate"].any() else ""
        sentences.append(f"The intervals are at 95 %.{approximate}")
    if lacks := [source.name for source in fit._omitted_sources(rows)]:
        sentences.append(f"† marks one that omits the error of the {' and the '.join(lacks)}.")
    return " ".join(sentences)
