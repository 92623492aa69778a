"""All years at once, on to the end of the last project, so that no yearly asset waits on another year."""

from pandas import DataFrame

from assets.checks import TableRule
from assets.tables import table_asset
from levelize.fleet import invariants
from levelize.fleet import stages as fleet
from levelize.fleet.schemas import COST_OUTLOOK, PRICE_OUTLOOK, PROJECT_OUTLOOK, TECHNOLOGY_TERMS
from levelize.study.scope import Scope

_USED = TableRule(
    "subsidised_items_used",
    "Each subsidised item should be one that the subsidy's technologies use.",
    invariants.subsidies_on_unused_items,
    blocking=False,
)


@table_asset(TECHNOLOGY_TERMS, group="outlook")
def technology_terms(
    technologies: DataFrame, learning: DataFrame, financing: DataFrame, countries: DataFrame, scope: Scope
) -> DataFrame:
    return fleet.resolve_terms(technologies, learning, financing, countries, scope=scope)


@table_asset(PRICE_OUTLOOK, group="outlook", rules=[_USED])
def price_outlook(
    subsidy_coverage: DataFrame,
    prices: DataFrame,
    electrolysers: DataFrame,
    hydrogen_trade: DataFrame,
    countries: DataFrame,
    technologies: DataFrame,
    bills_of_materials: DataFrame,
    model_items: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.forecast_prices(
        subsidy_coverage,
        prices,
        electrolysers,
        hydrogen_trade,
        countries,
        technologies,
        bills_of_materials,
        model_items,
        scope=scope,
    )


@table_asset(COST_OUTLOOK, group="outlook")
def cost_outlook(
    price_outlook: DataFrame,
    subsidy_coverage: DataFrame,
    technology_terms: DataFrame,
    bills_of_materials: DataFrame,
    emission_factors: DataFrame,
    countries: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.forecast_costs(
        price_outlook, subsidy_coverage, technology_terms, bills_of_materials, emission_factors, countries, scope=scope
    )


@table_asset(PROJECT_OUTLOOK, group="outlook")
def project_outlook(
    cost_outlook: DataFrame,
    price_outlook: DataFrame,
    subsidy_coverage: DataFrame,
    technology_terms: DataFrame,
    bills_of_materials: DataFrame,
    emission_factors: DataFrame,
    countries: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.levelise_projects(
        cost_outlook,
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scope=scope,
    )
