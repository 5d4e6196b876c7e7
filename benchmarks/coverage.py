"""How often the intervals, the scales' σ and the notes are right, on computed profiles.

Run from the project's root: python -m benchmarks.coverage [RUNS] [PART ...]
tests/fitting/profiles/fit/test_coverage.py runs short versions.
"""

import sys
import warnings

import lmfit
import numpy as np
import pandas as pd

import fitting
from benchmarks import exponents as of_rigs
from benchmarks import verdicts, walls
from tests import synthetic
from tests.synthetic import SHAPES

REPLICATES = 200
TEMPERATURE_TRIALS = {
    "noise only": {},
    "200 profiles, with fewer resamples": {"profiles": 200},
    "two profiles": {"profiles": 2},
    "one profile": {"profiles": 1},
    "two zones, 0.55": {"outer": 0.55},
    "dense: 2,000 points a profile": {"points": 2000},
    "wall error, not stated": {"wall_error": 0.1},
    "wall error, not stated, two profiles": {"wall_error": 0.1, "profiles": 2},
    "wall error, not stated, one profile": {"wall_error": 0.1, "profiles": 1},
    **{
        f"{name}, stated, {profiles} profile{'s' * (profiles > 1)}": {"profiles": profiles} | error
        for name, error in {
            "wall error": {"wall_error": 0.1, "sigma_wall_at": 0.1},
            "ambient error": {"sigma_t_ambient": 0.4},
        }.items()
        for profiles in (1, 2, 5)
    },
}
VELOCITY_TRIALS = {
    **{f"y_n = {reach} y_m": {"reach": reach, "noise": 0.005} for reach in (2.7, 4, 6)},
    "y_n = 4 y_m, noise 0.02": {"reach": 4, "noise": 0.02},
    "y_n = 4 y_m, one profile": {"reach": 4, "profiles": 1},
    "exponents 1.7 and 1.1": {"reach": 4, "noise": 0.005, "exponents": (1.7, 1.1)},
    "exponents 2.5 and 1.5": {"reach": 4, "noise": 0.005, "exponents": (2.5, 1.5)},
}
JOINT_TRIALS = {
    "noise only": {},
    "points stop at y* = 1.7": {"stop": 1.7},
    "one profile": {"profiles": 1},
    "wall error, stated": {"wall_error": 0.1, "sigma_wall_at": 0.1},
    "20 profiles, y_n = 2.7 y_m": {"reach": 2.7, "profiles": 20},
}
FAULTS = ["levels_off", "levels_off_at", "still_falling", "wall_elsewhere", "wall_offset"]
FAULTS += ["two_layers", "height_reversed", "wall_value", "impossible", "spike", "mean_row"]
FAULTS += ["rises_from_wall", "level_end", "layers_meet", "wall_behind", "lone_inside_peak"]
FAULTS += ["flat_peak"]


def outcome(tables, truth):
    """Each parameter's mean, the share of intervals that held, and their median half-width."""
    value, low, high = np.array([table[["value", "low", "high"]] for table in tables]).T
    held = (truth >= low.T) & (truth <= high.T)
    return value.mean(axis=1), held.mean(axis=0), np.median(high - low, axis=1) / 2


def temperature_trial(runs, sigma_wall_at=None, sigma_t_ambient=None, **conditions):
    random, tables = np.random.default_rng(2026), []
    stated = {"sigma_wall_at": sigma_wall_at, "sigma_t_ambient": sigma_t_ambient}
    for run in range(runs):
        frame = synthetic.two_zone_profiles(random, **conditions)
        if sigma_t_ambient:
            frame = synthetic.with_wrong_ambient(random, frame, sigma_t_ambient / 40)
        options = {"t_wall": 60, "t_ambient": 20, "replicates": REPLICATES, "seed": run} | stated
        tables.append(fitting.fit_profiles(frame, **options).exponents)
    return outcome(tables, [1.25, 1.25, conditions.get("outer", 1.25)])


