"""The layout of each kind of source, and the formats that their files come in."""

import json
import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from levelize.errors import InputError, Problem, not_known
from levelize.study.limits import LARGEST_TABLE_FILE, MEGABYTE
from levelize.study.names import folded
from levelize.study.read.encodings import decode
from levelize.study.read.formats import read_parquet
from levelize.study.read.text_tables import Exact, Score, TextTable, read_delimited
from levelize.study.read.workbooks import Workbook
from levelize.study.sources.config import GEM, SourceSection
from levelize.study.sources.fleet import read_plants
from levelize.study.sources.kept import Published, PublishedSeries
from levelize.study.sources.tables import TableLayout, read_series

_WORKBOOK, _PARQUET, _JSON, _TEXT = ".xlsx", ".parquet", ".json", ".csv"
_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|head|body|\?xml|h1|title|!--)", re.IGNORECASE)
_PINK_MONTH = re.compile("[0-9]{4}M[0-9]{2}")
# The World Bank's mt is a metric tonne. It labels iron ore per dmtu, but the figures are those of a dry tonne.
_PINK_MEASURES = {"mt": "t", "dmtu": "t", "mmbtu": "MMBtu", "cubic meter": "m3"}
_INTENSITY = "emissions_intensity_gco2_per_kwh"


class _File:
    """Its format is told by its first bytes, since an address need not end in a suffix."""

    def __init__(self, content: bytes, name: str, scratch: Path) -> None:
        self.name, self._scratch = name, scratch
        self.content = content = self._unpacked(content) if content.startswith(b"\x1f\x8b") else content
        if not content.strip():
            raise self.refusal("the file is empty.")
        if _PAGE.match(content):
            raise self.refusal("this is a web page or an error message, and not the data.")
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.refusal("this is an .xls workbook, which cannot be read. Use the publisher's .xlsx or CSV file.")
        marks = {b"PK": _WORKBOOK, b"PAR1": _PARQUET, b"{": _JSON, b"[": _JSON}
        start = content[:1000].lstrip(b"\xef\xbb\xbf \t\r\n")
        self.format = next((form for mark, form in marks.items() if start.startswith(mark)), _TEXT)

    def refusal(self, cause: str) -> InputError:
        return InputError([Problem(self.name, cause)])

    def _unpacked(self, content: bytes) -> bytes:
        reader = zlib.decompressobj(wbits=31)
        try:
            content = reader.decompress(content, LARGEST_TABLE_FILE)
        except zlib.error:
            raise self.refusal("the packed file is damaged.") from None
        if not reader.eof or reader.unused_data:
            raise self.refusal(f"the packed file is cut off, or unpacks to over {LARGEST_TABLE_FILE // MEGABYTE} MB.")
        return content

    def on_disk(self) -> Path:
        """Under its own name, which in a file of the tracker may say what kind of furnace it lists."""
        path = self._scratch / (re.sub(r"[^\w -]", "_", Path(self.name).stem)[:100] + self.format)
        path.write_bytes(self.content)
        return path

    def grid(self, score: Score, sheet: str | None = None) -> TextTable:
        """Of a workbook, the named sheet or else the only one that has the headings."""
        if self.format == _PARQUET:
            return read_parquet(self.content, self.name)
        if self.format == _JSON:
            return self._records()
        if self.format == _TEXT:
            return read_delimited(self.content, self.name, score)
        book = Workbook(self.on_disk(), self.name)
        if sheet is not None:
            if not (named := [name for name in book.parts if folded(name) == folded(sheet)]):
                raise self.refusal(not_known(sheet, "a sheet of this workbook", book.parts))
            return book.grid(named[0])
        grids = sorted(map(book.grid, book.parts), key=lambda grid: -grid.header(score)[1])
        if not grids or (len(grids) > 1 and grids[0].header(score)[1] == grids[1].header(score)[1] > 0):
            raise self.refusal(f"name the one sheet to read with the key sheet: {', '.join(book.parts)}.")
        return grids[0]

    def _records(self) -> TextTable:
        """The longest list of flat objects, wherever it is. Its keys are row 1."""
        try:
            records = _longest(json.loads(decode(self.content, self.name)[0]))
        except (json.JSONDecodeError, RecursionError):
            raise self.refusal("this is not valid JSON: it may be cut off.") from None
        if not records:
            raise self.refusal("this JSON has no list of records: it may be an error message.")
        keys = list(dict.fromkeys(key for record in records for key in record))
        rows = {number: [_text(record.get(key)) for key in keys] for number, record in enumerate(records, 2)}
        return TextTable(self.name, {1: keys} | {number: row for number, row in rows.items() if any(row)})


def _longest(data: Any) -> list[dict[str, Any]]:
    parts = list(data.values()) if isinstance(data, dict) else data if isinstance(data, list) else []
    if all(isinstance(part, dict) and not any(isinstance(v, dict | list) for v in part.values()) for part in parts):
        return parts
    return max(map(_longest, parts), key=len)


def _text(value: object) -> str:
    return "" if value is None else Exact(value) if type(value) in (int, float) else str(value).strip()


def _among(headings: Sequence[str], *names: str) -> list[str]:
    """Those of a column's names, over the publisher's releases, that this file has; or the first, to be missed."""
    return [name for name in names if folded(name) in map(folded, headings)] or [names[0]]


