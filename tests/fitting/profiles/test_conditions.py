"""Everything that names a condition follows the one table."""

import pytest
from pytest import approx

import fitting
from fitting.options import CONDITIONS, FOR_ANY_SOURCE

POINTS = "y [mm],theta,u [m/s]\n0,1,0\n1,0.6,0.2\n2,0.3,0.1\n"
STATED = [name for name in CONDITIONS if name in FOR_ANY_SOURCE]


def test_the_typed_options_list_every_condition():
    assert CONDITIONS.keys() <= fitting.ReadOptions.__optional_keys__


@pytest.mark.parametrize("name", STATED)
def test_a_condition_is_a_flag_a_recipe_key_and_a_stored_field(name, run, write):
    path = write(POINTS)
    run(f"datasets add flag {path} --{name.replace('_', '-')} 0.5")
    fitting.add_dataset("key", write(f"[files.a]\npath = '{path.name}'\n{name} = 0.5", "a.toml"))
    for dataset in ("flag", "key"):
        assert getattr(fitting.load(dataset).metadata.profiles[0], name) == approx(0.5)
    assert CONDITIONS[name].heading in run("datasets show flag").stdout


@pytest.mark.parametrize("name", STATED)
def test_its_sign_is_checked(name, write):
    if CONDITIONS[name].sign == "any":
        profile = fitting.read_profiles(write(POINTS), **{name: -2}).metadata.profiles[0]
        assert getattr(profile, name) == -2
    else:
        with pytest.raises(fitting.InputError, match=name):
            fitting.read_profiles(write(POINTS), **{name: -2})
