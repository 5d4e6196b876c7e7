"""What every command shares: groups of options, and errors and warnings without tracebacks."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, get_type_hints

import typer

from fitting.cli.terminal import tell

_EXAMPLE = "Example: "


def group(description: str, example: str) -> typer.Typer:
    return typer.Typer(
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
        app.command(name, help="\n\n".join(paragraphs), epilog=epilog)(_expanded(command))


def _expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each dataclass parameter spread into options, as typer needs them."""
    parameters: list[inspect.Parameter] = []
    bundles: dict[str, Any] = {}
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
        else:
            parameters.append(parameter)

    def run(**given: Any) -> None:
        for name, bundle in bundles.items():
            given[name] = bundle(**{field.name: given.pop(field.name) for field in fields(bundle)})
        _guarded(command, given)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _guarded(command: Callable[..., None], arguments: dict[str, Any]) -> None:
    from correlations.errors import FitWarning, FreeconvError, RangeWarning, on_command_line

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
        token = on_command_line.set(True)
        try:
            command(**arguments)
        except FreeconvError as error:
            tell(str(error), "Error")
            raise typer.Exit(1) from None
        finally:
            on_command_line.reset(token)


range_warnings: list[str] = []
"""Those of the running command, for its JSON."""
