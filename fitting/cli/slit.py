"""`freeconv slit`."""

import math
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

import fitting
from fitting.cli.options import (
    Ambient,
    FluidChoice,
    Method,
    MethodOption,
    Properties,
    PropertiesOption,
    all_si,
    fluid_arguments,
    kelvins,
    of_given_liquid,
    quantity,
    si,
)
from fitting.cli.output import Output
from fitting.cli.running import group, register

if TYPE_CHECKING:
    from correlations.slit import SlitRating

app = group(
    "Gdula's open vertical slit with uniformly heated walls.", "freeconv slit refit --pr 0.71"
)


class Model(StrEnum):
    gdula = "gdula"
    marched = "marched"


ModelOption = Annotated[
    Model | None,
    Option(
        help="Gdula's developed flow, or the full equations. By default, the one that is valid."
    ),
]
InletLoss = Annotated[float, Option(help="The inlet's loss coefficient ξ.")]
Height = Annotated[str, quantity("The slit's height, as in 0.2m.")]
_FLUX = "W/m^2"
_MODELS = {
    "marched": "marched: the full boundary-layer equations",
    "gdula": "Gdula's, for developed flow",
    "closed form": "a closed form for the hotter wall, since the flow reverses",
}
_PROPERTIES = {"mean": "averaged over the height", "ambient": "at the ambient", "given": "as given"}


def refit(
    output: Output,
    pr: Annotated[
        list[float] | None, Option(help="The Prandtl number, 0.71 by default. Repeat it for more.")
    ] = None,
    fluid: Annotated[
        list[str] | None, Option(metavar="NAME", help="Take Pr from this fluid. Repeatable.")
    ] = None,
    ambient: Annotated[str | None, quantity("The fluid's temperature; 20degC by default.")] = None,
    pressure: Annotated[str | None, quantity("The fluid's pressure; 1atm by default.")] = None,
    model: Annotated[
        Model, Option(help="Fit to Gdula's equation (17), or to the full equations.")
    ] = Model.gdula,
    method: MethodOption = Method.log,
    h_over_k: Annotated[tuple[float, float], Option(help="The range of H/K.")] = (1e-7, 1e-2),
    h: Annotated[tuple[float, float], Option(help="The laminar limit's range of H.")] = (5, 500),
    inlet_loss: InletLoss = 0.2,
) -> None:
    """Refit the power law (19) and the laminar limit (43) to the exact equations.

    With several Pr, the form C (H/K)^n Pr^m is fitted over their range too. With --model marched,
    so is one closed form for the hottest wall.

    Example: freeconv slit refit --pr 0.71 --pr 7 --method minimax
    """
    from correlations import Fluid
    from fitting.report.channels import all_slit_refits

    if not fluid and (ambient or pressure):
        raise fitting.InputError("--ambient and --pressure describe --fluid. Give that too.")
    state = si("ambient", ambient or "20degC", "K"), si("pressure", pressure or "1atm", "Pa")
    prandtls = [*(pr or []), *(Fluid.named(name, *state).prandtl for name in fluid or [])] or [0.71]
    output.deliver(all_slit_refits(prandtls, model.value, h_over_k, h, method.value, inlet_loss))


def rate(
    gap: Annotated[str, quantity("The gap, as in 10mm.")],
    height: Height,
    q1: Annotated[str, quantity("Wall 1's convective flux, in W/m² unless a unit is given.")],
    q2: Annotated[str, quantity("Wall 2's convective flux; 0 for an unheated wall.")],
    ambient: Ambient,
    fluid_: FluidChoice,
    output: Output,
    inlet_loss: InletLoss = 0.2,
    model: ModelOption = None,
    properties: PropertiesOption = Properties.mean,
) -> None:
    """Compute a slit's flow and wall temperatures from its size and fluxes.

    q1 and q2 are the convective fluxes: subtract what the walls radiate or conduct away.

    Example: freeconv slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC
    """
    from correlations import slit

    given = (
        all_si("m", gap=gap, height=height)
        | all_si(_FLUX, q1=q1, q2=q2)
        | all_si("K", ambient=ambient)
    )
    given |= fluid_arguments(fluid_) | {
        "model": model and model.value,
        "properties": properties.value,
    }
    _deliver("rate", "The slit", slit.rate(inlet_loss=inlet_loss, **given), output)


