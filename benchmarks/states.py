"""Computed logs of a heated plate: how often the law's intervals hold, and what is split falsely.

Run from the project's root: python -m benchmarks.states [TRIALS]
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import fitting
from benchmarks.speed import in_turns, report_peak_memory
from fitting.readers import states
from tests.rigs import PLATE, law_holds, logged

STATIONARY = {
    "white": lambda random, n: random.standard_normal(n),
    "skewed": lambda random, n: random.exponential(1, n) - 1,
    "correlated by 0.9": lambda random, n: signal.lfilter(
        [0.436], [1, -0.9], random.standard_normal(n + 50)
    )[50:],
    "bursts": lambda random, n: (
        random.standard_normal(n) + 8 * np.convolve(random.random(n) < 0.01, np.ones(5), "same")
    ),
}


def coverage(trials):
    print(
        "| insulation | hold, in time constants | gives a law | exponent | level | half-width of n "
        "|"
    )
    random = np.random.default_rng(0)
    for insulation in (False, True):
        for hold in (1, 2, 3, 4, 6, 10):
            found = []
            for _ in range(trials):
                rises = (
                    random.permutation(np.geomspace(8, 60, 5))
                    if random.random() < 0.5
                    else np.geomspace(8, 60, 5)
                )
                frame = logged(
                    random,
                    rises,
                    hold,
                    slow=random.uniform(3, 10) if insulation else None,
                    rows=int(random.choice([12, 30, 100])),
                    noise=random.choice([0.02, 0.05, 0.15]),
                    drift=random.choice([0, 1]) * random.uniform(-3, 3),
                )
                try:
                    fit = fitting.fit_nusselt(frame, **PLATE)
                except fitting.InputError:
                    continue
                if len(fit.parameters):
                    found.append(
                        [
                            *law_holds(fit),
                            np.ptp(fit.exponent_intervals["Ra"]) / 2,
                            (fit.exponents["Ra"] - 0.25) ** 2,
                        ]
                    )
            shares = np.mean(found, axis=0) if found else [np.nan] * 4
            print(
                f"| {insulation} | {hold} | {len(found) / trials:.0%} | {shares[0]:.0%} | "
                f"{shares[1]:.0%} | {shares[2]:.3f} | {shares[3] ** 0.5:.3f} |"
            )


def false_splits(trials):
    random = np.random.default_rng(1)
    for name, noise in STATIONARY.items():
        sizes = zip(
            random.choice([50, 300, 3000], 20 * trials),
            random.choice([0.05, 0.5, 3], 20 * trials),
            strict=True,
        )
        records = [30 + size * noise(random, count) for count, size in sizes]
        split = np.mean([len(states.plateaus(record)) > 1 for record in records])
        print(f"| stationary, {name} | {split:.2%} are split |")


def speed():
    frame = logged(np.random.default_rng(2), np.geomspace(8, 60, 5), 8, rows=400)
    frame = frame.loc[frame.index.repeat(500)].reset_index(drop=True)
    frame["time [s]"] = frame.index
    frame.iloc[:, 2:] += 0.03 * np.random.default_rng(3).standard_normal((len(frame), 2))
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "log.csv"), index=False, float_format="%.4f")
        fitting.fit_nusselt(path, **PLATE)
        ours, peer = in_turns(
            lambda: fitting.fit_nusselt(path, **PLATE).exponents,
            lambda: pd.read_csv(path),
            rounds=3,
        )
        print(f"| a log of a million rows | {ours / peer:.1f}× `read_csv` ({ours:.2f} s) |")
        report_peak_memory("its peak memory", f"fitting.fit_nusselt({str(path)!r}, **{PLATE})")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fitting.FitWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    coverage(count)
    false_splits(count)
    speed()
