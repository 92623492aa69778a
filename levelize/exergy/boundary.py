"""What crosses the plant's boundary: each stream's role in the whole plant, and the price of what enters."""

from collections.abc import Mapping

import numpy as np

from levelize.core.arrays import Array, Number
from levelize.errors import not_known, some
from levelize.exergy.component_types import type_of
from levelize.exergy.definition import FUEL, GJ_PER_HOUR, HEAT, MATERIAL, POWER, PRODUCT, Definition, StreamPrice
from levelize.exergy.graph import Link
from levelize.exergy.wiring import Wiring
from levelize.study.issues import Issues
from levelize.study.names import EMITTED
from levelize.study.units import per_tonne

_GJ_PER_MWH = 3.6
_TONNES_PER_HOUR = 3.6
_TURNED = " Below ambient temperature, exergy flows against the heat."


def _absent(name: str, plant: Wiring) -> str:
    if name in plant.detached:
        return f'stream "{name}" is dangling: neither of its ends is a component of the flowsheet.'
    return not_known(name, "a stream", plant.links)


def _carries_exergy(link: Link) -> bool:
    return any(abs(part.watts) > 0 for part in link.parts.values())


def assign_roles(definition: Definition, plant: Wiring, issues: Issues) -> dict[str, str]:
    """The role of each boundary stream. A fuel that leaves, or a product or loss that enters, is netted."""
    roles: dict[str, str] = {}
    for entry in definition.roles:
        name, cause = entry.stream, None
        if (link := plant.links.get(name)) is None:
            cause = _absent(name, plant)
        elif link.source and link.target:
            cause = f'stream "{name}" runs from "{link.source}" to "{link.target}", so it does not cross the boundary.'
        elif name in roles:
            cause = f'stream "{name}" is listed under {roles[name]} already.'
        else:
            roles[name] = entry.role
            sign = 1 if (link.source is None) == (entry.role == FUEL) else -1
            if entry.sign not in (None, sign) and not link.turned and _carries_exergy(link):
                way, right = "leaves" if link.source else "enters", "inputs" if sign > 0 else "outputs"
                cause = f'stream "{name}" {way} the plant, so it belongs under the {entry.role}\'s {right}.'
        if cause:
            issues.errors.append(entry.place.problem(cause))
    for name, link in plant.links.items():
        if name not in roles and not (link.source and link.target) and (role := _unlisted(link, definition, issues)):
            roles[name] = role
    products = [plant.links[name] for name, role in roles.items() if role == PRODUCT]
    if not any(link.source and not link.whole.watts <= 0 for link in products):
        issues.errors.append(definition.place.problem("no stream that carries exergy out is a product.", PRODUCT))
    return roles


def _unlisted(link: Link, definition: Definition, issues: Issues) -> str | None:
    if link.stored:
        return PRODUCT if link.source else FUEL
    if not _carries_exergy(link):
        return None
    place, price = link.stream.place, definition.prices.get(link.name)
    if link.source:
        cause = f'stream "{link.name}" is dangling: it leaves "{link.source}" for no component'
        issues.errors.append(place.problem(f"{cause}, and is not listed as a product or a loss."))
    elif price and (price.amount or price.item or price.emits):
        cause = f'stream "{link.name}" is dangling: it enters "{link.target}" at a price'
        issues.errors.append(place.problem(f"{cause}, and is not listed under fuel, product or loss."))
    else:
        issues.warnings.append(place.problem(f'stream "{link.name}" is not listed, and is counted as fuel.'))
    return None if link.source else FUEL


def why_unpriceable(name: str, plant: Wiring) -> str | None:
    if (link := plant.links.get(name)) is None:
        return _absent(name, plant)
    if link.source or link.stored:
        cause = f'a price would leave stream "{name}" over-determined: its cost follows from'
        return f'{cause} "{link.source or link.target}". Price only what enters.' + _TURNED * link.turned
    return None


def why_unchargeable(name: str, amount: Number, plant: Wiring) -> str | None:
    if (unit := plant.units.get(name)) is None:
        return not_known(name, "a component", plant.units)
    if np.any(np.less(amount, 0)):
        return f'the Z of "{name}" is negative.'
    if (kind := type_of(unit.component)) and not kind.charged and np.any(amount):
        return f'"{name}" is a {unit.component.type}, which has no Z. Add it to the component that it serves.'
    return None


