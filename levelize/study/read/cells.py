"""From a table's file to its cells, by column, with numbers and years in plain form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from levelize.core.table import Column, Table
from levelize.errors import InputError, Problem
from levelize.study.issues import Issues
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect, Heading, Headings
from levelize.study.read.numbers import Unclear, plain_numbers, plain_whole
from levelize.study.read.text_tables import REMARK, Exact, Formatted, TextTable, Unsaved
from levelize.study.schemas import EARLIEST_YEAR, MARKET_TABLES

# Among names, "NA" is Namibia or North America.
NO_NAME = frozenset(("n/a", "n.a.", "-", "--", "\u2013", "\u2014"))
NO_NUMBER = NO_NAME | {"na", "nan", "null", "..", "...", "\u2026", ":", ": c", ": u", ": z"}
_FORMULA_ERROR = re.compile(r"#(N/A|NAME\?|DIV/0!|(REF|VALUE|NUM|NULL|SPILL|CALC)!)|Err:[0-9]{3}")
_NUMBERED_NAME = re.compile(r"#[0-9]{1,2}( |$)")
_FREE_TEXT = ("source", "name", "plant", "description")
_NUMBER = re.compile(r"[+-]?[.,]?[0-9][0-9.,' ]*%?")
_STUDY = Dialect()
_SOURCE_KINDS = {"prices": "table", "emission_factors": "table", "furnace_groups": "gem"}

Columns = dict[str, list[str]]


@dataclass
class Cells:
    """`frame` has each column as text, "" where it is empty. `units` are the header's, and `notes` the user's own."""

    frame: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    notes: Columns = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, columns: Columns, rows: Sequence[int]) -> "Cells":
        texts = {name: columns.get(name, [""] * len(rows)) for name in table.names}
        return cls(pd.DataFrame(texts, dtype="str").assign(input_row=pd.Series(rows, dtype=int)))


def read_cells(table: Table, file: TableFile, issues: Issues, dialect: Dialect = _STUDY) -> Cells:
    """`InputError` means that the file or its header cannot be read. Problems in single cells go to `issues`."""
    grid = file.grid(table.name, Headings(table, dialect).score)
    return cells_of(table, grid, issues, dialect)


def cells_of(table: Table, grid: TextTable, issues: Issues, dialect: Dialect = _STUDY) -> Cells:
    issues.files[table.name] = grid.name
    issues.warnings += grid.doubts
    if not grid.rows:
        raise InputError([Problem(grid.name, "the table is empty. Give it a header row, or delete it.")])
    known = Headings(table, dialect)
    top, _ = grid.header(known.score)
    headings, causes = known.read(grid.rows[top])
    if not dialect.foreign and not any(heading.column and not heading.year for heading in headings):
        raise InputError([Problem(grid.name, _no_header(table))])
    if causes:
        raise InputError(Problem(grid.name, cause, top, name) for name, cause in causes.items())
    body = _body(table, grid, top, headings, issues)
    _check_titles(table, grid, top, headings, issues)
    _check_unheaded(grid, body, headings, issues, dialect.foreign)

    written = [[row[at] if at < len(row) else "" for row in body.values()] for at in range(len(headings))]
    declared = {column.name: column for column in table.columns}
    given = {
        heading: _as_meant(cells, declared[heading.column], bool(heading.year), dialect)
        for heading, cells in zip(headings, written, strict=True)
        if heading.column
    }
    columns, rows = _by_year(table, given, list(body))
    issues.across[table.name] = {(h.column or "", h.year): h.written for h in headings if h.year}
    points = grid.delimiter == "," or (grid.delimiter == "\t" and dialect.tabs_have_points)
    for name, position, cause in _make_plain(columns, declared, points):
        shown = issues.across[table.name].get((name, columns["year"][position]), name) if "year" in columns else name
        issues.errors.append(Problem(grid.name, cause, rows[position], shown))
    cells = Cells.of(table, columns, rows)
    cells.units = {h.column: h.unit for h in headings if h.column and h.unit}
    for at, heading in enumerate(headings):
        if heading.column is None and any(written[at]):
            label = heading.written if heading.written not in ("", *cells.notes) else f"notes {at + 1}"
            cells.notes[label] = written[at]
    return cells


def _no_header(table: Table) -> str:
    wanted = [c.name for c in table.columns if not (c.optional or c.default or c.name == "input_row")]
    cause = f"no row of headings was found. The table needs the columns {', '.join(wanted)}."
    if kind := _SOURCE_KINDS.get(table.name):
        cause += f' If this is a publisher\'s file, a source of the kind "{kind}" can read it: see docs/sources.md.'
    return cause


def _body(table: Table, grid: TextTable, top: int, headings: list[Heading], issues: Issues) -> dict[int, list[str]]:
    """The rows below the header, without footnotes and rows that are switched off."""
    kinds = {column.name: column.kind for column in table.columns if column.name != "source"}
    read = {at: kinds[heading.column] for at, heading in enumerate(headings) if heading.column in kinds}
    body = {}
    for number, row in grid.rows.items():
        if number <= top:
            continue
        start = next(at for at, cell in enumerate(row) if cell)
        if start in read and not (row[start][0] in "#*" or ":" in row[start] or grid.struck):
            body[number] = row
            continue
        data = [(kind, row[at]) for at, kind in read.items() if at < len(row) and row[at]]
        # A row of data may begin with a cell in a column of notes, which can say anything.
        is_noted = start not in read and len(data) > 1 and bool(headings[start].written) and row[start] != "#"
        first = data[0][1] if is_noted else row[start]
        if _is_off(first) or _is_footnote(first, row, data):
            continue
        body[number] = row
        if grid.struck and any((number, at) in grid.struck for at in read):
            cause = "the row has struck-through cells, and is read all the same. Delete it, or begin it with #."
            issues.warnings.append(Problem(grid.name, cause, number))
        elif row[start].startswith("#") and not _FORMULA_ERROR.fullmatch(row[start]):
            cause = f'the row is read, since "{row[start]}" may be a name or a note. '
            cause += f'To switch it off, write "# {first}". To keep it, leave out the #.'
            issues.warnings.append(Problem(grid.name, cause, number))
    return body


def _is_off(first: str) -> bool:
    """A row is switched off by a # before its first cell. "#2 furnace" is a name."""
    return first.startswith("#") and not (_NUMBERED_NAME.match(first) or _FORMULA_ERROR.fullmatch(first))


