"""Trials of the wall's gradient and shear. `benchmarks.coverage` prints them."""

from typing import NamedTuple

import numpy as np

import fitting
from correlations import fluids
from tests import synthetic

GRIDS = {
    14: np.linspace(0.15, 3, 14),
    25: np.linspace(0.12, 4, 25),
    50: np.linspace(0.06, 4, 50),
    200: np.linspace(0.02, 4, 200),
}
INSIDE_THE_PEAK = (4, 5, 8)


class Outcome(NamedTuple):
    bias: float
    rms_error: float
    median_sigma: float
    right_or_empty: float
    """The share within 2σ or 4 % of the truth, or left empty."""
    empty: float


def _outcome(scales, name, truth):
    error, sigma = scales[name] / truth - 1, scales[f"{name}_sigma"] / truth
    is_wrong = (error.abs() > 2 * sigma) & (error.abs() > 0.04)
    rms = np.sqrt((error**2).mean())
    return Outcome(error.mean(), rms, sigma.median(), 1 - is_wrong.mean(), error.isna().mean())


def gradient_trial(runs, shape, points, noise=0.002):
    curve, truth = synthetic.wall_shapes()[shape]
    random = np.random.default_rng(2026)
    frame = synthetic.even_profiles(random, curve, GRIDS[points], "theta", runs, noise)
    scales = fitting.fit_profiles(frame, laws="temperature_squire", replicates=0).scales
    return _outcome(scales, "wall_gradient", truth)


def shear_trial(runs, shape, inside, noise=0.002):
    curve, slope = synthetic.shear_shapes()[shape]
    y = np.arange(1, 8 * inside) / (inside + 0.5)
    frame = synthetic.even_profiles(np.random.default_rng(2026), curve, y, "u", runs, noise)
    conditions = {"t_wall": "320 K", "t_ambient": "300 K", "fluid": "air", "u_unit": "m/s"}
    scales = fitting.fit_profiles(frame, laws="velocity_squire", replicates=0, **conditions).scales
    return _outcome(scales, "wall_shear", 1e3 * slope * fluids.air(320).viscosity)
