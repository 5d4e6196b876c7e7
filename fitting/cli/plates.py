"""`freeconv plates`."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from fitting.cli.options import (
    Ambient,
    FluidChoice,
    Method,
    MethodOption,
    Properties,
    PropertiesOption,
    all_si,
    fluid_arguments,
    of_given_liquid,
    quantity,
)
from fitting.cli.output import DeviceOutput, Output, Printing
from fitting.cli.running import group, register, show

app = group("An array of isothermal vertical plates.", "freeconv plates optimum --pr 0.7")


class CurveName(StrEnum):
    marched = "marched"
    elenbaas = "elenbaas"
    bar_cohen_rohsenow = "bar-cohen-rohsenow"


CurveOption = Annotated[CurveName, Option(help="The curve Nu(Ra).")]
Prandtl = Annotated[float, Option(help="The Prandtl number, from 0.01 to 1000.")]
InletDefect = Annotated[
    bool, Option("--inlet-defect", help="March from an inlet pressure of −ρw²/2.")
]


def optimum(
    output: Output,
    pr: Prandtl = 0.7,
    curve: CurveOption = CurveName.marched,
    inlet_defect: InletDefect = False,
) -> None:
    """Find the Ra and Nu of the spacing that transfers the most heat.

    Example: freeconv plates optimum --pr 0.7 --curve elenbaas
    """
    from dataclasses import asdict, astuple

    import fitting
    from correlations import plates
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import TextTable

    best = plates.optimum(pr, curve.value, inlet_defect=inlet_defect)
    compared = {f"{curve}, Pr = {pr:g}": best, "the paper, Pr = 0.7": plates.PUBLISHED_OPTIMUM}
    rows = [
        [name, *(f"{value:.4g}" for value in astuple(point))] for name, point in compared.items()
    ]
    drawing = Drawing(
        "plate_curves",
        f"Nu against Ra on the gap of isothermal vertical plates, at Pr = {pr:g}. The spacing with "
        f"the most heat is where a line Nu = C Ra^(1/2) touches the {curve} curve.",
        lambda ax: fitting.plots.plot_plate_curves(
            pr, curve.value, inlet_defect=inlet_defect, ax=ax
        ),
    )
    values = asdict(best) | {"pr": pr, "curve": curve, "inlet_defect": inlet_defect}
    values["published"] = plates.PUBLISHED_OPTIMUM
    shown = TextTable("Where Nu = C Ra^(1/2) touches the curve", ["curve", "Ra", "Nu", "C"], rows)
    output.deliver(
        PlainReport("plates.optimum", "The best spacing", [shown], values, lambda: [drawing])
    )


def refit(
    printing: Printing,
    pr: Annotated[
        list[float] | None, Option(help="The Prandtl number, 0.7 by default. Repeat it for more.")
    ] = None,
    rayleigh: Annotated[tuple[float, float], Option(help="The range of Ra.")] = (1, 1e4),
    method: MethodOption = Method.log,
    inlet_defect: InletDefect = False,
) -> None:
    """Fit a closed form to the marched curve.

    Example: freeconv plates refit --pr 7
    """
    from dataclasses import asdict

    import fitting
    from fitting.report.channels import plate_curves

    fits = fitting.refit_plates(
        pr or [0.7], rayleigh=rayleigh, method=method.value, inlet_defect=inlet_defect
    )
    # The last fit's keys stand at the top too, as they do for a single Pr.
    printing.print(asdict(fits[-1]) | {"fits": fits}, lambda: show(plate_curves(fits)))


def size(
    width: Annotated[str, quantity("The width across the plates, as in 100mm.")],
    height: Annotated[str, quantity("Along the flow.")],
    depth: Annotated[str, quantity("The plates' third dimension.")],
    wall: Annotated[str, quantity("The plates' temperature, as in 70degC.")],
    ambient: Ambient,
    fluid_: FluidChoice,
    output: DeviceOutput,
    thickness: Annotated[str, quantity("Of one plate.")] = "0",
    curve: CurveOption = CurveName.marched,
    inlet_defect: InletDefect = False,
    properties: PropertiesOption = Properties.mean,
) -> None:
    """Find the best number of plates for a heat sink, and its heat.

    Example: freeconv plates size --width 100mm --height 100mm --depth 50mm --thickness 1mm
    --wall 70degC --ambient 20degC
    """
    import fitting
    from correlations import plates
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import of_values

    given = all_si("m", width=width, height=height, depth=depth, thickness=thickness)
    given |= all_si("K", wall=wall, ambient=ambient) | fluid_arguments(fluid_)
    sink = plates.size(
        curve=curve.value, inlet_defect=inlet_defect, properties=properties.value, **given
    )
    values = {
        "plates": str(sink.plates),
        "spacing": f"{1e3 * sink.spacing:.3g} mm",
        "best for thin plates": f"{1e3 * sink.thin_plate_spacing:.3g} mm",
        "Ra and Nu": f"{sink.rayleigh:.4g} and {sink.nusselt:.4g}",
        "α": f"{sink.heat_transfer_coefficient:.3g} W/(m² K)",
        "heat": f"{sink.heat:.4g} W, from the faces between plates",
    }
    drawing = Drawing(
        "heat_sink",
        f"The computed heat of the sink against the gap between its plates, on the {curve} curve.",
        lambda ax: fitting.plots.plot_heat_sink(sink, ax=ax),
    )
    shown = of_values(f"The best heat sink, on the {curve} curve", values)
    remarks = of_given_liquid(sink.fluid, given["ambient"], given["wall"])
    output.deliver(
        PlainReport("plates.size", shown.title, [shown], sink, lambda: [drawing], remarks)
    )


register(app, optimum, refit, size)
