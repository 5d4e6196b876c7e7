"""Computed rigs: which probes are left out, and how the intervals hold with unstated noise.

Run from the project's root: python -m benchmarks.readings
"""

import warnings

import numpy as np

import fitting
from fitting.nusselt import probes
from tests.rigs import PLATE, law_holds, probed


def sound_rig(random):
    """Each probe's rise, as (runs, probes), on a uniform flux, a cylinder or an even wall."""
    count, runs = random.integers(2, 21), random.integers(1, 13)
    heights = np.linspace(random.uniform(0.04, 0.2), 1, count)
    around = 1 + random.uniform(0, 0.3) * np.cos(2 * np.pi * np.arange(count) / count)
    shares = [1.2 * heights**0.2, around, np.ones(count)][random.integers(3)]
    rises = np.geomspace(3, random.choice([3.5, 20, 80]), runs)
    # A laminar layer's shares change a little with the rise.
    bent = shares ** np.linspace(0.9, 1.1, runs)[:, None]
    return (
        rises[:, None] * bent + random.normal(0, 0.3, count) + random.normal(0, 0.1, (runs, count))
    )


def loses_something(rises):
    found = probes.checked(rises)
    return found.bad_probes.any() or found.bad_cells.any() or found.bad_rows.any()


def finds_a_loose_probe(random, rises):
    """It reads the fluid near the wall, from some run on."""
    probe, start = random.integers(rises.shape[1]), random.choice([0, len(rises) // 2])
    rises[start:, probe] *= random.uniform(0, 0.3)
    found = probes.checked(rises)
    return found.bad_probes[probe] or found.bad_cells[start:, probe].all()


def unstated_noise(random, runs):
    frame = probed(np.linspace(5, 40, runs), np.ones(1), random.normal(0, 0.3, (runs, 1)))
    return law_holds(fitting.fit_nusselt(frame, **PLATE))


if __name__ == "__main__":
    warnings.simplefilter("ignore", fitting.FitWarning)
    random = np.random.default_rng(0)
    rigs = [sound_rig(random) for _ in range(5000)]
    print(
        f"| sound rigs that lose a probe or a cell | "
        f"{np.mean(list(map(loses_something, rigs))):.2%} |"
    )
    for name, chosen in (
        ("up to 3.5 K", lambda r: r.max() < 7),
        ("of 20 K or more", lambda r: r.max() >= 7),
    ):
        found = [
            finds_a_loose_probe(random, r.copy()) for r in rigs if r.shape[1] > 2 and chosen(r)
        ]
        print(f"| a loose probe is found, at rises {name} | {np.mean(found):.1%} |")
    for runs in (4, 10, 40):
        exponent, level = np.mean([unstated_noise(random, runs) for _ in range(300)], axis=0)
        print(f"| {runs} runs with 0.3 K of unstated noise | {exponent:.0%}, {level:.0%} |")
