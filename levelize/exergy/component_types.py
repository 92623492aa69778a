"""The component types: the streams that each takes, and its rule."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from levelize.errors import some
from levelize.exergy import components
from levelize.exergy.definition import Component
from levelize.exergy.graph import Unit
from levelize.exergy.rules import Rule, Unfit, declared

Count = tuple[float, float]
_NONE, _ONE, _TWO, _AT_MOST_ONE, _SOME, _ANY = (0, 0), (1, 1), (2, 2), (0, 1), (1, math.inf), (0, math.inf)
_LISTS = {
    "inlets": "material inlet",
    "outlets": "material outlet",
    "power_in": "power inlet",
    "power_out": "power outlet",
    "heat_in": "heat inlet",
    "heat_out": "heat outlet",
}
# Rounded tables seldom add up exactly. A larger gap is a missing stream or a wrong unit.
_MASS_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class ComponentType:
    """The counts are the fewest and most streams of each kind. A type that is not `charged` has no Z."""

    rule: Callable[[Unit], Rule]
    inlets: Count = _ONE
    outlets: Count = _ONE
    power_in: Count = _NONE
    power_out: Count = _NONE
    heat_in: Count = _NONE
    heat_out: Count = _NONE
    charged: bool = True


GENERIC = ComponentType(declared, _ANY, _ANY, _ANY, _ANY, _ANY, _ANY)
EXCHANGER = ComponentType(components.exchanger, _TWO, _TWO)
SIMPLE_EXCHANGER = ComponentType(components.simple_exchanger, heat_in=_AT_MOST_ONE, heat_out=_AT_MOST_ONE)
STEAM_GENERATOR = ComponentType(components.steam_generator, _SOME, _SOME, heat_in=_ONE)
COMBUSTOR = ComponentType(components.combustor, _SOME, _SOME)
MIXER = ComponentType(components.mixer, _SOME, _SOME)
SPLITTER = ComponentType(components.junction, outlets=_SOME, charged=False)
STORAGE = ComponentType(components.storage)
COLLECTOR = ComponentType(components.collector, heat_in=_ONE)
HELIOSTATS = ComponentType(components.heliostats, _NONE, _NONE, heat_in=_ONE, heat_out=_SOME)
_COMPRESSOR = ComponentType(components.compressor, power_in=_SOME)
_CONVERTER = ComponentType(components.converter, _NONE, _NONE, _SOME, _SOME)

TYPES = {
    "Compressor": _COMPRESSOR,
    "Pump": _COMPRESSOR,
    "Turbine": ComponentType(components.turbine, outlets=_SOME, power_in=_ANY, power_out=_SOME),
    "Valve": ComponentType(components.valve),
    "Motor": _CONVERTER,
    "Generator": _CONVERTER,
    "PowerBus": ComponentType(components.bus, _NONE, _NONE, _SOME, _SOME, charged=False),
    "HeatExchanger": EXCHANGER,
    "Condenser": EXCHANGER,
    "SimpleHeatExchanger": SIMPLE_EXCHANGER,
    "SteamGenerator": STEAM_GENERATOR,
    "ParabolicTrough": COLLECTOR,
    "SolarTower": COLLECTOR,
    "Heliostatfield": HELIOSTATS,
    "CombustionChamber": COMBUSTOR,
    "Mixer": MIXER,
    "Deaerator": MIXER,
    "Drum": ComponentType(components.drum, _SOME, _SOME),
    "FlashTank": ComponentType(components.flash_tank, _SOME, _SOME),
    "Storage": STORAGE,
    "Splitter": SPLITTER,
    "CycleCloser": ComponentType(components.junction, charged=False),
    "Generic": GENERIC,
}


def type_of(component: Component) -> ComponentType | None:
    """A declared fuel or product overrides the type, whatever its name."""
    return GENERIC if component.fuel or component.product else TYPES.get(component.type)


def wrong_counts(unit: Unit, kind: ComponentType) -> Iterator[str]:
    for attribute, what in _LISTS.items():
        (fewest, most), links = getattr(kind, attribute), getattr(unit, attribute)
        if not fewest <= len(links) <= most:
            wanted = f"at least {fewest}" if most > fewest > 0 else f"at most {most}" if most > fewest else most or "no"
            has = f"{len(links)}: " + some(f'"{link.name}"' for link in links) if links else "none"
            yield f"takes {wanted} {what}{'s' if most == 2 else ''} as a {unit.component.type}, and has {has}."


def check_mass(unit: Unit, kind: ComponentType) -> None:
    paths = [([a], [b]) for a, b in components.sides(unit)] if kind is EXCHANGER else [(unit.inlets, unit.outlets)]
    for inlets, outlets in paths if kind is not STORAGE else ():
        entering, leaving = sum(link.m for link in inlets), sum(link.m for link in outlets)
        if abs(entering - leaving) > _MASS_TOLERANCE * max(entering, leaving) + 1e-9:
            into, out = (some(f'"{link.name}"' for link in links) or "nothing" for links in (inlets, outlets))
            raise Unfit(f"takes in {entering:.6g} kg/s ({into}) and gives out {leaving:.6g} kg/s ({out}).")
