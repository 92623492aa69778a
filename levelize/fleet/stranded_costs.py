"""The cost of a stranded asset (COSA): what closing a furnace group before the end of its life gives up."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, distinct
from levelize.costs.debt import debt_payment
from levelize.costs.valuation import margin, present_value
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.operation import Costing
from levelize.fleet.project_outlook import years_ahead
from levelize.fleet.schemas import STRANDED_COSTS
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(STRANDED_COSTS)
def value_stranding(
    unit_costs: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    cost_outlook: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    groups, lives = Rows(unit_costs), look_up(unit_costs, furnace_lives, "furnace_group", "life_start")
    age = groups["year"] - lives["life_start"]
    rate = look_up(unit_costs, technology_terms, *PLACE)["cost_of_equity"]

    # Groups of one country, technology and age share their margin per tonne, and their loans' terms.
    stretches = groups.assign(
        first_year=groups["year"],
        first_age=age,
        operating_years=lives["lifetime"] - age,
        rate=rate,
        cost_of_debt=lives["cost_of_debt"],
        lifetime=lives["lifetime"],
    )
    plants, which = distinct(stretches, *PLACE, "construction_start", "first_age", "lifetime", "cost_of_debt")
    costing = Costing(
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scenario.settings,
    )
    (price, cost), _ = years_ahead(plants, ("product_price", "operating_cost"), cost_outlook, costing)
    foregone = present_value(margin(price, cost, 1.0), plants["rate"])[which] * groups["production"]

    loans, loan = distinct(plants, "cost_of_debt", "lifetime", "first_age", "rate")
    loan_years = loans["first_age"][:, None] + np.arange(1, cost.shape[1] + 1)
    payments = debt_payment(1.0, loans["cost_of_debt"][:, None], loans["lifetime"][:, None], loan_years)
    debt = present_value(payments, loans["rate"])[loan[which]] * lives["debt"]

    # At the start of a renewal year the old life is over and the renovation is still a choice: nothing is stranded.
    committed = ~(lives["renewed"] & (age == 0))
    foregone, debt = np.where(committed, foregone, 0.0), np.where(committed, debt, 0.0)
    cosa = foregone + debt
    return groups.assign(
        remaining_years=stretches["operating_years"] * committed,
        cost_of_equity=rate,
        foregone_margin=foregone,
        remaining_debt=debt,
        cosa=cosa,
        cosa_charged=np.maximum(cosa, debt) if scenario.settings.cosa_debt_floor else cosa,
    )
