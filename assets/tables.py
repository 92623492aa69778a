"""Turns a function that returns a table into a checked asset."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg
import pandas as pd

from assets.checks import Rule, check_schema, schema_check
from levelize._tables import Table
from levelize.study._scope import Scope

Compute = Callable[..., pd.DataFrame]


def checked_outputs(tables: Mapping[Table, pd.DataFrame], rules: Sequence[Rule] = ()) -> Iterator[Any]:
    """The tables as outputs, with their checks. If one fails a check, none is written."""
    checks = {
        table: [check_schema(table, rows), *(rule.check(table, rows) for rule in rules)]
        for table, rows in tables.items()
    }
    if failed := [(table.name, check) for table, own in checks.items() for check in own if not check.passed]:
        yield from (check for _, check in failed)
        raise dg.Failure(
            "; ".join(f"{name} fails its {check.check_name} check: {check.description}" for name, check in failed)
        )
    for table, rows in tables.items():
        yield dg.Output(rows, table.name, metadata={"rows_written": len(rows)})
        yield from checks[table]


@dataclass(frozen=True)
class TableAsset:
    """An asset that is not yet tied to a study's years. Its function's parameters name its inputs, then `scope`."""

    table: Table
    group: str
    compute: Compute
    rules: Sequence[Rule] = ()

    def build(self, years: dg.PartitionsDefinition) -> dg.AssetsDefinition:
        table = self.table

        @dg.multi_asset(
            name=table.name,
            ins={name: dg.AssetIn() for name in inspect.signature(self.compute).parameters if name != "scope"},
            outs={table.name: dg.AssetOut(description=table.description, group_name=self.group, kinds={"duckdb"})},
            check_specs=[schema_check(table), *(rule.spec(table) for rule in self.rules)],
            partitions_def=years if table.yearly else None,
            backfill_policy=dg.BackfillPolicy.single_run() if table.yearly else None,
            required_resource_keys={"study"},
        )
        def asset(context: dg.AssetExecutionContext, **inputs: pd.DataFrame) -> Iterator[Any]:
            study = context.resources.study
            chosen = [int(key) for key in context.partition_keys] if table.yearly else None
            scope = Scope.of(study.config(), chosen, study.scenarios)
            yield from checked_outputs({table: self.compute(**inputs, scope=scope)}, self.rules)

        return asset


def table_asset(table: Table, group: str, rules: Sequence[Rule] = ()) -> Callable[[Compute], TableAsset]:
    return lambda compute: TableAsset(table, group, compute, rules)
