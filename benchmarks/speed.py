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


def seconds(work, repeats=3):
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def report(what, measured, target):
    print(f"| {what} | {measured} | {target} |", flush=True)


def law(y_star, exponent):
    return np.exp(-(y_star**exponent))


def own_law(y_star, a, p):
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
    # In turns, so that a busy moment slows both alike.
    fit()
    ours, peer = np.mean([[seconds(fit, 1), seconds(loop, 1)] for _ in range(8)], axis=0)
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
    own = fitting.Law("own", lmfit.Model(own_law), start={"a": 0.6, "p": 1.5})
    against_a_loop(
        "The same with a user's model of two parameters, against a loop of `lmfit.Model.fit`",
        25,
        lambda: fitting.fit_profiles(dataset, laws=[own]).parameters,
        lambda: resample_in_a_loop(frame, lambda x, v: own.model.fit(v, y_star=x, a=0.6, p=1.5), 1),
    )


def peak_megabytes(path, replicates):
    """In a process of its own. Linux reports the peak in kB."""
    code = (
        f"import fitting; fitting.fit_profiles({str(path)!r}, replicates={replicates}).to_dict();"
        f"print({PEAK_KILOBYTES})"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1024


def against_read_csv(contents, path):
    ours = seconds(lambda: fitting.fit_profiles(path, replicates=0).exponents, 5)
    ratio = ours / seconds(lambda: pd.read_csv(path), 5)
    # From 3.1, pandas reads a path on all cores, and an open file on one.
    data = path.read_bytes()
    serial = ours / seconds(lambda: pd.read_csv(io.BytesIO(data)))
    what = f"1,000 × 1,000 points ({contents}), file to exponents, against `pandas.read_csv`"
    report(what, f"{ratio:.1f}× the time, {serial:.1f}× on one core ({ours:.2f} s)", "≤ 12×")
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
        ours = seconds(lambda: fitting.fit_profiles(path).exponents, 1)
        what = "That file with the default resampling, against none"
        report(what, f"{ours / plain:.1f}× the time ({ours:.1f} s)", "≤ 15×")
        if sys.platform == "linux":
            what = "Its peak memory, with every table of `--json`"
            report(what, f"{peak_megabytes(path, REPLICATES):.0f} MB", "< 1 GB")


def intervals():
    for profiles, points in ((200, 25), (100, 1000)):
        random = np.random.default_rng(0)
        grids = np.linspace(0.2, 6, points) * random.uniform(0.95, 1.05, (profiles, 1))
        frame = similarity_samples(0.72, grids)
        frame[["theta", "u"]] += [0.01, 0.003] * random.standard_normal((len(frame), 2))
        dataset = fitting.read_profiles(frame)
        ours = seconds(lambda d=dataset: fitting.fit_profiles(d).exponents)
        plain = seconds(lambda d=dataset: fitting.fit_profiles(d, replicates=0).exponents)
        what = f"Intervals for {profiles} profiles of {points:,} points, against the fit alone"
        report(what, f"{ours / plain:.1f}× the time ({ours:.1f} s)", "≤ 15×")


def campaign():
    with tempfile.TemporaryDirectory() as folder:
        raw, store = Path(folder, "raw"), Path(folder, "store")
        write_campaign(np.random.default_rng(0), raw, range(100, 900, 100), (1, 2), 25, 5000)
        peer = seconds(lambda: [pd.read_csv(path) for path in raw.iterdir()])
        code = (
            "import time, fitting, fitting.data.adding; start = time.perf_counter();"
            f"fitting.add_dataset('rig', {str(raw)!r}, store={str(store)!r}, average=True,"
            "from_name='day{day}_x{height}_y{y}'); print(time.perf_counter() - start);"
            f"print({PEAK_KILOBYTES} if {sys.platform == 'linux'} else 'nan')"
        )
        ours, peak = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
        what = "Storing 400 files of 5,000 readings, against `pandas.read_csv` of them"
        report(what, f"{ours / peer:.1f}× the time ({ours:.1f} s)", "≤ 10×")
        report("Its peak memory", f"{peak / 1024:.0f} MB", "< 1 GB")


def recipe():
    with tempfile.TemporaryDirectory() as folder:
        table, path = Path(folder, "all.csv"), Path(folder, "all.toml")
        two_zone_profiles(np.random.default_rng(0), profiles=500).to_csv(table, index=False)
        entries = (f'p{n} = {{ select = "p{n}", height = {n + 1} }}' for n in range(500))
        path.write_text('[files.all]\npath = "all.csv"\n[profiles]\n' + "\n".join(entries))

        def store(source):
            return fitting.add_dataset("rig", source, store=tempfile.mkdtemp(dir=folder))

        ours, peer = seconds(lambda: store(path)), seconds(lambda: store(table))
        what = "A recipe of 500 profiles from one file, against adding that file"
        report(what, f"{ours / peer:.1f}× the time ({ours:.2f} s)", "≤ 5×")


def start_up():
    # As an installation does, and as the peer's was.
    for package in ("fitting", "correlations"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    freeconv = str(Path(sys.executable).with_name("freeconv"))
    lines = {
        "fit ampofo-karayiannis-2003 --json": 1.6,
        "fit ampofo-karayiannis-2003 --out results": 4,
        "slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC": 1.5,
        "slit rate --gap 10mm --height 0.2m --q1 80 --q2 20 --ambient 20degC --fluid water": 1.5,
    }
    commands = [
        [sys.executable, "-c", "import lmfit"],
        *([freeconv, *own.split()] for own in lines),
    ]
    with tempfile.TemporaryDirectory() as folder:

        def run(command):
            return seconds(
                lambda: subprocess.run(command, check=True, capture_output=True, cwd=folder), 1
            )

        # In turns, so that a busy moment slows all of them alike. The best of several runs would
        # favour the shortest command, which most easily falls into a quiet moment.
        peer, *ours = np.mean([[run(command) for command in commands] for _ in range(8)], axis=0)
    for (line, target), own in zip(lines.items(), ours, strict=True):
        what = f"`freeconv {line}`, against `import lmfit`"
        report(what, f"{own / peer:.2f}× the time ({own:.2f} s)", f"≤ {target}×")


def slit_roots():
    ratios = np.geomspace(1e-7, 1e-2, 1_000_000)
    ours = seconds(lambda: slit.fluid_temperature_rise(ratios, 0.71))

    def cubic(rise, ratio):
        return rise**3 - 24 * ratio / 0.71 * rise - 1.2 * ratio / 0.71**2

    peer = seconds(lambda: [brentq(cubic, 1e-6, 10, args=(r,)) for r in ratios.tolist()], 1)
    what = "A million roots of (17), against a loop of `brentq`"
    report(what, f"{peer / ours:.0f}× faster ({ours:.3f} s)", "≥ 100×")


def marched_slit():
    def first_call(code):
        timed = f"t = time.perf_counter(); {code}; print(time.perf_counter() - t)"
        setup = (
            "import time, fitting.power_laws.slit as refits; from correlations import fluids, slit"
        )
        return min(
            float(subprocess.check_output([sys.executable, "-c", f"{setup}; {timed}"]))
            for _ in range(2)
        )

    rating = (
        "slit.rate(gap=0.01, height=0.2, q1=80, q2=20, ambient=293, "
        "fluid=fluids.air(293), model='marched')"
    )
    jobs = {
        "One marched rating": (rating, 2),
        "The marched refit of (19) and of the hottest wall": (
            "refits.refit_slit(model='marched'); refits.refit_slit_wall()",
            20,
        ),
    }
    peer = seconds(lambda: subprocess.run([sys.executable, "-c", "import lmfit"], check=True))
    for what, (code, target) in jobs.items():
        ours = first_call(code)
        report(
            f"{what}, against `import lmfit`",
            f"{ours / peer:.1f}× the time ({ours:.1f} s)",
            f"< {target} s",
        )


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
            marched_slit,
        )
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
