"""The work behind the assets: compute a table, check it, store it, and say what was made.

An asset's own step and the steps of `pipelines/chain.py` both do their work here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
import pandas as pd
from dagster_project.assets.catalog import CATALOG
from dagster_project.assets.checks import blocks, check_schema
from dagster_project.assets.metadata import ROWS_IN_YEAR, content_metadata, yearly_metadata
from dagster_project.resources.workspace import Context, Workspace

from levelize.core.table import Table
from levelize.core.version import digest
from levelize.engine import stages_for
from levelize.errors import InputError
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.study.stage import Stage
from levelize.warehouse.provenance import Origin

VERSION_TAG = "levelize/version"
ONLY_STALE = {"levelize/computes": "only what is stale"}
"""The tag of a refresh. Its steps leave the scenarios and years that are current as they are."""


@dataclass(frozen=True)
class Produced:
    """`parts` has the metadata of each year, or under None of the whole. In `partial` ones, a scenario is outstanding.

    If a check blocked the table, nothing was stored and there are no parts.
    """

    name: str
    checks: list[dg.AssetCheckResult]
    parts: Mapping[Any, dict[str, Any]] = field(default_factory=dict)
    version: str = ""
    rows: pd.DataFrame | None = None
    partial: Mapping[Any, list[str]] = field(default_factory=dict)


def is_refresh(context: Context) -> bool:
    return ONLY_STALE.items() <= context.run.tags.items()


def ingest(context: Context, workspace: Workspace) -> list[Produced]:
    """Reads all of the study's own tables, so that all are validated before any is written."""
    try:
        study, origin = workspace.read_study()
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    for warning in study.warnings:
        context.log.warning(str(warning))
    _tag_run(context, workspace, origin)
    checks = {name: check_schema(table, study.tables[name]) for name, table in INPUT_TABLES.items()}
    if any(map(blocks, checks.values())):
        return [Produced(name, [check]) for name, check in checks.items() if blocks(check)]
    workspace.store_study(study, origin, context.run.run_id)
    return [
        Produced(name, [checks[name]], {None: _whole(rows, origin)}, _version(name, origin), rows)
        for name, rows in ((name, study.tables[name]) for name in INPUT_TABLES)
    ]


def compute(context: Context, workspace: Workspace, stage: Stage, scope: Scope) -> Produced:
    """The table in all of the scope, whatever is stored."""
    _tag_run(context, workspace, workspace.origin)
    inputs = workspace.read_current(stage.inputs, scope)
    rows = stage(inputs, scope)
    checks = _checks(stage.table, rows, inputs, scope)
    if any(map(blocks, checks)):
        return Produced(stage.table.name, checks)
    workspace.store(stage.table, rows, scope, context.run.run_id)
    return _described(workspace, stage.table, rows, scope, checks)


def renew(context: Context, workspace: Workspace, stage: Stage, scope: Scope) -> Produced:
    """Computes the scenarios and years that are stale or missing, and checks and describes the whole scope."""
    table = stage.table
    if len(due := workspace.due([table.name], scope)):
        least = workspace.scope(set(due["year"]) if table.yearly else scope.years, set(due["scenario"]))
        made = compute(context, workspace, stage, least)
        if least == scope or not made.parts:
            return made
    else:
        context.log.info(f"{table.name} is current, so it is checked and not computed.")
    rows, inputs = workspace.read(table.name, scope), workspace.read_current(stage.inputs, scope)
    return _described(workspace, table, rows, scope, _checks(table, rows, inputs, scope))


def catch_up(context: Context, workspace: Workspace, names: list[str], scope: Scope) -> Iterator[Produced]:
    """Renews those of these tables, and of all behind them, that need it. It stops at one that a check blocks."""
    stages = stages_for(names)
    due = set(workspace.due([stage.table.name for stage in stages], scope)["table_name"])
    for stage in (stage for stage in stages if stage.table.name in due):
        yield (made := renew(context, workspace, stage, scope))
        if not made.parts:
            return


