"""Commands that fit profiles and use the fit."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fitting.cli.output import Output, Printing
from fitting.cli.quantities import quantity
from fitting.cli.reading import Opening
from fitting.cli.terminal import progress_bar, say, show, tell

if TYPE_CHECKING:
    from fitting.data.model import Dataset
    from fitting.profile_fit import ProfileFit

Sources = Annotated[
    list[str], Argument(metavar="SOURCE", help="Datasets (name or name@2) or files.")
]
_MOST_ROWS = 15


@dataclass(frozen=True)
class Fitting:
    replicates: Annotated[int, Option(help="Resamples for the intervals; 0 skips them.")] = 2000
    seed: Annotated[int, Option(help="The resamples' seed.")] = 0
    y_star_max: Annotated[float | None, Option(help="Fit only points up to this y*.")] = None
    equal_weight: Annotated[
        bool, Option("--equal-weight", help="Weigh profiles alike, however many points they have.")
    ] = False

    def run(self, sources: list[str], options: Any) -> "ProfileFit":
        from fitting.profile_fit import fit_profiles

        datasets = _opened(sources, options)
        with progress_bar("Resampling") as progress:
            result = fit_profiles(*datasets, progress=progress, **asdict(self))
        for note in result.notes:
            tell(note, "Note")
        return result


def _opened(sources: list[str], options: Any) -> list["Dataset"]:
    from fitting.data.sources import open_sources

    datasets = open_sources(sources, options)
    for dataset in datasets:
        if dataset.summary:
            tell(dataset.summary)
    return datasets


def fit(
    sources: Sources,
    fitting: Fitting,
    output: Output,
    reading: Opening,
    log: Annotated[
        bool, Option("--log", help="Draw y on a logarithmic axis.", rich_help_panel="Figures")
    ] = False,
) -> None:
    """Find each profile's scales, fit the five laws, and draw the collapse.

    Example: freeconv fit ampofo-karayiannis-2003 --out results
    """
    from fitting.report import tables

    result = fitting.run(sources, reading.options())

    def for_people() -> None:
        show(tables.scales(result.scales), _MOST_ROWS)
        for table in tables.exponents(result.exponents):
            show(table)
        show(tables.skipped(result.skipped), _MOST_ROWS)
        for row in result.profile_exponents.query("outlier").head(_MOST_ROWS).to_dict("records"):
            say(f"Outlier: {row['profile']!r} has {row['law']} = {row['value']:.3g}.")
        for row in result.verdicts.query("claim != 'published_exponent'").to_dict("records"):
            say(f"{row['regime']}: " * (len(result.regimes) > 1) + row["statement"])

    if output.out:
        paths = result.save(output.out, format=output.format.value, log=log)
    output.print(result.to_dict() if output.json else None, for_people)
    if output.out:
        output.announce(paths)


def compare(
    sources: Sources,
    against: Annotated[list[str], Option(metavar="SOURCE", help="What to fit. Repeat for more.")],
    fitting: Fitting,
    printing: Printing,
    reading: Opening,
) -> None:
    """Scale your profiles, such as a CFD run's, and score them against a dataset's fit.

    The reading options apply to SOURCE, not to --against.

    Example: freeconv compare pohlhausen-air --against ampofo-karayiannis-2003
    """
    from fitting.data.sources import provenance
    from fitting.report import tables

    datasets = _opened(sources, reading.options())
    reference = fitting.run(against, {})
    scores = reference.score(*datasets)
    document = {"scores": scores, "against": provenance(reference.datasets)}
    printing.print(document, lambda: show(tables.scores(scores)))


def predict(
    sources: Sources,
    fitting: Fitting,
    printing: Printing,
    y: Annotated[list[float] | None, Option(help="Where to predict. Repeat for more.")] = None,
    y_e: Annotated[float | None, quantity("Where θ is 1/e, in the unit of --y.")] = None,
    y_m: Annotated[float | None, quantity("Where U peaks.")] = None,
    u_m: Annotated[float | None, quantity("The peak's speed; negative for downward flow.")] = None,
    y_n: Annotated[float | None, quantity("Where U has fallen to U_m/e.")] = None,
    t_wall: Annotated[
        float | None, quantity("The wall's temperature, to get T in its unit.")
    ] = None,
    t_ambient: Annotated[float | None, quantity("The ambient temperature.")] = None,
    regime: Annotated[str | None, Option(help="Whose laws to use, if the fit has several.")] = None,
) -> None:
    """Predict θ, T and U along y, with a 95 % band, from a fit and a profile's scales.

    Example: freeconv predict ampofo-karayiannis-2003 --y-e 5 --t-wall 50 --t-ambient 30
    """
    import numpy as np

    from fitting.data.rounding import with_interval
    from fitting.data.sources import provenance
    from fitting.report.tables import TextTable

    result = fitting.run(sources, {})
    at = y or np.linspace(0, max(4 * (y_e or 0), 2.5 * (y_n or 0), 0), 21)
    scales = {
        "y_e": y_e,
        "y_m": y_m,
        "u_m": u_m,
        "y_n": y_n,
        "t_wall": t_wall,
        "t_ambient": t_ambient,
    }
    table = result.predict(at, regime=regime, **scales)
    names = [name for name in ("theta", "T", "u") if name in table]
    rows = [
        [
            f"{row['y']:.4g}",
            *(with_interval(row[n], row[f"{n}_low"], row[f"{n}_high"]) for n in names),
        ]
        for row in table.to_dict("records")
    ]
    shown = TextTable(
        "Predicted, with the band for 95 % of a new profile's points", ["y", *names], rows
    )
    printing.print({"points": table, "sources": provenance(result.datasets)}, lambda: show(shown))


def laminar(
    output: Output,
    pr: Annotated[list[float] | None, Option(help="From 0.01 to 1000. Repeat for more.")] = None,
) -> None:
    """The laws' exponents on the exact laminar solution, for any Pr.

    Example: freeconv laminar --pr 0.72 --pr 7
    """
    import fitting
    from fitting.report.output import Drawing
    from fitting.report.tables import TextTable

    table = fitting.laminar_exponents(pr or [0.01, 0.03, 0.1, 0.3, 0.72, 2, 7, 20, 100, 1000])
    headers = ["Pr", "η_m", "η_n", "η_e", "U inner", "U outer", "θ", "θ inner", "θ outer"]
    rows = [[f"{value:.4g}" for value in row] for row in table.drop(columns="method").to_numpy()]
    output.deliver(
        {"exponents": table},
        lambda: show(TextTable("Laminar scales and exponents (computed)", headers, rows)),
        lambda: {
            "laminar_exponents": Drawing(
                lambda ax: fitting.plots.plot_laminar_exponents(table, ax=ax)
            )
        },
    )
