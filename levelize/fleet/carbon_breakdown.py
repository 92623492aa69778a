"""Each furnace group's CO2, by feedstock and flow."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, concat, distinct, join
from levelize.costs.operation import signed
from levelize.fleet.grid import PLACE
from levelize.fleet.operation import Recipes
from levelize.fleet.recipe import by_recipe, line_rows, line_sum
from levelize.fleet.schemas import CARBON_BREAKDOWN
from levelize.study import names
from levelize.study.stage import stage


@stage(CARBON_BREAKDOWN)
def carbon_breakdown(unit_costs: pd.DataFrame, recipes: Recipes) -> Rows:
    """For each feedstock, in tonnes of CO2 per tonne of product:

        co2_emitted = its share x (inputs x their direct factors + emission lines - capture lines)

    Captured CO2 is listed too, and CO2 that is taken in as negative.
    """
    if not len(groups := Rows(unit_costs).assign(producing=unit_costs["production"] > 0)):
        return groups
    cases, which = distinct(groups, *PLACE, "reductant", "producing")
    parts = []
    for recipe, where in by_recipe(cases, recipes.bills):
        own, lines = cases.take(where), recipe.lines
        is_used, weights = recipe.in_use(own)
        released = weights * recipe.released(recipes.factors.of(own, recipe.items, names.DIRECT), direct=True)
        emitted = np.column_stack([line_sum(released, lines["feedstock"] == name) for name in recipe.feedstocks])
        feedstocks = Rows({"feedstock": pd.Categorical(recipe.feedstocks)}).assign(carbon_flow=names.EMITTED)
        parts.append(line_rows(where, feedstocks, np.ones(emitted.shape, bool), carbon=emitted))

        carbon = signed(weights * lines["quantity"], recipe.flows(names.CARBON_INPUT))
        is_listed = is_used & recipe.flows(names.CAPTURE, names.CARBON_INPUT)
        parts.append(line_rows(where, lines.assign(carbon_flow=lines["item"]), is_listed, carbon=carbon))
    return join(groups.assign(case=which), concat(parts, ["case", *CARBON_BREAKDOWN.names[3:]]), "case")
