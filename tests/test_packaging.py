import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_the_main_job_from_an_empty_folder(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert {path.name for path in site.glob("*") if not path.suffix} == {"correlations", "fitting"}
    assert len(list(site.glob("*/py.typed"))) == 2
    assert (site / "freeconv.py").is_file()
    code = "import fitting.cli.main as main; assert 'site' in main.__file__; main.main()"
    command = [
        sys.executable,
        "-W",
        "error::RuntimeWarning",
        "-c",
        code,
        "fit",
        "ampofo-karayiannis-2003",
        "--out",
        "results",
    ]
    subprocess.run(command, cwd=empty, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
    assert len(json.loads((empty / "results/result.json").read_bytes())["exponents"]) == 5
    assert len(list(empty.glob("results/*.png"))) == 6
