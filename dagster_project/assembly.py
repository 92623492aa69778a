"""Puts assets, jobs and resources together."""

import dagster as dg

from dagster_project.assets.report import build_report
from dagster_project.assets.sources import build_fetch_job, build_sources
from dagster_project.assets.sweeps import SWEEPS, build_sweeps
from dagster_project.assets.tables import build_assets
from dagster_project.pipelines.jobs import build_jobs
from dagster_project.pipelines.refresh import Refresher
from dagster_project.resources.workspace import WORKSPACE, Setup
from levelize.study.config import StudyConfig


def assemble(setup: Setup, config: StudyConfig, executor: dg.ExecutorDefinition | None = None) -> dg.Definitions:
    assets, refresher = build_assets(config), Refresher(setup, config)
    jobs, sweeps = build_jobs(assets), build_sweeps(config)
    last = [*sweeps, build_report(sweeps)]
    if sweeps:
        about = "The study's sweeps. Each goes on from where it was stopped."
        jobs.append(dg.define_asset_job(SWEEPS, last, description=about, executor_def=dg.in_process_executor))
    if sources := build_sources(config):
        jobs.append(build_fetch_job(sources))
    return dg.Definitions(
        assets=[*sources, *assets, *last],
        jobs=jobs,
        schedules=[refresher.schedule()],
        sensors=[refresher.sensor()],
        resources={WORKSPACE: setup.resource()},
        executor=executor,
    )
