"""The warehouse's tables as a workbook, or as a folder of CSV or Parquet files."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from levelize.answers.export.destination import MANIFEST, check_folder, check_parents, check_workbook, earlier_files
from levelize.answers.export.extracts import OF_THE_PLAN, Contents, Extract, contents, literal, quoted
from levelize.answers.export.workbook import plan_sheets, write_workbook
from levelize.answers.plan.story import plan_warnings
from levelize.answers.stored import refusal
from levelize.core.files import replacing
from levelize.core.text import csv_text, inert, inert_sql
from levelize.errors import WarehouseError, not_known
from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.sweeps.states import sweep_warnings
from levelize.warehouse.database import Warehouse, hide_progress
from levelize.warehouse.freshness import warning_for_readers, years_text
from levelize.warehouse.provenance import recorded

FORMATS = ("xlsx", "csv", "parquet")
_DICTIONARY = "columns.csv"
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "memory_limit": "512MB",
    "threads": 2,
}


@dataclass(frozen=True)
class Order:
    """None is all, or the format's own default."""

    format: str = "xlsx"
    to: Path | None = None
    tables: Sequence[str] | None = None
    years: Sequence[int] | None = None
    scenarios: Sequence[str] | None = None
    wide: bool = False
    units_in_headings: bool | None = None


@dataclass(frozen=True)
class Export:
    """`tables` has each table's `rows`, and the sheets or file that hold it as its `parts`."""

    path: Path
    format: str
    tables: dict[str, dict[str, Any]]
    warnings: list[str]


@contextmanager
def _copier(warehouse: Warehouse) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection of its own, since the warehouse's may write no file. That one keeps writers out meanwhile."""
    with warehouse.connection(read_only=True), duckdb.connect(config=_SETTINGS) as connection:
        connection.execute(f"ATTACH {literal(str(warehouse.path.resolve()))} AS stored (READ_ONLY); USE stored")
        hide_progress(connection)
        yield connection


def _warnings(warehouse: Warehouse, held: Contents, scenarios_chosen: bool) -> list[str]:
    names = {extract.name for extract in held.extracts}
    of_sweeps = sweep_warnings(warehouse) if names & {table.name for table in SWEEP_TABLES} else ()
    of_plans = plan_warnings(warehouse, held.scenarios if scenarios_chosen else None) if names & OF_THE_PLAN else ()
    return list(filter(None, [warning_for_readers(warehouse), *of_sweeps, *of_plans]))


def _about(warehouse: Warehouse, held: Contents, warnings: list[str]) -> dict[str, str]:
    about = {"years": years_text(held.years), "scenarios": ", ".join(held.scenarios)}
    # A warehouse that holds only sweeps has no origin; their own table says where they came from.
    if origin := recorded(warehouse)[0]:
        about = {"study": origin.config.name or origin.study.name, "currency": origin.config.currency} | about
        about |= {"input_fingerprint": origin.fingerprint, "levelize_version": origin.levelize_version}
    return about | ({"warning": " ".join(warnings)} if warnings else {})


def _dictionary(chosen: Sequence[Extract]) -> list[Sequence[Any]]:
    rows = [(extract.name, field.name, field.unit, field.meaning) for extract in chosen for field in extract.fields]
    return [("table", "column", "unit", "meaning"), *rows]


def _file_names(chosen: Sequence[Extract], suffix: str) -> list[str]:
    taken, names = {_DICTIONARY}, []
    for extract in chosen:
        stem = re.sub(r"[^\w -]", "_", extract.name)
        while f"{stem}.{suffix}".lower() in taken:
            stem += "_"
        names.append(f"{stem}.{suffix}")
        taken.add(names[-1].lower())
    return names


def _copy(connection: duckdb.DuckDBPyConnection, extract: Extract, path: Path, with_units: bool) -> None:
    as_csv, columns = path.suffix == ".csv", []
    for field in extract.fields:
        cell, heading = quoted(field.name), field.heading(with_units)
        if as_csv and field.sql_type.startswith(("VARCHAR", "ENUM")):
            cell = inert_sql(f"{cell}::VARCHAR")
        columns.append(f"{cell} AS {quoted(inert(heading) if as_csv else heading)}")
    units = json.dumps({field.heading(with_units): field.unit for field in extract.fields if field.unit})
    options = "FORMAT csv, HEADER" if as_csv else f"FORMAT parquet, KV_METADATA {{units: {literal(units)}}}"
    connection.execute(f"COPY (SELECT {', '.join(columns)} FROM ({extract.query})) TO {literal(str(path))} ({options})")


