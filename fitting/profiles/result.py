"""The numbers of a profile fit, as tables."""

from dataclasses import asdict
from functools import cached_property
from importlib.metadata import version
from typing import Any, Unpack

import lmfit
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations import laws
from correlations._checks import non_negative, positive
from correlations.errors import InputError
from fitting.data.model import Dataset
from fitting.data.readers.options import ReadOptions
from fitting.data.records import plain
from fitting.data.sources import Source, open_sources, provenance
from fitting.profiles.analysis import checked_settings, study_all
from fitting.profiles.assess import prediction, verdicts
from fitting.profiles.assess.collapse import collapse_rows
from fitting.profiles.assess.notes import cautions
from fitting.profiles.pool import Settings
from fitting.profiles.selection import Roster
from fitting.profiles.study import Study

_IDENTITY = ["dataset", "profile", "regime", "method"]
_SCALES = [name + end for name in ("y_e", "y_m", "u_m", "y_n") for end in ("", "_sigma")]


def _in_source_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


class FitResult:
    """Scales, exponents and verdicts. Each table is computed when it is first asked for."""

    def __init__(self, roster: Roster, settings: Settings, studies: list[Study]) -> None:
        self._roster, self._settings, self._studies = roster, settings, studies

    @property
    def datasets(self) -> dict[str, Dataset]:
        """The sources, by the name that the tables use."""
        return dict(self._roster.datasets)

    @property
    def options(self) -> dict[str, Any]:
        return asdict(self._settings)

    @property
    def regimes(self) -> list[str]:
        return list(dict.fromkeys(study.pool.regime for study in self._studies))

    @property
    def results(self) -> dict[tuple[str, str], lmfit.model.ModelResult]:
        """lmfit's own result for each (regime, law) that has an exponent."""
        fits = ((study.pool.regime, fit) for study in self._studies for fit in study.fits.values())
        return {(regime, fit.law.name): fit.result for regime, fit in fits if fit.result}

    @cached_property
    def scales(self) -> pd.DataFrame:
        """A row for each profile, in its own units. `*_sigma` is a standard uncertainty."""
        table = pd.DataFrame(
            member.identity() | {"y_unit": member.units.y, "u_unit": member.units.u}
            for member in self._roster.members
        )
        found = [study.scale_columns() for study in self._studies]
        for name in [*_SCALES, "flow"]:
            parts = [columns[name] for columns in found if name in columns]
            table[name] = pd.concat(parts) if parts else np.nan
        return table.join(verdicts.fluctuation_peaks(self._roster))

    @cached_property
    def exponents(self) -> pd.DataFrame:
        """A row for each regime and law. `low` and `high` bound the 95 % interval."""
        return pd.DataFrame(row for study in self._studies for row in study.exponent_rows())

    @cached_property
    def profile_exponents(self) -> pd.DataFrame:
        """Each profile's own exponents. Their intervals hold its noise alone."""
        return _in_source_order([part for s in self._studies for part in s.own_exponents()])

    @cached_property
    def points(self) -> pd.DataFrame:
        """Every reading with its y*. `value` is θ or U/U_m; both are NaN without the scale."""
        parts = []
        for study in self._studies:
            pool = study.pool
            y_star, scaled = pool.scaled
            fitted = prediction.curve(study, y_star)
            identities = pool.identities
            parts.append(
                identities.iloc[scaled.runs.owners].assign(
                    quantity=pool.quantity,
                    y=scaled.y,
                    y_star=y_star,
                    y_over_y_m=scaled.y / scaled.runs.spread(pool.y_m),
                    value=scaled.value,
                    sigma=scaled.noise,
                    fitted=fitted,
                    residual=scaled.value - fitted,
                )
            )
        return _in_source_order(parts)

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """The profiles that lack a scale, the laws that they are left out of, and why."""
        rows = [row for study in self._studies for row in study.skipped_rows()]
        return pd.DataFrame(rows, columns=[*_IDENTITY, "left_out_of", "reason"])

    @cached_property
    def collapse(self) -> pd.DataFrame:
        """The collapse under each coordinate. A `score` near 1 is as tight as the noise allows."""
        return pd.DataFrame(row for study in self._studies for row in collapse_rows(study.pool))

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """The paper's claims, each with an `answer` (yes, no or undecided) and its evidence."""
        rows = [
            *verdicts.published_exponents(self.exponents),
            *(verdicts.two_zones(s) for s in self._studies if s.pool.quantity == "temperature"),
            *verdicts.collapses(self.collapse),
            *verdicts.fluctuations(self.scales),
        ]
        methods = self.scales.groupby("regime")["method"].agg(
            lambda own: ", ".join(sorted(set(own)))
        )
        table = pd.DataFrame(rows).sort_values("regime", kind="stable", ignore_index=True)
        return table.assign(method=table["regime"].map(methods))

    @cached_property
    def notes(self) -> list[str]:
        """Signs of trouble in the data."""
        return list(dict.fromkeys(note for study in self._studies for note in cautions(study)))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the points, in plain types that strict JSON can hold."""
        sources = provenance(self.datasets)
        tables = ("exponents", "scales", "skipped", "verdicts", "collapse", "profile_exponents")
        document: dict[str, Any] = plain(
            {"freeconv": version("freeconv"), "sources": sources, "options": self.options}
            | {name: getattr(self, name) for name in (*tables, "notes")}
        )
        return document

    def predict(
        self,
        y: ArrayLike,
        *,
        y_e: float | None = None,
        y_m: float | None = None,
        u_m: float | None = None,
        y_n: float | None = None,
        t_wall: float | None = None,
        t_ambient: float | None = None,
        regime: str | None = None,
    ) -> pd.DataFrame:
        """The profile that the fitted laws give for these scales, all in the unit of `y`.

        `y_e` gives theta, and T with both temperatures. `y_m`, `u_m` and `y_n` give u; a negative
        `u_m` is downward flow. The columns `*_low` and `*_high` bound the band that should hold
        95 % of the points of a new profile with these scales.
        """
        y = np.ravel(non_negative("y", y))
        columns = {"y": y}

        def add(name: str, quantity: str, y_star: Any, offset: float, scale: float) -> None:
            if not np.isfinite(offset + scale) or scale == 0:
                raise InputError(
                    f"The scale of {name} must be finite and not zero: check the arguments."
                )
            study = self._study(quantity, regime)
            value, half = prediction.curve(study, y_star), prediction.band(study, y_star)
            middle, half = offset + scale * value, abs(scale) * half
            columns.update(
                {name: middle, f"{name}_low": middle - half, f"{name}_high": middle + half}
            )

        if y_e is not None:
            add("theta", "temperature", y / positive("y_e", y_e), 0, 1)
        if (t_wall, t_ambient) != (None, None):
            if t_wall is None or t_ambient is None or y_e is None:
                raise InputError("T needs all of y_e, t_wall and t_ambient.")
            add("T", "temperature", y / y_e, t_ambient, t_wall - t_ambient)
        if (y_m, u_m, y_n) != (None, None, None) or y_e is None:
            if y_m is None or u_m is None or y_n is None:
                raise InputError("Give y_e for the temperature, or all of y_m, u_m and y_n for U.")
            add("u", "velocity", laws.velocity_coordinate(y, y_m, y_n), 0, u_m)
        return pd.DataFrame(columns)

    def score(
        self, *sources: Source, against: str | None = None, **options: Unpack[ReadOptions]
    ) -> pd.DataFrame:
        """Scale other profiles by their own points, and measure their distance from this fit.

        A row for each profile and zone. `against` names the regime if this fit has several. A
        profile that cannot be scaled has no points, and `reason` says why.
        """
        roster = Roster.of(open_sources(sources, options))
        settings = checked_settings(0, 0, self._settings.y_star_max, False)
        fitted = {study.pool.quantity for study in self._studies}
        rows = []
        for study in study_all(roster, settings, None):
            pool = study.pool
            if pool.quantity not in fitted:
                continue
            regime = against or (pool.regime if pool.regime in self.regimes else None)
            reference = self._study(pool.quantity, regime)
            reasons = {(r["dataset"], r["profile"]): r["reason"] for r in study.skipped_rows()}
            own = [reasons.get((member.dataset, member.profile.name)) for member in pool.members]
            for table in prediction.scores(reference, study):
                reason = np.where(table["points"] > 0, np.array(None), np.array(own, dtype=object))
                rows.append(table.assign(against=reference.pool.regime, reason=reason))
        if not rows:
            raise InputError(
                f"The fit has laws for the {min(fitted)} only, which the profiles lack."
            )
        return _in_source_order(rows)

    def _study(self, quantity: str, regime: str | None) -> Study:
        own = {s.pool.regime: s for s in self._studies if s.pool.quantity == quantity}
        if not own:
            raise InputError(
                f"The fit has no {quantity!r} data. The quantities are temperature and velocity."
            )
        if regime is None and len(own) == 1:
            return next(iter(own.values()))
        if regime not in own:
            raise InputError(f"Name the regime: the {quantity} was fitted for {', '.join(own)}.")
        return own[regime]

    def _studies_of(self, regime: str | None) -> list[Study]:
        if regime not in self.regimes and (regime is not None or len(self.regimes) > 1):
            raise InputError(f"Name the regime: the fit has {', '.join(self.regimes)}.")
        return [study for study in self._studies if regime in (None, study.pool.regime)]
