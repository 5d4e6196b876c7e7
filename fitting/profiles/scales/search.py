"""The characteristic points of many profiles at once, and why some have none."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from correlations._checks import Array
from correlations.laws import LEVEL
from fitting.profiles.batched.traces import Traces
from fitting.profiles.scales.crossing import find_crossing
from fitting.profiles.scales.peak import find_peak

Quantity = Literal["temperature", "velocity"]
Scales = dict[str, Array]

QUANTITIES: tuple[Quantity, ...] = ("velocity", "temperature")
# From this relative noise up, the local fits use their widest windows.
_NOISY = 0.003
_NARROWEST = 0.2
# A peak must stand this many standard deviations above what follows it.
_PROMINENCE = 7.0


@dataclass(frozen=True)
class Search:
    """What the search takes from the original traces and keeps for their resamples."""

    quantity: Quantity
    direction: Array
    """+1 for upward flow, −1 for downward."""
    width: Array
    """Wide windows average noise away; narrow ones follow a smooth profile more closely."""
    rejected: np.ndarray
    """Traces whose highest point is not a peak."""

    @classmethod
    def plan(cls, quantity: Quantity, traces: Traces) -> "Search":
        runs = traces.runs
        direction, rejected = np.ones(len(runs)), np.zeros(len(runs), dtype=bool)
        smooth = traces.despiked()
        size = np.maximum(runs.max(np.abs(smooth)), np.finfo(float).tiny)
        strong = np.abs(smooth) >= 0.2 * runs.spread(size)
        noise = np.sqrt(runs.sum(strong * traces.noise**2) / np.maximum(runs.count(strong), 1))
        width = np.clip((noise / size / _NOISY) ** (1 / 3), _NARROWEST, 1)
        if quantity == "velocity":
            # The first strong lobe is this wall's; a later one may be the return flow.
            half = 0.5 * runs.spread(size)
            direction[runs.first(smooth <= -half) < runs.first(smooth >= half)] = -1
            y_m, u_m = find_peak(traces.divided(direction), width)
            beyond = traces.y > runs.spread(y_m)
            fall = u_m + runs.max(np.where(beyond, -smooth * runs.spread(direction), -np.inf))
            # On a coarse grid the shape itself counts as noise, so a deep fall is enough too.
            deep = (fall > 0.5 * u_m) & (noise < 0.2 * u_m)
            rejected = ~((fall > np.maximum(_PROMINENCE * noise, 0.005 * u_m)) | deep)
        return cls(quantity, direction, width, rejected)

    def find(self, traces: Traces) -> Scales:
        """The scales of `traces`: the planned ones, or whole sets of their resamples."""
        copies = len(traces.runs) // len(self.width)
        width = np.tile(self.width, copies)
        if self.quantity == "temperature":
            return {"y_e": find_crossing(traces, np.zeros(len(width)), width)}
        upward = traces.divided(np.tile(self.direction, copies))
        y_m, u_m = find_peak(upward, width)
        lost = np.tile(self.rejected, copies) | ~(u_m > 0)
        y_m[lost] = u_m[lost] = np.nan
        runs = traces.runs
        tail = upward.sliced(runs.first(traces.y > runs.spread(y_m)), runs.stops)
        return {"y_m": y_m, "u_m": u_m, "y_n": find_crossing(tail.divided(u_m), y_m, width)}

    def normalized(self, traces: Traces, scales: Scales) -> tuple[Array, Traces]:
        """y* and the traces as θ or U/U_m. y* is NaN where a scale that it needs is missing."""
        runs = traces.runs
        if self.quantity == "temperature":
            return traces.y / runs.spread(scales["y_e"]), traces
        y_m = runs.spread(scales["y_m"])
        outer = 1 + (traces.y - y_m) / runs.spread(scales["y_n"] - scales["y_m"])
        signed = scales["u_m"] * np.tile(self.direction, len(runs) // len(self.direction))
        return np.where(traces.y <= y_m, traces.y / y_m, outer), traces.divided(signed)


def why_missing(scale: str, value: Array) -> str:
    """Why one profile lacks a scale. `value` is its θ, U, or U/U_m beyond the peak for y_n."""
    if scale == "y_m":
        if len(value) < 4:
            return f"no velocity peak: {len(value)} distinct y are too few"
        return (
            "no velocity peak: the points must rise to a maximum and fall again by more than "
            "their noise"
        )
    name = "θ" if scale == "y_e" else "U/U_m"
    if len(value) == 0 or value.min() >= LEVEL:
        lowest = f" (its lowest is {value.min():.3g})" if len(value) else ""
        return f"no {scale}: the profile stops before {name} falls to 1/e{lowest}"
    if value.max() <= LEVEL:
        return (
            f"no {scale}: {name} is below 1/e from the first point on ({value.max():.3g} at most)"
        )
    if value[0] < LEVEL < value[-1]:
        return f"no {scale}: {name} rises with y; check the wall's position and temperature"
    return f"no {scale}: too few points lie where {name} falls through 1/e"
