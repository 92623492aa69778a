"""What a tonne earns and costs over the life of a new project."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, coded, isin, sums_matching
from levelize.fleet.outlook import Outlook, as_projects
from levelize.fleet.places_in_use import wanted_terms
from levelize.fleet.schemas import PROJECT_OUTLOOK
from levelize.study.config import Scenario
from levelize.study.stage import stage


@stage(PROJECT_OUTLOOK)
def project_outlook(
    cost_outlook: pd.DataFrame, technology_terms: pd.DataFrame, outlook: Outlook, scenario: Scenario
) -> Rows:
    """For a new plant at full utilisation, over its operating years t from the decision, with its own subsidies:

        annuity [yr]             = sum of 1 / (1 + cost_of_equity)^t
        operating_cost [money/t] = sum of the year's operating_cost / (1 + cost_of_equity)^t, divided by the annuity

    The product's price and the emissions are levelised in the same way.
    """
    terms = _open_to_projects(wanted_terms(technology_terms, scenario.only_places), cost_outlook, scenario.study_years)
    projects = outlook.choosing(as_projects(terms.assign(utilisation=1.0), terms["capex"]))
    return outlook.levelised(projects).beside(projects)


def _open_to_projects(technology_terms: pd.DataFrame, cost_outlook: pd.DataFrame, years: range) -> Rows:
    """The terms of the study's years, where a technology has a cost in every year that a project may reach."""
    terms = Rows(technology_terms).take(isin(technology_terms["year"], *years))
    (years_costed,) = sums_matching(terms, cost_outlook, ("iso3", "technology"), np.ones(len(cost_outlook)))
    return terms.take(years_costed == (coded(technology_terms["year"])[0] >= years.start).sum())
