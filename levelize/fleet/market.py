"""The prices and subsidies that one plant meets in one year.

A *case* is a row with `iso3`, `technology` and `year`, and three columns that say whose year it is. Its
`construction_start` and `age` (operating years completed) decide which subsidies with a duration are paid, and its
`price_year` is the year whose prices it expects.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, coded, distinct, join
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices
from levelize.fleet.grid import PLACE, Grid, axis, by_item, values_at
from levelize.fleet.subsidies import active_in, amounts, goes_with_project, is_paid, on_item
from levelize.study.config import Settings
from levelize.study.names import EMITTED, OPEX

NO_PROJECT = 0


def price_years(years: Array, decided: Array, settings: Settings) -> Array:
    """The year whose prices an investor expects in each of `years`: under myopic foresight, that of the decision."""
    return decided if settings.foresight == "myopic" else years


def is_frozen(item: str, products: Collection[str]) -> bool:
    """What myopia freezes: each price but those of carbon and of the plant's main products, as in Steel-IQ's NPV."""
    return item != EMITTED and item not in products


@dataclass(frozen=True)
class Quote:
    """Prices by (case, item), in money per unit of the item. NaN where the study has none."""

    paid: Array
    received: Array
    unsubsidised: Array


class Market:
    def __init__(self, prices: pd.DataFrame, subsidy_coverage: pd.DataFrame) -> None:
        self._prices, coverage = prices, Rows(subsidy_coverage)
        self._by_project = coverage.take(pd.notna(coverage["duration_years"]))
        self._by_calendar = coverage.take(~goes_with_project(coverage))

    @cached_property
    def units(self) -> dict[str, str]:
        items, _ = distinct(Rows(self._prices), "carrier")
        return dict(zip(items["carrier"], items["unit"], strict=True))

    def quote(self, cases: Frame, items: pd.Index, products: Collection[str] = ()) -> Quote:
        """The prices of `items`, of which `products` are what the plant is there to sell."""
        row = by_item(
            self._prices, cases, {item: "price_year" if is_frozen(item, products) else "year" for item in items}
        )

        def listed(column: str) -> Array:
            return values_at(self._prices, column, row)

        price, own = listed("unsubsidised_price"), self._own_subsidies(cases, *items)
        if not len(own):
            return Quote(listed("input_price"), listed("output_price"), price)
        # The listed prices have the calendar subsidies, and a project's own are added to those.
        cells = Grid(axis("case", range(len(cases))), items.rename("cost_item")).table(True)
        absolute, relative = (each.reshape(price.shape) for each in amounts(cells, own, ("case", "cost_item")))
        is_carbon = [item.startswith(CARBON_PREFIX) for item in items]
        sides = dual_prices(
            price, listed("absolute_subsidy") + absolute, listed("relative_subsidy") + relative, is_carbon
        )
        return Quote(*sides, price)

    def opex_subsidies(self, cases: Frame) -> tuple[Array, Array]:
        """The absolute [money/t] and relative OPEX subsidies of each case."""
        absolute, relative = amounts(cases, active_in(on_item(self._by_calendar, OPEX), coded(cases["year"])[0]))
        own_absolute, own_relative = amounts(_numbered(cases), self._own_subsidies(cases, OPEX), ["case"])
        return absolute + own_absolute, relative + own_relative

    def has_own_subsidies(self, cases: Frame) -> Array:
        """Whether each case is paid a subsidy with a duration, so that its costs differ from its neighbours'."""
        return np.isin(np.arange(len(cases)), self._own_subsidies(cases)["case"])

    def _own_subsidies(self, cases: Frame, *items: str) -> Rows:
        """Each subsidy with a duration, on `items` or on any, beside each `case` in which it is paid."""
        subsidies = on_item(self._by_project, *items) if items else self._by_project
        if not len(subsidies):
            return subsidies.assign(case=0)
        claims = join(_numbered(cases), subsidies, "iso3", "technology")
        return claims.take(is_paid(claims))


def _numbered(cases: Frame) -> Rows:
    return Rows({name: cases[name] for name in (*PLACE, "construction_start", "age")}).assign(
        case=np.arange(len(cases))
    )
