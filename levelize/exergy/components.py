"""Fuel and product of each type of component: machines, then those that pass heat, then vessels."""

from levelize.exergy.definition import MECHANICAL, THERMAL
from levelize.exergy.graph import Flow, Link, Unit, physical, summed, thermal, whole
from levelize.exergy.rules import Made, Rule, Unfit, can_carry_cost, derive, dissipate, produce

_AT_AMBIENT = 0.01
_SAME_STATE = 0.01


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


def _port(links: list[Link], port: int, entering: bool) -> Link | None:
    found = [link for link in links if (link.stream.target_port if entering else link.stream.source_port) == port]
    return found[0] if len(found) == 1 else None


def sides(unit: Unit) -> list[tuple[Link, Link]]:
    """An exchanger's inlet and outlet on each side, the side with the warmer inlet first."""
    pairs = []
    for port in (0, 1):
        inlet, outlet = _port(unit.inlets, port, True), _port(unit.outlets, port, False)
        if inlet is None or outlet is None:
            raise Unfit("needs one inlet and one outlet on port 0 (hot), and one of each on port 1 (cold).")
        pairs.append((inlet, outlet))
    return pairs[::-1] if pairs[0][0].T < pairs[1][0].T - _AT_AMBIENT else pairs


def exchanger(unit: Unit) -> Rule:
    """The product is the thermal exergy that a stream gains by moving away from ambient. The rest is fuel."""
    (hot_in, hot_out), (cold_in, cold_out) = sides(unit)
    sources = {hot_out: [hot_in], cold_out: [cold_in]}
    if unit.component.dissipative:
        return dissipate(unit, sources)
    levels = [unit.side(link, _AT_AMBIENT) for link in (hot_in, hot_out, cold_in, cold_out)]
    warm = tuple(level > 0 for level in levels)
    if min(levels) >= 0:
        product = cold_out.thermal - cold_in.thermal
    elif not any(warm):
        product = hot_out.thermal - hot_in.thermal
    elif warm == (True, False, False, True):
        product = hot_out.thermal + cold_out.thermal
    elif warm == (True, False, False, False):
        product = hot_out.thermal
    elif warm == (True, True, False, True):
        product = cold_out.thermal
    elif warm == (True, True, False, False):
        remark = "moves both streams towards ambient, so it has no product and is costed as dissipative."
        return dissipate(unit, sources, remark if unit.component.dissipative is False else None)
    else:
        raise Unfit("would pass heat from cold to hot. Check its temperatures and which outlet is on which side.")
    carriers = {part.stream for part, weight in product.items() if weight > 0}
    if unit.component.dissipative is None and carriers <= unit.discarded:
        return dissipate(unit, sources)
    return produce(unit, physical(unit.inlets) - physical(unit.outlets) + product, product, sources)


def simple_exchanger(unit: Unit) -> Rule:
    """One fluid and a heat stream. Below ambient, the heat's exergy flows against the heat."""
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    if unit.heat_in and unit.heat_out:
        raise Unfit("has two heat streams. Keep one, or declare its fuel and product.")
    taken, given = whole(unit.heat_in), whole(unit.heat_out)
    gain, pressure = outlet.thermal - inlet.thermal, outlet.mechanical - inlet.mechanical
    if not taken.watts and not given.watts:
        if (gain + pressure).watts > 0 and not unit.component.dissipative:
            raise Unfit("adds exergy to its fluid, but no heat stream brings any. Add one, with its price.")
        return dissipate(unit)
    levels = unit.side(inlet), unit.side(outlet)
    if levels[0] * levels[1] < 0 and unit.split:
        return produce(unit, taken + inlet.thermal - pressure, given + outlet.thermal)
    below = min(levels) < 0 and unit.split
    if given.watts:
        if below and (given + pressure).watts > 0:
            return produce(unit, gain * -1, given + pressure, keep=[MECHANICAL])
        return produce(unit, (gain + pressure) * -1, given)
    if gain.watts > 0:
        if below:
            return produce(unit, taken - pressure, gain)
        return produce(unit, taken, gain + pressure, keep=[MECHANICAL])
    if min(levels) < 0 and unit.component.T_hot is None and unit.component.T_cold is None:
        # Heat that is bought to warm a cold fluid. The cold it uses up is the service, and the fluid bears the cost.
        return produce(unit, taken, pressure - gain, keep=[MECHANICAL])
    return dissipate(unit)


def steam_generator(unit: Unit) -> Rule:
    feed = unit.inlets[0] if len(unit.inlets) == 1 else _port(unit.inlets, 0, True)
    if feed is None:
        raise Unfit("needs its feed water, and nothing else, on port 0 (feed).")
    sources = {outlet: [feed] for outlet in unit.outlets}
    if (cold := _port(unit.inlets, 1, True)) and (hot := _port(unit.outlets, 1, False)):
        sources[hot] = [cold]
    gain = physical(unit.outlets) - physical(unit.inlets)
    return produce(unit, whole(unit.heat_in), gain, sources, keep=[MECHANICAL])


def collector(unit: Unit) -> Rule:
    """A parabolic trough, or the receiver of a solar tower."""
    (inlet,), (outlet,) = unit.inlets, unit.outlets
    product = outlet.thermal
    if not unit.split or unit.side(inlet) * unit.side(outlet) >= 0:
        product -= inlet.thermal
    return produce(unit, whole(unit.heat_in) + inlet.physical - outlet.physical + product, product)


def heliostats(unit: Unit) -> Rule:
    return produce(unit, whole(unit.heat_in), whole(unit.heat_out))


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
