"""A law through a table's rows, with its tables and its notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from correlations.checks import Array, finite, positive
from correlations.errors import InputError
from fitting.core.budget import NOISE
from fitting.core.ragged import Index, Mask
from fitting.nusselt.dataset import TableDataset
from fitting.nusselt.formulas import (
    BLEND_PARAMETERS,
    BlendFormula,
    Form,
    Formula,
    PowerLaw,
)
from fitting.nusselt.intervals import RANDOM, Intervals, Misses
from fitting.nusselt.logs import AVERAGING, OFFSETS, SETTLING
from fitting.nusselt.rows import Rows
from fitting.nusselt.solving import Points, Solution, solve
from fitting.nusselt.sources import Opened, summary_of
from fitting.text.messages import listed, option

CENTRE = "centre"
# Rows that follow their stated σ scatter so much more only this seldom.
_BY_CHANCE = 0.001
# Without a law, so many points get a budget.
_MOST_POINTS = 40


@dataclass(frozen=True)
class Fitted:
    """One law, fitted to rows."""

    rows: Rows
    factors: list[str]
    y: str
    solution: Solution

    @classmethod
    def of(cls, law: Form, rows: Rows, factors: list[str], y: str) -> "Fitted":
        solution = solve(law, Points.of(rows, factors, y, law), y if y in rows.absolute else None)
        return cls(rows, factors, y, solution)

    @cached_property
    def rigs(self) -> Index:
        return np.asarray(pd.factorize(self.rows.places["rig"])[0])

    @cached_property
    def intervals(self) -> Intervals:
        return Intervals(self.solution, Misses.of(self.solution, self.rigs))

    @property
    def has_interval(self) -> Mask:
        return np.asarray(~np.isnan(self.intervals.ends[:, 0]))

    @cached_property
    def parameters(self) -> pd.DataFrame:
        law, p = self.solution.law, self.solution.p
        low, high = (law.external(end) for end in self.intervals.ends.T)
        ends = {"value": law.external(p), "low": low, "high": high}
        rows = pd.DataFrame({"name": law.free} | ends).to_dict("records")
        rows += [{"name": name, "value": float(value)} for name, value in law.fixed.items()]
        order = law.names if isinstance(law, Formula) else ["C", *law.factors]
        order = list(BLEND_PARAMETERS) if isinstance(law, BlendFormula) else order
        return pd.DataFrame(sorted(rows, key=lambda row: order.index(row["name"])))


@dataclass(frozen=True, kw_only=True)
class Blend:
    """Churchill's blend y = [(C1 x^n1)^m + (C2 x^n2)^m]^(1/m). Call it with values of x.

    The first law holds at small x. A negative m follows the lower of the two.

    Attributes
    ----------
    parameters : dict of str to float
        C1, n1, C2, n2 and m.
    intervals : dict
        The 95 % intervals. A parameter that is fixed, or that the rows cannot give, has None.
    rms_relative_error : float
        The rms of fitted/measured − 1.
    status : str
        "ok", or why the parameters have no intervals.
    """

    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float] | None]
    rms_relative_error: float
    status: str
    _solution: Solution = field(repr=False)

    def __call__(self, x: ArrayLike) -> Array:
        logs = np.log(positive("x", x))
        return np.exp(self._solution.law.log(logs.reshape(1, -1), self._solution.p)).reshape(
            logs.shape
        )


@dataclass(frozen=True, repr=False)
class TableResult:
    """The numbers of `PowerLawFit` and `NusseltFit`."""

    _rows: Rows
    _factors: list[str]
    _law: Fitted | None
    """None for too few distinct states."""
    _tables: Sequence[Opened]
    y: str
    """The name of the quantity that is fitted."""
    labels: dict[str, str]
    """A name to show for each factor and for y. It differs for a column chosen by its number."""
    left_out: pd.DataFrame
    """The rows with a slipped decimal point, each with its source and line."""
    options: dict[str, Any]
    """The options that the fit was made with."""

    @property
    def _fitted(self) -> Fitted:
        if self._law is None:
            raise InputError(
                "There is no law, since an exponent needs three distinct states. Read `rows`, or "
                f"hold the exponent with {option('--fix', 0.25, key='Ra')}."
            )
        return self._law

    @property
    def points(self) -> int:
        """How many rows were fitted."""
        return len(self._rows)

    @property
    def factors(self) -> dict[str, Array]:
        """The values of each factor."""
        return {name: self._rows.values[name].to_numpy() for name in self._factors}

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The range of each factor, outside which the law is untested."""
        return {name: (float(x.min()), float(x.max())) for name, x in self.factors.items()}

    @property
    def measured(self) -> Array:
        """y of each row."""
        return self._rows.values[self.y].to_numpy()

    @cached_property
    def fitted(self) -> Array:
        """The law's y at each row."""
        return self.measured * np.exp(-self._fitted.solution.residual)

    @property
    def rms_relative_error(self) -> float:
        """The rms of fitted/measured − 1."""
        return float(np.sqrt(np.mean((self.fitted / self.measured - 1) ** 2)))

    @property
    def max_relative_error(self) -> float:
        """The largest size of fitted/measured − 1."""
        return float(np.abs(self.fitted / self.measured - 1).max())

    @property
    def formula(self) -> str | None:
        """The formula that was fitted, or None for a product of powers."""
        law = self._law and self._law.solution.law
        if isinstance(law, BlendFormula):
            return law.expression.replace("x", self.labels[self._factors[0]])
        return law.expression if isinstance(law, Formula) else None

    @property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's `name`, `value`, and the `low` and `high` of its 95 % interval.

        A power law's are C and each factor's name. A parameter has no interval if it is fixed, or
        if the rows cannot give one. With fewer than three distinct states, the table is empty.
        """
        if self._law is None:
            return pd.DataFrame(columns=["name", "value", "low", "high"])
        return self._law.parameters

    @property
    def rigs(self) -> int:
        """How many rigs the rows come from."""
        return int(self._rows.places["rig"].nunique())

    @property
    def approximate(self) -> bool:
        """Whether the intervals rest on only two rigs."""
        return self.rigs == 2

    @cached_property
    def centre(self) -> dict[str, Any]:
        """The law at the factors' geometric means: `x`, `value`, `low` and `high`."""
        middle = self._fitted.solution.law.values(self._fitted.intervals.centre)
        x = dict(zip(self._factors, middle[:, 0].tolist(), strict=True))
        value, factor = (end.item() for end in self.band(x))
        return {"x": x, "value": value, "low": value / factor, "high": value * factor}

    @cached_property
    def budget(self) -> pd.DataFrame:
        """For each `parameter` and for the centre: each `source`'s `sigma`, and its `share`.

        A share is of the variance. The source "noise" is the scatter that no stated error explains.
        Without a law, each point has its own budget.
        """
        if self._law is None:
            return self._budget_of_points()
        intervals, solution, fitted = self._fitted.intervals, self._fitted.solution, self._fitted
        directions = np.vstack([np.eye(len(solution.p)), intervals.design(intervals.centre).T])
        variances = pd.DataFrame(intervals.linear.variances(directions))
        sizes = np.append(
            np.where(solution.law.is_log, solution.law.external(solution.p), 1),
            self.centre["value"],
        )
        names, rows = [*solution.law.free, CENTRE], []
        for index in np.flatnonzero([*fitted.has_interval, True]):
            parts = variances.iloc[index].sort_values(ascending=False)
            shares = (parts / parts.sum()).fillna(0)
            stated = intervals.linear.budget.by_source
            rows += [
                (names[index], source, float(sizes[index] * np.sqrt(parts[source])), shares[source])
                for source in parts.index
                if shares[source] > 1e-9 or source == NOISE or source in stated
            ]
        return pd.DataFrame(rows, columns=["parameter", "source", "sigma", "share"])

    def _budget_of_points(self) -> pd.DataFrame:
        moves = {
            name + RANDOM: move for name, move in self._rows.random.items()
        } | self._rows.shared
        sigmas = pd.DataFrame(
            {name: move[self.y].abs() for name, move in moves.items() if self.y in move}
        )
        rows = [
            (f"point {at + 1}", source, sigma * self.measured[at], sigma**2 / (of_point**2).sum())
            for at, (_, of_point) in enumerate(sigmas.head(_MOST_POINTS).iterrows())
            for source, sigma in of_point[of_point > 0].sort_values(ascending=False).items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "source", "sigma", "share"])

    @cached_property
    def local_slopes(self) -> dict[str, tuple[float, float]]:
        """The lowest and the highest local slope of the rows, in each factor that they curve in."""
        intervals = self._fitted.intervals
        slopes = {self._factors[at]: intervals.slopes_along(at)[0] for at in intervals.curved}
        return {name: (float(each.min()), float(each.max())) for name, each in slopes.items()}

    @cached_property
    def chi_square(self) -> float | None:
        """χ² for each degree of freedom, or None if no random error is stated."""
        solution = self._fitted.solution
        stated, _ = solution.points.variances(solution.law, solution.p)
        if not stated.all() or self.points == len(solution.p):
            return None
        return float(np.sum(solution.residual**2 / stated) / (self.points - len(solution.p)))

    @cached_property
    def by_rig(self) -> pd.DataFrame:
        """Each rig's own `parameters`, where it has enough rows."""
        fitted, tables = self._fitted, []
        for code, rig in enumerate(pd.unique(self._rows.places["rig"])):
            rows = self._rows.only(fitted.rigs == code)
            try:
                own = Fitted.of(fitted.solution.law, rows, fitted.factors, fitted.y).parameters
            except InputError:
                own = self.parameters[["name"]]
            tables.append(own.assign(rig=rig, points=len(rows)))
        return pd.concat(tables, ignore_index=True).reindex(
            columns=["rig", "points", "name", "value", "low", "high"]
        )

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Each fitted row: its source, line and rig, its values with their σ, and the law's y."""
        rows = self._rows
        with_sigma = [
            name for name in dict.fromkeys((*self._factors, self.y, "h")) if name in rows.values
        ]
        sigmas = {f"{name}_sigma": rows.sigma(name) for name in with_sigma}
        places = rows.places.astype({"source": str, "rig": str})
        fitted = self.fitted if self._law else np.nan
        return places.assign(
            **{name: rows.values[name] for name in rows.values.columns}, **sigmas, fitted=fitted
        )

    @property
    def _power_law(self) -> Fitted:
        if self.formula:
            raise InputError(
                "This is the fit of a formula, which has no coefficient and no exponents. Read its "
                "`parameters`, or fit again without the formula."
            )
        return self._fitted

    @property
    def coefficient(self) -> float:
        """C of the power law."""
        return float(self._power_law.parameters["value"].iloc[0])

    @property
    def coefficient_interval(self) -> tuple[float, float] | None:
        """The 95 % interval of C."""
        return _intervals(self._power_law.parameters[:1])["C"]

    @property
    def exponents(self) -> dict[str, float]:
        """Each factor's exponent in the power law."""
        return _values(self._power_law.parameters[1:])

    @property
    def exponent_intervals(self) -> dict[str, tuple[float, float] | None]:
        """The 95 % interval of each exponent. One that is fixed has None."""
        return _intervals(self._power_law.parameters[1:])

    @cached_property
    def blend(self) -> Blend | None:
        """Churchill's blend, if that was asked for."""
        if not (self._law and isinstance(self._law.solution.law, BlendFormula)):
            return None
        values, intervals = _values(self.parameters), _intervals(self.parameters)
        return Blend(
            parameters={name: values[name] for name in BLEND_PARAMETERS},
            intervals={name: intervals[name] for name in BLEND_PARAMETERS},
            rms_relative_error=self.rms_relative_error,
            status="ok"
            if self._fitted.has_interval.all()
            else "its parameters cannot be told apart",
            _solution=self._fitted.solution,
        )

    def band(self, factors: Mapping[str, ArrayLike]) -> tuple[Array, Array]:
        """Evaluate the law with its 95 % band.

        Parameters
        ----------
        factors : dict of str to array_like
            The values of each factor, in the units of its column.

        Returns
        -------
        value : ndarray
            The law's y.
        factor : ndarray
            The band runs from `value / factor` to `value * factor`.

        Raises
        ------
        InputError
            If a factor is missing, or is not above zero.
        """
        x, shape = self._logs(factors)
        with np.errstate(over="ignore"):
            return self.value(factors), np.exp(self._fitted.intervals.band(x)).reshape(shape)

    def value(self, factors: Mapping[str, ArrayLike]) -> Array:
        """Evaluate the law.

        Parameters
        ----------
        factors : dict of str to array_like
            The values of each factor, in the units of its column.

        Returns
        -------
        ndarray
            The law's y.

        Raises
        ------
        InputError
            If a factor is missing, or is not above zero.
        """
        (x, shape), solution = self._logs(factors), self._fitted.solution
        return np.exp(solution.law.log(x, solution.p)).reshape(shape)

    def _logs(self, factors: Mapping[str, ArrayLike]) -> tuple[Array, tuple[int, ...]]:
        if missing := [name for name in self._factors if name not in factors]:
            raise InputError(f"The law also needs values of {listed(missing)}.")
        law = self._fitted.solution.law
        given = np.broadcast_arrays(
            *(
                (finite if scale else positive)(name, factors[name])
                for name, scale in zip(self._factors, law.scales[:, 0], strict=True)
            )
        )
        return law.coordinates(np.reshape(given, (len(given), -1))), given[0].shape

    def relative_sigma(self, power: float = 0) -> Array:
        """Give each row's relative σ of y/x^power, where x is the first factor.

        Parameters
        ----------
        power : float, default 0
            The exponent by which a compensated plot divides.

        Returns
        -------
        ndarray
            From all the stated errors, or NaN where none is stated.
        """
        rows, first = self._rows, self._factors[0]
        moves = (*rows.random.values(), *rows.shared.values())
        changes = (np.asarray(m.get(self.y, 0) - power * m.get(first, 0)) for m in moves)
        variance = sum((change**2 for change in changes), np.zeros(self.points))
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    @property
    def datasets(self) -> dict[str, TableDataset]:
        """Each source by its name. One that was read from a file has its checksum, and no rows."""
        return {opened.name: opened.dataset for opened in self._tables}

    @property
    def methods(self) -> dict[str, str]:
        """How each source's rows were made, such as "computed"."""
        return {name: dataset.metadata.method for name, dataset in self.datasets.items()}

    @property
    def summary(self) -> str:
        """How the sources were understood."""
        return summary_of(self._tables)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before quoting the law."""
        of_law = [*self._of_parameters(), *self._of_misfit()] if self._law else []
        return (*self._of_slips(), *of_law, *self._rows.notes)

    def _of_slips(self) -> list[str]:
        if self.left_out.empty:
            return []
        words = {opened.name: opened.table.line_word for opened in self._tables}
        places = [
            f"{row.source}, {words[str(row.source)]} {row.line}"
            for row in self.left_out[:4].itertuples()
        ]
        more = f" and {len(self.left_out) - 4} more" if len(self.left_out) > 4 else ""
        return [
            f"Left out: {'; '.join(places)}{more}. A power of ten would put such a row on the "
            f"curve through the others, so check it for a slipped decimal point."
        ]

    def _of_parameters(self) -> list[str]:
        fitted, law = self._fitted, self._fitted.solution.law
        names, notes = np.array([self.labels.get(name, name) for name in law.free]), []
        unknown = ~fitted.has_interval & ~fitted.intervals.from_one_rig
        if isinstance(law, PowerLaw):
            notes += [
                f"The data cannot fix the exponent of {self.labels[name]}, which varies too "
                f"little. Hold it, as in {option('--fix', '1/4', key=name)}."
                for name, half in zip(law.free[1:], fitted.intervals.half_widths[1:], strict=True)
                if half > 1 and name not in self.local_slopes
            ]
        elif unknown.any():
            cause = "The data cannot separate {} from the other parameters, or cannot bound it"
            if isinstance(law, BlendFormula) and set(names[unknown]) != {"m"}:
                cause = "The rows do not reach both limits of the blend, and cannot bound {}"
            notes.append(
                f"{cause.format(', '.join(names[unknown]))}, so no interval is given. Hold a "
                f"parameter with {option('--fix')}."
            )
        if (lone := fitted.intervals.from_one_rig).any():
            notes.append(
                f"No interval is given for {', '.join(names[lone])}: without one of the rigs there "
                f"would be no value, so that rig's own error cannot be seen. Hold an exponent with "
                f"{option('--fix')}."
            )
        return notes

    def _of_misfit(self) -> list[str]:
        cure = "Try another formula" if self.formula else f"Try {option('--formula')}"
        notes = [
            f"The residuals are curved against {self.labels[name]}: the local slope runs from "
            f"{low:.2f} to {high:.2f}. The intervals and the band allow for that. {cure}, or a "
            f"narrower range with {option('--where')}."
            for name, (low, high) in self.local_slopes.items()
        ]
        freedom, chi_square = self.points - len(self._fitted.solution.p), self.chi_square
        random = self._fitted.solution.points.random
        is_of_y = any(move.y.any() for name, move in random.items() if name != AVERAGING)
        if (
            is_of_y
            and chi_square
            and self.rigs == 1
            and not notes
            and chdtrc(freedom, chi_square * freedom) < _BY_CHANCE
        ):
            notes.append(
                f"The rows scatter {chi_square**0.5:.2g} times as much as their σ says. The "
                "intervals allow for that."
            )
        return notes

    @property
    def omits_shared_errors(self) -> bool:
        """Whether there is one rig and no shared error is stated, so that nothing shows one."""
        return self._rows.shared.keys() <= {OFFSETS, SETTLING} and self.rigs == 1


def _values(parameters: pd.DataFrame) -> dict[str, float]:
    return dict(zip(parameters["name"], parameters["value"].tolist(), strict=True))


def _intervals(parameters: pd.DataFrame) -> dict[str, tuple[float, float] | None]:
    rows = parameters[["name", "low", "high"]].to_numpy().tolist()
    return {name: None if np.isnan(low) else (low, high) for name, low, high in rows}
