"""One asset for each sweep that the study defines. No job but `sweeps` has them, since they can take long."""

from dataclasses import replace

import dagster as dg
from dagster_project.assets.metadata import content_metadata, source_link
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import Workspace
from pydantic import Field

from levelize.core.compute import Compute
from levelize.core.version import code_version
from levelize.engine import stages_for
from levelize.errors import InputError, PlanError
from levelize.report import write_report
from levelize.study.config import StudyConfig
from levelize.study.schemas import INPUT_TABLES
from levelize.sweeps.analysis import read_findings
from levelize.sweeps.runner import choose_designs, run_sweep
from levelize.sweeps.schemas import SOURCE_TABLES

SWEEPS = "sweeps"


class SweepRun(dg.Config):
    scheduler: str | None = Field(default=None, description="A dask.distributed scheduler to compute on.")
    workers: int | None = Field(default=None, description="The most processes to use here; one a core if left out.")
    force: bool = Field(default=False, description="Compute even the draws that are stored.")


def _sweep_asset(name: str, description: str, names: Naming) -> dg.AssetsDefinition:
    read = {source for stage in stages_for(SOURCE_TABLES) for source in stage.inputs}

    @dg.asset(
        key=names.key(SWEEPS, name),
        description=f"{description} Its draws are the rows of the sweep tables where sweep is '{name}'.".strip(),
        deps=[names.key(table) for table in INPUT_TABLES if table in read],
        group_name=names.of(SWEEPS),
        kinds={"duckdb"},
        code_version=code_version("sweeps"),
        metadata=source_link(run_sweep),
        required_resource_keys={names.resource},
    )
    def sweep(context: dg.AssetExecutionContext, config: SweepRun) -> dg.MaterializeResult[None]:
        workspace: Workspace = getattr(context.resources, names.resource)
        warehouse = workspace.setup.warehouse
        try:
            # From the files, as `levelize sweep` reads it, since editing a sweep gives no reason to store inputs anew.
            study, origin = workspace.read_study()
            (design,) = choose_designs(study, warehouse, name, {})
            chosen = config.scheduler is not None or config.workers is not None
            compute = Compute(config.scheduler, config.workers) if chosen else workspace.setup.compute
            computed = run_sweep(
                study, origin, design, replace(warehouse, tell=context.log.info), compute, config.force
            )
        except (InputError, PlanError) as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        write_report(warehouse)
        (found,) = read_findings(warehouse, [name], origin)
        for warning in found.warnings:
            context.log.warning(warning)
        metadata = content_metadata(found.parameters) | {"scenario": found.scenario, "years": found.years}
        return dg.MaterializeResult(metadata=metadata | {"draws": found.draws, "draws computed": computed})

    return sweep


def build_sweeps(config: StudyConfig, names: Naming) -> list[dg.AssetsDefinition]:
    return [_sweep_asset(name, section.description, names) for name, section in config.sweeps.items()]
