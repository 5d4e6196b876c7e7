"""Random tables: the intervals of formulas, and the rule for slipped decimal points.

Run from the project's root: python -m benchmarks.formulas [TABLES]
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

import fitting
from fitting.nusselt.slips import slipped
from fitting.nusselt.solving import Points


def blend(x, C1, n1, C2, n2, m):
    return ((C1 * x**n1) ** m + (C2 * x**n2) ** m) ** (1 / m)


def random_law(random):
    """The options, the true parameters, and the law."""
    u = random.uniform
    knee, low, high = 10 ** u(2, 5), u(0, 0.25), u(0.3, 0.7)
    laws = [
        (
            {"x": "x", "blend": True},
            {"C1": 1, "n1": low, "C2": knee ** (low - high), "n2": high, "m": u(1, 8)},
            blend,
        ),
        (
            {"formula": "a*x^n+b*x^m"},
            {"a": 1, "n": low, "b": knee ** (low - high), "m": high},
            lambda x, a, n, b, m: a * x**n + b * x**m,
        ),
        (
            {"formula": "a+b*x^n"},
            {"a": u(0.5, 5), "b": knee**-high, "n": high},
            lambda x, a, b, n: a + b * x**n,
        ),
        (
            {"formula": "a+b*exp(-x/c)"},
            {"a": u(1, 30), "b": u(10, 60), "c": knee},
            lambda x, a, b, c: a + b * np.exp(-x / c),
        ),
    ]
    return laws[random.integers(len(laws))]


def intervals(tables):
    random, found, refused = np.random.default_rng(0), defaultdict(list), 0
    for _ in range(tables):
        options, truth, law = random_law(random)
        x = np.geomspace(
            10 ** random.uniform(0, 3), 10 ** random.uniform(4, 8), random.integers(7, 30)
        )
        y = law(x, **truth) * np.exp(random.normal(0, random.choice([0.005, 0.02, 0.05]), len(x)))
        try:
            fit = fitting.fit_power_law(pd.DataFrame({"x": x, "y": y}), y="y", **options)
        except fitting.InputError:
            refused += 1
            continue
        repr(fit), fit.to_dict()
        rows = fit.parameters.set_index("name")
        if "m" in truth and "b" in truth and rows["value"]["n"] > rows["value"]["m"]:
            rows.index = ["b", "m", "a", "n"]
        found[options.get("formula", "the blend")] += [
            np.nan if np.isnan(row.low) else row.low <= truth[row.Index] <= row.high
            for row in rows.itertuples()
        ]
    for name, holds in found.items():
        print(
            f"| {name} | {np.mean(~np.isnan(holds)):.0%} have an interval | "
            f"{np.nanmean(holds):.1%} hold |"
        )
    print(f"| refused | {refused} of {tables} |")


def clean_table(random):
    """ln x as (factors, rows) and ln y, with a sharp bend in half of them, and sparse ends."""
    factors, count = random.integers(1, 4), random.integers(5, 40)
    count = max(count, 2 * factors + 3)
    x = random.uniform(0, 1, (factors, count)) * random.uniform(1, 5, (factors, 1))
    x[0] = random.choice([x[0] * 3, 2.5 * random.standard_normal(count), np.linspace(0, 12, count)])
    slopes, y = random.uniform(-0.4, 0.4, factors), np.zeros(count)
    slopes[0] = random.uniform(0.2, 0.35)
    if random.random() < 0.5:
        knee = random.uniform(x[0].min(), x[0].max())
        sharpness, change = random.choice([1, 3, 30]), random.choice([-slopes[0], 0.1, 0.75])
        y = change * np.logaddexp(0, sharpness * (knee - x[0])) / -sharpness
    return x, y + slopes @ x + random.normal(0, random.choice([0.005, 0.03, 0.08]), count)


def slips(tables):
    random, lost, found = np.random.default_rng(1), [], defaultdict(list)

    def left_out(x, y):
        return slipped(Points(x, y, {}, {}), np.zeros(len(y), int), np.ones(len(x), bool))

    for _ in range(tables):
        x, y = clean_table(random)
        lost.append(left_out(x, y).any())
        is_slip = np.arange(len(y)) == random.integers(len(y))
        slip = is_slip * random.choice([-1, 1]) * np.log(10)
        found["y"].append((left_out(x, y + slip) == is_slip).all())
        found["Ra"].append((left_out(x + np.eye(len(x))[:, :1] * slip, y) == is_slip).all())
        x = np.linspace(10, random.uniform(13, 22), len(y))[None]
        y = 0.25 * x[0] + random.normal(0, 0.02, len(y))
        found["Ra of a sorted power law"].append((left_out(x + slip, y) == is_slip).all())
    print(f"| clean tables that lose a row | {np.mean(lost):.2%} |")
    for name, shares in found.items():
        print(f"| a tenfold slip in {name} is found | {np.mean(shares):.1%} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fitting.FitWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 2000
    slips(2 * count)
    intervals(count)
