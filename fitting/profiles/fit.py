"""One law fitted to one pool: to all its profiles together, and to each alone."""

import warnings
from functools import cached_property

import lmfit
import numpy as np

from correlations._checks import Array
from correlations.errors import ConvergenceError
from fitting.profiles.batched.segments import Mask
from fitting.profiles.batched.solver import BOUNDS, Estimate
from fitting.profiles.laws import LAYER_EDGE, Law
from fitting.profiles.pool import Pool

# On more points lmfit costs more than all else, and runs only if its result is asked for.
_MOST_LMFIT_POINTS = 50_000


class LawFit:
    """The batched solver finds out whether the points fix an exponent; lmfit then fits it."""

    def __init__(self, pool: Pool, law: Law) -> None:
        self.pool, self.law, self.sample = pool, law, pool.sample(law)
        self._pooled = self.sample.estimate(self.sample.first_guess(), 1)
        self.status = str(self._pooled.status[0])
        self.value = float(self._pooled.exponent[0])
        self.rmse = float(self._pooled.rmse[0])
        self._sigma_is_absolute = pool.weighted and not pool.settings.equal_weight
        if len(self.sample.value) <= _MOST_LMFIT_POINTS and self.result is not None:
            self.value = float(self.result.params["exponent"].value)

    @cached_property
    def y_star(self) -> Array:
        y_star = self.pool.scaled[0]
        return y_star[self.law.covers(y_star, self.pool.settings.y_star_max)]

    @cached_property
    def result(self) -> lmfit.model.ModelResult | None:
        if self.status != "ok":
            return None
        model = lmfit.Model(self.law.function, independent_vars=["y_star"], name=self.law.name)
        start = model.make_params(
            exponent={"value": self.value, "min": BOUNDS[0], "max": BOUNDS[1]}
        )
        with warnings.catch_warnings():
            # Points that obey the law exactly have a standard error of zero, which is no fault.
            warnings.filterwarnings("ignore", "Using UFloat objects with std_dev==0")
            result = model.fit(
                self.sample.value,
                start,
                y_star=self.y_star,
                weights=np.sqrt(self.sample.weight),
                scale_covar=not self._sigma_is_absolute,
            )
        if not result.success:
            raise ConvergenceError(f"The fit of {self.law.name} failed: {result.message}")
        return result

    @cached_property
    def own(self) -> Estimate:
        """Each profile's own exponent."""
        start = self.value if self.status == "ok" else self.law.start
        return self.sample.estimate(start, len(self.sample.runs))

    @property
    def stderr(self) -> float:
        """The plain standard error, as lmfit gives it."""
        if self.status != "ok":
            return np.nan
        variance = 1 if self._sigma_is_absolute else self._pooled.reduced_chi_square[0]
        return float(self.value * np.sqrt(variance / self._pooled.curvature.sum()))

    def residuals(self, exponent: float | Array) -> Array:
        return self.sample.misfit(np.broadcast_to(exponent, len(self.sample.runs)))[0]

    def rmse_of(self, exponent: float) -> float:
        each = np.full(len(self.sample.runs), exponent)
        squares = self.sample.sums(each, lambda residual, *_: [residual**2]).sum()
        return float(np.sqrt(squares / (len(self.sample.value) or np.nan)))

    @cached_property
    def scatter(self) -> float:
        """The rms residual within the layer."""
        inside = self.residuals(self.value)[self.y_star <= LAYER_EDGE]
        return float(np.sqrt(np.sum(inside**2) / (len(inside) or np.nan)))

    @property
    def contributing(self) -> Mask:
        return np.asarray(self._pooled.curvature > 1e-6 * self._pooled.curvature.sum())

    @cached_property
    def left_out(self) -> Array:
        """ln(exponent) without each profile in turn, by one Gauss–Newton step from the full fit."""
        gradient, curvature = self._pooled.gradient, self._pooled.curvature
        if self.contributing.sum() < 2:
            return np.full(len(gradient), np.log(self.value))
        shift = (gradient.sum() - gradient) / (curvature.sum() - curvature)
        return np.asarray(np.log(self.value) + np.clip(shift, -2, 2))
