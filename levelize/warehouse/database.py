"""The DuckDB file: its format, the turn that runs take at it, and reading and writing its tables."""

import locale
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import pandas as pd
import psutil
from filelock import FileLock, Timeout

from levelize.core.files import replacing
from levelize.core.hints import completed, hinting
from levelize.core.table import Table
from levelize.errors import InputError, Problem, WarehouseError
from levelize.warehouse.migrations import FORMAT_TABLE, FORMAT_VERSION, show_as_current, upgrade

WAREHOUSE_FILE = "levelize.duckdb"
WAIT_VARIABLE, DEFAULT_WAIT = "LEVELIZE_WAIT", 60.0
# Keeps a query from fetching extensions or remote files.
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"enable_external_access": False}
# Later versions keep a file's format, so the clients of notebooks and dashboards can go on reading it.
_FOR_ALL_CLIENTS = _OFFLINE | {"storage_compatibility_version": "v1.0.0"}
_WINDOWS = os.name == "nt"
# Short holds, as by a query or one step of a run, pass without a word.
_QUIET_SECONDS, _RETRY_SECONDS = 2.0, 0.05
_LONG_TABLE = 10_000


class FileHeld(WarehouseError):
    """Another program kept the file open for longer than the wait."""


def _wait_from_environment() -> float:
    written = os.environ.get(WAIT_VARIABLE, str(DEFAULT_WAIT))
    with suppress(ValueError):
        if float(written) >= 0:
            return float(written)
    raise InputError([Problem(WAIT_VARIABLE, f'"{written}" is not a number of seconds.')])


