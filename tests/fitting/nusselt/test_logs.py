from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitting import InputError, add_dataset, fit_nusselt
from tests import rigs

pytestmark = pytest.mark.filterwarnings("ignore::fitting.FitWarning")
CASES = Path(__file__).parents[2] / "cases/steps"
V = {"geometry": "vertical-plate", "length": 0.3, "area": 0.06, "fluid": "air", "emissivity": 0.1}
VL = V | {"loss": 0.05}
RISES = np.geomspace(8, 60, 5)


@pytest.mark.parametrize(
    ("name", "options", "points"),
    [("five-steps", VL, 5), ("few-readings", V, 3), ("slow-insulation", VL, 5)],
)
def test_each_step_is_one_point_on_the_law(name, options, points):
    fit = fit_nusselt(CASES / f"{name}.csv", **options)
    assert (fit.points, *rigs.law_holds(fit)) == (points, True, True)
    held = fit_nusselt(CASES / f"{name}.csv", **options, fixed={"Ra": 0.25})
    assert held.coefficient == approx(0.59, rel=0.015 if "slow" in name else 0.003)


def test_steps_that_are_too_short_are_refused_without_the_advice_to_fix():
    with pytest.raises(InputError, match=r"5 steps .* did not become steady") as refusal:
        fit_nusselt(CASES / "too-short.csv", **VL, fixed={"Ra": 0.25})
    assert "fix" not in str(refusal.value)


@pytest.mark.parametrize("where", [None, "time>3000"])
def test_one_step_is_a_point_and_no_law(where, tmp_path):
    fit = fit_nusselt(CASES / "one-step.csv", **VL, where=where)
    assert fit.rows[["Ra", "Nu"]].to_numpy().tolist() == [approx([7.86e7, 55.6], rel=0.01)]
    assert (fit.to_dict()["parameters"], fit.published["points"].sum()) == ([], 3)
    assert fit.budget["share"].sum() == approx(1)
    assert {"runs.tex", "log.svg"} <= {path.name for path in fit.save(tmp_path, format="svg")}
    with pytest.raises(InputError, match="three distinct states"):
        fit.value({"Ra": 1e7})


def test_from_a_loggers_file_with_offsets_to_the_figure(random, run_json, tmp_path):
    log = rigs.logged(random, np.geomspace(5, 60, 7), 10, offset=0.25, drift=1, noise=0.02)
    shares, ambient = np.array([1.1, 1, 0.9, 1]), log["T_amb [°C]"]
    saved = pd.DataFrame({"Scan": log.index + 1})
    saved["Timestamp"] = pd.Timestamp("2026-11-03 20:30") + pd.to_timedelta(log["time [s]"], "s")
    for number, side in enumerate(["top", "left", "bottom", "right"]):
        rise = (log["T_wall [°C]"] - ambient) * shares[number]
        saved[f"TC{number + 1} {side} (C)"] = ambient + rise
    saved["Ambient 1 (C)"], saved["Ambient 2 (C)"] = ambient + 0.05, ambient - 0.05
    volts = np.sqrt(24 * log["P [W]"])
    saved["Heater (VDC)"], saved["Heater (ADC)"] = volts, volts / 24
    (tmp_path / "log.csv").write_text(
        "Name:,Run 3\n\n" + saved.to_csv(index=False, float_format="%.4f")
    )
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in rigs.PLATE.items()]
    found = run_json("nusselt log.csv --out out --format svg", *flags)
    assert (found["points"], found["exponents"]["Ra"]) == (7, approx(0.25, abs=0.005))
    assert [row["power"] for row in found["rows"]][-1] == approx(rigs.power_for(60), rel=1e-3)
    assert "7 steady states" in (tmp_path / "out/report.html").read_text("utf-8")
    assert (tmp_path / "out/log.svg").exists()


def test_the_intervals_hold_with_insulation_and_a_drifting_room(random):
    holds = []
    for _ in range(30):
        rig = {"slow": random.choice([0, 5]), "drift": random.uniform(-3, 3), "rows": 30}
        log = rigs.logged(random, random.permutation(RISES), random.choice([4, 6]), **rig)
        holds.append(rigs.law_holds(fit_nusselt(log, **rigs.PLATE)))
    assert np.mean(holds, axis=0).min() >= 0.9


@pytest.mark.parametrize(
    "changed",
    [
        lambda log: log[::-1],
        lambda log: log.drop(columns="time [s]"),
        lambda log: log.assign(**{"P [W]": log["P [W]"].mask(log.index == 110, 0)}),
        lambda log: log.assign(**{"T_wall [°C]": log["T_wall [°C]"].mask(log.index == 115, 0)}),
    ],
    ids=["newest first", "no clock", "a dropout of the power", "a dropout of the wall"],
)
def test_the_same_log_saved_otherwise(random, changed):
    fit = fit_nusselt(changed(rigs.logged(random, RISES, 10)), **rigs.PLATE)
    assert fit.rows["rise"].tolist() == approx(RISES, abs=0.15)


def test_a_step_that_was_cut_short_is_left_out_and_named(random):
    fit = fit_nusselt(rigs.logged(random, RISES, 10)[:245], **rigs.PLATE)
    assert fit.points == 4
    assert "(rows 241 to 245)" in fit.notes[-1]


@pytest.mark.parametrize("clock", [{}, {"time": np.arange(60.0)}])
def test_a_table_of_runs_passes_unchanged(random, clock):
    rises = np.geomspace(5, 60, 60) if clock else np.repeat(RISES, 12)
    table = rigs.probed(rises, np.ones(1), random.normal(0, 0.1, (60, 1))).assign(**clock)
    assert fit_nusselt(table, **rigs.PLATE).points == 60


def test_a_thermostat_holds_the_wall_while_its_power_jumps(random):
    log = rigs.probed(np.repeat(RISES, 200), np.ones(1), random.normal(0, 0.03, (1000, 1)))
    log["P [W]"] *= 1 + 0.3 * np.sin(2.2 * log.index)
    fit = fit_nusselt(log.assign(time=log.index), **rigs.PLATE)
    assert fit.rows["power"].tolist() == approx(rigs.power_for(RISES), rel=0.01)


def test_a_stored_log_with_a_loose_probe_gives_its_files_states(random, write):
    log = rigs.logged(random, RISES, 10).rename(columns={"T_wall [°C]": "T1 [°C]"})
    log["T2 [°C]"], log["T3 [°C]"] = log["T1 [°C]"], log["T_amb [°C]"] + 0.2
    log.insert(0, "time", pd.Timestamp("2026-03-02") + pd.to_timedelta(log.pop("time [s]"), "s"))
    path = write(log.to_csv(index=False, date_format="%d/%m/%Y %I:%M:%S %p"))
    add_dataset("log", path, kind="table", **rigs.PLATE)
    stored, read = fit_nusselt("log"), fit_nusselt(path, **rigs.PLATE)
    assert stored.rows["rise"].tolist() == read.rows["rise"].tolist() == approx(RISES, abs=0.15)
