"""Trials of the verdicts and of the note on layers that meet. `benchmarks.coverage` prints them."""

from collections import Counter

import numpy as np
from scipy.signal import lfilter

import fitting
from tests import synthetic

REPLICATES = 100


def _profiles(random, profiles=5, noise=0.005, correlation=0.0, drift=0.0, ambient=0.0, **law):
    """25 points each. `drift` is over a traverse and `ambient` is shared, both as σ in θ."""
    frame = synthetic.two_zone_profiles(random, noise=0, profiles=profiles, **law)
    white = random.standard_normal((profiles, 125)) * np.sqrt(1 - correlation**2)
    errors = noise * lfilter([1], [1, -correlation], white)[:, -25:]
    errors += drift * random.standard_normal((profiles, 1)) * np.linspace(0, 1, 25)
    frame["theta"] += errors.ravel()
    return synthetic.with_wrong_ambient(random, frame, ambient)


CORRELATED = {"noise": 0.01, "correlation": 0.8}
# The claim, the number of rigs, and each rig's profiles.
TRIALS = {
    "the law; five profiles": ("published_exponent", 1, {}),
    "the law; one profile; correlated noise": (
        "published_exponent",
        1,
        CORRELATED | {"profiles": 1},
    ),
    "the law; two profiles; correlated noise": (
        "published_exponent",
        1,
        CORRELATED | {"profiles": 2},
    ),
    "the law; one profile; drift": ("published_exponent", 1, {"profiles": 1, "drift": 0.01}),
    "the law; five profiles; ambient error": ("published_exponent", 1, {"ambient": 0.01}),
    "p = 1; one profile": ("published_exponent", 1, {"profiles": 1, "inner": 1, "outer": 1}),
    "p = 1; five profiles": ("published_exponent", 1, {"inner": 1, "outer": 1}),
    "one zone": ("two_zones", 1, {}),
    "one zone; ambient error": ("two_zones", 1, {"ambient": 0.01}),
    "1.25 inside, 0.8 outside": ("two_zones", 1, {"outer": 0.8}),
    "three rigs": ("datasets_agree", 3, {}),
    "three rigs; ambient errors": ("datasets_agree", 3, {"ambient": 0.01}),
}


def verdict_trial(runs, name):
    """The share of each answer."""
    claim, rigs, conditions = TRIALS[name]
    random, answers = np.random.default_rng(2026), Counter()
    for _ in range(runs):
        frames = [_profiles(random, **conditions) for _ in range(rigs)]
        verdicts = fitting.fit_profiles(*frames, replicates=REPLICATES).verdicts
        answers.update(verdicts["answer"][verdicts["claim"] == claim])
    return {answer: answers[answer] / answers.total() for answer in ("yes", "no", "undecided")}


def false_meetings(runs):
    """For each shape of free layer, the share of datasets that were told that their layers meet."""
    random, shares = np.random.default_rng(2026), {}
    for name, shape in synthetic.SHAPES.items():
        y_e, told = synthetic.root(shape), []
        for _ in range(runs):
            # Further out, the slow tail runs straight into zero, and so is a layer with a core.
            end = random.uniform(1.5, 6.5 if name == "slow tail" else 12)
            y = np.linspace(0.04, 1, random.choice([15, 25, 60])) * end
            frame = synthetic.even_profiles(
                random,
                lambda y_star, shape=shape, y_e=y_e: shape(y_star * y_e),
                y,
                "theta",
                random.choice([1, 2, 5, 14]),
                random.choice([0.002, 0.005, 0.01]),
            )
            fit = fitting.fit_profiles(frame, laws="temperature_squire", replicates=0)
            told.append("layers_meet" in set(fit.findings["code"]))
        shares[name] = np.mean(told)
    return shares
