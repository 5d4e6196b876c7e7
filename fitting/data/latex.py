"""Users' text as LaTeX that prints it."""

from functools import cache
from typing import Any


@cache
def _encoder() -> Any:
    from pylatexenc.latexencode import UnicodeToLatexEncoder

    return UnicodeToLatexEncoder(
        replacement_latex_protection="braces-all",
        unknown_char_policy="keep",
        unknown_char_warning=False,
    )


def escaped(text: str) -> str:
    r"""The text on one line, with nothing in it that LaTeX or BibTeX would act on.

    >>> print(escaped("5 % of a_b"))
    5 \% of a\_b
    """
    # BibTeX counts braces even after a backslash, and the default font has no bar.
    own = {
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "|": r"\textbar{}",
        "−": "$-$",
        "±": r"$\pm$",
    }
    own |= {sign: "\\" + sign for sign in "%_&#$"}
    return "".join(
        own.get(sign)
        or (sign if sign.isascii() and sign not in '\\^~<>"' else _encoder().unicode_to_latex(sign))
        for sign in " ".join(text.split())
    )
