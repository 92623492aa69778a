"""The cash flow of every scenario, year by year, in constant money."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levelize.core.arrays import Array, floats
from levelize.costs.debt import debt_parts
from levelize.costs.subsidies import CARBON_PREFIX, subsidised_cost
from levelize.plants import costs
from levelize.plants.case import PlantCase
from levelize.plants.depreciation import Depreciation, write_off
from levelize.plants.factors import DAYS
from levelize.plants.read.configuration import INPUTS, PRODUCTS
from levelize.plants.yearly import Yearly


@dataclass(frozen=True)
class CashFlow:
    """Every yearly figure is zero after a scenario's last year.

    `capital_cost` is all capital, after any grant. `premium` is a subsidy on the main product, and part of `revenue`.
    """

    capital: costs.Capital
    grant: Array
    production: Yearly
    capital_cost: Yearly
    additional_capex: Yearly
    main_revenue: Yearly
    side_revenue: Yearly
    premium: Yearly
    revenue: Yearly
    cash_cost: Yearly
    gross_profit: Yearly
    depreciation: Yearly
    taxable_income: Yearly
    tax_paid: Yearly
    tax_credits: Yearly
    loan_drawn: Yearly
    loan_principal: Yearly
    loan_interest: Yearly
    cash_flow: Yearly


class _Calendar(NamedTuple):
    """By project year: its number, whether the project still runs, the shares of output and of fixed capital, and the
    price level. Inflation erodes what is fixed in the money of its day: depreciation, debt, tax owed, working capital.
    """

    year: Array
    running: Array
    output: Array
    spending: Array
    level: Array


def _calendar(case: PlantCase) -> _Calendar:
    plant, year = case.plant, np.arange(case.years)[:, None] + 1
    running, spending = year <= case["project_lifetime"], np.zeros(year.shape)
    spending[: plant.building_years, 0] = plant.spending
    output = plant.output[: case.years, None] * running
    return _Calendar(year, running, output, spending, (1.0 + plant.inflation_rate) ** year)


def _total(values: list[Array]) -> Array:
    return sum(values, floats(0))


def _cash_cost(case: PlantCase, when: _Calendar, capital: costs.Capital, quantity: Array) -> Yearly:
    inputs = costs.stream_values(case, INPUTS, by_year=True)
    variable = _total(list(inputs.values()))
    fixed = _total(list(costs.fixed_opex(case, capital, variable).values()))
    started = when.year > (0 if case.plant.convention == "2.1" else case.plant.start_up)
    cost = Yearly.of(when.output, variable) + Yearly.of(when.running & started, fixed)
    if (support := case.support) is None:
        return cost
    # As for furnaces, OPEX subsidies do not reach carbon costs.
    items = case.plant.variable_opex_inputs
    carbon = when.output * _total(
        [inputs[name] for name in items if (items[name].item or "").startswith(CARBON_PREFIX)]
    )
    absolute, relative = support.opex_absolute[: case.years] * quantity, support.opex_relative[: case.years]
    return Yearly.of(subsidised_cost(cost.array(case.years) - carbon, absolute * when.output, relative) + carbon)


def _grant(case: PlantCase, fixed_capital: Array) -> Array:
    if (support := case.support) is None:
        return floats(0)
    capacity = case[PRODUCTS, case.plant.main_product or "", "production"] * DAYS
    return fixed_capital - subsidised_cost(fixed_capital, support.capex_absolute * capacity, support.capex_relative)


def _working_capital(case: PlantCase, when: _Calendar, amount: Array) -> Yearly:
    # Working capital on which interest is charged is borrowed, and no outlay. Release 2.1 counted both.
    if case.plant.convention != "2.1" and case.plant.fixed_opex_factors.get("working_capital_interest"):
        return Yearly()
    built = case.plant.building_years
    released = (when.year == case["project_lifetime"]) * (when.level[built - 1] / when.level)
    return Yearly.of((when.year == built) - released, amount)


def _additional_capex(case: PlantCase, when: _Calendar) -> Yearly:
    if not (years := case.plant.additional_capex_years):
        return Yearly()
    amounts = np.bincount(years, case.plant.additional_capex_cost, case.years + 1)
    return Yearly.of(amounts[when.year] * when.running)


def loan_service(drawn: Array, building_years: int, term: int, lifetime: Array) -> tuple[Array, Array]:
    """The principal repaid, and the year's average balance, on which interest is due.

    Repayment starts after construction. A project that ends before the loan repays the rest then.
    """
    year, debt = np.arange(len(drawn))[:, None] + 1, drawn.sum()
    # The interest at a rate of 1 is the balance.
    principal, balance = debt_parts(debt, 1.0, term, year - building_years)
    balance = np.where(year <= building_years, drawn.cumsum(axis=0) - drawn / 2, balance)
    outstanding = debt * np.clip(1 - (year - building_years) / term, 0, 1)
    return (principal + outstanding * (year == lifetime)) * (year <= lifetime), balance * (year <= lifetime)


def _loan(case: PlantCase, when: _Calendar, invested: Array) -> tuple[Yearly, Yearly, Yearly]:
    """What is drawn, repaid, and paid in interest."""
    if (loan := case.plant.loan) is None:
        return Yearly(), Yearly(), Yearly()
    rate = loan.interest_rate if case.support is None else case.support.loan_rate
    drawn, lifetime, debt = when.spending * when.level, case["project_lifetime"], invested * loan.debt_fraction
    principal, balance = loan_service(drawn, case.plant.building_years, loan.term, lifetime)
    return (
        Yearly.of(when.spending, debt),
        Yearly.of(principal / when.level, debt),
        Yearly.of(balance / when.level, debt * rate),
    )


def depreciation_shares(rule: Depreciation, spending: Array, lifetime: Array) -> Array:
    """The share of fixed capital written off. The default life follows the project's, so each has its own schedule."""
    lifetime = np.atleast_1d(lifetime).astype(int)
    schedules = np.zeros((lifetime.max(), lifetime.max() + 1))
    for life in np.flatnonzero(np.bincount(lifetime)).tolist():
        schedules[:life, life] = write_off(rule, life, spending)[0]
    return schedules.take(lifetime, axis=1)


