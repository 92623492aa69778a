"""Opens a table's file, whichever format it has."""

from dataclasses import dataclass
from pathlib import Path

from levelize.errors import InputError, Problem, some
from levelize.study.limits import LARGEST_TABLE_FILE
from levelize.study.names import folded
from levelize.study.read.encodings import read_bytes
from levelize.study.read.text_tables import Grid, Score, read_delimited
from levelize.study.read.workbooks import WORKBOOK_SUFFIXES, Workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES, ".parquet")
UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")


@dataclass
class TableFile:
    """A file that holds a table, and how messages show it. A workbook's `sheet` is found on reading, if not given."""

    path: Path
    shown: str
    book: Workbook | None = None
    sheet: str | None = None

    @property
    def name(self) -> str:
        return self.book.name_of(self.sheet) if self.book and self.sheet else self.shown

    def grid(self, table: str, score: Score) -> Grid:
        suffix = self.path.suffix.lower()
        if self.book or suffix in WORKBOOK_SUFFIXES:
            return self._sheet(table, score)
        content = read_bytes(self.path, self.shown, LARGEST_TABLE_FILE)
        if suffix == ".parquet":
            from levelize.study.read.parquet import read_parquet

            return read_parquet(content, self.shown)
        if suffix in UNREAD_SUFFIXES or content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError([Problem(self.shown, "this spreadsheet cannot be read. Save it as .xlsx or as CSV.")])
        return read_delimited(content, self.shown, score)

    def grids(self, score: Score) -> list[Grid]:
        """Every sheet of a workbook, or the one table of any other file."""
        if self.path.suffix.lower() not in WORKBOOK_SUFFIXES:
            return [self.grid("", score)]
        book = Workbook(self.path, self.shown)
        return [book.grid(sheet) for sheet in book.parts]

    def _sheet(self, table: str, score: Score) -> Grid:
        """The sheet that is named after the table, or else the only one that has its headings."""
        self.book = book = self.book or Workbook(self.path, self.shown)
        named = [self.sheet] if self.sheet else [sheet for sheet in book.parts if folded(sheet) == folded(table)]
        grids = {sheet: grid for sheet in named or book.parts if (grid := book.grid(sheet)).rows}
        scores = {sheet: grid.header(score)[1] for sheet, grid in grids.items()}
        best = max(scores.values(), default=0)
        # A rival need not have every column to be another version of the table, or its other half.
        rivals = [sheet for sheet in scores if scores[sheet] > max(1, best * 0.6)]
        if len(rivals) > 1:
            cause = f'the sheets {some(rivals)} could each be the table. Name the right one "{table}".'
            raise InputError([Problem(self.shown, cause)])
        self.sheet = max(scores, key=scores.__getitem__, default=self.sheet)
        return grids.get(self.sheet or "", Grid(self.name, {}))
