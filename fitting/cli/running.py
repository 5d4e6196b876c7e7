"""What every command shares: the terminal, groups of options, and errors without tracebacks."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, get_type_hints

import typer
from rich.console import Console
from rich.text import Text
from typer.core import TyperCommand, TyperGroup

from fitting.cli.options import READING, Flags
from fitting.text.messages import spelling

if TYPE_CHECKING:
    from fitting.report.text_table import TextTable

_COLOURS = {"Error": "bold red", "Warning": "bold yellow", "Note": "bold"}


def _text(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style)


def tell(message: str, kind: str = "") -> None:
    prefix = Text(f"{kind}: ", _COLOURS[kind]) if kind else Text()
    Console(stderr=True).print(Text.assemble(prefix, _text(message)), soft_wrap=True)


def note(message: str) -> None:
    """Wrapped, since a note is prose. An error stays on one line, for a log or a search."""
    from fitting.report.text_table import wrapped

    tell(wrapped(f"Note: {message}").removeprefix("Note: "), "Note")


def say(text: str, style: str = "") -> None:
    Console().print(_text(text, style), soft_wrap=True)


def show(table: "TextTable") -> None:
    if table.rows:
        say(table.as_text())


def show_values(title: str, values: dict[str, str]) -> None:
    from fitting.report.text_table import of_values

    show(of_values(title, values))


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


_EXAMPLE = "Example: "
# Of the commands that read profiles, which have dozens.
_COMMON = ["against", "out", "verbose", "json", "by", "laws", "select"]
_COMMON += ["t_wall", "t_ambient", "height", "regime", "fluid"]


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer's help prints <bool> after a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Command(TyperCommand):
    """A command that does not pass over an option in silence."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """The common options first, in the unnamed panel, which typer puts on top."""
        options = [option for option in self.params if option.param_type_name == "option"]
        if any(option.name == "select" for option in options):
            common = sorted(
                (o for o in options if o.name in _COMMON), key=lambda o: _COMMON.index(str(o.name))
            )
            for option in common:
                option.rich_help_panel = None  # type: ignore[attr-defined]
            self.params = [*common, *(p for p in self.params if p not in common)]
        super().format_help(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for option in dict.fromkeys(order):
            takes_one = option.param_type_name == "option" and not option.multiple
            if takes_one and order.count(option) > 1 and not getattr(option, "is_flag", False):
                message = f"{option.opts[0]} takes one value, and was given more than once."
                # These decide which numbers are read, so the last one must not win unnoticed.
                if getattr(option, "rich_help_panel", None) == READING:
                    tell(f"{message} Give it once; a recipe can read a file in two ways.", "Error")
                    raise typer.Exit(1)
                tell(f"{message} The last one counts.", "Warning")
        if any(option.name == "format" for option in self.params) and "out" not in values:
            for option in order:
                if getattr(option, "rich_help_panel", None) == "Figures":
                    tell(f"{option.opts[0]} has no effect without --out.", "Warning")
        return super().parse_args(ctx, args)


def group(description: str, example: str) -> typer.Typer:
    return typer.Typer(
        cls=_Group,
        help=description,
        epilog=_EXAMPLE + example,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )


def register(app: typer.Typer, *commands: Callable[..., None]) -> None:
    """Add functions as commands. Each docstring ends with an example, which closes its help."""
    for command in commands:
        description, _, example = (inspect.getdoc(command) or "").partition(_EXAMPLE)
        name = command.__name__.strip("_").replace("_", "-")
        paragraphs = (" ".join(paragraph.split()) for paragraph in description.split("\n\n"))
        epilog = _EXAMPLE + " ".join(example.split())
        app.command(name, cls=_Command, help="\n\n".join(paragraphs), epilog=epilog)(
            _expanded(command)
        )


def _expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each group of options spread out, as typer needs them."""
    parameters: list[inspect.Parameter] = []
    bundles: dict[str, Any] = {}
    flags: dict[str, Flags] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            bundles[name] = parameter.annotation
            hints = get_type_hints(parameter.annotation, include_extras=True)
            parameters += [
                parameter.replace(
                    name=field.name, annotation=hints[field.name], default=field.default
                )
                for field in fields(parameter.annotation)
            ]
        elif isinstance(mark := getattr(parameter.annotation, "__metadata__", [None])[0], Flags):
            flags[name] = mark
            parameters += mark.parameters()
        else:
            parameters.append(parameter)

    def run(**given: Any) -> None:
        with _guarded():
            for name, bundle in bundles.items():
                given[name] = bundle(
                    **{field.name: given.pop(field.name) for field in fields(bundle)}
                )
            parsed = {name: mark.keywords(given) for name, mark in flags.items()}
            command(**given, **parsed)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@contextmanager
def _guarded() -> Iterator[None]:
    from correlations.errors import FitWarning, FreeconvError, RangeWarning

    range_warnings.clear()

    def show(message: Warning | str, category: type[Warning], *_: object) -> None:
        if issubclass(category, RangeWarning):
            range_warnings.append(str(message))
        tell(str(message), "Warning")

    with warnings.catch_warnings():
        warnings.simplefilter("once", RangeWarning)
        # The commands print a fit's notes themselves.
        warnings.simplefilter("ignore", FitWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            with spelling(flags=True):
                yield
        except FreeconvError as error:
            tell(str(error), "Error")
            raise typer.Exit(1) from None


range_warnings: list[str] = []
"""Those of the running command, for its JSON."""
