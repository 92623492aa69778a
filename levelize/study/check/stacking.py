"""Warns of subsidies that add up where they were probably meant to follow one another."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, isin, labels, numbered, positions
from levelize.errors import Problem, some
from levelize.study.check.draft import Draft
from levelize.study.names import COST_OF_DEBT, matching
from levelize.study.schemas import LATEST_YEAR, SUBSIDIES

_ALL_OF_IT = 1 + 1e-9


def check_stacking(draft: Draft) -> None:
    if len(draft[SUBSIDIES]) < 2:
        return
    subsidies, config = _Subsidies(draft), draft.settings.config
    subsidies.warn_of_overlaps()
    with_rows = set(labels(draft[SUBSIDIES]["scenario"]))
    lineages = (tuple(name for name in config.lineage(own) if name in with_rows) for own in config.scenario_names)
    for lineage in dict.fromkeys(lineages):
        subsidies.warn_of_excess(lineage)


class _Axis:
    """The countries or technologies that each row names. Those that no row tells apart count as one."""

    def __init__(self, names: Sequence[str], members: dict[str, list[str]], written: Array) -> None:
        holds = np.array([np.isin(names, own) for own in members.values()], bool).reshape(len(members), len(names))
        kept = np.unique(numbered(len(names), *holds), return_index=True)[1]
        self.names = [names[at] for at in kept]
        self._holds, self._of_row = holds[:, kept], positions(pd.Index(members), written)
        self._meets = self._holds @ self._holds.T

    def of(self, row: int | Array) -> Array:
        return self._holds[self._of_row[row]]

    def meets(self, row: int, others: Array) -> Array:
        return self._meets[self._of_row[row], self._of_row[others]]


def _grouped(chosen: Array, *columns: Array) -> Iterable[Array]:
    """The chosen positions, in one array for each distinct row of the columns."""
    groups = defaultdict(list)
    for row, group in zip(chosen, numbered(len(chosen), *(column[chosen] for column in columns)), strict=True):
        groups[group].append(row)
    return map(np.array, groups.values())


class _Subsidies:
    """A row is known by its position in the table."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._rows = draft, Rows(draft[SUBSIDIES])
        rows, places = self._rows, draft.places
        known = [*draft.technologies, *(model.name for model in draft.model_files)]
        locations, countries = (np.asarray(places.members[name]) for name in ("location", "iso3"))
        within = {name: list(countries[locations == name]) for name in labels(rows["location"])}
        matched = {pattern: matching(pattern, known) for pattern in labels(rows["technology"])}
        self._countries = _Axis(list(places.countries), within, rows["location"])
        self._technologies = _Axis(known, matched, rows["technology"])
        self._first = np.asarray(rows["first_year"], float)
        self._last = np.nan_to_num(np.asarray(rows["last_year"], float), nan=LATEST_YEAR)
        # With a duration, the years are those of construction, and say little of when the subsidy is paid.
        self._has_duration = pd.notna(rows["duration_years"])
        self._in_excess: set[int] = set()

    def warn_of_overlaps(self) -> None:
        """Rows of one name are the steps of one subsidy. Across scenarios, the nearer replaces the other."""
        rows = self._rows
        # A row that repeats another whole has its own warning.
        whole = numbered(len(rows), *(rows[name] for name in SUBSIDIES.names if name not in ("source", "input_row")))
        named = np.flatnonzero(pd.notna(rows["name"]) & (rows["amount"] != 0))
        alike = (rows[name] for name in ("name", "cost_item", "type", "scenario"))
        for steps in _grouped(named, *alike, self._has_duration):
            for count, row in enumerate(steps[1:], 1):
                others = self._meeting(row, steps[:count])
                others = others[rows["exclusive"][others] != rows["exclusive"][row]]
                if len(others) and whole[row] not in whole[others]:
                    other = others[0]
                    first, last = self._first[[row, other]].max(), self._last[[row, other]].min()
                    years = f"in {first:.0f}" if first == last else f"from {first:.0f} to {last:.0f}"
                    cause = f'"{rows["name"][row]}" is also paid by row {rows["input_row"][other]} {years}'
                    self._warn(row, "first_year", f"{cause}, and both count. If that is meant, name them apart.")

    def warn_of_excess(self, lineage: Sequence[str]) -> None:
        """Shares of one cost that come to more than all of it, in the scenario that has this lineage."""
        rows = self._rows
        depth = np.where(pd.isna(rows["scenario"]), len(lineage), positions(pd.Index(lineage), rows["scenario"]))
        is_share = isin(rows["type"], "relative") & ~isin(rows["cost_item"], COST_OF_DEBT)
        for pool in _grouped(np.flatnonzero(is_share & (depth >= 0)), rows["cost_item"], self._has_duration):
            if len(pool) > 1 and rows["amount"][pool].clip(0).sum() > _ALL_OF_IT:
                self._excess_in(pool, depth)

    def _excess_in(self, pool: Array, depth: Array) -> None:
        rows, names = self._rows, numbered(len(self._rows), self._rows["name"])
        # The sum can only change in these years.
        years = np.unique([self._first, self._last + 1])

        def paid(row: int) -> Array:
            nearer = np.flatnonzero((names == names[row]) & (depth >= 0) & (depth < depth[row]))
            cells = self._cells(row, years)
            for other in self._meeting(row, nearer) if pd.notna(rows["name"][row]) else ():
                cells &= ~self._cells(other, years)
            return np.where(cells, rows["amount"][row], 0)

        total = np.zeros(self._cells(pool[0], years).shape)
        is_alone = pd.isna(rows["exclusive"][pool])
        for rivals in (*pool[is_alone, None], *_grouped(pool[~is_alone], rows["exclusive"])):
            best = paid(rivals[0])
            for row in rivals[1:]:
                best = np.maximum(best, paid(row))
            total += best
        # A row that is over 100 % by itself is a matter of its size.
        for row in pool[rows["amount"][pool] > _ALL_OF_IT]:
            total[total <= paid(row) * _ALL_OF_IT] = 0
        while total.size and total.max() > _ALL_OF_IT:
            cell = country, technology, year = np.unravel_index(total.argmax(), total.shape)
            there = self._countries.of(pool)[:, country] & self._technologies.of(pool)[:, technology]
            paying = [row for row in pool[there] if paid(row)[cell] > 0]
            if self._in_excess.isdisjoint(paying):
                where = f"{self._technologies.names[technology]} in {self._countries.names[country]}"
                cause = f"rows {some(rows['input_row'][paying])} add up to {total[cell] * 100:g} %"
                cause += f" of {rows['cost_item'][pool[0]]} for {where} in {years[year]:.0f}."
                self._warn(paying[-1], "amount", cause)
            self._in_excess.update(paying)
            for row in paying:
                total[paid(row) > 0] = 0

    def _meeting(self, row: int, others: Array) -> Array:
        """Those of the others that share a country, a technology and a year with the row."""
        others = others[(self._first[others] <= self._last[row]) & (self._last[others] >= self._first[row])]
        return others[self._countries.meets(row, others) & self._technologies.meets(row, others)]

    def _cells(self, row: int, years: Array) -> Array:
        """Whether the row covers each (country, technology, year)."""
        in_force = (self._first[row] <= years) & (years <= self._last[row])
        return self._countries.of(row)[:, None, None] & self._technologies.of(row)[:, None] & in_force

    def _warn(self, row: int, column: str, cause: str) -> None:
        problem = Problem(self._draft.file_of(SUBSIDIES), cause, int(self._rows["input_row"][row]), column)
        self._draft.issues.warnings.append(problem)
