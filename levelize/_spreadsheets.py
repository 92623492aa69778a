"""Text that is safe to open in a spreadsheet."""

import pandas as pd


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def csv_text(rows: pd.DataFrame) -> str:
    """The rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = rows.apply(lambda cells: cells if pd.api.types.is_numeric_dtype(cells) else cells.map(_inert))
    return safe.to_csv(index=False, header=[_inert(name) for name in rows], lineterminator="\n")
