"""One Dagster asset per table, and the report. Each reads its inputs and calls one engine function. Internal."""

import dagster as dg

from assets import costs, exergy, investments, outlook, pathways, plants, prices
from assets.inputs import build_inputs
from assets.partitions import year_partitions
from assets.tables import TableAsset
from levelize.study.config import StudyConfig


def build_assets(config: StudyConfig) -> list[dg.AssetsDefinition]:
    """The graph for one study, whose years are the partitions."""
    years = year_partitions(config)
    modules = (prices, outlook, costs, investments, pathways, plants, exergy)
    declared = [value for module in modules for value in vars(module).values()]
    tables = [asset for asset in declared if isinstance(asset, TableAsset)]
    return [build_inputs(config.currency), *(asset.build(years, config.currency) for asset in tables)]
