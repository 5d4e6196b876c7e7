"""One quantity of all the profiles in one regime, with their scales: what a law is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from correlations._checks import Array
from fitting.profiles.batched.segments import Index, ranges
from fitting.profiles.batched.solver import Sample
from fitting.profiles.batched.traces import Traces
from fitting.profiles.laws import Law
from fitting.profiles.scales.search import Quantity, Scales, Search
from fitting.profiles.selection import Member, Roster

COLUMN: dict[Quantity, str] = {"temperature": "theta", "velocity": "u"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    replicates: int
    seed: int
    y_star_max: float | None
    equal_weight: bool


@dataclass(frozen=True)
class Pool:
    regime: str
    quantity: Quantity
    settings: Settings
    places: Index
    """Each run's place in the roster."""
    members: list[Member]
    readings: Traces
    """Every reading as it came, repeated y too. Its noise is the stated σ, or NaN."""
    traces: Traces
    weighted: bool
    search: Search
    scales: Scales
    y_m: Array
    """Each profile's velocity peak, whichever quantity the pool holds."""

    @classmethod
    def of(
        cls, roster: Roster, regime: str, quantity: Quantity, settings: Settings
    ) -> "Pool | None":
        column = COLUMN[quantity]
        if column not in roster.columns or all(m.profile.regime != regime for m in roster.members):
            return None
        present = ~np.isnan(roster.columns[column])
        by_member = roster.runs.where(present)
        chosen = [
            place
            for place, member in enumerate(roster.members)
            if member.profile.regime == regime and by_member.counts[place]
        ]
        if not chosen:
            return None
        # In order of name, so that the order of rows and sources cannot change the resamples.
        chosen.sort(key=lambda i: (roster.members[i].dataset, roster.members[i].profile.name))
        runs, at = ranges(by_member.starts[chosen], by_member.stops[chosen])
        if not present.all():
            at = np.flatnonzero(present)[at]
        y, value = roster.columns["y"][at], roster.columns[column][at]
        stated = roster.columns.get(f"sigma_{column}")
        sigma = np.full(len(y), np.nan) if stated is None else stated[at]
        weighted = bool((sigma > 0).all())
        readings = Traces(runs, y, value, sigma**-2 if weighted else np.ones(len(y)), sigma)
        traces = Traces.merged(runs, y, value, sigma if weighted else None)
        search = Search.plan(quantity, traces)
        scales = search.find(traces)
        members = [roster.members[place] for place in chosen]
        return cls(
            regime=regime,
            quantity=quantity,
            settings=settings,
            places=np.array(chosen),
            members=members,
            readings=readings,
            traces=traces,
            weighted=weighted,
            search=search,
            scales=scales,
            y_m=scales.get("y_m", np.full(len(runs), np.nan)),
        )

    def normalized(self, traces: Traces, scales: Scales) -> tuple[Array, Traces]:
        """y*, and θ or U/U_m with the weights that go with it."""
        y_star, scaled = self.search.normalized(traces, scales)
        if self.weighted and self.quantity == "velocity":
            scaled = replace(scaled, weight=scaled.weight * scaled.runs.spread(scales["u_m"] ** 2))
        return y_star, scaled

    @cached_property
    def scaled(self) -> tuple[Array, Traces]:
        return self.normalized(self.readings, self.scales)

    def sample(self, law: Law, scaled: tuple[Array, Traces] | None = None) -> Sample:
        y_star, traces = scaled or self.scaled
        return Sample.of(law, y_star, traces, self.settings.y_star_max, self.settings.equal_weight)

    @cached_property
    def identities(self) -> pd.DataFrame:
        """The first columns of a table with a row for each run, indexed by place."""
        return pd.DataFrame([member.identity() for member in self.members], index=self.places)

    @property
    def has_scales(self) -> bool:
        return any(np.isfinite(scale).any() for scale in self.scales.values())

    @property
    def methods(self) -> str:
        return ", ".join(sorted({member.profile.method for member in self.members}))
