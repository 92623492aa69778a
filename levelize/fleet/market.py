"""The prices and subsidies that one plant meets in one year.

A *case* is a row with `iso3`, `technology` and `year`, and four columns that say whose year it is. Its
`construction_start` and `age` (operating years completed) decide which subsidies with a duration are paid, its
`subsidy_choice` which exclusive ones it takes, and its `price_year` is the year whose prices it expects.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import (
    Frame,
    Rows,
    distinct,
    is_matched,
    isin,
    join,
    labels,
    numbered,
    once_per_table,
    sums_matching,
)
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices, in_force, subsidised_cost, subsidised_rate
from levelize.fleet.grid import PLACE, PriceIndex, values_at
from levelize.fleet.subsidies import (
    Amounts,
    Schedule,
    by_type,
    goes_with_project,
    is_chosen,
    is_paid,
    on_item,
    with_choices,
)
from levelize.study.config import Settings
from levelize.study.names import CAPEX, COST_OF_DEBT, EMITTED, PLANT_COSTS, STRIKE

NO_PROJECT = 0
_PLANT = ("iso3", "technology")
_QUOTED = ("input_price", "output_price", "unsubsidised_price", "rent")
_MOST_CLAIMS_AT_ONCE, _MOST_TRIALS_AT_ONCE = 2_000_000, 10_000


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
        is_own = pd.notna(rows["duration_years"]) | pd.notna(rows["exclusive"]) | isin(rows["type"], STRIKE)
        self.shared, self.own = rows.take(~is_own), with_choices(rows.take(is_own))
        self.shared_items, self.own_items = (set(labels(each["cost_item"])) for each in (self.shared, self.own))
        self.contests, _ = distinct(self.own.take(self.own["ways"] > 1), *_PLANT)
        self.contracts = self.own.take(isin(self.own["type"], STRIKE))
        self._schedules: dict[str, Schedule] = {}

    def schedule(self, item: str) -> Schedule:
        if item not in self._schedules:
            self._schedules[item] = Schedule(on_item(self.shared, item))
        return self._schedules[item]


_subsidies_of = once_per_table(_Subsidies)


class _Effective:
    """The subsidies that can set one plant apart from others. One on an item that the plant never meets cannot."""

    def __init__(self, subsidy_coverage: pd.DataFrame, traded: pd.DataFrame | None) -> None:
        own = _subsidies_of(subsidy_coverage).own
        if traded is not None:
            is_traded = is_matched(own.assign(item=own["cost_item"]), traded, "technology", "item")
            own = own.take(is_traded | isin(own["cost_item"], *PLANT_COSTS, EMITTED))
        self.limited = own.take(pd.notna(own["duration_years"]))
        self.contested = own.take(own["options"] > 1)
        self.calendar_options = self.contested.take(~goes_with_project(self.contested))


_effective_of = once_per_table(_Effective)


class Offering:
    """What the market offers some cases. Each look-up is made once for them all, and serves any part that is taken."""

    def __init__(self, market: "Market", cases: Rows, part_of: "tuple[Offering, Array] | None" = None) -> None:
        self._market, self._subsidies, self.cases, self._part_of = market, market.subsidies, cases, part_of
        self._cells: dict[str, Array] = {}
        self._amounts: dict[str, Amounts] = {}

    def take(self, where: Array) -> "Offering":
        return Offering(self._market, self.cases.take(where), (self, where))

    def quote(self, items: Iterable[str], products: Collection[str] = (), all_frozen: bool = False) -> Quote:
        """The prices of `items`, of which `products` are what the plant is there to sell."""
        cases, subsidies = self.cases, self._subsidies
        years = {item: "price_year" if all_frozen or is_frozen(item, products) else "year" for item in items}
        row = self._market.index.rows(list(years), [self._places(column) for column in years.values()], len(cases))
        paid, received, price, rent = (values_at(self._market.prices, name, row) for name in _QUOTED)
        # A listed price has the shared subsidies of its own year, and any other is worked out here.
        for column, item in enumerate(years):
            is_of_another_year = item in subsidies.shared_items and np.any(cases[years[item]] != cases["year"])
            if is_of_another_year or item in subsidies.own_items:
                absolute, relative, _ = self.amounts(item)
                paid[:, column], received[:, column] = dual_prices(
                    price[:, column], absolute, relative, item.startswith(CARBON_PREFIX), rent[:, column]
                )
        return Quote(paid, received, price, rent)

    def amounts(self, item: str) -> Amounts:
        """The sums of the subsidies on an item that each case is paid."""
        if self._part_of is not None:
            whole, where = self._part_of
            return Amounts(*(sums[where] for sums in whole.amounts(item)))
        if item not in self._amounts:
            sums = np.zeros((len(Amounts._fields), len(self.cases)))
            if item in self._subsidies.shared_items:
                sums += self._subsidies.schedule(item).at(self.cases)
            if item in self._subsidies.own_items:
                sums += self._own_amounts[item]
            self._amounts[item] = Amounts(*sums)
        return self._amounts[item]

    def contracts(self) -> Iterator[Rows]:
        """Each carbon contract for difference, beside each `case` in which it is paid."""
        return _claims(self.cases, self._subsidies.contracts)

    @cached_property
    def _own_amounts(self) -> dict[str, Array]:
        size = len(self.cases)
        sums = {item: np.zeros((len(Amounts._fields), size)) for item in self._subsidies.own_items}
        for claims in _claims(self.cases, self._subsidies.own):
            amounts = by_type(claims)
            for item, own in sums.items():
                is_on_item = isin(claims["cost_item"], item)
                own += [np.bincount(claims["case"][is_on_item], amount[is_on_item], size) for amount in amounts]
        return sums

    def _places(self, years: str) -> Array:
        """Each case's cell among the prices, in the year that this column has."""
        if years not in self._cells:
            if self._part_of is None:
                self._cells[years] = self._market.index.places.cells(self.cases.assign(year=self.cases[years]))
            else:
                whole, where = self._part_of
                self._cells[years] = whole._places(years)[where]
        return self._cells[years]


