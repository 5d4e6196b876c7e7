"""The fit on the shapes of the simulated free plate, with a rig's noise and errors.

Run from the project's root: python -m benchmarks.free_plate [RUNS] [SOURCE ...]
A source is a dataset, or a CSV file as `simulation.profiles` writes it. The truth comes from
splines through its points, and from a separate fit to even samples of those splines.
"""

import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar

import fitting
from tests.synthetic import as_frame

POINTS, THETA_NOISE, SPEED_NOISE = 32, 0.003, 0.006
# The inner velocity exponent really grows with the height, and its interval includes that.
DISAGREEMENT = "disagreement between profiles"
TRIALS = {
    "no error": {},
    "a probe that is 0.03 y_e off": {"offset": 0.03},
    "an ambient that is 1 % off": {"ambient": 0.01},
    "an ambient that is 2 % off": {"ambient": -0.02},
    "a spike of 0.1": {"spike": 0.1},
}


class Shape:
    """One simulated profile as splines, with its characteristic points."""

    def __init__(self, points):
        y = np.append(0, points["y"])
        self.end = y[-1]
        self.theta = CubicSpline(y, np.append(1, points["theta"]))
        speed = CubicSpline(y, np.append(0, points["u"]))
        fine = np.geomspace(y[1], self.end, 20_000)
        self.y_m = fine[speed(fine).argmax()]
        self.speed = CubicSpline(y, speed(y) / speed(self.y_m))
        self.y_e = brentq(lambda y: self.theta(y) - 1 / np.e, 0, self.end)
        self.y_n = brentq(lambda y: self.speed(y) - 1 / np.e, self.y_m, self.end)


@cache
def shapes_in(source):
    dataset = fitting.read_profiles(source) if source.endswith(".csv") else fitting.load(source)
    return [Shape(points) for _, points in dataset.points.groupby("profile", sort=False)]


def even_exponents(shapes):
    """Of the five published laws, in the order of a fit's table."""

    def fitted(low, high, law, value):
        y_star = low + (high - low) * (np.arange(2000) + 0.5) / 2000
        values = np.array([value(shape, y_star) for shape in shapes])
        return minimize_scalar(lambda p: np.sum((values - law(y_star, p)) ** 2), bounds=(0.2, 8)).x

    def outer_speed(shape, y_star):
        return shape.speed(shape.y_m + (y_star - 1) * (shape.y_n - shape.y_m))

    of_theta = lambda y, p: np.exp(-(y**p)), lambda shape, y: shape.theta(y * shape.y_e)
    return np.array(
        [
            fitted(0, 1, lambda y, p: 1 - (1 - y) ** p, lambda s, y: s.speed(y * s.y_m)),
            fitted(1, 4, lambda y, p: np.exp(-((y - 1) ** p)), outer_speed),
            *(fitted(*span, *of_theta) for span in ((0, 3), (0, 1), (1, 3))),
        ]
    )


def traverses(random, shapes, offset=0.0, ambient=0.0, spike=0.0, end=None):
    """From 0.06 y_e to the still fluid, or to `end` times y_n, on a logarithmic grid."""
    y = np.array(
        [np.geomspace(0.06 * s.y_e, end * s.y_n if end else s.end, POINTS) for s in shapes]
    )
    y *= random.uniform(0.9, 1, (len(shapes), 1))
    true_y = y + offset * shapes[0].y_e
    theta, speed = np.array(
        [(shape.theta(at), shape.speed(at)) for shape, at in zip(shapes, true_y, strict=True)]
    ).transpose(1, 0, 2)
    theta = ambient + (1 - ambient) * theta + THETA_NOISE * random.standard_normal(y.shape)
    theta[0, random.integers(POINTS // 2)] += spike * random.choice([-1, 1])
    return as_frame(y, theta=theta, u=speed + SPEED_NOISE * random.standard_normal(y.shape))


def trial(runs, source, **errors):
    """Every second height in air, or all three in water."""
    shapes = shapes_in(source)
    shapes = shapes[::2] if len(shapes) > 4 else shapes
    random, truth, rows = np.random.default_rng(2026), even_exponents(shapes), []
    for _ in range(runs):
        fit = fitting.fit_profiles(traverses(random, shapes, **errors), replicates=200)
        laws, spiked = fit.exponents, fit.findings.query("code == 'spike'")["profile"]
        inner = fit.budget.query("law == 'velocity_inner' and source != @DISAGREEMENT")
        rows.append(
            {
                "y_m": np.mean(fit.scales["y_m"] / [shape.y_m for shape in shapes]) - 1,
                "y_e": np.mean(fit.scales["y_e"] / [shape.y_e for shape in shapes]) - 1,
                "half-width": (laws["high"][0] - laws["low"][0]) / 2,
                "less the heights' own": 1.96 * np.linalg.norm(inner["sigma"]),
                "lost a point": spiked.nunique() / (1 if "spike" in errors else len(shapes)),
            }
            | dict(zip(laws["law"], (laws["low"] < truth) & (truth < laws["high"]), strict=True))
        )
    return pd.DataFrame(rows).mean()


def false_ambients(runs, profiles):
    """For traverses that end while θ still falls, the share that is taken to show the ambient."""
    air, random = shapes_in("free-plate-air")[3], np.random.default_rng(2026)
    tails = {
        "air to y_n": (lambda y: air.theta(y * air.y_e), air.y_n / air.y_e),
        "air to 1.8 y_n": (lambda y: air.theta(y * air.y_e), 1.8 * air.y_n / air.y_e),
        "p = 5/4 to 3.5 y_e": (lambda y: np.exp(-(y**1.25)), 3.5),
        "p = 0.5 to 20 y_e": (lambda y: np.exp(-(y**0.5)), 20),
        "a power of y to 20 y_e": (lambda y: 1 / (1 + (np.e - 1) * y), 20),
    }
    shares = {}
    for name, (shape, end) in tails.items():
        y = np.tile(np.geomspace(0.06, end, POINTS), (runs * profiles, 1))
        theta = shape(y) + THETA_NOISE * random.standard_normal(y.shape)
        # Each trial states its own ambient, and so is a family of its own.
        ambient = np.repeat(np.arange(runs), profiles * POINTS) / 1000
        frame = as_frame(y, theta=theta, t_ambient=ambient).assign(t_wall=60)
        fit = fitting.fit_profiles(frame, laws="temperature_squire", replicates=0, fit_wall=False)
        shares[name] = float(fit.scales["ambient_offset_theta"].notna().mean())
    return shares


if __name__ == "__main__":
    warnings.simplefilter("ignore", fitting.FitWarning)
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for source in sys.argv[2:] or ("free-plate-air", "free-plate-water"):
        results = {name: trial(runs, source, **errors) for name, errors in TRIALS.items()}
        print(source, pd.DataFrame(results).T.round(3).to_string(), sep="\n", flush=True)
    for count in (1, 4):
        print(f"False ambients in families of {count}:", false_ambients(5 * runs, count))
