"""What each heading of a table means: a column, with its unit and perhaps its year, or a column of notes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from levelize.core.table import Table
from levelize.errors import closest, not_known
from levelize.study.names import folded
from levelize.study.read.numbers import plain_whole
from levelize.study.schemas import EARLIEST_YEAR, LATEST_YEAR, MARKET_TABLES

_WITH_UNIT = re.compile(r"([^\[(%]*)(?:\[(.*)\]|\((.*)\)|(%))", re.DOTALL)
_WITH_YEAR = re.compile(r"(.*\D)([0-9]{4})|([0-9]{4})(\D.*)", re.DOTALL)
_NOTES = re.compile(
    r"^#|^__index_level|^Unnamed: 0$|(?<![a-z])(notes?|comments?|remarks?|descriptions?|references?|notas?"
    r"|remarques?|commentaires?|comentarios?|(be|an)merkung(en)?|kommentare?|notiz(en)?)(?![a-z])",
    re.IGNORECASE,
)
_LONGEST = 500
# Other names for a column. Each stands for the first of its columns that the table has and the header lacks.
_ALSO_CALLED = {
    "country": ("iso3", "location", "name"),
    "countrycode": ("iso3", "location"),
    "iso2": ("iso3", "location"),
    "iso3": ("location",),
    "utilization": ("utilisation",),
    "units": ("unit",),
    "sources": ("source",),
    "carrier": ("item",),
    "product": ("item",),
    "region": ("market",),
    "startyear": ("first_year",),
    "endyear": ("last_year",),
}


@dataclass(frozen=True)
class Dialect:
    """How a kind of table departs from a study's own.

    A `foreign` one may have any other columns, and a note below a heading. `symbols` are columns whose case matters.
    With `tabs_have_points`, 1.234 between tabs is a decimal unless other numbers say otherwise.
    `meaning` gives the column, if any, that another name stands for with a unit.
    """

    foreign: bool = False
    symbols: tuple[str, ...] = ()
    tabs_have_points: bool = False
    meaning: Callable[[str, str], str | None] | None = None


@dataclass(frozen=True)
class Heading:
    """`column` is None for notes, for an empty heading, and for a heading that is refused with a `fault`."""

    written: str
    column: str | None = None
    unit: str = ""
    year: str = ""
    fault: str = ""


class Headings:
    def __init__(self, table: Table, dialect: Dialect) -> None:
        self._dialect = dialect
        self._columns = {column.name: column for column in table.columns if column.name != "input_row"}
        self._by_letters = {_letters(name): name for name in self._columns if name not in dialect.symbols}
        self._has_whole_rows = table in MARKET_TABLES
        has_series = "year" in table.key
        self._figures = [name for name, column in self._columns.items() if has_series and column.kind == "number"]

    def score(self, cells: Sequence[str]) -> int:
        return len({heading.column for heading in self._match(cells[:_LONGEST])} - {None})

    def read(self, cells: Sequence[str]) -> tuple[list[Heading], dict[str, str]]:
        """The headings, and what is wrong with them, by the name to show."""
        headings = self._match(cells)
        counts = Counter((heading.column, heading.year) for heading in headings)
        units = {heading.column: heading.unit for heading in headings if heading.unit}
        absent = [name for name in self._columns if name not in {heading.column for heading in headings}]
        causes = {}
        for heading in headings:
            if heading.column is None:
                causes[_split(heading.written)[0]] = heading.fault or self._unknown(heading.written, absent)
            elif counts[heading.column, heading.year] > 1:
                causes[heading.year or heading.column] = "the column appears twice."
            elif heading.unit and not self._takes(heading.column, heading.unit):
                causes[heading.column] = "the column takes no unit."
            elif heading.unit not in ("", units.get(heading.column)):
                causes[heading.written] = f"the years have different units: another says {units[heading.column]}."
        causes = {name: cause for name, cause in causes.items() if cause}
        by_year = any(heading.year and heading.column for heading in headings)
        for name in absent:
            column, suggested = self._columns[name], any(f'mean "{name}"' in cause for cause in causes.values())
            if not (column.optional or column.default or suggested or name == "unit" or (by_year and name == "year")):
                causes[name] = "the column is missing."
        return headings, causes

    def _takes(self, name: str, unit: str) -> bool:
        column = self._columns[name]
        return column.kind == "number" or (column.kind == "integer" and unit.lower() in ("a", "yr", "year", "years"))

    def _unknown(self, written: str, absent: list[str]) -> str:
        name = _split(written)[0]
        if not written or _NOTES.search(written):
            return ""
        if not self._dialect.foreign:
            cause = not_known(name, "a column of this table", [*self._columns, "notes"])
            return cause if cause.endswith("?") else f'{cause} To keep it as a note, head it "# {name}".'
        # The other columns are the publisher's, but a misspelt optional one would be dropped in silence.
        optional = [other for other in absent if self._columns[other].optional]
        return not_known(name, "a column of this table", optional) if closest(name, optional, cutoff=0.85) else ""

    def _match(self, cells: Sequence[str]) -> list[Heading]:
        headings = [self._heading(cell) if 0 < len(cell) <= _LONGEST else Heading(cell) for cell in cells]
        taken = {heading.column for heading in headings}
        for position, heading in enumerate(headings):
            if heading.column is None and not self._dialect.foreign:
                name, unit = _split(heading.written)
                free = [c for c in _ALSO_CALLED.get(_letters(name), ()) if c in self._columns and c not in taken]
                if free:
                    headings[position] = replace(heading, column=free[0], unit=unit)
                    taken.add(free[0])
        if self._has_whole_rows and (figure := self._figure_left(taken)):
            return [replace(own, column=figure, fault="") if own.year and own.fault else own for own in headings]
        return headings

    def _figure_left(self, taken: set[str | None]) -> str | None:
        """What bare years stand for: the one figure that is needed and has no column, or else the only one without."""
        left = [self._columns[name] for name in self._figures if name not in taken]
        left = [column for column in left if not (column.optional or column.default)] or left
        return left[0].name if len(left) == 1 else None

    def _column(self, name: str) -> str | None:
        return name if name in self._columns else self._by_letters.get(_letters(name))

    def _heading(self, written: str) -> Heading:
        if self._dialect.foreign:
            return Heading(written, self._column(written) or self._column(written.partition("\n")[0]))
        name, unit = _split(written)
        column = self._column(name)
        if self._dialect.meaning and not column:
            column = self._dialect.meaning(_letters(name), unit)
        if column or not self._figures:
            return Heading(written, column, unit)
        parts = _WITH_YEAR.fullmatch(name)
        if parts and (column := self._column(parts[1] or parts[4])) in self._figures:
            return Heading(written, column, unit, parts[2] or parts[3])
        if not _is_year(year := plain_whole(name, is_year=True)):
            return Heading(written)
        if len(self._figures) == 1:
            return Heading(written, self._figures[0], unit, str(year))
        cause = f'this table has several figures. Say which one this is, as in "{self._figures[0]} {year}".'
        return Heading(written, None, unit, str(year), cause)


@lru_cache(maxsize=4096)
def _letters(name: str) -> str:
    return folded(name).replace("_", "")


def _is_year(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch("[0-9]{4}", text)) and EARLIEST_YEAR <= int(text) <= LATEST_YEAR


def _split(written: str) -> tuple[str, str]:
    """The name, and the unit that follows it in brackets."""
    match = _WITH_UNIT.fullmatch(written)
    return (match[1].strip() or written, (match[2] or match[3] or match[4] or "").strip()) if match else (written, "")
