"""Each table's pandera schema, as a blocking asset check that runs before the table is written."""

import dagster as dg
import pandas as pd
from pandera.errors import SchemaErrors

from levelize._tables import Table

_NAME = "schema"


def schema_check(table: Table) -> dg.AssetCheckSpec:
    description = "The columns, types, ranges and key are as declared."
    return dg.AssetCheckSpec(_NAME, asset=table.name, description=description, blocking=True)


def check_schema(table: Table, rows: pd.DataFrame) -> dg.AssetCheckResult:
    try:
        table.schema().validate(rows, lazy=True, inplace=True)
    except SchemaErrors as errors:
        failures = errors.failure_cases.groupby(["column", "check"], dropna=False).size()
        description = "; ".join(f"{column}: {check} ({count} rows)" for (column, check), count in failures.items())
        return dg.AssetCheckResult(passed=False, asset_key=table.name, check_name=_NAME, description=description)
    return dg.AssetCheckResult(passed=True, asset_key=table.name, check_name=_NAME)
