"""One law fitted to one group: by lmfit to all its profiles together, and to each alone."""

import copy
import warnings
from functools import cached_property
from typing import NamedTuple

import lmfit
import numpy as np

from correlations import similarity
from correlations.checks import Array
from fitting.core.ragged import Mask, Segments
from fitting.core.regression import diagonals, invert_each, is_singular
from fitting.core.solver import NormalEquations, Sample
from fitting.profiles.fit.groups import Group
from fitting.profiles.laws import LAYER_EDGE, Law, is_catalogued
from fitting.profiles.points import Span, reached
from fitting.text.messages import Message, message

OK = message("ok")
AT_BOUND = message("at_bound")
TOO_FEW = message("too_few_points")
NOT_DETERMINED = message("not_determined")
INDISTINGUISHABLE = message("indistinguishable")
NEEDS_PRANDTL = message("needs_prandtl")
WITHHELD = message("withheld")

# More points than this are averaged over fine bins of y* for lmfit, which moves no sixth digit.
_MOST_POINTS, _BINS = 50_000, 8192
# A point tells something about a parameter if a large change in it moves the law by this much,
# which is about the least that a probe or a figure resolves.
_SENSITIVE = 1e-3
# Points beyond the number of parameters: one shows a misfit, and two give it a size.
_SPARE_POINTS = 2
# With a larger standard error of ln p, the interval spans a factor of seven and says nothing.
_LARGEST_LOG_ERROR = 0.5
# A profile with less than this share of H adds nothing to the fit.
_NEGLIGIBLE_SHARE = 1e-6


class SingleFits(NamedTuple):
    """A law fitted to each profile alone."""

    parameters: Array
    """(profiles, parameters), in internal form; NaN unless the status is OK."""
    statuses: list[Message]


