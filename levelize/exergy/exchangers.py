"""Fuel and product of the components that pass heat."""

from levelize.exergy.definition import MECHANICAL
from levelize.exergy.graph import Link, Unit, physical, whole
from levelize.exergy.rules import Rule, Unfit, dissipate, produce

_AT_AMBIENT = 0.01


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
