"""A stored table gives the same answer as its files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitting

pytestmark = pytest.mark.filterwarnings("ignore::fitting.FitWarning")
CASES = Path(__file__).parents[2] / "cases/stored"
G = {"geometry": "vertical-plate"}


def check_same(name, paths, **options):
    fitting.add_dataset(name, *paths, kind="table", **G, **options)
    stored, read = fitting.fit_nusselt(name), fitting.fit_nusselt(*paths, **G, **options)
    assert (stored.points, stored.rigs) == (read.points, read.rigs)
    numbers = [fit.parameters.set_index("name").to_numpy(float) for fit in (stored, read)]
    assert numbers[0] == approx(numbers[1], nan_ok=True)
    return stored


@pytest.mark.parametrize(
    ("names", "options", "rigs"),
    [
        (["rig-names"], {"rig": "lab"}, 2),
        (["day1", "day2-order"], {"shared": {"Nu": "3%"}}, 2),
        (["day1", "day2-case"], {"shared": {"Nu": "3%"}}, 2),
        (["by-number-silent"], {"columns": {"Nu": 4}, "ignore": ["run"]}, 1),
        (["by-number"], {"columns": {"Ra": 2, "Nu": 3, "Pr": 4}, "ignore": ["run"]}, 1),
    ],
)
def test_as_its_files(names, options, rigs):
    assert check_same("runs", [CASES / f"{name}.csv" for name in names], **options).rigs == rigs


def test_rows_that_are_stored_are_not_appended_again():
    fitting.add_dataset("runs", CASES / "day1.csv", kind="table", **G)
    for _ in range(2):
        added = fitting.add_dataset("runs", CASES / "rerun.csv", kind="table", append=True)
    assert (len(added.dataset.points), added.dataset.version) == (4, 2)


def test_what_cannot_be_fitted_is_not_stored():
    with pytest.raises(fitting.InputError, match=r"line 3.*not finite"):
        fitting.add_dataset("runs", CASES / "inf.csv", kind="table", **G)


def test_random_tables(random, write):
    for trial in range(12):
        paths = []
        for day in range(random.integers(1, 4)):
            rayleigh = 10 ** random.uniform(4, 9, 8)
            nusselt = 0.59 * rayleigh**0.25 * random.lognormal(0, 0.03, 8)
            table = pd.DataFrame({"Ra": rayleigh, "Pr": 0.71, "Nu": nusselt, "err": nusselt / 30})
            table["lab"] = np.tile([["1.1", "1.10"], ["07", "7"], ["a", "B"]][trial % 3], 4)
            table = table[random.permutation(table.columns)].rename(
                columns=str.upper if day else str
            )
            saved = {"sep": ";", "decimal": ","} if random.random() < 0.5 else {}
            paths.append(write(table.to_csv(index=False, **saved), f"day{day}.csv"))
        choices = {"rig": "lab", "shared": {"Nu": "3%"}, "sigma": {"Nu": "err"}, "where": "Ra>2e4"}
        check_same(
            f"t{trial}", paths, **{k: v for k, v in choices.items() if random.random() < 0.5}
        )


def test_a_report_of_an_export_names_no_folder(tmp_path):
    fitting.add_dataset("runs", CASES / "rerun.csv", kind="table", **G)
    fit = fitting.fit_nusselt(fitting.export_dataset("runs", tmp_path / "runs.zip"))
    for path in fit.save(tmp_path / "out", format="svg"):
        assert tmp_path.name.encode() not in path.read_bytes()