def _why_unconvertible(price: StreamPrice, link: Link) -> str | None:
    material, named = link.stream.kind == MATERIAL, f'stream "{link.name}"'
    if not material and (price.per == "mass" or price.heating_value or price.emits):
        return f"{named} is {link.stream.kind} and has no mass. Price it by energy alone."
    if price.per == "energy" and material and price.heating_value is None:
        return f"{named} is priced by energy, so it needs its heating_value."
    if price.per == "energy" and not material and link.stream.energy is None:
        return f"{named} is priced by energy, so it needs its energy_flow."
    flows = link.m if material else link.stream.energy
    paid = price.emits or (price.per != "exergy" and (price.amount or price.item))
    if paid and flows and link.whole.watts <= 0:
        return f'{named} has no exergy for its cost to ride on. Add that cost to the Z of "{link.target}".'
    return None


def check_costs(definition: Definition, plant: Wiring, issues: Issues) -> list[str]:
    """Checks every price and Z. Returns the power inlets that, as in ExerPy, take the price of the others."""
    for name, price in definition.prices.items():
        if cause := why_unpriceable(name, plant) or _why_unconvertible(price, plant.links[name]):
            issues.errors.append(price.place.problem(cause))
    for name, charge in definition.charges.items():
        if cause := why_unchargeable(name, charge.amount, plant):
            issues.errors.append(charge.place.problem(cause))
    for name, unit in plant.units.items():
        if name not in definition.charges and (kind := type_of(unit.component)) and kind.charged:
            cause = f'component "{name}" has no Z. Write 0 if it costs nothing.'
            issues.errors.append(
                definition.costs_place.problem(cause, f"{name}_Z")
                if definition.exerpy_costs
                else unit.component.place.problem(cause, "Z")
            )
    entering = [link for link in plant.links.values() if link.source is None and not link.stored]
    power = [link.name for link in entering if link.stream.kind == POWER]
    tariffs = {definition.prices[name].amount for name in power if name in definition.prices}
    heirs = [name for name in power if name not in definition.prices and definition.exerpy_costs and len(tariffs) == 1]
    for link in entering:
        flows = _carries_exergy(link) if link.stream.kind == HEAT else link.m or link.whole.watts
        if flows and link.name not in definition.prices and link.name not in heirs:
            cause = f'stream "{link.name}" enters "{link.target}" with no price, which leaves it under-determined.'
            column = f"{link.name}_c" if definition.exerpy_costs else link.name
            hint = _TURNED if link.turned else " Write 0 if it is free."
            issues.errors.append(definition.costs_place.problem(cause + hint, column))
    return heirs


def inherited(heirs: list[str], prices: Mapping[str, Number], plant: Wiring) -> dict[str, Number]:
    """The price of each power inlet that has none of its own. Raises ValueError if the others' prices differ."""
    if not (waiting := [name for name in heirs if name not in prices]):
        return {}
    givers = [name for name in prices if plant.links[name].stream.kind == POWER]
    if any(np.any(np.not_equal(prices[name], prices[givers[0]])) for name in givers):
        raise ValueError(f"{some(givers)} have different prices, so {some(waiting)} cannot take theirs.")
    return dict.fromkeys(waiting, prices[givers[0]])


def study_items(price: StreamPrice) -> list[str]:
    return [*([price.item] if price.item else []), *([EMITTED] if price.emits else [])]


def exergy_price(price: StreamPrice, link: Link, market: Mapping[str, Array]) -> Number:
    """Money per GJ of exergy at which the stream costs what the market asks. `market` is in the study's units."""
    exergy, tonnes = link.whole.watts * GJ_PER_HOUR, link.m * _TONNES_PER_HOUR
    carbon = price.emits * tonnes * market[EMITTED] / exergy if price.emits and exergy else 0.0
    if price.per == "exergy":
        return price.amount + carbon
    amount: Number = price.amount
    if price.per == "mass":
        bought = tonnes
        amount = market[price.item] * per_tonne(price.item) if price.item else amount
    else:
        bought = (link.m * price.heating_value if price.heating_value else abs(link.stream.energy or 0)) * GJ_PER_HOUR
        amount = market[price.item] / _GJ_PER_MWH if price.item else amount
    return amount * bought / exergy + carbon if exergy else 0.0
