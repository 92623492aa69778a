"""A component whose fuel and product the user declares, as sums such as "gas_in - gas_out + power"."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from levelize.errors import not_known, some
from levelize.exergy.definition import FUEL, PHYSICAL, PRODUCT
from levelize.exergy.graph import WHOLE, Flow, Link, Part, Unit, summed, whole
from levelize.exergy.rules import Made, Rule, Unfit, can_carry_cost, derive, mean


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
