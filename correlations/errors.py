"""The errors and warnings that freeconv raises."""


class FreeconvError(Exception):
    """Base of every error that freeconv raises on purpose."""


class InputError(FreeconvError, ValueError):
    """An argument, file or dataset cannot be used. The message names the cause and the cure."""


class ConvergenceError(FreeconvError, RuntimeError):
    """A solver did not reach its tolerance, so there is no result."""


class ReversedFlowError(ConvergenceError, InputError):
    """The flow turns back inside the channel, where a march is not valid."""


class RangeWarning(UserWarning):
    """A result was computed outside the range where its model can be trusted."""


class FitWarning(UserWarning):
    """A fit ran, but a law failed or the data show a fault. The result's notes say more."""
