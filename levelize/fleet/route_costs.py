"""What a tonne from a new plant costs and emits, by each route, and what the cleaner routes cost more."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import (
    Rows,
    concat,
    is_matched,
    isin,
    join,
    name_where,
    numbered,
    rank_within,
    sums_matching,
)
from levelize.fleet.cost_outlook import listed_costs
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.outlook import Outlook, as_projects, capital_factors
from levelize.fleet.recipe import routes_of
from levelize.fleet.schemas import OUTLOOK_COSTS, ROUTE_COSTS
from levelize.fleet.subsidy_coverage import for_each_technology
from levelize.study.stage import stage

_MARKET = ("year", "iso3", "product")
_FIGURES = (
    "utilisation",
    "levelised_cost",
    "capital_cost",
    "operating_cost",
    "carbon_cost",
    "public_support",
    "emissions",
    "indirect_emissions",
)
_NO_ABATEMENT = 1e-9


@stage(ROUTE_COSTS)
def route_costs(
    project_outlook: pd.DataFrame,
    technology_terms: pd.DataFrame,
    furnace_groups: pd.DataFrame,
    sites: pd.DataFrame,
    outlook: Outlook,
    years: Array,
) -> Rows:
    """A route is a technology that keeps to one reductant. After subsidies, in money per tonne:

        levelised_cost = operating_cost + CAPEX x capital factor / (annuity x utilisation)
        green_premium  = levelised_cost - that of the cheapest unabated route

    An unabated route captures nothing, and emits at least half as much directly as the dirtiest. The break-even carbon
    price [money/tCO2] is the lowest flat one at which a cleaner route costs no more than any unabated one.
    """
    places = Rows(project_outlook).take(isin(project_outlook["year"], *years))
    terms = look_up(places, technology_terms, *PLACE)
    routes = join(terms.take(terms["available"]), routes_of(outlook.costing.recipes.bills), "technology")
    if not len(routes):
        return routes
    routes = routes.assign(
        utilisation=_usual_utilisation(routes, furnace_groups, sites, technology_terms), position=np.arange(len(routes))
    )
    parts = [_costed(routes.take(routes["route"] == route), outlook) for route in np.unique(routes["route"])]
    rows = concat(parts, ("position", *PLACE, "product", "reductant", "captures", *_FIGURES)).sorted_by("position")
    return _against_unabated(rows.take(~np.isnan(rows["levelised_cost"] + rows["indirect_emissions"])))


def _usual_utilisation(routes: Rows, furnace_groups: pd.DataFrame, sites: pd.DataFrame, terms: pd.DataFrame) -> Array:
    """That of the country's running plants and sites for the product, or else the study's, or else 100 %."""
    products = terms[["technology", "product"]].drop_duplicates()
    builds = for_each_technology(Rows(sites), pd.Index(products["technology"].astype("str")))
    plants = concat([Rows(furnace_groups), builds], ("iso3", "technology", "capacity", "utilisation"))
    plants = join(plants.take(plants["utilisation"] > 0), products, "technology")
    usual = np.ones(len(routes))
    for keys in (["product"], ["iso3", "product"]):
        made, capacity = sums_matching(
            routes, plants, keys, plants["capacity"] * plants["utilisation"], plants["capacity"]
        )
        np.divide(made, capacity, out=usual, where=capacity > 0)
    return usual


def _costed(routes: Rows, every_route: Outlook) -> Rows:
    """Routes that have one position in their recipes."""
    costing = every_route.costing
    terms = Rows(costing.recipes.terms)
    places = terms.take(is_matched(terms, routes, "iso3", "technology") & (terms["year"] >= routes["year"].min()))
    listed = listed_costs(places.assign(route=routes["route"][0]), costing)
    outlook = Outlook(pd.DataFrame({name: listed[name] for name in (*PLACE, "reductant", *OUTLOOK_COSTS)}), costing)

    projects = outlook.choosing(as_projects(routes, routes["capex"]))
    project = outlook.levelised(projects)
    capex, cost_of_debt = outlook.capital(projects)
    capital_cost = capex * capital_factors(projects, cost_of_debt) / (project["annuity"] * projects["utilisation"])
    return project.beside(projects).assign(
        capital_cost=capital_cost, levelised_cost=project["operating_cost"] + capital_cost
    )


def _against_unabated(rows: Rows) -> Rows:
    market, emissions = numbered(len(rows), *(rows[name] for name in _MARKET)), rows["emissions"]
    dirtiest = np.zeros(len(rows))
    np.maximum.at(dirtiest, market, emissions)
    is_unabated = ~rows["captures"] & (emissions > 0) & (emissions >= dirtiest[market] / 2)

    is_cheapest = np.asarray(rank_within(-np.where(is_unabated, rows["levelised_cost"], np.inf), market)) == 1
    reference = np.zeros(len(rows), int)
    reference[market[is_cheapest]] = np.flatnonzero(is_cheapest)
    cheapest, has_reference = rows.take(reference[market]), is_unabated[reference[market]]

    before_carbon = rows["levelised_cost"] - rows["carbon_cost"]
    pairs = join(
        Rows({"market": market, "own": np.arange(len(rows))}),
        Rows({"market": market[is_unabated], "rival": np.flatnonzero(is_unabated)}),
        "market",
    )
    own, rival = pairs["own"], pairs["rival"]
    saved = emissions[rival] - emissions[own]
    level_at = np.divide(
        before_carbon[own] - before_carbon[rival], saved, out=np.full(len(saved), np.inf), where=saved > _NO_ABATEMENT
    )
    break_even = np.full(len(rows), -np.inf)
    np.maximum.at(break_even, own, level_at)

    reasons = {
        "no route there is unabated": ~has_reference,
        "it is unabated": is_unabated,
        "it emits no less than an unabated route": ~np.isfinite(break_even),
    }
    return rows.assign(
        unabated=is_unabated,
        reference_technology=pd.Series(cheapest["technology"]).where(has_reference),
        reference_reductant=pd.Series(cheapest["reductant"]).where(has_reference),
        green_premium=np.where(has_reference, rows["levelised_cost"] - cheapest["levelised_cost"], np.nan),
        break_even_carbon_price=np.where(np.isfinite(break_even), break_even, np.nan),
        reason=name_where(reasons),
    )
