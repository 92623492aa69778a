"""What a scenario's plan would be made of, as the checks see it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import labels, once_per_table, positions
from levelize.core.table import Table
from levelize.errors import Problem, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.config import Scenario
from levelize.study.issues import Issues
from levelize.study.names import BOUGHT_FLOWS, BY_PRODUCT, limited
from levelize.study.recipes import products, recipe_lines
from levelize.study.resolution import series_keys

RANGE = ["min_share", "max_share"]


def grouped(rows: Iterable[Any], *names: str) -> dict[Any, list[Any]]:
    """Records by their value in one column, or by the tuple of those in several."""
    groups: dict[Any, list[Any]] = {}
    key = attrgetter(*names)
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


@once_per_table
def _holding(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    if rows["depth"].nunique() < 2:
        return rows.copy(deep=False)
    return rows[rows["depth"] == rows.groupby(series_keys(table), dropna=False)["depth"].transform("min")]


@once_per_table
def _records(rows: pd.DataFrame) -> list[Any]:
    """The checks ask many small questions, which pandas answers slowly. An empty exporter is ""."""
    return list((rows.fillna({"exporter": ""}) if "exporter" in rows else rows).itertuples(index=False))


@once_per_table
def _lines(bills: pd.DataFrame) -> list[Any]:
    lines = recipe_lines(bills)
    ranges = lines[RANGE].groupby([lines["technology"], lines["feedstock"]]).transform("first")
    low, high, is_ranged = ranges["min_share"], ranges["max_share"], ranges.notna().any(axis=1)
    least, most = (bound.where(is_ranged, lines["share"]) for bound in (low.fillna(0), high.fillna(1)))
    return list(lines.assign(least=least, most=most).itertuples(index=False))


class _Group(NamedTuple):
    iso3: str
    market: str
    technology: str
    product: str
    capacity: float
    input_row: int


@dataclass
class MarketView:
    draft: Draft
    scenario: Scenario
    _prices: dict[str, Array] = field(default_factory=dict)

    def __getitem__(self, table: Table) -> pd.DataFrame:
        """The rows that hold. In the plan's own tables, the nearest scenario's rows replace a series whole."""
        rows = self.draft.views[table].of(self.scenario.lineage)
        return _holding(rows, table) if table in schemas.MARKET_TABLES else rows

    def records(self, table: Table) -> list[Any]:
        return _records(self[table])

    def series(self, table: Table) -> dict[Any, list[Any]]:
        return grouped(self.records(table), *series_keys(table))

    @cached_property
    def product_of(self) -> dict[str, str]:
        made = products(self[schemas.TECHNOLOGIES])
        return dict(zip(made["technology"], made["product"], strict=True))

    @cached_property
    def planned(self) -> set[str]:
        """The items that have a balance in each market."""
        return {*labels(self[schemas.DEMAND]["item"]), *labels(self[schemas.SUPPLY]["item"]), *self.product_of.values()}

    @cached_property
    def needed(self) -> set[str]:
        """The items that have demand, or go into one that has."""
        bought = [row for row in self.records(schemas.BILLS_OF_MATERIALS) if row.flow in BOUGHT_FLOWS]
        needed = set(labels(self[schemas.DEMAND]["item"]))
        while more := {row.item for row in bought if self.product_of.get(row.technology) in needed} - needed:
            needed |= more
        return needed

    @cached_property
    def technologies(self) -> list[str]:
        """Those in the plan."""
        return [name for name, product in self.product_of.items() if product in self.needed]

    @cached_property
    def lines(self) -> list[Any]:
        """Their recipes, with the `least` and the `most` share that the line's feedstock can have."""
        return [line for line in _lines(self[schemas.BILLS_OF_MATERIALS]) if line.technology in self.technologies]

    @cached_property
    def made(self) -> set[str]:
        """Their products and by-products."""
        by_products = (line.item for line in self.lines if line.flow == BY_PRODUCT)
        return {*(self.product_of[name] for name in self.technologies), *by_products}

    @cached_property
    def groups(self) -> list[_Group]:
        """The furnace groups in the plan."""
        market_of, product_of = self.draft.market_of, self.product_of
        return [
            _Group(
                row.iso3, market_of[row.iso3], row.technology, product_of[row.technology], row.capacity, row.input_row
            )
            for row in self.records(schemas.FURNACE_GROUPS)
            if row.technology in self.technologies
        ]

    @cached_property
    def exporters(self) -> dict[tuple[str, str], set[str]]:
        """By item and importer."""
        routes = grouped(self.records(schemas.TRADE_ROUTES), "item", "importer")
        return {key: {row.exporter for row in rows} for key, rows in routes.items()}

    def countries_of(self, limit: Any) -> list[str]:
        """For a limit on trade a market's name comes first, and for any other a location's."""
        market, location = self.draft.markets.get(limit.location, []), self.draft.countries_in(limit.location)
        return (market or location) if limited(limit.on)[0] else (location or market)

    def prices(self, item: str, market: str) -> Array:
        """The item's figure in prices, by country of the market, or of the world, and year of the study."""
        places = self.draft.places
        if item not in self._prices:
            years, items = np.array(self.scenario.study_years), pd.Index([item], name="item")
            found = places.resolve(self[schemas.PRICES], "price", years, items)[:, 0]
            self._prices[item] = found * self.scenario.price_scales.get(item, 1)
        return self._prices[item][
            positions(places.countries, np.array(self.draft.markets.get(market, places.countries)))
        ]


def market_views(draft: Draft) -> list[MarketView]:
    """One for each scenario that has demand, and so a plan."""
    if draft[schemas.DEMAND].empty:
        return []
    config = draft.settings.config
    views = (MarketView(draft, config.scenario(name)) for name in config.scenario_names)
    return [view for view in views if len(view[schemas.DEMAND])]


def problems_by_scenario(
    views: Iterable[MarketView], check: Callable[[MarketView, Issues], None]
) -> dict[Problem, list[str]]:
    """What `check` refuses or warns of, with the scenarios in which it does. Those that are alike are checked once."""
    found: dict[Problem, list[str]] = {}
    done: dict[tuple[object, ...], Issues] = {}
    for view in views:
        draft, scenario = view.draft, view.scenario
        sights = (id(draft.views[table].of(scenario.lineage)) for table in schemas.FILE_TABLES)
        if (key := (*sights, scenario.shortage_price, *scenario.price_scales.items())) not in done:
            done[key] = Issues(files=draft.issues.files, across=draft.issues.across)
            check(view, done[key])
        for problem in dict.fromkeys((*done[key].errors, *done[key].warnings)):
            found.setdefault(problem, []).append(scenario.name)
    return found


def naming_scenarios(found: dict[Problem, list[str]], every: list[str]) -> list[Problem]:
    return [
        problem if where == every else replace(problem, cause=f"{problem.cause} (Scenario: {some(where)}.)")
        for problem, where in found.items()
    ]
