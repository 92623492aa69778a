"""Operating costs in all the years that any project reaches, so that no year waits on another."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows
from levelize.fleet.market import NO_PROJECT
from levelize.fleet.operation import Costing
from levelize.fleet.schemas import COST_OUTLOOK, OPERATING_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(COST_OUTLOOK)
def cost_outlook(
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    """For a plant with no subsidies of its own, in money per tonne of product:

    variable_opex  = sum over the bill of quantity x input_price
    carbon_cost    = direct emissions x the carbon price
    operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products
    """
    costing = Costing(
        price_outlook, subsidy_coverage, technology_terms, bills_of_materials, emission_factors, countries, scenario
    )
    places = Rows(technology_terms).take(technology_terms["year"] >= scenario.study_years.start)
    costs = costing.costs(places.assign(price_year=places["year"], construction_start=NO_PROJECT, age=0))
    # Validation covers every place with a furnace or a site. Elsewhere a technology may lack a price, and has no row.
    is_complete = ~np.isnan(sum(costs[name] for name in OPERATING_COSTS))
    return costs.beside(places).take(is_complete)
