"""A fit of Nu, beside the published correlations of its geometry."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from correlations.checks import Array
from correlations.nusselt import Correlation
from fitting.core.budget import groups_factor
from fitting.core.regression import NORMAL_95, student
from fitting.nusselt.result import TableResult
from fitting.text.formatting import short
from fitting.text.messages import option

_FAR_OFF = 3


@dataclass(frozen=True, repr=False)
class NusseltResult(TableResult):
    """The numbers of `NusseltFit`."""

    geometry: str
    """Such as "vertical-plate"."""
    heating: str
    """"isothermal", or "flux", for which Ra stands for Ra* = Ra Nu."""
    correlations: tuple[Correlation, ...]
    """The published correlations that the rows are held against."""

    @cached_property
    def published(self) -> pd.DataFrame:
        """A row for each correlation, with the `bias` and `rms` of measured/published − 1.

        `points` counts the rows in its range, and `outside` the others. `low` and `high` are the
        95 % interval of the bias.
        """
        rows = []
        for correlation in self.correlations:
            ratio = self.measured / self._at_rows(correlation)
            inside = ~np.isnan(ratio)
            row = {"name": correlation.name, "points": inside.sum(), "outside": (~inside).sum()}
            if inside.any():
                mean, factor = ratio[inside].mean(), np.exp(self._half_width(correlation, ratio))
                row |= {"bias": mean - 1, "rms": np.sqrt(np.mean((ratio[inside] - 1) ** 2))}
                row |= {"low": mean / factor - 1, "high": mean * factor - 1}
            rows.append(row)
        return pd.DataFrame(
            rows, columns=["name", "points", "outside", "bias", "rms", "low", "high"]
        )

    def _at_rows(self, correlation: Correlation) -> Array:
        values = self._rows.values
        return correlation.in_range(values["Ra"], values["Pr"], values.get("slenderness", np.nan))

    def _half_width(self, correlation: Correlation, ratio: Array) -> float:
        """Of the mean of ln(measured/published), with a_k as in the fit.

            h² = max(t² s²/n, 1.96² Σ a_random²/n²) + 1.96² Σ_rigs (Σ a_shared/n)²

        With several rigs, s²/n is at least the variance that the rigs' own means show.
        """
        inside = ~np.isnan(ratio)
        rows, misses, count = self._rows.only(inside), np.log(ratio[inside]), int(inside.sum())
        middle = rows.values.iloc[
            int(np.argpartition(rows.values["Ra"].to_numpy(), count // 2)[count // 2])
        ]
        beside = correlation.in_range(
            middle["Ra"] * np.exp([-1e-3, 0, 1e-3]), middle["Pr"], middle.get("slenderness", np.nan)
        )
        slope = np.nanmean(np.diff(np.log(beside))) / 1e-3
        rigs = pd.factorize(rows.places["rig"])[0]
        random, shared = (
            [
                np.asarray(m.get("Nu", 0) - slope * m.get("Ra", 0) + 0 * misses)
                for m in moves.values()
            ]
            for moves in (rows.random, rows.shared)
        )
        of_shared = NORMAL_95**2 * sum(np.sum(np.bincount(rigs, a) ** 2) for a in shared) / count**2
        of_scatter = NORMAL_95**2 * sum(np.sum(a**2) for a in random) / count**2
        if count > 1:
            of_scatter = max(of_scatter, student(count - 1) ** 2 * misses.var(ddof=1) / count)
        of_rigs = 0.0
        if groups := int(rigs.max()):
            sums = np.bincount(rigs, misses - misses.mean())
            of_rigs = (
                groups_factor(groups + 1) ** 2 * np.sum(sums**2) / count**2 * (groups + 1) / groups
            )
        return float(np.sqrt(max(of_scatter + of_shared, of_rigs))) or np.nan

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """For each source: the constants and errors that were used, whether stored or given."""
        return {opened.name: opened.settings for opened in self._tables}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before quoting the law."""
        notes = []
        if self.correlations and self._rows.values["Pr"].isna().any():
            notes.append(
                "Pr is not known, and the comparison with the published correlations needs it. Add "
                f"a column Pr, or for a gas give {option('--fluid')}."
            )
        return (*self._of_level(), *super().notes, *notes)

    def _of_level(self) -> list[str]:
        """A wrong unit also moves Ra, so each law is taken as near to the rows as it holds."""
        values, ratios = self._rows.values.iloc[:: 1 + self.points // 50], []
        for correlation in self.correlations:
            rayleigh = np.clip(values["Ra"], *correlation.ra_range)
            prandtl = values["Pr"].fillna(0.71).clip(*correlation.pr_range)
            slenderness = (
                values.get("slenderness", np.nan) if correlation.cylinder == "any" else np.nan
            )
            ratios.append(
                np.median(values["Nu"] / correlation.in_range(rayleigh, prandtl, slenderness))
            )
        nearest = min(np.array(ratios)[~np.isnan(ratios)], key=lambda r: abs(np.log(r)), default=1)
        if 1 / _FAR_OFF <= nearest <= _FAR_OFF:
            return []
        likely = "the power of ten of Ra, the length in Nu and Ra, and the geometry"
        if "rise" in values:
            likely = (
                f"the units of the power, the voltage and the current, and {option('--area')}, "
                f"{option('--length')}, {option('--diameter')} and {option('--fluid')}"
            )
        side = f"{short(nearest, 2)} times" if nearest > 1 else f"1/{short(1 / nearest, 2)} of"
        return [
            f"Nu is {side} that of the nearest published correlation, so a unit or a constant is "
            f"likely wrong. Check {likely}."
        ]
