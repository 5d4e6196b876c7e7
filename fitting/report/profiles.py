"""The report of a profile fit: its first screen, its files, and the command that repeats it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import pandas as pd

from fitting.options import FOR_ANY_SOURCE, SavedLook, Width
from fitting.profiles.dataset import Dataset
from fitting.profiles.laws import CATALOGUE
from fitting.profiles.result import TABLES, FitResult
from fitting.profiles.sources import provenance
from fitting.report import profile_tables as tables
from fitting.report.base import Block, Captioned, Files, Report
from fitting.report.command import command_line
from fitting.report.text_table import marked, tabulars
from fitting.store.sharing import bibtex
from fitting.text import glossary
from fitting.text.messages import counted, listed

_MOST_GROUPS, _MOST_NOTES = 6, 6
PAPER = (
    "The method and the laws: “Velocity and temperature profiles in natural convection: a "
    "generalization of experimental data” (in Russian)."
)


@dataclass(frozen=True)
class OfProfiles(Report):
    """What the reports share that rest on a profile fit."""

    fit: FitResult
    terms = (
        glossary.OF_PROFILES,
        glossary.OF_COLLAPSE,
        glossary.OF_CONVECTION,
        glossary.OF_DIFFERENCES,
        glossary.OF_INTERVALS,
    )

    def notes(self, *, in_full: bool) -> Sequence[str]:
        return [*self.fit.notes, *_left_out(self.fit)] if in_full else _first_notes(self.fit)[0]

    def datasets(self) -> list[Dataset]:
        return [dataset for dataset in self.fit.datasets.values() if dataset.names]

    def references(self) -> Sequence[str]:
        return [PAPER]


class FitReport(OfProfiles):
    command, title, look = "fit", "Profile fit", SavedLook

    @property
    def more(self) -> str:  # type: ignore[override]
        kept_back = _first_notes(self.fit)[1]
        rest = counted(kept_back, "more note") if kept_back else "other checks"
        return f"the scales, wall values and {rest}"

    def answer(self) -> Sequence[Block]:
        fit = self.fit
        groups = [
            rows for _, rows in tables.parameter_rows(fit).groupby(["regime", "group"], sort=False)
        ]
        blocks: list[Block] = [
            replace(
                tables.exponents(rows),
                title=_heading(fit, rows),
                footnotes=tuple(
                    tables.spans_and_corrections(fit, rows, with_spans=len(groups) <= 2)
                ),
            )
            for rows in groups[:_MOST_GROUPS]
        ]
        if len(groups) > _MOST_GROUPS:
            blocks.append(f"... and {counted(len(groups) - _MOST_GROUPS, 'more group')}.")
        blocks += tables.footnotes(fit, pd.concat(groups[:_MOST_GROUPS]))
        if fit.options["laws"] or fit.options["formula"]:
            blocks += [table for table in tables.ranking(fit.ranking) if len(table.rows) > 1][:2]
        return blocks

    def details(self) -> Sequence[Block]:
        fit = self.fit
        return [
            tables.verdicts(fit.verdicts),
            *tables.quality(fit),
            tables.by_dataset(fit),
            *(table for table in tables.ranking(fit.ranking) if len(table.rows) > 1),
            *tables.budgets(fit.budget),
            tables.scales(fit.scales),
            tables.corrections(fit.scales),
            tables.wall_values(fit.scales),
            tables.profile_exponents(fit.profile_exponents),
            tables.collapse(fit.collapse),
            tables.skipped(fit.skipped),
            tables.left_out(fit.left_out),
        ]

    def _tables(self) -> dict[str, pd.DataFrame]:
        # The joint fit takes a third of the time, so it runs only where it was asked for.
        is_joint = self.fit.options["scales"] == "joint"
        return {
            name: getattr(self.fit, name)
            if is_joint or name != "joint_exponents"
            else pd.DataFrame()
            for name in TABLES
        }

    def document(self) -> Any:
        fit = self.fit
        head = {"freeconv": version("freeconv"), "sources": provenance(fit.datasets)}
        rest = {name: getattr(fit, name) for name in ("laws", "notes", "findings")}
        return head | {"options": fit.options} | self._tables() | rest

    def files(self) -> Files:
        fit = self.fit
        cited = (bibtex(dataset, key) for key, dataset in fit.datasets.items() if dataset.names)
        return {
            **{name: table for name, table in self._tables().items() if len(table.columns)},
            "points": fit.points,
            "exponents.tex": tabulars(tables.for_print(fit)),
            "scales.tex": tabulars([tables.scales(fit.scales)]),
            "ranking.tex": tabulars(tables.ranking(fit.ranking, for_print=True)),
            "sources.bib": "\n".join(cited),
        }

    def figures(self, width: Width, look: Mapping[str, Any]) -> Iterable[Captioned]:
        from fitting.plots.figures import checked_look
        from fitting.report.profile_figures import figures_of

        rest = {key: value for key, value in look.items() if key not in ("log", "col")}
        return figures_of(
            self.fit, look.get("log", False), width, look.get("col"), checked_look(rest)
        )

    def references(self) -> Sequence[str]:
        score = (
            "The collapse score: after J. Houdayer and A. K. Hartmann, Phys. Rev. B 70, 014418 "
            "(2004)."
        )
        return [PAPER, score]

    def command_line(self, output: Mapping[str, Any]) -> str | None:
        return _command_of(self.fit, output)


def _heading(fit: FitResult, rows: pd.DataFrame) -> str:
    regime, group = rows["regime"].iloc[0], rows["group"].iloc[0]
    table = fit._analysis.profiles.table
    members = table[
        (table["regime"] == regime) & (fit._analysis.profiles.groups_by(fit.options["by"]) == group)
    ]
    labels = [fit.datasets[name].label for name in members["dataset"].unique()]
    sources = ", ".join(labels) if len(labels) <= 3 else counted(len(labels), "dataset")
    group = (
        f"{fit.options['by']} = {group}"
        if fit.options["by"] in fit._analysis.profiles.labels
        else group
    )
    name = sources if fit.options["by"] in ("regime", "dataset") else f"{group} of {sources}"
    profiles = counted(len(members), "profile" if regime == "unknown" else f"{regime} profile")
    fitted = {
        place
        for study in fit._studies
        if (study.group.regime, study.group.name) == (regime, rows["group"].iloc[0])
        for estimate in study.estimates.values()
        for place in study.group.profiles.index[estimate.fit.sample.runs.counts > 0]
    }
    if len(fitted) < len(members):
        profiles = f"{len(fitted)} of {profiles}"
    return f"{name}: " + marked(profiles, {"method": ", ".join(sorted(set(members["method"])))})


def _first_notes(fit: FitResult) -> tuple[list[str], int]:
    """The notes that change the answer and all that was left out; and how many notes remain."""
    weighty = (
        note for note in fit._distinct_notes if note.is_trouble or note.spoils or note.is_weighty
    )
    shown = list(dict.fromkeys(map(str, weighty)))[:_MOST_NOTES]
    return [*shown, *_left_out(fit)], len(fit.notes) - len(shown)


def _left_out(fit: FitResult) -> Iterator[str]:
    for law, rows in fit._unscaled.groupby("left_out_of", sort=False):
        reasons = rows["reason"].unique()
        why = reasons[0] if len(reasons) == 1 else f"{reasons[0]}; and for other reasons"
        yield f"Left out of the {law} fit: {listed(list(rows['profile']), 3)}: {why}."
    whole = fit.left_out["points"].isna()
    parts = [f"{counted(int(whole.sum()), 'profile')} not selected"] if whole.any() else []
    counts = fit.left_out[~whole].groupby("reason", sort=False)["points"].sum()
    parts += [
        f"{counted(int(count), 'point')} ({reason})" for reason, count in counts.head(3).items()
    ]
    parts += [f"{counted(int(counts[3:].sum()), 'more point')}"] if len(counts) > 3 else []
    if parts:
        yield f"Left out: {'; '.join(parts)}."


def _command_of(fit: FitResult, output: Mapping[str, Any]) -> str | None:
    """With the same dataset versions, if one command can say it all."""
    datasets = list(fit.datasets.values())
    if not set(fit.options["laws"] or ()) <= CATALOGUE.keys():
        return None
    # Only a table of points is read with options; a recipe, an export or a stored dataset is not.
    tables = [d for d in datasets if d.path and not d.version and d.path.suffix.lower() != ".toml"]
    stated = [{key: d.options[key] for key in FOR_ANY_SOURCE if key in d.options} for d in datasets]
    if any(d.options != tables[0].options for d in tables) or any(
        options != stated[0] for options in stated
    ):
        return None
    reading = dict(tables[0].options if tables else stated[0])
    gone = [
        name for d in datasets for name in d.left_out if d not in tables or "profile" not in reading
    ]
    if set(gone) & {name for dataset in datasets for name in dataset.names}:
        if any(d.left_out for d in datasets if d not in tables) or not reading.get("select"):
            return None
    elif gone:
        reading["exclude"] = list(dict.fromkeys(gone))
    return command_line("fit", datasets, reading | fit.options | dict(output))
