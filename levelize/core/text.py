"""Figures and tables as text to read, and text that is safe to open in a spreadsheet."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table

_UNLIMITED_WIDTH = 100_000


def for_reading(value: Any, missing: str = "n/a") -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return missing
    if not isinstance(value, float):
        return str(value)
    return f"{value + 0.0:{',.0f' if abs(value) >= 1e5 else ',.2f' if abs(value) >= 1 or value == 0 else '.4g'}}"


def table_text(names: Iterable[object], rows: Iterable[Sequence[Any]], missing: str = "n/a") -> str:
    """Numbers are rounded and aligned right. No line is wrapped: a number cut short would be a wrong number."""
    rows, table = list(rows), Table(box=None, pad_edge=False, header_style="bold")
    for position, name in enumerate(names):
        numeric = any(isinstance(row[position], Real | Decimal) for row in rows)
        table.add_column(str(name), justify="right" if numeric else "left")
    for row in rows:
        table.add_row(*(for_reading(value, missing) for value in row))
    console = Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED_WIDTH, force_jupyter=False)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def inert_sql(text: str) -> str:
    """`inert`, for an expression in DuckDB's SQL."""
    codes = ", ".join(str(ord(start)) for start in _FORMULA_STARTS)
    return f"CASE WHEN unicode({text}) IN ({codes}) THEN '''' || {text} ELSE {text} END"


def _inert_cell(cell: object) -> object:
    return inert(cell) if isinstance(cell, str) else cell


def csv_text(rows: pd.DataFrame) -> str:
    """The rows as CSV, with their text made `inert`."""
    safe = rows.apply(lambda cells: cells if pd.api.types.is_numeric_dtype(cells) else cells.map(_inert_cell))
    return safe.to_csv(index=False, header=[_inert_cell(name) for name in rows], lineterminator="\n")
