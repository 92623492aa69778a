"""The best route through each superstructure, its details, and the front of objective against impacts."""

from pandas import DataFrame

from assets.metadata import Headline
from assets.tables import table_asset
from levelize.pathways import schemas
from levelize.pathways.stages import choose_pathways, list_cash_flows, list_flows, list_routes, trace_fronts
from levelize.study.scope import Scope


@table_asset(
    schemas.PATHWAYS, group="pathways", headline=Headline("Best net NPV, money", lambda rows: rows["npv_net"].max())
)
def pathways(
    superstructures: DataFrame,
    price_outlook: DataFrame,
    subsidy_coverage: DataFrame,
    stranded_costs: DataFrame,
    investment_options: DataFrame,
    scope: Scope,
) -> DataFrame:
    return choose_pathways(
        superstructures, price_outlook, subsidy_coverage, stranded_costs, investment_options, scope=scope
    )


@table_asset(schemas.PATHWAY_ROUTES, group="pathways")
def pathway_routes(pathways: DataFrame, superstructures: DataFrame, scope: Scope) -> DataFrame:
    return list_routes(pathways, superstructures, scope=scope)


@table_asset(schemas.PATHWAY_FLOWS, group="pathways")
def pathway_flows(pathways: DataFrame, superstructures: DataFrame, scope: Scope) -> DataFrame:
    return list_flows(pathways, superstructures, scope=scope)


@table_asset(schemas.PATHWAY_CASH_FLOWS, group="pathways")
def pathway_cash_flows(
    pathways: DataFrame, superstructures: DataFrame, price_outlook: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return list_cash_flows(pathways, superstructures, price_outlook, subsidy_coverage, scope=scope)


@table_asset(schemas.PATHWAY_FRONTS, group="pathways")
def pathway_fronts(
    superstructures: DataFrame, price_outlook: DataFrame, subsidy_coverage: DataFrame, scope: Scope
) -> DataFrame:
    return trace_fronts(superstructures, price_outlook, subsidy_coverage, scope=scope)
