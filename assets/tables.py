"""One checked asset for each table, derived from its stage. The year is the one partition dimension."""

import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg
from dagster_project.assets.catalog import CATALOG, CHAIN, Entry
from dagster_project.assets.checks import fail_if_blocked, schema_check, stop_on_failure
from dagster_project.assets.metadata import definition_metadata, source_link
from dagster_project.assets.sources import sources_of
from dagster_project.assets.steps import Produced, as_events, catch_up, compute, ingest, is_refresh, renew
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import step

from levelize.core.table import Table
from levelize.core.version import code_version
from levelize.engine import STAGES, load_study
from levelize.study.config import StudyConfig
from levelize.study.schemas import INPUT_TABLES
from levelize.study.stage import Stage


def build_assets(config: StudyConfig, names: Naming) -> list[dg.AssetsDefinition]:
    """The graph for one study, whose years are the partitions."""
    years = dg.StaticPartitionsDefinition([str(year) for year in config.years])
    stages = (_stage_asset(stage, years, config.currency, names) for stage in STAGES)
    return [_inputs_asset(config, names), *stages]


def year_range_tags(years: range) -> dict[str, str]:
    """The tags that make one run cover a range of years, as a single-run backfill does."""
    return {"dagster/asset_partition_range_start": str(years[0]), "dagster/asset_partition_range_end": str(years[-1])}


def _inputs_asset(config: StudyConfig, names: Naming) -> dg.AssetsDefinition:
    link, currency = source_link(load_study), config.currency
    sources = {name: set(sources_of(config, name, names)) for name in INPUT_TABLES}

    @dg.multi_asset(
        name=names.of("study_tables"),
        outs={name: _out(table, Entry("inputs"), currency, names, link) for name, table in INPUT_TABLES.items()},
        deps=sorted(set().union(*sources.values())),
        internal_asset_deps=sources,
        check_specs=[schema_check(names.key(name)) for name in INPUT_TABLES],
        required_resource_keys={names.resource},
    )
    def study_tables(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with step(context, names) as workspace:
            tables = ingest(context, workspace)
        yield from _outputs(context, tables, names)

    return study_tables


def _stage_asset(stage: Stage, years: dg.PartitionsDefinition, currency: str, names: Naming) -> dg.AssetsDefinition:
    table, entry, key = stage.table, CATALOG[stage.table.name], names.key(stage.table.name)
    link, method = source_link(stage.for_one), inspect.getdoc(stage.for_one) or ""

    @dg.multi_asset(
        name=names.of(table.name),
        deps=[names.key(name) for name in stage.inputs],
        outs={table.name: _out(table, entry, currency, names, link, method)},
        check_specs=[schema_check(key), *(rule.spec(key) for rule in entry.rules)],
        partitions_def=years if table.yearly else None,
        backfill_policy=dg.BackfillPolicy.single_run() if table.yearly else None,
        required_resource_keys={names.resource},
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with step(context, names) as workspace:
            scope = workspace.scope([int(year) for year in context.partition_keys] if table.yearly else None)
            # A file that was edited after the refresh was asked for can make more stale than the run has steps for.
            behind = list(catch_up(context, workspace, stage.inputs, scope)) if is_refresh(context) else []
            if all(made.parts for made in behind):
                own = (renew if is_refresh(context) else compute)(context, workspace, stage, scope)
        for made in behind:
            yield from as_events(context, made, _spec(made.name, names))
            fail_if_blocked(made.checks)
        yield from _outputs(context, [own], names)

    return asset


def _spec(name: str, names: Naming) -> dg.AssetSpec:
    (stage,) = (stage for stage in STAGES if stage.table.name == name)
    return dg.AssetSpec(names.key(name), deps=map(names.key, stage.inputs), code_version=code_version())


def _out(
    table: Table, entry: Entry, currency: str, names: Naming, link: dict[str, Any], method: str = ""
) -> dg.AssetOut:
    title = "".join(f"{part.title}. " for part in CHAIN if table.name in part.shown_by)
    return dg.AssetOut(
        key=names.key(table.name),
        description=f"{title}{table.description}\n\n{method}".strip(),
        group_name=names.of(entry.group),
        kinds={"duckdb"},
        io_manager_key=names.resource,
        code_version=code_version(),
        metadata=definition_metadata(table, currency, names, entry.lineage) | link,
    )


def _outputs(context: dg.AssetExecutionContext, tables: list[Produced], names: Naming) -> Iterator[Any]:
    checks = {made.name: [check._replace(asset_key=names.key(made.name)) for check in made.checks] for made in tables}
    yield from stop_on_failure([check for own in checks.values() for check in own])
    for made in tables:
        for year, metadata in made.parts.items():
            if year is not None:
                context.add_asset_metadata(metadata, partition_key=str(year))
        with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
            output = dg.Output(made.rows, made.name, made.parts.get(None), dg.DataVersion(made.version))
        yield output
        yield from checks[made.name]
