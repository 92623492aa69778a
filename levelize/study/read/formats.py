"""Opens a table's file, whichever format it has, as rows of text."""

import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from levelize.errors import InputError, Problem, some
from levelize.study.folders import WORKBOOK_SUFFIXES
from levelize.study.limits import LARGEST_TABLE_FILE, check_extent, check_unpacked
from levelize.study.names import folded
from levelize.study.read.encodings import read_bytes
from levelize.study.read.text_tables import Exact, Score, TextTable, read_delimited, trimmed
from levelize.study.read.workbooks import Workbook

_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_FILE = "read_parquet(?, hive_partitioning = false)"


def read_parquet(content: bytes, name: str) -> TextTable:
    # From a copy, because DuckDB would take * and [ in the user's path as a pattern.
    with TemporaryDirectory() as folder, duckdb.connect(config={**_OFFLINE}) as database:
        (copy := Path(folder, "table.parquet")).write_bytes(content)

        def ask(sql: str) -> list[tuple[object, ...]]:
            return database.execute(sql, [str(copy)]).fetchall()

        try:
            # Time zones must not move 1 January into the year before on some machines only.
            database.execute("SET TimeZone = 'UTC'")
            columns = [(str(column[0]), str(column[1])) for column in ask(f"DESCRIBE SELECT * FROM {_FILE}")]
            ((size,),) = ask("SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata(?)")
            check_unpacked(name, int(str(size)))
            check_extent(name, int(str(ask(f"SELECT count(*) FROM {_FILE}")[0][0])), len(columns))
            # One long text, stored once, can stand in every row.
            lengths = ask(f"SELECT coalesce(sum(strlen(COLUMNS(*)::VARCHAR)), 0) FROM {_FILE}")[0]
            check_unpacked(name, sum(int(str(length)) for length in lengths))
            records = ask(f"SELECT COLUMNS(*)::VARCHAR FROM {_FILE}")
        except (duckdb.Error, UnicodeDecodeError):
            raise InputError([Problem(name, "this is not a Parquet file, or it is damaged.")]) from None
    numeric = [bool(_NUMERIC.fullmatch(kind)) for _, kind in columns]
    rows = {number: [*map(_text, record, numeric)] for number, record in enumerate(records, 2)}
    return TextTable(
        name, {1: [heading for heading, _ in columns]} | {n: cells for n, cells in rows.items() if any(cells)}
    )


def _text(value: object, numeric: bool) -> str:
    if value is None or (numeric and value in ("nan", "-nan")):
        return ""
    return Exact(str(value).removesuffix(".0")) if numeric else trimmed(str(value))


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

    def grid(self, table: str, score: Score) -> TextTable:
        suffix = self.path.suffix.lower()
        if self.book or suffix in WORKBOOK_SUFFIXES:
            return self._sheet(table, score)
        content = read_bytes(self.path, self.shown, LARGEST_TABLE_FILE)
        if suffix == ".parquet":
            return read_parquet(content, self.shown)
        if suffix in UNREAD_SUFFIXES or content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError([Problem(self.shown, "this spreadsheet cannot be read. Save it as .xlsx or as CSV.")])
        return read_delimited(content, self.shown, score)

    def grids(self, score: Score) -> list[TextTable]:
        """Every sheet of a workbook, or the one table of any other file."""
        if self.path.suffix.lower() not in WORKBOOK_SUFFIXES:
            return [self.grid("", score)]
        book = Workbook(self.path, self.shown)
        return [book.grid(sheet) for sheet in book.parts]

    def _sheet(self, table: str, score: Score) -> TextTable:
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
        return grids.get(self.sheet or "", TextTable(self.name, {}))
