"""The tables in the DuckDB file that holds a study and its results."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import pandas as pd

from levelize.core.table import Table
from levelize.errors import InputError, Problem
from levelize.warehouse.file import WarehouseFile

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
        elif currency:
            self._describe(table, currency)
        # DuckDB cannot read a categorical column that has no categories.
        rows = rows.astype({name: "str" for name in rows.select_dtypes("category") if rows[name].cat.categories.empty})
        self.connection.register("incoming", rows)
        self.connection.execute(f"DELETE FROM {table.name} WHERE {condition}", parameters)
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
        return InputError([Problem(str(self.path), "there are no results yet. Make them with `levelize run`.")])

    def query(self, sql: str) -> tuple[list[str], list[tuple[object, ...]]]:
        """A user's read-only query: its column names and rows, as plain Python values."""
        if not self.path.exists():
            raise self.no_results()
        with self.connection(read_only=True) as connection:
            try:
                if not connection.extract_statements(sql):
                    raise InputError([Problem("SQL", "the query is empty.")])
                result = connection.execute(sql)
                return [column[0] for column in result.description], result.fetchall()
            except duckdb.Error as error:
                raise InputError([Problem("SQL", str(error))]) from None


def _read(connection: duckdb.DuckDBPyConnection, table: Table, where: Where) -> pd.DataFrame:
    """Text is fetched as codes, since a Python string for each cell would take most of the time."""
    condition, parameters = _matching(where)
    texts = [column.name for column in table.columns if column.kind == "text"]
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
