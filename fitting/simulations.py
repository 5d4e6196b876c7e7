"""`validate` and its result, which can draw and save itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

from fitting.options import ReadOptions, Width
from fitting.profiles.dataset import Dataset
from fitting.profiles.points import distinct_names
from fitting.profiles.sources import Source, open_sources
from fitting.profiles.validation import Differences, compare
from fitting.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitting.report.base import Report


@dataclass(frozen=True, repr=False)
class Validation(Result, Differences):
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

        return plot_validation(self, quantity, log, width)

    def _report(self) -> "Report":
        from fitting.report.validation import ValidationReport

        return ValidationReport(self)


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