class LawFit:
    """`status` says why a law has no parameters. Unless it `has_values`, they are NaN."""

    def __init__(self, group: Group, law: Law, status: Message | None = None) -> None:
        self.group, self.law = group, law
        self.sample = group.sample(law, group.scaled)
        self.thinned = group.sample(law, group.scaled_traces)
        """The same points with repeats and dense stretches averaged, which intervals rest on."""
        self.internal = np.full(len(law.free), np.nan)
        """The parameters p of `solver`."""
        self.status = status or self._fit()
        self.has_values = self.status in (OK, AT_BOUND)
        if not self.has_values:
            self.internal[:] = np.nan
        self.values = law.external(self.internal)

    def __getstate__(self) -> dict[str, object]:
        # lmfit's result holds functions that cannot be pickled. It is made again when asked for.
        return {name: value for name, value in vars(self).items() if name != "result"}

    def _fit(self) -> Message:
        law, sample = self.law, self.sample
        prandtl, (lowest, highest) = sample.inputs.get("prandtl", np.ones(1)), similarity.PR_RANGE
        if not ((prandtl >= lowest) & (prandtl <= highest)).all():
            return NEEDS_PRANDTL
        if len(self.thinned.value) < len(law.free) + _SPARE_POINTS:
            return TOO_FEW if self.group.is_sound.all() else WITHHELD
        try:
            if not np.isfinite(law.evaluate(self.thinned.inputs, law.starting_values)).all():
                return message("not_finite_at_start")
            if not law.free:
                return OK
            is_small = len(sample.value) <= _MOST_POINTS
            result = self.result if is_small else self._by_lmfit(_binned(sample))
            self.internal = law.internal(np.array([result.params[name].value for name in law.free]))
            if not np.isfinite(self.residuals).all():
                return message("not_finite")
            status = self._status()
        except Exception as error:  # a user's model can raise anything
            return INDISTINGUISHABLE if self._is_singular_at_start() else failure(error)
        if status == OK and not result.success:
            return message("failed", problem=result.message)
        return status

    def _is_singular_at_start(self) -> bool:
        """Parameters that only act together can drift apart until the model overflows."""
        start = self.law.starting_values
        try:
            # Just off the start, where a parameter such as 0 or 1 may hide another by chance.
            nearby = self.law.internal(np.array(start)) + np.linspace(0.01, 0.03, len(start))
            hessian = self.thinned.normal_equations(nearby).hessians.sum(axis=0)
        except Exception:
            return False
        return len(start) > 1 and bool(np.isfinite(hessian).all()) and is_singular(hessian)

    def _by_lmfit(self, sample: Sample) -> lmfit.model.ModelResult:
        # A model keeps its nan_policy, and any other than this one drops points in silence.
        model = copy.copy(self.law.model)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # Exact points have a standard error of zero, of which lmfit warns.
            warnings.simplefilter("ignore")
            return model.fit(
                sample.value,
                self.law.parameters,
                weights=np.sqrt(sample.weight),
                scale_covar=not self.group.weighs_by_sigma,
                nan_policy="raise",
                fit_kws={"ftol": 1e-12, "xtol": 1e-10},
                max_nfev=500 * (len(self.law.free) + 1),
                **self.law.arguments(sample.inputs),
            )

    @cached_property
    def result(self) -> lmfit.model.ModelResult:
        return self._by_lmfit(self.sample)

    def _status(self) -> Message:
        law, hessian = self.law, self.hessians.sum(axis=0)
        informative = self._informative_points(self.internal).sum()
        if informative < len(law.free) + _SPARE_POINTS and law.is_positive.all():
            return TOO_FEW if self._is_inside_bounds else NOT_DETERMINED
        if is_singular(hessian):
            return INDISTINGUISHABLE if len(law.free) > 1 else NOT_DETERMINED
        if not self._is_inside_bounds:
            # The catalogue's bounds only stop a runaway.
            return NOT_DETERMINED if is_catalogued(law) else AT_BOUND
        errors = np.sqrt(self._chi_square * np.diag(invert_each(hessian)))
        return NOT_DETERMINED if (errors[law.is_positive] > _LARGEST_LOG_ERROR).any() else OK

    @property
    def _is_inside_bounds(self) -> bool:
        # lmfit only approaches a bound, so "at" it means within its precision.
        margin = 1e-4 * np.maximum(np.abs(self.internal), 1e-2)
        return bool((np.abs(self.internal - self.law.bounds) > margin).all())

    def _informative_points(self, parameters: Array) -> Array:
        """How many of each profile's points depend on the parameters."""
        slopes = np.abs(self.thinned.linearized(parameters).slopes).max(axis=0, initial=0)
        return self.thinned.runs.sum((slopes > _SENSITIVE).astype(float))

    @cached_property
    def residuals(self) -> Array:
        return self.sample.residuals(self.internal)

    @cached_property
    def _chi_square(self) -> float:
        freedom = max(len(self.residuals) - len(self.internal), 1)
        return float(self.sample.weight @ self.residuals**2 / freedom)

    @cached_property
    def _normal_equations(self) -> NormalEquations:
        return self.thinned.normal_equations(self.internal)

    @property
    def gradients(self) -> Array:
        """g_i of each profile at the pooled fit, as (profiles, parameters)."""
        return self._normal_equations.gradients

    @property
    def hessians(self) -> Array:
        """H_i, as (profiles, parameters, parameters)."""
        return self._normal_equations.hessians

    @cached_property
    def contributing(self) -> Mask:
        """The profiles that the parameters rest on."""
        if not self.has_values or not self.law.free:
            return np.asarray(self.sample.runs.counts > 0)
        shares = diagonals(self.hessians)
        return np.asarray((shares > _NEGLIGIBLE_SHARE * shares.sum(axis=0)).any(axis=1))

    @cached_property
    def _internal_stderr(self) -> Array:
        variance = 1 if self.group.weighs_by_sigma else self._chi_square
        return np.asarray(np.sqrt(variance * np.diag(invert_each(self.hessians.sum(axis=0)))))

    def external_error(self, internal_error: Array) -> Array:
        return np.asarray(internal_error * np.where(self.law.is_positive, self.values, 1))

    @property
    def stderr(self) -> Array:
        """The plain standard errors, as lmfit gives them."""
        if self.status != OK:
            return np.full(len(self.internal), np.nan)
        return self.external_error(self._internal_stderr)

    @cached_property
    def typical_change(self) -> Array:
        """The size of a large change in each internal parameter."""
        size = np.maximum(np.maximum(np.abs(self.internal), 3 * self._internal_stderr), 1e-6)
        return np.where(self.law.is_positive, 1, size)

    @property
    def rmse(self) -> float:
        return _rms(self.residuals) if self.has_values else np.nan

    def rmse_of(self, value: float) -> float:
        return _rms(self.sample.residuals(self.law.internal(np.array([value]))))

    @cached_property
    def scatter(self) -> float:
        """The rms residual within the layer."""
        inside = ~(self.sample.inputs["y_star"] > LAYER_EDGE)
        return _rms(self.residuals[inside]) if self.has_values else np.nan

    @cached_property
    def single_fits(self) -> SingleFits:
        law, sample, count = self.law, self.thinned, len(self.law.free)
        has_enough = sample.runs.counts >= count + _SPARE_POINTS
        if not (self.has_values or is_catalogued(law)) or not has_enough.any() or not count:
            statuses = [self.status if enough else TOO_FEW for enough in has_enough]
            return SingleFits(np.full((len(has_enough), count), np.nan), self._if_sound(statuses))
        start, typical_change = law.internal(np.array(law.starting_values)), np.ones(count)
        if self.has_values:
            start, typical_change = self.internal, self.typical_change
        found = sample.solve(start, typical_change)
        parameters = np.where(np.isnan(found), start, found)
        misfits = sample.runs.sum(sample.weight * sample.residuals(parameters) ** 2)
        chi_square = misfits / np.maximum(sample.runs.counts - count, 1)
        hessians = sample.normal_equations(parameters).hessians
        variance = diagonals(invert_each(hessians)) * chi_square[:, None]
        is_loose = (variance > _LARGEST_LOG_ERROR**2) & law.is_positive
        is_vague = np.asarray((np.isnan(found) | is_loose).any(axis=1))
        has_few = self._informative_points(parameters) < count + _SPARE_POINTS
        statuses = [
            TOO_FEW if few else NOT_DETERMINED if vague else OK
            for few, vague in zip(has_few, is_vague, strict=True)
        ]
        found = np.where((has_few | is_vague)[:, None], np.nan, found)
        return SingleFits(found, self._if_sound(statuses))

    def _if_sound(self, statuses: list[Message]) -> list[Message]:
        pairs = zip(statuses, self.group.is_sound, strict=True)
        return [status if is_sound else WITHHELD for status, is_sound in pairs]

    @cached_property
    def span_covered(self) -> Span:
        """The y* that the traverses reach within the law's span: the median over the profiles."""
        scaled, is_used = self.group.scaled_traces, self.thinned.runs.counts > 0
        ends = reached(scaled.traces.runs, scaled.position, self.group.span(self.law.zone))
        return Span(*(float(np.median(end[is_used])) if is_used.any() else np.nan for end in ends))


def failure(error: Exception) -> Message:
    """The status of a fit whose model raised this."""
    return message("failed", problem=f"{type(error).__name__}: {error}"[:200])


def _rms(residuals: Array) -> float:
    return float(np.sqrt(residuals @ residuals / len(residuals))) if len(residuals) else np.nan


def _binned(sample: Sample) -> Sample:
    """The weighted means over bins that are even in x/(1 + x), as one run."""
    x = next(iter(sample.model.arguments(sample.inputs).values()))
    bins = (_BINS * x / (1 + x)).astype(np.intp)
    weight = np.bincount(bins, sample.weight)
    filled = weight > 0

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(bins, sample.weight * values)[filled] / weight[filled])

    inputs = {name: mean(values) for name, values in sample.inputs.items()}
    runs = Segments(np.array([filled.sum()]))
    return Sample(sample.model, runs, inputs, mean(sample.value), weight[filled].astype(float))
