"""What a cash flow is worth. Each figure has one value for each scenario, and is NaN where it is undefined."""

from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from levelize.core.arrays import Array, floats
from levelize.errors import not_known
from levelize.plants.case import PlantCase
from levelize.plants.cash_flow import cash_flow
from levelize.plants.read.configuration import PRODUCTS
from levelize.plants.yearly import Yearly, at_rows, column_sums, first_true, powers, product

# The search for the IRR.
_LOWEST_RATE, _HIGHEST_RATE = -0.95, 1300.0
_COARSE, _FINE = 64, 240
# Halley's error is about the cube of its last step, so this leaves one of about 1e-12.
_LAST_STEP = 5e-5
_BATCH = 8192
# OpenPyTEA's short names, in which PBT is the break-even time.
METRICS = {
    "LCOP": "levelized_cost",
    "NPV": "npv",
    "ROI": "roi",
    "IRR": "irr",
    "SIMPLE_PBT": "payback_time",
    "PBT": "break_even_time",
}
PRICES = ("levelized_cost", "break_even_price")
RESULTS = tuple(dict.fromkeys((*PRICES, *METRICS.values())))
# The search for the break-even price ends at an NPV that is this share of the amounts summed in it.
_NEGLIGIBLE, _MOST_STEPS = 1e-12, 60


class Appraisal:
    """A case's cash flow and its metrics. With `additional_capex`, ROI and payback count that as investment."""

    def __init__(self, case: PlantCase, additional_capex: bool = False) -> None:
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
        """1 / (1 + interest_rate)^t for project years t = 1, 2, ..., so that the first year is discounted once."""
        return powers(1 / (1 + self.case["interest_rate"]), self.case.years)

    @property
    def npv(self) -> Array:
        """NPV = the sum over the years of cash flow x discount factor, in money."""
        return column_sums(self.cash_flow, self.discount_factors)

    @property
    def levelized_cost(self) -> Array:
        """The constant price of the main product at which NPV before income tax is zero, in money per unit.

        It is the present value of the costs, less all income but the main product's sales, over that of production.
        """
        flows = self.flows
        loan = flows.loan_principal + flows.loan_interest - flows.loan_drawn
        costs = flows.capital_cost + flows.cash_cost + loan - flows.side_revenue - flows.premium - flows.tax_credits
        return self._each(_ratio(costs.total(self.discount_factors), flows.production.total(self.discount_factors)))

    @property
    def break_even_price(self) -> Array:
        """The constant price of the main product at which NPV after income tax is zero, in money per unit.

        It is the levelised cost or more. NPV rises with the price along straight lines, each flatter than the last as
        more years pay tax, so secant steps from the levelised cost never pass the answer, and end on it.
        """
        case, price = self.case, self.levelized_cost
        if not case["tax_rate"].any():
            return price
        key = (PRODUCTS, case.plant.main_product or "", "price")
        sold = self.flows.production.total(self.discount_factors)

        def npv_at(price: Array) -> Array:
            """Zero where it is within rounding of that."""
            cash = Appraisal(case.varied({key: price})).cash_flow
            npv = column_sums(cash, self.discount_factors)
            size = column_sums(np.abs(cash), self.discount_factors) + np.abs(price) * sold
            return np.where(np.abs(npv) <= _NEGLIGIBLE * size, 0.0, npv)

        npv, slope = npv_at(price), sold
        for _ in range(_MOST_STEPS):
            if not (np.abs(npv) > 0).any():
                break
            # Where a higher price no longer raises NPV, the step is NaN: no price breaks even.
            step = np.where(npv == 0, 0.0, _ratio(-npv, slope))
            price, before = price + step, npv
            npv = npv_at(price)
            slope = (npv - before) / np.where(step == 0, 1.0, step)
        return np.where(npv == 0, price, np.nan)

    @property
    def _investment(self) -> Array:
        additional = self._sum(self.flows.additional_capex) if self._with_additional else floats(0)
        return self.flows.capital.fixed_capital - self.flows.grant + additional

    @property
    def roi(self) -> Array:
        """ROI = 100 x mean yearly profit after tax and interest / (investment + working capital), in percent."""
        flows = self.flows
        profit = self._sum(flows.gross_profit - flows.tax_paid + flows.tax_credits - flows.loan_interest)
        invested = self._investment + flows.capital.working_capital
        return self._each(_ratio(100 * profit, self.case["project_lifetime"] * invested))

    @property
    def payback_time(self) -> Array:
        """Payback = investment / mean cash flow of the years with revenue, in years.

        That cash flow leaves out additional CAPEX and what is borrowed and repaid.
        """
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
        """The rate r, as a fraction, at which the sum over the years t of cash flow / (1 + r)^t is zero."""
        return self._roots[0]

    @property
    def multiple_irr(self) -> Array:
        return self._roots[1]


