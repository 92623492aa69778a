"""From a component's fuel and product to its F and P equations."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from levelize.errors import not_known, some
from levelize.exergy.definition import FUEL, PHYSICAL, PRODUCT
from levelize.exergy.graph import WHOLE, Flow, Link, Part, Unit, physical, summed, whole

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


@dataclass
class _Group:
    """A run of added terms, and the terms that are subtracted right after it."""

    added: Flow = field(default_factory=Flow)
    subtracted: Flow = field(default_factory=Flow)


def _terms(written: str) -> Iterator[tuple[str, str]]:
    # Signs stand between spaces, so that a name may hold a hyphen.
    pieces = re.split(r"\s+([+-])\s+", written.strip())
    return zip(["+", *pieces[1::2]], pieces[::2], strict=True)


def _parts(term: str, links: dict[str, Link]) -> tuple[Link, Flow]:
    if term in links:
        return links[term], links[term].whole
    name, _, part = (piece.strip() for piece in term.rpartition(":"))
    if name not in links:
        hint = " Put spaces around + and -." if re.search("[+-]", term) else ""
        raise Unfit(not_known(name or term, "one of its streams", links) + hint)
    flow = links[name].physical if part == PHYSICAL else links[name].only(part)
    if not flow:
        raise Unfit(f'stream "{name}" has no part "{part}". It has {some(links[name].parts)}.')
    return links[name], flow


def _groups(unit: Unit, role: str, written: str, causes: list[str]) -> list[_Group]:
    links = {link.name: link for link in (*unit.entering, *unit.leaving)}
    groups = [_Group()]
    for sign, term in _terms(written):
        try:
            link, flow = _parts(term, links)
        except Unfit as unfit:
            causes.append(f"has a {role} that cannot be read: {unfit}")
            continue
        enters = link.target == unit.name
        if (sign == "+") != (enters == (role == FUEL)):
            way, right = "enters" if enters else "leaves", "subtracted from" if sign == "+" else "added to"
            causes.append(f'has "{term}" with the wrong sign: it {way}, so it can only be {right} the {role}.')
        elif sign == "-":
            groups[-1].subtracted += flow
        elif groups[-1].subtracted:
            groups.append(_Group(flow))
        else:
            groups[-1].added += flow
    return groups


def _named(parts: list[Part]) -> str:
    return some(f'"{part.stream}"' if part.name == WHOLE else f'"{part.stream}:{part.name}"' for part in parts)


def _supplied_at(part: Part, supply: Flow) -> dict[Part, float]:
    """The mean unit cost of the same part in the supply or, if it has none of that, of all the supply."""
    alike = mean({other: abs(other.watts) for other in supply if other.name == part.name})
    return alike or mean({other: abs(other.watts) for other in supply})


def declared(unit: Unit) -> Rule:
    component = unit.component
    entering, leaving = whole(unit.entering), whole(unit.leaving)
    if component.dissipative:
        if component.fuel or component.product:
            raise Unfit("is dissipative, so all that it takes is fuel. Leave its fuel and product empty.")
        rule = derive(unit, entering - leaving, None)
        rule.kept = {part: _supplied_at(part, entering) for part in leaving}
        return rule
    if not component.fuel or not component.product:
        raise Unfit('needs a fuel and a product, such as "power" and "hydrogen + oxygen - water".')
    causes: list[str] = []
    fuels, products = _groups(unit, FUEL, component.fuel, causes), _groups(unit, PRODUCT, component.product, causes)
    if causes:
        raise Unfit(*causes)
    uses = Counter(summed(flow for group in (*fuels, *products) for flow in (group.added, group.subtracted)))
    if twice := [part for part, count in uses.items() if count > 1]:
        causes.append(f"is over-determined: its fuel and product count {_named(twice)} more than once.")
    if left_out := [part for part in entering + leaving if part.watts and part not in uses]:
        causes.append(f"is under-determined: neither its fuel nor its product holds {_named(left_out)}.")
    if causes:
        raise Unfit(*causes)
    fuel, product = (summed(group.added - group.subtracted for group in groups) for groups in (fuels, products))
    kept = {part: _supplied_at(part, entering) for part in leaving if part not in uses}
    kept |= {part: _supplied_at(part, group.added) for group in fuels for part in group.subtracted}
    rule = Rule(fuel, product, kept, [Made(list(group.added), group.subtracted) for group in products])
    if product.watts <= 0 or not can_carry_cost(rule):
        raise Unfit(f"has a product of {product.watts / 1e3:,.6g} kW. Declare one that gains exergy.")
    return rule
