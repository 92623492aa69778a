"""What each process plant costs and earns, by the year in which its construction starts."""

from pandas import DataFrame

from assets.checks import TableRule
from assets.metadata import Headline
from assets.tables import table_asset
from levelize.plants.schemas import PLANT_CASH_FLOWS, PLANT_ECONOMICS, unbalanced_years
from levelize.plants.stages import appraise_plants, project_cash_flows
from levelize.study.scope import Scope

_BALANCE = TableRule("cash_balances", "Each year's cash flow is the sum of its parts.", unbalanced_years)


@table_asset(PLANT_ECONOMICS, group="plants", headline=Headline("Best NPV, money", lambda rows: rows["npv"].max()))
def plant_economics(
    process_plants: DataFrame, price_outlook: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return appraise_plants(process_plants, price_outlook, subsidy_coverage, scope=scope)


@table_asset(PLANT_CASH_FLOWS, group="plants", rules=[_BALANCE])
def plant_cash_flows(
    process_plants: DataFrame, price_outlook: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return project_cash_flows(process_plants, price_outlook, subsidy_coverage, scope=scope)
