"""The operating cost of a tonne in one year, for any number of cases (see `market`) with their `utilisation`."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, Values, coded, concat, distinct, label_positions, labels, named, once_per_table
from levelize.costs.operation import carbon_cost, contract_payment, fixed_cost
from levelize.costs.subsidies import subsidised_cost
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.market import Market, Offering, Quote
from levelize.fleet.recipe import EmissionFactors, Recipe, by_recipe, line_sum
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.stage import Derived
from levelize.study.units import per_tonne

_CARBON = (names.EMITTED,)
_MOST_CASES_AT_ONCE = 100_000


class Recipes(Derived):
    """What each technology takes, emits and costs to keep, wherever and whenever it runs."""

    def __init__(
        self,
        technology_terms: pd.DataFrame,
        bills_of_materials: pd.DataFrame,
        emission_factors: pd.DataFrame,
        electrolysers: pd.DataFrame,
        countries: pd.DataFrame,
    ) -> None:
        self.terms, self.bills = technology_terms, bills_of_materials
        self.reductants = labels(bills_of_materials["reductant"])
        self._sources = emission_factors, electrolysers, countries

    @cached_property
    def factors(self) -> EmissionFactors:
        return _factors(*self._sources, self.terms)


@once_per_table
def _factors(
    emission_factors: pd.DataFrame, electrolysers: pd.DataFrame, countries: pd.DataFrame, terms: pd.DataFrame
) -> EmissionFactors:
    return EmissionFactors(emission_factors, electrolysers, countries, coded(terms["year"])[0])


@once_per_table
def _traded(bills_of_materials: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    """Each technology with its product and the items of its bill."""
    made, _ = distinct(Rows(terms), "technology", "product")
    traded = concat([bills_of_materials, made.assign(item=made["product"])], ("technology", "item"))
    return pd.DataFrame({name: traded[name] for name in ("technology", "item")})


class _Bill(NamedTuple):
    """Sums over a recipe's lines, per tonne of product. `relief` is what subsidies take off them."""

    variable_opex: Array
    by_products: Array
    relief: Array
    direct: Array
    indirect: Array


class Costing(Derived):
    def __init__(
        self, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, recipes: Recipes, scenario: Scenario
    ) -> None:
        self.market = Market(price_outlook, subsidy_coverage, _traded(recipes.bills, recipes.terms))
        self.recipes, self.settings = recipes, scenario.settings

    def costs(self, cases: Rows) -> Rows:
        """Each case's reductant and costs per tonne; NaN where the study lacks a figure for it.

        The reductant is the cheapest, or else the one at the position `route` in the recipe. With the columns
        `first_year` and `first_age`, it is the cheapest in that year at the prices of `price_year`, and is then kept.
        """
        offer, every = self.market.offer(cases), self.recipes.reductants
        choice, place = _ReductantChoice(self, offer), self.recipes.factors.cells(cases)
        bills, reductants = np.full((len(_Bill._fields), len(cases)), np.nan), np.full(len(cases), -1)
        for recipe, of_recipe in by_recipe(cases, self.recipes.bills):
            for begin in range(0, len(of_recipe), _MOST_CASES_AT_ONCE):
                where = of_recipe[begin : begin + _MOST_CASES_AT_ONCE]
                quote = offer.take(where).quote(recipe.items.tolist())
                reductant = cases["route"][where] if "route" in cases else choice.cheapest(recipe, where, quote)
                reductants[where] = label_positions(every, np.asarray(recipe.reductants.array))[reductant]
                bills[:, where] = self._bill(recipe, quote, place[where], recipe.weights(reductant))
        return Rows({"reductant": named(every, reductants), **self._per_tonne(offer, _Bill(*bills))})

    def of_recipe(self, recipe: Recipe, cases: Rows) -> tuple[Rows, Quote]:
        """The costs per tonne by a recipe that has one reductant, and the prices of its items."""
        offer = self.market.offer(cases)
        quote, weights = offer.quote(recipe.items), recipe.weights(np.zeros(len(cases), int))
        bill = self._bill(recipe, quote, self.recipes.factors.cells(cases), weights)
        return Rows(self._per_tonne(offer, bill)), quote

    def _bill(self, recipe: Recipe, quote: Quote, place: Array, weights: Array) -> _Bill:
        line_costs = weights * recipe.costs(recipe.prices(quote))
        line_relief = weights * recipe.costs(recipe.prices(quote, subsidised=False)) - line_costs
        is_bought = recipe.flows(*names.BOUGHT_FLOWS)

        def released(scope: str) -> Array:
            factors = self.recipes.factors.in_cells(place, recipe.items, scope)
            return line_sum(weights * recipe.released(factors, scope == names.DIRECT))

        return _Bill(
            variable_opex=line_sum(line_costs, is_bought),
            by_products=line_sum(line_costs, ~is_bought),
            relief=line_sum(line_relief),
            direct=released(names.DIRECT),
            indirect=released(names.INDIRECT),
        )

    def _per_tonne(self, offer: Offering, bill: _Bill) -> dict[str, Array]:
        """operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products, in money/t."""
        terms = look_up(offer.cases, self.recipes.terms, *PLACE)
        fixed_opex = fixed_cost(terms["fixed_opex"], terms["capacity_opex"], offer.cases["utilisation"])
        opex = bill.variable_opex + fixed_opex
        absolute, relative, _ = offer.amounts(names.OPEX)
        subsidised_opex = subsidised_cost(opex, absolute, relative)

        carbon_price = offer.quote(_CARBON)
        carbon = _carbon_cost(offer, bill.direct, carbon_price)
        energy_subsidy = bill.relief + (carbon_cost(bill.direct, carbon_price.unsubsidised[:, 0]) - carbon)
        product_price, premium = _sales(offer, terms["product"])
        return {
            "variable_opex": bill.variable_opex,
            "fixed_opex": fixed_opex,
            "opex_subsidy": opex - subsidised_opex,
            "carbon_cost": carbon,
            "by_products": bill.by_products,
            "operating_cost": subsidised_opex + carbon + bill.by_products,
            "energy_subsidy": energy_subsidy,
            "product_price": product_price,
            "emissions": bill.direct,
            "indirect_emissions": bill.indirect,
            "public_support": energy_subsidy + (opex - subsidised_opex) + premium,
            "capacity_opex": terms["capacity_opex"],
        }


