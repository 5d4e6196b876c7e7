from pathlib import Path

import numpy as np
import pytest

from benchmarks.formulas import clean_table
from fitting import fit_power_law
from fitting.nusselt.slips import slipped
from fitting.nusselt.solving import Points

CASES = Path(__file__).parents[2] / "cases/formulas"


def left_out(x, y):
    return slipped(Points(x, y, {}, {}), np.zeros(len(y), int), np.ones(len(x), bool))


@pytest.mark.filterwarnings("ignore::fitting.FitWarning")
@pytest.mark.parametrize(
    ("name", "x", "lines"),
    [("sparse-bend", "Ra", []), ("clean-rows-dropped", ["Ra", "Ek"], []), ("slip-kept", "Ra", [4])],
)
def test_only_a_power_of_ten_is_a_slip(name, x, lines):
    assert fit_power_law(CASES / f"{name}.csv", x=x, y="Nu").left_out["line"].tolist() == lines


def test_clean_tables_keep_their_rows_and_a_slip_is_found(random):
    tables = [clean_table(random) for _ in range(300)]
    assert sum(left_out(x, y).any() for x, y in tables) <= 2
    found = [left_out(x, y + np.log(10) * (np.arange(len(y)) == 2))[2] for x, y in tables]
    assert np.mean(found) > 0.95


def test_a_row_that_is_merely_far_stays():
    x = np.linspace(10, 20, 9)[None]
    assert not left_out(x, x[0] / 4 + np.log(4) * (np.arange(9) == 4)).any()