def joint_trial(runs, stop=np.inf, sigma_wall_at=None, **conditions):
    random, tables = np.random.default_rng(2026), []
    for _ in range(runs):
        frame = synthetic.velocity_law_profiles(random, **conditions)
        count = frame["profile"].nunique()
        y_m = np.repeat(np.linspace(2, 3.7, count), len(frame) // count)
        frame = frame[frame["y [mm]"] <= y_m * (1 + 2 * (stop - 1))]
        fit = fitting.fit_profiles(frame, scales="joint", sigma_wall_at=sigma_wall_at)
        tables.append(fit.exponents)
    return outcome(tables, [2, 1.25])


def velocity_trial(runs, exponents=(2, 1.25), **conditions):
    """By the characteristic points, which are the default."""
    random = np.random.default_rng(2026)
    frames = (
        synthetic.velocity_law_profiles(random, exponents=exponents, **conditions)
        for _ in range(runs)
    )
    tables = [fitting.fit_profiles(frame, replicates=REPLICATES).exponents for frame in frames]
    return outcome(tables, exponents)


def own_model_trial(runs, scales="points", fit_wall=None):
    """θ = (1 + a y*^p)^−b passes 1/e at y* = 1 if a = e^(1/b) − 1."""

    def burr(y_star, p, b):
        return (1 + np.expm1(1 / b) * y_star**p) ** -b

    law = fitting.Law("burr", lmfit.Model(burr), start={"p": 1.0, "b": 1.0})
    random = np.random.default_rng(2026)
    frames = (
        synthetic.shaped_profiles(random, lambda y: burr(y, 1.4, 2), 0.01) for _ in range(runs)
    )
    fits = (
        fitting.fit_profiles(
            frame, laws=[law], replicates=REPLICATES, scales=scales, fit_wall=fit_wall
        )
        for frame in frames
    )
    return outcome([fit.parameters for fit in fits], [1.4, 2])


def scale_trial(runs, shape, noise, scale="y_e"):
    """The mean and rms relative error, and how often ±2σ held. The wall is as recorded."""
    make, truth, law = {
        "y_e": (synthetic.shaped_profiles, 1, "temperature_squire"),
        "y_n": (synthetic.shaped_speeds, 5, "velocity_squire"),
    }[scale]
    random = np.random.default_rng(2026)
    fits = (
        fitting.fit_profiles(make(random, shape, noise), laws=law, replicates=100, fit_wall=False)
        for _ in range(runs)
    )
    scales = pd.concat(fit.scales for fit in fits)
    error = scales[scale] / truth - 1
    held = (scales[scale] - truth).abs() <= 2 * scales[f"{scale}_sigma"]
    return error.mean(), np.sqrt((error**2).mean()), held.mean()


def false_notes(runs):
    """The share of clean fits that were told of each fault, with a row for each kind of profile."""
    random = np.random.default_rng(2026)
    makers = [
        *(
            lambda noise, shape=shape: synthetic.shaped_profiles(random, shape, noise, 1)
            for shape in SHAPES.values()
        ),
        lambda noise: synthetic.laminar_profiles(random, noise),
        lambda noise: synthetic.velocity_law_profiles(random, noise=noise, profiles=1),
        lambda noise: synthetic.two_zone_profiles(random, noise=noise, profiles=1),
    ]
    trials = [(make, noise, {}) for make in makers for noise in (0.003, 0.01)]

    def reaching_the_ambient(noise):
        frame = synthetic.laminar_profiles(random, noise, profiles=3)
        return frame.assign(T=20 + 40 * frame.pop("theta"))

    heights = {"p0": "10cm", "p1": "12cm", "p2": "15cm"}
    trials.append(
        (reaching_the_ambient, 0.01, {"t_wall": 60, "t_ambient": "outer", "height": heights})
    )
    shares = []
    for make, noise, options in trials:
        fits = (
            fitting.fit_profiles(
                make(noise), laws=["temperature_squire", "velocity_squire"], replicates=0, **options
            )
            for _ in range(runs)
        )
        codes = [set(fit.findings["code"]) for fit in fits]
        shares.append([np.mean([fault in found for found in codes]) for fault in FAULTS])
    return pd.DataFrame(shares, columns=FAULTS)


def forecast_trial(runs, noise=0.01):
    """The share of new points in the band of one height, predicted from the others."""
    random, whole, held = np.random.default_rng(2026), fitting.load("pohlhausen-air"), []
    left_out = whole.subset("x = 4 cm").points
    for run in range(runs):
        others = whole.subset(exclude="x = 4 cm")
        others.points["theta"] += noise * random.standard_normal(len(others.points))
        fit = fitting.fit_profiles(
            others, laws="temperature_outer", replicates=REPLICATES, seed=run
        )
        table = fit.predict(left_out["y"], height="4 cm", t_wall="65 degC", t_ambient="20 degC")
        new = left_out["theta"] + noise * random.standard_normal(len(table))
        held.append(new.between(table["theta_low"], table["theta_high"]).mean())
    return np.mean(held)


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def shares(result):
    return [f"{held:.1%} (±{half:.3f})" for _, held, half in zip(*result, strict=True)]


def scales(runs):
    head("shape", "scale", "noise 0.003", "noise 0.01")
    cases = [(name, "y_e") for name in SHAPES] + [
        (name, "y_n") for name in ("slow tail", "rational")
    ]
    for name, scale in cases:
        results = (scale_trial(runs // 3, SHAPES[name], noise, scale) for noise in (0.003, 0.01))
        row(name, scale, *("{:+.1%}, {:.1%}, {:.0%}".format(*figures) for figures in results))


def intervals(runs):
    head("trial", "one zone", "inner", "outer")
    for name, conditions in TEMPERATURE_TRIALS.items():
        cells = shares(temperature_trial(runs, **conditions))
        row(name, "–" if "outer" in conditions else cells[0], *cells[1:])
    for kind in ("points", "joint"):
        result = own_model_trial(runs, kind)
        print(f"\nA user's model, p = 1.4 and b = 2, {kind}:", result[0].round(3), *shares(result))
    print(f"New points in the band of a height left out: {forecast_trial(runs // 3):.1%}")


def velocity(runs):
    head("velocity", "inner", "outer", "mean inner", "mean outer")
    for name, conditions in VELOCITY_TRIALS.items():
        result = velocity_trial(runs // 3, **conditions)
        row(name, *shares(result), *(f"{mean:.3f}" for mean in result[0]))


def wall(runs):
    def cell(result):
        return f"{result.bias:+.0%}, {result.median_sigma:.0%}, {result.right_or_empty:.0%}" + (
            f" ({result.empty:.0%} empty)" if result.empty >= 0.005 else ""
        )

    head("gradient", *(f"{points} points" for points in walls.GRIDS))
    for shape in synthetic.wall_shapes():
        row(shape, *(cell(walls.gradient_trial(runs, shape, points)) for points in walls.GRIDS))
    head("shear", *(f"{count} inside the peak" for count in walls.INSIDE_THE_PEAK))
    for shape in synthetic.shear_shapes():
        row(shape, *(cell(walls.shear_trial(runs, shape, n)) for n in walls.INSIDE_THE_PEAK))


def claims(runs):
    head("claim", "the data", "yes", "no", "undecided")
    for name, (claim, *_) in verdicts.TRIALS.items():
        answers = verdicts.verdict_trial(runs // 3, name)
        row(f"`{claim}`", name, *(f"{share:.0%}" for share in answers.values()))
    told = verdicts.false_meetings(runs // 3)
    print(f"\nFree layers said to meet: {np.mean(list(told.values())):.2%};", told)


def grids(_):
    head("shape", "even fit", "range over the grids", "largest error")
    for shape in of_rigs.shapes():
        found, truth = of_rigs.over_grids(shape), of_rigs.even_exponents(shape)
        cells = truth, np.ptp(found, axis=0), np.abs(found - truth).max(axis=0)
        row(shape, *(", ".join(f"{value:.3f}" for value in cell) for cell in cells))


def rigs(runs):
    head("rig", "shapes", "coverage", "lowest on a shape", "largest bias", "half-width")
    for name, conditions in of_rigs.RIGS.items():
        for label, shapes in of_rigs.shapes_for(conditions).items():
            trials = [of_rigs.rig_trial(runs // 6, shape, **conditions) for shape in shapes]
            bias, held, half = np.transpose(trials, (1, 0, 2))
            shares = (f"{share:.0%}" for share in (held.mean(), held.mean(axis=1).min()))
            row(name, label, *shares, f"{np.abs(bias).max():.3f}", f"{np.median(half):.3f}")


def joint(runs):
    head("joint fit", "inner", "outer", "mean inner", "mean outer")
    for name, conditions in JOINT_TRIALS.items():
        result = joint_trial(runs, **conditions)
        row(name, *shares(result), *(f"{mean:.3f}" for mean in result[0]))


def notes(runs):
    head("note", "clean fits that got it", "on the worst shape")
    for fault, shares_of_fits in false_notes(runs).items():
        row(fault, f"{shares_of_fits.mean():.2%}", f"{shares_of_fits.max():.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fitting.FitWarning)
    parts = {
        part.__name__: part
        for part in (grids, rigs, scales, intervals, velocity, joint, wall, claims, notes)
    }
    for name in sys.argv[2:] or parts:
        parts[name](int(sys.argv[1]) if len(sys.argv) > 1 else 300)
