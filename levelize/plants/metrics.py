"""What a cash flow is worth. Each figure has one value for each scenario, and is NaN where it is undefined."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from levelize.core.arrays import Array, floats
from levelize.errors import not_known
from levelize.plants.case import Case
from levelize.plants.cash_flow import cash_flow
from levelize.plants.irr import internal_rate_of_return
from levelize.plants.yearly import Yearly, at_rows, column_sums, first_true, powers

# OpenPyTEA's short names, in which PBT is the break-even time.
METRICS = {
    "LCOP": "levelized_cost",
    "NPV": "npv",
    "ROI": "roi",
    "IRR": "irr",
    "SIMPLE_PBT": "payback_time",
    "PBT": "break_even_time",
}


def metric_name(metric: str) -> str:
    names = {name.casefold(): long for short, long in METRICS.items() for name in (short, long)}
    if str(metric).casefold() not in names:
        raise ValueError(not_known(str(metric), "a metric", [*METRICS, *METRICS.values()]))
    return names[metric.casefold()]


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)


def break_even_time(flows: Array) -> Array:
    """When cumulative cash first climbs back to zero, in years from the start, with cash even within a year."""
    # Row by row, since `cumsum` is slow along this axis.
    cumulative = flows.copy()
    for before, total in pairwise(cumulative):
        total += before
    short = cumulative < 0
    last = first_true(short[:-1] & ~short[1:])
    found = last < len(flows) - 1
    return last + 1 - at_rows(cumulative, last) / np.where(found, at_rows(flows, last + found), np.nan)


class Appraisal:
    """A case's cash flow and its metrics. With `additional_capex`, ROI and payback count that as investment."""

    def __init__(self, case: Case, additional_capex: bool = False) -> None:
        self.case, self.flows, self._with_additional = case, cash_flow(case), additional_capex
        self._shape = (case.years, *(case.shape or (1,)))
        self.cash_flow = self.by_year(self.flows.cash_flow)

    def by_year(self, figure: Yearly) -> Array:
        """Shaped (years, scenarios)."""
        return np.broadcast_to(figure.array(self.case.years), self._shape)

    def _sum(self, figure: Yearly) -> Array:
        return figure.total(np.ones((self.case.years, 1)))

    def _each(self, values: Array) -> Array:
        return values + np.zeros(self._shape[1])

    @cached_property
    def discount_factors(self) -> Array:
        return powers(1 / (1 + self.case["interest_rate"]), self.case.years)

    @property
    def npv(self) -> Array:
        return column_sums(self.cash_flow, self.discount_factors)

    @property
    def levelized_cost(self) -> Array:
        """The constant price of the main product at which NPV before income tax is zero."""
        flows = self.flows
        loan = flows.loan_principal + flows.loan_interest - flows.loan_drawn
        costs = flows.capital_cost + flows.cash_cost + loan - flows.side_revenue - flows.premium - flows.tax_credits
        return self._each(_ratio(costs.total(self.discount_factors), flows.production.total(self.discount_factors)))

    @property
    def _investment(self) -> Array:
        additional = self._sum(self.flows.additional_capex) if self._with_additional else floats(0)
        return self.flows.capital.fixed_capital - self.flows.grant + additional

    @property
    def roi(self) -> Array:
        flows = self.flows
        profit = self._sum(flows.gross_profit - flows.tax_paid + flows.tax_credits - flows.loan_interest)
        invested = self._investment + flows.capital.working_capital
        return self._each(_ratio(100 * profit, self.case["project_lifetime"] * invested))

    @property
    def payback_time(self) -> Array:
        flows = self.flows
        earning = flows.revenue.array(self.case.years) > 0
        # Usually every scenario earns in the same years.
        earning = floats(earning[:, :1] if (earning == earning[:, :1]).all() else earning)
        cash = flows.cash_flow + flows.additional_capex + flows.loan_principal - flows.loan_drawn
        return self._each(_ratio(self._investment * earning.sum(axis=0), cash.total(earning)))

    @property
    def break_even_time(self) -> Array:
        return break_even_time(self.cash_flow)

    @cached_property
    def _roots(self) -> tuple[Array, Array]:
        return internal_rate_of_return(self.cash_flow)

    @property
    def irr(self) -> Array:
        return self._roots[0]

    @property
    def multiple_irr(self) -> Array:
        return self._roots[1]
