"""A furnace group's unit cost, or an option's NPV and COSA, worked out again from the inputs, term by term."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from levelize.answers.explain.capital import Financing, finance
from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.operation import Operation, Tonne
from levelize.answers.explain.prices import PlantYear, Prices
from levelize.answers.explain.tree import (
    Node,
    again,
    agreeing,
    folded,
    highest,
    minus,
    named,
    product,
    quotient,
    rule,
    total,
)
from levelize.answers.figures import span
from levelize.answers.stored import MismatchError, Row
from levelize.costs.subsidies import in_force
from levelize.costs.valuation import present_value
from levelize.warehouse.freshness import years_text

_STORED = "the warehouse has"


@dataclass(frozen=True)
class _Owner:
    """A furnace group or a site."""

    row: Row
    capacity: Node
    production: Node


@dataclass(frozen=True)
class _Discounting:
    """`year` is that of the valuation, at whose end the first flow can fall."""

    rate: Node
    year: int

    def over(self, label: str, unit: str, flows: dict[int, Node], *factors: Node) -> Node:
        """The present value of the yearly flows times `factors`. Only the first year is unfolded."""
        years: list[Node] = []
        for year, flow in flows.items():
            factor = float(present_value([1.0], self.rate.value, year - self.year))
            note = f"1 / (1 + {self.rate.value:.6g}) ^ {year - self.year + 1}"
            discount = Node("discount factor", factor, "", "formula", note=note)
            term = product(str(year), unit, replace(flow, subtracted=False), *factors, discount)
            years.append(folded(term) if years else term)
        shown = _range_of(list(flows.values()))
        subtracted = any(flow.subtracted for flow in flows.values())
        return folded(total(label, unit, years, note=f"{shown} in {years_text(flows)}", subtracted=subtracted))


class Tracer:
    """Each method takes a stored row, and raises `MismatchError` unless the inputs lead to its figures."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._prices, self._money = inputs, Prices(inputs), inputs.money
        self._operations: dict[str, Operation] = {}

    def unit_cost(self, stored: Row) -> Node:
        owner, unit = self._owner("furnace_groups", furnace_group=stored["furnace_group"]), f"{self._money}/t"
        agreeing(owner.production, stored["production"], _STORED)
        if owner.production.value == 0:
            return agreeing(rule("unit cost", 0, unit, stored["reason"], [owner.production]), stored["unit_cost"])
        case, loan, _ = self._life(owner, stored["year"])
        tonne = self._operation(case.technology).tonne(case)
        _same("The reductant", tonne.reductant or None, stored["reductant"])
        payment = folded(loan.payment(case.age + 1))
        debt = quotient("debt repayment", unit, payment, owner.production, given=(*loan.terms, self._start(owner)))
        costs = tonne.costs | {"debt_repayment": debt}
        parts = [agreeing(cost, stored[column], _STORED) for column, cost in costs.items()]
        tree = total("unit cost", unit, filter(_says_something, parts), given=tonne.choice)
        return agreeing(tree, stored["unit_cost"], _STORED)

    def option(self, stored: Row, stranded: Row | None) -> Node:
        """`stranded` is the group's row of stranded_costs, for a switch."""
        year, technology = stored["year"], stored["technology"]
        if stored["site"] is None:
            owner = self._owner("furnace_groups", furnace_group=stored["furnace_group"])
        else:
            owner = self._owner("sites", site=stored["site"])
        decision = PlantYear(owner.row["iso3"], technology, year, year, 0)
        first, last = (
            self._inputs.find(name.replace("_", " "), "technologies", name, year, decision.iso3, technology=technology)
            for name in ("available_from", "available_until")
        )
        available = bool(in_force(first.value if first else -np.inf, last.value if last else np.inf, year))
        _same("Whether the technology is available", available, stored["npv"] is not None)
        if stranded is None:
            cosa = rule("COSA charged", 0, self._money, "only a switch strands the present furnaces")
        else:
            cosa = self._cosa(owner, stranded)
        cosa = agreeing(cosa, stored["cosa_charged"], _STORED)
        if not available:
            limits = [replace(limit, unit="year") for limit in (first, last) if limit]
            rest = [cosa, owner.production] if stranded else []
            return rule("net NPV", np.nan, self._money, stored["reason"], [*limits, *rest])
        parts = [self._npv(owner, decision, stored), minus(cosa)]
        tree = total("net NPV", self._money, parts, given=(owner.production,), note=stored["reason"] or "")
        return agreeing(tree, stored["npv_net"], _STORED)

    def _operation(self, technology: str) -> Operation:
        if technology not in self._operations:
            self._operations[technology] = Operation(self._inputs, self._prices, technology)
        return self._operations[technology]

    def _owner(self, table: str, **name: str) -> _Owner:
        (row,) = self._inputs.rows(table, **name)
        capacity, utilisation = (self._inputs.cell(table, row, each, each) for each in ("capacity", "utilisation"))
        return _Owner(row, capacity, product("production", "t/yr", capacity, utilisation))

    def _start(self, owner: _Owner) -> Node:
        return replace(self._inputs.cell("furnace_groups", owner.row, "life_start", "listed life start"), unit="year")

    def _life(self, owner: _Owner, year: int) -> tuple[PlantYear, Financing, bool]:
        """The group in that year, the loan of the life that it is in, and whether that life is a renewal."""
        iso3, technology = owner.row["iso3"], owner.row["technology"]
        where = (self._inputs.scenario.study_years[0], iso3, technology)
        lifetime = self._inputs.whole_years("lifetime", "lifetime", *where)
        lives, age = divmod(year - owner.row["life_start"], int(lifetime.value))
        building = 0 if lives else int(self._inputs.whole_years("construction", "construction_years", *where).value)
        decided = year - age - building
        case, renovation = PlantYear(iso3, technology, year, decided, age), owner.row["last_investment"] == "renovation"
        decision = replace(case, year=decided)
        loan = finance(self._inputs, self._prices, decision, owner.capacity, lifetime, renovation or lives > 0)
        return case, loan, lives > 0

    def _discounting(self, case: PlantYear) -> _Discounting:
        rate = self._inputs.figure("cost of equity", "financing", "cost_of_equity", case.year, case.iso3)
        return _Discounting(rate, case.year)

    def _years(self, now: PlantYear, first_year: int, count: int) -> dict[int, Tonne]:
        """A tonne in each operating year, as it is seen in the year of `now`."""
        operation, decided = (
            self._operation(now.technology),
            now if self._inputs.settings.foresight == "myopic" else None,
        )
        cases = (replace(now, year=first_year + step, age=now.age + step) for step in range(count))
        return {case.year: operation.tonne(case, decided) for case in cases}

    def _margin(self, label: str, tonnes: dict[int, Tonne], owner: _Owner, discounting: _Discounting) -> Node:
        """Revenue less operating cost, item by item and then year by year."""

        def over(name: str, flows: dict[int, Node]) -> Node:
            return discounting.over(name, self._money, flows, again(owner.production))

        parts = [over("revenue", {year: tonne.product_price for year, tonne in tonnes.items()})]
        for column in next(iter(tonnes.values())).costs:
            yearly = {year: tonne.costs[column] for year, tonne in tonnes.items()}
            name = next(iter(yearly.values())).label
            if column in ("variable_opex", "by_products"):
                items = [over(item, flows) for item, flows in _by_item(yearly)]
                parts += [minus(total(name, self._money, items))] if items else []
            elif flows := {year: cost for year, cost in yearly.items() if _says_something(cost)}:
                cost = over(name, flows)
                parts.append(replace(cost, subtracted=not cost.subtracted))
        note = f"at the start of {discounting.year}, from each year's figure x production x discount factor"
        if self._inputs.settings.foresight == "myopic":
            note += f"; foresight is myopic, so the bill keeps the prices of {discounting.year}"
        return total(label, self._money, parts, given=_reductants(tonnes), note=note)

    def _npv(self, owner: _Owner, decision: PlantYear, stored: Row) -> Node:
        where = (decision.year, decision.iso3, decision.technology)
        lifetime = self._inputs.whole_years("lifetime", "lifetime", *where)
        building = self._inputs.whole_years("construction", "construction_years", *where)
        share = infrastructure = None
        if stored["kind"] == "switch":
            pair = {"from_technology": owner.row["technology"], "to_technology": decision.technology}
            (row,) = self._inputs.rows("transitions", **pair)
            share = self._inputs.cell("transitions", row, "capex_share", "switch's share")
        if stored["kind"] == "new":
            infrastructure = self._inputs.cell("sites", owner.row, "infrastructure_cost", "infrastructure")
        renovation = stored["kind"] == "renovate"
        loan = finance(
            self._inputs, self._prices, decision, owner.capacity, lifetime, renovation, share, infrastructure
        )
        investment = agreeing(loan.investment, stored["investment"], _STORED)
        loan = replace(loan, investment=again(investment), equity_share=again(share := loan.equity_share))
        discounting = self._discounting(decision)
        tonnes = self._years(decision, decision.year + int(building.value), int(lifetime.value))
        _same("The reductant", next(iter(tonnes.values())).reductant or None, stored["reductant"])
        payments = {year: loan.payment(number) for number, year in enumerate(tonnes, 1)}
        parts = [
            self._margin("operating margin", tonnes, owner, discounting),
            minus(product("equity", self._money, investment, share)),
            minus(discounting.over("debt payments", self._money, payments)),
        ]
        given = (folded(loan.debt), loan.rate, discounting.rate, building, lifetime)
        return agreeing(total("NPV", self._money, parts, given=given), stored["npv"], _STORED)

    def _cosa(self, owner: _Owner, stored: Row) -> Node:
        case, loan, renewed = self._life(owner, stored["year"])
        if renewed and case.age == 0:
            note = "its life has just ended, so nothing is stranded"
            return rule("COSA charged", 0, self._money, note, [self._start(owner), loan.lifetime])
        discounting = self._discounting(case)
        tonnes = self._years(case, case.year, int(loan.lifetime.value) - case.age)
        margin = agreeing(
            self._margin("foregone margin", tonnes, owner, discounting), stored["foregone_margin"], _STORED
        )
        payments = {year: loan.payment(number) for number, year in enumerate(tonnes, case.age + 1)}
        debt = agreeing(discounting.over("remaining debt", self._money, payments), stored["remaining_debt"], _STORED)
        given = (folded(loan.debt), loan.rate, discounting.rate, loan.lifetime, self._start(owner))
        note = f"closing {case.technology} with {len(tonnes)} of its {loan.lifetime.value:g} years left"
        cosa = total("COSA", self._money, [margin, debt], given=given, note=note)
        if self._inputs.settings.cosa_debt_floor and debt.value > cosa.value:
            return highest("COSA charged", [cosa, again(debt)], note="the setting cosa_debt_floor")
        return named(cosa, "COSA charged")


