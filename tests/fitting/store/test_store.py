import errno
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import frictionless
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fitting
from fitting import InputError, add_dataset, load
from fitting.store import package
from fitting.store import shelves as stores
from tests.synthetic import pohlhausen_air

pytestmark = pytest.mark.usefixtures("flags")

# A released version never changes: its table's checksum, and its descriptor's.
RELEASED = {
    "ampofo-karayiannis-2003@1": ("dba30280983bf994", "b9399068802659df"),
    "ampofo-karayiannis-2003@2": ("dba30280983bf994", "6ea47a9510395c80"),
    "free-plate-air@1": ("6818403553414861", "c5d62871c7080cd6"),
    "free-plate-transition@1": ("62128730517d2405", "f1b3d590f6d2992b"),
    "free-plate-water@1": ("b88be7592ce7d89f", "0025f18262ae3e83"),
    "pohlhausen-air@1": ("6035f9e79fbbd2c0", "e675b2d84abe5eb7"),
}
AWAITED = ["schmidt-beckmann-1930", "warner-1966", "cheesewright-1968"]
TABLE = "y [mm],theta\n0,1\n1.5,0.5\n3,0.1\n"


def frame(name="a", value=0.5):
    return pd.DataFrame({"profile": name, "y [mm]": [0, 1], "theta": [1, value]})


def test_bundled_versions_are_valid_and_unchanged():
    found = {}
    for path in stores.bundled_folder().glob("*/v*/datapackage.json"):
        assert frictionless.validate(path).valid
        name = f"{path.parts[-3]}@{path.parts[-2][1:]}"
        found[name] = load(name).checksum[7:23], json.loads(path.read_bytes())["checksum"][7:23]
    assert found == RELEASED


def test_pohlhausen_air_is_what_the_solution_gives():
    pd.testing.assert_frame_equal(
        load("pohlhausen-air").points, pohlhausen_air(), atol=1e-6, rtol=0
    )


@pytest.mark.parametrize("name", AWAITED)
def test_awaited_datasets_have_no_points(name):
    assert fitting.list_datasets().set_index("name")["status"][name] == "awaiting digitization"
    with pytest.raises(InputError, match=f"Digitize Fig.*datasets add {name}"):
        load(name)


