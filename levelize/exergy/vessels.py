"""Fuel and product of the components in which streams burn, meet, part or wait."""

from levelize.exergy.definition import MECHANICAL
from levelize.exergy.graph import Flow, Unit, physical, summed, thermal, whole
from levelize.exergy.rules import Made, Rule, Unfit, can_carry_cost, derive, dissipate, produce

_SAME_STATE = 0.01


def combustor(unit: Unit) -> Rule:
    burnt = summed(link.chemical for link in unit.inlets) - summed(link.chemical for link in unit.outlets)
    if unit.component.dissipative:
        return derive(unit, whole(unit.inlets) - whole(unit.outlets), None)
    return produce(unit, burnt, physical(unit.outlets) - physical(unit.inlets), keep=[MECHANICAL])


def mixer(unit: Unit) -> Rule:
    """Inlets further from ambient than the mixture are the fuel, down to its state and at their own unit cost."""
    mass = sum(outlet.m for outlet in unit.outlets)
    mixture = max(unit.outlets, key=lambda outlet: outlet.m)
    side = unit.side(mixture)
    if not mass or not side or unit.component.dissipative:
        return dissipate(unit)
    per_kg = physical(unit.outlets) * (1 / mass)
    fuel, product = Flow(), Flow()
    for inlet in unit.inlets:
        if side * (inlet.T - mixture.T) >= 0:
            if held := inlet.physical.watts:
                fuel += inlet.physical * (1 - inlet.m * per_kg.watts / held)
        elif unit.side(inlet) == -side:
            fuel, product = fuel + inlet.physical, product + per_kg * inlet.m
        else:
            product += per_kg * inlet.m - inlet.physical
    # The mixture carries the cost even where equal temperatures leave no product to speak of.
    rule = derive(unit, fuel, product + per_kg * 0, keep=[MECHANICAL])
    return rule if can_carry_cost(rule) else dissipate(unit)


def drum(unit: Unit) -> Rule:
    feed = [inlet for inlet in unit.inlets if inlet.stream.target_port == 0 and inlet.m] or unit.inlets
    return produce(unit, physical(unit.inlets), physical(unit.outlets), dict.fromkeys(unit.outlets, feed))


def flash_tank(unit: Unit) -> Rule:
    return produce(unit, thermal(unit.inlets), thermal(unit.outlets))


def storage(unit: Unit) -> Rule:
    """What is laid up or drawn has the unit cost of the outlet's thermal exergy."""
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    if unit.store is None:
        return produce(unit, inlet.physical, outlet.physical, keep=[MECHANICAL])
    if unit.component.dissipative:
        raise Unfit("is filling or emptying, so it cannot be dissipative.")
    stored, gain = unit.store.whole, outlet.physical - inlet.physical
    rule = derive(unit, None, outlet.thermal)
    for part in stored:
        rule.kept.pop(part, None)
    rule.fuel, rule.product = (gain * -1, stored) if unit.store.source else (stored, gain)
    rule.made.append(Made(list(stored)))
    return rule


def junction(unit: Unit) -> Rule:
    """A splitter or a cycle closer."""
    entering, leaving = whole(unit.inlets), whole(unit.outlets)
    if abs((entering - leaving).watts) > _SAME_STATE * sum(abs(part.watts) for part in entering) + 1:
        flows = f"{entering.watts / 1e3:,.6g} kW enter and {leaving.watts / 1e3:,.6g} kW leave"
        raise Unfit(f"should pass its exergy on unchanged, but {flows}.")
    return derive(unit, None, None)
