"""The reports of the slit's and the plates' refits."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fitting
from correlations.numerics.marching import PR_RANGE
from correlations.slit.flow import (
    INLET_LOSS,
    OUTLET_CONSTANTS,
    OUTLET_ERROR,
    PRINTED_POWER_LAW,
    PRINTED_PR,
    PRINTED_RANGE,
)
from fitting.channels import slit
from fitting.channels.approximation import Approximation
from fitting.channels.plates import PlatesRefit
from fitting.channels.slit import Span
from fitting.report.base import Block, Drawing, PlainReport
from fitting.report.text_table import Latex, TextTable, tabulars

PowerLaw = slit.SlitRefit | slit.SlitRefitOverPr
_EXACT = {"gdula": "the root of his (17)", "marched": "the full equations"}
_SYMBOLS = (
    "Θg = (t − t0)λ/((q1 + q2)δ) is the fluid's rise at the outlet, H = h/δ and "
    "K = gβ(q1 + q2)δ⁴/(λν²),\nwith the height h, the gap δ and the walls' convective fluxes "
    "q1 and q2."
)
_EQUATION_17 = "Θg³ − (24 r/Pr) Θg − (1 + ξ) r/Pr² = 0, where r = H/K"


def _percent(span: Span) -> str:
    return f"{100 * span[0]:+.1f} to {100 * span[1]:+.1f} %"


def _prandtl(fit: PowerLaw) -> str:
    return " to ".join(f"{pr:.4g}" for pr in np.ravel(fit.pr))


def _law(fit: PowerLaw) -> str:
    of_pr = f" Pr^{fit.pr_exponent:.4f}" if isinstance(fit, slit.SlitRefitOverPr) else ""
    return f"{fit.coefficient:.4g} (H/K)^{fit.exponent:.4f}{of_pr}"


def _latex_law(fit: PowerLaw) -> Latex:
    is_joint = isinstance(fit, slit.SlitRefitOverPr)
    of_pr = rf"\,\mathrm{{Pr}}^{{{fit.pr_exponent:.4f}}}" if is_joint else ""  # type: ignore[union-attr]
    digits = np.format_float_positional(fit.coefficient, 4, fractional=False, trim="-")
    return Latex(rf"${digits}\,(H/K)^{{{fit.exponent:.4f}}}{of_pr}$")


def _against_full_equations(fit: PowerLaw, low: float) -> str:
    """`low` is the lowest H/K that was asked for."""
    if fit.marched_error_range and fit.marched_h_over_k:
        start = fit.marched_h_over_k[0]
        error = _percent(fit.marched_error_range)
        return f"{error}, from H/K = {start:.2g}" if start > 1.001 * low else error
    if PR_RANGE[0] <= np.min(fit.pr) and np.max(fit.pr) <= PR_RANGE[1]:
        return "none: the flow reverses"
    return "not solved at this Pr"


def _laws_table(fits: Sequence[PowerLaw], asked: Span, *, as_latex: bool = False) -> TextTable:
    model = fits[0].model
    columns: dict[str, Any] = {"Pr": _prandtl}
    columns |= {Latex(r"$\Theta_g$"): _latex_law} if as_latex else {"Θg": _law}
    if model == "gdula":
        columns["error against (17)"] = lambda fit: _percent(fit.error_range)
    columns["against the full equations"] = partial(_against_full_equations, low=asked[0])
    title = "Gdula's power law (19), refitted to {}, for H/K from {:.2g} to {:.2g}"
    rows = [[cell(fit) for cell in columns.values()] for fit in fits]
    return TextTable(title.format(_EXACT[model], *asked), list(columns), rows)


def _conditions(fits: Sequence[PowerLaw], asked: Span) -> str:
    losses = [fit.inlet_loss for fit in fits if isinstance(fit, slit.SlitRefit)]
    text = "The errors are for equal fluxes" + (f" and ξ = {losses[0]:g}." if losses else ".")
    if any(fit.marched_h_over_k and fit.marched_h_over_k[0] > 1.001 * asked[0] for fit in fits):
        text += " Below the H/K in the last column the flow reverses."
    return text


def _printed_law() -> str:
    air = slit.refit_at(PRINTED_PR, PRINTED_RANGE, "log", INLET_LOSS, "gdula")
    return (
        "The paper prints Θg = {:g} (H/K)^{:g}".format(*PRINTED_POWER_LAW)
        + f" for Pr = {PRINTED_PR}. That is {_percent(air.printed_error_range)} off its own (17)."
    )


def _as_csv(fits: Sequence[slit.SlitRefit]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, fits))
    for name in ("h_over_k", "error_range", "marched_h_over_k", "marched_error_range"):
        stem = name.removesuffix("_range")
        table[[f"{stem}_min", f"{stem}_max"]] = [span or (None, None) for span in table.pop(name)]
    first = ["pr", "coefficient", "exponent"]
    return table[[*first, *table.columns.drop([*first, "printed_error_range"])]]


def _drawings(fits: Sequence[slit.SlitRefit], marched: Sequence[slit.SlitRefit]) -> list[Drawing]:
    plots, prandtls = fitting.plots, ", ".join(map(_prandtl, fits))
    conditions = f"at Pr = {prandtls}, with equal fluxes and ξ = {fits[0].inlet_loss:g}"
    return [
        Drawing(
            "slit_refit",
            f"The fluid's rise Θg at the outlet of a heated slit, {conditions}. Solid lines are "
            "the root of Gdula's (17), circles are computed from the full equations, and dashed "
            f"lines are power laws refitted to {_EXACT[fits[0].model]}. The strip has the laws' "
            "errors against the curve that they were fitted to (dashed) and against the full "
            "equations (circles).",
            lambda ax, low: plots.plot_slit_refit(fits, ax=ax, residual_ax=low),
            with_strip=True,
        ),
        Drawing(
            "slit_constants",
            f"The constants of Θg = C (H/K)^n {conditions}, beside those that Gdula printed. A law "
            "for the full equations covers only the H/K at which the flow does not reverse.",
            lambda ax, low: plots.plot_slit_constants([*fits, *marched], ax=ax, exponent_ax=low),
            with_strip=True,
        ),
        Drawing(
            "slit_collapse",
            "Gdula's (17) is one curve for every Pr in these variables. The markers are computed "
            f"from the full equations, {conditions}.",
            lambda ax: plots.plot_slit_collapse(fits, ax=ax),
        ),
    ]


def power_laws(
    laws: Sequence[PowerLaw], asked: Span, values: Any, marched: Sequence[PowerLaw] = ()
) -> PlainReport:
    """`marched` has the same laws, refitted to the full equations."""
    fits, others = (
        [law for law in group if isinstance(law, slit.SlitRefit)] for group in (laws, marched)
    )
    table, conditions = _laws_table(laws, asked), _conditions(laws, asked)
    advice = (
        "For a real slit use `freeconv slit rate`. It solves the full equations, with the walls."
    )
    latex = replace(
        _laws_table(laws, asked, as_latex=True), footnotes=(f"{table.title}. {conditions}",)
    )
    return PlainReport(
        "slit.refit",
        "Gdula's power law, refitted",
        [table, _printed_law(), _SYMBOLS, conditions, advice],
        values,
        lambda: _drawings(fits, others) if fits else [],
        rest=[
            f"Gdula's (17) assumes developed flow: {_EQUATION_17}.\nThe flow is laminar while "
            "H < 1100 Θg Pr.",
            *([_laws_table(marched, asked)] if marched else []),
        ],
        tables={"refits.tex": tabulars([latex])} | ({"slit_refit": _as_csv(fits)} if fits else {}),
    )


def _laminar_limits(limits: Sequence[slit.LaminarLimitRefit]) -> TextTable:
    rows = [
        [
            f"{fit.pr:.4g}",
            f"{fit.limit:.3g}",
            f"{fit.exponent:.3f}",
            _percent(fit.error_range),
            _percent(fit.printed_error_range) if slit.is_printed_pr(fit.pr) else "",
        ]
        for fit in limits
    ]
    title = "By (17), the flow is laminar while K H^a < limit, for H from {:g} to {:g}"
    headers = ["Pr", "limit", "a", "error", "error of (43) as printed"]
    return TextTable(title.format(*limits[0].h), headers, rows)


def _blend(fit: slit.BlendRefit) -> str:
    return (
        f"This is within {100 * fit.max_relative_error:.2f} % of (17), for every Pr and H/K:\n"
        f"Θg = (z^(n/3) + z^(n/2))^(1/n) (1 + ξ)/(24 Pr), with n = {fit.exponent:.3f} and "
        "z = 24³ Pr (H/K)/(1 + ξ)²."
    )


def _outlet(constants: Sequence[float], error: float, prandtls: Sequence[float]) -> str:
    return (
        f"This is within {100 * error:.1f} % of the full equations for equal fluxes and ξ = "
        f"{INLET_LOSS}, and only for those. It holds for Pr from {min(prandtls):g} to "
        f"{max(prandtls):g}, from the reversal of the flow up to H/K = 100:\n"
        + "Θg = {{G² [1 + {1:.3f} ln(1 + {0:.4f}/G)]² + [{2:.4f}/(1 + {3:.3f} Pr)]²}}^(1/2),\n"
        "where G is the positive root of G³ − (24 r/Pr) G − (1 + {4:.3f}) r/Pr² = 0, and "
        "r = H/K.".format(*constants)
    )


def _hottest_wall(fit: slit.WallRefit) -> str:
    n, a, m, b = fit.constants
    return (
        f"The hottest wall's rise is within {100 * fit.max_relative_error:.1f} % of the full "
        f"equations for ξ = {INLET_LOSS}, Pr from {min(fit.pr):g} to {max(fit.pr):g} and κ = q2/q1 "
        f"from {min(fit.kappa):g} to {max(fit.kappa):g}:\n"
        f"Θ = {{N² + [({a:.3f} Pr^{m:.4f} S)^n + ({b:.3f} I)^n]^(2/n)}}^(1/2) with "
        f"n = {n:.3f}, r = H/K, N = (24 r/Pr)^(1/2),\n"
        "I = (r/Pr²)^(1/3) and S = [r (4 + 9 Pr^(1/2) + 10 Pr)/Pr²]^(1/5)/(1 + κ)^(4/5)."
    )


def plate_curves(fits: Sequence[PlatesRefit]) -> TextTable:
    rows = [
        [
            f"{fit.pr:g}",
            f"{fit.coefficient:.4f}",
            f"{fit.exponent:.4f}",
            f"{fit.rms_relative_error:.1%}",
            f"{fit.max_relative_error:.1%}",
        ]
        for fit in fits
    ]
    title = "Nu = [(Ra/24)^−n + (C Ra^(1/4))^−n]^(−1/n), for Ra from {:g} to {:g}"
    headers = ["Pr", "C", "n", "rms error", "worst error"]
    return TextTable(title.format(*fits[0].rayleigh), headers, rows)


def of_one_refit(fit: Approximation) -> PlainReport:
    shown: Block
    match fit:
        case slit.SlitRefit() | slit.SlitRefitOverPr():
            return power_laws([fit], fit.h_over_k, fit)
        case slit.LaminarLimitRefit():
            shown = _laminar_limits([fit])
        case slit.BlendRefit():
            shown = _blend(fit)
        case slit.OutletRefit():
            shown = _outlet(fit.constants, fit.max_relative_error, fit.pr)
        case slit.WallRefit():
            shown = _hottest_wall(fit)
        case PlatesRefit():
            shown = plate_curves([fit])
    return PlainReport("refit", "A refitted formula", [shown], fit)


def all_slit_refits(
    prandtls: list[float], model: str, h_over_k: Span, h: Span, method: str, inlet_loss: float
) -> PlainReport:
    """The power law at each Pr and over their range, and then the other forms."""
    shared: dict[str, Any] = {"method": method, "inlet_loss": inlet_loss}
    limits = slit.refit_laminar_limit(prandtls, h=h, **shared)
    shared["h_over_k"] = h_over_k
    span = min(prandtls), max(prandtls)

    fits, joint = slit.refit_slit(prandtls, model=model, **shared), None
    if span[1] > 1.01 * span[0]:
        joint = slit.refit_slit_over_pr(span, model=model, **shared)
    valid = [fit.pr for fit in fits if fit.marched_h_over_k]
    marched = slit.refit_slit(valid, model="marched", **shared) if valid else []
    marched_joint = None
    if joint and joint.marched_h_over_k:
        marched_joint = slit.refit_slit_over_pr(span, model="marched", **shared)
    blend, wall = slit.refit_slit_blend(), slit.refit_slit_wall() if model == "marched" else None
    values: dict[str, Any] = {
        "fits": fits,
        "laminar_limits": limits,
        "over_pr": joint,
        "blend": blend,
        "model": model,
        "hottest_wall": wall,
        "marched_fits": marched,
        "marched_over_pr": marched_joint,
    }
    laws: list[PowerLaw] = [*fits, joint] if joint else [*fits]
    others: list[PowerLaw] = [*marched, marched_joint] if marched_joint else [*marched]
    report = power_laws(laws, h_over_k, values, others if model == "gdula" else [])
    forms: list[Block] = [
        _laminar_limits(limits),
        _blend(blend),
        _outlet(OUTLET_CONSTANTS, OUTLET_ERROR, PR_RANGE),
    ]
    return replace(
        report,
        rest=[*report.rest, *forms, *([_hottest_wall(wall)] if wall else [])],
        more="(17), the laminar limit (43), and closed forms that are more exact",
    )
