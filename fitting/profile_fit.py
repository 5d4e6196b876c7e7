"""`fit_profiles` and its result, which can draw and save itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from fitting.data.readers.options import ReadOptions
from fitting.data.sources import Source, open_sources
from fitting.data.store import StrPath
from fitting.profiles.analysis import Progress, checked_settings, study_all
from fitting.profiles.result import FitResult
from fitting.profiles.selection import Roster

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["ProfileFit", "fit_profiles"]


class ProfileFit(FitResult):
    """What `fit_profiles` returns: the tables of the fit, and its figures and report.

    `quantity` is "temperature" or "velocity". `regime` is needed only if the fit has several.
    Without `ax`, a plot makes a new pyplot figure. Plotting libraries load on first use.
    """

    def plot_collapse(
        self,
        quantity: str = "temperature",
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
        residual_ax: "Axes | None" = None,
    ) -> "Axes":
        """θ or U/U_m against y*, with the published law and the refit.

        Residuals go on `residual_ax`, or beneath the collapse in a new figure.
        """
        from fitting.plots.profiles import plot_collapse

        return plot_collapse(self._study(quantity, regime), log, ax, residual_ax)

    def plot_profiles(
        self,
        quantity: str = "temperature",
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """θ or U against y, with the characteristic points marked."""
        from fitting.plots.profiles import plot_profiles

        return plot_profiles(self._study(quantity, regime), log, ax)

    def plot_peak_scaled(
        self, *, regime: str | None = None, log: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """U/U_m against y/y_m, which uses no y_n."""
        from fitting.plots.profiles import plot_peak_scaled

        return plot_peak_scaled(self._study("velocity", regime), log, ax)

    def plot_coordinates(
        self, *, regime: str | None = None, log: bool = False, figure: "Figure | None" = None
    ) -> "Figure":
        """The profiles against y, η, y/y_m and y* side by side, each with its collapse score."""
        from fitting.plots.coordinates import plot_coordinates

        return plot_coordinates(self._studies_of(regime), self.collapse, log, figure)

    def save(self, folder: StrPath, *, format: str = "png", log: bool = False) -> list[Path]:
        """Write the figures (png, svg or pdf), the tables as CSV, result.json and report.html."""
        from fitting.report.files import save

        return save(self, Path(folder), format, log)

    def __repr__(self) -> str:
        columns = ["regime", "law", "value", "low", "high", "published", "points", "method"]
        return self.exponents[columns].to_string(index=False, float_format="{:.3f}".format)

    def _repr_html_(self) -> str:
        from fitting.report.html import summary

        return summary(self)


def fit_profiles(
    *datasets: Source,
    replicates: int = 2000,
    seed: int = 0,
    y_star_max: float | None = None,
    equal_weight: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> ProfileFit:
    """Find each profile's scales and fit the five laws, one set for each regime.

    A source is a `Dataset`, a dataset's name, a file or a DataFrame; `options` are those of
    `read_profiles`. `replicates=0` skips resampling. `y_star_max` leaves points beyond that y*
    out of the fits. `equal_weight` gives each profile the same weight, however many points it
    has. `progress` is called with the share of the resampling that is done.

    >>> fit = fit_profiles("ampofo-karayiannis-2003", replicates=0)
    >>> fit.scales["y_e"].round(1).tolist()
    [4.6, 5.5]
    """
    settings = checked_settings(replicates, seed, y_star_max, equal_weight)
    roster = Roster.of(open_sources(datasets, options))
    return ProfileFit(roster, settings, study_all(roster, settings, progress))
