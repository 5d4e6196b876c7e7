"""The errors and warnings that freeconv raises, worded for Python or for the command line."""

import re
from contextvars import ContextVar

on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)

_KEYWORDS = {"column": "columns", "fix": "fixed", "law": "laws"}
_CHOICES = "above|below|outer|eta|y_star|theta|T|laminar|turbulent|joint|points|marched|dataset|all"
# Users' quoted text and whole commands are matched only to be passed over.
_ADVICE = re.compile(
    r"(?<!\w)'[^']*'|freeconv [a-z].*?(?=\. |\.?$)|(?<![\w/.-])--(?P<flag>[a-z][a-z-]*[a-z]|[xy])"
    rf"(?: (?P<key>[^\s=]+)=(?P<item>[^\s,)]*[^\s,.)])| (?P<number>-?\d+(?:\.\d+)?)\b"
    rf"| (?P<choice>{_CHOICES})\b)?"
)


def as_keywords(message: str) -> str:
    """A message with each flag spelled as Python and recipes spell it.

    >>> as_keywords("Give --wall-at 0, --side above or --column y=2.")
    "Give wall_at=0, side='above' or columns={'y': 2}."
    """

    def keyword(match: re.Match[str]) -> str:
        if not match["flag"]:
            return match[0]
        name = _KEYWORDS.get(match["flag"], match["flag"].replace("-", "_"))
        if item := match["item"]:
            return f"{name}={{{match['key']!r}: {item if item.isdecimal() else repr(item)}}}"
        value = match["number"] or (match["choice"] and repr(match["choice"]))
        return f"{name}={value}" if value else name

    return _ADVICE.sub(keyword, message)


def worded(message: str) -> str:
    """A message written with flags, in the words of whoever is asking."""
    return message if on_command_line.get() else as_keywords(message)


class FreeconvError(Exception):
    """Base of every error that freeconv raises on purpose."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(worded(arg) if isinstance(arg, str) else arg for arg in args))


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
