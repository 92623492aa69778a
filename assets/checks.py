"""Blocking asset checks, which run before a table is written: its pandera schema, and any rules that it has."""

from collections.abc import Callable
from dataclasses import dataclass

import dagster as dg
import pandas as pd
from pandera.errors import SchemaErrors

from levelize._tables import Table

_NAME = "schema"


@dataclass(frozen=True)
class Rule:
    """Something that must hold in a table. `broken` returns the rows, or their keys, in which it does not."""

    name: str
    description: str
    broken: Callable[[pd.DataFrame], pd.DataFrame]

    def spec(self, table: Table) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(self.name, asset=table.name, description=self.description, blocking=True)

    def check(self, table: Table, rows: pd.DataFrame) -> dg.AssetCheckResult:
        broken = self.broken(rows).filter(table.key)
        failure = f"{len(broken)} rows break it, the first being {broken.iloc[0].to_dict()}" if len(broken) else None
        return dg.AssetCheckResult(passed=not failure, asset_key=table.name, check_name=self.name, description=failure)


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
