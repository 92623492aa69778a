"""Reads a study's folder and checks all of it before anything is computed or written."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from levelize._models import MODEL_KINDS
from levelize._tables import Table
from levelize.errors import InputError, Problem, closest, in_order
from levelize.study import _schemas as schemas
from levelize.study._check_coverage import check_coverage
from levelize.study._check_names import check_names
from levelize.study._check_values import check_values
from levelize.study._config import STUDY_FILE, StudyConfig, read_config
from levelize.study._documents import Document
from levelize.study._draft import Draft
from levelize.study._files import read_cells
from levelize.study._findings import Findings, file_of
from levelize.study._folders import builtin_study
from levelize.study._model_files import ModelFile, ModelKind
from levelize.study._parsing import parse
from levelize.study._units import Units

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
    models = {}
    for kind in MODEL_KINDS:
        paths = sorted(path for path in (folder / kind.folder).glob("[!.]*") if path.suffix.lower() == ".toml")
        models[kind.table.name] = [found for path in paths if (found := _read_model(kind, path, units, findings))]
        if len(models[kind.table.name]) < len(paths):
            unreadable.add(kind.table.name)
        _stray_models(kind, folder, paths, findings)
    return Draft(settings, frames, frozenset(unreadable), models, findings)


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
    if not draft.model_files and all(draft[table].empty for table in (schemas.FURNACE_GROUPS, schemas.SITES)):
        cause = "the study has nothing to compute. Add furnace_groups.csv, sites.csv or a model file."
        raise InputError([Problem(str(folder), cause)])
    tables = {table.name: table.typed(draft[table]) for table in schemas.FILE_TABLES}
    for table in schemas.MODEL_TABLES:
        rows = [model.row for model in draft.models[table.name]]
        tables[table.name] = table.typed(pd.DataFrame(rows, columns=table.names))
    tables[schemas.MODEL_ITEMS.name] = _model_items(draft.model_files)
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
    absent = [table for table in needed if table.name not in reported and frames[table.name].empty]
    for file in map(file_of, absent):
        state = "has no rows" if (folder / file).exists() else "is missing"
        findings.errors.append(Problem(file, f"the file {state}; furnace groups and sites need it."))
    return {table.name for table in absent}


def _read_model(kind: ModelKind, path: Path, units: Units, findings: Findings) -> ModelFile | None:
    try:
        return kind.read(Document.read(path, f"{kind.folder}/{path.name}"), path, units, findings)
    except InputError as error:
        findings.errors += error.problems
        return None


def _stray_models(kind: ModelKind, folder: Path, read: list[Path], findings: Findings) -> None:
    """A JSON model has no units and no location. It is part of a study only through a TOML file that names it."""
    texts = [path.read_bytes() for path in read if path.is_file()]
    for path in sorted((folder / kind.folder).glob("[!.]*")):
        if path.suffix.lower() == ".json" and not any(path.name.encode() in text for text in texts):
            cause = "this file is not read: a study's models are TOML files."
            findings.errors.append(Problem(f"{kind.folder}/{path.name}", cause))


def _model_items(models: list[ModelFile]) -> pd.DataFrame:
    rows = [
        (model.name, model.location, item, model.years, model.takes_plant_subsidies)
        for model in models
        if model.location is not None
        for item in dict.fromkeys(use.item for use in model.items) or [None]
    ]
    return schemas.MODEL_ITEMS.typed(pd.DataFrame(rows, columns=schemas.MODEL_ITEMS.names))
