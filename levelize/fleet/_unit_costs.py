"""What a tonne costs at each furnace group."""

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize.costs._arrays import Array
from levelize.costs._debt import debt_payment
from levelize.costs._opex import while_producing
from levelize.fleet._costing import Costing
from levelize.fleet._grid import look_up
from levelize.fleet._prices import all_prices
from levelize.fleet._schemas import OPERATING_COSTS, UNIT_COSTS
from levelize.study._config import Scenario

_IDLE = "idle: with no production there is no cost per tonne, shown as 0"


def as_cases(groups: pd.DataFrame) -> pd.DataFrame:
    return groups.assign(price_year=groups["year"], age=groups["year"] - groups["life_start"])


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
) -> pd.DataFrame:
    ages = years[:, None] - furnace_lives["life_start"].to_numpy()
    year, life = np.nonzero((ages >= 0) & (ages < furnace_lives["lifetime"].to_numpy()))
    groups = as_cases(furnace_lives.take(life).reset_index(drop=True).assign(year=years[year]))
    prices = all_prices(energy_prices, hydrogen_prices, scenario.currency)
    costs = Costing(
        prices, subsidy_coverage, technology_terms, bills_of_materials, emission_factors, countries, scenario.settings
    ).costs(groups)
    production = (groups["capacity"] * groups["utilisation"]).to_numpy()
    payment = debt_payment(groups["debt"], groups["cost_of_debt"], groups["lifetime"], groups["age"] + 1)
    costs["debt_repayment"] = np.divide(payment, production, out=np.zeros(len(groups)), where=production > 0)
    costs["unit_cost"] = costs["operating_cost"] + costs["debt_repayment"]
    for name in {*OPERATING_COSTS, "unit_cost"} - {"product_price"}:
        costs[name] = while_producing(costs[name], groups["utilisation"])
    return groups.assign(
        **costs,
        product=look_up(groups, technology_terms, "iso3", "technology", "year")["product"],
        production=production,
        reason=pd.Categorical.from_codes(np.where(production == 0, 0, -1), [_IDLE]),
    )