def _connect(path: Path, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(path, read_only=read_only, config=_OFFLINE)
    except UnicodeDecodeError as error:
        # Windows words an error in its own code page, and DuckDB's client reads that as UTF-8.
        raise duckdb.IOException(error.object.decode(locale.getencoding(), "replace")) from None


def hide_progress(connection: duckdb.DuckDBPyConnection) -> None:
    # In a notebook without ipywidgets DuckDB has no bar, and refuses even to switch it off.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")


def _holder(error: duckdb.Error, path: Path) -> str | None:
    """Who has the file, if that is what the error is about. Only DuckDB's own words are always in English."""
    message = str(error)
    if "different configuration" in message or "Unique file handle conflict" in message:
        return "another connection of this program"
    if not re.search("Could not set lock|already open in|used by another process", message) and not _is_withheld(path):
        return None
    if found := re.search(r"\(PID (\d+)\)", message):
        with suppress(psutil.Error):
            return f"{psutil.Process(int(found[1])).name()} (process {found[1]})"
    return "another program"


def _is_withheld(path: Path) -> bool:
    """Windows refuses to open a file that its holder does not share, although the user has the right to."""
    # Elsewhere, closing a file would give up this process's own locks on it.
    if _WINDOWS and os.access(path, os.W_OK):
        try:
            path.open("r+b").close()
        except OSError as error:
            return isinstance(error, PermissionError)
    return False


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
        self._check_path()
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

    def _check_path(self) -> None:
        """DuckDB takes what follows a question mark for a web address's query, even if it is reached by a link."""
        if "?" in (real := str(self.results.resolve())).removeprefix("\\\\?\\"):
            raise InputError([Problem(real, 'DuckDB cannot write to a path with "?" in it. Choose another --results.')])

    def busy(self) -> bool:
        """Whether a run has its turn now."""
        if not self.results.is_dir():
            return False
        try:
            with self._lock().acquire(timeout=0):
                return False
        except Timeout:
            return True

    def holder(self) -> str | None:
        """Who keeps a run from writing to the file now, if anyone does."""
        try:
            if self.path.exists():
                _connect(self.path).close()
        except duckdb.Error as error:
            return _holder(error, self.path)
        return None

    def _lock(self) -> FileLock:
        return FileLock(self.results.resolve() / ".turn", is_singleton=True)

    @contextmanager
    def connection(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        self._check_path()
        try:
            if not read_only and not self.path.exists():
                self._create()
            with self._open(read_only) as connection:
                hide_progress(connection)
                if (version := self._format(connection)) < FORMAT_VERSION:
                    (show_as_current if read_only else upgrade)(connection, version)
                yield connection
        except duckdb.Error as error:
            raise WarehouseError(f"{self.path}: {error}") from error

    def _create(self) -> None:
        """Under another name first, since a file cut short before its header is written can never be opened."""
        with self.turn():
            if not self.path.exists():
                # DuckDB would take the log of a file that was deleted or moved for the new one's, and refuse both.
                if (log := self.results / f"{WAREHOUSE_FILE}.wal").exists():
                    aside = log.replace(log.with_suffix(".wal.left-over"))
                    self.tell(f"{log} belongs to a file that is gone. It is now {aside.name}.")
                with replacing(self.path) as draft, duckdb.connect(draft, config=_FOR_ALL_CLIENTS) as connection:
                    connection.execute(f"CREATE TABLE {FORMAT_TABLE} AS SELECT {FORMAT_VERSION} AS format_version")
                    connection.execute("CHECKPOINT")

    def _open(self, read_only: bool) -> duckdb.DuckDBPyConnection:
        started, told = time.monotonic(), False
        while True:
            try:
                return _connect(self.path, read_only)
            except duckdb.Error as error:
                if (holder := _holder(error, self.path)) is None:
                    raise
            if (waited := time.monotonic() - started) >= self.wait:
                advice = f"Close it and try again, or wait longer with --wait or {WAIT_VARIABLE}."
                raise FileHeld(f"{self.path}: {holder} still has the file open after {self.wait:g} s. {advice}")
            if waited >= _QUIET_SECONDS and not told:
                self.tell(f"Waiting up to {self.wait:g} s for {holder} to close {self.path}.")
                told = True
            time.sleep(_RETRY_SECONDS)

    def _format(self, connection: duckdb.DuckDBPyConnection) -> int:
        try:
            ((version,),) = connection.execute(f"SELECT max(format_version) FROM {FORMAT_TABLE}").fetchall()
        except duckdb.CatalogException:
            cause = "this is not a Levelize warehouse. Choose another --results."
            raise InputError([Problem(str(self.path), cause)]) from None
        if version > FORMAT_VERSION:
            cause = f"the warehouse has format {version}, and this Levelize reads up to {FORMAT_VERSION}."
            raise InputError([Problem(str(self.path), f"{cause} Upgrade Levelize.")])
        return int(version)


Where = dict[str, Sequence[object] | None]
"""The values that rows must have in some columns; None stands for any."""


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _matching(where: Where) -> tuple[str, list[object]]:
    chosen = {name: list(values) for name, values in where.items() if values is not None}
    return " AND ".join([f"list_contains(?, {name})" for name in chosen] or ["true"]), list(chosen.values())


@dataclass(frozen=True)
class Transaction:
    """Changes that are stored together or not at all."""

    connection: duckdb.DuckDBPyConnection

    def write(self, table: Table, rows: pd.DataFrame, currency: str = "", /, **where: Sequence[object] | None) -> None:
        """Replace the table's rows that match `where`, or the whole table."""
        condition, parameters = _matching(where)
        if not parameters or table.name not in self.tables():
            self._create(table, currency)
        else:
            self.connection.execute(f"DELETE FROM {table.name} WHERE {condition}", parameters)
            if currency:
                self._describe(table, currency)
        if rows.empty:
            return
        # DuckDB cannot read a categorical column that has no categories.
        kinds = rows.dtypes.items()
        blank = [name for name, kind in kinds if isinstance(kind, pd.CategoricalDtype) and kind.categories.empty]
        self.connection.register("incoming", rows.astype(dict.fromkeys(blank, "str")) if blank else rows)
        self.connection.execute(f"INSERT INTO {table.name} BY NAME SELECT * FROM incoming")

    def keep(self, name: str, **where: Sequence[object] | None) -> None:
        """Delete the table's rows that do not match `where`. An empty value matches anything."""
        condition, parameters = _matching(where)
        self.connection.execute(f"DELETE FROM {name} WHERE NOT ({condition})", parameters)

    def drop(self, name: str) -> None:
        self.connection.execute(f"DROP TABLE IF EXISTS {name}")

    def tables(self) -> set[str]:
        # SHOW TABLES takes three times as long.
        listed = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' AND NOT temporary"
        return {name for (name,) in self.connection.execute(listed).fetchall()}

    def _create(self, table: Table, currency: str) -> None:
        columns = ", ".join(f'"{c.name}" {c.sql_type}{"" if c.optional else " NOT NULL"}' for c in table.columns)
        self.connection.execute(f"CREATE OR REPLACE TABLE {table.name} ({columns})")
        self._describe(table, currency)

    def _describe(self, table: Table, currency: str) -> None:
        comments = {f"TABLE {table.name}": table.description}
        comments |= {f'COLUMN {table.name}."{column.name}"': column.comment(currency) for column in table.columns}
        self.connection.execute("; ".join(f"COMMENT ON {what} IS {_literal(text)}" for what, text in comments.items()))


class Warehouse(WarehouseFile):
    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        with self.connection(read_only=False) as connection:
            connection.begin()
            yield Transaction(connection)
            connection.commit()

    def read(self, table: Table, **where: Sequence[object] | None) -> pd.DataFrame:
        return self.read_together(table, **where)[0]

    def read_together(self, *tables: Table, **where: Sequence[object] | None) -> list[pd.DataFrame]:
        """The tables as they were at one moment. One that was never written has no rows."""
        if not self.path.exists():
            return [table.empty() for table in tables]
        with self.connection(read_only=True) as connection:
            stored = Transaction(connection).tables()
            return [_read(connection, table, where) if table.name in stored else table.empty() for table in tables]

    def select(self, sql: str, parameters: object = None) -> pd.DataFrame:
        with self.connection(read_only=True) as connection:
            return connection.execute(sql, parameters).df()

    def no_results(self) -> InputError:
        cause = "there are no results yet. Make them with `levelize run`, adding your study's folder if you have one."
        with hinting(None, self.results):
            return InputError([Problem(str(self.path), completed(cause))])

    def query(self, sql: str) -> tuple[list[str], list[tuple[object, ...]]]:
        """A user's read-only query: its column names and rows, as plain Python values."""
        with self.asked(sql) as answer:
            return [column[0] for column in answer.description], answer.fetchall()

    @contextmanager
    def asked(self, sql: str, parameters: object = None) -> Iterator[duckdb.DuckDBPyConnection]:
        """A user's read-only query, whose rows are ready to fetch."""
        if not self.path.exists():
            raise self.no_results()
        with self.connection(read_only=True) as connection:
            try:
                if not connection.extract_statements(sql):
                    raise InputError([Problem("SQL", "the query is empty.")])
                yield connection.execute(sql, parameters)
            except duckdb.Error as error:
                raise InputError([Problem("SQL", str(error))]) from None


def _read(connection: duckdb.DuckDBPyConnection, table: Table, where: Where) -> pd.DataFrame:
    """A long table's text is fetched as codes, since a Python string for each cell would take most of the time."""
    condition, parameters = _matching(where)
    texts = [column.name for column in table.columns if column.kind == "text"]
    ((count,),) = connection.execute(f"SELECT count(*) FROM {table.name}").fetchall()
    if count < _LONG_TABLE:
        names = ", ".join(f'"{name}"' for name in table.names)
        rows = connection.execute(f"SELECT {names} FROM {table.name} WHERE {condition}", parameters).df()
        return table.typed(rows.astype({name: "str" for name in texts if rows[name].dtype != "str"}))
    distinct = [f'list(DISTINCT "{name}") FILTER ("{name}" IS NOT NULL)' for name in texts] or ["1"]
    (found,) = connection.execute(
        f"SELECT {', '.join(distinct)} FROM {table.name} WHERE {condition}", parameters
    ).fetchall()
    labels = {name: sorted(values or ()) for name, values in zip(texts, found, strict=False)}

    def fetched(name: str) -> str:
        if name not in labels:
            return f'"{name}"'
        code = (
            f'enum_code("{name}"::ENUM({", ".join(map(_literal, labels[name]))}))::INTEGER' if labels[name] else "NULL"
        )
        return f'coalesce({code}, -1) AS "{name}"'

    rows = connection.execute(
        f"SELECT {', '.join(map(fetched, table.names))} FROM {table.name} WHERE {condition}", parameters
    ).df()
    coded = {name: pd.Categorical.from_codes(rows[name], pd.Index(own, dtype="str")) for name, own in labels.items()}
    return table.typed(rows.assign(**coded))
