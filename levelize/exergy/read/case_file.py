"""Reads a JSON case: an ExerPy export, its fuel, product and loss, and ExerPy's dictionary of costs."""

from typing import Any

from levelize.errors import InputError, not_known
from levelize.exergy.definition import ROLES, Charge, Definition, Place, Price, Role
from levelize.exergy.read.exerpy import read_export
from levelize.exergy.read.measures import is_number
from levelize.study.issues import Findings

_KEYS = ("flowsheet", *ROLES, "costs", "name", "currency")
_SIGNS = {"inputs": 1, "outputs": -1}


def read_roles(data: dict[str, Any], file: str, findings: Findings) -> list[Role]:
    """Each role is a list of streams or, as in ExerPy, `inputs` to add and `outputs` to subtract."""
    roles = []
    for role in ROLES:
        given = data.get(role) or []
        for key, names in given.items() if isinstance(given, dict) else [(None, given)]:
            place = Place(file, key=role if key is None else f"{role}.{key}")
            if key is not None and key not in _SIGNS:
                findings.errors.append(place.problem(not_known(str(key), "a key here", _SIGNS)))
            elif isinstance(names, list) and all(type(name) in (str, int) for name in names):
                roles += [Role(str(name), role, _SIGNS.get(key or ""), place) for name in names]
            else:
                findings.errors.append(place.problem("the value should be a list of stream names."))
    return roles


def _read_costs(costs: Any, definition: Definition, findings: Findings) -> None:
    if not isinstance(costs, dict):
        raise InputError([*findings.errors, definition.costs_place.problem("the value should be a table of keys.")])
    for key, amount in costs.items():
        place = Place(definition.place.file, key=f"costs.{key}")
        name, _, suffix = str(key).rpartition("_")
        if not is_number(amount):
            findings.errors.append(place.problem("the value should be a finite number."))
            amount = 0.0
        if suffix == "Z":
            definition.charges[name] = Charge(place, float(amount))
        elif suffix == "c":
            definition.prices[name] = Price(place, float(amount))
        else:
            known = [f"{found.name}_Z" for found in definition.components]
            known += [f"{found.name}_c" for found in definition.streams]
            cause = not_known(str(key), "a cost key, which ends in _Z or _c", known)
            findings.errors.append(place.problem(cause))


def read_case(data: dict[str, Any], file: str, name: str, findings: Findings) -> Definition:
    place = Place(file)
    if "flowsheet" not in data:
        cause = "this key is required."
        if "connections" in data:
            cause += " An export has no prices: put it under this key, beside fuel, product, loss and costs."
        raise InputError([place.problem(cause, "flowsheet")])
    findings.errors += [
        place.problem(not_known(str(key), "a key here", _KEYS), key) for key in data if key not in _KEYS
    ]
    definition = Definition(str(data.get("name") or name), place, Place(file, key="costs"), exerpy_costs=True)
    definition.currency = str(data.get("currency") or definition.currency)
    read_export(data["flowsheet"], Place(file, key="flowsheet"), definition, findings)
    definition.roles = read_roles(data, file, findings)
    _read_costs(data.get("costs", {}), definition, findings)
    return definition
