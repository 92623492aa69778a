"""The operating cost of a tonne at one plant in one year, line by line of its bill of materials."""

from dataclasses import dataclass, replace

import numpy as np

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.prices import PlantYear, Prices
from levelize.answers.explain.tree import Node, again, folded, minus, named, product, quotient, rule, total
from levelize.answers.stored import Row, records
from levelize.costs.operation import most_common_cheapest
from levelize.study import names
from levelize.study.recipes import recipe_lines
from levelize.study.units import per_tonne


@dataclass(frozen=True)
class Tonne:
    """The parts of the operating cost under their column names, the product's price, and how the reductant won."""

    costs: dict[str, Node]
    product_price: Node
    reductant: str
    choice: tuple[Node, ...]
    capacity_opex: Node | None

    @property
    def margin(self) -> Node:
        costs = (replace(cost, subtracted=not cost.subtracted) for cost in self.costs.values())
        return total("margin", self.product_price.unit, [self.product_price, *costs])


class Operation:
    """One technology's bill of materials, at any place and time."""

    def __init__(self, inputs: Inputs, prices: Prices, technology: str) -> None:
        self._inputs, self._prices, self._unit = inputs, prices, f"{inputs.money}/t"
        bills = inputs.table("bills_of_materials")
        lines = recipe_lines(bills[bills["technology"] == technology])
        self._lines = records(lines[lines["share"] > 0])
        by_share = sorted(self._lines, key=lambda line: -line["share"])
        self._feedstocks = list(dict.fromkeys(line["feedstock"] for line in by_share))
        self._reductants = list(dict.fromkeys(line["reductant"] for line in self._lines))
        in_force = set(lines["input_row"])
        own = inputs.rows("bills_of_materials", technology=technology, flow=names.FEEDSTOCK)
        own = [row for row in own if row["input_row"] in in_force]
        self._shares = {row["feedstock"]: row for row in reversed(own) if row["share"] is not None}
        self._product = next(r["product"] for r in inputs.rows("technologies", technology=technology) if r["product"])

    def tonne(self, case: PlantYear, price_year: int, choosing: PlantYear, reductant: str | None = None) -> Tonne:
        """The bill has the prices of `price_year`. The reductant is given, or is the cheapest for `choosing`."""
        reductant, choice = self._choose(choosing, price_year) if reductant is None else (reductant, ())
        lines = [line for line in self._lines if line["reductant"] == reductant]
        bought, given_off = (
            [self._cost(line, case, price_year) for line in lines if line["flow"] in flows]
            for flows in (names.BOUGHT_FLOWS, (names.BY_PRODUCT, names.WASTE, names.CAPTURE))
        )
        variable = total("variable OPEX", self._unit, bought)
        fixed, capacity_opex = self._fixed(case)
        costs = {
            "variable_opex": variable,
            "fixed_opex": fixed,
            "opex_subsidy": minus(self._prices.opex_subsidy(variable, fixed, case)),
            "carbon_cost": self._carbon_cost(lines, case, case.year),
            "by_products": total("by-products and waste", self._unit, given_off),
        }
        price = self._prices.price(self._product, case, case.year, given_off=True)
        if (factor := per_tonne(self._product)) != 1:
            price = product("price per tonne", self._unit, price, rule("a tonne", factor, "kg/t"))
        return Tonne(costs, named(price, f"price of {self._product}"), reductant, choice, capacity_opex)

    def _fixed(self, case: PlantYear) -> tuple[Node, Node | None]:
        """Fixed OPEX per tonne of product, and the part of it that is given per tonne of capacity."""
        own = {"technology": case.technology}
        given = self._inputs.figure("fixed OPEX", "technologies", "fixed_opex", case.year, case.iso3, **own)
        series = self._inputs.series("technologies", "fixed_opex", case.iso3, **own)
        is_per_capacity = [row["fixed_opex_per"] == names.PER_CAPACITY for row in series]
        if not any(is_per_capacity):
            return given, None
        label, unit = "fixed OPEX per tonne of capacity", f"{self._inputs.money}/(t/yr)"
        per_capacity, rest = replace(given, label=label, unit=unit), []
        if not all(is_per_capacity):
            figures = np.where(is_per_capacity, [row["fixed_opex"] for row in series], 0.0)
            value = float(np.interp(case.year, [row["year"] for row in series], figures))
            per_capacity = Node(label, value, unit, "formula", (given,), note="the part from the rows that say so")
            rest = [total("fixed OPEX per tonne of product", self._unit, [given, minus(again(per_capacity))])]
        in_use = case.utilisation if case.utilisation.value else rule("idle, so as if in full use", 1, "fraction")
        spread = quotient("fixed OPEX", self._unit, per_capacity, in_use)
        return total(
            "fixed OPEX", self._unit, [named(spread, "spread over output"), *rest]
        ) if rest else spread, per_capacity

    def _amount(self, line: Row, weighted: bool) -> list[Node]:
        quantity = self._inputs.cell("bills_of_materials", line, "quantity", "quantity")
        if not weighted or line["share"] == 1:
            return [quantity]
        row = self._shares[line["feedstock"]]
        return [quantity, self._inputs.cell("bills_of_materials", row, "share", f"share of {line['feedstock']}")]

    def _label(self, line: Row) -> str:
        return line["item"] if len(self._feedstocks) == 1 else f"{line['item']} ({line['feedstock']})"

    def _cost(self, line: Row, case: PlantYear, price_year: int, weighted: bool = True) -> Node:
        price = self._prices.price(
            line["item"], case, price_year, given_off=line["flow"] in (names.BY_PRODUCT, names.CAPTURE)
        )
        cost = product(self._label(line), self._unit, *self._amount(line, weighted), price)
        return minus(cost) if line["flow"] == names.BY_PRODUCT else cost

    def _carbon_cost(self, lines: list[Row], case: PlantYear, price_year: int, weighted: bool = True) -> Node:
        flows = []
        for line in lines:
            factors = self._amount(line, weighted)
            if line["flow"] in names.BOUGHT_FLOWS:
                where = {"year": price_year, "iso3": case.iso3, "item": line["item"], "scope": "direct"}
                factor = self._inputs.find("emission factor", "emission_factors", "factor", **where)
                if factor is None:
                    continue
                factors.append(factor)
            elif line["flow"] not in (names.EMISSION, names.CAPTURE):
                continue
            flow = named(product("", "t/t", *factors) if len(factors) > 1 else factors[0], self._label(line))
            flows.append(minus(flow) if line["flow"] == names.CAPTURE else flow)
        emissions = total("direct CO2", "t/t", flows)
        if emissions.value == 0:
            cost = rule("carbon cost", 0, self._unit, "nothing is emitted", [emissions] if flows else [])
        else:
            price = named(self._prices.price(names.EMITTED, case, price_year), "carbon price")
            cost = product("carbon cost", self._unit, emissions, price)
        if not (instruments := self._prices.carbon_instruments(case, emissions, price_year)):
            return cost
        return total("carbon cost", self._unit, [named(cost, "on emissions"), *map(minus, instruments)])

    def _choose(self, case: PlantYear, price_year: int) -> tuple[str, tuple[Node, ...]]:
        if len(self._reductants) == 1:
            return self._reductants[0], ()
        scores = [
            [self._score(case, price_year, charge, name) for name in self._reductants] for charge in self._feedstocks
        ]
        best = int(most_common_cheapest(np.array([[score.value for score in row] for row in scores])))
        basis = self._inputs.settings.reductant_choice
        note = f"the cheapest in {price_year} for most feedstocks, by the setting reductant_choice = {basis}"
        rivals = [folded(score) for row in scores for score in row]
        return self._reductants[best], (rule(f"reductant: {self._reductants[best]}", np.nan, "", note, rivals),)

    def _score(self, case: PlantYear, price_year: int, feedstock: str, reductant: str) -> Node:
        lines = [line for line in self._lines if (line["feedstock"], line["reductant"]) == (feedstock, reductant)]
        in_full = self._inputs.settings.reductant_choice == "full_cost"
        counted = names.PRICED_FLOWS if in_full else (names.ENERGY, names.MATERIAL)
        costs = [self._cost(line, case, price_year, weighted=False) for line in lines if line["flow"] in counted]
        carbon = [self._carbon_cost(lines, case, price_year, weighted=False)] if in_full else []
        return total(f"{feedstock} with {reductant}", self._unit, [*costs, *carbon])
