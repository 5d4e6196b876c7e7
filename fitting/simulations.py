"""`validate` and its result, which can draw and save itself."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from fitting.plots.options import Width
from fitting.profiles.dataset import Dataset
from fitting.profiles.points import distinct_names
from fitting.profiles.reading.options import ReadOptions
from fitting.profiles.sources import Source, open_sources, provenance
from fitting.profiles.validation import Comparison, compare
from fitting.readers.files import StrPath
from fitting.report import validation as report
from fitting.text.formatting import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Validation(Comparison):
    """What `validate` returns. A difference is the run less the measurement, in its units."""

    def plot(
        self, quantity: str | None = None, *, log: bool = False, width: Width = None
    ) -> "Figure":
        """Draw a panel for each measured profile, with its points and a line for each run.

        Parameters
        ----------
        quantity : {"temperature", "velocity"}, optional
            Draw only this quantity. By default both are drawn.
        log : bool, default False
            Use a logarithmic axis for the distance.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.

        Returns
        -------
        matplotlib.figure.Figure
            The panels.

        Raises
        ------
        InputError
            If that quantity was not compared.
        """
        from fitting.plots.validation import plot_validation

        return plot_validation(self, quantity, log, width, managed=True)

    def save(
        self,
        folder: StrPath,
        *,
        format: str = "png",
        log: bool = False,
        width: Width = None,
        force: bool = False,
    ) -> list[Path]:
        """Write the figures, the tables as CSV and LaTeX, the citation and the report.

        Parameters
        ----------
        folder : str or Path
            Where to write. It is made if it is missing.
        format : {"png", "svg", "pdf"}, default "png"
            The format of the figures.
        log : bool, default False
            Use a logarithmic axis for the distance.
        width : str or float, optional
            The width of a new figure for print: "single", "double", a length such as "90mm", or a
            number of inches.
        force : bool, default False
            Replace files there that freeconv did not write.

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        InputError
            If the folder holds other files of these names, or cannot be written to.
        """
        return report.save(self, self.to_dict(), Path(folder), format, log, width, force)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as `--json` prints it.

        Returns
        -------
        dict
            In plain types that strict JSON can hold.
        """
        document = {name: getattr(self, name) for name in (*report.TABLES, "notes")}
        document["sources"] = provenance(self.datasets)
        document["against"] = provenance({self.against.name: self.against})
        return dict(plain({"freeconv": version("freeconv")} | document))

    def __repr__(self) -> str:
        texts = [table.as_text() for table in report.answer(self) if table.rows]
        return "\n".join([*texts, *(f"Note: {note}" for note in self.notes)]).strip()


def validate(*runs: Source, against: Source, **options: Unpack[ReadOptions]) -> Validation:
    """Compare simulations with measurements, in the units of the measurements.

    Each run is interpolated linearly to the measured points, and is never extrapolated.

    Parameters
    ----------
    *runs : str, Path, DataFrame or Dataset
        The simulations. Each is a file, a folder, a recipe, a dataset or a DataFrame.
    against : str, Path, DataFrame or Dataset
        The measurements: a dataset or its name, a recipe, or a file that needs no options.
    **options
        Those of `read_profiles`. They apply to the runs.

    Returns
    -------
    Validation
        The differences of each run, profile and scale.

    Raises
    ------
    InputError
        If no profile of a run matches a measured one, or if only one side has units.

    Examples
    --------
    >>> name = "ampofo-karayiannis-2003"
    >>> validate(name, against=name).runs["rms"].tolist()
    [0.0, 0.0]
    """
    return validated(open_sources(runs, options), open_sources([against], {})[0])


def validated(runs: list[Dataset], measured: Dataset) -> Validation:
    runs = [run for run in runs if run.names]
    named = dict(zip(distinct_names(runs), runs, strict=True))
    return Validation(**vars(compare(named, measured)))
