"""Each furnace group's successive lives: when one ends, the group is renovated in kind on a new loan."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows
from levelize.costs.debt import borrowed
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.schemas import FURNACE_LIVES
from levelize.fleet.subsidy_coverage import active_in
from levelize.fleet.technology_terms import subsidised_capital
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(FURNACE_LIVES)
def plan_lives(
    furnace_groups: pd.DataFrame, technology_terms: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> Rows:
    first, last = scenario.study_years[0], scenario.study_years[-1]
    groups = Rows(furnace_groups)
    spans = look_up(groups.assign(year=first), technology_terms, *PLACE)
    given, lifetime = groups["life_start"], spans["lifetime"]
    earliest = np.maximum((first - given) // lifetime, 0)
    numbers = earliest[:, None] + np.arange(len(scenario.study_years) // lifetime.min(initial=last) + 2)
    starts = given[:, None] + numbers * lifetime[:, None]
    group, slot = np.nonzero(starts <= last)
    renewed, start = numbers[group, slot] > 0, starts[group, slot]
    # A renewal is decided as the old life ends and loses no production, so it has no construction years.
    decided = np.where(renewed, start, start - spans["construction_years"][group])
    lives = groups.take(group).assign(year=decided)
    terms = look_up(lives, technology_terms, *PLACE)
    renovated = renewed | (lives["last_investment"] == "renovation")
    list_price = np.asarray(np.where(renovated, terms["renovation_capex"], terms["capex"]))
    capex, rate = subsidised_capital(
        lives,
        list_price,
        terms["cost_of_debt"],
        active_in(subsidy_coverage, np.unique(decided)),
        scenario.settings,
    )
    investment = capex * lives["capacity"]
    return lives.assign(
        renewed=renewed,
        construction_start=decided,
        life_start=start,
        lifetime=lifetime[group],
        investment=investment,
        debt=borrowed(investment, terms["equity_share"]),
        cost_of_debt=rate,
    )
