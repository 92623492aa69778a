"""What the warehouse records of where its tables came from. A table and its record change in one transaction."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from levelize.core.rows import Rows
from levelize.core.table import Table, boolean, integer, number, text
from levelize.core.version import digest
from levelize.errors import InputError, Problem
from levelize.study.config import StudyConfig
from levelize.study.folders import builtin_study
from levelize.study.issues import Issues
from levelize.study.schemas import INPUT_TABLES
from levelize.study.sources.kept import copies_outside
from levelize.warehouse.database import WAREHOUSE_FILE, Transaction, Warehouse

FILES = Table(
    "warehouse_files",
    "Internal: the file or sheet that each input table came from.",
    (text("table_name", "The table"), text("file", "Its file, and its sheet in a workbook")),
    ("table_name",),
)
CONVERSIONS = Table(
    "warehouse_conversions",
    "Internal: the input figures that were converted to another unit.",
    (
        text("table_name", "The table"),
        integer("input_row", "The row of its file"),
        text("column_name", "The column"),
        number("value", "The figure after conversion, which tells apart years that share a row"),
        text("written", "The figure and its unit before"),
    ),
    (),
)


def originals(issues: Issues) -> dict[Table, pd.DataFrame]:
    """The tables to store beside the inputs."""
    converted = [
        cells.assign(table_name=table, column_name=column, written=cells["number"] + " " + cells["unit"])[changed]
        for (table, column), cells in issues.figures.items()
        if (changed := cells["number"].notna() & (cells["number"].astype(float) != cells["value"])).any()
    ]
    return {
        FILES: FILES.typed(pd.DataFrame(issues.files.items(), columns=FILES.names)),
        CONVERSIONS: CONVERSIONS.typed(pd.concat(converted)) if converted else CONVERSIONS.empty(),
    }


if TYPE_CHECKING:
    from levelize.study.loader import Study

WHOLE_STUDY = ""
_TABLE = text("table_name", "The table")
_SCENARIO = text("scenario", "The scenario; an empty text for an input table")
_FINGERPRINT = text("fingerprint", "A digest of the input rows, settings and code that the table depends on")
_INPUTS = text("input_fingerprint", "A digest of the whole study as it was read")
_VERSION = text("levelize_version", "The release of Levelize, and a digest of the code that computes")

PROVENANCE = Table(
    "provenance",
    "One row per stored table, scenario and year, with what it was computed from.",
    (
        _TABLE,
        _SCENARIO,
        integer("year", "The year; empty for a table that is not partitioned", optional=True),
        _FINGERPRINT,
        _INPUTS,
        _VERSION,
        text("run_id", "The Dagster run that wrote it"),
        text("written_at", "When, in UTC"),
    ),
    ("table_name", "scenario", "year"),
)
EXPECTED = Table(
    "warehouse_expected",
    "Internal: the fingerprint that each table has if it follows from the stored inputs.",
    (_TABLE, _SCENARIO, boolean("yearly", "Whether the table is partitioned"), _FINGERPRINT),
    ("table_name", "scenario"),
)
_STUDY = Table(
    "warehouse_study",
    "Internal: the study that the results belong to.",
    (
        text("path", "Its path; empty for the built-in study"),
        text("relative_path", "Its path from the results folder"),
        text("files", "A digest of its files' bytes"),
        _INPUTS,
        _VERSION,
        text("config", "Its study.toml, as JSON"),
    ),
    (),
)


@dataclass(frozen=True)
class Origin:
    """A study as one release of Levelize read it. Just after the reading, `contents` has the files that were read."""

    study: Path
    files: str
    fingerprint: str
    levelize_version: str
    config: StudyConfig
    expected: pd.DataFrame
    contents: dict[Path, bytes] = field(default_factory=dict, repr=False)

    @property
    def study_as_typed(self) -> Path | None:
        """The shortest way to name the study in a command: not at all, for the built-in one."""
        if self.study == builtin_study().resolve():
            return None
        return self.study.relative_to(here) if self.study.is_relative_to(here := Path.cwd()) else self.study

    def fingerprints(self, table: str) -> dict[str, str]:
        """The table's, by scenario."""
        return self._by_table.get(table, {})

    @cached_property
    def _by_table(self) -> dict[str, dict[str, str]]:
        found: dict[str, dict[str, str]] = {}
        for table, scenario, fingerprint in self.expected[["table_name", "scenario", "fingerprint"]].to_numpy(object):
            found.setdefault(table, {})[scenario] = fingerprint
        return found


def recorded(warehouse: Warehouse) -> tuple[Origin | None, pd.DataFrame]:
    """The origin of the stored inputs, if there are any, and the provenance table."""
    studies, expected, provenance = warehouse.read_together(_STUDY, EXPECTED, PROVENANCE)
    if studies.empty:
        return None, provenance
    row = studies.iloc[0]
    # The study and its results may have been moved or copied together.
    beside = (warehouse.results.resolve() / row["relative_path"]).resolve()
    path = builtin_study().resolve() if not row["path"] else beside if beside.exists() else Path(row["path"])
    config = StudyConfig.model_validate_json(row["config"])
    return Origin(path, row["files"], row["input_fingerprint"], row["levelize_version"], config, expected), provenance


