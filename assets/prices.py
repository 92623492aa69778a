"""Subsidies in force, and the prices that follow from them."""

from pandas import DataFrame

from assets.checks import TableRule
from assets.metadata import Headline
from assets.tables import table_asset
from levelize.fleet import invariants
from levelize.fleet import stages as fleet
from levelize.fleet.schemas import ACTIVE_SUBSIDIES, ENERGY_PRICES, HYDROGEN_PRICES, SUBSIDY_COVERAGE
from levelize.study.scope import Scope

_MATCH = TableRule(
    "subsidies_match",
    "Each subsidy should reach a technology in the study's years.",
    invariants.unmatched_subsidies,
    blocking=False,
)
_PRICE_FLOOR = TableRule("price_floor", "No subsidy makes an input's price negative.", invariants.negative_input_prices)
_CAPPED = TableRule("capped", "The capped price exceeds neither LCOH nor the ceiling.", invariants.uncapped_hydrogen)
_IN_FORCE = Headline("Subsidies in force", lambda rows: rows["input_row"].nunique())
_POWER = Headline(
    "Median power price, money per MWh", lambda rows: rows.loc[rows["carrier"] == "electricity", "input_price"].median()
)
_HYDROGEN = Headline("Median hydrogen price, money per kg", lambda rows: rows["input_price"].median())


@table_asset(SUBSIDY_COVERAGE, group="subsidies", rules=[_MATCH])
def subsidy_coverage(
    subsidies: DataFrame, countries: DataFrame, technologies: DataFrame, model_items: DataFrame, scope: Scope
) -> DataFrame:
    return fleet.match_subsidies(subsidies, countries, technologies, model_items, scope=scope)


@table_asset(ACTIVE_SUBSIDIES, group="subsidies", headline=_IN_FORCE)
def active_subsidies(subsidy_coverage: DataFrame, scope: Scope) -> DataFrame:
    return fleet.filter_subsidies(subsidy_coverage, scope=scope)


@table_asset(ENERGY_PRICES, group="prices", rules=[_PRICE_FLOOR], headline=_POWER)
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


@table_asset(HYDROGEN_PRICES, group="prices", rules=[_CAPPED, _PRICE_FLOOR], headline=_HYDROGEN)
def hydrogen_prices(
    energy_prices: DataFrame,
    active_subsidies: DataFrame,
    electrolysers: DataFrame,
    countries: DataFrame,
    hydrogen_trade: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.price_hydrogen(energy_prices, active_subsidies, electrolysers, countries, hydrogen_trade, scope=scope)
