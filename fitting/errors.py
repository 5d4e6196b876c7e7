"""The errors and warnings, under this package's name: lazy loading cannot reach outside it."""

from correlations.errors import (
    ConvergenceError,
    FitWarning,
    FreeconvError,
    InputError,
    RangeWarning,
)

__all__ = ["ConvergenceError", "FitWarning", "FreeconvError", "InputError", "RangeWarning"]
