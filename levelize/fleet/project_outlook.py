"""Later years' costs, which an NPV needs. They are computed for all years at once, so no year waits on another."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, Values, coded, named, positions
from levelize.costs.valuation import present_value
from levelize.fleet.grid import PLACE, Grid, look_ahead, look_up
from levelize.fleet.market import NO_PROJECT
from levelize.fleet.operation import Costing
from levelize.fleet.schemas import COST_OUTLOOK, OPERATING_COSTS, PROJECT_OUTLOOK
from levelize.study.config import Scenario
from levelize.study.stage import stage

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
) -> Rows:
    costing = Costing(
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scenario.settings,
    )
    places = Rows(technology_terms).take(technology_terms["year"] >= scenario.study_years.start)
    costs = costing.costs(places.assign(price_year=places["year"], construction_start=NO_PROJECT, age=0))
    # Validation covers every place with a furnace or a site. Elsewhere a technology may lack a price, and has no row.
    known = ~np.isnan(sum(costs[name] for name in OPERATING_COSTS))
    return costs.assign(**{name: places[name] for name in PLACE}).take(known)


def years_ahead(
    plants: Rows, columns: tuple[str, ...], cost_outlook: pd.DataFrame, costing: Costing
) -> tuple[Array, Values]:
    """Figures by (column, plant, operating year), zero past each plant's end, and the reductant of its first year.

    A plant is a row with `iso3`, `technology`, `year` (of the decision), `construction_start`, and the `first_year`,
    `first_age` and number of `operating_years` of the stretch wanted, which must be at least one.
    """
    steps = np.arange(plants["operating_years"].max(initial=0))[:, None]
    running = steps < plants["operating_years"]
    opening = plants.assign(year=plants["first_year"], age=plants["first_age"])
    myopic = costing.settings.foresight == "myopic"
    figures = np.zeros((len(columns), *running.shape))

    # Most plants meet just what the outlook has for their country and technology.
    reductant = positions(costing.reductants, look_up(opening, cost_outlook, *PLACE)["reductant"])
    if not myopic:
        outlook, row = Rows(cost_outlook), look_ahead(opening, cost_outlook, steps * running)
        for values, name in zip(figures, columns, strict=True):
            np.copyto(values, outlook[name][row], where=running)

    step, plant = np.nonzero(running & (myopic | (costing.market.own_terms(opening) != 0)))
    own = plants.take(plant)
    cases = Rows({name: own[name] for name in ("iso3", "technology", "construction_start")})
    cases = cases.assign(year=own["first_year"] + step, age=own["first_age"] + step)
    frozen = {"price_year": own["year"], "first_age": own["first_age"]}
    costs = costing.costs(cases.assign(**frozen) if myopic else cases.assign(price_year=cases["year"]))
    figures[:, step, plant] = [costs[name] for name in columns]
    reductant[plant[step == 0]] = costs["reductant"].codes[step == 0]
    return figures.swapaxes(1, 2), named(costing.reductants, reductant)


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
) -> Rows:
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
    years, _ = coded(technology_terms["year"])
    complete = places.total(Rows(cost_outlook).assign(count=1), "count") == (years >= scenario.study_years.start).sum()
    terms = Rows(technology_terms).take(
        np.append(complete, False)[places.cells(technology_terms)]
        & (positions(pd.Index(scenario.study_years), technology_terms["year"]) >= 0)
    )
    projects = terms.assign(
        construction_start=terms["year"],
        first_year=terms["year"] + terms["construction_years"],
        first_age=0,
        operating_years=terms["lifetime"],
    )
    figures, reductant = years_ahead(projects, _LEVELISED, cost_outlook, costing)
    running = np.arange(figures.shape[-1]) < terms["lifetime"][:, None]
    rate, delay = terms["cost_of_equity"], terms["construction_years"]
    annuity = present_value(running, rate, delay)
    averages = present_value(figures, rate, delay) / annuity
    return projects.assign(reductant=reductant, annuity=annuity, **dict(zip(_LEVELISED, averages, strict=True)))
