"""Runs a validated study through Dagster, showing progress."""

import gc
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import dagster as dg
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from sqlalchemy.exc import DBAPIError

from dagster_project.assembly import assemble
from dagster_project.assets.report import REPORT
from dagster_project.assets.sources import FRESH, SOURCES
from dagster_project.assets.tables import year_range_tags
from dagster_project.instance import FROM_COMMAND_LINE, close_abandoned, open_instance
from dagster_project.pipelines.jobs import FULL_STUDY
from dagster_project.resources.outcomes import INTERRUPTED
from dagster_project.resources.run_history import cause_of, prune_runs
from dagster_project.resources.workspace import Setup
from levelize.core.compute import Compute
from levelize.study.loader import Study
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.batches import Batch
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import Origin

# Dagster still records every event in the instance; this only keeps them off the terminal.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def _progress(total: int) -> Iterator[Callable[[str, int], None]]:
    """A bar on a terminal, and in any case one line for each computed table."""
    console, started = Console(stderr=True, markup=False, highlight=False), time.monotonic()
    columns = TextColumn("Tables"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)

        def written(name: str, rows: int) -> None:
            bar.advance(task)
            if name not in INPUT_TABLES:
                console.print(f"{time.monotonic() - started:6.1f} s  {name:<20}{rows:>12,} rows")

        yield written


def run_batches(
    study: Study, origin: Origin, warehouse: Warehouse, batches: list[Batch], compute: Compute
) -> list[str]:
    """One Dagster run a batch, during the caller's turn. Returns what went wrong, which is nothing on success."""
    try:
        with open_instance(warehouse) as instance, _progress(sum(len(b.tables) for b in batches)) as written:
            close_abandoned(instance)
            prune_runs(instance, warehouse, study.config.history.runs - 1)
            for batch in batches:
                if batch is not batches[0]:
                    # Dagster's objects refer to each other, and would keep the last run's tables alive.
                    gc.collect()
                setup = Setup(study.folder, warehouse, batch.scenarios, (study, origin), written, compute)
                if failures := _run(setup, assemble(setup, study.config), batch, instance, batch is batches[-1]):
                    return failures
    except (DBAPIError, sqlite3.Error) as error:
        return [
            f"{warehouse.results / 'dagster'}: the run's history cannot be written: {getattr(error, 'orig', error)}."
        ]
    except (KeyboardInterrupt, dg.DagsterExecutionInterruptedError):
        return [INTERRUPTED]
    return []


def _run(
    setup: Setup, definitions: dg.Definitions, batch: Batch, instance: dg.DagsterInstance, last: bool
) -> list[str]:
    assets = [*batch.tables, *[REPORT] * last]
    whole, keys = definitions.resolve_job_def(FULL_STUDY), set(map(dg.AssetKey, assets))
    if not INPUT_TABLES.keys().isdisjoint(batch.tables):
        keys |= whole.asset_layer.asset_graph.asset_keys_for_group(SOURCES)
    job = whole.get_subset(asset_selection=keys)
    scenarios = {"levelize/scenarios": ",".join(batch.scenarios)} if batch.scenarios else {}
    years = year_range_tags(batch.years) if job.partitions_def else {}
    result = job.execute_in_process(_QUIET, instance, raise_on_error=False, tags=FROM_COMMAND_LINE | scenarios | years)
    for check in result.get_asset_check_evaluations():
        # A source's age was among the study's warnings.
        if not check.passed and check.severity == dg.AssetCheckSeverity.WARN and check.check_name != FRESH:
            setup.warehouse.tell(f"Warning: {check.description}")
    failures = list(dict.fromkeys(cause_of(event) for event in result.get_step_failure_events()))
    return failures or ([] if result.success else [INTERRUPTED])
