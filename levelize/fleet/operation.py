"""The operating cost of a tonne, for any number of cases (see `market`), in one year or over a plant's years."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, Values, coded, labels, named, positions
from levelize.costs.operation import carbon_cost
from levelize.costs.subsidies import subsidised_cost
from levelize.fleet.grid import PLACE, look_ahead, look_up
from levelize.fleet.market import Market, Quote, price_years
from levelize.fleet.recipe import EmissionFactors, Recipe, by_recipe, line_sum
from levelize.fleet.schemas import OPERATING_COSTS
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.units import per_tonne

_CARBON = pd.Index([names.EMITTED])


class Costing:
    def __init__(
        self,
        prices: pd.DataFrame,
        subsidy_coverage: pd.DataFrame,
        technology_terms: pd.DataFrame,
        bills_of_materials: pd.DataFrame,
        emission_factors: pd.DataFrame,
        countries: pd.DataFrame,
        scenario: Scenario,
    ) -> None:
        self.market = Market(prices, subsidy_coverage)
        self._settings, self._terms, self._bills = scenario.settings, technology_terms, bills_of_materials
        self._factors = EmissionFactors(emission_factors, countries, coded(technology_terms["year"])[0])
        self._reductants = labels(bills_of_materials["reductant"])

    def costs(self, cases: Rows) -> Rows:
        """Each case's reductant and costs per tonne; NaN where the study lacks a figure for it.

        With a column `first_age`, the reductant is the one chosen in `price_year` at that age, and then kept.
        """
        terms = look_up(cases, self._terms, *PLACE)
        figures = {name: np.full(len(cases), np.nan) for name in OPERATING_COSTS}
        reductants = np.full(len(cases), -1)
        for recipe, where in by_recipe(cases, self._bills):
            own = cases.take(where)
            quote = self.market.quote(own, recipe.items)
            reductant = self._cheapest_reductant(recipe, own, quote)
            reductants[where] = positions(self._reductants, recipe.reductants)[reductant]
            for name, values in self._per_tonne(
                recipe, own, quote, terms.take(where), recipe.weights(reductant)
            ).items():
                figures[name][where] = values
        return Rows({"reductant": named(self._reductants, reductants), **figures})

    def _per_tonne(self, recipe: Recipe, cases: Rows, quote: Quote, terms: Rows, weights: Array) -> dict[str, Array]:
        """operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products, in money/t."""
        line_costs = weights * recipe.costs(recipe.prices(quote))
        is_bought = recipe.flows(*names.BOUGHT_FLOWS)
        variable_opex, by_products = line_sum(line_costs, is_bought), line_sum(line_costs, ~is_bought)

        opex = variable_opex + terms["fixed_opex"]
        subsidised_opex = subsidised_cost(opex, *self.market.opex_subsidies(cases))

        direct, indirect = (
            line_sum(weights * recipe.released(self._factors.of(cases, recipe.items, scope), scope == "direct"))
            for scope in ("direct", "indirect")
        )
        carbon_price = self.market.quote(cases, _CARBON)
        carbon = carbon_cost(direct, carbon_price.paid[:, 0])

        product = terms["product"][0]
        product_price = self.market.quote(cases, pd.Index([product]), [product]).received[:, 0]
        line_relief = weights * recipe.costs(recipe.prices(quote, subsidised=False)) - line_costs
        carbon_relief = carbon_cost(direct, carbon_price.unsubsidised[:, 0]) - carbon
        return {
            "variable_opex": variable_opex,
            "fixed_opex": terms["fixed_opex"],
            "opex_subsidy": opex - subsidised_opex,
            "carbon_cost": carbon,
            "by_products": by_products,
            "operating_cost": subsidised_opex + carbon + by_products,
            "energy_subsidy": line_sum(line_relief) + carbon_relief,
            "product_price": product_price * per_tonne(product),
            "emissions": direct,
            "indirect_emissions": indirect,
        }

    def _cheapest_reductant(self, recipe: Recipe, cases: Rows, quote: Quote) -> Array:
        if len(recipe.reductants) == 1:
            return np.zeros(len(cases), int)
        if "first_age" in cases:
            cases = cases.assign(year=cases["price_year"], age=cases["first_age"])
            quote = self.market.quote(cases, recipe.items)
        costs = recipe.costs(recipe.prices(quote))
        if self._settings.reductant_choice == "energy_cost":
            return recipe.cheapest_reductant(np.where(recipe.flows(names.ENERGY, names.MATERIAL), costs, 0.0))
        released = recipe.released(self._factors.of(cases, recipe.items, "direct"), direct=True)
        return recipe.cheapest_reductant(costs + carbon_cost(released, self.market.quote(cases, _CARBON).paid))

    def years_ahead(self, plants: Rows, columns: tuple[str, ...], cost_outlook: pd.DataFrame) -> tuple[Array, Values]:
        """Figures by (column, plant, operating year), zero past each plant's end, and the reductant of its first year.

        A plant is a row with `iso3`, `technology`, `year` (of the decision), `construction_start`, and the
        `first_year`, `first_age` and number of `operating_years` of the stretch wanted, which must be at least one.
        """
        steps = np.arange(plants["operating_years"].max(initial=0))[:, None]
        running = steps < plants["operating_years"]
        opening = plants.assign(year=plants["first_year"], age=plants["first_age"])
        is_myopic = self._settings.foresight == "myopic"
        figures = np.zeros((len(columns), *running.shape))

        # Most plants meet just what the outlook has for their country and technology.
        reductant = positions(self._reductants, look_up(opening, cost_outlook, *PLACE)["reductant"])
        if not is_myopic:
            outlook, row = Rows(cost_outlook), look_ahead(opening, cost_outlook, np.where(running, steps, 0))
            for values, name in zip(figures, columns, strict=True):
                np.copyto(values, outlook[name][row], where=running)

        # The others are costed year by year.
        step, plant = np.nonzero(running & (is_myopic | self.market.has_own_subsidies(opening)))
        own = plants.take(plant)
        year = own["first_year"] + step
        cases = Rows({name: own[name] for name in ("iso3", "technology", "construction_start")}).assign(
            year=year, age=own["first_age"] + step, price_year=price_years(year, own["year"], self._settings)
        )
        costs = self.costs(cases.assign(first_age=own["first_age"]) if is_myopic else cases)
        figures[:, step, plant] = [costs[name] for name in columns]
        reductant[plant[step == 0]] = costs["reductant"].codes[step == 0]
        return figures.swapaxes(1, 2), named(self._reductants, reductant)
