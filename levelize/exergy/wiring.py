"""Joins a definition's streams to its components, with the exergy parts that the analysis runs on."""

import math
from dataclasses import dataclass

from levelize.errors import not_known
from levelize.exergy.component_types import COLLECTOR, COMBUSTOR, MIXER, SPLITTER, STORAGE, TYPES, type_of, wrong_counts
from levelize.exergy.definition import (
    CHEMICAL,
    FUEL,
    HEAT,
    LOSS,
    MATERIAL,
    MECHANICAL,
    PHYSICAL,
    POWER,
    THERMAL,
    Definition,
    Stream,
)
from levelize.exergy.graph import WHOLE, Link, Part, Unit
from levelize.exergy.heat import value_heat
from levelize.exergy.rules import Unfit
from levelize.study.issues import Findings

# Simulators leave noise of up to 1e-5 J/kg at the dead state. Cost must not ride on it.
_NOISE = 1e-4
_PART_NAMES = {THERMAL: "thermal", MECHANICAL: "mechanical", PHYSICAL: "physical", CHEMICAL: "chemical"}


@dataclass
class Plant:
    """`detached` names the streams that touch no component."""

    units: dict[str, Unit]
    links: dict[str, Link]
    detached: set[str]


def _needed_parts(definition: Definition, streams: list[Stream]) -> dict[str, str]:
    """The parts that every material stream must have, each with the reason."""
    given = {part for stream in streams for part in stream.specific}
    needed = {PHYSICAL: ""}
    if definition.split or (definition.split is None and given & {THERMAL, MECHANICAL}):
        why = " Give it, or set split_physical_exergy to false."
        needed = {THERMAL: why, MECHANICAL: why}
    if burner := next((found for found in definition.components if type_of(found) is COMBUSTOR), None):
        needed[CHEMICAL] = f' "{burner.name}" burns fuel, so every stream needs it; write 0 where it plays no part.'
    elif CHEMICAL in given:
        needed[CHEMICAL] = " Other streams have it; write 0 where it plays no part."
    return needed


def _fill_material(link: Link, needed: dict[str, str], findings: Findings) -> None:
    stream = link.stream

    def refuse(cause: str, column: str) -> float:
        findings.errors.append(stream.place.problem(f'stream "{stream.name}" {cause}', column))
        return math.nan

    link.T = refuse("has no temperature.", "T") if stream.T is None else stream.T
    mass = refuse("has no mass flow.", "m") if stream.m is None else stream.m
    if mass < -1e-9:
        mass = refuse("has a negative mass flow. Draw it the way it flows.", "m")
    link.m = max(mass, 0.0) * link.branches
    specific = dict(stream.specific)
    if THERMAL in specific and MECHANICAL in specific:
        both = specific[THERMAL] + specific[MECHANICAL]
        # The allowance is for tables rounded to 0.1 kJ/kg.
        if THERMAL in needed and abs(specific.get(PHYSICAL, both) - both) > 0.01 * abs(both) + 150:
            refuse(f"has an e_PH of {specific[PHYSICAL]:.6g} J/kg, but e_T + e_M is {both:.6g}.", "e_PH")
        specific.setdefault(PHYSICAL, both)
    for name, why in needed.items():
        if (value := specific.get(name)) is None:
            value = refuse(f"has no {_PART_NAMES[name]} exergy (e_{name}).{why}", f"e_{name}")
        link.parts[name] = Part(stream.name, name, 0.0 if abs(value) < _NOISE else value * link.m)


def _fill_power(link: Link, findings: Findings) -> None:
    watts = link.stream.energy
    if watts is None or watts < -1e-6:
        cause = "has no energy flow." if watts is None else "is negative. Draw it the way it flows."
        findings.errors.append(link.stream.place.problem(f'power stream "{link.name}" {cause}', "energy_flow"))
        watts = math.nan
    link.parts[WHOLE] = Part(link.name, WHOLE, max(watts, 0.0))


def _branches(link: Link, units: dict[str, Unit]) -> float:
    """A solar field is drawn as one of its equal branches, between a splitter and a mixer."""
    ends = ((link.source, SPLITTER), (link.target, MIXER))
    counts = [
        units[end].component.branches
        for end, kind in ends
        if end and units[end].component.branches != 1 and type_of(units[end].component) in (kind, COLLECTOR)
    ]
    return max(counts, default=1.0)


