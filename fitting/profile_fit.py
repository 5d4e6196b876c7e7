"""`fit_profiles` and its result, which can draw and save itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, cast

import pandas as pd
from numpy.typing import ArrayLike

from correlations.checks import warn_range
from correlations.errors import FitWarning
from fitting.options import (
    Amount,
    FitOptions,
    Look,
    ProfileFitOptions,
    ReadOptions,
    Width,
    declared,
    listing,
)
from fitting.profiles import curve
from fitting.profiles import predict as prediction
from fitting.profiles.combining import paired
from fitting.profiles.curve import Choice
from fitting.profiles.dataset import Dataset
from fitting.profiles.fit.analysis import Progress, analyse
from fitting.profiles.fit.groups import Settings
from fitting.profiles.reading.options import checked
from fitting.profiles.result import FitResult
from fitting.profiles.sources import Source, describes_itself, open_sources
from fitting.results import Result
from fitting.text.units import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from seaborn import FacetGrid

    from fitting.report.base import Report

__all__ = ["ProfileFit", "fit_profiles"]


_Method = TypeVar("_Method", bound=Callable[..., Any])


def _warning_once_of_glyphs(method: _Method) -> _Method:
    @wraps(method)
    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        from fitting.plots.figures import one_glyph_warning

        with one_glyph_warning():
            return method(*arguments, **keywords)

    return cast(_Method, wrapped)


class ProfileFit(FitResult, Result):
    """What `fit_profiles` returns: the tables of the fit, and its figures and report.

    Without `ax`, a plot makes a new pyplot figure. Plotting libraries load on first use.
    """

    def predict(
        self,
        y: ArrayLike | Sequence[Amount] | None = None,
        *,
        y_e: Amount | None = None,
        y_m: Amount | None = None,
        u_m: Amount | None = None,
        y_n: Amount | None = None,
        t_wall: Amount | None = None,
        t_ambient: Amount | None = None,
        regime: str | None = None,
        height: Amount | None = None,
        fluid: str | None = None,
        law: str | None = None,
        group: str | None = None,
        heating: str | None = None,
        **of_fluid: Amount,
    ) -> pd.DataFrame:
        """Predict a profile from its scales, or from its height and temperatures.

        Text such as "5 cm" is converted. A bare number is in the first source's unit. If you give
        only scales, they may be in any one unit.

        Parameters
        ----------
        y : array_like, optional
            Distances from the wall. By default they run to 4 y_e or more.
        y_e : float or str, optional
            The distance at which θ is 1/e, in the unit of y.
        y_m : float or str, optional
            The distance of the velocity peak, in the unit of y.
        u_m : float or str, optional
            The peak's speed, which is negative for downward flow. U comes in its unit, or else in
            m/s.
        y_n : float or str, optional
            The distance at which U has fallen to U_m/e, in the unit of y.
        t_wall : float or str, optional
            The wall's temperature. T comes in its unit.
        t_ambient : float or str, optional
            The ambient temperature.
        regime : str, optional
            The regime, if the fit has several.
        height : float or str, optional
            The height above the leading edge. With both temperatures it gives the scales, by
            `correlate`.
        fluid : str, optional
            The fluid's name, for `height`. By default it is the first source's.
        law : str, optional
            The law to use. By default it is your own, or else the two zones, or else the first.
        group : str, optional
            The group, if `by` made several.
        heating : {"isothermal", "flux"}, optional
            The wall's condition, for `height`. By default it is the first source's.
        **of_fluid
            For `height`: the fluid's `pressure`, or its five properties as in `read_profiles`.

        Returns
        -------
        DataFrame
            `y`, `theta`, `T` and `u`. The columns that end in `_low` and `_high` bound the band for
            95 % of a new profile's points. Its `attrs` has the units and the scales, and from
            conditions also Ra_x, Nu_x and the heat flux in W/m².

        Raises
        ------
        InputError
            If scales are missing, or if the conditions lie beyond the sources' Pr or across the
            transition.
        """
        request = prediction.Request(
            y=as_text(y),
            lengths=as_text({"y_e": y_e, "y_m": y_m, "y_n": y_n}),
            u_m=as_text(u_m),
            t_wall=as_text(t_wall),
            t_ambient=as_text(t_ambient),
            height=as_text(height),
            fluid=fluid,
            heating=heating,
            of_fluid=as_text(of_fluid),
        )
        return prediction.predict(self, request, Choice(law, regime, group))

    def compare(
        self,
        *sources: Source,
        against: str | None = None,
        law: str | None = None,
        group: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> "Comparison":
        """Scale other profiles by their own points, and measure their distance from this fit.

        Parameters
        ----------
        *sources : str, Path, DataFrame or Dataset
            The other profiles: datasets or their names, files or DataFrames.
        against : str, optional
            The regime whose laws to use. By default it is each profile's own.
        law : str, optional
            The law to use. By default it is your own, or else the two zones, or else the first.
        group : str, optional
            The group, if `by` made several.
        **options
            Those of `read_profiles`.

        Returns
        -------
        Comparison
            The scores, with their figure and report.

        Raises
        ------
        InputError
            If the regime, the law or the group is ambiguous or is not in the fit.
        """
        options = checked(options)
        if "regime" in options and sources and all(map(describes_itself, sources)):
            against = options.pop("regime") or against
        others, choice = open_sources(sources, options), Choice(law, against, group)
        return Comparison(self, curve.scores(self._analysis, others, choice), others, choice)

    def score(self, *sources: Source, **options: Any) -> pd.DataFrame:
        """Give the table of `compare`.

        Parameters
        ----------
        *sources : str, Path, DataFrame or Dataset
            The other profiles.
        **options
            Those of `compare`.

        Returns
        -------
        DataFrame
            A row for each profile and zone. If a profile cannot be scaled, `reason` says why.
        """
        return self.compare(*sources, **options).scores

    def compare_points(self, *sources: Source, **options: Any) -> pd.DataFrame:
        """Give the points behind `compare`.

        Parameters
        ----------
        *sources : str, Path, DataFrame or Dataset
            The other profiles.
        **options
            Those of `compare`.

        Returns
        -------
        DataFrame
            Each point's `y_star` and `value`, with the fit's `expected` value and its `half_band`.
        """
        found = self.compare(*sources, **options)
        return curve.compared_points(self._analysis, found._others, found._choice)

    @_warning_once_of_glyphs
    @listing(Look)
    def plot_collapse(
        self,
        quantity: str = "temperature",
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
        residual_ax: "Axes | None" = None,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "Axes":
        """Draw θ or U/U_m against y*, with the published law and the fitted ones.

        Parameters
        ----------
        quantity : {"temperature", "velocity"}, default "temperature"
            The quantity. "theta", "T" and "u" are accepted too.
        regime : str, optional
            The regime, if the fit has several.
        log : bool, default False
            Use a logarithmic axis for the distance.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are in a new figure.
        residual_ax : matplotlib.axes.Axes, optional
            Your own axes for the residuals.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            Options for the appearance.

            {options}

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the collapse.

        Raises
        ------
        InputError
            If the fit lacks the quantity, if the regime is ambiguous, or if an option is not known.
        """
        from fitting.plots.collapse import plot_collapse
        from fitting.plots.view import View

        view = View.of(self, quantity, regime, log, look)
        return plot_collapse(view, view.canvas(ax, residual_ax, width, with_residuals=True))

    @_warning_once_of_glyphs
    def plot_profiles(
        self,
        quantity: str = "temperature",
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "Axes":
        """Draw θ or U against y, with the characteristic points marked.

        Parameters
        ----------
        quantity : {"temperature", "velocity"}, default "temperature"
            The quantity. "theta", "T" and "u" are accepted too.
        regime : str, optional
            The regime, if the fit has several.
        log : bool, default False
            Use a logarithmic axis for the distance.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are in a new figure.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            As for `plot_collapse`, apart from `curves`, `residuals`, `band` and `linearized`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If the fit lacks the quantity, or if the regime is ambiguous.
        """
        from fitting.plots.profiles import plot_profiles
        from fitting.plots.view import View

        view = View.of(self, quantity, regime, log, look, of_collapse=False)
        return plot_profiles(view, view.canvas(ax, None, width))

    @_warning_once_of_glyphs
    def plot_peak_scaled(
        self,
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "Axes":
        """Draw U/U_m against y/y_m, which does not use y_n.

        Parameters
        ----------
        regime : str, optional
            The regime, if the fit has several.
        log : bool, default False
            Use a logarithmic axis for the distance.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are in a new figure.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            As for `plot_collapse`, apart from `curves`, `residuals`, `band` and `linearized`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If the fit has no velocities, or if the regime is ambiguous.
        """
        from fitting.plots.profiles import plot_peak_scaled
        from fitting.plots.view import View

        view = View.of(self, "velocity", regime, log, look, of_collapse=False)
        return plot_peak_scaled(view, view.canvas(ax, None, width))

    @_warning_once_of_glyphs
    def plot_similarity(
        self,
        quantity: str = "temperature",
        *,
        regime: str | None = None,
        log: bool = False,
        ax: "Axes | None" = None,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "Axes":
        """Draw θ or U/(4νC²√x) against η, with the laminar similarity solution.

        Parameters
        ----------
        quantity : {"temperature", "velocity"}, default "temperature"
            The quantity. "theta", "T" and "u" are accepted too.
        regime : str, optional
            The regime, if the fit has several.
        log : bool, default False
            Use a logarithmic axis for the distance.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are in a new figure.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            As for `plot_collapse`, apart from `curves`, `residuals`, `band` and `linearized`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If the profiles lack the heights, temperatures, units or fluid that η needs.
        """
        from fitting.plots.profiles import plot_similarity
        from fitting.plots.view import View

        view = View.of(self, quantity, regime, log, look, of_collapse=False)
        return plot_similarity(view, view.canvas(ax, None, width))

    @_warning_once_of_glyphs
    def plot_panels(
        self,
        quantity: str = "temperature",
        col: str = "dataset",
        x: str = "y_star",
        *,
        regime: str | None = None,
        log: bool = False,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "FacetGrid":
        """Draw a panel for each group of profiles, each with its own fit.

        Parameters
        ----------
        quantity : {"temperature", "velocity"}, default "temperature"
            The quantity. "theta", "T" and "u" are accepted too.
        col : str, default "dataset"
            What the panels differ in: "dataset", "profile", "height" or a label.
        x : {"y_star", "y", "eta"}, default "y_star"
            The horizontal coordinate.
        regime : str, optional
            Draw only this regime. By default all are drawn.
        log : bool, default False
            Use a logarithmic axis for the distance.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            As for `plot_collapse`, apart from `curves`, `residuals`, `band` and `linearized`.

        Returns
        -------
        seaborn.FacetGrid
            The panels.

        Raises
        ------
        InputError
            If there would be over 120 panels.
        """
        from fitting.plots.panels import plot_panels

        return plot_panels(self, quantity, col, x, regime, log, width, look)

    @_warning_once_of_glyphs
    def plot_coordinates(
        self,
        *,
        regime: str | None = None,
        log: bool = False,
        figure: "Figure | None" = None,
        width: Width = None,
        **look: Unpack[Look],
    ) -> "Figure":
        """Draw the profiles against y, η, y/y_m, y* and wall units, each with its collapse score.

        Parameters
        ----------
        regime : str, optional
            The regime, if the fit has several.
        log : bool, default False
            Use a logarithmic axis for the distance.
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw in. By default a new one is made.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        **look
            As for `plot_collapse`, apart from `curves`, `residuals`, `band` and `linearized`.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each coordinate, and a column for each quantity.

        Raises
        ------
        InputError
            If the regime is ambiguous.
        """
        from fitting.plots.panels import plot_coordinates

        return plot_coordinates(self, regime, log, look, figure, width)

    def _report(self) -> "Report":
        from fitting.report.profiles import FitReport

        return FitReport(self)


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """What `ProfileFit.compare` returns: the shapes of other profiles against a fit.

    Attributes
    ----------
    fit : ProfileFit
        The fit that they are held against.
    scores : DataFrame
        As `ProfileFit.score` gives them.
    """

    fit: ProfileFit
    scores: pd.DataFrame
    _others: list[Dataset]
    _choice: Choice

    def _report(self) -> "Report":
        from fitting.report.heat import ComparisonReport

        return ComparisonReport(self.fit, self.scores, self._others, self._choice)


@listing(FitOptions)
def fit_profiles(
    *datasets: Source, progress: Progress | None = None, **options: Unpack[ProfileFitOptions]
) -> ProfileFit:
    """Find each profile's scales, and fit laws to the scaled points.

    Parameters
    ----------
    *datasets : str, Path, DataFrame or Dataset
        Datasets or their names, files, folders, recipes or DataFrames.
    progress : callable, optional
        It is called with the share of the resampling that is done, from 0 to 1.
    **options
        Those of `read_profiles`, and the ones below. `select`, `exclude`, the fluid, Pr, Ra and the
        uncertainties apply to any source. `laws` may also hold your own `Law`.

        {options}

    Returns
    -------
    ProfileFit
        The exponents with their intervals, the scales, the verdicts and the figures.

    Raises
    ------
    InputError
        If a source is ambiguous, or if no profile can be scaled.

    Warns
    -----
    FitWarning
        For each note that signals trouble in the data.

    References
    ----------
    "Velocity and temperature profiles in natural convection: a generalization of experimental data"
    (in Russian), equations (3) to (7).

    Examples
    --------
    >>> fit = fit_profiles("ampofo-karayiannis-2003", replicates=0)
    >>> fit.scales["y_e"].round(1).tolist()
    [4.7, 5.6]
    """
    reading: Any = dict(options)
    settings = Settings.of(
        {key: reading.pop(key) for key in declared(FitOptions) if key in reading}
    )
    opened = paired(open_sources(datasets, reading, split_frames=True))
    fit = ProfileFit(analyse(opened, settings, progress))
    for trouble in fit.troubles:
        warn_range(trouble, FitWarning)
    return fit
