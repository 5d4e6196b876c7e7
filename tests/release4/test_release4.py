"""What was stored with release 4 (commit aaff7a7) opens whole.

That release wrote store/, whose numbers are computed. No byte of it may change. `traverse` has
profiles with a heating and a pressure. The others are tables.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fitting
from fitting.text.formatting import EXACT_FLOATS

STORE = Path(__file__).parent / "store"
FINGERPRINTS = {
    "traverse@1": "d76d029ef4ac87f309a14b8f6fdc8374c2f180ca627dfdaea4ee727eff13c644",
    "readings@1": "50eabad57798c9870a384a6b9c4987012ac0f4e936bb83d1c95b2aa47e5e9bce",
    "readings@2": "1fcdeaf3fc60947e61f2e7d35db548745531e2f269cd98b12d98abe8f2ffb368",
    "runs@1": "e8e086821e36c162027dd6d5376f956bbc2a1b63746f5d61584d92a5dda2015b",
    "numbered@1": "ce7276dda9cbdc748c9e27723b65565fa9998600ed6053af04197cc05d02c784",
}


@pytest.fixture(autouse=True)
def old_store(store):
    return shutil.copytree(STORE, store)


@pytest.mark.parametrize("label", FINGERPRINTS)
def test_its_store_opens_whole_with_its_fingerprints(label):
    folder, dataset = STORE / label.replace("@", "/v"), fitting.load(label)
    stored = json.loads((folder / "datapackage.json").read_bytes())["freeconv"]
    (path,) = folder.glob("*.csv")
    table = pd.read_csv(path, **EXACT_FLOATS)
    pd.testing.assert_frame_equal(dataset.points, table, check_exact=True)
    assert dataset.metadata.model_dump(mode="json", exclude_unset=True) == stored
    assert dataset.fingerprint == f"sha256:{FINGERPRINTS[label]}"


def test_its_conditions_and_settings_reach_a_fit():
    scales = fitting.fit_profiles("traverse", replicates=0).scales
    assert set(scales["heating"]) == {"flux"}
    assert set(scales["fluid_used"]) == {"air at 95 kPa"}
    # The readings were computed from Nu = 0.59 Ra^(1/4).
    assert fitting.fit_nusselt("readings@1").coefficient == pytest.approx(0.59, abs=0.001)
    assert fitting.fit_nusselt("numbered").exponents["Ra"] == pytest.approx(0.25, abs=0.005)
    assert fitting.fit_nusselt("runs").exponents["Ra"] == pytest.approx(0.2506, abs=1e-4)


def test_its_store_can_be_edited_and_stays_as_it_was(old_store):
    names = ("traverse", "readings", "runs", "numbered")
    for name in names:
        assert fitting.edit_dataset(name, title="Renamed").changes == ("changed the title",)
    assert fitting.verify_datasets(*names)["ok"].tolist() == [True] * 9
    for path in STORE.glob("*/*/*"):
        assert path.read_bytes() == (old_store / path.relative_to(STORE)).read_bytes()
