"""A table as rows of text, whatever kind of file it came from, and how delimited text becomes that."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from levelize.errors import InputError, Problem
from levelize.study._files import decode
from levelize.study._limits import check_extent

Score = Callable[[Sequence[str]], int]
"""How many of a row's cells are headings of the table that is sought."""

_TITLE_ROWS = 100
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Exact(str):
    """A number that the file stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Unsaved(str):
    """A formula whose result is not in the file."""

    __slots__ = ()


@dataclass
class Grid:
    """`rows` are those that hold anything, trimmed, by the number that the user's editor gives them."""

    name: str
    rows: dict[int, list[str]]
    delimiter: str = ""
    doubts: list[Problem] = field(default_factory=list)

    def header(self, score: Score) -> tuple[int, int]:
        """The first of the rows that look most like the header, and its score."""
        scores = {number: score(cells) for number, cells in islice(self.rows.items(), _TITLE_ROWS)}
        return max(scores.items(), key=lambda scored: scored[1], default=(0, 0))


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()


def read_delimited(content: bytes, name: str, score: Score) -> Grid:
    text, doubts = decode(content, name)
    check_extent(name, text.count("\n"), 1)
    delimiter = _delimiter(text, score)
    check_extent(name, 1, text.count(delimiter))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    rows, line = {}, 1
    try:
        for written in reader:
            if any(cells := [*map(trimmed, written)]):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError([Problem(name, f"the row cannot be read; check its quotes ({error}).", line)]) from None
    check_extent(name, len(rows), max(map(len, rows.values()), default=0))
    return Grid(name, rows, delimiter, doubts)


def _delimiter(text: str, score: Score) -> str:
    """The one under which a row near the top has the most known headings. Counting marks would trip on "1,5;2,5"."""
    top = text[:100_000].lstrip()

    def fit(delimiter: str) -> tuple[int, int]:
        rows = islice(csv.reader(io.StringIO(top), delimiter=delimiter, skipinitialspace=True), _TITLE_ROWS)
        return max(((score([*map(trimmed, cells)]), len(cells)) for cells in rows), default=(0, 0))

    return max(",;\t|", key=fit)
