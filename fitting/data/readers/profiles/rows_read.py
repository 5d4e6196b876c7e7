"""A series' rows while they are turned into points."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from correlations._checks import Array
from fitting.messages import Message


@dataclass
class Rows:
    """The arrays keep the table's length, so that a refusal can still name a row's line."""

    values: dict[str, Array]
    """By role."""
    unit: dict[str, str | None]
    codes: NDArray[np.intp]
    """Each row's place in `names`."""
    names: list[str]
    keep: NDArray[np.bool_]
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows, for each reason."""
    readings: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    """For each quantity that was averaged, how many went into each point."""
    doubts: dict[int, list[Message]] = field(default_factory=lambda: defaultdict(list))
    """By profile."""

    def drop(self, rows: NDArray[np.bool_], reason: str) -> None:
        self.left_out[reason] += int((self.keep & rows).sum())
        self.keep = self.keep & ~rows
