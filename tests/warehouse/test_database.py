"""Writes to a real DuckDB file."""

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


def test_text_comes_back_as_it_went_in(warehouse):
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