def _attach(link: Link, units: dict[str, Unit]) -> None:
    into, out = {MATERIAL: ("inlets", "outlets"), POWER: ("power_in", "power_out"), HEAT: ("heat_in", "heat_out")}[
        link.stream.kind
    ]
    for end, attribute in ((link.target, into), (link.source, out)):
        if end:
            getattr(units[end], attribute).append(link)


def _store(unit: Unit) -> Link | None:
    """The exergy that a storage lays up or draws, as a stream across the boundary."""
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    if not abs(inlet.m - outlet.m) > 1e-9 * max(inlet.m, outlet.m):
        return None
    specific = outlet.stream.specific
    per_kg = sum(specific.get(part, math.nan) for part in outlet.parts if part != CHEMICAL)
    name = f"{unit.name} (stored)"
    source, target = (unit.name, None) if inlet.m > outlet.m else (None, unit.name)
    parts = {WHOLE: Part(name, WHOLE, abs(inlet.m - outlet.m) * per_kg)}
    return Link(Stream(name, "stored", unit.component.place), source, target, parts=parts, stored=True)


def _value_heat(definition: Definition, plant: Plant, findings: Findings) -> None:
    leaving = {role.stream for role in definition.roles if (role.role == FUEL) == (role.sign == -1)}
    for link in plant.links.values():
        if link.stream.kind == HEAT:
            try:
                if warning := value_heat(link, plant.units, definition.ambient, link.name not in leaving):
                    findings.warnings.append(link.stream.place.problem(f'heat stream "{link.name}" {warning}'))
            except Unfit as unfit:
                findings.errors.append(link.stream.place.problem(f'heat stream "{link.name}" {unfit}'))
                link.parts = {WHOLE: Part(link.name, WHOLE, math.nan)}
            _attach(link, plant.units)


def _check_unit(unit: Unit, findings: Findings) -> bool:
    component = unit.component
    if (kind := type_of(component)) is None:
        cause = not_known(component.type, "a type with built-in rules", TYPES)
        causes = [f"cannot be costed: {cause} Any type can be if you declare its fuel and product."]
    else:
        causes = list(wrong_counts(unit, kind))
    heat = [link.stream for link in (*unit.heat_in, *unit.heat_out)]
    if component.T_hot is not None and heat and not any(stream.target == unit.name for stream in heat):
        findings.warnings.append(component.place.problem(f'no heat enters "{unit.name}", so T_hot is not used.'))
    if component.T_cold is not None and heat and not any(stream.source == unit.name for stream in heat):
        findings.warnings.append(component.place.problem(f'no heat leaves "{unit.name}", so T_cold is not used.'))
    findings.errors += [component.place.problem(f'component "{unit.name}" {cause}') for cause in causes]
    return not causes


def wire(definition: Definition, findings: Findings) -> Plant:
    names = {component.name for component in definition.components}
    attached = [stream for stream in definition.streams if stream.source in names or stream.target in names]
    needed = _needed_parts(definition, [stream for stream in attached if stream.kind == MATERIAL])
    discarded = frozenset(role.stream for role in definition.roles if role.role == LOSS)
    units = {
        component.name: Unit(component, definition.ambient, THERMAL in needed, discarded=discarded)
        for component in definition.components
    }
    plant = Plant(units, {}, {stream.name for stream in definition.streams} - {stream.name for stream in attached})
    for stream in attached:
        source, target = (end if end in names else None for end in (stream.source, stream.target))
        link = plant.links[stream.name] = Link(stream, source, target)
        if source == target:
            findings.errors.append(stream.place.problem(f'stream "{stream.name}" leads from "{source}" to itself.'))
        if stream.kind == MATERIAL:
            link.branches = _branches(link, units)
            _fill_material(link, needed, findings)
        elif stream.kind == POWER:
            _fill_power(link, findings)
        if stream.kind != HEAT:
            _attach(link, units)
    _value_heat(definition, plant, findings)
    for unit in units.values():
        if _check_unit(unit, findings) and type_of(unit.component) is STORAGE and (store := _store(unit)):
            unit.store = plant.links[store.name] = store
    return plant
