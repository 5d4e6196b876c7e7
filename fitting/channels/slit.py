"""Refits of Gdula's shortcuts to the root of his eq. (17), or to the marched solution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from correlations import slit
from correlations.checks import Array, between, one_of, positive, warn_range
from correlations.errors import InputError, ReversedFlowError
from correlations.slit.flow import INLET_LOSS, PRINTED_PR, PRINTED_RANGE
from correlations.slit.models import MODELS
from fitting.channels.approximation import (
    SAMPLES,
    Approximation,
    approximate,
    error_range,
    errors,
    log_samples,
    power_law,
)

Span = tuple[float, float]
WALL_PRANDTLS = (0.01, 0.1, 0.71, 7, 100, 1000)
OUTLET_PRANDTLS = tuple(np.geomspace(0.01, 1000, 16).tolist())


def _within(name: str, given: ArrayLike, span: Span) -> Array:
    values, (low, high) = positive(name, given), span
    if ((values < low * (1 - 1e-9)) | (values > high * (1 + 1e-9))).any():
        warn_range(
            f"{name} is outside the fitted range, {low:.3g} to {high:.3g}. Refit over a wider one."
        )
    return values


@dataclass(frozen=True, kw_only=True, repr=False)
class SlitRefit(Approximation):
    """Gdula's power law Θg = C (H/K)^n, fitted anew at one Pr.

    Attributes
    ----------
    pr : float
        The Prandtl number.
    coefficient : float
        C.
    exponent : float
        The exponent n.
    h_over_k : tuple of float
        The range of H/K that was fitted.
    inlet_loss : float
        The inlet's loss coefficient ξ.
    printed_error_range : tuple of float
        The lowest and the highest relative error of (19) as printed, which is meant for Pr = 0.71.
    model : str
        What was fitted: "gdula" for the root of (17), or "marched".
    marched_error_range : tuple of float or None
        The law's lowest and highest relative error against the march. It is None where no march is
        valid.
    marched_h_over_k : tuple of float or None
        The part of the range in which the march is valid.
    """

    pr: float
    coefficient: float
    exponent: float
    h_over_k: Span
    inlet_loss: float
    printed_error_range: Span
    model: str = "gdula"
    marched_error_range: Span | None = None
    marched_h_over_k: Span | None = None

    def predict(self, h_over_k: ArrayLike) -> Array:
        """Evaluate the law.

        Outside the fitted range this gives a `RangeWarning`.

        Parameters
        ----------
        h_over_k : array_like
            H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.

        Returns
        -------
        ndarray
            The outlet's rise Θg.
        """
        return np.asarray(
            self.coefficient * _within("H/K", h_over_k, self.h_over_k) ** self.exponent
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class SlitRefitOverPr(Approximation):
    """One power law for a range of Pr: Θg = C (H/K)^n Pr^m.

    Attributes
    ----------
    pr : tuple of float
        The range of Pr that was fitted.
    coefficient : float
        C.
    exponent : float
        The exponent n.
    pr_exponent : float
        The exponent m.
    h_over_k : tuple of float
        The range of H/K that was fitted.
    model : str
        What was fitted: "gdula" for the root of (17), or "marched".
    marched_error_range : tuple of float or None
        The law's lowest and highest relative error against the march.
    marched_h_over_k : tuple of float or None
        The part of the range in which the march is valid.
    """

    pr: Span
    coefficient: float
    exponent: float
    pr_exponent: float
    h_over_k: Span
    model: str = "gdula"
    marched_error_range: Span | None = None
    marched_h_over_k: Span | None = None

    def predict(self, h_over_k: ArrayLike, pr: ArrayLike) -> Array:
        """Evaluate the law.

        Outside the fitted ranges this gives a `RangeWarning`.

        Parameters
        ----------
        h_over_k : array_like
            H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
        pr : array_like
            The Prandtl number.

        Returns
        -------
        ndarray
            The outlet's rise Θg.
        """
        of_ratio = _within("H/K", h_over_k, self.h_over_k) ** self.exponent
        return np.asarray(
            self.coefficient * of_ratio * _within("Pr", pr, self.pr) ** self.pr_exponent
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class WallRefit(Approximation):
    """The constants of `correlations.slit.hottest_wall_rise`, fitted anew to the march.

    Attributes
    ----------
    constants : tuple of float
        Its n, a, m and b.
    pr : tuple of float
        The Prandtl numbers that were fitted.
    kappa : tuple of float
        The ratios of the fluxes, κ = q2/q1, that were fitted.
    """

    constants: tuple[float, float, float, float]
    pr: tuple[float, ...]
    kappa: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class OutletRefit(Approximation):
    """The constants of `correlations.slit.outlet_rise`, fitted anew to the march.

    Attributes
    ----------
    constants : tuple of float
        Its a, b, c, d and ξ′.
    pr : tuple of float
        The Prandtl numbers that were fitted.
    """

    constants: tuple[float, ...]
    pr: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class BlendRefit(Approximation):
    """The exponent of `correlations.slit.blended_temperature_rise`, fitted anew.

    Attributes
    ----------
    exponent : float
        n of φ = (z^(n/3) + z^(n/2))^(1/n).
    """

    exponent: float


@dataclass(frozen=True, kw_only=True, repr=False)
class LaminarLimitRefit(Approximation):
    """Gdula's (43), fitted anew: the flow is laminar while K × H^exponent < limit.

    The errors are those of K.

    Attributes
    ----------
    pr : float
        The Prandtl number.
    limit : float
        The limit of the product.
    exponent : float
        The exponent of H.
    h : tuple of float
        The range of H = h/δ that was fitted.
    printed_error_range : tuple of float
        The lowest and the highest relative error of (43) as printed.
    """

    pr: float
    limit: float
    exponent: float
    h: Span
    printed_error_range: Span


def is_printed_pr(pr: float) -> bool:
    """Whether the printed laws, which are for air, are meant for this Pr."""
    return abs(pr - PRINTED_PR) < 0.005


def fluid_rise(model: str, h_over_k: Array, pr: float, inlet_loss: float) -> Array:
    if model == "marched":
        return slit.marched(h_over_k, pr, inlet_loss=inlet_loss).fluid_rise
    return slit.fluid_temperature_rise(h_over_k, pr, inlet_loss)


def valid_range(model: str, h_over_k: Span, prandtls: Sequence[float], inlet_loss: float) -> Span:
    """The part of a range of H/K in which the model holds for all these Pr."""
    one_of("model", model, MODELS)
    low, high = log_samples("h_over_k", h_over_k, 2)
    if model == "gdula":
        return h_over_k
    limit = max(slit.marched_limit(pr, inlet_loss=inlet_loss) for pr in prandtls)
    if 1.02 * limit > high:
        raise ReversedFlowError(
            f"The flow reverses below H/K = {limit:.2g}. Give a range above that."
        )
    return max(float(low), limit), float(high)


def _against_the_march(
    law: Callable[[Array, float], Array], h_over_k: Span, prandtls: list[float], inlet_loss: float
) -> dict[str, Any]:
    """A law's error over the part of its range in which the march is valid, if there is one."""
    try:
        span = valid_range("marched", h_over_k, prandtls, inlet_loss)
    except InputError:
        return {}
    ratios = np.geomspace(*span, 101)
    errors = [law(ratios, pr) / fluid_rise("marched", ratios, pr, inlet_loss) for pr in prandtls]
    return {"marched_error_range": error_range(np.array(errors)), "marched_h_over_k": span}


