"""A reader's doubt about a file follows its points, wherever they go."""

import json

import numpy as np
import pandas as pd
import pytest

import fitting

Y = np.linspace(0.3, 9, 25)
THETA = np.exp(-((Y / 3) ** 1.25))


def table(write, name, theta):
    frame = pd.DataFrame({"y [mm]": Y, "theta": theta, "u [m/s]": Y * np.exp(-Y / 2)})
    return write(frame.to_csv(index=False), name)


@pytest.fixture
def held(write):
    return table(write, "held.csv", np.maximum(THETA, THETA[-6]))


def is_doubted(source):
    return any("as if held" in note for note in fitting.fit_profiles(source, replicates=0).notes)


def test_a_stored_dataset_and_its_export_keep_the_doubt(held, run, tmp_path):
    fitting.add_dataset("rig", held, regime="laminar")
    run("datasets export rig --out", tmp_path / "rig.zip")
    assert is_doubted(tmp_path / "rig.zip")
    assert set(fitting.fit_profiles("rig").verdicts["answer"]) == {"undecided"}
    assert "datasets edit --replace" in run("fit rig --replicates 0").stderr
    assert run("fit --replicates 0", held).stderr.count("as if held") == 1


def test_other_profiles_are_not_doubted(held, write):
    both = fitting.add_dataset("rig", table(write, "good.csv", THETA), held).dataset
    assert is_doubted(both)
    assert not is_doubted(both.subset("good"))


def test_a_profiles_second_file_brings_its_doubt(write):
    speeds = pd.DataFrame({"profile": "Curve1", "y [mm]": Y, "u [m/s]": Y * np.exp(-Y)})
    curves = pd.DataFrame({"x": Y, "Curve1": THETA, "Curve2": THETA**2}).to_csv(index=False)
    fitting.add_dataset("rig", speeds)
    fitting.add_dataset("rig", write(curves), append=True, quantity="theta", y_unit="mm")
    notes = fitting.fit_profiles("rig", select="Curve1", replicates=0).notes
    assert any("Engauge" in note for note in notes)


def test_the_doubt_ends_when_all_its_points_are_replaced(held, write):
    fitting.add_dataset("rig", held)
    speeds = pd.DataFrame({"y [mm]": Y, "u [m/s]": Y * np.exp(-Y)})
    assert is_doubted(fitting.edit_dataset("rig", replace=speeds).dataset)
    assert not is_doubted(fitting.edit_dataset("rig", replace=table(write, "a.csv", THETA)).dataset)
    assert is_doubted(fitting.edit_dataset("rig", replace=held).dataset)
    assert not is_doubted(fitting.add_dataset("rig", table(write, "held.csv", THETA)).dataset)


def test_a_file_added_by_command_and_from_python_is_one_version(held, run, run_json):
    run("datasets add rig", held)
    again = fitting.add_dataset("rig", held)
    assert (again.created, again.dataset.version) == (False, 1)
    assert "use y_max" in again.dataset.metadata.profiles[0].doubts[0]
    assert "use --y-max" in run_json("datasets show rig")["profiles"][0]["doubts"][0]


def test_doubts_are_stored_as_codes_and_stay_out_of_the_fingerprint(held, store):
    stored = fitting.add_dataset("rig", held).dataset
    (profile,) = json.loads((store / "rig/v1/datapackage.json").read_bytes())["freeconv"][
        "profiles"
    ]
    assert "doubts" not in profile
    assert [doubt["code"] for doubt in profile["doubt_codes"]] == ["held_values"]
    undoubted = stored.described(profiles=(fitting.Profile(name="held"),))
    assert undoubted.fingerprint == stored.fingerprint
