"""A table as rows of text, whatever kind of file it came from, and how delimited text becomes that."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from levelize.errors import InputError, Problem
from levelize.study.limits import check_extent
from levelize.study.read.encodings import decode

Score = Callable[[Sequence[str]], int]
"""How many of a row's cells are headings of the table that is sought."""

REMARK = re.compile(r"# |(notes?|sources?|comments?)\s*:", re.IGNORECASE)
_TITLE_ROWS = 100
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Exact(str):
    """A number that the file stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Formatted(Exact):
    """A stored number whose format shows a currency or a unit beside it."""

    __slots__ = ("unit",)
    unit: str


class Unsaved(str):
    """A formula whose result is not in the file."""

    __slots__ = ()


@dataclass
class TextTable:
    """`rows` are those that hold anything, trimmed, by the number that the user's editor gives them.

    `struck` has the row and column of each cell that is struck through.
    """

    name: str
    rows: dict[int, list[str]]
    delimiter: str = ""
    doubts: list[Problem] = field(default_factory=list)
    struck: set[tuple[int, int]] = field(default_factory=set)

    def header(self, score: Score) -> tuple[int, int]:
        """The first of the rows that look most like the header, and its score."""
        best = next(iter(self.rows), 0), 0
        for number, cells in islice(self.rows.items(), _TITLE_ROWS):
            # No row scores more than it has cells, so few after the header need a look.
            if len(cells) > best[1] and (points := score(cells)) > best[1]:
                best = number, points
        return best


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()


def read_delimited(content: bytes, name: str, score: Score) -> TextTable:
    text, doubts = decode(content, name)
    check_extent(name, text.count("\n"), 1)
    delimiter = _delimiter(text, score)
    check_extent(name, 1, text.count(delimiter))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    rows, lines = {}, text.split("\n")
    while (line := reader.line_num + 1) <= len(lines):
        try:
            if any(cells := [*map(trimmed, next(reader))]):
                rows[line] = cells
        except StopIteration:
            break
        except csv.Error as error:
            # A line of prose need not keep the rules for quotes.
            if reader.line_num > line or not REMARK.match(lines[line - 1]):
                cause = f"the row cannot be read; check its quotes ({error})."
                raise InputError([Problem(name, cause, line)]) from None
    check_extent(name, len(rows), max(map(len, rows.values()), default=0))
    return TextTable(name, rows, delimiter, doubts)


def _delimiter(text: str, score: Score) -> str:
    """The one under which a row near the top has the most known headings. Counting marks would trip on "1,5;2,5"."""
    top = text[:100_000].lstrip()

    def fit(delimiter: str) -> tuple[int, int]:
        best = 0, 0
        for cells in islice(csv.reader(io.StringIO(top), delimiter=delimiter, skipinitialspace=True), _TITLE_ROWS):
            if len(cells) > best[0]:
                best = max(best, (score([*map(trimmed, cells)]), len(cells)))
        return best

    # Every mark that the text lacks gives the same rows, so the first stands for them all.
    absent = [mark for mark in ",;\t|" if mark not in top]
    return max((mark for mark in ",;\t|" if mark not in absent[1:]), key=fit)
