"""Prints a query's rows as a table, CSV or JSON."""

import sys
from typing import Any

import pandas as pd

from dagster_project.cli.output import formats
from levelize.core.text import csv_text

Rows = list[tuple[Any, ...]]
_MOST_TABLE_ROWS = 200


def print_table(names: list[str], rows: Rows) -> None:
    formats.print_table(names, rows[:_MOST_TABLE_ROWS], missing="NULL")
    if len(rows) > _MOST_TABLE_ROWS:
        print(f"The first {_MOST_TABLE_ROWS} of {len(rows):,} rows. Use --format csv for all.", file=sys.stderr)


def print_csv(names: list[str], rows: Rows) -> None:
    sys.stdout.write(csv_text(pd.DataFrame(rows, columns=names, dtype=object)))


def print_json(names: list[str], rows: Rows) -> None:
    # A join may repeat a name, and an object would keep only its last value.
    keys = [f"{name}_{seen}" if (seen := names[:position].count(name)) else name for position, name in enumerate(names)]
    formats.print_json([dict(zip(keys, row, strict=True)) for row in rows])
