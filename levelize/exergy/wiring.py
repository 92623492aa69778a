"""Joins a definition's streams to its components, with the exergy parts that the analysis runs on."""

import math
from dataclasses import dataclass

from levelize.errors import not_known
from levelize.exergy.component_types import (
    COLLECTOR,
    COMBUSTOR,
    HELIOSTATS,
    MIXER,
    SIMPLE_EXCHANGER,
    SPLITTER,
    STEAM_GENERATOR,
    STORAGE,
    TYPES,
    type_of,
    wrong_counts,
)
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
from levelize.exergy.graph import WHOLE, Link, Part, Unit, thermal
from levelize.exergy.rules import Unfit
from levelize.study.issues import Issues

_SUN_KELVIN = 5778.0
# Simulators leave noise of up to 1e-5 J/kg at the dead state. Cost must not ride on it.
_NOISE = 1e-4
_PART_NAMES = {THERMAL: "thermal", MECHANICAL: "mechanical", PHYSICAL: "physical", CHEMICAL: "chemical"}
_LISTED_AS = {MATERIAL: ("inlets", "outlets"), POWER: ("power_in", "power_out"), HEAT: ("heat_in", "heat_out")}


@dataclass
class Wiring:
    """`detached` names the streams that touch no component."""

    units: dict[str, Unit]
    links: dict[str, Link]
    detached: set[str]


def _energy(link: Link) -> float:
    if link.stream.energy is None:
        raise Unfit("needs its energy_flow.")
    return abs(link.stream.energy)


def _sunlight(link: Link, target: Unit | None, ambient: float) -> float:
    own = target.component if target and link.source is None else None
    energy = own.sunlight * own.branches if own and own.sunlight is not None else _energy(link)
    return energy * (1 - 4 * ambient / (3 * _SUN_KELVIN))


def _temperature(link: Link, source: Unit | None, target: Unit | None) -> float | None:
    """The temperature at which the heat crosses, if the user has given one."""
    if target and (hot := target.component.T_hot) is not None:
        if any(hot < outlet.T for outlet in target.outlets):
            raise Unfit(f'comes from {hot:g} K (T_hot), which is colder than what it heats in "{target.name}".')
        return hot
    if source and (cold := source.component.T_cold) is not None:
        if any(cold > outlet.T for outlet in source.outlets):
            raise Unfit(f'goes to {cold:g} K (T_cold), which is warmer than what it cools in "{source.name}".')
        return cold
    return link.stream.T


def _stated(link: Link, source: Unit | None, target: Unit | None, ambient: float) -> float | None:
    if link.stream.exergy is not None:
        return link.stream.exergy
    if any(unit and type_of(unit.component) in (COLLECTOR, HELIOSTATS) for unit in (source, target)):
        return _sunlight(link, target, ambient)
    if (kelvin := _temperature(link, source, target)) is not None:
        return _energy(link) * (1 - ambient / kelvin)
    return None


def _from_fluid(link: Link, source: Unit | None, target: Unit | None) -> float:
    for unit, sign in ((source, -1), (target, 1)):
        if unit and type_of(unit.component) in (SIMPLE_EXCHANGER, STEAM_GENERATOR):
            return sign * (thermal(unit.outlets) - thermal(unit.inlets)).watts
    if link.stream.exported_exergy is None:
        raise Unfit("is heat of unknown worth. Give its temperature T, or its exergy E.")
    return link.stream.exported_exergy


def _give_heat_exergy(link: Link, units: dict[str, Unit], ambient: float, bought: bool) -> str | None:
    """Give `link` its exergy and turn it if that flows against the heat. Returns a warning, if there is cause for one.

    `bought` says that the user counts it as entering the plant.
    """
    source, target = (units[end] if end else None for end in (link.source, link.target))
    stated = _stated(link, source, target, ambient)
    watts = _from_fluid(link, source, target) if stated is None else stated
    giver = target if watts < 0 else source
    warning = None
    if giver and giver.component.dissipative and type_of(giver.component) is SIMPLE_EXCHANGER:
        watts = 0.0
    elif watts < 0 and stated is None and source is None and bought:
        warning = (
            "warms a fluid below ambient, which gives exergy away. It is costed as a purchase that the fluid pays "
            "for. If the cooling is the purpose, list it as a product; if not, call the exchanger dissipative."
        )
    elif watts < 0:
        link.source, link.target, link.turned = link.target, link.source, True
    link.parts = {WHOLE: Part(link.name, WHOLE, abs(watts))}
    return warning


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


