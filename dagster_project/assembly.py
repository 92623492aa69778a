"""Puts assets, jobs and resources together."""

import dagster as dg

from dagster_project.assets.report import build_report
from dagster_project.assets.sources import build_fetch_job, build_sources
from dagster_project.assets.sweeps import SWEEPS, build_sweeps
from dagster_project.assets.tables import build_assets
from dagster_project.pipelines.chain import cost_chain
from dagster_project.pipelines.jobs import build_jobs
from dagster_project.pipelines.refresh import Refresher
from dagster_project.resources.workspace import Setup
from levelize.study.config import StudyConfig


def assemble(setup: Setup, config: StudyConfig, executor: dg.ExecutorDefinition | None = None) -> dg.Definitions:
    names = setup.names
    assets, refresher = build_assets(config, names), Refresher(setup, config)
    jobs, sweeps = build_jobs(assets, names), build_sweeps(config, names)
    last = [*sweeps, build_report(sweeps, names)]
    if sources := build_sources(config, names):
        jobs.append(build_fetch_job(sources, names))
    jobs.append(cost_chain(config, [*sources, *assets, *last], names))
    if sweeps:
        about = "The study's sweeps. Each goes on from where it was stopped."
        jobs.append(dg.define_asset_job(names.of(SWEEPS), last, description=about, executor_def=dg.in_process_executor))
    return dg.Definitions(
        assets=[*sources, *assets, *last],
        jobs=jobs,
        schedules=[refresher.schedule()],
        sensors=[refresher.sensor()],
        resources={names.resource: setup.resource()},
        executor=executor,
    )
