"""Reads the plant-level workbook of Global Energy Monitor's Global Iron and Steel Tracker."""

from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from levelize.errors import InputError, Problem

_TEXTS = {
    "Plant ID": "id",
    "Plant name (English)": "plant",
    "Country/Area": "country",
    "Status": "status",
    "Start date": "start",
}
CAPACITIES = {
    "Nominal crude steel capacity (ttpa)": "steel",
    "Nominal BOF steel capacity (ttpa)": "bof",
    "Nominal EAF steel capacity (ttpa)": "eaf",
    "Nominal OHF steel capacity (ttpa)": "ohf",
    "Other/unspecified steel capacity (ttpa)": "other",
    "Nominal DRI capacity (ttpa)": "dri",
}
_COLUMNS = _TEXTS | CAPACITIES
_NONE, _UNKNOWN_SIZE = ("N/A",), (">0", "unknown")
OPERATING = ("operating", "operating pre-retirement")
_NOT_OPERATING = ("announced", "construction", "mothballed", "mothballed pre-retirement", "retired", "cancelled")
STEEL_KINDS = ["bof", "eaf", "ohf", "other"]


def _capacity_sheet(path: Path) -> list[list[object]]:
    """The sheet with the most of the columns needed: its name has changed between releases."""
    if not path.is_file():
        raise InputError([Problem(str(path), "there is no such file.")])
    try:
        book = CalamineWorkbook.from_path(path)
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except (CalamineError, OSError):
        cause = "this is not a workbook. Give the tracker's plant-level .xlsx download."
        raise InputError([Problem(path.name, cause)]) from None
    rows = max(sheets, key=lambda rows: len(_COLUMNS.keys() & set(rows[0])) if rows else -1, default=[])
    if missing := [name for name in _COLUMNS if not rows or name not in rows[0]]:
        cause = "no sheet has this column with the others. Give the tracker's plant-level workbook."
        raise InputError(Problem(path.name, cause, 1, name) for name in missing)
    return [list(row) for row in rows]


def read_workbook(path: Path) -> pd.DataFrame:
    """One row per plant and status. Capacities are in kt a year: 0 where there is none, NaN where it is unknown."""
    header, *body = _capacity_sheet(path)
    cells = pd.DataFrame(body, columns=header, index=np.arange(len(body)) + 2)[list(_COLUMNS)]
    cells = cells.map(lambda cell: str(cell).strip()).astype("str")
    cells = cells[(cells != "").any(axis=1)]
    problems: list[Problem] = []

    def refuse(column: str, wrong: pd.Series, cause: str) -> None:
        problems.extend(
            Problem(path.name, cause.format(cell), row, column) for row, cell in cells[column][wrong].items()
        )

    plants = cells.rename(columns=_COLUMNS)
    plants["status"] = plants["status"].str.lower()
    operating = plants["status"].isin(OPERATING)
    refuse("Status", ~operating & ~plants["status"].isin(_NOT_OPERATING), '"{}" is not a status of the tracker.')
    for column in ("Plant ID", "Country/Area"):
        refuse(column, operating & (cells[column] == ""), "the cell is empty.")
    refuse("Plant ID", operating & plants.duplicated(["id", "status"]), '"{}" appears twice with this status.')
    for column, name in CAPACITIES.items():
        plants[name] = pd.to_numeric(cells[column], errors="coerce").mask(cells[column].isin(_NONE), 0.0).astype(float)
        usable = plants[name].between(0, np.inf, inclusive="left") | cells[column].isin(_UNKNOWN_SIZE)
        refuse(column, operating & ~usable, '"{}" is not a capacity, "N/A" or ">0".')
    parts = plants[STEEL_KINDS].sum(axis=1, skipna=False)
    refuse(
        next(iter(CAPACITIES)), operating & ((plants["steel"] - parts).abs() > 0.5), "{} is not the sum of its kinds."
    )
    if problems:
        raise InputError(problems)
    return plants.assign(start=plants["start"].str.extract(r"^(1[7-9]\d\d|2[01]\d\d)(?:\.0|-.*)?$")[0].astype(float))
