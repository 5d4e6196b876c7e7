from dataclasses import replace

import numpy as np
import pytest

import fitting
from fitting.plots.collapse import caption
from fitting.plots.view import View
from tests.synthetic import SHAPES, shaped_profiles, two_zone_profiles, velocity_law_profiles


def two_zone_answer(fit):
    return fit.verdicts.query("claim == 'two_zones'")["answer"].item()


@pytest.mark.parametrize(("outer", "answers"), [(1.25, {"no", "undecided"}), (0.72, {"yes"})])
def test_two_zones_are_found_only_where_they_are(random, outer, answers):
    fits = (
        fitting.fit_profiles(two_zone_profiles(random, outer=outer), replicates=100)
        for _ in range(6)
    )
    assert set(map(two_zone_answer, fits)) <= answers


def test_exact_one_zone_profiles_agree_with_the_paper(random):
    fit = fitting.fit_profiles(two_zone_profiles(random, noise=0), replicates=50)
    assert two_zone_answer(fit) == "no"
    assert set(fit.verdicts.query("claim == 'published_exponent'")["answer"]) == {"yes"}


def test_a_scales_sigma_is_its_scatter(random):
    scales = fitting.fit_profiles(two_zone_profiles(random, profiles=300), replicates=100).scales
    errors = scales["y_e"] - np.linspace(2, 3.7, 300)
    assert errors.std() == pytest.approx(np.sqrt((scales["y_e_sigma"] ** 2).mean()), rel=0.15)


def test_seeded_whatever_the_row_order(random):
    frame = two_zone_profiles(random, profiles=2)
    first, again, other = (
        fitting.fit_profiles(table, replicates=100, seed=seed).exponents["low"].tolist()
        for table, seed in ((frame, 3), (frame[::-1], 3), (frame, 4))
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("profiles", "replicates", "says"),
    [
        (1, 50, "one profile cannot"),
        (2, 50, "two profiles"),
        (4, 50, "between 4"),
        (4, 0, "no resampling"),
        (2, 0, "no interval"),
    ],
)
def test_each_interval_says_what_it_includes(random, profiles, replicates, says):
    row = fitting.fit_profiles(
        two_zone_profiles(random, profiles=profiles), replicates=replicates
    ).exponents.loc[0]
    assert says in row["interval_includes"]
    assert np.isnan(row["low"]) == (says == "no interval")


