"""What a tonne earns and costs over the life of a new project."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, coded, isin, sums_matching
from levelize.costs.valuation import present_value
from levelize.fleet.operation import Costing
from levelize.fleet.schemas import PROJECT_OUTLOOK
from levelize.study.config import Scenario
from levelize.study.stage import stage

_LEVELISED = ("product_price", "operating_cost", "carbon_cost", "emissions", "indirect_emissions")


@stage(PROJECT_OUTLOOK)
def project_outlook(
    cost_outlook: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    """Over the operating years t, counted from the decision, with the project's own subsidies:

        annuity [yr]             = sum of 1 / (1 + cost_of_equity)^t
        operating_cost [money/t] = sum of the year's operating_cost / (1 + cost_of_equity)^t, divided by the annuity

    The product's price and the emissions are levelised in the same way.
    """
    costing = Costing(
        price_outlook, subsidy_coverage, technology_terms, bills_of_materials, emission_factors, countries, scenario
    )
    terms = _open_to_projects(technology_terms, cost_outlook, scenario.study_years)
    rate, delay, lifetime = terms["cost_of_equity"], terms["construction_years"], terms["lifetime"]
    projects = terms.assign(
        construction_start=terms["year"], first_year=terms["year"] + delay, first_age=0, operating_years=lifetime
    )
    yearly, reductant = costing.years_ahead(projects, _LEVELISED, cost_outlook)

    is_running = np.arange(yearly.shape[-1]) < lifetime[:, None]
    annuity = present_value(is_running, rate, delay)
    levelised = present_value(yearly, rate, delay) / annuity
    return projects.assign(reductant=reductant, annuity=annuity, **dict(zip(_LEVELISED, levelised, strict=True)))


def _open_to_projects(technology_terms: pd.DataFrame, cost_outlook: pd.DataFrame, years: range) -> Rows:
    """The terms of the study's years, where a technology has a cost in every year that a project may reach."""
    terms = Rows(technology_terms).take(isin(technology_terms["year"], *years))
    (years_costed,) = sums_matching(terms, cost_outlook, ("iso3", "technology"), np.ones(len(cost_outlook)))
    return terms.take(years_costed == (coded(technology_terms["year"])[0] >= years.start).sum())
