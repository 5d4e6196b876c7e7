"""A table of text for people, which the terminal, the report and LaTeX all show."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any

import pandas as pd

from fitting.text.formatting import NOTHING, as_latex, latex_packages

Row = dict[Any, Any]
WIDTH = 100


class Latex(str):
    """A cell that is LaTeX already."""


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: list[str]
    rows: list[list[str]]
    footnotes: tuple[str, ...] = ()

    def as_text(self) -> str:
        """Within `WIDTH`: the widest columns wrap between words."""
        rows = [self.headers, *self.rows] if any(self.headers) else self.rows
        widths = _fitting_widths(list(zip(*rows, strict=True)))
        lines = []
        for row in rows:
            cells = (_lines_of(cell, width) for cell, width in zip(row, widths, strict=True))
            for parts in zip_longest(*cells, fillvalue=""):
                lines.append("  ".join(map(str.ljust, parts, widths)).rstrip())
        return "\n".join([wrapped(self.title), *lines, *map(wrapped, self.footnotes)])


def _lines_of(text: str, width: int, indent: str = "") -> list[str]:
    """A word is never broken."""
    wrap = partial(textwrap.wrap, break_on_hyphens=False, break_long_words=False)
    return [
        part for line in text.splitlines() for part in wrap(line, width, subsequent_indent=indent)
    ]


def wrapped(text: str) -> str:
    return "\n".join(_lines_of(text, WIDTH, "  "))


def _fitting_widths(columns: list[tuple[str, ...]]) -> list[int]:
    def longest(parts: Iterable[str]) -> int:
        return max(map(len, parts), default=1)

    widths = [longest("\n".join(column).splitlines()) or 1 for column in columns]
    # A header gives way before the cells do.
    for least in (
        [longest([*column[0].split(), *column[1:]]) for column in columns],
        [longest(" ".join(column).split()) for column in columns],
    ):
        while sum(widths) + 2 * (len(widths) - 1) > WIDTH:
            spare = [width - floor for width, floor in zip(widths, least, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
    return widths


def of_values(title: str, values: dict[str, str]) -> TextTable:
    return TextTable(title, ["", ""], [list(item) for item in values.items()])


def table_of(
    title: str, frame: pd.DataFrame, columns: Mapping[str, Callable[[Row], str]], *footnotes: str
) -> TextTable:
    """Columns with nothing in them are left out."""
    records = frame.to_dict("records")
    cells = {header: [cell(row) for row in records] for header, cell in columns.items()}
    kept = {header: column for header, column in cells.items() if set(column) - {NOTHING, ""}}
    return TextTable(
        title, list(kept), [list(row) for row in zip(*kept.values(), strict=True)], footnotes
    )


def text_in(value: object) -> str:
    return value if isinstance(value, str) else ""


def marked(name: str, row: Row) -> str:
    if "computed" not in row["method"]:
        return name
    return f"{name} ({'computed' if row['method'] == 'computed' else 'partly computed'})"


def regime_of(row: Row) -> str:
    return marked(row["regime"], row)


def group_of(row: Row) -> str:
    regime = "regime not stated" if row["regime"] == "unknown" else row["regime"]
    return marked(regime if row["group"] == row["regime"] else f"{row['group']}, {regime}", row)


def profile_namer(frame: pd.DataFrame, several: bool = True) -> Callable[[Row], str]:
    several = several or frame["dataset"].nunique() > 1

    def name(row: Row) -> str:
        prefix = f"{row['dataset']}: " if several and row["dataset"] != row["profile"] else ""
        return marked(prefix + row["profile"], row)

    return name


_POWER_OF_TEN = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+]?\d+)(?![\w.]\w|\w)")
_SUBSCRIPTS = re.compile(r"(?<![\w\\])([yUu])\\_([emn])\b")


def _cell(text: str) -> str:
    if isinstance(text, Latex):
        return text
    text = re.sub(r"(?<![^\s(])-(?=\d)", "−", text)
    # After a line break, LaTeX would take a bracket or a star for its argument.
    start = "{}" if text.startswith(("[", "*")) else ""
    latex = as_latex(text).replace(r"{\textasciitilde}", r"$^\sim$")
    latex = _POWER_OF_TEN.sub(lambda found: rf"${found[1]} \times 10^{{{int(found[2])}}}$", latex)
    return start + _SUBSCRIPTS.sub(r"$\1_\2$", latex)


def tabulars(tables: Sequence[TextTable], *, with_titles: bool = False) -> str:
    """A bare tabular for each table, to go inside the manuscript's own table environment."""
    parts = []
    for table in (table for table in tables if table.rows):
        width = len(table.headers)
        lines = [f"% {_cell(table.title)}"]
        lines += [rf"\begin{{tabular}}{{{'l' * width}}}", r"\toprule"]
        if with_titles or len(tables) > 1:
            lines += [rf"\multicolumn{{{width}}}{{l}}{{{_cell(table.title)}}} \\", r"\midrule"]
        lines += [" & ".join(map(_cell, table.headers)) + r" \\", r"\midrule"]
        lines += [" & ".join(map(_cell, row)) + r" \\" for row in table.rows]
        lines += [r"\bottomrule", r"\end{tabular}"]
        lines += [rf"\par{{\footnotesize {_cell(note)}\par}}" for note in table.footnotes]
        parts.append("\n".join(lines) + "\n")
    body = "\n".join(parts)
    return f"{latex_packages(body)}\n{body}"