def _fill_material(link: Link, needed: dict[str, str], issues: Issues) -> None:
    stream = link.stream

    def refuse(cause: str, column: str) -> float:
        issues.errors.append(stream.place.problem(f'stream "{stream.name}" {cause}', column))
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


def _fill_power(link: Link, issues: Issues) -> None:
    watts = link.stream.energy
    if watts is None or watts < -1e-6:
        cause = "has no energy flow." if watts is None else "is negative. Draw it the way it flows."
        issues.errors.append(link.stream.place.problem(f'power stream "{link.name}" {cause}', "energy_flow"))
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
    for end, attribute in zip((link.target, link.source), _LISTED_AS[link.stream.kind], strict=True):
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


def _value_heat(definition: Definition, plant: Wiring, issues: Issues) -> None:
    leaving = {role.stream for role in definition.roles if (role.role == FUEL) == (role.sign == -1)}
    for link in plant.links.values():
        if link.stream.kind == HEAT:
            try:
                if warning := _give_heat_exergy(link, plant.units, definition.ambient, link.name not in leaving):
                    issues.warnings.append(link.stream.place.problem(f'heat stream "{link.name}" {warning}'))
            except Unfit as unfit:
                issues.errors.append(link.stream.place.problem(f'heat stream "{link.name}" {unfit}'))
                link.parts = {WHOLE: Part(link.name, WHOLE, math.nan)}
            _attach(link, plant.units)


def _check_unit(unit: Unit, issues: Issues) -> bool:
    component = unit.component
    if (kind := type_of(component)) is None:
        cause = not_known(component.type, "a type with built-in rules", TYPES)
        causes = [f"cannot be costed: {cause} Any type can be if you declare its fuel and product."]
    else:
        causes = list(wrong_counts(unit, kind))
    heat = [link.stream for link in (*unit.heat_in, *unit.heat_out)]
    if component.T_hot is not None and heat and not any(stream.target == unit.name for stream in heat):
        issues.warnings.append(component.place.problem(f'no heat enters "{unit.name}", so T_hot is not used.'))
    if component.T_cold is not None and heat and not any(stream.source == unit.name for stream in heat):
        issues.warnings.append(component.place.problem(f'no heat leaves "{unit.name}", so T_cold is not used.'))
    issues.errors += [component.place.problem(f'component "{unit.name}" {cause}') for cause in causes]
    return not causes


def wire(definition: Definition, issues: Issues) -> Wiring:
    names = {component.name for component in definition.components}
    attached = [stream for stream in definition.streams if stream.source in names or stream.target in names]
    needed = _needed_parts(definition, [stream for stream in attached if stream.kind == MATERIAL])
    discarded = frozenset(role.stream for role in definition.roles if role.role == LOSS)
    units = {
        component.name: Unit(component, definition.ambient, THERMAL in needed, discarded=discarded)
        for component in definition.components
    }
    plant = Wiring(units, {}, {stream.name for stream in definition.streams} - {stream.name for stream in attached})
    for stream in attached:
        source, target = (end if end in names else None for end in (stream.source, stream.target))
        link = plant.links[stream.name] = Link(stream, source, target)
        if source == target:
            issues.errors.append(stream.place.problem(f'stream "{stream.name}" leads from "{source}" to itself.'))
        if stream.kind == MATERIAL:
            link.branches = _branches(link, units)
            _fill_material(link, needed, issues)
        elif stream.kind == POWER:
            _fill_power(link, issues)
        if stream.kind != HEAT:
            _attach(link, units)
    _value_heat(definition, plant, issues)
    for unit in units.values():
        if _check_unit(unit, issues) and type_of(unit.component) is STORAGE and (store := _store(unit)):
            unit.store = plant.links[store.name] = store
    return plant
