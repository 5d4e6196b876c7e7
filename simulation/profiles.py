"""Profiles in physical units, from the means that `simulation.plate` saved.

The simulation has no units, so any fluid of its Pr serves. σ is the standard error of the blocks'
means. It is shared by neighbouring points, and does not include the error of the grid.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import g
from scipy.interpolate import CubicSpline


class Fluid(NamedTuple):
    """Constant properties in SI, and temperatures in °C. The conductivity is μ c_p/Pr."""

    density: float
    viscosity: float
    heat_capacity: float
    expansion: float
    t_wall: float
    t_ambient: float


FLUIDS = {
    0.71: Fluid(1.127, 1.917e-5, 1007.0, 3.411e-3, 60.0, 20.0),
    6.0: Fluid(996.8, 8.70e-4, 4181.0, 2.67e-4, 31.0, 21.0),
}
# The share of the depth that is kept, and the most cells of it.
KEPT_DEPTH, MOST_POINTS = 0.6, 80


def profiles(path: str, heights: list[float], start: float) -> pd.DataFrame:
    """At `heights` in metres, from the blocks after the time `start`."""
    run = np.load(path)
    fluid = FLUIDS[float(run["prandtl"])]
    nu, rise = fluid.viscosity / fluid.density, fluid.t_wall - fluid.t_ambient
    length = (nu**2 / (g * fluid.expansion * rise)) ** (1 / 3)
    y = (run["y_faces"][1:] + run["y_faces"][:-1]) / 2
    last = np.searchsorted(y, KEPT_DEPTH * run["depth"])
    cells = np.unique((last * np.linspace(0, 1, MOST_POINTS) ** 1.5).astype(int))
    first = round(start / float(run["block"]))
    frames = []
    for height in heights:
        theta, squared, u = (
            CubicSpline(run["x"], run[name][first:], axis=1)(height / length)[:, cells]
            for name in ("theta", "theta_theta", "u")
        )
        u, root = u * nu / length, len(u) ** 0.5
        variance = np.maximum(squared.mean(0) - theta.mean(0) ** 2, 0)
        columns = {
            "x [m]": height,
            "y [mm]": (1e3 * length * y[cells]).round(4),
            "theta": theta.mean(0).round(5),
            "sigma_theta": np.maximum(theta.std(0, ddof=1) / root, 1e-5).round(5),
            "theta_rms": np.sqrt(variance).round(5),
            "u [m/s]": u.mean(0).round(6),
            "sigma_u [m/s]": np.maximum(u.std(0, ddof=1) / root, 1e-6).round(6),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print a run's profiles as CSV.")
    parser.add_argument("run", help="the .npz file of plate.py")
    parser.add_argument("heights", type=float, nargs="+", help="in metres")
    parser.add_argument("--start", type=float, default=750, help="earlier blocks are left out")
    given = parser.parse_args()
    print(profiles(given.run, given.heights, given.start).to_csv(index=False), end="")
