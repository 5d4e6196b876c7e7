"""What `freeconv slit refit` prints."""

from dataclasses import asdict

import pandas as pd

from correlations.slit.flow import PRINTED_POWER_LAW, PRINTED_PR
from fitting.cli.terminal import say, show
from fitting.power_laws.slit import (
    BlendRefit,
    LaminarLimitRefit,
    SlitRefit,
    SlitRefitOverPr,
    Span,
    WallRefit,
    is_printed_pr,
)
from fitting.report.text_table import TextTable


def _percent(span: Span) -> str:
    return f"{100 * span[0]:+.1f} to {100 * span[1]:+.1f} %"


def show_power_law(fits: list[SlitRefit], over_pr: SlitRefitOverPr | None, asked: Span) -> None:
    exact = "the marched solution" if fits[0].model == "marched" else "the root of his (17)"
    say(f"Gdula's power law (19), refitted to {exact}:", "bold")
    for fit in fits:
        law = f"Θg = {fit.coefficient:.4g} (H/K)^{fit.exponent:.4f}"
        span = "{:.2g} to {:.2g}".format(*fit.h_over_k)
        say(f"  {law} at Pr = {fit.pr:.4g}, for H/K from {span}; error {_percent(fit.error_range)}")
    if over_pr:
        law = f"{over_pr.coefficient:.4g} (H/K)^{over_pr.exponent:.4f} Pr^{over_pr.pr_exponent:.4f}"
        span = "{:.4g} to {:.4g}".format(*over_pr.pr)
        say(f"  Θg = {law} for Pr from {span}; error {_percent(over_pr.error_range)}")
    say(
        "H = h/δ is the height over the gap, and K = gβ(q1 + q2)δ⁴/(λν²), with the walls' fluxes "
        "q1 and q2."
    )
    say("Θg = (t − t0)λ/((q1 + q2)δ) is the fluid's rise at the outlet.")
    if any(fit.h_over_k[0] > asked[0] for fit in fits):
        say("The range of H/K starts where the flow no longer reverses.")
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
    for name, stem in (("h_over_k", "h_over_k"), ("error_range", "error")):
        table[[f"{stem}_min", f"{stem}_max"]] = table.pop(name).tolist()
    first = ["pr", "coefficient", "exponent"]
    return table[[*first, *table.columns.drop([*first, "printed_error_range"])]]
