"""Puts assets, jobs and resources together."""

import dagster as dg

from assets import build_assets
from pipelines.jobs import full_study
from resources.io_manager import WarehouseIOManager


def assemble(io_manager: WarehouseIOManager) -> dg.Definitions:
    return dg.Definitions(
        assets=build_assets(io_manager.study.config()),
        jobs=[full_study],
        resources={"study": io_manager.study, "io_manager": io_manager},
        # DuckDB admits one writing process at a time.
        executor=dg.in_process_executor,
    )
