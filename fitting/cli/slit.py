"""`freeconv slit`."""

import math
from contextlib import suppress
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd
from typer import Option

from correlations.similarity import PR_RANGE
from correlations.slit.flow import OUTLET_CONSTANTS, PRINTED_POWER_LAW, PRINTED_PR
from fitting.channels.slit import (
    BlendRefit,
    LaminarLimitRefit,
    SlitRefit,
    SlitRefitOverPr,
    Span,
    WallRefit,
    is_printed_pr,
)
from fitting.cli.options import (
    Ambient,
    FluidChoice,
    Method,
    MethodOption,
    Properties,
    PropertiesOption,
    all_si,
    kelvins,
    quantity,
    si,
)
from fitting.cli.output import Output
from fitting.cli.running import group, note, register, say, show, show_values
from fitting.report.text_table import TextTable

if TYPE_CHECKING:
    from correlations.slit import SlitRating
    from fitting.report.output import Drawing


def _percent(span: Span) -> str:
    return f"{100 * span[0]:+.1f} to {100 * span[1]:+.1f} %"


def _law(fit: SlitRefit | SlitRefitOverPr) -> str:
    of_pr = f" Pr^{fit.pr_exponent:.4f}" if isinstance(fit, SlitRefitOverPr) else ""
    return f"Θg = {fit.coefficient:.4g} (H/K)^{fit.exponent:.4f}{of_pr}"


def _range(span: Span) -> str:
    return "H/K from {:.2g} to {:.2g}".format(*span)


def _show_law(
    fit: SlitRefit | SlitRefitOverPr, marched: SlitRefit | SlitRefitOverPr | None
) -> None:
    at = (
        f"at Pr = {fit.pr:.4g}"
        if isinstance(fit, SlitRefit)
        else "for Pr from {:.4g} to {:.4g}".format(*fit.pr)
    )
    say(f"  {_law(fit)} {at}, {_range(fit.h_over_k)}; error {_percent(fit.error_range)}")
    if fit.model == "marched":
        return
    if marched and fit.marched_error_range and fit.marched_h_over_k:
        say(
            f"    against the full equations: error {_percent(fit.marched_error_range)}, for "
            f"{_range(fit.marched_h_over_k)}"
        )
        say(
            f"    refitted to them, over that range: {_law(marched)}; "
            f"error {_percent(marched.error_range)}"
        )
    elif PR_RANGE[0] <= np.min(fit.pr) and np.max(fit.pr) <= PR_RANGE[1]:
        say("    The flow reverses in all of this range, so the law does not hold.")
    else:
        say("    It cannot be checked: the full equations are solved for Pr from 0.01 to 1000.")


def show_power_law(
    pairs: list[tuple[SlitRefit | SlitRefitOverPr, SlitRefit | SlitRefitOverPr | None]], asked: Span
) -> None:
    """Each law, with the one that is refitted to the march."""
    fits = [fit for fit, _ in pairs if isinstance(fit, SlitRefit)]
    exact = "the full equations" if fits[0].model == "marched" else "the root of his (17)"
    say(f"Gdula's power law (19), refitted to {exact}:", "bold")
    for fit, marched in pairs:
        _show_law(fit, marched)
    say("H = h/δ, and K = gβ(q1 + q2)δ⁴/(λν²), with the gap δ and the convective fluxes q1 and q2.")
    say("Θg = (t − t0)λ/((q1 + q2)δ) is the outlet's rise. It is laminar while H < 1100 Θg Pr.")
    if any(fit.marched_h_over_k and fit.marched_h_over_k[0] > asked[0] for fit in fits):
        say("Where the range for the full equations starts higher, the flow reverses below it.")
    say(
        "Slits in liquids lie far above the paper's H/K. This is within 5 % of the full equations\n"
        "for Pr from 0.01 to 1000, up to H/K = 100:"
    )
    say(
        "  Θg = {{G² [1 + {1:.3f} ln(1 + {0:.4f}/G)]² + [{2:.4f}/(1 + {3:.3f} Pr)]²}}^(1/2), "
        "G = (17) with ξ = {4:.3f}".format(*OUTLET_CONSTANTS)
    )
    for fit in (fit for fit in fits if is_printed_pr(fit.pr)):
        law = "{:g} (H/K)^{:g}".format(*PRINTED_POWER_LAW)
        say(
            f"As printed for Pr = {PRINTED_PR}, Θg = {law} has an error of "
            f"{_percent(fit.printed_error_range)}."
        )


def show_the_rest(
    limits: list[LaminarLimitRefit], blend: BlendRefit, wall: WallRefit | None
) -> None:
    rows = [
        [
            f"{fit.pr:.4g}",
            f"{fit.limit:.3g}",
            f"{fit.exponent:.3f}",
            _percent(fit.error_range),
            _percent(fit.printed_error_range) if is_printed_pr(fit.pr) else "",
        ]
        for fit in limits
    ]
    title = "\nBy (17), laminar while K H^a < limit, for H from {:g} to {:g}".format(*limits[0].h)
    show(TextTable(title, ["Pr", "limit", "a", "error", "error of (43) as printed"], rows))
    say(
        f"(17) for every Pr and H/K: φ = (z^(n/3) + z^(n/2))^(1/n) with n = "
        f"{blend.exponent:.3f} is "
        f"within {100 * blend.max_relative_error:.2f} %,\nwhere z = 24³ Pr (H/K)/(1 + ξ)² and "
        "Θg = φ (1 + ξ)/(24 Pr)."
    )
    if wall:
        n, a, m, b = wall.constants
        say(
            "The hottest wall, for Pr from 0.01 to 1000 and any flux ratio κ ≤ 1, within "
            f"{100 * wall.max_relative_error:.1f} % of the march with ξ = 0.2:\n"
            f"Θ = {{N² + [({a:.3f} Pr^{m:.4f} S)^n + ({b:.3f} I)^n]^(2/n)}}^(1/2) with "
            f"n = {n:.3f}, r = H/K, N = (24 r/Pr)^(1/2),\n"
            "I = (r/Pr²)^(1/3) and S = [r (4 + 9 Pr^(1/2) + 10 Pr)/Pr²]^(1/5)/(1 + κ)^(4/5)."
        )


