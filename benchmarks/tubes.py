"""The tube's model against the boundary-layer equations, solved with each point's own properties.

Run from the project's root: python -m benchmarks.tubes

    ρu u_z + ρv u_r = (r μ u_r)_r/r − p′ + g (ρ0 − ρ)        ρu h_z + ρv h_r = (r λ T_r)_r/r

The fluid enters at a uniform speed V with p = −ρV²/2, and V is the speed that leaves at p = 0.
"""

import warnings

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.constants import atm, g
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from correlations import tubes

CASES = [
    # The fluid, the length in m, the wall and the ambient in K, and the radius in mm.
    ("air", 0.6, 400, 293, 7.36),
    ("air", 0.6, 700, 293, 6.82),
    ("air", 0.6, 700, 293, 3),
    ("air", 0.3, 350, 293, 20),
    ("water", 0.6, 353, 293, 1.54),
    ("water", 0.6, 333, 293, 3),
    ("water", 0.6, 333, 279, 3),
    ("water", 0.2, 303, 293, 15),
    ("water", 0.1, 298, 293, 10),
    ("INCOMP::T66", 0.6, 373, 293, 2.5),
    ("INCOMP::T66", 0.6, 373, 293, 5),
    ("INCOMP::T66", 0.6, 373, 293, 12),
    ("INCOMP::T66", 0.3, 353, 333, 30),
]


def heat_by_marching(fluid, length, wall, ambient, radius, cells=60, steps=150):
    """In W. Finite volumes that are finest at the wall, and implicit steps up the tube."""
    nodes = np.linspace(ambient, wall, 60)
    table = {key: PropsSI(key, "T", nodes, "P", atm, fluid) for key in "DVLCH"}
    faces = radius * np.tanh(2.5 * np.linspace(0, 1, cells + 1)) / np.tanh(2.5)
    area, centres = np.diff(faces**2) / 2, (faces[1:] + faces[:-1]) / 2
    reach = faces[1:] / np.diff(centres, append=radius)
    cold = table["D"][0]

    def at(key, temperature):
        return np.interp(temperature, nodes, table[key])

    def advanced(inflow, outward, conductance, capacity, sources):
        """Upwind in r. `outward` and `conductance` are at each cell's outer face."""
        from_inside = np.r_[0, (conductance + capacity * np.maximum(outward, 0))[:-1]]
        from_outside = conductance + capacity * np.maximum(-outward, 0)
        diagonal = capacity * inflow + from_inside + from_outside
        bands = [np.r_[0, -from_outside[:-1]], diagonal, np.r_[-from_inside[1:], 0]]
        return solve_banded((1, 1), bands, sources)

    def march(speed):
        u, t = np.full(cells, speed), np.full(cells, float(ambient))
        flow, pressure, outward = cold * u * area, -cold * speed**2 / 2, np.zeros(cells)
        total = flow.sum()
        for dz in np.diff(length * np.linspace(0, 1, steps + 1) ** 3):
            inflow, new_t = np.maximum(flow, 0) / dz, t
            for _ in range(3):
                at_faces = (new_t + np.r_[new_t[1:], wall]) / 2
                capacity = at("C", (t + new_t) / 2)
                conductance = at("L", at_faces) * reach
                deficit = capacity * inflow * (wall - t)
                new_t = wall - advanced(inflow, outward, conductance, capacity, deficit)
                density = at("D", new_t)
                sources = np.column_stack([inflow * u + g * (cold - density) * area, -area])
                free, per_slope = advanced(inflow, outward, at("V", at_faces) * reach, 1, sources).T
                slope = (total - density * area @ free) / (density * area @ per_slope)
                new_u = free + slope * per_slope
                outward = np.cumsum(flow - density * new_u * area) / dz
            u, t, flow, pressure = new_u, new_t, density * new_u * area, pressure + slope * dz
        return pressure, 2 * np.pi * flow @ (at("H", t) - table["H"][0])

    high = np.sqrt(2 * g * length * (1 - table["D"][-1] / cold))
    while march(high / 1.5)[0] < 0:
        high /= 1.5
    return march(brentq(lambda speed: march(speed)[0], high / 1.5, high, rtol=1e-3))[1]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| case | full equations, W | freeconv, W | error |\n|---|---|---|---|")
    for fluid, length, wall, ambient, radius in CASES:
        given = {"length": length, "wall": wall, "ambient": ambient, "radius": radius / 1e3}
        true, ours = heat_by_marching(fluid, **given), tubes.rate(fluid=fluid, **given).heat
        print(
            f"| {fluid}, {wall} K, {radius} mm | {true:.4g} | {ours:.4g} | {ours / true - 1:+.1%} |"
        )
