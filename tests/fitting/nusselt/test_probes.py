import numpy as np
from pytest import approx

from benchmarks import readings
from fitting.nusselt import probes


def test_sound_rigs_keep_every_probe_and_a_loose_one_is_found(random):
    rigs = [readings.sound_rig(random) for _ in range(400)]
    assert sum(map(readings.loses_something, rigs)) <= 3
    found = [readings.finds_a_loose_probe(random, rig) for rig in rigs if rig.shape[1] > 2]
    assert np.mean(found) > 0.95


def test_a_bad_cell_takes_its_probes_usual_share():
    true = np.outer([10, 20, 30, 40.0], [0.7, 1, 1.3])
    read = true.copy()
    read[2, 2] = -21
    assert probes.checked(read).rises == approx(true)


def test_two_probes_that_disagree_cost_their_row():
    checked = probes.checked(np.array([[10, 10], [20, 20], [30, 30], [40, 40], [50, 5.0]]))
    assert checked.bad_rows.tolist() == [False] * 4 + [True]


def test_a_probe_stands_for_the_wall_that_is_nearest_to_it():
    weights = probes.length_weights(np.array([0.5, 0.1, 0.1, 0.2]), 1.0)
    assert weights == approx([0.65, 0.075, 0.075, 0.2])
