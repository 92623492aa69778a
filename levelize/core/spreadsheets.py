"""Text that is safe to open in a spreadsheet."""

import pandas as pd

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
