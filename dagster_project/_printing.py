"""How every command prints figures, tables and JSON."""

import json
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Integral, Real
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


def print_table(names: Iterable[object], rows: Iterable[Sequence[Any]], missing: str = "n/a") -> None:
    """Numbers are rounded and aligned right. No line is wrapped: a number cut short would be a wrong number."""
    rows, table = list(rows), Table(box=None, pad_edge=False, header_style="bold")
    for position, name in enumerate(names):
        numeric = any(isinstance(row[position], Real | Decimal) for row in rows)
        table.add_column(str(name), justify="right" if numeric else "left")
    for row in rows:
        table.add_row(*(for_reading(value, missing) for value in row))
    console = Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _for_json(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_for_json(inner) for inner in value]
    if isinstance(value, dict):
        return {str(key): _for_json(inner) for key, inner in value.items()}
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, Integral | str) else str(value)


def print_json(value: Any) -> None:
    """Strict JSON on one line. NumPy values become plain ones, and NaN and infinity become null."""
    print(json.dumps(_for_json(value), ensure_ascii=False))
