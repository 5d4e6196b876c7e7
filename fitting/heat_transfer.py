"""`correlate` and its result, which can draw itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fitting.data.sources import Source, provenance
from fitting.formatting import plain
from fitting.look import Width
from fitting.profile_fit import ProfileFit, fit_profiles
from fitting.profiles.heat.correlations import correlation_rows, trend_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Correlations:
    """What `correlate` returns."""

    correlations: pd.DataFrame
    """C and n of each quantity. `low` and `high` bound the 95 % interval of n."""
    points: pd.DataFrame
    """The pure numbers that were fitted."""
    exponents: pd.DataFrame
    """Each profile's own parameters, with its Ra and Pr."""
    trends: pd.DataFrame
    """Their change for a factor of ten in Ra_x or Pr."""
    notes: list[str]
    fit: ProfileFit

    def plot(self, *, width: Width = None) -> "Figure":
        """Each quantity against Ra_x, with its band and the laminar theory. See `plot_collapse`."""
        from fitting.plots.heat import plot_correlations

        return plot_correlations(self.points, self.correlations, width, managed=True)

    def plot_exponents(self, *, width: Width = None) -> "Figure":
        """Each profile's own exponents against Ra and Pr. See `plot_collapse` for `width`."""
        from fitting.plots.heat import plot_trends

        return plot_trends(self.exponents, width, managed=True)

    def to_dict(self) -> dict[str, Any]:
        """In plain types that strict JSON can hold."""
        names = ("correlations", "trends", "exponents", "points", "notes")
        document = {name: getattr(self, name) for name in names}
        return dict(
            plain(
                document | {"sources": provenance(self.fit.datasets), "options": self.fit.options}
            )
        )

    def __repr__(self) -> str:
        from fitting.report import tables

        shown = (tables.correlations(self.correlations), tables.trends(self.trends))
        texts = [table.as_text() for table in shown if table.rows]
        return "\n".join([*texts, *(f"Note: {note}" for note in self.notes)]).strip()


def correlate(*sources: Source | ProfileFit, **options: Any) -> Correlations:
    """Fit y_e/x, y_m/x, y_n/x, U_m x/ν and Nu_x as C Ra_x^n, for each regime.

    x is the height above the leading edge. ν and Ra_x are at the film temperature, with β = 1/T∞
    for a gas. The profiles need their heights, temperatures, units and fluid.

    Parameters
    ----------
    sources : those of `fit_profiles`, or one fit that it has made.
    options : those of `fit_profiles`. With `by`, each dataset gets its own correlations.

    Examples
    --------
    >>> correlate("pohlhausen-air", replicates=0).correlations["exponent"].round(2).tolist()
    [-0.25, -0.25, -0.25, 0.5, 0.25]
    """
    given: Any = sources
    is_fit = len(sources) == 1 and isinstance(sources[0], ProfileFit) and not options
    fit: ProfileFit = given[0] if is_fit else fit_profiles(*given, **options)
    points = fit.pure_numbers
    table = pd.DataFrame(correlation_rows(points))
    if table.empty:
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
    notes = list(fit.notes)
    used = points.merge(table[["regime", "group"]].drop_duplicates())
    if unused := [
        name for name, own in fit.datasets.items() if own.names and name not in set(used["dataset"])
    ]:
        notes.append(f"Not correlated, for want of Ra_x at several heights: {', '.join(unused)}.")
    for group, rows in used.groupby("group", sort=False):
        if rows["dataset"].nunique() > 1:
            notes.append(
                f"The {group} correlations pool several rigs, whose layers need not grow alike."
            )
        if rows["prandtl"].max() > 1.2 * rows["prandtl"].min():
            notes.append(f"The {group} correlations pool different Pr, though C depends on Pr.")
    return Correlations(table, points, exponents, trends, notes, fit)
