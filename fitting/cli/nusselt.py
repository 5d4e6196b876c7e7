"""The commands that fit a table, and the published correlations."""

from typing import Annotated, Any

from typer import Argument, Option

from fitting.cli.options import (
    Flags,
    Text,
    Texts,
)
from fitting.cli.output import Output, Printing
from fitting.cli.running import show, tell
from fitting.options import NusseltOptions, PowerLawOptions, TableLook

Styling = Annotated[dict[str, Any], Flags(TableLook)]
Tables = Annotated[
    list[str], Argument(metavar="SOURCE", help="Files or stored tables. Each is a rig of its own.")
]
Geometry = Annotated[
    Text,
    Option(
        metavar="NAME",
        help="The geometry, such as vertical-plate. `freeconv published` lists them.",
    ),
]


def power_law(
    sources: Tables,
    y: Annotated[str, Option(metavar="COLUMN", help="The column to fit.")],
    options: Annotated[dict[str, Any], Flags(PowerLawOptions)],
    output: Output,
    look: Styling,
    x: Annotated[Texts, Option(metavar="COLUMN", help="A factor. Repeat it for more.")] = None,
    blend: Annotated[
        bool, Option("--blend", help="Fit Churchill's blend of two power laws.")
    ] = False,
) -> None:
    """Fit y = C x1^n1 x2^n2 ..., or any formula, to a table's columns, with 95 % intervals.

    Example: freeconv power-law runs.csv --x Ra --x Pr --y Nu --fix Pr=1/3
    """
    from fitting.table_fit import fit_power_law

    fit = fit_power_law(*sources, x=x or (), y=y, blend=blend, **options)
    tell(fit.summary)
    output.deliver(fit._report(), look)


def nusselt(
    sources: Tables,
    options: Annotated[dict[str, Any], Flags(NusseltOptions)],
    output: Output,
    look: Styling,
    geometry: Geometry = None,
    correlation: Annotated[
        Texts, Option(metavar="NAME", help="Compare with only this one. Repeatable.")
    ] = None,
) -> None:
    """Fit Nu = C Ra^n to a table or to a rig's readings, beside the published correlations.

    A table has Ra or Gr, Pr and Nu. Readings have the power, or the voltage and current, and the
    temperatures of the wall and the ambient.

    Example: freeconv nusselt runs.csv --geometry vertical-plate --shared Nu=3% --out results
    """
    from fitting.table_fit import fit_nusselt

    fit = fit_nusselt(*sources, geometry=geometry, correlation=correlation, **options)
    tell(fit.summary)
    output.deliver(fit._report(), look)


def published(
    printing: Printing,
    geometry: Geometry = None,
    ra: Annotated[
        float | None, Option(help="Evaluate them at this Ra. A uniform flux has Ra* = Ra Nu.")
    ] = None,
    pr: Annotated[float | None, Option(help="The Prandtl number, which goes with --ra.")] = None,
) -> None:
    """List the published correlations of the mean Nu, and evaluate them.

    Example: freeconv published --geometry vertical-plate --ra 1e8 --pr 0.71
    """
    from correlations import InputError
    from correlations.checks import non_negative, positive
    from correlations.nusselt import CORRELATIONS, GEOMETRIES, of_geometry
    from correlations.nusselt.published import at_rayleigh
    from fitting.report.text_table import TextTable
    from fitting.text.formatting import number

    if (ra is None) != (pr is None):
        raise InputError("Give both --ra and --pr, or neither.")
    point = [] if ra is None or pr is None else [non_negative("--ra", ra), positive("--pr", pr)]
    chosen = of_geometry(geometry) if geometry else CORRELATIONS
    values = [at_rayleigh(correlation, *point) if point else None for correlation in chosen]
    rows = [
        {
            "name": c.name,
            "geometry": c.geometry,
            "length": GEOMETRIES[c.geometry],
            "heating": c.heating,
        }
        | dict(
            zip(("ra_low", "ra_high", "pr_low", "pr_high"), (*c.ra_range, *c.pr_range), strict=True)
        )
        | {"source": c.source, "nusselt": value}
        for c, value in zip(chosen, values, strict=True)
    ]

    def for_people() -> None:
        is_cited = bool(geometry) or printing.verbose
        headers = [
            *["geometry"] * (not geometry),
            "name",
            *["Nu"] * bool(point),
            "holds for",
            *["source"] * is_cited,
        ]
        cells = [
            {"geometry": c.geometry, "name": c.name, "holds for": c.range_text, "source": c.source}
            | {"Nu": number(value) if value == value else "outside"}
            for c, value in zip(chosen, values, strict=True)
        ]
        lengths = (
            f"The length in Nu and Ra is {GEOMETRIES[geometry]}."
            if geometry
            else "--geometry shows the characteristic length and the sources."
        )
        show(
            TextTable(
                "Published correlations",
                headers,
                [[row[h] for h in headers] for row in cells],
                (lengths,),
            )
        )

    printing.print({"correlations": rows}, for_people)