def _headed(file: _File, *names: str, sheet: str | None = None) -> tuple[TextTable, list[str]]:
    score = TableLayout(date="date", series=names).score
    grid = file.grid(score, sheet)
    return grid, grid.rows.get(grid.header(score)[0], [])


def _pink_sheet(file: _File, source: SourceSection) -> list[PublishedSeries]:
    """Names, then units in brackets, in older releases a row of codes, and then a row for each month."""
    grid = file.grid(lambda row: sum(cell.startswith("($/") for cell in row), "Monthly Prices")
    months = {number: row for number, row in grid.rows.items() if _PINK_MONTH.fullmatch(row[0])}
    titles = [number for number in islice(grid.rows, 20) if number < min(months, default=0)]
    with_units = [number for number in titles[1:] if any(cell.startswith("($/") for cell in grid.rows[number])]
    if not with_units:
        raise file.refusal(
            'it lacks the Pink Sheet\'s rows of names, of units like "($/mt)" and of months like 2025M01.'
        )
    if any("real" in cell.lower().split() for number in titles for cell in grid.rows[number][:1]):
        raise file.refusal("its prices are real, and the Pink Sheet's monthly prices are nominal.")
    top = titles[titles.index(with_units[0]) - 1]
    # Stars after a name point at a note, and come and go between releases.
    names = ["Month", *(name.rstrip("* ") for name in grid.rows[top][1:])]
    units = dict(zip(names, grid.rows[with_units[0]], strict=False))
    body = {number: row for number, row in grid.rows.items() if number >= min(months)}
    found = read_series(replace(grid, rows={top: names} | body), TableLayout(date="Month"))
    return [series.model_copy(update={"unit": _pink_unit(units.get(series.names[0], ""))}) for series in found]


def _pink_unit(written: str) -> str:
    money, per, measure = written.strip("()").partition("/")
    return f"USD/{_PINK_MEASURES.get(measure, measure)}" if per and money == "$" else written.strip("()")


def _carbon_prices(file: _File, source: SourceSection) -> list[PublishedSeries]:
    grid, headings = _headed(file, "Name of the initiative", "Unique ID", "Metric", sheet="Compliance_Price")
    names = _among(headings, "Name of the initiative", "Instrument name", "Unique ID")
    return read_series(grid, TableLayout(series=names, unit="Metric"))


def _ember_prices(file: _File, source: SourceSection) -> list[PublishedSeries]:
    """The monthly and the daily file have the same columns."""
    grid, headings = _headed(file, "Country", "ISO3 Code")
    value = next((cell for cell in headings if folded(cell).startswith("price")), "Price (EUR/MWhe)")
    return read_series(grid, TableLayout("Date", value, _among(headings, "Country", "ISO3 Code")))


def _ember_intensities(file: _File, source: SourceSection) -> list[PublishedSeries]:
    """The yearly release in long format, or JSON records as Ember's API and the CO2.js library give them."""
    if file.format == _JSON:
        grid, headings = _headed(file, _INTENSITY)
        names = _among(headings, "entity", "country_or_region", "entity_code", "country_code")
        found = read_series(grid, TableLayout(_among(headings, "year", "date")[0], _INTENSITY, names))
        return [series.model_copy(update={"unit": "gCO2/kWh"}) for series in found]
    if file.format == _TEXT:
        # The release has some 50 MB of other variables. Emptying their lines keeps the rows' numbers.
        header, *lines = file.content.split(b"\n")
        file.content = b"\n".join([header, *(line if b"CO2 intensity" in line else b"" for line in lines)])
    grid, headings = _headed(file, "Area", "Year", "Variable", "Value")
    names = _among(headings, "Area", "ISO 3 code", "Country code")
    return read_series(grid, TableLayout("Year", "Value", names, "Unit", {"Variable": "CO2 intensity"}))


def _table(file: _File, source: SourceSection) -> list[PublishedSeries]:
    named = source.columns.model_dump() if source.columns else {}
    layout = TableLayout(named["date"], named["value"], [*filter(None, [named["series"]])], named["unit"], source.where)
    return read_series(file.grid(layout.score, source.sheet), layout)


_READERS: dict[str, Callable[[_File, SourceSection], list[PublishedSeries]]] = {
    "pink_sheet": _pink_sheet,
    "carbon_prices": _carbon_prices,
    "ember_prices": _ember_prices,
    "ember_intensities": _ember_intensities,
    "table": _table,
}


def read_published(content: bytes, source: SourceSection) -> Published:
    """`InputError` means that the file is not of the source's kind and layout, or is not whole."""
    name = re.split(r"[/\\]", source.address.rstrip("/"))[-1]
    with TemporaryDirectory() as scratch:
        file = _File(content, name, Path(scratch))
        ends_a_line = file.format == _TEXT and file.content.rstrip(b"\0").endswith((b"\n", b"\r"))
        if source.kind == GEM:
            return read_plants(file.on_disk(), source.under_construction).model_copy(
                update={"ends_a_line": ends_a_line}
            )
        series = _READERS[source.kind](file, source)
    count = sum(year.count for each in series for year in each.years.values())
    return Published(series=series, count=count, ends_a_line=ends_a_line)
