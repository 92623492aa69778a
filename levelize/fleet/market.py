"""The prices and subsidies that one plant meets in one year.

A *case* is a row with `iso3`, `technology` and `year`, and four columns that say whose year it is. Its
`construction_start` and `age` (operating years completed) decide which subsidies with a duration are paid, its
`subsidy_choice` which exclusive ones it takes, and its `price_year` is the year whose prices it expects.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, distinct, is_matched, join, labels, numbered, once_per_table, sums_matching
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices, subsidised_cost, subsidised_rate
from levelize.fleet.grid import PLACE, by_item, values_at
from levelize.fleet.subsidies import (
    Amounts,
    amounts,
    goes_with_project,
    is_chosen,
    is_paid,
    on_item,
    with_choices,
    yearly_totals,
)
from levelize.study.config import Settings
from levelize.study.names import CAPEX, COST_OF_DEBT, EMITTED, STRIKE

NO_PROJECT = 0
_PLANT = ("iso3", "technology")
_MOST_CLAIMS_AT_ONCE = 2_000_000


def price_years(years: Array, decided: Array, settings: Settings) -> Array:
    """The year whose prices an investor expects in each of `years`: under myopic foresight, that of the decision."""
    return decided if settings.foresight == "myopic" else years


def is_frozen(item: str, products: Collection[str]) -> bool:
    """What myopia freezes: each price but those of carbon and of the plant's main products, as in Steel-IQ's NPV.

    It freezes no subsidy, since a subsidy's years are published.
    """
    return item != EMITTED and item not in products


@dataclass(frozen=True)
class Quote:
    """Prices by (case, item), in money per unit of the item. NaN where the study has none."""

    paid: Array
    received: Array
    unsubsidised: Array
    rent: Array

    @property
    def base(self) -> Array:
        """What subsidies act on: the price without the rent of a limit in the plan."""
        return self.unsubsidised - self.rent


class _Subsidies:
    """The `shared` ones are alike for all plants in a place and year. The `own` ones are worked out plant by plant."""

    def __init__(self, coverage: pd.DataFrame) -> None:
        rows = Rows(coverage.copy(deep=False))
        is_own = np.asarray(pd.notna(rows["duration_years"]) | pd.notna(rows["exclusive"]) | (rows["type"] == STRIKE))
        self.shared, self.own = rows.take(~is_own), with_choices(rows.take(is_own))
        self.shared_items, self.own_items = (set(labels(each["cost_item"])) for each in (self.shared, self.own))
        self.contests, _ = distinct(self.own.take(self.own["ways"] > 1), *_PLANT)
        self._totals: dict[tuple[str, int, int], Rows] = {}

    def totals(self, item: str, years: Array) -> Rows:
        first, last = years.min(initial=np.iinfo(int).max), years.max(initial=0)
        if (item, first, last) not in self._totals:
            self._totals[item, first, last] = yearly_totals(
                on_item(self.shared, item), np.arange(min(first, last), last + 1)
            )
        return self._totals[item, first, last]


_subsidies_of = once_per_table(_Subsidies)


class Market:
    def __init__(self, prices: pd.DataFrame, subsidy_coverage: pd.DataFrame) -> None:
        self._prices, self._subsidies = prices, _subsidies_of(subsidy_coverage)

    @cached_property
    def units(self) -> dict[str, str]:
        items, _ = distinct(Rows(self._prices), "carrier")
        return dict(zip(items["carrier"], items["unit"], strict=True))

    def quote(self, cases: Frame, items: pd.Index, products: Collection[str] = (), all_frozen: bool = False) -> Quote:
        """The prices of `items`, of which `products` are what the plant is there to sell."""
        years = {item: "price_year" if all_frozen or is_frozen(item, products) else "year" for item in items}
        row = by_item(self._prices, cases, years)
        paid, received, price, rent = (
            values_at(self._prices, name, row) for name in ("input_price", "output_price", "unsubsidised_price", "rent")
        )
        # A listed price has the shared subsidies of its own year, and any other is worked out here.
        for column, item in enumerate(items):
            is_of_another_year = item in self._subsidies.shared_items and np.any(cases[years[item]] != cases["year"])
            if is_of_another_year or item in self._subsidies.own_items:
                absolute, relative, _ = self.amounts(cases, item)
                paid[:, column], received[:, column] = dual_prices(
                    price[:, column], absolute, relative, item.startswith(CARBON_PREFIX), rent[:, column]
                )
        return Quote(paid, received, price, rent)

    def amounts(self, cases: Frame, item: str) -> Amounts:
        """The sums of the subsidies on an item that each case is paid."""
        sums = np.zeros((len(Amounts._fields), len(cases)))
        if item in self._subsidies.shared_items:
            sums += amounts(cases, self._subsidies.totals(item, np.asarray(cases["year"])))
        if item in self._subsidies.own_items:
            for claims in _claims(cases, on_item(self._subsidies.own, item)):
                sums += amounts(Rows({"case": np.arange(len(cases))}), claims, ["case"])
        return Amounts(*sums)

    def contracts(self, cases: Frame) -> Iterator[Rows]:
        """Each carbon contract for difference, beside each `case` in which it is paid."""
        return _claims(cases, self._subsidies.own.take(self._subsidies.own["type"] == STRIKE))

    def claims(self, cases: Frame) -> Iterator[Rows]:
        """Each subsidy on a case's `cost_item`, beside each `case` in which it is paid."""
        for subsidies in (with_choices(self._subsidies.shared), self._subsidies.own):
            yield from _claims(cases, subsidies, "cost_item")

    def capital(self, projects: Rows, settings: Settings) -> tuple[Array, Array]:
        """Each project's `list_price` and `cost_of_debt`, after the subsidies of its `construction_start`."""
        decisions = projects.assign(year=projects["construction_start"], age=0)
        grants, points = self.amounts(decisions, CAPEX), self.amounts(decisions, COST_OF_DEBT).absolute
        capex = subsidised_cost(projects["list_price"], grants.absolute, grants.relative)
        return capex, subsidised_rate(projects["cost_of_debt"], points, settings.risk_free_rate)

    def has_own_subsidies(self, cases: Frame) -> Array:
        """Whether a case's running costs, from its year on, may differ from those of other plants in its place."""
        own, found = self._subsidies.own, np.zeros(len(cases), bool)
        for claims in _claims(cases, own.take(pd.notna(own["duration_years"]))):
            found[claims["case"]] = True
        return found | is_matched(cases, own.take((own["options"] > 1) & ~goes_with_project(own)), *_PLANT)

    def is_awarded(self, cases: Frame) -> Array:
        """Whether a case's `construction_start` and `subsidy_choice` win it a subsidy that binds its later years."""
        own, found = self._subsidies.own, np.zeros(len(cases), bool)
        for claims in _claims(Rows(cases).assign(year=0, age=0), own.take(goes_with_project(own))):
            found[claims["case"]] = True
        return found

    def ways(self, cases: Frame) -> Array:
        """In how many ways each case can choose among exclusive subsidies; 1 if it has no choice."""
        contests = self._subsidies.contests
        return np.maximum(sums_matching(cases, contests, _PLANT, contests["ways"])[0], 1).astype(int)

    @property
    def contested(self) -> Rows:
        """The subsidies that are one `option` among several, numbered as in `with_choices`."""
        return self._subsidies.own.take(self._subsidies.own["options"] > 1)

    def best_choice(self, cases: Frame, worth: Callable[[Rows], Array]) -> Array:
        """For each case, the `subsidy_choice` that is worth most to it. `worth` values some of the cases under one."""
        ways = self.ways(cases)
        best, most = np.zeros(len(cases), np.int64), np.full(len(cases), -np.inf)
        for choice in range(ways.max()) if (ways > 1).any() else ():
            where = np.flatnonzero(ways > max(choice, 1))
            value = worth(Rows(cases, where).assign(subsidy_choice=choice))
            is_better = value > most[where]
            best[where[is_better]], most[where[is_better]] = choice, value[is_better]
        return best


def _claims(cases: Frame, subsidies: Rows, *keys: str) -> Iterator[Rows]:
    """Each of the subsidies beside each `case` in which it is paid, some cases at a time to bound the memory."""
    if not len(subsidies):
        return
    own = Rows({name: cases[name] for name in (*PLACE, "construction_start", "age", "subsidy_choice", *keys)})
    own = own.assign(case=np.arange(len(cases)))
    most_for_one = np.bincount(numbered(len(subsidies), subsidies["iso3"], subsidies["technology"])).max()
    for part in own.in_parts(_MOST_CLAIMS_AT_ONCE // most_for_one + 1):
        claims = join(part, subsidies, *_PLANT, *keys)
        yield claims.take(is_paid(claims) & is_chosen(claims))
