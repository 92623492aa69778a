"""The study's own tables. One step reads them all, so that all are validated before any is written."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.checks import check_schema, schema_check, stop_on_failure
from assets.metadata import content_metadata
from assets.tables import output, table_out, tag_run
from levelize.errors import InputError
from levelize.study.schemas import INPUT_TABLES
from resources.workspace import WORKSPACE, Workspace


def build_inputs(currency: str) -> dg.AssetsDefinition:
    @dg.multi_asset(
        outs={name: table_out(table, "inputs", currency) for name, table in INPUT_TABLES.items()},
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
        tag_run(context, workspace, origin)
        checks = [check_schema(table, study.tables[name]) for name, table in INPUT_TABLES.items()]
        yield from stop_on_failure(checks)
        workspace.store_study(study, origin, context.run.run_id)
        for (name, table), check in zip(INPUT_TABLES.items(), checks, strict=True):
            yield output(table, study.tables[name], origin, content_metadata(study.tables[name]))
            yield check

    return study_tables
