"""A result as people get it: on a screen, in a notebook, as JSON, and as a folder with a page."""

import base64
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from correlations.checks import one_of
from correlations.errors import InputError, RangeWarning
from fitting.options import Width, declared
from fitting.report.folder import write_folder
from fitting.report.text_table import TextTable, wrapped
from fitting.text import glossary
from fitting.text.formatting import plain, to_csv

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

    from fitting.store.dataset import Stored

Block = TextTable | str
Files = Mapping[str, str | pd.DataFrame]
"""A text keeps its name, and a table becomes name.csv."""


class Captioned(NamedTuple):
    name: str
    figure: "Figure"
    caption: str
    is_main: bool = True
    """Whether it stands at the top of the page."""


class _Picture(NamedTuple):
    caption: str
    address: str
    inches: float
    is_main: bool


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("fitting.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def to_json(document: Any) -> str:
    """Of plain types."""
    return json.dumps(document, indent=2, allow_nan=False)


class Report:
    """A subclass says what there is to show. Each part is made only when it is asked for."""

    command: str
    """Its name in the record of a folder."""
    title: str
    more = ""
    """What the details add, in a few words."""
    look: Any = None
    """The TypedDict of its figures' options, if they have any."""
    terms: Sequence[Mapping[str, str]] = (glossary.OF_CONVECTION,)

    def answer(self) -> Sequence[Block]:
        """The first screen."""
        raise NotImplementedError

    def document(self) -> Any:
        """What the JSON holds."""
        raise NotImplementedError

    def details(self) -> Sequence[Block]:
        return ()

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return ()

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterable[Captioned]:
        return ()

    def files(self) -> Files:
        return {}

    def datasets(self) -> Sequence["Stored"]:
        return ()

    def paths(self) -> Sequence[Path | None]:
        """The files that were read, which no result may overwrite."""
        return [path for dataset in self.datasets() for path in (dataset.path, dataset.second_path)]

    def references(self) -> Sequence[str]:
        """What to cite beside the datasets."""
        return ()

    def command_line(self, output: Mapping[str, Any]) -> str | None:
        """The command that repeats the result with these options of the output, if one can."""
        return None

    def saved_document(self) -> Any:
        return self.document()

    def as_text(self, *, in_full: bool = False) -> str:
        """Without the notes. In full, an empty line stands between the blocks."""
        blocks = [*self.answer(), *(self.details() if in_full else ())]
        texts = [
            wrapped(block) if isinstance(block, str) else block.as_text()
            for block in blocks
            if (block if isinstance(block, str) else block.rows)
        ]
        return ("\n\n" if in_full else "\n").join(texts)

    def as_html(self) -> str:
        show = _templates().get_template("blocks.html").module.show  # type: ignore[attr-defined]
        return str(show(self.answer(), self.notes(in_full=False), "h4"))

    def as_dict(self, range_warnings: Sequence[str] = ()) -> dict[str, Any]:
        return dict(plain(self.document())) | {"warnings": list(range_warnings)}

    def save(
        self,
        folder: Path,
        format: str,
        width: Width,
        force: bool,
        look: Mapping[str, Any],
        range_warnings: Sequence[str] = (),
    ) -> list[Path]:
        """Write the figures, the files, result.json and report.html."""
        if unknown := look.keys() - declared(*filter(None, [self.look])).keys():
            raise InputError(f"These figures have no option {min(unknown)!r}. Leave it out.")
        output = {"out": folder.resolve().name, "format": format, "width": width, **look}
        command = self.command_line(output)
        document = plain(self.saved_document()) | {"warnings": list(range_warnings)}
        images, pictures = self._rendered(format, width, look)
        captions = (f"{name}: {p.caption}" for name, p in zip(images, pictures, strict=True))
        document |= {"command": command} if command else {}
        files = {**self.files(), "result.json": to_json(document)}
        files |= {"captions.txt": "\n\n".join(captions)} if pictures else {}
        contents = images | dict(_encoded(name, content) for name, content in files.items())
        main = [name for name, picture in zip(images, pictures, strict=True) if picture.is_main]
        page = (
            _templates()
            .get_template("report.html")
            .render(
                report=self,
                version=version("freeconv"),
                datasets=self.datasets(),
                pictures=pictures,
                for_paper=main + [n for n in files if n.endswith((".tex", ".bib", ".txt"))],
                data_files=[name for name in contents if name.endswith((".csv", ".json"))],
                repeat=command,
            )
        )
        contents["report.html"] = page.encode()
        sources = list(filter(None, self.paths()))
        return write_folder(folder, contents, self.command, force=force, sources=sources)

    def _rendered(
        self, format: str, width: Width, look: Mapping[str, Any]
    ) -> tuple[dict[str, bytes], list[_Picture]]:
        """Each figure's file, and its picture on the page. Only one is in memory at a time."""
        from fitting.plots import figures

        one_of("format", format, figures.FORMATS)
        figures.inches(width)
        images, pictures, token = {}, [], figures.IS_SHOWN.set(False)
        try:
            with figures.one_glyph_warning(), warnings.catch_warnings():
                # A figure sweeps past the case that was asked for, and may leave the range.
                warnings.simplefilter("ignore", RangeWarning)
                for name, figure, caption, is_main in self.figures(width, look):
                    figures.fix_layout(figure)
                    data = images[f"{name}.{format}"] = figures.rendered(figure, format)
                    # A page cannot show a PDF.
                    if format == "pdf":
                        data = figures.rendered(figure, "png", figures.DPI // 2)
                    kind = "svg+xml" if format == "svg" else "png"
                    address = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
                    pictures.append(_Picture(caption, address, figure.get_figwidth(), is_main))
        finally:
            figures.IS_SHOWN.reset(token)
        return images, pictures


def _encoded(name: str, content: str | pd.DataFrame) -> tuple[str, bytes]:
    if isinstance(content, str):
        return name, (content.rstrip("\n") + "\n").encode()
    text = to_csv(content)
    # Excel reads UTF-8 only after a byte-order mark.
    return f"{name}.csv", text.encode("ascii" if text.isascii() else "utf-8-sig")


class Drawing(NamedTuple):
    """A figure to be made. `draw` gets one axes, or an axes and a strip beneath."""

    name: str
    caption: str
    draw: Callable[..., object]
    with_strip: bool = False


@dataclass(frozen=True)
class PlainReport(Report):
    """Of a result that is quick to show, such as a channel's rating."""

    command: str = field()
    title: str = field()
    shown: Sequence[Block]
    values: Any
    drawings: Callable[[], Sequence[Drawing]] = tuple
    remarks: Sequence[str] = ()
    rest: Sequence[Block] = ()
    more: str = ""
    tables: Files = field(default_factory=dict)
    read: Sequence[Path] = ()
    terms: Sequence[Mapping[str, str]] = (glossary.OF_CONVECTION, glossary.OF_CHANNELS)

    def answer(self) -> Sequence[Block]:
        return self.shown

    def document(self) -> Any:
        return self.values

    def details(self) -> Sequence[Block]:
        return self.rest

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return self.remarks

    def files(self) -> Files:
        return self.tables

    def paths(self) -> Sequence[Path | None]:
        return self.read

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterator[Captioned]:
        from fitting.plots.figures import inches, new_figure

        for name, caption, draw, with_strip in self.drawings():
            figure, axes = new_figure(width=inches(width), with_strip=with_strip)
            draw(*axes)
            yield Captioned(name, figure, caption)
