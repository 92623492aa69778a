"""The prices that one plant meets in one year, with each subsidy on them."""

from dataclasses import dataclass, replace

from levelize.answers.explain.hydrogen import Hydrogen
from levelize.answers.explain.inputs import Inputs, Row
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
from levelize.answers.stored import MismatchError
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices, in_force, subsidised_cost, subsidised_rate
from levelize.study.names import CAPEX, COST_OF_DEBT, HYDROGEN, OPEX, matching


@dataclass(frozen=True)
class Case:
    """A plant in an operating year. `construction_start` and `age` decide its subsidies with a duration."""

    iso3: str
    technology: str
    year: int
    construction_start: int
    age: int


class Prices:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._hydrogen = Hydrogen(inputs, self._listed)
        self._unsubsidised: dict[tuple[str, str, int], Node] = {}

    def price(self, item: str, case: Case, given_off: bool = False) -> Node:
        """What the plant pays for the item or, if it is `given_off`, the output price."""
        price, subsidies = self._before_subsidies(item, case.iso3, case.year), self._subsidies(item, case)
        if not subsidies:
            return price
        if price.value == 0:
            return rule("price", 0, price.unit, "no subsidy applies to a free item", [named(price, "listed price")])
        price, is_carbon = named(price, "price before subsidies"), item.startswith(CARBON_PREFIX)
        paid, received = dual_prices(price.value, *_amounts(subsidies), is_carbon)
        if not given_off:
            return agreeing(self._lowered("price", price, subsidies), paid)
        values = self._values(subsidies, price)
        return agreeing(total("price", price.unit, [price, *(map(minus, values) if is_carbon else values)]), received)

    def opex_subsidy(self, variable: Node, fixed: Node, case: Case) -> Node:
        opex, subsidies = folded(total("OPEX", fixed.unit, [variable, fixed])), self._subsidies(OPEX, case)
        values = self._values(subsidies, opex, explained=False)
        relief = total("OPEX subsidy", opex.unit, values)
        if relief.value and relief.value > opex.value:
            relief = lowest(relief.label, [named(relief, "subsidies"), opex], note="OPEX cannot fall below zero")
        return agreeing(relief, opex.value - subsidised_cost(opex.value, *_amounts(subsidies)))

    def capex(self, cost: Node, decision: Case) -> Node:
        if not (subsidies := self._subsidies(CAPEX, decision, on_decision=True)):
            return cost
        lowered = self._lowered(cost.label, named(cost, f"{cost.label} before subsidies"), subsidies)
        return agreeing(lowered, subsidised_cost(cost.value, *_amounts(subsidies)))

    def cost_of_debt(self, decision: Case) -> Node:
        rate = self._inputs.figure("cost of debt", "financing", "cost_of_debt", decision.year, decision.iso3)
        floor = setting("risk-free rate", self._inputs.settings.risk_free_rate, rate.unit, "risk_free_rate")
        subsidies = [row for row in self._subsidies(COST_OF_DEBT, decision, True) if row["type"] == "absolute"]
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

    def _before_subsidies(self, item: str, iso3: str, year: int) -> Node:
        if (item, iso3, year) not in self._unsubsidised:
            price = self._listed(item, iso3, year) or (item == HYDROGEN and self._hydrogen.capped_price(iso3, year))
            if not price:
                raise MismatchError(f"the stored inputs have no price for {item} in {iso3}.")
            self._unsubsidised[item, iso3, year] = price
        return self._unsubsidised[item, iso3, year]

    def _subsidies(self, item: str, case: Case, on_decision: bool = False) -> list[Row]:
        def paid(row: Row) -> bool:
            if row["duration_years"] is None or on_decision:
                return bool(in_force(row["first_year"], row["last_year"], case.year))
            begun = in_force(row["first_year"], row["last_year"], case.construction_start)
            return bool(begun) and case.age < row["duration_years"]

        places = self._inputs.locations[case.iso3]
        rows = (row for row in self._inputs.rows("subsidies", cost_item=item) if row["location"] in places)
        return [row for row in rows if matching(row["technology"], [case.technology]) and paid(row)]

    def _values(self, subsidies: list[Row], cost: Node, explained: bool = True) -> list[Node]:
        """What each subsidy is worth. A relative one is a share of the cost before any."""
        values = []
        for row in subsidies:
            kind = "tax" if row["amount"] < 0 else "subsidy"
            label = f'{kind} "{row["name"]}"' if row["name"] else kind
            when = f"{row['first_year']}-{row['last_year']}"
            if row["duration_years"]:
                when = f"{row['duration_years']} years for a project begun in {when}"
            terms = (f"on {row['cost_item']}", f"for {row['location']}", when)
            amount = self._inputs.cell("subsidies", row, "amount", label, *terms)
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