def _same(what: str, found: object, stored: object) -> None:
    if found != stored:
        raise MismatchError(f"{what} is {found} by the inputs, and {_STORED} {stored}.")


def _says_something(cost: Node) -> bool:
    return cost.operation != "sum" or bool(cost.parts)


def _by_item(yearly: dict[int, Node]) -> Iterable[tuple[str, dict[int, Node]]]:
    """Each line's cost by year. An item may be on several lines of a year, as when it is both fuel and material."""
    items: dict[tuple[str, bool, int], dict[int, Node]] = defaultdict(dict)
    for year, costs in yearly.items():
        seen: list[tuple[str, bool]] = []
        for cost in costs.parts:
            items[cost.label, cost.subtracted, seen.count((cost.label, cost.subtracted))][year] = cost
            seen.append((cost.label, cost.subtracted))
    return [(label, flows) for (label, _, _), flows in items.items()]


def _range_of(flows: Sequence[Node]) -> str:
    """Quantity times price, or else the yearly figure, from its lowest to its highest."""
    if len({(flow.operation, len(flow.parts)) for flow in flows}) > 1 or flows[0].operation != "product":
        return span([flow.value for flow in flows], flows[0].unit)
    factors = zip(*(flow.parts for flow in flows), strict=True)
    return " x ".join(span([factor.value for factor in yearly], yearly[0].unit) for yearly in factors)


def _reductants(tonnes: dict[int, Tonne]) -> tuple[Node, ...]:
    """Each stretch of years with one reductant, where there is a choice."""
    stretches = []
    for reductant, own in groupby(tonnes, lambda year: tonnes[year].reductant):
        years = list(own)
        if choices := [named(choice, str(year)) for year in years for choice in tonnes[year].choice]:
            choices[1:] = map(folded, choices[1:])
            stretches.append(folded(rule(f"reductant: {reductant}", np.nan, "", f"in {years_text(years)}", choices)))
    return tuple(stretches)
