"""Prices in all the years that any project reaches, so that no year waits on another."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.fleet.energy_prices import energy_prices
from levelize.fleet.hydrogen_prices import as_carrier, hydrogen_prices
from levelize.fleet.schemas import PRICE_OUTLOOK
from levelize.fleet.subsidies import goes_with_project, yearly_totals
from levelize.study.config import Scenario
from levelize.study.recipes import horizon
from levelize.study.stage import stage


@stage(PRICE_OUTLOOK)
def price_outlook(
    subsidy_coverage: pd.DataFrame,
    prices: pd.DataFrame,
    electrolysers: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    plan_terms: pd.DataFrame,
    scenario: Scenario,
) -> list[Rows]:
    """The formulas of `energy_prices` and `hydrogen_prices`, from the first year to the end of the last project.

    Subsidies with a duration are not in it: each project adds its own.
    """
    reach = max([horizon(technologies), *model_items["years"]])
    years = np.arange(scenario.study_years.start, scenario.study_years.stop + reach - 1)
    tables = prices, electrolysers, hydrogen_trade, countries, technologies, bills_of_materials, model_items, plan_terms
    return prices_in(years, subsidy_coverage, *tables, scenario)


def prices_in(
    years: Array,
    subsidy_coverage: pd.DataFrame,
    prices: pd.DataFrame,
    electrolysers: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    plan_terms: pd.DataFrame,
    scenario: Scenario,
) -> list[Rows]:
    active = yearly_totals(Rows(subsidy_coverage).take(~goes_with_project(subsidy_coverage)), years)
    energy = energy_prices.for_one(
        active,
        prices,
        electrolysers,
        countries,
        technologies,
        bills_of_materials,
        model_items,
        plan_terms,
        scenario,
        years,
    )
    hydrogen = hydrogen_prices.for_one(
        energy, active, electrolysers, countries, hydrogen_trade, plan_terms, scenario, years
    )
    return [energy, as_carrier(hydrogen, scenario)]


def all_prices(energy: pd.DataFrame, hydrogen: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The two yearly price tables as one, in the form of the outlook."""
    return PRICE_OUTLOOK.stacked(
        [Rows(rows).assign(scenario=scenario.name) for rows in (energy, as_carrier(hydrogen, scenario))]
    )
