"""Commands that fit profiles and use the fit."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fitting.cli.amounts import quantity
from fitting.cli.fit_options import Fitting, Sources, Styling, opened
from fitting.cli.output import Output, Printing
from fitting.cli.reading import Opening, Stating, Text, Texts
from fitting.cli.terminal import say, show, show_values, tell

if TYPE_CHECKING:
    from fitting.profile_fit import ProfileFit

_MOST_ROWS = 20
Group = Annotated[Text, Option(help="With --by: whose laws to use.", metavar="NAME")]


def fit(
    sources: Sources, fitting: Fitting, reading: Opening, output: Output, styling: Styling
) -> None:
    """Find each profile's scales, fit the laws, and draw the collapse.

    Example: freeconv fit ampofo-karayiannis-2003 --out results
    """
    from fitting.look import inches

    inches(output.figure_width)
    result = fitting.run(sources, reading.options())
    if output.out:
        size: Any = {"width": output.figure_width, "force": output.force}
        paths = result.save(output.out, format=output.format.value, **size, **styling.options())
    output.print(result.to_dict() if output.json else None, lambda: _show_fit(result))
    if output.out:
        output.announce(paths)


def _show_fit(result: "ProfileFit") -> None:
    from fitting.report import tables

    exponents = tables.parameters(result)
    for table in exponents[:_MOST_ROWS]:
        show(table)
    if len(exponents) > _MOST_ROWS:
        say(
            f"... and {len(exponents) - _MOST_ROWS} more groups; --out and --json give all.\n",
            "dim",
        )
    show(tables.by_dataset(result), _MOST_ROWS)
    if result.options["laws"] or result.options["formula"]:
        for table in [own for own in tables.ranking(result.ranking) if len(own.rows) > 1][
            :_MOST_ROWS
        ]:
            show(table)
    for table in (tables.scales(result.scales), tables.wall_values(result.scales)):
        show(table, _MOST_ROWS)
    show(tables.skipped(result.skipped), _MOST_ROWS)
    show(tables.left_out(result.left_out), 6)
    for row in (
        result.profile_exponents[result.profile_exponents["outlier"].eq(True)]
        .head(6)
        .to_dict("records")
    ):
        say(
            f"Outlier: {row['profile']!r} of {row['dataset']} has {row['law']} = "
            f"{row['value']:.3g}."
        )
    several = result.verdicts["group"].nunique() > 1
    for row in result.verdicts.head(3 * _MOST_ROWS).to_dict("records"):
        head = f"{row['group']}: " if several else ""
        say(head + row["statement"])


def laws(printing: Printing) -> None:
    """List the laws that `fit --law` takes.

    Example: freeconv laws
    """
    from fitting.profiles.laws import list_laws
    from fitting.report.text_table import TextTable

    table, columns = list_laws(), ["name", "formula", "zone", "source"]
    note = "The first five are the default. A law without a parameter is scaled by its own points."
    shown = TextTable("Laws", columns, table[columns].to_numpy().tolist(), (note,))
    printing.print({"laws": table}, lambda: show(shown))


def _paths(*fits: Any) -> list[Any]:
    return [dataset.path for datasets in fits for dataset in datasets if dataset.path]


def compare(
    sources: Sources,
    against: Annotated[list[str], Option(metavar="SOURCE", help="What to fit. Repeat for more.")],
    fitting: Fitting,
    reading: Opening,
    output: Output,
    group: Group = None,
) -> None:
    """Scale your profiles, such as a CFD run's, and score them against a dataset's fit.

    The reading options apply to SOURCE, not to --against. --regime also chooses whose laws a
    stored dataset is compared with.

    Example: freeconv compare pohlhausen-air --against ampofo-karayiannis-2003
    """
    from fitting import plots
    from fitting.data.sources import describes_itself, provenance
    from fitting.report import heat_tables

    options = reading.options()
    is_against = "regime" in options and all(map(describes_itself, sources))
    regime = options.pop("regime") if is_against else None
    datasets = opened(sources, options)
    reference = fitting.run(against, {})
    scores = reference.score(*datasets, against=regime, group=group)

    def drawings() -> Any:
        points = reference.compare_points(*datasets, against=regime, group=group)
        return {
            "comparison": plots.plot_comparison(points, width=output.figure_width, managed=False)
        }

    output.deliver(
        {"scores": scores, "against": provenance(reference.datasets)},
        lambda: show(heat_tables.scores(scores)),
        drawings,
        _paths(datasets, reference.datasets.values()),
        scores=scores,
    )


def correlate(sources: Sources, fitting: Fitting, reading: Opening, output: Output) -> None:
    """Fit y_e, y_m, y_n, U_m and Nu_x as C Ra_x^n, and show the exponents against Ra and Pr.

    Example: freeconv correlate pohlhausen-air
    """
    from fitting import heat_transfer
    from fitting.report import heat_tables

    found = heat_transfer.correlate(fitting.run(sources, reading.options()))
    for note in found.notes[len(found.fit.notes) :]:
        tell(note, "Note")

    def for_people() -> None:
        show(heat_tables.correlations(found.correlations))
        show(heat_tables.trends(found.trends))

    def drawings() -> Any:
        from fitting.plots.heat import plot_correlations, plot_trends

        return {
            "correlations": plot_correlations(
                found.points, found.correlations, output.figure_width, managed=False
            ),
            "exponent_trends": plot_trends(found.exponents, output.figure_width, managed=False),
        }

    sources_read = _paths(found.fit.datasets.values())
    output.deliver(
        found.to_dict(),
        for_people,
        drawings,
        sources_read,
        correlations=found.correlations,
        trends=found.trends,
    )


def predict(
    sources: Sources,
    fitting: Fitting,
    stating: Stating,
    output: Output,
    height: Annotated[
        Text, quantity("Above the leading edge, as in 5cm. It gives the scales.")
    ] = None,
    t_wall: Annotated[Text, quantity("The wall's temperature, as in 65degC.")] = None,
    t_ambient: Annotated[Text, quantity("The ambient temperature.")] = None,
    fluid: Annotated[
        Text, Option(help="With --height; the sources' by default.", metavar="NAME")
    ] = None,
    y: Annotated[Texts, quantity("Where to predict. Repeat for more.")] = None,
    y_e: Annotated[Text, quantity("In place of --height: where θ is 1/e.")] = None,
    y_m: Annotated[Text, quantity("Where U peaks.")] = None,
    u_m: Annotated[Text, quantity("The peak's speed; negative for downward flow.")] = None,
    y_n: Annotated[Text, quantity("Where U has fallen to U_m/e.")] = None,
    regime: Annotated[Text, Option(help="Whose laws to use, if the fit has several.")] = None,
    group: Group = None,
) -> None:
    """Predict T, U and the heat flux from conditions, or a profile from its scales.

    Example: freeconv predict pohlhausen-air --height 5cm --t-wall 65degC --t-ambient 20degC
    """
    import numpy as np

    from fitting import plots
    from fitting.data.sources import provenance
    from fitting.data.units import display
    from fitting.formatting import with_interval
    from fitting.report.text_table import TextTable

    result = fitting.run(sources, stating.options())
    given: Any = {"y_e": y_e, "y_m": y_m, "u_m": u_m, "y_n": y_n, "height": height, "fluid": fluid}
    given |= {"t_wall": t_wall, "t_ambient": t_ambient, "regime": regime, "group": group}
    table = result.predict(y or None, **given)
    facts = table.attrs

    def for_people() -> None:
        if height:
            values = {"Ra_x": f"{facts['rayleigh']:.3g}"}
            for key, label in (("nusselt", "Nu_x"), ("heat_flux", "heat flux [W/m²]")):
                values[label] = with_interval(facts[key], facts[f"{key}_low"], facts[f"{key}_high"])
            for key, value in facts["scales"].items():
                values[f"{key} [{facts['units'][key[0]]}]"] = f"{value:.4g}"
            show_values("From the conditions, with 95 % intervals", values)
        names = [name for name in ("theta", "T", "u") if name in table]
        rows = [
            [
                f"{row['y']:.4g}",
                *(with_interval(row[n], row[f"{n}_low"], row[f"{n}_high"]) for n in names),
            ]
            for row in table.to_dict("records")
        ]
        headers = [
            f"{n} [{display(unit)}]" if (unit := facts["units"].get(n)) else n
            for n in ("y", *names)
        ]
        note = f"By {' and '.join(facts['laws'].values())}."
        show(
            TextTable(
                "Predicted, with the band for 95 % of a new profile's points",
                headers,
                rows,
                (note,),
            )
        )

    def drawings() -> Any:
        fine = (
            table if y else result.predict(table["y"].max() * np.linspace(0, 1, 200) ** 2, **given)
        )
        return {"prediction": plots.plot_prediction(fine, width=output.figure_width, managed=False)}

    document = {"points": table, "sources": provenance(result.datasets)} | dict(facts)
    output.deliver(
        document, for_people, drawings, _paths(result.datasets.values()), prediction=table
    )


def laminar(
    output: Output,
    pr: Annotated[list[float] | None, Option(help="From 0.01 to 1000. Repeat for more.")] = None,
) -> None:
    """The laws' exponents on the exact laminar solution, for any Pr.

    Example: freeconv laminar --pr 0.72 --pr 7
    """
    import fitting
    from fitting.report.output import Drawing
    from fitting.report.text_table import TextTable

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
