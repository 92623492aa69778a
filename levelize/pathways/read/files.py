"""Reads a superstructure's TOML file, on its own or as part of a study."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from levelize.errors import InputError, Problem, closest, not_known
from levelize.pathways.costs import SPENDING
from levelize.pathways.read.superstructure import Figures, ProcessStage, Superstructure
from levelize.study.issues import Issues
from levelize.study.limits import MOST_COMPONENTS, MOST_OPTIONS, MOST_STAGES, too_many
from levelize.study.model_files import ModelFile, StudyItem
from levelize.study.read.documents import Document, KeyPath
from levelize.study.units import Units

FOLDER = "pathways"
_KEYS = [*Figures.model_fields, *ProcessStage.model_fields, *Superstructure.model_fields]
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


def faults(structure: Superstructure) -> Iterator[tuple[KeyPath, str]]:
    years = structure.lifetime - 1
    if (given := len(structure.feed.by_operating_year)) and given != years:
        yield ("feed", "by_operating_year"), f"there are {given} figures for {years} operating years."
    if not any(structure.components.values()):
        yield ("components",), "the product has no mass."
    if structure.location is None and any(structure.study_items()):
        yield ("location",), "a country is required, since the file takes prices from the study."
    if structure.impact_limit is not None and not structure.has_impacts:
        yield ("impact_limit",), "no option has an impact to limit."
    yield from ((("costing", name), cause) for name, cause in structure.rules.faults(structure.lifetime))
    if cause := structure.rules.unspent():
        yield ("costing", SPENDING), cause
    for j, stage in enumerate(structure.stages):
        if stage.name in [earlier.name for earlier in structure.stages[:j]]:
            yield ("stages", j, "name"), "another stage has the same name."
        before = structure.stages[j - 1].choices if j else []
        for k, option in enumerate(stage.choices):
            if option.name in [earlier.name for earlier in stage.choices[:k]]:
                yield ("stages", j, *stage.place(k, "name")), "another option of this stage has the same name."
            names = [choice.name for choice in stage.choices]
            # A misspelt link is reported where it is written.
            unclear = any(name not in names for earlier in before for name in earlier.next or ())
            if before and not unclear and all(e.next is not None and option.name not in e.next for e in before):
                yield ("stages", j, *stage.place(k)), "no option of the stage before leads here."
            yield from ((("stages", j, *stage.place(k, *keys)), cause) for keys, cause in _option(structure, j, k))


def _option(structure: Superstructure, j: int, k: int) -> Iterator[tuple[tuple[str, ...], str]]:
    stage = structure.stages[j]
    option, first, last = stage.choices[k], j == 0, j == len(structure.stages) - 1
    misplaced = {
        "the first stage": () if first else ("products_per_unit", "unit_capital"),
        "stages after the first": ("equipment",) if first else (),
        "the last stage": () if last else ("prices",),
        "stages before the last": ("next",) if last else (),
    }
    for where, keys in misplaced.items():
        yield from (((key,), f"this key belongs to {where}.") for key in keys if getattr(option, key))
    if first and option.products_per_unit is None and k < len(stage.options):
        yield ("products_per_unit",), "this key is required in the first stage."
    if not last:
        following = [other.name for other in structure.stages[j + 1].choices]
        unknown = (name for name in option.next or () if name not in following)
        yield from ((("next",), not_known(name, "an option of the next stage", following)) for name in unknown)
    misspelt = set()
    for key, what, known in (
        ("efficiency", "a component", structure.components),
        ("prices", "a component", structure.components),
        ("byproducts", "in byproduct_prices", structure.byproduct_prices),
    ):
        for name in getattr(option, key) or ():
            if name not in known:
                misspelt.add(key)
                yield (key, name), not_known(name, what, known)
    needs_prices = last and structure.priced and "prices" not in misspelt
    for component in structure.components:
        if option.efficiency is not None and component not in option.efficiency:
            if "efficiency" not in misspelt:
                yield ("efficiency", component), "the component needs an efficiency, as the others have one."
        elif needs_prices and option.keeps(component) and component not in option.prices:
            yield ("prices", component), "the component leaves this option, so it needs a price."
    yield from ((("prices", name), "the price is negative.") for name, p in option.prices.items() if (p.fixed or 0) < 0)


def read_structure(file: Document, path: Path, units: Units) -> tuple[Superstructure, list[Problem]]:
    """The superstructure and the ways in which its parts do not fit. If a key cannot be read, `InputError` has both."""
    _check_size(file)
    data, units = {"name": path.stem} | file.data, units.in_file(file.data)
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


def read_in_study(file: Document, path: Path, units: Units, issues: Issues) -> ModelFile:
    structure, problems = read_structure(file, path, units)
    issues.errors += problems
    row = {
        "superstructure": structure.name,
        "iso3": structure.location,
        "replaces": structure.replaces,
        "lifetime": structure.lifetime,
        "definition": structure.model_dump_json(exclude_unset=True),
    }
    items = [StudyItem(*use) for use in structure.study_items()]
    return ModelFile(file, structure.name, structure.location, structure.lifetime, items, row, structure.replaces)
