"""What a tonne costs at each furnace group."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, cross, distinct, name_where
from levelize.costs.debt import debt_payment
from levelize.costs.operation import while_producing
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.market import NO_PROJECT, Market
from levelize.fleet.operation import Costing, Recipes
from levelize.fleet.plan_terms import at_plan_utilisation
from levelize.fleet.price_outlook import all_prices
from levelize.fleet.schemas import OPERATING_COSTS, UNIT_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(UNIT_COSTS)
def unit_costs(
    energy_prices: pd.DataFrame,
    hydrogen_prices: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    plan_terms: pd.DataFrame,
    recipes: Recipes,
    scenario: Scenario,
    years: Array,
) -> Rows:
    """In money per tonne of product:

    operating_cost = variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products
    debt_repayment = the year's principal and interest / production
    unit_cost      = operating_cost + debt_repayment
    """
    costing = Costing(all_prices(energy_prices, hydrogen_prices, scenario), subsidy_coverage, recipes, scenario)
    return groups_costed(furnace_lives, plan_terms, costing, scenario, years)


def groups_costed(
    furnace_lives: pd.DataFrame, plan_terms: pd.DataFrame, costing: Costing, scenario: Scenario, years: Array
) -> Rows:
    """The rows of `unit_costs`, at the prices that `costing` has."""
    lives = cross(Rows({"year": years}), furnace_lives)
    lives = lives.assign(age=lives["year"] - lives["life_start"])
    groups = lives.take((lives["age"] >= 0) & (lives["age"] < lives["lifetime"]))
    groups = groups.assign(product=look_up(groups, costing.recipes.terms, *PLACE)["product"])
    groups = at_plan_utilisation(groups, plan_terms, scenario)

    cases, which = distinct_cases(groups, costing.market, "utilisation")
    costs = costing.costs(cases).take(which)

    production = groups["capacity"] * groups["utilisation"]
    payment = debt_payment(groups["debt"], groups["cost_of_debt"], groups["lifetime"], groups["age"] + 1)
    debt_repayment = np.divide(payment, production, out=np.zeros(len(groups)), where=production > 0)
    costs = costs.assign(debt_repayment=debt_repayment, unit_cost=costs["operating_cost"] + debt_repayment)

    per_tonne = {*OPERATING_COSTS, "debt_repayment", "unit_cost"} - {"product_price"}
    return groups.beside(costs).assign(
        **{name: while_producing(costs[name], groups["utilisation"]) for name in per_tonne},
        production=production,
        reason=name_where({"idle: with no production there is no cost per tonne, shown as 0": production == 0}),
    )


def distinct_cases(groups: Rows, market: Market, *more: str) -> tuple[Rows, Array]:
    """Groups of one country and technology share their costs, unless a subsidy goes with their own project."""
    cases = groups.assign(price_year=groups["year"], age=groups["year"] - groups["life_start"])
    is_own = market.has_own_subsidies(cases)
    start, age = np.where(is_own, cases["construction_start"], NO_PROJECT), np.where(is_own, cases["age"], 0)
    return distinct(
        cases.assign(construction_start=start, age=age), *PLACE, "construction_start", "age", "subsidy_choice", *more
    )
