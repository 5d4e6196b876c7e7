"""The slit's rises in Θ, from the model that was asked for, or else from the one that is valid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from correlations.checks import Array
from correlations.errors import InputError
from correlations.numerics.marching import PR_RANGE
from correlations.slit import flow, walls
from correlations.slit.marching import marched, marched_range_has

MODELS = ("gdula", "marched")
# A march is made at one of these Pr, and the closed forms carry it over to the fluid's own. So the
# search for a fluid's mean properties needs one march. That moves a rise by under 0.5 %.
_MARCHED_PR = np.clip(0.708 * 10 ** (np.arange(-15, 27) / 8), *PR_RANGE)


class Rises(NamedTuple):
    """In Θ, and NaN where they cannot be known. The pairs are wall 1, then wall 2."""

    fluid: Array
    """(cases,)."""
    tops: Array
    """(2, cases), as are the means."""
    means: Array


@dataclass(frozen=True)
class Problem:
    """A slit without its H/K. Only the ratio of the fluxes matters."""

    pr: float
    q1: float
    q2: float
    inlet_loss: float
    pr_varies: bool = False

    @property
    def can_march(self) -> bool:
        return PR_RANGE[0] <= self.pr <= PR_RANGE[1]

    @property
    def marched_pr(self) -> float:
        nearest = _MARCHED_PR[np.abs(np.log(_MARCHED_PR / self.pr)).argmin()]
        return float(nearest) if self.pr_varies and self.can_march else self.pr

    @property
    def kappa(self) -> float:
        return min(self.q1, self.q2) / max(self.q1, self.q2)

    def gdula(self, h_over_k: Array) -> Rises:
        rise = flow.fluid_temperature_rise(h_over_k, self.pr, self.inlet_loss)
        tops, means = (
            np.array(walls.wall_temperature_rise(rise, self.q1, self.q2, mean=mean))
            for mean in (False, True)
        )
        return Rises(rise, tops, means)

    def marched(self, h_over_k: Array) -> Rises:
        found = marched(h_over_k, self.marched_pr, self.q1, self.q2, self.inlet_loss)
        own, made = (self.estimates(h_over_k, pr) for pr in (self.pr, self.marched_pr))
        of_fluid, of_walls = own / made
        tops, means = of_walls * np.array([found.wall_max_rise, found.wall_mean_rise])
        return Rises(of_fluid * found.fluid_rise, tops, means)

    def closed_form(self, h_over_k: Array) -> Rises:
        """Only the hotter wall's top, which is both walls' if their fluxes are equal."""
        is_hotter = np.array([[self.q1 >= self.q2], [self.q2 >= self.q1]])
        tops = np.where(is_hotter, self.estimates(h_over_k, self.pr)[1], np.nan)
        return Rises(h_over_k * np.nan, tops, tops * np.nan)

    def estimates(self, h_over_k: Array, pr: float) -> Array:
        """Θg and the hottest wall from the closed forms, as (2, cases)."""
        wall = flow.hottest_wall_rise(h_over_k, pr, self.kappa)
        return np.array([flow.outlet_rise(h_over_k, pr), wall])

    def rough_rises(self, h_over_k: float) -> tuple[float, float]:
        """The same for one slit, however wide it is.

        Beyond its range, the outlet's closed form grows with the gap. Two separate plates' outlet
        does not, so its share of the wall's rise is never more than in a narrower slit.
        """
        this_and_narrower = np.geomspace(1, 1e15, 61) * h_over_k
        outlets, tops = self.estimates(this_and_narrower, self.pr)
        return tops[0] * np.min(outlets / tops), tops[0]

    def is_developed(self, h_over_k: Array) -> bool:
        """Whether Gdula's rises are within 4 % of the march, as judged at Pr = 0.01 and 1000.

        Θg is the slit's length in thermal entry lengths, X/Pe, and Θg Pr is X/Re.
        """
        rise = flow.fluid_temperature_rise(h_over_k, self.pr, self.inlet_loss)
        one_sided = (1 - self.kappa) / (1 + self.kappa)
        return bool(np.all((rise >= 0.15 + 0.3 * one_sided) & (rise * self.pr >= 0.25)))

    def valid_model(self, h_over_k: float) -> str:
        """ "marched", "closed form" or "gdula". The last may still be undeveloped."""
        if not self.can_march:
            return "gdula"
        conditions = self.marched_pr, self.q1, self.q2, self.inlet_loss
        return "marched" if marched_range_has(h_over_k, *conditions) else "closed form"

    def check_developed(self, h_over_k: float) -> None:
        if not self.is_developed(np.array(h_over_k)):
            raise InputError(
                f"The march is for Pr from 0.01 to 1000, and here Pr = {self.pr:.4g}. Gdula's "
                f"model needs developed flow, and at H/K = {h_over_k:.2g} it is not developed. "
                "Narrow the gap, or ask for the model gdula, which may be far off."
            )

    def rises(self, model: str, h_over_k: Array) -> Rises:
        """`h_over_k` is (cases,)."""
        solve = {"gdula": self.gdula, "marched": self.marched, "closed form": self.closed_form}
        return solve[model](h_over_k)
