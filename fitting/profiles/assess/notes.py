"""Signs that a result, though computed, may not mean what it seems to."""

from collections.abc import Iterator

import numpy as np

from fitting.data.text import listed
from fitting.profiles.assess.collapse import NOISE_FLOOR
from fitting.profiles.batched.segments import Mask
from fitting.profiles.laws import LAYER_EDGE
from fitting.profiles.study import Study

_MISFIT = 10


def cautions(study: Study) -> Iterator[str]:
    pool = study.pool
    y_star, scaled = pool.scaled
    runs = scaled.runs
    symbol = "θ" if pool.quantity == "temperature" else "U/U_m"
    fitted = y_star <= (pool.settings.y_star_max or np.inf)

    def about(concerned: Mask, text: str) -> Iterator[str]:
        if concerned.any():
            names = [pool.members[run].profile.name for run in np.flatnonzero(concerned)]
            yield f"{listed(names)}: {text}"

    yield from about(
        runs.count(fitted & (scaled.value < -0.5)) > 0,
        f"{symbol} falls below −0.5, as if the traverse reached the opposite wall. "
        "Cut it with --y-max.",
    )
    yield from about(
        runs.count(fitted & (y_star > LAYER_EDGE) & (scaled.value > 0.5)) > 0,
        f"{symbol} is above 0.5 far outside the layer. Check those points, or use --y-max.",
    )
    if pool.quantity == "temperature":
        yield from about(
            runs.count((y_star < 0.01) & (np.abs(scaled.value - 1) > 0.15)) > 0,
            "θ is not near 1 at the wall. Check the wall's position and temperature.",
        )
    else:
        inner = runs.count((y_star > 0) & (y_star < 1))
        yield from about(
            (inner < 3) & ~np.isnan(pool.scales["y_m"]),
            "under three points lie between the wall and the peak, so y_m may be off by 5 %, or "
            "by 20 % with only one.",
        )
        yield from about(
            (pool.scales["y_n"] > 10 * pool.scales["y_m"]) & (pool.search.width > 0.5),
            "the peak is very flat for the points' noise and spacing, so y_m may be off by 15 %.",
        )
    bare = np.array(
        [
            m.units.y is None and m.profile.coordinate == "y" and m.profile.height is not None
            for m in pool.members
        ]
    )
    yield from about(
        bare & (bare.sum() > 1),
        "y has no unit, and the comparison with η takes it as a distance. If it is scaled already, "
        "read it with --coordinate eta or y_star; if not, with --y-unit.",
    )
    for name, draws in study.resamples.scales.items():
        yield from about(
            (np.isnan(draws).sum(axis=0) > 0.1 * len(draws))
            & ~np.isnan(pool.scales[name])
            & (name != "u_m"),
            f"{name} was lost in over a tenth of the resamples, so its uncertainty is too small.",
        )
    smooth_y_star, smooth = pool.normalized(pool.traces, pool.scales)
    noise = smooth.noise[smooth_y_star <= LAYER_EDGE]
    limit = max(_MISFIT * np.sqrt(np.sum(noise**2) / max(len(noise), 1)), 2 * NOISE_FLOOR)
    if missed := [name for name, fit in study.fits.items() if fit.scatter > limit]:
        yield (
            f"The {pool.regime} points miss {', '.join(missed)} by far more than their noise. Such "
            "an exponent depends on where the points lie, which its interval does not include."
        )
    if not pool.weighted and not np.isnan(pool.readings.noise).all():
        yield (
            f"Only some {pool.regime} {pool.quantity} points have a σ, so none was used. "
            "Give one for every point."
        )
    if "computed" in pool.methods and pool.methods != "computed":
        yield f"The {pool.regime} {pool.quantity} fits pool computed profiles with others."
