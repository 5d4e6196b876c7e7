"""A logger's rows as points: θ reading by reading, and then one point for each y."""

import numpy as np
import pandas as pd

from correlations._checks import Array
from fitting.data.readers.profiles.averaging import Averages, averages
from fitting.data.readers.profiles.rows_read import Rows
from fitting.data.readers.roles.assign import Series
from fitting.data.theta import theta_of
from fitting.messages import listed, message

_SPREADS = ("theta_rms", "T_rms", "sigma_theta", "sigma_T", "sigma_u")


def at_each_reading(rows: Rows, role: str, of_profiles: Array, is_logged: np.ndarray) -> Array:
    """A wall or ambient temperature for each row. One that is logged slowly is interpolated."""
    if role not in rows.values:
        return np.asarray(of_profiles[rows.codes])
    logged = pd.Series(rows.values[role])
    if logged.hasnans:
        logged = logged.groupby(rows.codes).transform(
            lambda part: part.interpolate(limit_direction="both")
        )
    return np.where(is_logged[rows.codes], logged, of_profiles[rows.codes])


def average(
    series: Series, rows: Rows, logged: tuple[Array, Array], means: tuple[Array, Array]
) -> None:
    """Put each point into the first of its rows, and keep only those.

    Parameters
    ----------
    logged : the wall and ambient temperatures at each row.
    means : their means for each profile, which become its conditions.
    """
    values, kept, notes = rows.values, np.flatnonzero(rows.keep), series.table.notes
    places, _ = pd.factorize(rows.codes[kept] + 1j * values["y"][kept])
    firsts = kept[np.unique(places, return_index=True)[1]]
    # A table of finished points has no scatter to replace its own σ and fluctuations.
    has_series = len(firsts) < len(kept)
    for role in [role for role in _SPREADS if role in values and has_series]:
        del values[role]
        notes.append(f"{role} is taken from the readings' scatter, and not from the file")

    def store(**columns: Array) -> None:
        for role in (role for role in columns if has_series or role not in _SPREADS):
            values[role] = np.full(len(rows.keep), np.nan)
            values[role][firsts] = columns[role]

    found: dict[str, Averages] = {}
    if "T" in values or "theta" in values:
        has_t = "T" in values
        theta = theta_of(values["T"], *logged) if has_t else values["theta"]
        found["T" if has_t else "θ"] = point = averages(theta[kept], places, len(firsts))
        store(theta=point.mean, theta_rms=point.rms, sigma_theta=_above_zero(point.sigma))
        if has_t:
            wall, ambient = (mean[rows.codes[firsts]] for mean in means)
            temperature = ambient + point.mean * (wall - ambient)
            # From T again, so that an edit of a temperature that is undone changes no digit.
            store(T=temperature, theta=theta_of(temperature, wall, ambient))
            if any(
                (at_rows != mean[rows.codes])[kept].any()
                for at_rows, mean in zip(logged, means, strict=True)
            ):
                notes.append(
                    "θ is formed at each reading from the logged temperatures, and T is stored as "
                    "the mean ambient plus θ times the mean ΔT"
                )
    if "u" in values:
        found["U"] = point = averages(values["u"][kept], places, len(firsts))
        store(u=point.mean, sigma_u=_above_zero(point.sigma))
    rows.keep = np.zeros(len(rows.keep), dtype=bool)
    rows.keep[firsts] = True
    for symbol, point in found.items():
        rows.readings[symbol] = point.readings[point.readings > 0]
        for code, concerned in (("series_drifts", point.drifts), ("series_short", point.is_short)):
            for profile in pd.unique(rows.codes[firsts[concerned]]):
                at = values["y"][firsts[concerned & (rows.codes[firsts] == profile)]]
                y = listed([f"{place:g}" for place in at], 4).replace("'", "")
                rows.doubts[int(profile)].append(message(code, symbol=symbol, y=y))


def _above_zero(sigma: Array) -> Array:
    """A series that never changed is known no better than the quietest one that did."""
    return np.where(sigma == 0, np.fmin.reduce(sigma[sigma > 0], initial=np.nan), sigma)
