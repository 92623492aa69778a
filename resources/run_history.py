"""Dagster's side of a refresh's outcome: who started a run, why it failed, and pruning the runs that are long over."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import dagster as dg
from dagster_project.resources.outcomes import INTERRUPTED, SCHEDULE, SENSOR, UI, Outcomes

from levelize.warehouse.database import Warehouse

_OUR_TAGS = "levelize/"
_STARTERS = {"dagster/schedule_name": SCHEDULE, "dagster/sensor_name": SENSOR}


def cause_of(event: dg.DagsterEvent) -> str:
    """A failed step in one line."""
    error = event.step_failure_data.error
    if error is None:
        return f"{event.step_key}: {event.message}"
    if "Interrupt" in str((error.cause or error).cls_name):
        return INTERRUPTED
    return f"{event.step_key}: {(error.cause or error).message.strip().split(': ', 1)[-1]}"


def started_by(run: dg.DagsterRun) -> str:
    return next((name for tag, name in _STARTERS.items() if tag in run.tags), UI)


def _failures(instance: dg.DagsterInstance, run_id: str, steps: Collection[str]) -> list[str]:
    events = (entry.dagster_event for entry in instance.all_logs(run_id, dg.DagsterEventType.STEP_FAILURE))
    if causes := [cause_of(event) for event in events if event and str(event.step_key).partition("[")[0] in steps]:
        return list(dict.fromkeys(causes))
    # A run that is stopped between two steps has no failed step.
    run = instance.get_run_by_id(run_id)
    return [INTERRUPTED] if run and run.status.name.startswith("CANCEL") else []


@contextmanager
def remembered(
    context: dg.AssetExecutionContext | dg.OpExecutionContext, outcomes: Outcomes, steps: Collection[str], alone: bool
) -> Iterator[None]:
    """Around a run that Dagster launched. Only our `steps` count, and a run of them `alone` has the turn throughout."""
    instance, run_id = context.instance, context.run.run_id
    with ExitStack() as recording:
        failures = recording.enter_context(outcomes.of_run()) if alone else None
        yield
        if failures is None:
            recording.enter_context(outcomes.warehouse.turn())
            failures = recording.enter_context(outcomes.of_run())
        failures += _failures(instance, run_id, steps)
    instance.add_run_tags(run_id, {f"{_OUR_TAGS}outcome": "failed" if failures else "succeeded"})
    if config := outcomes.config():
        prune_runs(instance, outcomes.warehouse, config.history.runs)


def _runs_in_view(instance: dg.DagsterInstance) -> set[str]:
    """The runs from which the UI takes the present state of some asset or partition."""
    found: set[str | None] = set()
    for record in instance.get_asset_records():
        entry = record.asset_entry
        found |= {event.run_id for event in (entry.last_materialization, entry.last_observation) if event}
        found.add(entry.last_run_id)
        latest = instance.get_latest_storage_id_by_partition(entry.asset_key, dg.DagsterEventType.ASSET_MATERIALIZATION)
        if latest:
            wanted = dg.AssetRecordsFilter(entry.asset_key, storage_ids=list(latest.values()))
            found |= {event.run_id for event in instance.fetch_materializations(wanted, len(latest)).records}
        log = instance.event_log_storage
        tried = log.get_latest_asset_partition_materialization_attempts_without_materializations(entry.asset_key)
        found |= {run_id for run_id, _ in tried.values()}
    return {run_id for run_id in found if run_id}


def _free_the_disk(home: Path, run_ids: list[str]) -> None:
    """With SQLite, Dagster leaves a deleted run's file at its full size, and the rows of its asset checks."""
    shards = home / "history" / "runs"
    for run_id in run_ids:
        for path in shards.glob(f"{run_id}.db*"):
            path.unlink()
    if (index := shards / "index.db").exists():
        with closing(sqlite3.connect(index, timeout=60)) as connection, connection:
            connection.executemany("DELETE FROM asset_check_executions WHERE run_id = ?", [[each] for each in run_ids])


def prune_runs(instance: dg.DagsterInstance, warehouse: Warehouse, keep: int) -> None:
    """Deletes Levelize's finished runs but the last `keep` and those in view, in the results folder's instance only."""
    home = warehouse.results.resolve() / "dagster"
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home:
        return
    try:
        ours = [run for run in instance.get_runs() if any(tag.startswith(_OUR_TAGS) for tag in run.tags)]
        if old := [run.run_id for run in ours[keep:] if run.is_finished]:
            needed = _runs_in_view(instance)
            old = [run_id for run_id in old if run_id not in needed]
            for run_id in old:
                instance.delete_run(run_id)
            _free_the_disk(home, old)
    except Exception as error:  # The user's settings choose the storage, so any error may come.
        warehouse.tell(f"Warning: old runs cannot be deleted from {home}: {error}")