def metric_name(metric: str) -> str:
    names = {name.casefold(): long for short, long in METRICS.items() for name in (short, long)}
    names |= {name: name for name in RESULTS}
    if str(metric).casefold() not in names:
        raise ValueError(not_known(str(metric), "a metric", [*METRICS, *RESULTS]))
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


@cache
def _grid(points: int, years: int) -> tuple[Array, Array]:
    """Discount factors in rising order, closest together around a rate of zero, and their powers."""
    ends = np.arcsinh(-8 * np.log1p([_HIGHEST_RATE, _LOWEST_RATE]))
    factors = np.exp(np.sinh(np.linspace(ends[0], ends[1], points)) / 8)
    return factors, factors[:, None] ** np.arange(years)


def _columns(flows: Array, chosen: Array) -> Array:
    return flows if chosen.all() else flows.compress(chosen, axis=1)


def _bracket(flows: Array, points: int) -> tuple[Array, Array, Array, Array]:
    """For each flow: a first guess, factors beside it at which NPV is positive and is not, and the count of roots."""
    grid, discounts = _grid(points, len(flows))
    npv = product(discounts, flows)
    positive = npv > 0
    crossing = positive[1:] != positive[:-1]
    roots = crossing.view(np.uint8).sum(axis=0, dtype=np.uint8)
    # The grid starts at the highest rate. A root at which NPV rises with the rate counts only if there is no other.
    falling = first_true(crossing & (positive[1:] | (roots == 1)))
    step = np.minimum(falling, points - 2)
    beyond = np.where(step > 0, step - 1, step + 2)
    left, right, third = (at_rows(npv, row) for row in (step, step + 1, beyond))
    low, high = grid[step], grid[step + 1]
    # Inverse quadratic interpolation, which saves Halley's method a round or two.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        slope = (high - low) / (right - left)
        bend = ((grid[beyond] - high) / (third - right) - slope) / (third - left)
        guess = low - left * (slope - right * bend)
    guess = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2)
    return guess, np.where(left > 0, low, high), np.where(left > 0, high, low), roots


def _refine(flows: Array, x: Array, above: Array, below: Array) -> Array:
    """Halley's method, which halves the bracket instead wherever a step would leave it."""
    found, unsettled = x.copy(), np.arange(len(x))
    moments = np.arange(1.0, len(flows) + 1) ** np.arange(3)[:, None]
    for _ in range(100):
        terms = powers(x, len(flows))
        terms *= flows
        # NPV, and its first two derivatives by the logarithm of x.
        value, slope, bend = product(moments, terms)
        above, below = np.where(value > 0, x, above), np.where(value > 0, below, x)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = value / slope
            step = x * np.exp(-newton / (1 - newton * bend / (2 * slope)))
            inside = (step - above) * (step - below) <= 0
        step = np.where(inside, step, (above + below) / 2)
        moving = np.where(inside, np.abs(newton) > _LAST_STEP, np.abs(step - x) > _LAST_STEP**3 * x)
        found[unsettled] = x = step
        if not moving.any():
            break
        if moving.mean() < 0.75:
            flows, x, above, below = _columns(flows, moving), x[moving], above[moving], below[moving]
            unsettled = unsettled[moving]
    return found


def _solve(flows: Array) -> tuple[Array, Array]:
    years, count = flows.shape
    first_in, last_out = first_true(flows > 0), years - 1 - first_true(flows[::-1] < 0)
    # By Descartes' rule, outlays followed only by returns have one root, so a coarse grid cannot miss a pair.
    intricate = last_out > first_in
    guess, above, below, roots = _bracket(flows, _COARSE)
    if intricate.any():
        for coarse, fine in zip((guess, above, below, roots), _bracket(_columns(flows, intricate), _FINE), strict=True):
            coarse[intricate] = fine
    rates, has = np.full(count, np.nan), roots > 0
    rates[has] = 1 / _refine(_columns(flows, has), guess[has], above[has], below[has]) - 1
    return rates, roots > 1


def internal_rate_of_return(flows: Array) -> tuple[Array, Array]:
    """The rate for each column of `flows`, NaN if there is none from -95 % up, and whether there are several.

    Of several, it is the highest at which NPV falls through zero as the rate rises.

    >>> rates, several = internal_rate_of_return(np.array([[-100.0], [0.0], [121.0]]))
    >>> rates.round(9).tolist(), several.tolist()
    ([0.1], [False])
    """
    solved = [_solve(flows[:, start : start + _BATCH]) for start in range(0, flows.shape[1], _BATCH)]
    rates, several = map(np.concatenate, zip(*solved, strict=True))
    return rates, several
