"""What the plan is about: its items, technologies, markets and zones, and the fleet's costs at the study's prices.

A *zone* is the countries of one market that are alike in every price, term, subsidy and limit. It has the code of the
first of them, whose costs stand for all.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, coded, combined, isin, labels, positions
from levelize.fleet.operation import Costing, Recipes
from levelize.fleet.price_outlook import prices_in
from levelize.fleet.schemas import PLAN_TERMS, PRICE_OUTLOOK, SUBSIDY_COVERAGE
from levelize.plan.blends import blends_of
from levelize.plan.periods import Periods, nearest
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.recipes import products, recipe_lines
from levelize.study.resolution import places_of
from levelize.study.schemas import MODEL_ITEMS
from levelize.study.stage import Derived
from levelize.study.units import measures

DECLINED = "(declined) "


@dataclass(frozen=True)
class PlanInputs(Derived):
    """The tables that a plan follows from. The plan's own prices are never among them."""

    demand: pd.DataFrame
    supply: pd.DataFrame
    trade_routes: pd.DataFrame
    tariffs: pd.DataFrame
    border_charges: pd.DataFrame
    limits: pd.DataFrame
    furnace_groups: pd.DataFrame
    transitions: pd.DataFrame
    technologies: pd.DataFrame
    technology_terms: pd.DataFrame
    bills_of_materials: pd.DataFrame
    emission_factors: pd.DataFrame
    prices: pd.DataFrame
    electrolysers: pd.DataFrame
    hydrogen_trade: pd.DataFrame
    subsidies: pd.DataFrame
    subsidy_coverage: pd.DataFrame
    countries: pd.DataFrame
    scenario: Scenario


def has_plan(demand: pd.DataFrame) -> bool:
    return not demand.empty


class World:
    def __init__(self, inputs: PlanInputs) -> None:
        self.inputs, self.settings = inputs, inputs.scenario.settings
        self.periods = Periods(inputs.scenario.study_years, self.settings.plan_step, self.settings.plan_discount_rate)
        self.places, self._members = places_of(inputs.countries), dict[str, set[str]]()
        for location, iso3 in self.places.members[["location", "iso3"]].to_numpy():
            self._members.setdefault(location, set()).add(iso3)

        lines = recipe_lines(inputs.bills_of_materials)
        self.items, self.product = _planned(inputs, lines)
        self.blends = blends_of(lines[lines["technology"].isin(self.product)])
        budgeted = inputs.subsidies.dropna(subset=["name", "budget"]).sort_values("depth", kind="stable")
        self.budgets: dict[str, float] = budgeted.groupby("name")["budget"].first().to_dict()

        coverage = _with_refusals(inputs.subsidy_coverage, list(self.budgets))
        self.subsidised = labels(coverage["cost_item"])
        self.prices = self._study_prices(coverage)
        recipes = Recipes(
            inputs.technology_terms,
            inputs.bills_of_materials,
            inputs.emission_factors,
            inputs.electrolysers,
            inputs.countries,
        )
        self.costing = Costing(self.prices, coverage, recipes, inputs.scenario)
        self.band = self._utilisation_bands()

        markets = inputs.countries["market"].fillna(inputs.countries["region"])
        countries = pd.DataFrame({"iso3": inputs.countries["iso3"], "market": markets})
        self.market_of: dict[str, str] = dict(zip(countries["iso3"], countries["market"], strict=True))
        self.markets = sorted(set(self.market_of.values()))
        zones = countries["iso3"].groupby(self._likeness(coverage, countries)).transform("min")
        self.countries = countries.assign(zone=zones).sort_values("iso3", ignore_index=True)
        self.zone_of: dict[str, str] = dict(zip(countries["iso3"], zones, strict=True))

    def unit_of(self, item: str) -> str:
        """What an item is counted in."""
        priced = self.costing.market.units.get(item)
        return priced.rpartition("/")[2] if priced else measures(item)[0]

    def countries_in(self, location: str, market_first: bool = False) -> set[str]:
        located = self._members.get(location, set())
        in_market = {iso3 for iso3, market in self.market_of.items() if market == location}
        return (in_market or located) if market_first else (located or in_market)

    def listed_price(self, item: str, market: str) -> Array:
        """The study's price by (country of the market, period), for those countries that have one."""
        price = self.inputs.prices[self.inputs.prices["item"] == item]
        yearly = self.places.resolve(price, "price", self.periods.years) * self.inputs.scenario.price_scales.get(
            item, 1
        )
        yearly = yearly[[self.market_of[iso3] == market for iso3 in self.places.countries]]
        return self.periods.mean(yearly[~np.isnan(yearly[:, 0])])

    def _study_prices(self, coverage: pd.DataFrame) -> pd.DataFrame:
        given = self.inputs
        parts = prices_in(
            self.periods.years,
            coverage,
            given.prices,
            given.electrolysers,
            given.hydrogen_trade,
            given.countries,
            given.technologies,
            given.bills_of_materials,
            MODEL_ITEMS.empty(),
            PLAN_TERMS.empty(),
            given.scenario,
        )
        return PRICE_OUTLOOK.stacked([part.assign(scenario=given.scenario.name) for part in parts])

    def _utilisation_bands(self) -> Array:
        """The least and the most, by (country, technology, period)."""
        technologies, years = pd.Index(self.product, name="technology"), self.periods.years
        least, most = (
            np.nan_to_num(self.places.resolve(self.inputs.technologies, column, years, technologies), nan=otherwise)
            for column, otherwise in (("min_utilisation", 0.0), ("max_utilisation", 1.0))
        )
        return self.periods.mean(np.array([least, most]))

    def _likeness(self, coverage: pd.DataFrame, countries: pd.DataFrame) -> Array:
        """A number that countries share if nothing in the programme tells them apart."""
        codes, terms, years = self.places.countries, Rows(self.inputs.technology_terms), self.periods.years
        terms = terms.take(isin(terms["technology"], *self.product) & (terms["year"] >= years[0]))
        figures = [name for name in self.inputs.technology_terms if name != "iso3"]
        used = pd.Index(sorted({item for blend in self.blends for item in blend.recipe.items}))
        prices = Rows(self.prices)
        prices = prices.take(isin(prices["carrier"], *used, *self.product.values(), names.EMITTED))
        places = Rows({"iso3": np.repeat(codes.to_numpy(), len(years)), "year": np.tile(years, len(codes))})
        direct = self.costing.recipes.factors.of(places, used, names.DIRECT).reshape(len(codes), -1)
        locations = labels(nearest(self.inputs.limits, ["name"])["location"])
        traits = [
            countries["market"],
            _digests(terms, figures, codes),
            _digests(prices, ["technology", "carrier", "year", "unsubsidised_price"], codes),
            _digests(coverage, ["technology", "input_row", "first_year", "last_year"], codes),
            np.array([own.tobytes() for own in direct], object),
            np.array([own.tobytes() for own in self.band.swapaxes(0, 1)], object),
            *(codes.isin(self.countries_in(location)) for location in locations),
        ]
        return combined(len(codes), *traits)


