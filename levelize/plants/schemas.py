"""The tables that the plant stages produce."""

import pandas as pd

from levelize.core.table import Column, boolean, integer, number, text
from levelize.fleet.schemas import DECISION_YEAR, REASON, result_table
from levelize.plants.results import SIGNS

_PLANT = text("plant", "The process plant")
_AT_FULL_OUTPUT = "of a year at full output, at the prices of the first operating year"
_PER_UNIT = "money/{item}"

PLANT_ECONOMICS = result_table(
    "plant_economics",
    "One row per process plant, if construction starts in that year.",
    DECISION_YEAR,
    _PLANT,
    text("iso3", "The country whose prices and subsidies it takes", optional=True),
    text("product", "Its main product"),
    text("unit", "The unit of the levelised costs"),
    number("purchased_cost", "Its equipment, before installation", "money", low=0),
    number("isbl", "Its installed cost inside battery limits", "money", low=0),
    number("fixed_capital", "ISBL, offsites, design and contingency, before subsidies", "money", low=0),
    number("capex_subsidy", "What CAPEX subsidies take off that", "money"),
    number("working_capital", "Drawn when construction ends, and released in the last year", "money", low=0),
    number("variable_opex", f"The inputs {_AT_FULL_OUTPUT}, after subsidies on them", "money/yr"),
    number("fixed_opex", f"The fixed costs {_AT_FULL_OUTPUT}", "money/yr"),
    number("revenue", f"The sales {_AT_FULL_OUTPUT}, with subsidies on them", "money/yr", optional=True),
    number("discount_rate", "The file's interest_rate", "fraction"),
    number("cost_of_debt", "The loan's rate after subsidies; empty without a loan", "fraction", optional=True),
    number("levelized_cost", "The market price at which NPV before income tax is zero", _PER_UNIT, optional=True),
    number("unsubsidised_levelized_cost", "The same without the study's subsidies", _PER_UNIT, optional=True),
    number("npv", "The net present value after tax; the construction year is discounted once", "money", optional=True),
    number("irr", "The highest rate at which NPV falls through zero", "fraction", optional=True),
    boolean("multiple_irr", "Whether NPV is zero at more than one rate"),
    number("roi", "Mean yearly profit after tax over fixed and working capital", "%", optional=True),
    number("payback_time", "Fixed capital over the mean cash flow of the years with sales", "yr", optional=True),
    number("break_even_time", "From the start until cumulative cash is zero", "yr", low=0, optional=True),
    REASON,
    number("break_even_price", "The flat market price at which NPV after tax is zero", _PER_UNIT, optional=True),
    key=("year", "plant"),
)


def _money(name: str, description: str) -> Column:
    return number(name, description, "money")


PLANT_CASH_FLOWS = result_table(
    "plant_cash_flows",
    "One row per process plant and year of its project, if construction starts in `year`.",
    DECISION_YEAR,
    _PLANT,
    integer("project_year", "The year of the project, from 1", low=1),
    integer("calendar_year", "That year in the calendar"),
    number("production", "The main product made", "{item}", low=0),
    text("unit", "The unit of production"),
    _money("capital_cost", "Fixed, working and additional capital, after CAPEX subsidies"),
    _money("revenue", "Sales, with subsidies on them"),
    _money("cash_cost", "Variable and fixed OPEX, after subsidies"),
    _money("gross_profit", "revenue - cash_cost"),
    _money("depreciation", "Fixed capital written off"),
    _money("taxable_income", "gross_profit - depreciation - loan_interest"),
    _money("tax_paid", "The tax on the year before"),
    _money("tax_credits", "The file's investment and production tax credits"),
    _money("loan_drawn", "Money borrowed"),
    _money("loan_principal", "Money repaid"),
    _money("loan_interest", "Interest on the year's average balance"),
    _money("cash_flow", "What the owner receives, or pays if it is negative"),
    _money("present_value", "cash_flow, discounted; a project's rows sum to its npv"),
    key=("year", "plant", "project_year"),
)


def unbalanced_years(rows: pd.DataFrame) -> pd.DataFrame:
    parts = rows[list(SIGNS)] * pd.Series(SIGNS)
    return rows[(parts.sum(axis=1) - rows["cash_flow"]).abs() > 1e-9 * parts.abs().sum(axis=1)]
