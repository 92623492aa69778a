"""The list of models and their stages, which load a study and evaluate it."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from os import PathLike

import pandas as pd
import psutil

from levelize.core.compute import Compute
from levelize.core.display import Tables
from levelize.core.hints import hinting, warn_caller, with_whole_hints
from levelize.errors import in_order
from levelize.exergy import stages as exergy
from levelize.fleet import stages as fleet
from levelize.fleet.doubts import fleet_doubts
from levelize.fleet.size import refuse_beyond_memory, refuse_too_large
from levelize.pathways import stages as pathways
from levelize.plan import stages as plan
from levelize.plants import stages as plants
from levelize.study.loader import Study, checked_study
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.study.stage import Stage, as_frames, run_stages, stages_behind

MODELS = (pathways.MODEL, plants.MODEL, exergy.MODEL)
STAGES = (
    *fleet.BEFORE_THE_PLAN,
    *plan.STAGES,
    *fleet.AFTER_THE_PLAN,
    *(stage for model in MODELS for stage in model.stages),
)
TABLES = INPUT_TABLES | {stage.table.name: stage.table for stage in STAGES}


def load_study(path: str | PathLike[str] | None = None) -> Study:
    """Read and validate the study at `path`, or the built-in one. `InputError` lists every problem."""
    with hinting(path):
        study = checked_study(path, MODELS)
        refuse_too_large(study)
        of_models = [doubt for model in MODELS for doubt in model.doubts(study.tables, study.config, study.folder)]
        return replace(study, warnings=in_order(with_whole_hints([*study.warnings, *fleet_doubts(study), *of_models])))


def stages_for(wanted: Collection[str]) -> list[Stage]:
    return stages_behind(STAGES, wanted)


def evaluate(
    study_path: str | PathLike[str] | None = None,
    *,
    years: int | Iterable[int] | None = None,
    scenarios: str | Iterable[str] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, pd.DataFrame]:
    """Every table that `levelize run` stores, by name, computed without Dagster or a warehouse.

    `study_path` defaults to the built-in study, and `years` and `scenarios` to all. Bad input raises `InputError`,
    and doubtful input issues a `StudyWarning`. Large superstructures are solved on the dask.distributed cluster at
    `scheduler`, or else in up to `workers` processes: by default, one a core.

    >>> tables = evaluate(years=2030, scenarios="current_policy")
    >>> tables["unit_costs"][["scenario", "year", "furnace_group", "unit_cost"]].head(1)
             scenario  year  furnace_group  unit_cost
    0  current_policy  2030  ...
    """
    study = load_study(study_path)
    scope = Scope.of(study.config, years, scenarios, Compute(scheduler, workers))
    with hinting(study_path):
        refuse_beyond_memory(study, scope, psutil.virtual_memory().total)
    scope.compute.check()
    warn_caller(study.warnings)
    tables = run_stages(STAGES, study.tables, scope)
    warn_caller(plan.warnings_of(tables["plans"]))
    return Tables(as_frames(tables)).described(TABLES.values(), INPUT_TABLES)
