"""The self-contained report, and a fit's display in a notebook."""

import base64
import io
from importlib.metadata import version
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from fitting.profiles.laws import LAWS
from fitting.profiles.result import FitResult
from fitting.report import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEMPLATES = Environment(
    loader=PackageLoader("fitting.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_NOTEBOOK_PROFILES = 20


def summary(fit: FitResult) -> str:
    shown = [
        *tables.exponents(fit.exponents),
        tables.scales(fit.scales.head(_NOTEBOOK_PROFILES)),
        tables.skipped(fit.skipped.head(_NOTEBOOK_PROFILES)),
    ]
    more = len(fit.scales) - _NOTEBOOK_PROFILES
    notes = fit.notes + [f"{more} more profiles are in .scales."] * (more > 0)
    return _TEMPLATES.get_template("summary.html").render(tables=shown, notes=notes)


def report(fit: FitResult, figures: list[tuple[str, "Figure"]], command: str | None) -> str:
    return _TEMPLATES.get_template("report.html").render(
        verdicts=tables.verdicts(fit.verdicts),
        notes=fit.notes,
        figures=[(caption, _png(figure), figure.get_figwidth() > 8) for caption, figure in figures],
        exponents=tables.exponents(fit.exponents),
        laws=LAWS.values(),
        tables=[
            tables.scales(fit.scales),
            tables.profile_exponents(fit.profile_exponents),
            tables.collapse(fit.collapse),
        ],
        skipped=tables.skipped(fit.skipped),
        datasets=fit.datasets.values(),
        command=command,
        options=fit.options,
        version=version("freeconv"),
    )


def _png(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return base64.b64encode(image.getvalue()).decode()
