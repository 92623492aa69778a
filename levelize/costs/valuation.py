"""What an investment costs its owner, and what it is worth. Years run along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats
from levelize.costs.debt import borrowed, debt_payment

LEARNING_RATE = 0.03
_ROUNDING = 1e-12


def present_value(flows: ArrayLike, rate: ArrayLike, delay: ArrayLike = 0) -> Array:
    """The sum of flow / (1 + rate)^t, for year-end flows from t = `delay` + 1 on. NaN for a rate of -100 % or less.

    >>> round(float(present_value([110, 121], 0.1)), 9)
    200.0
    """
    flows, rate = floats(flows), floats(rate)
    growth = np.where(rate > -1, 1 + rate, np.nan)[..., None]
    compounded = growth ** (floats(delay)[..., None] + np.arange(1, flows.shape[-1] + 1))
    total = np.where(np.isnan(growth[..., 0]), np.nan, np.zeros(np.broadcast(flows, compounded).shape[:-1]))
    # Year by year, because NumPy's pairwise sum would round differently once empty years are appended.
    for year in range(flows.shape[-1]):
        total = total + flows[..., year] / compounded[..., year]
    return total


def capital_factor(
    equity_share: ArrayLike, cost_of_debt: ArrayLike, cost_of_equity: ArrayLike, lifetime: ArrayLike, delay: ArrayLike
) -> Array:
    """What one unit invested costs its owner today = equity share + present value of the payments on the rest.

    The loan's payments start with operation, after `delay` years, and are discounted at the cost of equity.

    >>> round(float(capital_factor(0.2, 0.1, 0.05, lifetime=1, delay=0)), 9)
    1.0
    """
    lifetime = floats(lifetime)
    years = np.arange(1, lifetime.max(initial=0) + 1)
    payments = debt_payment(
        borrowed(1.0, equity_share)[..., None], floats(cost_of_debt)[..., None], lifetime[..., None], years
    )
    return floats(equity_share) + present_value(payments, cost_of_equity, delay)


def level_charge(
    equity_share: ArrayLike, cost_of_debt: ArrayLike, cost_of_equity: ArrayLike, lifetime: ArrayLike, delay: ArrayLike
) -> Array:
    """The equal payment in each operating year that one unit invested comes to = capital factor / annuity, in 1/yr.

    >>> round(float(level_charge(1.0, 0.05, 0.25, lifetime=1, delay=0)), 9)
    1.25
    """
    is_running = np.arange(floats(lifetime).max(initial=0)) < floats(lifetime)[..., None]
    annuity = present_value(is_running, cost_of_equity, delay)
    return capital_factor(equity_share, cost_of_debt, cost_of_equity, lifetime, delay) / annuity


def best_run(earnings: Array, rate: Array, delay: Array, span: Array) -> tuple[Array, Array]:
    """The highest present value of running the first n of `span` years that follow `delay`, and that n, from 0.

    Of runs that are worth the same, the longest counts.

    >>> value, years = best_run(np.array([[9.0, -1.0, 4.0, -2.0]]), np.array([0.0]), np.array([1]), np.array([3]))
    >>> value.tolist(), years.tolist()
    ([3.0], [2])
    """
    so_far, best, years = np.zeros(len(rate)), np.zeros(len(rate)), np.zeros(len(rate), np.int64)
    for year, earned in enumerate(earnings.T):
        is_running = (delay <= year) & (year < delay + span)
        so_far += np.where(is_running, earned / (1 + rate) ** (year + 1), 0.0)
        is_best = is_running & (so_far >= best)
        best, years = np.where(is_best, so_far, best), np.where(is_best, year - delay + 1, years)
    # A plant that had to close during the delay cannot run after it.
    has_closed = np.logical_or.accumulate(np.isneginf(earnings), axis=1)[np.arange(len(rate)), delay]
    return np.where(has_closed, 0.0, best), np.where(has_closed, 0, years)


def gain_over(npv: Array, carrying_on: Array) -> Array:
    """Gain = NPV - what carrying on is worth in the same years, in money. What only rounding leaves is zero."""
    gain = npv - carrying_on
    return np.where(np.abs(gain) <= _ROUNDING * (np.abs(npv) + np.abs(carrying_on)), 0.0, gain)


def margin(price: ArrayLike, unit_cost: ArrayLike, production: ArrayLike) -> Array:
    """Margin [money] = (price - unit cost) [money/t] x production [t]."""
    return (floats(price) - floats(unit_cost)) * floats(production)


def project_npv(present_margin: ArrayLike, investment: ArrayLike, factor: ArrayLike) -> Array:
    """NPV = discounted margin - investment x its `capital_factor`, all in money.

    >>> float(project_npv(120.0, 100.0, 0.9))
    30.0
    """
    return floats(present_margin) - floats(investment) * floats(factor)


def learning_exponent(rate: float) -> float:
    """The exponent that takes `rate` off CAPEX with each doubling of capacity."""
    return float(np.log2(1 - rate))


def learning_factor(first_capacity: ArrayLike, capacity: ArrayLike, exponent: float) -> Array:
    """The factor on CAPEX = (cumulative capacity / its first figure) ^ exponent; 1 where there was none at first.

    >>> round(float(learning_factor(10, 40, learning_exponent(0.1))), 9)
    0.81
    """
    first, now = np.broadcast_arrays(floats(first_capacity), floats(capacity))
    return np.divide(now, first, out=np.ones(first.shape), where=first != 0) ** exponent