def income_taxed(taxable_income: Array, carry_losses: bool) -> Array:
    """The income on which tax is paid in each year, which is that of the year before."""
    taxed = np.empty(taxable_income.shape)
    taxed[0] = 0
    if not carry_losses:
        np.maximum(taxable_income[:-1], 0, out=taxed[1:])
        return taxed
    losses = np.zeros(taxable_income.shape[1])
    for year, income in enumerate(taxable_income[:-1], start=1):
        taxed[year], losses = np.maximum(income - losses, 0), np.maximum(losses - income, 0)
    return taxed


def _tax(case: PlantCase, when: _Calendar, taxable_income: Yearly) -> Yearly:
    if not case["tax_rate"].any():
        return Yearly()
    income, carries = taxable_income.array(case.years), case.plant.loss_carry_forward
    if case.plant.inflation_rate:
        taxed = income_taxed(income * when.level, carries) / when.level
    else:
        taxed = income_taxed(income, carries)
    return Yearly.of(taxed if when.running.all() else taxed * when.running, case["tax_rate"])


def _tax_credits(case: PlantCase, when: _Calendar, invested: Array, quantity: Array) -> Yearly:
    plant, credits = case.plant, Yearly()
    if share := plant.investment_tax_credit:
        in_service = when.year == max(plant.building_years, plant.start_up + 1)
        credits += Yearly.of(in_service * (when.spending * when.level).sum() / when.level, share * invested)
    if credit := plant.production_tax_credit:
        credits += Yearly.of(when.output * (when.year <= plant.start_up + credit.years), credit.rate * quantity)
    return credits


def cash_flow(case: PlantCase) -> CashFlow:
    """Cash flow = revenue - cash cost - tax + tax credits - capital + loan drawn - principal - interest, in money.

    Tax is paid a year late, on revenue - cash cost - depreciation - interest.
    """
    plant, when, capital = case.plant, _calendar(case), costs.capital(case)

    main, *side = costs.stream_values(case, PRODUCTS, by_year=True).values()
    quantity = costs.yearly_quantity(case, PRODUCTS, plant.main_product or "")
    premium = Yearly.of(when.output, case.support.premium[: case.years] * quantity) if case.support else Yearly()
    main_revenue = Yearly.of(when.output, main)
    side_revenue = Yearly.of(when.output, _total(side)) if side else Yearly()
    revenue = main_revenue + side_revenue + premium
    cash_cost = _cash_cost(case, when, capital, quantity)
    gross_profit = revenue - cash_cost

    grant = _grant(case, capital.fixed_capital)
    invested, additional = capital.fixed_capital - grant, _additional_capex(case, when)
    working_capital = _working_capital(case, when, capital.working_capital)
    capital_cost = Yearly.of(when.spending, invested) + working_capital + additional
    drawn, principal, interest = _loan(case, when, invested)

    spent = (when.spending * when.level)[: plant.building_years, 0]
    shares = depreciation_shares(plant.depreciation or Depreciation(), spent, case["project_lifetime"])
    depreciation = Yearly.of(shares / when.level, invested)
    taxable_income = gross_profit - depreciation - interest
    tax, credits = _tax(case, when, taxable_income), _tax_credits(case, when, invested, quantity)
    return CashFlow(
        capital=capital,
        grant=grant,
        production=Yearly.of(when.output, quantity),
        capital_cost=capital_cost,
        additional_capex=additional,
        main_revenue=main_revenue,
        side_revenue=side_revenue,
        premium=premium,
        revenue=revenue,
        cash_cost=cash_cost,
        gross_profit=gross_profit,
        depreciation=depreciation,
        taxable_income=taxable_income,
        tax_paid=tax,
        tax_credits=credits,
        loan_drawn=drawn,
        loan_principal=principal,
        loan_interest=interest,
        cash_flow=gross_profit - tax + credits - capital_cost + drawn - principal - interest,
    )
