"""Where hydrogen's price comes from: a country's own electrolysers, its region's ceiling, or imports."""

import math
from collections.abc import Callable

import numpy as np

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.tree import Node, agreeing, folded, highest, lowest, named, product, setting, total
from levelize.costs.hydrogen import lcoh, regional_ceilings
from levelize.study.names import ELECTRICITY


class Hydrogen:
    """`price` gives an item's unsubsidised price in a country and year, if it has one."""

    def __init__(self, inputs: Inputs, price: Callable[[str, str, int], Node | None]) -> None:
        self._inputs, self._price, self._unit = inputs, price, f"{inputs.money}/kg"
        self._costs: dict[tuple[str, int], Node | None] = {}

    def capped_price(self, iso3: str, year: int) -> Node | None:
        if (own := self._lcoh(iso3, year)) is None:
            return None
        region = self._inputs.rows("countries", iso3=iso3)[0]["region"]
        offers = [own, self._ceiling(region, year), *self._imports(region, year)]
        best = min(offers, key=lambda offer: offer.value)
        return lowest("price", [offer if offer is best else folded(offer) for offer in offers])

    def _lcoh(self, iso3: str, year: int) -> Node | None:
        if (iso3, year) not in self._costs:
            use = self._inputs.find("electricity use", "electrolysers", "electricity_use", year, iso3)
            other = self._inputs.find("capital and other costs", "electrolysers", "capex_opex", year, iso3)
            self._costs[iso3, year] = None
            if use and other and (price := self._price(ELECTRICITY, iso3, year)):
                power = product("power", self._unit, use, named(price, "unsubsidised power price"))
                cost = total(f"LCOH in {iso3}", self._unit, [power, other])
                self._costs[iso3, year] = agreeing(cost, lcoh(use.value, price.value, other.value))
        return self._costs[iso3, year]

    def _ranked(self, year: int, **where: str) -> list[Node]:
        costs = (self._lcoh(country["iso3"], year) for country in self._inputs.rows("countries", **where))
        return sorted(filter(None, costs), key=lambda cost: cost.value)

    def _ceiling(self, region: str, year: int) -> Node:
        label, percentile = f"ceiling of {region}", self._inputs.settings.hydrogen_ceiling_percentile
        if not (costs := self._ranked(year, region=region)):
            return highest(label, self._ranked(year)[-1:], note="none of its countries has an LCOH, so the world's")
        (value,) = regional_ceilings(np.array([cost.value for cost in costs]), np.zeros(len(costs)), 1, percentile)
        place = percentile / 100 * (len(costs) - 1)
        return Node(
            label,
            float(value),
            self._unit,
            "interpolation",
            tuple(map(folded, costs[math.floor(place) : math.ceil(place) + 1])),
            (setting("percentile", percentile, "", "hydrogen_ceiling_percentile"),),
            note=f"place {place + 1:.4g} of its {len(costs)} countries, from the cheapest",
        )

    def _imports(self, region: str, year: int) -> list[Node]:
        routes = self._inputs.rows("hydrogen_trade", importer=region) if self._inputs.settings.hydrogen_trade else []
        offers = []
        for exporter in dict.fromkeys(route["exporter"] for route in routes):
            route = {"importer": region, "exporter": exporter}
            transport = self._inputs.figure("transport", "hydrogen_trade", "transport_cost", year, **route)
            ceiling = self._ceiling(exporter, year)
            offers.append(total(f"import from {exporter}", self._unit, [ceiling, transport]))
        return offers
