"""Turns a function that returns a table into a checked asset."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import dagster as dg
import pandas as pd

from assets.checks import check_schema, schema_check
from levelize._tables import Table
from levelize.study._scope import Scope

Compute = Callable[..., pd.DataFrame]


def checked_outputs(tables: Mapping[Table, pd.DataFrame]) -> Iterator[Any]:
    """The tables as outputs, with their checks. If one fails its check, none is written."""
    checks = {table: check_schema(table, rows) for table, rows in tables.items()}
    if failed := {table.name: check for table, check in checks.items() if not check.passed}:
        yield from failed.values()
        raise dg.Failure(
            "; ".join(f"{name} does not fit its schema: {check.description}" for name, check in failed.items())
        )
    for table, rows in tables.items():
        yield dg.Output(rows, table.name, metadata={"rows_written": len(rows)})
        yield checks[table]


@dataclass(frozen=True)
class TableAsset:
    """An asset that is not yet tied to a study's years. Its function's parameters name its inputs, then `scope`."""

    table: Table
    group: str
    compute: Compute

    def build(self, years: dg.PartitionsDefinition) -> dg.AssetsDefinition:
        table = self.table

        @dg.multi_asset(
            name=table.name,
            ins={name: dg.AssetIn() for name in inspect.signature(self.compute).parameters if name != "scope"},
            outs={table.name: dg.AssetOut(description=table.description, group_name=self.group, kinds={"duckdb"})},
            check_specs=[schema_check(table)],
            partitions_def=years if table.yearly else None,
            backfill_policy=dg.BackfillPolicy.single_run() if table.yearly else None,
            required_resource_keys={"study"},
        )
        def asset(context: dg.AssetExecutionContext, **inputs: pd.DataFrame) -> Iterator[Any]:
            study = context.resources.study
            chosen = [int(key) for key in context.partition_keys] if table.yearly else None
            scope = Scope.of(study.config(), chosen, study.scenarios)
            yield from checked_outputs({table: self.compute(**inputs, scope=scope)})

        return asset


def table_asset(table: Table, group: str) -> Callable[[Compute], TableAsset]:
    return lambda compute: TableAsset(table, group, compute)
