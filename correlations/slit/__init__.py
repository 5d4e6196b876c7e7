"""The open vertical slit with uniformly heated walls.

S. J. Gdula, "Konwekcja swobodna przy przepływie laminarnym w pionowej szczelinie przelotowej".
With gap δ, height h and wall fluxes q1 and q2: H = h/δ, K = gβ(q1 + q2)δ⁴/(λν²),
Θ = (t − t0)λ/((q1 + q2)δ), Re = wδ/ν and κ = q2/q1. Equation numbers are the paper's.
"""

from correlations.slit.flow import (
    blended_temperature_rise,
    fluid_temperature_rise,
    hottest_wall_rise,
    is_laminar,
    laminar_limit,
    outlet_rise,
    printed_laminar_limit,
    printed_temperature_rise,
    reynolds,
    single_plate_rise,
)
from correlations.slit.marching import MarchedSlit, marched, marched_limit
from correlations.slit.rating import SlitRating, bar_cohen_rohsenow_wall_rise, rate
from correlations.slit.sizing import largest_flux, smallest_gap
from correlations.slit.walls import nusselt, wall_temperature_rise

__all__ = [
    "MarchedSlit",
    "SlitRating",
    "bar_cohen_rohsenow_wall_rise",
    "blended_temperature_rise",
    "fluid_temperature_rise",
    "hottest_wall_rise",
    "is_laminar",
    "laminar_limit",
    "largest_flux",
    "marched",
    "marched_limit",
    "nusselt",
    "outlet_rise",
    "printed_laminar_limit",
    "printed_temperature_rise",
    "rate",
    "reynolds",
    "single_plate_rise",
    "smallest_gap",
    "wall_temperature_rise",
]
