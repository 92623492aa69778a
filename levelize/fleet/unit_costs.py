"""What a tonne costs at each furnace group."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, distinct, named
from levelize.costs.debt import debt_payment
from levelize.costs.opex import while_producing
from levelize.fleet.energy_prices import all_prices
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.market import Market
from levelize.fleet.operation import Costing
from levelize.fleet.schemas import OPERATING_COSTS, UNIT_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage

_IDLE = "idle: with no production there is no cost per tonne, shown as 0"


def distinct_cases(groups: Rows, market: Market, *more: str) -> tuple[Rows, Array]:
    """Groups of one country and technology share their costs, unless a subsidy goes with their own project."""
    cases = groups.assign(price_year=groups["year"], age=groups["year"] - groups["life_start"])
    return distinct(cases.assign(own_terms=market.own_terms(cases)), *PLACE, "own_terms", *more)


@stage(UNIT_COSTS)
def cost_furnaces(
    energy_prices: pd.DataFrame,
    hydrogen_prices: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Rows:
    ages = years[:, None] - furnace_lives["life_start"].to_numpy()
    year, life = np.nonzero((ages >= 0) & (ages < furnace_lives["lifetime"].to_numpy()))
    groups = Rows(furnace_lives, life).assign(year=years[year])
    prices = all_prices(energy_prices, hydrogen_prices, scenario)
    costing = Costing(
        prices, subsidy_coverage, technology_terms, bills_of_materials, emission_factors, countries, scenario.settings
    )
    cases, which = distinct_cases(groups, costing.market)
    shared = costing.costs(cases).take(which)
    costs = {name: shared[name] for name in OPERATING_COSTS}
    production = groups["capacity"] * groups["utilisation"]
    payment = debt_payment(groups["debt"], groups["cost_of_debt"], groups["lifetime"], ages[year, life] + 1)
    costs["debt_repayment"] = np.divide(payment, production, out=np.zeros(len(groups)), where=production > 0)
    costs["unit_cost"] = costs["operating_cost"] + costs["debt_repayment"]
    for name in costs.keys() - {"product_price"}:
        costs[name] = while_producing(costs[name], groups["utilisation"])
    return groups.assign(
        **costs,
        reductant=shared["reductant"],
        product=look_up(cases, technology_terms, *PLACE)["product"][which],
        production=production,
        reason=named(pd.Index([_IDLE]), np.where(production == 0, 0, -1)),
    )
