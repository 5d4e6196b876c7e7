"""Speed, as ratios to a peer measured in the same run.

Run from the project's root: python -m benchmarks.speed [PART ...]
"""

import compileall
import io
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from scipy.optimize import brentq, curve_fit

import fitting
from correlations import slit
from tests.synthetic import similarity_samples, two_zone_profiles, write_campaign

REPLICATES = 2000
# The peers' loops run this many resamples, and their time is scaled up.
TIMED = 400
PEAK_KILOBYTES = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(*works, rounds=8):
    """The mean time of each, in seconds.

    In turns, so that a busy moment slows all of them alike. The best of several runs would favour
    the shortest, which most easily falls into a quiet moment.
    """
    return np.mean([[seconds(work) for work in works] for _ in range(rounds)], axis=0)


def report(what, measured, target):
    print(f"| {what} | {measured} | {target} |", flush=True)


def law(y_star, exponent):
    return np.exp(-(y_star**exponent))


def users_law(y_star, a, p):
    return (1 + a * y_star**p) ** -2


def resample_in_a_loop(frame, fit_one, zones=3):
    """The peer gets the cheapest search for y_e, and fits only the three pooled laws."""
    random = np.random.default_rng(0)
    y, theta = (frame[name].to_numpy().reshape(5, 25) for name in ("y [mm]", "theta"))
    for _ in range(TIMED):
        noisy = theta + 0.01 * random.standard_normal(theta.shape)
        y_e = [np.interp(-np.exp(-1), -row, at) for at, row in zip(y, noisy, strict=True)]
        y_star = y / np.array(y_e)[:, None]
        for zone in (y_star > 0, y_star <= 1, y_star > 1)[:zones]:
            fit_one(y_star[zone], noisy[zone])


def against_a_loop(what, target, fit, loop):
    fit()
    ours, peer = in_turns(fit, loop)
    report(what, f"{peer * REPLICATES / TIMED / ours:.1f}× faster ({ours:.3f} s)", f"≥ {target}×")


def resampling():
    frame = two_zone_profiles(np.random.default_rng(0))
    dataset, model = fitting.read_profiles(frame), lmfit.Model(law)
    peers = {
        "lmfit.Model.fit": (lambda x, v: model.fit(v, y_star=x, exponent=1.25), 50),
        "curve_fit": (lambda x, v: curve_fit(law, x, v, [1.25]), 5),
    }
    for name, (fit_one, target) in peers.items():
        against_a_loop(
            f"2,000 resamples of 5 × 25 points, against a loop of `{name}`",
            target,
            lambda: fitting.fit_profiles(dataset, replicates=REPLICATES).exponents,
            lambda fit_one=fit_one: resample_in_a_loop(frame, fit_one),
        )
    users_model = lmfit.Model(users_law)
    laws = [fitting.Law("users", users_model, start={"a": 0.6, "p": 1.5})]
    against_a_loop(
        "The same with a user's model of two parameters, against a loop of `lmfit.Model.fit`",
        25,
        lambda: fitting.fit_profiles(dataset, laws=laws).parameters,
        lambda: resample_in_a_loop(
            frame, lambda x, v: users_model.fit(v, y_star=x, a=0.6, p=1.5), 1
        ),
    )


def report_peak_memory(what, code):
    """Of a process that runs only this code. Linux reports the peak in kB."""
    if sys.platform == "linux":
        program = f"import fitting; {code}; print({PEAK_KILOBYTES})"
        peak = int(subprocess.check_output([sys.executable, "-W", "ignore", "-c", program]))
        report(what, f"{peak / 1024:.0f} MB", "< 1 GB")


def against_read_csv(contents, path):
    # From 3.1, pandas reads a path on all cores, and an open file on one.
    data = path.read_bytes()
    ours, peer, serial_peer = in_turns(
        lambda: fitting.fit_profiles(path, replicates=0).exponents,
        lambda: pd.read_csv(path),
        lambda: pd.read_csv(io.BytesIO(data)),
    )
    ratio, serial = ours / peer, ours / serial_peer
    what = f"1,000 × 1,000 points ({contents}), file to exponents, against `pandas.read_csv`"
    report(what, f"{ratio:.1f}× the time, {serial:.1f}× on one core ({ours:.2f} s)", "≤ 10×")
    return ours


def both_quantities():
    random = np.random.default_rng(0)
    grids = np.linspace(0.006, 6, 1000) * random.uniform(0.95, 1.05, (1000, 1))
    frame = similarity_samples(0.72, grids)
    frame[["theta", "u"]] += [0.01, 0.003] * random.standard_normal((len(frame), 2))
    return frame


def large_files():
    with tempfile.TemporaryDirectory() as folder:
        path, both = Path(folder) / "both.csv", both_quantities()
        for digits, form in (("every digit", None), ("six digits", "%.6g")):
            both.to_csv(path, index=False, float_format=form)
            plain = against_read_csv(f"θ and U, {digits}", path)
        ours = seconds(lambda: fitting.fit_profiles(path).exponents)
        what = "That file with the default resampling, against none"
        report(what, f"{ours / plain:.1f}× the time ({ours:.1f} s)", "≤ 15×")
        report_peak_memory(
            "Its peak memory, with every table of `--json`",
            f"fitting.fit_profiles({str(path)!r}, replicates={REPLICATES}).to_dict()",
        )


