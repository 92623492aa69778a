"""Subsidies in force, and the prices that follow from them."""

from pandas import DataFrame

from assets.tables import table_asset
from levelize import fleet
from levelize.fleet._schemas import ACTIVE_SUBSIDIES, ENERGY_PRICES, HYDROGEN_PRICES, SUBSIDY_COVERAGE
from levelize.study._scope import Scope


@table_asset(SUBSIDY_COVERAGE, group="prices")
def subsidy_coverage(
    subsidies: DataFrame, countries: DataFrame, technologies: DataFrame, model_items: DataFrame, scope: Scope
) -> DataFrame:
    return fleet.match_subsidies(subsidies, countries, technologies, model_items, scope=scope)


@table_asset(ACTIVE_SUBSIDIES, group="prices")
def active_subsidies(subsidy_coverage: DataFrame, scope: Scope) -> DataFrame:
    return fleet.filter_subsidies(subsidy_coverage, scope=scope)


@table_asset(ENERGY_PRICES, group="prices")
def energy_prices(
    active_subsidies: DataFrame,
    prices: DataFrame,
    countries: DataFrame,
    technologies: DataFrame,
    bills_of_materials: DataFrame,
    model_items: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.price_energy(
        active_subsidies, prices, countries, technologies, bills_of_materials, model_items, scope=scope
    )


@table_asset(HYDROGEN_PRICES, group="prices")
def hydrogen_prices(
    energy_prices: DataFrame,
    active_subsidies: DataFrame,
    electrolysers: DataFrame,
    countries: DataFrame,
    hydrogen_trade: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.price_hydrogen(energy_prices, active_subsidies, electrolysers, countries, hydrogen_trade, scope=scope)
