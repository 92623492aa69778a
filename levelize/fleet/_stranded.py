"""The cost of a stranded asset (COSA): what closing a furnace group before the end of its life gives up."""

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize.costs._debt import debt_payment
from levelize.costs._valuation import margin, present_value
from levelize.fleet._costing import Costing
from levelize.fleet._grid import distinct, look_up
from levelize.fleet._outlook import years_ahead
from levelize.fleet._schemas import STRANDED_COSTS
from levelize.study._config import Scenario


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
) -> pd.DataFrame:
    lives = look_up(unit_costs, furnace_lives, "furnace_group", "life_start")
    age = unit_costs["year"] - lives["life_start"]
    rate = look_up(unit_costs, technology_terms, "iso3", "technology", "year")["cost_of_equity"]

    # Groups of one country, technology and age share their margin per tonne.
    stretches = unit_costs[["iso3", "technology", "year", "construction_start"]].assign(
        first_year=unit_costs["year"], first_age=age, operating_years=lives["lifetime"] - age, rate=rate
    )
    plants, which = distinct(stretches)
    costing = Costing(
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scenario.settings,
    )
    ahead, _ = years_ahead(plants, ("product_price", "operating_cost"), cost_outlook, costing)
    per_tonne = present_value(margin(ahead["product_price"], ahead["operating_cost"], 1.0), plants["rate"])
    foregone = per_tonne[which] * unit_costs["production"].to_numpy()

    loan_years = age.to_numpy()[:, None] + np.arange(1, ahead["operating_cost"].shape[1] + 1)
    payments = debt_payment(lives[["debt"]], lives[["cost_of_debt"]], lives[["lifetime"]], loan_years)
    debt = present_value(payments, rate)

    # At the start of a renewal year the old life is over and the renovation is still a choice: nothing is stranded.
    committed = ~(lives["renewed"] & (age == 0)).to_numpy()
    foregone, debt = np.where(committed, foregone, 0.0), np.where(committed, debt, 0.0)
    cosa = foregone + debt
    return unit_costs.assign(
        remaining_years=stretches["operating_years"] * committed,
        cost_of_equity=rate,
        foregone_margin=foregone,
        remaining_debt=debt,
        cosa=cosa,
        cosa_charged=np.maximum(cosa, debt) if scenario.settings.cosa_debt_floor else cosa,
    )
