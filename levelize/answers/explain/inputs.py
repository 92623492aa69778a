"""The input rows behind a figure, as one scenario sees them: which location's, which years', and from which file."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from levelize.answers.explain.tree import InputCell, Node
from levelize.answers.stored import MismatchError, Row, records
from levelize.study.config import Scenario
from levelize.study.resolution import Places, for_scenario
from levelize.study.schemas import FILE_TABLES, INPUT_TABLES
from levelize.study.sources.splicing import FETCHED_ROW
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import CONVERSIONS, FILES

_EVERYWHERE = ""


@dataclass(frozen=True)
class Originals:
    """The stored input tables, their files, and their converted figures as written. `tables` may hold the plan too."""

    tables: dict[str, pd.DataFrame]
    files: dict[str, str]
    written: dict[tuple[str, int, str, float], str]

    @classmethod
    def of(cls, warehouse: Warehouse) -> "Originals":
        files, conversions, *tables = warehouse.read_together(FILES, CONVERSIONS, *FILE_TABLES)
        return cls(
            {table.name: rows for table, rows in zip(FILE_TABLES, tables, strict=True)},
            dict(zip(files["table_name"], files["file"], strict=True)),
            conversions.set_index(CONVERSIONS.names[:-1])["written"].to_dict(),
        )


class Inputs:
    def __init__(self, originals: Originals, scenario: Scenario) -> None:
        self.scenario, self.settings, self.money = scenario, scenario.settings, scenario.currency
        self._originals = originals
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows: dict[tuple[str, ...], dict[tuple[str, ...], list[Row]]] = {}
        self._series: dict[tuple[object, ...], dict[str, list[Row]]] = {}

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = for_scenario(INPUT_TABLES[name], self._originals.tables[name], self.scenario.lineage)
        return self._tables[name]

    def results(self, name: str) -> pd.DataFrame:
        """The scenario's rows of one of the plan's tables."""
        if name not in self._tables:
            rows = self._originals.tables[name]
            self._tables[name] = rows[rows["scenario"] == self.scenario.name]
        return self._tables[name]

    def rows(self, table: str, **key: str) -> list[Row]:
        if (table, *key) not in self._rows:
            index = self._rows[table, *key] = defaultdict(list)
            for row in records(self.table(table)):
                index[tuple(row[name] for name in key)].append(row)
        return self._rows[table, *key].get(tuple(key.values()), [])

    @cached_property
    def locations(self) -> dict[str, list[str]]:
        """Each country's locations, the narrowest first."""
        members = Places(self.table("countries")).members.sort_values("breadth", kind="stable")
        return members.groupby("iso3")["location"].agg(list).to_dict()

    def cell(self, table: str, row: Row, column: str, label: str, *notes: str) -> Node:
        declared = next(each.unit for each in INPUT_TABLES[table].columns if each.name == column)
        unit = row["unit"] if "{item}" in declared else declared.replace("money", self.money)
        value, number = float(row[column]), int(row["input_row"])
        written = self._originals.written.get((table, number, column, value))
        file = row["source"].partition(":")[0] if number == FETCHED_ROW else self._originals.files.get(table, table)
        source = InputCell(table, file, number, column, written, row["source"])
        owner = [f"scenario {name}" for name in self.scenario.lineage[row.get("depth", len(self.scenario.lineage)) :]]
        return Node(label, value, unit, "input", note=", ".join(filter(None, [*notes, *owner[:1]])), source=source)

    def series(self, table: str, column: str, iso3: str | None = None, **key: str) -> list[Row]:
        """The rows that give the column there, by year: the narrowest location's, from the nearest scenario."""
        if (memo := (table, column, *key.items())) not in self._series:
            by_location = defaultdict(list)
            for row in self.rows(table, **key):
                if row[column] is not None:
                    by_location[row.get("location", _EVERYWHERE)].append(row)
            self._series[memo] = {location: _nearest(rows) for location, rows in by_location.items()}
        found = self._series[memo]
        return next((found[name] for name in (self.locations[iso3] if iso3 else [_EVERYWHERE]) if name in found), [])

    def find(self, label: str, table: str, column: str, year: int, iso3: str | None = None, **key: str) -> Node | None:
        """The column's value in a year: one row's, or that on the line between two."""
        if not (rows := self.series(table, column, iso3, **key)):
            return None
        place = f"for {rows[0]['location']}" if iso3 else ""
        years = [row["year"] or 0 for row in rows]
        after = bisect_left(years, year)
        if 0 < after < len(rows) and years[after] != year:
            pair = slice(after - 1, after + 1)
            ends = [self.cell(table, row, column, str(row["year"] or "any year")) for row in rows[pair]]
            value = float(np.interp(year, years[pair], [end.value for end in ends]))
            note = ", ".join(filter(None, [place, f"{year} on the line between"]))
            return Node(label, value, ends[0].unit, "interpolation", tuple(ends), note=note)
        row = rows[min(after, len(rows) - 1)]
        when = "" if row["year"] is None else f"in {year}" if row["year"] == year else f"flat from {row['year']}"
        return self.cell(table, row, column, label, place, when.replace("from", "until") if after == 0 else when)

    def figure(self, label: str, table: str, column: str, year: int, iso3: str | None = None, **key: str) -> Node:
        if (found := self.find(label, table, column, year, iso3, **key)) is None:
            raise MismatchError(f"the stored {table} have no {column} for {', '.join([*key.values(), iso3 or ''])}.")
        return found

    def whole_years(self, label: str, column: str, year: int, iso3: str, technology: str) -> Node:
        found = self.figure(label, "technologies", column, year, iso3, technology=technology)
        return replace(found, value=float(int(found.value)))


def _nearest(rows: list[Row]) -> list[Row]:
    depth = min(row["depth"] for row in rows)
    return sorted((row for row in rows if row["depth"] == depth), key=lambda row: row["year"] or 0)
