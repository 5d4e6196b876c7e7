import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fitting
from correlations import similarity
from tests.synthetic import similarity_samples, two_zone_profiles

NAMES = ["y_m", "u_m", "y_n", "y_e"]
STEPS = (np.arange(25) + np.linspace(0, 1, 11)[:, None]) / 24
GRIDS = {"even": 6 * STEPS, "stretched": 6 * STEPS**2, "geometric": 0.1 * 60**STEPS}


def fit(*sources, **options):
    """The wall stays where it is, so that these tests concern the scales alone."""
    return fitting.fit_profiles(*sources, replicates=0, fit_wall=False, **options)


def errors(pr, frame):
    exact = similarity.solve(pr)
    truth = [exact.eta_m, exact.velocity_m, exact.eta_n, exact.eta_e]
    return fit(frame).scales[NAMES].to_numpy() / truth - 1


def noisy(frame, random):
    noise = 0.01 * random.standard_normal((2, len(frame)))
    return frame.assign(theta=frame["theta"] + noise[0], u=frame["u"] + 0.27624 * noise[1])


@pytest.fixture
def exact():
    return similarity_samples(0.72, GRIDS["even"][0])


@pytest.mark.parametrize("grid", GRIDS)
def test_on_25_exact_points(grid):
    worst = np.abs(errors(0.72, similarity_samples(0.72, GRIDS[grid]))).max(axis=0)
    assert (worst < [0.005, 0.002, 0.003, 0.002]).all()
    assert np.abs(errors(100, similarity_samples(100, GRIDS[grid]))[:, 0]).max() < 0.02


@pytest.mark.parametrize("grid", GRIDS)
def test_with_one_per_cent_of_noise(grid, random):
    frame = noisy(similarity_samples(0.72, np.repeat(GRIDS[grid], 60, axis=0)), random)
    assert (np.sqrt(np.mean(errors(0.72, frame) ** 2, axis=0)) < [0.03, 0.02, 0.02, 0.02]).all()


@pytest.mark.parametrize("pr", [0.01, 1000])
def test_dense_smooth_profiles_at_extreme_pr(pr):
    assert np.abs(errors(pr, similarity_samples(pr, np.linspace(0, 20, 1000)))).max() < 0.002


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_bend_at_y_e_does_not_bias_the_exponents(noise, random):
    table = fit(two_zone_profiles(random, outer=0.55, noise=noise, profiles=100)).exponents
    assert table["value"][1:].tolist() == approx([1.25, 0.55], abs=0.015 if noise else 1e-4)


@settings(max_examples=12)
@given(st.floats(1e-4, 1e4), st.floats(1e-3, 1e3), st.sampled_from([1, -1]), st.integers(0, 999))
def test_units_row_order_and_a_cold_wall_change_nothing(length, speed, sign, seed):
    frame = noisy(similarity_samples(0.72, GRIDS["even"][:3]), np.random.default_rng(seed)).round(3)
    changed = frame.assign(
        y=frame["y"] * length, u=frame["u"] * speed * sign, T=300 + sign * 25 * frame["theta"]
    )
    changed = changed.drop(columns="theta").sample(frac=1, random_state=seed)
    before, after = fit(frame), fit(changed, t_wall=300 + sign * 25, t_ambient=300)
    scales = after.scales.sort_values("profile")
    expected = before.scales[NAMES].to_numpy() * [length, speed, length, length]
    assert scales[NAMES].to_numpy() == approx(expected, rel=1e-6)
    assert set(scales["flow"]) == {"up" if sign > 0 else "down"}
    assert after.exponents["value"].tolist() == approx(before.exponents["value"].tolist(), rel=1e-5)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda f: f[1:],
        lambda f: pd.concat(
            [f.assign(theta=f["theta"] + d, u=f["u"] + d / 4) for d in (-0.05, 0.05)]
        ),
        lambda f: f.assign(
            theta=f["theta"] - 0.2 * (f["y"] > 4.5), u=f["u"] - 0.1 * (f["y"] > 4.5)
        ),
        lambda f: f.assign(u=np.where(f["y"] > 5, -0.3, f["u"])),
        lambda f: f.assign(
            u=np.where(f["y"] == 5, 0.9, f["u"]), theta=np.where(f["y"] == 5, 0.9, f["theta"])
        ),
        lambda f: pd.concat(
            [
                f.drop(columns="u"),
                similarity_samples(0.72, GRIDS["stretched"][3]).drop(columns="theta"),
            ]
        ),
    ],
    ids=[
        "no wall point",
        "repeated y",
        "negative far out",
        "stronger return flow",
        "spike",
        "two grids",
    ],
)
def test_awkward_profiles(exact, spoil):
    assert np.abs(errors(0.72, spoil(exact))).max() < 0.015


