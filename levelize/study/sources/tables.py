"""Reads series from a publisher's table, whether its periods run down or across."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from levelize.errors import InputError, Problem, not_known, some
from levelize.study.names import folded
from levelize.study.read.cells import NO_NUMBER, formula_fault
from levelize.study.read.numbers import Unclear, plain_numbers
from levelize.study.read.text_tables import TextTable
from levelize.study.sources.kept import PublishedSeries
from levelize.study.sources.periods import Period, months_apart, period_of, periods_of, yearly_means
from levelize.study.units import LARGEST, could_be_unit, figure

# Eurostat writes letters after a figure, or after the colon that stands for none: p is provisional, e estimated.
_FLAGGED = re.compile(r"(:|.*[0-9]) +\(?([bcdefimnprsuz]{1,4}|@C)\)?")
_FLAG_COLUMN = "obs_flag"
_NO_FIGURE = NO_NUMBER | {"", "w", "none", ".", "#n/a"}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
# Eurostat's TSV files have all that names a series in the first cell, under a heading like "unit,geo\TIME_PERIOD".
_DIMENSIONS = re.compile(r"([\w,]+)\\(?:TIME_PERIOD|time)")


class _Cell(NamedTuple):
    names: tuple[str, ...]
    period: str
    text: str
    unit: str
    flags: str
    row: int
    column: str


@dataclass(frozen=True)
class TableLayout:
    """The headings of a table's columns. `series` may be several, such as a name and a code.

    Without a `date` the periods run across. With one and no `value`, each other column is a series.
    """

    date: str | None = None
    value: str | None = None
    series: Sequence[str] = ()
    unit: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)

    @property
    def headings(self) -> list[str]:
        return [name for name in (self.date, self.value, *self.series, self.unit, *self.where) if name]

    def score(self, row: Sequence[str]) -> int:
        """How many of a row's cells are headings."""
        wanted = set(map(folded, self.headings))
        cells = [_DIMENSIONS.sub(r"\1", cell).split(",") if _DIMENSIONS.fullmatch(cell) else [cell] for cell in row]
        named = sum(any(folded(name) in wanted for name in names) for names in cells)
        return named + (0 if self.date or not named else sum(bool(period_of(cell)) for cell in row))


def _refusal(grid: TextTable, cause: str, row: int | None = None, column: str | None = None) -> InputError:
    return InputError([Problem(grid.name, cause, row, column)])


def _with_dimensions(grid: TextTable, top: int) -> TextTable:
    if not (found := _DIMENSIONS.fullmatch(grid.rows[top][0])):
        return grid
    rows = {number: [*row[0].split(","), *row[1:]] for number, row in grid.rows.items() if number > top}
    return replace(grid, rows={top: [*found[1].split(","), *grid.rows[top][1:]]} | rows)


def _unit_in(heading: str) -> str:
    return found[1] if (found := _BRACKETED.search(heading)) and "/" in found[1] and could_be_unit(found[1]) else ""


def _cells(grid: TextTable, layout: TableLayout) -> Iterator[_Cell]:
    top, points = grid.header(layout.score)
    if not points:
        raise _refusal(grid, f"no row has the headings that are wanted: {some(layout.headings)}.")
    grid = _with_dimensions(grid, top)
    header = grid.rows[top]
    known = [folded(cell) for cell in header]
    for name in layout.headings:
        if known.count(folded(name)) != 1:
            twice = f'two columns are headed "{name}".'
            raise _refusal(grid, twice if folded(name) in known else not_known(name, "a heading here", header), top)
    at = {name: known.index(folded(name)) for name in layout.headings}
    if layout.value:
        figures = [at[layout.value]]
    else:
        figures = [
            i for i, cell in enumerate(header) if cell and i not in at.values() and (layout.date or period_of(cell))
        ]
    if not figures:
        raise _refusal(grid, "no heading is a series." if layout.date else "no heading is a period, such as 2025.", top)
    body = {number: row for number, row in grid.rows.items() if number > top}
    _check_lengths(grid, body, max(*figures, *at.values()) + 1, len(header))
    body = {number: row + [""] * (len(header) - len(row)) for number, row in body.items()}
    for name, wanted in layout.where.items():
        present = dict.fromkeys(row[at[name]] for row in body.values())
        if not (body := {number: row for number, row in body.items() if folded(row[at[name]]) == folded(wanted)}):
            raise _refusal(grid, not_known(wanted, "in any row that is read", present), column=name)
    units = {i: _unit_in(header[i]) for i in figures}
    for number, row in body.items():
        # A footnote has words in one cell, and nothing in the columns of figures.
        if not any(row[i] for i in figures) and not (layout.date and period_of(row[at[layout.date]])):
            continue
        names = tuple(filter(None, (row[at[name]] for name in layout.series)))
        flags = row[known.index(_FLAG_COLUMN)] if _FLAG_COLUMN in known else ""
        for i in figures:
            period = row[at[layout.date]] if layout.date else header[i]
            unit = row[at[layout.unit]] if layout.unit else units[i]
            if names or not layout.series:
                yield _Cell(names or (header[i],), period, row[i], unit, flags, number, header[i])


