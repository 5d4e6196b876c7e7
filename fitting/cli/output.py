"""The options that say where a command's results go."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fitting.cli.running import range_warnings
from fitting.cli.terminal import tell

if TYPE_CHECKING:
    from fitting.report.output import Drawing

_PANEL = "Output"
Drawings = Callable[[], Mapping[str, "Drawing"]]


class Format(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


@dataclass(frozen=True)
class Printing:
    json: Annotated[
        bool,
        Option("--json", help="Print one JSON document, and nothing else.", rich_help_panel=_PANEL),
    ] = False

    def print(self, document: Any, for_people: Callable[[], None]) -> None:
        from fitting.report.output import to_json

        if self.json:
            print(to_json(document))
        else:
            for_people()


@dataclass(frozen=True)
class Output(Printing):
    out: Annotated[
        Path | None,
        Option(
            help="Write figures and results into this folder.",
            file_okay=False,
            rich_help_panel=_PANEL,
        ),
    ] = None
    format: Annotated[Format, Option(help="For the figures.", rich_help_panel="Figures")] = (
        Format.png
    )

    def deliver(self, document: Any, for_people: Callable[[], None], drawings: Drawings) -> None:
        """Print a model's result with its warnings, and write it with its figures if asked."""
        import warnings

        from correlations.errors import RangeWarning
        from fitting.data.records import plain
        from fitting.report.output import to_json, write_all

        document = plain(document) | {"warnings": list(dict.fromkeys(range_warnings))}
        if self.out:
            with warnings.catch_warnings():
                # A figure sweeps past the case that was asked for, and may leave the range.
                warnings.simplefilter("ignore", RangeWarning)
                figures = {name: drawing.figure() for name, drawing in drawings().items()}
            files: dict[str, Any] = {**figures, "result.json": to_json(document)}
            self.announce(write_all(self.out, files, self.format))
        self.print(document, for_people)

    def announce(self, paths: list[Path]) -> None:
        names = ", ".join(path.name for path in paths) if len(paths) < 6 else f"{len(paths)} files"
        report = next((f"; open {path}" for path in paths if path.suffix == ".html"), "")
        tell(f"Wrote {names} in {self.out}{report}")