@dataclass(frozen=True)
class _Writer:
    connection: duckdb.DuckDBPyConnection
    chosen: list[Extract]
    about: dict[str, str]
    with_units: bool
    tell: Callable[[str], None]

    def _counts(self) -> list[int]:
        return [
            self.connection.execute(f"SELECT count(*) FROM ({each.query})").fetchall()[0][0] for each in self.chosen
        ]

    def workbook(self, path: Path) -> dict[str, dict[str, Any]]:
        sheets = plan_sheets(self.connection, self.chosen, self._counts(), self.with_units)
        contents = [(sheet.name, sheet.extract.name, sheet.rows, sheet.extract.description) for sheet in sheets]
        notes: dict[str, list[Sequence[Any]]] = {
            "about": [("key", "value"), *self.about.items()],
            "tables": [("sheet", "table", "rows", "description"), *contents],
            "columns": _dictionary(self.chosen),
        }
        write_workbook(self.connection, path, notes, sheets, self.tell)
        own = {each.name: [sheet for sheet in sheets if sheet.extract is each] for each in self.chosen}
        return {
            name: {"rows": sum(s.rows for s in parts), "parts": [s.name for s in parts]} for name, parts in own.items()
        }

    def folder(self, folder: Path, names: list[str]) -> dict[str, dict[str, Any]]:
        folder.mkdir()
        tables = {}
        for extract, name, rows in zip(self.chosen, names, self._counts(), strict=True):
            self.tell(f"Writing {name}: {rows:,} rows")
            _copy(self.connection, extract, folder / name, self.with_units)
            tables[extract.name] = {"rows": rows, "parts": [name]}
        headings, *columns = _dictionary(self.chosen)
        (folder / _DICTIONARY).write_text(csv_text(pd.DataFrame(columns, columns=headings)), "utf-8")
        sizes = {path.name: path.stat().st_size for path in sorted(folder.iterdir())}
        manifest = self.about | {"tables": tables, "file_sizes": sizes}
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=2, ensure_ascii=False) + "\n", "utf-8")
        return tables


def export_stored(warehouse: Warehouse, order: Order, tell: Callable[[str], None] = lambda _: None) -> Export:
    if not warehouse.path.is_file():
        raise warehouse.no_results()
    if (kind := order.format) not in FORMATS:
        raise refusal("format", not_known(kind, "a format", FORMATS))
    target = order.to or warehouse.results / ("export.xlsx" if kind == "xlsx" else f"export-{kind}")
    if kind != "xlsx" and not target.is_dir() and target.suffix.lower().lstrip(".") in FORMATS:
        raise refusal(target, f"a {kind} export is a folder with a file for each table. Give --output a folder's name.")
    with _copier(warehouse) as connection:
        held = contents(warehouse, connection, order.tables, order.years, order.scenarios, order.wide)
        names = _file_names(held.extracts, kind)
        if kind == "xlsx":
            check_workbook(target)
        else:
            check_folder(target, [*names, _DICTIONARY])
        with_units = kind == "xlsx" if order.units_in_headings is None else order.units_in_headings
        warnings = _warnings(warehouse, held, order.scenarios is not None)
        writer = _Writer(connection, held.extracts, _about(warehouse, held, warnings), with_units, tell)
        check_parents(target)
        # An earlier export's other tables would pass for part of this one.
        with replacing(target, obsolete=earlier_files(target)) as draft:
            try:
                connection.execute(f"SET temp_directory = {literal(str(draft.with_name('spill')))}")
                tables = writer.workbook(draft) if kind == "xlsx" else writer.folder(draft, names)
            except duckdb.Error as error:
                raise WarehouseError(f"{target}: nothing was exported. {error}") from error
            connection.close()
    return Export(target, kind, tables, warnings)