def _check_lengths(grid: TextTable, body: dict[int, list[str]], needed: int, width: int) -> None:
    if not (grid.delimiter and body):
        return
    for number, row in body.items():
        if any(row[width:]):
            raise _refusal(grid, "the row has more cells than there are headings.", number)
    *earlier, last = body
    is_short = len(body[last]) < needed and all(len(body[number]) >= needed for number in earlier)
    if is_short and (len(body[last]) > 1 or body[last][0][:1].isdigit()):
        raise _refusal(grid, "the file ends in the middle of this row: it is cut off.", last)


def read_series(grid: TextTable, layout: TableLayout) -> list[PublishedSeries]:
    """Every series that has a figure, as yearly means. A cell that marks a gap is left out, and is never zero."""
    cells = list(_cells(grid, layout))
    periods = periods_of(cell.period for cell in cells)
    split = [found.groups() if (found := _FLAGGED.fullmatch(cell.text)) else (cell.text, "") for cell in cells]
    plain = plain_numbers({"": [text for text, _ in split]}, expect_points=grid.delimiter != ";")[""]
    # Where each column is taken for a series, one that holds words alone is not.
    numeric = {
        cell.column for cell, text in zip(cells, plain, strict=True) if isinstance(text, Unclear) or figure(text)
    }
    rows: dict[tuple[str, ...], dict[Period, int]] = defaultdict(dict)
    figures: dict[tuple[str, ...], dict[Period, tuple[float, str]]] = defaultdict(dict)
    units: dict[tuple[str, ...], str] = {}
    for cell, text, (_, flags) in zip(cells, plain, split, strict=True):
        if layout.date and not layout.value and cell.column not in numeric:
            continue
        if (period := periods[cell.period]) is None:
            raise _refusal(grid, f'"{cell.period}" is not a date or a period.', cell.row, layout.date)
        if period in rows[cell.names]:
            cause = f'row {rows[cell.names][period]} gives "{cell.names[0]}" for {cell.period} too. '
            raise _refusal(grid, f"{cause}Tell the rows apart with columns.series, or choose with where.", cell.row)
        rows[cell.names][period] = cell.row
        if (value := _value(grid, cell, text)) is not None:
            if units.setdefault(cell.names, cell.unit) != cell.unit:
                cause = f'the series is in "{units[cell.names]}", and here in "{cell.unit}".'
                raise _refusal(grid, cause, cell.row, layout.unit)
            figures[cell.names][period] = value, flags + cell.flags
    if not figures:
        raise _refusal(grid, "the table has no figures.")
    return [_series(grid, names, units[names], own, list(rows[names])) for names, own in figures.items()]


def _value(grid: TextTable, cell: _Cell, text: str | Unclear) -> float | None:
    if isinstance(text, Unclear):
        raise _refusal(grid, text.cause, cell.row, cell.column)
    if text.lower() in _NO_FIGURE:
        return None
    if (found := figure(text)) is None or found[1] or abs(found[0]) > LARGEST:
        raise _refusal(grid, formula_fault(cell.text) or f'"{cell.text}" is not a number.', cell.row, cell.column)
    return found[0]


def _series(
    grid: TextTable, names: tuple[str, ...], unit: str, figures: dict[Period, tuple[float, str]], listed: list[Period]
) -> PublishedSeries:
    if (months := months_apart(listed)) is None:
        raise _refusal(grid, f'"{names[0]}" has periods of different lengths. Choose one kind with where.')
    return PublishedSeries(names=list(names), unit=unit, months=months, years=yearly_means(figures, months))
