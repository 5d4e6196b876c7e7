"""The options that say where a command's results go."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fitting.cli import running
from fitting.cli.running import note, say, tell

if TYPE_CHECKING:
    from fitting.report.base import Report

_PANEL = "Output"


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

    verbose: Annotated[
        bool, Option("--verbose", help="Show every table and note.", rich_help_panel=_PANEL)
    ] = False

    @property
    def in_full(self) -> bool:
        """Whether all messages are wanted. Beside JSON they go to a log, and crowd no screen."""
        return self.verbose or self.json

    def print(self, document: Any, for_people: Callable[[], None]) -> None:
        from fitting.report.base import to_json
        from fitting.text.formatting import plain

        if self.json:
            print(to_json(plain(document)))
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
    format: Annotated[
        Format, Option(help="The format of the figures.", rich_help_panel="Figures")
    ] = Format.png

    force: Annotated[
        bool,
        Option(
            "--force",
            help="Replace files there that freeconv did not write.",
            rich_help_panel=_PANEL,
        ),
    ] = False
    figure_width: Annotated[
        str | None,
        Option(
            "--width",
            help="The figures' width: single, double, or a length such as 90mm.",
            rich_help_panel="Figures",
        ),
    ] = None

    def __post_init__(self) -> None:
        # A wrong width is refused before the work starts.
        if self.figure_width:
            from fitting.plots.figures import inches

            inches(self.figure_width)

    def deliver(self, report: "Report", look: Mapping[str, Any] | None = None) -> None:
        """Write the report's folder if that was asked for, and print it with its notes."""
        from fitting.report.base import to_json

        range_warnings, closing = list(dict.fromkeys(running.range_warnings)), []
        if self.out:
            report.save(
                self.out,
                self.format.value,
                self.figure_width,
                self.force,
                look or {},
                range_warnings,
            )
            closing.append(f"Wrote {self.out / 'report.html'}.")
        if self.json:
            print(to_json(report.as_dict(range_warnings)))
        else:
            say(report.as_text(in_full=self.verbose))
        for text in report.notes(in_full=self.in_full):
            tell(text, "Note") if self.json else note(text)
        if not self.in_full and report.more:
            closing.append(f"--verbose shows {report.more}.")
        if closing:
            tell(" ".join(closing) if len(" ".join(closing)) <= 100 else "\n".join(closing))


@dataclass(frozen=True)
class DeviceOutput(Output):
    """For a command whose --width is that of a device."""

    figure_width: Annotated[
        str | None,
        Option(
            help="The figures' width: single, double, or a length such as 90mm.",
            rich_help_panel="Figures",
        ),
    ] = None
