"""Levelize as Dagster definitions. `defs` takes its folders from LEVELIZE_STUDY and LEVELIZE_RESULTS."""

import os
from pathlib import Path

import dagster as dg

from dagster_project._assembly import assemble
from levelize._warehouse import Warehouse
from levelize.study._loading import study_folder
from resources.io_manager import WarehouseIOManager
from resources.study import StudyResource

__all__ = ["build_definitions", "defs"]


def build_definitions(
    study: str | os.PathLike[str] | None = None, results: str | os.PathLike[str] = "results"
) -> dg.Definitions:
    """The assets and job for the study in the folder `study` (the built-in one by default), stored under `results`."""
    return assemble(
        WarehouseIOManager(Warehouse(Path(results).resolve()), StudyResource(study_folder(study).resolve()))
    )


defs = build_definitions(os.environ.get("LEVELIZE_STUDY"), os.environ.get("LEVELIZE_RESULTS", "results"))
