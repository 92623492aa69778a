"""Collects every problem in a study, so that the user sees them all at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from levelize.core.table import Table
from levelize.errors import Problem

Cause = str | Callable[[Any], str]


@dataclass
class Issues:
    """Errors stop a run. Warnings point at input that is valid but is probably not what was meant.

    By table, `files` has the file or sheet that it came from, and `across` the heading of each (column, year) whose
    years run across the columns.
    """

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    across: dict[str, dict[tuple[str, str], str]] = field(default_factory=dict)
    figures: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)  # by table and column, as written

    def file_of(self, table: Table) -> str:
        return self.files.get(table.name, f"{table.name}.csv")

    def refuse(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> None:
        """An error at each of `rows`, unless that cell has one already: the second would only echo the first."""
        if len(rows):
            self.errors += self._problems(table, self.sound(table, rows, column), column, cause)

    def warn(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> None:
        if len(rows):
            self.warnings += self._problems(table, rows, column, cause)

    def warn_once(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> None:
        """A warning at each of `rows`, unless that cell has one already."""
        doubted = {(doubt.file, doubt.row, doubt.column) for doubt in self.warnings}
        found = self._problems(table, rows, column, cause)
        self.warnings += [doubt for doubt in found if (doubt.file, doubt.row, doubt.column) not in doubted]

    def sound(self, table: Table, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Those of `rows` with no error so far in `columns`, or in any column if none is named."""
        file = self.file_of(table)
        flagged = {(problem.row, problem.column) for problem in self.errors if problem.file == file}
        if not flagged:
            return rows
        if not columns:
            return rows[~rows["input_row"].isin([row for row, _ in flagged])]
        cells = [zip(rows["input_row"], self._headings(table, rows, column), strict=True) for column in columns]
        return rows.loc[[flagged.isdisjoint(row) for row in zip(*cells, strict=True)]]

    def _headings(self, table: Table, rows: pd.DataFrame, column: str) -> list[str]:
        if not (across := self.across.get(table.name)) or "year" not in rows:
            return [column] * len(rows)
        return [across.get((column, str(year).removesuffix(".0")), column) for year in rows["year"]]

    def _problems(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> list[Problem]:
        return [
            Problem(self.file_of(table), cause if isinstance(cause, str) else cause(row), int(row.input_row), heading)
            for row, heading in zip(rows.itertuples(), self._headings(table, rows, column), strict=True)
        ]