def test_a_windows_checkout_keeps_its_checksums(store):
    shutil.copytree(stores.bundled_folder() / "pohlhausen-air", store / "copy")
    for path in store.glob("copy/v1/*"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert load("copy").points.equals(load("pohlhausen-air").points)


def test_versions(write, store):
    first = add_dataset("rig", write(TABLE), regime="laminar", citation="Our rig")
    assert not add_dataset("rig", write(TABLE.replace(",", ";"), "saved-again.csv")).created
    second = add_dataset("rig", write(TABLE.replace("0.5", "0.6")))
    assert second.changes == ("changed the points of 'data'",)
    assert (load("rig").version, load("rig").metadata.citation, load("rig").metadata.regime) == (
        2,
        "Our rig",
        "laminar",
    )
    assert load("rig@1").points["theta"].tolist() == [1, 0.5, 0.1]
    (source,) = first.dataset.metadata.sources
    assert (source.name, source.options, len(source.sha256)) == (
        "data.csv",
        {"regime": "laminar"},
        64,
    )
    assert frictionless.validate(store / "rig/v2/datapackage.json").valid
    with pytest.raises(InputError, match="It has: 1, 2"):
        load("rig", 3)


def test_appending_converts_units_and_keeps_each_profiles_conditions(write):
    add_dataset(
        "rig", write("y [mm],T [degC]\n0,60\n2,30\n"), t_wall=60, t_ambient=20, height="7cm"
    )
    more = write("y [cm],T [K]\n0,343.15\n0.5,303.15\n", "more.csv")
    options = {"append": True, "t_wall": 343.15, "t_ambient": "20 C", "height": "0.1m"}
    added = add_dataset("rig", more, **options)
    assert added.changes == ("added 'more'",)
    assert added.dataset.points[["y", "T"]].to_numpy() == pytest.approx(
        np.array([[0, 60], [2, 30], [0, 70], [5, 30]])
    )
    assert [(p.t_wall, p.height) for p in added.dataset.metadata.profiles] == [(60, 7), (70, 10)]
    assert not add_dataset("rig", more, **options).created
    with pytest.raises(InputError, match="--y-unit"):
        add_dataset("rig", write("y,theta\n0,1\n", "bare.csv"), append=True)


def test_one_set_of_options_serves_temperature_and_velocity_files(write):
    files = write("y [mm],T [C]\n0,60\n2,30\n"), write("y [mm],u\n1,0.2\n", "speed.csv")
    added = add_dataset("rig", *files, t_wall=60, t_ambient=20, height={"speed": "7cm"})
    assert [(p.t_wall, p.height) for p in added.dataset.metadata.profiles] == [
        (60, None),
        (None, 7),
    ]
    with pytest.raises(InputError, match="no profile 'typo'"):
        add_dataset("rig", *files, t_wall={"": 60, "data": 60, "typo": 50}, t_ambient=20)


def test_two_files_may_share_a_profile_but_not_a_quantity(write):
    files = write(TABLE), write("y [mm],u\n1,0.2\n", "speed.csv")
    assert (
        add_dataset("rig", *files, profile="mid").dataset.points["profile"].tolist() == ["mid"] * 4
    )
    with pytest.raises(InputError, match="both have theta"):
        add_dataset("rig", frame("mid"), append=True)


@given(
    st.lists(
        st.tuples(st.floats(0, 1e300), st.floats(allow_nan=False, allow_infinity=False)), min_size=1
    ),
    st.sampled_from(["=1+1", "'quoted", "NA", "007", 'a,"b"', "θ", "-"]),
)
def test_points_come_back_bit_for_bit(tmp_path_factory, rows, name):
    folder, table = tmp_path_factory.mktemp("store"), pd.DataFrame(rows, columns=["y", "u"])
    added = add_dataset("rig", table.assign(profile=name), store=folder)
    assume("left out as" not in added.summaries[0])
    points = load("rig", store=folder).points
    assert points[["y", "u"]].to_numpy().tobytes() == table.to_numpy().tobytes()
    assert set(points["profile"]) == {name}


def test_filling_an_awaited_dataset():
    with pytest.raises(InputError, match="--regime"):
        add_dataset("cheesewright-1968", frame())
    with pytest.raises(InputError, match="computed"):
        add_dataset("warner-1966", frame(), method="computed")
    add_dataset("warner-1966", frame())
    metadata = load("warner-1966").metadata
    assert (metadata.regime, metadata.profiles[0].height) == ("turbulent", None)
    assert "University of Michigan" in metadata.citation


def test_a_later_bundle_does_not_change_a_users_name(tmp_path, monkeypatch):
    add_dataset("rig", frame("mine"))
    add_dataset("rig", frame("theirs"), store=tmp_path / "release")
    add_dataset("rig", frame("theirs", 0.4), store=tmp_path / "release")
    monkeypatch.setattr(stores, "bundled_folder", lambda: tmp_path / "release")
    assert set(load("rig@1").points["profile"]) == set(load("rig").points["profile"]) == {"mine"}
    assert "bundled:rig" in load("rig").summary
    assert load("bundled:rig").version == 2


@pytest.mark.parametrize(
    "name",
    ["../up", "/abs", "a/b", "a\\b", "", ".", "Rig", "nul", "a@1", "rig\n", "pohlhausen-air"],
)
def test_bad_names_write_nothing(name, tmp_path):
    with pytest.raises(InputError):
        add_dataset(name, frame())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("profiles.csv", "0.5", "0.6", "edited"),
        ("datapackage.json", '"mm"', '"cm"', "edited"),
        ("datapackage.json", "{", "[", "damaged"),
        ("datapackage.json", '"format_version": 4', '"format_version": 5', "Upgrade freeconv"),
    ],
)
def test_edits_are_found(store, file, old, new, message):
    add_dataset("rig", frame())
    path = store / "rig/v1" / file
    path.write_text(path.read_text().replace(old, new))
    assert fitting.verify_datasets().query("not ok")["name"].tolist() == ["rig"]
    assert "rig" in set(fitting.list_datasets()["name"])
    with pytest.raises(InputError, match=message):
        load("rig")


def test_a_full_disk_leaves_the_store_whole(store, monkeypatch):
    add_dataset("rig", frame())

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(package.os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        add_dataset("rig", frame("b"))
    assert [path.name for path in (store / "rig").iterdir()] == ["v1"]


def test_a_kill_in_mid_write_leaves_the_store_whole(write):
    add_dataset("rig", frame())
    code = "import os, fitting; os.fsync = lambda _: os._exit(9); "
    code += f"fitting.add_dataset('rig', {str(write(TABLE))!r})"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert load("rig").version == 1
    assert add_dataset("rig", frame("b")).dataset.version == 2


def test_simultaneous_appends_lose_nothing():
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda name: add_dataset("rig", frame(name), append=True), "abcdef"))
    assert (load("rig").version, set(load("rig").points["profile"])) == (6, set("abcdef"))
    assert fitting.verify_datasets("rig")["ok"].all()
