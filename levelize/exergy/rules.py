"""From a component's fuel and product to its F and P equations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from levelize.exergy.graph import Flow, Link, Part, Unit, physical, whole

Sources = Mapping[Link, Sequence[Link]]


class Unfit(Exception):
    """A component whose streams or figures do not fit its type. Each argument is a cause, written for the user."""


@dataclass(slots=True)
class Made:
    """The P principle: `parts` share one unit cost, and what they hold beyond `base` costs the component's c_P."""

    parts: list[Part]
    base: Flow = field(default_factory=Flow)

    @property
    def watts(self) -> float:
        return sum(part.watts for part in self.parts)


@dataclass(slots=True)
class Rule:
    """Each outgoing part is either `made`, or `kept` at a weighted mean of incoming unit costs (the F principle).

    A component with no `product` is dissipative. One with no `fuel` only passes exergy on, and has no indicators.
    """

    fuel: Flow | None
    product: Flow | None
    kept: dict[Part, dict[Part, float]]
    made: list[Made] = field(default_factory=list)
    remark: str | None = None


def mean(weights: Mapping[Part, float]) -> dict[Part, float]:
    """The weights as shares. With nothing to weigh, there are none and the unit cost is zero."""
    total = sum(weights.values())
    return {part: weight / total for part, weight in weights.items() if weight} if total else {}


def _by_mass(part: Part, inlets: Sequence[Link]) -> dict[Part, float]:
    return mean({inlet.parts[part.name]: inlet.m for inlet in inlets if part.name in inlet.parts})


def derive(
    unit: Unit,
    fuel: Flow | None,
    product: Flow | None,
    sources: Sources | None = None,
    *,
    keep: Collection[str] = (),
    added: bool = False,
) -> Rule:
    """An outgoing part is made if the product holds it, unless it is in `keep`. Any other keeps the cost it came with.

    It came from its outlet's `sources`, or else from all material inlets. With `added`, the product's inlet terms are
    the base of their outlets, so that only the increase costs c_P. Without, all that is made has one unit cost.
    """
    rule = Rule(fuel, product, {})
    mass = sum(outlet.m for outlet in unit.outlets)
    for link in unit.leaving:
        inlets = sources[link] if sources and link in sources else unit.inlets
        for part in link.parts.values():
            if product is None or part not in product or part.name in keep:
                rule.kept[part] = _by_mass(part, inlets)
                continue
            origins = [inlet.parts[part.name] for inlet in inlets if added and mass and part.name in inlet.parts]
            base = Flow({origin: -product[origin] * link.m / mass for origin in origins if origin in product})
            rule.made.append(Made([part], base))
    return rule


def dissipate(unit: Unit, sources: Sources | None = None, remark: str | None = None) -> Rule:
    """No product: all the exergy that goes missing is fuel, and every part keeps its unit cost."""
    if giving := [link.name for link in (*unit.power_out, *unit.heat_out) if link.whole.watts]:
        raise Unfit(f'has no product, yet "{giving[0]}" takes exergy from it. Check its streams.')
    fuel = physical(unit.inlets) - physical(unit.outlets) + whole([*unit.power_in, *unit.heat_in])
    rule = derive(unit, fuel, None, sources)
    rule.remark = remark
    return rule


def can_carry_cost(rule: Rule) -> bool:
    """Whether any exergy is made for the component's cost to leave with."""
    return any(made.watts and made.watts != made.base.watts for made in rule.made)


def produce(
    unit: Unit,
    fuel: Flow,
    product: Flow,
    sources: Sources | None = None,
    *,
    keep: Collection[str] = (),
    added: bool = False,
) -> Rule:
    """As `derive`, but a component that makes nothing, or that the user calls dissipative, is treated so."""
    if unit.component.dissipative:
        return dissipate(unit, sources)
    rule = derive(unit, fuel, product, sources, keep=keep, added=added)
    if product.watts > 0 and can_carry_cost(rule):
        return rule
    return dissipate(unit, sources, f"makes no exergy ({product.watts / 1e3:.4g} kW), so it is costed as dissipative.")
