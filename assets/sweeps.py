"""One asset for each sweep that the study defines. They can take long, so only a run without tables computes them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import dagster as dg
from dagster_project.assets.metadata import content_metadata, source_link
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import Workspace, step
from pydantic import Field

from levelize.core.compute import Compute
from levelize.core.version import code_version
from levelize.engine import STAGES, stages_for
from levelize.errors import InputError, PlanError
from levelize.report import write_report
from levelize.study.config import StudyConfig
from levelize.study.loader import Study
from levelize.study.schemas import INPUT_TABLES
from levelize.sweeps.analysis import read_findings
from levelize.sweeps.runner import choose_designs, run_sweep
from levelize.sweeps.schemas import SOURCE_TABLES
from levelize.sweeps.states import stored_sweeps
from levelize.warehouse.freshness import CURRENT, MISSING
from levelize.warehouse.provenance import Origin

SWEEPS = "sweeps"


class SweepRun(dg.Config):
    scheduler: str | None = Field(default=None, description="A dask.distributed scheduler to compute on.")
    workers: int | None = Field(default=None, description="The most processes to use here; one a core if left out.")
    force: bool = Field(default=False, description="Compute even the draws that are stored.")


def _compute(
    context: dg.AssetExecutionContext, config: SweepRun, workspace: Workspace, study: Study, origin: Origin, name: str
) -> int:
    warehouse = workspace.setup.warehouse
    (design,) = choose_designs(study, warehouse, name, {})
    chosen = config.scheduler is not None or config.workers is not None
    compute = Compute(config.scheduler, config.workers) if chosen else workspace.setup.compute
    computed = run_sweep(study, origin, design, replace(warehouse, tell=context.log.info), compute, config.force)
    write_report(warehouse)
    return computed


def _sweep_asset(name: str, description: str, names: Naming) -> dg.AssetsDefinition:
    key = names.key(SWEEPS, name)
    read = {source for stage in stages_for(SOURCE_TABLES) for source in stage.inputs}

    @dg.asset(
        key=key,
        description=f"{description} Its draws are the rows of the sweep tables where sweep is '{name}'.".strip(),
        deps=[names.key(table) for table in INPUT_TABLES if table in read],
        group_name=names.of(SWEEPS),
        kinds={"duckdb"},
        code_version=code_version("sweeps"),
        metadata=source_link(run_sweep),
        check_specs=[dg.AssetCheckSpec("computed", asset=key, description="All draws are stored, and current.")],
        required_resource_keys={names.resource},
    )
    def sweep(context: dg.AssetExecutionContext, config: SweepRun) -> Iterator[Any]:
        tables = {names.key(stage.table.name) for stage in STAGES}
        is_wanted = config.force or tables.isdisjoint(context.job_def.asset_layer.selected_asset_keys)
        with step(context, names) as workspace:
            warehouse = workspace.setup.warehouse
            try:
                # From the files, as `levelize sweep` reads it: editing a sweep is no reason to store inputs anew.
                study, origin = workspace.read_study()
                computed = _compute(context, config, workspace, study, origin, name) if is_wanted else 0
            except (InputError, PlanError) as error:
                raise dg.Failure(str(error), allow_retries=False) from None
            sweeps = stored_sweeps(warehouse, origin)
            state = dict(zip(sweeps["sweep"], sweeps["state"], strict=True)).get(name, MISSING)
            metadata: dict[str, Any] = {"state": state, "draws computed": computed}
            if state == CURRENT:
                (found,) = read_findings(warehouse, [name], origin)
                for warning in found.warnings:
                    context.log.warning(warning)
                metadata |= content_metadata(found.parameters)
                metadata |= {"scenario": found.scenario, "years": found.years, "draws": found.draws}
        # A backfill fails if an asset that it covers is not materialised, so the check has to say this.
        advice = f"A run with tables in it computes no draws. Run the job {names.of(SWEEPS)}, or this asset alone."
        check = dg.AssetCheckResult(
            passed=state == CURRENT,
            severity=dg.AssetCheckSeverity.WARN,
            description=None if state == CURRENT else f"The sweep is {state}. {advice}",
        )
        yield dg.MaterializeResult(metadata=metadata, check_results=[check])

    return sweep


def build_sweeps(config: StudyConfig, names: Naming) -> list[dg.AssetsDefinition]:
    return [_sweep_asset(name, section.description, names) for name, section in config.sweeps.items()]
