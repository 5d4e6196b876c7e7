"""The command tree."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from fitting.cli import datasets, ducts, nusselt, plates, profiles, slit
from fitting.cli.running import group, register

app = group(
    "Natural-convection profiles, Nu correlations, and four channel models.",
    "freeconv fit ampofo-karayiannis-2003 --out results",
)
register(app, profiles.fit, profiles.validate, profiles.compare, profiles.correlate)
register(app, profiles.predict, profiles.laws)
register(app, profiles.laminar, profiles.scan)
register(app, nusselt.nusselt, nusselt.published, nusselt.power_law)
register(app, ducts.tubes, ducts.heater, ducts.radiating_channel)
app.add_typer(datasets.app, name="datasets")
app.add_typer(slit.app, name="slit")
app.add_typer(plates.app, name="plates")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"freeconv {version('freeconv')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a code page without θ, so files and pipes get UTF-8.
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Importing scipy and pandas makes many objects and no garbage, so collect less often,
    # and not at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # See correlations.fluids.QUICK_START. This process is ours, so its environment is too.
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    # On Windows, click would expand --select 'hot-*' against the folder's files.
    app(windows_expand_args=False)
