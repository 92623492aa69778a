"""A plant's life, year by year: its loan, its tonnes, and the exclusive subsidies that it takes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from levelize.answers.explain.capital import Financing, finance
from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.operation import Operation, Tonne
from levelize.answers.explain.plan import PlanTerms
from levelize.answers.explain.prices import PlantYear, Prices
from levelize.answers.explain.tree import Node, again, folded, minus, named, product, rule, total
from levelize.answers.figures import span
from levelize.answers.stored import Row
from levelize.costs.subsidies import in_force
from levelize.costs.valuation import present_value
from levelize.warehouse.freshness import years_text


@dataclass(frozen=True)
class Owner:
    """A furnace group or a site."""

    row: Row
    capacity: Node
    utilisation: Node
    production: Node


@dataclass(frozen=True)
class Life:
    """`decision` is the plant in the year that its construction starts, and `start` its first operating year.

    `share` is the part of a new plant that a switch costs, and `choice` says which exclusive subsidies it takes.
    """

    owner: Owner
    decision: PlantYear
    start: int
    lifetime: Node
    is_renovation: bool
    share: Node | None = None
    infrastructure: Node | None = None
    choice: tuple[Node, ...] = ()

    @property
    def end(self) -> int:
        return self.start + int(self.lifetime.value)

    def in_year(self, year: int) -> PlantYear:
        return replace(self.decision, year=year, age=year - self.start)


@dataclass(frozen=True)
class Discounting:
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


class Lives:
    def __init__(self, inputs: Inputs, plan: PlanTerms) -> None:
        self._inputs, self._plan, self._prices, self._money = inputs, plan, Prices(inputs, plan), inputs.money
        self._operations: dict[str, Operation] = {}

    def owner(self, table: str, year: int | None = None, **name: str) -> Owner:
        """With a `year`, a furnace group has the plan's utilisation of that year, if there is one."""
        (row,) = self._inputs.rows(table, **name)
        capacity, utilisation = (self._inputs.cell(table, row, each, each) for each in ("capacity", "utilisation"))
        if year is not None:
            utilisation = self._plan.utilisation(utilisation, row["iso3"], row["technology"], year)
        return Owner(row, capacity, utilisation, product("production", "t/yr", capacity, utilisation))

    def present(self, owner: Owner, year: int) -> tuple[Life, bool]:
        """The life that a group is in, and whether it is a renewal."""
        first = self._inputs.scenario.study_years[0]
        where = (first, owner.row["iso3"], owner.row["technology"])
        lifetime = self._inputs.whole_years("lifetime", "lifetime", *where)
        renewals, age = divmod(year - owner.row["life_start"], int(lifetime.value))
        building = 0 if renewals else int(self._inputs.whole_years("construction", "construction_years", *where).value)
        start, is_renovation = year - age, renewals > 0 or owner.row["last_investment"] == "renovation"
        # Its exclusive subsidies are chosen once for the whole life, and so at the study's own utilisation.
        listed = self.owner("furnace_groups", furnace_group=owner.row["furnace_group"])
        life = Life(listed, decided(listed, owner.row["technology"], start - building), start, lifetime, is_renovation)
        life = self.choosing(life, max(start - building, first), range(max(start, first), life.end))
        return replace(life, owner=owner, decision=replace(life.decision, utilisation=owner.utilisation)), renewals > 0

    def choosing(self, life: Life, seen_from: int, years: range) -> Life:
        """The life with the exclusive subsidies that earn it most in those years, as they look from `seen_from`."""
        alternatives = self._prices.alternatives(life.decision)
        if len(alternatives) == 1:
            return life
        lives = {
            name: replace(life, decision=replace(life.decision, declined=rows)) for name, rows in alternatives.items()
        }
        rate = self.discounting(life.decision).rate.value
        earnings = {
            name: self.earnings(own, self.tonnes(own, seen_from, years), self.charge(own).value)
            for name, own in lives.items()
        }
        worth = {
            name: float(present_value(list(own.values()), rate, years[0] - seen_from)) for name, own in earnings.items()
        }
        best = max(worth, key=worth.__getitem__)
        others = "; ".join(
            f"{worth[best] - worth[name]:,.0f} {self._money} more than {name}" for name in worth if name != best
        )
        return replace(
            lives[best], choice=(rule(f"of its exclusive subsidies, it takes {best}", np.nan, "", f"worth {others}"),)
        )

    def without_subsidies(self, life: Life) -> Life:
        return replace(life, decision=self._prices.declining_all(life.decision))

    def loan(self, life: Life) -> Financing:
        terms = (life.owner.capacity, life.lifetime, life.is_renovation, life.share, life.infrastructure)
        return finance(self._inputs, self._prices, life.decision, *terms)

    def charge(self, life: Life) -> Node:
        return self.loan(life).charge(self.discounting(life.decision).rate, life.start - life.decision.year)

    def discounting(self, case: PlantYear) -> Discounting:
        rate = self._inputs.figure("cost of equity", "financing", "cost_of_equity", case.year, case.iso3)
        return Discounting(rate, case.year)

    def limits(self, decision: PlantYear) -> tuple[bool, list[Node]]:
        """Whether construction may start in that year, and the years that say so."""
        year, iso3, technology = decision.year, decision.iso3, decision.technology
        first, last = (
            self._inputs.find(name.replace("_", " "), "technologies", name, year, iso3, technology=technology)
            for name in ("available_from", "available_until")
        )
        available = bool(in_force(first.value if first else -np.inf, last.value if last else np.inf, decision.year))
        return available, [replace(limit, unit="year") for limit in (first, last) if limit]

    def tonnes(
        self, life: Life, seen_from: int, years: range, like: dict[int, Tonne] | None = None
    ) -> dict[int, Tonne]:
        """A tonne in each of the years. With `like`, each has the reductant of that year's tonne there."""
        if (technology := life.decision.technology) not in self._operations:
            self._operations[technology] = Operation(self._inputs, self._prices, technology)
        tonnes = {}
        for year in years:
            price_year, choosing = (
                (seen_from, years[0]) if self._inputs.settings.foresight == "myopic" else (year, year)
            )
            reductant = like[year].reductant if like else None
            tonnes[year] = self._operations[technology].tonne(
                life.in_year(year), price_year, life.in_year(choosing), reductant
            )
        return tonnes

    def earnings(self, life: Life, tonnes: dict[int, Tonne], charge: float) -> dict[int, float]:
        """Each year's margin less the charge, in money."""
        if production := life.owner.production.value:
            return {year: tonne.margin.value * production - charge for year, tonne in tonnes.items()}
        idle = {year: tonne.capacity_opex.value if tonne.capacity_opex else 0.0 for year, tonne in tonnes.items()}
        return {year: -cost * life.owner.capacity.value - charge for year, cost in idle.items()}

    def margin(self, label: str, tonnes: dict[int, Tonne], owner: Owner, discounting: Discounting) -> Node:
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
            elif flows := {year: cost for year, cost in yearly.items() if says_something(cost)}:
                cost = over(name, flows)
                parts.append(replace(cost, subtracted=not cost.subtracted))
        if not owner.production.value and (
            idle := {year: tonne.capacity_opex for year, tonne in tonnes.items() if tonne.capacity_opex}
        ):
            parts.append(minus(discounting.over("fixed OPEX while idle", self._money, idle, again(owner.capacity))))
        note = f"at the start of {discounting.year}, from each year's figure x production x discount factor"
        if self._inputs.settings.foresight == "myopic":
            note += f"; foresight is myopic, so the bill keeps the prices of {discounting.year}"
        return total(label, self._money, parts, given=_reductants(tonnes), note=note)


def decided(owner: Owner, technology: str, year: int) -> PlantYear:
    return PlantYear(owner.row["iso3"], technology, year, year, 0, owner.utilisation)


def says_something(cost: Node) -> bool:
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