def _digests(rows: Frame, columns: list[str], countries: pd.Index) -> Array:
    """For each country, a digest of its rows in these columns, whatever their order."""
    digest, sums = np.zeros(len(rows), np.uint64), np.zeros(len(countries), np.uint64)
    for column in columns:
        values = Rows(rows)[column]
        digest = pd.util.hash_array(digest ^ pd.util.hash_array(values if values.dtype == float else coded(values)[1]))
    np.add.at(sums, positions(countries, rows["iso3"]), digest)
    return sums


def _planned(inputs: PlanInputs, lines: pd.DataFrame) -> tuple[list[str], dict[str, str]]:
    """The items that demand leads to, and the product of each technology that makes one."""
    made = products(inputs.technologies).sort_values("technology")
    made = made[made["technology"].isin(lines["technology"])]
    offered, bought = {*made["product"], *inputs.supply["item"]}, lines[lines["flow"].isin(names.BOUGHT_FLOWS)]
    items = set(inputs.demand["item"])
    while True:
        makers = made[made["product"].isin(items)]
        more = offered.intersection(bought["item"][bought["technology"].isin(makers["technology"])]) - items
        if not more:
            return sorted(items), dict(zip(makers["technology"], makers["product"], strict=True))
        items |= more


def _with_refusals(coverage: pd.DataFrame, budgeted: list[str]) -> pd.DataFrame:
    """A plant may go without a subsidy that has a budget. So each becomes exclusive, with a rival worth nothing."""
    rows = Rows(coverage)
    if not (is_budgeted := isin(rows["name"], *budgeted)).any():
        return coverage
    sets = np.asarray(rows["exclusive"], object)
    alone = np.array([f"{DECLINED}{name}" for name in rows["name"]], object)
    rows = rows.assign(exclusive=np.where(is_budgeted & pd.isna(sets), alone, sets), scenario="")
    refusals = rows.take(is_budgeted).assign(
        name=DECLINED, cost_item=names.OPEX, type="absolute", amount=0.0, duration_years=np.nan
    )
    return SUBSIDY_COVERAGE.stacked([rows, refusals])
