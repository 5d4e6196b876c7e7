"""Named columns of any table, for power laws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from correlations._checks import Array
from correlations.errors import InputError
from fitting.data.readers.formats import read_tables
from fitting.data.readers.headers import names_any, split_unit
from fitting.data.readers.options import FileOptions, checked
from fitting.data.readers.roles import find_column
from fitting.data.store import StrPath
from fitting.data.text import counted


@dataclass(frozen=True)
class Columns:
    columns: dict[str, Array]
    labels: dict[str, str]
    """A name for people, where a column was chosen by its number."""
    sigma: Array | None
    """Of the last column, in its unit."""
    summary: str


def read_positive_columns(
    source: StrPath | pd.DataFrame, wanted: Sequence[str], sigma: str | None, options: FileOptions
) -> Columns:
    """The rows that have all of these columns, and a summary of how the source was understood."""
    options, names = checked(options, FileOptions), [*wanted, *([sigma] if sigma else [])]
    contents = read_tables(source, lambda labels: names_any(labels, names), options)
    blocks = []
    for table in contents.tables:
        columns = [find_column(table, name) for name in names]
        if len({column.position for column in columns}) < len(columns):
            raise InputError(f"{table.source}: two of {', '.join(names)} are the same column.")
        blocks.append([table.numbers(column) for column in columns])
        for column, values in zip(columns, blocks[-1], strict=True):
            table.refuse_where(
                column,
                values <= 0,
                "is not above zero, so it has no logarithm. Correct it, or remove the row.",
            )
    numbers = np.concatenate(blocks, axis=1)
    whole = ~np.isnan(numbers).any(axis=0)
    gaps = int((~whole).sum())
    phrases = [
        *contents.notes(),
        *(f"{name} from {column.title}" for name, column in zip(names, columns, strict=True)),
    ]
    summary = f"{contents.name}: {', '.join(phrases)}. {counted(int(whole.sum()), 'row')}"
    summary += f"; {counted(gaps, 'row')} with a missing value left out." if gaps else "."
    labels = {
        name: (split_unit(column.header)[0] or f"column {name}") if name.isdecimal() else name
        for name, column in zip(wanted, columns, strict=False)
    }
    errors = None
    if sigma:
        is_relative = "%" in columns[-1].header + columns[-1].unit
        errors = numbers[-1, whole] * (numbers[-2, whole] / 100 if is_relative else 1)
    return Columns(dict(zip(wanted, numbers[:, whole], strict=False)), labels, errors, summary)
