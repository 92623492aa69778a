"""What closing a furnace costs, and what each investment is worth."""

from pandas import DataFrame

from assets.tables import table_asset
from levelize import fleet
from levelize.fleet._schemas import INVESTMENT_OPTIONS, STRANDED_COSTS
from levelize.study._scope import Scope


@table_asset(STRANDED_COSTS, group="investments")
def stranded_costs(
    unit_costs: DataFrame,
    furnace_lives: DataFrame,
    cost_outlook: DataFrame,
    price_outlook: DataFrame,
    subsidy_coverage: DataFrame,
    technology_terms: DataFrame,
    bills_of_materials: DataFrame,
    emission_factors: DataFrame,
    countries: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.value_stranding(
        unit_costs,
        furnace_lives,
        cost_outlook,
        price_outlook,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scope=scope,
    )


@table_asset(INVESTMENT_OPTIONS, group="investments")
def investment_options(
    stranded_costs: DataFrame,
    project_outlook: DataFrame,
    active_subsidies: DataFrame,
    technology_terms: DataFrame,
    furnace_groups: DataFrame,
    transitions: DataFrame,
    sites: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.value_options(
        stranded_costs,
        project_outlook,
        active_subsidies,
        technology_terms,
        furnace_groups,
        transitions,
        sites,
        scope=scope,
    )
