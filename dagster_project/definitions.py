"""Levelize as Dagster definitions. `defs` reads LEVELIZE_STUDY, LEVELIZE_RESULTS and LEVELIZE_SCHEDULER."""

import os
from pathlib import Path

import dagster as dg

from dagster_project.assembly import assemble
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import Setup
from levelize.core.compute import Compute
from levelize.errors import InputError
from levelize.study.config import StudyConfig
from levelize.study.folders import study_folder
from levelize.study.loader import load_config
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import recorded

__all__ = ["build_definitions", "defs"]


def _config(study: str | os.PathLike[str] | None, warehouse: Warehouse) -> tuple[Path, StudyConfig]:
    """While study.toml is broken, the last good one shapes the graph, so that a run can fail with the problems."""
    try:
        folder = study_folder(study)
        return folder.resolve(), load_config(folder)
    except InputError:
        stored, _ = recorded(warehouse)
        if stored is None or study is None or stored.study != Path(study).resolve():
            raise
        return stored.study, stored.config


def build_definitions(
    study: str | os.PathLike[str] | None = None,
    results: str | os.PathLike[str] = "results",
    *,
    executor: dg.ExecutorDefinition | None = dg.in_process_executor,
    scheduler: str | None = None,
    prefix: str | None = None,
) -> dg.Definitions:
    """The assets, jobs, schedule and sensor of a study (the built-in one by default), stored under `results`.

    Pass `executor=None` to merge them into definitions that have an executor of their own. Sweeps and large
    superstructures are computed on the dask.distributed cluster at `scheduler`, if there is one. A `prefix` goes
    before every name, so that two studies, or your own asset called `prices`, can share a deployment.

    >>> definitions = build_definitions(results="results")
    >>> dg.AssetKey("unit_costs") in definitions.resolve_all_asset_keys()
    True
    >>> dg.AssetKey(["eu", "unit_costs"]) in build_definitions(prefix="eu").resolve_all_asset_keys()
    True
    """
    warehouse = Warehouse(Path(results).resolve())
    folder, config = _config(study, warehouse)
    return assemble(Setup(folder, warehouse, compute=Compute(scheduler), names=Naming(prefix)), config, executor)


defs = build_definitions(
    os.environ.get("LEVELIZE_STUDY") or None,
    os.environ.get("LEVELIZE_RESULTS") or "results",
    scheduler=os.environ.get("LEVELIZE_SCHEDULER") or None,
)
