"""The laws' exponents on the exact laminar solution, as functions of Pr."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations import similarity
from correlations._checks import positive
from fitting.profiles.batched.segments import Segments
from fitting.profiles.batched.solver import Sample
from fitting.profiles.batched.traces import Traces
from fitting.profiles.laws import LAWS

_SAMPLES = 601
_SPANS = {
    "velocity_inner": (0, 1),
    "velocity_outer": (1, 4),
    "temperature": (0, 3),
    "temperature_inner": (0, 1),
    "temperature_outer": (1, 3),
}


def laminar_exponents(pr: ArrayLike) -> pd.DataFrame:
    """A row for each Pr from 0.01 to 1000: η_m, η_n, η_e and the five laws' exponents.

    These are computed: least squares on even samples of Pohlhausen's solution, with y* from 0 to
    3 for θ and from 0 to 4 for U.

    >>> laminar_exponents(0.72)["temperature"].round(2).tolist()
    [1.28]
    """
    rows = []
    for exact in map(similarity.solve, np.ravel(positive("pr", pr))):
        row = {"pr": exact.pr, "eta_m": exact.eta_m, "eta_n": exact.eta_n, "eta_e": exact.eta_e}
        for name, span in _SPANS.items():
            law, y_star = LAWS[name], np.linspace(*span, _SAMPLES)
            if law.quantity == "temperature":
                value = exact.temperature(y_star * exact.eta_e)
            else:
                far = exact.eta_m + 3 * (exact.eta_n - exact.eta_m)
                eta = np.interp(y_star, [0, 1, 4], [0, exact.eta_m, far])
                value = exact.velocity(eta) / exact.velocity_m
            even = np.ones(_SAMPLES)
            traces = Traces(Segments(np.array([_SAMPLES])), y_star, value, even, 0 * even)
            row[name] = float(Sample.of(law, y_star, traces, None, False).solve(law.start, 1)[0])
        rows.append(row)
    return pd.DataFrame(rows).assign(method="computed")
