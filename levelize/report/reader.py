"""The warehouse as the report reads it: only results that follow from the stored inputs, in the views chosen.

A *view* is one scenario in one year.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import duckdb
import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.engine import STAGES
from levelize.study.config import StudyConfig
from levelize.warehouse.freshness import CURRENT, states
from levelize.warehouse.provenance import WHOLE_STUDY, Origin

Frames = dict[str, pd.DataFrame]

_MOST_ROWS, _MOST_STEPS = 280_000, 250_000
_ROWS_A_ROUTE, _ROWS_OF_MODELS = 12, 200
_YEAR_STEPS, _OPENING_YEARS = (1, 2, 5, 10), 5
_SWITCHING = """
SELECT year, sum(capacity) FROM best_options JOIN shown USING (scenario, year) WHERE action = 'switch' GROUP BY year
"""


@dataclass(frozen=True)
class Reader:
    """`current` says, for each result table, in which of the study's (scenario, year) it is current.

    With `merged`, the curves have a step for each country and route instead of each furnace group.
    """

    connection: duckdb.DuckDBPyConnection
    config: StudyConfig
    current: dict[str, Array]
    scenarios: Sequence[str]
    years: Sequence[int]
    merged: bool = False

    @classmethod
    def of(cls, connection: duckdb.DuckDBPyConnection, origin: Origin, provenance: pd.DataFrame) -> "Reader":
        config, cells = origin.config, states(origin, provenance)
        names, years = pd.Index(config.scenario_names), np.array(config.years)
        results = origin.expected.loc[origin.expected["scenario"] != WHOLE_STUDY, "table_name"].unique()
        # The results of an earlier release lack the tables that have been added since.
        added = {stage.table.name for stage in STAGES} - set(origin.expected["table_name"])
        current = {name: np.zeros((len(names), len(years)), bool) for name in (*results, *added)}
        any_yearly = np.zeros((len(names), len(years)), bool)
        for name, own in cells[(cells["state"] == CURRENT) & cells["table_name"].isin(results)].groupby("table_name"):
            rows = names.get_indexer(own["scenario"])
            if own["year"].isna().all():
                current[name][rows] = True
            else:
                current[name][rows, own["year"].to_numpy(int) - years[0]] = True
                any_yearly |= current[name]
        return cls(connection, config, current, list(names[any_yearly.any(1)]), years[any_yearly.any(0)].tolist())

    def views(self, tables: Iterable[str], every_year: bool = False) -> pd.DataFrame:
        """The chosen views in which all of `tables` are current."""
        names, years = np.array(self.config.scenario_names, object), np.array(self.config.years)
        shown = np.outer(np.isin(names, self.scenarios), np.isin(years, self.years) | every_year)
        for name in self.current.keys() & set(tables):
            shown &= self.current[name]
        scenario, year = np.nonzero(shown)
        return pd.DataFrame({"scenario": names[scenario], "year": years[year]})

    def opening_view(self) -> tuple[str, int | None]:
        """The first scenario after the baseline, in the one of its first years in which most does best to switch."""
        scenario, views = self.scenarios[:2][-1], self.views(["unit_costs"])
        years = views.loc[views["scenario"] == scenario, "year"].tolist() or self.years
        early = [year for year in years if year <= years[0] + _OPENING_YEARS]
        rows = replace(self, scenarios=[scenario], years=early).select(_SWITCHING)
        switching = dict(rows.to_numpy().tolist())
        return scenario, max(early, key=lambda year: (round(switching.get(year, 0)), year), default=None)

    def select(self, sql: str, every_year: bool = False, **given: pd.DataFrame) -> pd.DataFrame:
        """In `sql`, the table `shown` has the views in which every table that it names is current.

        With no such view there are no rows, and no columns either, since a table may never have been written.
        """
        tables = tables_in(sql)
        if "shown" in tables:
            given["shown"] = self.views(tables, every_year)
            if given["shown"].empty:
                return pd.DataFrame()
        for name, rows in given.items():
            self.connection.register(name, rows)
        return self.connection.execute(sql).df()

    def thinner(self) -> Iterator["Reader"]:
        """Ever fewer views, from the most that are likely to fit in a page: first fewer years, then fewer scenarios."""
        counts = "count(DISTINCT furnace_group), count(DISTINCT (iso3, technology)), (SELECT count(*) FROM countries)"
        groups, routes, countries = map(int, self.select(f"SELECT {counts} FROM furnace_groups").iloc[0])
        most = max(_MOST_ROWS // (routes * _ROWS_A_ROUTE + countries + _ROWS_OF_MODELS), 1)
        for scenarios, years in _fewer(self.scenarios, self.years, most):
            if (views := len(scenarios) * len(years)) <= most:
                yield replace(self, scenarios=scenarios, years=years, merged=views * groups > _MOST_STEPS)


def tables_in(sql: str) -> set[str]:
    return set(re.findall(r"\b(?:FROM|JOIN) (\w+)", sql))


def thinned_years(years: Sequence[int]) -> Iterator[list[int]]:
    """All of them, and then the first and last with every second, fifth and tenth."""
    return ([year for year in years if year % step == 0 or year in (years[0], years[-1])] for step in _YEAR_STEPS)


def _fewer(scenarios: Sequence[str], years: Sequence[int], most: int) -> Iterator[tuple[Sequence[str], Sequence[int]]]:
    for kept in thinned_years(years):
        yield scenarios, kept
    count = min(len(scenarios) - 1, most // max(len(kept), 1))
    while count > 0:
        yield scenarios[:count], kept
        count //= 2
    yield scenarios[:1], years[:1]