def intervals():
    for profiles, points in ((200, 25), (100, 1000)):
        random = np.random.default_rng(0)
        grids = np.linspace(0.2, 6, points) * random.uniform(0.95, 1.05, (profiles, 1))
        frame = similarity_samples(0.72, grids)
        frame[["theta", "u"]] += [0.01, 0.003] * random.standard_normal((len(frame), 2))
        dataset = fitting.read_profiles(frame)
        ours, plain = in_turns(
            lambda d=dataset: fitting.fit_profiles(d).exponents,
            lambda d=dataset: fitting.fit_profiles(d, replicates=0).exponents,
            rounds=3,
        )
        what = f"Intervals for {profiles} profiles of {points:,} points, against the fit alone"
        report(what, f"{ours / plain:.1f}× the time ({ours:.1f} s)", "≤ 15×")


def campaign():
    with tempfile.TemporaryDirectory() as folder:
        raw = Path(folder, "raw")
        write_campaign(np.random.default_rng(0), raw, range(100, 900, 100), (1, 2), 25, 5000)
        options = {"average": True, "from_name": "day{day}_x{height}_y{y}"}
        ours, peer = in_turns(
            lambda: fitting.add_dataset("rig", raw, store=tempfile.mkdtemp(dir=folder), **options),
            lambda: [pd.read_csv(path) for path in raw.iterdir()],
            rounds=5,
        )
        what = "Storing 400 files of 5,000 readings, against `pandas.read_csv` of them"
        report(what, f"{ours / peer:.1f}× the time ({ours:.1f} s)", "≤ 10×")
        report_peak_memory(
            "Its peak memory",
            f"fitting.add_dataset('rig', {str(raw)!r}, store={folder + '/store'!r}, **{options})",
        )


def recipe():
    with tempfile.TemporaryDirectory() as folder:
        table, path = Path(folder, "all.csv"), Path(folder, "all.toml")
        two_zone_profiles(np.random.default_rng(0), profiles=500).to_csv(table, index=False)
        entries = (f'p{n} = {{ select = "p{n}", height = {n + 1} }}' for n in range(500))
        path.write_text('[files.all]\npath = "all.csv"\n[profiles]\n' + "\n".join(entries))

        def store(source):
            return fitting.add_dataset("rig", source, store=tempfile.mkdtemp(dir=folder))

        ours, peer = in_turns(lambda: store(path), lambda: store(table), rounds=3)
        what = "A recipe of 500 profiles from one file, against adding that file"
        report(what, f"{ours / peer:.1f}× the time ({ours:.2f} s)", "≤ 5×")


def start_up():
    # As an installation does, and as the peer's was.
    for package in ("fitting", "correlations"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    freeconv = str(Path(sys.executable).with_name("freeconv"))
    lines = {
        "fit ampofo-karayiannis-2003 --json": 1.5,
        "fit ampofo-karayiannis-2003 --out results": 4,
        "slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC": 3,
        "slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC --fluid water": 3,
        "slit size --q1 80 --q2 20 --height 0.2m --wall-limit 60degC --ambient 20degC": 6,
        "slit size --q1 1500 --q2 1500 --height 0.3m --wall-limit 80degC --ambient 20degC "
        "--fluid INCOMP::T66": 6,
        "slit refit --pr 7": 3,
    }
    commands = [
        [sys.executable, "-c", "import lmfit"],
        *([freeconv, *line.split()] for line in lines),
    ]
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, check=True, capture_output=True, cwd=folder)
        peer, *times = in_turns(*(partial(run, command) for command in commands))
    for (line, target), ours in zip(lines.items(), times, strict=True):
        what = f"`freeconv {line}`, against `import lmfit`"
        report(what, f"{ours / peer:.2f}× the time ({ours:.2f} s)", f"≤ {target}×")


def slit_roots():
    ratios = np.geomspace(1e-7, 1e-2, 1_000_000)

    def cubic(rise, ratio):
        return rise**3 - 24 * ratio / 0.71 * rise - 1.2 * ratio / 0.71**2

    ours, peer = in_turns(
        lambda: slit.fluid_temperature_rise(ratios, 0.71),
        lambda: [brentq(cubic, 1e-6, 10, args=(r,)) for r in ratios.tolist()],
        rounds=2,
    )
    what = "A million roots of (17), against a loop of `brentq`"
    report(what, f"{peer / ours:.0f}× faster ({ours:.3f} s)", "≥ 100×")


if __name__ == "__main__":
    print("| what | measured | target |\n|---|---|---|")
    warnings.simplefilter("ignore", fitting.FitWarning)
    parts = {
        part.__name__: part
        for part in (
            resampling,
            large_files,
            intervals,
            campaign,
            recipe,
            start_up,
            slit_roots,
        )
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