def refit_at(pr: float, h_over_k: Span, method: str, inlet_loss: float, model: str) -> SlitRefit:
    """One refit, without its check against the march."""
    span = valid_range(model, h_over_k, [pr], inlet_loss)
    ratios = log_samples("h_over_k", span, SAMPLES if model == "gdula" else 401)
    exact = fluid_rise(model, ratios, pr, inlet_loss)
    coefficient, (exponent,), ratio = power_law(method, exact, ratios)
    return SlitRefit(
        pr=pr,
        coefficient=coefficient,
        exponent=exponent,
        h_over_k=span,
        inlet_loss=inlet_loss,
        printed_error_range=error_range(slit.printed_temperature_rise(ratios) / exact),
        model=model,
        **errors(method, ratio),
    )


def refit_slit(
    pr: ArrayLike = PRINTED_PR,
    *,
    h_over_k: Span = PRINTED_RANGE,
    method: str = "log",
    inlet_loss: float = INLET_LOSS,
    model: str = "gdula",
) -> list[SlitRefit]:
    """Refit Gdula's (19), Θg = C (H/K)^n, for each Pr.

    The samples are even in ln(H/K).

    Parameters
    ----------
    pr : array_like, default 0.71
        One Prandtl number, or a list.
    h_over_k : tuple of float, default (1e-07, 0.01)
        The range of H/K. For the march it is cut where the flow reverses.
    method : {"log", "minimax"}, default "log"
        Least squares in logarithms, or the smallest worst error.
    inlet_loss : float, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.
    model : {"gdula", "marched"}, default "gdula"
        Fit to the root of Gdula's (17), or to the full equations with equal fluxes.

    Returns
    -------
    list of SlitRefit
        A law for each Pr, with its errors.

    Examples
    --------
    >>> (fit,) = refit_slit(0.71)
    >>> round(fit.coefficient, 3), round(fit.exponent, 4)
    (3.213, 0.3935)
    """

    def checked(each: float) -> SlitRefit:
        fit = refit_at(each, h_over_k, method, inlet_loss, model)
        found = _against_the_march(lambda r, _: fit.predict(r), fit.h_over_k, [each], inlet_loss)
        return replace(fit, **found)

    return [checked(each) for each in np.ravel(positive("pr", pr)).tolist()]


