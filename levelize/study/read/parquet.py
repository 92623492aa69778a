"""Reads a Parquet file as rows of text. Its column names are row 1."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from levelize.errors import InputError, Problem
from levelize.study.limits import check_extent, check_unpacked
from levelize.study.read.text_tables import Exact, Grid, trimmed

_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_FILE = "read_parquet(?, hive_partitioning = false)"


def read_parquet(content: bytes, name: str) -> Grid:
    # From a copy, because DuckDB would take * and [ in the user's path as a pattern.
    with TemporaryDirectory() as folder, duckdb.connect(config={**_OFFLINE}) as database:
        (copy := Path(folder, "table.parquet")).write_bytes(content)

        def ask(sql: str) -> list[tuple[object, ...]]:
            return database.execute(sql, [str(copy)]).fetchall()

        try:
            # Time zones must not move 1 January into the year before on some machines only.
            database.execute("SET TimeZone = 'UTC'")
            columns = [(str(column[0]), str(column[1])) for column in ask(f"DESCRIBE SELECT * FROM {_FILE}")]
            ((size,),) = ask("SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata(?)")
            check_unpacked(name, int(str(size)))
            check_extent(name, int(str(ask(f"SELECT count(*) FROM {_FILE}")[0][0])), len(columns))
            # One long text, stored once, can stand in every row.
            lengths = ask(f"SELECT coalesce(sum(strlen(COLUMNS(*)::VARCHAR)), 0) FROM {_FILE}")[0]
            check_unpacked(name, sum(int(str(length)) for length in lengths))
            records = ask(f"SELECT COLUMNS(*)::VARCHAR FROM {_FILE}")
        except (duckdb.Error, UnicodeDecodeError):
            raise InputError([Problem(name, "this is not a Parquet file, or it is damaged.")]) from None
    numeric = [bool(_NUMERIC.fullmatch(kind)) for _, kind in columns]
    rows = {number: [*map(_text, record, numeric)] for number, record in enumerate(records, 2)}
    return Grid(name, {1: [heading for heading, _ in columns]} | {n: cells for n, cells in rows.items() if any(cells)})


def _text(value: object, numeric: bool) -> str:
    if value is None or (numeric and value in ("nan", "-nan")):
        return ""
    return Exact(str(value).removesuffix(".0")) if numeric else trimmed(str(value))
