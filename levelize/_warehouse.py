"""The DuckDB file that holds a study's tables and results."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd

from levelize._tables import Table
from levelize.errors import InputError, Problem, WarehouseError

FORMAT_VERSION = 1
WAREHOUSE_FILE = "levelize.duckdb"
_FORMAT_TABLE = "warehouse_format"
# Keeps a query from fetching extensions or remote files.
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"enable_external_access": False}


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _matching(years: Sequence[int] | None, scenarios: Sequence[str] | None) -> tuple[str, list[object]]:
    chosen = {name: list(values) for name, values in (("year", years), ("scenario", scenarios)) if values is not None}
    return " AND ".join([f"list_contains(?, {name})" for name in chosen] or ["true"]), list(chosen.values())


@dataclass(frozen=True)
class Warehouse:
    """Each call opens the file and closes it again, so it is locked only while in use."""

    results: Path

    @property
    def path(self) -> Path:
        return self.results / WAREHOUSE_FILE

    def check(self) -> None:
        """Refuse, without touching it, a file that this release cannot write to."""
        if self.path.exists():
            with self._connection(read_only=True):
                pass

    def write(
        self,
        table: Table,
        rows: pd.DataFrame,
        currency: str,
        years: Sequence[int] | None = None,
        scenarios: Sequence[str] | None = None,
    ) -> None:
        """Replace the table's rows for `years` and `scenarios` (None means all) in one transaction."""
        where, parameters = _matching(years, scenarios)
        columns = ", ".join(f'"{c.name}" {c.sql_type}{"" if c.optional else " NOT NULL"}' for c in table.columns)
        create = "CREATE TABLE IF NOT EXISTS" if parameters else "CREATE OR REPLACE TABLE"
        # DuckDB cannot read a categorical column that has no categories.
        rows = rows.astype({name: "str" for name in rows.select_dtypes("category") if rows[name].cat.categories.empty})
        self.results.mkdir(parents=True, exist_ok=True)
        with self._connection(read_only=False) as connection:
            connection.register("incoming", rows)
            connection.begin()
            connection.execute(
                f"CREATE TABLE IF NOT EXISTS {_FORMAT_TABLE} AS SELECT {FORMAT_VERSION} AS format_version"
            )
            connection.execute(f"{create} {table.name} ({columns})")
            connection.execute(f"COMMENT ON TABLE {table.name} IS {_literal(table.description)}")
            for column in table.columns:
                connection.execute(
                    f'COMMENT ON COLUMN {table.name}."{column.name}" IS {_literal(column.comment(currency))}'
                )
            connection.execute(f"DELETE FROM {table.name} WHERE {where}", parameters)
            connection.execute(f"INSERT INTO {table.name} BY NAME SELECT * FROM incoming")
            connection.commit()

    def read(
        self, table: Table, years: Sequence[int] | None = None, scenarios: Sequence[str] | None = None
    ) -> pd.DataFrame:
        where, parameters = _matching(years, scenarios)
        return table.typed(self.select(f"SELECT * FROM {table.name} WHERE {where}", parameters))

    def select(self, sql: str, parameters: object = None) -> pd.DataFrame:
        with self._connection(read_only=True) as connection:
            return connection.execute(sql, parameters).df()

    def query(self, sql: str) -> tuple[list[str], list[tuple[object, ...]]]:
        """A user's read-only query: its column names and rows, as plain Python values."""
        if not self.path.exists():
            raise InputError([Problem(str(self.path), "there are no results yet. Make them with `levelize run`.")])
        with self._connection(read_only=True) as connection:
            try:
                if not connection.extract_statements(sql):
                    raise InputError([Problem("SQL", "the query is empty.")])
                result = connection.execute(sql)
                return [column[0] for column in result.description], result.fetchall()
            except duckdb.Error as error:
                raise InputError([Problem("SQL", str(error))]) from None

    @contextmanager
    def _connection(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            with duckdb.connect(self.path, read_only=read_only, config=_OFFLINE) as connection:
                connection.execute("SET enable_progress_bar = false")
                self._check_format(connection)
                yield connection
        except duckdb.Error as error:
            cause = str(error)
            if holder := re.search(r"\(PID (\d+)\)", cause):
                cause = f"another program (process {holder[1]}) has the file open. Close it, and try again."
            raise WarehouseError(f"{self.path}: {cause}") from error

    def _check_format(self, connection: duckdb.DuckDBPyConnection) -> None:
        tables = [name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()]
        if not tables:
            return
        if _FORMAT_TABLE not in tables:
            raise InputError([Problem(str(self.path), "this is not a Levelize warehouse. Choose another --results.")])
        ((version,),) = connection.execute(f"SELECT max(format_version) FROM {_FORMAT_TABLE}").fetchall()
        if version > FORMAT_VERSION:
            cause = (
                f"the warehouse has format {version}, and this Levelize reads up to {FORMAT_VERSION}. Upgrade Levelize."
            )
            raise InputError([Problem(str(self.path), cause)])
