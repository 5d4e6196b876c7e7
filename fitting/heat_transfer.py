"""`correlate` and its result, which can draw itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fitting.options import Width
from fitting.profile_fit import ProfileFit, fit_profiles
from fitting.profiles import theory
from fitting.profiles.against_ra import cautions, correlation_rows, lines_of, trend_rows
from fitting.profiles.sources import Source
from fitting.results import Result
from fitting.text.messages import Message, message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitting.report.base import Report


@dataclass(frozen=True, repr=False)
class Correlations(Result):
    """What `correlate` returns: the scales and Nu as powers of Ra_x, and checks of the rig.

    Attributes
    ----------
    correlations : DataFrame
        C and n of each quantity. `low` and `high` bound the 95 % interval of n.
    points : DataFrame
        The pure numbers that were fitted. `over_theory` is each one's ratio to theory.
    exponents : DataFrame
        Each profile's own parameters, with its Ra and Pr.
    trends : DataFrame
        Their change for a factor of ten in Ra_x or Pr.
    notes : list of str
        What a user must know before quoting the results.
    fit : ProfileFit
        The fit that found the scales.
    against_theory : DataFrame
        Measured over laminar theory, with its 95 % interval.
    origin : dict of str to float or None
        What to add to the stated heights, in m: `value`, `low` and `high`.
    balance : DataFrame
        The heat that each layer carries, over the heat that the wall has given.
    """

    correlations: pd.DataFrame
    points: pd.DataFrame
    exponents: pd.DataFrame
    trends: pd.DataFrame
    notes: list[str]
    fit: ProfileFit
    against_theory: pd.DataFrame
    origin: dict[str, float] | None
    balance: pd.DataFrame

    def plot_theory(self, *, width: Width = None) -> "Figure":
        """Draw the ratio of each measured quantity to laminar theory, against the height.

        Parameters
        ----------
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Raises
        ------
        InputError
            If no profile could be compared with theory.
        """
        from fitting.plots.heat import plot_theory

        return plot_theory(self.points, self.against_theory, width)

    def plot(self, *, width: Width = None) -> "Figure":
        """Draw each quantity against Ra_x, with its band and the laminar theory.

        Parameters
        ----------
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each quantity.
        """
        from fitting.plots.heat import plot_correlations

        return plot_correlations(self.points, self.correlations, width)

    def plot_nusselt(self, *, width: Width = None) -> "Figure":
        """Draw Nu_x against Ra_x, beside that of a free plate.

        Nu_x uses λ at the film temperature.

        Parameters
        ----------
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Raises
        ------
        InputError
            If no group has Nu_x at more than one height.
        """
        from fitting.plots.heat import plot_nusselt

        return plot_nusselt(self.points, self.correlations, width)

    def plot_exponents(self, *, width: Width = None) -> "Figure":
        """Draw each profile's own exponents against Ra and Pr.

        Parameters
        ----------
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from fitting.plots.heat import plot_trends

        return plot_trends(self.exponents, width)

    def _report(self) -> "Report":
        from fitting.report.heat import CorrelationReport

        return CorrelationReport(self.fit, self)


def correlate(
    *sources: Source | ProfileFit, fixed: Mapping[str, float] | None = None, **options: Any
) -> Correlations:
    """Fit y_e/x, y_m/x, y_n/x, U_m x/ν and Nu_x as C Ra_x^n, for each regime and fluid.

    Laminar profiles are also compared with theory, and get a virtual origin and an energy balance.
    x is the height above the leading edge. ν and Ra_x are at the film temperature, with β = 1/T∞
    for a gas.

    Parameters
    ----------
    *sources : str, Path, DataFrame, Dataset or ProfileFit
        The sources of `fit_profiles`, or one fit that it has made.
    fixed : dict of str to float, optional
        Exponents to hold, as {"nusselt": 1/3}, which applies to both forms of Nu.
    **options
        Those of `fit_profiles`. With `by`, each dataset gets its own correlations.

    Returns
    -------
    Correlations
        The correlations, the comparison with theory, and their figures.

    Raises
    ------
    InputError
        If the profiles lack their heights, temperatures, units or fluid.

    Examples
    --------
    >>> correlate("pohlhausen-air", replicates=0).correlations["exponent"].round(2).tolist()
    [-0.25, -0.25, -0.25, 0.5, 0.25, 0.25]
    """
    given: Any = sources
    is_fit = len(sources) == 1 and isinstance(sources[0], ProfileFit) and not options
    fit: ProfileFit = given[0] if is_fit else fit_profiles(*given, **options)
    points = fit.pure_numbers
    lines = lines_of(points, fixed)
    table = pd.DataFrame(correlation_rows(lines))
    of_points, origin, left_out = _against_theory(fit)
    ratios = pd.DataFrame(theory.ratio_rows(of_points), columns=theory.RATIOS)
    points = points.assign(over_theory=of_points["ratio"])
    if table.empty and ratios.empty:
        raise fit.why_not_correlated()
    keys = ["dataset", "profile"]
    exponents = fit.profile_exponents.merge(
        fit.scales[[*keys, "height", "rayleigh", "prandtl"]], on=keys
    )
    columns = [
        "regime",
        "law",
        "parameter",
        "against",
        "per_decade",
        "low",
        "high",
        "profiles",
        "datasets",
        "method",
    ]
    trends = pd.DataFrame(trend_rows(exponents), columns=columns)
    used = points.merge(table.reindex(columns=["regime", "group"]).astype(str).drop_duplicates())
    remarks = [remark for _, rows in used.groupby("group", sort=False) for remark in cautions(rows)]
    unused = [
        name for name, d in fit.datasets.items() if d.names and name not in set(used["dataset"])
    ]
    remarks += [message("not_correlated", datasets=", ".join(unused))] if unused else []
    notes = [*fit.notes, *map(str, [*remarks, *left_out])]
    balance = fit._balances.table
    return Correlations(table, points, exponents, trends, notes, fit, ratios, origin, balance)


def _against_theory(fit: ProfileFit) -> tuple[pd.DataFrame, dict[str, float] | None, list[Message]]:
    """The points' ratios, the virtual origin, and why any of these or the balance is left out."""
    points, reasons, laminar = fit.pure_numbers, [], []
    for _, rows in points.groupby(["regime", "group"], sort=False):
        profiles = fit._conditions.merge(rows[["dataset", "profile"]].drop_duplicates())
        gradients = [theory.stratification(own) for _, own in profiles.groupby("dataset")]
        if reason := theory.why_no_theory(rows, fit._confined):
            reasons.append(("The comparison with theory", reason))
        elif gradient := max(gradients, key=abs):
            what = "The theory with its virtual origin"
            reasons.append((what, message("stratified", gradient=gradient)))
        else:
            laminar += list(rows.index)
    points = theory.with_ratios(points.loc[laminar], fit._conditions)
    origin = None
    if laminar:
        is_one = points["dataset"].nunique() == 1
        found = theory.virtual_origin(points) if is_one else message("several_origins")
        if isinstance(found, Message):
            reasons.append(("The virtual origin", found))
        else:
            origin = found._asdict()
        table, lacks = fit._balances
        lacks = lacks or [message("nothing_to_balance")] * table.empty
        reasons += [("The energy balance", lack) for lack in lacks]
    left_out = [message("left_out_for", what=what, reason=why) for what, why in reasons]
    return points, origin, list(dict.fromkeys(left_out))
