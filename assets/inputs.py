"""The study's own tables. One step reads them all, so that all are validated before any is written."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.checks import schema_check
from assets.tables import checked_outputs
from levelize.errors import InputError
from levelize.study._schemas import INPUT_TABLES


@dg.multi_asset(
    outs={
        name: dg.AssetOut(description=table.description, group_name="inputs", kinds={"duckdb"})
        for name, table in INPUT_TABLES.items()
    },
    check_specs=[schema_check(table) for table in INPUT_TABLES.values()],
    required_resource_keys={"study"},
)
def study_tables(context: dg.AssetExecutionContext) -> Iterator[Any]:
    try:
        study = context.resources.study.load()
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    for warning in study.warnings:
        context.log.warning(str(warning))
    yield from checked_outputs({table: study.tables[name] for name, table in INPUT_TABLES.items()})
