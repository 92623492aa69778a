"""The operating cost of a tonne in one year, for any number of cases (see `market`) with their `utilisation`."""

from functools import cached_property

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, coded, labels, named, positions
from levelize.costs.operation import carbon_cost, contract_payment, fixed_cost
from levelize.costs.subsidies import subsidised_cost
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.market import Market, Quote
from levelize.fleet.recipe import EmissionFactors, Recipe, by_recipe, line_sum
from levelize.fleet.schemas import OUTLOOK_COSTS
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.stage import Derived
from levelize.study.units import per_tonne

_CARBON = pd.Index([names.EMITTED])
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
        return EmissionFactors(*self._sources, coded(self.terms["year"])[0])


class Costing(Derived):
    def __init__(
        self, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, recipes: Recipes, scenario: Scenario
    ) -> None:
        self.market, self.recipes, self.settings = Market(price_outlook, subsidy_coverage), recipes, scenario.settings

    def costs(self, cases: Rows) -> Rows:
        """Each case's reductant and costs per tonne; NaN where the study lacks a figure for it.

        The reductant is the cheapest, or else the one at the position `route` in the recipe. With the columns
        `first_year` and `first_age`, it is the cheapest in that year at the prices of `price_year`, and is then kept.
        """
        terms, every = look_up(cases, self.recipes.terms, *PLACE), self.recipes.reductants
        figures = {name: np.full(len(cases), np.nan) for name in OUTLOOK_COSTS}
        reductants = np.full(len(cases), -1)
        for recipe, of_recipe in by_recipe(cases, self.recipes.bills):
            for where in np.array_split(of_recipe, len(of_recipe) // _MOST_CASES_AT_ONCE + 1):
                own = cases.take(where)
                quote = self.market.quote(own, recipe.items)
                reductant = own["route"] if "route" in own else self._cheapest_reductant(recipe, own, quote)
                reductants[where] = positions(every, recipe.reductants)[reductant]
                for name, values in self._per_tonne(
                    recipe, own, quote, terms.take(where), recipe.weights(reductant)
                ).items():
                    figures[name][where] = values
        return Rows({"reductant": named(every, reductants), **figures})

    def of_recipe(self, recipe: Recipe, cases: Rows) -> tuple[Rows, Quote]:
        """The costs per tonne by a recipe that has one reductant, and the prices of its items."""
        quote, terms = self.market.quote(cases, recipe.items), look_up(cases, self.recipes.terms, *PLACE)
        return Rows(self._per_tonne(recipe, cases, quote, terms, recipe.weights(np.zeros(len(cases), int)))), quote

    def _per_tonne(self, recipe: Recipe, cases: Rows, quote: Quote, terms: Rows, weights: Array) -> dict[str, Array]:
        """operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products, in money/t."""
        line_costs = weights * recipe.costs(recipe.prices(quote))
        is_bought = recipe.flows(*names.BOUGHT_FLOWS)
        variable_opex, by_products = line_sum(line_costs, is_bought), line_sum(line_costs, ~is_bought)

        fixed_opex = fixed_cost(terms["fixed_opex"], terms["capacity_opex"], cases["utilisation"])
        opex = variable_opex + fixed_opex
        absolute, relative, _ = self.market.amounts(cases, names.OPEX)
        subsidised_opex = subsidised_cost(opex, absolute, relative)

        direct, indirect = (
            line_sum(
                weights * recipe.released(self.recipes.factors.of(cases, recipe.items, scope), scope == names.DIRECT)
            )
            for scope in (names.DIRECT, names.INDIRECT)
        )
        carbon_price = self.market.quote(cases, _CARBON)
        carbon = self._carbon_cost(cases, direct, carbon_price)

        product = terms["product"][0]
        sale = self.market.quote(cases, pd.Index([product]), [product])
        line_relief = weights * recipe.costs(recipe.prices(quote, subsidised=False)) - line_costs
        energy_subsidy = line_sum(line_relief) + (carbon_cost(direct, carbon_price.unsubsidised[:, 0]) - carbon)
        premium = (sale.received - sale.unsubsidised)[:, 0] * per_tonne(product)
        return {
            "variable_opex": variable_opex,
            "fixed_opex": fixed_opex,
            "opex_subsidy": opex - subsidised_opex,
            "carbon_cost": carbon,
            "by_products": by_products,
            "operating_cost": subsidised_opex + carbon + by_products,
            "energy_subsidy": energy_subsidy,
            "product_price": sale.received[:, 0] * per_tonne(product),
            "emissions": direct,
            "indirect_emissions": indirect,
            "public_support": energy_subsidy + (opex - subsidised_opex) + premium,
            "capacity_opex": terms["capacity_opex"],
        }

    def _carbon_cost(self, cases: Rows, emissions: Array, quote: Quote) -> Array:
        """Emissions x the carbon price paid - benchmark x the carbon price - what contracts pay, in money/t."""
        price = quote.base[:, 0]
        cost = carbon_cost(emissions, quote.paid[:, 0]) - carbon_cost(
            self.market.amounts(cases, names.EMITTED).benchmark, price
        )
        for contracts in self.market.contracts(cases):
            case = contracts["case"]
            payments = contract_payment(contracts["amount"], price[case], contracts["baseline"], emissions[case])
            cost -= np.bincount(case, payments, len(cases))
        return cost

    def _cheapest_reductant(self, recipe: Recipe, cases: Rows, quote: Quote) -> Array:
        if len(recipe.reductants) == 1:
            return np.zeros(len(cases), int)
        if "first_age" in cases:
            cases = cases.assign(year=cases["first_year"], age=cases["first_age"])
            quote = self.market.quote(cases, recipe.items)
        costs = recipe.costs(recipe.prices(quote))
        if self.settings.reductant_choice == "energy_cost":
            return recipe.cheapest_reductant(np.where(recipe.flows(names.ENERGY, names.MATERIAL), costs, 0.0))
        factors = self.recipes.factors.of(cases.assign(year=cases["price_year"]), recipe.items, names.DIRECT)
        # What one more tonne of CO2 costs the plant: a contract changes that, and a benchmark does not.
        carbon = self.market.quote(cases, _CARBON, all_frozen=True)
        price = carbon.paid[:, 0]
        for contracts in self.market.contracts(cases):
            gaps = contracts["amount"] - carbon.base[contracts["case"], 0]
            price = price + np.bincount(contracts["case"], gaps, len(cases))
        return recipe.cheapest_reductant(costs + carbon_cost(recipe.released(factors, direct=True), price[:, None]))
