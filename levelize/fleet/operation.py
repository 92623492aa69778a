"""The operating cost of a tonne, for any number of cases (see `_market`)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, coded, labels, named, positions
from levelize.costs.opex import calculate_unit_production_cost, calculate_unit_total_opex
from levelize.costs.subsidies import subsidised_cost
from levelize.fleet.emissions import EmissionFactors
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.market import Market, Quote
from levelize.fleet.recipe import Recipe, line_sum, recipes
from levelize.fleet.schemas import OPERATING_COSTS
from levelize.study import names
from levelize.study.config import Settings
from levelize.study.recipes import NO_REDUCTANT
from levelize.study.units import per_tonne

_CARBON = pd.Index([names.EMITTED])


def by_recipe(cases: Rows, known: dict[str, Recipe]) -> Iterator[tuple[Recipe, Array]]:
    """Each technology's recipe, with the positions of its cases."""
    for technology, recipe in known.items():
        if len(where := np.flatnonzero(cases["technology"] == technology)):
            yield recipe, where


def _carbon_cost(emissions: Array, price: Array) -> Array:
    # What emits nothing needs no carbon price.
    return np.where(emissions == 0, 0.0, emissions * price)


class Costing:
    def __init__(
        self,
        prices: pd.DataFrame,
        subsidy_coverage: pd.DataFrame,
        technology_terms: pd.DataFrame,
        bills_of_materials: pd.DataFrame,
        emission_factors: pd.DataFrame,
        countries: pd.DataFrame,
        settings: Settings,
    ) -> None:
        self.market = Market(prices, subsidy_coverage)
        self.settings = settings
        self._terms = technology_terms
        self._recipes = recipes(bills_of_materials)
        self._factors = EmissionFactors(emission_factors, countries, coded(technology_terms["year"])[0])
        self.reductants = labels(bills_of_materials["reductant"])

    def costs(self, cases: Rows) -> Rows:
        """Each case's reductant and costs per tonne; NaN where the study lacks a figure for it.

        With a column `first_age`, the reductant is the one chosen in `price_year` at that age, and then kept.
        """
        terms = look_up(cases, self._terms, *PLACE)
        figures = {name: np.full(len(cases), np.nan) for name in OPERATING_COSTS}
        reductants = np.full(len(cases), -1)
        for recipe, where in by_recipe(cases, self._recipes):
            own = cases.take(where)
            quote = self.market.quote(own, recipe.items)
            reductant = self._choose(recipe, own, quote)
            reductants[where] = positions(self.reductants, recipe.reductants)[reductant]
            for name, values in self._figures(recipe, own, quote, terms.take(where), recipe.weights(reductant)).items():
                figures[name][where] = values
        return Rows({"reductant": named(self.reductants, reductants), **figures})

    def _choose(self, recipe: Recipe, cases: Rows, quote: Quote) -> Array:
        if len(recipe.reductants) == 1:
            return np.zeros(len(cases), int)
        if "first_age" in cases:
            cases = cases.assign(year=cases["price_year"], age=cases["first_age"])
            quote = self.market.quote(cases, recipe.items)
        costs = recipe.costs(recipe.prices(quote))
        if self.settings.reductant_choice == "energy_cost":
            return recipe.cheapest_reductant(np.where(recipe.flows(names.ENERGY, names.MATERIAL), costs, 0.0))
        released = recipe.released(self._factors.of(cases, recipe.items, "direct"), direct=True)
        return recipe.cheapest_reductant(costs + _carbon_cost(released, self.market.quote(cases, _CARBON, "year").paid))

    def _figures(self, recipe: Recipe, cases: Rows, quote: Quote, terms: Rows, weights: Array) -> dict[str, Array]:
        costs = weights * recipe.costs(recipe.prices(quote))
        unsubsidised = weights * recipe.costs(recipe.prices(quote, subsidised=False))
        direct, indirect = (
            line_sum(weights * recipe.released(self._factors.of(cases, recipe.items, scope), scope == "direct"))
            for scope in ("direct", "indirect")
        )
        # Carbon and product prices are always those of the year itself, as in Steel-IQ's NPV.
        product = terms["product"][0]
        current = self.market.quote(cases, pd.Index([names.EMITTED, product]).unique(), "year")
        bought = recipe.flows(*names.BOUGHT_FLOWS)
        variable, by_products, fixed = line_sum(costs, bought), line_sum(costs, ~bought), terms["fixed_opex"]
        opex = calculate_unit_total_opex(variable, fixed, utilization_rate=1)
        subsidised = subsidised_cost(opex, *self.market.opex_terms(cases))
        carbon_cost = _carbon_cost(direct, current.paid[:, 0])
        carbon_relief = _carbon_cost(direct, current.unsubsidised[:, 0]) - carbon_cost
        return {
            "variable_opex": variable,
            "fixed_opex": fixed,
            "opex_subsidy": opex - subsidised,
            "carbon_cost": carbon_cost,
            "by_products": by_products,
            "operating_cost": np.asarray(calculate_unit_production_cost(subsidised, carbon_cost, 0, 1, by_products)),
            "energy_subsidy": line_sum(unsubsidised - costs) + carbon_relief,
            "product_price": current.received[:, -1] * per_tonne(product),
            "emissions": direct,
            "indirect_emissions": indirect,
        }


def reductant_positions(recipe: Recipe, unit_costs: Rows) -> Array:
    """Where the reductant that each row of `unit_costs` uses stands in its recipe."""
    reductant = unit_costs["reductant"]
    return np.where(reductant.isna(), *(positions(recipe.reductants, own) for own in ([NO_REDUCTANT], reductant)))
