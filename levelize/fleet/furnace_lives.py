"""Each furnace group's successive lives: when one ends, the group is renovated in kind on a new loan."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, cross
from levelize.costs.debt import borrowed
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.schemas import FURNACE_LIVES
from levelize.fleet.subsidies import active_in, subsidised_capital
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(FURNACE_LIVES)
def furnace_lives(
    furnace_groups: pd.DataFrame, technology_terms: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> Rows:
    """A life has the CAPEX, financing and subsidies of the year in which its construction starts. In money:

    investment = subsidised CAPEX x capacity
    debt       = investment x (1 - equity_share)
    """
    lives = _lives(Rows(furnace_groups), technology_terms, scenario.study_years)
    terms = look_up(lives, technology_terms, *PLACE)
    is_renovation = lives["renewed"] | (lives["last_investment"] == "renovation")
    list_price = np.asarray(np.where(is_renovation, terms["renovation_capex"], terms["capex"]))
    active = active_in(subsidy_coverage, np.unique(lives["year"]))
    capex, cost_of_debt = subsidised_capital(lives, list_price, terms["cost_of_debt"], active, scenario.settings)
    investment = capex * lives["capacity"]
    return lives.assign(
        investment=investment, debt=borrowed(investment, terms["equity_share"]), cost_of_debt=cost_of_debt
    )


def _lives(groups: Rows, technology_terms: pd.DataFrame, years: range) -> Rows:
    """Those that touch the study's years, each with the `year` in which it was decided."""
    groups = groups.beside(look_up(groups.assign(year=years[0]), technology_terms, *PLACE))
    most_lives = len(years) // groups["lifetime"].min(initial=len(years)) + 2
    lives = cross(groups, Rows({"later": np.arange(most_lives)}))
    renewals = np.maximum((years[0] - lives["life_start"]) // lives["lifetime"], 0) + lives["later"]
    start = lives["life_start"] + renewals * lives["lifetime"]
    # A renewal is decided as the old life ends and loses no production, so it has no construction years.
    decided = np.where(renewals > 0, start, start - lives["construction_years"])
    lives = lives.assign(renewed=renewals > 0, life_start=start, construction_start=decided, year=decided)
    return lives.take(start <= years[-1])