def test_progress_ends_at_one():
    shares = []
    fitting.fit_profiles("pohlhausen-air", replicates=300, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(("peak", "answer"), [(1, "yes"), (2, "no")])
def test_the_fluctuation_peak(random, peak, answer):
    frame = two_zone_profiles(random, noise=0)
    y_star = (-np.log(frame["theta"])) ** 0.8 / peak
    fit = fitting.fit_profiles(frame.assign(theta_rms=0.1 * y_star * np.exp(-y_star)), replicates=0)
    assert fit.verdicts.query("claim == 'fluctuation_peak'")["answer"].item() == answer


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("reach", [2.7, 4])
def test_velocity_that_obeys_the_laws_does_not_reject_them(random, noise, reach):
    """The laws' sharp peak biases the outer exponent by up to 0.08, far more than the noise."""
    frame = velocity_law_profiles(random, noise=noise, reach=reach, profiles=20)
    verdicts = fitting.fit_profiles(frame, replicates=200).verdicts
    assert verdicts.query("claim == 'published_exponent'")["answer"].tolist() == ["yes", "yes"]


def budget(fit, law):
    return fit.budget.query("law == @law").set_index("source")["sigma"]


def test_the_budget_equals_moving_the_wall_and_the_ambient_by_hand(random):
    frame = two_zone_profiles(random, noise=0, profiles=1)
    frame = frame.assign(T=20 + 40 * frame.pop("theta"))

    def fit(shift=0.0, **options):
        moved = frame.assign(**{"y [mm]": frame["y [mm]"] + shift})
        return fitting.fit_profiles(
            moved, **{"t_wall": 60, "t_ambient": 20, "replicates": 20, "fit_wall": False} | options
        )

    stated = fit(sigma_wall_at="0.005 cm", sigma_t_wall=0.3, sigma_t_ambient=0.2)
    by_hand = {
        "wall position": (fit(0.05), fit(-0.05)),
        "wall temperature": (fit(t_wall=60.3), fit(t_wall=59.7)),
        "ambient temperature": (fit(t_ambient=20.2), fit(t_ambient=19.8)),
    }
    for source, (up, down) in by_hand.items():
        change = abs(up.exponents["value"][1] - down.exponents["value"][1]) / 2
        assert budget(stated, "temperature_inner")[source] == pytest.approx(change, rel=0.1)
    assert stated.budget.groupby("law")["share"].sum().tolist() == pytest.approx([1] * 3)
    assert stated.scales["y_e_sigma"][0] == pytest.approx(0.052, rel=0.1)


def test_ampofos_sensitivities_are_the_reference_ones():
    """±0.5 K moves the outer exponent by 0.095, and ±0.1 mm at both walls the inner by 0.0425."""
    dataset = fitting.load("ampofo-karayiannis-2003")
    # Without the tails, which would measure the ambient.
    dataset = replace(dataset, points=dataset.points.query("y < 21"))
    fit = fitting.fit_profiles(
        dataset,
        sigma_t_ambient="0.5 K",
        replicates=50,
        fit_wall=False,
        equal_weight=False,
    )
    assert budget(fit, "temperature_outer")["ambient temperature"] == pytest.approx(0.095, rel=0.25)
    assert budget(fit, "temperature_inner")["wall position"] == pytest.approx(0.0425, rel=0.1)


def test_an_interval_says_what_it_lacks(random, run, write):
    frame = two_zone_profiles(random, profiles=1)
    fit = fitting.fit_profiles(frame, replicates=20, fit_wall=False)
    assert "omits the error of the wall position" in repr(fit)
    assert "omits the error of the wall position" in caption(View.of(fit, "theta", None, False, {}))
    line = f"fit {write(frame.to_csv(index=False))} --replicates 20 --t-wall 60 --t-ambient 20"
    line += " --no-fit-wall"
    assert "--sigma-wall-at" in run(line).stdout
    assert (
        "†" not in run(f"{line} --sigma-wall-at 0.1 --sigma-t-wall 0.1 --sigma-t-ambient 0").stdout
    )


def test_what_cannot_fit_in_memory_is_refused_at_once(random):
    with pytest.raises(fitting.InputError, match="memory"):
        fitting.fit_profiles(two_zone_profiles(random, profiles=5000, points=6), replicates=100_000)


def test_a_lone_profiles_sigma_holds_the_doubt_about_its_shape(random):
    frames = (shaped_profiles(random, SHAPES["rational"], 0.003, 1) for _ in range(60))
    fits = (
        fitting.fit_profiles(frame, laws="temperature_squire", replicates=100, fit_wall=False)
        for frame in frames
    )
    y_e, sigma = np.array([fit.scales[["y_e", "y_e_sigma"]].iloc[0] for fit in fits]).T
    assert 0.75 < np.sqrt(np.mean(sigma**2) / np.mean((y_e - 1) ** 2)) < 1.3


@pytest.mark.parametrize(("points", "students_t"), [(9, 4.303), (14, 2.776), (60, 2.179)])
def test_noise_from_few_points_gets_students_factor(random, points, students_t):
    """The noise has 0.4 (points − 4) degrees of freedom, at most 12. The t are a table's."""
    frame = two_zone_profiles(random, noise=0.002, profiles=1, points=points)
    fit = fitting.fit_profiles(frame, laws="temperature", replicates=500)
    sigma, row = budget(fit, "temperature"), fit.exponents.loc[0]
    others = np.linalg.norm(sigma.drop("noise"))
    half_width = np.hypot(students_t * sigma["noise"], 1.96 * others) / row["value"]
    assert np.log(row["high"] / row["value"]) == pytest.approx(half_width, rel=1e-3)