def as_events(context: Context, made: Produced, spec: dg.AssetSpec) -> Iterator[Any]:
    """For a step that is not the asset's own. A part that lacks a scenario is observed, and so not shown as done."""
    tags = _provenance_tags(context, spec, made.version) if made.parts else {}
    for year, metadata in made.parts.items():
        partition = None if year is None else str(year)
        if outstanding := made.partial.get(year):
            metadata = metadata | {"scenarios still to compute": ", ".join(outstanding)}
            yield dg.AssetObservation(spec.key, partition=partition, metadata=metadata)
        else:
            yield dg.AssetMaterialization(spec.key, partition=partition, metadata=metadata, tags=tags)
    for check in made.checks:
        yield dg.AssetCheckEvaluation(
            spec.key,
            str(check.check_name),
            check.passed,
            check.metadata,
            severity=check.severity,
            description=check.description,
        )


def _provenance_tags(context: Context, spec: dg.AssetSpec, version: str) -> dict[str, str]:
    """Those that Dagster gives an asset's own step. It tells from them whether the asset is behind its parents."""
    tags = {
        "dagster/code_version": spec.code_version or context.run.run_id,
        "dagster/data_version": version,
        "dagster/data_version_is_user_provided": "true",
    }
    for parent in (dep.asset_key for dep in spec.deps):
        record, name = context.instance.get_latest_data_version_record(parent), parent.to_user_string()
        event = record and (record.asset_materialization or record.asset_observation)
        known = (event.tags or {}) if event else {}
        tags[f"dagster/input_data_version/{name}"] = known.get("dagster/data_version", "INITIAL")
        tags[f"dagster/input_event_pointer/{name}"] = str(record.storage_id) if record else "NULL"
    return tags


def _checks(
    table: Table, rows: pd.DataFrame, inputs: dict[str, pd.DataFrame], scope: Scope
) -> list[dg.AssetCheckResult]:
    checks = [check_schema(table, rows)]
    if checks[0].passed:
        checks += [rule.check(table, rows, inputs | {"scope": scope}) for rule in CATALOG[table.name].rules]
    return checks


def _described(
    workspace: Workspace, table: Table, rows: pd.DataFrame, scope: Scope, checks: list[dg.AssetCheckResult]
) -> Produced:
    origin, parts = workspace.origin, dict[Any, dict[str, Any]]()
    if table.yearly:
        yearly = yearly_metadata(rows, scope.years, CATALOG[table.name].headline, origin.config.currency)
        parts |= {year: metadata | _stamp(origin) for year, metadata in yearly.items()}
    else:
        parts[None] = _whole(rows, origin)
    partial: dict[Any, list[str]] = {}
    if workspace.setup.scenarios:
        outstanding = workspace.due([table.name], Scope.of(origin.config, scope.years))
        for year, scenario in zip(outstanding["year"], outstanding["scenario"], strict=True):
            partial.setdefault(year if table.yearly else None, []).append(scenario)
        # The rows in hand are those of some scenarios only.
        counted = f"SELECT {'year' if table.yearly else 'NULL'}, count(*) FROM {table.name} GROUP BY 1"
        counts = dict[Any, Any](workspace.setup.warehouse.query(counted)[1])  # type: ignore[arg-type]
        for year, metadata in parts.items():
            metadata[ROWS_IN_YEAR if table.yearly else "dagster/row_count"] = counts.get(year, 0)
    return Produced(table.name, checks, parts, _version(table.name, origin), rows, partial)


def _whole(rows: pd.DataFrame, origin: Origin) -> dict[str, Any]:
    return content_metadata(rows) | {"dagster/row_count": len(rows)} | _stamp(origin)


def _stamp(origin: Origin) -> dict[str, Any]:
    return {"input fingerprint": origin.fingerprint, "Levelize version": origin.levelize_version}


def _version(name: str, origin: Origin) -> str:
    return digest(origin.fingerprints(name))


def _tag_run(context: Context, workspace: Workspace, origin: Origin) -> None:
    if workspace.run_is_tagged:
        return
    tags = {"levelize/input_fingerprint": origin.fingerprint, VERSION_TAG: origin.levelize_version}
    context.instance.add_run_tags(context.run.run_id, tags)
    workspace.run_is_tagged = True
