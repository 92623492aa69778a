"""Puts assets, jobs and resources together."""

import dagster as dg

from assets import build_assets
from assets.report import build_report
from assets.sweeps import SWEEPS, build_sweeps
from levelize.study.config import StudyConfig
from pipelines.jobs import build_jobs
from pipelines.refresh import Refresher
from resources.workspace import WORKSPACE, Setup


def assemble(setup: Setup, config: StudyConfig, executor: dg.ExecutorDefinition | None = None) -> dg.Definitions:
    assets, refresher = build_assets(config), Refresher(setup, config)
    jobs, sweeps = build_jobs(assets), build_sweeps(config)
    last = [*sweeps, build_report(sweeps)]
    if sweeps:
        about = "The study's sweeps. Each goes on from where it was stopped."
        jobs.append(dg.define_asset_job(SWEEPS, last, description=about, executor_def=dg.in_process_executor))
    return dg.Definitions(
        assets=[*assets, *last],
        jobs=jobs,
        schedules=[refresher.schedule()],
        sensors=[refresher.sensor()],
        resources={WORKSPACE: setup.resource()},
        executor=executor,
    )
