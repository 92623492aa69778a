"""What a plant costs to build, and the loan that pays for it."""

from dataclasses import dataclass

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.prices import PlantYear, Prices
from levelize.answers.explain.tree import Node, again, agreeing, minus, named, product, quotient, rule, setting, total
from levelize.costs.debt import borrowed, debt_parts
from levelize.costs.valuation import learning_exponent, learning_factor, level_charge


@dataclass(frozen=True)
class Financing:
    investment: Node
    equity_share: Node
    rate: Node
    lifetime: Node

    @property
    def debt(self) -> Node:
        share = total("borrowed share", "fraction", [rule("all", 1, "fraction"), minus(self.equity_share)])
        debt = product("debt", self.investment.unit, self.investment, share)
        return agreeing(debt, borrowed(self.investment.value, self.equity_share.value))

    @property
    def terms(self) -> tuple[Node, ...]:
        """The figures that `payment` repeats."""
        return self.debt, self.rate, self.lifetime

    def charge(self, cost_of_equity: Node, delay: int) -> Node:
        """The level yearly payment that the investment comes to for its owner."""
        terms = (self.equity_share, self.rate, cost_of_equity, self.lifetime)
        value = float(
            level_charge(self.equity_share.value, self.rate.value, cost_of_equity.value, self.lifetime.value, delay)
        )
        note = "(equity share + present value of the loan's payments) / present value of 1 a year"
        return product(
            "charge",
            f"{self.investment.unit}/yr",
            self.investment,
            Node("level charge", value, "1/yr", "formula", terms, note=note),
        )

    def payment(self, year: int) -> Node:
        """In the loan's `year`, counted from 1."""
        debt, rate, lifetime = map(again, self.terms)
        unit = f"{debt.unit}/yr"
        principal, interest = debt_parts(debt.value, rate.value, lifetime.value, year)
        repaid = agreeing(quotient("principal", unit, debt, lifetime), principal)
        so_far = product("repaid by mid-year", debt.unit, again(repaid), rule("years of payments", year - 0.5, "yr"))
        balance = total("average balance", debt.unit, [debt, minus(so_far)])
        parts = [repaid, agreeing(product("interest", unit, balance, rate), interest)]
        return total("payment", unit, parts, note=f"year {year} of {lifetime.value:g}")


def _learning(inputs: Inputs, decision: PlantYear) -> list[Node]:
    column, own = "cumulative_capacity", {"technology": decision.technology}
    if not (series := inputs.series("learning", column, **own)):
        return []
    first = inputs.cell("learning", series[0], column, "first capacity", f"in {series[0]['year']}")
    built = inputs.figure("capacity built", "learning", column, decision.year, **own)
    rate = setting("learning rate", inputs.settings.learning_rate, "fraction", "learning_rate")
    factor = float(learning_factor(first.value, built.value, learning_exponent(rate.value)))
    note = "(capacity built / first capacity) ^ log2(1 - learning rate)"
    return [Node("learning factor", factor, "", "formula", (built, first, rate), note=note)]


def finance(
    inputs: Inputs,
    prices: Prices,
    decision: PlantYear,
    capacity: Node,
    lifetime: Node,
    renovation: bool,
    share: Node | None = None,
    infrastructure: Node | None = None,
) -> Financing:
    """On the terms of the decision year. `share` is the part of a new plant that a switch costs."""
    column, label = ("renovation_capex", "renovation CAPEX") if renovation else ("capex", "CAPEX")
    where = (decision.year, decision.iso3)
    capex = inputs.figure(label, "technologies", column, *where, technology=decision.technology)
    if factors := [*_learning(inputs, decision), *([share] if share else [])]:
        capex = product(label, capex.unit, named(capex, f"listed {label}"), *factors)
    note = f"decided in {decision.year}"
    investment = product("investment", inputs.money, prices.capex(capex, decision), again(capacity), note=note)
    if infrastructure:
        investment = total("investment", inputs.money, [named(investment, "plant"), infrastructure])
    equity_share = inputs.figure("equity share", "financing", "equity_share", *where)
    return Financing(investment, equity_share, prices.cost_of_debt(decision), lifetime)
