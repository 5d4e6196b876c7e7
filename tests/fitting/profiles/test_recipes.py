import re

import numpy as np
import pytest
from pytest import approx

import fitting
from fitting import InputError

RECIPE = """
title = "Made-up cavity"
fluid = "air"

[defaults]
regime = "turbulent"
y_max = "2 cm"
t_ambient = 30
sigma_t_ambient = "0.18 degF"

[files.heat]
path = "t.csv"
where = { run = 2 }

[files.speed]
path = "u.csv"

[profiles.hot]
wall_at = 0
t_wall = 50
height = "10 cm"
prandtl = 0.71
flags = [{ y = 4, quantity = "u", reason = "=probe hit" }]

[profiles.cold]
wall_at = "4 cm"
t_wall = 10
height = "0.3 m"
sigma_wall_at = "0.01 cm"
"""


@pytest.fixture
def recipe(write):
    y = np.arange(41.0)
    heat = 30 + 20 * (np.exp(-((y / 3) ** 1.25)) - np.exp(-(((40 - y) / 2) ** 1.25)))
    rows = [f"{run},{a},{b + 2 - run}" for run in (1, 2) for a, b in zip(y, heat, strict=True)]
    write("\n".join(["run,y [mm],T [C]", *rows]), "t.csv")
    write("y [cm],u [m/s]\n0.2,0.1\n0.4,0.2\n3.8,-0.1\n", "u.csv")
    return lambda old="", new="": write(RECIPE.replace(old, new), "rig.toml")


def test_one_recipe_makes_one_version_with_both_walls(recipe):
    dataset = fitting.add_dataset("rig", recipe()).dataset
    hot, cold = dataset.metadata.profiles
    assert (dataset.version, dataset.metadata.title) == (1, "Made-up cavity")
    assert (hot.height, cold.height, hot.prandtl, cold.prandtl) == (10, 30, 0.71, None)
    assert (hot.sigma_t_ambient, cold.sigma_wall_at) == approx((0.1, 0.1))
    speeds = dataset.points.dropna(subset="u")
    assert speeds["y"].tolist() == approx([2, 4, 2])
    assert speeds["flag_reason"].fillna("").tolist() == ["", "=probe hit", ""]
    assert dataset.points["flag_reason"].count() == 1
    assert not fitting.add_dataset("rig", recipe()).created


@pytest.mark.parametrize("more_profiles", [0, 8])
def test_the_summary_tells_what_each_file_lost(recipe, write, more_profiles):
    write("y [cm],u [m/s]\n0.2,0.1\n0.4,0.2\n0.6,-999\n0.8,0.1\n3.8,-0.1\n", "u.csv")
    more = "".join(f"[profiles.p{n}]\nt_wall = {51 + n}\n" for n in range(more_profiles))
    summary = fitting.read_profiles(recipe("[profiles.hot]", more + "[profiles.hot]")).summary
    assert re.search(r"t\.csv: .*41 rows left out where run is not 2", summary)
    assert re.search(r"u\.csv: .*overload or dropout code", summary)


def test_a_recipe_is_fitted_without_storing(recipe, run_json, store):
    scales = run_json("fit --replicates 0", recipe())["scales"]
    assert [row["y_e"] for row in scales] == approx([3, 2], rel=1e-3)
    assert not store.exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t_wall = 10", "t_wal = 10", r"profiles\.cold\.t_wal: .*Did you mean t_wall"),
        ("t_wall = 10", "", r"profiles\.cold with files\.heat: .*Give t_wall"),
        ("t_wall = 10", "t_wall = true", r"profiles\.cold\.t_wall"),
        ("t_wall = 10", "t_wall = '10 mm'", r"profiles\.cold\.t_wall"),
        ("t_wall = 10", "t_wall = '__import__(1)'", r"profiles\.cold\.t_wall"),
        ('"turbulent"', '"wild"', r"defaults\.regime"),
        ('fluid = "air"', "t_wall = 1", r"t_wall: .*\[defaults\]"),
        ('path = "u.csv"', "", r"files\.speed\.path"),
        ('path = "u.csv"', 'path = "u.csv"\nsha256 = "0"', "sha256"),
        ("run = 2", "run = 3", "no row where run is 3"),
        ("y = 4,", "y = 4.5,", r"profiles\.hot\.flags\.0: .*nearest is at 4"),
        ("prandtl = 0.71", "files = ['sped']", r"profiles\.hot\.files"),
        ("prandtl = 0.71", f"files = ['{'u' * 300}']", r"profiles\.hot\.files"),
        ('path = "u.csv"', f'path = "{"u" * 300}"', r"files\.speed: Cannot read"),
        ("prandtl = 0.71", "prandtl = -1", r"profiles\.hot: `prandtl`"),
        ("[defaults]", "[defaults", "not valid TOML.*line 5"),
    ],
)
def test_a_mistake_is_named_by_its_key(recipe, old, new, message):
    with pytest.raises(InputError, match=message):
        fitting.read_profiles(recipe(old, new))


def test_reading_options_are_not_ignored_beside_a_recipe(recipe):
    with pytest.raises(InputError, match="t_wall"):
        fitting.read_profiles(recipe(), t_wall=70)
