"""Each furnace group's successive lives: when one ends, the group is renovated in kind on a new loan."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, cross
from levelize.costs.debt import borrowed
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.outlook import Outlook
from levelize.fleet.schemas import FURNACE_LIVES
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(FURNACE_LIVES)
def furnace_lives(
    furnace_groups: pd.DataFrame, technology_terms: pd.DataFrame, outlook: Outlook, scenario: Scenario
) -> Rows:
    """A life has the CAPEX, financing and subsidies of the year in which its construction starts. In money:

        investment = subsidised CAPEX x capacity
        debt       = investment x (1 - equity_share)

    Of exclusive subsidies, it takes those that are worth most in its years from the study's first.
    """
    first = scenario.study_years.start
    lives = _lives(Rows(furnace_groups), technology_terms, scenario.study_years)
    lives = lives.beside(look_up(lives.assign(year=lives["construction_start"]), technology_terms, *PLACE))
    is_renovation = lives["renewed"] | (lives["last_investment"] == "renovation")
    first_age = np.maximum(first - lives["life_start"], 0)
    lives = outlook.choosing(
        lives.assign(
            list_price=np.where(is_renovation, lives["renovation_capex"], lives["capex"]),
            year=np.maximum(lives["construction_start"], first),
            first_year=lives["life_start"] + first_age,
            first_age=first_age,
            operating_years=lives["lifetime"] - first_age,
        )
    )
    capex, cost_of_debt = outlook.capital(lives)
    investment = capex * lives["capacity"]
    grant = (lives["list_price"] - capex) * lives["capacity"]
    return lives.assign(
        investment=investment, grant=grant, debt=borrowed(investment, lives["equity_share"]), cost_of_debt=cost_of_debt
    )


def _lives(groups: Rows, technology_terms: pd.DataFrame, years: range) -> Rows:
    """Those that touch the study's years."""
    spans = look_up(groups.assign(year=years[0]), technology_terms, *PLACE)
    groups = groups.assign(lifetime=spans["lifetime"], construction_years=spans["construction_years"])
    most_lives = len(years) // groups["lifetime"].min(initial=len(years)) + 2
    lives = cross(groups, Rows({"later": np.arange(most_lives)}))
    renewals = np.maximum((years[0] - lives["life_start"]) // lives["lifetime"], 0) + lives["later"]
    start = lives["life_start"] + renewals * lives["lifetime"]
    # A renewal is decided as the old life ends and loses no production, so it has no construction years.
    building = np.where(renewals > 0, 0, lives["construction_years"])
    lives = lives.assign(
        renewed=renewals > 0, life_start=start, construction_years=building, construction_start=start - building
    )
    return lives.take(start <= years[-1])
