"""`fit_power_law`, `fit_nusselt` and their results, which can draw and save themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from correlations.checks import finite, warn_range
from correlations.errors import FitWarning
from fitting.nusselt import preparing
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.result import TableResult
from fitting.nusselt.sources import Source, checked
from fitting.options import (
    LawOptions,
    NusseltOptions,
    PowerLawOptions,
    RigOptions,
    TableLook,
    TableOptions,
    Width,
    declared,
    listing,
)
from fitting.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fitting.report.base import Report

_Fit = TypeVar("_Fit", bound=TableResult)


@dataclass(frozen=True, repr=False)
class PowerLawFit(Result, TableResult):
    """What `fit_power_law` returns: a law through a table, with its intervals and its budget."""

    @listing(TableLook)
    def plot(
        self,
        kind: str = "law",
        *,
        ax: "Axes | None" = None,
        width: Width = None,
        **look: Unpack[TableLook],
    ) -> "Axes":
        """Draw the rows with the law.

        Parameters
        ----------
        kind : {"law", "compensated", "parity"}, default "law"
            The rows against the first factor, the same over a power of that factor, or the measured
            values against the fitted ones.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are in a new figure.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or
            inches.
        **look
            The options for the appearance.

            {options}

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. `fitting.plots.save_figure` saves their figure.

        Raises
        ------
        InputError
            If the kind or an option is not known.
        """
        from fitting.plots.nusselt import draw

        return draw(self, kind, ax, width, look)[1]

    def _report(self) -> "Report":
        from fitting.report.nusselt import TableReport

        return TableReport(self)


@dataclass(frozen=True, repr=False)
class NusseltFit(NusseltResult, PowerLawFit):
    """What `fit_nusselt` returns: a `PowerLawFit` of Nu, beside the published correlations."""


@listing(PowerLawOptions)
def fit_power_law(
    source: Source,
    *others: Source,
    x: str | Sequence[str] = (),
    y: str,
    blend: bool = False,
    **options: Unpack[PowerLawOptions],
) -> PowerLawFit:
    """Fit y = C x1^n1 x2^n2 …, or any formula, to a table's columns, in logarithms.

    Parameters
    ----------
    source : str, Path, DataFrame or TableDataset
        A table: a file, a stored dataset or a DataFrame.
    *others
        More such tables. Each counts as a rig of its own.
    x : str or list of str
        The columns of the factors, by header or by number from 1. A formula finds its own.
    y : str
        The column of the quantity to fit.
    blend : bool, default False
        Fit Churchill's blend of two power laws in the one factor, with the parameters C1, n1, C2,
        n2 and m.
    **options
        An error is a percentage, an amount or a column, as {"Ra": "5%"}.

        {options}

    Returns
    -------
    PowerLawFit
        The `parameters`, the law at the data's `centre`, and the `budget` of their errors.

    Raises
    ------
    InputError
        If a column is missing or not above zero, or if the rows are too few for the law.

    Warns
    -----
    FitWarning
        For each of the result's `notes`, such as curved residuals.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Ra": [1e4, 1e6, 1e8], "Nu": [5.9, 18.657, 59]})
    >>> round(fit_power_law(table, x="Ra", y="Nu").exponents["Ra"], 3)
    0.25
    """
    factors = [str(name) for name in ([x] if isinstance(x, str | int) else x)]
    law = {"x": factors, "y": str(y), "blend": blend} | _law_options(options)
    fields = preparing.of_columns(
        [source, *others], law, checked(_without_law(options), TableOptions)
    )
    return _warning_of(PowerLawFit(**fields))


@listing(NusseltOptions)
def fit_nusselt(
    *sources: Source,
    geometry: str | None = None,
    correlation: str | Sequence[str] | None = None,
    **options: Unpack[NusseltOptions],
) -> NusseltFit:
    """Fit Nu = C Ra^n to a table or to a rig's readings, beside the published correlations.

    A table has Ra or Gr, Pr and Nu. Readings have the heater's power, or its voltage and current,
    and the temperatures of the wall and the ambient. A stored table brings its own options.

    Parameters
    ----------
    *sources : str, Path, DataFrame or TableDataset
        Files, stored datasets or DataFrames. Each counts as a rig of its own.
    geometry : str
        A key of `correlations.nusselt.GEOMETRIES`, such as "vertical-plate".
    correlation : str or list of str, optional
        The published correlations to compare with. By default, all those of the geometry.
    **options
        A formula may use Ra, Gr, Pr and any other column. The roles of `columns` are Ra, Gr, Pr,
        Nu, power, voltage, current, t_wall, t_ambient and t_surroundings. A constant is a number in
        SI, a text with its unit, or a column. For readings, an error names a role or a constant.
        With a uniform flux, the fit is against Ra* = Ra Nu.

        {options}

    Returns
    -------
    NusseltFit
        A `PowerLawFit` with the reduced `rows` and the comparison, `published`.

    Raises
    ------
    InputError
        If a column or a constant is missing or ambiguous, or if a row has no positive rise or flux.

    Warns
    -----
    FitWarning
        For each of the result's `notes`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Ra": [1e4, 1e6, 1e8], "Pr": 0.71, "Nu": [5.9, 18.657, 59]})
    >>> fit = fit_nusselt(table, geometry="vertical-plate", correlation="mcadams")
    >>> bool(fit.published["rms"][0] < 1e-4)
    True
    """
    named = [correlation] if isinstance(correlation, str) else list(correlation or ())
    law = _law_options(options) | ({"correlation": named} if named else {})
    given = checked(_without_law(options), RigOptions) | (
        {"geometry": geometry} if geometry else {}
    )
    return _warning_of(NusseltFit(**preparing.of_nusselt(sources, law, given)))


def _without_law(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in declared(LawOptions)}


def _law_options(options: Mapping[str, Any]) -> dict[str, Any]:
    formula, numbers = options.get("formula"), {key: options.get(key) for key in ("fixed", "start")}
    given = {
        key: {str(n): float(finite(str(n), v)) for n, v in of.items()}
        for key, of in numbers.items()
        if of
    }
    return given | ({"formula": formula.strip()} if formula else {})


def _warning_of(fit: _Fit) -> _Fit:
    for note in fit.notes:
        warn_range(note, FitWarning)
    return fit
