"""From a plant's keys to a sound configuration, or to every problem in them."""

from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from levelize.errors import InputError, Problem, closest
from levelize.plants.correlations import Correlations
from levelize.plants.equipment import Costed, read_equipment
from levelize.plants.read.configuration import Configuration
from levelize.plants.read.faults import Check
from levelize.plants.read.fields import Source


def with_plant_name(keys: dict[str, Any]) -> dict[str, Any]:
    """`name` does for `plant_name`, as in the other models' files."""
    return keys if "plant_name" in keys else {"plant_name" if key == "name" else key: keys[key] for key in keys}


def checked(source: Source, table: Correlations, checks: Iterable[Check]) -> tuple[Configuration, list[Costed]]:
    """A check is skipped if a key that it reads is at fault, since it would judge the default in that key's place."""
    problems: list[Problem] = []
    faulty: set[str] = set()
    equipment: list[Costed] = []
    keys = with_plant_name(source.data)
    try:
        plant = Configuration.model_validate(keys)
    except ValidationError as error:
        problems = source.problems(error)
        faulty = {str(found["loc"][0]) for found in error.errors()}
        sound = {key: value for key, value in keys.items() if str(key) not in faulty}
        plant = Configuration.model_validate(sound)
        faulty |= {closest(key, Configuration.model_fields) or key for key in faulty}
    for check in checks:
        if faulty.isdisjoint(check.reads):
            problems += source.located(check.faults(plant))
    if plant.equipment:
        try:
            equipment = read_equipment(source, "equipment", table)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return plant, equipment
