"""`fit_power_law`, `fit_nusselt` and their results, which can draw and save themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from correlations.checks import finite, warn_range
from correlations.errors import FitWarning
from fitting.nusselt import preparing
from fitting.nusselt.comparison import NusseltResult
from fitting.nusselt.result import TableResult
from fitting.nusselt.sources import RigOptions, Source, TableOptions, checked
from fitting.plots.options import TableLook, Width
from fitting.readers.files import StrPath
from fitting.report import nusselt
from fitting.text.formatting import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = TypeVar("Result", bound=TableResult)
_OF_ANY_LAW = """y points formula parameters centre budget rigs approximate ranges labels options
    rms_relative_error max_relative_error chi_square local_slopes left_out notes summary blend"""
_OF_POWER_LAW = "coefficient coefficient_interval exponents exponent_intervals"


@dataclass(frozen=True, repr=False)
class PowerLawFit(TableResult):
    """What `fit_power_law` returns: a law through a table, with its intervals and its budget.

    `coefficient`, `exponents` and their intervals are always those of the plain power law. All else
    is of the law that was asked for.
    """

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
            `legend`, `band`, `residuals` and `error_bars` are on unless they are False. `title` is
            a text, `xlim` and `ylim` are pairs, and `palette` is one of seaborn's. `rename` gives
            rigs other names, as {"run1.csv": "Rig A"}.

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

        return draw(self, kind, ax, width, look, managed=True)[1]

    def save(
        self,
        folder: StrPath,
        *,
        format: str = "png",
        width: Width = None,
        force: bool = False,
        **look: Unpack[TableLook],
    ) -> list[Path]:
        """Write the figures, the report, the tables, the equation and the citations.

        Parameters
        ----------
        folder : str or Path
            Where to write. It is made if it is missing.
        format : {"png", "svg", "pdf"}, default "png"
            The format of the figures.
        width : str or float, optional
            As for `plot`.
        force : bool, default False
            Replace files there that freeconv did not write.
        **look
            As for `plot`.

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        InputError
            If the folder holds other files of these names, or cannot be written to.
        """
        from fitting.report.nusselt import save

        return save(self, self.to_dict(), Path(folder), format, width, force, look)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as `--json` prints it.

        Returns
        -------
        dict
            In plain types that strict JSON can hold.
        """
        names = _OF_ANY_LAW.split() + (
            _OF_POWER_LAW.split() if self.blend or not self.formula else []
        )
        document = {"freeconv": version("freeconv")} | {name: getattr(self, name) for name in names}
        sources = [
            {"dataset": name} | d.provenance() | ({} if d.version else {"fingerprint": None})
            for name, d in self.datasets.items()
        ]
        return dict(plain(document | {"sources": sources, "warnings": []}))

    def __repr__(self) -> str:
        shown = [
            table.as_text() for table in (nusselt.law(self), nusselt.published(self)) if table.rows
        ]
        notes = (f"Note: {note}" for note in self.notes)
        return "\n".join([nusselt.headline(self), *shown, *nusselt.remarks(self), *notes]).strip()

    def _repr_html_(self) -> str:
        from fitting.report.html import summary

        return summary(
            [nusselt.law(self), nusselt.published(self)], [*self.notes, *nusselt.remarks(self)]
        )


@dataclass(frozen=True, repr=False)
class NusseltFit(NusseltResult, PowerLawFit):
    """What `fit_nusselt` returns: a `PowerLawFit` of Nu, beside the published correlations."""

    def to_dict(self) -> dict[str, Any]:
        """Give the result as `--json` prints it.

        Returns
        -------
        dict
            In plain types that strict JSON can hold.
        """
        own = {name: getattr(self, name) for name in ("geometry", "heating", "published", "rows")}
        return super().to_dict() | dict(plain(own))


def fit_power_law(
    source: Source,
    *others: Source,
    x: str | Sequence[str] = (),
    y: str,
    formula: str | None = None,
    blend: bool = False,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    **options: Unpack[TableOptions],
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
    formula : str, optional
        The law in the columns' names, as "a*Ra^n/(1+(0.492/Pr)^(9/16))^(4/9)". Every other name in
        it is a parameter.
    blend : bool, default False
        Fit Churchill's blend of two power laws in the one factor, with the parameters C1, n1, C2,
        n2 and m.
    fixed : dict of str to float, optional
        Parameters to hold. A power law's exponent has its column's name, as {"Pr": 1/3}.
    start : dict of str to float, optional
        Where a formula's parameters start. The others are guessed.
    **options
        `sigma` gives the random standard uncertainty in each row, as {"Ra": "5%"}. A value is a
        percentage, an amount, or a column. A column's name alone is that of y. `shared` gives, in
        the same way, an error that all rows of a rig share. `rig` is the column that names each
        row's rig. `where` chooses rows, as "Ra>1e4" or {"day": 2}. `sheet`, `encoding`,
        `delimiter`, `decimal` and `ignore` are as in `read_profiles`.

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
    law = {"x": factors, "y": str(y), "blend": blend} | _law_options(formula, fixed, start)
    fields = preparing.of_columns([source, *others], law, checked(options, TableOptions))
    return _warning_of(PowerLawFit(**fields))


def fit_nusselt(
    *sources: Source,
    geometry: str | None = None,
    formula: str | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    correlation: str | Sequence[str] | None = None,
    **options: Unpack[RigOptions],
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
    formula, fixed, start : optional
        As in `fit_power_law`. A formula may use Ra, Gr, Pr and any other column.
    correlation : str or list of str, optional
        The published correlations to compare with. By default, all those of the geometry.
    **options
        Those of `fit_power_law`, and these.

        - `columns` names columns that are not found, as {"t_wall": "T?"}. The roles are Ra, Gr, Pr,
          Nu, power, voltage, current, t_wall, t_ambient and t_surroundings.
        - `length` and `diameter` (m), `area` (m²), `emissivity` and `loss` (W/K) are each a number
          in SI, a text with its unit, or a column. A gas needs the emissivity.
        - `fluid` is a name that CoolProp knows, at `pressure` (Pa). For your own fluid give
          `density`, `viscosity`, `conductivity`, `heat_capacity` and `expansion`, in SI.
        - `t_unit` is the unit of temperatures whose headers have none.
        - `heating="flux"` fits against Ra* = Ra Nu, and compares with the uniformly heated plate.

        For readings, an error in `sigma` or `shared` names a role or one of the constants.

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
    law = _law_options(formula, fixed, start) | ({"correlation": named} if named else {})
    given = checked(options, RigOptions) | ({"geometry": geometry} if geometry else {})
    return _warning_of(NusseltFit(**preparing.of_nusselt(sources, law, given)))


def _law_options(
    formula: str | None, fixed: Mapping[str, float] | None, start: Mapping[str, float] | None
) -> dict[str, Any]:
    numbers = {"fixed": fixed or {}, "start": start or {}}
    given = {
        key: {str(n): float(finite(str(n), v)) for n, v in of.items()}
        for key, of in numbers.items()
        if of
    }
    return given | ({"formula": formula.strip()} if formula else {})


def _warning_of(fit: Result) -> Result:
    for note in fit.notes:
        warn_range(note, FitWarning)
    return fit
