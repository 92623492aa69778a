"""Prints a query's rows as a table, CSV or JSON."""

import json
import math
import sys
from decimal import Decimal
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table

from levelize._spreadsheets import csv_text

Rows = list[tuple[Any, ...]]
_MOST_TABLE_ROWS = 200
_UNLIMITED_WIDTH = 100_000


def _for_reading(value: Any) -> str:
    if not isinstance(value, float):
        return "NULL" if value is None else str(value)
    return (
        f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.4g}"
    )


def _for_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_for_json(inner) for inner in value]
    if isinstance(value, dict):
        return {str(key): _for_json(inner) for key, inner in value.items()}
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def print_table(names: list[str], rows: Rows) -> None:
    shown = rows[:_MOST_TABLE_ROWS]
    table = Table(box=None, pad_edge=False, header_style="bold")
    for position, name in enumerate(names):
        numeric = any(isinstance(row[position], int | float | Decimal) for row in shown)
        table.add_column(name, justify="right" if numeric else "left")
    for row in shown:
        table.add_row(*map(_for_reading, row))
    # A number cut short to fit the terminal would be a wrong number.
    Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED_WIDTH).print(table)
    if len(rows) > len(shown):
        print(f"The first {len(shown)} of {len(rows):,} rows. Use --format csv for all.", file=sys.stderr)


def print_csv(names: list[str], rows: Rows) -> None:
    sys.stdout.write(csv_text(pd.DataFrame(rows, columns=names, dtype=object)))


def print_json(names: list[str], rows: Rows) -> None:
    # A join may repeat a name, and an object would keep only its last value.
    keys = [f"{name}_{seen}" if (seen := names[:position].count(name)) else name for position, name in enumerate(names)]
    print(json.dumps([dict(zip(keys, _for_json(row), strict=True)) for row in rows], ensure_ascii=False))
