"""The cost of a stranded asset (COSA): what closing a furnace group before the end of its life gives up."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, per_distinct
from levelize.costs.debt import debt_payment
from levelize.costs.valuation import present_value
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.outlook import Outlook
from levelize.fleet.schemas import STRANDED_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(STRANDED_COSTS)
def stranded_costs(
    unit_costs: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    technology_terms: pd.DataFrame,
    outlook: Outlook,
    scenario: Scenario,
) -> Rows:
    """Over the years t = 1, 2, ... that are left of the present life, in money:

    foregone_margin = sum of (product_price - operating_cost) x production / (1 + cost_of_equity)^t
    remaining_debt  = sum of the loan's payments / (1 + cost_of_equity)^t
    cosa            = foregone_margin + remaining_debt
    cosa_charged    = max(cosa, remaining_debt)
    """
    groups = present_lives(unit_costs, furnace_lives)
    rate = look_up(groups, technology_terms, *PLACE)["cost_of_equity"]
    foregone_margin = present_value(outlook.margins(groups), rate) * groups["capacity"]
    still_due = per_distinct(_still_due, groups["cost_of_debt"], groups["lifetime"], groups["first_age"], rate)

    is_due = groups["remaining_years"] == 0
    foregone_margin, remaining_debt = (
        np.where(is_due, 0.0, foregone_margin),
        np.where(is_due, 0.0, still_due * groups["debt"]),
    )
    cosa = foregone_margin + remaining_debt
    return groups.assign(
        cost_of_equity=rate,
        foregone_margin=foregone_margin,
        remaining_debt=remaining_debt,
        cosa=cosa,
        cosa_charged=np.maximum(cosa, remaining_debt) if scenario.settings.cosa_debt_floor else cosa,
    )


def present_lives(unit_costs: pd.DataFrame, furnace_lives: pd.DataFrame) -> Rows:
    """What is left of each group's life (see `outlook`), with the `remaining_years` to which it is committed."""
    groups = Rows(unit_costs).beside(look_up(unit_costs, furnace_lives, "furnace_group", "life_start"))
    groups = at_utilisation_of(groups, groups)
    age = groups["year"] - groups["life_start"]
    years_left = groups["lifetime"] - age
    # At the start of a renewal year the old life is over and the renovation is still a choice: nothing is stranded.
    remaining_years = np.where(groups["renewed"] & (age == 0), 0, years_left)
    return groups.assign(
        first_year=groups["year"], first_age=age, operating_years=years_left, remaining_years=remaining_years
    )


def at_utilisation_of(groups: Rows, costed: Rows) -> Rows:
    """The groups at the utilisation of their rows of `unit_costs`, which is their own unless the plan has set it."""
    is_own = costed["production"] == groups["capacity"] * groups["utilisation"]
    return groups.assign(utilisation=np.where(is_own, groups["utilisation"], costed["production"] / groups["capacity"]))


def _still_due(cost_of_debt: Array, lifetime: Array, age: Array, cost_of_equity: Array) -> Array:
    """The present value of the payments left on a loan of 1."""
    loan_years = age[:, None] + np.arange(1, lifetime.max(initial=0) + 1)
    return present_value(debt_payment(1.0, cost_of_debt[:, None], lifetime[:, None], loan_years), cost_of_equity)
