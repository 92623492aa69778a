"""Opening the DuckDB file: its format, waiting for other programs, and the turn that runs take at it."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import psutil
from filelock import FileLock, Timeout

from levelize.errors import InputError, Problem, WarehouseError

FORMAT_VERSION = 1
WAREHOUSE_FILE = "levelize.duckdb"
WAIT_VARIABLE, DEFAULT_WAIT = "LEVELIZE_WAIT", 60.0
_FORMAT_TABLE = "warehouse_format"
# Keeps a query from fetching extensions or remote files.
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"enable_external_access": False}
# Short holds, as by a query or one step of a run, pass without a word.
_QUIET_SECONDS, _RETRY_SECONDS = 2.0, 0.05


def _wait_from_environment() -> float:
    written = os.environ.get(WAIT_VARIABLE, str(DEFAULT_WAIT))
    with suppress(ValueError):
        if float(written) >= 0:
            return float(written)
    raise InputError([Problem(WAIT_VARIABLE, f'"{written}" is not a number of seconds.')])


def _holder(error: duckdb.Error) -> str | None:
    """Who has the file, if that is what the error is about."""
    message = str(error)
    if "different configuration" in message or "Unique file handle conflict" in message:
        return "another connection of this program"
    if not re.search("Could not set lock|used by another process", message):
        return None
    if found := re.search(r"\(PID (\d+)\)", message):
        with suppress(psutil.Error):
            return f"{psutil.Process(int(found[1])).name()} (process {found[1]})"
    return "another program"


@dataclass(frozen=True)
class WarehouseFile:
    """Each use opens the file and closes it again. `tell` hears of any waiting, which ends after `wait` seconds."""

    results: Path
    wait: float = field(default_factory=_wait_from_environment)
    tell: Callable[[str], None] = field(default=lambda _: None, compare=False)

    @property
    def path(self) -> Path:
        return self.results / WAREHOUSE_FILE

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Held for a whole run, so that two runs never interleave. The system frees it if the run is killed."""
        self.results.mkdir(parents=True, exist_ok=True)
        lock = self._lock()
        try:
            lock.acquire(timeout=_QUIET_SECONDS)
        except Timeout:
            self.tell(f"Waiting for another run on {self.results} to finish.")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def busy(self) -> bool:
        """Whether a run has its turn now."""
        if not self.results.is_dir():
            return False
        try:
            with self._lock().acquire(timeout=0):
                return False
        except Timeout:
            return True

    def _lock(self) -> FileLock:
        return FileLock(self.results.resolve() / ".turn", is_singleton=True)

    @contextmanager
    def connection(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            if not read_only and not self.path.exists():
                self._create()
            with self._open(read_only) as connection:
                connection.execute("SET enable_progress_bar = false")
                self._check_format(connection)
                yield connection
        except duckdb.Error as error:
            raise WarehouseError(f"{self.path}: {error}") from error

    def _create(self) -> None:
        """Under another name first, since a file cut short before its header is written can never be opened."""
        with self.turn():
            if not self.path.exists():
                new = self.path.with_name(f".new.{WAREHOUSE_FILE}")
                for left_over in self.results.glob(f"{new.name}*"):
                    left_over.unlink()
                with duckdb.connect(new, config=_OFFLINE) as connection:
                    connection.execute(f"CREATE TABLE {_FORMAT_TABLE} AS SELECT {FORMAT_VERSION} AS format_version")
                    connection.execute("CHECKPOINT")
                new.replace(self.path)

    def _open(self, read_only: bool) -> duckdb.DuckDBPyConnection:
        started, told = time.monotonic(), False
        while True:
            try:
                return duckdb.connect(self.path, read_only=read_only, config=_OFFLINE)
            except duckdb.Error as error:
                if (holder := _holder(error)) is None:
                    raise
            if (waited := time.monotonic() - started) >= self.wait:
                advice = f"Close it and try again, or wait longer with --wait or {WAIT_VARIABLE}."
                raise WarehouseError(f"{self.path}: {holder} still has the file open after {self.wait:g} s. {advice}")
            if waited >= _QUIET_SECONDS and not told:
                self.tell(f"Waiting up to {self.wait:g} s for {holder} to close {self.path}.")
                told = True
            time.sleep(_RETRY_SECONDS)

    def _check_format(self, connection: duckdb.DuckDBPyConnection) -> None:
        try:
            ((version,),) = connection.execute(f"SELECT max(format_version) FROM {_FORMAT_TABLE}").fetchall()
        except duckdb.CatalogException:
            cause = "this is not a Levelize warehouse. Choose another --results."
            raise InputError([Problem(str(self.path), cause)]) from None
        if version > FORMAT_VERSION:
            cause = f"the warehouse has format {version}, and this Levelize reads up to {FORMAT_VERSION}."
            raise InputError([Problem(str(self.path), f"{cause} Upgrade Levelize.")])
