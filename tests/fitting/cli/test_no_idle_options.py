"""No option is passed over in silence, and what a message advises then works."""

from unittest.mock import MagicMock

import pytest

from fitting.cli import main
from tests.synthetic import two_zone_profiles


@pytest.fixture
def theta(random, write):
    return write(two_zone_profiles(random, profiles=2).to_csv(index=False))


def codes(result):
    return {finding["code"] for finding in result["findings"]}


def test_a_temperatures_sigma_on_theta_alone(theta, run, run_json):
    line = f"fit {theta} --replicates 20 --sigma-t-wall 0.2"
    assert "sigma_needs_temperatures" in codes(run_json(line))
    assert "--t-ambient" in run(line).stderr
    followed = run_json(f"{line} --t-wall 60 --t-ambient 20")
    assert "wall temperature" in {row["source"] for row in followed["budget"]}


@pytest.mark.parametrize("law", ["--law velocity_smooth", "--formula velocity=y*exp(1-y^p)"])
def test_a_velocity_law_on_theta_alone(theta, run_json, law):
    assert "law_unused" in codes(run_json(f"fit {theta} --replicates 0 --law temperature {law}"))


def test_a_height_that_overrides_a_column(random, write, run):
    frame = two_zone_profiles(random, profiles=1).assign(height=3)
    said = run("fit --replicates 0 --height 5", write(frame.to_csv(index=False))).stderr
    assert "--height overrides" in said


def test_correlate_does_not_ask_for_a_unit_of_eta(random, write, run):
    frame = two_zone_profiles(random, profiles=2).rename(columns={"y [mm]": "eta"})
    line = "correlate --replicates 0 --height p0=1cm --height p1=2cm --fluid air"
    said = run(f"{line} --t-wall 60C --t-ambient 20C", write(frame.to_csv(index=False)), code=1)
    assert "--y-unit" not in said.stderr


def test_a_logarithmic_axis_down_to_zero(theta, run, tmp_path):
    said = run(f"fit {theta} --replicates 0 --out out --log --xlim 3 0", code=1).stderr
    assert "--xlim" in said
    assert not (tmp_path / "out").exists()


def test_patterns_are_not_expanded_against_files(monkeypatch):
    given = {}
    monkeypatch.setattr(main, "app", lambda **options: given.update(options))
    for name in ("gc", "atexit", "os", "sys"):
        monkeypatch.setattr(main, name, MagicMock())
    main.main()
    assert given == {"windows_expand_args": False}