class Market:
    """`traded` has each `technology` with each `item` that it buys or gives off. It only saves work."""

    def __init__(
        self, prices: pd.DataFrame, subsidy_coverage: pd.DataFrame, traded: pd.DataFrame | None = None
    ) -> None:
        self._table, self.prices, self.subsidies = prices, Rows(prices), _subsidies_of(subsidy_coverage)
        self._effective = _effective_of(subsidy_coverage, traded)

    @cached_property
    def index(self) -> PriceIndex:
        return PriceIndex(self._table)

    @cached_property
    def units(self) -> dict[str, str]:
        items, _ = distinct(self.prices, "carrier")
        return dict(zip(items["carrier"], items["unit"], strict=True))

    def offer(self, cases: Frame) -> Offering:
        return Offering(self, Rows(cases))

    def quote(self, cases: Frame, items: Iterable[str], products: Collection[str] = ()) -> Quote:
        return self.offer(cases).quote(items, products)

    def claims(self, cases: Frame) -> Iterator[Rows]:
        """Each subsidy on a case's `cost_item`, beside each `case` in which it is paid."""
        for subsidies in (with_choices(self.subsidies.shared), self.subsidies.own):
            yield from _claims(cases, subsidies, "cost_item")

    def capital(self, projects: Rows, settings: Settings) -> tuple[Array, Array]:
        """Each project's `list_price` and `cost_of_debt`, after the subsidies of its `construction_start`."""
        offer = self.offer(projects.assign(year=projects["construction_start"], age=0))
        grants, points = offer.amounts(CAPEX), offer.amounts(COST_OF_DEBT).absolute
        capex = subsidised_cost(projects["list_price"], grants.absolute, grants.relative)
        return capex, subsidised_rate(projects["cost_of_debt"], points, settings.risk_free_rate)

    def has_own_subsidies(self, cases: Frame) -> Array:
        """Whether a case's running costs, from its year on, may differ from those of other plants in its place."""
        found = is_matched(cases, self._effective.calendar_options, *_PLANT)
        for claims in _claims(cases, self._effective.limited):
            found[claims["case"]] = True
        return found

    def has_choice(self, cases: Frame) -> Array:
        """Whether a case's `subsidy_choice` can make a difference to it, given its `construction_start`."""
        found, starts = (
            np.zeros(len(cases), bool),
            Rows({name: cases[name] for name in (*_PLANT, "construction_start")}),
        )
        for claims in _beside_cases(starts, self._effective.contested):
            is_open = in_force(claims["first_year"], claims["last_year"], claims["construction_start"])
            found[claims["case"][is_open | ~goes_with_project(claims)]] = True
        return found

    def is_awarded(self, cases: Frame) -> Array:
        """Whether a case's `construction_start` and `subsidy_choice` win it a subsidy that binds its later years."""
        own, found = self.subsidies.own, np.zeros(len(cases), bool)
        for claims in _claims(Rows(cases).assign(year=0, age=0), own.take(goes_with_project(own))):
            found[claims["case"]] = True
        return found

    def ways(self, cases: Frame) -> Array:
        """In how many ways each case can choose among exclusive subsidies; 1 if it has no choice."""
        contests = self.subsidies.contests
        return np.maximum(sums_matching(cases, contests, _PLANT, contests["ways"])[0], 1).astype(int)

    @property
    def contested(self) -> Rows:
        """The subsidies that are one `option` among several, numbered as in `with_choices`."""
        return self.subsidies.own.take(self.subsidies.own["options"] > 1)

    def best_choice(self, cases: Frame, worth: Callable[[Rows], Array], together: bool = False) -> Array:
        """For each case, the `subsidy_choice` that is worth most to it.

        `worth` values some of the cases under one choice, or with `together` any cases, each under several.
        """
        ways = self.ways(cases)
        if together and (ways > 1).any():
            ways = np.where(self.has_choice(cases), ways, 1)
        best, most = np.zeros(len(cases), np.int64), np.full(len(cases), -np.inf)
        if not (ways > 1).any():
            return best
        at_once = max(_MOST_TRIALS_AT_ONCE // int(np.count_nonzero(ways > 1)), 1) if together else 1
        for first in range(0, ways.max(), at_once):
            choices = np.arange(first, min(first + at_once, ways.max()))
            tried, case = np.nonzero(ways > np.maximum(choices, 1)[:, None])
            values = worth(Rows(cases, case).assign(subsidy_choice=choices[tried]))
            for position, choice in enumerate(choices):
                where, value = case[tried == position], values[tried == position]
                is_better = value > most[where]
                best[where[is_better]], most[where[is_better]] = choice, value[is_better]
        return best


def _claims(cases: Frame, subsidies: Rows, *keys: str) -> Iterator[Rows]:
    """Each of the subsidies beside each `case` in which it is paid."""
    if len(subsidies):
        own = Rows({name: cases[name] for name in (*PLACE, "construction_start", "age", "subsidy_choice", *keys)})
        for claims in _beside_cases(own, subsidies, *keys):
            yield claims.take(is_paid(claims) & is_chosen(claims))


def _beside_cases(cases: Rows, subsidies: Rows, *keys: str) -> Iterator[Rows]:
    """Each of the subsidies beside each `case` that it reaches, some cases at a time to bound the memory."""
    cases = cases.assign(case=np.arange(len(cases)))
    parts: Iterable[Rows] = [cases]
    if len(cases) * len(subsidies) > _MOST_CLAIMS_AT_ONCE:
        most_for_one = np.bincount(numbered(len(subsidies), subsidies["iso3"], subsidies["technology"])).max()
        parts = cases.in_parts(_MOST_CLAIMS_AT_ONCE // most_for_one + 1)
    return (join(part, subsidies, *_PLANT, *keys) for part in parts)
