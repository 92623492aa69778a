"""Runs a validated study through Dagster, showing progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import dagster as dg
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from assets.partitions import year_range_tags
from dagster_project._assembly import assemble
from dagster_project._instance import open_instance
from levelize._evaluation import TABLES
from levelize._warehouse import Warehouse
from levelize.study._loading import Study
from levelize.study._schemas import INPUT_TABLES
from pipelines.jobs import full_study
from resources.io_manager import WarehouseIOManager
from resources.study import StudyResource

# Dagster still records every event in the instance; this only keeps them off the terminal.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def _progress() -> Iterator[Callable[[str, int], None]]:
    """A bar on a terminal, and in any case one line for each computed table."""
    console, started = Console(stderr=True, markup=False, highlight=False), time.monotonic()
    columns = TextColumn("Tables"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=len(TABLES))

        def written(name: str, rows: int) -> None:
            bar.advance(task)
            if name not in INPUT_TABLES:
                console.print(f"{time.monotonic() - started:6.1f} s  {name:<20}{rows:>12,} rows")

        yield written


def _cause(event: dg.DagsterEvent) -> str:
    error = event.step_failure_data.error
    if error is None:
        return str(event.message)
    return (error.cause or error).message.strip()


def run_study(study: Study, warehouse: Warehouse, years: range, scenarios: tuple[str, ...] | None) -> list[str]:
    """One Dagster run over all of `years`. Returns what went wrong, which is nothing if the run succeeded."""
    with open_instance(warehouse.results) as instance, _progress() as written:
        definitions = assemble(WarehouseIOManager(warehouse, StudyResource(study.folder, scenarios, study), written))
        result = definitions.resolve_job_def(full_study.name).execute_in_process(
            run_config=_QUIET, instance=instance, tags=year_range_tags(years), raise_on_error=False
        )
    failures = [f"{event.step_key}: {_cause(event)}" for event in result.get_step_failure_events()]
    return failures or ([] if result.success else ["the run was interrupted."])
