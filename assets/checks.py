"""Asset checks, which run before a table is written: its pandera schema, and any rules that it has."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import dagster as dg
import pandas as pd
from pandera.errors import SchemaErrors

from levelize.core.table import Table

_NAME = "schema"


@dataclass(frozen=True)
class TableRule:
    """Something that must hold in a table, or, if it is not `blocking`, that should.

    `broken` returns the rows in which it does not. After the table, its parameters may name the asset's inputs.
    `told_by` is a column that says in its own words what is wrong.
    """

    name: str
    description: str
    broken: Callable[..., pd.DataFrame]
    blocking: bool = True
    told_by: str | None = None

    def spec(self, asset: dg.AssetKey) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(self.name, asset=asset, description=self.description, blocking=self.blocking)

    def check(self, table: Table, rows: pd.DataFrame, inputs: Mapping[str, Any] | None = None) -> dg.AssetCheckResult:
        _, *wanted = inspect.signature(self.broken).parameters
        broken = self.broken(rows, **{name: value for name, value in (inputs or {}).items() if name in wanted})
        failure = None
        if len(broken) and self.told_by:
            failure = " ".join(f"{name}: {text}" for name, text in broken[["scenario", self.told_by]].to_numpy())
        elif len(broken):
            broken = broken.filter([*table.key, "name", "input_row"]).dropna(axis=1, how="all")
            first = ", ".join(f"{name} {value}" for name, value in broken.iloc[0].items())
            failure = (
                f"{self.description} This fails in {len(broken):,} row{'s' * (len(broken) > 1)}, first at {first}."
            )
        severity = dg.AssetCheckSeverity.ERROR if self.blocking else dg.AssetCheckSeverity.WARN
        return dg.AssetCheckResult(
            passed=not failure, asset_key=table.name, check_name=self.name, description=failure, severity=severity
        )


def schema_check(asset: dg.AssetKey) -> dg.AssetCheckSpec:
    description = "The columns, types, ranges and key are as declared."
    return dg.AssetCheckSpec(_NAME, asset=asset, description=description, blocking=True)


def check_schema(table: Table, rows: pd.DataFrame) -> dg.AssetCheckResult:
    try:
        table.validate(rows, lazy=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
        # A check of whole rows lists each of their cells.
        cases["column"] = cases["column"].mask(cases["schema_context"] == "DataFrameSchema", table.name)
        failures = cases.drop_duplicates(["column", "check", "index"]).groupby(["column", "check"], dropna=False).size()
        description = "; ".join(f"{column}: {check} ({count} rows)" for (column, check), count in failures.items())
        return dg.AssetCheckResult(passed=False, asset_key=table.name, check_name=_NAME, description=description)
    return dg.AssetCheckResult(passed=True, asset_key=table.name, check_name=_NAME)


def blocks(check: dg.AssetCheckResult) -> bool:
    return not check.passed and check.severity == dg.AssetCheckSeverity.ERROR


def fail_if_blocked(checks: list[dg.AssetCheckResult]) -> None:
    if failed := list(filter(blocks, checks)):
        causes = (
            f"{c.asset_key and c.asset_key.path[-1]} fails its {c.check_name} check: {c.description}" for c in failed
        )
        raise dg.Failure("; ".join(causes), allow_retries=False)


def stop_on_failure(checks: list[dg.AssetCheckResult]) -> Iterator[dg.AssetCheckResult]:
    """Yields the blocking checks that failed, if there are any, and then fails the step."""
    yield from filter(blocks, checks)
    fail_if_blocked(checks)
