"""What each flowsheet's components, streams and products cost."""

from pandas import DataFrame

from assets.checks import TableRule
from assets.metadata import Headline
from assets.tables import table_asset
from levelize.exergy import stages as exergy
from levelize.exergy.schemas import unbalanced
from levelize.study.scope import Scope

COST_BALANCE = TableRule("cost_balance", "The product costs what the fuel and the charges do.", unbalanced)
_DESTROYED = Headline(
    "Cost of exergy destruction, money an hour", lambda rows: rows["destruction_cost"].sum(min_count=1)
)


@table_asset(exergy.EXERGY_PRICES, group="exergy")
def exergy_prices(
    flowsheets: DataFrame, price_outlook: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return exergy.price_exergy(flowsheets, price_outlook, subsidy_coverage, scope=scope)


@table_asset(exergy.EXERGY_COSTS, group="exergy", rules=[COST_BALANCE], headline=_DESTROYED)
def exergy_costs(flowsheets: DataFrame, exergy_prices: DataFrame, scope: Scope) -> DataFrame:
    return exergy.cost_components(flowsheets, exergy_prices, scope=scope)


@table_asset(exergy.EXERGY_STREAMS, group="exergy")
def exergy_streams(flowsheets: DataFrame, exergy_prices: DataFrame, scope: Scope) -> DataFrame:
    return exergy.cost_streams(flowsheets, exergy_prices, scope=scope)


@table_asset(exergy.EXERGY_TOTALS, group="exergy", rules=[COST_BALANCE])
def exergy_totals(flowsheets: DataFrame, exergy_prices: DataFrame, scope: Scope) -> DataFrame:
    return exergy.cost_plants(flowsheets, exergy_prices, scope=scope)
