"""What a scenario's plan would be made of, as the checks see it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import Problem, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.config import Scenario
from levelize.study.issues import Issues
from levelize.study.names import BOUGHT_FLOWS, FEEDSTOCK, limited
from levelize.study.recipes import products, recipe_lines
from levelize.study.resolution import series_keys

RANGE = ["min_share", "max_share"]


@dataclass
class MarketView:
    draft: Draft
    scenario: Scenario
    _rows: dict[Table, pd.DataFrame] = field(default_factory=dict)

    def __getitem__(self, table: Table) -> pd.DataFrame:
        """The rows that hold. In the plan's own tables, the nearest scenario's rows replace a series whole."""
        if table not in self._rows:
            rows = self.draft.views[table].of(self.scenario.lineage)
            if table in schemas.MARKET_TABLES and rows["depth"].nunique() > 1:
                rows = rows[rows["depth"] == rows.groupby(series_keys(table), dropna=False)["depth"].transform("min")]
            self._rows[table] = rows
        return self._rows[table]

    @cached_property
    def product_of(self) -> dict[str, str]:
        made = products(self[schemas.TECHNOLOGIES])
        return dict(zip(made["technology"], made["product"], strict=True))

    @cached_property
    def planned(self) -> set[str]:
        """The items that have a balance in each market."""
        return {*labels(self[schemas.DEMAND]["item"]), *labels(self[schemas.SUPPLY]["item"]), *self.product_of.values()}

    @cached_property
    def technologies(self) -> list[str]:
        """Those whose product has demand, or goes into one that has."""
        bills = self[schemas.BILLS_OF_MATERIALS]
        bought = bills[bills["flow"].isin(BOUGHT_FLOWS)]
        needed, found = set(labels(self[schemas.DEMAND]["item"])), list[str]()
        while (makers := [name for name, product in self.product_of.items() if product in needed]) != found:
            found = makers
            needed.update(bought["item"][bought["technology"].isin(found)])
        return found

    @cached_property
    def lines(self) -> pd.DataFrame:
        """Their recipes, with the `least` and the `most` share that the line's feedstock can have."""
        bills = self[schemas.BILLS_OF_MATERIALS]
        lines = recipe_lines(bills[bills["technology"].isin(self.technologies)])
        of_feedstock = [lines["technology"], lines["feedstock"]]
        low, high = (
            lines[name].where(lines["flow"] == FEEDSTOCK).groupby(of_feedstock).transform("first") for name in RANGE
        )
        is_ranged = low.notna() | high.notna()
        return lines.assign(
            least=low.fillna(0).where(is_ranged, lines["share"]), most=high.fillna(1).where(is_ranged, lines["share"])
        )

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The furnace groups in the plan, with their `market` and `product`."""
        rows = self[schemas.FURNACE_GROUPS]
        rows = rows[rows["technology"].isin(self.technologies)]
        return rows.assign(
            market=rows["iso3"].map(self.draft.market_of), product=rows["technology"].map(self.product_of)
        )

    def countries_of(self, limit: Any) -> list[str]:
        """For a limit on trade a market's name comes first, and for any other a location's."""
        market, location = self.draft.markets.get(limit.location, []), self.draft.countries_in(limit.location)
        return (market or location) if limited(limit.on)[0] else (location or market)

    def prices(self, item: str, market: str) -> Array:
        """The item's figure in prices, by country of the market, or of the world, and year of the study."""
        rows, places = self[schemas.PRICES], self.draft.places
        found = places.resolve(rows[rows["item"] == item], "price", np.array(self.scenario.study_years))
        return found[
            places.countries.isin(self.draft.markets.get(market, places.countries))
        ] * self.scenario.price_scales.get(item, 1)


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
