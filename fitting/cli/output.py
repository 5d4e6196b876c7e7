"""The options that say where a command's results go."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fitting.cli import running
from fitting.cli.running import tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitting.report.output import Drawing

_PANEL = "Output"
Drawings = Callable[[], Mapping[str, "Drawing | Figure"]]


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

    def deliver(
        self,
        document: Any,
        for_people: Callable[[], None],
        drawings: Drawings,
        sources: Sequence[Path | None] = (),
        more: str = "",
        **tables: Any,
    ) -> None:
        """Print a result with its warnings, and write it with its figures and tables if asked."""
        import warnings

        from correlations.errors import RangeWarning
        from fitting.plots.options import inches
        from fitting.report.output import Captioned, Drawing, save_results
        from fitting.text.formatting import plain

        def figures(width: float | None) -> Iterator[Captioned]:
            # A figure sweeps past the case that was asked for, and may leave the range.
            warnings.simplefilter("ignore", RangeWarning)
            for name, item in drawings().items():
                yield Captioned(name, item.figure(width) if isinstance(item, Drawing) else item)

        document = plain(document) | {"warnings": list(dict.fromkeys(running.range_warnings))}
        paths = []
        if self.out:
            paths = save_results(
                self.out,
                running.command_name,
                document,
                figures(inches(self.figure_width)),
                tables,
                format=self.format,
                force=self.force,
                sources=sources,
            )
        self.print(document, for_people)
        self.close(paths, more)

    def close(self, paths: list[Path], more: str = "") -> None:
        """The last line: where the rest is. `more` is what --verbose would add."""
        report = next((path for path in paths if path.suffix == ".html"), None)
        names = ", ".join(path.name for path in paths) if len(paths) < 4 else f"{len(paths)} files"
        parts = [f"Wrote {report}." if report else f"Wrote {names} in {self.out}."] if paths else []
        parts += [f"--verbose shows {more}."] if more and not self.in_full else []
        if parts:
            tell(" ".join(parts) if len(" ".join(parts)) <= 100 else "\n".join(parts))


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