def _is_footnote(first: str, row: list[str], data: Sequence[tuple[str, str]]) -> bool:
    """Commas cut a line of prose into cells, but put no figure where the table has its figures."""
    if not (first[0] in "#*" or REMARK.match(first)):
        return False
    if sum(map(bool, row)) == 1:
        return True
    is_prose = bool(REMARK.match(first) or re.match(r"\*+ ", first))
    return is_prose and not any(kind == "number" and _NUMBER.match(cell) for kind, cell in data)


def _check_titles(table: Table, grid: TextTable, top: int, headings: list[Heading], issues: Issues) -> None:
    """Rows above the header are titles, unless sorting has moved the header down among the data."""
    kinds = {column.name: column.kind for column in table.columns}
    for number, row in grid.rows.items():
        if number >= top:
            break
        under = [(kinds[h.column], cell) for h, cell in zip(headings, row, strict=False) if h.column and cell]
        if _is_off(first := next(filter(None, row))) or _is_footnote(first, row, under):
            continue
        if len(under) >= max(2, sum(bool(heading.column) for heading in headings) / 2):
            figures = sum(kind != "text" and bool(_NUMBER.match(cell)) for kind, cell in under)
            problem = Problem(grid.name, f"this looks like data, but is above the header in row {top}.", number)
            (issues.errors if figures and len(under) > 2 else issues.warnings).append(problem)