def size(
    height: Height,
    wall_limit: Annotated[str, quantity("The highest wall temperature allowed, as in 60degC.")],
    ambient: Ambient,
    fluid_: FluidChoice,
    output: Output,
    gap: Annotated[str | None, quantity("Give the gap to get the largest flux.")] = None,
    kappa: Annotated[float | None, Option(help="q2/q1, with --gap; 1 by default.")] = None,
    q1: Annotated[str | None, quantity("Give both fluxes to get the smallest gap.")] = None,
    q2: Annotated[str | None, quantity("Wall 2's convective flux.")] = None,
    inlet_loss: InletLoss = 0.2,
    model: ModelOption = None,
    properties: PropertiesOption = Properties.mean,
) -> None:
    """Find the largest flux, or the smallest gap, that keeps the walls under a temperature.

    q1 and q2 are the convective fluxes: subtract what the walls radiate or conduct away.

    Example: freeconv slit size --gap 10mm --height 0.2m --wall-limit 60degC --ambient 20degC
    """
    from correlations import InputError, slit

    given = all_si("m", height=height) | all_si("K", wall_limit=wall_limit, ambient=ambient)
    given |= fluid_arguments(fluid_) | {"inlet_loss": inlet_loss, "model": model and model.value}
    given["properties"] = properties.value
    if gap is not None and q1 is None and q2 is None:
        rating = slit.largest_flux(
            gap=si("gap", gap, "m"), kappa=1 if kappa is None else kappa, **given
        )
        _deliver("size", "At the largest flux", rating, output)
    elif gap is None and kappa is None and q1 is not None and q2 is not None:
        _deliver(
            "size",
            "At the smallest gap",
            slit.smallest_gap(**all_si(_FLUX, q1=q1, q2=q2), **given),
            output,
        )
    else:
        raise InputError(
            "Give either --gap (and --kappa) to get the largest flux, or --q1 and --q2 to get the "
            "smallest gap."
        )


def _deliver(command: str, title: str, rating: "SlitRating", output: Output) -> None:
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import of_values

    values = {
        "model": _MODELS[rating.model],
        "gap": f"{1e3 * rating.gap:.4g} mm",
        "convective fluxes": f"{rating.q1:.4g} and {rating.q2:.4g} W/m²",
        "fluid": f"{rating.fluid.name}, Pr = {rating.fluid.prandtl:.3g}, "
        f"{_PROPERTIES[rating.properties]}",
        "K and H/K": f"{rating.k:.4g} and {rating.h_over_k:.3g}",
    }
    flow = {
        "speed": f"{rating.speed:.3g} m/s",
        "Re": f"{rating.reynolds:.4g} ({'laminar' if rating.laminar else 'not laminar'})",
        "outlet": f"{kelvins(rating.outlet_temperature)}, a rise of {rating.fluid_rise:.2f} K",
    }
    values |= dict.fromkeys(flow, "not known") if rating.reason else flow
    walls = zip(
        rating.wall_max_temperature, rating.wall_max_rise, rating.wall_mean_rise, strict=True
    )
    for number, (top, rise, mean) in enumerate(walls, start=1):
        text = f"{kelvins(top)}, a rise of {rise:.2f} K" + f" (mean {mean:.2f} K)" * (mean >= 0)
        values[f"wall {number}, top"] = "not known" if math.isnan(top) else text
    values["Bar-Cohen–Rohsenow"] = (
        f"a rise of {rating.bar_cohen_rohsenow_rise:.2f} K at the hotter wall's top"
    )
    drawing = Drawing(
        "slit_walls",
        f"The computed rises of the walls and of the fluid in a slit of {rating.fluid.name}, with "
        f"a gap of {values['gap']} and convective fluxes of {values['convective fluxes']}. The "
        f"model is {values['model']}.",
        lambda ax: fitting.plots.plot_slit_walls(rating, ax=ax),
    )
    shown, remarks = [of_values(title, values)], [rating.reason] if rating.reason else []
    hottest = max(top for top in rating.wall_max_temperature if not math.isnan(top))
    remarks += of_given_liquid(rating.fluid, rating.ambient, hottest)
    output.deliver(PlainReport(f"slit.{command}", title, shown, rating, lambda: [drawing], remarks))


register(app, refit, rate, size)
