"""The best route through each superstructure."""

from pandas import DataFrame

from assets.tables import table_asset
from levelize.pathways._stage import PATHWAYS, choose_pathways
from levelize.study._scope import Scope


@table_asset(PATHWAYS, group="pathways")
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
