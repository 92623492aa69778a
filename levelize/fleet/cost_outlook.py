"""Operating costs in all the years that any project reaches, so that no year waits on another."""

import numpy as np

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.fleet.grid import PLACE
from levelize.fleet.market import NO_PROJECT
from levelize.fleet.operation import Costing
from levelize.fleet.places_in_use import wanted_terms
from levelize.fleet.schemas import COST_OUTLOOK, OUTLOOK_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(COST_OUTLOOK)
def cost_outlook(costing: Costing, scenario: Scenario) -> Rows:
    """For a plant at full utilisation with no subsidies of its own, in money per tonne of product:

    variable_opex  = sum over the bill of quantity x input_price
    carbon_cost    = direct emissions x the carbon price - free allocation - what carbon contracts pay
    operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products
    """
    terms = Rows(wanted_terms(costing.recipes.terms, scenario.only_places))
    costs = listed_costs(terms.take(terms["year"] >= scenario.study_years.start), costing)
    # Validation covers every place with a furnace or a site. Elsewhere a technology may lack a price, and has no row.
    return costs.take(~np.isnan(sum(costs[name] for name in OUTLOOK_COSTS)))


def listed_costs(places: Rows, costing: Costing) -> Rows:
    """Of exclusive subsidies, such a plant takes each year's best."""

    def margin(own: Rows) -> Array:
        costs = costing.costs(own)
        return costs["product_price"] - costs["operating_cost"]

    cases = places.assign(price_year=places["year"], construction_start=NO_PROJECT, age=0, utilisation=1.0)
    costs = costing.costs(cases.assign(subsidy_choice=costing.market.best_choice(cases, margin, together=True)))
    return costs.assign(**{name: places[name] for name in PLACE})
