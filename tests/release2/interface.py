"""Release 2's commands, flags, JSON keys, result files and fingerprints.

interface.json is what this prints with release 2 (commit 84c01b7) on the path. That release also
wrote store/, rig.zip and results/, whose figures and report are emptied. The points in them are
made up. None of them may change.

The store holds `rig`, whose second version has a flagged point; `doubted`, whose file the reader
doubted; and `gone`, which was removed.
"""

import json
import os
import tempfile
from pathlib import Path

import fitting
from tests.release1.interface import LINES as RELEASE_1_LINES
from tests.releases import flags, invoke, json_keys

HERE = Path(__file__).parent
VERSIONS = ["rig@1", "rig@2", "doubted@1"]
FEW = "--replicates 20"
LINES = [
    *RELEASE_1_LINES,
    f"fit ampofo-karayiannis-2003 pohlhausen-air rig doubted --fit-wall --law all {FEW}",
    f"fit ampofo-karayiannis-2003 --by profile --formula temperature=exp(-a*y^p) {FEW}",
    "fit rig.zip --scales joint --y-star-max 2",
    f"correlate pohlhausen-air {FEW}",
    f"predict pohlhausen-air --height 5cm --t-wall 65degC --t-ambient 20degC {FEW}",
    "laws",
    "datasets show doubted",
    "datasets show howland-2022",
    "datasets log rig",
    "datasets diff rig@1 rig@2",
    "datasets cite rig",
    "datasets edit rig --t-ambient 20.5",
    "datasets export rig --out copy.zip",
    "datasets remove rig --yes",
    "datasets restore gone",
    "power-law results/points.csv --where quantity=velocity --x y --y value --sigma noise",
]
WRITING = [
    f"fit ampofo-karayiannis-2003 rig {FEW}",
    f"correlate pohlhausen-air {FEW}",
    f"predict pohlhausen-air --y-e 5 {FEW}",
    f"compare rig --against pohlhausen-air {FEW}",
    "laminar --pr 0.72",
    "power-law runs.csv --x Ra --y Nu",
    "slit refit --h-over-k 1e-4 1e-2",
    "slit rate --gap 10mm --q1 80 --q2 20 --height 0.2m --ambient 20degC",
    "plates optimum --curve elenbaas",
    "plates size --width 10cm --height 0.1 --depth 5cm --wall 70C --ambient 20C --curve elenbaas",
    "tubes --length 0.6m --wall 700K --ambient 293K",
    "heater --wall 700K --ambient 293K --channels 20",
    "radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 10",
]


def files_written(line):
    invoke(f"{line} --out written --format svg", HERE)
    return {path.name for path in Path("written").iterdir()}


def in_a_new_folder(work, line):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        return sorted(work(line))


if __name__ == "__main__":
    os.environ["FREECONV_DATA"] = "store"
    pinned = {
        "flags": flags(),
        "json": {line: in_a_new_folder(lambda w: json_keys(w, HERE), line) for line in LINES},
        "files": {line: in_a_new_folder(files_written, line) for line in WRITING},
    }
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        fetched = [fitting.fetch_dataset(name) for name in ("betts-bokhari-2000", "howland-2022")]
        pinned["fetched"] = {each.dataset.name: each.dataset.fingerprint for each in fetched}
    labels = [
        *VERSIONS,
        "ampofo-karayiannis-2003@1",
        "ampofo-karayiannis-2003@2",
        "pohlhausen-air@1",
    ]
    stored = {label: fitting.load(label, store=HERE / "store") for label in labels}
    pinned["fingerprints"] = {label: dataset.fingerprint for label, dataset in stored.items()}
    print(json.dumps(pinned, ensure_ascii=False))
