"""The figures that the README and docs/findings.md print are the product's."""

import re
import shlex
from pathlib import Path

import pytest

import fitting

ROOT = Path(__file__).parents[1]
README, FINDINGS = (
    (ROOT / name).read_text(encoding="utf-8").replace("−", "-")
    for name in ("README.md", "docs/findings.md")
)


def cells(text, first):
    """The other cells of the first table row that starts with this one."""
    row = next(line for line in text.splitlines() if line.startswith(f"| {first} |"))
    return row.strip("| ").split(" | ")[1:]


def interval(row, value="value"):
    digits = 1 if row["law"] == "velocity_inner" else 2
    text = "{:.{d}f} ({:.{d}f} to {:.{d}f})".format(row[value], row["low"], row["high"], d=digits)
    return text + "~" * row["approximate"]


def by_law(table):
    return {row["law"]: row for row in table.to_dict("records")}


@pytest.fixture(scope="module")
def by_dataset(turbulent):
    return fitting.fit_profiles("free-plate-air", "free-plate-water", *turbulent[:2], by="dataset")


def test_the_readmes_output_and_figures(run):
    shown = run("fit ampofo-karayiannis-2003").stdout.replace("−", "-")
    assert all(line.rstrip() in README for line in shown.splitlines())
    laminar = by_law(fitting.fit_profiles("pohlhausen-air", replicates=0).exponents)
    speeds = (laminar[f"velocity_{zone}"]["value"] for zone in ("inner", "outer"))
    assert "are {:.2f} and {:.2f}".format(*speeds) in README
    (slit,) = fitting.refit_slit(0.71)
    assert f"Θg = {slit.coefficient:.3f} (H/K)^{slit.exponent:.4f}" in README
    low, high = slit.printed_error_range
    assert f"{1 / (1 + high):.0f} to {1 / (1 + low):.0f} times too low" in README


def test_the_readmes_nu_correlation(run):
    table = re.search(r"```csv heated-plate.csv\n(.*?)```", README, re.DOTALL)[1]
    Path("heated-plate.csv").write_text(table, encoding="utf-8")
    command = re.search(r"freeconv (nusselt .*?) --out", README, re.DOTALL)[1]
    shown = run("", *shlex.split(command.replace("\\\n", ""))).stdout
    assert "exponent of Ra     0.250" in shown
    assert all(line.rstrip() in README for line in shown.splitlines())


def test_the_turbulent_exponents(by_dataset):
    for law, rows in by_dataset.exponents.groupby("law"):
        _, air, water, _, *cavities = cells(FINDINGS, f"`{law}`")
        assert [air, water, *cavities] == [interval(row) for row in rows.to_dict("records")]
    outer = by_dataset.exponents.query("law == 'temperature_outer'")["value"]
    for text in (README, FINDINGS):
        assert "is {:.2f} in air and {:.2f} in water".format(*outer) in " ".join(text.split())


def test_the_papers_claims(by_dataset):
    answers = by_dataset.verdicts.groupby(["claim", "subject"])["answer"].agg(list)
    assert answers["two_zones", "temperature"] == ["yes", "yes", "undecided", "undecided"]
    assert answers["published_exponent", "temperature_inner"] == ["no", "no", "no", "undecided"]
    assert answers["published_exponent", "velocity_inner"] == ["no"] * 4
    own = by_dataset.profile_exponents.query("dataset == 'free-plate-air'")
    inner = own.query("law == 'velocity_inner'")["value"]
    assert f"from {inner.min():.1f} to {inner.max():.1f}" in FINDINGS


def test_the_laminar_table():
    table = fitting.laminar_exponents([0.01, 0.72, 7, 100, 1000]).drop(columns="method")
    for pr, *row in table.to_numpy():
        assert cells(FINDINGS, f"{pr:g}") == [f"{value:#.4g}" for value in row]
