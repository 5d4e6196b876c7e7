"""A fit on one screen: what was fitted, one table, and the notes that change the answer."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from fitting.profiles.results.result import FitResult
from fitting.report.profiles import tables
from fitting.report.text_table import Row, marked
from fitting.text.messages import counted, listed

WIDTH = 100
_MOST_GROUPS, _MOST_NOTES = 6, 6
_HEADERS = ["law", "formula", "fitted (95 %)", "published", "within 10 %"]
# A longer formula, status or name is cut, so that one law does not push all rows off the screen.
_WIDEST = [27, 27, 40, 9, 11]


def wrapped(text: str, width: int = WIDTH) -> list[str]:
    return textwrap.wrap(
        text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def answer_lines(fit: FitResult) -> list[str]:
    """The groups share one header, so that their columns line up."""
    frame = tables.parameter_rows(fit)
    groups = [rows for _, rows in frame.groupby(["regime", "group"], sort=False)]
    blocks = [[_cells(row) for row in rows.to_dict("records")] for rows in groups[:_MOST_GROUPS]]
    widths = [
        max(map(len, column))
        for column in zip(_HEADERS, *(r for b in blocks for r in b), strict=True)
    ]
    # The formula gives way first.
    widths[1] = max(min(widths[1], WIDTH - sum(widths) + widths[1] - 2 * (len(widths) - 1)), 0)

    def line(cells: list[str]) -> str:
        parts = (
            _cut(cell, width).ljust(width)
            for cell, width in zip(cells, widths, strict=True)
            if width
        )
        return "  ".join(parts).rstrip()

    lines = []
    for index, (rows, block) in enumerate(zip(groups, blocks, strict=False)):
        lines += wrapped(_heading(fit, rows))
        lines += [line(cells) for cells in ([_HEADERS] if index == 0 else []) + block]
        lines += [
            part
            for text in tables.spans_and_corrections(fit, rows, with_spans=len(groups) <= 2)
            for part in wrapped(text)
        ]
    if len(groups) > _MOST_GROUPS:
        lines.append(f"... and {counted(len(groups) - _MOST_GROUPS, 'more group')}.")
    for note in tables.footnotes(fit, pd.concat(groups[:_MOST_GROUPS])):
        lines += wrapped(note)
    return lines


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _cells(row: Row) -> list[str]:
    cells = [row["law"], row["formula"], tables.fitted(row), tables.published(row), row["answer"]]
    return [_cut(cell, width) for cell, width in zip(cells, _WIDEST, strict=True)]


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


def notes_of(fit: FitResult) -> tuple[list[str], int]:
    """The notes that change the answer and all that was left out; and how many notes remain."""
    weighty = (
        note for note in fit._distinct_notes if note.is_trouble or note.spoils or note.is_weighty
    )
    shown = list(dict.fromkeys(map(str, weighty)))[:_MOST_NOTES]
    return [*shown, *left_out(fit)], len(fit.notes) - len(shown)


def left_out(fit: FitResult) -> Iterator[str]:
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