def refit_slit_over_pr(
    pr: Sequence[float],
    *,
    h_over_k: Span = PRINTED_RANGE,
    method: str = "log",
    inlet_loss: float = INLET_LOSS,
    model: str = "gdula",
) -> SlitRefitOverPr:
    """Fit Θg = C (H/K)^n Pr^m over ranges of H/K and Pr.

    The samples are even in their logarithms.

    Parameters
    ----------
    pr : list of float
        Prandtl numbers. The fit covers the range from the lowest to the highest.
    h_over_k : tuple of float, default (1e-07, 0.01)
        The range of H/K.
    method : {"log", "minimax"}, default "log"
        Least squares in logarithms, or the smallest worst error.
    inlet_loss : float, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.
    model : {"gdula", "marched"}, default "gdula"
        Fit to the root of Gdula's (17), or to the full equations with equal fluxes.

    Returns
    -------
    SlitRefitOverPr
        The law and its errors.
    """
    given = positive("pr", pr)
    ends = float(given.min(initial=np.inf)), float(given.max(initial=0))
    prandtls = log_samples("pr", ends, 41 if model == "gdula" else 3)
    span = valid_range(model, h_over_k, prandtls.tolist(), inlet_loss)
    ratios = log_samples("h_over_k", span, 201)
    exact = np.array([fluid_rise(model, ratios, each, inlet_loss) for each in prandtls])
    coefficient, (exponent, pr_exponent), ratio = power_law(
        method, exact, ratios, prandtls[:, None]
    )
    return SlitRefitOverPr(
        pr=ends,
        coefficient=coefficient,
        exponent=exponent,
        pr_exponent=pr_exponent,
        h_over_k=span,
        model=model,
        **errors(method, ratio),
        **_against_the_march(
            lambda r, each: coefficient * r**exponent * each**pr_exponent,
            span,
            [ends[0], float(np.sqrt(ends[0] * ends[1])), ends[1]],
            inlet_loss,
        ),
    )


def refit_slit_outlet(pr: ArrayLike = OUTLET_PRANDTLS, *, method: str = "minimax") -> OutletRefit:
    """Fit the constants of `correlations.slit.outlet_rise` to the march with equal fluxes.

    The samples run from the H/K at which the flow reverses to H/K = 100.

    Parameters
    ----------
    pr : array_like, optional
        The Prandtl numbers to cover, from 0.01 to 1000.
    method : {"log", "minimax"}, default "minimax"
        Least squares in logarithms, or the smallest worst error.

    Returns
    -------
    OutletRefit
        The `constants` and their errors.
    """
    prandtls = tuple(np.ravel(positive("pr", pr)).tolist())
    ratios = np.array([np.geomspace(slit.marched_limit(each), 100, 50) for each in prandtls])
    exact = [slit.marched(r, each).fluid_rise for r, each in zip(ratios, prandtls, strict=True)]

    def log_error(**constants: float) -> Array:
        positives = tuple(map(abs, constants.values()))
        return np.log(slit.outlet_rise(ratios, np.array(prandtls)[:, None], positives) / exact)

    start = {"a": 0.015, "b": 0.4, "c": 0.02, "d": 0.7, "inlet_loss": 0.5}
    found = dict(zip(start, map(abs, approximate(log_error, method, **start)), strict=True))
    return OutletRefit(
        constants=tuple(found.values()), pr=prandtls, **errors(method, np.exp(log_error(**found)))
    )


