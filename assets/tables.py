"""Turns a function that returns a table into a checked asset."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg
import pandas as pd

from assets.checks import TableRule, check_schema, schema_check, stop_on_failure
from assets.metadata import Headline, Lineage, content_metadata, definition_metadata, yearly_metadata
from levelize.core.table import Table
from levelize.core.version import code_version, digest
from levelize.errors import InputError
from levelize.study.scope import Scope
from levelize.warehouse.provenance import Origin
from resources.workspace import WORKSPACE, Workspace

TableFunction = Callable[..., pd.DataFrame]
VERSION_TAG = "levelize/version"


def table_out(table: Table, group: str, currency: str, lineage: Lineage | None = None) -> dg.AssetOut:
    return dg.AssetOut(
        description=table.description,
        group_name=group,
        kinds={"duckdb"},
        io_manager_key=WORKSPACE,
        code_version=code_version(),
        metadata=definition_metadata(table, currency, lineage),
    )


def output(table: Table, rows: pd.DataFrame, origin: Origin, metadata: dict[str, Any]) -> dg.Output[pd.DataFrame]:
    version = dg.DataVersion(digest(origin.fingerprints(table.name)))
    provenance = {"input fingerprint": origin.fingerprint, "Levelize version": origin.levelize_version}
    counted = {} if table.yearly else {"dagster/row_count": len(rows)}
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        return dg.Output(rows, table.name, metadata=metadata | counted | provenance, data_version=version)


def tag_run(context: dg.AssetExecutionContext, workspace: Workspace, origin: Origin) -> None:
    if workspace.run_is_tagged:
        return
    tags = {"levelize/input_fingerprint": origin.fingerprint, VERSION_TAG: origin.levelize_version}
    context.instance.add_run_tags(context.run.run_id, tags)
    workspace.run_is_tagged = True


@dataclass(frozen=True)
class TableAsset:
    """An asset that is not yet tied to a study's years. Its function's parameters name its inputs, then `scope`."""

    table: Table
    group: str
    compute: TableFunction
    rules: Sequence[TableRule] = ()
    headline: Headline | None = None
    lineage: Lineage | None = None

    def build(self, years: dg.PartitionsDefinition, currency: str) -> dg.AssetsDefinition:
        table = self.table

        @dg.multi_asset(
            name=table.name,
            ins={name: dg.AssetIn() for name in inspect.signature(self.compute).parameters if name != "scope"},
            outs={table.name: table_out(table, self.group, currency, self.lineage)},
            check_specs=[schema_check(table), *(rule.spec(table) for rule in self.rules)],
            partitions_def=years if table.yearly else None,
            backfill_policy=dg.BackfillPolicy.single_run() if table.yearly else None,
            required_resource_keys={WORKSPACE},
        )
        def asset(context: dg.AssetExecutionContext, **inputs: pd.DataFrame) -> Iterator[Any]:
            yield from self._materialise(context, getattr(context.resources, WORKSPACE), inputs)

        return asset

    def _materialise(
        self, context: dg.AssetExecutionContext, workspace: Workspace, inputs: dict[str, Any]
    ) -> Iterator[Any]:
        table, origin = self.table, workspace.origin
        try:
            years = [int(key) for key in context.partition_keys] if table.yearly else None
            scope = Scope.of(origin.config, years, workspace.setup.scenarios, workspace.setup.compute)
        except InputError as error:
            raise dg.Failure(
                f"{error} Reload the definitions, and materialise the inputs.", allow_retries=False
            ) from None
        workspace.require_current(list(inputs), scope.years)
        tag_run(context, workspace, origin)
        rows = self.compute(**inputs, scope=scope)
        checks = [check_schema(table, rows)]
        if checks[0].passed:
            checks += [rule.check(table, rows, inputs | {"scope": scope}) for rule in self.rules]
        yield from stop_on_failure(checks)
        if table.yearly:
            for year, metadata in yearly_metadata(rows, scope.years, self.headline, origin.config.currency).items():
                context.add_asset_metadata(metadata, partition_key=str(year))
        yield output(table, rows, origin, {} if table.yearly else content_metadata(rows))
        yield from checks


def table_asset(
    table: Table,
    group: str,
    rules: Sequence[TableRule] = (),
    headline: Headline | None = None,
    lineage: Lineage | None = None,
) -> Callable[[TableFunction], TableAsset]:
    return lambda compute: TableAsset(table, group, compute, rules, headline, lineage)
