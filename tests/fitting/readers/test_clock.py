from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitting import InputError, read_profiles
from fitting.readers.clock import times_of
from fitting.readers.table import from_frame

CASES = Path(__file__).parents[2] / "cases/clocks"
LOGGED = {"average": True, "t_wall": 50, "t_ambient": 20}
WEIGHTED = [45.50, 40.70, 32.50, 25.10, 20.80]
PLACES = ["1mm", "2mm", "4mm", "7mm", "12mm"]


@pytest.mark.parametrize(
    ("name", "probes"),
    [
        ("clock-24h.csv", ""),
        ("clock-12h-am.csv", ""),
        ("clock-lowercase-pm.csv", ""),
        ("xl-duration.xlsx", ""),
        ("lvm-comma3.lvm", ""),
        ("benchlink.csv", "10{}"),
        ("picolog6.csv", "Channel {} Ave. (C)"),
    ],
)
def test_every_clock_gives_the_weighted_means(name, probes):
    positions = {probes.format(n): y for n, y in enumerate(PLACES, start=1)} if probes else None
    dataset = read_profiles(CASES / name, **LOGGED, positions=positions)
    assert dataset.points["T"].tolist() == approx(WEIGHTED, abs=0.025)
    assert "weighted by their time" in dataset.summary


def test_a_duration_goes_on_beyond_a_day():
    points = read_profiles(CASES / "elapsed-time.xlsx", **LOGGED | {"t_wall": 60}).points
    assert points.set_index("y")["T"][2] == approx(41.90, abs=0.01)


def test_a_code_may_fill_most_of_a_record():
    dataset = read_profiles(CASES / "toa5-7999-most.dat", **LOGGED)
    assert dataset.points["T"][1] == approx(41.25, abs=0.01)
    assert "line 33 (-7999)" in dataset.summary


def test_a_thousand_whole_seconds_are_numbers(write):
    time = np.r_[np.arange(900), 900 + 5 * np.arange(300)]
    rows = [f"{t},{y},{45.5 - 5 * y + (t >= 900) / 2}" for y in (1, 2) for t in time]
    points = read_profiles(write("\n".join(["time [s],y [mm],T [C]", *rows])), **LOGGED).points
    assert points["T"][0] == approx(40.5 + 0.5 * 1500 / 2400, abs=0.01)


def test_milliseconds_in_a_column_of_their_own(write):
    rows = [
        f"2026/03/02 10:0{y}:{n // 2:02},{n % 2 * 500:03},{y},+ {45.7 - y}"
        for y in (1, 2)
        for n in range(40)
    ]
    dataset = read_profiles(write("\n".join(["Date&Time,ms,y [mm],T [C]", *rows])), **LOGGED)
    assert "40 readings" in dataset.summary
    assert "repeated" not in dataset.summary


@pytest.mark.parametrize(
    ("cells", "step"),
    [
        (["11:59:58 PM", "12:00:03 am"], 5),
        (["23:59:58", "24:00:03"], 5),
        (["99:59:58", "100:00:03"], 5),
        (["23:59:58", "1 day, 0:00:03"], 5),
        (["59:58.5", "59:59.0"], 0.5),
        (["12.03.26 23:59:58,25", "13.03.26 00:00:03,25"], 5),
        (["2/3/2026 11:59 PM", "3/3/2026 12:01 AM"], 120),
        (["31-Dec-2025 23:59:58", "01-Jan-2026 00:00:03"], 5),
        (["2026-03-29T01:59:58+01:00", "2026-03-29T03:00:03+02:00"], 5),
    ],
)
def test_the_step_between_two_times(cells, step):
    table = from_frame(pd.DataFrame({"time": cells}))
    assert np.diff(times_of(table, table.columns[0])) == approx([step])


@pytest.mark.parametrize("cell", ["10:0x:02", "", "noon"])
def test_no_row_loses_its_time_in_silence(write, cell):
    text = (CASES / "clock-24h.csv").read_text("utf-8").replace("10:00:02", cell)
    with pytest.raises(InputError, match=r"line 4, .*cannot be read as a time"):
        read_profiles(write(text), **LOGGED)
