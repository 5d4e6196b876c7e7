"""A release's commands, flags and JSON keys.

interface.json is what this prints with release 1 (commit 039f74e) on the path, and store/ and
results/ are what that release wrote, with the figures and the report emptied. The points in them
are made up. None of them may change.
"""

import json
import os
import tempfile
from pathlib import Path

from tests.releases import flags, json_keys

HERE = Path(__file__).parent
SLIT = "--height 0.2m --ambient 20degC"
LINES = [
    "fit ampofo-karayiannis-2003@1 rig@2 --replicates 20",
    "fit results/points.csv --column y=y --column theta=value --y-max 9 --replicates 0",
    "compare pohlhausen-air --against ampofo-karayiannis-2003@1 --replicates 20",
    "predict pohlhausen-air --replicates 20 --y-e 5 --t-wall 50 --t-ambient 30 --y-m 4 --u-m 0.1"
    " --y-n 11",
    "laminar --pr 0.72",
    "datasets list",
    "datasets show rig",
    "datasets show warner-1966",
    "datasets verify",
    "datasets add other runs.csv --column y=Ra --column u=Nu",
    "power-law runs.csv --x Ra --y Nu",
    "slit refit --pr 0.71 --pr 7",
    f"slit rate --gap 10mm --q1 80 --q2 20 {SLIT}",
    f"slit size --gap 10mm --wall-limit 60degC {SLIT}",
    "plates optimum",
    "plates refit",
    "plates size --width 10cm --height 0.1 --depth 5cm --wall 70C --ambient 20C",
    "tubes --length 0.6m --wall 700K --ambient 293K",
    "heater --wall 700K --ambient 293K --channels 20",
    "radiating-channel --gap 10mm --length 1m --wall-thickness 2mm --wall-conductivity 45"
    " --heat-transfer-coefficient 30 --speed 5 --emissivity 0.8 --inlet 400K",
]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["FREECONV_DATA"] = "store"
        documents = {line: sorted(json_keys(line, HERE)) for line in LINES}
    print(json.dumps({"flags": flags(), "json": documents}, ensure_ascii=False))
