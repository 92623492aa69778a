"""Reads what ExerPy exports from TESPy, Ebsilon and Aspen models, and a JSON case around such an export."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from levelize.errors import InputError, not_known
from levelize.exergy.definition import (
    HEAT,
    KINDS,
    MATERIAL,
    PARTS,
    POWER,
    ROLES,
    Charge,
    Component,
    Definition,
    Place,
    Role,
    Stream,
    StreamPrice,
)
from levelize.exergy.read import measures
from levelize.exergy.read.measures import State, implied_ambient, is_number
from levelize.study.issues import Issues
from levelize.study.units import UnitError

_DRIVEN = ("Compressor", "Pump")
_SECTIONS = ("components", "connections", "ambient_conditions")
_IGNORED_KIND = "other"
_NOT_A_TABLE = "the value should be a table of keys."
_KEYS = ("flowsheet", *ROLES, "costs", "name", "currency")
_SIGNS = {"inputs": 1, "outputs": -1}


def _within(place: Place, *keys: object) -> Place:
    return Place(place.file, place.row, ".".join(map(str, (place.key, *keys) if place.key else keys)))


@dataclass(slots=True)
class _Entry:
    """One object of the export. Exports hold many keys that costing has no use for, so none is unknown."""

    data: dict[str, Any]
    place: Place
    issues: Issues

    def refuse(self, key: str, cause: str) -> None:
        self.issues.errors.append(self.place.problem(cause, key))

    def figure(self, key: str, measure: measures.Measure) -> float | None:
        value = self.data.get(key)
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return None
        if not measures.is_number(value):
            self.refuse(key, "the value should be a finite number.")
            return math.nan
        try:
            return measures.to_si(value, str(self.data.get(f"{key}_unit") or measure.si), measure)
        except UnitError as error:
            self.refuse(f"{key}_unit" if f"{key}_unit" in self.data else key, str(error))
            return math.nan

    def typed(self, key: str, kind: type, what: str) -> Any:
        if (value := self.data.get(key)) is None or type(value) is kind:
            return value
        self.refuse(key, f"the value should be {what}.")
        return None


def _entries(section: Any, place: Place, issues: Issues) -> dict[str, _Entry]:
    if not isinstance(section, dict):
        raise InputError([*issues.errors, place.problem(_NOT_A_TABLE)])
    if wrong := [name for name, data in section.items() if not isinstance(data, dict)]:
        raise InputError([*issues.errors, *(place.problem(_NOT_A_TABLE, str(name)) for name in wrong)])
    return {str(name): _Entry(data, _within(place, name), issues) for name, data in section.items()}


def _payers(entry: _Entry) -> dict[str, float | None]:
    named = entry.data.get("paid_by") or []
    if isinstance(named, dict) and all(map(measures.is_number, named.values())):
        return dict(named)
    names = [named] if isinstance(named, str) else named
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return dict.fromkeys(names)
    entry.refuse("paid_by", "the value should be a list of components, or a table of their shares.")
    return {}


def _component(name: str, kind: str, entry: _Entry) -> Component:
    branches = entry.data.get("num_branches") or 1
    if not measures.is_number(branches) or branches < 1:
        entry.refuse("num_branches", "the value should be a number from 1 up.")
        branches = 1
    return Component(
        name,
        kind,
        entry.place,
        dissipative=entry.typed("dissipative", bool, "true or false"),
        paid_by=_payers(entry),
        fuel=entry.typed("fuel", str, 'a sum of streams, such as "gas_in - gas_out"'),
        product=entry.typed("product", str, 'a sum of streams, such as "hydrogen - water"'),
        T_hot=entry.figure("T_hot", measures.TEMPERATURE),
        T_cold=entry.figure("T_cold", measures.TEMPERATURE),
        sunlight=entry.figure("Q_Solar", measures.ENERGY_FLOW),
        branches=float(branches),
    )


def _stream(name: str, entry: _Entry) -> Stream | None:
    kind = entry.data.get("kind")
    if kind not in KINDS:
        if kind != _IGNORED_KIND:
            known = (*KINDS, _IGNORED_KIND)
            entry.refuse("kind", not_known(str(kind), "a kind of stream", known) if kind else "this key is required.")
        return None
    stream = Stream(name, kind, entry.place)
    stream.source, stream.target = (entry.typed(key, str, "a name") for key in ("source_component", "target_component"))
    if kind != MATERIAL:
        stream.energy = entry.figure("energy_flow", measures.ENERGY_FLOW)
        stream.exported_exergy = entry.figure("E", measures.ENERGY_FLOW) if kind == HEAT else None
        return stream
    stream.source_port = entry.typed("source_connector", int, "a whole number")
    stream.target_port = entry.typed("target_connector", int, "a whole number")
    stream.m, stream.T = entry.figure("m", measures.MASS_FLOW), entry.figure("T", measures.TEMPERATURE)
    for part in PARTS:
        if (value := entry.figure(f"e_{part}", measures.SPECIFIC_ENERGY)) is not None:
            stream.specific[part] = value
    return stream


def _read_components(section: Any, place: Place, issues: Issues) -> list[Component]:
    components: dict[str, Component] = {}
    for kind, group in _entries(section, place, issues).items():
        for name, entry in _entries(group.data, group.place, issues).items():
            if name in components:
                issues.errors.append(entry.place.problem(f'"{name}" is a {components[name].type} already.'))
            components.setdefault(name, _component(name, kind, entry))
    return list(components.values())


def _check_ambient(definition: Definition, entries: dict[str, _Entry], ambient: _Entry) -> None:
    states = [
        State(stream, entry.figure("h", measures.SPECIFIC_ENERGY), entry.figure("s", measures.SPECIFIC_ENTROPY))
        for stream, entry in ((stream, entries[stream.name]) for stream in definition.streams)
        if stream.kind == MATERIAL
    ]
    if cause := implied_ambient(states, definition.ambient):
        ambient.refuse("Tamb", cause)


def _same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=1e-4)


def mend_power(definition: Definition, issues: Issues) -> None:
    """Each change is reported. A flowsheet whose power flows the way it is drawn is left alone."""
    types = {component.name: component.type for component in definition.components if not component.fuel}
    names = {component.name for component in definition.components}
    into: dict[str | None, list[Stream]] = defaultdict(list)
    out_of: dict[str | None, list[Stream]] = defaultdict(list)
    power = [stream for stream in definition.streams if stream.kind == POWER]
    for stream in power:
        into[stream.target].append(stream)
        out_of[stream.source].append(stream)

    def report(stream: Stream, change: str) -> None:
        issues.warnings.append(stream.place.problem(f'power stream "{stream.name}" {change}'))

    for stream in [stream for stream in power if types.get(stream.source or "") in _DRIVEN]:
        motors = [drive.source for drive in into[stream.source] if types.get(drive.source or "") == "Motor"]
        supplies = [supply for motor in motors for supply in into[motor] if supply.source is None]
        if types.get(stream.target or "") == "Motor":
            for backwards in (stream, *out_of[stream.target]):
                backwards.source, backwards.target = backwards.target, backwards.source
                report(backwards, "is drawn against its flow, as Aspen does, and has been turned.")
        elif stream.target not in names and len(supplies) == 1 and _same(supplies[0].energy, stream.energy):
            stream.source, stream.target = stream.target, supplies[0].target
            definition.streams.remove(supplies[0])
            definition.aliases[supplies[0].name] = stream.name
            report(stream, f'repeats "{supplies[0].name}", as Aspen does. The two are costed as one.')

    # Aspen's work mixer is not exported: it shows as an unlisted name that passes all of its power on.
    for name in sorted({stream.source for stream in power if stream.source and stream.target is None} - names):
        taken, given = ([s for s in power if getattr(s, end) == name] for end in ("target", "source"))
        if taken and _same(*(sum(stream.energy or 0 for stream in side) for side in (taken, given))):
            definition.components.append(Component(name, "PowerBus", taken[0].place))
            report(taken[0], f'goes to "{name}", which is not listed. It passes all its power on, so it is a PowerBus.')


def read_export(data: Any, place: Place, definition: Definition, issues: Issues) -> None:
    """Put the export's streams, components and settings into `definition`."""
    if not isinstance(data, dict):
        raise InputError([*issues.errors, place.problem(_NOT_A_TABLE)])
    if absent := [section for section in _SECTIONS if section not in data]:
        raise InputError([*issues.errors, *(place.problem("this key is required.", key) for key in absent)])
    options = {"ambient_conditions": data["ambient_conditions"], "settings": data.get("settings") or {}}
    ambient, settings = _entries(options, place, issues).values()
    if (kelvin := ambient.figure("Tamb", measures.TEMPERATURE)) is None:
        ambient.refuse("Tamb", "this key is required.")
    definition.ambient = kelvin or math.nan
    definition.split = settings.typed("split_physical_exergy", bool, "true or false")
    definition.components = _read_components(data["components"], _within(place, "components"), issues)
    entries = _entries(data["connections"], _within(place, "connections"), issues)
    definition.streams = [stream for name, entry in entries.items() if (stream := _stream(name, entry))]
    _check_ambient(definition, entries, ambient)
    mend_power(definition, issues)
    names = {component.name for component in definition.components}
    for stream in definition.streams:
        if stream.source not in names and stream.target not in names:
            issues.warnings.append(stream.place.problem(f'stream "{stream.name}" touches no component: no cost.'))
    if settings.data.get("chemExLib") and not any("CH" in stream.specific for stream in definition.streams):
        cause = "no stream has an e_CH, so chemical exergy is left out. Export the flowsheet with it to cost it."
        issues.warnings.append(settings.place.problem(cause, "chemExLib"))
    # ExerPy lets a solar component's name stand for its sunlight.
    definition.aliases |= {name: f"{name}_Q" for name in names if f"{name}_Q" in entries and name not in entries}


