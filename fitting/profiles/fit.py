"""One law fitted to one group: by lmfit to all its profiles together, and to each alone."""

import copy
import warnings
from functools import cached_property

import lmfit
import numpy as np

from correlations import similarity
from correlations._checks import Array
from fitting.profiles.groups import Group
from fitting.profiles.law import LAYER_EDGE, Law
from fitting.profiles.laws import is_catalogued
from fitting.profiles.solver import Sample
from fitting.ragged import Mask, Segments
from fitting.regression import diagonals, invert_each, is_singular

OK, AT_BOUND, TOO_FEW, VAGUE = "ok", "at a bound", "too few points", "not determined"
TANGLED = "parameters cannot be told apart"
# More points than this are averaged over fine bins of y* for lmfit, which moves no sixth digit.
_MOST_POINTS, _BINS = 50_000, 8192
# A point tells something about a parameter if a large change in it moves the law by this much.
_SENSITIVE = 1e-3


class LawFit:
    """`status` says why a law has no parameters. Unless it `has_values`, they are NaN."""

    def __init__(self, group: Group, law: Law, status: str | None = None) -> None:
        self.group, self.law = group, law
        self.sample = group.sample(law, group.scaled)
        self.thinned = group.sample(law, group.scaled_traces)
        """The same points with repeats and dense stretches averaged, which intervals rest on."""
        self.at = np.full(len(law.free), np.nan)
        """The parameters in the law's internal form."""
        self.status = status or self._fit()
        self.has_values = self.status in (OK, AT_BOUND)
        if not self.has_values:
            self.at[:] = np.nan
        self.values = law.external(self.at)

    def _fit(self) -> str:
        law, sample = self.law, self.sample
        prandtl = sample.inputs.get("prandtl", np.ones(1))
        if not ((prandtl >= similarity.PR_RANGE[0]) & (prandtl <= similarity.PR_RANGE[1])).all():
            return "needs each profile's Pr, from 0.01 to 1000"
        if len(self.thinned.value) < len(law.free) + 2:
            return TOO_FEW
        try:
            if not np.isfinite(law.evaluate(self.thinned.inputs, law.starting_values)).all():
                return "failed: the model returns NaN or infinity at its starting values"
            if not law.free:
                return OK
            result = (
                self.result
                if len(sample.value) <= _MOST_POINTS
                else self._by_lmfit(_binned(sample))
            )
            self.at = law.internal(np.array([result.params[name].value for name in law.free]))
            if not np.isfinite(self.residuals).all():
                return "failed: the model returns NaN or infinity"
            status = self._status()
        except Exception as error:  # a user's model can raise anything
            problem = (
                "the model returns NaN"
                if "NaN" in str(error)
                else f"{type(error).__name__}: {error}"
            )
            return TANGLED if self._is_tangled() else f"failed: {problem[:200]}"
        return status if result.success or status != OK else f"failed: {result.message}"

    def _is_tangled(self) -> bool:
        """Parameters that only act together can drift apart until the model overflows."""
        start = self.law.starting_values
        try:
            near = self.law.internal(np.array(start)) + np.linspace(0.01, 0.03, len(start))
            curvature = self.thinned.normal_equations(near)[1].sum(axis=0)
        except Exception:
            return False
        return len(start) > 1 and bool(np.isfinite(curvature).all()) and is_singular(curvature)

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
                scale_covar=not self._sigma_is_absolute,
                nan_policy="raise",
                fit_kws={"ftol": 1e-12, "xtol": 1e-10},
                max_nfev=500 * (len(self.law.free) + 1),
                **self.law.arguments(sample.inputs),
            )

    @cached_property
    def result(self) -> lmfit.model.ModelResult:
        return self._by_lmfit(self.sample)

    def _status(self) -> str:
        law = self.law
        if self._telling(self.thinned, self.at).sum() < len(law.free) + 2 and law.is_positive.all():
            return TOO_FEW if self._is_inside else VAGUE
        if is_singular(self.curvature.sum(axis=0)):
            return TANGLED if len(law.free) > 1 else VAGUE
        if not self._is_inside:
            # The catalogue's bounds only stop a runaway.
            return VAGUE if is_catalogued(law) else AT_BOUND
        scatter = np.sqrt(self._chi_square * np.diag(invert_each(self.curvature.sum(axis=0))))
        return VAGUE if (scatter[law.is_positive] > 0.5).any() else OK

    @property
    def _is_inside(self) -> bool:
        return bool(
            (np.abs(self.at - self.law.bounds) > 1e-4 * np.maximum(np.abs(self.at), 1e-2)).all()
        )

    def _telling(self, sample: Sample, parameters: Array) -> Array:
        """How many of each run's points depend on the parameters."""
        slopes = np.abs(sample.misfit(parameters)[1]).max(axis=0, initial=0)
        return sample.runs.sum((slopes > _SENSITIVE).astype(float))

    @property
    def _sigma_is_absolute(self) -> bool:
        return self.group.has_sigma and not self.group.settings.equal_weight

    @cached_property
    def residuals(self) -> Array:
        return self.sample.residuals(self.at)

    @cached_property
    def _chi_square(self) -> float:
        freedom = max(len(self.residuals) - len(self.at), 1)
        return float(self.sample.weight @ self.residuals**2 / freedom)

    @cached_property
    def _normal_equations(self) -> tuple[Array, Array]:
        return self.thinned.normal_equations(self.at)

    @property
    def gradient(self) -> Array:
        """For each profile, as is `curvature`."""
        return self._normal_equations[0]

    @property
    def curvature(self) -> Array:
        return self._normal_equations[1]

    @cached_property
    def yielding(self) -> Array:
        """Corrects a change of gradient for the misfit's curvature, which Gauss–Newton omits."""
        steps, total = 1e-3 * np.diag(self.reach), self.gradient.sum(axis=0)
        moved = [self.thinned.normal_equations(self.at + step)[0].sum(axis=0) for step in steps]
        stiffness = (total - np.array(moved)).T / np.diag(steps)
        ratio = self.curvature.sum(axis=0) @ invert_each((stiffness + stiffness.T) / 2)
        is_mild = np.isfinite(ratio).all() and (np.abs(np.linalg.eigvals(ratio) - 1) < 0.6).all()
        return ratio if is_mild else np.eye(len(self.at))

    @cached_property
    def contributing(self) -> Mask:
        if not self.has_values or not self.law.free:
            return np.asarray(self.sample.runs.counts > 0)
        share = diagonals(self.curvature)
        return np.asarray((share > 1e-6 * share.sum(axis=0)).any(axis=1))

    @cached_property
    def _plain_error(self) -> Array:
        variance = 1 if self._sigma_is_absolute else self._chi_square
        return np.sqrt(variance * np.diag(invert_each(self.curvature.sum(axis=0))))

    def in_own_units(self, internal_error: Array) -> Array:
        return np.asarray(internal_error * np.where(self.law.is_positive, self.values, 1))

    @property
    def stderr(self) -> Array:
        """The plain standard errors, as lmfit gives them."""
        return self.in_own_units(self._plain_error) if self.status == OK else self.at * np.nan

    @cached_property
    def reach(self) -> Array:
        """The size of a large change in each parameter."""
        size = np.maximum(np.maximum(np.abs(self.at), 3 * self._plain_error), 1e-6)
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
    def own(self) -> tuple[Array, np.ndarray]:
        """Each profile's own parameters, in internal form, and their status."""
        sample, count = self.thinned, len(self.law.free)
        enough = sample.runs.counts >= count + 2
        if not (self.has_values or is_catalogued(self.law)) or not enough.any() or not count:
            return np.full((len(enough), count), np.nan), np.where(enough, self.status, TOO_FEW)
        start = self.law.internal(np.array(self.law.starting_values))
        start, reach = (self.at, self.reach) if self.has_values else (start, np.ones(count))
        found = sample.solve(start, reach)
        each = np.where(np.isnan(found), start, found)
        chi_square = sample.runs.sum(sample.weight * sample.residuals(each) ** 2)
        variance = diagonals(invert_each(sample.normal_equations(each)[1]))
        variance *= (chi_square / np.maximum(sample.runs.counts - count, 1))[:, None]
        vague = (np.isnan(found) | ((variance > 0.25) & self.law.is_positive)).any(axis=1)
        status = np.select([self._telling(sample, each) < count + 2, vague], [TOO_FEW, VAGUE], OK)
        return np.where((status == OK)[:, None], found, np.nan), status


def _rms(residuals: Array) -> float:
    return float(np.sqrt(residuals @ residuals / len(residuals))) if len(residuals) else np.nan


def _binned(sample: Sample) -> Sample:
    x = next(iter(sample.law.arguments(sample.inputs).values()))
    bins = (_BINS * x / (1 + x)).astype(np.intp)
    weight = np.bincount(bins, sample.weight)
    filled = weight > 0

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(bins, sample.weight * values)[filled] / weight[filled])

    inputs = {name: mean(values) for name, values in sample.inputs.items()}
    runs = Segments(np.array([filled.sum()]))
    return Sample(
        sample.law, runs, inputs, mean(sample.value), np.asarray(weight[filled], dtype=float)
    )
