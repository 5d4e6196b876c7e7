"""Results on standard output, messages on standard error. No text is read as markup."""

import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from fitting.report.text_table import TextTable

_COLOURS = {"Error": "bold red", "Warning": "bold yellow", "Note": "bold"}
_WIDTH = 100


def _text(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style)


def _console() -> Console:
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH
    return console


def tell(message: str, kind: str = "") -> None:
    prefix = Text(f"{kind}: ", _COLOURS[kind]) if kind else Text()
    Console(stderr=True).print(Text.assemble(prefix, _text(message)), soft_wrap=True)


def note(message: str) -> None:
    """Wrapped, since a note is prose. An error stays on one line, for a log or a search."""
    first, *rest = textwrap.wrap(
        f"Note: {message}",
        _WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )
    tell("\n".join([first.removeprefix("Note: "), *rest]), "Note")


def say(text: str, style: str = "") -> None:
    _console().print(_text(text, style), soft_wrap=True)


def show(table: "TextTable", most: int | None = None) -> None:
    if not table.rows:
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.show_header = any(table.headers)
    for header in table.headers:
        grid.add_column(_text(header), overflow="fold")
    for row in table.rows[:most]:
        grid.add_row(*map(_text, row))
    say(table.title, "bold")
    _console().print(grid)
    if most and len(table.rows) > most:
        say(f"... and {len(table.rows) - most} more; --out and --json give all.", "dim")
    for footnote in table.footnotes:
        say(footnote, "dim")
    say("")


def show_values(title: str, values: dict[str, str]) -> None:
    from fitting.report.text_table import TextTable

    show(TextTable(title, ["", ""], [list(item) for item in values.items()]))


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None] | None]:
    """A bar on a terminal, and nothing in a pipe or a log."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1)
        yield lambda share: bar.update(task, completed=share)
