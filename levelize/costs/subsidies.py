"""Subsidies on CAPEX, OPEX, debt and carriers. A negative amount is a tax."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats

CARBON_PREFIX = "co2_"
SUBSIDY_TYPES = ("absolute", "relative")


def in_force(first_year: ArrayLike, last_year: ArrayLike, year: ArrayLike) -> Array:
    """Both years are included."""
    return np.less_equal(first_year, year) & np.less_equal(year, last_year)


def subsidy_value(cost: ArrayLike, absolute: ArrayLike, relative: ArrayLike) -> Array:
    """Value = absolute + relative x the unsubsidised cost. So relative subsidies add up, and do not compound."""
    return floats(absolute) + floats(cost) * floats(relative)


def subsidised_cost(cost: ArrayLike, absolute: ArrayLike, relative: ArrayLike) -> Array:
    """max(cost - the subsidies' value, 0): they can make a thing free, but never pay money back.

    >>> subsidised_cost([5.0, 2.0], absolute=3, relative=0.1).tolist()
    [1.5, 0.0]
    """
    value = subsidy_value(cost, absolute, relative)
    return np.where(value == 0, cost, np.maximum(floats(cost) - value, 0.0))


def subsidised_rate(cost_of_debt: ArrayLike, points: ArrayLike, risk_free_rate: ArrayLike) -> Array:
    """max(cost of debt - the points taken off, risk-free rate), all as fractions a year."""
    return np.maximum(floats(cost_of_debt) - floats(points), risk_free_rate)


def dual_prices(
    price: ArrayLike, absolute: ArrayLike, relative: ArrayLike, is_carbon: ArrayLike, rent: ArrayLike = 0.0
) -> tuple[Array, Array]:
    """The price paid for a carrier and the price of giving it off, after subsidies.

    Giving off carbon is a cost, so there a subsidy lowers the output price, through zero into a credit. A carrier
    priced at zero is free or absent, and is left alone. Subsidies do not act on the part of the price that is a `rent`.

    >>> [float(price) for price in dual_prices(5.0, absolute=3, relative=0, is_carbon=False)]
    [2.0, 8.0]
    """
    base = floats(price) - floats(rent)
    absolute = np.where(base == 0, 0.0, absolute)
    value = subsidy_value(base, absolute, relative)
    # A rent below zero makes nothing cheaper than free.
    paid = subsidised_cost(base, absolute, relative) + floats(rent)
    return np.where(np.less(rent, 0), np.maximum(paid, 0.0), paid), floats(price) + np.where(is_carbon, -value, value)
