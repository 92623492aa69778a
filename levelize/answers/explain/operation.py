"""The operating cost of a tonne at one plant in one year, line by line of its bill of materials."""

from dataclasses import dataclass, replace

import numpy as np

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.prices import PlantYear, Prices
from levelize.answers.explain.tree import Node, folded, minus, named, product, rule, total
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
        own = inputs.rows("bills_of_materials", technology=technology, flow=names.FEEDSTOCK)
        self._shares = {row["feedstock"]: row for row in reversed(own) if row["share"] is not None}
        self._product = next(r["product"] for r in inputs.rows("technologies", technology=technology) if r["product"])

    def tonne(self, case: PlantYear, decided: PlantYear | None = None) -> Tonne:
        """Under myopic foresight, the bill's prices and the reductant are those of `decided`."""
        reductant, choice = self._choose(decided or case)
        priced = replace(case, year=decided.year) if decided else case
        lines = [line for line in self._lines if line["reductant"] == reductant]
        bought, given_off = (
            [self._cost(line, priced) for line in lines if line["flow"] in flows]
            for flows in (names.BOUGHT_FLOWS, (names.BY_PRODUCT, names.WASTE, names.CAPTURE))
        )
        variable = total("variable OPEX", self._unit, bought)
        where = (case.year, case.iso3)
        fixed = self._inputs.figure("fixed OPEX", "technologies", "fixed_opex", *where, technology=case.technology)
        costs = {
            "variable_opex": variable,
            "fixed_opex": fixed,
            "opex_subsidy": minus(self._prices.opex_subsidy(variable, fixed, case)),
            "carbon_cost": self._carbon_cost(lines, case),
            "by_products": total("by-products and waste", self._unit, given_off),
        }
        price = self._prices.price(self._product, case, given_off=True)
        if (factor := per_tonne(self._product)) != 1:
            price = product("price per tonne", self._unit, price, rule("a tonne", factor, "kg/t"))
        return Tonne(costs, named(price, f"price of {self._product}"), reductant, choice)

    def _amount(self, line: Row, weighted: bool) -> list[Node]:
        quantity = self._inputs.cell("bills_of_materials", line, "quantity", "quantity")
        if not weighted or line["share"] == 1:
            return [quantity]
        row = self._shares[line["feedstock"]]
        return [quantity, self._inputs.cell("bills_of_materials", row, "share", f"share of {line['feedstock']}")]

    def _label(self, line: Row) -> str:
        return line["item"] if len(self._feedstocks) == 1 else f"{line['item']} ({line['feedstock']})"

    def _cost(self, line: Row, case: PlantYear, weighted: bool = True) -> Node:
        price = self._prices.price(line["item"], case, given_off=line["flow"] in (names.BY_PRODUCT, names.CAPTURE))
        cost = product(self._label(line), self._unit, *self._amount(line, weighted), price)
        return minus(cost) if line["flow"] == names.BY_PRODUCT else cost

    def _carbon_cost(self, lines: list[Row], case: PlantYear, weighted: bool = True) -> Node:
        flows = []
        for line in lines:
            factors = self._amount(line, weighted)
            if line["flow"] in names.BOUGHT_FLOWS:
                where = {"year": case.year, "iso3": case.iso3, "item": line["item"], "scope": "direct"}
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
            return rule("carbon cost", 0, self._unit, "nothing is emitted", [emissions] if flows else [])
        price = named(self._prices.price(names.EMITTED, case), "carbon price")
        return product("carbon cost", self._unit, emissions, price)

    def _choose(self, case: PlantYear) -> tuple[str, tuple[Node, ...]]:
        if len(self._reductants) == 1:
            return self._reductants[0], ()
        scores = [[self._score(case, charge, name) for name in self._reductants] for charge in self._feedstocks]
        best = int(most_common_cheapest(np.array([[score.value for score in row] for row in scores])))
        basis = self._inputs.settings.reductant_choice
        note = f"the cheapest in {case.year} for most feedstocks, by the setting reductant_choice = {basis}"
        rivals = [folded(score) for row in scores for score in row]
        return self._reductants[best], (rule(f"reductant: {self._reductants[best]}", np.nan, "", note, rivals),)

    def _score(self, case: PlantYear, feedstock: str, reductant: str) -> Node:
        lines = [line for line in self._lines if (line["feedstock"], line["reductant"]) == (feedstock, reductant)]
        in_full = self._inputs.settings.reductant_choice == "full_cost"
        counted = names.PRICED_FLOWS if in_full else (names.ENERGY, names.MATERIAL)
        costs = [self._cost(line, case, weighted=False) for line in lines if line["flow"] in counted]
        carbon = [self._carbon_cost(lines, case, weighted=False)] if in_full else []
        return total(f"{feedstock} with {reductant}", self._unit, [*costs, *carbon])
