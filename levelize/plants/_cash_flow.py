"""The cash flow of every scenario, year by year, in constant money."""

from dataclasses import dataclass

import numpy as np

from levelize.costs._arrays import Array, floats
from levelize.costs._subsidies import CARBON_PREFIX, subsidised_cost
from levelize.plants import _costs as costs
from levelize.plants._case import Case
from levelize.plants._configuration import INPUTS, PRODUCTS
from levelize.plants._depreciation import Depreciation
from levelize.plants._factors import DAYS
from levelize.plants._financing import depreciation_shares, loan_service, tax_paid

_NONE: Array = np.zeros((1, 1))


@dataclass(frozen=True)
class CashFlow:
    """The figures from `production` on broadcast to (years, scenarios), and are zero after a scenario's last year.

    `capital_cost` is all capital, after any grant. `premium` is a subsidy on the main product, and part of `revenue`.
    """

    capital: costs.Capital
    grant: Array
    production: Array
    capital_cost: Array
    additional_capex: Array
    main_revenue: Array
    side_revenue: Array
    premium: Array
    revenue: Array
    cash_cost: Array
    gross_profit: Array
    depreciation: Array
    taxable_income: Array
    tax_paid: Array
    tax_credits: Array
    loan_drawn: Array
    loan_principal: Array
    loan_interest: Array
    cash_flow: Array


def _total(values: list[Array]) -> Array:
    return sum(values, floats(0))


def _cash_cost(case: Case, capital: costs.Capital, output: Array, running: Array, production: Array) -> Array:
    inputs = costs.stream_values(case, INPUTS, by_year=True)
    variable = _total(list(inputs.values()))
    fixed = _total(list(costs.fixed_opex(case, capital, variable).values()))
    started = np.arange(case.years)[:, None] >= (0 if case.plant.convention == "2.1" else case.plant.start_up)
    cost = variable * output + fixed * (running & started)
    if (support := case.support) is None:
        return cost
    # As for furnaces, OPEX subsidies do not reach carbon costs.
    items = case.plant.variable_opex_inputs
    carbon = output * _total([inputs[name] for name in items if (items[name].item or "").startswith(CARBON_PREFIX)])
    absolute, relative = support.opex_absolute[: case.years] * production, support.opex_relative[: case.years]
    return subsidised_cost(cost - carbon, absolute, relative) + carbon


def _grant(case: Case, fixed_capital: Array) -> Array:
    if (support := case.support) is None:
        return floats(0)
    capacity = case[PRODUCTS, case.plant.main_product or "", "production"] * DAYS
    return fixed_capital - subsidised_cost(fixed_capital, support.capex_absolute * capacity, support.capex_relative)


def _tax_credits(case: Case, spent: Array, production: Array, index: Array) -> Array:
    plant, credits = case.plant, _NONE
    year = np.arange(case.years)[:, None] + 1
    if plant.investment_tax_credit:
        in_service = max(len(plant.spending), plant.start_up + 1)
        credits = plant.investment_tax_credit * (spent * index).sum(axis=0) * (year == in_service) / index
    if credit := plant.production_tax_credit:
        credits = credits + credit.rate * production * (year <= plant.start_up + credit.years)
    return credits


def _loan(case: Case, spent: Array, index: Array) -> tuple[Array, Array, Array]:
    if (loan := case.plant.loan) is None:
        return _NONE, _NONE, _NONE
    drawn = spent * loan.debt_fraction
    rate = floats(loan.interest_rate) if case.support is None else case.support.loan_rate
    building_years = len(case.plant.spending)
    principal, interest = loan_service(drawn * index, building_years, rate, loan.term, case["project_lifetime"])
    return drawn, principal / index, interest / index


def cash_flow(case: Case) -> CashFlow:
    """Inflation erodes what is fixed in the money of its day: depreciation, debt, tax owed and working capital."""
    plant, years, lifetime = case.plant, case.years, case["project_lifetime"]
    year = np.arange(years)[:, None] + 1
    running = year <= lifetime
    index = (1.0 + plant.inflation_rate) ** year
    output = plant.output[:years, None] * running
    capital = costs.capital(case)

    main, *side = costs.stream_values(case, PRODUCTS, by_year=True).values()
    production = costs.yearly_quantity(case, PRODUCTS, plant.main_product or "") * output
    premium = _NONE if case.support is None else case.support.premium[:years] * production
    main_revenue, side_revenue = main * output, _total(side) * output if side else _NONE
    revenue = main_revenue + (side_revenue + premium)
    cash_cost = _cash_cost(case, capital, output, running, production)
    gross_profit = revenue - cash_cost

    ramp, grant = plant.spending, _grant(case, capital.fixed_capital)
    spent = np.pad(ramp, (0, years - len(ramp)))[:, None] * (capital.fixed_capital - grant)
    additional = _NONE
    if plant.additional_capex_years:
        amounts = np.bincount(plant.additional_capex_years, plant.additional_capex_cost, years + 1)
        additional = amounts[1 : years + 1, None] * running
    capital_cost = spent + additional
    # Working capital on which interest is charged is borrowed, and no outlay. Release 2.1 counted both.
    if plant.convention == "2.1" or not plant.fixed_opex_factors.get("working_capital_interest"):
        released = (year == lifetime) * (index[len(ramp) - 1] / index)
        capital_cost = capital_cost + capital.working_capital * ((year == len(ramp)) - released)

    shares = depreciation_shares(plant.depreciation or Depreciation(), ramp * index[: len(ramp), 0], lifetime)
    depreciation = shares / index * (capital.fixed_capital - grant)
    drawn, principal, interest = _loan(case, spent, index)
    taxable_income = gross_profit - depreciation - interest
    tax = tax_paid(taxable_income * index, case["tax_rate"], plant.loss_carry_forward) / index * running
    credits = _tax_credits(case, spent, production, index)
    return CashFlow(
        capital=capital,
        grant=grant,
        production=production,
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
        cash_flow=gross_profit - tax - capital_cost + (credits + drawn - principal - interest),
    )
