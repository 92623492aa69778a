"""Reads a study's folder and checks all of it before anything is computed or written."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from levelize._tables import Table
from levelize.errors import InputError, Problem, closest, in_order
from levelize.study import _schemas as schemas
from levelize.study._check_coverage import check_coverage
from levelize.study._check_names import check_names
from levelize.study._check_values import check_values
from levelize.study._config import STUDY_FILE, StudyConfig, read_config
from levelize.study._draft import Draft
from levelize.study._files import read_cells
from levelize.study._findings import Findings, file_of
from levelize.study._folders import builtin_study
from levelize.study._parsing import parse
from levelize.study._superstructures import Superstructure
from levelize.study._toml import TomlFile
from levelize.study._units import Units

_PATHWAYS = "pathways"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Study:
    """A sound study: its settings, its tables in the engine's units, and anything in it that looks unintended."""

    folder: Path
    config: StudyConfig
    tables: dict[str, pd.DataFrame]
    warnings: list[Problem]


def study_folder(path: str | PathLike[str] | None) -> Path:
    folder = builtin_study() if path is None else Path(path)
    if folder.name == STUDY_FILE:
        folder = folder.parent
    if not (folder / STUDY_FILE).is_file():
        cause = f"there is no {STUDY_FILE} here." if folder.is_dir() else "there is no such folder."
        raise InputError([Problem(str(folder), f"{cause} `levelize init DIR` makes a study to start from.")])
    return folder


def load_config(folder: Path) -> StudyConfig:
    """study.toml alone, for callers that need the years and scenarios but not the tables."""
    findings = Findings()
    settings = read_config(folder, findings)
    if findings.errors:
        raise InputError(findings.errors)
    return settings.config


def read_draft(folder: Path) -> Draft:
    """Every file, read as far as it can be. Only problems within single cells and keys have been looked for."""
    findings = Findings()
    settings = read_config(folder, findings)
    config = settings.config
    units = Units(config.currency if settings.currency_known else None, config.exchange_rates)
    frames, unreadable = {}, _stray_tables(folder, findings)
    for table in schemas.FILE_TABLES:
        cells = pd.DataFrame(columns=table.names, dtype="str").astype({"input_row": int})
        header_units: dict[str, str] = {}
        try:
            if (path := folder / file_of(table)).exists():
                cells, header_units = read_cells(table, path, findings)
        except InputError as error:
            findings.errors += error.problems
            unreadable.add(table.name)
        frames[table.name] = parse(table, cells, header_units, units, findings)
    unreadable |= _absent_tables(folder, frames, unreadable, findings)
    paths = sorted(path for path in (folder / _PATHWAYS).glob("[!.]*") if path.suffix.lower() in (".toml", ".json"))
    structures = [found for path in paths if (found := _read_superstructure(path, units, findings))]
    if len(structures) < len(paths):
        unreadable.add(schemas.SUPERSTRUCTURES.name)
    return Draft(settings, frames, frozenset(unreadable), structures, findings)


def load_study(path: str | PathLike[str] | None = None) -> Study:
    """Read and validate the study in the folder `path`, or the built-in one. `InputError` lists every problem."""
    folder = study_folder(path)
    draft = read_draft(folder)
    check_names(draft)
    check_values(draft)
    if draft.settings.file:
        check_coverage(draft)
    if draft.findings.errors:
        raise InputError(draft.findings.errors)
    subjects = (schemas.FURNACE_GROUPS, schemas.SITES, schemas.ELECTROLYSERS)
    if not draft.superstructures and all(draft[table].empty for table in subjects):
        cause = "the study has nothing to compute. Add furnace_groups.csv, sites.csv or a file in pathways/."
        raise InputError([Problem(str(folder), cause)])
    tables = {table.name: table.typed(draft[table]) for table in schemas.FILE_TABLES}
    tables[schemas.SUPERSTRUCTURES.name] = _superstructure_table([structure for _, structure in draft.superstructures])
    return Study(folder, draft.settings.config, tables, in_order(draft.findings.warnings))


def _stray_tables(folder: Path, findings: Findings) -> set[str]:
    """Every table is optional, so one under a wrong name would be skipped in silence. Returns those so affected."""
    expected: dict[str, Table] = {table.name: table for table in schemas.FILE_TABLES}
    affected = set()
    for path in sorted(folder.glob("[!.~]*")):
        if path.suffix.lower() not in _TABLE_SUFFIXES or (path.suffix == ".csv" and path.stem in expected):
            continue
        meant = closest(path.stem, expected, cutoff=0.7)
        if meant and not (folder / f"{meant}.csv").exists():
            findings.errors.append(Problem(path.name, f"this file is not read. Save it as {meant}.csv, or move it."))
            affected.add(meant)
        elif meant or path.suffix.lower() == ".csv":
            findings.warnings.append(Problem(path.name, "this is not one of a study's tables, and is not read."))
    return affected


def _absent_tables(folder: Path, frames: dict[str, pd.DataFrame], reported: set[str], findings: Findings) -> set[str]:
    """A fleet cannot do without these tables. One error for the file says more than one for each row that needs it."""
    if frames[schemas.FURNACE_GROUPS.name].empty and frames[schemas.SITES.name].empty:
        return set()
    needed = (schemas.COUNTRIES, schemas.TECHNOLOGIES, schemas.BILLS_OF_MATERIALS, schemas.PRICES, schemas.FINANCING)
    absent = [table for table in needed if table.name not in reported and not (folder / file_of(table)).exists()]
    findings.errors += [
        Problem(file_of(table), "the file is missing; furnace groups and sites need it.") for table in absent
    ]
    return {table.name for table in absent}


def _read_superstructure(path: Path, units: Units, findings: Findings) -> tuple[TomlFile, Superstructure] | None:
    name = f"{_PATHWAYS}/{path.name}"
    try:
        if path.suffix.lower() != ".toml":
            raise InputError([Problem(name, "a study's superstructures are TOML files.")])
        file = TomlFile.read(path, name)
        structure = Superstructure.model_validate({"name": path.stem} | file.data, context=units)
    except InputError as error:
        findings.errors += error.problems
        return None
    except ValidationError as error:
        findings.errors += file.problems(error)
        return None
    findings.errors += [file.problem(key, cause) for key, cause in structure.faults()]
    return file, structure


def _superstructure_table(structures: list[Superstructure]) -> pd.DataFrame:
    rows = [(s.name, s.location, s.replaces, s.lifetime, s.model_dump_json()) for s in structures]
    return schemas.SUPERSTRUCTURES.typed(pd.DataFrame(rows, columns=schemas.SUPERSTRUCTURES.names))
