"""A table as a dataset: its columns as they were read, with the rig's constants and errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd
from pydantic import Field

from fitting.readers.headers import split_unit
from fitting.store.dataset import (
    Account,
    Difference,
    Method,
    Stored,
    changed_cells,
    changed_facts,
    fingerprint_of,
)
from fitting.text.messages import listed


class TableMetadata(Account):
    method: Method = "unstated"
    settings: dict[str, Any] = Field(default={})
    """The options of `fit_nusselt` that describe the rig, apart from its geometry and fluid."""

    def overview(self) -> dict[str, Any]:
        return {"method": self.method}


@dataclass(frozen=True, repr=False, eq=False)
class TableDataset(Stored):
    """A stored table. `points` has its rows, and each header has its column's unit.

    Attributes
    ----------
    metadata : TableMetadata
        The description, the geometry, and the rig's constants and errors.
    """

    kind, holds, command, account = "table", "a table", "nusselt", TableMetadata

    metadata: TableMetadata

    @property
    def settings(self) -> dict[str, Any]:
        """All that is stored for a fit: the geometry, the fluid, the constants and the errors."""
        described = self.metadata.model_dump(include={"geometry", "fluid"}, exclude_defaults=True)
        return described | self.metadata.settings

    @property
    def fingerprint(self) -> str:
        """SHA-256 of every column and header, and of the settings."""
        texts = [name for name, cells in self.points.items() if cells.dtype.kind != "f"]
        return fingerprint_of(
            [self.settings, self.metadata.method], self.points, list(map(str, texts))
        )

    def stored_fields(self) -> dict[str, dict[str, str]]:
        fields = {}
        for header in self.points.columns:
            unit, is_number = split_unit(header)[1], self.points[header].dtype.kind == "f"
            fields[header] = {"type": "number" if is_number else "string"} | (
                {"unit": unit} if unit else {}
            )
        return fields

    def changes_since(self, old: Self) -> list[str]:
        headers = old.points.columns.union(self.points.columns, sort=False)
        changed = [h for h in headers if _cells(old, h) != _cells(self, h)]
        changes = [f"changed the columns {listed(changed)}"] if changed else []
        for _, name, _, before, after in changed_facts(None, _facts(old), _facts(self)):
            ends = ("none" if value is None else value for value in (before, after))
            changes.append("{} went from {} to {}".format(name, *ends))
        rest = {"sources", "changes", "settings", "method"}
        first, second = (side.metadata.model_dump(exclude=rest) for side in (old, self))
        return changes + [f"changed the {key}" for key in first if first[key] != second[key]]

    def differences_from(self, old: Self) -> Iterator[Difference]:
        """Rows are paired by their number, from 1."""
        yield from changed_facts(None, _facts(old), _facts(self))
        rows = pd.RangeIndex(max(len(old.points), len(self.points)))
        for header in old.points.columns.union(self.points.columns, sort=False):
            before, after = (
                side.points.reindex(rows, columns=[header])[header] for side in (old, self)
            )
            yield from changed_cells(
                None, header, pd.DataFrame({"row": rows + 1, "old": before, "new": after})
            )

    def __repr__(self) -> str:
        headers = ", ".join(self.points.columns)
        return f"<TableDataset {self.label}: {len(self.points)} rows of {headers}>"


def _facts(dataset: TableDataset) -> dict[str, Any]:
    """Such as {"emissivity": "0.1", "shared power": "2%"}."""
    facts: dict[str, Any] = {"method": dataset.metadata.method, "rows": len(dataset.points)}
    for key, value in dataset.metadata.settings.items():
        is_several = isinstance(value, dict)
        facts |= {f"{key} {n}".strip(): v for n, v in value.items()} if is_several else {key: value}
    return facts


def _cells(dataset: TableDataset, header: str) -> list[Any] | None:
    cells = dataset.points.get(header)
    return None if cells is None else cells.astype(object).where(cells.notna(), None).tolist()
