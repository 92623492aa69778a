"""Each furnace group's unit cost, item by item."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, concat, cross, join
from levelize.costs.operation import signed
from levelize.fleet.market import Market
from levelize.fleet.price_outlook import all_prices
from levelize.fleet.recipe import by_recipe, line_rows
from levelize.fleet.schemas import COST_BREAKDOWN, PLANT_WIDE
from levelize.fleet.unit_costs import distinct_cases
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(COST_BREAKDOWN)
def cost_breakdown(
    unit_costs: pd.DataFrame,
    energy_prices: pd.DataFrame,
    hydrogen_prices: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    """For each priced line of the bill, in money per tonne of product:

        cost = the feedstock's share x the line's quantity x its subsidised price, negative for a by-product

    The rows whose flow is "plant" repeat the other parts of `unit_cost`.
    """
    if not len(groups := Rows(unit_costs).assign(producing=unit_costs["production"] > 0)):
        return groups
    market = Market(all_prices(energy_prices, hydrogen_prices, scenario), subsidy_coverage)
    cases, which = distinct_cases(groups, market, "reductant", "producing")
    parts = []
    for recipe, where in by_recipe(cases, bills_of_materials):
        is_used, weights = recipe.in_use(cases.take(where))
        prices = recipe.prices(market.quote(cases.take(where), recipe.items))
        lines = recipe.lines.assign(unit=pd.Categorical([market.units.get(item) for item in recipe.lines["item"]]))
        figures = {"quantity": weights * lines["quantity"], "price": prices, "cost": weights * recipe.costs(prices)}
        parts.append(line_rows(where, lines, is_used & recipe.flows(*names.PRICED_FLOWS), **figures))
    plant_wide = cross(Rows({"case": np.arange(len(cases))}), Rows({"item": pd.Categorical(PLANT_WIDE)}))
    parts.append(
        plant_wide.assign(feedstock=names.ALL, flow="plant", unit=None, quantity=np.nan, price=np.nan, cost=np.nan)
    )

    owners = Rows({"year": groups["year"], "furnace_group": groups["furnace_group"], "case": which})
    rows = join(owners, concat(parts, ["case", *COST_BREAKDOWN.names[3:]]), "case")
    # These are each group's own, since its debt is. Adding zero keeps a subsidy of nothing from showing as -0.
    own = [signed(groups[item], item == "opex_subsidy") + 0.0 for item in PLANT_WIDE]
    rows["cost"][rows["flow"] == "plant"] = np.column_stack(own).ravel()
    return rows