def test_many_noisy_crossings(random):
    frame = similarity_samples(0.72, np.tile(np.linspace(0, 6, 600), (30, 1)))
    frame = frame.assign(theta=frame["theta"] + 0.04 * random.standard_normal(len(frame)))
    assert np.abs(errors(0.72, frame)[:, 3]).max() < 0.06


def test_a_profile_that_stops_early_serves_the_inner_law(exact):
    result = fit(exact[exact["y"] < 1.6].drop(columns="theta"))
    assert result.scales["y_m"][0] == approx(0.9615, rel=0.01)
    assert np.isnan(result.scales["y_n"][0])
    assert result.exponents["status"].tolist() == ["ok", "too few points"]
    assert result.skipped["left_out_of"].tolist() == ["velocity_outer"]


@pytest.mark.parametrize(
    ("column", "values", "reason"),
    [
        ("theta", lambda y, noise: 1 - 0.05 * y, "stops before"),
        ("theta", lambda y, noise: 0.3 * np.exp(-y), "from the first point"),
        ("theta", lambda y, noise: y / 6, "rises with y"),
        ("theta", lambda y, noise: 1.0 * (y < 2), "too few points"),
        ("u", lambda y, noise: y, "no velocity peak"),
        ("u", lambda y, noise: np.exp(-y), "no velocity peak"),
        ("u", lambda y, noise: np.tanh(y) + 0.01 * noise, "no velocity peak"),
        ("u", lambda y, noise: noise, "no velocity peak"),
        ("u", lambda y, noise: 0 * y, "no velocity peak"),
    ],
)
def test_no_scale_is_invented(exact, random, column, values, reason):
    y = exact["y"].to_numpy()
    bad = pd.DataFrame({"profile": "bad", "y": y, column: values(y, random.standard_normal(25))})
    result = fitting.fit_profiles(pd.concat([exact, bad]), replicates=20, fit_wall=False)
    assert result.scales.loc[1, NAMES].isna().all()
    assert reason in result.skipped.query("profile == 'bad'")["reason"].item()
    assert result.exponents["value"].tolist() == approx(fit(exact).exponents["value"].tolist())
    with pytest.raises(fitting.InputError, match=reason):
        fit(bad)


@settings(max_examples=20)
@given(
    st.lists(
        st.lists(st.tuples(st.integers(0, 12), st.integers(-3, 12)), min_size=1, max_size=14),
        min_size=1,
        max_size=4,
    )
)
def test_any_small_table_gives_scales_within_its_points_or_a_reason(profiles):
    rows = [(f"p{i}", y, v / 10, v / 10) for i, points in enumerate(profiles) for y, v in points]
    frame = pd.DataFrame(rows, columns=["profile", "y", "theta", "u"])
    sound = similarity_samples(0.72, GRIDS["even"][0]).assign(profile="sound")
    result = fitting.fit_profiles(pd.concat([frame, sound]), replicates=10, fit_wall=False)
    assert fitting.fit_profiles(pd.concat([frame, sound]), replicates=10).to_dict()["exponents"]
    other_neighbours = fit(
        pd.concat(
            [
                sound.assign(profile="a"),
                frame.assign(profile=frame["profile"].str.replace("p", "z")),
            ]
        )
    )
    assert other_neighbours.scales[NAMES][1:].to_numpy() == approx(
        result.scales[NAMES][:-1].to_numpy(), nan_ok=True
    )
    spans = frame.groupby("profile")["y"].agg(["min", "max"])
    skipped = {row["profile"] for row in result.to_dict()["skipped"]}
    for row in result.scales[:-1].to_dict("records"):
        for name in ("y_m", "y_n", "y_e"):
            low, high = spans.loc[row["profile"]]
            assert (
                row["profile"] in skipped
                if np.isnan(row[name])
                else low - 1e-9 <= row[name] <= high + 1e-9
            )
