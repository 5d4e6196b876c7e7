import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting
from benchmarks.states import STATIONARY
from fitting.readers import states

TIME = np.arange(1.0, 301)


def test_what_is_left_of_a_settling_is_corrected():
    rise = 20 - 10 * np.exp(-TIME / 100)
    state = states.state_of(TIME, rise, slice(0, 300), 80)
    assert rise[state.settled].mean() + state.correction == approx(20, abs=0.01)
    assert state.to_come == approx(10 * np.exp(-3), rel=0.03)


def test_the_steady_rise_has_its_sigma(random):
    records = 20 - 10 * np.exp(-TIME / 100) + random.normal(0, 0.05, (200, 300))
    found = [states.state_of(TIME, rise, slice(0, 300), 100) for rise in records]
    steady = [r[s.settled].mean() + s.correction for r, s in zip(records, found, strict=True)]
    scatter = np.sqrt(np.mean((np.array(steady) - 20) ** 2))
    assert np.mean([state.sigma for state in found]) == approx(scatter, rel=0.35)


def test_a_wall_lags_a_drifting_room_by_its_time_constant():
    assert (TIME / 100 - states.lagged(TIME, TIME / 100, 20))[-1] == approx(0.2, rel=0.02)
    holds = [slice(0, 300)]
    assert states.time_constant(TIME, 1 - np.exp(-TIME / 20), holds) == approx(20, rel=0.01)


@pytest.mark.parametrize("noise", STATIONARY)
def test_a_stationary_record_is_not_split(random, noise):
    records = (30 + size * STATIONARY[noise](random, 300) for size in [0.05, 0.5, 3] * 60)
    assert sum(len(states.plateaus(record)) > 1 for record in records) <= 1


def rake(random, walls):
    y = np.array([0.3, 0.6, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25])
    probes = 20 + (walls[:, None] - 20) * np.exp(-((y / 5) ** 1.25))
    frame = pd.DataFrame(probes, columns=[f"T y={place}mm [°C]" for place in y])
    frame["T wall [°C]"], frame["T amb [°C]"] = walls, 20.0
    return (frame + random.normal(0, 0.04, frame.shape)).assign(time=10.0 * frame.index)


@pytest.mark.parametrize(
    ("walls", "expected"),
    [
        (np.full(360, 60.0), [60]),
        (60 - 40 * np.exp(-np.arange(360) / 50), [60]),
        (np.repeat([30.0, 40, 60], 120), [30, 40, 60]),
        (
            np.r_[np.full(40, 20), 60 - 40 * np.exp(-TIME / 30), 35 + 25 * np.exp(-TIME / 30)],
            [60, 35],
        ),
        (np.linspace(58, 62, 360), [60]),
    ],
)
def test_a_rake_gives_a_profile_for_each_state(random, walls, expected):
    dataset = fitting.read_profiles(rake(random, walls), average=True)
    assert [p.t_wall for p in dataset.metadata.profiles] == approx(expected, abs=0.15)
    assert "dropout" not in dataset.summary
    fit = fitting.fit_profiles(dataset, replicates=0, fit_wall=False)
    assert fit.scales["y_e"].tolist() == approx([5] * len(expected), rel=0.01)


def test_a_rake_that_is_still_warming_is_refused(random):
    with pytest.raises(fitting.InputError, match="never stays level"):
        fitting.read_profiles(rake(random, 60 - 40 * np.exp(-TIME / 400)), average=True)
