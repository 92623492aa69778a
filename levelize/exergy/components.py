"""Fuel and product of the components that take or give work, and of the valve."""

from levelize.exergy.definition import THERMAL
from levelize.exergy.graph import Flow, Unit, physical, whole
from levelize.exergy.rules import Rule, derive, dissipate, produce


def compressor(unit: Unit) -> Rule:
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    work = whole(unit.power_in)
    pressure, heat = outlet.mechanical - inlet.mechanical, outlet.thermal - inlet.thermal
    sides = unit.side(inlet), unit.side(outlet)
    if not unit.split:
        return produce(unit, work, heat)
    if min(sides) >= 0:
        # A cooled machine takes thermal exergy away, and what is taken away leaves the unit cost as it was.
        return produce(unit, work, heat + pressure, keep=[THERMAL] if heat.watts < 0 else [], added=True)
    if max(sides) > 0:
        return produce(unit, work + inlet.thermal, outlet.thermal + pressure, added=True)
    return produce(unit, work - heat, pressure)


def turbine(unit: Unit) -> Rule:
    """Each outlet is judged by itself, so a warm extraction can stand beside a cold exhaust."""
    (inlet,) = unit.inlets
    mass = sum(outlet.m for outlet in unit.outlets)
    cold = Flow()
    for outlet in unit.outlets:
        if unit.split and unit.side(outlet) < 0:
            cold += outlet.thermal
            if unit.side(inlet) < 0 and mass:
                cold -= inlet.thermal * (outlet.m / mass)
    work = whole(unit.power_out) - whole(unit.power_in)
    return produce(unit, inlet.physical - physical(unit.outlets) + cold, work + cold, added=True)


def valve(unit: Unit) -> Rule:
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    cold = outlet.thermal if unit.side(inlet) > 0 else outlet.thermal - inlet.thermal
    if not unit.split or unit.side(outlet) >= 0 or cold.watts <= 0:
        return dissipate(unit)
    return produce(unit, inlet.physical - outlet.physical + cold, cold)


def converter(unit: Unit) -> Rule:
    """A motor or a generator."""
    return produce(unit, whole(unit.power_in), whole(unit.power_out))


def bus(unit: Unit) -> Rule:
    given = whole(unit.power_out)
    return derive(unit, None, given if given.watts else None)
