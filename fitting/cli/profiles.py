"""The commands for profiles."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fitting.cli.options import Flags, Text, Texts, fractions, quantity
from fitting.cli.output import Output, Printing
from fitting.cli.running import progress_bar, show, tell
from fitting.options import FOR_ANY_SOURCE, OWN_FLUID, FitOptions, LogLook, ReadOptions, SavedLook

if TYPE_CHECKING:
    from fitting.profile_fit import ProfileFit
    from fitting.profiles.dataset import Dataset

Sources = Annotated[
    list[str],
    Argument(metavar="SOURCE", help="Datasets (name or name@2), files, folders or recipes."),
]
Reading = Annotated[dict[str, Any], Flags(ReadOptions)]
Fitting = Annotated[dict[str, Any], Flags(FitOptions)]
Group = Annotated[
    Text, Option(help="The group whose laws to use, if --by made several.", metavar="NAME")
]


def _opened(sources: list[str], reading: Any, output: Output) -> list["Dataset"]:
    from fitting.profiles.sources import open_sources

    with progress_bar("Reading") as progress:
        datasets = open_sources(sources, reading, progress=progress)
    for dataset in datasets:
        if dataset.summary:
            tell(dataset.summary if output.in_full else dataset.brief or dataset.summary)
    return datasets


def _fitted(sources: list[str], reading: Any, fitting: Any, output: Output) -> "ProfileFit":
    from fitting.profile_fit import fit_profiles

    datasets = _opened(sources, reading, output)
    with progress_bar("Resampling") as progress:
        return fit_profiles(*datasets, progress=progress, **fitting)


def fit(
    sources: Sources,
    fitting: Fitting,
    reading: Reading,
    output: Output,
    look: Annotated[dict[str, Any], Flags(SavedLook)],
) -> None:
    """Find each profile's scales, fit the laws, and draw the collapse.

    Example: freeconv fit ampofo-karayiannis-2003 --out results
    """
    output.deliver(_fitted(sources, reading, fitting, output)._report(), look)


def laws(printing: Printing) -> None:
    """List the laws that `fit --law` takes.

    Example: freeconv laws
    """
    from fitting.profiles.laws import list_laws
    from fitting.report.text_table import TextTable

    table, columns = list_laws(), ["name", "formula", "zone", "source"]
    remark = (
        "The first five are the default. A law without a parameter is scaled by its own points."
    )
    shown = TextTable("Laws", columns, table[columns].to_numpy().tolist(), (remark,))
    printing.print({"laws": table}, lambda: show(shown))


def compare(
    sources: Sources,
    against: Annotated[list[str], Option(metavar="SOURCE", help="What to fit. Repeat for more.")],
    fitting: Fitting,
    reading: Reading,
    output: Output,
    group: Group = None,
) -> None:
    """Judge the shape only: scale your profiles by their own points, and score them against a fit.

    A run with the wrong speed or thickness can score well here. To check a simulation in physical
    units, use `freeconv validate`.

    The reading options apply to SOURCE, not to --against. --regime also chooses whose laws a
    stored dataset is compared with.

    Example: freeconv compare pohlhausen-air --against ampofo-karayiannis-2003
    """
    from fitting.profiles.sources import describes_itself

    is_against = "regime" in reading and all(map(describes_itself, sources))
    regime = reading.pop("regime") if is_against else None
    datasets = _opened(sources, reading, output)
    reference = _fitted(against, {}, fitting, output)
    output.deliver(reference.compare(*datasets, against=regime, group=group)._report())


def correlate(
    sources: Sources,
    fitting: Fitting,
    reading: Reading,
    output: Output,
    fix: Annotated[
        Texts, Option(metavar="QUANTITY=VALUE", help="Hold an exponent, as in nusselt=1/3.")
    ] = None,
) -> None:
    """Fit y_e, y_m, y_n, U_m and Nu_x as C Ra_x^n, and compare laminar profiles with theory.

    Example: freeconv correlate pohlhausen-air
    """
    from fitting import heat_transfer

    found = _fitted(sources, reading, fitting, output)
    output.deliver(heat_transfer.correlate(found, fixed=fractions("--fix", fix))._report())


def predict(
    sources: Sources,
    fitting: Fitting,
    stating: Annotated[
        dict[str, Any], Flags(ReadOptions, only=(*FOR_ANY_SOURCE, "select", "exclude"))
    ],
    output: Output,
    height: Annotated[
        Text, quantity("The height above the leading edge, as in 5cm. It gives the scales.")
    ] = None,
    t_wall: Annotated[Text, quantity("The wall's temperature, as in 65degC.")] = None,
    t_ambient: Annotated[Text, quantity("The ambient temperature.")] = None,
    y: Annotated[Texts, quantity("Where to predict. Repeat for more.")] = None,
    y_e: Annotated[
        Text, quantity("The distance at which θ is 1/e. Give it in place of --height.")
    ] = None,
    y_m: Annotated[Text, quantity("The distance at which U peaks.")] = None,
    u_m: Annotated[Text, quantity("The peak's speed; negative for downward flow.")] = None,
    y_n: Annotated[Text, quantity("The distance at which U has fallen to U_m/e.")] = None,
    regime: Annotated[
        Text, Option(help="The regime whose laws to use, if the fit has several.")
    ] = None,
    group: Group = None,
) -> None:
    """Predict T, U and the heat flux from conditions, or a profile from its scales.

    --heating and the fluid describe the layer to predict.

    Example: freeconv predict pohlhausen-air --height 5cm --t-wall 65degC --t-ambient 20degC
    """
    from fitting.report.heat import PredictionReport

    given: Any = {
        key: stating.pop(key)
        for key in ("heating", "fluid", "pressure", *OWN_FLUID)
        if key in stating
    }
    given |= {"y_e": y_e, "y_m": y_m, "u_m": u_m, "y_n": y_n, "height": height}
    given |= {"t_wall": t_wall, "t_ambient": t_ambient, "regime": regime, "group": group}
    found = _fitted(sources, stating, fitting, output)
    elsewhere = None if y else lambda places: found.predict(places, **given)
    output.deliver(PredictionReport(found, found.predict(y or None, **given), elsewhere))


def laminar(
    output: Output,
    pr: Annotated[
        list[float] | None,
        Option(help="The Prandtl number, from 0.01 to 1000. Repeat it for more."),
    ] = None,
    heating: Annotated[str, Option(help="isothermal or flux.", metavar="WORD")] = "isothermal",
) -> None:
    """Fit the laws to the exact laminar solution, for any Pr.

    Example: freeconv laminar --pr 0.72 --pr 7
    """
    import fitting
    from correlations.similarity import HEATINGS
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import TextTable

    table = fitting.laminar_exponents(
        pr or [0.01, 0.03, 0.1, 0.3, 0.72, 2, 7, 20, 100, 1000], heating
    )
    title = f"Laminar scales and exponents (computed), by {HEATINGS[heating]}"
    headers = ["Pr", "η_m", "η_n", "η_e", "U inner", "U outer", "θ", "θ inner", "θ outer"]
    rows = [[f"{value:.4g}" for value in row] for row in table.drop(columns="method").to_numpy()]
    drawing = Drawing(
        "laminar_exponents",
        "The exponents of the computed laminar solution against Pr.",
        lambda ax: fitting.plots.plot_laminar_exponents(table, ax=ax),
    )
    shown, values = TextTable(title, headers, rows), {"exponents": table, "heating": heating}
    output.deliver(PlainReport("profiles.laminar", title, [shown], values, lambda: [drawing]))


def validate(
    runs: Annotated[
        list[str],
        Argument(
            metavar="RUN...",
            help="The simulations. Each is a file, a folder, a recipe or a dataset.",
        ),
    ],
    against: Annotated[str, Option(metavar="DATASET", help="The measurements.")],
    reading: Reading,
    output: Output,
    look: Annotated[dict[str, Any], Flags(LogLook)],
) -> None:
    """Check a simulation against measurements, in physical units.

    The reading options apply to the runs.

    Example: freeconv validate ampofo-karayiannis-2003 --against ampofo-karayiannis-2003
    """
    from fitting.simulations import validated

    datasets = _opened(runs, reading, output)
    output.deliver(validated(datasets, _opened([against], {}, output)[0])._report(), look)


def scan(
    project: Annotated[Path, Argument(help="A WebPlotDigitizer project (.tar).")], output: Output
) -> None:
    """List a digitizer project's curves. With --out, draw them over the scan, to check them.

    Example: freeconv scan figure.tar --out check
    """
    import fitting
    from fitting.readers import digitizer, files
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import of_values
    from fitting.text.messages import counted

    found = digitizer.open_project(str(project), files.read_bytes(project))
    if found is None:
        raise fitting.InputError(
            f"{project} is not a digitizer project. Give WebPlotDigitizer's .tar."
        )
    counts = {curve.name: len(curve.values) for curve in found.curves}
    values = {name: counted(count, "point") for name, count in counts.items()}
    drawing = Drawing(
        "scan",
        "The digitized points over the scan.",
        lambda ax: fitting.plots.plot_scan(project, ax=ax),
    )
    shown, document = of_values(project.name, values), {"points": counts} | found.record()
    output.deliver(
        PlainReport("scan.scan", project.name, [shown], document, lambda: [drawing], read=[project])
    )
