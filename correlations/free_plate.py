"""The local Nusselt number of an isothermal vertical plate in still fluid."""

import numpy as np
from numpy.typing import ArrayLike

from correlations import similarity
from correlations._checks import Array, positive

TRANSITION_RAYLEIGH = 1e9
"""The usual Ra_x at which a plate's layer turns turbulent."""


def laminar_nusselt(rayleigh: ArrayLike, pr: float) -> Array:
    """Nu_x = −θ'(0) (Gr_x/4)^(1/4), from the similarity solution, for Pr from 0.01 to 1000.

    Parameters
    ----------
    rayleigh, pr : Ra_x and Pr, at the film temperature.

    Examples
    --------
    >>> round(float(laminar_nusselt(4e4 * 0.72, 0.72)), 2)
    5.05
    """
    grashof = positive("rayleigh", rayleigh) / pr
    return np.asarray(similarity.solve(round(pr, 3)).wall_gradient * (grashof / 4) ** 0.25)


def churchill_chu_nusselt(rayleigh: ArrayLike, pr: ArrayLike) -> Array:
    """Nu_x = 3 Ra dNu/dRa, from Churchill and Chu's mean Nu of a plate (second-hand):

        Nu = (0.825 + B)²,   B = 0.387 Ra^(1/6)/[1 + (0.492/Pr)^(9/16)]^(8/27)

    Parameters
    ----------
    rayleigh, pr : Ra_x and Pr, at the film temperature.
    """
    of_pr = (1 + (0.492 / positive("pr", pr)) ** (9 / 16)) ** (8 / 27)
    buoyant = 0.387 * positive("rayleigh", rayleigh) ** (1 / 6) / of_pr
    return np.asarray(buoyant * (0.825 + buoyant))
