"""From the bytes of a study's files to text and cells."""

import csv
import io
import re
from pathlib import Path

import pandas as pd

from levelize._tables import Table
from levelize.errors import InputError, Problem, not_known
from levelize.study._findings import Findings, file_of

_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\])?", re.DOTALL)
_NOTES = "notes"


def read_text(path: Path, name: str) -> str:
    try:
        content = path.read_bytes()
        text = content.decode("utf-8-sig")
    except OSError as error:
        raise InputError([Problem(name, f"the file cannot be read: {error.strerror}.")]) from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError([Problem(name, "the text is not UTF-8. Save the file as UTF-8.", row)]) from None
    if "\0" in text:
        raise InputError([Problem(name, "the file is not UTF-8 text. Save it as UTF-8.")])
    return text


def _records(text: str, name: str, delimiter: str = ",") -> dict[int, list[str]]:
    """The rows that hold anything, by the line that each starts on."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)
    records, line = {}, 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                records[line] = cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError([Problem(name, f"the row cannot be read; check its quotes ({error}).", line)]) from None
    return records


def _header(table: Table, cells: list[str], row: int) -> tuple[list[str], dict[str, str]]:
    """The column names, and the units that follow some of them in square brackets."""
    file = file_of(table)
    if len(cells) == 1 and re.search("[;\t]", cells[0]):
        raise InputError([Problem(file, "the columns must be separated by commas.", row)])
    parts = [(match[1], match[2] or "") for cell in cells if (match := _HEADER.fullmatch(cell.strip()))]
    names = [name for name, _ in parts]
    columns = {column.name: column for column in table.columns if column.name != "input_row"}
    causes = {}
    for name, unit in parts:
        if name and name not in (*columns, _NOTES):
            causes[name] = not_known(name, "a column of this table", [*columns, _NOTES])
        elif name and names.count(name) > 1:
            causes[name] = "the column appears twice."
        elif unit and (name not in columns or columns[name].kind != "number"):
            causes[name] = "the column takes no unit."
    for name, column in columns.items():
        suggested = any(f'Did you mean "{name}"' in cause for cause in causes.values())
        if name not in names and name != "unit" and not (column.optional or column.default or suggested):
            causes[name] = "the column is missing."
    if causes:
        raise InputError(Problem(file, cause, row, name) for name, cause in causes.items())
    return names, dict(parts)


def read_cells(
    table: Table, path: Path, findings: Findings, pasted: bool = False
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table's cells as trimmed text ("" where empty or the column is absent), and the units in its header.

    A table that may have been `pasted` can have tabs between its columns, as a clipboard gives them.
    """
    file = file_of(table)
    text = read_text(path, file)
    header = text.strip().partition("\n")[0]
    records = _records(text, file, "\t" if pasted and header.count("\t") > header.count(",") else ",")
    if not records:
        raise InputError([Problem(file, "the file is empty. Give it a header row, or delete it.")])
    header_row = next(iter(records))
    names, units = _header(table, records.pop(header_row), header_row)
    grid = pd.DataFrame(list(records.values()), index=list(records), dtype="str").fillna("")
    grid = grid.apply(lambda cells: cells.str.strip())
    named = {position: name for position, name in enumerate(names) if name}
    cells = grid.reindex(columns=list(named), fill_value="").rename(columns=named)
    cells = cells.reindex(columns=table.names, fill_value="").astype("str").assign(input_row=grid.index.astype(int))
    for position in grid.columns.difference(list(named)):
        cause = "the cell is under no heading. Put text with a comma in quotes, and write numbers without commas."
        findings.refuse(table, cells[grid[position] != ""], f"column {position + 1}", cause)
    return cells.reset_index(drop=True), units
