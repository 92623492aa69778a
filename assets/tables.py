"""One checked asset for each table, derived from its stage. The year is the one partition dimension."""

import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg
import pandas as pd
from dagster_project.assets.catalog import CATALOG, Entry
from dagster_project.assets.checks import check_schema, schema_check, stop_on_failure
from dagster_project.assets.metadata import content_metadata, definition_metadata, source_link, yearly_metadata
from dagster_project.assets.sources import sources_of
from dagster_project.resources.workspace import WORKSPACE, Workspace

from levelize.core.table import Table
from levelize.core.version import code_version, digest
from levelize.engine import STAGES, load_study
from levelize.errors import InputError
from levelize.study.config import StudyConfig
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.study.stage import Stage
from levelize.warehouse.provenance import Origin

VERSION_TAG = "levelize/version"


def build_assets(config: StudyConfig) -> list[dg.AssetsDefinition]:
    """The graph for one study, whose years are the partitions."""
    years = dg.StaticPartitionsDefinition([str(year) for year in config.years])
    return [_inputs_asset(config), *(_stage_asset(stage, years, config.currency) for stage in STAGES)]


def year_range_tags(years: range) -> dict[str, str]:
    """The tags that make one run cover a range of years, as a single-run backfill does."""
    return {"dagster/asset_partition_range_start": str(years[0]), "dagster/asset_partition_range_end": str(years[-1])}


def _inputs_asset(config: StudyConfig) -> dg.AssetsDefinition:
    """One step reads all of the study's own tables, so that all are validated before any is written."""
    link, currency = source_link(load_study), config.currency
    sources = {name: set(sources_of(config, name)) for name in INPUT_TABLES}

    @dg.multi_asset(
        outs={name: _out(table, Entry("inputs"), currency, link) for name, table in INPUT_TABLES.items()},
        deps=sorted(set().union(*sources.values())),
        internal_asset_deps=sources,
        check_specs=[schema_check(table) for table in INPUT_TABLES.values()],
        required_resource_keys={WORKSPACE},
    )
    def study_tables(context: dg.AssetExecutionContext) -> Iterator[Any]:
        workspace: Workspace = getattr(context.resources, WORKSPACE)
        try:
            study, origin = workspace.read_study()
        except InputError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        for warning in study.warnings:
            context.log.warning(str(warning))
        _tag_run(context, workspace, origin)
        checks = [check_schema(table, study.tables[name]) for name, table in INPUT_TABLES.items()]
        yield from stop_on_failure(checks)
        workspace.store_study(study, origin, context.run.run_id)
        for (name, table), check in zip(INPUT_TABLES.items(), checks, strict=True):
            yield _output(table, study.tables[name], origin, content_metadata(study.tables[name]))
            yield check

    return study_tables


def _stage_asset(stage: Stage, years: dg.PartitionsDefinition, currency: str) -> dg.AssetsDefinition:
    table, entry = stage.table, CATALOG[stage.table.name]

    @dg.multi_asset(
        name=table.name,
        ins={name: dg.AssetIn() for name in stage.inputs},
        outs={
            table.name: _out(table, entry, currency, source_link(stage.for_one), inspect.getdoc(stage.for_one) or "")
        },
        check_specs=[schema_check(table), *(rule.spec(table) for rule in entry.rules)],
        partitions_def=years if table.yearly else None,
        backfill_policy=dg.BackfillPolicy.single_run() if table.yearly else None,
        required_resource_keys={WORKSPACE},
    )
    def asset(context: dg.AssetExecutionContext, **inputs: pd.DataFrame) -> Iterator[Any]:
        workspace: Workspace = getattr(context.resources, WORKSPACE)
        origin, scope = workspace.origin, _scope(context, workspace, table)
        workspace.require_current(stage.inputs, scope.years)
        _tag_run(context, workspace, origin)
        rows = stage(inputs, scope)
        checks = [check_schema(table, rows)]
        if checks[0].passed:
            checks += [rule.check(table, rows, inputs | {"scope": scope}) for rule in entry.rules]
        yield from stop_on_failure(checks)
        if table.yearly:
            for year, metadata in yearly_metadata(rows, scope.years, entry.headline, origin.config.currency).items():
                context.add_asset_metadata(metadata, partition_key=str(year))
        yield _output(table, rows, origin, {} if table.yearly else content_metadata(rows))
        yield from checks

    return asset


def _scope(context: dg.AssetExecutionContext, workspace: Workspace, table: Table) -> Scope:
    years = [int(key) for key in context.partition_keys] if table.yearly else None
    try:
        return Scope.of(workspace.origin.config, years, workspace.setup.scenarios, workspace.setup.compute)
    except InputError as error:
        raise dg.Failure(f"{error} Reload the definitions, and materialise the inputs.", allow_retries=False) from None


def _out(table: Table, entry: Entry, currency: str, link: dict[str, Any], method: str = "") -> dg.AssetOut:
    return dg.AssetOut(
        description=f"{table.description}\n\n{method}".strip(),
        group_name=entry.group,
        kinds={"duckdb"},
        io_manager_key=WORKSPACE,
        code_version=code_version(),
        metadata=definition_metadata(table, currency, entry.lineage) | link,
    )


def _output(table: Table, rows: pd.DataFrame, origin: Origin, metadata: dict[str, Any]) -> dg.Output[pd.DataFrame]:
    version = dg.DataVersion(digest(origin.fingerprints(table.name)))
    provenance = {"input fingerprint": origin.fingerprint, "Levelize version": origin.levelize_version}
    counted = {} if table.yearly else {"dagster/row_count": len(rows)}
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        return dg.Output(rows, table.name, metadata=metadata | counted | provenance, data_version=version)


def _tag_run(context: dg.AssetExecutionContext, workspace: Workspace, origin: Origin) -> None:
    if workspace.run_is_tagged:
        return
    tags = {"levelize/input_fingerprint": origin.fingerprint, VERSION_TAG: origin.levelize_version}
    context.instance.add_run_tags(context.run.run_id, tags)
    workspace.run_is_tagged = True
