"""Reads the sheets of an Excel workbook. Nothing in it is run or recalculated."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from levelize.errors import InputError, Problem
from levelize.study.limits import LARGEST_TABLE_FILE, check_extent, check_unpacked
from levelize.study.read.encodings import read_bytes
from levelize.study.read.text_tables import Exact, Formatted, TextTable, Unsaved, trimmed
from levelize.study.unit_names import SIGN
from levelize.study.units import could_be_unit

_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_SHOWN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥₹ ])')
_AS_SIGN = {"USD": "US$", "EUR": "€", "GBP": "£", "INR": "₹", "R$": "BRL"}
_REFERENCE = re.compile("([A-Z]+)([0-9]+)")

Position = tuple[int, int]


class _Style(NamedTuple):
    """`percent_shift` is the places by which a format with a percent sign moves the decimal point."""

    percent_shift: int | None = None
    unit: str = ""
    is_struck: bool = False


_PLAIN = _Style()


@dataclass
class _Marks:
    """What calamine does not tell: it gives no formats, and an error or an unsaved formula as an empty cell."""

    styles: dict[Position, _Style] = field(default_factory=dict)
    instead: dict[Position, str] = field(default_factory=dict)


class Workbook:
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        content = read_bytes(path, name, LARGEST_TABLE_FILE)
        with self._guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            check_unpacked(name, sum(member.file_size for member in self.archive.infolist()))
            # This also holds each part to the size that it declares.
            if self.archive.testzip():
                raise zipfile.BadZipFile
            book = ElementTree.fromstring(self.archive.read("xl/workbook.xml"))
            self.parts = self._sheet_parts(book)
            self._styles = self._read_styles()
            # Libraries that write formulas store 0 as each result, and ask for all to be worked out on opening.
            self._uncalculated = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def name_of(self, sheet: str) -> str:
        return f"{self.name}, sheet {sheet}"

    def grid(self, sheet: str) -> TextTable:
        with self._guarded():
            marks = self._marks(sheet)
            values = self._values.get_sheet_by_name(sheet)
            rows = {
                number: [_text(value, marks.styles.get((number, column), _PLAIN)) for column, value in enumerate(row)]
                for number, row in enumerate(values.to_python(skip_empty_area=False), 1)
            }
            for (number, column), text in marks.instead.items():
                cells = rows.setdefault(number, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            for first, last in values.merged_cell_ranges or ():
                _spread(rows, first, last)
        filled = {number: rows[number] for number in sorted(rows) if any(rows[number])}
        struck = {position for position, style in marks.styles.items() if style.is_struck}
        return TextTable(self.name_of(sheet), filled, struck=struck)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # Damage shows as any error of the zip and XML readers, or as a panic in calamine.
            cause = "this is not a workbook that can be read: it is damaged, has a password, or is not .xlsx."
            raise InputError([Problem(self.name, cause)]) from None

    def _sheet_parts(self, book: ElementTree.Element) -> dict[str, str]:
        """Where in the archive each worksheet is. Chart sheets are left out."""
        links = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        targets = {
            link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
            for link in links
            if link.attrib["Type"].endswith("/worksheet")
        }
        return {
            sheet.attrib["name"]: targets[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id") and link in targets
        }

    def _read_styles(self) -> dict[str, _Style]:
        """The styles that bear on what a cell means."""
        if "xl/styles.xml" not in self.archive.namelist():
            return {}
        styles = ElementTree.fromstring(self.archive.read("xl/styles.xml"))
        own = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        struck = {
            str(number)
            for number, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
            if any(strike.get("val") not in ("0", "false") for strike in font.iterfind("{*}strike"))
        }
        formats = {key: _format(code) for key, code in (_BUILT_IN_PERCENT | own).items()}
        found = (
            formats.get(style.get("numFmtId"), _PLAIN)._replace(is_struck=style.get("fontId") in struck)
            for style in styles.iterfind("{*}cellXfs/{*}xf")
        )
        return {str(number): style for number, style in enumerate(found) if style != _PLAIN}

    def _marks(self, sheet: str) -> _Marks:
        marks, height, width, number = _Marks(), 0, 0, 0
        for _, row in ElementTree.iterparse(self.archive.open(self.parts[sheet])):
            if row.tag.rpartition("}")[2] != "row":
                continue
            number, column = int(row.get("r", number + 1)), -1
            for cell in row:
                at, column = _position(cell.attrib["r"]) if "r" in cell.attrib else (number, column + 1)
                if len(cell):
                    height, width = max(height, at), max(width, column + 1)
                    self._mark(cell, (at, column), marks)
            # Calamine makes room for the whole rectangle, so one far-off cell could take all memory.
            check_extent(self.name_of(sheet), height, width)
            row.clear()
        return marks

    def _mark(self, cell: ElementTree.Element, position: Position, marks: _Marks) -> None:
        inside = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), inside.get("v")
        empty_text = "is" in inside or (kind == "str" and value == "" and not self._uncalculated)
        if "f" in inside and not empty_text and (not value or (self._uncalculated and value == "0")):
            marks.instead[position] = Unsaved(f"={inside['f']}")
        elif kind == "e":
            marks.instead[position] = value or "#VALUE!"
        elif style := self._styles.get(cell.get("s", "0")):
            marks.styles[position] = style


def _format(code: str) -> _Style:
    """What a number format says of its number, from the part for positive numbers."""
    if "%" in code:
        return _Style(percent_shift=2 * ("%" in _LITERAL.sub("", code)))
    code = code.partition(";")[0]
    words = ("".join(found.groups("")) if found.lastindex else "" for found in _SHOWN.finditer(code))
    unit = " ".join("".join(words).split())
    # Commas after the digits show thousands or millions, so words such as "M" are not the stored number's.
    if re.search("[0#],+(?![0#,])", _LITERAL.sub("", code)):
        unit = "".join(SIGN.findall(unit)[:1])
    # A$ and C$ are dollars, and the row or the heading says which.
    unit = re.sub(r"^(?!US|R|M)[A-Z]{1,2}\$$", "$", unit)
    return _Style(unit=_AS_SIGN.get(unit, unit) if could_be_unit(unit) else "")


def _position(reference: str) -> Position:
    letters, digits = _REFERENCE.findall(reference.upper())[0]
    column = 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(digits), column - 1


def _text(value: object, style: _Style) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return trimmed(str(value))
    if style.unit:
        formatted = Formatted(repr(value).removesuffix(".0"))
        formatted.unit = style.unit
        return formatted
    if style.percent_shift is None:
        return Exact(repr(value).removesuffix(".0"))
    # In decimal, since 0.07 * 100 is not 7 in binary.
    return Exact(f"{Decimal(repr(value)).scaleb(style.percent_shift).normalize():f} %")


def _spread(rows: dict[int, list[str]], first: Position, last: Position) -> None:
    """A merged cell holds for each row that it spans. Text that spans columns is a title or a note, and stays one."""
    (top, left), (bottom, right) = first, last
    if not (value := next(iter(rows.get(top + 1, [])[left:]), "")):
        return
    for number in range(top + 1, min(bottom + 1, len(rows)) + 1):
        cells = rows.get(number, [])
        for column in range(left, min(right + 1 if isinstance(value, Exact) else left + 1, len(cells))):
            cells[column] = value