def check_owner(warehouse: Warehouse, stored: Origin | None, study: Path, config: StudyConfig) -> None:
    """A study that is no longer where it was is taken to have moved, if this one has its name."""
    if stored is None or stored.study == study.resolve():
        return
    if stored.study.exists() or stored.config.name != config.name:
        whose = "the built-in study" if stored.study == builtin_study().resolve() else f"the study {stored.study}"
        cause = f"these are the results of {whose}. Choose another --results, or discard them with"
        raise InputError([Problem(str(warehouse.results), f"{cause} `levelize run --replace`.")])


def _stamp(
    change: Transaction,
    origin: Origin,
    run_id: str,
    cells: Sequence[tuple[str, str, int | None]],
    **where: Sequence[object] | None,
) -> None:
    cells = [cell for cell in cells if cell[1] in origin.fingerprints(cell[0])]
    rows = pd.DataFrame(cells, columns=list(PROVENANCE.key))
    stamped = Rows(rows.astype({"year": "Int64"})).assign(
        fingerprint=[origin.fingerprints(name)[scenario] for name, scenario, _ in cells],
        input_fingerprint=origin.fingerprint,
        levelize_version=origin.levelize_version,
        run_id=run_id,
        written_at=f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
    )
    change.write(PROVENANCE, PROVENANCE.stacked([stamped]), **where)


def store_inputs(warehouse: Warehouse, study: "Study", origin: Origin, run_id: str) -> None:
    tables = {table: study.tables[name] for name, table in INPUT_TABLES.items()} | originals(study.issues)
    path = "" if origin.study == builtin_study().resolve() else str(origin.study)
    try:
        relative = os.path.relpath(origin.study, warehouse.results.resolve())
    except ValueError:  # another drive
        relative = path
    config = origin.config.model_dump_json(exclude_unset=True)
    owner = [(path, relative, origin.files, origin.fingerprint, origin.levelize_version, config)]
    names = [table.name for table in tables]
    with warehouse.transaction() as change:
        for table, rows in tables.items():
            change.write(table, rows, origin.config.currency)
        change.write(_STUDY, _STUDY.typed(pd.DataFrame(owner, columns=_STUDY.names)))
        change.write(EXPECTED, origin.expected)
        _stamp(change, origin, run_id, [(name, WHOLE_STUDY, None) for name in names], table_name=names)


def store_result(
    warehouse: Warehouse,
    origin: Origin,
    table: Table,
    rows: pd.DataFrame,
    run_id: str,
    years: Sequence[int] | None,
    scenarios: Sequence[str] | None,
) -> None:
    """Replace `years` and `scenarios`. None is all that are stored, even those that the study no longer has."""
    own_years = (origin.config.years if years is None else years) if table.yearly else [None]
    cells = list(product([table.name], origin.config.scenario_names if scenarios is None else scenarios, own_years))
    with warehouse.transaction() as change:
        change.write(table, rows, origin.config.currency, year=years, scenario=scenarios)
        _stamp(change, origin, run_id, cells, table_name=[table.name], year=years, scenario=scenarios)


def drop_left_overs(warehouse: Warehouse, origin: Origin) -> None:
    """Delete the rows of years and scenarios that the study no longer has."""
    years, scenarios = origin.config.years, origin.config.scenario_names
    results = origin.expected[origin.expected["scenario"] != WHOLE_STUDY].drop_duplicates("table_name")
    with warehouse.transaction() as change:
        results = results[results["table_name"].isin(change.tables())]
        for name, yearly in zip(results["table_name"], results["yearly"], strict=True):
            change.keep(name, scenario=scenarios, year=years if yearly else None)
        change.keep(PROVENANCE.name, scenario=[WHOLE_STUDY, *scenarios], year=years)


def discard(warehouse: Warehouse, stored: Origin, also: Iterable[Table]) -> None:
    """Drop the study's tables and `also` these, and leave any that the user has added."""
    others = (PROVENANCE, EXPECTED, _STUDY, *also)
    with warehouse.transaction() as change:
        for name in (*stored.expected["table_name"].unique(), *(table.name for table in others)):
            change.drop(name)


_INPUT_SUFFIXES = (".toml", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

_DEEPEST = 3


def input_files(study: Path, depth: int = _DEEPEST) -> list[Path]:
    """The files that may be read. Backups, results, and editors' hidden and lock files are not."""
    if not study.is_dir():
        return [study] if study.is_file() else []
    files = []
    for path in sorted(study.glob("[!.~]*")):
        if not path.is_dir():
            if path.suffix.lower() in _INPUT_SUFFIXES:
                files.append(path)
        elif depth and path.name != "backups" and not any((path / name).exists() for name in (WAREHOUSE_FILE, ".turn")):
            files += input_files(path, depth - 1)
    return files


def files_fingerprint(study: Path) -> str:
    """Of the names and bytes, so touching a file changes nothing."""
    parts: list[object] = []
    for path in (*input_files(study), *copies_outside(study)):
        try:
            parts += [
                path.relative_to(study).as_posix() if path.is_relative_to(study) else path.name,
                path.read_bytes(),
            ]
        except OSError as error:
            parts.append(error.errno)
    return digest(*parts)
