"""Figures of the channel models and power laws. Profile figures are methods of `ProfileFit`.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. None changes
matplotlib's global settings.
"""

from fitting.plots.ducts import (
    plot_heater,
    plot_radiating_channel,
    plot_tube_heat,
    plot_tube_radius,
)
from fitting.plots.laws import plot_laminar_exponents, plot_parity
from fitting.plots.plates import plot_heat_sink, plot_plate_curves
from fitting.plots.scans import plot_scan
from fitting.plots.slit import (
    plot_slit_collapse,
    plot_slit_constants,
    plot_slit_refit,
    plot_slit_walls,
)

__all__ = [
    "plot_heat_sink",
    "plot_heater",
    "plot_laminar_exponents",
    "plot_parity",
    "plot_plate_curves",
    "plot_radiating_channel",
    "plot_scan",
    "plot_slit_collapse",
    "plot_slit_constants",
    "plot_slit_refit",
    "plot_slit_walls",
    "plot_tube_heat",
    "plot_tube_radius",
]