def resolve_aliases(definition: Definition) -> None:
    real = definition.aliases
    definition.roles = [replace(role, stream=real.get(role.stream, role.stream)) for role in definition.roles]
    # A price under both names is left as it is, to be refused.
    definition.prices = {
        name if real.get(name) in definition.prices else real.get(name, name): price
        for name, price in definition.prices.items()
    }


def read_roles(data: dict[str, Any], file: str, issues: Issues) -> list[Role]:
    """Each role is a list of streams or, as in ExerPy, `inputs` to add and `outputs` to subtract."""
    roles = []
    for role in ROLES:
        given = data.get(role) or []
        for key, names in given.items() if isinstance(given, dict) else [(None, given)]:
            place = Place(file, key=role if key is None else f"{role}.{key}")
            if key is not None and key not in _SIGNS:
                issues.errors.append(place.problem(not_known(str(key), "a key here", _SIGNS)))
            elif isinstance(names, list) and all(type(name) in (str, int) for name in names):
                roles += [Role(str(name), role, _SIGNS.get(key or ""), place) for name in names]
            else:
                issues.errors.append(place.problem("the value should be a list of stream names."))
    return roles


def _read_costs(costs: Any, definition: Definition, issues: Issues) -> None:
    if not isinstance(costs, dict):
        raise InputError([*issues.errors, definition.costs_place.problem(_NOT_A_TABLE)])
    for key, amount in costs.items():
        place = Place(definition.place.file, key=f"costs.{key}")
        name, _, suffix = str(key).rpartition("_")
        if not is_number(amount):
            issues.errors.append(place.problem("the value should be a finite number."))
            amount = 0.0
        if suffix == "Z":
            definition.charges[name] = Charge(place, float(amount))
        elif suffix == "c":
            definition.prices[name] = StreamPrice(place, float(amount))
        else:
            known = [f"{found.name}_Z" for found in definition.components]
            known += [f"{found.name}_c" for found in definition.streams]
            cause = not_known(str(key), "a cost key, which ends in _Z or _c", known)
            issues.errors.append(place.problem(cause))


def read_case(data: dict[str, Any], file: str, name: str, issues: Issues) -> Definition:
    place = Place(file)
    if "flowsheet" not in data:
        cause = "this key is required."
        if "connections" in data:
            cause += " An export has no prices: put it under this key, beside fuel, product, loss and costs."
        raise InputError([place.problem(cause, "flowsheet")])
    issues.errors += [place.problem(not_known(str(key), "a key here", _KEYS), key) for key in data if key not in _KEYS]
    definition = Definition(str(data.get("name") or name), place, Place(file, key="costs"), exerpy_costs=True)
    definition.currency = str(data.get("currency") or definition.currency)
    read_export(data["flowsheet"], Place(file, key="flowsheet"), definition, issues)
    definition.roles = read_roles(data, file, issues)
    _read_costs(data.get("costs", {}), definition, issues)
    return definition
