"""The physics: plain functions of arrays, in SI units.

Each module cites its paper. Every function raises `InputError` for an argument that is not finite,
or that is outside its range.
"""

from correlations import (
    eckert_jackson,
    fluids,
    heater,
    laws,
    nusselt,
    plates,
    radiating_channel,
    similarity,
    slit,
    squire,
    tubes,
    wall_laws,
)
from correlations.errors import (
    ConvergenceError,
    FreeconvError,
    InputError,
    RangeWarning,
    ReversedFlowError,
)
from correlations.fluids import Fluid

__all__ = [
    "ConvergenceError",
    "Fluid",
    "FreeconvError",
    "InputError",
    "RangeWarning",
    "ReversedFlowError",
    "eckert_jackson",
    "fluids",
    "heater",
    "laws",
    "nusselt",
    "plates",
    "radiating_channel",
    "similarity",
    "slit",
    "squire",
    "tubes",
    "wall_laws",
]
