"""Puts fetched years into a study's own series, and leaves every other year, country and scenario as it was.

A series replaces a broader location's whole, and location is settled before scenario. So a new series must carry the
path that it hides, and a scenario whose own rows it would hide gets a copy of them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levelize.study.config import StudyConfig
from levelize.study.resolution import Places

FETCHED_ROW = 0
"""The `input_row` of a figure that is in no row of the study's file."""


class Point(NamedTuple):
    """A row of a series. `year` is None for all years."""

    year: int | None
    value: float
    row: int
    source: str | None


Path = Sequence[Point]
Owner = tuple[str, str | None]
"""A series' location, and its scenario or None."""


class SpliceError(ValueError):
    """The message is for the user."""


def value_in(path: Path, year: int) -> float:
    return float(np.interp(year, [point.year or 0 for point in path], [point.value for point in path]))


@dataclass(frozen=True)
class Splice:
    """`label` begins the citation of each row that it makes, and `row` is their number. `file` has the study's own."""

    fetched: Mapping[int, Point]
    later_years: str
    first_year: int
    label: str
    row: int
    file: str

    def into(self, own: Path) -> list[Point]:
        """The fetched years; the study's own figure in each earlier year; and after them, as `later_years` says."""
        if not own:
            return [self.fetched[year] for year in sorted(self.fetched)]
        last = max(self.fetched)
        beside = {year + step for year in self.fetched for step in (-1, 1) if year + step >= self.first_year}
        if self.later_years != "keep":
            beside.discard(last + 1)
        years = sorted({*beside, *self.fetched, *(point.year for point in own if point.year is not None)})
        path = [self.fetched.get(year) or self._own_in(own, year) for year in years]
        if self.later_years == "keep":
            return path
        later = path[years.index(last) + 1 :] if self.later_years == "scale" else []
        return [*path[: years.index(last) + 1], *self._scaled(later, value_in(own, last), last)]

    def _own_in(self, own: Path, year: int) -> Point:
        after = bisect_left([point.year or 0 for point in own], year)
        if not 0 < after < len(own) or own[after].year == year:
            return own[min(after, len(own) - 1)]._replace(year=year)
        ends = " and ".join(f"{point.year} (row {point.row})" for point in own[after - 1 : after + 1])
        words = f"{self.label}: the study's own path, on the line between {ends} in {self.file}"
        return Point(year, value_in(own, year), self.row, words)

    def _scaled(self, later: Path, own: float, last: int) -> list[Point]:
        if not later or own == self.fetched[last].value:
            return list(later)
        if own == 0:
            raise SpliceError(f'the study\'s own figure for {last} is 0, which cannot be scaled. Use "keep" or "hold".')
        ratio = self.fetched[last].value / own
        words = f"times {ratio:.6g} to meet the figure that was fetched for {last}"
        return [
            Point(year, value * ratio, self.row, f"{self.label}: {value:.6g} in row {row} of {self.file}, {words}")
            for year, value, row, _ in later
        ]


class ItemSeries:
    """All the series of one item. `changed` are those that have been written since they were read."""

    def __init__(self, paths: dict[Owner, Path], places: Places, config: StudyConfig) -> None:
        self.paths, self.changed, self._config = paths, dict[Owner, None](), config
        self._breadths: dict[str, dict[str, int]] = defaultdict(dict)
        for location, country, breadth in places.members.sort_values("breadth", kind="stable").to_numpy(object):
            self._breadths[country][location] = breadth

    def _lineage(self, scenario: str | None) -> tuple[str | None, ...]:
        return (*(self._config.lineage(scenario) if scenario else ()), None)

    def _holding(self, country: str, scenario: str | None) -> Owner | None:
        owners = ((location, name) for location in self._breadths[country] for name in self._lineage(scenario))
        return next((owner for owner in owners if owner in self.paths), None)

    def _path(self, owner: Owner | None) -> Path:
        return self.paths[owner] if owner else ()

    def hidden_by(self, location: str, scenario: str | None) -> dict[str, Owner | None]:
        """The countries that a series for the location would hold for, each with the series that holds there now."""
        holders = {
            country: self._holding(country, scenario) for country, own in self._breadths.items() if location in own
        }
        return {
            country: owner
            for country, owner in holders.items()
            if owner is None or self._breadths[country][owner[0]] >= self._breadths[country][location]
        }

    def overruled(self, location: str, scenario: str | None) -> list[tuple[str, str, Path]]:
        """Each of those countries and later scenario where the scenario's own rows hold instead, with those rows."""
        heirs = [name for name in self._config.scenario_names if scenario in self._lineage(name)[1:]]
        hidden = self.hidden_by(location, scenario)
        return [
            (country, name, self._path(owner))
            for name in sorted(heirs, key=lambda name: len(self._lineage(name)))
            for country in hidden
            if (owner := self._holding(country, name)) != hidden[country]
        ]

    def splice(self, splice: Splice, location: str, scenario: str | None) -> list[Path]:
        """Returns the study's own paths that it went into: none, if narrower series hold for every country."""
        hidden, kept = self.hidden_by(location, scenario), self.overruled(location, scenario)
        replaced = {owner: self._path(owner) for owner in hidden.values()}
        for country, owner in hidden.items() if len(replaced) > 1 else [(location, owner) for owner in replaced]:
            self._write((country, scenario), splice.into(replaced[owner]))
        for country, name, path in kept:
            if self._path(self._holding(country, name)) is not path:
                self._write((country, name), path)
        return list(replaced.values())

    def _write(self, owner: Owner, path: Path) -> None:
        self.paths[owner], self.changed[owner] = path, None
