"""One quantity of one regime as the fit's tables give it, and how its profiles are told apart."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from correlations.checks import Array, nearest, one_of
from correlations.errors import InputError
from fitting.options import Look, Width
from fitting.plots import style
from fitting.plots.figures import (
    Canvas,
    add_colour_bar,
    checked_look,
    inches,
    new_figure,
)
from fitting.profiles.points import Quantity, quantity_named
from fitting.profiles.result import FitResult
from fitting.store.sharing import authors_and_year
from fitting.text import units
from fitting.text.formatting import NOTHING
from fitting.text.messages import counted, option

_MOST_MARKERS, _MOST_VECTOR_MARKERS = 20_000, 3000
# More profiles than this are coloured by their height, where they have several.
_FEW_PROFILES, _FEW_IN_A_PANEL = 8, 3
# Its lightness rises steadily, so it reads in grey. The palest end would vanish on white.
_HEIGHTS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 200)))
_REGIME = {
    "laminar": "Laminar",
    "transition": "Transition",
    "turbulent": "Turbulent",
    "unknown": "Regime not stated",
}
_OF_COLLAPSE = {"curves", "residuals", "band", "linearized"}


@dataclass(frozen=True)
class Series:
    """Profiles that look alike."""

    label: str | None
    places: np.ndarray
    look: dict[str, Any]
    is_computed: bool


@dataclass(frozen=True)
class View:
    fit: FitResult
    quantity: Quantity
    regime: str
    log: bool
    look: Look
    points: pd.DataFrame
    """With `place`, each point's row in `profiles`."""
    profiles: pd.DataFrame
    is_panel: bool = False

    @classmethod
    def of(
        cls,
        fit: FitResult,
        quantity: str,
        regime: str | None,
        log: bool,
        look: Mapping[str, Any],
        *,
        of_collapse: bool = True,
    ) -> "View":
        wanted = quantity_named(quantity)
        points = fit.points[fit.points["quantity"] == wanted.name]
        regimes = list(points["regime"].unique())
        if not regimes:
            raise InputError(f"The fit has no {wanted.name} data. Ask for the other quantity.")
        if regime not in regimes and (regime is not None or len(regimes) > 1):
            raise InputError(
                f"Name the regime: the {wanted.name} was fitted for {', '.join(regimes)}."
            )
        if not of_collapse and (idle := look.keys() & _OF_COLLAPSE):
            raise InputError(f"{min(idle)} is an option of plot_collapse. Leave it out here.")
        points = points[points["regime"] == (regime or regimes[0])]
        if len(points) > _MOST_MARKERS:
            points = points.sample(_MOST_MARKERS, random_state=0).sort_index()
        keys = ["dataset", "profile"]
        profiles = fit.scales[fit.scales["regime"] == (regime or regimes[0])].reset_index(drop=True)
        points = points.merge(profiles[keys].reset_index(names="place"), on=keys)
        checked = checked_look(look)
        for name in checked.get("rename") or ():
            known = dict.fromkeys([*fit.scales["dataset"], *fit.scales["profile"]])
            if name not in known:
                raise InputError(
                    f"{option('--rename')} names no dataset or profile of the fit: "
                    f"{name!r}.{nearest(name, known)}"
                )
        if log and min(checked.get("xlim") or [1]) <= 0:
            raise InputError(f"With {option('--log')}, {option('--xlim')} must be above zero.")
        return cls(fit, wanted, regime or regimes[0], log, checked, points, profiles)

    def canvas(
        self,
        ax: Axes | None,
        below: Axes | None,
        width: Width,
        *,
        with_residuals: bool = False,
    ) -> Canvas:
        if ax is None:
            wanted = with_residuals and self.look.get("residuals", not self.look.get("linearized"))
            _, (ax, *strip) = new_figure(width=inches(width), with_strip=bool(wanted))
            return Canvas(ax, next(iter(strip), None), is_whole_figure=True)
        if width is not None:
            raise InputError("width sizes a new figure. Leave it out, or leave out ax.")
        if below is None and self.look.get("residuals"):
            raise InputError("On your own axes, residuals need axes too: give residual_ax.")
        return Canvas(ax, below if self.look.get("residuals", True) else None)

    def name_of(self, name: str) -> str:
        """A dataset or a profile as a legend calls it."""
        return (self.look.get("rename") or {}).get(name) or self._cited.get(name, name)

    @cached_property
    def _cited(self) -> dict[str, str]:
        """Each dataset by its authors, unless two datasets have the same ones."""
        cited = {name: authors_and_year(dataset) for name, dataset in self.fit.datasets.items()}
        counts = Counter(cited.values())
        return {name: text for name, text in cited.items() if text and counts[text] == 1}

    def column(self, name: str) -> Array:
        return self.points[name].to_numpy(dtype=float)

    def of_points(self, values: Array) -> Array:
        return values[self.points["place"].to_numpy()]

    def common_unit(self, name: str) -> tuple[Array, str | None]:
        """Factors from each profile's unit to the first one's, and its name; None if unknown."""
        stated = self.profiles[name]
        if stated.isna().any():
            return np.ones(len(stated)), "each in its own unit" if stated.notna().any() else None
        return np.array([units.convert(1.0, unit, stated.iloc[0]) for unit in stated]), str(
            stated.iloc[0]
        )

    def part(self, group: str) -> "View":
        """One of the fit's groups, as a panel."""
        points = self.points[self.points["group"] == group]
        profiles = self.profiles.loc[points["place"].unique()].sort_index()
        places = pd.Series(np.arange(len(profiles)), profiles.index)
        points = points.assign(place=places[points["place"]].to_numpy())
        return replace(self, points=points, profiles=profiles.reset_index(drop=True), is_panel=True)

    def _hue(self, room: int) -> str:
        rows = self.profiles
        if hue := self.look.get("hue"):
            one_of(
                option("--hue"),
                hue,
                ("profile", "dataset", "height", "none", *self.fit._analysis.profiles.labels),
            )
            return hue
        if 1 < rows["dataset"].nunique() <= room:
            return "dataset"
        if (
            len(rows) > min(_FEW_PROFILES, room)
            and rows["height"].notna().all()
            and rows["height"].nunique() > 3
        ):
            return "height"
        return "profile" if len(rows) <= room else "none"

    def series(self, room: int) -> tuple[list[Series], tuple[ScalarMappable, str] | None]:
        """The looks, which are the same in every figure of a fit, and the colour bar if any."""
        rows, hue = self.profiles, self._hue(room)
        if hue == "height" and not (self.is_panel and rows["height"].fillna(0).nunique() < 2):
            return self._by_height()
        is_one_dataset = rows["dataset"].nunique() == 1
        datasets, profiles = (rows[key].map(self.name_of) for key in ("dataset", "profile"))
        if hue == "profile":
            is_plain = (rows["dataset"] == rows["profile"]) | is_one_dataset
            names = profiles.where(is_plain, datasets + ": " + profiles)
        elif hue in ("none", "height"):
            source = f"{datasets[0]}, " if is_one_dataset and not self.is_panel else ""
            names = pd.Series(source + counted(len(rows), "profile"), rows.index)
        else:
            names = datasets if hue == "dataset" else f"{hue} = " + rows[hue].fillna(NOTHING)
        groups = rows.groupby(names, sort=False)
        palette = (
            style.palette(name, groups.ngroups) if (name := self.look.get("palette")) else None
        )
        heights: Any = (
            groups["height"].first().rank() if hue == "profile" and is_one_dataset else []
        )
        if not palette and pd.Series(heights).nunique() == groups.ngroups > 2:
            palette = [_HEIGHTS((rank - 1) / (groups.ngroups - 1.0)) for rank in heights]
        found = []
        for index, (group, members) in enumerate(groups):
            look = style.marker(index) | ({"color": palette[index]} if palette else {})
            if hue == "dataset":
                # A small dataset goes on top, so that it is not buried.
                look["zorder"] = 2 + 0.5 / len(members)
            is_computed = "computed" in set(members["method"])
            found.append(
                Series(style.literal(str(group)), members.index.to_numpy(), look, is_computed)
            )
        return found, None

    def series_on(self, canvas: Canvas) -> list[Series]:
        """The looks that this canvas has room for. It gets their colour bar, if any."""
        series, bar = self.series(
            _FEW_IN_A_PANEL if self.is_panel else style.room_for_entries(canvas)
        )
        if bar:
            add_colour_bar(
                [ax for ax in (canvas.ax, canvas.below) if ax],
                *bar,
                "right" if self.is_panel else "bottom",
            )
        return series

    def _by_height(self) -> tuple[list[Series], tuple[ScalarMappable, str]]:
        factor, unit = self.common_unit("height_unit")
        heights = self.profiles["height"] * factor
        if (
            heights.count() < len(heights)
            or heights.nunique() < 2
            or unit == "each in its own unit"
        ):
            raise InputError(
                f"{option('--hue')} height needs every profile's height, and more than one. Choose "
                "another."
            )
        scale = (
            ListedColormap(style.palette(name, 200))
            if (name := self.look.get("palette"))
            else _HEIGHTS
        )
        colours = ScalarMappable(Normalize(heights.min(), heights.max()), scale)
        found = []
        for index, (dataset, rows) in enumerate(self.profiles.groupby("dataset", sort=False)):
            label = None if self.is_panel else style.literal(self.name_of(str(dataset)))
            for height, places in rows.groupby(heights).groups.items():
                look = style.marker(index) | {"color": colours.to_rgba(np.array(height))}
                found.append(
                    Series(label, np.asarray(places), look, "computed" in set(rows["method"]))
                )
                label = None
        return found, (colours, f"height $x$ [{unit}]" if unit else "height $x$")

    def draw(
        self,
        ax: Axes,
        series: list[Series],
        x: Array,
        y: Array,
        sigma: Array | None = None,
        *,
        small: bool = False,
    ) -> list[Line2D]:
        """The markers, and the legend's handles. A point that was not fitted is a grey cross."""
        shown = np.isfinite(x + y) & ((x > 0) | (not self.log))
        left_out = self.points["left_out"].notna().to_numpy()
        more: dict[str, Any] = {"rasterized": bool(shown.sum() > _MOST_VECTOR_MARKERS)}
        more |= {"markersize": 3.2, "markeredgewidth": 0.6} if small else {}
        handles, places = [], self.points["place"].to_numpy()
        is_mixed = len({members.is_computed for members in series}) > 1
        computed = [members for members in series if members.is_computed and members.label]
        for members in series:
            at = shown & ~left_out & np.isin(places, members.places)
            if at.any():
                points, look = (x[at], y[at]), members.look | more
                # Markers of a dense computed profile would hide the measurements.
                if is_mixed and members.is_computed:
                    points = _as_lines(*points, places[at])
                    look |= {"marker": "", "linestyle": "-", "linewidth": 0.8, "zorder": 1.5}
                is_alone = len(computed) == 1 and members is computed[0]
                label = f"{members.label} (computed)" if is_alone else members.label
                (line,) = ax.plot(*points, label=label, **look)
                handles += [line] if members.label else []
                if sigma is not None:
                    ax.errorbar(
                        x[at],
                        y[at],
                        sigma[at],
                        fmt="none",
                        ecolor=members.look["color"],
                        elinewidth=0.6,
                    )
        if len(computed) > 1:
            label = "coloured lines are computed" if is_mixed else "all profiles are computed"
            handles += ax.plot([], [], " ", label=label)
        if (at := shown & left_out).any():
            look = style.marker(0, marker="x", color=style.ink(0.4), **more)
            handles += ax.plot(x[at], y[at], label="left out", **look)
        if self.log:
            ax.set_xscale("log")
        return handles

    def frame(self, ax: Axes, x: Array) -> int:
        """Show the layer rather than the still fluid beyond it. Returns the points left outside."""
        known = np.isfinite(x)
        if self.log or not known.any():
            return 0
        layer = known & ~((self.column("y_star") > 5) & (np.abs(self.column("value")) < 0.1))
        edge = 1.04 * x[layer if layer.any() else known].max() or 1
        ax.set_xlim(-0.015 * edge, edge)
        return int((x > edge).sum())

    def error_bars(self) -> Array | None:
        """In θ or U/U_m: the stated σ, else on request the estimated noise."""
        stated, wanted = self.column("sigma"), self.look.get("error_bars")
        if wanted is None:
            return None if np.isnan(stated).any() else stated
        return np.where(np.isnan(stated), self.column("noise"), stated) if wanted else None

    def finish(
        self,
        canvas: Canvas,
        handles: list[Any],
        labels: tuple[str, str],
        x: Array,
        hidden: int,
    ) -> Axes:
        """Limits, labels, title and legend. `hidden` counts the points beyond the frame."""
        ax, look = canvas.ax, self.look
        if limits := look.get("xlim"):
            ax.set_xlim(*limits)
            hidden = int(((x < min(limits)) | (x > max(limits))).sum())
        ax.set_ylim(*look.get("ylim") or ax.get_ylim())
        style.set_labels(ax, "" if canvas.below else labels[0], labels[1])
        if canvas.below:
            canvas.below.set_xlim(ax.get_xlim())
            style.set_labels(canvas.below, labels[0], "residual")
        if self.is_panel:
            by, group = self.fit.options["by"], self.points["group"].iloc[0]
            group = f"{by} = {group}" if by in self.fit._analysis.profiles.labels else group
            name = style.source_label(self.name_of(group), self.profiles["method"], 36)
            style.set_title(ax, name + (f", {self.regime}" if len(self.fit.regimes) > 1 else ""))
        elif (title := look.get("title")) is not None:
            style.set_title(ax, title if _is_drawable(title) else style.plain(title))
        else:
            style.set_title(ax, _REGIME[self.regime], loc="left")
        if hidden:
            canvas.remarks.append(f"The axis omits {counted(hidden, 'point')} further out.")
        if look.get("legend", True):
            style.place(canvas, handles)
        return ax


def _as_lines(x: Array, y: Array, profiles: Array) -> tuple[Array, Array]:
    """In the order of x, with a gap after each profile."""
    order = np.lexsort((x, profiles))
    gaps = np.flatnonzero(np.diff(profiles[order])) + 1
    return np.insert(x[order], gaps, np.nan), np.insert(y[order], gaps, np.nan)


def _is_drawable(title: str) -> bool:
    """A title may hold mathematics between dollars; what is not valid as such stays text."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(title)
    except (ValueError, RecursionError):
        return False
    return True
