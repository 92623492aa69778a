"""What closing a furnace costs, and what each investment is worth."""

from pandas import DataFrame

from assets import lineage
from assets.checks import TableRule
from assets.metadata import Headline
from assets.tables import table_asset
from levelize.fleet import invariants
from levelize.fleet import stages as fleet
from levelize.fleet.schemas import INVESTMENT_OPTIONS, STRANDED_COSTS
from levelize.study.scope import Scope

_COSA_FLOOR = TableRule(
    "cosa_floor", "A switch is charged at least the remaining debt, where that is set.", invariants.cosa_below_the_debt
)
_DEBT_FLOOR = TableRule(
    "debt_floor", "No loan is cheaper than the risk-free rate.", invariants.loans_below_the_risk_free_rate
)
_STRANDED = Headline("Total COSA, money", lambda rows: rows["cosa_charged"].sum())
_SWITCHING = Headline(
    "Capacity whose best option is a switch, t a year",
    lambda rows: rows.loc[(rows["kind"] == "switch") & rows["rank"].isin([1]), "capacity"].sum(),
)


@table_asset(STRANDED_COSTS, group="investments", rules=[_COSA_FLOOR], headline=_STRANDED)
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


@table_asset(
    INVESTMENT_OPTIONS,
    group="investments",
    rules=[_DEBT_FLOOR],
    headline=_SWITCHING,
    lineage=lineage.INVESTMENT_OPTIONS,
)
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
