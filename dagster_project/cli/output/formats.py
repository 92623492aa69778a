"""How every command prints figures, tables and JSON."""

import json
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

from levelize.core.text import table_text


def print_table(names: Iterable[object], rows: Iterable[Sequence[Any]], missing: str = "n/a") -> None:
    print(table_text(names, rows, missing))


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
