"""Streams and components joined up, and the sums of exergy that the rules are written in."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from levelize.exergy.definition import CHEMICAL, MECHANICAL, PHYSICAL, THERMAL, Component, Stream

WHOLE = "E"


@dataclass(eq=False, slots=True)
class Part:
    """One part of a stream's exergy. It has one unit cost. Power and heat have the single part `WHOLE`."""

    stream: str
    name: str
    watts: float


class Flow(dict[Part, float]):
    """A weighted sum of parts. The same weights give its exergy and, times the unit costs, its cost."""

    __slots__ = ()

    @property
    def watts(self) -> float:
        return sum(part.watts * weight for part, weight in self.items())

    def __add__(self, other: "Flow") -> "Flow":
        return summed((self, other))

    def __sub__(self, other: "Flow") -> "Flow":
        return summed((self, other * -1.0))

    def __mul__(self, factor: float) -> "Flow":
        return Flow({part: weight * factor for part, weight in self.items()})


def summed(flows: Iterable[Flow]) -> Flow:
    total = Flow()
    for flow in flows:
        for part, weight in flow.items():
            total[part] = total.get(part, 0.0) + weight
    return total


@dataclass(eq=False, slots=True)
class Link:
    """A stream in the direction of its exergy. An end of None is the plant's boundary.

    `m` and the parts cover all parallel `branches`. `turned` marks heat whose exergy flows against it.
    """

    stream: Stream
    source: str | None
    target: str | None
    m: float = 0.0
    T: float = float("nan")
    parts: dict[str, Part] = field(default_factory=dict)
    branches: float = 1.0
    turned: bool = False
    stored: bool = False

    @property
    def name(self) -> str:
        return self.stream.name

    def only(self, *names: str) -> Flow:
        return Flow({self.parts[name]: 1.0 for name in names if name in self.parts})

    @property
    def thermal(self) -> Flow:
        """Where physical exergy is not split, all of it."""
        return self.only(THERMAL, PHYSICAL)

    @property
    def mechanical(self) -> Flow:
        return self.only(MECHANICAL)

    @property
    def physical(self) -> Flow:
        return self.only(THERMAL, MECHANICAL, PHYSICAL)

    @property
    def chemical(self) -> Flow:
        return self.only(CHEMICAL)

    @property
    def whole(self) -> Flow:
        return Flow(dict.fromkeys(self.parts.values(), 1.0))


def physical(links: Iterable[Link]) -> Flow:
    return summed(link.physical for link in links)


def thermal(links: Iterable[Link]) -> Flow:
    return summed(link.thermal for link in links)


def whole(links: Iterable[Link]) -> Flow:
    return summed(link.whole for link in links)


@dataclass(eq=False, slots=True)
class Unit:
    """A component with its streams. `inlets` and `outlets` are the material ones."""

    component: Component
    ambient: float
    split: bool
    inlets: list[Link] = field(default_factory=list)
    outlets: list[Link] = field(default_factory=list)
    power_in: list[Link] = field(default_factory=list)
    power_out: list[Link] = field(default_factory=list)
    heat_in: list[Link] = field(default_factory=list)
    heat_out: list[Link] = field(default_factory=list)
    store: Link | None = None
    discarded: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.component.name

    @property
    def entering(self) -> list[Link]:
        drawn = [self.store] if self.store and self.store.target else []
        return [*self.inlets, *self.power_in, *self.heat_in, *drawn]

    @property
    def leaving(self) -> list[Link]:
        laid_up = [self.store] if self.store and self.store.source else []
        return [*self.outlets, *self.power_out, *self.heat_out, *laid_up]

    def side(self, link: Link, within: float = 1e-5) -> int:
        """1 above the ambient temperature, -1 below it and 0 at it."""
        excess = link.T - self.ambient
        return (excess > within) - (excess < -within)
