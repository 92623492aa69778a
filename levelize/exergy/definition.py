"""A flowsheet as its files state it, in SI units. Every reader produces this, and nothing in it is derived."""

from dataclasses import dataclass, field
from typing import Literal

from levelize.errors import Problem

MATERIAL, POWER, HEAT = KINDS = ("material", "power", "heat")
FUEL, PRODUCT, LOSS = ROLES = ("fuel", "product", "loss")
THERMAL, MECHANICAL, PHYSICAL, CHEMICAL = PARTS = ("T", "M", "PH", "CH")

# Exergy flows are in W and costs per hour and per GJ.
GJ_PER_HOUR = 3.6e-6


@dataclass(frozen=True, slots=True)
class Place:
    """Where something was written: a table's row, or a key."""

    file: str
    row: int | None = None
    key: str | None = None

    def problem(self, cause: str, column: str | None = None) -> Problem:
        return Problem(self.file, cause, self.row, ".".join(filter(None, (self.key, column))) or None)


@dataclass(slots=True)
class Stream:
    """`specific` holds J/kg by part. A figure that was refused is NaN, so that it is not also reported as missing.

    A heat stream's `T` and `exergy` are the user's own valuation. `exported_exergy` is the last resort.
    """

    name: str
    kind: str
    place: Place
    source: str | None = None
    target: str | None = None
    source_port: int | None = None
    target_port: int | None = None
    m: float | None = None
    T: float | None = None
    specific: dict[str, float] = field(default_factory=dict)
    energy: float | None = None
    exergy: float | None = None
    exported_exergy: float | None = None


@dataclass(slots=True)
class Component:
    """`paid_by` maps each payer to its share, or to None where they share by exergy destruction."""

    name: str
    type: str
    place: Place
    dissipative: bool | None = None
    paid_by: dict[str, float | None] = field(default_factory=dict)
    fuel: str | None = None
    product: str | None = None
    T_hot: float | None = None
    T_cold: float | None = None
    sunlight: float | None = None
    branches: float = 1.0


@dataclass(frozen=True, slots=True)
class Role:
    """A stream's part in the whole plant. Without a `sign`, the stream's direction decides whether it is netted."""

    stream: str
    role: str
    sign: int | None
    place: Place


@dataclass(frozen=True, slots=True)
class StreamPrice:
    """Money per GJ, or per tonne if `per` is "mass". With an `item`, the study's price takes the place of `amount`."""

    place: Place
    amount: float = 0.0
    per: Literal["exergy", "energy", "mass"] = "exergy"
    item: str | None = None
    heating_value: float | None = None
    emits: float = 0.0


@dataclass(frozen=True, slots=True)
class Charge:
    """A component's Z, in money per hour."""

    place: Place
    amount: float


@dataclass
class Definition:
    """`aliases` are other names that streams answer to. `costs_place` is where a missing price should be written."""

    name: str
    place: Place
    costs_place: Place
    currency: str = "currency"
    ambient: float = float("nan")
    split: bool | None = None
    streams: list[Stream] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    roles: list[Role] = field(default_factory=list)
    prices: dict[str, StreamPrice] = field(default_factory=dict)
    charges: dict[str, Charge] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    exerpy_costs: bool = False
    source: str = ""