def _check_unheaded(
    grid: TextTable, body: dict[int, list[str]], headings: list[Heading], issues: Issues, foreign: bool
) -> None:
    """Words beside a table are notes. A number there, or a row longer than the header, means that cells have moved."""
    blank, noted = [at for at, heading in enumerate(headings) if not (heading.written or foreign)], set()
    # pandas and R number the rows in a first column with no heading.
    if 0 in blank and all(re.fullmatch("[0-9]*", row[0]) for row in body.values()):
        blank.remove(0)
    for number, row in body.items():
        for at in (*blank, *range(len(headings), len(row))):
            if at >= len(row) or not row[at]:
                continue
            if _NUMBER.fullmatch(row[at]) or (grid.delimiter and at >= len(headings)):
                hint = "Put text or a number with a comma in quotes" if grid.delimiter == "," else "Move it"
                cause = f'the cell is under no heading. {hint}, or head the column "notes".'
                issues.errors.append(Problem(grid.name, cause, number, f"column {at + 1}"))
            elif at not in noted:
                noted.add(at)
                cause = 'the column has no heading, and is not read. If it holds notes, head it "notes".'
                issues.warnings.append(Problem(grid.name, cause, number, f"column {at + 1}"))


def _as_meant(cells: list[str], column: Column, by_year: bool, dialect: Dialect) -> list[str]:
    """Figures with their format's unit, and markers as empty. A required value's marker stays, to be quoted."""
    if column.kind == "number" and not dialect.foreign:
        cells = [Exact(f"{cell} {cell.unit}") if isinstance(cell, Formatted) else cell for cell in cells]
    if dialect.foreign if column.kind == "text" else not (column.optional or column.default or by_year):
        return cells
    markers = NO_NAME if column.kind == "text" else NO_NUMBER
    return ["" if cell.lower() in markers else cell for cell in cells]


def _by_year(table: Table, given: dict[Heading, list[str]], rows: list[int]) -> tuple[Columns, list[int]]:
    """Years across the columns become rows. Each has its row's names; the row's other figures keep a row too.

    In the plan's tables a row stands whole, so there each year has the other figures as well.
    """
    fixed = {str(heading.column): cells for heading, cells in given.items() if not heading.year}
    years: dict[str, Columns] = {}
    for heading, cells in given.items():
        if heading.year:
            years.setdefault(heading.year, {})[str(heading.column)] = cells
    if not years:
        return fixed, rows
    names = {column.name for column in table.columns if column.kind == "text" or table in MARKET_TABLES} - {"year"}
    records, numbers = [], []
    for position, number in enumerate(rows):
        own = {name: cells[position] for name, cells in fixed.items() if cells[position]}
        labels = {name: cell for name, cell in own.items() if name in names}
        dated = [
            labels | figures | {"year": year}
            for year, columns in years.items()
            if (figures := {name: cells[position] for name, cells in columns.items() if cells[position]})
        ]
        found = dated if dated and own == labels else [own, *dated]
        records += found
        numbers += [number] * len(found)
    return {name: [record.get(name, "") for record in records] for name in table.names}, numbers


def _make_plain(columns: Columns, declared: dict[str, Column], points: bool) -> list[tuple[str, int, str]]:
    """Rewrites the numbers and years in place. Returns the column, position and cause of each cell that is refused."""
    numbers = plain_numbers({n: cells for n, cells in columns.items() if declared[n].kind == "number"}, points)
    refused = []
    for name, cells in columns.items():
        plain: Sequence[str | Unclear] = numbers.get(name, cells)
        if declared[name].kind == "integer":
            wholes = {cell: plain_whole(cell, declared[name].low == EARLIEST_YEAR) for cell in set(cells)}
            plain = [wholes[cell] for cell in cells]
        suspect = [] if name in _FREE_TEXT else [at for at, cell in enumerate(cells) if cell[:1] in ("=", "#", "E")]
        causes = {at: value.cause for at, value in enumerate(plain) if isinstance(value, Unclear)}
        causes |= {at: cause for at in suspect if (cause := formula_fault(cells[at]))}
        refused += [(name, at, cause) for at, cause in causes.items()]
        if plain is not cells:
            cells[:] = [cells[at] if at in causes else str(value) for at, value in enumerate(plain)]
    return refused


def formula_fault(cell: str) -> str | None:
    if isinstance(cell, Unsaved):
        return f"the formula {cell} has no saved value. Open the workbook, recalculate it and save it."
    if cell.startswith(("#", "Err:")) and _FORMULA_ERROR.fullmatch(cell):
        return f"the cell holds the formula error {cell}."
    return None
