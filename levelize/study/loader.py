"""Reads a study's folder and checks all of it before anything is computed or written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from levelize.core.table import Table
from levelize.errors import InputError, Problem, in_order
from levelize.study import schemas
from levelize.study.check.coverage import check_coverage
from levelize.study.check.draft import Draft
from levelize.study.check.market_doubts import check_market_doubts
from levelize.study.check.markets import check_markets
from levelize.study.check.names import check_names
from levelize.study.check.overrides import check_overrides
from levelize.study.check.sizes import check_sizes
from levelize.study.check.stacking import check_stacking
from levelize.study.check.values import check_values
from levelize.study.config import StudyConfig
from levelize.study.folders import study_folder
from levelize.study.issues import Issues
from levelize.study.model_files import Model, ModelFile
from levelize.study.read.cells import Cells, read_cells
from levelize.study.read.columns import parse
from levelize.study.read.documents import Document
from levelize.study.read.inventory import Inventory
from levelize.study.read.settings import read_config
from levelize.study.read.spelling import Spelling, respell_patterns
from levelize.study.sources.kept import KeptCopy
from levelize.study.sources.overlay import Overlay
from levelize.study.units import Units


@dataclass(frozen=True)
class Study:
    """A sound study: its settings, its tables in the engine's units, and anything in it that looks unintended."""

    folder: Path
    config: StudyConfig
    tables: dict[str, pd.DataFrame]
    warnings: list[Problem]
    issues: Issues


def load_config(folder: Path) -> StudyConfig:
    """The settings alone, for callers that need the years and scenarios but not the tables."""
    issues = Issues()
    settings = read_config(Inventory.at(study_folder(folder)), issues)
    if issues.errors:
        raise InputError(issues.errors)
    return settings.config


def read_draft(folder: Path, kinds: Sequence[Model], instead: Mapping[Table, tuple[str, Cells]] | None = None) -> Draft:
    """Every file, read as far as it can be. Only problems within single cells and keys have been looked for.

    `instead` has tables to try in place of the study's own, each with the name that its problems are to show.
    """
    issues, inventory = Issues(), Inventory.at(folder)
    settings = read_config(inventory, issues)
    config = settings.config
    units = Units(config.currency if settings.currency_known else None, config.exchange_rates, settings.name)
    inventory.find_tables(issues, [source.path for source in config.sources.values() if source.path])
    cells, unreadable = {}, set(inventory.in_doubt)
    for table in schemas.FILE_TABLES:
        cells[table] = Cells.of(table, {}, [])
        try:
            if instead and table in instead:
                issues.files[table.name], cells[table] = instead[table]
            elif table.name in inventory.tables.keys() - unreadable:
                cells[table] = read_cells(table, inventory.tables[table.name], issues)
        except InputError as error:
            issues.errors += error.problems
            unreadable.add(table.name)
    spelling = Spelling({table.name: own.frame for table, own in cells.items()}, config)
    frames = {table.name: parse(table, own.frame, own.units, units, issues) for table, own in cells.items()}
    unreadable |= _absent_tables(inventory, frames, unreadable, issues)
    models = {}
    for kind in kinds:
        paths = inventory.model_paths(kind.folder)
        read = (_read_model(kind, path, units, spelling, issues) for path in paths)
        models[kind.table.name] = [model for model in read if model]
        if len(models[kind.table.name]) < len(paths):
            unreadable.add(kind.table.name)
    draft = Draft(settings, frames, frozenset(unreadable), models, issues, inventory, spelling, units)
    documents = {kind.folder: [model.file for model in models[kind.table.name]] for kind in kinds}
    inventory.report_unread(documents, issues)
    respell_patterns(draft[schemas.SUBSIDIES], [*draft.technologies, *(model.name for model in draft.model_files)])
    return draft


def checked_study(
    path: str | PathLike[str] | None, kinds: Sequence[Model], copies: Mapping[str, KeptCopy] | None = None
) -> Study:
    """`copies` are tried in place of those sources' kept ones."""
    folder = study_folder(path)
    draft = read_draft(folder, kinds)
    overlay = Overlay(draft, copies or {})
    overlay.lay()
    check_names(draft)
    check_values(draft)
    if draft.settings.file:
        check_coverage(draft)
    check_markets(draft)
    if draft.issues.errors:
        overlay.settle()
        raise InputError(draft.issues.errors)
    if not draft.model_files and all(draft[table].empty for table in (schemas.FURNACE_GROUPS, schemas.SITES)):
        cause = "the study has nothing to compute. Add furnace_groups, sites or a model file."
        raise InputError([Problem(str(folder), cause), *overlay.unfetched])
    # These only warn, and can rely on a study without errors.
    check_sizes(draft)
    check_overrides(draft)
    check_stacking(draft)
    check_market_doubts(draft)
    overlay.settle()
    tables = {table.name: table.typed(draft[table]) for table in schemas.FILE_TABLES}
    for table in schemas.MODEL_TABLES:
        rows = [model.row for model in draft.models[table.name]]
        tables[table.name] = table.typed(pd.DataFrame(rows, columns=table.names))
    tables[schemas.MODEL_ITEMS.name] = _model_items(draft.model_files)
    return Study(folder, draft.settings.config, tables, in_order(draft.issues.warnings), draft.issues)


def _absent_tables(
    inventory: Inventory, frames: dict[str, pd.DataFrame], reported: set[str], issues: Issues
) -> set[str]:
    """A fleet cannot do without these tables. One error for the file says more than one for each row that needs it."""
    if frames[schemas.FURNACE_GROUPS.name].empty and frames[schemas.SITES.name].empty:
        return set()
    needed = (schemas.COUNTRIES, schemas.TECHNOLOGIES, schemas.BILLS_OF_MATERIALS, schemas.PRICES, schemas.FINANCING)
    absent = [table for table in needed if table.name not in reported and frames[table.name].empty]
    for table in absent:
        state = "has no rows" if table.name in inventory.tables else "is missing"
        cause = f"the table {state}; furnace groups and sites need it."
        issues.errors.append(Problem(issues.file_of(table), cause))
    return {table.name for table in absent}


def _read_model(kind: Model, path: Path, units: Units, spelling: Spelling, issues: Issues) -> ModelFile | None:
    try:
        file = Document.read(path, f"{kind.folder}/{path.name}")
        issues.warnings += file.doubts
        return kind.read(replace(file, data=spelling.in_model(file.data)), path, units, issues)
    except InputError as error:
        issues.errors += error.problems
        return None


def _model_items(models: list[ModelFile]) -> pd.DataFrame:
    rows = [
        (model.name, model.location, item, model.years, model.takes_plant_subsidies)
        for model in models
        if model.location is not None
        for item in dict.fromkeys(use.item for use in model.items) or [None]
    ]
    return schemas.MODEL_ITEMS.typed(pd.DataFrame(rows, columns=schemas.MODEL_ITEMS.names))