def refit_slit_wall(
    pr: ArrayLike = WALL_PRANDTLS, *, kappa: ArrayLike = (0, 1), method: str = "minimax"
) -> WallRefit:
    """Fit the constants of `correlations.slit.hottest_wall_rise` to the march.

    The samples run from reversal to developed flow. The march has half the usual cells and steps
    here, which moves a wall's rise by 0.3 %.

    Parameters
    ----------
    pr : array_like, optional
        The Prandtl numbers to cover, from 0.01 to 1000.
    kappa : array_like, default (0, 1)
        The ratios of the smaller flux to the larger one.
    method : {"log", "minimax"}, default "minimax"
        Least squares in logarithms, or the smallest worst error.

    Returns
    -------
    WallRefit
        The constants and their errors.
    """
    prandtls, kappas = (
        tuple(np.ravel(np.asarray(value, dtype=float)).tolist()) for value in (pr, kappa)
    )
    cases = []
    for each, ratio in product(prandtls, kappas):
        r = np.geomspace(
            slit.marched_limit(each, 1, ratio, refinement=0.5), 1e3 * max(each, 1 / each), 80
        )
        hottest = slit.marched(r, each, 1, ratio, refinement=0.5).wall_max_rise[0]
        cases.append(np.broadcast_arrays(r, each, ratio, hottest))
    r, all_pr, all_kappa, exact = np.hstack(cases)

    def log_error(n: float, a: float, m: float, b: float) -> Array:
        return np.asarray(
            np.log(slit.hottest_wall_rise(r, all_pr, all_kappa, (n, a, m, b)) / exact)
        )

    n, a, m, b = approximate(log_error, method, n=3.0, a=1.0, m=0.01, b=1.0)
    return WallRefit(
        constants=(n, a, m, b),
        pr=prandtls,
        kappa=kappas,
        **errors(method, np.exp(log_error(n, a, m, b))),
    )


def refit_slit_blend(*, method: str = "minimax") -> BlendRefit:
    """Fit the exponent of `correlations.slit.blended_temperature_rise`.

    The samples have z from 1e-12 to 1e12, which covers both limits and so every Pr.

    Parameters
    ----------
    method : {"log", "minimax"}, default "minimax"
        Least squares in logarithms, or the smallest worst error.

    Returns
    -------
    BlendRefit
        The exponent and its errors.

    Examples
    --------
    >>> round(refit_slit_blend().exponent, 2)
    2.46
    """
    ratios = log_samples("z", (1e-12, 1e12)) / 24**3
    exact = slit.fluid_temperature_rise(ratios, 1, 0)

    def log_error(exponent: float) -> Array:
        return np.log(slit.blended_temperature_rise(ratios, 1, 0, exponent) / exact)

    (exponent,) = approximate(log_error, method, exponent=2.0)
    return BlendRefit(exponent=exponent, **errors(method, np.exp(log_error(exponent))))


@overload
def refit_laminar_limit(
    pr: float = ..., *, h: Span = ..., method: str = ..., inlet_loss: float = ...
) -> LaminarLimitRefit: ...
@overload
def refit_laminar_limit(
    pr: Sequence[float], *, h: Span = ..., method: str = ..., inlet_loss: float = ...
) -> list[LaminarLimitRefit]: ...
def refit_laminar_limit(
    pr: float | Sequence[float] = PRINTED_PR,
    *,
    h: Span = (5.0, 500.0),
    method: str = "log",
    inlet_loss: float = INLET_LOSS,
) -> LaminarLimitRefit | list[LaminarLimitRefit]:
    """Refit Gdula's (43), K H^a < limit, to the K at which his (17) gives Re = 1100.

    Parameters
    ----------
    pr : float or list of float, default 0.71
        One Prandtl number, or a list.
    h : tuple of float, default (5, 500)
        The range of H, the height over the gap.
    method : {"log", "minimax"}, default "log"
        Least squares in logarithms, or the smallest worst error.
    inlet_loss : float, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.

    Returns
    -------
    LaminarLimitRefit or list of LaminarLimitRefit
        A list if `pr` is a list.
    """
    if np.ndim(pr):
        each = np.ravel(pr).tolist()
        return [
            refit_laminar_limit(float(value), h=h, method=method, inlet_loss=inlet_loss)
            for value in each
        ]
    pr = float(between("pr", positive("pr", pr), 1e-20, 1e20))
    heights = log_samples("h", h)
    exact = slit.laminar_limit(heights, pr, inlet_loss)
    limit, (exponent,), ratio = power_law(method, exact, heights)
    return LaminarLimitRefit(
        pr=pr,
        limit=limit,
        exponent=-exponent,
        h=h,
        printed_error_range=error_range(slit.printed_laminar_limit(heights) / exact),
        **errors(method, ratio),
    )
