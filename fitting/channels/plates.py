"""A closed form for the marched curve of the plate array."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from correlations import plates
from correlations.checks import Array, positive
from correlations.errors import InputError
from fitting.channels.approximation import Approximation, approximate, errors, log_samples

_BEND = (1000, 10)
"""The highest start and the lowest end of a range of Ra that shows both constants."""


def _blend(rayleigh: Array, coefficient: float, exponent: float) -> Array:
    developed, isolated = rayleigh / 24, coefficient * rayleigh**0.25
    return np.asarray((developed**-exponent + isolated**-exponent) ** (-1 / exponent))


@dataclass(frozen=True, kw_only=True, repr=False)
class PlatesRefit(Approximation):
    """Nu = [(Ra/24)^−n + (C Ra^(1/4))^−n]^(−1/n), fitted to the marched curve.

    Attributes
    ----------
    pr : float
        The Prandtl number.
    coefficient : float
        C.
    exponent : float
        The exponent n.
    rayleigh : tuple of float
        The range of Ra that was fitted.
    """

    pr: float
    coefficient: float
    exponent: float
    rayleigh: tuple[float, float]

    def nusselt(self, rayleigh: ArrayLike) -> Array:
        """Evaluate the closed form.

        Parameters
        ----------
        rayleigh : array_like
            Ra = gβΔT s⁴ Pr/(ν²L), with the gap s and the height L.

        Returns
        -------
        ndarray
            Nu on the gap.
        """
        return _blend(positive("rayleigh", rayleigh), self.coefficient, self.exponent)


@overload
def refit_plates(
    pr: float = ...,
    *,
    rayleigh: tuple[float, float] = ...,
    method: str = ...,
    inlet_defect: bool = ...,
) -> PlatesRefit: ...
@overload
def refit_plates(
    pr: Sequence[float],
    *,
    rayleigh: tuple[float, float] = ...,
    method: str = ...,
    inlet_defect: bool = ...,
) -> list[PlatesRefit]: ...
def refit_plates(
    pr: float | Sequence[float] = 0.7,
    *,
    rayleigh: tuple[float, float] = (1.0, 1e4),
    method: str = "log",
    inlet_defect: bool = False,
) -> PlatesRefit | list[PlatesRefit]:
    """Fit Bar-Cohen and Rohsenow's form, with both constants free, to the marched curve.

    Parameters
    ----------
    pr : float or list of float, default 0.7
        One Prandtl number, or a list.
    rayleigh : tuple of float, default (1, 10000)
        The range of Ra, on the gap.
    method : {"log", "minimax"}, default "log"
        Least squares in logarithms, or the smallest worst error.
    inlet_defect : bool, default False
        March from an inlet pressure of −ρw²/2, and not from zero.

    Returns
    -------
    PlatesRefit or list of PlatesRefit
        A list if `pr` is a list.

    References
    ----------
    Bar-Cohen and Rohsenow, J. Heat Transfer 106 (1984) 116. It is second-hand.
    """
    if np.ndim(pr):
        each = np.ravel(pr).tolist()
        return [
            refit_plates(float(value), rayleigh=rayleigh, method=method, inlet_defect=inlet_defect)
            for value in each
        ]
    pr = float(positive("pr", pr))
    samples = log_samples("rayleigh", rayleigh)
    if samples[0] > _BEND[0] or samples[-1] < _BEND[1]:
        raise InputError(
            "The exponent n joins two limits, so the range of Ra must reach both sides of the bend "
            "between them. Give one that starts under {:g} and ends over {:g}.".format(*_BEND)
        )
    exact = plates.marched(samples, pr, inlet_defect=inlet_defect)

    def log_error(log_coefficient: float, log_exponent: float) -> Array:
        return np.log(_blend(samples, np.exp(log_coefficient), np.exp(log_exponent)) / exact)

    logs = approximate(log_error, method, log_coefficient=-0.6, log_exponent=0.3)
    coefficient, exponent = np.exp(logs).tolist()
    ratio = np.exp(log_error(*logs))
    return PlatesRefit(
        pr=pr,
        coefficient=coefficient,
        exponent=exponent,
        rayleigh=rayleigh,
        **errors(method, ratio),
    )
