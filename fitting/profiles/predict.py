"""Using a fit: predicting a profile, and scoring others against it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations._checks import non_negative
from correlations.errors import InputError
from fitting.data import units
from fitting.data.readers.options import Amount, ReadOptions, checked
from fitting.data.sources import Source, describes_itself, open_sources
from fitting.messages import option
from fitting.profiles import curve as prediction
from fitting.profiles.analysis import analyse
from fitting.profiles.curve import Curve
from fitting.profiles.groups import skipped_rows
from fitting.profiles.heat import correlations, forecast
from fitting.profiles.quantities import QUANTITIES, TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.result import FitResult, in_source_order
from fitting.profiles.study import Study
from fitting.regression import LinearFit


class UsableFit(FitResult):
    @cached_property
    def pure_numbers(self) -> pd.DataFrame:
        """y_e/x, y_m/x, y_n/x, U_m x/ν and Nu_x wherever Ra_x is known. `sigma` is relative."""
        points = correlations.pure_numbers(self._analysis.profiles.table, self.scales)
        return points.assign(
            group=points["regime" if self.options["by"] == "regime" else "dataset"]
        )

    def why_not_correlated(self) -> InputError:
        return correlations.why_no_lines(self._analysis.profiles.table)

    def predict(
        self,
        y: ArrayLike | Sequence[Amount] | None = None,
        *,
        y_e: Amount | None = None,
        y_m: Amount | None = None,
        u_m: Amount | None = None,
        y_n: Amount | None = None,
        t_wall: Amount | None = None,
        t_ambient: Amount | None = None,
        regime: str | None = None,
        height: Amount | None = None,
        fluid: str | None = None,
        law: str | None = None,
        group: str | None = None,
    ) -> pd.DataFrame:
        """The profile that the fitted laws give, from its scales or from its conditions.

        `*_low` and `*_high` bound the band that should hold 95 % of a new profile's points.
        `.attrs` has the units and scales, and from conditions, Ra_x, Nu_x and the heat flux in
        W/m². Text such as "5 cm" is converted. Bare numbers are in the first source's units, or
        when scales alone are given, in any one unit.

        Parameters
        ----------
        y : distances from the wall; by default out to 4 y_e or more.
        y_e : for θ, in the unit of y.
        y_m, y_n : for U, in the unit of y.
        u_m : the peak's speed, negative for downward flow. U comes in its unit, else in m/s.
        t_wall, t_ambient : for T, which comes in the unit of `t_wall`.
        height : above the leading edge. With both temperatures it gives the scales, by `correlate`.
        fluid : its name, for `height`; by default the first source's.
        law : the law or candidate to use; by default your own, else the two zones.
        regime, group : which fit, if there are several.
        """
        first = next(iter(self.datasets.values())).metadata
        given = {"y_e": y_e, "y_m": y_m, "y_n": y_n}
        places: Any = (
            [] if y is None else np.ravel(np.asarray(y, dtype=object if _has_text(y) else None))
        )
        lengths = [own for own in (*given.values(), *places[:1]) if isinstance(own, str)]
        stated = (units.parse_quantity(own, "m", "A length")[1] for own in lengths)
        y_unit = first.units.y or next(filter(None, stated), None)
        has_unit = height is not None or any(own.strip()[-1:].isalpha() for own in lengths)
        ends, t_unit = _temperatures(
            t_wall, t_ambient, first.units.T if height is not None else None
        )
        u_unit = None
        if height is None:
            if fluid is not None:
                raise InputError(
                    f"{option('--fluid')} serves a prediction from conditions. Give "
                    f"{option('--height')} too."
                )
            scales = {
                k: units.in_unit(v, y_unit, "m", option(k))
                for k, v in given.items()
                if v is not None
            }
            if u_m is not None:
                scales["u_m"], u_unit = units.parse_quantity(u_m, "m/s", option("--u-m"))
            layer = forecast.Layer(scales)
            _check_scales(scales, ends)
        else:
            if any(own is not None for own in (*given.values(), u_m)):
                raise InputError(f"Give either {option('--height')} or the scales, not both.")
            if ends is None or t_unit is None:
                raise InputError(
                    f"With {option('--height')}, give {option('--t-wall')} and "
                    f"{option('--t-ambient')} with their unit, as in 65degC."
                )
            y_unit, u_unit = y_unit or "m", "m/s"
            number, unit = units.parse_quantity(height, "m", option("--height"))
            metres = units.convert(number, unit or first.units.height or "m", "m")
            kelvins = (units.convert(own, t_unit, "K") for own in ends)
            fluid = fluid or next(filter(None, self._analysis.profiles.table["fluid"]), None)
            if not fluid:
                raise InputError(f"The sources name no fluid. Give {option('--fluid')}.")
            lines, points = self._lines(regime, group)
            wall, ambient = kelvins
            layer = forecast.from_conditions(
                lines, points, metres, wall, ambient, fluid, units.convert(1.0, y_unit, "m")
            )
            regime = points["regime"].iloc[0]

        if y is None:
            reach = max(4 * layer.scales.get("y_e", 0), 2.5 * layer.scales.get("y_n", 0))
            places = np.linspace(0, reach, 21 if height is None else 41)
        elif _has_text(y):
            places = [units.in_unit(own, y_unit, "m", option("--y")) for own in places]
        at = non_negative("y", places)
        columns, used = {"y": at}, {}
        curves = self._curves(
            [q for q in QUANTITIES[::-1] if set(q.scales) <= layer.scales.keys()],
            law,
            regime,
            group,
            height is None,
        )
        for quantity, curve in curves.items():
            middle, half = forecast.profile_of(at, layer, curve, quantity.scales)
            used[quantity.name] = curve.name
            outputs = {quantity.column: (middle, half)}
            if quantity is TEMPERATURE and ends:
                outputs["T"] = ends[1] + (ends[0] - ends[1]) * middle, abs(ends[0] - ends[1]) * half
            for name, (value, width) in outputs.items():
                columns |= {
                    name: value,
                    f"{name}_low": value - width,
                    f"{name}_high": value + width,
                }
        table = pd.DataFrame(columns)
        own_units = {"y": y_unit if has_unit else None, "T": t_unit, "u": u_unit}
        table.attrs = {"units": own_units, "scales": layer.scales, "laws": used}
        table.attrs.update(layer.facts.items())
        return table

    def _curves(
        self,
        quantities: list[Quantity],
        law: str | None,
        regime: str | None,
        group: str | None,
        all_needed: bool,
    ) -> dict[Quantity, Curve]:
        studies = {quantity: self._study(quantity.name, regime, group) for quantity in quantities}
        knows = {quantity: study.candidates_with(law) for quantity, study in studies.items()}
        return {
            quantity: Curve.of(study, law if knows[quantity] or not any(knows.values()) else None)
            for quantity, study in studies.items()
            if study.curves or all_needed
        }

    def _lines(
        self, regime: str | None, group: str | None
    ) -> tuple[dict[str, LinearFit], pd.DataFrame]:
        lines = correlations.lines_of(self.pure_numbers)
        if not lines:
            raise self.why_not_correlated()
        known = list(dict.fromkeys(key[:2] for key in lines))
        chosen = [key for key in known if regime in (None, key[0]) and group in (None, key[1])]
        if len(chosen) != 1:
            kind = "regime" if self.options["by"] == "regime" else "group"
            raise InputError(
                f"Name the {kind} with {option(kind)}: scales are known against Ra_x for "
                f"{', '.join(key[1] for key in known)}."
            )
        points = self.pure_numbers[
            (self.pure_numbers[["regime", "group"]] == list(chosen[0])).all(axis=1)
        ]
        return {key[2]: line for key, line in lines.items() if key[:2] == chosen[0]}, points

    def score(
        self,
        *sources: Source,
        against: str | None = None,
        law: str | None = None,
        group: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> pd.DataFrame:
        """Scale other profiles by their own points, and measure their distance from this fit.

        A row for each profile and zone. A profile that cannot be scaled has no points, and
        `reason` says why.

        Parameters
        ----------
        sources : datasets, their names, files or DataFrames.
        against : the regime to compare with; by default each profile's own. `regime` does the same.
        law, group : as for `predict`.
        options : those of `read_profiles`.
        """
        rows = []
        for study, reference in self._compared(sources, against, law, group, options):
            own = study.group
            reasons = {(r["dataset"], r["profile"]): r["reason"] for r in skipped_rows(own)}
            keys = own.profiles[["dataset", "profile"]].to_numpy()
            why = np.array([reasons.get(tuple(key)) for key in keys], dtype=object)
            for table in prediction.scores(reference, study):
                reason = np.where(table["points"] > 0, np.array(None), why)
                rows.append(table.assign(against=reference.study.group.regime, reason=reason))
        return in_source_order(rows)

    def compare_points(
        self,
        *sources: Source,
        against: str | None = None,
        law: str | None = None,
        group: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> pd.DataFrame:
        """The points behind `score`, with y_star, value, expected and half_band. See there."""
        pairs = self._compared(sources, against, law, group, options)
        return in_source_order(
            prediction.compared_points(reference, study) for study, reference in pairs
        )

    def _compared(
        self,
        sources: Sequence[Source],
        against: str | None,
        law: str | None,
        group: str | None,
        options: ReadOptions,
    ) -> Iterator[tuple[Study, Curve]]:
        options = checked(options)
        if "regime" in options and sources and all(map(describes_itself, sources)):
            against = options.pop("regime") or against
        fitted = list(
            dict.fromkeys(study.group.quantity for study in self._studies if study.curves)
        )
        laws = [
            own
            for own in self._analysis.settings.chosen
            if own.quantity in {q.name for q in fitted}
        ]
        settings = replace(
            self._analysis.settings,
            replicates=0,
            by="regime",
            laws=laws,
            formula=[],
            start=None,
            equal_weight=False,
        )
        analysis = analyse(open_sources(sources, options), settings)
        for study in (study for study in analysis.studies if study.group.quantity in fitted):
            own = study.group
            regime = against or (own.regime if own.regime in self.regimes else None)
            knows = study.candidates_with(law)
            is_elsewhere = law and law.split("+")[0] in {w.name for w in laws} and not knows
            fitted_study = self._study(own.quantity.name, regime, group)
            yield study, Curve.of(fitted_study, None if is_elsewhere else law)


def _has_text(y: Any) -> bool:
    return np.asarray(y).dtype.kind in "UO"


def _temperatures(
    t_wall: Amount | None, t_ambient: Amount | None, usual: str | None
) -> tuple[tuple[float, float] | None, str | None]:
    """Both in one unit: the first that is stated."""
    if t_wall is None and t_ambient is None:
        return None, None
    if t_wall is None or t_ambient is None:
        raise InputError(f"T needs both {option('--t-wall')} and {option('--t-ambient')}.")
    given = {option("--t-wall"): t_wall, option("--t-ambient"): t_ambient}
    unit = next(
        filter(None, (units.parse_quantity(own, "K", flag)[1] for flag, own in given.items())),
        usual,
    )
    wall, ambient = (units.in_unit(own, unit, "K", flag) for flag, own in given.items())
    if wall == ambient:
        raise InputError(f"{option('--t-wall')} and {option('--t-ambient')} must differ.")
    return (wall, ambient), unit


def _check_scales(scales: dict[str, float], ends: tuple[float, float] | None) -> None:
    of_velocity = scales.keys() & set(VELOCITY.scales)
    if not scales or 0 < len(of_velocity) < 3 or (ends and "y_e" not in scales):
        raise InputError(
            f"Give {option('--y-e')} for the temperature, or all of {option('--y-m')}, "
            f"{option('--u-m')} and {option('--y-n')} for U; or give {option('--height')} with "
            f"{option('--t-wall')} and {option('--t-ambient')}."
        )
    if scales.get("u_m") == 0:
        raise InputError(f"{option('--u-m')} must not be zero.")
