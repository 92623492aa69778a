"""Runs a validated study through Dagster, showing progress."""

import gc
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from uuid import uuid4

import dagster as dg
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from sqlalchemy.exc import DBAPIError

from dagster_project.assembly import assemble
from dagster_project.assets.report import REPORT
from dagster_project.assets.sources import FRESH, SOURCES
from dagster_project.assets.tables import year_range_tags
from dagster_project.instance import FROM_COMMAND_LINE, open_instance
from dagster_project.pipelines.chain import some_scenarios
from dagster_project.pipelines.jobs import FULL_STUDY
from dagster_project.resources.causes import Causes
from dagster_project.resources.liveness import alive, close_abandoned
from dagster_project.resources.outcomes import INTERRUPTED
from dagster_project.resources.run_history import cause_of, prune_runs
from dagster_project.resources.workspace import Setup
from levelize.core.compute import Compute
from levelize.study.loader import Study
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.batches import Batch
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import MISSING, STALE, Freshness
from levelize.warehouse.provenance import Origin

# Dagster still records every event in the instance; this only keeps them off the terminal.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def _in_one_line(total: int, started: float) -> Iterator[Callable[[str, int], None]]:
    done = count(1)

    def written(name: str, rows: int) -> None:
        seconds = time.monotonic() - started
        print(f"\rComputed {next(done)} of {total} tables in {seconds:.0f} s", end="", file=sys.stderr, flush=True)

    try:
        yield written
    finally:
        print(file=sys.stderr)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[str, int], None]]:
    """A line for each computed table, with a bar on a terminal. A notebook has one line, which counts them."""
    console, started = Console(stderr=True, markup=False, highlight=False), time.monotonic()
    if console.is_jupyter:
        yield from _in_one_line(total, started)
        return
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
    failures: list[str] = []
    try:
        with open_instance(warehouse) as instance, _progress(sum(len(b.tables) for b in batches)) as written:
            close_abandoned(instance, warehouse.results)
            prune_runs(instance, warehouse, max(study.config.history.runs - len(batches), 0))
            for batch in batches:
                if batch is not batches[0]:
                    # Dagster's objects refer to each other, and would keep the last run's tables alive.
                    gc.collect()
                setup = Setup(study.folder, warehouse, batch.scenarios, (study, origin), written, compute)
                failures += (own := _run(setup, origin, batch, instance, batch is batches[-1]))
                if Causes.of(own, warehouse, batch.scenarios).stop_the_run:
                    break
    except (DBAPIError, sqlite3.Error) as error:
        return [
            f"{warehouse.results / 'dagster'}: the run's history cannot be written: {getattr(error, 'orig', error)}."
        ]
    except (KeyboardInterrupt, dg.DagsterExecutionInterruptedError):
        return [INTERRUPTED]
    return failures


def _leaves_scenarios_out(batch: Batch, warehouse: Warehouse, origin: Origin) -> bool:
    """Whether any of the batch's tables and years will still be stale or missing in another scenario."""
    if batch.scenarios is None:
        return False
    due = Freshness.of(warehouse, origin).having(STALE, MISSING)
    due = due[due["table_name"].isin(set(batch.tables) - set(INPUT_TABLES)) & ~due["scenario"].isin(batch.scenarios)]
    return bool((due["year"].isna() | due["year"].isin(batch.years)).any())


def _run(setup: Setup, origin: Origin, batch: Batch, instance: dg.DagsterInstance, last: bool) -> list[str]:
    definitions, assets = assemble(setup, origin.config), [*batch.tables, *[REPORT] * last]
    tags = FROM_COMMAND_LINE | ({"levelize/scenarios": ",".join(batch.scenarios)} if batch.scenarios else {})
    if _leaves_scenarios_out(batch, setup.warehouse, origin):
        every = list(definitions.resolve_asset_graph().assets_defs)
        job = some_scenarios(assets, batch.years, origin.config, every, setup.names).with_top_level_resources(
            definitions.resources or {}
        )
    else:
        keys = set(map(dg.AssetKey, assets))
        if not INPUT_TABLES.keys().isdisjoint(batch.tables):
            keys |= {dg.AssetKey([SOURCES, name]) for name in origin.config.sources}
        job = definitions.resolve_job_def(FULL_STUDY).get_subset(asset_selection=keys)
        tags |= year_range_tags(batch.years) if job.partitions_def else {}
    with alive(setup.warehouse.results, run_id := str(uuid4())):
        result = job.execute_in_process(_QUIET, instance, raise_on_error=False, run_id=run_id, tags=tags)
    for check in result.get_asset_check_evaluations():
        # A source's age was among the study's warnings.
        if not check.passed and check.severity == dg.AssetCheckSeverity.WARN and check.check_name != FRESH:
            setup.warehouse.tell(f"Warning: {check.description}")
    failures = list(dict.fromkeys(cause_of(event) for event in result.get_step_failure_events()))
    return failures or ([] if result.success else [INTERRUPTED])
