"""The prices that one plant meets in one year, hydrogen's among them, with each subsidy on them."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.plan import PlanTerms
from levelize.answers.explain.tree import (
    Node,
    again,
    agreeing,
    folded,
    highest,
    lowest,
    minus,
    named,
    product,
    rule,
    setting,
    total,
)
from levelize.answers.stored import MismatchError, Row
from levelize.costs.hydrogen import lcoh, regional_ceilings
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices, in_force, subsidised_cost, subsidised_rate
from levelize.study.names import (
    BENCHMARK,
    CAPEX,
    CARBON_INSTRUMENTS,
    COST_OF_DEBT,
    ELECTRICITY,
    EMITTED,
    HYDROGEN,
    OPEX,
    STRIKE,
    matching,
)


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
            item = next(
                (row["power_item"] for row in self._inputs.series("electrolysers", "power_item", iso3)), ELECTRICITY
            )
            if use and other and (price := self._price(item, iso3, year)):
                label = "unsubsidised power price" if item == ELECTRICITY else f"unsubsidised price of {item}"
                power = product("power", self._unit, use, named(price, label))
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


@dataclass(frozen=True)
class PlantYear:
    """A plant in an operating year. `construction_start` and `age` decide its subsidies with a duration.

    `declined` are the rows of exclusive subsidies that it does not take.
    """

    iso3: str
    technology: str
    year: int
    construction_start: int
    age: int
    utilisation: Node
    declined: frozenset[int] = frozenset()


class Prices:
    def __init__(self, inputs: Inputs, plan: PlanTerms) -> None:
        self._inputs, self._plan = inputs, plan
        self._hydrogen = Hydrogen(inputs, self._listed)
        self._unsubsidised: dict[tuple[str, str, str, int], tuple[Node, list[Node]]] = {}
        self._reached: dict[tuple[str, str], list[Row]] = {}

    def price(self, item: str, case: PlantYear, price_year: int, given_off: bool = False) -> Node:
        """What the plant pays for the item or, if it is `given_off`, the output price, with its year's subsidies."""
        base, rents = self._before_subsidies(item, case, price_year)
        price = self._subsidised(item, base, case, given_off)
        if not rents:
            return price
        price = total("price", price.unit, [named(price, "price before rent"), *rents])
        if price.value < 0 and not given_off and sum(rent.value for rent in rents) < 0:
            return highest("price", [named(price, "with rent"), rule("floor", 0, price.unit, "nothing is below free")])
        return price

    def _subsidised(self, item: str, price: Node, case: PlantYear, given_off: bool) -> Node:
        if not (subsidies := self._subsidies(item, case)):
            return price
        if price.value == 0:
            return rule("price", 0, price.unit, "no subsidy applies to a free item", [named(price, "listed price")])
        price, is_carbon = named(price, "price before subsidies"), item.startswith(CARBON_PREFIX)
        paid, received = dual_prices(price.value, *_amounts(subsidies), is_carbon)
        if not given_off:
            return agreeing(self._lowered("price", price, subsidies), paid)
        values = self._values(subsidies, price)
        return agreeing(total("price", price.unit, [price, *(map(minus, values) if is_carbon else values)]), received)

    def opex_subsidy(self, variable: Node, fixed: Node, case: PlantYear) -> Node:
        opex, subsidies = folded(total("OPEX", fixed.unit, [variable, fixed])), self._subsidies(OPEX, case)
        values = self._values(subsidies, opex, explained=False)
        relief = total("OPEX subsidy", opex.unit, values)
        if relief.value and relief.value > opex.value:
            relief = lowest(relief.label, [named(relief, "subsidies"), opex], note="OPEX cannot fall below zero")
        return agreeing(relief, opex.value - subsidised_cost(opex.value, *_amounts(subsidies)))

    def capex(self, cost: Node, decision: PlantYear) -> Node:
        if not (subsidies := self._subsidies(CAPEX, decision)):
            return cost
        lowered = self._lowered(cost.label, named(cost, f"{cost.label} before subsidies"), subsidies)
        return agreeing(lowered, subsidised_cost(cost.value, *_amounts(subsidies)))

    def cost_of_debt(self, decision: PlantYear) -> Node:
        rate = self._inputs.figure("cost of debt", "financing", "cost_of_debt", decision.year, decision.iso3)
        floor = setting("risk-free rate", self._inputs.settings.risk_free_rate, rate.unit, "risk_free_rate")
        subsidies = [row for row in self._subsidies(COST_OF_DEBT, decision) if row["type"] == "absolute"]
        lowered = rate
        if subsidies:
            parts = [named(rate, "rate before subsidies"), *map(minus, self._values(subsidies, rate))]
            lowered = total(rate.label, rate.unit, parts)
        if lowered.value < floor.value:
            lowered = highest(rate.label, [named(lowered, "rate"), floor])
        return agreeing(lowered, subsidised_rate(rate.value, _amounts(subsidies)[0], floor.value))

    def _listed(self, item: str, iso3: str, year: int) -> Node | None:
        price = self._inputs.find("price", "prices", "price", year, iso3, item=item)
        if price is None or (scale := self._inputs.scenario.price_scales.get(item, 1.0)) == 1:
            return price
        factor = setting("scenario's scale", scale, "", f"scale_prices.{item}")
        return product("price", price.unit, named(price, "listed price"), factor)

    def _before_subsidies(self, item: str, case: PlantYear, year: int) -> tuple[Node, list[Node]]:
        """The price that subsidies act on, and the rents that come on top of it."""
        if (use := (item, case.iso3, case.technology, year)) not in self._unsubsidised:
            listed = self._listed(item, case.iso3, year)
            if not (price := listed or (item == HYDROGEN and self._hydrogen.capped_price(case.iso3, year))):
                raise MismatchError(f"the stored inputs have no price for {item} in {case.iso3}.")
            planned, rents = self._plan.price(*use, price.unit), self._plan.rents(*use, price.unit)
            if planned and not listed:
                # Hydrogen from electrolysers is subsidised on its cost, whatever the market makes of it.
                parts = [planned, minus(folded(named(price, "cost of making it")))]
                rents = [total("rent of the market", price.unit, parts), *rents]
            elif planned or not rents:
                price = planned or self._plan.standing_in(price, *use)
            self._unsubsidised[use] = price, rents
        return self._unsubsidised[use]

    def carbon_instruments(self, case: PlantYear, emissions: Node, price_year: int) -> list[Node]:
        """What each benchmark and each carbon contract takes off the carbon cost of a tonne."""
        values, unit = [], f"{self._inputs.money}/t"
        for row in self._paid(EMITTED, case):
            if row["type"] not in CARBON_INSTRUMENTS:
                continue
            price = named(self._before_subsidies(EMITTED, case, price_year)[0], "market carbon price")
            if row["type"] == BENCHMARK:
                values.append(product("free allocation", unit, self._amount(row, BENCHMARK), price))
                continue
            gap = total("strike above the price", price.unit, [self._amount(row, STRIKE), minus(price)])
            saved = total(
                "CO2 saved",
                "t/t",
                [self._inputs.cell("subsidies", row, "baseline", "baseline"), minus(folded(emissions))],
            )
            values.append(product("contract for difference", unit, gap, saved))
        return values

    def alternatives(self, case: PlantYear) -> dict[str, frozenset[int]]:
        """Each way to take one subsidy of each exclusive set, by name, with the rows that it declines."""
        sets: dict[str, dict[str, set[int]]] = {}
        for row in self._reaching(case):
            is_ignored = (row["cost_item"], row["type"]) == (COST_OF_DEBT, "relative")
            years = range(row["first_year"], row["last_year"] + 1)
            if row["exclusive"] and not is_ignored and any(self._stands(row, case, year) for year in years):
                name = f'"{row["name"]}"' if row["name"] else f"row {row['input_row']}"
                sets.setdefault(row["exclusive"], {}).setdefault(name, set()).add(row["input_row"])
        contests = [rivals for rivals in sets.values() if len(rivals) > 1]
        return {
            " and ".join(taken): frozenset(
                row
                for rivals, own in zip(contests, taken, strict=True)
                for name in rivals.keys() - {own}
                for row in rivals[name]
            )
            for taken in itertools.product(*contests)
        }

    def declining_all(self, case: PlantYear) -> PlantYear:
        return replace(case, declined=frozenset(row["input_row"] for row in self._reaching(case)))

    def _reaching(self, case: PlantYear) -> list[Row]:
        if (place := (case.iso3, case.technology)) not in self._reached:
            rows = (
                row for row in self._inputs.rows("subsidies") if row["location"] in self._inputs.locations[case.iso3]
            )
            self._reached[place] = [row for row in rows if matching(row["technology"], [case.technology])]
        return self._reached[place]

    def _stands(self, row: Row, case: PlantYear, year: int) -> bool:
        """Whether it holds in the year: no nearer scenario's row restates it, and it is not a mere withdrawal."""
        if not in_force(row["first_year"], row["last_year"], year):
            return False
        same = [
            other
            for other in self._reaching(case)
            if row["name"] and (other["name"], other["cost_item"]) == (row["name"], row["cost_item"])
        ]
        if row["amount"] == 0 and any(other["depth"] > row["depth"] for other in same):
            return False
        return not any(
            other["depth"] < row["depth"] and other["first_year"] <= year <= other["last_year"] for other in same
        )

    def _paid(self, item: str, case: PlantYear) -> list[Row]:
        def is_paid(row: Row) -> bool:
            if row["duration_years"] is None:
                return self._stands(row, case, case.year)
            return case.age < row["duration_years"] and self._stands(row, case, case.construction_start)

        rows = (row for row in self._reaching(case) if row["cost_item"] == item)
        return [row for row in rows if row["input_row"] not in case.declined and is_paid(row)]

    def _subsidies(self, item: str, case: PlantYear) -> list[Row]:
        return [row for row in self._paid(item, case) if row["type"] not in CARBON_INSTRUMENTS]

    def _amount(self, row: Row, kind: str) -> Node:
        when = f"{row['first_year']}-{row['last_year']}"
        if row["duration_years"]:
            when = f"{row['duration_years']} years for a project begun in {when}"
        label = f'{kind} "{row["name"]}"' if row["name"] else kind
        return self._inputs.cell(
            "subsidies", row, "amount", label, f"on {row['cost_item']}", f"for {row['location']}", when
        )

    def _values(self, subsidies: list[Row], cost: Node, explained: bool = True) -> list[Node]:
        """What each subsidy is worth. A relative one is a share of the cost before any."""
        values = []
        for row in subsidies:
            kind = "tax" if row["amount"] < 0 else "subsidy"
            amount = self._amount(row, kind)
            base = again(cost) if explained else cost
            relative = row["type"] == "relative"
            values.append(product(f"relative {kind}", cost.unit, amount, base) if relative else amount)
        return values

    def _lowered(self, label: str, cost: Node, subsidies: list[Row]) -> Node:
        lowered = total(label, cost.unit, [cost, *map(minus, self._values(subsidies, cost))])
        if lowered.value >= 0 or lowered.value == cost.value:
            return lowered
        floor = rule("floor", 0, cost.unit, "a subsidy never pays money back")
        return highest(label, [replace(lowered, label="after subsidies"), floor])


def _amounts(subsidies: list[Row]) -> tuple[float, float]:
    """The summed absolute and relative amounts."""
    absolute, relative = (sum(r["amount"] for r in subsidies if r["type"] == kind) for kind in ("absolute", "relative"))
    return absolute, relative
