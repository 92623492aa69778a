"""The Dagster instance that keeps a results folder's run history."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy

from levelize.core.files import replacing, write_whole
from levelize.errors import WarehouseError
from levelize.warehouse.database import Warehouse

FROM_COMMAND_LINE = {"levelize/started_by": "command line"}
_SETTINGS = """\
# Written once by Levelize; edits are kept.
telemetry:
  enabled: false
nux:
  enabled: false
# Steps print nothing, and capturing their output would start extra processes for each run.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# Runs take turns at the warehouse, so more at once would only wait.
concurrency:
  runs:
    max_concurrent_runs: 4
"""


def instance_home(warehouse: Warehouse) -> Path:
    """The instance's folder. It is made under another name, since one cut short would never open."""
    home = warehouse.results.resolve() / "dagster"
    if not (home / "dagster.yaml").exists():
        with warehouse.turn():
            if not home.exists():
                with replacing(home) as draft:
                    draft.mkdir()
                    (draft / "dagster.yaml").write_text(_SETTINGS)
                    with dg.DagsterInstance.from_config(str(draft)) as instance:
                        instance.all_instigator_state()
            elif not (home / "dagster.yaml").exists():
                write_whole(home / "dagster.yaml", _SETTINGS.encode())
    return home


def _reuse_connections(storage: Any, closing: ExitStack) -> None:
    """Dagster's SQLite log makes a new engine for each event, which takes a third of a run. Other logs are left be."""
    if type(storage).__name__ != "SqliteEventLogStorage":
        return
    first_connection, engines = storage.run_connection, dict[str, sqlalchemy.Engine]()

    @contextmanager
    def connect(shard: str = "index") -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            with first_connection(shard):
                engines[shard] = sqlalchemy.create_engine(
                    storage.conn_string_for_shard(shard), connect_args={"timeout": 60}
                )
            # In write-ahead mode, this can lose the last events in a power cut, but cannot damage the log.
            sqlalchemy.event.listen(
                engines[shard], "connect", lambda link, _: link.execute("PRAGMA synchronous=NORMAL")
            )
            closing.callback(engines[shard].dispose)
        with engines[shard].begin() as connection:
            yield connection

    storage.run_connection = storage.index_connection = connect
    # It asks the database this for each event, too.
    storage.has_table = cache(storage.has_table)


def _configured(home: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.from_config(str(home))
    except Exception as error:  # The user's settings choose the classes, so any error may come.
        first = error.errors[0].message if isinstance(error, dg.DagsterInvalidConfigError) else error
        cause = " ".join(str(first).partition("Stack Trace")[0].split())
        raise WarehouseError(f"{home / 'dagster.yaml'}: the run history cannot be opened: {cause}") from error


@contextmanager
def open_instance(warehouse: Warehouse) -> Iterator[dg.DagsterInstance]:
    with ExitStack() as closing, _configured(instance_home(warehouse)) as instance:
        _reuse_connections(instance.event_log_storage, closing)
        yield instance
