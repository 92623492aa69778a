"""What a tonne costs at each furnace group."""

from pandas import DataFrame

from assets import lineage
from assets.checks import TableRule
from assets.metadata import Headline
from assets.tables import table_asset
from levelize.fleet import invariants
from levelize.fleet import stages as fleet
from levelize.fleet.schemas import CARBON_BREAKDOWN, COST_BREAKDOWN, FURNACE_LIVES, UNIT_COSTS
from levelize.study.scope import Scope

_OPEX_FLOOR = TableRule("opex_floor", "No subsidy makes OPEX negative.", invariants.negative_opex)
_SUMS = TableRule("sums_to_unit_cost", "Each group's rows add up to its unit cost.", invariants.unbalanced_breakdowns)


def _mean_cost(rows: DataFrame) -> float:
    return float((rows["unit_cost"] * rows["production"]).sum() / (rows["production"].sum() or float("nan")))


_MEAN_COST = Headline("Mean unit cost, money per t", _mean_cost)


@table_asset(FURNACE_LIVES, group="costs")
def furnace_lives(
    furnace_groups: DataFrame, technology_terms: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return fleet.plan_lives(furnace_groups, technology_terms, subsidy_coverage, scope=scope)


@table_asset(UNIT_COSTS, group="costs", rules=[_OPEX_FLOOR], headline=_MEAN_COST, lineage=lineage.UNIT_COSTS)
def unit_costs(
    energy_prices: DataFrame,
    hydrogen_prices: DataFrame,
    furnace_lives: DataFrame,
    subsidy_coverage: DataFrame,
    technology_terms: DataFrame,
    bills_of_materials: DataFrame,
    emission_factors: DataFrame,
    countries: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.cost_furnaces(
        energy_prices,
        hydrogen_prices,
        furnace_lives,
        subsidy_coverage,
        technology_terms,
        bills_of_materials,
        emission_factors,
        countries,
        scope=scope,
    )


@table_asset(COST_BREAKDOWN, group="costs", rules=[_SUMS])
def cost_breakdown(
    unit_costs: DataFrame,
    energy_prices: DataFrame,
    hydrogen_prices: DataFrame,
    subsidy_coverage: DataFrame,
    bills_of_materials: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.break_down_costs(
        unit_costs, energy_prices, hydrogen_prices, subsidy_coverage, bills_of_materials, scope=scope
    )


@table_asset(CARBON_BREAKDOWN, group="costs")
def carbon_breakdown(
    unit_costs: DataFrame,
    bills_of_materials: DataFrame,
    emission_factors: DataFrame,
    countries: DataFrame,
    scope: Scope,
) -> DataFrame:
    return fleet.break_down_carbon(unit_costs, bills_of_materials, emission_factors, countries, scope=scope)
