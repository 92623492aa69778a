"""Writes to a real DuckDB file."""

import errno
import os
import subprocess
import sys
from dataclasses import replace

import duckdb
import pandas as pd
import pytest

from levelize.core.table import Table, integer, number, text
from levelize.errors import InputError, WarehouseError
from levelize.warehouse.database import Warehouse

COLUMNS = text("scenario", "The scenario"), integer("year", "The year"), number("cost", "A tonne's cost", "money/t")
TABLE = Table("costs", "One row per year.", COLUMNS, ("scenario", "year"), yearly=True)
ODD = "it's; DROP TABLE costs"


def rows(*records):
    return TABLE.typed(pd.DataFrame(records, columns=TABLE.names))


def write(warehouse, rows, **where):
    with warehouse.transaction() as change:
        change.write(TABLE, rows, "EUR", **where)


def stored(warehouse):
    return warehouse.query("SELECT * FROM costs ORDER BY ALL")[1]


@pytest.fixture
def warehouse(tmp_path):
    warehouse = Warehouse(tmp_path / "results")
    write(warehouse, rows(*((name, year, 1) for name in ("a", ODD) for year in (2030, 2031, 2032))))
    return warehouse


def test_a_write_replaces_exactly_its_years(warehouse):
    write(warehouse, rows(("a", 2031, 2)), year=[2031, 2032])
    assert stored(warehouse) == [("a", 2030, 1), ("a", 2031, 2), (ODD, 2030, 1)]


def test_a_write_replaces_exactly_its_scenarios(warehouse):
    write(warehouse, rows((ODD, 2031, 2)), year=[2031], scenario=[ODD])
    assert [cost for _, _, cost in stored(warehouse)] == [1, 1, 1, 1, 2, 1]


@pytest.mark.parametrize("years", [None, [2030, 2031]])
def test_a_write_that_fails_after_its_delete_loses_nothing(warehouse, years):
    before = stored(warehouse)
    with pytest.raises(WarehouseError, match="NOT NULL"):
        write(warehouse, rows(("a", 2030, 2), ("a", 2031, None)), year=years)
    assert stored(warehouse) == before


def test_a_column_carries_its_meaning_and_unit(warehouse):
    sql = "SELECT comment FROM duckdb_columns() WHERE column_name = 'cost'"
    assert warehouse.query(sql)[1] == [("A tonne's cost [EUR/t]",)]


@pytest.mark.parametrize(
    ("change", "words"),
    [("UPDATE warehouse_format SET format_version = 99", "Upgrade"), ("DROP TABLE warehouse_format", "not a Levelize")],
)
def test_a_newer_or_foreign_file_is_left_alone(warehouse, change, words):
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(change)
    before = warehouse.path.read_bytes()
    with pytest.raises(InputError, match=words):
        write(warehouse, rows())
    assert warehouse.path.read_bytes() == before


@pytest.mark.parametrize("sql", ["DELETE FROM costs", "COPY costs TO '{}'", "SELEC 1", " "])
def test_a_query_only_reads(warehouse, tmp_path, sql):
    with pytest.raises(InputError):
        warehouse.query(sql.format(tmp_path / "out.csv"))
    assert len(stored(warehouse)) == 6
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("more", [0, 10_000], ids=["a short table", "a long one, which is read another way"])
def test_text_comes_back_as_it_went_in(warehouse, more):
    write(warehouse, rows(*(("many", 3000 + year, 1) for year in range(more))), scenario=["many"])
    assert list(warehouse.read(TABLE, year=[2030])["scenario"].cat.categories) == ["a", ODD]
    assert set(warehouse.read(TABLE, year=[2030])["scenario"]) == {"a", ODD}
    assert warehouse.read(TABLE, scenario=["absent"]).dtypes.astype(str).tolist() == ["category", "int64", "float64"]


def test_a_program_that_holds_the_file_is_named_and_waited_for(warehouse):
    hold = f"import duckdb; held = duckdb.connect({str(warehouse.path)!r}); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(
            WarehouseError, match=rf"python.* \(process {holder.pid}\) still has the file open after 0.2 s"
        ):
            write(replace(warehouse, wait=0.2), rows())
        told = []
        write(
            replace(warehouse, tell=lambda line: (told.append(line), holder.communicate(b"\n"))), rows(("a", 2030, 5))
        )
    assert [f"(process {holder.pid})" in line for line in told] == [True]
    assert stored(warehouse) == [("a", 2030, 5)]


def test_a_new_file_has_the_storage_format_of_duckdb_1_0(warehouse):
    """The header has it after a checksum and "DUCK". 64 is the number that DuckDB's manual gives for 1.0."""
    assert warehouse.path.read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")


def test_a_log_that_outlived_its_file_is_set_aside(warehouse):
    crash = "import duckdb, os, sys; held = duckdb.connect(sys.argv[1]); held.execute('DELETE FROM costs'); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash, warehouse.path], check=True)
    log = warehouse.results / "levelize.duckdb.wal"
    left = log.read_bytes()
    warehouse.path.unlink()
    write(warehouse, rows(("a", 2030, 5)))
    assert stored(warehouse) == [("a", 2030, 5)]
    assert log.with_suffix(".wal.left-over").read_bytes() == left


GERMAN = "Der Prozess kann nicht auf die Datei zugreifen, da sie von einem anderen Prozess verwendet wird."
FRENCH = "Le processus ne peut pas accéder au fichier car ce fichier est utilisé par un autre processus."


@pytest.mark.parametrize(("system", "named"), [(GERMAN, True), (FRENCH, True), (GERMAN, False)])
def test_a_held_file_is_recognised_in_any_language_of_windows(warehouse, monkeypatch, system, named):
    """Windows is imitated. It words the error in its own code page, on which DuckDB's Python client may stumble."""
    holder = f"\r\n\nFile is already open in \nC:\\Python\\python.exe (PID {os.getpid()})" * named
    message = f'IO Error: Cannot open file "{warehouse.path}": {system}{holder}'

    def connect(*_, **__):
        raise duckdb.IOException(message.encode("cp1252").decode("utf-8"))

    def shared_with_nobody(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(duckdb, "connect", connect)
    monkeypatch.setattr("levelize.warehouse.database._WINDOWS", True, raising=False)
    if not named:
        monkeypatch.setattr(type(warehouse.path), "open", shared_with_nobody)
    who = rf"\(process {os.getpid()}\)" if named else "another program"
    with pytest.raises(WarehouseError, match=f"{who} still has the file open"):
        write(replace(warehouse, wait=0), rows())
