"""Reads a superstructure's TOML file, on its own or as part of a study."""

import copy
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from levelize.errors import InputError, Problem, closest
from levelize.pathways.read.file_checks import faults
from levelize.pathways.read.superstructure import Figures, Stage, Superstructure
from levelize.study.issues import Findings
from levelize.study.limits import MOST_COMPONENTS, MOST_OPTIONS, MOST_STAGES, too_many
from levelize.study.model_files import ModelFile, ModelKind, StudyItem
from levelize.study.read.documents import Document, KeyPath
from levelize.study.schemas import SUPERSTRUCTURES
from levelize.study.units import Units

_KEYS = [*Figures.model_fields, *Stage.model_fields, *Superstructure.model_fields]
_STAND_INS = {"name": "?", "lifetime": 3, "collection_rate": 1, "wage": 0, "feed": {"by_year": {"2000": 1}}}
# The keys whose checks rely on another key's value.
_DEPENDENTS = {
    "lifetime": ("feed", "costing"),
    "objective": ("prices",),
    "byproduct_prices": ("byproducts",),
    "efficiency": ("prices",),
    "impact": ("impact_limit",),
    "bypass": ("next",),
    "defaults": (*Figures.model_fields, "impact_limit"),
}


def read_structure(file: Document, path: Path, units: Units) -> tuple[Superstructure, list[Problem]]:
    """The superstructure and the ways in which its parts do not fit. If a key cannot be read, `InputError` has both."""
    _check_size(file)
    data = {"name": path.stem} | file.data
    try:
        structure = Superstructure.model_validate(data, context=units)
    except ValidationError as error:
        problems = file.problems(error)
        with suppress(ValidationError, LookupError, TypeError, AttributeError):
            problems += [file.problem(key, cause) for key, cause in _other_faults(data, error, units)]
        raise InputError(problems) from None
    return structure, [file.problem(key, cause) for key, cause in faults(structure)]


def _check_size(file: Document) -> None:
    def entries(table: Any, key: str) -> Any:
        return found if isinstance(table, dict) and isinstance(found := table.get(key), dict | list) else ()

    stages = entries(file.data, "stages")
    for count, most, what in (
        (len(stages), MOST_STAGES, "stages"),
        (sum(len(entries(stage, "options")) for stage in stages), MOST_OPTIONS, "options"),
        (len(entries(file.data, "components")), MOST_COMPONENTS, "components"),
    ):
        if excess := too_many(count, most, what):
            raise InputError([Problem(file.name, excess)])


def _other_faults(data: dict[str, Any], error: ValidationError, units: Units) -> list[tuple[KeyPath, str]]:
    """The faults left once the unreadable keys are set aside. It raises where too little of the file is left."""
    data, unread = copy.deepcopy(data), list[KeyPath]()
    for found in error.errors():
        path = found["loc"]
        if path[0] in ("components", "byproduct_prices") and len(path) > 1:
            data[str(path[0])][path[1]] = "1 kg" if path[0] == "components" else 0
            continue
        depth = 1 if path[0] != "stages" else 5 if path[2] == "options" else 4 if path[2] == "defaults" else 3
        table: Any = data
        for parent in path[: depth - 1]:
            table = table[parent]
        table.pop(key := str(path[depth - 1]), None)
        unread.append((*path[: depth - 1], closest(key, _KEYS) or key))

    structure = Superstructure.model_validate(_STAND_INS | data, context=units)
    return [(path, cause) for path, cause in faults(structure) if not any(_echoes(path, gone) for gone in unread)]


def _echoes(fault: KeyPath, gone: KeyPath) -> bool:
    """Whether the fault may only be there because the key `gone` was set aside."""
    elsewhere = fault[0] == gone[0] == "stages" and fault[:2] != gone[:2]
    other_option = "options" in fault and "options" in gone and fault[:4] != gone[:4]
    keys = {gone[-1], *_DEPENDENTS.get(str(gone[-1]), ())}
    return not keys.isdisjoint(fault) and (gone[-1] == "bypass" or not (elsewhere or other_option))


def _read(file: Document, path: Path, units: Units, findings: Findings) -> ModelFile:
    structure, problems = read_structure(file, path, units)
    findings.errors += problems
    row = {
        "superstructure": structure.name,
        "iso3": structure.location,
        "replaces": structure.replaces,
        "lifetime": structure.lifetime,
        "definition": structure.model_dump_json(exclude_unset=True),
    }
    items = [StudyItem(*use) for use in structure.study_items()]
    return ModelFile(file, structure.name, structure.location, structure.lifetime, items, row, structure.replaces)


KIND = ModelKind("pathways", SUPERSTRUCTURES, _read)
