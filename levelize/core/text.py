"""Figures and tables as text to read."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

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
