"""The rows that a correlation is fitted to, and how each stated error moves them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from correlations.checks import Array
from fitting.core.ragged import Mask
from fitting.nusselt.logs import Log

Moves = dict[str, pd.DataFrame]
"""For each named error: the change of ln(value) for one σ, with the rows and some of the columns
of the values. One error can move several columns, as a wall's temperature moves both Nu and Ra."""


@dataclass(frozen=True)
class Rows:
    values: pd.DataFrame
    places: pd.DataFrame
    """Each row's `source`, its `line` there, and its `rig`."""
    random: Moves = field(default_factory=dict)
    """Errors that differ from row to row."""
    shared: Moves = field(default_factory=dict)
    """Errors that are the same for all rows of a rig."""
    absolute: frozenset[str] = frozenset()
    """The random errors that were stated in their column's unit, and not as a fraction."""
    notes: tuple[str, ...] = ()
    scatter: pd.DataFrame | None = None
    """For readings: the move for 1 K in the wall's temperature, where unstated scatter is put."""
    logs: tuple[Log, ...] = ()
    """Of the sources whose rows are steady states."""

    def __len__(self) -> int:
        return len(self.values)

    def with_notes(self, *notes: str) -> "Rows":
        return replace(self, notes=(*self.notes, *notes))

    def only(self, chosen: Mask) -> "Rows":
        if chosen.all():
            return self

        def of(frame: pd.DataFrame) -> pd.DataFrame:
            return frame[chosen].reset_index(drop=True)

        random, shared = (
            {n: of(m) for n, m in moves.items()} for moves in (self.random, self.shared)
        )
        scatter = None if self.scatter is None else of(self.scatter)
        values, places = of(self.values), of(self.places)
        return replace(
            self, values=values, places=places, random=random, shared=shared, scatter=scatter
        )

    def sigma(self, column: str) -> Array:
        """Each row's standard uncertainty, from all stated errors; NaN where none is stated."""
        moves = (*self.random.values(), *self.shared.values())
        variance = sum(move[column].to_numpy() ** 2 for move in moves if column in move)
        return np.where(variance, np.sqrt(variance) * self.values[column].to_numpy(), np.nan)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        """A part that does not state an error is not moved by it."""
        if len(parts) == 1:
            return parts[0]

        def together(moves: Sequence[Mapping[str, pd.DataFrame]]) -> Moves:
            unmoved = [part.values[[]] for part in parts]
            return {
                name: pd.concat(
                    [
                        of_part.get(name, still)
                        for of_part, still in zip(moves, unmoved, strict=True)
                    ],
                    ignore_index=True,
                ).fillna(0.0)
                for name in dict.fromkeys(name for of_part in moves for name in of_part)
            }

        scatters = [part.scatter for part in parts if part.scatter is not None]
        return cls(
            pd.concat([part.values for part in parts], ignore_index=True),
            pd.concat([part.places for part in parts], ignore_index=True),
            together([part.random for part in parts]),
            together([part.shared for part in parts]),
            frozenset().union(*(part.absolute for part in parts)),
            tuple(dict.fromkeys(note for part in parts for note in part.notes)),
            pd.concat(scatters, ignore_index=True) if len(scatters) == len(parts) else None,
            tuple(log for part in parts for log in part.logs),
        )
