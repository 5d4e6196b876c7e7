"""Figures, tables and JSON as the bytes of their files."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from fitting.formatting import plain, to_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Drawing:
    """A figure to be made. `draw` gets one axes, or an axes and a strip beneath."""

    draw: Callable[..., object]
    layout: Literal["single", "stacked"] = "single"

    def figure(self, width: float | None = None) -> "Figure":
        from matplotlib import rc_context

        from fitting.plots import style

        wide, tall = style.TALL if self.layout == "stacked" else style.SIZE
        size = (width, min(width * tall / wide + 0.5, 1.1 * tall)) if width else (wide, tall)
        # "small" is then 7 points.
        with rc_context({"font.size": 8.5} if width else {}):
            figure = style.new_figure(size, managed=False)
            self.draw(
                *figure.subplots(**style.WITH_RESIDUALS)
                if self.layout == "stacked"
                else [figure.subplots()]
            )
        return figure


def to_json(document: Any) -> str:
    return json.dumps(plain(document), indent=2, allow_nan=False)


def encoded(
    files: Mapping[str, "str | bytes | pd.DataFrame | Figure"], format: str
) -> dict[str, bytes]:
    """Text and bytes keep their name; a table becomes name.csv, and a figure name.format."""
    found = {}
    for name, content in files.items():
        if isinstance(content, str | bytes):
            found[name] = (
                content if isinstance(content, bytes) else (content.rstrip("\n") + "\n").encode()
            )
        elif isinstance(content, pd.DataFrame):
            text = to_csv(content)
            # Excel reads UTF-8 only after a byte-order mark.
            found[f"{name}.csv"] = text.encode("ascii" if text.isascii() else "utf-8-sig")
        else:
            from fitting.plots.saving import rendered

            found[f"{name}.{format}"] = rendered(content, format)
    return found
