"""Stores each asset as the DuckDB table of the same name."""

from collections.abc import Callable
from dataclasses import dataclass

import dagster as dg
import pandas as pd

from levelize._evaluation import TABLES
from levelize._tables import Table
from levelize._warehouse import Warehouse
from levelize.study._schemas import INPUT_TABLES
from resources.study import StudyResource


@dataclass(eq=False)
class WarehouseIOManager(dg.IOManager):
    """Dagster's own DuckDB manager deletes and inserts outside a transaction, so a failed write there loses rows."""

    warehouse: Warehouse
    study: StudyResource
    on_write: Callable[[str, int], None] | None = None

    def handle_output(self, context: dg.OutputContext, obj: pd.DataFrame) -> None:
        table, config = TABLES[context.asset_key.path[-1]], self.study.config()
        years = _years(context)
        # A write of all the study's years also clears years that the study no longer has.
        whole = years is not None and sorted(years) == list(config.years)
        self.warehouse.write(table, obj, config.currency, None if whole else years, self._scenarios(table))
        if self.on_write:
            self.on_write(table.name, len(obj))

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        table = TABLES[context.asset_key.path[-1]]
        return self.warehouse.read(table, _years(context), self._scenarios(table))

    def _scenarios(self, table: Table) -> tuple[str, ...] | None:
        return None if table.name in INPUT_TABLES else self.study.scenarios


def _years(context: dg.InputContext | dg.OutputContext) -> list[int] | None:
    return [int(key) for key in context.asset_partition_keys] if context.has_asset_partitions else None
