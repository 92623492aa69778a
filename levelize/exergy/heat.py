"""How much exergy a heat stream carries, and which way."""

from levelize.exergy.component_types import COLLECTOR, HELIOSTATS, SIMPLE_EXCHANGER, STEAM_GENERATOR, type_of
from levelize.exergy.graph import WHOLE, Link, Part, Unit, thermal
from levelize.exergy.rules import Unfit

_SUN_KELVIN = 5778.0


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


def value_heat(link: Link, units: dict[str, Unit], ambient: float, bought: bool) -> str | None:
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
