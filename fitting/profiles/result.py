"""The numbers of a profile fit, as tables."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import lmfit
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations.checks import non_negative
from correlations.errors import InputError
from fitting.options import CONDITIONS, OWN_FLUID
from fitting.profiles import against_ra, tables, theory, verdicts
from fitting.profiles.assessment import Assessment, unused_laws
from fitting.profiles.collapse import (
    WITHOUT_CONSTANT,
    Collapse,
    Factors,
    collapses_of,
    factors_of,
    fluctuation_peaks,
    scored_points,
    to_f_prime,
    wall_unit_collapse,
    wall_unit_columns,
)
from fitting.profiles.curve import Curve
from fitting.profiles.dataset import Dataset
from fitting.profiles.fit.analysis import Analysis, analyse
from fitting.profiles.fit.estimates import Study
from fitting.profiles.fit.groups import skipped_rows, withheld_rows
from fitting.profiles.fit.intervals import SOURCES, ErrorSource
from fitting.profiles.fit.suspects import Note
from fitting.profiles.laws import table_of
from fitting.profiles.points import IDENTITY, VELOCITY, in_source_order
from fitting.profiles.properties import with_properties
from fitting.profiles.theory import regime_notes
from fitting.profiles.wall_values import wall_values
from fitting.text.messages import listed

TABLES = ("exponents", "parameters", "joint_exponents", "dataset_exponents", "ranking", "budget")
TABLES += ("scales", "skipped", "left_out", "verdicts", "collapse", "profile_exponents")  # type: ignore[assignment]
_SCALES = [name + end for name in ("y_e", "y_m", "u_m", "y_n") for end in ("", "_sigma")]
_OFFSETS = [f"wall_offset_{name}{end}" for name in ("u", "theta") for end in ("", "_sigma")]
_OFFSETS += ["ambient_offset_theta", "ambient_offset_theta_sigma"]
_MOST_RESAMPLED_PANELS = 12


class FitResult:
    """Scales, parameters and verdicts. Each table is computed when it is first asked for."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._studies = analysis, analysis.studies
        self._assessment = Assessment(analysis)
        self._regroupings: dict[str, FitResult] = {}

    @property
    def datasets(self) -> dict[str, Dataset]:
        """The sources, by the name that the tables use."""
        return dict(self._analysis.profiles.datasets)

    @property
    def options(self) -> dict[str, Any]:
        """The options that the fit was made with."""
        options = self._analysis.settings.as_options()
        is_measured = set(self._analysis.profiles.table["method"] != "computed")
        if options["fit_wall"] is None and len(is_measured) == 1:
            options["fit_wall"] = is_measured.pop()
        return options

    @property
    def regimes(self) -> list[str]:
        """The regimes that were fitted, each on its own."""
        return list(dict.fromkeys(study.group.regime for study in self._studies))

    @property
    def laws(self) -> pd.DataFrame:
        """The laws that were asked for, with their formulas and sources."""
        return table_of(self._analysis.settings.chosen)

    @property
    def results(self) -> dict[tuple[str, ...], lmfit.model.ModelResult]:
        """lmfit's own result for each (regime, law), or with `by`, each (regime, group, law)."""
        grouped = self._analysis.settings.by != "regime"
        return {
            (
                study.group.regime,
                *([study.group.name] if grouped else []),
                name,
            ): estimate.fit.result
            for study in self._studies
            for name, estimate in study.estimates.items()
            if estimate.fit.has_values and estimate.fit.law.free
        }

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return self._analysis.profiles.with_labels(table)

    def _rows(self, rows: Any, columns: list[str], studies: Iterable[Study | None]) -> pd.DataFrame:
        return pd.DataFrame(
            [row for study in studies if study for row in rows(study)], columns=columns
        )

    @cached_property
    def exponents(self) -> pd.DataFrame:
        """A row for each group and law. `low` and `high` bound the 95 % interval.

        `interval_lacks` names errors that nobody has stated and that could dominate it.
        `approximate` marks an interval whose coverage may be under 95 %.
        """
        return self._rows(tables.exponent_rows, tables.EXPONENTS, self._studies)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each group, law and free parameter, with its 95 % interval."""
        return self._rows(tables.parameter_rows, tables.PARAMETERS, self._studies)

    @cached_property
    def joint_exponents(self) -> pd.DataFrame:
        """The parameters when the scales are fitted with them.

        Without `scales="joint"`, it has only the published laws among those that were chosen. They
        are fitted when this is first read, and the JSON and the saved files omit them.
        """
        return self._rows(tables.parameter_rows, tables.PARAMETERS, self._analysis.joint)

    @cached_property
    def dataset_exponents(self) -> pd.DataFrame:
        """Where datasets are pooled, each one's own parameters. `group` is the dataset."""
        return self._rows(tables.parameter_rows, tables.PARAMETERS, self._analysis.by_dataset)

    @cached_property
    def budget(self) -> pd.DataFrame:
        """Each source's standard uncertainty of each parameter, and its share of the variance."""
        return self._rows(tables.budget_rows, tables.BUDGET, self._studies)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Each quantity's candidates by their error on held-out profiles, best first."""
        return pd.DataFrame([row for rows in self._assessment.rankings for row in rows])

    @cached_property
    def scales(self) -> pd.DataFrame:
        """A row for each profile, in its own units. `*_sigma` is a standard uncertainty.

        `wall_gradient` is −dθ/dy per unit of y, `heat_flux` in W/m², `wall_shear` in Pa and
        `delta_t` in K. `wall_note` says what an empty value needs.
        """
        profiles = self._analysis.profiles
        found = [tables.scale_columns(study) for study in self._studies]

        def gathered(name: str) -> pd.Series:
            parts = [columns[name] for columns in found if name in columns]
            return (pd.concat(parts) if parts else pd.Series(dtype=float)).reindex(
                profiles.table.index
            )

        table = profiles.table[[*IDENTITY, "y_unit", "u_unit"]]
        table = table.assign(**{name: gathered(name) for name in [*_SCALES, "flow"]})
        table = table.join(fluctuation_peaks(profiles))
        beyond = gathered("y_e_extrapolated").eq(True) | gathered("y_n_extrapolated").eq(True)
        table = table.assign(extrapolated=beyond, **{name: gathered(name) for name in _OFFSETS})
        walls = wall_values(profiles.table, self._analysis.regimes).table
        return profiles.with_labels(
            table.join(walls).assign(coordinate=profiles.table["coordinate"])
        )

    @cached_property
    def profile_exponents(self) -> pd.DataFrame:
        """Each profile's own parameters. Their intervals include its noise and stated errors."""
        parts = [
            part for study in self._analysis.by_points for part in tables.single_profile_rows(study)
        ]
        columns = [
            *IDENTITY,
            "law",
            "value",
            "low",
            "high",
            "points",
            "status",
            "outlier",
            "parameter",
        ]
        return self._labelled(in_source_order(parts) if parts else pd.DataFrame(columns=columns))

    @cached_property
    def _factors(self) -> list[Factors]:
        y_m = self.scales["y_m"].to_numpy()
        return [factors_of(g.profiles, y_m[g.profiles.index]) for g in self._analysis.regimes]

    @cached_property
    def points(self) -> pd.DataFrame:
        """Every reading with its y*. `value` is θ or U/U_m; both are NaN without the scale.

        `left_out` says why a point was not fitted. `sigma` is stated, and `noise` estimated.
        `f_prime` is U/(4νC²√x). Each point also has its profile's conditions, in their own units.
        """
        factors = {
            (group.regime, group.quantity): tables.factor_table(factors, group.profiles.index)
            for group, factors in zip(self._analysis.regimes, self._factors, strict=True)
        }
        points = pd.concat(
            tables.point_rows(s, factors[s.group.regime, s.group.quantity]) for s in self._studies
        )
        profiles, scales = self._analysis.profiles.table, self.scales
        points = wall_unit_columns(points, profiles, scales)
        of_speed = pd.Series(to_f_prime(profiles, scales["u_m"].to_numpy()) * scales["u_m"])
        is_speed = points["quantity"] == VELOCITY.name
        points["f_prime"] = (points["value"] * of_speed.to_numpy()[points.index]).where(is_speed)
        conditions = profiles[[*CONDITIONS, "y_unit", "u_unit", "height_unit", "fluid"]]
        conditions = conditions.assign(**scales[["prandtl", "rayleigh"]])
        labels = self._analysis.profiles.labels
        # The fluid's properties are seldom stated, and a large table has no room for idle columns.
        idle = [
            name
            for name in ("pressure", *OWN_FLUID)
            if name in labels or conditions[name].isna().all()
        ]
        return in_source_order([points.join(conditions.drop(columns=idle).join(labels))])

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """The profiles that lack a scale or have a fault: which laws lose them, and why."""
        groups = [study.group for study in self._studies]
        rows = [row for group in groups for row in (*skipped_rows(group), *withheld_rows(group))]
        return self._labelled(pd.DataFrame(rows, columns=[*IDENTITY, "left_out_of", "reason"]))

    @property
    def _unscaled(self) -> pd.DataFrame:
        """The rows of `skipped` that no note explains."""
        rows = [row for study in self._studies for row in skipped_rows(study.group)]
        return pd.DataFrame(rows, columns=[*IDENTITY, "left_out_of", "reason"])

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The profiles that were not selected, and how many points of others were not fitted."""
        rows = [
            (key, name, None, None, "not selected")
            for key, d in self.datasets.items()
            for name in d.left_out
        ]
        table = pd.DataFrame(rows, columns=["dataset", "profile", "quantity", "points", "reason"])
        settings = self._analysis.settings
        if (
            settings.y_star_max
            or settings.y_star_min
            or any(s.group.left_out is not None for s in self._studies)
        ):
            keys = ["dataset", "profile", "quantity", "left_out"]
            points = self.points[self.points["left_out"] != tables.WITHHELD_POINT]
            counts = points.groupby(keys, sort=False).size().reset_index(name="points")
            more = counts.rename(columns={"left_out": "reason"})[list(table.columns)]
            table = pd.DataFrame([*rows, *more.to_numpy().tolist()], columns=table.columns)
        return self._labelled(table)

    @cached_property
    def _collapses(self) -> list[dict[str, Collapse]]:
        """For each regime and quantity, by coordinate."""
        found = []
        for group, factors in zip(self._analysis.regimes, self._factors, strict=True):
            points = scored_points(group)
            each = (
                *collapses_of(group, points, factors),
                *wall_unit_collapse(group, points, self.scales),
            )
            found.append({collapse.coordinate: collapse for collapse in each})
        return found

    @cached_property
    def collapse(self) -> pd.DataFrame:
        """The collapse under each coordinate. A `score` near 1 is as tight as the noise allows."""
        return pd.DataFrame([c.as_row() for group in self._collapses for c in group.values()])

    @property
    def _distinct_notes(self) -> list[Note]:
        of_studies = (note for notes in self._assessment.notes for note in notes)
        return list(dict.fromkeys([*of_studies, *unused_laws(self._analysis), *self._heat_notes]))

    @cached_property
    def _conditions(self) -> pd.DataFrame:
        return with_properties(self._analysis.profiles.table)

    @property
    def _confined(self) -> set[str]:
        """The datasets whose layers are not free."""
        notes = (note for notes in self._analysis.faults.values() for note in notes)
        meeting = (note for note in notes if note.message.code in ("layers_meet", "confined"))
        return {dataset for note in meeting for dataset, _ in note.profiles}

    @cached_property
    def _balances(self) -> theory.Balances:
        groups = self._analysis.regimes
        return theory.balances(self._conditions, self.pure_numbers, groups, self._confined)

    @cached_property
    def _heat_notes(self) -> list[Note]:
        table = self._conditions.dropna(subset=["x", "rayleigh"])
        has_both = len({group.quantity for group in self._analysis.regimes}) > 1
        # The wall values take time, so they are not found for a fit that can have no balance.
        may_balance = has_both and table["regime"].isin(["laminar", "unknown"]).any()
        unclosed = theory.balance_notes(self._balances.table) if may_balance else ()
        return [*regime_notes(table), *unclosed]

    @cached_property
    def notes(self) -> list[str]:
        """Faults in the data, laws that failed, and limits of what the fit can mean.

        `print(fit)` shows only the notes that change the answer.
        """
        return list(dict.fromkeys(map(str, self._distinct_notes)))

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The notes as code, dataset, profile and text, with a row for each profile concerned."""
        rows = dict.fromkeys(
            (note.message.code, dataset, profile, text)
            for note, text in ((note, str(note)) for note in self._distinct_notes)
            for dataset, profile in note.profiles or [(None, None)]
        )
        return pd.DataFrame(list(rows), columns=["code", "dataset", "profile", "text"])

    @property
    def troubles(self) -> list[str]:
        """The notes that raise a `FitWarning`, and the profiles that could not be scaled."""
        found = [str(note) for note in self._distinct_notes if note.is_trouble]
        if len(self._unscaled):
            names = listed(list(self._unscaled["profile"].unique()))
            found.append(f"{names}: a scale is missing. The table `skipped` says why.")
        return list(dict.fromkeys(found))

    def _omitted_sources(self, rows: pd.DataFrame) -> list[ErrorSource]:
        """What the intervals in these rows of a table of parameters omit."""
        keys = set(rows.dropna(subset="low")[["regime", "group", "law"]].itertuples(index=False))
        omitted = {
            source
            for study in (*self._studies, *self._analysis.by_dataset)
            for name, estimate in study.estimates.items()
            if (study.group.regime, study.group.name, name) in keys
            for source in estimate.omitted
        }
        return [source for source in SOURCES if source in omitted]

    def _eta_lacks_its_constant(self, regime: str, quantity: str) -> bool:
        pairs = zip(self._analysis.regimes, self._factors, strict=True)
        (eta,) = (f["eta"] for g, f in pairs if (g.regime, g.quantity.name) == (regime, quantity))
        return eta.remark == WITHOUT_CONSTANT

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """The paper's claims, each with an `answer` (yes, no or undecided) and its evidence."""
        found = self._assessment.all_verdicts(self._collapses, self.scales)
        table = pd.DataFrame([verdict.as_row() for verdict in found], columns=verdicts.COLUMNS)
        table = table.sort_values("regime", kind="stable", ignore_index=True)
        methods = self.scales.groupby("regime")["method"].agg(lambda m: ", ".join(sorted(set(m))))
        return table.assign(method=table["regime"].map(methods))

    @cached_property
    def pure_numbers(self) -> pd.DataFrame:
        """y_e/x, y_m/x, y_n/x, U_m x/ν and Nu_x wherever Ra_x is known. `sigma` is relative."""
        by = "dataset" if self.options["by"] in ("profile", "height") else self.options["by"]
        profiles = self._analysis.profiles
        table = profiles.table.assign(group=profiles.groups_by(by))
        return self._labelled(against_ra.pure_numbers(table, self.scales, self._analysis.regimes))

    def why_not_correlated(self) -> InputError:
        if faults := [str(note) for note in self._distinct_notes if note.withholds]:
            return InputError(f"Too few profiles are free of faults. {' '.join(faults[:3])}")
        return against_ra.why_no_lines(self._analysis.profiles.table)

    def _grouped_by(self, by: str) -> "FitResult":
        """The same fit with each dataset, profile, height or label on its own."""
        settings = self._analysis.settings
        if by == settings.by:
            return self
        if by not in self._regroupings:
            # Many small fits are drawn without their intervals.
            count = self._analysis.profiles.groups_by(by).nunique()
            replicates = settings.replicates if count <= _MOST_RESAMPLED_PANELS else 0
            regrouped = replace(settings, by=by, replicates=replicates)
            self._regroupings[by] = FitResult(analyse(list(self.datasets.values()), regrouped))
        return self._regroupings[by]

    def curve(
        self,
        y_star: ArrayLike,
        quantity: str = "temperature",
        *,
        law: str | None = None,
        regime: str | None = None,
        group: str | None = None,
    ) -> pd.DataFrame:
        """Evaluate a fitted law with its own 95 % band.

        Parameters
        ----------
        y_star : array_like
            Where to evaluate the law.
        quantity : {"temperature", "velocity"}, default "temperature"
            The quantity. "theta", "T" and "u" are accepted too.
        law : str, optional
            The law to use. By default it is your own, or else the two zones, or else the first.
        regime : str, optional
            The regime, if the fit has several.
        group : str, optional
            The group, if `by` made several.

        Returns
        -------
        DataFrame
            The columns `y_star`, `law`, `value`, `low` and `high`.

        Raises
        ------
        InputError
            If the regime, the law or the group is ambiguous or is not in the fit.
        """
        y_star = np.ravel(non_negative("y_star", y_star))
        curve = Curve.of(self._analysis.study(quantity, regime, group), law)
        inputs = curve.typical_inputs(y_star)
        value, half = curve.value(inputs), curve.band(inputs, of_points=False)
        columns = {"y_star": y_star, "law": curve.name, "value": value}
        return pd.DataFrame(columns | {"low": value - half, "high": value + half})
