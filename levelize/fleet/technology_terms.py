"""What building a technology costs, and on what loan, by country and year."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, isin, positions
from levelize.costs.subsidies import in_force
from levelize.costs.valuation import learning_exponent, learning_factor
from levelize.fleet.grid import Grid, axis, axis_of, look_up
from levelize.fleet.schemas import TECHNOLOGY_TERMS
from levelize.study.config import Scenario
from levelize.study.names import PER_CAPACITY
from levelize.study.recipes import horizon, products
from levelize.study.resolution import interpolate, places_of
from levelize.study.stage import stage


@stage(TECHNOLOGY_TERMS)
def technology_terms(
    technologies: pd.DataFrame,
    learning: pd.DataFrame,
    financing: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    """Each figure is that of the country's narrowest location, in that year. With CAPEX in money per yearly tonne:

    learning_factor  = (cumulative capacity / its first figure) ^ log2(1 - learning_rate)
    capex            = the given capex x learning_factor
    renovation_capex = the given renovation_capex x learning_factor
    """
    # Back as far as the oldest loan still running, and on to the end of the last project.
    reach = horizon(technologies)
    years = np.arange(scenario.study_years.start - reach, scenario.study_years.stop + reach - 1)
    places, names = places_of(countries), axis_of(products(technologies), "technology")

    def given(column: str) -> Array:
        return places.resolve(technologies, column, years, names)

    learnt = _learning_factors(learning, names, years, scenario.settings.learning_rate)
    terms = {name: given(name) * learnt for name in ("capex", "renovation_capex")}
    terms |= {name: given(name) for name in ("lifetime", "construction_years")}
    # Both parts come from the same rows, so that a country's figure replaces the world's whatever each is per.
    is_per_capacity, fixed_opex = technologies["fixed_opex_per"] == PER_CAPACITY, technologies["fixed_opex"]
    for name, is_other in (("fixed_opex", is_per_capacity), ("capacity_opex", ~is_per_capacity)):
        own = Rows(technologies).assign(part=fixed_opex.mask(is_other & fixed_opex.notna(), 0.0))
        terms[name] = places.resolve(own, "part", years, names)
    for name in ("cost_of_debt", "cost_of_equity", "equity_share"):
        terms[name] = places.resolve(financing, name, years)[:, None]
    first, last = (
        np.nan_to_num(given("available_from"), nan=-np.inf),
        np.nan_to_num(given("available_until"), nan=np.inf),
    )

    is_complete = ~np.isnan(sum(terms.values()))
    rows = Grid(places.countries, names, axis("year", years)).table(
        is_complete, learning_factor=learnt, available=in_force(first, last, years), **terms
    )
    return rows.assign(product=look_up(rows, products(technologies), "technology")["product"])


def _learning_factors(learning: pd.DataFrame, names: pd.Index, years: Array, rate: float) -> Array:
    """By (technology, year). One without a series does not learn."""
    rows = Rows(learning).take(isin(learning["technology"], *names))
    first, capacity = interpolate(rows, "cumulative_capacity", ["technology"], years)
    factors = np.ones((len(names), len(years)))
    learnt = learning_factor(first["cumulative_capacity"][:, None], capacity, learning_exponent(rate))
    factors[positions(names, first["technology"])] = learnt
    return factors
