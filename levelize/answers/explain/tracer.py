"""A furnace group's unit cost, or an option's NPV, COSA, gain and public cost, worked out again term by term."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.lives import Life, Lives, Owner, decided, says_something
from levelize.answers.explain.operation import Tonne
from levelize.answers.explain.plan import PlanTerms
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
from levelize.answers.stored import MismatchError, Row
from levelize.costs.valuation import present_value
from levelize.study.recipes import horizon
from levelize.warehouse.freshness import years_text

_STORED = "the warehouse has"


class Tracer:
    """Each method takes a stored row, and raises `MismatchError` unless the inputs lead to its figures."""

    def __init__(self, inputs: Inputs) -> None:
        self.plan = PlanTerms(inputs)
        self._inputs, self._lives, self._money = inputs, Lives(inputs, self.plan), inputs.money

    def unit_cost(self, stored: Row) -> Node:
        owner, unit, year = self._owner(stored), f"{self._money}/t", stored["year"]
        agreeing(owner.production, stored["production"], _STORED)
        if owner.production.value == 0:
            return agreeing(rule("unit cost", 0, unit, stored["reason"], [owner.production]), stored["unit_cost"])
        life, _ = self._lives.present(owner, year)
        loan, tonne = self._lives.loan(life), self._lives.tonnes(life, year, range(year, year + 1))[year]
        _same("The reductant", tonne.reductant or None, stored["reductant"])
        payment = folded(loan.payment(year - life.start + 1))
        debt = quotient("debt repayment", unit, payment, owner.production, given=(*loan.terms, self._start(owner)))
        costs = tonne.costs | {"debt_repayment": debt}
        parts = [agreeing(cost, stored[column], _STORED) for column, cost in costs.items()]
        tree = total("unit cost", unit, filter(says_something, parts), given=(*tonne.choice, *life.choice))
        return agreeing(tree, stored["unit_cost"], _STORED)

    def option(self, stored: Row, stranded: Row | None) -> Node:
        """Its net NPV. `stranded` is the group's row of stranded_costs, for a switch."""
        owner = self._owner(stored)
        available, limits = self._lives.limits(decided(owner, stored["technology"], stored["year"]))
        _same("Whether the technology is available", available, stored["npv"] is not None)
        if stranded is None:
            cosa = rule("COSA charged", 0, self._money, "only a switch strands the present furnaces")
        else:
            cosa = self._cosa(owner, stranded)
        cosa = agreeing(cosa, stored["cosa_charged"], _STORED)
        if not available:
            rest = [cosa, owner.production] if stranded else []
            return rule("net NPV", np.nan, self._money, stored["reason"], [*limits, *rest])
        parts = [self._npv(self._project(owner, stored), stored), minus(cosa)]
        tree = total("net NPV", self._money, parts, given=(owner.production,), note=stored["reason"] or "")
        return agreeing(tree, stored["npv_net"], _STORED)

    def gain(self, stored: Row, npv: Node) -> Node:
        """`npv` is the first part of the option's net NPV."""
        project = self._project(self._owner(stored), stored)
        if stored["kind"] in ("expand", "new"):
            carrying_on = rule("carrying on", 0, self._money, "it replaces nothing")
        else:
            carrying_on = self._carrying_on(project)
        parts = [folded(npv), minus(agreeing(carrying_on, stored["carry_on_value"], _STORED))]
        return agreeing(total("gain", self._money, parts, given=(project.owner.production,)), stored["gain"], _STORED)

    def public_cost(self, stored: Row) -> Node:
        """The option against the same plant, on the same reductants, with no subsidy."""
        life = self._project(self._owner(stored), stored)
        bare, years, year = self._lives.without_subsidies(life), range(life.start, life.end), stored["year"]
        loan, bare_loan, discounting = (
            self._lives.loan(life),
            self._lives.loan(bare),
            self._lives.discounting(life.decision),
        )
        tonnes = self._lives.tonnes(life, year, years)
        bare_tonnes = self._lives.tonnes(bare, year, years, like=tonnes)
        dear_loan = replace(loan, rate=named(bare_loan.rate, "cost of debt without subsidies"))

        def less(label: str, one: Node, other: Node) -> Node:
            return total(label, one.unit, [folded(one), minus(folded(named(other, f"{other.label} with no subsidy")))])

        support = {year: less("support", tonnes[year].margin, bare_tonnes[year].margin) for year in years}
        interest = {
            year: total(
                "interest saved",
                f"{self._money}/yr",
                [folded(dear_loan.payment(number)), minus(folded(loan.payment(number)))],
            )
            for number, year in enumerate(years, 1)
        }
        parts = [
            total(
                "grant",
                self._money,
                [folded(named(bare_loan.investment, "investment with no subsidy")), minus(folded(loan.investment))],
            ),
            discounting.over("interest saved", self._money, interest),
            discounting.over("support in operation", self._money, support, again(life.owner.production)),
        ]
        given = (life.owner.production, *map(folded, (*loan.terms, dear_loan.rate)))
        return agreeing(total("public cost", self._money, parts, given=given), stored["public_cost"], _STORED)

    def _owner(self, stored: Row) -> Owner:
        if stored.get("site") is None:
            return self._lives.owner("furnace_groups", stored["year"], furnace_group=stored["furnace_group"])
        return self._lives.owner("sites", site=stored["site"])

    def _start(self, owner: Owner) -> Node:
        return replace(self._inputs.cell("furnace_groups", owner.row, "life_start", "listed life start"), unit="year")

    def _building(self, year: int, iso3: str, technology: str) -> Node:
        return self._inputs.whole_years("construction", "construction_years", year, iso3, technology)

    def _project(self, owner: Owner, stored: Row) -> Life:
        where = year, _, technology = stored["year"], stored["iso3"], stored["technology"]
        share = infrastructure = None
        if stored["kind"] == "switch":
            (row,) = self._inputs.rows("transitions", from_technology=owner.row["technology"], to_technology=technology)
            share = self._inputs.cell("transitions", row, "capex_share", "switch's share")
        if stored["kind"] == "new":
            infrastructure = self._inputs.cell("sites", owner.row, "infrastructure_cost", "infrastructure")
        start, lifetime = (
            year + int(self._building(*where).value),
            self._inputs.whole_years("lifetime", "lifetime", *where),
        )
        life = Life(owner, decided(owner, technology, year), start, lifetime, stored["kind"] == "renovate", share)
        # Infrastructure is the same under any choice, and the choice is made per tonne of capacity.
        return replace(self._lives.choosing(life, year, range(start, life.end)), infrastructure=infrastructure)

    def _npv(self, life: Life, stored: Row) -> Node:
        decision, loan = life.decision, self._lives.loan(life)
        investment = agreeing(loan.investment, stored["investment"], _STORED)
        loan = replace(loan, investment=again(investment), equity_share=again(share := loan.equity_share))
        discounting = self._lives.discounting(decision)
        tonnes = self._lives.tonnes(life, decision.year, range(life.start, life.end))
        _same("The reductant", tonnes[life.start].reductant or None, stored["reductant"])
        payments = {year: loan.payment(number) for number, year in enumerate(tonnes, 1)}
        parts = [
            self._lives.margin("operating margin", tonnes, life.owner, discounting),
            minus(product("equity", self._money, investment, share)),
            minus(discounting.over("debt payments", self._money, payments)),
        ]
        building = self._building(decision.year, decision.iso3, decision.technology)
        given = (folded(loan.debt), loan.rate, discounting.rate, building, life.lifetime, *life.choice)
        return agreeing(total("NPV", self._money, parts, given=given), stored["npv"], _STORED)

    def _cosa(self, owner: Owner, stored: Row) -> Node:
        year = stored["year"]
        life, is_renewal = self._lives.present(owner, year)
        if is_renewal and life.start == year:
            note = "its life has just ended, so nothing is stranded"
            return rule("COSA charged", 0, self._money, note, [self._start(owner), life.lifetime])
        loan, discounting = self._lives.loan(life), self._lives.discounting(life.in_year(year))
        tonnes = self._lives.tonnes(life, year, range(year, life.end))
        margin = self._lives.margin("foregone margin", tonnes, owner, discounting)
        payments = {later: loan.payment(later - life.start + 1) for later in tonnes}
        debt = agreeing(discounting.over("remaining debt", self._money, payments), stored["remaining_debt"], _STORED)
        given = (folded(loan.debt), loan.rate, discounting.rate, life.lifetime, self._start(owner), *life.choice)
        note = f"closing {life.decision.technology} with {len(tonnes)} of its {life.lifetime.value:g} years left"
        cosa = total(
            "COSA", self._money, [agreeing(margin, stored["foregone_margin"], _STORED), debt], given=given, note=note
        )
        if self._inputs.settings.cosa_debt_floor and debt.value > cosa.value:
            return highest("COSA charged", [cosa, again(debt)], note="the setting cosa_debt_floor")
        return named(cosa, "COSA charged")

    def _without_a_new_plant(
        self, owner: Owner, year: int, until: int
    ) -> list[tuple[Life, dict[int, Tonne], Node | None]]:
        """The lives that follow each other from `year`, with their tonnes and, for a renovation, its yearly charge."""
        life, is_renewal = self._lives.present(owner, year)
        lives: list[tuple[Life, dict[int, Tonne], Node | None]] = []
        start, last = year, year + horizon(self._inputs.table("technologies"))
        if not (is_renewal and life.start == year):
            lives, start = [(life, self._lives.tonnes(life, year, range(year, min(life.end, until))), None)], life.end
        while start < until and self._lives.limits(decision := decided(owner, life.decision.technology, start))[0]:
            life = Life(owner, decision, start, life.lifetime, is_renovation=True)
            life = self._lives.choosing(life, year, range(start, min(life.end, last)))
            lives.append(
                (life, self._lives.tonnes(life, year, range(start, min(life.end, until))), self._lives.charge(life))
            )
            start = life.end
        return lives

    def _carrying_on(self, project: Life) -> Node:
        owner, discounting = project.owner, self._lives.discounting(project.decision)
        lives = self._without_a_new_plant(owner, discounting.year, project.end)
        earned = {
            year: float(present_value([amount], discounting.rate.value, year - discounting.year))
            for life, tonnes, charge in lives
            for year, amount in self._lives.earnings(life, tonnes, charge.value if charge else 0.0).items()
            if year >= project.start
        }
        _, count = max((value, count) for count, value in enumerate(accumulate(earned.values(), initial=0.0)))
        run, parts = list(earned)[:count], []
        for life, tonnes, charge in lives:
            if tonnes := {year: tonne for year, tonne in tonnes.items() if year in run}:
                label = f"margin after renovating in {life.start}" if charge else "margin in the rest of its life"
                parts.append(folded(self._lives.margin(label, tonnes, owner, discounting)))
                if charge:
                    parts.append(
                        minus(
                            discounting.over(f"renovation of {life.start}", self._money, dict.fromkeys(tonnes, charge))
                        )
                    )
        technology, years = owner.row["technology"], f"{project.start}-{project.end - 1}"
        if not run:
            return rule("carrying on", 0, self._money, f"no run of {technology} pays in {years}, so it would close")
        note = f"{technology} runs in {years_text(run)} of the new plant's {years}"
        return total(
            "carrying on",
            self._money,
            parts,
            note=note,
            given=tuple(own for life, _, _ in lives for own in life.choice),
        )


def _same(what: str, found: object, stored: object) -> None:
    if found != stored:
        raise MismatchError(f"{what} is {found} by the inputs, and {_STORED} {stored}.")
