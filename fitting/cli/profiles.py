"""The commands for profiles."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fitting.cli.options import (
    Fitting,
    Opening,
    Sources,
    Stating,
    Styling,
    Text,
    Texts,
    fractions,
    opened,
    quantity,
    tell_notes,
)
from fitting.cli.output import Output, Printing
from fitting.cli.running import note, say, show, show_values
from fitting.text.messages import counted

if TYPE_CHECKING:
    from fitting.profile_fit import ProfileFit

_MOST_ROWS = 12
Group = Annotated[
    Text, Option(help="The group whose laws to use, if --by made several.", metavar="NAME")
]


def fit(
    sources: Sources, fitting: Fitting, reading: Opening, output: Output, styling: Styling
) -> None:
    """Find each profile's scales, fit the laws, and draw the collapse.

    Example: freeconv fit ampofo-karayiannis-2003 --out results
    """
    from fitting.plots.options import inches

    inches(output.figure_width)
    result, paths = fitting.run(sources, reading.options(), output.in_full), []
    if output.out:
        size: Any = {"width": output.figure_width, "force": output.force}
        paths = result.save(output.out, format=output.format.value, **size, **styling.options())
    show_it = _show_in_full if output.verbose else _show_answer
    output.print(result.to_dict() if output.json else None, lambda: show_it(result))
    kept_back = tell_notes(result, output.in_full)
    rest = f"{counted(kept_back, 'more note')}" if kept_back else "other checks"
    output.close(paths, f"the scales, wall values and {rest}")


def _show_answer(result: "ProfileFit") -> None:
    from fitting.report import profile_tables, profiles

    say("\n".join(profiles.answer_lines(result)))
    if result.options["laws"] or result.options["formula"]:
        for table in [
            table for table in profile_tables.ranking(result.ranking) if len(table.rows) > 1
        ][:2]:
            say("")
            show(table)


def _show_in_full(result: "ProfileFit") -> None:
    from fitting.report import profile_tables

    for table in (
        *profile_tables.parameters(result, in_full=True),
        profile_tables.by_dataset(result),
        *(table for table in profile_tables.ranking(result.ranking) if len(table.rows) > 1),
        profile_tables.budget(result.budget),
        profile_tables.scales(result.scales),
        profile_tables.wall_values(result.scales),
        profile_tables.skipped(result.skipped),
        profile_tables.left_out(result.left_out),
    ):
        show(table)
    for row in result.profile_exponents[result.profile_exponents["outlier"].eq(True)].itertuples():
        say(f"Outlier: {row.profile!r} of {row.dataset} has {row.law} = {row.value:.3g}.")
    several = result.verdicts["group"].nunique() > 1
    for row in result.verdicts.itertuples():
        say(f"{f'{row.group}: ' if several else ''}{row.claim_text}? {row.answer}. {row.statement}")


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


def _paths(*fits: Any) -> list[Any]:
    return [dataset.path for datasets in fits for dataset in datasets]


def compare(
    sources: Sources,
    against: Annotated[list[str], Option(metavar="SOURCE", help="What to fit. Repeat for more.")],
    fitting: Fitting,
    reading: Opening,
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
    from fitting import plots
    from fitting.profiles.sources import describes_itself, provenance
    from fitting.report import heat as heat_tables

    options = reading.options()
    is_against = "regime" in options and all(map(describes_itself, sources))
    regime = options.pop("regime") if is_against else None
    datasets = opened(sources, options, output.in_full)
    reference = fitting.run(against, {}, output.in_full)
    tell_notes(reference, output.in_full)
    scores = reference.score(*datasets, against=regime, group=group)

    def drawings() -> Any:
        points = reference.compare_points(*datasets, against=regime, group=group)
        return {
            "comparison": plots.plot_comparison(points, width=output.figure_width, managed=False)
        }

    output.deliver(
        {"scores": scores, "against": provenance(reference.datasets)},
        lambda: show(heat_tables.scores(scores), None if output.verbose else _MOST_ROWS),
        drawings,
        _paths(datasets, reference.datasets.values()),
        scores=scores,
    )
    note("This judges shape only. For speeds, thicknesses and heat flux, use freeconv validate.")


def correlate(
    sources: Sources,
    fitting: Fitting,
    reading: Opening,
    output: Output,
    fix: Annotated[
        Texts, Option(metavar="QUANTITY=VALUE", help="Hold an exponent, as in nusselt=1/3.")
    ] = None,
) -> None:
    """Fit y_e, y_m, y_n, U_m and Nu_x as C Ra_x^n, and compare laminar profiles with theory.

    Example: freeconv correlate pohlhausen-air
    """
    from fitting import heat_transfer
    from fitting.report import heat as heat_tables
    from fitting.report import text_table

    result = fitting.run(sources, reading.options(), output.in_full)
    found = heat_transfer.correlate(result, fixed=fractions("--fix", fix))

    def for_people() -> None:
        theory = heat_tables.theory(
            found.against_theory, found.origin, found.balance, output.verbose
        )
        for table in (*theory, *heat_tables.correlations(found.correlations)):
            show(table)
        if output.verbose:
            show(heat_tables.trends(found.trends))

    def drawings() -> Any:
        from fitting.plots import heat

        width, lines = output.figure_width, found.correlations
        figures = {"exponent_trends": heat.plot_trends(found.exponents, width, managed=False)}
        if len(ratios := found.against_theory):
            figures["against_theory"] = heat.plot_theory(found.points, ratios, width, managed=False)
        if len(lines):
            figures["correlations"] = heat.plot_correlations(
                found.points, lines, width, managed=False
            )
        if len(lines) and (lines["quantity"] == "nusselt_film").any():
            figures["nusselt"] = heat.plot_nusselt(found.points, lines, width, managed=False)
        return figures

    tell_notes(result, output.in_full)
    for text in found.notes[len(result.notes) :]:
        note(text)
    files: Any = {"correlations": found.correlations, "trends": found.trends}
    files |= {"against_theory": found.against_theory, "balance": found.balance}
    files["correlations.tex"] = text_table.tabulars(
        heat_tables.correlations(found.correlations, for_print=True)
    )
    more = "the trends of the profiles' exponents with Ra and Pr"
    output.deliver(
        found.to_dict(), for_people, drawings, _paths(result.datasets.values()), more, **files
    )


def predict(
    sources: Sources,
    fitting: Fitting,
    stating: Stating,
    output: Output,
    height: Annotated[
        Text, quantity("The height above the leading edge, as in 5cm. It gives the scales.")
    ] = None,
    t_wall: Annotated[Text, quantity("The wall's temperature, as in 65degC.")] = None,
    t_ambient: Annotated[Text, quantity("The ambient temperature.")] = None,
    fluid: Annotated[
        Text,
        Option(
            help="The fluid, for --height. By default it is that of the sources.", metavar="NAME"
        ),
    ] = None,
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

    --heating, --pressure and a fluid's five properties describe the layer to predict.

    Example: freeconv predict pohlhausen-air --height 5cm --t-wall 65degC --t-ambient 20degC
    """
    import numpy as np

    from fitting import plots
    from fitting.profiles.conditions import OWN_FLUID
    from fitting.profiles.sources import provenance
    from fitting.report.text_table import TextTable
    from fitting.text.formatting import with_interval
    from fitting.text.units import display

    options = stating.options()
    # These describe the layer to predict, and not the sources.
    wanted = {
        key: options.pop(key) for key in ("heating", "pressure", *OWN_FLUID) if key in options
    }
    result = fitting.run(sources, options, output.in_full)
    tell_notes(result, output.in_full)
    given: Any = {"y_e": y_e, "y_m": y_m, "u_m": u_m, "y_n": y_n, "height": height, "fluid": fluid}
    given |= {"t_wall": t_wall, "t_ambient": t_ambient, "regime": regime, "group": group} | wanted
    table = result.predict(y or None, **given)
    facts = table.attrs

    def for_people() -> None:
        if height:
            values = {"Ra_x": f"{facts['rayleigh']:.3g}, for {facts['fluid_used']}"}
            labels = {"heat_flux": "heat flux [W/m²]", "nusselt": "Nu_x, on the wall's λ"}
            for key, label in (labels | {"nusselt_film": "Nu_x, on the film's λ"}).items():
                values[label] = with_interval(facts[key], facts[f"{key}_low"], facts[f"{key}_high"])
            values["a free plate's, on that λ"] = (
                "{free_plate_nusselt:.4g}, by {free_plate}".format_map(facts)
            )
            values["the sources' geometry"] = facts["geometry"]
            for key, value in facts["scales"].items():
                values[f"{key} [{facts['units'][key[0]]}]"] = f"{value:.4g}"
            show_values("From the conditions, with 95 % intervals", values)
        names = [name for name in ("theta", "T", "u") if name in table]
        rows = [
            [
                f"{row['y']:.4g}",
                *(with_interval(row[n], row[f"{n}_low"], row[f"{n}_high"]) for n in names),
            ]
            for row in table[:: 1 if y or output.verbose else len(table) // 8].to_dict("records")
        ]
        headers = [
            f"{n} [{display(unit)}]" if (unit := facts["units"].get(n)) else n
            for n in ("y", *names)
        ]
        by_laws = f"By {' and '.join(facts['laws'].values())}."
        show(
            TextTable(
                "Predicted, with the band for 95 % of a new profile's points",
                headers,
                rows,
                (by_laws,),
            )
        )

    def drawings() -> Any:
        fine = (
            table if y else result.predict(table["y"].max() * np.linspace(0, 1, 200) ** 2, **given)
        )
        return {"prediction": plots.plot_prediction(fine, width=output.figure_width, managed=False)}

    document = {"points": table, "sources": provenance(result.datasets)} | dict(facts)
    for text in facts.get("notes", ()):
        note(text)
    more = "" if y else "more points of the profile"
    output.deliver(
        document, for_people, drawings, _paths(result.datasets.values()), more, prediction=table
    )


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
    from fitting.report.output import Drawing
    from fitting.report.text_table import TextTable

    table = fitting.laminar_exponents(
        pr or [0.01, 0.03, 0.1, 0.3, 0.72, 2, 7, 20, 100, 1000], heating
    )
    title = f"Laminar scales and exponents (computed), by {HEATINGS[heating]}"
    headers = ["Pr", "η_m", "η_n", "η_e", "U inner", "U outer", "θ", "θ inner", "θ outer"]
    rows = [[f"{value:.4g}" for value in row] for row in table.drop(columns="method").to_numpy()]
    output.deliver(
        {"exponents": table, "heating": heating},
        lambda: show(TextTable(title, headers, rows)),
        lambda: {
            "laminar_exponents": Drawing(
                lambda ax: fitting.plots.plot_laminar_exponents(table, ax=ax)
            )
        },
    )


def validate(
    runs: Annotated[
        list[str],
        Argument(
            metavar="RUN...",
            help="The simulations. Each is a file, a folder, a recipe or a dataset.",
        ),
    ],
    against: Annotated[str, Option(metavar="DATASET", help="The measurements.")],
    reading: Opening,
    output: Output,
    log: Annotated[
        bool, Option("--log", help="Draw y on a logarithmic axis.", rich_help_panel="Figures")
    ] = False,
) -> None:
    """Check a simulation against measurements, in physical units.

    The reading options apply to the runs.

    Example: freeconv validate ampofo-karayiannis-2003 --against ampofo-karayiannis-2003
    """
    from fitting.plots.options import inches
    from fitting.report import validation as report
    from fitting.simulations import validated

    inches(output.figure_width)
    datasets = opened(runs, reading.options(), output.in_full)
    result, paths = validated(datasets, opened([against], {}, output.in_full)[0]), []
    if output.out:
        width = output.figure_width
        paths = result.save(
            output.out, format=output.format.value, log=log, width=width, force=output.force
        )

    def for_people() -> None:
        for table in report.answer(result) + (report.in_full(result) if output.verbose else []):
            show(table)

    output.print(result.to_dict() if output.json else None, for_people)
    for text in result.notes:
        note(text)
    output.close(paths, "each profile's differences and every scale")


def scan(
    project: Annotated[Path, Argument(help="A WebPlotDigitizer project (.tar).")], output: Output
) -> None:
    """List a digitizer project's curves. With --out, draw them over the scan, to check them.

    Example: freeconv scan figure.tar --out check
    """
    import fitting
    from fitting.readers import digitizer, files
    from fitting.report.output import Drawing
    from fitting.text.messages import counted

    found = digitizer.open_project(str(project), files.read_bytes(project))
    if found is None:
        raise fitting.InputError(
            f"{project} is not a digitizer project. Give WebPlotDigitizer's .tar."
        )
    counts = {curve.name: len(curve.values) for curve in found.curves}
    values = {name: counted(count, "point") for name, count in counts.items()}
    output.deliver(
        {"points": counts} | found.record(),
        lambda: show_values(project.name, values),
        lambda: {"scan": Drawing(lambda ax: fitting.plots.plot_scan(project, ax=ax))},
        [project],
    )
