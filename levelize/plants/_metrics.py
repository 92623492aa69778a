"""What a cash flow is worth. Each figure has one value for each scenario, and is NaN where it is undefined."""

from functools import cached_property

import numpy as np

from levelize.costs._arrays import Array, floats
from levelize.errors import not_known
from levelize.plants._case import Case
from levelize.plants._cash_flow import cash_flow
from levelize.plants._irr import internal_rate_of_return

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
    total, time = np.zeros(flows.shape[1]), np.full(flows.shape[1], np.nan)
    for year, flow in enumerate(flows):
        before, total = total, total + flow
        now = np.flatnonzero((before < 0) & (total >= 0) & np.isnan(time))
        time[now] = year - before[now] / flow[now]
    return time


class Appraisal:
    """A case's cash flow and its metrics. With `additional_capex`, ROI and payback count that as investment."""

    def __init__(self, case: Case, additional_capex: bool = False) -> None:
        self.case, self.flows, self._with_additional = case, cash_flow(case), additional_capex
        self._shape = (case.years, *(case.shape or (1,)))
        self.cash_flow = self.by_year(self.flows.cash_flow)

    def by_year(self, values: Array) -> Array:
        return np.broadcast_to(values, self._shape)

    def _sum(self, values: Array) -> Array:
        return self.by_year(values).sum(axis=0)

    @cached_property
    def discount_factors(self) -> Array:
        return np.exp(-np.log1p(self.case["interest_rate"]) * (np.arange(self.case.years)[:, None] + 1))

    def _present_value(self, values: Array) -> Array:
        return np.einsum("ij,ij->j", self.by_year(values), self.by_year(self.discount_factors))

    @property
    def npv(self) -> Array:
        return self._present_value(self.cash_flow)

    @property
    def levelized_cost(self) -> Array:
        """The constant price of the main product at which NPV before income tax is zero."""
        flows = self.flows
        loan = flows.loan_principal + flows.loan_interest - flows.loan_drawn
        costs = flows.capital_cost + flows.cash_cost + (loan - flows.side_revenue - flows.premium - flows.tax_credits)
        return _ratio(self._present_value(costs), self._present_value(flows.production))

    @property
    def _investment(self) -> Array:
        additional = self._sum(self.flows.additional_capex) if self._with_additional else floats(0)
        return self.flows.capital.fixed_capital - self.flows.grant + additional

    @property
    def roi(self) -> Array:
        flows = self.flows
        profit = self._sum(flows.gross_profit - flows.tax_paid + (flows.tax_credits - flows.loan_interest))
        return _ratio(100 * profit, self.case["project_lifetime"] * (self._investment + flows.capital.working_capital))

    @property
    def payback_time(self) -> Array:
        flows = self.flows
        earning = flows.revenue > 0
        cash = self.cash_flow + (flows.additional_capex + flows.loan_principal - flows.loan_drawn)
        return _ratio(self._investment * self._sum(earning), self._sum(cash * earning))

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
