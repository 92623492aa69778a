"""Lays the kept copies of a study's sources over its own tables. Nothing here uses the network."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import InputError, Problem, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.names import WORLD, Names
from levelize.study.read.documents import Document, KeyPath
from levelize.study.sources.config import EACH_COUNTRY, GEM, FactorFeed, SeriesFeed, SourceSection
from levelize.study.sources.feeds import FedSeries, label_of, series_for, series_of_country
from levelize.study.sources.kept import KeptCopy, LastFetch, Shelf, SourceAge
from levelize.study.sources.splicing import FETCHED_ROW, ItemSeries, Owner, Path, Point, Splice, SpliceError
from levelize.study.units import UnitError

_FIGURES = {schemas.PRICES: "price", schemas.EMISSION_FACTORS: "factor"}


@dataclass(frozen=True)
class _Target:
    """One series of the study that an entry feeds. `key` has the item and, for a factor, its scope."""

    fed: FedSeries
    at: KeyPath
    key: tuple[tuple[str, str], ...]
    location: str
    scenario: str | None


class Overlay:
    """`instead` has copies to try in place of the kept ones.

    While the study is checked, each entry's rows have a negative number of their own, so that a problem in them can
    be shown at the entry.
    """

    def __init__(self, draft: Draft, instead: Mapping[str, KeptCopy]) -> None:
        self._draft, self._instead = draft, instead
        self._file = draft.settings.file or Document(draft.settings.name, "", {})
        self._config, self._entries = draft.settings.config, list[KeyPath]()
        self.unfetched: list[Problem] = []

    def lay(self) -> None:
        if not self._config.sources:
            return
        targets: list[_Target] = []
        trackers = [name for name, source in self._config.sources.items() if source.kind == GEM]
        for name in trackers[1:]:
            self._refuse(("sources", name), f'the source "{trackers[0]}" gives the furnace groups already.')
        for name, source in self._config.sources.items():
            copy = self._copy(name, source)
            for at, feed in source.feeds():
                try:
                    targets += self._targets(name, copy, ("sources", name, *at), feed)
                except (SpliceError, UnitError) as error:
                    self._refuse(("sources", name, *at), str(error))
            if copy and name in trackers[:1]:
                self._lay_fleet(name, source, copy)
        by_item = defaultdict(list)
        for target in self._once_each(targets):
            by_item[target.fed.table, target.key].append(target)
        for (table, key), own in by_item.items():
            if self._draft.has(table, schemas.COUNTRIES):
                self._lay_item(table, dict(key), own)

    def settle(self) -> None:
        """After the checks: shows their problems at the entries, and gives the rows their lasting number."""
        issues = self._draft.issues

        def at_entry(problem: Problem) -> Problem:
            cause = re.sub(r"\brow -(\d+)", lambda row: label_of(str(self._entries[int(row[1]) - 1][1])), problem.cause)
            if (problem.row or 0) < 0:
                return self._file.problem(self._entries[-(problem.row or 0) - 1], cause)
            return replace(problem, cause=cause)

        # What a study lacks may be just what it has yet to fetch.
        issues.errors[:] = [*map(at_entry, issues.errors), *(self.unfetched if issues.errors else ())]
        issues.warnings[:] = map(at_entry, issues.warnings)
        for table in (*_FIGURES, schemas.FURNACE_GROUPS) if self._entries else ():
            self._draft[table]["input_row"] = self._draft[table]["input_row"].clip(lower=FETCHED_ROW)

    def _refuse(self, at: KeyPath, cause: str) -> None:
        self._draft.issues.errors.append(self._file.problem(at, cause))

    def _warn(self, at: KeyPath, cause: str) -> None:
        self._draft.issues.warnings.append(self._file.problem(at, cause))

    def _row(self, at: KeyPath) -> int:
        self._entries.append(at)
        return -len(self._entries)

    def _copy(self, name: str, source: SourceSection) -> KeptCopy | None:
        at, shelf = ("sources", name), Shelf(self._draft.inventory.root, name)
        try:
            copy = self._instead.get(name) or shelf.copy()
        except InputError as error:
            self._draft.issues.errors += error.problems
            return None
        if copy and copy.reading != source.reading:
            self._refuse(at, "the kept copy was read with other keys of the source. Run `levelize fetch`.")
            return None
        if copy and copy.place != source.place:
            self._warn(at, f"the kept copy is from an earlier address, {copy.address}. Run `levelize fetch`.")
        elif copy and source.path and name not in self._instead and shelf.is_behind(source.path):
            self._warn(
                at, f"{source.path} has changed since it was fetched, and the kept copy is used. Run `levelize fetch`."
            )
        if doubt := SourceAge.of(source, copy, LastFetch() if name in self._instead else shelf.last_fetch()).doubt:
            self._warn(at, doubt)
        if copy is None and self._lacks_own(source):
            self.unfetched.append(self._file.problem(at, "the source has never been fetched. Run `levelize fetch`."))
        return copy

    def _lacks_own(self, source: SourceSection) -> bool:
        if source.kind == GEM:
            return bool(self._draft[schemas.FURNACE_GROUPS].empty)
        frames = self._draft.frames
        return any(not Names(labels(frames[str(at[0])]["item"])).find(feed.item) for at, feed in source.feeds())

    def _targets(self, name: str, copy: KeptCopy | None, at: KeyPath, feed: SeriesFeed) -> Iterator[_Target]:
        spelling, units = self._draft.spelling, self._draft.units
        source, places, known = self._config.sources[name], self._draft.places, Names(self._config.scenario_names)
        table, item, location = (
            schemas.INPUT_TABLES[str(at[2])],
            spelling.item(feed.item),
            spelling.location(feed.location),
        )
        for scenario in (scenario for scenario in feed.scenario if not known.find(scenario)):
            raise SpliceError(not_known(scenario, "a scenario", known))
        if location not in (EACH_COUNTRY, WORLD, *places.locations) and self._draft.has(schemas.COUNTRIES):
            where = f"a country, bloc or region in {self._draft.file_of(schemas.COUNTRIES)}"
            raise SpliceError(not_known(location, where, [WORLD, *places.locations]))
        if copy is None or not self._draft.settings.currency_known:
            return
        locations = [location]
        if location == EACH_COUNTRY:
            locations = [country for country in places.countries if series_of_country(copy, source, country)]
            if not locations:
                raise SpliceError("the file has a series for none of the study's countries.")
        key = (("item", item), *([("scope", feed.scope)] if isinstance(feed, FactorFeed) else []))
        for place in locations:
            series = series_for(copy, source, feed, place)
            fed = FedSeries(name, source, copy, series, feed, table, item, units, self._config.years)
            # Also shows a fault of units where the tables cannot be read.
            fed.points(FETCHED_ROW)
            for owner in dict.fromkeys(map(known.spelt, feed.scenario)) or [None]:
                yield _Target(fed, at, key, place, owner)

    def _once_each(self, targets: list[_Target]) -> list[_Target]:
        """The narrowest first, so that each goes into the study's own path and not into another source's."""
        found: dict[tuple[object, ...], _Target] = {}
        for target in sorted(targets, key=lambda target: target.fed.feed.location == EACH_COUNTRY):
            first = found.setdefault((target.fed.table.name, target.key, target.location, target.scenario), target)
            is_exception = target.fed.feed.location == EACH_COUNTRY != first.fed.feed.location
            if first is not target and not is_exception:
                other = self._file.problem(first.at, "").column
                self._refuse(target.at, f"{other} feeds {target.fed.item} in {target.location} already.")
        breadth = dict(self._draft.places.members[["location", "breadth"]].to_numpy(object))
        depth = {name: len(self._config.lineage(name)) for name in self._config.scenario_names}
        return sorted(found.values(), key=lambda own: (breadth.get(own.location, 0), -depth.get(own.scenario or "", 0)))

    def _lay_item(self, table: Table, key: dict[str, str], targets: list[_Target]) -> None:
        draft, column = self._draft, _FIGURES[table]
        rows = draft[table]
        own = rows[(rows[list(key)] == list(key.values())).all(axis=1)]
        paths = _paths(own, column)
        units = set(own["unit"].dropna()) or {targets[0].fed.conversion[2]}
        is_sound = len(draft.issues.sound(table, own)) == len(own) and len(units) == 1
        # The checks must meet the study's faulty rows as they were written.
        if not is_sound or not all(map(_is_one_path, paths.values())):
            return
        series, (unit,) = ItemSeries(paths, draft.places, self._config), units
        for target in targets:
            try:
                self._lay_series(series, target, unit)
            except SpliceError as error:
                self._refuse(target.at, str(error))
        made = [
            (*owner, point.year, point.value, point.row, point.source)
            for owner in series.changed
            for point in series.paths[owner]
        ]
        new = pd.DataFrame(made, columns=["location", "scenario", "year", column, "input_row", "source"])
        new = new.assign(unit=unit, **key).astype(rows.dtypes.to_dict())
        gone = [label for label, owner in zip(own.index, _owners(own), strict=True) if owner in series.changed]
        draft.frames[table.name] = pd.concat([rows.drop(gone), new[rows.columns]], ignore_index=True)

    def _lay_series(self, series: ItemSeries, target: _Target, unit: str) -> None:
        fed, first_year, name = target.fed, self._config.first_year, target.fed.series.names[0]
        if fed.conversion[2] != unit:
            advice = 'To convert by energy, give a heat_content such as "25 GJ/t".'
            raise SpliceError(
                f'"{name}" comes to {fed.conversion[2]}, and the study has {fed.item} in {unit}. {advice}'
            )
        row = self._row(target.at)
        if not (points := fed.points(row)):
            self._warn(target.at, f'"{name}" has no whole year, so the study\'s own figures stand.')
            return
        hidden = series.hidden_by(target.location, target.scenario)
        if max(points) < first_year and fed.later_years == "keep" and hidden and all(hidden.values()):
            if fed.feed.location != EACH_COUNTRY or _newest(fed.copy) < first_year:
                last = _newest(fed.copy) if fed.feed.location == EACH_COUNTRY else max(points)
                advice = 'To carry them on, set later_years to "scale" or "hold".'
                self._warn(
                    target.at, f"the figures end in {last}, before the study begins, and change nothing. {advice}"
                )
            return
        # Those whose rows another entry has fed are as the user meant them.
        overruled = () if target.scenario else series.overruled(target.location, None)
        if apart := [scenario for _, scenario, path in overruled if all(point.row > 0 for point in path)]:
            cause = f"{some(dict.fromkeys(apart))} will not get these figures, having rows of their own for {fed.item}."
            self._warn(target.at, f"the scenarios {cause} List the scenarios that should, with the key scenario.")
        splice = Splice(points, fed.later_years, first_year, label_of(fed.name), row, self._draft.file_of(fed.table))
        if not (replaced := series.splice(splice, target.location, target.scenario)):
            self._warn(
                target.at, f"the entry takes no effect: each country in {target.location} has a narrower series."
            )
        elif jump := next(fed.jumps(replaced), None):
            self._warn(target.at, f"{jump} Check the figure and its unit, or raise largest_jump.")

    def _lay_fleet(self, name: str, source: SourceSection, copy: KeptCopy) -> None:
        # Imported here because the importer that it uses loads studies.
        from levelize.study.sources.fleet import lay_fleet

        at = ("sources", name)
        try:
            for doubt in lay_fleet(self._draft, name, source, copy, self._row(at)):
                self._warn(at, doubt)
        except SpliceError as error:
            self._refuse(at, str(error))


def _newest(copy: KeptCopy) -> int:
    return max(year for series in copy.published.series for year in series.years)


def _owners(rows: pd.DataFrame) -> list[Owner]:
    return [(row.location, row.scenario if pd.notna(row.scenario) else None) for row in rows.itertuples()]


def _paths(rows: pd.DataFrame, column: str) -> dict[Owner, Path]:
    paths: dict[Owner, list[Point]] = defaultdict(list)
    for owner, row in zip(_owners(rows), rows.itertuples(), strict=True):
        year, source = int(row.year) if pd.notna(row.year) else None, row.source if pd.notna(row.source) else None
        paths[owner].append(Point(year, getattr(row, column), row.input_row, source))
    return {owner: sorted(path, key=lambda point: point.year or 0) for owner, path in paths.items()}


def _is_one_path(path: Path) -> bool:
    years = [point.year for point in path]
    return len(set(years)) == len(years) and (None not in years or len(years) == 1)
