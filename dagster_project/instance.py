"""The Dagster instance that keeps a results folder's run history."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
from platformdirs import user_cache_path

from levelize.core.files import replacing, write_whole
from levelize.core.version import digest
from levelize.errors import InputError, Problem, WarehouseError
from levelize.warehouse.database import Warehouse

FROM_COMMAND_LINE = {"levelize/started_by": "command line"}
_MISREAD = re.compile(r"[\[*%]")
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
# Fails a run that was killed before it could start, and so frees its place in the queue.
run_monitoring:
  enabled: true
"""


def instance_home(warehouse: Warehouse) -> Path:
    """The instance's folder, by a path that Dagster can use."""
    home = warehouse.results.resolve() / "dagster"
    if not (home / "dagster.yaml").exists():
        with warehouse.turn():
            if not home.exists():
                # Under another name first, since one cut short would never open.
                with replacing(home) as draft:
                    draft.mkdir()
                    (draft / "dagster.yaml").write_text(_SETTINGS, "utf-8")
                    with dg.DagsterInstance.from_config(str(_plain_path(draft, home))) as instance:
                        instance.all_instigator_state()
            elif not (home / "dagster.yaml").exists():
                write_whole(home / "dagster.yaml", _SETTINGS.encode())
    return _plain_path(home, home)


def _plain_path(folder: Path, home: Path) -> Path:
    """Dagster reads its path as a pattern and as a web address. Where that would change it, it gets a link instead."""
    if not _MISREAD.search(str(home)):
        return folder
    link = user_cache_path("levelize", appauthor=False) / f"dagster-{digest(str(home))}"
    if _MISREAD.search(str(link)):
        cause = "Dagster cannot use a path with [, * or % in it. Choose another --results."
        raise InputError([Problem(str(home.parent), cause)])
    if link.resolve() != folder:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        with suppress(FileExistsError):
            if sys.platform == "win32":
                # Unlike a symbolic link, a junction needs no special rights.
                import_module("_winapi").CreateJunction(str(folder), str(link))
            else:
                link.symlink_to(folder)
    return link


def _reuse_connections(storage: Any, closing: ExitStack) -> None:
    """Dagster's SQLite log makes a new engine for each event, which takes a third of a run.

    This leans on Dagster's internals. Wherever they are not as expected, Dagster's own way is used.
    """
    needed = ("run_connection", "index_connection", "conn_string_for_shard", "has_table")
    if type(storage).__name__ != "SqliteEventLogStorage" or not all(hasattr(storage, name) for name in needed):
        return
    for_run, for_index, engines = storage.run_connection, storage.index_connection, dict[str, Any]()

    def new_engine(shard: str, usual: Callable[[], Any]) -> sqlalchemy.Engine | None:
        # Dagster's own connection makes the shard's tables.
        with usual() as theirs:
            try:
                engine = sqlalchemy.create_engine(storage.conn_string_for_shard(shard), connect_args={"timeout": 60})
                if engine.url != theirs.engine.url:
                    return None
            except Exception:  # What a later Dagster will raise cannot be known.
                return None
        # In write-ahead mode, this can lose the last events in a power cut, but cannot damage the log.
        sqlalchemy.event.listen(engine, "connect", lambda link, _: link.execute("PRAGMA synchronous=NORMAL"))
        closing.callback(engine.dispose)
        return engine

    def connect(shard: object, usual: Callable[[], Any]) -> Any:
        if not isinstance(shard, str):
            return usual()
        if shard not in engines:
            engines[shard] = new_engine(shard, usual)
        return engines[shard].begin() if engines[shard] else usual()

    def run_connection(*given: object, **named: object) -> Any:
        return connect(given[0] if len(given) == 1 and not named else None, partial(for_run, *given, **named))

    def index_connection(*given: object, **named: object) -> Any:
        return connect(None if given or named else "index", partial(for_index, *given, **named))

    storage.run_connection, storage.index_connection = run_connection, index_connection
    # It asks the database this for each event, too.
    storage.has_table = cache(storage.has_table)


def _configured(home: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.from_config(str(home))
    except Exception as error:  # The user's settings choose the classes, so any error may come.
        first = error.errors[0].message if isinstance(error, dg.DagsterInvalidConfigError) else error
        cause = " ".join(str(first).partition("Stack Trace")[0].split())
        raise WarehouseError(f"{home.resolve() / 'dagster.yaml'}: the run history cannot be opened: {cause}") from error


@contextmanager
def open_instance(warehouse: Warehouse) -> Iterator[dg.DagsterInstance]:
    with ExitStack() as closing, _configured(instance_home(warehouse)) as instance:
        _reuse_connections(instance.event_log_storage, closing)
        yield instance