def _carbon_cost(offer: Offering, emissions: Array, quote: Quote) -> Array:
    """Emissions x the carbon price paid - benchmark x the carbon price - what contracts pay, in money/t."""
    price = quote.base[:, 0]
    cost = carbon_cost(emissions, quote.paid[:, 0]) - carbon_cost(offer.amounts(names.EMITTED).benchmark, price)
    for contracts in offer.contracts():
        case = contracts["case"]
        payments = contract_payment(contracts["amount"], price[case], contracts["baseline"], emissions[case])
        cost -= np.bincount(case, payments, len(cost))
    return cost


def _sales(offer: Offering, products: Values) -> tuple[Array, Array]:
    """What each case gets for a tonne of its product, and the part of that which is a subsidy, in money/t."""
    price, premium = np.full((2, len(products)), np.nan)
    known, product = coded(products)
    for position, name in enumerate(known):
        if len(where := np.flatnonzero(product == position)):
            sale = offer.take(where).quote([name], [name])
            price[where] = sale.received[:, 0] * per_tonne(name)
            premium[where] = (sale.received - sale.unsubsidised)[:, 0] * per_tonne(name)
    return price, premium


class _ReductantChoice:
    """Cases choose in their own year, or in their `first_year` if they keep to one reductant."""

    def __init__(self, costing: Costing, offer: Offering) -> None:
        self._costing, self._offer, cases = costing, offer, offer.cases
        self._keeps = "first_age" in cases
        if self._keeps:
            self._offer = costing.market.offer(cases.assign(year=cases["first_year"], age=cases["first_age"]))

    def cheapest(self, recipe: Recipe, where: Array, quote: Quote) -> Array:
        """The position in the recipe for the cases at `where`, whose own year's prices are `quote`."""
        if len(recipe.reductants) == 1:
            return np.zeros(len(where), int)
        costs = recipe.costs(recipe.prices(self._offer.take(where).quote(recipe.items) if self._keeps else quote))
        if self._costing.settings.reductant_choice == "energy_cost":
            return recipe.cheapest_reductant(np.where(recipe.flows(names.ENERGY, names.MATERIAL), costs, 0.0))
        factors = self._costing.recipes.factors.in_cells(self._place[where], recipe.items, names.DIRECT)
        carbon = carbon_cost(recipe.released(factors, direct=True), self._carbon_price[where, None])
        return recipe.cheapest_reductant(costs + carbon)

    @cached_property
    def _place(self) -> Array:
        cases = self._offer.cases
        return self._costing.recipes.factors.cells(cases.assign(year=cases["price_year"]))

    @cached_property
    def _carbon_price(self) -> Array:
        """What one more tonne of CO2 costs the plant: a contract changes that, and a benchmark does not."""
        carbon = self._offer.quote(_CARBON, all_frozen=True)
        price = carbon.paid[:, 0]
        for contracts in self._offer.contracts():
            gaps = contracts["amount"] - carbon.base[contracts["case"], 0]
            price = price + np.bincount(contracts["case"], gaps, len(price))
        return price
