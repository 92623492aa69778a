"""Tables as an Excel workbook of any length.

XlsxWriter makes the workbook with its headings. The rows are written as XML by DuckDB and streamed into its sheets,
since a Python call for each of 20 million cells takes minutes.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import xlsxwriter
from duckdb import DuckDBPyConnection
from xlsxwriter.utility import xl_rowcol_to_cell

from levelize.answers.export.extracts import Extract, Field, quoted
from levelize.answers.stored import refusal

MARK = b"levelize export"
"""The archive's comment. A spreadsheet program drops it on saving, and the workbook is then the user's."""

SHEET_ROWS = 1_048_575
_SHEET_COLUMNS, _NAME_LETTERS, _CELL_LETTERS = 16_384, 31, 32_767
# Excel counts some letters twice.
_PIECE = _CELL_LETTERS // 2
_BATCH = 10_000
_NUMBERS = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|DOUBLE|FLOAT|DECIMAL\(.*\)")
_NOT_IN_XML = [*range(9), 11, 12, *range(13, 32), 0xFFFE, 0xFFFF]


@dataclass(frozen=True)
class Sheet:
    name: str
    extract: Extract
    headings: list[str]
    cells: list[str]
    rows: int
    continues: bool


def _text_cell(text: str, plain: bool) -> str:
    """An inline string is never a formula. Excel reads _x0041_ as a code, which also spells what XML cannot hold."""
    safe = text
    if not plain:
        safe = f"regexp_replace({text}, '_(x[0-9A-Fa-f]{{4}})', '_x005F_\\1', 'g')"
        safe = f"replace(replace(replace({safe}, '&', '&amp;'), '<', '&lt;'), '>', '&gt;')"
        for code in _NOT_IN_XML:
            safe = f"replace({safe}, chr({code}), '_x{code:04X}_')"
    return f"""'<c t="inlineStr"><is><t xml:space="preserve">' || nullif({safe}, '') || '</t></is></c>'"""


def _columns(connection: DuckDBPyConnection, extract: Extract, field: Field, heading: str) -> Iterator[tuple[str, str]]:
    """The heading and the SQL for a cell. Text too long for a cell runs on in further columns."""
    name = quoted(field.name)
    if _NUMBERS.fullmatch(field.sql_type):
        yield heading, f"CASE WHEN isfinite({name}::DOUBLE) THEN '<c><v>' || {name} || '</v></c>' END"
    elif field.sql_type == "BOOLEAN":
        yield heading, f"""'<c t="b"><v>' || {name}::INTEGER || '</v></c>'"""
    else:
        special = "[&<>\\x00-\\x1F\\x{FFFE}\\x{FFFF}]|_x[0-9A-Fa-f]{4}"
        ((size, letters, escapes),) = connection.execute(
            f"SELECT max(strlen(text)), max(length(text)), bool_or(regexp_matches(text, '{special}')) "
            f"FROM (SELECT DISTINCT {name}::VARCHAR AS text FROM ({extract.query}))"
        ).fetchall()
        if (size or 0) <= _CELL_LETTERS:
            yield heading, _text_cell(f"{name}::VARCHAR", not escapes)
            return
        for number, start in enumerate(range(0, letters, _PIECE), 1):
            piece = f"substr({name}::VARCHAR, {start + 1}, {_PIECE})"
            yield f"{heading} ({number})" if start else heading, _text_cell(piece, not escapes)


def _sheet_name(wanted: str, part: int, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", wanted)
    while True:
        ending = f" ({part})" if part > 1 else ""
        if (name := stem[: _NAME_LETTERS - len(ending)] + ending).lower() not in taken:
            taken.add(name.lower())
            return name
        part += 1


def plan_sheets(
    connection: DuckDBPyConnection, extracts: Sequence[Extract], counts: Sequence[int], with_units: bool
) -> list[Sheet]:
    sheets, taken = [], {"about", "tables", "columns", "history"}
    for extract, count in zip(extracts, counts, strict=True):
        columns = [pair for f in extract.fields for pair in _columns(connection, extract, f, f.heading(with_units))]
        if len(columns) > _SHEET_COLUMNS:
            raise refusal(extract.name, f"its {len(columns):,} columns do not fit in a sheet. Choose csv or parquet.")
        headings, cells = map(list, zip(*columns, strict=True))
        for part, start in enumerate(range(0, max(count, 1), SHEET_ROWS), 1):
            name = _sheet_name(extract.name, part, taken)
            sheets.append(Sheet(name, extract, headings, cells, min(count - start, SHEET_ROWS), part > 1))
    return sheets


def _frame(notes: dict[str, list[Sequence[Any]]], sheets: Sequence[Sheet]) -> io.BytesIO:
    """The workbook without the tables' rows."""
    frame = io.BytesIO()
    as_typed = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(frame, as_typed) as book:
        bold = book.add_format({"bold": True})
        for name, rows in (notes | {sheet.name: [sheet.headings] for sheet in sheets}).items():
            page = book.add_worksheet(name)
            page.freeze_panes(1, 0)
            for column, cells in enumerate(zip(*rows, strict=True)):
                page.set_column(column, column, min(max(14, *(len(str(cell)) + 3 for cell in cells)), 100))
                for row, cell in enumerate(cells):
                    if cell != "":
                        write = page.write_string if isinstance(cell, str) else page.write_number
                        write(row, column, cell, None if row else bold)
    return frame


def _stream(connection: DuckDBPyConnection, sheet: Sheet, part: IO[bytes]) -> None:
    """The sheets of one table take turns at one query."""
    if not sheet.continues:
        cells = ", ".join(f"coalesce({cell}, '<c/>')" for cell in sheet.cells)
        number = f"(row_number() OVER () - 1) % {SHEET_ROWS} + 2"
        connection.execute(
            f"""SELECT concat('<row r="', {number}, '">', {cells}, '</row>') FROM ({sheet.extract.query})"""
        )
    for start in range(0, sheet.rows, _BATCH):
        (rows,) = zip(*connection.fetchmany(min(_BATCH, sheet.rows - start)), strict=True)
        part.write("".join(rows).encode())


def write_workbook(
    connection: DuckDBPyConnection,
    path: Path,
    notes: dict[str, list[Sequence[Any]]],
    sheets: Sequence[Sheet],
    tell: Callable[[str], None],
) -> None:
    """`notes` are small sheets that come first, each with its headings as its first row."""
    parts = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, len(notes) + 1)}
    with (
        zipfile.ZipFile(_frame(notes, sheets)) as frame,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        book.comment = MARK
        for name in frame.namelist():
            if name not in parts:
                book.writestr(name, frame.read(name))
        for name, sheet in parts.items():
            tell(f"Writing {sheet.name}: {sheet.rows:,} rows")
            start, end = frame.read(name).split(b"</sheetData>")
            extent = f'<dimension ref="A1:{xl_rowcol_to_cell(sheet.rows, len(sheet.cells) - 1)}"/>'
            # Not every spreadsheet program reads ZIP64, so it is kept for sheets that may pass 2 GB.
            with book.open(name, "w", force_zip64=sheet.rows * len(sheet.cells) > 20_000_000) as part:
                part.write(re.sub(rb"<dimension [^>]*/>", extent.encode(), start))
                _stream(connection, sheet, part)
                part.write(b"</sheetData>" + end)
