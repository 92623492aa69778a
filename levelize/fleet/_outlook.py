"""Later years' costs, which an NPV needs. They are computed for all years at once, so no year waits on another."""

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize.costs._arrays import Array
from levelize.costs._valuation import present_value
from levelize.fleet._costing import Costing
from levelize.fleet._grid import Grid, look_up
from levelize.fleet._market import NO_PROJECT
from levelize.fleet._schemas import COST_OUTLOOK, OPERATING_COSTS, PROJECT_OUTLOOK
from levelize.study._config import Scenario

_LEVELISED = ("product_price", "operating_cost", "carbon_cost", "emissions", "indirect_emissions")


@stage(COST_OUTLOOK)
def forecast_costs(
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    costing = Costing(
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scenario.settings,
    )
    places = technology_terms.loc[
        technology_terms["year"] >= scenario.study_years.start, ["year", "iso3", "technology"]
    ]
    costs = costing.costs(places.assign(price_year=places["year"], construction_start=NO_PROJECT, age=0))
    # Validation covers every place with a furnace or a site. Elsewhere a technology may lack a price, and has no row.
    return places.join(costs).dropna(subset=OPERATING_COSTS)


def years_ahead(
    plants: pd.DataFrame, columns: tuple[str, ...], cost_outlook: pd.DataFrame, costing: Costing
) -> tuple[dict[str, Array], pd.Series]:
    """Figures by (plant, operating year), zero past each plant's end, and the reductant of its first year.

    A plant is a row with `iso3`, `technology`, `year` (of the decision), `construction_start`, and the `first_year`,
    `first_age` and number of `operating_years` of the stretch wanted, which must be at least one.
    """
    steps = np.arange(plants["operating_years"].to_numpy().max(initial=0))
    running = steps < plants["operating_years"].to_numpy()[:, None]
    plant, step = np.nonzero(running)
    own = plants.take(plant).reset_index(drop=True)
    cases = own[["iso3", "technology", "construction_start"]].assign(
        year=own["first_year"] + step, age=own["first_age"] + step
    )
    if costing.settings.foresight == "myopic":
        costs = costing.costs(cases.assign(price_year=own["year"], first_age=own["first_age"]))
    else:
        cases["price_year"] = cases["year"]
        costs = look_up(
            cases, cost_outlook[["iso3", "technology", "year", "reductant", *columns]], "iso3", "technology", "year"
        )
        costs["reductant"] = costs["reductant"].cat.set_categories(costing.reductants)
        special = ~costing.market.is_ordinary(cases)
        costs.loc[special, ["reductant", *columns]] = costing.costs(cases[special])[["reductant", *columns]]
    figures = {name: np.zeros(running.shape) for name in columns}
    for name, values in figures.items():
        values[running] = costs[name]
    return figures, costs["reductant"][step == 0].set_axis(plants.index)


@stage(PROJECT_OUTLOOK)
def levelise_projects(
    cost_outlook: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    technology_terms: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    costing = Costing(
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scenario.settings,
    )
    # Only places that have a cost in every year: elsewhere a figure is missing that some year's emissions need.
    places = Grid.of(cost_outlook, "iso3", "technology")
    years = technology_terms["year"]
    complete = (
        places.total(cost_outlook.assign(count=1), "count") == years[years >= scenario.study_years.start].nunique()
    )
    terms = technology_terms[
        np.append(complete, False)[places.cells(technology_terms)] & years.isin(scenario.study_years)
    ]
    projects = terms[["year", "iso3", "technology"]].assign(
        construction_start=terms["year"],
        first_year=terms["year"] + terms["construction_years"],
        first_age=0,
        operating_years=terms["lifetime"],
    )
    figures, reductant = years_ahead(projects, _LEVELISED, cost_outlook, costing)
    running = np.arange(figures["operating_cost"].shape[1]) < terms["lifetime"].to_numpy()[:, None]
    rate, delay = terms["cost_of_equity"], terms["construction_years"]
    annuity = present_value(running, rate, delay)
    averages = {name: present_value(values, rate, delay) / annuity for name, values in figures.items()}
    return projects.assign(reductant=reductant, annuity=annuity, **averages)