def as_table(fits: list[SlitRefit]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, fits))
    for name in ("h_over_k", "error_range", "marched_h_over_k", "marched_error_range"):
        stem = name.removesuffix("_range")
        table[[f"{stem}_min", f"{stem}_max"]] = [span or (None, None) for span in table.pop(name)]
    first = ["pr", "coefficient", "exponent"]
    return table[[*first, *table.columns.drop([*first, "printed_error_range"])]]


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
    import numpy as np

    import fitting
    from correlations import Fluid
    from fitting.channels.slit import refit_at
    from fitting.report.output import Drawing

    shared: dict[str, Any] = {"method": method.value, "inlet_loss": inlet_loss}
    if not fluid and (ambient or pressure):
        raise fitting.InputError("--ambient and --pressure describe --fluid. Give that too.")
    state = si("ambient", ambient or "20degC", "K"), si("pressure", pressure or "1atm", "Pa")
    prandtls = [*(pr or []), *(Fluid.named(name, *state).prandtl for name in fluid or [])] or [0.71]
    limits = fitting.refit_laminar_limit(prandtls, h=h, **shared)
    shared["h_over_k"] = h_over_k
    fits = fitting.refit_slit(prandtls, model=model.value, **shared)
    wall = fitting.refit_slit_wall() if model is Model.marched else None
    span = min(prandtls), max(prandtls)
    joint = (
        fitting.refit_slit_over_pr(span, model=model.value, **shared)
        if span[1] > 1.01 * span[0]
        else None
    )
    blend = fitting.refit_slit_blend()
    pairs: list[Any] = [
        (fit, refit_at(fit.pr, model="marched", **shared) if fit.marched_h_over_k else None)
        for fit in fits
    ]
    marched_fits, marched_joint = [marched for _, marched in pairs if marched], None
    if joint and joint.marched_h_over_k:
        marched_joint = fitting.refit_slit_over_pr(span, model="marched", **shared)

    def for_people() -> None:
        show_power_law(pairs + [(joint, marched_joint)] * bool(joint), h_over_k)
        if output.verbose:
            show_the_rest(limits, blend, wall)

    def drawings() -> dict[str, Drawing]:
        plots = fitting.plots
        sweep = np.geomspace(min(span[0], 0.01), max(span[1], 1000), 16)
        across = [refit_at(float(each), model="gdula", **shared) for each in sweep]
        marched = []
        for each in (0.01, 0.71, 7, 1000):
            # A range in which the flow reverses throughout has no marched refit.
            with suppress(fitting.InputError):
                marched.append(refit_at(each, model="marched", **shared))
        return {
            "slit_refit": Drawing(
                lambda ax, low: plots.plot_slit_refit(fits, ax=ax, residual_ax=low), with_strip=True
            ),
            "slit_constants": Drawing(
                lambda ax, low: plots.plot_slit_constants(across + marched, ax=ax, exponent_ax=low),
                with_strip=True,
            ),
            "slit_collapse": Drawing(
                lambda ax: plots.plot_slit_collapse(fits if joint else marched or fits, ax=ax)
            ),
        }

    document: dict[str, Any] = {
        "fits": fits,
        "laminar_limits": limits,
        "over_pr": joint,
        "blend": blend,
    }
    document |= {"model": model, "hottest_wall": wall}
    document |= {"marched_fits": marched_fits, "marched_over_pr": marched_joint}
    more = "the laminar limit (43) and the closed forms"
    output.deliver(document, for_people, drawings, (), more, slit_refit=as_table(fits))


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
    given |= fluid_.arguments() | {"model": model and model.value, "properties": properties.value}
    _deliver("The slit", slit.rate(inlet_loss=inlet_loss, **given), output)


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
    given |= fluid_.arguments() | {"inlet_loss": inlet_loss, "model": model and model.value}
    given["properties"] = properties.value
    if gap is not None and q1 is None and q2 is None:
        rating = slit.largest_flux(
            gap=si("gap", gap, "m"), kappa=1 if kappa is None else kappa, **given
        )
        _deliver("At the largest flux", rating, output)
    elif gap is None and kappa is None and q1 is not None and q2 is not None:
        _deliver(
            "At the smallest gap", slit.smallest_gap(**all_si(_FLUX, q1=q1, q2=q2), **given), output
        )
    else:
        raise InputError(
            "Give either --gap (and --kappa) to get the largest flux, or --q1 and --q2 to get the "
            "smallest gap."
        )


def _deliver(title: str, rating: "SlitRating", output: Output) -> None:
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

    def drawings() -> dict[str, "Drawing"]:
        from fitting import plots
        from fitting.report.output import Drawing

        return {"slit_walls": Drawing(lambda ax: plots.plot_slit_walls(rating, ax=ax))}

    output.deliver(rating, lambda: show_values(title, values), drawings)
    if rating.reason:
        note(rating.reason)


register(app, refit, rate, size)
