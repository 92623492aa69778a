"""Collects every problem in a study, so that the user sees them all at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from levelize._tables import Table
from levelize.errors import Problem

Cause = str | Callable[[Any], str]


def file_of(table: Table) -> str:
    return f"{table.name}.csv"


def _problems(table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> list[Problem]:
    return [
        Problem(file_of(table), cause if isinstance(cause, str) else cause(row), int(row.input_row), column)
        for row in rows.itertuples()
    ]


@dataclass
class Findings:
    """Errors stop a run. Warnings point at input that is valid but is probably not what was meant."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def refuse(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> None:
        """An error at each of `rows`, unless that cell has one already: the second would only echo the first."""
        self.errors += _problems(table, self.sound(table, rows, column), column, cause)

    def warn(self, table: Table, rows: pd.DataFrame, column: str, cause: Cause) -> None:
        self.warnings += _problems(table, rows, column, cause)

    def sound(self, table: Table, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Those of `rows` with no error so far in `columns`, or in any column if none is named."""
        flagged = [p.row for p in self.errors if p.file == file_of(table) and (not columns or p.column in columns)]
        return rows[~rows["input_row"].isin(flagged)]
