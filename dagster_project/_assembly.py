"""Puts assets, jobs and resources together."""

import dagster as dg

from assets import build_assets
from levelize.study._config import StudyConfig
from pipelines.jobs import build_jobs
from pipelines.refresh import Refresher
from resources.workspace import WORKSPACE, Setup


def assemble(setup: Setup, config: StudyConfig, executor: dg.ExecutorDefinition | None = None) -> dg.Definitions:
    assets, refresher = build_assets(config), Refresher(setup, config)
    return dg.Definitions(
        assets=assets,
        jobs=build_jobs(assets),
        schedules=[refresher.schedule()],
        sensors=[refresher.sensor()],
        resources={WORKSPACE: setup.resource()},
        executor=executor,
    )
